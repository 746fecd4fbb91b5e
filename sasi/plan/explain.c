/* Puts the tree of a plan into words. */
#include "model/value_text.h"
#include "sasi/plan/plan.h"

enum {
    RANGES_SHOWN_MAX = 4,
    INDENT_COLUMNS = 2,
};

/* Terms of text need not be valid UTF-8: they may be cut, be grams, or be a prefix's successor. */
static void append_text_term(struct slice term, struct buffer *out)
{
    buffer_append_byte(out, '\'');
    struct error ignored;
    bool valid = type_validate(TYPE_TEXT, term, &ignored) == STATUS_OK;
    for (size_t at = 0; at < term.size; at++) {
        uint8_t byte = term.data[at];
        if (byte >= ' ' && (valid || byte <= '~')) {
            buffer_append_byte(out, byte);
        } else {
            buffer_printf(out, "\\x%02x", byte);
        }
    }
    buffer_append_byte(out, '\'');
}

static void append_term(const struct type *type, struct slice term, struct buffer *out)
{
    size_t size = type_fixed_size(type);
    if (type_is_text(type) || (size != 0 && size != term.size)) {
        append_text_term(term, out);
        return;
    }
    struct buffer value = buffer_make(out->env);
    type_append_unordered(type, term, &value);
    if (value.failed) {
        out->failed = true;
    } else {
        value_format(type, buffer_slice(&value), out);
    }
    buffer_release(&value);
}

static void append_range(const struct type *type, const struct term_range *range,
                         struct buffer *out)
{
    if (term_range_is_point(range)) {
        buffer_printf(out, "= ");
        append_term(type, range->low, out);
        return;
    }
    if (range->low.data == NULL && range->high.data == NULL) {
        buffer_printf(out, "any");
    }
    if (range->low.data != NULL) {
        buffer_printf(out, "%s ", range->low_inclusive ? ">=" : ">");
        append_term(type, range->low, out);
    }
    if (range->high.data != NULL) {
        buffer_printf(out, "%s%s ", range->low.data != NULL ? " and " : "",
                      range->high_inclusive ? "<=" : "<");
        append_term(type, range->high, out);
    }
}

static void append_leaf(const struct type *type, const struct query_node *leaf, struct buffer *out)
{
    buffer_printf(out, "terms ");
    for (size_t at = 0; at < MIN(leaf->range_count, RANGES_SHOWN_MAX); at++) {
        buffer_printf(out, "%s", at != 0 ? ", " : "");
        append_range(type, &leaf->ranges[at], out);
    }
    if (leaf->range_count > RANGES_SHOWN_MAX) {
        buffer_printf(out, " and %zu more", leaf->range_count - RANGES_SHOWN_MAX);
    }
}

static void append_label(const struct sources *sources, const struct query_node *node, bool masked,
                         struct buffer *out)
{
    static const char *const names[] = {
        [QUERY_NOTHING] = "no rows", [QUERY_ALL] = "all rows", [QUERY_AND] = "AND",
        [QUERY_OR] = "OR",           [QUERY_NOT] = "NOT",      [QUERY_PHRASE] = "phrase",
    };
    if (node->kind == QUERY_KEYS) {
        buffer_printf(out, "primary key, %zu span%s", node->keys.count,
                      node->keys.count == 1 ? "" : "s");
    } else if (node->kind == QUERY_NULLS) {
        buffer_printf(out, "nulls of %s",
                      sources->schema->columns[sources->configs[node->index].position].name);
    } else if (node->kind == QUERY_COLUMN) {
        const struct index_definition *index = &sources->schema->indexes[node->index];
        buffer_printf(out, "index %s on %s (%s)", index->name,
                      schema_column_with_id(sources->schema, index->column_id)->name,
                      index_mode_name(sources->configs[node->index].mode));
    } else if (node->kind == QUERY_TERMS) {
        append_leaf(sources->configs[node->index].type, node, out);
        if (masked) {
            buffer_printf(out, ", by %s", node->lookup ? "lookup" : "leapfrog");
        }
    } else {
        buffer_printf(out, "%s", names[node->kind]);
    }
}

/* A node is `masked` if it is intersected with what an earlier operand has found. */
static void explain_node(const struct sources *sources, const struct query_node *node, int depth,
                         bool masked, struct buffer *label, const struct report *report)
{
    append_label(sources, node, masked, label);
    if (node->kind != QUERY_NOT) {
        buffer_printf(label, ": about %.0f rows", node->rows);
    }
    if (label->failed) {
        return;
    }
    report_line(report, "%*s%.*s", depth * INDENT_COLUMNS, "", (int)label->size,
                (const char *)label->data);
    buffer_clear(label);
    for (const struct query_node *child = node->children; child != NULL; child = child->next) {
        explain_node(sources, child, depth + 1, masked, label, report);
        masked |= node->kind == QUERY_AND;
    }
}

void plan_explain(const struct search_plan *plan, const struct sources *sources,
                  struct buffer *scratch, const struct report *report)
{
    explain_node(sources, plan->tree.root, 1, false, scratch, report);
}
