/* Making and freeing statements, and their settings. */
#include "api/statement.h"

#include "api/cql/parse.h"

size_t limpet_statement_size(const char *cql, size_t size)
{
    return lexer_statement_size(public_text(cql, size));
}

limpet_kind limpet_statement_kind(const limpet_statement *statement)
{
    enum ast_kind kind = statement != NULL ? statement->ast.kind : AST_EMPTY;
    if (kind == AST_SELECT || kind == AST_DESCRIBE) {
        return LIMPET_STATEMENT_QUERY;
    }
    return kind == AST_WRITES ? LIMPET_STATEMENT_WRITE : LIMPET_STATEMENT_OTHER;
}

enum status statement_resolve(limpet_statement *statement, struct fault *fault)
{
    struct engine *engine = statement->database->engine;
    struct view view;
    view_acquire(engine, &view);
    enum status status = plan_resolve(&statement->plan, &statement->ast, engine, &view, fault);
    view_release(&view);
    if (statement->ast.writes.is_conditional) {
        statement->plan.columns = statement->verdict.columns;
    }
    return status;
}

static limpet_statement *create(limpet_database *database)
{
    const struct env *env = database->env;
    limpet_statement *statement = database_open_handle(database, sizeof *statement);
    if (statement != NULL) {
        statement->database = database;
        statement->control.env = env;
        statement->arena = arena_make(env);
        statement->page_cursor = buffer_make(env);
        statement->description.rows = buffer_make(env);
        statement->column_texts = buffer_make(env);
        statement->spare_value = buffer_make(env);
        value_builder_init(&statement->builder, env);
        plan_init(&statement->plan, env, &database->uuid_ticks);
        transaction_init(&statement->transaction, database);
        statement->transaction.batch.control = &statement->control;
        verdict_init(&statement->verdict, env);
    }
    return statement;
}

void limpet_finalize(limpet_statement *statement)
{
    if (statement == NULL) {
        return;
    }
    limpet_reset(statement);
    plan_release(&statement->plan);
    view_release(&statement->snapshot);
    transaction_release(&statement->transaction);
    verdict_release(&statement->verdict);
    for (size_t i = 0; i < BUFFER_COUNT(&statement->column_texts, struct buffer); i++) {
        buffer_release(&BUFFER_ITEMS(&statement->column_texts, struct buffer)[i]);
    }
    buffer_release(&statement->column_texts);
    buffer_release(&statement->page_cursor);
    buffer_release(&statement->description.rows);
    buffer_release(&statement->spare_value);
    value_builder_release(&statement->builder);
    arena_release(&statement->arena);
    database_close_handle(statement->database, statement);
}

static enum status check_nothing_follows(struct lexer *lexer, struct fault *fault)
{
    struct lexeme next = lexer_next(lexer);
    while (lexeme_is(&next, ";")) {
        next = lexer_next(lexer);
    }
    if (next.kind != LEXEME_END) {
        return FAIL_AT(fault, next.place, STATUS_SYNTAX,
                       "only one statement can be prepared at a time");
    }
    return STATUS_OK;
}

static enum status compile(limpet_statement *statement, struct lexer *lexer, bool alone,
                           struct fault *fault)
{
    struct ast *ast = &statement->ast;
    char keyspace[LIMIT_NAME_BYTES + 1];
    database_copy_keyspace(statement->database, keyspace);
    TRY(cql_parse(lexer, keyspace, &statement->arena, ast, fault));
    if (alone) {
        TRY(check_nothing_follows(lexer, fault));
    }
    TRY(parameters_init(&statement->plan.parameters, ast->parameter_count, &statement->arena,
                        &fault->error));
    if (ast->kind == AST_DESCRIBE) {
        statement->plan.columns = describe_columns();
    }
    return ast->kind == AST_SELECT || ast->kind == AST_WRITES ? statement_resolve(statement, fault)
                                                              : STATUS_OK;
}

/* Prepares the lexer's next statement. With `alone`, it must be the last. */
static limpet_code prepare_next(limpet_database *database, struct lexer *lexer, bool alone,
                                limpet_statement **statement, limpet_error *error)
{
    limpet_statement *prepared = create(database);
    if (prepared == NULL) {
        return outcome_no_memory(error);
    }
    struct fault fault;
    fault.place = NOWHERE;
    enum status status = compile(prepared, lexer, alone, &fault);
    if (status == STATUS_OK) {
        *statement = prepared;
    } else {
        limpet_finalize(prepared);
    }
    return outcome_of_fault(status, &fault, error);
}

limpet_code limpet_prepare(limpet_database *database, const char *cql, size_t size,
                           limpet_statement **statement, limpet_error *error)
{
    REQUIRE_ARGUMENT(statement, error);
    *statement = NULL;
    REQUIRE_ARGUMENT(database, error);
    REQUIRE_ARGUMENT(cql, error);
    struct lexer lexer = lexer_make(public_text(cql, size));
    if (lexer.rest.size > LIMIT_STATEMENT_BYTES) {
        struct error cause;
        error_format(&cause, STATUS_LIMIT, "too many bytes in a statement: the limit is %d",
                     LIMIT_STATEMENT_BYTES);
        return outcome_of(STATUS_LIMIT, &cause, error);
    }
    return prepare_next(database, &lexer, true, statement, error);
}

limpet_code limpet_execute(limpet_database *database, const char *cql, limpet_error *error)
{
    REQUIRE_ARGUMENT(database, error);
    REQUIRE_ARGUMENT(cql, error);
    struct lexer lexer = lexer_make(slice_from_string(cql));
    while (lexer.rest.size != 0) {
        limpet_statement *statement = NULL;
        limpet_code code = prepare_next(database, &lexer, false, &statement, error);
        while (code == LIMPET_OK || code == LIMPET_ROW) {
            code = limpet_step(statement, error);
        }
        limpet_finalize(statement);
        if (code != LIMPET_DONE) {
            return code;
        }
    }
    return LIMPET_OK;
}

/* Settings ----------------------------------------------------------------------------------- */

void limpet_set_timeout(limpet_statement *statement, uint64_t timeout_ms)
{
    if (statement != NULL) {
        statement->timeout_ms = timeout_ms;
    }
}

void limpet_set_progress(limpet_statement *statement, limpet_progress_callback *progress,
                         void *context)
{
    if (statement != NULL) {
        statement->control.progress = progress;
        statement->control.progress_context = context;
    }
}

limpet_code limpet_set_page(limpet_statement *statement, uint64_t page_rows, const void *cursor,
                            size_t cursor_size, limpet_error *error)
{
    REQUIRE_ARGUMENT(statement, error);
    if (statement->ast.kind != AST_SELECT) {
        return outcome_misuse(error, "only a SELECT has pages");
    }
    struct buffer *copy = &statement->page_cursor;
    if (cursor == NULL || page_rows == 0) {
        cursor_size = 0;
    } else if (cursor_size == 0) {
        outcome_fill(error, STATUS_INVALID, NOWHERE, "the cursor is empty");
        return LIMPET_INVALID;
    } else if (cursor_size > copy->capacity && !buffer_grow(copy, cursor_size)) {
        return outcome_no_memory(error);
    } else {
        memcpy(copy->data, cursor, cursor_size);
    }
    copy->size = cursor_size;
    statement->page_rows = page_rows;
    return LIMPET_OK;
}

const void *limpet_page_cursor(const limpet_statement *statement, size_t *size)
{
    struct slice cursor = SLICE_NULL;
    if (statement != NULL && statement->plan.select.query != NULL) {
        cursor = query_page_cursor(statement->plan.select.query);
    }
    if (size != NULL) {
        *size = cursor.size;
    }
    return cursor.data;
}

limpet_code limpet_set_snapshot(limpet_statement *statement, limpet_snapshot *snapshot,
                                limpet_error *error)
{
    REQUIRE_ARGUMENT(statement, error);
    if (statement->ast.kind != AST_SELECT && statement->ast.kind != AST_DESCRIBE) {
        return outcome_misuse(error, "only SELECT and DESCRIBE can read a snapshot");
    }
    if (snapshot != NULL && snapshot->database != statement->database) {
        return outcome_misuse(error, "the snapshot and the statement are of different databases");
    }
    view_release(&statement->snapshot);
    statement->snapshot = snapshot != NULL ? view_copy(&snapshot->view) : (struct view){0};
    return LIMPET_OK;
}
