/* The database of each format version opens, verifies and gives its answers. */
#include <stdio.h>

#include "tests/compatibility/answers.h"

static void check_database(struct sample *sample, int version)
{
    limpet_error failure;
    assert_limpet(limpet_execute(sample->database, "VERIFY", &failure));
    answers_check(sample->database, version, QUERY_PLAN_CHEAPEST);
    answers_check(sample->database, version, QUERY_PLAN_BY_KEY);
    answers_check(sample->database, version, QUERY_PLAN_SCAN);
}

static void each_version_gives_its_answers_before_and_after_compaction(void **state)
{
    (void)state;
    for (int version = 1; version <= LATEST_VERSION; version++) {
        limpet_error failure;
        struct sample sample;
        sample_copy(&sample, version);
        manual_clock_advance_us(&sample.clock, SAMPLE_AGE_US);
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
    int since_version;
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

static void check_structures(int version)
{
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
        {.pattern = "format version 2, checkpoint %*u, %u%n", .since_version = 2},
        {.pattern = " column %*u %u.%*u bits%n", .since_version = 2},
        {.pattern = " values %u%n", .since_version = 2},
        {.pattern = NULL},
    };
    struct error error;
    struct sample sample;
    struct buffer names = buffer_make(env_default());
    sample_copy(&sample, version);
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
        if (!feature->found && version >= feature->since_version) {
            fail_msg("No file of version %d has \"%s\"", version, feature->pattern);
        }
    }
    buffer_release(&names);
    sample_destroy(&sample);
}

static void each_sample_holds_every_stored_structure(void **state)
{
    (void)state;
    for (int version = 1; version <= LATEST_VERSION; version++) {
        check_structures(version);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_version_gives_its_answers_before_and_after_compaction),
        cmocka_unit_test(each_sample_holds_every_stored_structure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
