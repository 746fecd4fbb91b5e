#include "bench/common/bench.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

/* Other threads may be inside an engine, so no exit handler may run. */
PRINTF_LIKE(2, 0) static noreturn void leave(int status, const char *format, va_list arguments)
{
    fflush(stdout);
    fprintf(stderr, "%s: ", program_invocation_short_name);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    _exit(status);
}

void bench_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    leave(EXIT_FAILURE, format, arguments);
}

void bench_misuse(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    leave(EXIT_USAGE, format, arguments);
}

limpet_code bench_check(limpet_code code, const limpet_error *error)
{
    if (code != LIMPET_OK && code != LIMPET_ROW && code != LIMPET_DONE) {
        bench_fail("%s: %s", limpet_code_name(code), error->message);
    }
    return code;
}

uint64_t bench_parse_count(const char *name, const char *text)
{
    char *end = NULL;
    errno = 0;
    uint64_t count = strtoull(text, &end, 10);
    if (!isdigit((unsigned char)text[0]) || *end != '\0' || errno != 0) {
        bench_misuse("%s must be a whole number, not '%s'", name, text);
    }
    return count;
}

double bench_parse_real(const char *name, const char *text)
{
    char *end = NULL;
    double real = strtod(text, &end);
    if (end == text || *end != '\0' || !isfinite(real) || real < 0) {
        bench_misuse("%s must be a number of at least 0, not '%s'", name, text);
    }
    return real;
}

uint64_t bench_clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * UINT64_C(1000000000) + (uint64_t)now.tv_nsec;
}

static int compare_reals(const void *left, const void *right)
{
    double difference = *(const double *)left - *(const double *)right;
    return (difference > 0) - (difference < 0);
}

double bench_median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_reals);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
