#include "tests/concurrency/chores.h"

#include <stdio.h>
#include <string.h>

enum {
    CQL_BYTES = 256
};

struct tally {
    const char *scope;
    const char *name;
    uint64_t sum;
};

static void add_statistic(void *context, const char *scope, const char *object, const char *name,
                          const char *value)
{
    (void)object;
    struct tally *tally = context;
    if (strcmp(scope, tally->scope) == 0 && strcmp(name, tally->name) == 0) {
        tally->sum += strtoull(value, NULL, 10);
    }
}

uint64_t statistic_of(limpet_database *database, const char *scope, const char *name)
{
    struct tally tally = {scope, name, 0};
    return limpet_statistics(database, add_statistic, &tally, NULL) == LIMPET_OK ? tally.sum : 0;
}

void watch_statistics(struct actor *actor)
{
    uint64_t earlier = statistic_of(actor->stage->database, "database", "commits");
    expect(actor, earlier > 0);
    expect(actor, statistic_of(actor->stage->database, "database", "commits") >= earlier);
}

void flush_or_compact(struct actor *actor)
{
    static const char *const chores[] = {"FLUSH", "FLUSH", "COMPACT accounts", "COMPACT"};
    actor_execute(actor, chores[test_random_below(&actor->random, COUNT_OF(chores))]);
    expect(actor, limpet_sync(actor->stage->database, &actor->error) == LIMPET_OK);
}

struct progress {
    pthread_t thread;
    unsigned calls;
    bool is_sane;
};

static void note_progress(void *context, uint64_t done, uint64_t total)
{
    struct progress *progress = context;
    progress->calls++;
    progress->is_sane &= done <= total && pthread_equal(progress->thread, pthread_self());
}

static unsigned run_with_progress(struct actor *actor, const char *cql)
{
    struct progress progress = {pthread_self(), 0, true};
    limpet_statement *statement = actor_prepare(actor, cql);
    limpet_set_progress(statement, note_progress, &progress);
    expect(actor, !actor_step(actor, statement));
    limpet_set_progress(statement, NULL, NULL);
    expect(actor, progress.is_sane);
    return progress.calls;
}

void verify(struct actor *actor)
{
    expect(actor, run_with_progress(actor, "VERIFY") > 0);
}

void back_up(struct actor *actor)
{
    char directory[2 * TEST_PATH_BYTES];
    (void)snprintf(directory, sizeof directory, "%s/backup-%u", actor->stage->directory,
                   actor->round);
    expect(actor, limpet_backup(actor->stage->database, directory, &actor->error) == LIMPET_OK);
    limpet_database *copy;
    expect(actor, limpet_open(directory, NULL, &copy, &actor->error) == LIMPET_OK);
    expect(actor, limpet_execute(copy, "VERIFY", &actor->error) == LIMPET_OK);
    static const char *const queries[] = {"SELECT sum(balance) FROM accounts WHERE balance >= 0",
                                          "SELECT sum(balance) FROM mirror"};
    for (size_t at = 0; at < COUNT_OF(queries); at++) {
        limpet_statement *select;
        expect(actor, limpet_prepare(copy, queries[at], LIMPET_TERMINATED, &select,
                                     &actor->error) == LIMPET_OK);
        expect(actor, actor_number(actor, select) == BANK_BALANCE);
        limpet_finalize(select);
    }
    expect(actor, limpet_close(copy, &actor->error) == LIMPET_OK);
}

void churn_indexes(struct actor *actor)
{
    static const char *const chores[] = {
        "DROP INDEX by_side",
        "CREATE INDEX by_side ON accounts (side)",
        "REBUILD INDEX by_balance",
        "DROP INDEX by_note",
        "CREATE INDEX by_note ON accounts (note) WITH OPTIONS = {'mode': 'CONTAINS'}",
        "DROP INDEX mirror_side",
        "REBUILD INDEX by_words",
        "CREATE INDEX mirror_side ON mirror (side)",
    };
    const char *cql = chores[actor->round % COUNT_OF(chores)];
    expect(actor, run_with_progress(actor, cql) > 0 || strstr(cql, "REBUILD") == NULL);
}

/* The added column sorts first, so it moves all the others. */
void alter_tables(struct actor *actor)
{
    static const char *const chores[] = {
        "ALTER TABLE accounts ADD added int",
        "UPDATE accounts SET added = 1 WHERE owner = 0 AND id IN (0, 1, 2, 3)",
        "CREATE INDEX by_added ON accounts (added)",
        "ALTER TABLE mirror WITH compression = 'zstd'",
        "DROP INDEX by_added",
        "ALTER TABLE accounts DROP added",
        "ALTER TABLE mirror WITH compression = 'symbols'",
    };
    actor_execute(actor, chores[actor->round % COUNT_OF(chores)]);
}

void churn_scratch(struct actor *actor)
{
    static const char *const chores[] = {
        "CREATE TABLE scratch (k bigint, c int, v int, PRIMARY KEY ((k, c)))",
        "CREATE INDEX ON scratch (v)",
        "FLUSH",
        "TRUNCATE scratch",
        "COMPACT scratch",
        "DROP TABLE scratch",
    };
    actor_execute(actor, chores[actor->round % COUNT_OF(chores)]);
}

void use_scratch(struct actor *actor)
{
    char cql[CQL_BYTES];
    (void)snprintf(cql, sizeof cql, "UPDATE scratch SET v = 1 WHERE k = %u AND c IN (1, 2, 3)",
                   actor->round);
    limpet_database *database = actor->stage->database;
    limpet_code code = limpet_execute(database, cql, &actor->error);
    expect(actor, code == LIMPET_OK || code == LIMPET_NOT_FOUND);

    limpet_statement *select;
    code = limpet_prepare(database, "SELECT k FROM scratch WHERE v = 1 ALLOW FILTERING",
                          LIMPET_TERMINATED, &select, &actor->error);
    size_t rows = 0;
    while (select != NULL && (code = limpet_step(select, &actor->error)) == LIMPET_ROW) {
        rows++;
    }
    limpet_finalize(select);
    expect(actor, code == LIMPET_DONE ? rows % 3 == 0 : code == LIMPET_NOT_FOUND && rows == 0);
}
