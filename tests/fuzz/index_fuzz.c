/* The decoders of index files of every mode, on files in memory. */
#include "base/bitmap.h"
#include "sasi/disk/index_reader.h"
#include "tests/fuzz/block_patch.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

/* Many rows give packed lists and merged ones; few give small files, whose every byte is hit. */
static const enum sample SAMPLES[] = {SAMPLE_NARROW_SYMBOLS, SAMPLE_WIDE_PLAIN};

enum {
    FILE_COUNT = COUNT_OF(SAMPLES) * SAMPLE_INDEX_COUNT,
    ROWS_MAX = 4096,
    PROBES = 4,
};

const unsigned fuzz_mutation_count = 5000;

static struct specimen specimens[FILE_COUNT];

static struct specimen make_specimen(size_t number)
{
    struct test_env *test = sample_copy(SAMPLES[number / SAMPLE_INDEX_COUNT]);
    uint64_t file_number;
    struct path path = sample_file(test, FILE_INDEX, number % SAMPLE_INDEX_COUNT, &file_number);
    struct specimen specimen = specimen_read(&test->env, path.text);
    test_env_destroy(test);
    return specimen;
}

static bool is_accepted(enum status status)
{
    require(status == STATUS_OK || status == STATUS_CORRUPT || status == STATUS_NEWER_FORMAT);
    return status == STATUS_OK;
}

static enum status read_term(const struct index_reader *reader, uint64_t ordinal,
                             struct error *error)
{
    struct term_cursor terms;
    TRY(term_cursor_seek_ordinal(&terms, reader, ordinal, error));
    if (!terms.valid) {
        return STATUS_OK;
    }
    struct term_cursor again;
    TRY(term_cursor_seek(&again, reader, term_cursor_term(&terms), error));
    struct postings_cursor rows;
    TRY(index_reader_postings(reader, &terms.postings, &rows, error));
    while (rows.row != POSTINGS_END) {
        uint32_t before = rows.row;
        require(before < reader->properties.row_count);
        TRY(postings_seek(&rows, before + 1 + before % 50, error));
        require(rows.row > before);
    }
    if (reader->properties.row_count > ROWS_MAX) {
        return STATUS_OK;
    }
    uint64_t words[ROWS_MAX / WORD_BITS] = {0};
    struct term_span span = {ordinal, reader->properties.term_count, 0};
    return index_reader_fill_bitmap(reader, &span, words, error);
}

static void ignore_line(void *context, const char *line)
{
    (void)context;
    (void)line;
}

void fuzz_seeds(seed_visitor *visit)
{
    block_patch_seeds(FILE_COUNT, visit);
}

bool fuzz_run(struct slice input)
{
    size_t number = block_patch_choice(input, FILE_COUNT);
    if (specimens[number].payload.data == NULL) {
        specimens[number] = make_specimen(number);
    }
    struct error error;
    struct block_file file = block_patch_open(input, &specimens[number]);
    struct index_reader *reader;
    if (!is_accepted(index_reader_adopt(&file, &reader, &error))) {
        return false;
    }
    bool accepted = true;
    for (uint64_t probe = 0; probe < PROBES; probe++) {
        accepted &=
            is_accepted(read_term(reader, reader->properties.term_count / PROBES * probe, &error));
    }
    accepted &=
        is_accepted(index_reader_inspect(reader, &(struct report){ignore_line, NULL}, &error));
    accepted &= is_accepted(index_reader_verify(reader, &error));
    index_reader_close(reader);
    return accepted;
}
