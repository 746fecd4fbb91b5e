/*
 * Crosses the shapes of a query with the states of a table. In each state, no shape may take much
 * more work on ten times the rows, since its result is no larger. Work is read from counters.
 */
#include <inttypes.h>
#include <stdio.h>

#include "tests/scale/store.h"

enum {
    SMALL_ROWS = 4000,
    GROWTH = 10,
    DEVICES = 4,
    KINDS = 20,
    STATUSES = 5,
    BATCH_ROWS = 500,
    PAGE_ROWS = 10,
    /* Runs before the one that is measured. The first may find that a map is worth making. */
    WARM_RUNS = 2,
    /* A query of the large table may do twice the work of the small one's, and this much more. */
    SPARE_FETCHES = 100,
    SPARE_POSTINGS = 2048,
    /* A count reads the postings of the rows that it counts, and of their older versions. */
    POSTINGS_PER_COUNTED_ROW = 6,
    CQL_BYTES_MAX = 256,
};

struct shape {
    const char *name;
    const char *query;
    bool counts;   /* Its postings may grow with the table, but its fetches may not. */
    bool is_paged; /* A page far into the result is measured. */
};

static const struct shape shapes[] = {
    {.name = "point", .query = "SELECT * FROM events WHERE device = 2 AND at = 1002"},
    {.name = "slice", .query = "SELECT * FROM events WHERE device = 1 LIMIT 10"},
    {.name = "reversed",
     .query = "SELECT * FROM events WHERE device = 1 ORDER BY at DESC LIMIT 10"},
    {.name = "merged",
     .query = "SELECT * FROM events WHERE device IN (0, 1, 2) ORDER BY at DESC LIMIT 10"},
    {.name = "first rows", .query = "SELECT * FROM events LIMIT 10"},
    {.name = "search", .query = "SELECT * FROM events WHERE v >= 100 AND v < 120"},
    {.name = "limited search", .query = "SELECT * FROM events WHERE kind = 3 LIMIT 10"},
    {.name = "key or index",
     .query = "SELECT * FROM events WHERE (device = 2 AND at = 1002) OR v = 7"},
    {.name = "count", .query = "SELECT count(*) FROM events", .counts = true},
    {.name = "indexed count",
     .query = "SELECT count(*) FROM events WHERE kind = 3",
     .counts = true},
    {.name = "facet",
     .query = "SELECT status, count(*) FROM events WHERE kind < 10 GROUP BY status",
     .counts = true},
    {.name = "top", .query = "SELECT * FROM events ORDER BY v LIMIT 10"},
    {.name = "latest", .query = "SELECT * FROM events ORDER BY at DESC LIMIT 10"},
    {.name = "indexed ends", .query = "SELECT min(v), max(v) FROM events"},
    {.name = "clustering ends", .query = "SELECT min(at), max(at) FROM events WHERE device = 1"},
    {.name = "page by key", .query = "SELECT * FROM events", .is_paged = true},
    {.name = "page by index", .query = "SELECT * FROM events ORDER BY v", .is_paged = true},
    {.name = "reversed page",
     .query = "SELECT * FROM events WHERE device = 2 ORDER BY at DESC",
     .is_paged = true},
};

struct table {
    struct store *store;
    int64_t row_count;
    uint64_t random;
    limpet_snapshot *snapshot; /* What the queries read, if not NULL. */
};

/* Runs a write for every `step`th row of [first, end). Its markers are named after the columns. */
static void write_rows(struct table *table, const char *cql, int64_t first, int64_t end,
                       int64_t step)
{
    limpet_error failure;
    limpet_batch *batch = NULL;
    limpet_statement *statement = store_prepare(table->store, "%s", cql);
    assert_limpet(limpet_batch_create(table->store->database, &batch, &failure));
    for (int64_t at = first; at < end; at += step) {
        const char *const names[] = {"device", "at", "kind", "status", "v"};
        const int64_t values[] = {at % DEVICES, at,
                                  (int64_t)test_random_below(&table->random, KINDS),
                                  (int64_t)test_random_below(&table->random, STATUSES),
                                  at * STORE_SERIAL_STEP % table->row_count};
        for (size_t column = 0; column < COUNT_OF(names); column++) {
            size_t marker = limpet_parameter_index(statement, names[column]);
            if (marker < limpet_parameter_count(statement)) {
                limpet_bind_int64(statement, marker, values[column]);
            }
        }
        assert_limpet(limpet_batch_add(batch, statement, &failure));
        if (at / step % BATCH_ROWS == 0 || at + step >= end) {
            assert_limpet(limpet_batch_commit(batch, &failure));
        }
    }
    limpet_batch_destroy(batch);
    limpet_finalize(statement);
}

#define INSERT                                                                                     \
    "INSERT INTO events (device, at, kind, status, v) VALUES (:device, :at, :kind, :status, :v)"
#define OF_ROW " WHERE device = :device AND at = :at"

static void write_all(struct table *table, const char *cql, int64_t step)
{
    write_rows(table, cql, 0, table->row_count, step);
}

static void make_fresh(struct table *table)
{
    write_all(table, INSERT, 1);
}

static void make_flushed(struct table *table)
{
    make_fresh(table);
    store_execute(table->store, "FLUSH");
}

static void make_many_sstables(struct table *table)
{
    const int64_t count = 7;
    for (int64_t first = 0; first < count; first++) {
        write_rows(table, INSERT, first, table->row_count, count);
        store_execute(table->store, "FLUSH");
    }
}

static void make_overwritten(struct table *table)
{
    make_flushed(table);
    make_flushed(table);
    write_all(table, INSERT, 3);
}

static void make_updated(struct table *table)
{
    make_flushed(table);
    write_all(table, "UPDATE events SET kind = :kind" OF_ROW, 3);
    store_execute(table->store, "FLUSH");
    write_all(table, "UPDATE events SET status = :status" OF_ROW, 5);
}

/* As in a queue, the dead rows lie just where ordered reads begin. */
static void make_rows_deleted(struct table *table)
{
    make_flushed(table);
    write_rows(table, "DELETE FROM events" OF_ROW, 0, table->row_count / 5, 1);
    store_execute(table->store, "FLUSH");
    write_rows(table, "DELETE FROM events" OF_ROW, table->row_count / 2, table->row_count, 1);
}

static void make_ranges_deleted(struct table *table)
{
    char cql[CQL_BYTES_MAX];
    make_flushed(table);
    snprintf(cql, sizeof cql,
             "DELETE FROM events WHERE device IN (0, 1, 2, 3) AND at < %" PRId64 "; FLUSH;"
             "DELETE FROM events WHERE device IN (0, 1, 2, 3) AND at > %" PRId64,
             table->row_count / 5, table->row_count / 2);
    store_execute(table->store, cql);
}

static void make_partitions_deleted(struct table *table)
{
    make_flushed(table);
    store_execute(table->store, "DELETE FROM events WHERE device = 1; FLUSH;"
                                "DELETE FROM events WHERE device = 0");
}

static void make_deleted_and_compacted(struct table *table)
{
    make_rows_deleted(table);
    store_execute(table->store, "COMPACT");
}

static void make_expiring(struct table *table)
{
    write_all(table, INSERT " USING TTL 100000", 1);
    store_execute(table->store, "FLUSH");
}

static void make_nulls(struct table *table)
{
    make_flushed(table);
    write_all(table, "UPDATE events SET v = null, status = null" OF_ROW, 3);
    store_execute(table->store, "FLUSH");
}

static void make_static(struct table *table)
{
    store_execute(table->store, "ALTER TABLE events ADD site text STATIC;"
                                "UPDATE events SET site = 'roof' WHERE device IN (0, 1, 9)");
    make_flushed(table);
}

static void make_snapshot(struct table *table)
{
    limpet_error failure;
    make_updated(table);
    assert_limpet(limpet_snapshot_create(table->store->database, &table->snapshot, &failure));
    write_all(table, "DELETE FROM events" OF_ROW, 2);
    store_execute(table->store, "COMPACT");
}

struct cost {
    uint64_t fetches;
    uint64_t postings;
};

static struct cost cost_so_far(const struct table *table)
{
    return (struct cost){store_statistic(table->store, "table", "query_rows_fetched"),
                         store_statistic(table->store, "table", "query_postings_read")};
}

static void run_to_end(limpet_statement *statement)
{
    limpet_reset(statement);
    while (store_step(statement)) {
    }
}

/* Makes the statement read the page after a twentieth of the table. */
static void turn_to_later_page(const struct table *table, limpet_statement *statement)
{
    limpet_error failure;
    size_t size;
    assert_limpet(limpet_set_page(statement, (uint64_t)table->row_count / 20, NULL, 0, &failure));
    run_to_end(statement);
    const void *cursor = limpet_page_cursor(statement, &size);
    assert_non_null(cursor);
    assert_limpet(limpet_set_page(statement, PAGE_ROWS, cursor, size, &failure));
}

static struct cost measure(const struct table *table, const struct shape *shape)
{
    limpet_error failure;
    limpet_statement *statement = store_prepare(table->store, "%s", shape->query);
    assert_limpet(limpet_set_snapshot(statement, table->snapshot, &failure));
    if (shape->is_paged) {
        turn_to_later_page(table, statement);
    }
    for (int run = 0; run < WARM_RUNS; run++) {
        run_to_end(statement);
        assert_limpet(limpet_settle(table->store->database, &failure));
    }
    struct cost before = cost_so_far(table);
    run_to_end(statement);
    struct cost after = cost_so_far(table);
    limpet_finalize(statement);
    return (struct cost){after.fetches - before.fetches, after.postings - before.postings};
}

struct state {
    void (*make)(struct table *table);
};

static void measure_all(const struct state *state, int64_t row_count, uint64_t seed,
                        struct cost *costs)
{
    struct table table = {store_create(), row_count, seed, NULL};
    store_open(table.store);
    store_execute(table.store,
                  "CREATE TABLE events (device int, at int, kind int, status int, v int, "
                  "PRIMARY KEY (device, at)) WITH compaction = {'enabled': false};"
                  "CREATE INDEX ON events (at); CREATE INDEX ON events (kind);"
                  "CREATE INDEX ON events (status); CREATE INDEX ON events (v)");
    state->make(&table);
    for (size_t at = 0; at < COUNT_OF(shapes); at++) {
        costs[at] = measure(&table, &shapes[at]);
    }
    limpet_snapshot_release(table.snapshot);
    store_destroy(table.store);
}

static void work_follows_the_result(void **state)
{
    uint64_t seed = test_seed(1);
    struct cost small[COUNT_OF(shapes)];
    struct cost large[COUNT_OF(shapes)];
    const int64_t large_rows = (int64_t)SMALL_ROWS * GROWTH;
    measure_all(*state, SMALL_ROWS, seed, small);
    measure_all(*state, large_rows, seed, large);
    size_t cliffs = 0;
    for (size_t at = 0; at < COUNT_OF(shapes); at++) {
        uint64_t postings_max = shapes[at].counts ? (uint64_t)large_rows * POSTINGS_PER_COUNTED_ROW
                                                  : 2 * small[at].postings + SPARE_POSTINGS;
        if (large[at].fetches > 2 * small[at].fetches + SPARE_FETCHES ||
            large[at].postings > postings_max) {
            print_error("%s: fetches grow from %" PRIu64 " to %" PRIu64 ", postings from %" PRIu64
                        " to %" PRIu64 "\n",
                        shapes[at].name, small[at].fetches, large[at].fetches, small[at].postings,
                        large[at].postings);
            cliffs++;
        }
    }
    assert_int_equal(cliffs, 0);
}

#define IN_STATE(name)                                                                             \
    {                                                                                              \
#name, work_follows_the_result, NULL, NULL, &(struct state)                                \
        {                                                                                          \
            make_##name                                                                            \
        }                                                                                          \
    }

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_STATE(fresh),
        IN_STATE(flushed),
        IN_STATE(many_sstables),
        IN_STATE(overwritten),
        IN_STATE(updated),
        IN_STATE(rows_deleted),
        IN_STATE(ranges_deleted),
        IN_STATE(partitions_deleted),
        IN_STATE(deleted_and_compacted),
        IN_STATE(expiring),
        IN_STATE(nulls),
        IN_STATE(static),
        IN_STATE(snapshot),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
