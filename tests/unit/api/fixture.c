#include "tests/unit/api/fixture.h"

#include "api/testing.h"

limpet_code fixture_open(struct fixture *fixture, const char *directory, limpet_database **database,
                         limpet_error *error)
{
    limpet_options *options = testing_options_create(&fixture->test->env);
    require(options != NULL);
    limpet_code code = limpet_open(directory, options, database, error);
    limpet_options_destroy(options);
    return code;
}

int fixture_set_up(void **state)
{
    struct fixture *fixture = calloc(1, sizeof *fixture);
    require(fixture != NULL);
    *state = fixture;
    fixture->test = test_env_create();
    fixture->text = buffer_make(env_default());
    limpet_error error;
    if (fixture_open(fixture, TEST_DIRECTORY "/database", &fixture->database, &error) !=
        LIMPET_OK) {
        fail_msg("%s", error.message);
    }
    return 0;
}

int fixture_tear_down(void **state)
{
    struct fixture *fixture = *state;
    assert_int_equal(limpet_close(fixture->database, NULL), LIMPET_OK);
    test_env_destroy(fixture->test);
    buffer_release(&fixture->text);
    free(fixture);
    return 0;
}

void execute(struct fixture *fixture, const char *cql)
{
    limpet_error error;
    if (limpet_execute(fixture->database, cql, &error) != LIMPET_OK) {
        fail_msg("%.300s\n%u:%u: %s", cql, error.line, error.column, error.message);
    }
}

limpet_statement *prepare(struct fixture *fixture, const char *cql)
{
    limpet_statement *statement = NULL;
    limpet_error error;
    if (limpet_prepare(fixture->database, cql, LIMPET_TERMINATED, &statement, &error) !=
        LIMPET_OK) {
        fail_msg("%.300s\n%u:%u: %s", cql, error.line, error.column, error.message);
    }
    return statement;
}

const char *rows_of(struct fixture *fixture, limpet_statement *statement)
{
    struct buffer *text = &fixture->text;
    buffer_clear(text);
    limpet_error error;
    limpet_code code = limpet_step(statement, &error);
    for (const char *gap = ""; code == LIMPET_ROW; gap = " ") {
        for (size_t i = 0; i < limpet_column_count(statement); i++) {
            const char *value = limpet_column_text(statement, i, NULL);
            buffer_printf(text, "%s%s", i == 0 ? gap : ",", value != NULL ? value : "null");
        }
        code = limpet_step(statement, &error);
    }
    if (code != LIMPET_DONE) {
        fail_msg("%s", error.message);
    }
    buffer_append_byte(text, '\0');
    return (const char *)text->data;
}

const char *query(struct fixture *fixture, const char *cql)
{
    limpet_statement *statement = prepare(fixture, cql);
    const char *rows = rows_of(fixture, statement);
    limpet_finalize(statement);
    return rows;
}

void assert_contains(const char *text, const char *part)
{
    if (strstr(text, part) == NULL) {
        fail_msg("\"%s\" lacks \"%s\"", text, part);
    }
}

void assert_step_fails(limpet_statement *statement, limpet_code code, const char *part)
{
    limpet_error error;
    assert_int_equal(limpet_step(statement, &error), code);
    assert_int_equal(error.code, code);
    assert_contains(error.message, part);
}

static bool is_refused(struct fixture *fixture, const struct refusal *refusal)
{
    const char *mark = strchr(refusal->cql, '^');
    require(mark != NULL);
    unsigned line = 1;
    unsigned column = 1;
    for (const char *at = refusal->cql; at < mark; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xc0) != 0x80);
    }
    buffer_clear(&fixture->text);
    buffer_printf(&fixture->text, "%.*s%s", (int)(mark - refusal->cql), refusal->cql, mark + 1);

    limpet_error error = {0};
    limpet_code code = limpet_execute(fixture->database, (const char *)fixture->text.data, &error);
    if (code == refusal->code && error.line == line && error.column == column &&
        strstr(error.message, refusal->part) != NULL) {
        return true;
    }
    print_error("%s\n    gave %s at %u:%u: %s\n", refusal->cql, limpet_code_name(code), error.line,
                error.column, error.message);
    return false;
}

void assert_refusals(struct fixture *fixture, const struct refusal *refusals, size_t count)
{
    size_t refused = 0;
    for (size_t i = 0; i < count; i++) {
        refused += is_refused(fixture, &refusals[i]);
    }
    assert_int_equal(refused, count);
}
