#include "tools/shell/copy/copy.h"

#include "tools/shell/copy/export.h"
#include "tools/shell/copy/import.h"

static limpet_code run(struct shell *shell, const struct request *request, limpet_error *error)
{
    if (request->is_export) {
        return export_run(shell->database, request, error);
    }
    if (request->path == NULL && shell->reads_standard_input) {
        return tool_fail(error, LIMPET_INVALID,
                         "standard input holds the statements; COPY FROM STDIN needs -e or -f");
    }
    return import_run(shell->database, request, error);
}

limpet_code copy_run(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    struct request request;
    limpet_code code = request_parse(&request, scanner, error);
    if (code == LIMPET_OK) {
        code = run(shell, &request, error);
    }
    request_release(&request);
    return code;
}
