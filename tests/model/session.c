#include "tests/model/session.h"

#include <inttypes.h>
#include <stdio.h>

#include "api/testing.h"

void cql_add(struct cql *cql, const char *format, ...)
{
    size_t start = cql->literal.size;
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&cql->literal, format, arguments);
    va_end(arguments);
    text_add(&cql->marked, "%s", cql->literal.data + start);
}

void cql_add_value(struct cql *cql, limpet_type type, struct value value)
{
    require(cql->binding_count < BINDINGS_MAX);
    value_spell(type, value, &cql->literal);
    text_add(&cql->marked, "?");
    cql->bindings[cql->binding_count++] = value;
}

void cql_release(struct cql *cql)
{
    text_release(&cql->literal);
    text_release(&cql->marked);
    cql->binding_count = 0;
}

void session_fail(struct session *session, const char *format, ...)
{
    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&message, format, arguments);
    va_end(arguments);

    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    struct text path = {0};
    text_add(&path, "%s/history.cql", directory);
    FILE *file = fopen(path.data, "w");
    require(file != NULL && fputs(session->transcript.data, file) >= 0 && fclose(file) == 0);
    print_error("%s\nRun it again with LIMPET_SEED=%" PRIu64 " LIMPET_MODEL_HISTORIES=1, or replay "
                "it with\nscript_test %s\n",
                message.data, session->seed, path.data);
    text_release(&path);
    text_release(&message);
    test_fail("the database and the model disagree", __FILE__, __LINE__);
}

void session_check(struct session *session, limpet_code code, const limpet_error *error)
{
    if (code != LIMPET_OK && code != LIMPET_DONE) {
        session_fail(session, "The last statement failed: %s", error->message);
    }
}

static void set_option(struct session *session, limpet_options *options, const char *name,
                       const char *value)
{
    limpet_error error;
    text_add(&session->transcript, "--@ option %s %s\n", name, value);
    session_check(session, limpet_options_set(options, name, value, &error), &error);
}

static void name_directory(const struct session *session, char directory[TEST_PATH_BYTES])
{
    (void)snprintf(directory, TEST_PATH_BYTES, TEST_DIRECTORY "/%u", session->directory_number);
}

void session_open(struct session *session)
{
    static const char *const small_memtables[] = {"2K", "8K", "32K", "1M"};
    static const char *const large_memtables[] = {"256K", "1M", "16M", "16M"};
    static const char *const budgets[] = {"4K", "64K", "16M", "16M"};
    static const char *const search_threads[] = {"0", "0", "3"};
    static const char *const threads[] = {"1", "2"};
    static const char *const priorities[] = {"low", "normal"};
    static const char *const durabilities[] = {"sync", "periodic"};
    uint64_t *random = &session->random;
    limpet_options *options = testing_options_create(&session->test->env);
    require(options != NULL);
    testing_engine_options(options)->token_mask = session->table.shape.token_mask;
    text_add(&session->transcript, "--@ option token_mask %#" PRIx64 "\n",
             session->table.shape.token_mask);
    set_option(session, options, "memtable_memory",
               session->is_large ? PICK(random, large_memtables) : PICK(random, small_memtables));
    set_option(session, options, "index_memory", PICK(random, budgets));
    set_option(session, options, "query_memory", PICK(random, budgets));
    set_option(session, options, "search_threads", PICK(random, search_threads));
    set_option(session, options, "index_threads", PICK(random, threads));
    set_option(session, options, "compaction_threads", PICK(random, threads));
    set_option(session, options, "background_priority", PICK(random, priorities));
    set_option(session, options, "durability", PICK(random, durabilities));
    text_add(&session->transcript, "--@ reopen\n");
    limpet_error error;
    char directory[TEST_PATH_BYTES];
    name_directory(session, directory);
    limpet_code code = limpet_open(directory, options, &session->database, &error);
    limpet_options_destroy(options);
    session_check(session, code, &error);
}

void session_release_snapshot(struct session *session, size_t place)
{
    struct held_snapshot *snapshot = &session->snapshots[place];
    limpet_snapshot_release(snapshot->handle);
    free(snapshot->picture.rows);
    *snapshot = (struct held_snapshot){0};
}

void session_close(struct session *session)
{
    for (size_t i = 0; i < SNAPSHOTS_MAX; i++) {
        session_release_snapshot(session, i);
    }
    for (size_t i = 0; i < PREPARED_MAX; i++) {
        limpet_finalize(session->prepared[i]);
        session->prepared[i] = NULL;
    }
    limpet_error error;
    session_check(session, limpet_close(session->database, &error), &error);
}

void session_execute(struct session *session, const char *format, ...)
{
    size_t start = session->transcript.size;
    va_list arguments;
    va_start(arguments, format);
    text_add_list(&session->transcript, format, arguments);
    va_end(arguments);
    text_add(&session->transcript, ";\n");
    limpet_error error;
    limpet_code code = limpet_execute(session->database, session->transcript.data + start, &error);
    session_check(session, code, &error);
}

limpet_statement *session_prepare(struct session *session, const char *text)
{
    limpet_statement *statement;
    limpet_error error;
    if (limpet_prepare(session->database, text, LIMPET_TERMINATED, &statement, &error) !=
        LIMPET_OK) {
        session_fail(session, "%s\ncannot be prepared: %s", text, error.message);
    }
    return statement;
}

void session_bind(struct session *session, limpet_statement *statement, const struct cql *cql)
{
    for (size_t i = 0; i < cql->binding_count; i++) {
        struct value value = cql->bindings[i];
        limpet_code code = value.data != NULL
                               ? limpet_bind_bytes(statement, i, value.data, value.size)
                               : limpet_bind_null(statement, i);
        if (code != LIMPET_OK) {
            session_fail(session, "%s\nrefuses parameter %zu", cql->literal.data, i);
        }
    }
}

/* Closing flushes, whereas a backup holds the log, so opening one replays it. */
static void move_to_backup(struct session *session)
{
    char directory[TEST_PATH_BYTES];
    session->directory_number++;
    name_directory(session, directory);
    text_add(&session->transcript, "-- The next opening is of a backup.\n");
    limpet_error error;
    session_check(session, limpet_backup(session->database, directory, &error), &error);
}

void session_disturb(struct session *session, bool may_reopen)
{
    if (chance(&session->random, 70)) {
        session_execute(session, "FLUSH");
    } else if (may_reopen && chance(&session->random, 50)) {
        if (chance(&session->random, 50)) {
            move_to_backup(session);
        }
        session_close(session);
        session_open(session);
    } else {
        session_execute(session, "COMPACT t");
    }
}

int64_t session_now_us(const struct session *session)
{
    return session->test->clock.wall_us;
}

void session_advance(struct session *session, int64_t step_us)
{
    text_add(&session->transcript, "--@ advance %" PRId64 " us\n", step_us);
    manual_clock_advance_us(&session->test->clock, step_us);
}
