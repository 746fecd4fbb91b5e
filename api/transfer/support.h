/* Reporting failures. Inside this library a `limpet_error *` is never NULL. */
#ifndef LIMPET_API_TRANSFER_SUPPORT_H
#define LIMPET_API_TRANSFER_SUPPORT_H

#include <limpet.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Fills `error`, without a place, and yields `code`. An argument may be the old message. */
#define FAIL(error, code, ...) (failure_describe((error), (code), __VA_ARGS__), (code))
#define FAIL_MEMORY(error) FAIL((error), LIMPET_NO_MEMORY, "out of memory")

/* Returns from the calling function unless `call` succeeds. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        limpet_code tried = (call);                                                                \
        if (tried != LIMPET_OK) {                                                                  \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

void failure_describe(limpet_error *error, limpet_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Reports errno as "cannot ACTION NAME: cause". Returns LIMPET_IO or LIMPET_FULL. */
limpet_code failure_of_file(limpet_error *error, const char *action, const char *name);

#endif
