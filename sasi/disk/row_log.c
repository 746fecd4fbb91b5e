#include "sasi/disk/row_log.h"

#include "sasi/disk/index_format.h"
#include "sasi/disk/radix_sort.h"

enum {
    /* Longer stretches are sorted by setting bits, in one pass for each window of rows. */
    SORTED_ROWS_MAX = 2 * ROW_LOG_CHUNK_ROWS,
    WINDOW_ROWS = 1 << 21,
};

enum status row_log_init(struct row_log *log, const struct env *env, const char *scratch_directory,
                         size_t budget_bytes, struct error *error)
{
    log->workspace = buffer_make(env);
    log->chunk_count = 0;
    return spool_create(env, scratch_directory, budget_bytes, &log->spool, error);
}

void row_log_release(struct row_log *log)
{
    spool_destroy(log->spool);
    buffer_release(&log->workspace);
}

static enum status flush_chunk(struct row_log *log, struct error *error)
{
    struct slice bytes = slice_make(log->chunk, log->chunk_count * sizeof(uint32_t));
    log->chunk_count = 0;
    return spool_append(log->spool, bytes, error);
}

enum status row_log_append(struct row_log *log, const uint32_t *rows, size_t count,
                           struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        log->chunk[log->chunk_count++] = rows[i];
        if (log->chunk_count == ROW_LOG_CHUNK_ROWS) {
            TRY(flush_chunk(log, error));
        }
    }
    return STATUS_OK;
}

/* Reads the start of the last `remaining` rows into the chunk. */
static enum status read_chunk(struct row_log *log, size_t remaining, size_t *count,
                              struct error *error)
{
    *count = MIN(remaining, ROW_LOG_CHUNK_ROWS);
    return spool_read(log->spool, spool_size(log->spool) - (uint64_t)remaining * sizeof(uint32_t),
                      log->chunk, *count * sizeof(uint32_t), error);
}

static enum status write_by_sorting(struct row_log *log, size_t total, struct postings_writer *out,
                                    struct error *error)
{
    struct sort_entry *entries = buffer_extend(&log->workspace, 2 * total * sizeof *entries);
    if (entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t done = 0, count = 0; done < total; done += count) {
        TRY(read_chunk(log, total - done, &count, error));
        for (size_t i = 0; i < count; i++) {
            entries[done + i] = (struct sort_entry){.key = log->chunk[i]};
        }
    }
    radix_sort(entries, entries + total, total);
    for (size_t done = 0, count = 0; done < total; done += count) {
        count = MIN(total - done, ROW_LOG_CHUNK_ROWS);
        for (size_t i = 0; i < count; i++) {
            log->chunk[i] = (uint32_t)entries[done + i].key;
        }
        TRY(postings_writer_add(out, log->chunk, count, error));
    }
    return STATUS_OK;
}

static enum status write_window(struct row_log *log, const uint64_t *words, size_t word_count,
                                uint32_t low, struct postings_writer *out, struct error *error)
{
    size_t count = 0;
    for (size_t i = 0; i < word_count; i++) {
        for (uint64_t word = words[i]; word != 0; word &= word - 1) {
            log->chunk[count++] = low + (uint32_t)(i * WORD_BITS) + (uint32_t)__builtin_ctzll(word);
        }
        if (count > ROW_LOG_CHUNK_ROWS - WORD_BITS || (i + 1 == word_count && count != 0)) {
            TRY(postings_writer_add(out, log->chunk, count, error));
            count = 0;
        }
    }
    return STATUS_OK;
}

static enum status write_by_windows(struct row_log *log, size_t total, struct postings_writer *out,
                                    struct error *error)
{
    size_t word_count = bitmap_word_count(MIN(out->row_count, WINDOW_ROWS));
    uint64_t *words = buffer_extend(&log->workspace, word_count * sizeof *words);
    if (words == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (uint64_t low = 0; low < out->row_count; low += WINDOW_ROWS) {
        memset(words, 0, word_count * sizeof *words);
        for (size_t done = 0, count = 0; done < total; done += count) {
            TRY(read_chunk(log, total - done, &count, error));
            for (size_t i = 0; i < count; i++) {
                uint32_t bit = log->chunk[i] - (uint32_t)low;
                if (bit < WINDOW_ROWS) {
                    bitmap_set_row(words, bit);
                }
            }
        }
        TRY(write_window(log, words, word_count, (uint32_t)low, out, error));
    }
    assert(postings_writer_has_ended(out));
    return STATUS_OK;
}

enum status row_log_write_tail(struct row_log *log, uint32_t count, struct postings_writer *out,
                               struct error *error)
{
    TRY(flush_chunk(log, error));
    buffer_clear(&log->workspace);
    postings_writer_begin(out, count);
    return count <= SORTED_ROWS_MAX ? write_by_sorting(log, count, out, error)
                                    : write_by_windows(log, count, out, error);
}
