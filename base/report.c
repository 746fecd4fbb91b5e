#include "base/report.h"

#include <stdarg.h>
#include <stdio.h>

void report_line(const struct report *report, const char *format, ...)
{
    if (report == NULL || report->line == NULL) {
        return;
    }
    char text[KIB];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    report->line(report->context, text);
}
