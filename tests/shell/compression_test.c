/* gzip and zstd, in and out. */
#include <inttypes.h>

#include "tests/shell/fixture.h"

static const char *const codecs[] = {"gzip", "zstd"};

/* Random digits, so that even the compressed file has several blocks. */
static void fill(struct fixture *fixture, int row_count)
{
    uint64_t random = test_seed(4);
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY, v text)");
    for (int row = 0; row < row_count; row++) {
        text_printf(&fixture->err, "%d,", row);
        for (int word = 0; word < 25; word++) {
            text_printf(&fixture->err, "%016" PRIx64, test_random(&random));
        }
        text_append_byte(&fixture->err, '\n');
    }
    write_text("in", text_string(&fixture->err));
    assert_string_equal(copy(fixture, "t FROM 'in'"), "");
}

static void streams_through_many_blocks(void **state)
{
    fill(*state, 2000);
    assert_round_trip(*state, "WITH COMPRESSION = 'gzip' AND FORMAT = 'json'", "");
    assert_round_trip(*state, "WITH COMPRESSION = 'zstd'", "WITH COMPRESSION = 'zstd'");
}

static void writes_no_row_of_a_damaged_file(void **state)
{
    struct fixture *fixture = *state;
    fill(fixture, 2000);
    assert_string_equal(copy(fixture, "t TO 'out' WITH COMPRESSION = 'gzip'"), "");
    execute(fixture, "TRUNCATE t");
    read_file("out", &fixture->err);
    fixture->err.data[fixture->err.size / 2] ^= 1;
    write_file("in", fixture->err.data, fixture->err.size);
    assert_contains(copy(fixture, "t FROM 'in'"), "damaged");
    assert_string_equal(select_rows(fixture, "SELECT count(*) FROM t"), "0\n");
}

static void agrees_with_the_gzip_program(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k int PRIMARY KEY)");
    const char *pack[] = {"/bin/sh", "-c", "{ echo 1 | gzip; echo 2 | gzip; } >in", NULL};
    assert_int_equal(run_program(fixture, pack), 0);
    assert_string_equal(copy(fixture, "t FROM 'in'"), "");
    assert_string_equal(copy(fixture, "t TO 'out' WITH COMPRESSION = 'gzip'"), "");
    const char *unpack[] = {"/bin/sh", "-c", "gzip -d <out | sort", NULL};
    assert_int_equal(run_program(fixture, unpack), 0);
    assert_string_equal(fixture->out.data, "1\n2\n");
}

static void notices_every_cut_and_flip(void **state)
{
    struct fixture *fixture = *state;
    struct text *packed = &fixture->err;
    fill(fixture, 1);
    for (size_t codec = 0; codec < COUNT_OF(codecs); codec++) {
        assert_string_equal(copy(fixture, "t TO 'out' WITH COMPRESSION = '%s'", codecs[codec]), "");
        read_file("out", packed);
        for (size_t size = 4; size < packed->size; size++) {
            write_file("in", packed->data, size);
            assert_contains(copy(fixture, "t FROM 'in'"), "cut short");
        }
        /* The header of gzip has ten bytes, some of which do not matter. */
        for (size_t at = 10; at < packed->size; at++) {
            packed->data[at] ^= 1;
            write_file("in", packed->data, packed->size);
            assert_string_not_equal(copy(fixture, "t FROM 'in'"), "");
            packed->data[at] ^= 1;
        }
        text_append_string(packed, "garbage");
        write_file("in", packed->data, packed->size);
        assert_contains(copy(fixture, "t FROM 'in'"), "damaged");
        assert_contains(copy(fixture, "t FROM 'out' WITH COMPRESSION = 'none'"), codecs[codec]);
    }
}

static void names_what_it_does_not_read(void **state)
{
    execute(*state, "CREATE TABLE t (k text PRIMARY KEY)");
    write_text("in", "\xfd"
                     "7zXZ");
    assert_contains(copy(*state, "t FROM 'in'"), "xz");
    write_text("in", "plain");
    assert_contains(copy(*state, "t FROM 'in' WITH COMPRESSION = 'gzip'"), "not compressed");
    /* A frame that asks for a window of 2 GiB. */
    write_file("in", "\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", 9);
    assert_contains(copy(*state, "t FROM 'in'"), "window over 128 MiB");
}

/* Each block of this frame repeats one byte 128 Ki times, so it would unpack to 2 GiB. */
static void stops_at_an_endless_row(void **state)
{
    struct fixture *fixture = *state;
    execute(fixture, "CREATE TABLE t (k text PRIMARY KEY)");
    text_append(&fixture->err, "\x28\xb5\x2f\xfd\x00\x58", 6);
    for (int block = 0; block < 16384; block++) {
        text_append(&fixture->err, "\x02\x00\x10x", 4);
    }
    write_file("in", fixture->err.data, fixture->err.size);
    assert_contains(copy(fixture, "t FROM 'in'"), "line 1: the row is over 128 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SHELL_TEST(streams_through_many_blocks), SHELL_TEST(agrees_with_the_gzip_program),
        SHELL_TEST(notices_every_cut_and_flip),  SHELL_TEST(names_what_it_does_not_read),
        SHELL_TEST(stops_at_an_endless_row),     SHELL_TEST(writes_no_row_of_a_damaged_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
