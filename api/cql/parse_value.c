/*
 * Terms and expressions. They have one grammar, in which only an expression may name columns:
 *
 *   sum      product (('+' | '-') product)*
 *   product  factor (('*' | '/' | '%') factor)*
 *   factor   '-' factor | '(' type ')' factor | primary ('.' name | '[' key or slice ']')*
 *   primary  constant | marker | column | call | [list] | {set or map} | (tuple)
 */
#include "api/cql/ast_type.h"
#include "api/cql/parser.h"
#include "model/duration.h"

enum {
    /* Whatever walks a value recurses, so a long chain of operators needs a limit too. */
    HEIGHT_MAX = 256,
    LITERAL_ITEMS_MAX = 1 << 20,
};

static struct ast_value parse_sum(struct parser *parser);
static struct ast_value parse_factor(struct parser *parser);

static struct ast_value begin_value(const struct parser *parser, enum ast_value_kind kind)
{
    return (struct ast_value){.kind = kind, .place = parser->current.place};
}

void parser_add_argument(struct parser *parser, struct ast_value *value, struct ast_value argument)
{
    value->height = MAX(value->height, argument.height + 1);
    parser_check_limit(parser, value->height, HEIGHT_MAX, "operations on top of each other");
    parser_check_limit(parser, value->arguments.count + 1, LITERAL_ITEMS_MAX, "items in a literal");
    PARSER_APPEND(parser, &value->arguments, argument);
}

static void add_arguments(struct parser *parser, struct ast_value *value)
{
    do {
        parser_add_argument(parser, value, parse_sum(parser));
    } while (parser_accept(parser, ","));
}

/* Constants and markers ---------------------------------------------------------------------- */

static bool is_name(const struct lexeme *lexeme)
{
    return lexeme->kind == LEXEME_QUOTED_NAME ||
           (lexeme->kind == LEXEME_WORD && !lexeme_is_reserved(lexeme));
}

/* A word such as P1D is a duration where no column can stand. */
static enum ast_value_kind word_kind(const struct parser *parser)
{
    struct duration duration;
    if (parser_at(parser, "TRUE") || parser_at(parser, "FALSE")) {
        return AST_BOOLEAN;
    }
    if (!parser->allows_columns && parser->current.text.data[0] == 'P' &&
        duration_parse(parser->current.text, &duration)) {
        return AST_DURATION;
    }
    return parser_at(parser, "NULL") ? AST_NULL : AST_ABSENT;
}

static enum ast_value_kind constant_kind(const struct parser *parser)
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
    case LEXEME_DURATION:
        return AST_DURATION;
    case LEXEME_WORD:
        return word_kind(parser);
    default:
        return AST_ABSENT;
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

static bool accept_constant(struct parser *parser, struct ast_value *value)
{
    *value = begin_value(parser, constant_kind(parser));
    if (value->kind == AST_DURATION) {
        value->text = parser_take_spelling(parser);
    } else if (value->kind != AST_ABSENT) {
        value->text = parser_take_text(parser);
    } else {
        const char *named_real = accept_named_real(parser);
        if (named_real == NULL) {
            return false;
        }
        value->kind = AST_REAL;
        value->text = slice_from_string(named_real);
    }
    return true;
}

bool parser_at_marker(const struct parser *parser)
{
    return parser_at(parser, "?") || parser_at(parser, ":");
}

static struct ast_value parse_marker(struct parser *parser)
{
    struct ast_value marker = begin_value(parser, AST_MARKER);
    if (!parser_accept(parser, "?")) {
        parser_expect(parser, ":");
        /* No keyword can stand here, so even :limit is a name. */
        marker.name =
            lexeme_is_reserved(&parser->current)
                ? (struct ast_name){(const char *)parser_take_text(parser).data, marker.place}
                : parse_name(parser, "the name of a marker");
    }
    marker.parameter = parser->ast->parameter_count++;
    return marker;
}

static struct ast_value parse_column(struct parser *parser)
{
    struct ast_value column = begin_value(parser, AST_COLUMN);
    struct slice spelling = parser->current.text;
    column.name = parse_name(parser, "a column name");
    column.text = parser_copy(parser, spelling);
    return column;
}

/* Calls -------------------------------------------------------------------------------------- */

static bool at_call(const struct parser *parser)
{
    if (parser->current.kind != LEXEME_WORD) {
        return false;
    }
    struct lexer ahead = parser->lexer;
    struct lexeme next = lexer_next(&ahead);
    if (lexeme_is(&next, ".")) {
        lexer_next(&ahead);
        next = lexer_next(&ahead);
    }
    return lexeme_is(&next, "(") && (is_name(&parser->current) || parser_at(parser, "token"));
}

static const struct ast_type *parse_type_of_value(struct parser *parser)
{
    struct ast_type *type = parser_grow(parser, NULL, 0, sizeof *type);
    if (type != NULL) {
        *type = parse_type(parser);
    }
    return type;
}

static void parse_counted(struct parser *parser, struct ast_value *call)
{
    if (parser_at(parser, "DISTINCT") && !parser_next_is(parser, ")")) {
        parser_advance(parser);
        call->kind = AST_COUNT_DISTINCT;
        parser_add_argument(parser, call, parse_sum(parser));
    } else if (parser->current.kind == LEXEME_INTEGER && parser_next_is(parser, ")")) {
        parser_advance(parser);
    } else if (!parser_accept(parser, "*")) {
        add_arguments(parser, call);
    }
}

static struct ast_value parse_call(struct parser *parser)
{
    struct ast_value call = begin_value(parser, AST_CALL);
    if (parser_next_is(parser, ".")) {
        if (!parser_at(parser, "system")) {
            parser_fail(parser, call.place, STATUS_UNSUPPORTED,
                        "a user-defined function is not supported");
        }
        parser_advance(parser);
        parser_advance(parser);
    }
    call.name = (struct ast_name){(const char *)parser_take_text(parser).data, call.place};
    parser_enter(parser, "(");
    if (ast_is_call(&call, "cast")) {
        call.kind = AST_CAST;
        parser_add_argument(parser, &call, parse_sum(parser));
        parser_expect(parser, "AS");
        call.type = parse_type_of_value(parser);
    } else if (ast_is_call(&call, "count")) {
        parse_counted(parser, &call);
    } else if (!parser_at(parser, ")")) {
        if (!parser_next_is(parser, ")") && !parser_next_is(parser, ",")) {
            parser_refuse(parser, "DISTINCT", "DISTINCT in a function other than count()");
        }
        add_arguments(parser, &call);
    }
    parser_leave(parser, ")");
    return call;
}

/* Brackets ----------------------------------------------------------------------------------- */

static struct ast_value parse_sequence(struct parser *parser, enum ast_value_kind kind)
{
    struct ast_value sequence = begin_value(parser, kind);
    parser_enter(parser, kind == AST_LIST ? "[" : "(");
    if (kind == AST_TUPLE || !parser_at(parser, "]")) {
        add_arguments(parser, &sequence);
    }
    parser_leave(parser, kind == AST_LIST ? "]" : ")");
    return sequence;
}

/* Even in a term, a name before a colon is the field of a user-defined type. */
static struct ast_value parse_key(struct parser *parser)
{
    return is_name(&parser->current) && parser_next_is(parser, ":") ? parse_column(parser)
                                                                    : parse_sum(parser);
}

static struct ast_value parse_braces(struct parser *parser)
{
    struct ast_value braces = begin_value(parser, AST_SET);
    parser_enter(parser, "{");
    for (bool more = !parser_at(parser, "}"); more; more = parser_accept(parser, ",")) {
        parser_add_argument(parser, &braces, parse_key(parser));
        if (braces.arguments.count == 1 && parser_at(parser, ":")) {
            braces.kind = AST_MAP;
        }
        if (braces.kind == AST_MAP) {
            parser_expect(parser, ":");
            parser_add_argument(parser, &braces, parse_sum(parser));
        }
    }
    parser_leave(parser, "}");
    return braces;
}

static bool is_scalar_type(const struct lexeme *word)
{
    for (enum type_kind kind = KIND_TEXT; kind <= KIND_LAST_SCALAR; kind++) {
        if (lexeme_is(word, type_kind_name(kind))) {
            return true;
        }
    }
    return false;
}

/*
 * Whether the parenthesis ahead opens a type hint. A lone name in parentheses may also be a column,
 * so it is a type only before something that cannot follow a column.
 */
static bool at_hint(const struct parser *parser)
{
    static const char *const nested[] = {"list", "set", "map", "tuple", "frozen", "vector"};
    struct lexer ahead = parser->lexer;
    struct lexeme name = lexer_next(&ahead);
    struct lexeme next = lexer_next(&ahead);
    for (size_t i = 0; i < COUNT_OF(nested); i++) {
        if (lexeme_is(&name, nested[i]) && lexeme_is(&next, "<")) {
            return true;
        }
    }
    if (lexeme_is(&next, ".")) {
        lexer_next(&ahead);
        next = lexer_next(&ahead);
    }
    if (!is_name(&name) || !lexeme_is(&next, ")")) {
        return false;
    }
    next = lexer_next(&ahead);
    if (!parser->allows_columns) {
        return name.text.data[0] != 'P' || lexeme_is(&next, "{");
    }
    if (next.kind == LEXEME_SYMBOL) {
        return lexeme_is(&next, "-") ? is_scalar_type(&name)
                                     : strchr("({?:", next.text.data[0]) != NULL;
    }
    static const char *const constants[] = {"null", "true", "false", "nan", "infinity", "token"};
    for (size_t i = 0; i < COUNT_OF(constants); i++) {
        if (lexeme_is(&next, constants[i])) {
            return true;
        }
    }
    return next.kind != LEXEME_END && !lexeme_is_reserved(&next) && !lexeme_is(&next, "AS") &&
           !lexeme_is(&next, "BETWEEN");
}

static struct ast_value parse_primary(struct parser *parser)
{
    if (parser_at_marker(parser)) {
        return parse_marker(parser);
    }
    if (parser_at(parser, "(") || parser_at(parser, "[")) {
        return parse_sequence(parser, parser_at(parser, "(") ? AST_TUPLE : AST_LIST);
    }
    if (parser_at(parser, "{")) {
        return parse_braces(parser);
    }
    if (at_call(parser)) {
        return parse_call(parser);
    }
    if (parser->allows_columns) {
        return parse_column(parser);
    }
    parser_fail_expected(parser, is_name(&parser->current) ? "a value (text takes single quotes)"
                                                           : "a value");
    return begin_value(parser, AST_NULL);
}

/* Operators ---------------------------------------------------------------------------------- */

static struct ast_value parse_element(struct parser *parser, struct ast_value collection)
{
    struct ast_value element = {.kind = AST_ELEMENT, .place = collection.place};
    struct ast_value absent = begin_value(parser, AST_ABSENT);
    parser_add_argument(parser, &element, collection);
    parser_enter(parser, "[");
    bool has_first = !parser_at(parser, "..");
    parser_add_argument(parser, &element, has_first ? parse_value(parser) : absent);
    if (parser_accept(parser, "..")) {
        element.kind = AST_SLICE;
        bool has_last = !has_first || !parser_at(parser, "]");
        parser_add_argument(parser, &element, has_last ? parse_value(parser) : absent);
    }
    parser_leave(parser, "]");
    return element;
}

static struct ast_value parse_parts(struct parser *parser, struct ast_value value)
{
    while (parser->allows_columns && (parser_at(parser, "[") || parser_at(parser, "."))) {
        if (parser_accept(parser, ".")) {
            struct ast_value field = {.kind = AST_FIELD, .place = value.place};
            field.name = parse_name(parser, "the name of a field");
            parser_add_argument(parser, &field, value);
            value = field;
        } else {
            value = parse_element(parser, value);
        }
    }
    return value;
}

/* In (type) {a: 1}.a the hint is the literal's, which has no parts until it has a type. */
static struct ast_value parse_hint(struct parser *parser)
{
    struct ast_value hint = begin_value(parser, AST_HINT);
    parser_enter(parser, "(");
    hint.type = parse_type_of_value(parser);
    parser_expect(parser, ")");
    bool is_literal = parser_at(parser, "{") || parser_at(parser, "[") || parser_at_marker(parser);
    parser_add_argument(parser, &hint, is_literal ? parse_primary(parser) : parse_factor(parser));
    parser->depth--;
    return hint;
}

static struct ast_value parse_factor(struct parser *parser)
{
    struct ast_value value;
    if (accept_constant(parser, &value)) {
        return value;
    }
    if (!parser_at(parser, "-")) {
        bool is_hint = parser_at(parser, "(") && at_hint(parser);
        return parse_parts(parser, is_hint ? parse_hint(parser) : parse_primary(parser));
    }
    value = begin_value(parser, AST_OPERATION);
    value.name = (struct ast_name){"-", value.place};
    parser_enter(parser, "-");
    parser_add_argument(parser, &value, parse_factor(parser));
    parser->depth--;
    return value;
}

/* Returns the operator that was among `symbols`, or NULL. The lexer reads `a -1` as a and -1. */
static const char *accept_operator(struct parser *parser, const char *const *symbols)
{
    struct lexeme *current = &parser->current;
    bool is_number = current->kind == LEXEME_INTEGER || current->kind == LEXEME_REAL ||
                     current->kind == LEXEME_DURATION;
    for (; *symbols != NULL; symbols++) {
        if (is_number && current->text.data[0] == (uint8_t)(*symbols)[0]) {
            current->text = slice_make(current->text.data + 1, current->text.size - 1);
            current->place.column++;
            return *symbols;
        }
        if (parser_accept(parser, *symbols)) {
            return *symbols;
        }
    }
    return NULL;
}

static struct ast_value parse_chain(struct parser *parser, const char *const *symbols,
                                    struct ast_value (*parse_operand)(struct parser *))
{
    struct ast_value value = parse_operand(parser);
    for (;;) {
        struct text_place place = parser->current.place;
        const char *symbol = accept_operator(parser, symbols);
        if (symbol == NULL) {
            return value;
        }
        struct ast_value operation = {
            .kind = AST_OPERATION, .place = value.place, .name = {symbol, place}};
        parser_add_argument(parser, &operation, value);
        parser_add_argument(parser, &operation, parse_operand(parser));
        value = operation;
    }
}

static struct ast_value parse_product(struct parser *parser)
{
    static const char *const symbols[] = {"*", "/", "%", NULL};
    return parse_chain(parser, symbols, parse_factor);
}

static struct ast_value parse_sum(struct parser *parser)
{
    static const char *const symbols[] = {"+", "-", NULL};
    return parse_chain(parser, symbols, parse_product);
}

static struct ast_value parse_either(struct parser *parser, bool allows_columns)
{
    bool outer = parser->allows_columns;
    parser->allows_columns = allows_columns;
    struct ast_value value = parse_sum(parser);
    parser->allows_columns = outer;
    return value;
}

struct ast_value parse_value(struct parser *parser)
{
    return parse_either(parser, false);
}

struct ast_value parse_expression(struct parser *parser)
{
    return parse_either(parser, true);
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
