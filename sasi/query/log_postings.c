#include "sasi/query/log_postings.h"

void log_postings_init(struct log_postings *postings, const struct env *env)
{
    *postings = (struct log_postings){.lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t at = 0; at < LOG_POSTINGS_SLOTS; at++) {
        postings->slots[at].bytes = buffer_make(env);
    }
}

void log_postings_release(struct log_postings *postings)
{
    for (size_t at = 0; at < LOG_POSTINGS_SLOTS; at++) {
        buffer_release(&postings->slots[at].bytes);
    }
    pthread_mutex_destroy(&postings->lock);
}

static struct log_postings_slot *find(struct log_postings *postings, struct slice name)
{
    for (size_t at = 0; at < LOG_POSTINGS_SLOTS; at++) {
        struct log_postings_slot *slot = &postings->slots[at];
        if (slot->count != 0 && slice_equal(name, slice_make(slot->bytes.data, slot->name_bytes))) {
            return slot;
        }
    }
    return NULL;
}

void log_postings_keep(struct log_postings *postings, struct slice name, struct slice bitmap,
                       size_t count)
{
    pthread_mutex_lock(&postings->lock);
    if (find(postings, name) == NULL) {
        struct log_postings_slot *slot = &postings->slots[postings->oldest];
        postings->oldest = (postings->oldest + 1) % LOG_POSTINGS_SLOTS;
        buffer_clear(&slot->bytes);
        buffer_append_slice(&slot->bytes, name);
        buffer_append_slice(&slot->bytes, bitmap);
        slot->name_bytes = name.size;
        slot->count = slot->bytes.failed ? 0 : count;
    }
    pthread_mutex_unlock(&postings->lock);
}

size_t log_postings_recall(struct log_postings *postings, struct slice name, struct buffer *bitmap)
{
    pthread_mutex_lock(&postings->lock);
    const struct log_postings_slot *slot = find(postings, name);
    size_t count = slot != NULL ? slot->count : 0;
    if (slot != NULL) {
        buffer_append(bitmap, slot->bytes.data + name.size, slot->bytes.size - name.size);
    }
    pthread_mutex_unlock(&postings->lock);
    return count;
}
