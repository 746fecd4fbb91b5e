#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Messages are cut to fit. */
static void append(struct error *error, const char *text)
{
    size_t used = strlen(error->message);
    size_t size = strnlen(text, sizeof error->message - used - 1);
    memcpy(error->message + used, text, size);
    error->message[used + size] = '\0';
}

void error_format(struct error *error, enum status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    error->in_doubt = false;
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

void error_format_corrupt(struct error *error, const char *path, const char *format, ...)
{
    char cause[ERROR_MESSAGE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    error_format(error, STATUS_CORRUPT, "%s is corrupt: ", path);
    append(error, cause);
}

void error_prefix(struct error *error, const char *format, ...)
{
    struct error cause = *error;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    append(error, ": ");
    append(error, cause.message);
}
