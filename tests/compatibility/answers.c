#include "tests/compatibility/answers.h"

static void append_rows(limpet_database *database, struct slice cql, enum query_plan plan,
                        struct buffer *out)
{
    limpet_error failure;
    limpet_statement *query = NULL;
    assert_limpet(limpet_prepare(database, (const char *)cql.data, cql.size, &query, &failure));
    testing_force_plan(query, plan);
    limpet_code code;
    while ((code = limpet_step(query, &failure)) == LIMPET_ROW) {
        for (size_t column = 0; column < limpet_column_count(query); column++) {
            const char *text = limpet_column_text(query, column, NULL);
            buffer_printf(out, "| %s ", text != NULL ? text : "null");
        }
        buffer_printf(out, "|\n");
    }
    assert_limpet(code == LIMPET_DONE ? LIMPET_OK : code);
    limpet_finalize(query);
}

/* Writes the file anew from its comments and queries, and expects the same text. */
void answers_check(limpet_database *database, int version, enum query_plan plan)
{
    struct buffer expected = buffer_make(env_default());
    struct buffer found = buffer_make(env_default());
    sample_read_text(version, "answers.txt", &expected);
    for (const char *line = (const char *)expected.data; *line != 0;) {
        size_t size = strcspn(line, "\n");
        if (size == 0 || *line == '#' || *line == '>') {
            buffer_printf(&found, "%.*s\n", (int)size, line);
        }
        if (*line == '>') {
            append_rows(database, slice_make(line + 1, size - 1), plan, &found);
        }
        line += size + (line[size] != 0);
    }
    if (!slice_equal(buffer_slice(&expected), buffer_slice(&found))) {
        struct error error;
        assert_ok(file_write_all(env_default(), "answers.found", buffer_slice(&found), &error));
        fail_msg("Under plan %d, answers.found differs from v%d/answers.txt", (int)plan, version);
    }
    buffer_release(&expected);
    buffer_release(&found);
}
