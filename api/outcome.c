#include "api/outcome.h"

#include <stdio.h>

#include "model/type.h"

static_assert((int)STATUS_MISUSE == (int)LIMPET_MISUSE, "statuses are cast to public codes");
static_assert((int)KIND_LAST == (int)LIMPET_TYPE_USER, "types are cast to public types");

void outcome_fill(limpet_error *error, enum status status, struct text_place place,
                  const char *message)
{
    if (error != NULL) {
        error->code = (limpet_code)status;
        error->line = place.line;
        error->column = place.column;
        snprintf(error->message, sizeof error->message, "%s", message);
    }
}

const char *limpet_version(void)
{
    return LIMPET_VERSION;
}

const char *limpet_code_name(limpet_code code)
{
    static const char *const names[] = {
        [LIMPET_OK] = "ok",           [LIMPET_SYNTAX] = "syntax",
        [LIMPET_INVALID] = "invalid", [LIMPET_NOT_FOUND] = "not found",
        [LIMPET_EXISTS] = "exists",   [LIMPET_UNSUPPORTED] = "unsupported",
        [LIMPET_LIMIT] = "limit",     [LIMPET_NO_MEMORY] = "no memory",
        [LIMPET_IO] = "I/O",          [LIMPET_FULL] = "full",
        [LIMPET_CORRUPT] = "corrupt", [LIMPET_NEWER_FORMAT] = "newer format",
        [LIMPET_LOCKED] = "locked",   [LIMPET_STOPPED] = "stopped",
        [LIMPET_TIMEOUT] = "timeout", [LIMPET_CANCELLED] = "cancelled",
        [LIMPET_MISUSE] = "misuse",   [LIMPET_READ_ONLY] = "read only",
        [LIMPET_STALE] = "stale",
    };
    if (code == LIMPET_ROW || code == LIMPET_DONE) {
        return code == LIMPET_ROW ? "row" : "done";
    }
    return (size_t)code < COUNT_OF(names) ? names[code] : "unknown";
}

const char *limpet_type_name(limpet_type type)
{
    return type >= LIMPET_TYPE_TEXT && type <= LIMPET_TYPE_USER
               ? type_kind_name((enum type_kind)type)
               : "none";
}
