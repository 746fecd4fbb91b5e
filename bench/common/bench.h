/* What every benchmark needs. A benchmark that meets a failure has no result, so it exits. */
#ifndef LIMPET_BENCH_COMMON_BENCH_H
#define LIMPET_BENCH_COMMON_BENCH_H

#include <stdint.h>
#include <stdnoreturn.h>
#include <time.h>

#include "tools/common/tool.h"

/* Print the message after the program's name, and exit with EXIT_FAILURE or EXIT_USAGE. */
noreturn void bench_fail(const char *format, ...) PRINTF_LIKE(1, 2);
noreturn void bench_misuse(const char *format, ...) PRINTF_LIKE(1, 2);

/* Exits unless `code` is LIMPET_OK, LIMPET_ROW or LIMPET_DONE, and returns it. */
limpet_code bench_check(limpet_code code, const limpet_error *error);

/* Read the value of the setting `name`, and exit unless it is a number of at least 0. */
uint64_t bench_parse_count(const char *name, const char *text);
double bench_parse_real(const char *name, const char *text);

/* Sorts the values, of which there must be at least one. */
double bench_median(double *values, size_t count);

uint64_t bench_clock_ns(clockid_t clock);

static inline uint64_t bench_now_ns(void)
{
    return bench_clock_ns(CLOCK_MONOTONIC);
}

#endif
