/* Where a partition's records are out of order, a scan's seeks lead backwards. It must still end.
 */
#include "sstable/sstable.h"
#include "sstable/sstable_root.h"
#include "tests/fuzz/block_patch.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

/* Claims the other direction for the clustering column, which reverses each partition. */
static void reverse_partitions(const struct env *env, const char *path)
{
    struct error error;
    struct sstable *sstable;
    assert_ok(sstable_open(env, path, 0, 0, &sstable, &error));
    struct sstable_layout *layout = &sstable->layout;
    require(layout->clustering_count == 1);
    layout->columns[layout->partition_count].descending ^= true;

    struct specimen specimen = specimen_read(env, path);
    size_t size = specimen.payload.size;
    specimen.payload.size -= specimen.root_bytes;
    sstable_root_encode(&sstable->properties, layout, &specimen.payload);
    require(specimen.payload.size == size);
    sstable_close(sstable);
    specimen_write(&specimen, env, path);
    buffer_release(&specimen.payload);
}

static void reversed_partitions_are_survived(void **state)
{
    (void)state;
    for (size_t nth = 0; nth < 2; nth++) {
        struct test_env *test = sample_copy(SAMPLE_WIDE_PLAIN);
        uint64_t number;
        struct path path = sample_file(test, FILE_SSTABLE, nth, &number);
        reverse_partitions(&test->env, path.text);
        assert_false(sample_exercise(test, path.text));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(reversed_partitions_are_survived)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
