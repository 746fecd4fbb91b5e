/* The conditions of WHERE, HAVING and IF. NOT binds most tightly, then AND, then OR. */
#include "api/cql/parser.h"

static const struct {
    const char *spelling;
    enum predicate_kind kind;
} operators[] = {
    {"=", PREDICATE_EQUAL},          {"!=", PREDICATE_NOT_EQUAL},
    {"<>", PREDICATE_NOT_EQUAL},     {"<", PREDICATE_LESS},
    {"<=", PREDICATE_LESS_EQUAL},    {">", PREDICATE_GREATER},
    {">=", PREDICATE_GREATER_EQUAL}, {"IN", PREDICATE_IN},
    {"LIKE", PREDICATE_LIKE},        {":", PREDICATE_MATCH},
    {"MATCH", PREDICATE_TEXT_MATCH}, {"CONTAINS", PREDICATE_CONTAINS},
};

static enum predicate_kind parse_operator(struct parser *parser)
{
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (parser_accept(parser, operators[i].spelling)) {
            bool of_keys = operators[i].kind == PREDICATE_CONTAINS && parser_accept(parser, "KEY");
            return of_keys ? PREDICATE_CONTAINS_KEY : operators[i].kind;
        }
    }
    parser_fail_expected(parser, "an operator such as =, <, IN or LIKE");
    return PREDICATE_EQUAL;
}

static struct ast_condition with_operand(struct parser *parser, struct ast_condition condition,
                                         enum predicate_kind kind)
{
    struct ast_value operand = parse_value(parser);
    condition.kind = kind;
    PARSER_APPEND(parser, &condition.operands, operand);
    return condition;
}

static struct ast_condition negation_of(struct parser *parser, struct ast_condition child,
                                        struct text_place place)
{
    struct ast_condition negation = {.kind = PREDICATE_NOT, .place = place};
    PARSER_APPEND(parser, &negation.children, child);
    return negation;
}

/* Parses from the operator on. `condition` has its place and its subject. */
static struct ast_condition parse_test(struct parser *parser, struct ast_condition condition)
{
    if (parser_accept(parser, "BETWEEN")) {
        struct ast_condition both = {.kind = PREDICATE_AND, .place = condition.place};
        struct ast_condition low = with_operand(parser, condition, PREDICATE_GREATER_EQUAL);
        parser_expect(parser, "AND");
        struct ast_condition high = with_operand(parser, condition, PREDICATE_LESS_EQUAL);
        PARSER_APPEND(parser, &both.children, low);
        PARSER_APPEND(parser, &both.children, high);
        return both;
    }
    condition.kind = parse_operator(parser);
    if (condition.kind == PREDICATE_IN && !parser_at_marker(parser)) {
        condition.operands = parse_values(parser);
        return condition;
    }
    condition.has_list_marker = condition.kind == PREDICATE_IN;
    return with_operand(parser, condition, condition.kind);
}

static struct ast_condition parse_comparison(struct parser *parser)
{
    struct ast_condition condition = {.place = parser->current.place};
    parser_check_limit(parser, ++parser->condition_count, LIMIT_CONDITIONS, "conditions");
    condition.subject = parse_expression(parser);
    if (parser_accept(parser, "IS")) {
        condition.kind = parser_accept(parser, "NOT") ? PREDICATE_IS_NOT_NULL : PREDICATE_IS_NULL;
        parser_expect(parser, "NULL");
        return condition;
    }
    if (!parser_accept(parser, "NOT")) {
        return parse_test(parser, condition);
    }
    if (parser->current.kind != LEXEME_WORD) {
        parser_fail_expected(parser, "IN, LIKE, BETWEEN, CONTAINS or MATCH");
    }
    return negation_of(parser, parse_test(parser, condition), condition.place);
}

/*
 * Whether the parenthesis ahead holds conditions, as in `(a = 1 OR b = 2)`, rather than starts a
 * subject, as in `(a, b) > (1, 2)`. Only a subject has an operator after its closing parenthesis.
 */
static bool at_group(const struct parser *parser)
{
    struct lexer ahead = parser->lexer;
    struct lexeme lexeme = lexer_next(&ahead);
    for (size_t depth = 1; depth != 0; lexeme = lexer_next(&ahead)) {
        if (lexeme.kind == LEXEME_END || lexeme_is(&lexeme, "=") || lexeme_is(&lexeme, "IN")) {
            return true;
        }
        depth += lexeme_is(&lexeme, "(");
        depth -= lexeme_is(&lexeme, ")");
    }
    if (lexeme.kind == LEXEME_WORD) {
        static const char *const words[] = {"IN", "NOT", "IS", "BETWEEN", "LIKE", "CONTAINS"};
        for (size_t i = 0; i < COUNT_OF(words); i++) {
            if (lexeme_is(&lexeme, words[i])) {
                return false;
            }
        }
        return true;
    }
    return lexeme.kind == LEXEME_END || lexeme_is(&lexeme, ")") || lexeme_is(&lexeme, ";");
}

static struct ast_condition parse_junction(struct parser *parser, enum predicate_kind kind);

static struct ast_condition parse_negation(struct parser *parser)
{
    struct text_place place = parser->current.place;
    if (parser_at(parser, "NOT")) {
        parser_enter(parser, "NOT");
        struct ast_condition child = parse_negation(parser);
        parser->depth--;
        return negation_of(parser, child, place);
    }
    if (!parser_at(parser, "(") || !at_group(parser)) {
        return parse_comparison(parser);
    }
    parser_enter(parser, "(");
    struct ast_condition inner = parse_junction(parser, PREDICATE_OR);
    parser_leave(parser, ")");
    return inner;
}

static struct ast_condition parse_junction(struct parser *parser, enum predicate_kind kind)
{
    struct ast_condition junction = {.kind = kind, .place = parser->current.place};
    do {
        struct ast_condition member =
            kind == PREDICATE_OR ? parse_junction(parser, PREDICATE_AND) : parse_negation(parser);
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
