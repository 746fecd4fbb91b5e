#include "bench/albums/timing.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    ROUNDS_MIN = 2,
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

/* Returns the microseconds that the question took. */
static double ask(const struct albums_run *run, void *store, size_t number, size_t at,
                  enum table_state state, bool checking)
{
    const struct question *question = &run->dataset->questions[number][at];
    struct receiver receiver = {
        .query = &album_queries[number], .operands = question->operands, .checking = checking};
    uint64_t start_ns = bench_now_ns();
    run->store_type->ask(store, &receiver);
    uint64_t elapsed_ns = bench_now_ns() - start_ns;

    const struct answer *expected = &question->answers[state];
    if (receiver.answer.rows != expected->rows ||
        (checking && receiver.answer.hash != expected->hash)) {
        bench_fail("%s answers question %zu ('%s') of query %s wrongly: %" PRIu64
                   " rows with hash %" PRIx64 ", where a filter gives %" PRIu64 " with %" PRIx64,
                   run->store_type->name, at, question->operands[0].text, receiver.query->name,
                   receiver.answer.rows, receiver.answer.hash, expected->rows, expected->hash);
    }
    return (double)elapsed_ns / 1e3;
}

/*
 * The questions take turns, so none is asked twice in a row. The best time of each counts, since
 * noise only ever adds. The first round checks the answers and warms the caches.
 */
static void time_warm_query(const struct albums_run *run, void *store, size_t number,
                            enum table_state state, const char *kind)
{
    double best_us[QUESTIONS_PER_QUERY];
    double first_us = 0;
    uint64_t rows = 0;
    run->store_type->prepare(store, &album_queries[number]);
    for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
        first_us += ask(run, store, number, at, state, true);
        rows += run->dataset->questions[number][at].answers[state].rows;
        best_us[at] = INFINITY;
    }
    double end_s = tool_now_s() + run->query_s;
    for (size_t round = 0; round < ROUNDS_MIN || tool_now_s() < end_s; round++) {
        for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
            best_us[at] = fmin(best_us[at], ask(run, store, number, at, state, false));
        }
    }
    double total_us = 0;
    for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
        total_us += best_us[at];
    }
    struct result_line line = albums_result(run, kind);
    result_word(&line, "query", album_queries[number].name);
    result_real(&line, "time_us", total_us / QUESTIONS_PER_QUERY);
    result_real(&line, "first_us", first_us / QUESTIONS_PER_QUERY);
    result_count(&line, "rows", rows / QUESTIONS_PER_QUERY);
    result_end(&line);
}

void time_warm_queries(const struct albums_run *run, void *store, enum table_state state,
                       const char *kind)
{
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        if (name_is_listed(album_queries[number].name, run->queries)) {
            time_warm_query(run, store, number, state, kind);
        }
    }
}

void time_cold_queries(const struct albums_run *run, const char *folder)
{
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        if (!name_is_listed(album_queries[number].name, run->queries)) {
            continue;
        }
        double total_us = 0;
        for (size_t at = 0; at < COLD_QUESTIONS; at++) {
            folder_evict(folder);
            /* Opening counts, or an engine could read ahead for free. */
            double start_s = tool_now_s();
            void *store = run->store_type->open(folder, &run->settings);
            run->store_type->prepare(store, &album_queries[number]);
            ask(run, store, number, at, TABLE_LOADED, true);
            total_us += (tool_now_s() - start_s) * 1e6;
            run->store_type->close(store);
        }
        struct result_line line = albums_result(run, "cold");
        result_word(&line, "query", album_queries[number].name);
        result_real(&line, "time_us", total_us / COLD_QUESTIONS);
        result_end(&line);
    }
}
