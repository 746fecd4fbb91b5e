#include "tests/crash/site.h"

#include <stdio.h>

#include "engine/store/manifest.h"

enum {
    STATEMENT_BYTES_MAX = 4096,
    FILES_MAX = 512,
    UNNUMBERED_FILES = 4, /* MANIFEST, its journal, LOCK and LIMPET. */
};

/* Workers warn too. */
static void note_warning(void *context, limpet_log_level level, const char *message)
{
    struct site *site = context;
    if (level == LIMPET_LOG_WARNING) {
        pthread_mutex_lock(&site->warning_lock);
        size_t used = strlen(site->warnings);
        (void)snprintf(site->warnings + used, sizeof site->warnings - used, "%s\n", message);
        pthread_mutex_unlock(&site->warning_lock);
    }
}

static void replace_disk(struct site *site, struct simulated_disk *disk)
{
    assert_int_equal(simulated_disk_handle_count(site->test->disk), 0);
    simulated_disk_destroy(site->test->disk);
    site->test->disk = disk;
    site->test->env.file_system = simulated_disk_file_system(disk);
}

void site_init(struct site *site, struct simulated_disk *disk)
{
    *site = (struct site){.test = test_env_create(),
                          .directory = SITE_DIRECTORY,
                          .warning_lock = PTHREAD_MUTEX_INITIALIZER};
    if (disk != NULL) {
        replace_disk(site, disk);
    }
    site->options = testing_options_create(&site->test->env);
    require(site->options != NULL);
    limpet_options_set_log(site->options, note_warning, site);
    site_set(site, "memory", "6M");
    site_set(site, "index_threads", "1");
    site_set(site, "compaction_threads", "1");
}

void site_release(struct site *site)
{
    require(site_try_close(site, NULL) != LIMPET_MISUSE);
    limpet_options_destroy(site->options);
    test_env_destroy(site->test);
}

void site_set(struct site *site, const char *option, const char *value)
{
    limpet_error failure;
    assert_done(limpet_options_set(site->options, option, value, &failure));
}

limpet_code site_try_open(struct site *site, limpet_error *failure)
{
    require(site->database == NULL);
    site->warnings[0] = '\0';
    return limpet_open(site->directory, site->options, &site->database, failure);
}

limpet_code site_try_close(struct site *site, limpet_error *failure)
{
    limpet_code code = limpet_close(site->database, failure);
    site->database = NULL;
    return code;
}

void site_open(struct site *site)
{
    limpet_error failure;
    assert_done(site_try_open(site, &failure));
}

void site_close(struct site *site)
{
    limpet_error failure;
    assert_done(site_try_close(site, &failure));
}

void site_execute(struct site *site, const char *format, ...)
{
    char cql[STATEMENT_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(cql, sizeof cql, format, arguments);
    va_end(arguments);
    require(size < STATEMENT_BYTES_MAX);
    limpet_error failure;
    assert_done(limpet_execute(site->database, cql, &failure));
}

void site_settle(struct site *site)
{
    limpet_error failure;
    assert_done(limpet_settle(site->database, &failure));
}

int64_t site_number(struct site *site, const char *cql)
{
    limpet_error failure;
    limpet_statement *statement;
    assert_done(limpet_prepare(site->database, cql, LIMPET_TERMINATED, &statement, &failure));
    assert_int_equal(limpet_step(statement, &failure), LIMPET_ROW);
    int64_t number = limpet_column_int64(statement, 0);
    limpet_finalize(statement);
    return number;
}

struct statistic {
    const char *object;
    const char *name;
    int64_t value;
};

static void note_statistic(void *context, const char *scope, const char *object, const char *name,
                           const char *value)
{
    (void)scope;
    struct statistic *wanted = context;
    if (strcmp(object, wanted->object) == 0 && strcmp(name, wanted->name) == 0) {
        wanted->value = strtoll(value, NULL, 10);
    }
}

int64_t site_statistic(struct site *site, const char *object, const char *name)
{
    struct statistic wanted = {object, name, -1};
    require(limpet_statistics(site->database, note_statistic, &wanted, NULL) == LIMPET_OK);
    require(wanted.value >= 0);
    return wanted.value;
}

limpet_database *site_open_reader(struct site *site)
{
    limpet_error failure;
    limpet_database *reader;
    site_set(site, "read_only", "true");
    assert_done(limpet_open(site->directory, site->options, &reader, &failure));
    site_set(site, "read_only", "false");
    return reader;
}

static void wait_at_gate(void *context, const char *path)
{
    struct site *site = context;
    if (strstr(path, ".sst") != NULL) {
        pthread_mutex_lock(&site->flush_gate);
        pthread_mutex_unlock(&site->flush_gate);
    }
}

void site_open_without_flushes(struct site *site)
{
    site->flush_gate = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    simulated_disk_intercept(site->test->disk, wait_at_gate, site);
    site_open(site);
    pthread_mutex_lock(&site->flush_gate);
}

void site_resume_flushes(struct site *site)
{
    pthread_mutex_unlock(&site->flush_gate);
}

void site_kill(struct site *site)
{
    simulated_disk_watch(site->test->disk, NULL, NULL);
    struct simulated_disk *remains = simulated_disk_clone(site->test->disk);
    /* Without power, closing gives up at once. */
    simulated_disk_cut_power(site->test->disk, 0);
    require(site_try_close(site, NULL) != LIMPET_MISUSE);
    replace_disk(site, remains);
}

void site_check_files(struct site *site)
{
    struct error error;
    struct manifest manifest;
    struct path path = file_path(site->directory, FILE_MANIFEST, 0);
    assert_ok(manifest_read(&site->test->env, path.text, false, &manifest, &error));
    size_t data_count = 0;
    size_t index_count = 0;
    for (size_t at = 0; at < manifest.table_count; at++) {
        data_count += manifest.tables[at].data_file_count;
        index_count += manifest.tables[at].index_file_count;
    }
    assert_int_equal(manifest.log_count, 0);
    manifest_release(&manifest);
    assert_int_equal(site_file_count(site, ".sst"), data_count);
    assert_int_equal(site_file_count(site, ".idx"), index_count);
    assert_int_equal(site_file_count(site, "") - site_file_count(site, ".lost"),
                     data_count + index_count + UNNUMBERED_FILES);
}

struct journal_position site_journal(struct site *site)
{
    struct error error;
    struct manifest manifest;
    struct path path = file_path(site->directory, FILE_MANIFEST, 0);
    assert_ok(manifest_read(&site->test->env, path.text, false, &manifest, &error));
    struct journal_position journal = manifest.journal;
    manifest_release(&manifest);
    return journal;
}

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(const char *const *)left, *(const char *const *)right);
}

/* The names point into `listing`, which the caller releases. */
static size_t list_files(struct site *site, const char *suffix, struct buffer *listing,
                         const char *names[FILES_MAX])
{
    struct error error;
    *listing = buffer_make(env_default());
    assert_ok(directory_list(&site->test->env, site->directory, listing, &error));
    size_t count = 0;
    for (const char *name = NULL; (name = directory_next(listing, name)) != NULL;) {
        size_t size = strlen(name);
        if (size >= strlen(suffix) && strcmp(name + size - strlen(suffix), suffix) == 0) {
            require(count < FILES_MAX);
            names[count++] = name;
        }
    }
    return count;
}

bool site_find_file(struct site *site, const char *suffix, size_t at, struct site_file *file)
{
    struct buffer listing;
    const char *names[FILES_MAX];
    size_t count = list_files(site, suffix, &listing, names);
    if (at < count) {
        struct error error;
        qsort(names, count, sizeof *names, compare_names);
        (void)snprintf(file->path, sizeof file->path, "%s/%s", site->directory, names[at]);
        file->name = file_name(file->path);
        assert_ok(file_size_at(&site->test->env, file->path, &file->size_bytes, &error));
    }
    buffer_release(&listing);
    return at < count;
}

size_t site_file_count(struct site *site, const char *suffix)
{
    struct buffer listing;
    const char *names[FILES_MAX];
    size_t count = list_files(site, suffix, &listing, names);
    buffer_release(&listing);
    return count;
}

uint64_t site_file_bytes(struct site *site, const char *suffix)
{
    uint64_t total = 0;
    struct site_file file;
    for (size_t at = 0; site_find_file(site, suffix, at, &file); at++) {
        total += file.size_bytes;
    }
    return total;
}
