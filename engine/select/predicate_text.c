#include "engine/select/predicate_text.h"

#include "model/value_text.h"
#include "sasi/analysis/index_config.h"

enum {
    SHOWN_OPERANDS_MAX = 8
};

static const char *const operator_names[] = {
    [PREDICATE_AND] = "AND",
    [PREDICATE_OR] = "OR",
    [PREDICATE_EQUAL] = "=",
    [PREDICATE_NOT_EQUAL] = "!=",
    [PREDICATE_LESS] = "<",
    [PREDICATE_LESS_EQUAL] = "<=",
    [PREDICATE_GREATER] = ">",
    [PREDICATE_GREATER_EQUAL] = ">=",
    [PREDICATE_IN] = "IN",
    [PREDICATE_LIKE] = "LIKE",
    [PREDICATE_MATCH] = ":",
    [PREDICATE_TEXT_MATCH] = "MATCH",
    [PREDICATE_ANY_WORD] = "BM25 OF",
    [PREDICATE_CONTAINS] = "CONTAINS",
    [PREDICATE_CONTAINS_KEY] = "CONTAINS KEY",
    [PREDICATE_ENTRY] = "=",
    [PREDICATE_IS_NULL] = "IS NULL",
    [PREDICATE_IS_NOT_NULL] = "IS NOT NULL",
};

static void format_value(const struct type *type, struct slice value, struct buffer *out)
{
    if (value.data == NULL || type_is_text(type)) {
        value_format_literal(type, value, out);
    } else {
        value_format(type, value, out);
    }
}

static void format_names(const struct column *columns, size_t count, struct buffer *out)
{
    for (size_t i = 0; i < count; i++) {
        buffer_printf(out, "%s%s", i == 0 ? "(" : ", ", columns[i].name);
    }
    buffer_printf(out, ")");
}

static void format_subject(const struct schema *schema, const struct selector *selectors,
                           const struct predicate *condition, struct buffer *out)
{
    if (selectors != NULL) {
        selector_format(schema, selectors[condition->position], out);
    } else if (condition->position == PREDICATE_TOKEN) {
        buffer_printf(out, "token");
        format_names(schema->columns, schema->partition_count, out);
    } else if (condition->kind == PREDICATE_TUPLE) {
        format_names(condition->tuple.columns, condition->tuple.width, out);
    } else {
        buffer_printf(out, "%s", schema->columns[condition->position].name);
    }
    if (condition->kind == PREDICATE_ENTRY) {
        buffer_printf(out, "[");
        format_value(condition->type->parts[0], condition->operands[0], out);
        buffer_printf(out, "]");
    }
}

static void format_operand(const struct predicate *condition, size_t at, struct buffer *out)
{
    if (condition->kind != PREDICATE_TUPLE) {
        format_value(predicate_operand_type(condition), condition->operands[at], out);
        return;
    }
    for (size_t i = 0; i < condition->tuple.width; i++) {
        buffer_printf(out, "%s", i == 0 ? "(" : ", ");
        format_value(condition->tuple.columns[i].type, condition->operands[at + i], out);
    }
    buffer_printf(out, ")");
}

static void format_test(const struct predicate *condition, struct buffer *out)
{
    bool is_tuple = condition->kind == PREDICATE_TUPLE;
    enum predicate_kind kind = is_tuple ? condition->tuple.comparison : condition->kind;
    size_t width = is_tuple ? condition->tuple.width : 1;
    size_t first = kind == PREDICATE_ENTRY ? 1 : 0;
    size_t end = MIN(condition->operand_count, SHOWN_OPERANDS_MAX * width);
    buffer_printf(out, " %s%s", operator_names[kind],
                  kind == PREDICATE_IN ? " ("
                  : end != 0           ? " "
                                       : "");
    for (size_t at = first; at < end; at += width) {
        buffer_printf(out, "%s", at == first ? "" : ", ");
        format_operand(condition, at, out);
    }
    buffer_printf(out, "%s%s", end < condition->operand_count ? ", ..." : "",
                  kind == PREDICATE_IN ? ")" : "");
}

void predicate_format(const struct schema *schema, const struct selector *selectors,
                      const struct predicate *predicate, struct buffer *out)
{
    if (predicate->kind == PREDICATE_NOT) {
        buffer_printf(out, "NOT ");
        predicate = predicate->children;
    }
    if (predicate_is_condition(predicate)) {
        format_subject(schema, selectors, predicate, out);
        format_test(predicate, out);
        return;
    }
    for (size_t i = 0; i < predicate->child_count; i++) {
        const struct predicate *child = &predicate->children[i];
        bool nested = !predicate_is_condition(child);
        if (i != 0) {
            buffer_printf(out, " %s ", operator_names[predicate->kind]);
        }
        buffer_printf(out, "%s", nested ? "(" : "");
        predicate_format(schema, selectors, child, out);
        buffer_printf(out, "%s", nested ? ")" : "");
    }
}

static bool has_word_index(const struct sources *sources, const struct column *column)
{
    const struct schema *schema = sources->schema;
    for (size_t i = 0; i < schema->index_count; i++) {
        if (schema->indexes[i].column_id == column->id && schema->indexes[i].ready &&
            index_config_tokenizes(&sources->configs[i])) {
            return true;
        }
    }
    return false;
}

void predicate_report_notes(const struct sources *sources, const struct predicate *predicate,
                            const struct report *report)
{
    for (size_t i = 0; i < predicate->child_count; i++) {
        predicate_report_notes(sources, &predicate->children[i], report);
    }
    if (predicate->kind != PREDICATE_MATCH) {
        return;
    }
    const struct column *column = &sources->schema->columns[predicate->position];
    if (!has_word_index(sources, column)) {
        report_line(report,
                    "note: ':' means '=' on %s, which has no index of words; the index option "
                    "{'language': 'any'} makes one",
                    column->name);
    }
}
