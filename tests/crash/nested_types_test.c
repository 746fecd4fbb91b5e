/*
 * A loss of power at every change to the disk, during changes of a type and writes to elements.
 * The database must come back as it was after the last step that returned, or after the next.
 */
#include "api/testing.h"
#include "base/buffer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

static const char *const STEPS[] = {
    "CREATE TYPE point (x decimal)",
    "CREATE TYPE line (ends list<frozen<point>>)",
    "CREATE TABLE t (k int PRIMARY KEY, p point, l list<int>, m map<text, frozen<line>>)",
    "CREATE TABLE u (k int, c frozen<point>, PRIMARY KEY (k, c))",
    "CREATE INDEX ON t (KEYS(m))",
    "INSERT INTO t (k, p, l, m) VALUES (1, {x: 1.50}, [1, 2], {'a': {ends: [{x: 2}]}})",
    "INSERT INTO u (k, c) VALUES (1, {x: 3})",
    "FLUSH",
    "ALTER TYPE point ADD y varint",
    "UPDATE t SET p.y = 4, l = [0] + l, m['b'] = {ends: []} WHERE k = 1",
    "DELETE l[1], m['a'] FROM t WHERE k = 1 IF p.y = 4",
    "ALTER TYPE point RENAME x TO across",
    "COMPACT",
    "UPDATE t SET l += [3] WHERE k = 1",
    "ALTER TABLE t DROP p",
};

static const char *const QUERIES[] = {
    "DESCRIBE SCHEMA", "SELECT * FROM t",
    "SELECT * FROM u", "SELECT k FROM t WHERE m CONTAINS KEY 'b' ALLOW FILTERING",
    "VERIFY",
};

static limpet_database *open_database(struct test_env *test)
{
    limpet_options *options = testing_options_create(&test->env);
    limpet_database *database = NULL;
    require(limpet_open(TEST_DIRECTORY "/database", options, &database, NULL) == LIMPET_OK);
    limpet_options_destroy(options);
    return database;
}

/* All that the queries show, as text. */
static struct buffer take_picture(limpet_database *database)
{
    struct buffer picture = buffer_make(env_default());
    for (size_t i = 0; i < COUNT_OF(QUERIES); i++) {
        limpet_statement *statement;
        limpet_code code =
            limpet_prepare(database, QUERIES[i], LIMPET_TERMINATED, &statement, NULL);
        while ((code == LIMPET_OK || code == LIMPET_ROW) &&
               (code = limpet_step(statement, NULL)) == LIMPET_ROW) {
            for (size_t column = 0; column < limpet_column_count(statement); column++) {
                const char *text = limpet_column_text(statement, column, NULL);
                buffer_printf(&picture, "%s|", text != NULL ? text : "null");
            }
        }
        assert_true(code == LIMPET_DONE || code == LIMPET_NOT_FOUND);
        buffer_printf(&picture, "%s\n", limpet_code_name(code));
        limpet_finalize(statement);
    }
    return picture;
}

/* Returns false if all steps were over before the cut. */
static bool cut_and_check(const struct buffer *pictures, uint64_t nth, uint64_t seed)
{
    struct test_env *test = test_env_create();
    limpet_database *database = open_database(test);
    simulated_disk_cut_power(test->disk, nth);
    size_t done = 0;
    while (done < COUNT_OF(STEPS) && limpet_execute(database, STEPS[done], NULL) == LIMPET_OK) {
        done++;
    }
    bool was_cut = !simulated_disk_has_power(test->disk);
    require(was_cut || done == COUNT_OF(STEPS));
    limpet_close(database, NULL);
    simulated_disk_reboot(test->disk, seed);

    database = open_database(test);
    struct buffer found = take_picture(database);
    size_t next = MIN(done + 1, COUNT_OF(STEPS));
    if (!slice_equal(buffer_slice(&found), buffer_slice(&pictures[next]))) {
        assert_string_equal(found.data, pictures[done].data);
    }
    buffer_release(&found);
    assert_int_equal(limpet_close(database, NULL), LIMPET_OK);
    test_env_destroy(test);
    return was_cut;
}

static void types_and_elements_change_whole_or_not_at_all(void **state)
{
    struct buffer pictures[COUNT_OF(STEPS) + 1];
    limpet_database *database = open_database(*state);
    pictures[0] = take_picture(database);
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        assert_int_equal(limpet_execute(database, STEPS[i], NULL), LIMPET_OK);
        pictures[i + 1] = take_picture(database);
    }
    assert_int_equal(limpet_close(database, NULL), LIMPET_OK);
    assert_non_null(strstr((const char *)pictures[COUNT_OF(STEPS)].data,
                           "1|[0, 2, 3]|{'b': {ends: []}}|done\n1|{across: 3, y: null}|"));

    uint64_t random = test_seed(15);
    uint64_t nth = 1;
    while (cut_and_check(pictures, nth, nth % 2 != 0 ? test_random(&random) : 0)) {
        nth++;
    }
    assert_true(nth > COUNT_OF(STEPS));
    for (size_t i = 0; i < COUNT_OF(pictures); i++) {
        buffer_release(&pictures[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {ENV_TEST(types_and_elements_change_whole_or_not_at_all)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
