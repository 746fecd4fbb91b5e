/* Literals, markers and the functions that make values. */
#include "api/cql/parser.h"

static enum ast_value_kind literal_kind(const struct parser *parser)
{
    switch (parser->current.kind) {
    case LEXEME_STRING:
        return AST_STRING;
    case LEXEME_INTEGER:
        return AST_INTEGER;
    case LEXEME_REAL:
        return AST_REAL;
    case LEXEME_UUID:
        return AST_UUID;
    case LEXEME_BLOB:
        return AST_BLOB;
    default:
        if (parser_at(parser, "TRUE") || parser_at(parser, "FALSE")) {
            return AST_BOOLEAN;
        }
        return parser_at(parser, "NULL") ? AST_NULL : AST_ABSENT;
    }
}

/* Returns NULL unless one of the reals that are spelt as words comes next. */
static const char *accept_named_real(struct parser *parser)
{
    if (parser_at(parser, "-") && parser_next_is(parser, "Infinity")) {
        parser_advance(parser);
        parser_advance(parser);
        return "-Infinity";
    }
    if (parser_accept(parser, "Infinity")) {
        return "Infinity";
    }
    return parser_accept(parser, "NaN") ? "NaN" : NULL;
}

static void parse_call(struct parser *parser, struct ast_value *value)
{
    static const struct {
        const char *name;
        enum ast_value_kind kind;
    } functions[] = {
        {"token", AST_TOKEN_OF},
        {"uuid", AST_RANDOM_UUID},
        {"now", AST_TIME_UUID},
        {"currenttimeuuid", AST_TIME_UUID},
        {"currenttimestamp", AST_CURRENT_TIMESTAMP},
        {"totimestamp", AST_CURRENT_TIMESTAMP},
    };
    const char *name = (const char *)parser_take_text(parser).data;
    for (size_t i = 0; i < COUNT_OF(functions); i++) {
        if (strcmp(name, functions[i].name) == 0) {
            value->kind = functions[i].kind;
        }
    }
    if (value->kind == AST_ABSENT) {
        parser_fail(parser, value->place, STATUS_UNSUPPORTED,
                    "the function %.*s() is not supported", LIMIT_NAME_BYTES, name);
    }
    parser_check_limit(parser, ++parser->depth, LIMIT_NESTING, "levels of nesting");
    value->arguments = parse_values(parser);
    parser->depth--;
    if (strcmp(name, "totimestamp") == 0) {
        if (value->arguments.count != 1 || value->arguments.items[0].kind != AST_TIME_UUID) {
            parser_fail(parser, value->place, STATUS_UNSUPPORTED,
                        "toTimestamp() of anything but now() is not supported");
        }
    } else if (value->kind != AST_TOKEN_OF && value->arguments.count != 0) {
        parser_fail(parser, value->place, STATUS_SYNTAX, "%s() takes no arguments", name);
    }
}

static void fail_not_a_value(struct parser *parser)
{
    parser_refuse(parser, "[", "a collection literal");
    parser_refuse(parser, "{", "a collection literal");
    parser_refuse(parser, "(", "a tuple or a type hint");
    parser_redirect(parser, ":", "a named marker", "?");
    if (parser->current.kind == LEXEME_WORD &&
        (parser_next_is(parser, "+") || parser_next_is(parser, "-"))) {
        parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED,
                    "arithmetic on a counter or a collection is not supported");
    }
    bool may_be_text =
        parser->current.kind == LEXEME_QUOTED_NAME ||
        (parser->current.kind == LEXEME_WORD && !lexeme_is_reserved(&parser->current));
    parser_fail_expected(parser, may_be_text ? "a value (text takes single quotes)" : "a value");
}

struct ast_value parse_value(struct parser *parser)
{
    struct ast_value value = {.kind = literal_kind(parser), .place = parser->current.place};
    const char *named_real = accept_named_real(parser);
    if (named_real != NULL) {
        value.kind = AST_REAL;
        value.text = slice_from_string(named_real);
    } else if (value.kind != AST_ABSENT) {
        value.text = parser_take_text(parser);
    } else if (parser_accept(parser, "?")) {
        value.kind = AST_MARKER;
        value.parameter = parser->ast->parameter_count++;
    } else if (parser->current.kind == LEXEME_WORD && parser_next_is(parser, "(")) {
        parse_call(parser, &value);
    } else {
        fail_not_a_value(parser);
    }
    parser_refuse(parser, "+", "arithmetic");
    parser_refuse(parser, "-", "arithmetic");
    parser_refuse(parser, "*", "arithmetic");
    return value;
}

struct ast_values parse_values(struct parser *parser)
{
    struct ast_values values = {0};
    parser_expect(parser, "(");
    if (parser_accept(parser, ")")) {
        return values;
    }
    do {
        parser_check_limit(parser, values.count + 1, LIMIT_IN_VALUES, "values in a list");
        struct ast_value value = parse_value(parser);
        PARSER_APPEND(parser, &values, value);
    } while (parser_accept(parser, ","));
    parser_expect(parser, ")");
    return values;
}
