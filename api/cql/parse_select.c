/* SELECT and EXPLAIN. */
#include "api/cql/parser.h"

/* JSON and DISTINCT are not reserved, so what follows tells whether the word is a column. */
static bool accept_modifier(struct parser *parser, const char *word)
{
    static const char *const after_column[] = {",", "FROM", ".", "+", "/", "%"};
    struct lexer ahead = parser->lexer;
    struct lexeme next = lexer_next(&ahead);
    if (!parser_at(parser, word)) {
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(after_column); i++) {
        if (lexeme_is(&next, after_column[i])) {
            return false;
        }
    }
    struct lexeme third = lexer_next(&ahead);
    if ((lexeme_is(&next, "*") || lexeme_is(&next, "AS")) && !lexeme_is(&third, "FROM")) {
        return false;
    }
    return parser_accept(parser, word);
}

static void parse_outputs(struct parser *parser, struct ast_select *select)
{
    select->json = accept_modifier(parser, "JSON");
    select->distinct = accept_modifier(parser, "DISTINCT");
    if (parser_accept(parser, "*")) {
        return;
    }
    do {
        parser_check_limit(parser, select->outputs.count + 1, LIMIT_COLUMNS, "columns");
        struct ast_output output = {.value = parse_expression(parser)};
        if (parser_accept(parser, "AS")) {
            output.alias = parse_name(parser, "a name");
        }
        PARSER_APPEND(parser, &select->outputs, output);
    } while (parser_accept(parser, ","));
}

/* An item of GROUP BY or ORDER BY, which is the `count`th of its list. */
static struct ast_value parse_criterion(struct parser *parser, size_t count, const char *doing)
{
    parser_check_limit(parser, count, LIMIT_COLUMNS, "columns");
    struct ast_value value = parse_expression(parser);
    if (value.kind == AST_INTEGER) {
        parser_fail(parser, value.place, STATUS_UNSUPPORTED,
                    "%s by a column's number is not supported; use its name", doing);
    }
    return value;
}

static void parse_group_by(struct parser *parser, struct ast_values *groups)
{
    parser_expect(parser, "BY");
    do {
        struct ast_value group = parse_criterion(parser, groups->count + 1, "grouping");
        PARSER_APPEND(parser, groups, group);
    } while (parser_accept(parser, ","));
}

static struct ast_ordering parse_ranking(struct parser *parser, struct ast_value column)
{
    struct ast_value score = {
        .kind = AST_CALL, .place = column.place, .name = {"bm25", column.place}};
    parser_expect(parser, "OF");
    parser_add_argument(parser, &score, column);
    parser_add_argument(parser, &score, parse_value(parser));
    if (parser_at(parser, "ASC") || parser_at(parser, "DESC")) {
        parser_fail(parser, parser->current.place, STATUS_SYNTAX,
                    "BM25 OF always puts the best rows first, and takes no direction");
    }
    return (struct ast_ordering){.value = score, .descending = true, .ranks = true};
}

static void parse_order_by(struct parser *parser, struct ast_orderings *orderings)
{
    parser_expect(parser, "BY");
    do {
        struct ast_ordering ordering = {
            .value = parse_criterion(parser, orderings->count + 1, "ordering")};
        parser_refuse(parser, "ANN", "vector search (ANN OF)");
        if (parser_accept(parser, "BM25")) {
            ordering = parse_ranking(parser, ordering.value);
        } else {
            ordering.descending = !parser_accept(parser, "ASC") && parser_accept(parser, "DESC");
        }
        parser_refuse(parser, "NULLS", "NULLS FIRST or LAST");
        PARSER_APPEND(parser, orderings, ordering);
    } while (parser_accept(parser, ","));
}

static void parse_limits(struct parser *parser, struct ast_select *select)
{
    if (parser_accept(parser, "PER")) {
        parser_expect(parser, "PARTITION");
        parser_expect(parser, "LIMIT");
        select->partition_limit = parse_value(parser);
    }
    if (parser_accept(parser, "LIMIT")) {
        select->limit = parse_value(parser);
    }
    parser_redirect(parser, "OFFSET", "OFFSET", "a range or a page cursor");
}

void parse_select(struct parser *parser)
{
    struct ast_select *select = &parser->ast->select;
    parser->ast->kind = AST_SELECT;
    if (parser_accept(parser, "EXPLAIN")) {
        select->explain = parser_accept(parser, "ANALYZE") ? AST_EXPLAIN_ANALYZE : AST_EXPLAIN_PLAN;
    }
    parser_expect(parser, "SELECT");
    parse_outputs(parser, select);
    parser_expect(parser, "FROM");
    parser->ast->target = parse_path(parser, "a table name");
    parser_refuse(parser, "JOIN", "JOIN");
    select->has_where = parser_accept(parser, "WHERE");
    if (select->has_where) {
        select->where = parse_conditions(parser);
    }
    if (parser_accept(parser, "GROUP")) {
        parse_group_by(parser, &select->group_by);
    }
    select->has_having = parser_accept(parser, "HAVING");
    if (select->has_having) {
        select->having = parse_conditions(parser);
    }
    if (parser_accept(parser, "ORDER")) {
        parse_order_by(parser, &select->order_by);
    }
    parse_limits(parser, select);
    select->allow_filtering = parser_accept(parser, "ALLOW");
    if (select->allow_filtering) {
        parser_expect(parser, "FILTERING");
    }
}
