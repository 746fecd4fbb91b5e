/*
 * Paging cursors, which may come from a stranger. An input's first byte picks a query, and the rest
 * is a cursor without its checksum.
 */
#include "api/statement.h"
#include "api/testing.h"
#include "base/checksum.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

enum {
    PAGE_ROWS = 2,
    PAGES_PER_RUN = 2,
};

static const char *const queries[] = {
    "SELECT * FROM t",
    "SELECT c FROM t WHERE k = 'k1' ORDER BY c ASC",
    "SELECT c FROM t WHERE k IN ('k0', 'k1', 'k2') AND c > 2",
    "SELECT k, c FROM t WHERE title LIKE '%ide%' AND n > 2",
    "SELECT k, c FROM t WHERE words : 'rock' OR s = 1 LIMIT 30",
    "SELECT k, n FROM t ORDER BY n DESC LIMIT 9",
    "SELECT k, n FROM t ORDER BY title, d DESC",
    "SELECT k, count(*) FROM t GROUP BY k",
    "SELECT k, c, max(n) FROM t GROUP BY k, c",
    "SELECT words, count(*) FROM t GROUP BY words",
    "SELECT k, sum(n) AS total FROM t GROUP BY k ORDER BY total",
};

const unsigned fuzz_mutation_count = 10000;

/* Runs the first page, after which the statement knows its fingerprint. */
static limpet_statement *start(size_t query)
{
    static limpet_database *database;
    if (database == NULL) {
        require(sample_open(sample_copy(SAMPLE_WIDE_PLAIN), &database) == LIMPET_OK);
        require(limpet_execute(database, "UPDATE t SET n = 9 WHERE k = 'k1' AND c = 11", NULL) ==
                LIMPET_OK);
    }
    limpet_statement *select;
    require(limpet_prepare(database, queries[query], LIMPET_TERMINATED, &select, NULL) ==
            LIMPET_OK);
    testing_force_plan(select, QUERY_PLAN_TERM_ORDER);
    require(limpet_set_page(select, PAGE_ROWS, NULL, 0, NULL) == LIMPET_OK);
    require(sample_drain(select, NULL) == LIMPET_DONE);
    return select;
}

void fuzz_seeds(seed_visitor *visit)
{
    struct buffer seed = buffer_make(env_default());
    for (size_t query = 0; query < COUNT_OF(queries); query++) {
        limpet_statement *select = start(query);
        size_t size;
        const void *cursor = limpet_page_cursor(select, &size);
        require(cursor != NULL);
        buffer_clear(&seed);
        buffer_append_byte(&seed, (uint8_t)query);
        buffer_append(&seed, cursor, size - sizeof(uint64_t));
        visit(buffer_slice(&seed));
        limpet_finalize(select);
    }
    buffer_release(&seed);
}

bool fuzz_run(struct slice input)
{
    if (input.size == 0) {
        return false;
    }
    limpet_statement *select = start(input.data[0] % COUNT_OF(queries));
    struct slice body = slice_make(input.data + 1, input.size - 1);
    struct buffer forged = buffer_make(env_default());
    buffer_append_slice(&forged, body);
    buffer_append_le64(&forged, checksum(body, query_page_fingerprint(select->plan.select.query)));
    const void *cursor = forged.data;
    size_t size = forged.size;
    limpet_code code = LIMPET_DONE;
    for (int page = 0; page < PAGES_PER_RUN && cursor != NULL; page++) {
        require(limpet_set_page(select, PAGE_ROWS, cursor, size, NULL) == LIMPET_OK);
        code = sample_drain(select, NULL);
        /* A bad cursor is the caller's fault, and must not pass for damage to the database. */
        require(code == LIMPET_DONE || (code == LIMPET_INVALID && page == 0));
        cursor = code == LIMPET_DONE ? limpet_page_cursor(select, &size) : NULL;
    }
    buffer_release(&forged);
    limpet_finalize(select);
    return code == LIMPET_DONE;
}
