#include "tests/unit/memtable/naive_table.h"

#include "model/merge.h"
#include "tests/support/test.h"

enum {
    COLUMNS = 4,
    TIMESTAMPS = 40,
    SEEKS = 12,
    STEPS_AFTER_SEEK = 4,
};

/* What a cursor shows at one place. */
struct expected {
    bool shown;
    struct deletion partition_deletion;
    struct deletion covering;
    uint8_t body[NAIVE_BODY_BYTES]; /* Relative to timestamp 0. */
    size_t body_size;
};

static int compare_heads(const void *a, const void *b)
{
    return key_compare(a, b);
}

struct naive_table *naive_table_create(uint64_t *random)
{
    static const uint64_t masks[] = {UINT64_MAX, UINT64_MAX, UINT64_MAX >> 4, 3ULL << 62, 3, 0};
    static const uint8_t ends[] = {CLUSTERING_BEFORE, CLUSTERING_ROW, CLUSTERING_AFTER};
    struct naive_table *table = calloc(1, sizeof *table);
    require(table != NULL);
    bool wide = test_random_below(random, 2);
    size_t partition_count = 1 + test_random_below(random, wide ? 3 : NAIVE_PARTITIONS_MAX);
    table->random = random;
    table->partition_places = 1 + 3 * test_random_below(random, wide ? NAIVE_ROWS_MAX : 3);
    uint64_t mask = masks[test_random_below(random, COUNT_OF(masks))];
    struct key heads[NAIVE_PARTITIONS_MAX];
    for (size_t i = 0; i < partition_count; i++) {
        table->partitions[i] = (uint8_t)i;
        heads[i] = (struct key){(int64_t)(test_random(random) & mask),
                                slice_make(&table->partitions[i], i != 0), SLICE_EMPTY};
    }
    qsort(heads, partition_count, sizeof *heads, compare_heads);
    size_t size = test_random_below(random, 2) ? 2 : NAIVE_CLUSTERING_BYTES;
    table->place_count = partition_count * table->partition_places;
    for (size_t place = 0; place < table->place_count; place++) {
        table->keys[place] = heads[place / table->partition_places];
        size_t within = place % table->partition_places;
        if (within-- != 0) {
            table->clusterings[within][size - 2] = (uint8_t)(within / 3 * 10);
            table->clusterings[within][size - 1] = ends[within % 3];
            table->keys[place].clustering = slice_make(table->clusterings[within], size);
        }
    }
    return table;
}

static void encode_cells(uint64_t *random, int64_t timestamp, struct buffer *out)
{
    static const char *const values[] = {"", "a", "b", "long value"};
    struct cell marker = {.timestamp = timestamp};
    struct body_writer writer = body_writer_begin(out, timestamp, DELETION_NONE,
                                                  test_random_below(random, 2) ? &marker : NULL);
    for (uint32_t id = 1; id <= COLUMNS; id++) {
        struct cell cell = {id, CELL_LIVE, timestamp, 0,
                            slice_from_string(values[test_random_below(random, COUNT_OF(values))])};
        if (test_random_below(random, 6) == 0) {
            cell.state = test_random_below(random, 2) ? CELL_EXPIRING : CELL_TOMBSTONE;
            cell.time_s = 1 + (int64_t)test_random_below(random, 2);
        }
        if (test_random_below(random, 2)) {
            body_writer_add(&writer, &cell);
        }
    }
    body_writer_end(&writer);
}

const struct naive_write *naive_table_write(struct naive_table *table, int64_t sequence)
{
    uint64_t *random = table->random;
    require(table->write_count < NAIVE_WRITES_MAX);
    struct naive_write *write = &table->writes[table->write_count++];
    size_t place = test_random_below(random, table->place_count);
    size_t head = place - place % table->partition_places;
    /* Most draws are bounds; turn most of those into their row. */
    if (place != head && test_random_below(random, 3) != 0) {
        place += 1 - (place - head - 1) % 3;
    }
    int64_t timestamp = (int64_t)test_random_below(random, TIMESTAMPS);
    *write = (struct naive_write){
        place, 0, sequence, {table->keys[place], SLICE_EMPTY, timestamp, SLICE_EMPTY}, {0}};
    if (key_is_bound(&table->keys[place])) {
        size_t row = test_random_below(random, table->partition_places / 3);
        write->end_place = head + 1 + 3 * row + 2 * test_random_below(random, 2);
        write->mutation.range_end = table->keys[write->end_place].clustering;
    }
    struct buffer body = buffer_make(env_default());
    if (write->end_place != 0 || test_random_below(random, 8) == 0) {
        struct deletion deletion = {timestamp, (int64_t)test_random_below(random, 2)};
        struct body_writer writer = body_writer_begin(&body, timestamp, deletion, NULL);
        body_writer_end(&writer);
    } else {
        encode_cells(random, timestamp, &body);
    }
    require(!body.failed && body.size <= sizeof write->body);
    write->mutation.body =
        slice_make(memcpy(write->body, buffer_slice(&body).data, body.size), body.size);
    buffer_release(&body);
    return write;
}

/* Reconciles all visible writes to a place, and returns the deletion over the gap before it. */
static struct deletion gather(const struct naive_table *table, size_t place, int64_t sequence,
                              struct row *row)
{
    struct error error;
    struct deletion covering = DELETION_NONE;
    struct row other;
    row_init(&other, env_default());
    row_clear(row);
    for (size_t i = 0; i < table->write_count && table->writes[i].sequence <= sequence; i++) {
        const struct naive_write *write = &table->writes[i];
        const struct mutation *mutation = &write->mutation;
        if (write->place < place && place <= write->end_place) {
            struct deletion deletion;
            require(body_deletion(mutation->body, mutation->timestamp, &deletion));
            covering = deletion_later(covering, deletion);
        } else if (write->place == place && write->end_place == 0) {
            assert_ok(row_decode(&other, mutation->timestamp, mutation->body, &error));
            assert_ok(row_merge(row, &other, &error));
        }
    }
    row_release(&other);
    return covering;
}

static size_t encode_row(const struct row *row, uint8_t bytes[NAIVE_BODY_BYTES])
{
    struct buffer body = buffer_make(env_default());
    row_encode(row, 0, &body);
    size_t size = body.size;
    require(!body.failed && size <= NAIVE_BODY_BYTES);
    memcpy(bytes, buffer_slice(&body).data, size);
    buffer_release(&body);
    return size;
}

static struct expected *expect(const struct naive_table *table, int64_t sequence, bool merged)
{
    struct expected *all = calloc(table->place_count + 1, sizeof *all);
    require(all != NULL);
    struct row row;
    row_init(&row, env_default());
    struct deletion partition_deletion = DELETION_NONE;
    for (size_t place = 0; place < table->place_count; place++) {
        struct deletion covering = gather(table, place, sequence, &row);
        if (table->keys[place].clustering.size == 0) {
            partition_deletion = row.deletion;
        } else if (merged) {
            struct error error;
            assert_ok(
                row_apply_deletion(&row, deletion_later(partition_deletion, covering), &error));
            covering = covering.timestamp > partition_deletion.timestamp ? covering : DELETION_NONE;
        }
        all[place] = (struct expected){!row_is_empty(&row), partition_deletion, covering, {0}, 0};
        all[place].body_size = encode_row(&row, all[place].body);
    }
    all[table->place_count].covering = DELETION_NONE;
    for (size_t place = 0; place < table->place_count; place++) {
        all[place].shown |= !deletion_equal(all[place].covering, all[place + 1].covering);
    }
    row_release(&row);
    return all;
}

static void check_record(const struct record *record, const struct key *key,
                         const struct expected *expected)
{
    struct error error;
    assert_int_equal(key_compare(&record->key, key), 0);
    assert_true(deletion_equal(record->covering, expected->covering));
    struct row row;
    row_init(&row, env_default());
    assert_ok(row_decode(&row, record->timestamp, record->body, &error));
    uint8_t body[NAIVE_BODY_BYTES];
    assert_int_equal(encode_row(&row, body), expected->body_size);
    assert_memory_equal(body, expected->body, expected->body_size);
    row_release(&row);
}

void naive_table_check(const struct naive_table *table, struct cursor *cursor, int64_t sequence,
                       bool merged)
{
    struct error error;
    struct expected *all = expect(table, sequence, merged);
    for (int seek = 0; seek < SEEKS; seek++) {
        size_t place = seek == 0 ? 0 : test_random_below(table->random, table->place_count);
        size_t steps = seek == 0 ? SIZE_MAX : STEPS_AFTER_SEEK;
        assert_ok(cursor_seek(cursor, seek == 0 ? NULL : &table->keys[place], &error));
        for (; place < table->place_count && steps != 0; place++) {
            if (!all[place].shown) {
                continue;
            }
            require(cursor->valid);
            if (test_random_below(table->random, 8) == 0) {
                assert_ok(cursor_seek(cursor, &cursor->record.key, &error));
            }
            check_record(&cursor->record, &table->keys[place], &all[place]);
            if (merged) {
                struct merge_cursor *merge = CONTAINER_OF(cursor, struct merge_cursor, cursor);
                require(deletion_equal(merge->partition_deletion, all[place].partition_deletion));
            }
            assert_ok(cursor_next(cursor, &error));
            steps--;
        }
        assert_true(steps == 0 || !cursor->valid);
    }
    free(all);
}

void naive_table_check_lookups(const struct naive_table *table, struct memtable_cursor *cursor,
                               int64_t sequence)
{
    struct error error;
    struct expected *all = expect(table, sequence, false);
    for (size_t place = 0; place < table->place_count; place++) {
        if (!key_is_bound(&table->keys[place])) {
            struct record record;
            assert_ok(memtable_cursor_get(cursor, &table->keys[place], &record, &error));
            check_record(&record, &table->keys[place], &all[place]);
        }
    }
    free(all);
}
