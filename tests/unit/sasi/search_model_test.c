/* Random searches of random sources, against merging all sources and checking every row. */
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
    struct span span;
    struct run_cursor cursor;
    size_t rows_passed;
    uint64_t passed; /* Matching rows that were not candidates. */
    uint64_t passed_by_group[GROUP_VALUES_MAX];
};

/* What the trials have seen, to show that they prove something. */
struct coverage {
    uint64_t exact;
    uint64_t split;
    uint64_t from_tail;
    uint64_t counted;
    uint64_t grouped;
    uint64_t parallel;
};

static bool in_span(const struct span *span, const struct key *key)
{
    return key_compare(&span->first, key) <= 0 && span_ends_after(span, key);
}

/* Negative if `a` comes first in the trial's order. */
static int compare_keys(const struct trial *trial, const struct key *a, const struct key *b)
{
    return trial->request.descending ? key_compare(b, a) : key_compare(a, b);
}

static bool matches(const struct trial *trial, const struct world_row *row)
{
    struct error error;
    bool result = true;
    if (trial->request.predicate != NULL) {
        assert_ok(predicate_evaluate(trial->request.predicate, row->key.token, row->values, &result,
                                     &error));
    }
    return result && in_span(&trial->span, &row->key);
}

/* Passes the rows before `key`, or all of them. Returns the row with that key, or NULL. */
static const struct world_row *pass_rows(struct trial *trial, const struct key *key)
{
    const struct world_row *rows = BUFFER_ITEMS(&trial->world->rows, struct world_row);
    size_t count = BUFFER_COUNT(&trial->world->rows, struct world_row);
    while (trial->rows_passed < count) {
        const struct world_row *row =
            &rows[trial->request.descending ? count - 1 - trial->rows_passed : trial->rows_passed];
        int order = key != NULL ? compare_keys(trial, &row->key, key) : -1;
        if (order > 0) {
            break;
        }
        trial->rows_passed++;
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
static struct record read_candidate(struct trial *trial, const struct candidate *candidate)
{
    struct error error;
    struct world *world = trial->world;
    if (candidate->run == NULL) {
        return (struct record){.key = *candidate->key};
    }
    const struct record *borrowed;
    run_cursor_attach(&trial->cursor, candidate->run);
    assert_ok(run_cursor_read(&trial->cursor, candidate->row, &borrowed, &error));
    struct record record = *borrowed;
    record.key.partition.data = arena_copy(&world->arena, record.key.partition);
    record.key.clustering.data = arena_copy(&world->arena, record.key.clustering);
    record.body.data = arena_copy(&world->arena, record.body);
    return record;
}

static void check_whole(struct trial *trial, const struct record *record,
                        const struct world_row *truth)
{
    struct error error;
    const struct schema *schema = trial->world->schema;
    struct row row;
    struct slice values[WORLD_COLUMNS_MAX];
    bool exists;
    row_init(&row, env_default());
    assert_ok(row_decode(&row, record->timestamp, record->body, &error));
    assert_ok(row_values(&row, schema, WORLD_NOW_S, values, &exists, &error));
    assert_int_equal(exists, truth != NULL);
    for (size_t at = world_position(trial->world, "a"); truth != NULL && at < schema->column_count;
         at++) {
        struct slice expected = truth->values[at];
        require((values[at].data == NULL) == (expected.data == NULL));
        assert_true(expected.data == NULL || slice_equal(values[at], expected));
    }
    row_release(&row);
}

static struct key check_candidate(struct trial *trial, const struct candidate *candidate,
                                  const struct tail *tail, struct coverage *coverage)
{
    struct record record = read_candidate(trial, candidate);
    const struct key *key = &record.key;
    assert_true(in_span(&trial->span, key));
    const struct world_row *truth = pass_rows(trial, key);
    enum tail_effect effect = tail_effect_on(tail, key);
    bool is_row = trial->world->shape.rows_per_partition == 0 ||
                  (key->clustering.size != 0 && !key_is_bound(key));
    assert_true(effect != TAIL_RULED_OUT || truth == NULL || !matches(trial, truth));
    coverage->from_tail += candidate->run == NULL;
    if (candidate->is_exact && effect == TAIL_UNTOUCHED) {
        assert_true(truth != NULL && matches(trial, truth));
        coverage->exact++;
        coverage->split += !candidate->is_whole;
    }
    if (candidate->is_whole && effect == TAIL_UNTOUCHED && is_row) {
        check_whole(trial, &record, truth);
    }
    return *key;
}

static void check_groups(const struct trial *trial, const struct search *search,
                         struct coverage *coverage)
{
    const struct search_plan *plan = search_plan_of(search);
    const uint64_t *counts = search_group_counts(search);
    for (size_t at = 0; at <= plan->group_count && plan->group_count != 0; at++) {
        uint32_t value =
            at < plan->group_count ? load_be32(plan->groups[at].value.data) : GROUP_VALUES_MAX - 1;
        assert_int_equal(counts[at], trial->passed_by_group[value]);
        coverage->grouped += counts[at];
    }
}

static void run_trial(struct world *world, struct search *search, struct search_request request,
                      struct span span, struct coverage *coverage)
{
    struct error error;
    world_complete_request(world, &request);
    struct trial trial = {.world = world, .request = request, .span = span};
    struct candidate_batch batch;
    struct key previous = {0};
    run_cursor_init(&trial.cursor, env_default());
    assert_ok(search_start(search, &request, &span, &error));
    do {
        assert_ok(search_next(search, &batch, &error));
        for (size_t at = 0; at < batch.count; at++) {
            struct key key =
                check_candidate(&trial, &batch.candidates[at], search_tail(search), coverage);
            assert_true(previous.partition.data == NULL ||
                        compare_keys(&trial, &previous, &key) < 0);
            previous = key;
        }
    } while (batch.count != 0);
    pass_rows(&trial, NULL);
    assert_int_equal(search_counters(search).rows_counted, trial.passed);
    assert_true(request.mode != SEARCH_ROWS || trial.passed == 0);
    coverage->counted += trial.passed;
    coverage->parallel += search_counters(search).parallel_reads;
    check_groups(&trial, search, coverage);
    run_cursor_release(&trial.cursor);
}

static struct key random_key(struct world *world, uint32_t partition)
{
    return world_key(world, partition, world_below(world, world->shape.rows_per_partition + 1) - 1);
}

static struct span random_span(struct world *world)
{
    uint32_t partition = world_below(world, world->shape.partitions);
    struct key first = random_key(world, partition);
    bool in_one_partition = world->shape.rows_per_partition != 0 && world_below(world, 3) == 0;
    struct span span =
        in_one_partition ? span_of_partition(&first) : span_of_tokens(INT64_MIN, INT64_MAX);
    span.first = world_below(world, 3) == 0 ? first : span.first;
    struct key end = random_key(
        world, in_one_partition ? partition : world_below(world, world->shape.partitions));
    if (world_below(world, 4) == 0 && key_compare(&span.first, &end) < 0) {
        span.end = end;
        span.endless = false;
    }
    return span;
}

/* Makes the next map, with any kind of sealing, and with expired rows as of any time. */
static void renew_map(struct world *world, int64_t sequence)
{
    struct error error;
    struct visibility_goal goal = {
        .sequence = sequence,
        .now_s = WORLD_NOW_S - 2 + world_below(world, 5),
        .sealing = SEALING_FRESH + world_below(world, 7) / 3,
        .reconciled = world_below(world, 5) != 0,
    };
    assert_ok(world_try_map(world, goal, &error));
}

static bool has_wide_tail(const struct world *world, int64_t sequence)
{
    const struct memtable *memtable = world->memtables[0].memtable;
    return world->shape.rows_per_partition != 0 &&
           tail_has_wide_writes(memtable, visibility_covered_entries(world->map, memtable),
                                memtable_count_up_to(memtable, sequence), true);
}

static void run_trials(struct world *world, struct search *search, struct thread_pool *pool,
                       int64_t sequence, struct coverage *coverage)
{
    bool is_present = sequence == world->sequence;
    renew_map(world, sequence);
    world_merge(world, sequence);
    for (unsigned round = 0; round < 8; round++) {
        if (is_present && round % 2 == 1) {
            world_write_randomly(world, 1 + world_below(world, 8));
            sequence = world->sequence;
            world_merge(world, sequence);
        }
        if (world_below(world, 4) == 0 || has_wide_tail(world, sequence)) {
            renew_map(world, sequence);
        }
        struct predicate predicate = world_random_predicate(world, world_below(world, 4));
        struct span span = random_span(world);
        for (enum search_mode mode = SEARCH_ROWS; mode <= SEARCH_COUNT_GROUPS; mode++) {
            struct search_request request = {
                .sequence = sequence,
                .predicate = world_below(world, 12) != 0 ? &predicate : NULL,
                .limit = world_below(world, 3),
                .descending = span.in_one_partition && world_below(world, 2) == 0,
                .mode = mode,
                .group_position = world_position(world, "a"),
                .intersection = world_below(world, INTERSECTION_LOOKUP + 1),
                .pool = world_below(world, 4) == 0 ? pool : NULL,
                .budget_bytes = (size_t)world_below(world, 2) * (1 + world_below(world, 4096)),
            };
            run_trial(world, search, request, span, coverage);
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
        if (world_below(&world, 2) == 0) {
            renew_map(&world, world.sequence);
        }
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
    world_write_randomly(&world, writes / 2);
    int64_t snapshot = world.sequence;
    run_trials(&world, search, pool, snapshot, coverage);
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
    if (worlds > 2) {
        assert_true(coverage.exact != 0 && coverage.split != 0 && coverage.from_tail != 0);
        assert_true(coverage.counted != 0 && coverage.grouped != 0 && coverage.parallel != 0);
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
    explore_shapes(state, (struct world_shape){3, 30, .heads = true}, 10);
    explore_shapes(state, (struct world_shape){40, 2, .heads = true}, 10);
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
