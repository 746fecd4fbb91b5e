/* Results as lines on standard output: `name=value` pairs for people, or one JSON object each. */
#ifndef LIMPET_BENCH_COMMON_REPORT_H
#define LIMPET_BENCH_COMMON_REPORT_H

#include <stdbool.h>
#include <stdint.h>

struct result_line {
    bool json;
};

/* Names and words need no escaping. */
struct result_line result_begin(bool json, const char *kind);
void result_word(const struct result_line *line, const char *name, const char *word);
void result_count(const struct result_line *line, const char *name, uint64_t count);
void result_real(const struct result_line *line, const char *name, double real);
void result_end(const struct result_line *line);

#endif
