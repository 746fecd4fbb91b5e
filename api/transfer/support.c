#include "api/transfer/support.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void failure_describe(limpet_error *error, limpet_code code, const char *format, ...)
{
    limpet_error described = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(described.message, sizeof described.message, format, arguments);
    va_end(arguments);
    *error = described;
}

limpet_code failure_of_file(limpet_error *error, const char *action, const char *name)
{
    int cause = errno;
    limpet_code code = cause == ENOSPC || cause == EDQUOT ? LIMPET_FULL : LIMPET_IO;
    return FAIL(error, code, "cannot %s %s: %s", action, name, strerror(cause));
}
