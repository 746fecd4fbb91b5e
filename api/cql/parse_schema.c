/* CREATE, ALTER and DROP. */
#include "api/cql/parser.h"
#include "model/name_text.h"

static bool accept_if_exists(struct parser *parser)
{
    if (!parser_accept(parser, "IF")) {
        return false;
    }
    parser_expect(parser, "EXISTS");
    return true;
}

static bool accept_if_not_exists(struct parser *parser)
{
    if (!parser_accept(parser, "IF")) {
        return false;
    }
    parser_expect(parser, "NOT");
    parser_expect(parser, "EXISTS");
    return true;
}

static bool accept_table(struct parser *parser)
{
    return parser_accept(parser, "TABLE") || parser_accept(parser, "COLUMNFAMILY");
}

static bool accept_keyspace(struct parser *parser)
{
    return parser_accept(parser, "KEYSPACE") || parser_accept(parser, "SCHEMA");
}

static void fail_unknown_object(struct parser *parser, const char *choices)
{
    parser_refuse(parser, "MATERIALIZED", "a materialized view");
    parser_refuse(parser, "FUNCTION", "a user-defined function");
    parser_refuse(parser, "OR", "a user-defined function");
    parser_refuse(parser, "AGGREGATE", "a user-defined aggregate");
    parser_refuse(parser, "TRIGGER", "a trigger");
    parser_refuse(parser, "ROLE", "a role");
    parser_refuse(parser, "USER", "a user");
    parser_refuse(parser, "UNIQUE", "a unique index");
    parser_fail_expected(parser, choices);
}

/* Options ------------------------------------------------------------------------------------ */

static struct ast_name parse_constant(struct parser *parser)
{
    struct text_place place = parser->current.place;
    if (parser->current.kind == LEXEME_END || parser->current.kind == LEXEME_SYMBOL) {
        parser_fail_expected(parser, "a string, a number or a boolean");
    }
    struct slice text = parser_take_text(parser);
    if (memchr(text.data, '\0', text.size) != NULL) {
        parser_fail(parser, place, STATUS_SYNTAX, "an option cannot hold a zero byte");
    }
    return (struct ast_name){(const char *)text.data, place};
}

static void add_option(struct parser *parser, struct ast_options *options, struct ast_option option)
{
    parser_check_limit(parser, options->count + 1, LIMIT_COLUMNS, "options");
    for (size_t i = 0; i < options->count; i++) {
        if (strcmp(options->items[i].name.text, option.name.text) == 0) {
            parser_fail(parser, option.name.place, STATUS_SYNTAX, "option '%.*s' is given twice",
                        LIMIT_NAME_BYTES, option.name.text);
        }
    }
    PARSER_APPEND(parser, options, option);
}

static void parse_map(struct parser *parser, struct ast_option *option)
{
    option->value.place = parser->current.place;
    parser_expect(parser, "{");
    if (parser_accept(parser, "}")) {
        return;
    }
    do {
        struct ast_option entry = {.name = parse_constant(parser)};
        parser_expect(parser, ":");
        entry.value = parse_constant(parser);
        add_option(parser, &option->entries, entry);
    } while (parser_accept(parser, ","));
    parser_expect(parser, "}");
}

static void parse_option(struct parser *parser, struct ast_options *options)
{
    struct ast_option option = {.name = parse_name(parser, "an option")};
    parser_expect(parser, "=");
    if (parser_at(parser, "{")) {
        parse_map(parser, &option);
    } else {
        option.value = parse_constant(parser);
    }
    add_option(parser, options, option);
}

/* Keyspaces ---------------------------------------------------------------------------------- */

static void parse_keyspace(struct parser *parser)
{
    parser->ast->target.keyspace = parse_name(parser, "a keyspace name");
    if (!parser_accept(parser, "WITH")) {
        return;
    }
    struct ast_options without_effect = {0};
    do {
        if (!parser_at(parser, "replication") && !parser_at(parser, "durable_writes")) {
            parser_fail_expected(parser, "replication or durable_writes");
        }
        parse_option(parser, &without_effect);
    } while (parser_accept(parser, "AND"));
}

/* Tables ------------------------------------------------------------------------------------- */

static struct ast_name parse_column(struct parser *parser, struct ast_table *table)
{
    parser_check_limit(parser, table->added.count + 1, LIMIT_COLUMNS, "columns");
    struct ast_column column = {.name = parse_name(parser, "a column name")};
    column.type = parse_type(parser);
    parser_refuse(parser, "(", "a size after a type");
    bool is_field = parser->ast->kind == AST_CREATE_TYPE || parser->ast->kind == AST_ALTER_TYPE;
    column.is_static = !is_field && parser_accept(parser, "STATIC");
    parser_refuse(parser, "MASKED", "a masked column");
    parser_refuse(parser, "NOT", "NOT NULL");
    parser_refuse(parser, "DEFAULT", "a default value");
    PARSER_APPEND(parser, &table->added, column);
    return column.name;
}

static bool accept_primary_key(struct parser *parser, const struct ast_table *table)
{
    if (parser_at(parser, "PRIMARY") && table->key.count != 0) {
        parser_fail(parser, parser->current.place, STATUS_INVALID,
                    "a table has only one PRIMARY KEY");
    }
    if (!parser_accept(parser, "PRIMARY")) {
        return false;
    }
    parser_expect(parser, "KEY");
    return true;
}

static void parse_key(struct parser *parser, struct ast_table *table)
{
    parser_expect(parser, "(");
    if (parser_accept(parser, "(")) {
        parse_names(parser, &table->key);
        parser_expect(parser, ")");
        table->partition_count = table->key.count;
        if (parser_accept(parser, ",")) {
            parse_names(parser, &table->key);
        }
    } else {
        parse_names(parser, &table->key);
        table->partition_count = 1;
    }
    parser_check_limit(parser, table->key.count, LIMIT_KEY_COLUMNS, "key columns");
    parser_expect(parser, ")");
}

static void parse_clustering_order(struct parser *parser, struct ast_clustering_order *order)
{
    parser_expect(parser, "ORDER");
    parser_expect(parser, "BY");
    parser_expect(parser, "(");
    do {
        parser_check_limit(parser, order->count + 1, LIMIT_KEY_COLUMNS, "key columns");
        struct ast_clustering column = {.name = parse_name(parser, "a column name")};
        column.descending = !parser_accept(parser, "ASC") && parser_accept(parser, "DESC");
        PARSER_APPEND(parser, order, column);
    } while (parser_accept(parser, ","));
    parser_expect(parser, ")");
}

static void parse_table_options(struct parser *parser, struct ast_table *table)
{
    do {
        parser_refuse(parser, "COMPACT", "COMPACT STORAGE");
        if (parser->ast->kind == AST_ALTER_TABLE) {
            parser_refuse(parser, "CLUSTERING", "changing the clustering order");
        }
        if (table->clustering_order.count == 0 && parser_accept(parser, "CLUSTERING")) {
            parse_clustering_order(parser, &table->clustering_order);
        } else {
            parse_option(parser, &table->options);
        }
    } while (parser_accept(parser, "AND"));
}

static void parse_create_table(struct parser *parser)
{
    struct ast_table *table = &parser->ast->table;
    parser->ast->kind = AST_CREATE_TABLE;
    parser->ast->optional = accept_if_not_exists(parser);
    parser->ast->target = parse_path(parser, "a table name");
    parser_expect(parser, "(");
    do {
        if (accept_primary_key(parser, table)) {
            parse_key(parser, table);
            continue;
        }
        struct ast_name column = parse_column(parser, table);
        if (accept_primary_key(parser, table)) {
            PARSER_APPEND(parser, &table->key, column);
            table->partition_count = 1;
        }
    } while (parser_accept(parser, ",") && !parser_at(parser, ")"));
    if (table->key.count == 0 && parser_at(parser, ")")) {
        parser_fail(parser, parser->current.place, STATUS_INVALID, "a table needs a PRIMARY KEY");
    }
    parser_expect(parser, ")");
    if (parser_accept(parser, "WITH")) {
        parse_table_options(parser, table);
    }
}

static bool accept_renamings(struct parser *parser, struct ast_table *table)
{
    if (!parser_accept(parser, "RENAME")) {
        return false;
    }
    table->column_optional = accept_if_exists(parser);
    do {
        parser_check_limit(parser, table->renamed.count + 1, LIMIT_COLUMNS, "columns");
        struct ast_renaming renaming = {.from = parse_name(parser, "a name")};
        parser_expect(parser, "TO");
        renaming.to = parse_name(parser, "a new name");
        PARSER_APPEND(parser, &table->renamed, renaming);
    } while (parser_accept(parser, "AND"));
    return true;
}

static void parse_alter_table(struct parser *parser)
{
    struct ast_table *table = &parser->ast->table;
    parser->ast->kind = AST_ALTER_TABLE;
    parser->ast->optional = accept_if_exists(parser);
    parser->ast->target = parse_path(parser, "a table name");
    if (parser_accept(parser, "WITH")) {
        parse_table_options(parser, table);
        return;
    }
    if (accept_renamings(parser, table)) {
        return;
    }
    bool adding = parser_accept(parser, "ADD");
    if (!adding && !parser_accept(parser, "DROP")) {
        parser_refuse(parser, "ALTER", "changing the type of a column");
        parser_fail_expected(parser, "ADD, DROP, RENAME or WITH");
    }
    table->column_optional = adding ? accept_if_not_exists(parser) : accept_if_exists(parser);
    bool enclosed = parser_accept(parser, "(");
    if (adding) {
        do {
            parse_column(parser, table);
        } while (parser_accept(parser, ","));
    } else {
        parse_names(parser, &table->dropped);
    }
    if (enclosed) {
        parser_expect(parser, ")");
    }
}

/* Types -------------------------------------------------------------------------------------- */

static void parse_create_type(struct parser *parser)
{
    struct ast *ast = parser->ast;
    ast->kind = AST_CREATE_TYPE;
    ast->optional = accept_if_not_exists(parser);
    struct parser ahead = *parser;
    ast->target = parse_path(parser, "a type name");
    if (parser_next_is(&ahead, ".")) {
        parser_advance(&ahead);
        parser_advance(&ahead);
    }
    if (ahead.current.kind == LEXEME_WORD && type_name_is_reserved(ast->target.name.text)) {
        parser_fail(parser, ast->target.name.place, STATUS_SYNTAX,
                    "%s is reserved, and needs double quotes to be the name of a type",
                    ast->target.name.text);
    }
    parser_expect(parser, "(");
    do {
        parse_column(parser, &ast->table);
    } while (parser_accept(parser, ",") && !parser_at(parser, ")"));
    parser_expect(parser, ")");
}

static void parse_alter_type(struct parser *parser)
{
    struct ast *ast = parser->ast;
    ast->kind = AST_ALTER_TYPE;
    ast->optional = accept_if_exists(parser);
    ast->target = parse_path(parser, "a type name");
    if (parser_accept(parser, "ADD")) {
        ast->table.column_optional = accept_if_not_exists(parser);
        parse_column(parser, &ast->table);
    } else if (!accept_renamings(parser, &ast->table)) {
        parser_refuse(parser, "ALTER", "changing the type of a field");
        parser_refuse(parser, "DROP", "dropping a field");
        parser_fail_expected(parser, "ADD or RENAME");
    }
}

/* Indexes ------------------------------------------------------------------------------------ */

/* Every class makes the same index, so the name is only checked. */
static void parse_index_class(struct parser *parser)
{
    static const char *const classes[] = {
        "org.apache.cassandra.index.sasi.SASIIndex",
        "org.apache.cassandra.index.sai.StorageAttachedIndex",
        "SASIIndex",
        "StorageAttachedIndex",
        "sai",
        "legacy_local_table",
    };
    struct text_place place = parser->current.place;
    if (parser->current.kind != LEXEME_STRING) {
        parser_fail_expected(parser, "an index class in single quotes");
    }
    struct slice name = parser_take_text(parser);
    struct suggestion suggestion = suggestion_make(name);
    for (size_t i = 0; i < COUNT_OF(classes); i++) {
        if (ascii_equal_ignoring_case(name, classes[i])) {
            return;
        }
        suggestion_consider(&suggestion, classes[i]);
    }
    parser_fail(parser, place, STATUS_UNSUPPORTED,
                "the index class '%.*s' is not supported; use '%s'", LIMIT_NAME_BYTES,
                (const char *)name.data,
                suggestion.nearest != NULL ? suggestion.nearest : "SASIIndex");
}

static void parse_indexed_column(struct parser *parser, struct ast_index *index)
{
    static const char *const functions[] = {
        [INDEX_TARGET_FULL] = "FULL",
        [INDEX_TARGET_VALUES] = "VALUES",
        [INDEX_TARGET_KEYS] = "KEYS",
        [INDEX_TARGET_ENTRIES] = "ENTRIES",
    };
    index->has_target = parser_next_is(parser, "(");
    if (index->has_target) {
        while (index->target < COUNT_OF(functions) &&
               !parser_accept(parser, functions[index->target])) {
            index->target++;
        }
        if (index->target == COUNT_OF(functions)) {
            parser_fail(parser, parser->current.place, STATUS_UNSUPPORTED,
                        "an index on a function is not supported, except for VALUES, KEYS, ENTRIES "
                        "and FULL");
        }
        parser_expect(parser, "(");
    }
    index->column = parse_name(parser, "a column name");
    if (index->has_target) {
        parser_expect(parser, ")");
    }
}

static void parse_create_index(struct parser *parser)
{
    struct ast_index *index = &parser->ast->index;
    parser->ast->kind = AST_CREATE_INDEX;
    parser_accept(parser, "CUSTOM");
    parser_expect(parser, "INDEX");
    parser->ast->optional = accept_if_not_exists(parser);
    if (!parser_at(parser, "ON")) {
        index->name = parse_name(parser, "an index name");
    }
    parser_expect(parser, "ON");
    parser->ast->target = parse_path(parser, "a table name");
    parser_expect(parser, "(");
    parse_indexed_column(parser, index);
    parser_redirect(parser, ",", "an index on several columns", "one index for each");
    parser_expect(parser, ")");
    if (parser_accept(parser, "USING")) {
        parse_index_class(parser);
    }
    if (parser_accept(parser, "WITH")) {
        parser_expect(parser, "OPTIONS");
        parser_expect(parser, "=");
        parse_map(parser, &index->options);
    }
}

/* Statements --------------------------------------------------------------------------------- */

void parse_create(struct parser *parser)
{
    parser_expect(parser, "CREATE");
    if (accept_table(parser)) {
        parse_create_table(parser);
    } else if (parser_accept(parser, "TYPE")) {
        parse_create_type(parser);
    } else if (parser_at(parser, "CUSTOM") || parser_at(parser, "INDEX")) {
        parse_create_index(parser);
    } else if (accept_keyspace(parser)) {
        parser->ast->kind = AST_CREATE_KEYSPACE;
        parser->ast->optional = accept_if_not_exists(parser);
        parse_keyspace(parser);
    } else {
        fail_unknown_object(parser, "TABLE, INDEX, TYPE or KEYSPACE");
    }
}

void parse_alter(struct parser *parser)
{
    parser_expect(parser, "ALTER");
    if (accept_table(parser)) {
        parse_alter_table(parser);
    } else if (parser_accept(parser, "TYPE")) {
        parse_alter_type(parser);
    } else if (accept_keyspace(parser)) {
        parser->ast->kind = AST_ALTER_KEYSPACE;
        parser->ast->optional = accept_if_exists(parser);
        parse_keyspace(parser);
    } else {
        fail_unknown_object(parser, "TABLE, TYPE or KEYSPACE");
    }
}

void parse_drop(struct parser *parser)
{
    struct ast *ast = parser->ast;
    parser_expect(parser, "DROP");
    if (accept_table(parser)) {
        ast->kind = AST_DROP_TABLE;
        ast->optional = accept_if_exists(parser);
        ast->target = parse_path(parser, "a table name");
    } else if (parser_accept(parser, "TYPE")) {
        ast->kind = AST_DROP_TYPE;
        ast->optional = accept_if_exists(parser);
        ast->target = parse_path(parser, "a type name");
    } else if (parser_accept(parser, "INDEX")) {
        ast->kind = AST_DROP_INDEX;
        ast->optional = accept_if_exists(parser);
        ast->target = parse_path(parser, "an index name");
    } else if (accept_keyspace(parser)) {
        ast->kind = AST_DROP_KEYSPACE;
        ast->optional = accept_if_exists(parser);
        ast->target.keyspace = parse_name(parser, "a keyspace name");
    } else {
        fail_unknown_object(parser, "TABLE, INDEX, TYPE or KEYSPACE");
    }
}
