/*
 * What the engine makes of an SSTable or an index file that is wrong behind its checksums. Each run
 * uses a whole database, so the decoders themselves have faster fuzzers of their own.
 */
#include "tests/fuzz/block_patch.h"
#include "tests/fuzz/sample.h"

enum {
    SSTABLE_COUNT = 2,
    FILES_PER_SAMPLE = SSTABLE_COUNT + SAMPLE_INDEX_COUNT,
    FILE_COUNT = SAMPLE_LOGGED * FILES_PER_SAMPLE,
};

const unsigned fuzz_mutation_count = 800;

void fuzz_seeds(seed_visitor *visit)
{
    block_patch_seeds(FILE_COUNT, visit);
}

bool fuzz_run(struct slice input)
{
    size_t choice = block_patch_choice(input, FILE_COUNT);
    size_t nth = choice % FILES_PER_SAMPLE;
    struct test_env *test = sample_copy((enum sample)(choice / FILES_PER_SAMPLE));
    uint64_t number;
    struct path path = nth < SSTABLE_COUNT
                           ? sample_file(test, FILE_SSTABLE, nth, &number)
                           : sample_file(test, FILE_INDEX, nth - SSTABLE_COUNT, &number);
    struct specimen specimen = specimen_read(&test->env, path.text);
    block_patch_apply(input, &specimen);
    specimen_write(&specimen, &test->env, path.text);
    buffer_release(&specimen.payload);
    return sample_exercise(test, path.text);
}
