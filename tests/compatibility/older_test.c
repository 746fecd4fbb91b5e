/* The database of each format version opens, verifies and gives its answers. */
#include <stdio.h>

#include "tests/compatibility/sample.h"

#define DAY_US (INT64_C(24) * 60 * 60 * MICROSECONDS_PER_SECOND)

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
static void check_answers(struct sample *sample, int version, enum query_plan plan)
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
            append_rows(sample->database, slice_make(line + 1, size - 1), plan, &found);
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

static void check_database(struct sample *sample, int version)
{
    limpet_error failure;
    assert_limpet(limpet_execute(sample->database, "VERIFY", &failure));
    check_answers(sample, version, QUERY_PLAN_CHEAPEST);
    check_answers(sample, version, QUERY_PLAN_BY_KEY);
    check_answers(sample, version, QUERY_PLAN_SCAN);
}

static void each_version_gives_its_answers_before_and_after_compaction(void **state)
{
    (void)state;
    for (int version = 1; version <= LATEST_VERSION; version++) {
        limpet_error failure;
        struct sample sample;
        sample_copy(&sample, version);
        manual_clock_advance_us(&sample.clock, DAY_US);
        assert_limpet(sample_open(&sample, false, &failure));
        check_database(&sample, version);
        assert_limpet(limpet_compact(sample.database, &failure));
        check_database(&sample, version);
        sample_destroy(&sample);
    }
}

/* A line of limpet_inspect, as a pattern whose one number must be above 0 in some file. */
struct feature {
    const char *pattern;
    bool found;
};

static void note_features(void *context, const char *line)
{
    for (struct feature *feature = context; feature->pattern != NULL; feature++) {
        unsigned number = 0;
        int end = 0;
        /* The patterns are the constants below. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
        sscanf(line, feature->pattern, &number, &end);
#pragma GCC diagnostic pop
        feature->found |= end != 0 && number != 0;
    }
}

static void the_latest_sample_holds_every_stored_structure(void **state)
{
    (void)state;
    struct feature features[] = {
        {.pattern = "compression: none, %u%n"},
        {.pattern = "compression: symbols, %u%n"},
        {.pattern = "compression: zstd, %u%n"},
        {.pattern = " dictionary %u%n"},
        {.pattern = " partial rows %u%n"},
        {.pattern = "inline: %u%n"},
        {.pattern = "packed: %u%n"},
        {.pattern = "bitmap: %u%n"},
        {.pattern = "level 1: %*u pointers, %u bytes of merged lists%n"},
        {.pattern = "record at offset %u%n"},
        {.pattern = NULL},
    };
    struct error error;
    struct sample sample;
    struct buffer names = buffer_make(env_default());
    sample_copy(&sample, LATEST_VERSION);
    assert_ok(directory_list(env_default(), sample.directory, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        if (strchr(name, '.') != NULL) {
            limpet_error failure;
            char path[PATH_MAX];
            join_path(path, sample.directory, name);
            assert_limpet(limpet_inspect(path, note_features, features, &failure));
        }
    }
    for (const struct feature *feature = features; feature->pattern != NULL; feature++) {
        if (!feature->found) {
            fail_msg("No file has \"%s\"", feature->pattern);
        }
    }
    buffer_release(&names);
    sample_destroy(&sample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_version_gives_its_answers_before_and_after_compaction),
        cmocka_unit_test(the_latest_sample_holds_every_stored_structure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
