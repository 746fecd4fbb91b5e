#include "base/spool.h"

#include <inttypes.h>

#include "base/checksum.h"
#include "base/slab.h"

/* The scratch file is a run of pages, each followed by its checksum. */
enum {
    PAGE_BYTES = 4096,
    STORED_PAGE_BYTES = PAGE_BYTES + sizeof(uint64_t),
    WINDOW_PAGES = 16,
    TAIL_BYTES_MIN = 256,
};

struct spool {
    const struct env *env;
    char *directory;
    struct file file;
    uint64_t file_pages;
    uint8_t *tail; /* The bytes after those in the file. */
    size_t tail_bytes;
    size_t tail_capacity;
    size_t tail_limit; /* Whole pages. */
    uint8_t *window;   /* Stored pages on their way to or from the file. */
    uint64_t window_first;
    size_t window_pages; /* Read and verified. */
};

enum status spool_create(const struct env *env, const char *directory, size_t budget_bytes,
                         struct spool **spool, struct error *error)
{
    *spool = NULL;
    struct spool *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct spool){
        .env = env,
        .directory = env_copy_string(env, directory),
        .tail_limit = MAX(budget_bytes / PAGE_BYTES, 1) * PAGE_BYTES,
    };
    if (made->directory == NULL) {
        spool_destroy(made);
        return FAIL_NO_MEMORY(error);
    }
    *spool = made;
    return STATUS_OK;
}

void spool_destroy(struct spool *spool)
{
    if (spool == NULL) {
        return;
    }
    file_close(&spool->file);
    env_release(spool->env, spool->window);
    slab_release(spool->env, spool->tail, spool->tail_capacity);
    env_release(spool->env, spool->directory);
    env_release(spool->env, spool);
}

static enum status open_file(struct spool *spool, struct error *error)
{
    if (spool->window == NULL) {
        spool->window = env_allocate(spool->env, WINDOW_PAGES * STORED_PAGE_BYTES);
    }
    if (spool->window == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    return file_open_scratch(spool->env, spool->directory, &spool->file, error);
}

/* Moves the tail, which is at its limit, to the file. */
static enum status spill(struct spool *spool, struct error *error)
{
    if (spool->file.path == NULL) {
        TRY(open_file(spool, error));
    }
    spool->window_pages = 0;
    size_t page_count = spool->tail_bytes / PAGE_BYTES;
    for (size_t first = 0; first < page_count; first += WINDOW_PAGES) {
        uint8_t *to = spool->window;
        for (size_t page = first; page < MIN(first + WINDOW_PAGES, page_count); page++) {
            memcpy(to, spool->tail + page * PAGE_BYTES, PAGE_BYTES);
            store_le64(to + PAGE_BYTES,
                       checksum(slice_make(to, PAGE_BYTES), spool->file_pages + page));
            to += STORED_PAGE_BYTES;
        }
        TRY(file_write(&spool->file, (spool->file_pages + first) * STORED_PAGE_BYTES,
                       slice_make(spool->window, (size_t)(to - spool->window)), error));
    }
    spool->file_pages += page_count;
    spool->tail_bytes = 0;
    /* From here on the tail only gathers writes, so most of the budget goes back. */
    if (page_count > WINDOW_PAGES) {
        slab_release(spool->env, spool->tail, spool->tail_capacity);
        spool->tail = NULL;
        spool->tail_capacity = 0;
        spool->tail_limit = WINDOW_PAGES * PAGE_BYTES;
    }
    return STATUS_OK;
}

static enum status make_room(struct spool *spool, size_t wanted_bytes, struct error *error)
{
    if (spool->tail_bytes == spool->tail_limit) {
        TRY(spill(spool, error));
    }
    if (spool->tail_bytes < spool->tail_capacity) {
        return STATUS_OK;
    }
    size_t growth = MAX(MAX(spool->tail_capacity, TAIL_BYTES_MIN), wanted_bytes);
    size_t capacity = spool->tail_bytes + MIN(growth, spool->tail_limit - spool->tail_bytes);
    uint8_t *tail = slab_resize(spool->env, spool->tail, spool->tail_capacity, capacity);
    if (tail == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    spool->tail = tail;
    spool->tail_capacity = capacity;
    return STATUS_OK;
}

enum status spool_append(struct spool *spool, struct slice bytes, struct error *error)
{
    while (bytes.size > 0) {
        if (UNLIKELY(spool->tail_bytes == spool->tail_capacity)) {
            TRY(make_room(spool, bytes.size, error));
        }
        size_t size = MIN(bytes.size, spool->tail_capacity - spool->tail_bytes);
        memcpy(spool->tail + spool->tail_bytes, bytes.data, size);
        spool->tail_bytes += size;
        bytes = slice_make(bytes.data + size, bytes.size - size);
    }
    return STATUS_OK;
}

uint64_t spool_size(const struct spool *spool)
{
    return spool->file_pages * PAGE_BYTES + spool->tail_bytes;
}

static enum status load_window(struct spool *spool, uint64_t first, size_t page_count,
                               struct error *error)
{
    spool->window_pages = 0;
    TRY(file_read(&spool->file, first * STORED_PAGE_BYTES, spool->window,
                  page_count * STORED_PAGE_BYTES, error));
    for (size_t i = 0; i < page_count; i++) {
        const uint8_t *page = spool->window + i * STORED_PAGE_BYTES;
        if (checksum(slice_make(page, PAGE_BYTES), first + i) != load_le64(page + PAGE_BYTES)) {
            return FAIL_CORRUPT(error, spool->file.path, "page %" PRIu64 " fails its checksum",
                                first + i);
        }
    }
    spool->window_first = first;
    spool->window_pages = page_count;
    return STATUS_OK;
}

/* Borrows the first contiguous piece of the range from `offset` to `end`. */
static enum status borrow(struct spool *spool, uint64_t offset, uint64_t end, struct slice *piece,
                          struct error *error)
{
    uint64_t page = offset / PAGE_BYTES;
    if (page >= spool->file_pages) {
        *piece = slice_make(spool->tail + (offset - spool->file_pages * PAGE_BYTES), end - offset);
        return STATUS_OK;
    }
    if (page < spool->window_first || page >= spool->window_first + spool->window_pages) {
        uint64_t end_page = MIN((end + PAGE_BYTES - 1) / PAGE_BYTES, spool->file_pages);
        TRY(load_window(spool, page, MIN(end_page - page, WINDOW_PAGES), error));
    }
    const uint8_t *stored = spool->window + (page - spool->window_first) * STORED_PAGE_BYTES;
    size_t skipped = offset % PAGE_BYTES;
    *piece = slice_make(stored + skipped, MIN(end - offset, PAGE_BYTES - skipped));
    return STATUS_OK;
}

enum status spool_read(struct spool *spool, uint64_t offset, void *to, size_t size,
                       struct error *error)
{
    assert(offset <= spool_size(spool) && size <= spool_size(spool) - offset);
    for (size_t done = 0; done < size;) {
        struct slice piece;
        TRY(borrow(spool, offset + done, offset + size, &piece, error));
        memcpy((uint8_t *)to + done, piece.data, piece.size);
        done += piece.size;
    }
    return STATUS_OK;
}

enum status spool_drain(struct spool *spool, struct block_writer *writer, struct error *error)
{
    uint64_t size = spool_size(spool);
    for (uint64_t done = 0; done < size;) {
        struct slice piece;
        TRY(borrow(spool, done, size, &piece, error));
        TRY(block_writer_append(writer, piece, error));
        done += piece.size;
    }
    return STATUS_OK;
}
