/* Random searches of random sources, against merging all sources and checking every row. */
#include "memtable/memtable.h"
#include "sstable/sstable.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/search_world.h"

enum {
    GROUP_VALUES_MAX = 64
};

/* One search, and how far its candidates have come through the true rows. */
struct trial {
    struct world *world;
    struct search_request request;
    struct sstable_cursor cursor;
    size_t next_row;
    uint64_t passed; /* Matching rows that were not candidates. */
    uint64_t passed_by_group[GROUP_VALUES_MAX];
};

/* What the trials have seen, to show that they prove something. */
struct coverage {
    uint64_t certain;
    uint64_t assembled;
    uint64_t counted;
    uint64_t grouped;
    uint64_t concurrent;
};

static bool in_bounds(const struct search_request *request, const struct key *key)
{
    return (request->first == NULL || key_compare(request->first, key) <= 0) &&
           (request->end == NULL || key_compare(key, request->end) < 0);
}

static bool matches(const struct trial *trial, const struct world_row *row)
{
    struct error error;
    bool result = true;
    if (trial->request.predicate != NULL) {
        assert_ok(predicate_evaluate(trial->request.predicate, row->key.token, row->values, &result,
                                     &error));
    }
    return result && in_bounds(&trial->request, &row->key);
}

/* Passes the rows before `key`, or all of them. Returns the row with that key, or NULL. */
static const struct world_row *pass_rows(struct trial *trial, const struct key *key)
{
    const struct world_row *rows = BUFFER_ITEMS(&trial->world->rows, struct world_row);
    while (trial->next_row < BUFFER_COUNT(&trial->world->rows, struct world_row)) {
        const struct world_row *row = &rows[trial->next_row];
        int order = key != NULL ? key_compare(&row->key, key) : -1;
        if (order > 0) {
            break;
        }
        trial->next_row++;
        if (order == 0) {
            return row;
        }
        if (matches(trial, row)) {
            struct slice group = row->values[trial->request.group_position];
            trial->passed++;
            trial->passed_by_group[group.data != NULL ? load_be32(group.data)
                                                      : GROUP_VALUES_MAX - 1]++;
        }
    }
    return NULL;
}

/* The record lives in the world's arena. */
static struct record read_place(struct trial *trial, const struct place *place)
{
    struct error error;
    struct world *world = trial->world;
    if (place->in_memtable) {
        struct memtable_entry entry =
            memtable_entry_at(world->memtables[place->source].memtable, place->number);
        return (struct record){entry.key, entry.timestamp, entry.body, DELETION_NONE};
    }
    sstable_cursor_attach(&trial->cursor, world->sstables[place->source].sstable);
    assert_ok(sstable_cursor_seek_row(&trial->cursor, place->number, &error));
    require(trial->cursor.cursor.valid);
    struct record record = trial->cursor.cursor.record;
    record.key.partition.data = arena_copy(&world->arena, record.key.partition);
    record.key.clustering.data = arena_copy(&world->arena, record.key.clustering);
    record.body.data = arena_copy(&world->arena, record.body);
    return record;
}

static void check_complete(struct trial *trial, const struct candidate *candidate,
                           const struct world_row *truth)
{
    struct error error;
    const struct schema *schema = trial->world->schema;
    struct row merged;
    struct row part;
    row_init(&merged, env_default());
    row_init(&part, env_default());
    for (size_t at = 0; at < candidate->place_count; at++) {
        struct record record = read_place(trial, &candidate->places[at]);
        assert_ok(row_decode(&part, record.timestamp, record.body, &error));
        assert_ok(row_merge(&merged, &part, &error));
    }
    struct slice values[WORLD_COLUMNS_MAX];
    bool exists;
    assert_ok(row_values(&merged, schema, WORLD_NOW_S, values, &exists, &error));
    assert_int_equal(exists, truth != NULL);
    for (size_t at = world_position(trial->world, "a"); truth != NULL && at < schema->column_count;
         at++) {
        struct slice expected = truth->values[at];
        require((values[at].data == NULL) == (expected.data == NULL));
        assert_true(expected.data == NULL || slice_equal(values[at], expected));
    }
    row_release(&merged);
    row_release(&part);
}

static struct key check_candidate(struct trial *trial, const struct candidate *candidate,
                                  struct coverage *coverage)
{
    struct key key = read_place(trial, candidate->places).key;
    assert_int_equal(key.token, candidate->token);
    assert_true(in_bounds(&trial->request, &key));
    for (size_t at = 1; at < candidate->place_count; at++) {
        struct key other = read_place(trial, &candidate->places[at]).key;
        assert_int_equal(key_compare(&key, &other), 0);
    }
    const struct world_row *truth = pass_rows(trial, &key);
    if (candidate->flags & CANDIDATE_CERTAIN) {
        assert_true(truth != NULL && matches(trial, truth));
        coverage->certain++;
    }
    if (candidate->flags & CANDIDATE_COMPLETE) {
        const struct sources *sources = trial->request.sources;
        if (trial->world->shape.heads && sources->sstable_count == 1) {
            return key; /* The SSTable's own head and range deletions are for the reader to apply.
                         */
        }
        check_complete(trial, candidate, truth);
        coverage->assembled += candidate->place_count > 1;
    }
    return key;
}

static void run_trial(struct world *world, struct search *search, struct search_request request,
                      struct coverage *coverage)
{
    struct error error;
    struct trial trial = {.world = world, .request = request};
    struct search_estimate estimate;
    struct candidate_batch batch;
    struct key previous = {0};
    sstable_cursor_init(&trial.cursor, env_default());
    assert_ok(search_start(search, &request, &estimate, &error));
    do {
        assert_ok(search_next(search, &batch, &error));
        for (size_t at = 0; at < batch.count; at++) {
            struct key key = check_candidate(&trial, &batch.candidates[at], coverage);
            assert_true(previous.partition.data == NULL || key_compare(&previous, &key) < 0);
            previous = key;
        }
    } while (batch.count != 0);
    pass_rows(&trial, NULL);
    assert_int_equal(search_counted(search), trial.passed);
    assert_true(request.mode != SEARCH_ROWS || trial.passed == 0);
    coverage->counted += trial.passed;

    size_t group_count;
    const struct search_group *groups = search_groups(search, &group_count);
    for (size_t at = 0; at < group_count; at++) {
        assert_int_equal(groups[at].count, trial.passed_by_group[load_be32(groups[at].value.data)]);
        coverage->grouped += groups[at].count;
    }
    sstable_cursor_release(&trial.cursor);
}

static struct key random_key(struct world *world)
{
    uint32_t partition = world_below(world, world->shape.partitions);
    return world_key(world, partition, world_below(world, world->shape.rows_per_partition + 1) - 1);
}

static void run_trials(struct world *world, struct search *search, struct thread_pool *pool,
                       int64_t sequence, struct coverage *coverage)
{
    world_merge(world, sequence);
    for (unsigned round = 0; round < 8; round++) {
        struct predicate predicate = world_random_predicate(world, world_below(world, 4));
        struct key first = random_key(world);
        struct key end = random_key(world);
        struct search_request request = {
            .sources = &world->sources,
            .sequence = sequence,
            .predicate = world_below(world, 12) != 0 ? &predicate : NULL,
            .first = world_below(world, 3) == 0 ? &first : NULL,
            .end = world_below(world, 4) == 0 ? &end : NULL,
            .group_position = world_position(world, "a"),
        };
        for (request.plan = 0; request.plan <= SEARCH_PLAN_FAST; request.plan++) {
            request.limit = world_below(world, 3);
            request.mode = world_below(world, SEARCH_COUNT_GROUPS + 1);
            request.intersection = world_below(world, SEARCH_INTERSECTION_LOOKUP + 1);
            request.budget_bytes = world_below(world, 2) * (1 + world_below(world, 4096));
            request.pool = world_below(world, 4) == 0 ? pool : NULL;
            run_trial(world, search, request, coverage);
            coverage->concurrent += search_counters(search).concurrent_reads;
        }
        /* Once more after a write, when what the search has left in the cache is out of date. */
        if (sequence == world->sequence && round % 4 == 0) {
            world_write_randomly(world, 2);
            request.sequence = sequence = world->sequence;
            request.plan = SEARCH_PLAN_FAST;
            world_merge(world, sequence);
            run_trial(world, search, request, coverage);
        }
    }
}

static void explore(const struct env *env, struct world_shape shape, uint64_t seed,
                    struct coverage *coverage)
{
    struct error error;
    struct world world;
    struct search *search;
    struct thread_pool *pool;
    world_init(&world, env, shape, seed);
    assert_ok(search_create(env, &search, &error));
    assert_ok(thread_pool_create(env, "search", 1, &pool, &error));
    uint32_t writes = shape.partitions * MAX(shape.rows_per_partition, 1) / 2 + 1;
    for (uint32_t left = world_below(&world, 4); left != 0; left--) {
        world_write_randomly(&world, 1 + world_below(&world, 2 * writes));
        world_flush(&world);
    }
    struct index_reader *readers[WORLD_COLUMNS_MAX];
    if (world_below(&world, 8) == 0) {
        memcpy(readers, world.readers[0], sizeof readers);
        readers[world_position(&world, "a")] = NULL;
        world.sstables[0].indexes = readers;
    }
    run_trials(&world, search, pool, world.sequence, coverage);
    if (world_below(&world, 2) == 0) {
        world_write_randomly(&world, writes / 4);
        world_rotate(&world);
    }
    /* The later writes are tails at first. Then the layout is ahead of the old snapshot. */
    world_write_randomly(&world, writes / 2);
    int64_t snapshot = world.sequence;
    run_trials(&world, search, pool, snapshot, coverage);
    world_write_randomly(&world, 1 + world_below(&world, 12));
    run_trials(&world, search, pool, world.sequence, coverage);
    run_trials(&world, search, pool, snapshot - (int64_t)world_below(&world, 2) * (writes / 4),
               coverage);
    thread_pool_destroy(pool);
    search_destroy(search);
    world_release(&world);
}

static void explore_shapes(void **state, struct world_shape shape, unsigned worlds)
{
    static const uint64_t masks[] = {UINT64_MAX, UINT64_MAX, 0x8000000000000003, 0};
    struct test_env *test = *state;
    struct coverage coverage = {0};
    uint64_t random = test_seed(17);
    for (unsigned at = 0; at < worlds; at++) {
        shape.token_mask = masks[test_random_below(&random, COUNT_OF(masks))];
        shape.values = 2 + (uint32_t)test_random_below(&random, 8);
        shape.rough = at % 2 != 0;
        explore(&test->env, shape, test_random(&random), &coverage);
    }
    if (!shape.heads && worlds > 2) {
        assert_true(coverage.certain != 0 && coverage.assembled != 0);
        assert_true(coverage.counted != 0 && coverage.grouped != 0);
        assert_true(coverage.concurrent != 0);
    }
}

static void tables_of_single_rows(void **state)
{
    explore_shapes(state, (struct world_shape){.partitions = 150}, 12);
}

static void tables_with_long_postings(void **state)
{
    explore_shapes(state, (struct world_shape){.partitions = 3000}, 1);
}

static void wide_partitions(void **state)
{
    explore_shapes(state, (struct world_shape){.partitions = 3, .rows_per_partition = 40}, 10);
}

static void static_cells_and_range_deletions(void **state)
{
    explore_shapes(state, (struct world_shape){3, 30, .heads = true}, 6);
    explore_shapes(state, (struct world_shape){40, 2, .heads = true}, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(tables_of_single_rows),
        ENV_TEST(tables_with_long_postings),
        ENV_TEST(wide_partitions),
        ENV_TEST(static_cells_and_range_deletions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
