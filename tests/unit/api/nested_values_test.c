/* Nested values, markers and the outcomes of conditional writes, through the public calls. */
#include "tests/unit/api/fixture.h"

#define PEOPLE                                                                                     \
    "CREATE TYPE pet (name text, age varint);"                                                     \
    "CREATE TABLE t (k int PRIMARY KEY, v int, l list<int>, pets map<text, frozen<set<pet>>>);"    \
    "CREATE TABLE counts (k int PRIMARY KEY, n counter)"

enum {
    LONG_BATCH_WRITES = 30000
};

static void add_pet(limpet_statement *insert, const char *name, int64_t age)
{
    limpet_bind_open(insert, 0);
    limpet_bind_text(insert, 0, name, LIMPET_TERMINATED);
    limpet_bind_int64(insert, 0, age);
    limpet_bind_close(insert, 0);
}

static void test_a_value_is_built_and_walked(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE);
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, pets) VALUES (1, ?)");
    assert_string_equal(limpet_parameter_type_name(insert, 0),
                        "map<text, frozen<set<frozen<pet>>>>");
    limpet_bind_open(insert, 0);
    limpet_bind_text(insert, 0, "cats", LIMPET_TERMINATED);
    limpet_bind_open(insert, 0);
    add_pet(insert, "Tom", 300);
    add_pet(insert, "Kit", -1);
    add_pet(insert, "Tom", 300);
    limpet_bind_close(insert, 0);
    assert_int_equal(limpet_bind_close(insert, 0), LIMPET_OK);
    rows_of(fixture, insert);
    limpet_finalize(insert);

    limpet_statement *select = prepare(fixture, "SELECT pets FROM t");
    assert_int_equal(limpet_column_type(select, 0), LIMPET_TYPE_MAP);
    assert_int_equal(limpet_step(select, NULL), LIMPET_ROW);
    limpet_value map = limpet_column_value(select, 0);
    limpet_value set;
    limpet_value pet;
    limpet_value field;
    assert_int_equal(limpet_value_count(&map), 1);
    assert_true(limpet_value_next(&map, &field) && limpet_value_next(&map, &set));
    assert_false(limpet_value_next(&map, &pet));
    char text[sizeof "{{name"];
    assert_int_equal(limpet_value_text(&field, text, sizeof text), 4);
    assert_string_equal(text, "cats");
    assert_int_equal(limpet_value_text(&set, text, sizeof text),
                     strlen("{{name: 'Kit', age: -1}, {name: 'Tom', age: 300}}"));
    assert_string_equal(text, "{{name");
    assert_true(limpet_value_next(&set, &pet));
    assert_string_equal(limpet_data_type_field_name(pet.type, 1), "age");
    assert_int_equal(limpet_data_type_kind(limpet_data_type_part(pet.type, 1)), LIMPET_TYPE_VARINT);
    assert_null(limpet_data_type_part(pet.type, 2));
    assert_true(limpet_value_next(&pet, &field) && limpet_value_next(&pet, &field));
    assert_int_equal(limpet_value_int64(&field), -1);
    assert_true(limpet_value_double(&field) == -1.0);
    assert_false(limpet_value_next(&field, &pet));
    limpet_finalize(select);
}

static void test_a_bad_item_fails_the_run(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE);
    limpet_statement *insert = prepare(fixture, "INSERT INTO t (k, l) VALUES (1, ?)");
    limpet_bind_open(insert, 0);
    assert_int_equal(limpet_bind_int64(insert, 0, INT64_MAX), LIMPET_INVALID);
    assert_int_equal(limpet_bind_null(insert, 0), LIMPET_INVALID);
    limpet_bind_close(insert, 0);
    assert_step_fails(insert, LIMPET_INVALID, "out of range for int");
    limpet_bind_open(insert, 0);
    limpet_bind_null(insert, 0);
    limpet_bind_close(insert, 0);
    assert_step_fails(insert, LIMPET_INVALID, "cannot hold null");
    limpet_bind_open(insert, 0);
    add_pet(insert, "Tom", 1);
    limpet_bind_close(insert, 0);
    assert_step_fails(insert, LIMPET_INVALID, "no items to open");
    limpet_bind_open(insert, 0);
    assert_step_fails(insert, LIMPET_MISUSE, "no matching limpet_bind_close");
    assert_int_equal(limpet_bind_close(insert, 0), LIMPET_MISUSE);
    assert_int_equal(limpet_bind_bytes(insert, 0, "\0\0\0\1\0\0\0\4\0", 9), LIMPET_INVALID);
    limpet_bind_text(insert, 0, "[2, 1]", LIMPET_TERMINATED);
    rows_of(fixture, insert);
    limpet_finalize(insert);
    assert_string_equal(query(fixture, "SELECT l FROM t"), "[2, 1]");
}

static void test_named_unset_and_list_markers(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE "; INSERT INTO t (k, v, l) VALUES (1, 5, [1])");
    limpet_statement *update =
        prepare(fixture, "UPDATE t USING TTL ? SET v = :value, l += :more WHERE k IN :keys");
    assert_null(limpet_parameter_name(update, 0));
    assert_string_equal(limpet_parameter_name(update, 1), "value");
    assert_int_equal(limpet_bind_null(update, limpet_parameter_index(update, "absent")),
                     LIMPET_MISUSE);
    limpet_bind_unset(update, 0);
    limpet_bind_unset(update, limpet_parameter_index(update, "value"));
    limpet_bind_text(update, limpet_parameter_index(update, "more"), "[2]", LIMPET_TERMINATED);
    limpet_bind_text(update, 3, "[1, 2, 1]", LIMPET_TERMINATED);
    rows_of(fixture, update);
    limpet_bind_unset(update, 2);
    rows_of(fixture, update);
    assert_string_equal(query(fixture, "SELECT k, v, l FROM t"), "1,5,[1, 2] 2,null,[2]");
    limpet_bind_unset(update, 3);
    assert_step_fails(update, LIMPET_INVALID, "unset");
    limpet_finalize(update);
}

static void test_a_statement_follows_its_type(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE);
    limpet_statement *update = prepare(fixture, "UPDATE t SET pets['a'] = ? WHERE k = 1");
    limpet_bind_text(update, 0, "{{age: 1}}", LIMPET_TERMINATED);
    execute(fixture, "ALTER TYPE pet RENAME age TO years");
    rows_of(fixture, update);
    assert_string_equal(query(fixture, "SELECT pets FROM t"), "{'a': {{name: null, years: 1}}}");
    execute(fixture, "DROP TABLE t; DROP TYPE pet");
    assert_step_fails(update, LIMPET_NOT_FOUND, "table");
    assert_string_equal(limpet_parameter_type_name(update, 0), "frozen<set<frozen<pet>>>");
    limpet_finalize(update);
}

static void add_to(struct fixture *fixture, limpet_batch *batch, const char *cql)
{
    limpet_statement *statement = prepare(fixture, cql);
    assert_int_equal(limpet_batch_add(batch, statement, NULL), LIMPET_OK);
    limpet_finalize(statement);
}

static void test_a_batch_reports_its_outcome(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE);
    limpet_batch *batch;
    assert_int_equal(limpet_batch_create(fixture->database, &batch, NULL), LIMPET_OK);
    for (int round = 0; round < 2; round++) {
        add_to(fixture, batch, "UPDATE t SET l += [1] WHERE k = 2");
        add_to(fixture, batch, "UPDATE counts SET n += 2 WHERE k = 1");
        add_to(fixture, batch, "INSERT INTO t (k, v) VALUES (1, 1) IF NOT EXISTS");
        add_to(fixture, batch, "UPDATE counts SET n += 3 WHERE k = 1");
        assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_OK);
        assert_int_equal(limpet_batch_applied(batch), round == 0);
    }
    assert_string_equal(query(fixture, "SELECT n FROM counts"), "5");
    assert_string_equal(query(fixture, "SELECT k, l FROM t"), "1,null 2,[1]");
    add_to(fixture, batch, "DELETE FROM t WHERE k = 1 IF v = null");
    execute(fixture, "ALTER TABLE t DROP v");
    assert_int_equal(limpet_batch_commit(batch, NULL), LIMPET_NOT_FOUND);
    assert_false(limpet_batch_applied(batch));
    limpet_batch_destroy(batch);

    limpet_statement *claim = prepare(fixture, "INSERT INTO t (k) VALUES (?) IF NOT EXISTS");
    assert_int_equal(limpet_statement_kind(claim), LIMPET_STATEMENT_WRITE);
    assert_int_equal(limpet_column_count(claim), 1);
    limpet_bind_int64(claim, 0, 2);
    assert_string_equal(rows_of(fixture, claim), "false,2,[1],null");
    assert_string_equal(limpet_column_name(claim, 0), "[applied]");
    assert_string_equal(limpet_column_name(claim, 3), "pets");
    limpet_bind_int64(claim, 0, 3);
    assert_string_equal(rows_of(fixture, claim), "true");
    limpet_finalize(claim);
}

static void test_any_allocation_may_fail(void **state)
{
    static const char *const statements[] = {
        "CREATE TYPE toy (names list<text>, owner frozen<pet>)",
        "ALTER TYPE pet ADD weight decimal",
        "INSERT INTO t (k, l, pets) VALUES (1, [1, 2], {'b': {{age: 2}, {age: 1}}, 'a': {}})",
        "UPDATE t SET l += [3], l[0] = 0, pets -= {'a'} WHERE k = 1 IF l[0] = 1",
        "INSERT INTO t (k) VALUES (1) IF NOT EXISTS",
        "UPDATE counts SET n += 1 WHERE k IN (1, 2)",
        "DESCRIBE SCHEMA FOR CASSANDRA",
    };
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE "; UPDATE counts SET n += 1 WHERE k = 1");
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        limpet_code code = LIMPET_NO_MEMORY;
        for (uint64_t nth = 1; code == LIMPET_NO_MEMORY; nth++) {
            fault_allocator_fail(&fixture->test->allocator, nth, false);
            code = limpet_execute(fixture->database, statements[i], NULL);
            fault_allocator_heal(&fixture->test->allocator);
        }
        assert_int_equal(code, LIMPET_OK);
    }
    assert_string_equal(query(fixture, "SELECT n FROM counts"), "2 1");
    assert_string_equal(query(fixture, "SELECT l, pets FROM t"),
                        "[0, 2, 3],{'b': {{name: null, age: 1, weight: null}, {name: null, age: 2, "
                        "weight: null}}}");
}

static void test_a_long_batch_takes_little_memory(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, PEOPLE "; INSERT INTO t (k) VALUES (0)");
    struct buffer text = buffer_make(env_default());
    buffer_printf(&text, "BEGIN BATCH USING TIMESTAMP 7\n");
    for (int k = 1; k <= LONG_BATCH_WRITES; k++) {
        buffer_printf(&text, "INSERT INTO t (k, v) VALUES (%d, %s)\n", k,
                      k == LONG_BATCH_WRITES / 2 ? "?" : "1");
    }
    size_t end = text.size;
    buffer_printf(&text, "APPLY BATCH");
    struct fault_allocator *allocator = &fixture->test->allocator;
    size_t before = allocator->live_bytes;
    allocator->peak_bytes = before;
    limpet_statement *batch = prepare(fixture, (const char *)text.data);
    assert_in_range(allocator->peak_bytes - before, 0, 4 * text.size);
    limpet_bind_int64(batch, 0, 2);
    rows_of(fixture, batch);
    limpet_finalize(batch);
    /* Most of this is the memtable, whose rows are several times as large as these statements. */
    assert_in_range(allocator->peak_bytes - before, 0, 12 * text.size);
    assert_string_equal(query(fixture, "SELECT sum(v), max(writetime(v)) FROM t"), "30001,7");

    text.size = end;
    buffer_printf(&text, "  DELETE FROM absent WHERE k = 1 APPLY BATCH");
    limpet_error error;
    batch = prepare(fixture, (const char *)text.data);
    limpet_bind_int64(batch, 0, 3);
    assert_int_equal(limpet_step(batch, &error), LIMPET_NOT_FOUND);
    assert_int_equal(error.line, LONG_BATCH_WRITES + 2);
    assert_int_equal(error.column, 15);
    limpet_finalize(batch);
    assert_string_equal(query(fixture, "SELECT max(v) FROM t"), "2");
    buffer_release(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_a_value_is_built_and_walked),
        DATABASE_TEST(test_a_bad_item_fails_the_run),
        DATABASE_TEST(test_named_unset_and_list_markers),
        DATABASE_TEST(test_a_statement_follows_its_type),
        DATABASE_TEST(test_a_batch_reports_its_outcome),
        DATABASE_TEST(test_any_allocation_may_fail),
        DATABASE_TEST(test_a_long_batch_takes_little_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
