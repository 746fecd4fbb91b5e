/* Real data on a real disk: searches equal a plain filter, wherever the rows are. */
#include <limpet.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/kill/registry.h"
#include "tests/support/test.h"

enum {
    PATTERN_BYTES = 64,
    PART_COUNT = 3,
};

/* Either part may be NULL. */
struct search {
    const char *name_start;
    const char *address_part;
};

static const struct search searches[] = {
    {NULL, NULL},          {"Cisco", NULL},   {"S", NULL},
    {"Apple, Inc.", NULL}, {"CERN", NULL},    {NULL, "Tokyo"},
    {NULL, "ü"},           {NULL, "\n"},      {NULL, "Straße "},
    {NULL, "zq"},          {"Sony", "Tokyo"}, {"HUAWEI", "Dongguan"},
    {"S", "München"},      {"Cisco", "x"},    {"No such vendor", NULL},
};

static const char schema[] =
    "CREATE TABLE vendors (registry text, assignment text PRIMARY KEY, name text, address text);"
    "CREATE INDEX ON vendors (name);"
    "CREATE INDEX ON vendors (address) WITH OPTIONS = {'mode': 'CONTAINS'};";

static struct registry registry;

/* These two are also for the child, where an assertion must not jump. */
static limpet_database *open_database(const char *directory, const char *io, const char *memory)
{
    limpet_options *options = limpet_options_create();
    limpet_database *database = NULL;
    if (options != NULL && limpet_options_set(options, "io", io, NULL) == LIMPET_OK &&
        limpet_options_set(options, "durability", "periodic", NULL) == LIMPET_OK &&
        limpet_options_set(options, "memtable_memory", memory, NULL) == LIMPET_OK) {
        (void)limpet_open(directory, options, &database, NULL);
    }
    limpet_options_destroy(options);
    return database;
}

static bool load(limpet_database *database, size_t first, size_t end)
{
    limpet_statement *insert;
    bool loaded = limpet_prepare(database,
                                 "INSERT INTO vendors (registry, assignment, name, address) "
                                 "VALUES (?, ?, ?, ?)",
                                 LIMPET_TERMINATED, &insert, NULL) == LIMPET_OK;
    for (size_t at = first; loaded && at < end; at++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            limpet_bind_text(insert, field, registry.vendors[at].fields[field], LIMPET_TERMINATED);
        }
        loaded = limpet_step(insert, NULL) == LIMPET_DONE;
    }
    limpet_finalize(insert);
    return loaded;
}

static bool matches(const struct search *search, const struct vendor *vendor)
{
    const char *start = search->name_start;
    const char *part = search->address_part;
    return !vendor->is_replaced &&
           (start == NULL || strncmp(vendor->fields[FIELD_NAME], start, strlen(start)) == 0) &&
           (part == NULL || strstr(vendor->fields[FIELD_ADDRESS], part) != NULL);
}

static limpet_statement *prepare_search(limpet_database *database, const struct search *search)
{
    char name[PATTERN_BYTES] = "";
    char address[PATTERN_BYTES] = "";
    if (search->name_start != NULL) {
        (void)snprintf(name, sizeof name, "WHERE name LIKE '%s%%'", search->name_start);
    }
    if (search->address_part != NULL) {
        (void)snprintf(address, sizeof address, "%s address LIKE '%%%s%%'",
                       name[0] != '\0' ? "AND" : "WHERE", search->address_part);
    }
    char cql[4 * PATTERN_BYTES];
    (void)snprintf(
        cql, sizeof cql,
        "SELECT registry, assignment, name, address, token(assignment) FROM vendors %s %s", name,
        address);
    limpet_statement *select;
    require(limpet_prepare(database, cql, LIMPET_TERMINATED, &select, NULL) == LIMPET_OK);
    return select;
}

/* Rising tokens show that no row comes twice, so equal counts show that none is missing. */
static void check_search(limpet_database *database, const struct search *search)
{
    limpet_statement *select = prepare_search(database, search);
    size_t found = 0;
    int64_t last_token = INT64_MIN;
    limpet_code code;
    for (; (code = limpet_step(select, NULL)) == LIMPET_ROW; found++) {
        const struct vendor *vendor =
            registry_find(&registry, limpet_column_text(select, FIELD_ASSIGNMENT, NULL));
        require(vendor != NULL && matches(search, vendor));
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            assert_string_equal(limpet_column_text(select, field, NULL), vendor->fields[field]);
        }
        require(limpet_column_int64(select, FIELD_COUNT) > last_token);
        last_token = limpet_column_int64(select, FIELD_COUNT);
    }
    assert_int_equal(code, LIMPET_DONE);
    limpet_finalize(select);
    size_t expected = 0;
    for (size_t at = 0; at < registry.count; at++) {
        expected += matches(search, &registry.vendors[at]);
    }
    assert_int_equal(found, expected);
}

static void check_after(limpet_database *database, const char *cql)
{
    require(limpet_execute(database, cql, NULL) == LIMPET_OK);
    for (size_t at = 0; at < COUNT_OF(searches); at++) {
        check_search(database, &searches[at]);
    }
}

static void need_registry(void)
{
    if (registry.count == 0) {
        print_message("%s is absent: install ieee-data\n", REGISTRY_PATH);
        skip();
    }
}

static void the_registry_has_its_oddities(void **state)
{
    (void)state;
    need_registry();
    size_t line_breaks = 0;
    size_t umlauts = 0;
    for (size_t at = 0; at < registry.count; at++) {
        line_breaks += matches(&(struct search){NULL, "\n"}, &registry.vendors[at]);
        umlauts += matches(&(struct search){NULL, "ü"}, &registry.vendors[at]);
    }
    assert_true(line_breaks > 0 && umlauts > 0 && registry.key_count < registry.count);
}

static void searches_agree_in_memory_flushed_and_compacted(void **state)
{
    need_registry();
    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    limpet_database *database = open_database(directory, *state, "64M");
    require(database != NULL && limpet_execute(database, schema, NULL) == LIMPET_OK);
    require(load(database, 0, registry.count));
    check_after(database, "");
    check_after(database, "FLUSH");
    /* Now two SSTables and the memtable overlap. */
    size_t part = registry.count / PART_COUNT;
    require(load(database, part, 2 * part) && limpet_flush(database, NULL) == LIMPET_OK);
    require(load(database, 2 * part, registry.count));
    check_after(database, "");
    check_after(database, "COMPACT");
    require(limpet_close(database, NULL) == LIMPET_OK);
    test_directory_remove(directory);
}

/* The child dies right after its last write, with flushes and compactions under way. */
static void searches_agree_after_a_kill(void **state)
{
    need_registry();
    char directory[TEST_PATH_BYTES];
    test_directory_create(directory);
    pid_t child = fork();
    require(child >= 0);
    if (child == 0) {
        limpet_database *doomed = open_database(directory, *state, "1M");
        if (doomed != NULL && limpet_execute(doomed, schema, NULL) == LIMPET_OK &&
            load(doomed, 0, registry.count)) {
            (void)raise(SIGKILL);
        }
        _exit(EXIT_FAILURE);
    }
    int status;
    require(waitpid(child, &status, 0) == child);
    require(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
    limpet_database *database = open_database(directory, *state, "1M");
    require(database != NULL);
    check_after(database, "VERIFY");
    require(limpet_close(database, NULL) == LIMPET_OK);
    test_directory_remove(directory);
}

int main(void)
{
    registry_read(&registry);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_registry_has_its_oddities),
        cmocka_unit_test_prestate(searches_agree_in_memory_flushed_and_compacted, "io_uring"),
        cmocka_unit_test_prestate(searches_agree_in_memory_flushed_and_compacted, "pwrite"),
        cmocka_unit_test_prestate(searches_agree_after_a_kill, "io_uring"),
        cmocka_unit_test_prestate(searches_agree_after_a_kill, "pwrite"),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    registry_release(&registry);
    return failures;
}
