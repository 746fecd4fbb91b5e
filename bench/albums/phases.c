#include "bench/albums/phases.h"

#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/albums/timing.h"
#include "bench/common/meter.h"

/* The tables, each in its folder. A phase works in SCRATCH and renames it when it succeeds. */
#define LOADED "loaded"
#define COMPACTED "compacted"
#define SCRATCH "scratch"

enum {
    BATCH_ROWS = 1000,
    UPDATE_PARTS = 4, /* All but the last are flushed. */
    OPENINGS = 5
};

struct phase {
    const char *name;
    void (*measure)(const struct albums_run *run);
    const char *table;       /* The table that it needs, or NULL. */
    const char *table_phase; /* The phase that makes that table. */
};

static struct pathname table_folder(const struct albums_run *run, const char *table)
{
    char name[NAME_MAX];
    snprintf(name, sizeof name, "%s-%s-%s", run->store_type->name, run->plan_name, table);
    return pathname_join(run->folder.text, name);
}

static void *open_table(const struct albums_run *run, const char *table)
{
    return run->store_type->open(table_folder(run, table).text, &run->settings);
}

static void *open_copy(const struct albums_run *run, const char *table)
{
    folder_copy(table_folder(run, table).text, table_folder(run, SCRATCH).text);
    return open_table(run, SCRATCH);
}

static void remove_table(const struct albums_run *run, const char *table)
{
    struct pathname folder = table_folder(run, table);
    folder_reset(folder.text);
    rmdir(folder.text);
}

static void keep_scratch(const struct albums_run *run, const char *table)
{
    remove_table(run, table);
    pathname_rename(table_folder(run, SCRATCH).text, table_folder(run, table).text);
}

/* Writes the file's next `count` albums. Returns the seconds of the slowest commit. */
static double write_albums(const struct albums_run *run, void *store,
                           void (*write)(void *store, const struct album *album),
                           struct album_file *file, uint64_t count)
{
    double slowest_s = 0;
    struct album album;
    for (uint64_t done = 1; done <= count && album_file_next(file, &album); done++) {
        write(store, &album);
        if (done % BATCH_ROWS == 0 || done == count || file->offset == file->size) {
            double start_s = tool_now_s();
            run->store_type->commit(store);
            slowest_s = fmax(slowest_s, tool_now_s() - start_s);
        }
    }
    return slowest_s;
}

static void measure_load(const struct albums_run *run)
{
    const struct store_type *type = run->store_type;
    struct album_file file =
        album_file_open(pathname_join(run->folder.text, DATASET_ROWS_FILE).text);
    remove_table(run, COMPACTED);
    remove_table(run, LOADED);
    folder_reset(table_folder(run, SCRATCH).text);
    void *store = open_table(run, SCRATCH);
    type->create_table(store);

    struct meter meter;
    meter_start(&meter);
    double start_s = tool_now_s();
    double slowest_s = write_albums(run, store, type->insert, &file, run->dataset->rows);
    double writing_s = tool_now_s() - start_s;
    type->finish_load(store);
    meter_stop(&meter);

    struct result_line line = albums_result(run, "load");
    meter_report(&meter, &line);
    result_real(&line, "writing_s", writing_s);
    result_real(&line, "slowest_commit_ms", slowest_s * 1e3);
    type->report_state(store, &line);
    type->close(store);
    result_real(&line, "disk_mb", (double)folder_size_bytes(table_folder(run, SCRATCH).text) / 1e6);
    result_real(&line, "csv_mb", (double)run->dataset->csv_bytes / 1e6);
    result_end(&line);
    keep_scratch(run, LOADED);
    album_file_close(&file);
}

static void measure_compact(const struct albums_run *run)
{
    void *store = open_copy(run, LOADED);
    struct meter meter;
    meter_start(&meter);
    run->store_type->compact(store);
    meter_stop(&meter);
    struct result_line line = albums_result(run, "compact");
    meter_report(&meter, &line);
    result_end(&line);
    run->store_type->close(store);
    keep_scratch(run, COMPACTED);
}

static void measure_sizes(const struct albums_run *run)
{
    void *store = open_table(run, COMPACTED);
    struct result_line line = albums_result(run, "sizes");
    result_real(&line, "csv_mb", (double)run->dataset->csv_bytes / 1e6);
    result_real(&line, "title_text_mb", (double)run->dataset->title_bytes / 1e6);
    run->store_type->report_sizes(store, &line);
    result_end(&line);
    run->store_type->close(store);
}

static void query_and_close(const struct albums_run *run, void *store, enum query_mode mode)
{
    struct meter meter;
    meter_start(&meter);
    time_warm_queries(run, store, mode);
    meter_stop(&meter);
    struct result_line line = albums_result(run, "state");
    result_word(&line, "after", query_mode_names[mode]);
    meter_report(&meter, &line);
    run->store_type->report_state(store, &line);
    result_end(&line);
    run->store_type->close(store);
}

static void measure_queries(const struct albums_run *run)
{
    query_and_close(run, open_table(run, COMPACTED), QUERY_LOADED);
}

static void measure_counts(const struct albums_run *run)
{
    query_and_close(run, open_table(run, COMPACTED), QUERY_COUNTED);
}

/* The updates set two columns, so that a row's cells lie in different places. */
static void measure_updated(const struct albums_run *run)
{
    struct album_file file =
        album_file_open(pathname_join(run->folder.text, DATASET_UPDATES_FILE).text);
    void *store = open_copy(run, LOADED);
    for (size_t part = 1; part <= UPDATE_PARTS; part++) {
        write_albums(run, store, run->store_type->update, &file,
                     run->dataset->updates / UPDATE_PARTS + 1);
        if (part < UPDATE_PARTS) {
            run->store_type->flush(store);
        }
    }
    album_file_close(&file);
    query_and_close(run, store, QUERY_UPDATED);
    remove_table(run, SCRATCH);
}

static void measure_cold(const struct albums_run *run)
{
    time_cold_queries(run, table_folder(run, COMPACTED).text);
}

static void measure_open(const struct albums_run *run)
{
    double times_s[OPENINGS];
    for (size_t opening = 0; opening < OPENINGS; opening++) {
        double start_s = tool_now_s();
        void *store = open_table(run, LOADED);
        times_s[opening] = tool_now_s() - start_s;
        run->store_type->close(store);
    }
    struct result_line line = albums_result(run, "open");
    result_real(&line, "time_ms", bench_median(times_s, OPENINGS) * 1e3);
    result_end(&line);
}

static const struct phase phases[] = {
    {"load", measure_load, NULL, NULL},
    {"compact", measure_compact, LOADED, "load"},
    {"open", measure_open, LOADED, "load"},
    {"updated", measure_updated, LOADED, "load"},
    {"sizes", measure_sizes, COMPACTED, "compact"},
    {"query", measure_queries, COMPACTED, "compact"},
    {"count", measure_counts, COMPACTED, "compact"},
    {"cold", measure_cold, COMPACTED, "compact"},
};

const struct phase *phase_find(const char *name)
{
    for (size_t at = 0; at < COUNT_OF(phases); at++) {
        if (strcmp(phases[at].name, name) == 0) {
            return &phases[at];
        }
    }
    return NULL;
}

/* Returns true in a new process, and false in this one once the new one has succeeded. */
static bool enter_child(const char *name)
{
    pid_t child = fork();
    if (child == 0) {
        return true;
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        bench_fail("%s failed%s%s", name, WIFSIGNALED(status) ? ": " : "",
                   WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "");
    }
    return false;
}

void phase_run(const struct phase *phase, const struct albums_run *run)
{
    if (phase->table != NULL && !pathname_exists(table_folder(run, phase->table).text)) {
        phase_run(phase_find(phase->table_phase), run);
    }
    if (enter_child(phase->name)) {
        phase->measure(run);
        exit(EXIT_SUCCESS);
    }
}

void phase_read_dataset(struct albums_run *run, uint64_t rows)
{
    while ((run->dataset = dataset_read(run->folder.text)) == NULL) {
        if (enter_child("generating")) {
            fprintf(stderr, "Generating the albums in %s\n", run->folder.text);
            dataset_generate(run->folder.text, rows);
            exit(EXIT_SUCCESS);
        }
    }
}
