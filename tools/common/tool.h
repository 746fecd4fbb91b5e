/* What all of the command-line programs need. */
#ifndef LIMPET_TOOLS_COMMON_TOOL_H
#define LIMPET_TOOLS_COMMON_TOOL_H

#include <limpet.h>
#include <stdbool.h>
#include <stdlib.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

enum {
    EXIT_USAGE = 2
};

/*
 * These end the program with a message when memory runs out. Every write that has returned is in
 * the log by then, so nothing is lost.
 */
void *tool_allocate(size_t count, size_t size_bytes) __attribute__((returns_nonnull));
void *tool_resize(void *memory, size_t count, size_t size_bytes) __attribute__((returns_nonnull));

/* Fills `error`, without a place, and returns `code`. */
limpet_code tool_fail(limpet_error *error, limpet_code code, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Seconds on the monotonic clock. */
double tool_now_s(void);

#endif
