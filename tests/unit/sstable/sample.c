#include "tests/unit/sstable/sample.h"

#include "model/row.h"

#define BASE_TIMESTAMP INT64_C(1700000000000000)

static void add_column(struct schema *schema, const char *name, enum column_kind kind)
{
    struct error error;
    struct column column = {.name = name, .type = TYPE_BLOB, .kind = kind};
    assert_ok(schema_add_column(schema, column, &error));
}

static struct slice keep(struct sample *sample, struct buffer *bytes)
{
    require(!bytes->failed);
    struct slice kept = {arena_copy(&sample->arena, buffer_slice(bytes)), bytes->size};
    require(kept.data != NULL);
    buffer_release(bytes);
    return kept;
}

static bool one_in(struct sample *sample, uint64_t odds)
{
    return test_random_below(&sample->random, odds) == 0;
}

static struct slice make_body(struct sample *sample, const struct shape *shape, int64_t timestamp)
{
    static const char *const WORDS[] = {"limpet ", "rock ",  "tide ",    "shell ", "a ",
                                        "the ",    "holds ", "between ", "kelp ",  "foreshore "};
    struct buffer value = buffer_make(env_default());
    while (value.size < shape->value_bytes) {
        uint64_t random = test_random(&sample->random);
        if (shape->random_values) {
            buffer_append_le64(&value, random);
        } else {
            buffer_append_slice(&value, slice_from_string(WORDS[random % COUNT_OF(WORDS)]));
        }
    }
    value.size = shape->value_bytes;

    struct buffer body = buffer_make(env_default());
    struct cell marker = {.timestamp = timestamp};
    struct body_writer writer = body_writer_begin(&body, timestamp, DELETION_NONE, &marker);
    uint32_t last_id = sample->schema->next_column_id - 1;
    body_writer_add_plain(&writer, last_id - 1, buffer_slice(&value));
    if (shape->irregular && one_in(sample, 5)) {
        int64_t time_s = 1000 + (int64_t)test_random_below(&sample->random, 1000);
        body_writer_add(&writer, &(struct cell){last_id, CELL_TOMBSTONE, timestamp, time_s, {0}});
    } else if (!shape->irregular || !one_in(sample, 5)) {
        body_writer_add_plain(&writer, last_id, SLICE_EMPTY);
    }
    body_writer_end(&writer);
    buffer_release(&value);
    return keep(sample, &body);
}

static struct key make_partition(struct sample *sample, const struct shape *shape, uint32_t number)
{
    struct buffer bytes = buffer_make(env_default());
    while (bytes.size + sizeof number < shape->key_bytes) {
        buffer_append_byte(&bytes, (uint8_t)test_random(&sample->random));
    }
    buffer_append_le32(&bytes, number);
    struct slice partition = keep(sample, &bytes);
    return (struct key){key_token(sample->schema, partition), partition, SLICE_EMPTY};
}

static void add_record(struct sample *sample, const struct shape *shape, struct key key)
{
    int64_t timestamp = BASE_TIMESTAMP + (int64_t)test_random_below(&sample->random, 2000) - 1000;
    struct record record = {key, timestamp, make_body(sample, shape, timestamp), DELETION_NONE};
    if (shape->irregular && key.clustering.size != 0 && one_in(sample, 7)) {
        record.covering = (struct deletion){-timestamp, 1500};
    }
    sample->records[sample->count++] = record;
}

static int by_key(const void *a, const void *b)
{
    return key_compare(&((const struct record *)a)->key, &((const struct record *)b)->key);
}

static void make_records(struct sample *sample, const struct shape *shape)
{
    size_t capacity = shape->partition_count * (shape->rows_per_partition + 1);
    sample->records = arena_allocate_zeroed(&sample->arena, capacity, sizeof(struct record));
    require(sample->records != NULL);
    for (uint32_t number = 0; number < shape->partition_count; number++) {
        struct key key = make_partition(sample, shape, number);
        if (shape->rows_per_partition == 0 || (shape->irregular && one_in(sample, 2))) {
            add_record(sample, shape, key);
        }
        for (uint32_t row = 0; row < shape->rows_per_partition; row++) {
            struct error error;
            struct buffer bytes = buffer_make(env_default());
            struct slice value = slice_make(&row, sizeof row);
            assert_ok(
                key_append_clustering(sample->schema, &value, 1, CLUSTERING_ROW, &bytes, &error));
            key.clustering = keep(sample, &bytes);
            add_record(sample, shape, key);
        }
    }
    qsort(sample->records, sample->count, sizeof(struct record), by_key);
}

void sample_create(struct sample *sample, struct shape shape, enum compression compression,
                   uint64_t seed)
{
    struct error error;
    *sample = (struct sample){
        .test = test_env_create(),
        .arena = arena_make(env_default()),
        .random = seed,
    };
    assert_ok(schema_create(env_default(), "shore", "sample", &sample->schema, &error));
    add_column(sample->schema, "key", COLUMN_PARTITION);
    if (shape.rows_per_partition != 0) {
        add_column(sample->schema, "place", COLUMN_CLUSTERING);
    }
    add_column(sample->schema, "value", COLUMN_REGULAR);
    add_column(sample->schema, "extra", COLUMN_REGULAR);
    sample->schema->options.compression = compression;
    sample->schema->token_mask = ~shape.cleared_bits;
    make_records(sample, &shape);
}

void sample_destroy(struct sample *sample)
{
    schema_release(sample->schema);
    arena_release(&sample->arena);
    test_env_destroy(sample->test);
}

struct sstable_writer_options sample_writer_options(const struct sample *sample)
{
    return (struct sstable_writer_options){
        .env = &sample->test->env,
        .path = SAMPLE_PATH,
        .spool_directory = TEST_DIRECTORY,
        .identity = SAMPLE_IDENTITY,
        .schema = sample->schema,
        .row_estimate = sample->count,
    };
}

enum status sample_write(const struct sample *sample, struct sstable_observer *observer,
                         struct error *error)
{
    struct sstable_writer_options options = sample_writer_options(sample);
    options.observer = observer;
    struct sstable_writer *writer;
    TRY(sstable_writer_create(&options, &writer, error));
    enum status status = STATUS_OK;
    for (size_t i = 0; i < sample->count && status == STATUS_OK; i++) {
        status = sstable_writer_add(writer, &sample->records[i], error);
    }
    if (status == STATUS_OK) {
        status = sstable_writer_finish(writer, NULL, error);
    }
    sstable_writer_destroy(writer);
    return status;
}

enum status sample_open(const struct sample *sample, struct sstable **sstable, struct error *error)
{
    return sstable_open(&sample->test->env, SAMPLE_PATH, SAMPLE_IDENTITY, 0, sstable, error);
}

struct sstable *sample_store(const struct sample *sample)
{
    struct error error;
    struct sstable *sstable;
    assert_ok(sample_write(sample, NULL, &error));
    assert_ok(sample_open(sample, &sstable, &error));
    return sstable;
}

void sample_expect(const struct sample *sample, const struct sstable_cursor *cursor, size_t row)
{
    require(cursor->row_number == MIN(row, sample->count));
    require(cursor->cursor.valid == (row < sample->count));
    if (row < sample->count) {
        const struct record *expected = &sample->records[row];
        const struct record *found = &cursor->cursor.record;
        require(key_compare(&found->key, &expected->key) == 0);
        require(found->timestamp == expected->timestamp);
        require(slice_equal(found->body, expected->body));
        require(found->covering.timestamp == expected->covering.timestamp);
        require(found->covering.deleted_at_s == expected->covering.deleted_at_s);
    }
}

enum status sample_scan(const struct sample *sample, const struct sstable *sstable,
                        struct error *error)
{
    struct sstable_cursor cursor;
    sstable_cursor_init(&cursor, &sample->test->env);
    sstable_cursor_attach(&cursor, sstable);
    enum status status = cursor_seek(&cursor.cursor, NULL, error);
    for (size_t row = 0; status == STATUS_OK; row++) {
        sample_expect(sample, &cursor, row);
        if (!cursor.cursor.valid) {
            break;
        }
        status = cursor_next(&cursor.cursor, error);
    }
    sstable_cursor_release(&cursor);
    return status;
}
