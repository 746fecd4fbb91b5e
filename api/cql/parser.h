/*
 * What the parsers of the statement families share. The first failure is kept and makes the text
 * seem to end, so the rules of the grammar need not check for one.
 */
#ifndef LIMPET_API_CQL_PARSER_H
#define LIMPET_API_CQL_PARSER_H

#include "api/cql/parse.h"
#include "base/suggestion.h"

struct parser {
    struct lexer lexer; /* Stands after `current`. */
    struct lexeme current;
    struct arena *arena;
    const char *keyspace;
    struct ast *ast;
    const uint8_t *start; /* Of the statement's text. */
    size_t depth;
    size_t condition_count;
    bool allows_columns; /* In the value that is being parsed. */
    enum status status;
    struct fault *fault;
};

void parser_advance(struct parser *parser);
/* Whether the current lexeme, or the one after it, is that keyword or symbol. */
bool parser_at(const struct parser *parser, const char *spelling);
bool parser_next_is(const struct parser *parser, const char *spelling);
bool parser_accept(struct parser *parser, const char *spelling);
void parser_expect(struct parser *parser, const char *spelling);

/* Expect the bracket that opens or closes one more level of nesting. */
void parser_enter(struct parser *parser, const char *spelling);
void parser_leave(struct parser *parser, const char *spelling);

void parser_fail(struct parser *parser, struct text_place place, enum status status,
                 const char *format, ...) PRINTF_LIKE(4, 5);
/* Fails with "expected <what>, found <the current lexeme>". */
void parser_fail_expected(struct parser *parser, const char *what);
void parser_fail_unknown(struct parser *parser, struct text_place place, const char *what,
                         const struct suggestion *suggestion);
/* Fails with "<feature> is not supported" if the current lexeme is `spelling`. */
void parser_refuse(struct parser *parser, const char *spelling, const char *feature);
/* Likewise, and says what to use in its place. */
void parser_redirect(struct parser *parser, const char *spelling, const char *feature,
                     const char *substitute);
/* Fails if `count` things are more than `limit`. */
void parser_check_limit(struct parser *parser, size_t count, size_t limit, const char *things);

/* Returns the array, with room for one more item, and NULL after a failure. */
void *parser_grow(struct parser *parser, void *items, size_t count, size_t item_bytes);

/* Appends a variable to a structure of `items` and `count`. */
#define PARSER_APPEND(parser, list, item)                                                          \
    do {                                                                                           \
        void *grown = parser_grow((parser), (list)->items, (list)->count, sizeof(item));           \
        if (grown != NULL) {                                                                       \
            (list)->items = grown;                                                                 \
            (list)->items[(list)->count++] = (item);                                               \
        }                                                                                          \
    } while (0)

/* Takes the current lexeme and returns a terminated copy without quotes; empty after a failure. */
struct slice parser_take_text(struct parser *parser);
/* Likewise, but exactly as it was written. */
struct slice parser_take_spelling(struct parser *parser);
/* A terminated copy that outlives the statement's text; empty after a failure. */
struct slice parser_copy(struct parser *parser, struct slice text);

/* `what` is such as "a column name". */
struct ast_name parse_name(struct parser *parser, const char *what);
/* Appends column names that commas divide. */
void parse_names(struct parser *parser, struct ast_names *names);
struct ast_path parse_path(struct parser *parser, const char *what);

/* A term. */
struct ast_value parse_value(struct parser *parser);
/* A value that may also name columns and their parts. */
struct ast_value parse_expression(struct parser *parser);
bool parser_at_marker(const struct parser *parser);
/* Keeps the height of `value` within its limit. */
void parser_add_argument(struct parser *parser, struct ast_value *value, struct ast_value argument);
/* A list of terms in parentheses, perhaps empty. */
struct ast_values parse_values(struct parser *parser);

struct ast_condition parse_conditions(struct parser *parser);

/* Statements, from their first keyword. */
void parse_select(struct parser *parser);
void parse_write(struct parser *parser);
void parse_batch(struct parser *parser);
void parse_create(struct parser *parser);
void parse_alter(struct parser *parser);
void parse_drop(struct parser *parser);

#endif
