#include "tools/shell/copy/copy.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum {
    BATCH_ROWS = 1000
};

/* Returns the byte that ended the field. */
static int read_field(FILE *file, struct text *field, bool *is_null)
{
    bool inside = false;
    field->size = 0;
    *is_null = true;
    for (;;) {
        int byte = getc_unlocked(file);
        if (byte == '"' && (inside || *is_null)) {
            *is_null = false;
            if (!inside || (byte = getc_unlocked(file)) != '"') {
                if (inside) {
                    ungetc(byte, file);
                }
                inside = !inside;
                continue;
            }
        }
        if (byte == EOF || (!inside && (byte == ',' || byte == '\n'))) {
            return byte;
        }
        if (inside || byte != '\r') {
            *is_null = false;
            text_append_byte(field, (char)byte);
        }
    }
}

static limpet_code load(limpet_database *database, FILE *file, const char *cql, limpet_error *error)
{
    limpet_statement *insert = NULL;
    limpet_batch *batch = NULL;
    struct text field = {0};
    limpet_code code = limpet_prepare(database, cql, LIMPET_TERMINATED, &insert, error);
    code = code == LIMPET_OK ? limpet_batch_create(database, &batch, error) : code;
    for (size_t column = 0, rows = 0; code == LIMPET_OK;) {
        bool is_null;
        int end = read_field(file, &field, &is_null);
        if (end == EOF && column == 0 && is_null) {
            code = limpet_batch_commit(batch, error);
            break;
        }
        if (is_null) {
            limpet_bind_null(insert, column++);
        } else {
            limpet_bind_text(insert, column++, text_string(&field), field.size);
        }
        if (end != ',') {
            code = column == limpet_parameter_count(insert)
                       ? limpet_batch_add(batch, insert, error)
                       : tool_fail(error, LIMPET_INVALID, "a row has %zu fields", column);
            column = 0;
            if (code == LIMPET_OK && ++rows % BATCH_ROWS == 0) {
                code = limpet_batch_commit(batch, error);
            }
        }
    }
    limpet_batch_destroy(batch);
    limpet_finalize(insert);
    text_release(&field);
    return code;
}

limpet_code copy_run(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    struct text word = {0};
    struct text cql = {0};
    size_t count = 0;
    const char *start = scanner->at;
    while (scanner_name(scanner, &word) && scanner_accept(scanner, ".")) {
    }
    text_printf(&cql, "INSERT INTO %.*s (", (int)(scanner->at - start), start);
    while (scanner_accept(scanner, count == 0 ? "(" : ",") && scanner_name(scanner, &word)) {
        text_printf(&cql, "%s\"%s\"", count++ > 0 ? "," : "", text_string(&word));
    }
    scanner_accept(scanner, ")");
    bool listed = count > 0;
    bool valid = scanner_accept(scanner, "from") && scanner_string(scanner, &word);
    bool header = scanner_accept(scanner, "with") && scanner_accept(scanner, "header") &&
                  scanner_accept(scanner, "=") && scanner_accept(scanner, "true");
    limpet_code code = valid ? scanner_expect_end(scanner, error)
                             : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected FROM 'file'");
    FILE *file = code == LIMPET_OK ? fopen(text_string(&word), "re") : NULL;
    if (file != NULL) {
        for (int end = header || !listed ? ',' : '\n'; end == ',';) {
            end = read_field(file, &word, &valid);
            if (!listed) {
                text_printf(&cql, "%s%s", count++ > 0 ? "," : "", text_string(&word));
            }
        }
        for (size_t at = 0; at < count; at++) {
            text_append_string(&cql, at == 0 ? ") VALUES (?" : ",?");
        }
        text_append_byte(&cql, ')');
        code = load(shell->database, file, text_string(&cql), error);
        fclose(file);
    } else if (code == LIMPET_OK) {
        code = tool_fail(error, LIMPET_IO, "cannot open %s: %s", word.data, strerror(errno));
    }
    text_release(&word);
    text_release(&cql);
    return code;
}
