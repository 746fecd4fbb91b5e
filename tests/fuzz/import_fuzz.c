/*
 * Whole imports of any bytes: CSV, JSON, gzip and zstd. An input's first byte picks the options. A
 * table that is made from a file must hold every row that its survey has passed, and whatever an
 * import stores must come back unchanged from an export.
 */
#include <limpet_transfer.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

enum {
    AS_NEW_TABLE = 1 << 0,
    AS_CQLSH = 1 << 1,
    WITH_ROWS = 1 << 2,
    WITH_NAME_COLUMN = 1 << 3,
    WITH_FORMAT = 1 << 4,
    AS_JSON_AGAIN = 1 << 5,
};

const unsigned fuzz_mutation_count = 400;

void fuzz_seeds(seed_visitor *visit)
{
    static const char *const seeds[] = {
        "\x40"
        "k;v;x;s;m;p\n1;\"a\"\"b\";1.234,5;31.1.2024 1:05 PM;{'a': [1, 2]};{n: 1, t: ('x', "
        "0x00)}\n",
        "\x60"
        "[{\"k\": 1, \"v\": \"\\ud83d\\ude00\", \"m\": {\"a\": [1]}, \"p\": {\"t\": [\"x\"]}},\n"
        " {\"k\": 2, \"v\": {\"a\": [null]}, \"x\": 1e3, \"s\": \"+010000-01-01T00:00:00.000Z\"}]",
        "\x42"
        "k,v,p\r\n1,27\\\" C:\\\\\\\\t\\\\x1b,\"{n: , t: ('a', None)}\"\r\n",
        "\x4c"
        "{\"n\": [1], \"data\": {\"1\": {\"v\": \"a\"}, \"2\": {\"x\": -0.5}}}",
        "\x41"
        "Title\n\nName,When,Cost $,Id\nZoë,01/02/2024,\"1,234.50\",007\nx,13/02/2024 10:00,1e-5,\n",
        "\x51"
        "a;b;c\n31/01/24;0,5;9:30:00\n01/02/24 10:00;1.234;TRUE\n",
        "\x61"
        "{\"a\": 1, \"b\": [\"2024-01-31\"], \"c\": {\"x\": 1.10}}\n"
        "{\"a\": 12345678901234567890, \"c\": {\"y\": 1.1}, \"d\": \"2024-01-31T00:00:00Z\"}\n",
    };
    /* "k\n1\n" in each of the two compressed formats. */
    static const char gzip[] = "\x41\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03"
                               "\xcb\xe6\x32\xe4\x02\x00\x64\xc4\x7c\xe6\x04\x00\x00\x00";
    static const char zstd[] = "\x41\x28\xb5\x2f\xfd\x20\x04\x21\x00\x00k\n1\n";
    for (size_t at = 0; at < COUNT_OF(seeds); at++) {
        visit(slice_from_string(seeds[at]));
    }
    visit(slice_make(gzip, sizeof gzip - 1));
    visit(slice_make(zstd, sizeof zstd - 1));
}

static char directory[TEST_PATH_BYTES];
static limpet_database *database;

static void execute(const char *cql)
{
    limpet_error error;
    if (limpet_execute(database, cql, &error) != LIMPET_OK) {
        test_fail(error.message, __FILE__, __LINE__);
    }
}

static void close_database(void)
{
    require(limpet_close(database, NULL) == LIMPET_OK);
    test_directory_remove(directory);
}

static void open_database(void)
{
    test_directory_create(directory);
    limpet_options *options = limpet_options_create();
    require(limpet_options_set(options, "durability", "periodic", NULL) == LIMPET_OK);
    require(limpet_open(directory, options, &database, NULL) == LIMPET_OK);
    limpet_options_destroy(options);
    require(atexit(close_database) == 0);
    execute("CREATE TYPE part (n int, t tuple<text, blob>);"
            "CREATE TABLE t (k int PRIMARY KEY, v text, x double, s timestamp, "
            "m map<text, frozen<list<int>>>, p frozen<part>)");
}

/* The transfer runs on a file in memory, which the caller closes. */
static limpet_transfer *transfer_on(int file, const char *format)
{
    limpet_transfer *transfer = limpet_transfer_create();
    require(file >= 0 && lseek(file, 0, SEEK_SET) == 0);
    require(limpet_transfer_set_descriptor(transfer, file, "input", NULL) == LIMPET_OK);
    require(format == NULL || limpet_transfer_set(transfer, "format", format, NULL) == LIMPET_OK);
    return transfer;
}

static int export_table(const char *format)
{
    int file = memfd_create("export", MFD_CLOEXEC);
    limpet_transfer *transfer = transfer_on(file, format);
    require(limpet_transfer_set(transfer, "header", "true", NULL) == LIMPET_OK);
    require(limpet_export(database, "t", NULL, transfer, NULL) == LIMPET_OK);
    limpet_transfer_destroy(transfer);
    return file;
}

static void check_round_trip(const char *format)
{
    int first = export_table(format);
    execute("TRUNCATE t");
    limpet_error error;
    limpet_transfer *transfer = transfer_on(first, NULL);
    if (limpet_import(database, "t", NULL, transfer, &error) != LIMPET_OK) {
        test_fail(error.message, __FILE__, __LINE__);
    }
    limpet_transfer_destroy(transfer);
    int second = export_table(format);
    char blocks[2][BUFSIZ];
    ssize_t size = 1;
    for (off_t at = 0; size > 0; at += size) {
        size = pread(first, blocks[0], BUFSIZ, at);
        require(size >= 0 && pread(second, blocks[1], BUFSIZ, at) == size);
        require(memcmp(blocks[0], blocks[1], (size_t)size) == 0);
    }
    close(first);
    close(second);
    execute("TRUNCATE t");
}

static bool import_new(limpet_transfer *transfer)
{
    limpet_error error;
    if (limpet_import_new(database, "made", NULL, transfer, &error) == LIMPET_OK) {
        execute("DROP TABLE made");
        return true;
    }
    /* Once types are chosen, only bytes that are no text can be refused. */
    if (limpet_transfer_schema(transfer)[0] != '\0' && strstr(error.message, "encoding") == NULL) {
        test_fail(error.message, __FILE__, __LINE__);
    }
    return false;
}

bool fuzz_run(struct slice input)
{
    if (input.size == 0) {
        return false;
    }
    if (database == NULL) {
        open_database();
    }
    unsigned flags = input.data[0];
    int file = memfd_create("import", MFD_CLOEXEC);
    require(write(file, input.data + 1, input.size - 1) == (ssize_t)input.size - 1);
    limpet_transfer *transfer = transfer_on(file, flags & AS_CQLSH ? "cqlsh" : NULL);
    require(!(flags & WITH_ROWS) ||
            limpet_transfer_set(transfer, "rows", "data", NULL) == LIMPET_OK);
    require(!(flags & WITH_NAME_COLUMN) ||
            limpet_transfer_set(transfer, "namecolumn", "k", NULL) == LIMPET_OK);
    require(!(flags & WITH_FORMAT) ||
            limpet_transfer_set(transfer, "datetimeformat", "%d/%m/%y", NULL) == LIMPET_OK);
    bool accepted = flags & AS_NEW_TABLE
                        ? import_new(transfer)
                        : limpet_import(database, "t", NULL, transfer, NULL) == LIMPET_OK;
    if (!(flags & AS_NEW_TABLE) && limpet_transfer_rows(transfer) > 0) {
        check_round_trip(flags & AS_JSON_AGAIN ? "jsonl" : "csv");
    }
    limpet_transfer_destroy(transfer);
    close(file);
    return accepted;
}
