#include "api/cql/fault.h"

void fault_report_unknown(struct fault *fault, struct text_place place, enum status status,
                          const char *what, const struct suggestion *suggestion)
{
    int size = (int)suggestion->given.size;
    const char *given = (const char *)suggestion->given.data;
    fault->place = place;
    if (suggestion->nearest == NULL) {
        error_format(&fault->error, status, "unknown %s '%.*s'", what, size, given);
    } else {
        error_format(&fault->error, status, "unknown %s '%.*s'; did you mean '%s'?", what, size,
                     given, suggestion->nearest);
    }
}
