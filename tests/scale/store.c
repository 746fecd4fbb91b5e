#include "tests/scale/store.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdio.h>

#include "api/testing.h"

enum {
    CQL_BYTES_MAX = 512,
    BATCH_ROWS = 500,
};

struct store *store_create(void)
{
    struct store *store = calloc(1, sizeof *store);
    require(store != NULL);
    /* A block with a map of its own would count the untouched pages left by its alignment. */
    mallopt(M_MMAP_MAX, 0);
    fault_allocator_init(&store->allocator);
    store->env = *env_default();
    store->env.allocator = &store->allocator.table;
    test_directory_create(store->directory);
    store->options = testing_options_create(&store->env);
    require(store->options != NULL);
    store_set(store, "durability", "periodic");
    /* Each thread has buffers, so the bounds need the same number on every machine. */
    store_set(store, "compaction_threads", "1");
    store_set(store, "index_threads", "2");
    return store;
}

void store_set(struct store *store, const char *option, const char *value)
{
    limpet_error failure;
    assert_limpet(limpet_options_set(store->options, option, value, &failure));
}

void store_open(struct store *store)
{
    limpet_error failure;
    assert_limpet(limpet_close(store->database, &failure));
    assert_limpet(limpet_open(store->directory, store->options, &store->database, &failure));
}

void store_destroy(struct store *store)
{
    limpet_error failure;
    assert_limpet(limpet_close(store->database, &failure));
    limpet_options_destroy(store->options);
    test_directory_remove(store->directory);
    assert_int_equal(store->allocator.live_bytes, 0);
    free(store);
}

void store_execute(struct store *store, const char *cql)
{
    limpet_error failure;
    assert_limpet(limpet_execute(store->database, cql, &failure));
}

limpet_statement *store_prepare(struct store *store, const char *format, ...)
{
    char cql[CQL_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cql, sizeof cql, format, arguments);
    va_end(arguments);

    limpet_error failure;
    limpet_statement *statement = NULL;
    assert_limpet(limpet_prepare(store->database, cql, LIMPET_TERMINATED, &statement, &failure));
    return statement;
}

bool store_step(limpet_statement *statement)
{
    limpet_error failure;
    limpet_code code = limpet_step(statement, &failure);
    assert_limpet(code == LIMPET_ROW || code == LIMPET_DONE ? LIMPET_OK : code);
    return code == LIMPET_ROW;
}

void store_load(struct store *store, const char *insert, int64_t row_count)
{
    limpet_error failure;
    limpet_batch *batch = NULL;
    limpet_statement *statement = store_prepare(store, "%s", insert);
    assert_limpet(limpet_batch_create(store->database, &batch, &failure));
    uint64_t scatter = 0;
    for (int64_t row = 0; row < row_count; row++) {
        char text[CQL_BYTES_MAX];
        int64_t serial = row * STORE_SERIAL_STEP % row_count;
        snprintf(text, sizeof text, "item-%" PRId64 "-%016" PRIx64, serial, test_random(&scatter));
        limpet_bind_int64(statement, 0, row);
        limpet_bind_int64(statement, 1, serial);
        limpet_bind_int64(statement, 2, row % 10);
        limpet_bind_text(statement, 3, text, LIMPET_TERMINATED);
        assert_limpet(limpet_batch_add(batch, statement, &failure));
        if ((row + 1) % BATCH_ROWS == 0 || row + 1 == row_count) {
            assert_limpet(limpet_batch_commit(batch, &failure));
        }
    }
    limpet_batch_destroy(batch);
    limpet_finalize(statement);
}

void store_measure(struct store *store)
{
    store->baseline_bytes = store->allocator.live_bytes;
    store->allocator.peak_bytes = store->baseline_bytes;
}

size_t store_peak_bytes(const struct store *store)
{
    size_t peak_bytes = store->allocator.peak_bytes - store->baseline_bytes;
    print_message("peak: %zu KiB\n", peak_bytes / STORE_KIB);
    return peak_bytes;
}

static void read_counter(const char *line, const char *label, uint64_t *counter)
{
    if (strncmp(line, label, strlen(label)) == 0) {
        *counter = strtoull(line + strlen(label), NULL, 10);
    }
}

struct work store_analyze(struct store *store, const char *format, ...)
{
    char query[CQL_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(query, sizeof query, format, arguments);
    va_end(arguments);

    /* A counter that is always reported starts too high, so that losing its line fails a test. */
    struct work work = {
        .postings_read = UINT64_MAX, .rows_fetched = UINT64_MAX, .rows_returned = UINT64_MAX};
    limpet_statement *explain = store_prepare(store, "EXPLAIN ANALYZE %s", query);
    while (store_step(explain)) {
        const char *line = limpet_column_text(explain, 0, NULL);
        read_counter(line, "postings read: ", &work.postings_read);
        read_counter(line, "rows fetched: ", &work.rows_fetched);
        read_counter(line, "rows returned: ", &work.rows_returned);
        read_counter(line, "bytes spilled: ", &work.bytes_spilled);
        work.used_index |= strstr(line, "access: index") != NULL;
    }
    limpet_finalize(explain);
    print_message("%s: %" PRIu64 " postings, %" PRIu64 " rows fetched\n", query, work.postings_read,
                  work.rows_fetched);
    return work;
}

struct statistic {
    const char *scope;
    const char *name;
    uint64_t sum;
    bool reported;
};

static void add_statistic(void *context, const char *scope, const char *object, const char *name,
                          const char *value)
{
    (void)object;
    struct statistic *statistic = context;
    if (strcmp(scope, statistic->scope) == 0 && strcmp(name, statistic->name) == 0) {
        statistic->sum += strtoull(value, NULL, 10);
        statistic->reported = true;
    }
}

uint64_t store_statistic(struct store *store, const char *scope, const char *name)
{
    limpet_error failure;
    struct statistic statistic = {.scope = scope, .name = name};
    assert_limpet(limpet_statistics(store->database, add_statistic, &statistic, &failure));
    if (!statistic.reported) {
        fail_msg("No %s has the statistic %s", scope, name);
    }
    return statistic.sum;
}
