/* The merging cursor on fixed inputs. The memtable's tests run it on random ones. */
#include "model/merge.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

#define BYTES(...) slice_make((const uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))
#define HEAD(token) ((struct key){(token), SLICE_EMPTY, SLICE_EMPTY})
#define INNER(token, value, end) ((struct key){(token), SLICE_EMPTY, BYTES((value), (end))})

struct array_cursor {
    struct cursor cursor;
    const struct record *records;
    size_t count;
    size_t at;
};

static enum status array_show(struct array_cursor *array)
{
    array->cursor.valid = array->at < array->count;
    if (array->cursor.valid) {
        array->cursor.record = array->records[array->at];
    }
    return STATUS_OK;
}

static enum status array_seek(struct cursor *self, const struct key *key, struct error *error)
{
    (void)error;
    struct array_cursor *array = CONTAINER_OF(self, struct array_cursor, cursor);
    array->at = 0;
    while (key != NULL && array->at < array->count &&
           key_compare(&array->records[array->at].key, key) < 0) {
        array->at++;
    }
    return array_show(array);
}

static enum status array_next(struct cursor *self, struct error *error)
{
    (void)error;
    struct array_cursor *array = CONTAINER_OF(self, struct array_cursor, cursor);
    array->at++;
    return array_show(array);
}

static const struct cursor_methods ARRAY_METHODS = {array_seek, array_next};

#define ARRAY_CURSOR(array)                                                                        \
    {                                                                                              \
        {.methods = &ARRAY_METHODS}, (array), COUNT_OF(array), 0                                   \
    }

static void holders_are_told_and_sole_rows_are_not_copied(void **state)
{
    struct error error;
    const struct record first[] = {{HEAD(1), 5, BYTES(1, 4, 'a'), DELETION_NONE},
                                   {HEAD(2), 5, BYTES(1, 4, 'b'), DELETION_NONE}};
    const struct record second[] = {{HEAD(2), 6, BYTES(1, 4, 'c'), DELETION_NONE},
                                    {HEAD(3), 5, BYTES(1, 4, 'd'), DELETION_NONE}};
    struct array_cursor inputs[] = {ARRAY_CURSOR(first), ARRAY_CURSOR(second)};
    struct merge_cursor merge;
    merge_cursor_init(&merge, &((struct test_env *)*state)->env);
    assert_ok(merge_cursor_add(&merge, &inputs[0].cursor, NULL, &error));
    assert_ok(merge_cursor_add(&merge, &inputs[1].cursor, NULL, &error));
    assert_ok(cursor_seek(&merge.cursor, NULL, &error));
    assert_true(merge.holder_count == 1 && !merge.rewritten);
    assert_int_equal(merge_cursor_holder(&merge, 0)->number, 0);
    assert_ptr_equal(merge.cursor.record.body.data, first[0].body.data);

    assert_ok(cursor_next(&merge.cursor, &error));
    assert_true(merge.holder_count == 2 && merge.rewritten);
    assert_int_equal(merge.cursor.record.timestamp, 6);
    assert_true(slice_equal(merge.cursor.record.body, second[0].body));

    assert_ok(cursor_next(&merge.cursor, &error));
    assert_int_equal(merge_cursor_holder(&merge, 0)->number, 1);
    assert_ok(cursor_next(&merge.cursor, &error));
    assert_false(merge.cursor.valid);
    merge_cursor_release(&merge);
}

static void a_malformed_body_names_its_file(void **state)
{
    struct error error;
    const struct record good[] = {{HEAD(1), 5, BYTES(1), DELETION_NONE}};
    const struct record bad[] = {{HEAD(1), 5, BYTES(1, 40, 'a'), DELETION_NONE}};
    struct array_cursor inputs[] = {ARRAY_CURSOR(good), ARRAY_CURSOR(bad)};
    struct merge_cursor merge;
    merge_cursor_init(&merge, &((struct test_env *)*state)->env);
    assert_ok(merge_cursor_add(&merge, &inputs[0].cursor, "good", &error));
    assert_ok(merge_cursor_add(&merge, &inputs[1].cursor, "bad", &error));
    assert_int_equal(cursor_seek(&merge.cursor, NULL, &error), STATUS_CORRUPT);
    assert_string_equal(error.message, "bad is corrupt: a row is malformed");
    assert_false(merge.cursor.valid);
    merge_cursor_release(&merge);
}

/* Row 2 is under the partition's deletion and row 4 under a range; row 5 is left. */
static enum status seek_past_deleted_rows(struct merge_cursor *merge, struct error *error)
{
    const struct deletion range = {8, 0};
    const struct record deletions[] = {
        {HEAD(1), 5, BYTES(BODY_DELETION, 0, 0), DELETION_NONE},
        {INNER(1, 0, CLUSTERING_BEFORE), 8, SLICE_EMPTY, DELETION_NONE},
        {INNER(1, 9, CLUSTERING_AFTER), 8, SLICE_EMPTY, range},
    };
    const struct record rows[] = {
        {INNER(1, 2, CLUSTERING_ROW), 5, BYTES(1, 4, 'a'), DELETION_NONE},
        {INNER(1, 4, CLUSTERING_ROW), 8, BYTES(1, 4, 'b'), DELETION_NONE},
        {INNER(1, 5, CLUSTERING_ROW), 9, BYTES(1, 4, 'c'), DELETION_NONE},
    };
    struct array_cursor inputs[] = {ARRAY_CURSOR(deletions), ARRAY_CURSOR(rows)};
    TRY(merge_cursor_add(merge, &inputs[0].cursor, NULL, error));
    TRY(merge_cursor_add(merge, &inputs[1].cursor, NULL, error));
    TRY(cursor_seek(&merge->cursor, &rows[0].key, error));
    assert_int_equal(key_compare(&merge->cursor.record.key, &rows[2].key), 0);
    assert_int_equal(merge->partition_deletion.timestamp, 5);
    assert_true(deletion_equal(merge->cursor.record.covering, range));
    return STATUS_OK;
}

static void a_seek_inside_a_partition_applies_deletions_or_runs_out_of_memory(void **state)
{
    struct test_env *test = *state;
    struct error error;
    enum status status = STATUS_NO_MEMORY;
    for (uint64_t nth = 1; status != STATUS_OK; nth++) {
        struct merge_cursor merge;
        merge_cursor_init(&merge, &test->env);
        fault_allocator_fail(&test->allocator, nth, false);
        status = seek_past_deleted_rows(&merge, &error);
        assert_int_equal(status,
                         fault_allocator_heal(&test->allocator) ? STATUS_NO_MEMORY : STATUS_OK);
        merge_cursor_release(&merge);
    }
}

static void a_long_run_of_dropped_records_can_be_cancelled(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    static struct record records[2000];
    for (size_t i = 0; i < COUNT_OF(records); i++) {
        records[i] = (struct record){HEAD((int64_t)i), 0, SLICE_EMPTY, DELETION_NONE};
    }
    struct array_cursor input = ARRAY_CURSOR(records);
    struct control control = {.env = env, .cancelled = true};
    struct merge_cursor merge;
    merge_cursor_init(&merge, env);
    merge.control = &control;
    assert_ok(merge_cursor_add(&merge, &input.cursor, NULL, &error));
    assert_int_equal(cursor_seek(&merge.cursor, NULL, &error), STATUS_CANCELLED);
    merge_cursor_release(&merge);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(holders_are_told_and_sole_rows_are_not_copied),
        ENV_TEST(a_long_run_of_dropped_records_can_be_cancelled),
        ENV_TEST(a_malformed_body_names_its_file),
        ENV_TEST(a_seek_inside_a_partition_applies_deletions_or_runs_out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
