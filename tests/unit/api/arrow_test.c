/* The C side of Arrow streams. tests/python/test_arrow.py holds the arrays against pyarrow. */
#include <errno.h>
#include <limpet_arrow.h>
#include <stdio.h>

#include "tests/unit/api/fixture.h"

#define COLUMNS "(k int, c int, s text STATIC, t text, b boolean, i inet, PRIMARY KEY (k, c))"

static void fill(struct fixture *fixture)
{
    execute(fixture, "CREATE TABLE source " COLUMNS "; CREATE TABLE copy " COLUMNS ";"
                     "INSERT INTO source (k, c, t, b, i) VALUES (1, 1, 'one', true, '::1');"
                     "INSERT INTO source (k, c, t, b) VALUES (1, 2, '', false);"
                     "INSERT INTO source (k, c) VALUES (1, 3);"
                     "INSERT INTO source (k, s) VALUES (2, 'only static')");
}

static void assert_is_copied(struct fixture *fixture)
{
    char expected[256];
    snprintf(expected, sizeof expected, "%s", query(fixture, "SELECT * FROM source"));
    assert_string_equal(query(fixture, "SELECT * FROM copy"), expected);
}

static limpet_code copy(limpet_database *database, limpet_statement *select, limpet_batch *batch,
                        uint64_t *rows)
{
    struct ArrowArrayStream stream;
    limpet_code code = limpet_arrow_export(select, &stream, NULL);
    if (code == LIMPET_OK) {
        code = limpet_arrow_insert(database, "copy", &stream, batch, NULL, NULL, rows, NULL);
    }
    assert_null(stream.release);
    return code;
}

static void test_every_failed_allocation_is_reported(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    limpet_statement *select = prepare(fixture, "SELECT * FROM source");
    uint64_t rows = 0;
    uint64_t failures = 0;
    for (uint64_t nth = 1;; nth++) {
        limpet_batch *batch;
        assert_int_equal(limpet_batch_create(fixture->database, &batch, NULL), LIMPET_OK);
        fault_allocator_fail(&fixture->test->allocator, nth, false);
        limpet_code code = copy(fixture->database, select, batch, &rows);
        bool has_failed = fault_allocator_heal(&fixture->test->allocator);
        assert_true(code == LIMPET_OK || (has_failed && code == LIMPET_NO_MEMORY));
        failures += code != LIMPET_OK;
        if (!has_failed) {
            assert_string_equal(query(fixture, "SELECT * FROM copy"), "");
            assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
        }
        limpet_batch_destroy(batch);
        if (!has_failed) {
            break;
        }
    }
    assert_true(failures > 20);
    assert_int_equal(rows, 4);
    assert_is_copied(fixture);
    limpet_finalize(select);
}

static void test_batches_outlive_their_parent_and_statement(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    limpet_statement *select = prepare(fixture, "SELECT t, c FROM source WHERE k = 1");
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    struct ArrowArrayStream stream;
    struct ArrowArray batch;
    struct ArrowArray end;
    assert_int_equal(limpet_arrow_export(select, &stream, NULL), LIMPET_OK);
    assert_int_equal(stream.get_next(&stream, &batch), 0);
    assert_int_equal(stream.get_next(&stream, &end), 0);
    assert_null(end.release);
    stream.release(&stream);
    limpet_finalize(select);
    struct ArrowArray moved = *batch.children[1];
    batch.children[1]->release = NULL;
    batch.release(&batch);
    assert_int_equal(moved.length, 2);
    assert_memory_equal(moved.buffers[1], ((int32_t[]){2, 3}), 2 * sizeof(int32_t));
    moved.release(&moved);
}

static void test_a_cancelled_stream_stays_failed(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    limpet_statement *select = prepare(fixture, "SELECT * FROM source");
    struct ArrowArrayStream stream;
    struct ArrowArray batch;
    assert_int_equal(limpet_arrow_export(select, &stream, NULL), LIMPET_OK);
    limpet_cancel(select);
    assert_int_equal(stream.get_next(&stream, &batch), ECANCELED);
    assert_int_equal(stream.get_next(&stream, &batch), ECANCELED);
    assert_contains(stream.get_last_error(&stream), "cancelled");
    stream.release(&stream);
    uint64_t rows = 0;
    assert_int_equal(copy(fixture->database, select, NULL, &rows), LIMPET_OK);
    assert_is_copied(fixture);
    limpet_finalize(select);
}

static void test_misuse_is_refused_and_releases_the_stream(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture);
    limpet_statement *select = prepare(fixture, "SELECT k FROM source");
    limpet_statement *write = prepare(fixture, "DELETE FROM source WHERE k = ? AND c = ?");
    struct ArrowArrayStream stream;
    limpet_error error;
    assert_int_equal(limpet_arrow_export(write, &stream, &error), LIMPET_MISUSE);
    assert_int_equal(limpet_arrow_export(select, &stream, NULL), LIMPET_OK);
    assert_int_equal(limpet_arrow_execute(write, &stream, NULL, NULL, NULL, NULL, &error),
                     LIMPET_INVALID);
    assert_contains(error.message, "2 parameters");
    assert_int_equal(limpet_arrow_execute(write, &stream, NULL, NULL, NULL, NULL, &error),
                     LIMPET_MISUSE);
    assert_int_equal(limpet_arrow_export(select, &stream, NULL), LIMPET_OK);
    assert_int_equal(limpet_arrow_insert(NULL, "copy", &stream, NULL, NULL, NULL, NULL, NULL),
                     LIMPET_MISUSE);
    assert_null(stream.release);
    limpet_finalize(select);
    limpet_finalize(write);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_every_failed_allocation_is_reported),
        DATABASE_TEST(test_batches_outlive_their_parent_and_statement),
        DATABASE_TEST(test_a_cancelled_stream_stays_failed),
        DATABASE_TEST(test_misuse_is_refused_and_releases_the_stream),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
