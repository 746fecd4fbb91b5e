#include "engine/sort/sort_runs.h"

#include "base/spool.h"

enum {
    MERGE_WIDTH = 16, /* More runs than this are merged in several passes. */
    CHUNK_BYTES_MAX = 256 << 10,
    ITEM_HEADER_BYTES_MAX = 2 * VARINT_BYTES_MAX,
};

/* The part of the spool that holds one run. */
struct run {
    uint64_t offset;
    uint64_t end;
};

struct run_reader {
    struct run unread;
    struct buffer window;
    size_t consumed_bytes; /* Of the window. */
    struct sort_item item;
};

struct sort_runs {
    struct workspace workspace;
    size_t chunk_bytes; /* The unit of reading and writing. */
    struct spool *spool;
    struct buffer pending; /* The end of the current run. */
    uint64_t run_offset;   /* Its start. */
    struct buffer runs;    /* Of struct run. */
    struct run_reader readers[MERGE_WIDTH];
    size_t reader_count;
    struct run_reader *lender; /* The reader whose item was yielded last. */
};

enum status sort_runs_create(const struct workspace *workspace, struct sort_runs **runs,
                             struct error *error)
{
    struct sort_runs *self = env_allocate_zeroed(workspace->env, 1, sizeof *self);
    if (self == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    self->workspace = *workspace;
    size_t share_bytes = workspace->budget_bytes / (4 * MERGE_WIDTH);
    self->chunk_bytes = MIN(MAX(share_bytes, (size_t)BLOCK_BYTES), (size_t)CHUNK_BYTES_MAX);
    self->pending = buffer_make(workspace->env);
    self->runs = buffer_make(workspace->env);
    for (size_t i = 0; i < MERGE_WIDTH; i++) {
        self->readers[i].window = buffer_make(workspace->env);
    }
    enum status status =
        spool_create(workspace->env, workspace->directory, self->chunk_bytes, &self->spool, error);
    if (status != STATUS_OK) {
        env_release(workspace->env, self);
        return status;
    }
    *runs = self;
    return STATUS_OK;
}

void sort_runs_destroy(struct sort_runs *runs)
{
    if (runs == NULL) {
        return;
    }
    for (size_t i = 0; i < MERGE_WIDTH; i++) {
        buffer_release(&runs->readers[i].window);
    }
    buffer_release(&runs->pending);
    buffer_release(&runs->runs);
    spool_destroy(runs->spool);
    env_release(runs->workspace.env, runs);
}

static enum status write_pending(struct sort_runs *runs, struct error *error)
{
    TRY(control_check(runs->workspace.control, error));
    TRY(spool_append(runs->spool, buffer_slice(&runs->pending), error));
    buffer_clear(&runs->pending);
    return STATUS_OK;
}

enum status sort_runs_append(struct sort_runs *runs, struct sort_item item, struct error *error)
{
    sort_item_append(item, &runs->pending);
    TRY(buffer_check(&runs->pending, error));
    return runs->pending.size >= runs->chunk_bytes ? write_pending(runs, error) : STATUS_OK;
}

enum status sort_runs_end_run(struct sort_runs *runs, struct error *error)
{
    TRY(write_pending(runs, error));
    struct run run = {runs->run_offset, spool_size(runs->spool)};
    runs->run_offset = run.end;
    buffer_append(&runs->runs, &run, sizeof run);
    return buffer_check(&runs->runs, error);
}

/* Gives a decoder over at least `size` unconsumed bytes, or over all that the run has left. */
static enum status reader_peek(struct sort_runs *runs, struct run_reader *reader, uint64_t size,
                               struct decoder *decoder, struct error *error)
{
    struct buffer *window = &reader->window;
    size_t held = window->size - reader->consumed_bytes;
    if (held < size && reader->unread.offset < reader->unread.end) {
        if (held != 0) {
            memmove(window->data, window->data + reader->consumed_bytes, held);
        }
        window->size = held;
        reader->consumed_bytes = 0;
        size_t extra =
            MIN(MAX(size - held, runs->chunk_bytes), reader->unread.end - reader->unread.offset);
        void *to = buffer_extend(window, extra);
        if (to == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        TRY(spool_read(runs->spool, reader->unread.offset, to, extra, error));
        reader->unread.offset += extra;
    }
    *decoder = decoder_make(buffer_slice(window));
    decoder->at += reader->consumed_bytes;
    return STATUS_OK;
}

static enum status reader_advance(struct sort_runs *runs, struct run_reader *reader,
                                  struct error *error)
{
    struct decoder decoder;
    TRY(reader_peek(runs, reader, ITEM_HEADER_BYTES_MAX, &decoder, error));
    if (decoder_remaining(&decoder) == 0) {
        reader->item.key = SLICE_NULL;
        return STATUS_OK;
    }
    uint64_t size = ITEM_HEADER_BYTES_MAX + decode_varint(&decoder);
    size += decode_varint(&decoder);
    TRY(reader_peek(runs, reader, size, &decoder, error));
    reader->item = sort_item_decode(&decoder);
    reader->consumed_bytes = reader->window.size - decoder_remaining(&decoder);
    return STATUS_OK;
}

static enum status open_readers(struct sort_runs *runs, size_t first, size_t count,
                                struct error *error)
{
    runs->reader_count = count;
    runs->lender = NULL;
    for (size_t i = 0; i < count; i++) {
        struct run_reader *reader = &runs->readers[i];
        reader->unread = BUFFER_ITEMS(&runs->runs, struct run)[first + i];
        reader->consumed_bytes = 0;
        buffer_clear(&reader->window);
        TRY(reader_advance(runs, reader, error));
    }
    return STATUS_OK;
}

enum status sort_runs_next(struct sort_runs *runs, struct sort_item *item, struct error *error)
{
    if (runs->lender != NULL) {
        TRY(reader_advance(runs, runs->lender, error));
    }
    struct run_reader *lowest = NULL;
    for (size_t i = 0; i < runs->reader_count; i++) {
        struct run_reader *reader = &runs->readers[i];
        if (reader->item.key.data != NULL &&
            (lowest == NULL || slice_compare(reader->item.key, lowest->item.key) < 0)) {
            lowest = reader;
        }
    }
    runs->lender = lowest;
    *item = lowest != NULL ? lowest->item : (struct sort_item){0};
    return STATUS_OK;
}

enum status sort_runs_merge(struct sort_runs *runs, struct error *error)
{
    for (size_t first = 0;;) {
        size_t left = BUFFER_COUNT(&runs->runs, struct run) - first;
        if (left <= MERGE_WIDTH) {
            return open_readers(runs, first, left, error);
        }
        size_t count = MIN(left - MERGE_WIDTH + 1, (size_t)MERGE_WIDTH);
        TRY(open_readers(runs, first, count, error));
        struct sort_item item;
        TRY(sort_runs_next(runs, &item, error));
        while (item.key.data != NULL) {
            TRY(sort_runs_append(runs, item, error));
            TRY(sort_runs_next(runs, &item, error));
        }
        TRY(sort_runs_end_run(runs, error));
        first += count;
    }
}
