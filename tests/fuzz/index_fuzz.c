/* Index files of every mode, behind their checksums. */
#include "tests/fuzz/block_patch.h"

const unsigned fuzz_mutation_count = 400;

void fuzz_seeds(seed_visitor *visit)
{
    block_patch_seeds(SAMPLE_INDEX_COUNT, visit);
}

bool fuzz_run(struct slice input)
{
    return block_patch_run(FILE_INDEX, SAMPLE_INDEX_COUNT, input);
}
