#include "tools/torture/victim.h"

#include <pthread.h>
#include <unistd.h>

struct writer {
    const struct round *round;
    limpet_database *database;
    unsigned number;
    pthread_t thread;
    limpet_batch *batch;
    limpet_statement *progress;
    limpet_statement *statements[TABLE_COUNT][ACTION_DELETE_RANGE + 1][COLUMN_COUNT]; /* Lazily. */
};

static bool goes_on(const struct round *round)
{
    return round->kill_phase != PHASE_CLOSING || round->ledger->round_batches < round->batch_count;
}

/* The parameters are the values, then the writer, then the ids. */
static limpet_statement *prepare_change(limpet_database *database, const struct change *change)
{
    const char *table = table_names[change->table];
    const char *column = column_names[change->column];
    switch (change->action) {
    case ACTION_INSERT:
        return must_prepare(database,
                            "INSERT INTO %s (title, tag, score, writer, id) VALUES (?, ?, ?, ?, ?)",
                            table);
    case ACTION_UPDATE:
        return must_prepare(database, "UPDATE %s SET %s = ? WHERE writer = ? AND id = ?", table,
                            column);
    case ACTION_DELETE_CELL:
        return must_prepare(database, "DELETE %s FROM %s WHERE writer = ? AND id = ?", column,
                            table);
    case ACTION_DELETE_ROW:
        return must_prepare(database, "DELETE FROM %s WHERE writer = ? AND id = ?", table);
    default:
        return must_prepare(database, "DELETE FROM %s WHERE writer = ? AND id >= ? AND id < ?",
                            table);
    }
}

static void add(struct writer *writer, limpet_statement *statement)
{
    limpet_error error;
    if (limpet_batch_add(writer->batch, statement, &error) != LIMPET_OK) {
        torture_fail("cannot add to a batch: %s", error.message);
    }
}

static void add_change(struct writer *writer, const struct change *change)
{
    limpet_statement **slot = &writer->statements[change->table][change->action][change->column];
    if (*slot == NULL) {
        *slot = prepare_change(writer->database, change);
    }
    size_t parameter = 0;
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        if ((change->action == ACTION_INSERT && column != COLUMN_FILLER) ||
            (change->action == ACTION_UPDATE && column == change->column)) {
            char bytes[FILLER_BYTES_MAX];
            limpet_bind_bytes(*slot, parameter++, bytes, cell_bytes(column, change->cell, bytes));
        }
    }
    limpet_bind_int64(*slot, parameter++, writer->number);
    limpet_bind_int64(*slot, parameter++, change->id);
    if (change->action == ACTION_DELETE_RANGE) {
        limpet_bind_int64(*slot, parameter, change->id + RANGE_IDS);
    }
    add(writer, *slot);
}

static void commit_next(struct writer *writer)
{
    struct ledger *ledger = writer->round->ledger;
    uint64_t number = ledger->acknowledged[writer->number] + 1;
    struct batch batch = history_batch(writer->round->seed, writer->number, number);
    for (size_t at = 0; at < batch.count; at++) {
        add_change(writer, &batch.changes[at]);
    }
    limpet_bind_int64(writer->progress, 0, (int64_t)number);
    add(writer, writer->progress);
    ledger->attempted[writer->number] = number;
    limpet_error error;
    if (limpet_batch_commit(writer->batch, &error) != LIMPET_OK) {
        torture_fail("cannot commit: %s", error.message);
    }
    ledger->acknowledged[writer->number] = number;
    ledger->round_batches++;
}

static void *write_batches(void *argument)
{
    struct writer *writer = argument;
    limpet_error error;
    if (limpet_batch_create(writer->database, &writer->batch, &error) != LIMPET_OK) {
        torture_fail("%s", error.message);
    }
    writer->progress = must_prepare(
        writer->database, "UPDATE progress SET batches = ? WHERE writer = %u", writer->number);
    while (goes_on(writer->round)) {
        commit_next(writer);
    }
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        for (enum action action = 0; action <= ACTION_DELETE_RANGE; action++) {
            for (enum column column = 0; column < COLUMN_COUNT; column++) {
                limpet_finalize(writer->statements[table][action][column]);
            }
        }
    }
    limpet_finalize(writer->progress);
    limpet_batch_destroy(writer->batch);
    return NULL;
}

/* None of these changes the answer to any query. */
static void do_chores(const struct round *round, limpet_database *database)
{
    static const char *const chores[] = {
        "FLUSH",
        "COMPACT narrow",
        "COMPACT wide",
        "REBUILD INDEX narrow_title",
        "REBUILD INDEX wide_score",
        "DROP INDEX IF EXISTS narrow_tag; CREATE INDEX narrow_tag ON narrow (tag)",
        "DROP INDEX IF EXISTS wide_tag; CREATE INDEX wide_tag ON wide (tag)",
        "CREATE TABLE IF NOT EXISTS spare (k int PRIMARY KEY); INSERT INTO spare (k) VALUES (1)",
        "DROP TABLE IF EXISTS spare",
    };
    uint64_t random = round->chore_seed;
    while (round->has_chores && goes_on(round)) {
        must_execute(database, chores[random_below(&random, COUNT_OF(chores))]);
    }
}

static void enter(struct ledger *ledger, enum phase phase, double *start_s)
{
    double now_s = tool_now_s();
    ledger->durations_s[ledger->phase] = now_s - *start_s;
    ledger->phase = phase;
    *start_s = now_s;
}

void victim_run(const struct round *round)
{
    double start_s = tool_now_s();
    enter(round->ledger, PHASE_OPENING, &start_s);
    limpet_database *database = round_open(round);
    enter(round->ledger, PHASE_WRITING, &start_s);
    struct writer *writers = tool_allocate(round->writer_count, sizeof *writers);
    for (unsigned at = 0; at < round->writer_count; at++) {
        (void)round_recover_writer(round, database, at);
        writers[at] = (struct writer){.round = round, .database = database, .number = at};
        if (pthread_create(&writers[at].thread, NULL, write_batches, &writers[at]) != 0) {
            torture_fail("cannot start a thread");
        }
    }
    do_chores(round, database);
    for (unsigned at = 0; at < round->writer_count; at++) {
        pthread_join(writers[at].thread, NULL);
    }
    free(writers);
    enter(round->ledger, PHASE_CLOSING, &start_s);
    must_close(database);
    enter(round->ledger, PHASE_CLOSED, &start_s);
    for (;;) {
        pause();
    }
}
