/* Picks a statement's parser by its first keyword, and parses the short statements. */
#include "api/cql/parser.h"

static bool at_end(const struct parser *parser)
{
    return parser->current.kind == LEXEME_END || parser_at(parser, ";");
}

static void parse_use(struct parser *parser)
{
    parser->ast->kind = AST_USE;
    parser_expect(parser, "USE");
    parser->ast->target.keyspace = parse_name(parser, "a keyspace name");
}

static void parse_truncate(struct parser *parser)
{
    parser->ast->kind = AST_TRUNCATE;
    parser_expect(parser, "TRUNCATE");
    parser_accept(parser, "TABLE");
    parser->ast->target = parse_path(parser, "a table name");
}

static void parse_flush_or_compact(struct parser *parser)
{
    parser->ast->kind = parser_at(parser, "FLUSH") ? AST_FLUSH : AST_COMPACT;
    parser_advance(parser);
    if (parser_accept(parser, "TABLE") || !at_end(parser)) {
        parser->ast->target = parse_path(parser, "a table name");
    }
}

static void parse_rebuild(struct parser *parser)
{
    parser->ast->kind = AST_REBUILD_INDEX;
    parser_expect(parser, "REBUILD");
    parser_expect(parser, "INDEX");
    parser->ast->target = parse_path(parser, "an index name");
}

static void parse_verify(struct parser *parser)
{
    parser->ast->kind = AST_VERIFY;
    parser_expect(parser, "VERIFY");
}

/* Whether the current word can only be a name: that of a table, or of its keyspace. */
static bool at_bare_name(const struct parser *parser)
{
    struct parser ahead = *parser;
    parser_advance(&ahead);
    return at_end(&ahead) || parser_at(&ahead, ".");
}

static bool at_for_cassandra(const struct parser *parser)
{
    return parser_at(parser, "FOR") && parser_next_is(parser, "CASSANDRA");
}

static void parse_describe(struct parser *parser)
{
    struct ast *ast = parser->ast;
    ast->kind = AST_DESCRIBE;
    ast->target.keyspace = (struct ast_name){parser->keyspace, ast->place};
    parser_advance(parser);
    if (parser_accept(parser, "FULL") || parser_at(parser, "SCHEMA")) {
        parser_expect(parser, "SCHEMA");
        ast->describe = AST_DESCRIBE_SCHEMA;
    } else if (parser_accept(parser, "KEYSPACES")) {
        ast->describe = AST_DESCRIBE_KEYSPACES;
    } else if (parser_accept(parser, "TABLES")) {
        ast->describe = AST_DESCRIBE_TABLES;
    } else if (parser_accept(parser, "KEYSPACE")) {
        ast->describe = AST_DESCRIBE_KEYSPACE;
        if (!at_end(parser) && !at_for_cassandra(parser)) {
            ast->target.keyspace = parse_name(parser, "a keyspace name");
        }
    } else if (!parser_next_is(parser, ".") && parser_accept(parser, "TYPES")) {
        ast->describe = AST_DESCRIBE_TYPES;
    } else if (!at_bare_name(parser) && parser_accept(parser, "TYPE")) {
        ast->describe = AST_DESCRIBE_TYPE;
        ast->target = parse_path(parser, "a type name");
    } else if (parser_accept(parser, "INDEX")) {
        ast->describe = AST_DESCRIBE_INDEX;
        ast->target = parse_path(parser, "an index name");
    } else if (parser_accept(parser, "TABLE") || !at_end(parser)) {
        ast->describe = AST_DESCRIBE_TABLE;
        ast->target = parse_path(parser, "a table name");
    } else {
        parser_fail_expected(parser,
                             "SCHEMA, KEYSPACES, KEYSPACE, TABLES, TABLE, TYPES, TYPE or INDEX");
    }
    if (parser_accept(parser, "FOR")) {
        parser_expect(parser, "CASSANDRA");
        ast->for_cassandra = true;
    }
}

static const struct {
    const char *keyword;
    void (*parse)(struct parser *parser);
} statements[] = {
    {"SELECT", parse_select},
    {"INSERT", parse_write},
    {"UPDATE", parse_write},
    {"DELETE", parse_write},
    {"BEGIN", parse_batch},
    {"EXPLAIN", parse_select},
    {"CREATE", parse_create},
    {"ALTER", parse_alter},
    {"DROP", parse_drop},
    {"TRUNCATE", parse_truncate},
    {"USE", parse_use},
    {"FLUSH", parse_flush_or_compact},
    {"COMPACT", parse_flush_or_compact},
    {"REBUILD", parse_rebuild},
    {"VERIFY", parse_verify},
    {"DESCRIBE", parse_describe},
    {"DESC", parse_describe},
};

static void fail_unknown_statement(struct parser *parser)
{
    if (parser_at(parser, "COPY")) {
        parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED,
                    "COPY is not supported by the library: it is a command of the shell");
    }
    parser_redirect(parser, "SHOW", "SHOW", "DESCRIBE");
    parser_refuse(parser, "GRANT", "GRANT");
    parser_refuse(parser, "REVOKE", "REVOKE");
    parser_refuse(parser, "LIST", "listing roles, users or permissions");
    if (parser->current.kind != LEXEME_WORD) {
        parser_fail_expected(parser, "a statement");
    }
    struct suggestion suggestion = suggestion_make(parser->current.text);
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        suggestion_consider(&suggestion, statements[i].keyword);
    }
    parser_fail_unknown(parser, parser->current.place, "statement", &suggestion);
}

static void parse_statement(struct parser *parser)
{
    for (size_t i = 0; i < COUNT_OF(statements); i++) {
        if (parser_at(parser, statements[i].keyword)) {
            statements[i].parse(parser);
            return;
        }
    }
    fail_unknown_statement(parser);
}

enum status cql_parse(struct lexer *lexer, const char *keyspace, struct arena *arena,
                      struct ast *ast, struct fault *fault)
{
    struct parser parser = {
        .lexer = *lexer,
        .arena = arena,
        .keyspace = arena_copy(arena, slice_from_string(keyspace)),
        .ast = ast,
        .start = lexer->rest.data,
        .fault = fault,
    };
    if (parser.keyspace == NULL) {
        return FAIL_NO_MEMORY(&fault->error);
    }
    parser_advance(&parser);
    *ast = (struct ast){.kind = AST_EMPTY, .place = parser.current.place};
    if (!at_end(&parser)) {
        parse_statement(&parser);
    }
    if (!at_end(&parser)) {
        parser_fail_expected(&parser, "the end of the statement");
    }
    *lexer = parser.lexer;
    return parser.status;
}
