/* SSTables of every codec, behind their checksums. */
#include "tests/fuzz/block_patch.h"

enum {
    SSTABLE_COUNT = 2
};

const unsigned fuzz_mutation_count = 400;

void fuzz_seeds(seed_visitor *visit)
{
    block_patch_seeds(SSTABLE_COUNT, visit);
}

bool fuzz_run(struct slice input)
{
    return block_patch_run(FILE_SSTABLE, SSTABLE_COUNT, input);
}
