/* WHERE clauses. AND binds more tightly than OR. */
#include "api/cql/parser.h"

static enum predicate_kind parse_operator(struct parser *parser)
{
    static const struct {
        const char *spelling;
        enum predicate_kind kind;
    } operators[] = {
        {"=", PREDICATE_EQUAL},          {"!=", PREDICATE_NOT_EQUAL},  {"<>", PREDICATE_NOT_EQUAL},
        {"<", PREDICATE_LESS},           {"<=", PREDICATE_LESS_EQUAL}, {">", PREDICATE_GREATER},
        {">=", PREDICATE_GREATER_EQUAL}, {"IN", PREDICATE_IN},         {"LIKE", PREDICATE_LIKE},
        {":", PREDICATE_MATCH},
    };
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (parser_accept(parser, operators[i].spelling)) {
            return operators[i].kind;
        }
    }
    parser_redirect(parser, "CONTAINS", "CONTAINS on a collection", "LIKE '%x%' for text");
    parser_redirect(parser, "BETWEEN", "BETWEEN", ">= and <=");
    parser_refuse(parser, "IS", "IS [NOT] NULL");
    parser_refuse(parser, "NOT", "NOT");
    parser_refuse(parser, ",", "a comparison of tuples");
    parser_fail_expected(parser, "an operator such as =, <, IN or LIKE");
    return PREDICATE_EQUAL;
}

static struct ast_condition parse_comparison(struct parser *parser)
{
    struct ast_condition condition = {.place = parser->current.place};
    parser_check_limit(parser, ++parser->condition_count, LIMIT_CONDITIONS, "conditions");
    parser_refuse(parser, "NOT", "NOT");
    condition.subject = parse_selector(parser);
    if (condition.subject.function != AST_COLUMN && condition.subject.function != AST_TOKEN) {
        parser_fail(parser, condition.place, STATUS_UNSUPPORTED, "%s() in WHERE is not supported",
                    condition.subject.name.text);
    }
    condition.kind = parse_operator(parser);
    if (condition.kind == PREDICATE_IN) {
        parser_redirect(parser, "?", "a marker for a whole list", "IN (?, ?)");
        condition.operands = parse_values(parser);
    } else {
        struct ast_value operand = parse_value(parser);
        PARSER_APPEND(parser, &condition.operands, operand);
    }
    return condition;
}

static struct ast_condition parse_junction(struct parser *parser, enum predicate_kind kind);

static struct ast_condition parse_member(struct parser *parser, enum predicate_kind junction)
{
    if (junction == PREDICATE_OR) {
        return parse_junction(parser, PREDICATE_AND);
    }
    if (!parser_at(parser, "(")) {
        return parse_comparison(parser);
    }
    parser_check_limit(parser, ++parser->depth, LIMIT_NESTING, "levels of nesting");
    parser_advance(parser);
    struct ast_condition inner = parse_junction(parser, PREDICATE_OR);
    parser_expect(parser, ")");
    parser->depth--;
    return inner;
}

static struct ast_condition parse_junction(struct parser *parser, enum predicate_kind kind)
{
    struct ast_condition junction = {.kind = kind, .place = parser->current.place};
    do {
        struct ast_condition member = parse_member(parser, kind);
        if (member.kind != kind) {
            PARSER_APPEND(parser, &junction.children, member);
            continue;
        }
        for (size_t i = 0; i < member.children.count; i++) {
            PARSER_APPEND(parser, &junction.children, member.children.items[i]);
        }
    } while (parser_accept(parser, kind == PREDICATE_OR ? "OR" : "AND"));
    return junction.children.count == 1 ? junction.children.items[0] : junction;
}

struct ast_condition parse_conditions(struct parser *parser)
{
    parser->condition_count = 0;
    return parse_junction(parser, PREDICATE_OR);
}
