/* Many partitions, hot keys, many range deletions, large values and concurrent readers. */
#include <pthread.h>

#include "memtable/memtable.h"
#include "tests/support/test.h"

enum {
    PARTITIONS = 30000,
    HOT_WRITES = 20000,
    HOT_COLUMNS = 10,
    RANGES = 5000,
    READERS = 2,
    CLUSTERING_BYTES = 5,
};

struct fixture {
    struct memtable *memtable;
    struct memtable_cursor cursor;
    struct buffer body;
    int64_t sequence;
    atomic_bool done;
};

/* A key and the bytes that it borrows. */
struct made_key {
    struct key key;
    uint8_t partition[sizeof(uint32_t)];
    uint8_t clustering[CLUSTERING_BYTES];
};

static int set_up(void **state)
{
    struct error error;
    struct fixture *fixture = calloc(1, sizeof *fixture);
    require(fixture != NULL);
    *state = fixture;
    assert_ok(memtable_create(env_default(), &fixture->memtable, &error));
    memtable_cursor_init(&fixture->cursor, env_default());
    memtable_cursor_attach(&fixture->cursor, fixture->memtable, INT64_MAX);
    fixture->body = buffer_make(env_default());
    return 0;
}

static int tear_down(void **state)
{
    struct fixture *fixture = *state;
    memtable_destroy(fixture->memtable);
    memtable_cursor_release(&fixture->cursor);
    buffer_release(&fixture->body);
    free(fixture);
    return 0;
}

static const struct key *head_key(struct made_key *made, uint32_t partition)
{
    store_be32(made->partition, partition);
    struct slice bytes = slice_make(made->partition, sizeof made->partition);
    made->key = (struct key){token_murmur3(bytes), bytes, SLICE_EMPTY};
    return &made->key;
}

static const struct key *inner_key(struct made_key *made, uint32_t row, enum clustering_end end)
{
    head_key(made, 0);
    store_be32(made->clustering, row);
    made->clustering[CLUSTERING_BYTES - 1] = (uint8_t)end;
    made->key.clustering = slice_make(made->clustering, CLUSTERING_BYTES);
    return &made->key;
}

static void commit(struct fixture *fixture, const struct key *key, struct slice range_end)
{
    struct error error;
    int64_t sequence = ++fixture->sequence;
    struct mutation mutation = {*key, range_end, sequence, buffer_slice(&fixture->body)};
    assert_ok(memtable_stage(fixture->memtable, &mutation, sequence, &error));
    memtable_commit(fixture->memtable);
    buffer_clear(&fixture->body);
}

static void put(struct fixture *fixture, const struct key *key, uint32_t id, struct slice value)
{
    struct body_writer writer = body_writer_begin(&fixture->body, 0, DELETION_NONE, NULL);
    body_writer_add_plain(&writer, id, value);
    body_writer_end(&writer);
    commit(fixture, key, SLICE_EMPTY);
}

static void delete_rows(struct fixture *fixture, uint32_t first, uint32_t last)
{
    struct body_writer writer = body_writer_begin(&fixture->body, 0, (struct deletion){0, 0}, NULL);
    body_writer_end(&writer);
    struct made_key start;
    struct made_key end;
    commit(fixture, inner_key(&start, first, CLUSTERING_BEFORE),
           inner_key(&end, last, CLUSTERING_AFTER)->clustering);
}

/* The number of records, or SIZE_MAX if they fail or are out of order. */
static size_t count_records(struct cursor *cursor)
{
    struct error error;
    size_t count = 0;
    struct key last = {0};
    enum status status = cursor_seek(cursor, NULL, &error);
    for (; status == STATUS_OK && cursor->valid; count++) {
        if (count != 0 && key_compare(&last, &cursor->record.key) >= 0) {
            return SIZE_MAX;
        }
        last = cursor->record.key;
        status = cursor_next(cursor, &error);
    }
    return status == STATUS_OK ? count : SIZE_MAX;
}

static void many_partitions_are_found_and_ordered(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    struct made_key made;
    assert_in_range(memtable_memory_bytes(fixture->memtable), 1, KIB);
    for (uint32_t i = 0; i < PARTITIONS; i++) {
        put(fixture, head_key(&made, i), 1, slice_make(&i, sizeof i));
    }
    assert_int_equal(memtable_partition_count(fixture->memtable), PARTITIONS);
    assert_in_range(memtable_memory_bytes(fixture->memtable) / PARTITIONS, 1, 150);
    struct cursor *cursor = &fixture->cursor.cursor;
    assert_int_equal(count_records(cursor), PARTITIONS);

    struct memtable_cursor other;
    memtable_cursor_init(&other, env_default());
    memtable_cursor_attach(&other, fixture->memtable, INT64_MAX);
    assert_ok(cursor_seek(cursor, NULL, &error));
    while (cursor->valid) {
        struct record found;
        assert_ok(memtable_cursor_get(&other, &cursor->record.key, &found, &error));
        assert_ptr_equal(found.body.data, cursor->record.body.data);
        found.key.token++;
        assert_ok(cursor_seek(&other.cursor, &found.key, &error));
        assert_ok(cursor_next(cursor, &error));
        assert_int_equal(other.cursor.valid, cursor->valid);
        assert_true(!cursor->valid || other.cursor.record.key.token == cursor->record.key.token);
    }
    memtable_cursor_release(&other);

    size_t false_hits = 0;
    for (uint32_t i = PARTITIONS; i < 2 * PARTITIONS; i++) {
        false_hits += memtable_may_contain(fixture->memtable, head_key(&made, i)->token);
    }
    assert_in_range(false_hits, 0, 5);
}

static void every_version_of_a_hot_key_is_readable(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    struct made_key made;
    for (uint32_t i = 1; i <= HOT_WRITES; i++) {
        put(fixture, head_key(&made, 0), 1 + i % HOT_COLUMNS, slice_make(&i, sizeof i));
    }
    struct row row;
    row_init(&row, env_default());
    for (uint32_t sequence = HOT_COLUMNS; sequence <= HOT_WRITES; sequence++) {
        struct record record;
        memtable_cursor_attach(&fixture->cursor, fixture->memtable, sequence);
        assert_ok(memtable_cursor_get(&fixture->cursor, head_key(&made, 0), &record, &error));
        assert_ok(row_decode(&row, record.timestamp, record.body, &error));
        require(row.cell_count == HOT_COLUMNS);
        for (uint32_t i = sequence - HOT_COLUMNS + 1; i <= sequence; i++) {
            assert_int_equal(row.cells[i % HOT_COLUMNS].timestamp, i);
            assert_memory_equal(row.cells[i % HOT_COLUMNS].value.data, &i, sizeof i);
        }
    }
    row_release(&row);
}

/* Each range contains all earlier ones, which is the worst case for splitting them up. */
static void nested_ranges_take_little_memory(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    for (uint32_t i = 1; i <= RANGES; i++) {
        delete_rows(fixture, RANGES - i, RANGES + i);
    }
    assert_in_range(memtable_memory_bytes(fixture->memtable) / RANGES, 1, 4 * KIB);
    assert_int_equal(count_records(&fixture->cursor.cursor), 2);
    for (uint32_t i = 1; i <= RANGES; i++) {
        struct made_key made;
        struct record record;
        memtable_cursor_attach(&fixture->cursor, fixture->memtable, i);
        for (uint32_t row = RANGES + i; row <= RANGES + i + 1; row++) {
            assert_ok(memtable_cursor_get(&fixture->cursor, inner_key(&made, row, CLUSTERING_ROW),
                                          &record, &error));
            assert_int_equal(record.covering.timestamp, row == RANGES + i ? i : TIMESTAMP_NONE);
        }
    }
}

static void large_values_are_kept_whole(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    enum {
        VALUES = 24,
        STEP_BYTES = 100000
    };
    uint8_t *bytes = malloc((size_t)VALUES * STEP_BYTES);
    require(bytes != NULL);
    struct made_key made;
    for (uint32_t i = 0; i < VALUES; i++) {
        memset(bytes + i * STEP_BYTES, (int)i, STEP_BYTES);
        put(fixture, head_key(&made, i), 1, slice_make(bytes, i * STEP_BYTES));
    }
    for (uint32_t i = 0; i < VALUES; i++) {
        struct record record;
        struct slice value;
        assert_ok(memtable_cursor_get(&fixture->cursor, head_key(&made, i), &record, &error));
        require(body_value(record.body, 1, &value));
        assert_true(slice_equal(value, slice_make(bytes, i * STEP_BYTES)));
    }
    free(bytes);
}

/* Each step of the writer adds a head, a row and two bounds in three writes. */
static void *read_snapshots(void *context)
{
    struct fixture *fixture = context;
    struct memtable_cursor cursor;
    memtable_cursor_init(&cursor, env_default());
    bool right = true;
    for (bool last = false; right && !last;) {
        last = atomic_load(&fixture->done);
        size_t steps = memtable_count(fixture->memtable) / 3;
        int64_t sequence =
            steps == 0 ? 0 : memtable_entry_at(fixture->memtable, 3 * steps - 1).sequence;
        memtable_cursor_attach(&cursor, fixture->memtable, sequence);
        right = count_records(&cursor.cursor) == 4 * steps;
    }
    memtable_cursor_release(&cursor);
    return right ? context : NULL;
}

static void readers_keep_their_snapshot_during_writes(void **state)
{
    struct fixture *fixture = *state;
    struct error error;
    pthread_t readers[READERS];
    for (int i = 0; i < READERS; i++) {
        assert_int_equal(pthread_create(&readers[i], NULL, read_snapshots, fixture), 0);
    }
    for (uint32_t i = 1; i <= PARTITIONS / 2; i++) {
        struct made_key made;
        uint32_t row = i * 2654435761U;
        put(fixture, head_key(&made, i), 1, SLICE_EMPTY);
        put(fixture, inner_key(&made, row, CLUSTERING_ROW), 1, SLICE_EMPTY);
        delete_rows(fixture, row, row);
        struct mutation doomed = {*head_key(&made, 0), SLICE_EMPTY, 0,
                                  memtable_entry_at(fixture->memtable, 0).body};
        assert_ok(memtable_stage(fixture->memtable, &doomed, ++fixture->sequence, &error));
        memtable_rollback(fixture->memtable);
    }
    atomic_store(&fixture->done, true);
    for (int i = 0; i < READERS; i++) {
        void *result;
        assert_int_equal(pthread_join(readers[i], &result), 0);
        assert_non_null(result);
    }
}

#define FIXTURE_TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        FIXTURE_TEST(many_partitions_are_found_and_ordered),
        FIXTURE_TEST(every_version_of_a_hot_key_is_readable),
        FIXTURE_TEST(nested_ranges_take_little_memory),
        FIXTURE_TEST(large_values_are_kept_whole),
        FIXTURE_TEST(readers_keep_their_snapshot_during_writes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
