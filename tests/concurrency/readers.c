#include "tests/concurrency/readers.h"

#include <string.h>
#include <unistd.h>

enum {
    PAGE_ROWS = 37,
    CURSOR_BYTES_MAX = 256,
    CANCEL_PAUSE_US_MAX = 1000,
    TIMEOUT_MS = 1,
    PAST_TIMEOUT_US = 2000,
    LINGERING_ROUNDS = 8,
};

/* Another actor may have dropped the index on any column but the balance. */
static const struct {
    const char *cql;
    int64_t answer;
} totals[] = {
    {"SELECT sum(balance) FROM accounts", BANK_BALANCE},
    {"SELECT sum(balance) FROM mirror", BANK_BALANCE},
    {"SELECT count(*) FROM accounts", ACCOUNT_COUNT},
    {"SELECT count(*) FROM accounts WHERE balance > 500", PAIR_COUNT},
    {"SELECT sum(balance) FROM accounts WHERE balance >= 0", BANK_BALANCE},
    {"SELECT count(*) FROM accounts WHERE side = 'left' ALLOW FILTERING", PAIR_COUNT},
    {"SELECT count(*) FROM mirror WHERE side LIKE 'ri%' ALLOW FILTERING", PAIR_COUNT},
    {"SELECT count(id) FROM accounts WHERE side = 'left' AND balance >= 0 ALLOW FILTERING",
     PAIR_COUNT},
    {"SELECT count(*) FROM accounts WHERE (side = 'left' AND balance > 500) OR "
     "(side = 'right' AND balance > 500) OR note LIKE '%never%' ALLOW FILTERING",
     PAIR_COUNT},
    {"SELECT count(*) AS n FROM accounts GROUP BY side ORDER BY n LIMIT 1", PAIR_COUNT},
};

void read_totals(struct actor *actor)
{
    for (size_t at = 0; at < COUNT_OF(totals); at++) {
        if (actor_number(actor, actor_prepare(actor, totals[at].cql)) != totals[at].answer) {
            actor_fail(actor, totals[at].cql, __FILE__, __LINE__);
        }
    }
    limpet_statement *top =
        actor_prepare(actor, "SELECT max(balance), min(balance) FROM accounts WHERE balance >= 0");
    expect(actor, actor_step(actor, top));
    expect(actor, limpet_column_int64(top, 0) + limpet_column_int64(top, 1) == PAIR_BALANCE);
    limpet_reset(top);
}

void read_pair(struct actor *actor)
{
    static const char *const queries[] = {
        "SELECT sum(balance) FROM accounts WHERE owner = ? AND id IN (?, ?)",
        "SELECT sum(balance) FROM mirror WHERE owner = ? AND id >= ? AND id <= ?",
    };
    limpet_statement *select = actor_prepare(actor, queries[actor->round % COUNT_OF(queries)]);
    int64_t first_id = 2 * (int64_t)test_random_below(&actor->random, PAIRS_PER_OWNER);
    limpet_bind_int64(select, 0, (int64_t)test_random_below(&actor->random, OWNER_COUNT));
    limpet_bind_int64(select, 1, first_id);
    limpet_bind_int64(select, 2, first_id + 1);
    expect(actor, actor_number(actor, select) == PAIR_BALANCE);
}

/* Of all rows in any order, read in pages. */
static uint64_t digest(struct actor *actor, limpet_statement *select, uint64_t page_rows)
{
    uint64_t sum = 0;
    uint8_t cursor[CURSOR_BYTES_MAX];
    const void *next = NULL;
    size_t size = 0;
    do {
        expect(actor, limpet_set_page(select, page_rows, next, size, &actor->error) == LIMPET_OK);
        while (actor_step(actor, select)) {
            uint64_t hash = 0;
            for (size_t column = 0; column < limpet_column_count(select); column++) {
                hash += (uint64_t)limpet_column_int64(select, column);
                hash = test_random(&hash);
            }
            sum += hash;
        }
        next = limpet_page_cursor(select, &size);
        if (next != NULL) {
            expect(actor, size <= sizeof cursor);
            next = memcpy(cursor, next, size);
        }
    } while (next != NULL);
    return sum;
}

void read_snapshot(struct actor *actor)
{
    static const char *const queries[] = {
        "SELECT owner, id, balance, stamp FROM accounts WHERE side = 'left' ALLOW FILTERING",
        "SELECT owner, id, balance, stamp FROM mirror WHERE side != 'right' ALLOW FILTERING",
        "SELECT owner, id, balance, stamp FROM accounts WHERE side = 'left' AND balance >= 0 "
        "ORDER BY balance DESC LIMIT 1000 ALLOW FILTERING",
    };
    limpet_snapshot *snapshot;
    expect(actor, limpet_snapshot_create(actor->database, &snapshot, &actor->error) == LIMPET_OK);
    for (size_t at = 0; at < COUNT_OF(queries); at++) {
        limpet_statement *select = actor_prepare(actor, queries[at]);
        expect(actor, limpet_set_snapshot(select, snapshot, &actor->error) == LIMPET_OK);
    }
    limpet_snapshot_release(snapshot);
    uint64_t first = digest(actor, actor_prepare(actor, queries[0]), 0);
    /* The statements keep the snapshot into the next round, while its files are replaced. */
    for (size_t at = 0; at < COUNT_OF(queries); at++) {
        expect(actor, digest(actor, actor_prepare(actor, queries[at]), PAGE_ROWS) == first);
    }
}

/* Each page has a moment of its own, but every account exists at every moment. */
void read_pages(struct actor *actor)
{
    uint64_t whole = digest(actor, actor_prepare(actor, "SELECT owner, id FROM accounts"), 0);
    limpet_statement *indexed =
        actor_prepare(actor, "SELECT owner, id FROM accounts WHERE balance >= 0");
    limpet_statement *wide = actor_prepare(
        actor, "SELECT owner, id FROM mirror WHERE side IN ('left', 'right') ALLOW FILTERING");
    expect(actor, digest(actor, indexed, PAGE_ROWS) == whole);
    expect(actor, digest(actor, wide, PAGE_ROWS) == whole);
}

void read_from_follower(struct actor *actor)
{
    static void (*const reads[])(struct actor * actor) = {read_totals, read_snapshot, read_pages};
    actor->database = actor->stage->follower;
    expect(actor, limpet_refresh(actor->database, &actor->error) == LIMPET_OK);
    reads[actor->number % COUNT_OF(reads)](actor);
}

void refresh_follower(struct actor *actor)
{
    expect(actor, limpet_refresh(actor->stage->follower, &actor->error) == LIMPET_OK);
}

/*
 * A run that is not interrupted must be whole, also after one that was. Some runs linger at their
 * first row, so that interruptions come however fast the query is. Returns whether one came.
 */
static bool read_unless(struct actor *actor, limpet_statement *select, limpet_code interruption)
{
    size_t rows = 0;
    limpet_code code;
    while ((code = limpet_step(select, &actor->error)) == LIMPET_ROW) {
        if (rows++ == 0 && actor->round % LINGERING_ROUNDS == 0) {
            usleep(PAST_TIMEOUT_US);
        }
    }
    expect(actor, code == interruption || (code == LIMPET_DONE && rows == PAIR_COUNT));
    return code == interruption;
}

void read_until_timeout(struct actor *actor)
{
    limpet_statement *select = actor_prepare(actor, EXPOSED_QUERY);
    limpet_set_timeout(select, TIMEOUT_MS);
    actor->stage->timeout_count += read_unless(actor, select, LIMPET_TIMEOUT);
}

void read_until_cancelled(struct actor *actor)
{
    actor->stage->cancel_count += read_unless(actor, actor->stage->exposed, LIMPET_CANCELLED);
}

void cancel_reader(struct actor *actor)
{
    usleep((useconds_t)test_random_below(&actor->random, CANCEL_PAUSE_US_MAX));
    limpet_cancel(actor->stage->exposed);
}
