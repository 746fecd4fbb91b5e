/* INSERT, UPDATE, DELETE and batches of them. */
#include "api/cql/parse_write.h"

#include "api/cql/parser.h"

enum {
    /* A batch is parsed in pieces of about this much text. */
    PIECE_BYTES = 8 << 10
};

/* `ttl` is NULL where a TTL has no meaning. */
static void parse_using(struct parser *parser, struct ast_value *timestamp, struct ast_value *ttl)
{
    if (!parser_accept(parser, "USING")) {
        return;
    }
    do {
        bool is_ttl = ttl != NULL && parser_at(parser, "TTL");
        struct ast_value *value = is_ttl ? ttl : timestamp;
        if (!is_ttl && !parser_at(parser, "TIMESTAMP")) {
            parser_fail_expected(parser, ttl != NULL ? "TIMESTAMP or TTL" : "TIMESTAMP");
        } else if (value->kind != AST_ABSENT) {
            parser_fail(parser, parser->current.place, STATUS_SYNTAX, "%s is given twice",
                        is_ttl ? "TTL" : "TIMESTAMP");
        }
        parser_advance(parser);
        *value = parse_value(parser);
    } while (parser_accept(parser, "AND"));
}

static void parse_if(struct parser *parser, struct ast_write *write)
{
    write->conditions.place = parser->current.place;
    if (!parser_accept(parser, "IF")) {
        return;
    }
    parser->ast->writes.is_conditional = true;
    if (write->kind == AST_INSERT) {
        parser_expect(parser, "NOT");
        parser_expect(parser, "EXISTS");
        write->test = AST_IF_NOT_EXISTS;
    } else if (parser_at(parser, "NOT") && parser_next_is(parser, "EXISTS")) {
        parser_fail(parser, parser->current.place, STATUS_SYNTAX,
                    "only INSERT takes IF NOT EXISTS");
    } else if (parser_accept(parser, "EXISTS")) {
        write->test = AST_IF_EXISTS;
    } else {
        write->test = AST_IF_CONDITIONS;
        write->conditions = parse_conditions(parser);
    }
}

static void add_assignment(struct parser *parser, struct ast_write *write,
                           const struct ast_assignment *assignment)
{
    parser_check_limit(parser, write->assignments.count + 1, LIMIT_ASSIGNMENTS, "assignments");
    PARSER_APPEND(parser, &write->assignments, *assignment);
}

static void parse_columns_and_values(struct parser *parser, struct ast_write *write)
{
    if (!parser_accept(parser, "(")) {
        parser_fail_expected(parser, "a list of columns in parentheses");
    }
    struct ast_names columns = {0};
    parse_names(parser, &columns);
    parser_expect(parser, ")");
    parser_expect(parser, "VALUES");
    struct text_place place = parser->current.place;
    struct ast_values values = parse_values(parser);
    if (values.count != columns.count) {
        parser_fail(parser, place, STATUS_INVALID,
                    "the numbers of columns (%zu) and values (%zu) differ", columns.count,
                    values.count);
        return;
    }
    for (size_t i = 0; i < columns.count; i++) {
        struct ast_assignment assignment = {.column = columns.items[i], .value = values.items[i]};
        add_assignment(parser, write, &assignment);
    }
    parser_redirect(parser, ",", "an INSERT of several rows", "BEGIN BATCH");
}

static void parse_json(struct parser *parser, struct ast_write *write)
{
    if (parser->current.kind != LEXEME_STRING && !parser_at_marker(parser)) {
        parser_fail_expected(parser, "a JSON object in single quotes, or a marker");
    }
    write->json = parse_value(parser);
    if (parser_accept(parser, "DEFAULT") && !parser_accept(parser, "NULL")) {
        parser_expect(parser, "UNSET");
        write->default_unset = true;
    }
}

static void parse_insert(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_INSERT;
    parser_expect(parser, "INTO");
    write->table = parse_path(parser, "a table name");
    if (parser_accept(parser, "JSON")) {
        parse_json(parser, write);
    } else {
        parse_columns_and_values(parser, write);
    }
    parse_if(parser, write);
    parse_using(parser, &write->timestamp, &write->ttl);
}

/* A column, an element or a field. The value is null. */
static struct ast_assignment parse_target(struct parser *parser)
{
    struct ast_assignment target = {.column = parse_name(parser, "a column name")};
    target.value = (struct ast_value){.kind = AST_NULL, .place = target.column.place};
    if (parser_accept(parser, "[")) {
        target.operation = AST_SET_ELEMENT;
        target.part = parse_value(parser);
        parser_expect(parser, "]");
    } else if (parser_accept(parser, ".")) {
        target.operation = AST_SET_FIELD;
        target.part.name = parse_name(parser, "a field name");
    }
    return target;
}

static bool is_negative_number(const struct lexeme *lexeme)
{
    return lexeme->kind == LEXEME_INTEGER && lexeme->text.data[0] == '-';
}

/* Whether a column stands here that is added to or subtracted from, as in c + 1 and c -1. */
static bool at_updated_column(const struct parser *parser)
{
    if (parser->current.kind != LEXEME_QUOTED_NAME &&
        (parser->current.kind != LEXEME_WORD || lexeme_is_reserved(&parser->current))) {
        return false;
    }
    struct lexer ahead = parser->lexer;
    struct lexeme next = lexer_next(&ahead);
    return lexeme_is(&next, "+") || lexeme_is(&next, "-") || is_negative_number(&next);
}

static void check_same_column(struct parser *parser, const struct ast_assignment *assignment,
                              struct ast_name operand)
{
    if (parser->status == STATUS_OK && strcmp(assignment->column.text, operand.text) != 0) {
        parser_fail(parser, operand.place, STATUS_SYNTAX,
                    "the new value of %s can depend only on %s itself, not on %s",
                    assignment->column.text, assignment->column.text, operand.text);
    }
}

/* What follows `c =`. */
static void parse_new_value(struct parser *parser, struct ast_assignment *assignment)
{
    if (at_updated_column(parser)) {
        check_same_column(parser, assignment, parse_name(parser, "a column name"));
        assignment->operation = parser_accept(parser, "-") ? AST_SUBTRACT : AST_ADD;
        if (assignment->operation == AST_ADD) {
            parser_accept(parser, "+");
        }
        assignment->value = parse_value(parser);
        return;
    }
    struct ast_value value = parse_expression(parser);
    if (value.kind == AST_OPERATION && value.arguments.count == 2 && value.name.text[0] == '+' &&
        value.arguments.items[1].kind == AST_COLUMN) {
        check_same_column(parser, assignment, value.arguments.items[1].name);
        assignment->operation = AST_PREPEND;
        value = value.arguments.items[0];
    }
    assignment->value = value;
}

static void parse_assignment(struct parser *parser, struct ast_write *write)
{
    struct ast_assignment assignment = parse_target(parser);
    bool is_column = assignment.operation == AST_SET_COLUMN;
    if (is_column && parser_accept(parser, "+")) {
        assignment.operation = AST_ADD;
    } else if (is_column && parser_accept(parser, "-")) {
        assignment.operation = AST_SUBTRACT;
    }
    parser_expect(parser, "=");
    if (assignment.operation == AST_SET_COLUMN) {
        parse_new_value(parser, &assignment);
    } else {
        assignment.value = parse_value(parser);
    }
    add_assignment(parser, write, &assignment);
}

static void parse_update(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_UPDATE;
    write->table = parse_path(parser, "a table name");
    parse_using(parser, &write->timestamp, &write->ttl);
    parser_expect(parser, "SET");
    do {
        parse_assignment(parser, write);
    } while (parser_accept(parser, ","));
    parser_expect(parser, "WHERE");
    write->where = parse_conditions(parser);
    parse_if(parser, write);
}

static void parse_delete(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_DELETE;
    if (!parser_at(parser, "FROM")) {
        do {
            struct ast_assignment target = parse_target(parser);
            if (target.operation != AST_SET_FIELD) {
                target.operation =
                    target.operation == AST_SET_COLUMN ? AST_DELETE_COLUMN : AST_DELETE_ELEMENT;
            }
            add_assignment(parser, write, &target);
        } while (parser_accept(parser, ","));
    }
    parser_expect(parser, "FROM");
    write->table = parse_path(parser, "a table name");
    parse_using(parser, &write->timestamp, NULL);
    if (!parser_accept(parser, "WHERE")) {
        parser_fail_expected(parser, "WHERE (TRUNCATE deletes every row)");
    }
    write->where = parse_conditions(parser);
    parse_if(parser, write);
}

void parse_write(struct parser *parser)
{
    struct ast_write write = {0};
    parser->ast->kind = AST_WRITES;
    if (parser_accept(parser, "INSERT")) {
        parse_insert(parser, &write);
    } else if (parser_accept(parser, "UPDATE")) {
        parse_update(parser, &write);
    } else if (parser_accept(parser, "DELETE")) {
        parse_delete(parser, &write);
    } else {
        parser_fail_expected(parser, "INSERT, UPDATE, DELETE or APPLY BATCH");
    }
    if (write.timestamp.kind != AST_ABSENT && parser->ast->writes.timestamp.kind != AST_ABSENT) {
        parser_fail(parser, write.timestamp.place, STATUS_INVALID,
                    "the batch has a TIMESTAMP, so its statements cannot");
    }
    PARSER_APPEND(parser, &parser->ast->writes, write);
}

/* Batches ------------------------------------------------------------------------------------ */

static bool at_end_of_batch(const struct parser *parser)
{
    return parser->current.kind == LEXEME_END || parser_at(parser, "APPLY");
}

static void parse_piece(struct parser *parser)
{
    size_t rest_before = parser->lexer.rest.size;
    while (!at_end_of_batch(parser) && rest_before - parser->lexer.rest.size < PIECE_BYTES) {
        parse_write(parser);
        parser_accept(parser, ";");
    }
}

/* Parses a piece on trial, and keeps only its text unless it turns out to have markers. */
static void parse_later_piece(struct parser *parser)
{
    struct arena arena = arena_make(parser->arena->env);
    struct ast ast = {.writes.timestamp = parser->ast->writes.timestamp};
    struct parser trial = *parser;
    trial.arena = &arena;
    trial.ast = &ast;
    parse_piece(&trial);
    arena_release(&arena);
    if (trial.status != STATUS_OK || ast.parameter_count != 0) {
        trial.fault->place = NOWHERE;
        parse_piece(parser);
        return;
    }
    struct lexeme first = parser->current;
    size_t size = (size_t)(trial.current.text.data - first.text.data);
    parser->lexer = trial.lexer;
    parser->current = trial.current;
    parser->ast->writes.is_conditional |= ast.writes.is_conditional;
    struct ast_write piece = {
        .kind = AST_WRITES_AS_TEXT,
        .table.keyspace.text = parser->keyspace,
        .text = lexer_make(parser_copy(parser, slice_make(first.text.data, size))),
    };
    piece.text.place = first.place;
    PARSER_APPEND(parser, &parser->ast->writes, piece);
}

void parse_batch(struct parser *parser)
{
    struct ast_writes *writes = &parser->ast->writes;
    parser->ast->kind = AST_WRITES;
    parser_expect(parser, "BEGIN");
    parser_redirect(parser, ";", "a transaction", "BEGIN BATCH");
    parser_redirect(parser, "TRANSACTION", "a transaction", "BEGIN BATCH");
    writes->batch = AST_LOGGED_BATCH;
    if (parser_accept(parser, "UNLOGGED")) {
        writes->batch = AST_UNLOGGED_BATCH;
    } else if (parser_accept(parser, "COUNTER")) {
        writes->batch = AST_COUNTER_BATCH;
    } else {
        parser_accept(parser, "LOGGED");
    }
    parser_expect(parser, "BATCH");
    parse_using(parser, &writes->timestamp, NULL);
    parse_piece(parser);
    while (!at_end_of_batch(parser)) {
        parse_later_piece(parser);
    }
    if (!parser_accept(parser, "APPLY")) {
        parser_fail_expected(parser, "INSERT, UPDATE, DELETE or APPLY BATCH");
    }
    parser_expect(parser, "BATCH");
}

enum status cql_parse_piece(const struct ast_write *piece, struct arena *arena, struct ast *ast,
                            struct fault *fault)
{
    struct parser parser = {
        .lexer = piece->text,
        .arena = arena,
        .keyspace = piece->table.keyspace.text,
        .ast = ast,
        .start = piece->text.rest.data,
        .fault = fault,
    };
    *ast = (struct ast){.kind = AST_WRITES};
    parser_advance(&parser);
    while (!at_end_of_batch(&parser)) {
        parse_piece(&parser);
    }
    return parser.status;
}
