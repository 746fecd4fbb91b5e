#include "api/transfer/statements.h"

#include "api/transfer/support.h"

#define WORD_BYTES "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Returns what follows a bare or quoted name, or NULL if there is none. */
static const char *skip_name(const char *at)
{
    if (*at != '"') {
        size_t size = strspn(at, WORD_BYTES);
        return size > 0 ? at + size : NULL;
    }
    /* A doubled quote closes the name and opens it again. */
    while (at != NULL && *at == '"') {
        at = strchr(at + 1, '"');
        at = at != NULL ? at + 1 : NULL;
    }
    return at;
}

limpet_code check_table_name(const char *table, limpet_error *error)
{
    const char *end = skip_name(table);
    if (end != NULL && *end == '.') {
        end = skip_name(end + 1);
    }
    if (end == NULL || *end != '\0') {
        return FAIL(error, LIMPET_INVALID, "'%.*s' is not the name of a table",
                    shown_size(field_of(table)), table);
    }
    return LIMPET_OK;
}

limpet_code prepare_built(limpet_database *database, struct string *cql,
                          limpet_statement **statement, limpet_error *error)
{
    *statement = NULL;
    limpet_code code = cql->failed
                           ? FAIL_MEMORY(error)
                           : limpet_prepare(database, cql->data, cql->size, statement, error);
    string_release(cql);
    return code == LIMPET_OK ? code : FAIL(error, code, "%s", error->message);
}

limpet_code execute_built(limpet_database *database, struct string *cql, limpet_error *error)
{
    const char *text = string_text(cql);
    limpet_code code = cql->failed ? FAIL_MEMORY(error) : limpet_execute(database, text, error);
    string_release(cql);
    return code == LIMPET_OK ? code : FAIL(error, code, "%s", error->message);
}

limpet_code prepare_select(limpet_database *database, const char *table,
                           const struct names *columns, limpet_statement **select,
                           limpet_error *error)
{
    struct string cql = {0};
    string_append_text(&cql, columns->count > 0 ? "SELECT " : "SELECT *");
    names_join(columns, true, &cql);
    string_printf(&cql, " FROM %s", table);
    return prepare_built(database, &cql, select, error);
}
