/* SELECT and EXPLAIN. */
#include "api/cql/parser.h"

static const char *const function_names[] = {
    [AST_TOKEN] = "token", [AST_WRITETIME] = "writetime",
    [AST_TTL] = "ttl",     [AST_COUNT] = "count",
    [AST_MIN] = "min",     [AST_MAX] = "max",
    [AST_SUM] = "sum",     [AST_AVG] = "avg",
};

static bool accept_all_rows(struct parser *parser)
{
    if (parser->current.kind == LEXEME_INTEGER) {
        parser_advance(parser);
        return true;
    }
    return parser_accept(parser, "*");
}

static void parse_function(struct parser *parser, struct ast_selector *selector)
{
    struct text_place place = parser->current.place;
    const char *name = (const char *)parser_take_text(parser).data;
    selector->name = (struct ast_name){name, place};
    for (enum ast_function function = AST_TOKEN; function <= AST_AVG; function++) {
        if (strcmp(name, function_names[function]) == 0) {
            selector->function = function;
        }
    }
    if (selector->function == AST_COLUMN) {
        parser_fail(parser, place, STATUS_UNSUPPORTED,
                    "the function %.*s() is not supported here; the choices are token, writetime, "
                    "ttl, count, min, max, sum and avg",
                    LIMIT_NAME_BYTES, name);
    }
    parser_expect(parser, "(");
    if (parser_at(parser, "DISTINCT") && !parser_next_is(parser, ")")) {
        parser_redirect(parser, "DISTINCT", "DISTINCT", "GROUP BY");
    }
    if (selector->function != AST_COUNT || !accept_all_rows(parser)) {
        parse_names(parser, &selector->columns);
    }
    parser_refuse(parser, "(", "a function of a function");
    parser_expect(parser, ")");
    if (selector->function != AST_TOKEN && selector->columns.count > 1) {
        parser_fail(parser, place, STATUS_SYNTAX, "%s() takes one column", name);
    }
}

struct ast_selector parse_selector(struct parser *parser)
{
    struct ast_selector selector = {.function = AST_COLUMN};
    if (parser->current.kind == LEXEME_WORD && parser_next_is(parser, "(")) {
        parse_function(parser, &selector);
    } else {
        selector.name = parse_name(parser, "a column name");
        PARSER_APPEND(parser, &selector.columns, selector.name);
    }
    parser_refuse(parser, "[", "an element of a collection");
    parser_refuse(parser, ".", "a table before a column, or a field of a user-defined type,");
    parser_refuse(parser, "+", "arithmetic");
    parser_refuse(parser, "-", "arithmetic");
    parser_refuse(parser, "*", "arithmetic");
    parser_refuse(parser, "/", "arithmetic");
    return selector;
}

struct ast_selectors parse_ordering(struct parser *parser)
{
    struct ast_selectors ordering = {0};
    do {
        parser_check_limit(parser, ordering.count + 1, LIMIT_COLUMNS, "columns");
        if (parser->current.kind == LEXEME_INTEGER) {
            parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED,
                        "ordering by a column's number is not supported; use its name");
        }
        struct ast_selector selector = parse_selector(parser);
        parser_refuse(parser, "ANN", "vector search (ANN OF)");
        selector.descending = !parser_accept(parser, "ASC") && parser_accept(parser, "DESC");
        parser_refuse(parser, "NULLS", "NULLS FIRST or LAST");
        PARSER_APPEND(parser, &ordering, selector);
    } while (parser_accept(parser, ","));
    return ordering;
}

static void parse_selection(struct parser *parser, struct ast_selectors *selectors)
{
    /* Neither word is reserved, so either may be a column. */
    if (!parser_next_is(parser, ",") && !parser_next_is(parser, "FROM") &&
        !parser_next_is(parser, "AS")) {
        parser_refuse(parser, "JSON", "SELECT JSON");
        parser_redirect(parser, "DISTINCT", "DISTINCT", "GROUP BY");
    }
    if (parser_accept(parser, "*")) {
        return;
    }
    do {
        parser_check_limit(parser, selectors->count + 1, LIMIT_COLUMNS, "columns");
        struct ast_selector selector = parse_selector(parser);
        if (parser_accept(parser, "AS")) {
            selector.alias = parse_name(parser, "a name");
        }
        PARSER_APPEND(parser, selectors, selector);
    } while (parser_accept(parser, ","));
}

void parse_select(struct parser *parser)
{
    struct ast_select *select = &parser->ast->select;
    parser->ast->kind = AST_SELECT;
    if (parser_accept(parser, "EXPLAIN")) {
        select->explain = parser_accept(parser, "ANALYZE") ? AST_EXPLAIN_ANALYZE : AST_EXPLAIN_PLAN;
    }
    parser_expect(parser, "SELECT");
    parse_selection(parser, &select->selectors);
    parser_expect(parser, "FROM");
    parser->ast->target = parse_path(parser, "a table name");
    parser_refuse(parser, "JOIN", "JOIN");
    select->has_where = parser_accept(parser, "WHERE");
    if (select->has_where) {
        select->where = parse_conditions(parser);
    }
    if (parser_accept(parser, "GROUP")) {
        parser_expect(parser, "BY");
        parse_names(parser, &select->group_by);
        parser_refuse(parser, "(", "GROUP BY a function");
    }
    parser_refuse(parser, "HAVING", "HAVING");
    if (parser_accept(parser, "ORDER")) {
        parser_expect(parser, "BY");
        select->order_by = parse_ordering(parser);
    }
    parser_refuse(parser, "PER", "PER PARTITION LIMIT");
    if (parser_accept(parser, "LIMIT")) {
        select->limit = parse_value(parser);
    }
    parser_redirect(parser, "OFFSET", "OFFSET", "a range or a page cursor");
    select->allow_filtering = parser_accept(parser, "ALLOW");
    if (select->allow_filtering) {
        parser_expect(parser, "FILTERING");
    }
}
