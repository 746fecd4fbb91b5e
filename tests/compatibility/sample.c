#include "tests/compatibility/sample.h"

#include <stdio.h>

void join_path(char path[PATH_MAX], const char *directory, const char *name)
{
    require(snprintf(path, PATH_MAX, "%s/%s", directory, name) < PATH_MAX);
}

static void version_path(char path[PATH_MAX], int version, const char *name)
{
    require(snprintf(path, PATH_MAX, "%s/v%d/%s", SAMPLES_DIRECTORY, version, name) < PATH_MAX);
}

void copy_directory(const char *from, const char *to)
{
    struct error error;
    struct buffer names = buffer_make(env_default());
    assert_ok(directory_create(env_default(), to, &error));
    assert_ok(directory_list(env_default(), from, &names, &error));
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        char source[PATH_MAX];
        char target[PATH_MAX];
        join_path(source, from, name);
        join_path(target, to, name);
        assert_ok(file_copy(env_default(), source, env_default(), target, &error));
    }
    buffer_release(&names);
}

void sample_create(struct sample *sample)
{
    *sample = (struct sample){.env = *env_default()};
    manual_clock_init(&sample->clock);
    sample->env.clock = &sample->clock.table;
    test_directory_create(sample->directory);
}

void sample_copy(struct sample *sample, int version)
{
    char path[PATH_MAX];
    version_path(path, version, "database");
    sample_create(sample);
    copy_directory(path, sample->directory);
}

void sample_destroy(struct sample *sample)
{
    limpet_error failure;
    assert_limpet(limpet_close(sample->database, &failure));
    test_directory_remove(sample->directory);
}

/*
 * Opening rebuilds an index file that it cannot read, which would hide a change of the format.
 * Only other versions of the text libraries are an excuse.
 */
static void refuse_warnings(void *context, limpet_log_level level, const char *message)
{
    (void)context;
    if (level != LIMPET_LOG_INFO && strstr(message, "another version of the analyzer") == NULL) {
        /* Any thread may log, and cmocka can fail only on its own. */
        fprintf(stderr, "unexpected warning: %s\n", message);
        abort();
    }
}

limpet_code sample_open(struct sample *sample, bool salvage, limpet_error *error)
{
    limpet_options *options = testing_options_create(&sample->env);
    require(options != NULL);
    testing_engine_options(options)->periodic_sync = true;
    testing_engine_options(options)->salvage = salvage;
    limpet_options_set_log(options, refuse_warnings, NULL);
    limpet_code code = limpet_open(sample->directory, options, &sample->database, error);
    limpet_options_destroy(options);
    return code;
}

void sample_read_text(int version, const char *name, struct buffer *text)
{
    struct error error;
    char path[PATH_MAX];
    version_path(path, version, name);
    assert_ok(file_read_all(env_default(), path, text, &error));
    buffer_printf(text, "%s", "");
    assert_ok(buffer_check(text, &error));
}
