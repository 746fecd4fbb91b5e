/* INSERT, UPDATE, DELETE and batches of them. */
#include "api/cql/parser.h"

static void refuse_condition(struct parser *parser)
{
    parser_refuse(parser, "IF", "a lightweight transaction (IF)");
}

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

static void parse_insert(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_INSERT;
    parser_expect(parser, "INTO");
    write->table = parse_path(parser, "a table name");
    parser_refuse(parser, "JSON", "INSERT JSON");
    if (!parser_accept(parser, "(")) {
        parser_fail_expected(parser, "a list of columns in parentheses");
    }
    parse_names(parser, &write->columns);
    parser_expect(parser, ")");
    parser_expect(parser, "VALUES");
    struct text_place place = parser->current.place;
    write->values = parse_values(parser);
    if (write->values.count != write->columns.count) {
        parser_fail(parser, place, STATUS_INVALID,
                    "the numbers of columns (%zu) and values (%zu) differ", write->columns.count,
                    write->values.count);
    }
    parser_redirect(parser, ",", "an INSERT of several rows", "BEGIN BATCH");
    refuse_condition(parser);
    parse_using(parser, &write->timestamp, &write->ttl);
}

static void parse_written_column(struct parser *parser, struct ast_write *write)
{
    parser_check_limit(parser, write->columns.count + 1, LIMIT_COLUMNS, "columns");
    struct ast_name column = parse_name(parser, "a column name");
    PARSER_APPEND(parser, &write->columns, column);
    parser_refuse(parser, "[", "an element of a collection");
    parser_refuse(parser, ".", "a field of a user-defined type");
}

static void parse_update(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_UPDATE;
    write->table = parse_path(parser, "a table name");
    parse_using(parser, &write->timestamp, &write->ttl);
    parser_expect(parser, "SET");
    do {
        parse_written_column(parser, write);
        parser_refuse(parser, "+", "arithmetic on a counter or a collection");
        parser_refuse(parser, "-", "arithmetic on a counter or a collection");
        parser_expect(parser, "=");
        struct ast_value value = parse_value(parser);
        PARSER_APPEND(parser, &write->values, value);
    } while (parser_accept(parser, ","));
    parser_expect(parser, "WHERE");
    write->where = parse_conditions(parser);
}

static void parse_delete(struct parser *parser, struct ast_write *write)
{
    write->kind = AST_DELETE;
    if (!parser_at(parser, "FROM")) {
        do {
            struct ast_value null = {.kind = AST_NULL, .place = parser->current.place};
            parse_written_column(parser, write);
            PARSER_APPEND(parser, &write->values, null);
        } while (parser_accept(parser, ","));
    }
    parser_expect(parser, "FROM");
    write->table = parse_path(parser, "a table name");
    parse_using(parser, &write->timestamp, NULL);
    if (!parser_accept(parser, "WHERE")) {
        parser_fail_expected(parser, "WHERE (TRUNCATE deletes every row)");
    }
    write->where = parse_conditions(parser);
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
    refuse_condition(parser);
    if (write.timestamp.kind != AST_ABSENT && parser->ast->writes.timestamp.kind != AST_ABSENT) {
        parser_fail(parser, write.timestamp.place, STATUS_INVALID,
                    "the batch has a TIMESTAMP, so its statements cannot");
    }
    PARSER_APPEND(parser, &parser->ast->writes, write);
}

void parse_batch(struct parser *parser)
{
    parser->ast->kind = AST_WRITES;
    parser_expect(parser, "BEGIN");
    parser_refuse(parser, "COUNTER", "a counter batch");
    parser_redirect(parser, ";", "a transaction", "BEGIN BATCH");
    parser_redirect(parser, "TRANSACTION", "a transaction", "BEGIN BATCH");
    if (!parser_accept(parser, "UNLOGGED")) {
        parser_accept(parser, "LOGGED");
    }
    parser_expect(parser, "BATCH");
    parse_using(parser, &parser->ast->writes.timestamp, NULL);
    while (parser->status == STATUS_OK && !parser_accept(parser, "APPLY")) {
        parse_write(parser);
        parser_accept(parser, ";");
    }
    parser_expect(parser, "BATCH");
}
