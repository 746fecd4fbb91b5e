#include "base/block_pager.h"

#include <pthread.h>

#include "base/block_format.h"

enum {
    /* The blocks that are read together, since each read has to open the file. */
    STRETCH_BLOCKS = 16,
    STRETCH_BYTES = STRETCH_BLOCKS * BLOCK_BYTES,
};

struct block_pager {
    pthread_mutex_t lock;
    uint8_t *bytes;
    bool loaded[]; /* By stretch. Under the lock. */
};

enum status block_pager_create(struct block_file *file, const struct file *source,
                               struct error *error)
{
    size_t stretch_count = file->payload_bytes / STRETCH_BYTES + 1;
    struct block_pager *pager = env_allocate_zeroed(file->env, 1, sizeof *pager + stretch_count);
    if (pager == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    pthread_mutex_init(&pager->lock, NULL);
    file->pager = pager;
    pager->bytes = env_allocate_aligned(file->env, CACHE_LINE_BYTES, file->file_bytes);
    if (pager->bytes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    file->payload = pager->bytes;
    return file_read(source, file->payload_bytes, pager->bytes + file->payload_bytes,
                     file->file_bytes - file->payload_bytes, error);
}

void block_pager_destroy(const struct env *env, struct block_pager *pager)
{
    if (pager != NULL) {
        pthread_mutex_destroy(&pager->lock);
        env_release(env, pager->bytes);
        env_release(env, pager);
    }
}

static enum status load_stretch(const struct block_file *file, uint64_t stretch,
                                struct error *error)
{
    struct file source;
    TRY(file_open_required(file->env, file->path, &source, error));
    uint64_t offset = stretch * STRETCH_BYTES;
    enum status status = file_read(&source, offset, file->pager->bytes + offset,
                                   MIN(file->payload_bytes - offset, STRETCH_BYTES), error);
    file_close(&source);
    file->pager->loaded[stretch] = status == STATUS_OK;
    return status;
}

enum status block_pager_load(const struct block_file *file, uint64_t block, struct error *error)
{
    uint64_t stretch = block / STRETCH_BLOCKS;
    pthread_mutex_lock(&file->pager->lock);
    enum status status =
        file->pager->loaded[stretch] ? STATUS_OK : load_stretch(file, stretch, error);
    pthread_mutex_unlock(&file->pager->lock);
    return status;
}
