#include "tools/torture/round.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    CQL_BYTES_MAX = 512
};

void torture_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    flockfile(stderr);
    fputs("limpet-torture: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(EXIT_FAILURE);
}

/* A kill damages no file, so the library has no reason to rebuild an index or to stop. */
static void watch_log(void *context, limpet_log_level level, const char *message)
{
    (void)context;
    if (level == LIMPET_LOG_ERROR || strstr(message, "rebuilding") != NULL) {
        torture_fail("the library logged: %s", message);
    }
}

limpet_database *round_open(const struct round *round)
{
    const char *const settings[][2] = {
        {"io", round->io},
        {"durability", round->durability},
        {"direct_io", round->direct_io},
        {"memtable_memory", round->memtable_memory},
        {"sync_interval_ms", round->sync_interval_ms},
        {"index_memory", "256K"},
        {"compaction_threads", "2"},
    };
    limpet_error error;
    limpet_options *options = limpet_options_create();
    if (options == NULL) {
        torture_fail("out of memory");
    }
    limpet_options_set_log(options, watch_log, NULL);
    for (size_t at = 0; at < COUNT_OF(settings); at++) {
        if (limpet_options_set(options, settings[at][0], settings[at][1], &error) != LIMPET_OK) {
            torture_fail("%s", error.message);
        }
    }
    limpet_database *database;
    if (limpet_open(round->directory, options, &database, &error) != LIMPET_OK) {
        torture_fail("cannot open: %s", error.message);
    }
    limpet_options_destroy(options);
    return database;
}

void must_close(limpet_database *database)
{
    limpet_error error;
    if (limpet_close(database, &error) != LIMPET_OK) {
        torture_fail("cannot close: %s", error.message);
    }
}

void must_execute(limpet_database *database, const char *cql)
{
    limpet_error error;
    if (limpet_execute(database, cql, &error) != LIMPET_OK) {
        torture_fail("%s: %s", cql, error.message);
    }
}

limpet_statement *must_prepare(limpet_database *database, const char *format, ...)
{
    char cql[CQL_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cql, sizeof cql, format, arguments);
    va_end(arguments);
    limpet_error error;
    limpet_statement *statement;
    if (limpet_prepare(database, cql, LIMPET_TERMINATED, &statement, &error) != LIMPET_OK) {
        torture_fail("%s: %s", cql, error.message);
    }
    return statement;
}

bool must_step(limpet_statement *statement)
{
    limpet_error error;
    limpet_code code = limpet_step(statement, &error);
    if (code != LIMPET_ROW && code != LIMPET_DONE) {
        torture_fail("a query failed: %s", error.message);
    }
    return code == LIMPET_ROW;
}

uint64_t round_recover_writer(const struct round *round, limpet_database *database, unsigned writer)
{
    limpet_statement *select =
        must_prepare(database, "SELECT batches FROM progress WHERE writer = %u", writer);
    uint64_t found = must_step(select) ? (uint64_t)limpet_column_int64(select, 0) : 0;
    limpet_finalize(select);
    uint64_t acknowledged = round->ledger->acknowledged[writer];
    uint64_t attempted = round->ledger->attempted[writer];
    if (found < acknowledged || found > attempted) {
        torture_fail("writer %u has %" PRIu64 " batches, but %" PRIu64
                     " were acknowledged and %" PRIu64 " attempted",
                     writer, found, acknowledged, attempted);
    }
    /* A batch that has been seen must stay, and one that is gone must not return. */
    round->ledger->acknowledged[writer] = found;
    round->ledger->attempted[writer] = found;
    return found;
}
