/* Where explanations go: query plans, file structures, the losses of a salvage. */
#ifndef LIMPET_BASE_REPORT_H
#define LIMPET_BASE_REPORT_H

#include "base/compiler.h"

struct report {
    void (*line)(void *context, const char *text); /* NULL discards. */
    void *context;
};

/* Delivers one line, without a line end, cut at 1 KiB. */
void report_line(const struct report *report, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
