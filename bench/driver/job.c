#include "bench/driver/job.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bench/common/histogram.h"

enum {
    STEPS_MAX = 4,
    NAME_BYTES = 64
};

/* One statement, and the field of the record that each of its parameters takes. */
struct step {
    char *text;
    size_t parameter_count;
    size_t fields[RECORD_FIELDS_MAX];
    bool is_integer[RECORD_FIELDS_MAX];
};

struct tally {
    struct histogram latencies;
    uint64_t rows;
    uint64_t processor_max_ns;
};

struct worker {
    struct job *job;
    pthread_t thread;
    bool shared; /* Whether it runs on the thread that opened the database. */
    void *session;
    void *statements[STEPS_MAX];
    uint64_t records_done;
    uint64_t elapsed_ns;
};

struct job {
    const struct engine *engine;
    void *database;
    struct records records; /* From the first that is wanted, to the last. */
    struct step steps[STEPS_MAX];
    size_t step_count;
    uint64_t first, count, batch, threads, rate, repeat_us, limit_us;
    uint64_t page_rows, pages, show, processor;

    struct worker *workers;
    struct tally tallies[STEPS_MAX]; /* Of the first worker only, so that the others stay small. */
    atomic_bool stopping;
};

/* Takes "i0 t2:TEXT". */
static void parse_step(struct job *job, const char *value)
{
    if (job->step_count == STEPS_MAX) {
        bench_misuse("a job has at most %d statements", STEPS_MAX);
    }
    struct step *step = &job->steps[job->step_count++];
    while (*value != ':') {
        char *end = NULL;
        size_t field = *value == 'i' || *value == 't' ? strtoul(value + 1, &end, 10) : SIZE_MAX;
        if (field >= RECORD_FIELDS_MAX || step->parameter_count == RECORD_FIELDS_MAX) {
            bench_misuse("cannot read the fields of '%s'", value);
        }
        step->is_integer[step->parameter_count] = *value == 'i';
        step->fields[step->parameter_count++] = field;
        value = end + strspn(end, " ");
    }
    step->text = memcpy(tool_allocate(strlen(value), 1), value + 1, strlen(value));
}

static void parse_setting(struct job *job, const char *name, const char *value)
{
    const struct {
        const char *name;
        uint64_t *value;
    } counts[] = {
        {"first", &job->first},         {"count", &job->count},
        {"batch", &job->batch},         {"threads", &job->threads},
        {"rate", &job->rate},           {"repeat_us", &job->repeat_us},
        {"limit_us", &job->limit_us},   {"page_rows", &job->page_rows},
        {"pages", &job->pages},         {"show", &job->show},
        {"processor", &job->processor},
    };
    for (size_t at = 0; at < COUNT_OF(counts); at++) {
        if (strcmp(name, counts[at].name) == 0) {
            *counts[at].value = bench_parse_count(name, value);
            return;
        }
    }
    if (strcmp(name, "statement") == 0) {
        parse_step(job, value);
    } else if (strcmp(name, "records") == 0) {
        job->records = records_open(value);
    } else {
        bench_misuse("a job has no setting '%s'", name);
    }
}

struct job *job_create(const struct engine *engine, void *database, char **settings)
{
    struct job *job = tool_allocate(1, sizeof *job);
    job->engine = engine;
    job->database = database;
    job->count = UINT64_MAX;
    job->threads = 1;
    for (; *settings != NULL; settings++) {
        char *value = *settings;
        const char *name = strsep(&value, "=");
        parse_setting(job, name, value != NULL ? value : "");
    }
    if (job->records.data == NULL || job->step_count == 0 || job->threads == 0) {
        bench_misuse("a job needs records, a statement and a thread");
    }
    if (job->page_rows != 0 && engine->turn_pages == NULL) {
        bench_misuse("%s has no pages", engine->name);
    }
    struct record record;
    for (uint64_t skipped = 0; skipped < job->first; skipped++) {
        records_next(&job->records, &record);
    }
    job->workers = tool_allocate(job->threads, sizeof *job->workers);
    for (size_t at = 0; at < job->threads; at++) {
        job->workers[at].job = job;
    }
    return job;
}

static void bind_record(const struct job *job, const struct step *step, void *statement,
                        const struct record *record)
{
    for (size_t parameter = 0; parameter < step->parameter_count; parameter++) {
        if (step->fields[parameter] >= record->field_count) {
            bench_fail("a record has too few fields for %s", step->text);
        }
        struct field field = record->fields[step->fields[parameter]];
        if (!step->is_integer[parameter]) {
            job->engine->bind_text(statement, parameter, field);
        } else if (field.size == 0) {
            job->engine->bind_null(statement, parameter);
        } else {
            job->engine->bind_integer(statement, parameter, field_integer(field));
        }
    }
}

static void run_step(struct worker *worker, size_t number, const struct record *record)
{
    struct job *job = worker->job;
    void *statement = worker->statements[number];
    if (job->batch != 0 || worker != job->workers) {
        bind_record(job, &job->steps[number], statement, record);
        job->engine->run(worker->session, statement, false);
        return;
    }
    struct tally *tally = &job->tallies[number];
    uint64_t processor_ns = job->processor ? bench_clock_ns(CLOCK_THREAD_CPUTIME_ID) : 0;
    uint64_t start_ns = bench_now_ns();
    bind_record(job, &job->steps[number], statement, record);
    tally->rows += job->engine->run(worker->session, statement, job->show);
    histogram_add(&tally->latencies, bench_now_ns() - start_ns);
    if (job->processor) {
        processor_ns = bench_clock_ns(CLOCK_THREAD_CPUTIME_ID) - processor_ns;
        if (processor_ns > tally->processor_max_ns) {
            tally->processor_max_ns = processor_ns;
        }
    }
    if (job->show) {
        puts("end");
    }
}

/* Between transactions: keeps to the rate, and tells whether the job goes on. */
static bool pace(const struct worker *worker, uint64_t start_ns)
{
    const struct job *job = worker->job;
    uint64_t elapsed_us = (bench_now_ns() - start_ns) / 1000;
    uint64_t due_us = job->rate != 0 ? worker->records_done * 1000000 / job->rate : 0;
    if (due_us > elapsed_us) {
        usleep((useconds_t)(due_us - elapsed_us));
    }
    return !atomic_load(&job->stopping) && (job->limit_us == 0 || elapsed_us < job->limit_us);
}

/* One pass over the records. Returns false if the job was cut short. */
static bool run_records(struct worker *worker, uint64_t start_ns)
{
    const struct job *job = worker->job;
    struct records records = job->records;
    struct record record;
    uint64_t in_batch = 0;
    for (uint64_t done = 0; done < job->count && records_next(&records, &record); done++) {
        if (job->batch != 0 && in_batch++ == 0) {
            job->engine->begin(worker->session);
        }
        for (size_t number = 0; number < job->step_count; number++) {
            run_step(worker, number, &record);
        }
        worker->records_done++;
        if (in_batch == job->batch) {
            if (in_batch != 0) {
                job->engine->commit(worker->session);
            }
            in_batch = 0;
            if (!pace(worker, start_ns)) {
                return false;
            }
        }
    }
    if (in_batch != 0) {
        job->engine->commit(worker->session);
    }
    return true;
}

static void *work(void *context)
{
    struct worker *worker = context;
    const struct job *job = worker->job;
    uint64_t start_ns = bench_now_ns();
    worker->session = job->engine->connect(job->database, worker->shared);
    for (size_t number = 0; number < job->step_count; number++) {
        worker->statements[number] = job->engine->prepare(worker->session, job->steps[number].text);
    }
    if (job->page_rows != 0) {
        job->engine->turn_pages(worker->session, worker->statements[0], job->page_rows, job->pages);
        start_ns = bench_now_ns();
    }
    while (run_records(worker, start_ns) && (bench_now_ns() - start_ns) / 1000 < job->repeat_us) {
    }
    worker->elapsed_ns = bench_now_ns() - start_ns;
    for (size_t number = 0; number < job->step_count; number++) {
        job->engine->finalize(worker->statements[number]);
    }
    job->engine->disconnect(worker->session);
    return NULL;
}

void job_start(struct job *job)
{
    for (size_t at = 0; at < job->threads; at++) {
        if (pthread_create(&job->workers[at].thread, NULL, work, &job->workers[at]) != 0) {
            bench_fail("cannot start a thread");
        }
    }
}

static void join_workers(struct job *job)
{
    for (size_t at = 0; at < job->threads; at++) {
        pthread_join(job->workers[at].thread, NULL);
    }
}

void job_stop(struct job *job)
{
    atomic_store(&job->stopping, true);
    join_workers(job);
}

void job_run(struct job *job)
{
    if (job->threads == 1) {
        job->workers->shared = true;
        work(job->workers);
    } else {
        job_start(job);
        join_workers(job);
    }
}

static void report_tally(const struct tally *tally, size_t number, const struct result_line *line)
{
    const struct histogram *latencies = &tally->latencies;
    double runs = latencies->count != 0 ? (double)latencies->count : 1;
    const struct {
        const char *name;
        double value;
    } figures[] = {
        {"rows", (double)tally->rows / runs},
        {"mean_s", (double)latencies->total_ns / runs / 1e9},
        {"p999_s", (double)histogram_percentile_ns(latencies, 0.999) / 1e9},
        {"max_s", (double)latencies->max_ns / 1e9},
        {"processor_max_s", (double)tally->processor_max_ns / 1e9},
    };
    for (size_t at = 0; at < COUNT_OF(figures); at++) {
        char name[NAME_BYTES];
        snprintf(name, sizeof name, "%s.%zu", figures[at].name, number);
        result_real(line, name, figures[at].value);
    }
}

void job_finish(struct job *job, const struct result_line *line)
{
    result_count(line, "records", job->workers->records_done);
    result_real(line, "running_s", (double)job->workers->elapsed_ns / 1e9);
    for (size_t number = 0; number < job->step_count; number++) {
        report_tally(&job->tallies[number], number, line);
        free(job->steps[number].text);
    }
    records_close(&job->records);
    free(job->workers);
    free(job);
}
