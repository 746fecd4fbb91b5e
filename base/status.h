/*
 * Errors. A function that can fail returns a status and takes a `struct error *` last, which is
 * never NULL and is written only on failure. Bugs assert instead.
 */
#ifndef LIMPET_BASE_STATUS_H
#define LIMPET_BASE_STATUS_H

#include "base/compiler.h"

/* The numbers are those of the public codes; limpet.h explains each. */
enum status {
    STATUS_OK = 0,
    STATUS_SYNTAX = 1,
    STATUS_INVALID = 2,
    STATUS_NOT_FOUND = 3,
    STATUS_EXISTS = 4,
    STATUS_UNSUPPORTED = 5,
    STATUS_LIMIT = 6,
    STATUS_NO_MEMORY = 7,
    STATUS_IO = 8,
    STATUS_FULL = 9,
    STATUS_CORRUPT = 10,
    STATUS_NEWER_FORMAT = 11,
    STATUS_LOCKED = 12,
    STATUS_STOPPED = 13,
    STATUS_TIMEOUT = 14,
    STATUS_CANCELLED = 15,
    STATUS_MISUSE = 16,
    STATUS_READ_ONLY = 17,
    STATUS_STALE = 18,
};

enum {
    ERROR_MESSAGE_BYTES = 1024
};

struct error {
    enum status status;
    /* A sync failed, so nobody knows what the disk holds, and trying again would not tell. */
    bool in_doubt;
    char message[ERROR_MESSAGE_BYTES];
};

/* Returns from the calling function if `call` fails. For use while it has nothing to release. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        enum status try_status = (call);                                                           \
        if (UNLIKELY(try_status != STATUS_OK)) {                                                   \
            return try_status;                                                                     \
        }                                                                                          \
    } while (0)

/* Fills `error` and yields `status`. Macros, so that static analysis sees the result. */
#define FAIL(error, status, ...) (error_format((error), (status), __VA_ARGS__), (status))
#define FAIL_NO_MEMORY(error) FAIL((error), STATUS_NO_MEMORY, "out of memory")
/* Yields STATUS_CORRUPT with the message "<path> is corrupt: <cause>". */
#define FAIL_CORRUPT(error, path, ...)                                                             \
    (error_format_corrupt((error), (path), __VA_ARGS__), STATUS_CORRUPT)

void error_format(struct error *error, enum status status, const char *format, ...)
    PRINTF_LIKE(3, 4) __attribute__((cold));
void error_format_corrupt(struct error *error, const char *path, const char *format, ...)
    PRINTF_LIKE(3, 4) __attribute__((cold));

/* Puts "<context>: " before the message. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
