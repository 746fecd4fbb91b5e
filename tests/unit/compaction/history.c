#include "tests/unit/compaction/history.h"

#include <stdio.h>

#include "model/merge.h"

enum {
    OUTPUT_IDENTITY = SOURCES + 1
};

void history_create(struct history *history)
{
    static const struct column COLUMNS[] = {
        {.name = "key", .type = TYPE_BLOB, .kind = COLUMN_PARTITION},
        {.name = "place", .type = TYPE_TINYINT, .kind = COLUMN_CLUSTERING},
        {.name = "note", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "rank", .type = TYPE_TINYINT, .kind = COLUMN_REGULAR},
    };
    struct error error;
    *history = (struct history){.test = test_env_create()};
    assert_ok(schema_create(env_default(), "shore", "history", &history->schema, &error));
    for (size_t i = 0; i < COUNT_OF(COLUMNS); i++) {
        assert_ok(schema_add_column(history->schema, COLUMNS[i], &error));
    }
    struct written_partition nothing = {.deletion = DELETION_NONE, .range = DELETION_NONE};
    for (size_t row = 0; row < ROWS; row++) {
        nothing.row_deletions[row] = DELETION_NONE;
        for (size_t slot = 0; slot < SLOTS; slot++) {
            nothing.cells[row][slot] = MARKER_NONE;
        }
    }
    for (size_t i = 0; i < (size_t)SOURCES * PARTITIONS; i++) {
        history->written[i / PARTITIONS][i % PARTITIONS] = nothing;
    }
}

void history_destroy(struct history *history)
{
    for (size_t source = 0; source < SOURCES; source++) {
        sstable_close(history->sources[source]);
    }
    sstable_close(history->output);
    schema_release(history->schema);
    test_env_destroy(history->test);
}

static int64_t token_of(size_t partition)
{
    return (int64_t)(partition / 2);
}

/* `end` is 0 for the head. The key borrows `storage`. */
static struct key key_of(const struct history *history, size_t partition, size_t row,
                         enum clustering_end end, struct buffer *storage)
{
    struct error error;
    uint8_t place = (uint8_t)row;
    buffer_clear(storage);
    if (end != 0) {
        struct slice value = slice_make(&place, 1);
        assert_ok(key_append_clustering(history->schema, &value, 1, end, storage, &error));
    }
    return (struct key){token_of(partition), slice_make(&"abc"[partition], 1),
                        buffer_slice(storage)};
}

static struct deletion range_over(const struct written_partition *written, size_t row)
{
    return written->range_first <= row && row <= written->range_last ? written->range
                                                                     : DELETION_NONE;
}

/* Writes the record unless it is a row or head that says nothing. `cells` may be NULL. */
static void add_record(struct sstable_writer *writer, struct key key, struct deletion deletion,
                       const struct cell *cells, struct deletion covering)
{
    struct error error;
    struct row row;
    row_init(&row, env_default());
    row.deletion = deletion;
    row.marker = cells != NULL ? cells[0] : MARKER_NONE;
    for (size_t slot = 1; cells != NULL && slot < SLOTS; slot++) {
        struct cell cell = cells[slot];
        cell.column_id = (uint32_t)slot + 1;
        if (cell.timestamp != TIMESTAMP_NONE) {
            assert_ok(row_append(&row, &cell, &error));
        }
    }
    assert_ok(row_apply_deletion(&row, covering, &error));
    struct buffer body = buffer_make(env_default());
    int64_t timestamp = row_is_empty(&row) ? 0 : row_newest_timestamp(&row);
    row_encode(&row, timestamp, &body);
    if (body.size != 0 || key_is_bound(&key)) {
        struct record record = {key, timestamp, buffer_slice(&body), covering};
        assert_ok(sstable_writer_add(writer, &record, &error));
    }
    buffer_release(&body);
    row_release(&row);
}

static void add_partition(const struct history *history, struct sstable_writer *writer,
                          const struct written_partition *written, size_t partition)
{
    struct buffer storage = buffer_make(env_default());
    add_record(writer, key_of(history, partition, 0, 0, &storage), written->deletion, NULL,
               DELETION_NONE);
    for (size_t row = 0; row < ROWS; row++) {
        struct deletion range = range_over(written, row);
        if (range.timestamp != TIMESTAMP_NONE && row == written->range_first) {
            add_record(writer, key_of(history, partition, row, CLUSTERING_BEFORE, &storage),
                       DELETION_NONE, NULL, DELETION_NONE);
        }
        add_record(writer, key_of(history, partition, row, CLUSTERING_ROW, &storage),
                   written->row_deletions[row], written->cells[row], range);
        if (range.timestamp != TIMESTAMP_NONE && row == written->range_last) {
            add_record(writer, key_of(history, partition, row, CLUSTERING_AFTER, &storage),
                       DELETION_NONE, NULL, range);
        }
    }
    buffer_release(&storage);
}

static enum status create_writer(const struct history *history, unsigned identity,
                                 char path[TEST_PATH_BYTES], const struct compaction_job *job,
                                 struct sstable_writer **writer, struct error *error)
{
    snprintf(path, TEST_PATH_BYTES, TEST_DIRECTORY "/%u.sst", identity);
    struct sstable_writer_options options = {
        .env = &history->test->env,
        .path = path,
        .spool_directory = TEST_DIRECTORY,
        .identity = identity,
        .schema = history->schema,
        .inputs = job->sstables,
        .input_count = job->sstable_count,
    };
    return sstable_writer_create(&options, writer, error);
}

void history_store(struct history *history)
{
    for (unsigned source = 0; source < SOURCES; source++) {
        struct error error;
        char path[TEST_PATH_BYTES];
        struct sstable_writer *writer;
        assert_ok(
            create_writer(history, source + 1, path, &(struct compaction_job){0}, &writer, &error));
        for (size_t partition = 0; partition < PARTITIONS; partition++) {
            add_partition(history, writer, &history->written[source][partition], partition);
        }
        assert_ok(sstable_writer_finish(writer, NULL, &error));
        sstable_writer_destroy(writer);
        assert_ok(sstable_open(&history->test->env, path, 0, 0, &history->sources[source], &error));
    }
}

static int64_t lower(int64_t lowest, int64_t timestamp)
{
    return timestamp != TIMESTAMP_NONE ? MIN(lowest, timestamp) : lowest;
}

static enum status lowest_outside(void *context, int64_t token, int64_t *timestamp,
                                  struct error *error)
{
    (void)error;
    const struct history *history = context;
    *timestamp = INT64_MAX;
    for (size_t i = 0; i < (size_t)SOURCES * PARTITIONS; i++) {
        const struct written_partition *written = &history->written[i / PARTITIONS][i % PARTITIONS];
        if ((history->inputs >> i / PARTITIONS & 1) != 0 || token_of(i % PARTITIONS) != token) {
            continue;
        }
        for (size_t cell = 0; cell < (size_t)ROWS * SLOTS; cell++) {
            *timestamp = lower(*timestamp, written->cells[cell / SLOTS][cell % SLOTS].timestamp);
        }
    }
    return STATUS_OK;
}

enum status history_compact(struct history *history, unsigned inputs, int64_t now_s,
                            struct error *error)
{
    sstable_close(history->output);
    history->output = NULL;
    history->inputs = inputs;
    struct sstable_cursor cursors[SOURCES];
    struct compaction_job job = {
        .env = &history->test->env,
        .schema = history->schema,
        .sstables = cursors,
        .now_s = now_s,
        .guard = {lowest_outside, history},
        .control = history->control,
    };
    for (size_t source = 0; source < SOURCES; source++) {
        if ((inputs >> source & 1) != 0) {
            sstable_cursor_init(&cursors[job.sstable_count], job.env);
            sstable_cursor_attach(&cursors[job.sstable_count++], history->sources[source]);
            job.row_estimate += history->sources[source]->properties.row_count;
        }
    }
    char path[TEST_PATH_BYTES];
    TRY(create_writer(history, OUTPUT_IDENTITY, path, &job, &job.writer, error));
    enum status status = compaction_run(&job, &history->result, error);
    if (status == STATUS_OK) {
        status = sstable_writer_finish(job.writer, NULL, error);
    }
    sstable_writer_destroy(job.writer);
    for (size_t at = 0; at < job.sstable_count; at++) {
        sstable_cursor_release(&cursors[at]);
    }
    return status == STATUS_OK ? sstable_open(job.env, path, 0, 0, &history->output, error)
                               : status;
}

static bool beats(const struct cell *a, const struct cell *b)
{
    if (a->timestamp != b->timestamp) {
        return a->timestamp > b->timestamp;
    }
    if (a->state != b->state) {
        return a->state > b->state;
    }
    return a->time_s != b->time_s ? a->time_s > b->time_s : slice_compare(a->value, b->value) > 0;
}

static struct cell model_cell(const struct history *history, size_t partition, size_t row,
                              size_t slot)
{
    struct cell winner = MARKER_NONE;
    int64_t deleted = TIMESTAMP_NONE;
    for (size_t source = 0; source < SOURCES; source++) {
        const struct written_partition *written = &history->written[source][partition];
        deleted = MAX(deleted, written->deletion.timestamp);
        deleted = MAX(deleted, range_over(written, row).timestamp);
        deleted = MAX(deleted, written->row_deletions[row].timestamp);
        if (beats(&written->cells[row][slot], &winner)) {
            winner = written->cells[row][slot];
        }
    }
    return winner.timestamp > deleted ? winner : MARKER_NONE;
}

static void check_row(const struct history *history, struct cursor *merged, size_t partition,
                      size_t place, int64_t now_s)
{
    struct error error;
    struct row row;
    row_init(&row, env_default());
    struct buffer storage = buffer_make(env_default());
    struct key key = key_of(history, partition, place, CLUSTERING_ROW, &storage);
    assert_ok(cursor_seek(merged, &key, &error));
    if (merged->valid && key_compare(&merged->record.key, &key) == 0) {
        assert_ok(row_decode(&row, merged->record.timestamp, merged->record.body, &error));
    }
    struct cell found[SLOTS] = {row.marker, MARKER_NONE, MARKER_NONE};
    for (size_t i = 0; i < row.cell_count; i++) {
        found[row.cells[i].column_id - 1] = row.cells[i];
    }
    for (size_t slot = 0; slot < SLOTS; slot++) {
        struct cell expected = model_cell(history, partition, place, slot);
        assert_int_equal(cell_is_live(&found[slot], now_s), cell_is_live(&expected, now_s));
        if (cell_is_live(&expected, now_s)) {
            assert_int_equal(found[slot].timestamp, expected.timestamp);
            assert_int_equal(found[slot].time_s, expected.time_s);
            assert_true(slice_equal(found[slot].value, expected.value));
        }
    }
    buffer_release(&storage);
    row_release(&row);
}

void history_check(struct history *history, int64_t now_s)
{
    struct error error;
    struct sstable_cursor cursors[SOURCES + 1];
    struct merge_cursor merge;
    merge_cursor_init(&merge, env_default());
    for (size_t i = 0; i <= SOURCES; i++) {
        sstable_cursor_init(&cursors[i], env_default());
        sstable_cursor_attach(&cursors[i], i < SOURCES ? history->sources[i] : history->output);
        if ((history->inputs >> i & 1) == 0) {
            assert_ok(merge_cursor_add(&merge, &cursors[i].cursor, NULL, &error));
        }
    }
    for (size_t i = 0; i < (size_t)PARTITIONS * ROWS; i++) {
        check_row(history, &merge.cursor, i / ROWS, i % ROWS, now_s);
    }
    merge_cursor_release(&merge);
    for (size_t i = 0; i <= SOURCES; i++) {
        sstable_cursor_release(&cursors[i]);
    }
}
