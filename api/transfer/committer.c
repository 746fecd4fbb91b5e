#include "api/transfer/committer.h"

#include <stdlib.h>

#include "api/transfer/bulk_thread.h"
#include "api/transfer/support.h"

enum {
    BATCH_ROWS = 1000,
    /* While the thread is behind, a batch grows up to these, so that a slow disk syncs less. */
    BATCH_ROWS_MAX = 8 * BATCH_ROWS,
    BATCH_BYTES_MAX = 1 << 20,
    SLOT_COUNT = 4,
};

struct slot {
    limpet_batch *batch;
    size_t rows;
    size_t size_bytes;
};

struct committer {
    /* The thread owns the slots from `committed` up to `submitted`, and the caller the others. */
    struct slot slots[SLOT_COUNT];
    struct bulk_thread thread;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    /* Under `lock`. Only the caller changes `submitted`, so it also reads that without. */
    uint64_t submitted;
    uint64_t committed;
    bool is_finishing;
    limpet_code code;
    /* The thread's, until it is joined. */
    uint64_t committed_rows;
    limpet_error error;
};

static void commit_batches(void *context)
{
    struct committer *committer = context;
    pthread_mutex_lock(&committer->lock);
    while (committer->code == LIMPET_OK &&
           (committer->committed < committer->submitted || !committer->is_finishing)) {
        if (committer->committed == committer->submitted) {
            pthread_cond_wait(&committer->changed, &committer->lock);
            continue;
        }
        struct slot *slot = &committer->slots[committer->committed % SLOT_COUNT];
        pthread_mutex_unlock(&committer->lock);
        limpet_code code = limpet_batch_commit(slot->batch, &committer->error);
        committer->committed_rows += code == LIMPET_OK ? slot->rows : 0;
        *slot = (struct slot){.batch = slot->batch};
        pthread_mutex_lock(&committer->lock);
        committer->code = code;
        committer->committed++;
        pthread_cond_signal(&committer->changed);
    }
    pthread_mutex_unlock(&committer->lock);
}

static void destroy(struct committer *committer)
{
    for (size_t at = 0; at < SLOT_COUNT; at++) {
        limpet_batch_destroy(committer->slots[at].batch);
    }
    pthread_cond_destroy(&committer->changed);
    pthread_mutex_destroy(&committer->lock);
    free(committer);
}

limpet_code committer_start(limpet_database *database, struct committer **committer,
                            limpet_error *error)
{
    struct committer *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return FAIL_MEMORY(error);
    }
    pthread_mutex_init(&made->lock, NULL);
    pthread_cond_init(&made->changed, NULL);
    limpet_code code = LIMPET_OK;
    for (size_t at = 0; code == LIMPET_OK && at < SLOT_COUNT; at++) {
        code = limpet_batch_create(database, &made->slots[at].batch, error);
    }
    made->thread = (struct bulk_thread){.run = commit_batches, .context = made};
    code = code == LIMPET_OK ? bulk_thread_start(&made->thread, error) : code;
    if (code != LIMPET_OK) {
        destroy(made);
        made = NULL;
    }
    *committer = made;
    return code;
}

limpet_batch *committer_batch(struct committer *committer)
{
    return committer->slots[committer->submitted % SLOT_COUNT].batch;
}

bool committer_count_row(struct committer *committer, size_t size_bytes)
{
    struct slot *slot = &committer->slots[committer->submitted % SLOT_COUNT];
    slot->rows++;
    slot->size_bytes += size_bytes;
    bool is_full = slot->rows == BATCH_ROWS_MAX || slot->size_bytes >= BATCH_BYTES_MAX;
    if (!is_full && slot->rows % BATCH_ROWS != 0) {
        return true;
    }
    pthread_mutex_lock(&committer->lock);
    if (is_full || committer->submitted - committer->committed <= 1) {
        committer->submitted++;
        pthread_cond_signal(&committer->changed);
    }
    while (committer->code == LIMPET_OK &&
           committer->submitted - committer->committed >= SLOT_COUNT) {
        pthread_cond_wait(&committer->changed, &committer->lock);
    }
    bool is_working = committer->code == LIMPET_OK;
    pthread_mutex_unlock(&committer->lock);
    return is_working;
}

limpet_code committer_finish(struct committer *committer, uint64_t *committed_rows,
                             limpet_error *error)
{
    pthread_mutex_lock(&committer->lock);
    committer->submitted++;
    committer->is_finishing = true;
    pthread_cond_signal(&committer->changed);
    pthread_mutex_unlock(&committer->lock);
    bulk_thread_join(&committer->thread);
    limpet_code code = committer->code;
    if (code != LIMPET_OK) {
        *error = committer->error;
    }
    *committed_rows = committer->committed_rows;
    destroy(committer);
    return code;
}
