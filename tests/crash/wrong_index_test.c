/* An index file can be wrong under valid checksums. Compactions must not keep it alive. */
#include "base/block_format.h"
#include "tests/crash/site.h"

#define COUNT_MATCHES "SELECT count(*) FROM t WHERE v = 1"

/* Two SSTables of one row each, with this value. Leaves the site closed. */
static void fill(struct site *site, int value)
{
    site_init(site, NULL);
    site_open(site);
    site_execute(site,
                 "CREATE TABLE t (k int PRIMARY KEY, v int); CREATE INDEX by_v ON t (v);"
                 "INSERT INTO t (k, v) VALUES (1, %d); FLUSH; INSERT INTO t (k, v) VALUES (2, %d)",
                 value, value);
    site_close(site);
}

/* Gives the site the index files of a twin whose rows have another value. */
static void fill_with_wrong_index(struct site *site)
{
    struct error error;
    struct site twin;
    struct site_file file;
    fill(site, 1);
    fill(&twin, 2);
    for (size_t at = 0; site_find_file(&twin, ".idx", at, &file); at++) {
        struct buffer bytes = buffer_make(env_default());
        assert_ok(file_read_all(&twin.test->env, file.path, &bytes, &error));
        assert_ok(file_write_all(&site->test->env, file.path, buffer_slice(&bytes), &error));
        buffer_release(&bytes);
    }
    site_release(&twin);
}

struct interruption {
    struct site *site;
    const char *suffix; /* Of the first file before whose creation the statement runs. */
    const char *cql;
};

static void interrupt(void *context, const char *path)
{
    struct interruption *interruption = context;
    if (interruption->suffix != NULL && strstr(path, interruption->suffix) != NULL) {
        interruption->suffix = NULL;
        site_execute(interruption->site, "%s", interruption->cql);
    }
}

static void run_interrupted(const char *outer, const char *suffix, const char *inner)
{
    struct site site;
    struct interruption interruption = {&site, NULL, inner};
    fill_with_wrong_index(&site);
    simulated_disk_intercept(site.test->disk, interrupt, &interruption);
    site_open(&site);
    assert_int_equal(limpet_execute(site.database, "VERIFY", NULL), LIMPET_CORRUPT);
    interruption.suffix = suffix;
    site_execute(&site, "%s", outer);
    assert_null(interruption.suffix);
    site_execute(&site, "VERIFY");
    assert_int_equal(site_number(&site, COUNT_MATCHES), 2);
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

static void a_rebuild_outlasts_a_compaction_that_began_before_it(void **state)
{
    (void)state;
    run_interrupted("COMPACT", ".sst", "REBUILD INDEX by_v");
}

static void a_rebuild_outlasts_a_compaction_that_runs_during_it(void **state)
{
    (void)state;
    run_interrupted("REBUILD INDEX by_v", ".idx", "COMPACT");
}

/* Spoils the first term of a file whose payload is one block, and mends the checksum. */
static void spoil_term(struct site *site, const struct site_file *file)
{
    enum {
        LEAF_HEADER_BYTES = 2
    };
    struct error error;
    struct buffer bytes = buffer_make(env_default());
    assert_ok(file_read_all(&site->test->env, file->path, &bytes, &error));
    const uint8_t *footer = bytes.data + bytes.size - FOOTER_BYTES;
    struct slice payload = slice_make(bytes.data, load_le64(footer + FOOTER_PAYLOAD_BYTES));
    bytes.data[LEAF_HEADER_BYTES] = 0xee;
    store_le64(bytes.data + payload.size,
               block_checksum(payload, load_le64(footer + FOOTER_IDENTITY), 0));
    assert_ok(file_write_all(&site->test->env, file->path, buffer_slice(&bytes), &error));
    buffer_release(&bytes);
}

static void a_malformed_index_does_not_stop_a_compaction(void **state)
{
    (void)state;
    struct site site;
    struct site_file file;
    fill(&site, 1);
    require(site_find_file(&site, ".idx", 0, &file));
    spoil_term(&site, &file);
    site_open(&site);
    assert_string_equal(site.warnings, "");
    site_execute(&site, "COMPACT; VERIFY");
    assert_non_null(strstr(site.warnings, file.name));
    assert_int_equal(site_number(&site, COUNT_MATCHES), 2);
    site_close(&site);
    site_check_files(&site);
    site_release(&site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rebuild_outlasts_a_compaction_that_began_before_it),
        cmocka_unit_test(a_rebuild_outlasts_a_compaction_that_runs_during_it),
        cmocka_unit_test(a_malformed_index_does_not_stop_a_compaction),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
