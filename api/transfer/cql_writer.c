#include "api/transfer/cql_writer.h"

/* What a list in the statement says of each of its columns. */
enum item {
    ITEM_NAME,
    ITEM_VALUE,
    ITEM_INCREMENT, /* Only of counters. */
    ITEM_EQUALITY,  /* Only of the others, which beside counters are the key. */
};

static bool is_counter(const limpet_statement *select, size_t column)
{
    return limpet_column_type(select, column) == LIMPET_TYPE_COUNTER;
}

static void append_list(struct value_writer *writer, struct string *out,
                        const limpet_statement *select, enum item item)
{
    const char *link = "";
    for (size_t column = 0; column < limpet_column_count(select); column++) {
        if (limpet_column_is_null(select, column) ||
            is_counter(select, column) != (item == ITEM_INCREMENT)) {
            continue;
        }
        const char *name = limpet_column_name(select, column);
        string_append_text(out, link);
        link = item == ITEM_EQUALITY ? " AND " : ", ";
        if (item != ITEM_VALUE) {
            string_append_quoted(out, name, strlen(name), '"');
            string_append_text(out, item != ITEM_NAME ? " = " : "");
        }
        if (item == ITEM_INCREMENT) {
            string_append_quoted(out, name, strlen(name), '"');
            string_append_text(out, " + ");
        }
        if (item != ITEM_NAME) {
            value_append_literal(writer, out, limpet_column_value(select, column));
        }
    }
}

void cql_append_row(struct value_writer *writer, struct string *out, const char *table,
                    const limpet_statement *select)
{
    bool has_counters = false;
    bool has_counts = false;
    for (size_t column = 0; column < limpet_column_count(select); column++) {
        has_counters |= is_counter(select, column);
        has_counts |= is_counter(select, column) && !limpet_column_is_null(select, column);
    }
    if (!has_counters) {
        string_printf(out, "INSERT INTO %s (", table);
        append_list(writer, out, select, ITEM_NAME);
        string_append_text(out, ") VALUES (");
        append_list(writer, out, select, ITEM_VALUE);
        string_append_text(out, ");\n");
    } else if (has_counts) {
        string_printf(out, "UPDATE %s SET ", table);
        append_list(writer, out, select, ITEM_INCREMENT);
        string_append_text(out, " WHERE ");
        append_list(writer, out, select, ITEM_EQUALITY);
        string_append_text(out, ";\n");
    }
}
