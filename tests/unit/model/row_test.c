/* Bodies, and the reconciliation of rows. */
#include "model/row.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    ROUNDS = 3000,
    COLUMNS = 5,
};

static bool row_exists(struct row *row, const struct schema *schema, int64_t now_s,
                       struct slice *values)
{
    struct error error;
    bool exists;
    assert_ok(row_values(row, schema, now_s, values, &exists, &error));
    return exists;
}

static struct cell random_cell(uint64_t *random, uint32_t id, bool has_value)
{
    static const int64_t timestamps[] = {INT64_MIN + 1, 0, 1, 1, 1, INT64_MAX};
    static const char *const values[] = {"", "a", "\xff", "a value of more than thirty-one bytes"};
    struct cell cell = {id, (enum cell_state)test_random_below(random, 3),
                        timestamps[test_random_below(random, COUNT_OF(timestamps))], 0, SLICE_NULL};
    if (cell.state != CELL_LIVE) {
        cell.time_s = (int64_t)test_random_below(random, 3) - 1;
    }
    if (cell.state != CELL_TOMBSTONE && has_value) {
        cell.value = slice_from_string(values[test_random_below(random, COUNT_OF(values))]);
    }
    return cell;
}

static void random_row(uint64_t *random, struct row *row)
{
    static const uint32_t ids[COLUMNS] = {0, 1, 2, 300, UINT32_MAX};
    struct error error;
    row_clear(row);
    if (test_random_below(random, 4) == 0) {
        struct cell cell = random_cell(random, 0, false);
        row->deletion = (struct deletion){cell.timestamp, cell.time_s};
    }
    if (test_random_below(random, 2)) {
        row->marker = random_cell(random, 0, false);
    }
    for (size_t i = 0; i < COLUMNS; i++) {
        struct cell cell = random_cell(random, ids[i], true);
        if (test_random_below(random, 2)) {
            assert_ok(row_append(row, &cell, &error));
        }
    }
}

static void assert_cells_equal(const struct cell *a, const struct cell *b)
{
    assert_int_equal(a->column_id, b->column_id);
    assert_int_equal(a->state, b->state);
    assert_int_equal(a->timestamp, b->timestamp);
    assert_int_equal(a->time_s, b->time_s);
    assert_int_equal(a->value.data == NULL, b->value.data == NULL);
    assert_true(a->value.data == NULL || b->value.data == NULL || slice_equal(a->value, b->value));
}

static void assert_rows_equal(const struct row *a, const struct row *b)
{
    assert_true(deletion_equal(a->deletion, b->deletion));
    assert_cells_equal(&a->marker, &b->marker);
    require(a->cell_count == b->cell_count);
    for (size_t i = 0; i < a->cell_count; i++) {
        assert_cells_equal(&a->cells[i], &b->cells[i]);
    }
}

/* A damaged body is refused or decoded, and if it looks plain both readers see the same cells. */
static void check_damaged(struct slice body, struct row *row)
{
    struct error error;
    enum status status = row_decode(row, 0, body, &error);
    assert_true(status == STATUS_OK || status == STATUS_CORRUPT);
    if (body_is_plain(body)) {
        struct body_reader reader = body_reader_make(body);
        struct cell cell = {0};
        size_t count = 0;
        for (; body_reader_next(&reader, &cell.column_id, &cell.value); count++) {
            if (status == STATUS_OK) {
                require(count < row->cell_count);
                assert_cells_equal(&cell, &row->cells[count]);
            }
        }
        assert_true(status != STATUS_OK || (count == row->cell_count && !reader.decoder.failed));
    }
}

static void bodies_round_trip_and_survive_damage(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    uint64_t random = test_seed(1);
    struct row row;
    struct row decoded;
    row_init(&row, env);
    row_init(&decoded, env);
    struct buffer body = buffer_make(env);
    for (int round = 0; round < ROUNDS; round++) {
        random_row(&random, &row);
        int64_t base = round % 2 ? row_newest_timestamp(&row) : (int64_t)test_random(&random);
        buffer_clear(&body);
        row_encode(&row, base, &body);
        assert_int_equal(body.size == 0, row_is_empty(&row));
        assert_ok(row_decode(&decoded, base, buffer_slice(&body), &error));
        assert_rows_equal(&row, &decoded);
        struct deletion deletion;
        require(body_deletion(buffer_slice(&body), base, &deletion));
        assert_true(deletion_equal(deletion, row.deletion));
        if (body.size != 0) {
            size_t size = 1 + test_random_below(&random, body.size);
            uint8_t *copy = malloc(size);
            require(copy != NULL);
            memcpy(copy, body.data, size);
            copy[0] &= round % 3 == 0 ? BODY_MARKER : UINT8_MAX;
            copy[test_random_below(&random, size)] ^= (uint8_t)test_random(&random);
            check_damaged(slice_make(copy, size), &decoded);
            free(copy);
        }
    }
    row_release(&row);
    row_release(&decoded);
    buffer_release(&body);
}

static void merging_is_commutative_associative_and_idempotent(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    uint64_t random = test_seed(2);
    enum {
        A,
        B,
        C,
        LEFT,
        RIGHT,
        ROWS
    };
    struct row rows[ROWS];
    for (int i = 0; i < ROWS; i++) {
        row_init(&rows[i], env);
    }
    for (int round = 0; round < ROUNDS; round++) {
        row_clear(&rows[LEFT]);
        row_clear(&rows[RIGHT]);
        for (int i = A; i <= C; i++) {
            random_row(&random, &rows[i]);
            assert_ok(row_merge(&rows[LEFT], &rows[i], &error));
        }
        assert_ok(row_merge(&rows[RIGHT], &rows[A], &error));
        assert_ok(row_merge(&rows[C], &rows[B], &error));
        assert_ok(row_merge(&rows[C], &rows[RIGHT], &error));
        assert_rows_equal(&rows[LEFT], &rows[C]);
        assert_ok(row_merge(&rows[C], &rows[B], &error));
        assert_rows_equal(&rows[LEFT], &rows[C]);
    }
    for (int i = 0; i < ROWS; i++) {
        row_release(&rows[i]);
    }
}

static void ties_break_as_in_cassandra(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    /* Each beats all before it. */
    const struct cell cells[] = {
        {1, CELL_TOMBSTONE, 4, 99, SLICE_NULL},
        {1, CELL_LIVE, 5, 0, SLICE_EMPTY},
        {1, CELL_LIVE, 5, 0, slice_from_string("z")},
        {1, CELL_LIVE, 5, 0, slice_from_string("\x80")},
        {1, CELL_EXPIRING, 5, 10, slice_from_string("b")},
        {1, CELL_EXPIRING, 5, 10, slice_from_string("c")},
        {1, CELL_EXPIRING, 5, 11, slice_from_string("a")},
        {1, CELL_TOMBSTONE, 5, 1, SLICE_NULL},
        {1, CELL_TOMBSTONE, 5, 2, SLICE_NULL},
        {1, CELL_LIVE, 6, 0, SLICE_EMPTY},
    };
    struct row row;
    struct row other;
    row_init(&row, env);
    row_init(&other, env);
    for (size_t i = 0; i < COUNT_OF(cells); i++) {
        for (size_t j = 0; j < COUNT_OF(cells); j++) {
            row_clear(&row);
            row_clear(&other);
            assert_ok(row_append(&row, &cells[i], &error));
            assert_ok(row_append(&other, &cells[j], &error));
            assert_ok(row_merge(&row, &other, &error));
            assert_cells_equal(&row.cells[0], &cells[MAX(i, j)]);
        }
    }
    row.deletion = (struct deletion){5, 0};
    assert_ok(row_apply_deletion(&row, (struct deletion){5, 0}, &error));
    assert_int_equal(row.cell_count, 1);
    assert_int_equal(row.deletion.timestamp, TIMESTAMP_NONE);
    assert_ok(row_apply_deletion(&row, (struct deletion){6, 0}, &error));
    assert_true(row_is_empty(&row));
    row_release(&row);
    row_release(&other);
}

static void a_plain_body_has_the_documented_bytes_and_fills_positions(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    struct buffer body = buffer_make(env);
    struct body_writer writer =
        body_writer_begin(&body, 7, DELETION_NONE, &(struct cell){.timestamp = 7});
    body_writer_add_plain(&writer, 1, slice_from_string("ab"));
    body_writer_add_plain(&writer, 2, SLICE_EMPTY);
    body_writer_add_plain(&writer, 5, slice_from_string("c"));
    body_writer_end(&writer);
    const uint8_t bytes[] = {0x01, 0x08, 'a', 'b', 0x00, 0x06, 0x02, 'c'};
    assert_true(slice_equal(buffer_slice(&body), slice_make(bytes, sizeof bytes)));
    assert_true(body_is_plain_insert(buffer_slice(&body)));

    /* Column 1 is dropped. */
    struct column columns[] = {{.id = 0}, {.id = 2}, {.id = 3}, {.id = 5}, {.id = 6}};
    struct schema schema = {.columns = columns, .column_count = COLUMNS, .partition_count = 1};
    struct slice values[2][COLUMNS];
    struct row row;
    row_init(&row, env);
    assert_ok(row_decode(&row, 7, buffer_slice(&body), &error));
    require(body_values(&schema, buffer_slice(&body), values[0]));
    require(row_exists(&row, &schema, 0, values[1]));
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        assert_true(values[i][1].data != NULL && values[i][1].size == 0);
        assert_true(values[i][2].data == NULL && values[i][4].data == NULL);
        assert_true(slice_equal(values[i][3], slice_from_string("c")));
    }
    assert_false(body_values(&schema, slice_make(bytes, sizeof bytes - 1), values[0]));

    row.marker = MARKER_NONE;
    row.cell_count = 2;
    row.cells[1] = (struct cell){2, CELL_EXPIRING, 7, 10, SLICE_EMPTY};
    assert_true(row_exists(&row, &schema, 9, values[0]));
    assert_false(row_exists(&row, &schema, 10, values[0]));
    row_release(&row);
    buffer_release(&body);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(bodies_round_trip_and_survive_damage),
        ENV_TEST(merging_is_commutative_associative_and_idempotent),
        ENV_TEST(ties_break_as_in_cassandra),
        ENV_TEST(a_plain_body_has_the_documented_bytes_and_fills_positions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
