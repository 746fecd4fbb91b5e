/* Writes the sample database of the latest version. Usage: compatibility_generate DIRECTORY */
#include <stdio.h>

#include "tests/compatibility/sample.h"

/* Rows for each statement with markers: enough to train both codecs and to merge postings. */
enum {
    BULK_ROWS = 700,
    WORDS_PER_TEXT = 18,
};

static const char *const words[] = {
    "anchor", "barnacle", "current", "driftwood", "estuary",  "foam",  "granite", "harbour",
    "island", "jetty",    "kelp",    "lagoon",    "mussel",   "neap",  "oyster",  "pebble",
    "quay",   "reef",     "shingle", "tide",      "undertow", "whelk", "wrack",
};

/* Arithmetic instead of chance, so that the answers can be worked out by other means. */
static void make_text(size_t row, struct buffer *text)
{
    const size_t word_count = sizeof words / sizeof words[0];
    buffer_clear(text);
    for (size_t at = 0; at < WORDS_PER_TEXT; at++) {
        size_t word = (row + at * (row / word_count + 1)) % word_count;
        buffer_printf(text, "%s%s", at == 0 ? "" : " ", words[word]);
    }
}

/* The markers take the row's number, that modulo 3, that modulo 50, and a text. */
static void insert_bulk(limpet_database *database, limpet_statement *insert)
{
    limpet_error failure;
    limpet_batch *batch = NULL;
    struct buffer text = buffer_make(env_default());
    assert_limpet(limpet_batch_create(database, &batch, &failure));
    for (int64_t row = 0; row < BULK_ROWS; row++) {
        make_text((size_t)row, &text);
        limpet_bind_int64(insert, 0, row);
        limpet_bind_int64(insert, 1, row % 3);
        limpet_bind_int64(insert, 2, row % 50);
        limpet_bind_bytes(insert, 3, text.data, text.size);
        assert_limpet(limpet_batch_add(batch, insert, &failure));
    }
    assert_limpet(limpet_batch_commit(batch, &failure));
    limpet_batch_destroy(batch);
    buffer_release(&text);
}

static void run_history(struct sample *sample, const char *cql)
{
    for (size_t size; (size = limpet_statement_size(cql, strlen(cql))) != 0; cql += size) {
        limpet_error failure;
        limpet_statement *statement = NULL;
        assert_limpet(limpet_prepare(sample->database, cql, size, &statement, &failure));
        if (limpet_parameter_count(statement) != 0) {
            insert_bulk(sample->database, statement);
        } else {
            /* A conditional write has a row. */
            limpet_code code = limpet_step(statement, &failure);
            assert_limpet(code == LIMPET_DONE || code == LIMPET_ROW ? LIMPET_OK : code);
        }
        limpet_finalize(statement);
        /* Time passes, so that short TTLs end before the history does. */
        manual_clock_advance_us(&sample->clock, MICROSECONDS_PER_SECOND);
    }
}

int main(int count, char **arguments)
{
    if (count != 2) {
        fputs("Usage: compatibility_generate DIRECTORY\n", stderr);
        return EXIT_FAILURE;
    }
    /* Outside a test, cmocka prints a failure only when it is told to abort. */
    require(setenv("CMOCKA_TEST_ABORT", "1", 1) == 0);

    limpet_error failure;
    struct sample sample;
    struct buffer history = buffer_make(env_default());
    sample_read_text(LATEST_VERSION, "history.cql", &history);
    sample_create(&sample);
    assert_limpet(sample_open(&sample, false, &failure));
    run_history(&sample, (const char *)history.data);
    assert_limpet(limpet_settle(sample.database, &failure));
    assert_limpet(limpet_sync(sample.database, &failure));

    /* Closing would flush. A copy of the open directory is what a crash leaves. */
    copy_directory(sample.directory, arguments[1]);
    sample_destroy(&sample);
    buffer_release(&history);
    return EXIT_SUCCESS;
}
