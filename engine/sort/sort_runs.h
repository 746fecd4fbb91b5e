/* The sorted runs that a sorter has spilled to a scratch file, and their merging. */
#ifndef LIMPET_ENGINE_SORT_SORT_RUNS_H
#define LIMPET_ENGINE_SORT_SORT_RUNS_H

#include "base/buffer.h"
#include "base/control.h"

/* What sorting and grouping may use. */
struct workspace {
    const struct env *env;
    const char *directory; /* For scratch files. */
    size_t budget_bytes;
    const struct control *control;
};

/* A null key marks the end of the items. */
struct sort_item {
    struct slice key;
    struct slice payload;
};

/* An item is stored, in memory and in runs, as its two sizes and then its two slices. */
static inline void sort_item_append(struct sort_item item, struct buffer *out)
{
    uint8_t *to = buffer_reserve(out, 2 * VARINT_BYTES_MAX + item.key.size + item.payload.size);
    if (to != NULL) {
        to = store_varint(store_varint(to, item.key.size), item.payload.size);
        memcpy(to, item.key.data, item.key.size);
        memcpy(to + item.key.size, item.payload.data, item.payload.size);
        out->size = (size_t)(to - out->data) + item.key.size + item.payload.size;
    }
}

static inline struct sort_item sort_item_decode(struct decoder *decoder)
{
    uint64_t key_size = decode_varint(decoder);
    uint64_t payload_size = decode_varint(decoder);
    struct slice key = decode_bytes(decoder, key_size);
    return (struct sort_item){key, decode_bytes(decoder, payload_size)};
}

struct sort_runs;

MUST_CHECK enum status sort_runs_create(const struct workspace *workspace, struct sort_runs **runs,
                                        struct error *error);
/* Accepts NULL. */
void sort_runs_destroy(struct sort_runs *runs);

/* Adds the next item of the current run. */
MUST_CHECK enum status sort_runs_append(struct sort_runs *runs, struct sort_item item,
                                        struct error *error);
MUST_CHECK enum status sort_runs_end_run(struct sort_runs *runs, struct error *error);

/* Ends writing. Then sort_runs_next yields the items of all runs in order, each borrowed. */
MUST_CHECK enum status sort_runs_merge(struct sort_runs *runs, struct error *error);
MUST_CHECK enum status sort_runs_next(struct sort_runs *runs, struct sort_item *item,
                                      struct error *error);

#endif
