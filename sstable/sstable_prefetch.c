/* Asks for rows before they are read: of the processor's cache, and of the disk. */
#include "base/block_advice.h"
#include "sstable/page.h"
#include "sstable/sstable.h"

enum {
    LONE_PREFETCH_BYTES_MAX = 2048,
    /* The processor's own prefetcher follows a longer record. */
    PREFETCH_BYTES_MAX = 8 * CACHE_LINE_BYTES,
    /* One row in so many is touched to learn whether the rows are cold. */
    ROWS_PER_PROBE = 32,
    /* Every so many pages, a scan looks that far ahead, and if it is cold asks for more. */
    PAGES_PER_PROBE = 16,
    PAGES_PER_REQUEST = 6 * PAGES_PER_PROBE,
    /* A zstd frame is seldom larger, and the rest of one is asked for when it is read. */
    FRAME_REQUEST_BYTES = 1024,
};

/* Nothing is verified here, so the row is good for hints only: a wrong one wastes them. */
ALWAYS_INLINE bool guess_row(const struct sstable *sstable, uint32_t row_number,
                             struct packed_row *row)
{
    const struct block_file *file = &sstable->file;
    if (row_number >= sstable->properties.row_count || sstable->version1 != NULL ||
        file->pager != NULL) {
        return false;
    }
    row->header = file->payload + page_header_offset(&sstable->layout, row_number);
    struct sstable_section extent = page_row_extent(row->header, row_number);
    if (extent.offset > file->payload_bytes || extent.size > file->payload_bytes - extent.offset) {
        return false;
    }
    row->bytes = file->payload + extent.offset;
    row->size = (uint32_t)extent.size;
    return true;
}

/* Its size is 0 if there is none. */
ALWAYS_INLINE struct sstable_section guess_entry(const struct sstable *sstable,
                                                 const struct packed_row *row)
{
    uint64_t size = (uint64_t)packed_row_number(row, ROW_FIELD_SIZE);
    uint64_t start = (uint64_t)packed_row_number(row, ROW_FIELD_START);
    uint64_t end = sstable->file.payload_bytes;
    return start < end ? (struct sstable_section){start, MIN(size, end - start)}
                       : (struct sstable_section){0, 0};
}

static inline void prefetch_bytes(const uint8_t *start, size_t size)
{
    for (size_t at = 0; at < size; at += CACHE_LINE_BYTES) {
        PREFETCH(start + at);
    }
    PREFETCH(start + size);
}

void sstable_prefetch_offset(const struct sstable *sstable, uint32_t row_number)
{
    struct packed_row row;
    if (guess_row(sstable, row_number, &row)) {
        /* The last field is read with a load of 8 bytes. */
        prefetch_bytes(row.bytes, row.size + sizeof(uint32_t));
    }
}

ALWAYS_INLINE void prefetch_record(const struct sstable *sstable, uint32_t row_number,
                                   size_t most_bytes)
{
    struct packed_row row;
    if (guess_row(sstable, row_number, &row)) {
        struct sstable_section entry = guess_entry(sstable, &row);
        prefetch_bytes(sstable->file.payload + entry.offset, MIN(entry.size, most_bytes));
    }
}

void sstable_prefetch_record(const struct sstable *sstable, uint32_t row_number)
{
    prefetch_record(sstable, row_number, PREFETCH_BYTES_MAX);
}

void sstable_prefetch_lone_record(const struct sstable *sstable, uint32_t row_number)
{
    prefetch_record(sstable, row_number, LONE_PREFETCH_BYTES_MAX);
}

static void touch_row(const struct sstable *sstable, uint32_t row_number, enum row_parts parts)
{
    const struct block_file *file = &sstable->file;
    struct packed_row row;
    if (guess_row(sstable, row_number, &row)) {
        block_file_touch(file, (uint64_t)(row.bytes - file->payload));
        struct sstable_section entry = guess_entry(sstable, &row);
        if (parts == ROW_PARTS_ALL && entry.size != 0) {
            block_file_touch(file, entry.offset);
        }
    }
}

/* Touches a sample in ever larger groups: cold rows show at once, and warm ones cost few clocks. */
static bool rows_are_cold(const struct sstable *sstable, const uint32_t *rows, size_t count,
                          enum row_parts parts)
{
    size_t at = 0;
    for (size_t group = 1; at < count; group *= 4) {
        int64_t start_ns = env_monotonic_ns(sstable->file.env);
        size_t touched = 0;
        for (; touched < group && at < count; touched++, at += ROWS_PER_PROBE) {
            touch_row(sstable, rows[MIN(at + ROWS_PER_PROBE / 2, count - 1)], parts);
        }
        if (block_file_waited(&sstable->file, start_ns, touched)) {
            return true;
        }
    }
    return false;
}

/* Each of the three rounds needs the bytes of the one before, and waits for them once. */
void sstable_request_rows(const struct sstable *sstable, const uint32_t *rows, size_t count,
                          enum row_parts parts)
{
    const struct block_file *file = &sstable->file;
    if (count < 3 || !block_file_takes_advice(file) ||
        !rows_are_cold(sstable, rows, count, parts)) {
        return;
    }
    struct block_requests requests = block_requests_make(file);
    for (size_t i = 0; i < count; i++) {
        block_requests_add(&requests, page_header_offset(&sstable->layout, rows[i]),
                           page_header_bytes(&sstable->layout));
    }
    block_requests_send(&requests);
    struct packed_row row;
    for (size_t i = 0; i < count && guess_row(sstable, rows[i], &row); i++) {
        block_requests_add(&requests, (uint64_t)(row.bytes - file->payload),
                           row.size + sizeof(uint64_t));
    }
    block_requests_send(&requests);
    bool framed = sstable->properties.compression == COMPRESSION_ZSTD;
    for (size_t i = 0; parts == ROW_PARTS_ALL && i < count && guess_row(sstable, rows[i], &row);
         i++) {
        struct sstable_section entry = guess_entry(sstable, &row);
        block_requests_add(&requests, entry.offset,
                           framed && entry.size != 0 ? FRAME_REQUEST_BYTES : entry.size);
    }
    block_requests_send(&requests);
}

void sstable_request_pages(const struct sstable *sstable, uint32_t row_number)
{
    const struct block_file *file = &sstable->file;
    uint64_t page = row_number / SSTABLE_PAGE_ROWS;
    if (page % PAGES_PER_PROBE != 0 || !block_file_takes_advice(file)) {
        return;
    }
    uint64_t row_count = sstable->properties.row_count;
    uint32_t probe = (uint32_t)MIN((page + 2 * PAGES_PER_PROBE) * SSTABLE_PAGE_ROWS, row_count - 1);
    if (!rows_are_cold(sstable, &probe, 1, ROW_PARTS_PACKED)) {
        return;
    }
    struct block_requests requests = block_requests_make(file);
    uint64_t end = MIN((page + PAGES_PER_REQUEST) * SSTABLE_PAGE_ROWS, row_count);
    struct packed_row row;
    for (uint64_t first = page * SSTABLE_PAGE_ROWS;
         first < end && guess_row(sstable, (uint32_t)first, &row); first += SSTABLE_PAGE_ROWS) {
        block_requests_add(&requests, (uint64_t)(row.bytes - file->payload),
                           row.size * MIN(end - first, SSTABLE_PAGE_ROWS));
    }
    block_requests_send(&requests);
}

void sstable_watch_scan(const struct sstable *sstable, uint32_t row_number)
{
    struct packed_row row;
    if (guess_row(sstable, row_number, &row)) {
        struct sstable_section entry = guess_entry(sstable, &row);
        block_file_watch(&sstable->file, entry.size != 0
                                             ? entry.offset
                                             : (uint64_t)(row.bytes - sstable->file.payload));
    }
}
