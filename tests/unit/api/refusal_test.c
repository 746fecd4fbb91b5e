/* Bad statements are refused with a place and a cause, and change nothing. */
#include "model/limits.h"
#include "tests/unit/api/fixture.h"

#define SCHEMA                                                                                     \
    "CREATE KEYSPACE music; CREATE TABLE music.bands (id int PRIMARY KEY);"                        \
    "CREATE TABLE albums (id int PRIMARY KEY, title text, year int);"                              \
    "CREATE INDEX by_title ON albums (title);"                                                     \
    "CREATE TABLE w (p int, c int, d int, s int static, v int, PRIMARY KEY (p, c, d));"            \
    "INSERT INTO albums (id, title) VALUES (1, 'one'); INSERT INTO w (p, c, d) VALUES (1, 1, 1)"

static const struct refusal syntax[] = {
    {"^SELCT * FROM albums", LIMPET_SYNTAX, "did you mean 'SELECT'"},
    {"SELECT * ^FORM albums", LIMPET_SYNTAX, "expected FROM, found 'FORM'"},
    {"SELECT * FROM^", LIMPET_SYNTAX, "expected a table name"},
    {"SELECT ^FROM albums", LIMPET_SYNTAX, "keyword 'FROM'"},
    {"SELECT * FROM albums WHERE title = ^'open", LIMPET_SYNTAX, "never closed"},
    {"SELECT * FROM albums ^/* open", LIMPET_SYNTAX, "comment"},
    {"SELECT * FROM albums WHERE title = ^\"one\"", LIMPET_SYNTAX, "single quotes"},
    {"SELECT * FROM albums WHERE id = ^12ab", LIMPET_SYNTAX, "12ab"},
    {"SELECT * FROM albums WHERE (id = 1^", LIMPET_SYNTAX, "expected ')'"},
    {"-- é\nSELECT * /* é\n é */ FROM albums WHERE title = 'é' ^é", LIMPET_SYNTAX, "found 'é'"},
    {"SELECT * FROM albums;\n  SELECT * FROM albums ^albums", LIMPET_SYNTAX, "end of the"},
    {"SELECT ^\"\" FROM albums", LIMPET_SYNTAX, "empty"},
    {"DELETE FROM albums^", LIMPET_SYNTAX, "TRUNCATE"},
    {"BEGIN BATCH ^SELECT * FROM albums APPLY BATCH", LIMPET_SYNTAX, "APPLY BATCH"},
    {"UPDATE albums USING TTL 1 AND ^TTL 2 SET year = 1 WHERE id = 1", LIMPET_SYNTAX, "twice"},
};

static const struct refusal near_names[] = {
    {"SELECT * FROM ^album", LIMPET_NOT_FOUND, "did you mean 'albums'"},
    {"SELECT * FROM ^bands", LIMPET_NOT_FOUND, "did you mean 'music.bands'"},
    {"SELECT * FROM ^musik.bands", LIMPET_NOT_FOUND, "did you mean 'music'"},
    {"SELECT ^titel FROM albums", LIMPET_NOT_FOUND, "did you mean 'title'"},
    {"SELECT ^\"Title\" FROM albums", LIMPET_NOT_FOUND, "did you mean 'title'"},
    {"USE ^muisc", LIMPET_NOT_FOUND, "did you mean 'music'"},
    {"DROP INDEX ^by_titles", LIMPET_NOT_FOUND, "did you mean 'by_title'"},
    {"CREATE INDEX ON albums (^yaer)", LIMPET_NOT_FOUND, "did you mean 'year'"},
    {"ALTER TABLE IF EXISTS albums DROP ^yer", LIMPET_NOT_FOUND, "did you mean 'year'"},
    {"CREATE TABLE n (id ^biginteger PRIMARY KEY)", LIMPET_SYNTAX, "unknown type"},
    {"CREATE TABLE n (id ^txet PRIMARY KEY)", LIMPET_SYNTAX, "did you mean 'text'"},
    {"ALTER TABLE albums WITH ^gc_grace_second = 1", LIMPET_INVALID, "'gc_grace_seconds'"},
    {"ALTER TABLE w WITH compaction = {^'min_treshold': 3}", LIMPET_INVALID, "'min_threshold'"},
    {"CREATE INDEX ON albums (year) USING ^'SASIIIndex'", LIMPET_UNSUPPORTED, "'SASIIndex'"},
    {"CREATE INDEX ON albums (year) WITH OPTIONS = {^'mod': 'x'}", LIMPET_INVALID, "mean 'mode'"},
    {"CREATE INDEX ON albums (year) WITH OPTIONS = {^'mode': 'spars'}", LIMPET_INVALID,
     "mean 'SPARSE'"},
    {"CREATE TABLE n (id ^INTEGER PRIMARY KEY)", LIMPET_SYNTAX, "did you mean 'int'"},
};

static const struct refusal unsupported[] = {
    {"^SHOW TABLES", LIMPET_UNSUPPORTED, "use DESCRIBE"},
    {"BEGIN^;", LIMPET_UNSUPPORTED, "use BEGIN BATCH"},
    {"CREATE TABLE n (id varchar^(10) PRIMARY KEY)", LIMPET_UNSUPPORTED, "size"},
    {"SELECT year FROM albums ORDER BY ^1", LIMPET_UNSUPPORTED, "use its name"},
    {"SELECT year FROM albums ORDER BY year DESC ^NULLS LAST", LIMPET_UNSUPPORTED, "NULLS"},
    {"^COPY albums FROM 'file'", LIMPET_UNSUPPORTED, "shell"},
    {"CREATE ^MATERIALIZED VIEW v AS SELECT", LIMPET_UNSUPPORTED, "materialized view"},
    {"SELECT * FROM albums WHERE ^year + 1 = 2", LIMPET_UNSUPPORTED, "expression"},
    {"SELECT * FROM albums WHERE ^count(*) > 1", LIMPET_UNSUPPORTED, "use HAVING"},
    {"SELECT sum(^DISTINCT year) FROM albums", LIMPET_UNSUPPORTED, "DISTINCT"},
    {"SELECT ^upper(title) FROM albums", LIMPET_UNSUPPORTED, "upper()"},
    {"ALTER TABLE w WITH compaction = {'class': ^'LeveledCompactionStrategy'}", LIMPET_UNSUPPORTED,
     "Leveled"},
};

static const struct refusal misfits[] = {
    {"INSERT INTO albums (id, year) VALUES (2, ^'two')", LIMPET_INVALID, "year is of type int"},
    {"INSERT INTO albums (id, title) VALUES (2, ^2)", LIMPET_INVALID, "title is of type text"},
    {"INSERT INTO albums (id) VALUES (^2147483648)", LIMPET_INVALID, "id"},
    {"INSERT INTO albums (id, title) VALUES (2, ^'\xff')", LIMPET_INVALID, "UTF-8"},
    {"INSERT INTO ^albums (year) VALUES (2)", LIMPET_INVALID, "id needs a value"},
    {"INSERT INTO albums (id, year) VALUES ^(2)", LIMPET_INVALID, "differ"},
    {"INSERT INTO albums (id, year, ^year) VALUES (2, 1, 1)", LIMPET_INVALID, "twice"},
    {"INSERT INTO w (p, c, d) VALUES (2, 1, ^null)", LIMPET_INVALID, "null"},
    {"INSERT INTO albums (id) VALUES (2) USING TTL ^-1", LIMPET_INVALID, "TTL"},
    {"INSERT INTO albums (id) VALUES (2) USING TTL ^630720001", LIMPET_LIMIT, "TTL"},
    {"INSERT INTO albums (id) VALUES (^?)", LIMPET_MISUSE, "not bound"},
    {"UPDATE albums SET ^id = 2 WHERE id = 1", LIMPET_INVALID, "primary key"},
    {"UPDATE albums SET year = 2 WHERE ^title = 'one'", LIMPET_INVALID, "primary key"},
    {"UPDATE w SET v = 1 WHERE ^p = 1 AND c = 1", LIMPET_INVALID, "d needs a value"},
    {"UPDATE w SET s = 1 WHERE p = 1 AND ^c = 1 AND d = 1", LIMPET_INVALID, "static"},
    {"DELETE FROM w WHERE ^p = 1 AND d > 0", LIMPET_INVALID, "c needs a value"},
    {"DELETE FROM w WHERE p = 1 AND c > 0 AND ^c > 1", LIMPET_INVALID, "twice"},
    {"DELETE FROM w WHERE p = 1 AND ^c > null", LIMPET_INVALID, "null"},
    {"DELETE FROM w WHERE ^p > 0", LIMPET_INVALID, "clustering"},
    {"DELETE FROM w WHERE ^p = 1 OR p = 2", LIMPET_INVALID, "joined by AND"},
    {"BEGIN BATCH DELETE FROM w WHERE p = 1; DELETE FROM w WHERE ^p = null APPLY BATCH",
     LIMPET_INVALID, "null"},
    {"SELECT * FROM albums WHERE ^year = 1", LIMPET_INVALID, "ALLOW FILTERING"},
    {"SELECT * FROM albums WHERE ^year LIKE '1%'", LIMPET_INVALID, "text column"},
    {"SELECT * FROM albums WHERE ^token(year) > 0", LIMPET_INVALID, "partition key"},
    {"SELECT year FROM albums GROUP BY ^floor(year, 10)", LIMPET_INVALID, "int and int"},
    {"UPDATE albums SET title = ^['a'] WHERE id = 1", LIMPET_INVALID, "cannot take a list"},
    {"SELECT * FROM w WHERE p = 1 AND ^(d, c) > (1, 2)", LIMPET_INVALID, "follow each other"},
    {"SELECT * FROM w WHERE p IN ^?", LIMPET_MISUSE, "not bound"},
    {"SELECT * FROM w PER PARTITION LIMIT ^0", LIMPET_INVALID, "above 0"},
    {"SELECT ^sum(title) FROM albums", LIMPET_INVALID, "title"},
    {"SELECT * FROM albums LIMIT ^0", LIMPET_INVALID, "LIMIT"},
    {"CREATE TABLE ^albums (id int PRIMARY KEY)", LIMPET_EXISTS, "albums"},
    {"CREATE TABLE n (id int^)", LIMPET_INVALID, "PRIMARY KEY"},
    {"CREATE TABLE n (id int PRIMARY KEY, ^id text)", LIMPET_INVALID, "twice"},
    {"CREATE TABLE n (id int PRIMARY KEY, ^s int static)", LIMPET_INVALID, "static"},
    {"CREATE TABLE n (a int, b int, PRIMARY KEY (a, b)) WITH CLUSTERING ORDER BY (^a DESC)",
     LIMPET_INVALID, "clustering columns"},
    {"ALTER TABLE albums ADD (label text, ^year int)", LIMPET_EXISTS, "year"},
    {"ALTER TABLE albums DROP (year, ^id)", LIMPET_INVALID, "id"},
    {"ALTER TABLE w WITH gc_grace_seconds = 1 AND compression = ^'zip'", LIMPET_INVALID, "zstd"},
    {"CREATE INDEX ^by_title ON albums (year)", LIMPET_EXISTS, "by_title"},
};

static void test_refusals_change_nothing(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, SCHEMA);
    char *schema = strdup(query(fixture, "DESCRIBE SCHEMA"));
    assert_refusals(fixture, syntax, COUNT_OF(syntax));
    assert_refusals(fixture, near_names, COUNT_OF(near_names));
    assert_refusals(fixture, unsupported, COUNT_OF(unsupported));
    assert_refusals(fixture, misfits, COUNT_OF(misfits));
    assert_string_equal(query(fixture, "DESCRIBE SCHEMA"), schema);
    assert_string_equal(query(fixture, "SELECT * FROM albums"), "1,one,null");
    assert_string_equal(query(fixture, "SELECT * FROM w"), "1,1,1,null,null");
    free(schema);
}

static void repeat(struct buffer *text, const char *part, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        buffer_append_slice(text, slice_from_string(part));
    }
}

/* Runs the statement that the parts make, the second and fourth coming `count` times. */
static limpet_code execute_repeated(struct fixture *fixture, const char *const parts[5],
                                    size_t count, limpet_error *error)
{
    buffer_clear(&fixture->text);
    for (size_t i = 0; i < 5; i++) {
        repeat(&fixture->text, parts[i], i % 2 == 1 ? count : 1);
    }
    buffer_append_byte(&fixture->text, '\0');
    return limpet_execute(fixture->database, (const char *)fixture->text.data, error);
}

static void test_limits_are_exact_and_named(void **state)
{
    static const struct {
        const char *parts[5];
        size_t most;
        const char *name;
    } limits[] = {
        {{"SELECT * FROM w WHERE ", "(", "p = 1", ")", ""}, LIMIT_NESTING, "nesting"},
        {{"SELECT * FROM w WHERE p = 1", " AND p = 1", "", "", ""},
         LIMIT_CONDITIONS - 1,
         "conditions"},
        {{"SELECT * FROM w WHERE p IN (1", ",1", ")", "", ""}, LIMIT_IN_VALUES - 1, "values"},
        {{"SELECT p", ",p", " FROM w", "", ""}, LIMIT_COLUMNS - 1, "columns"},
        {{"CREATE KEYSPACE ", "k", "", "", ""}, LIMIT_NAME_BYTES, "name"},
        {{"INSERT INTO k (k) VALUES ('", "k", "')", "", ""}, LIMIT_KEY_BYTES, "key"},
    };
    struct fixture *fixture = *state;
    execute(fixture, SCHEMA "; CREATE TABLE k (k text PRIMARY KEY)");
    limpet_error error;
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        assert_int_equal(execute_repeated(fixture, limits[i].parts, limits[i].most + 1, &error),
                         LIMPET_LIMIT);
        assert_contains(error.message, limits[i].name);
        assert_int_equal(error.line, 1);
        assert_int_equal(execute_repeated(fixture, limits[i].parts, limits[i].most, &error),
                         LIMPET_OK);
    }
    const char *const lists[] = {"DELETE FROM w WHERE p IN (1", ",1", ") AND c IN (1", ",1", ")"};
    assert_int_equal(execute_repeated(fixture, lists, 300, &error), LIMPET_LIMIT);
    assert_contains(error.message, "too many keys");
    const char *const calls[] = {"SELECT * FROM w WHERE p = ", "token(", "1", ")", ""};
    assert_int_equal(execute_repeated(fixture, calls, 100000, &error), LIMPET_LIMIT);
}

static void test_oversized_statement_is_refused_unread(void **state)
{
    struct fixture *fixture = *state;
    size_t size = (size_t)LIMIT_STATEMENT_BYTES + 1;
    char *cql = calloc(size, 1);
    limpet_statement *statement = NULL;
    assert_int_equal(limpet_prepare(fixture->database, cql, size, &statement, NULL), LIMPET_LIMIT);
    free(cql);
}

/* Each cut lies in memory of its exact size, so that a sanitizer sees a read past the end. */
static void test_every_cut_of_a_statement_is_handled(void **state)
{
    static const char *const statements[] = {
        "SELECT count(*), max(\"v\") AS m FROM main.w WHERE (p IN (1, ?) OR token(p) >= token(-1)) "
        "/* c */ GROUP BY c ORDER BY m DESC LIMIT 1 ALLOW FILTERING; -- end",
        "BEGIN BATCH INSERT INTO albums (id, title) VALUES (1, $$a$$) USING TTL 1; "
        "UPDATE albums SET title = 'a''b' WHERE id = 1 DELETE v FROM w WHERE p = 1 AND c = 1 AND "
        "d = 1 APPLY BATCH",
        "CREATE TABLE n (a uuid, b int, PRIMARY KEY ((a), b)) WITH CLUSTERING ORDER BY (b DESC) "
        "AND compaction = {'bucket_low': 1.5e-1} AND id = 0a1b2c3d-1111-4222-8333-444455556666",
    };
    struct fixture *fixture = *state;
    execute(fixture, SCHEMA);
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        size_t whole = strlen(statements[i]);
        for (size_t size = 1; size <= whole; size++) {
            char *cut = malloc(size);
            require(cut != NULL);
            memcpy(cut, statements[i], size);
            limpet_statement *statement = NULL;
            limpet_error error;
            limpet_code code = limpet_prepare(fixture->database, cut, size, &statement, &error);
            assert_true(limpet_statement_size(cut, size) <= size);
            free(cut);
            assert_true(code == LIMPET_OK || (size < whole && error.line == 1));
            limpet_finalize(statement);
        }
    }
}

static void test_statement_size(void **state)
{
    (void)state;
    static const char *const complete[] = {
        ";",
        " SELECT ';' /* ; */, \"a;\" -- ;\n // ;\n $$;$$ 'it''s;' é;",
        "begin batch DELETE; DELETE; apply batch ;",
    };
    for (size_t i = 0; i < COUNT_OF(complete); i++) {
        size_t size = strlen(complete[i]);
        assert_int_equal(limpet_statement_size(complete[i], LIMPET_TERMINATED), size);
        for (size_t cut = 0; cut < size; cut++) {
            assert_int_equal(limpet_statement_size(complete[i], cut), 0);
        }
    }
    assert_int_equal(limpet_statement_size("a; b;", LIMPET_TERMINATED), 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DATABASE_TEST(test_refusals_change_nothing),
        DATABASE_TEST(test_limits_are_exact_and_named),
        DATABASE_TEST(test_oversized_statement_is_refused_unread),
        DATABASE_TEST(test_every_cut_of_a_statement_is_handled),
        cmocka_unit_test(test_statement_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
