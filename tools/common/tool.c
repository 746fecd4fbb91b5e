#include "tools/common/tool.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

static void *require_memory(void *memory)
{
    if (memory == NULL) {
        fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
        exit(EXIT_FAILURE);
    }
    return memory;
}

void *tool_allocate(size_t count, size_t size_bytes)
{
    return require_memory(calloc(count > 0 ? count : 1, size_bytes));
}

void *tool_resize(void *memory, size_t count, size_t size_bytes)
{
    return require_memory(reallocarray(memory, count > 0 ? count : 1, size_bytes));
}

limpet_code tool_fail(limpet_error *error, limpet_code code, const char *format, ...)
{
    char message[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    /* Formatted apart, because an argument may be the error's old message. */
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    *error = (limpet_error){.code = code};
    (void)snprintf(error->message, sizeof error->message, "%s", message);
    return code;
}

double tool_now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}
