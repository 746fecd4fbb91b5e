#include "bench/albums/timing.h"

#include <inttypes.h>
#include <string.h>

#include "bench/common/meter.h"

enum {
    ROUNDS_MAX = 1000,
    COLD_QUESTIONS = 3
};

bool name_is_listed(const char *name, const char *list)
{
    if (list == NULL) {
        return true;
    }
    size_t size = strlen(name);
    for (const char *at = list; (at = strstr(at, name)) != NULL; at++) {
        if ((at == list || at[-1] == ',') && (at[size] == ',' || at[size] == '\0')) {
            return true;
        }
    }
    return false;
}

/* One query on one table. */
struct trial {
    const struct albums_run *run;
    void *store;
    struct album_query query;
    const struct question *questions;
    enum query_mode mode;
};

const char *const query_mode_names[] = {
    [QUERY_LOADED] = "query", [QUERY_UPDATED] = "updated", [QUERY_COUNTED] = "count"};

static struct trial trial_make(const struct albums_run *run, void *store, size_t number,
                               enum query_mode mode)
{
    struct trial trial = {run, store, album_queries[number], run->dataset->questions[number], mode};
    if (mode == QUERY_COUNTED) {
        trial.query.output = SELECT_COUNT;
    }
    run->store_type->prepare(store, &trial.query);
    return trial;
}

static struct answer expected_answer(const struct trial *trial, size_t at)
{
    const struct question *question = &trial->questions[at];
    if (trial->mode == QUERY_COUNTED) {
        return oracle_answer(&(struct oracle){.matches = question->matches}, &trial->query);
    }
    return question->answers[trial->mode == QUERY_UPDATED ? TABLE_UPDATED : TABLE_LOADED];
}

/* Returns the microseconds that the question took. */
static double ask(const struct trial *trial, size_t at, bool checking)
{
    const struct store_type *type = trial->run->store_type;
    struct receiver receiver = {
        .query = &trial->query, .operands = trial->questions[at].operands, .checking = checking};
    clockid_t clock = trial->run->cpu_time ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC;
    uint64_t start_ns = bench_clock_ns(clock);
    type->ask(trial->store, &receiver);
    uint64_t elapsed_ns = bench_clock_ns(clock) - start_ns;

    struct answer expected = expected_answer(trial, at);
    if (receiver.answer.rows != expected.rows ||
        (checking && receiver.answer.hash != expected.hash)) {
        bench_fail("%s answers question %zu ('%s') of query %s wrongly: %" PRIu64
                   " rows with hash %" PRIx64 ", where a filter gives %" PRIu64 " with %" PRIx64,
                   type->name, at, receiver.operands[0].text, trial->query.name,
                   receiver.answer.rows, receiver.answer.hash, expected.rows, expected.hash);
    }
    return (double)elapsed_ns / 1e3;
}

/*
 * A round asks every question once, so none is asked twice in a row, and the median round counts.
 * A first round checks the answers and warms the caches.
 */
static void time_warm_query(const struct trial *trial)
{
    double first_us = 0;
    uint64_t rows = 0;
    for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
        first_us += ask(trial, at, true);
        rows += expected_answer(trial, at).rows;
    }
    double round_us[ROUNDS_MAX] = {0};
    double spent_us = 0;
    size_t rounds = 0;
    do {
        for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
            round_us[rounds] += ask(trial, at, false);
        }
        spent_us += round_us[rounds++];
    } while (rounds < ROUNDS_MAX && spent_us < trial->run->query_s * 1e6);
    struct result_line line = albums_result(trial->run, query_mode_names[trial->mode]);
    result_word(&line, "query", trial->query.name);
    result_real(&line, "time_us", bench_median(round_us, rounds) / QUESTIONS_PER_QUERY);
    result_real(&line, "first_us", first_us / QUESTIONS_PER_QUERY);
    result_count(&line, "rows", rows / QUESTIONS_PER_QUERY);
    result_end(&line);
}

void time_warm_queries(const struct albums_run *run, void *store, enum query_mode mode)
{
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        const struct album_query *query = &album_queries[number];
        bool takes_every_match = query->output == SELECT_ALL_ROWS || query->output == SELECT_COUNT;
        if (name_is_listed(query->name, run->queries) &&
            (mode != QUERY_COUNTED || takes_every_match)) {
            struct trial trial = trial_make(run, store, number, mode);
            time_warm_query(&trial);
        }
    }
}

void time_cold_queries(const struct albums_run *run, const char *folder)
{
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        if (!name_is_listed(album_queries[number].name, run->queries)) {
            continue;
        }
        for (size_t at = 0; at < COLD_QUESTIONS; at++) {
            folder_evict(folder);
            /* Opening counts, or an engine could read ahead for free. */
            uint64_t read_bytes = meter_read_bytes();
            double start_s = tool_now_s();
            void *store = run->store_type->open(folder, &run->settings);
            struct trial trial = trial_make(run, store, number, QUERY_LOADED);
            ask(&trial, at, true);
            double elapsed_s = tool_now_s() - start_s;

            struct result_line line = albums_result(run, "cold");
            result_word(&line, "query", album_queries[number].name);
            result_real(&line, "time_us", elapsed_s * 1e6);
            result_real(&line, "read_mb", (double)(meter_read_bytes() - read_bytes) / 1e6);
            result_end(&line);
            run->store_type->close(store);
        }
    }
}
