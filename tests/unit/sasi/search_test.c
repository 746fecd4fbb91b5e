/* What searches rewrite, choose and cost. search_model_test.c shows that they are right. */
#include "sasi/query/search_cache.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/search_world.h"

enum {
    ROWS = 6000,
    RARE_ROW = 4321,
};

struct scene {
    struct world world;
    struct search *search;
    struct search_estimate estimate;
    struct buffer text;
    uint32_t flags; /* That all candidates of the last run had. */
};

static void scene_init(struct scene *scene, void **state, uint32_t partitions,
                       uint32_t rows_per_partition)
{
    struct error error;
    struct test_env *test = *state;
    struct world_shape shape = {partitions, rows_per_partition, 4, UINT64_MAX, false, false};
    world_init(&scene->world, &test->env, shape, 1);
    scene->text = buffer_make(env_default());
    assert_ok(search_create(&test->env, &scene->search, &error));
}

/* One SSTable in which b numbers the rows, and a is that number's remainder by 4. */
static void scene_init_numbered(struct scene *scene, void **state, bool wide)
{
    struct world *world = &scene->world;
    scene_init(scene, state, wide ? 1 : ROWS, wide ? ROWS : 0);
    for (uint32_t row = 0; row < ROWS; row++) {
        struct key key = world_key(world, wide ? 0 : row, row);
        world_update(world, key, "a", row % 4);
        world_update(world, key, "b", row);
    }
    world_flush(world);
}

static void scene_release(struct scene *scene)
{
    world_release(&scene->world);
    search_destroy(scene->search);
    buffer_release(&scene->text);
}

static enum status start(struct scene *scene, struct search_request request, struct error *error)
{
    request.sources = &scene->world.sources;
    request.sequence = scene->world.sequence;
    return search_start(scene->search, &request, &scene->estimate, error);
}

static enum status try_run(struct scene *scene, struct search_request request, struct error *error)
{
    TRY(start(scene, request, error));
    struct candidate_batch batch;
    scene->flags = UINT32_MAX;
    do {
        TRY(search_next(scene->search, &batch, error));
        for (size_t at = 0; at < batch.count; at++) {
            scene->flags &= batch.candidates[at].flags;
        }
    } while (batch.count != 0 &&
             (request.limit == 0 || search_counters(scene->search).candidates < request.limit));
    return STATUS_OK;
}

static struct search_counters run(struct scene *scene, struct search_request request)
{
    struct error error;
    assert_ok(try_run(scene, request, &error));
    return search_counters(scene->search);
}

/* Keeps the line without its estimate. */
static void keep_line(void *text, const char *line)
{
    const char *estimate = strstr(line, ": about");
    buffer_printf(text, "%.*s\n", estimate != NULL ? (int)(estimate - line) : (int)strlen(line),
                  line);
}

static const char *explain(struct scene *scene, struct predicate predicate)
{
    struct error error;
    assert_ok(start(scene, (struct search_request){.predicate = &predicate}, &error));
    buffer_clear(&scene->text);
    struct buffer scratch = buffer_make(env_default());
    search_explain(scene->search, &scratch, &(struct report){keep_line, &scene->text});
    buffer_release(&scratch);
    return (const char *)scene->text.data;
}

static void assert_tree(struct scene *scene, struct predicate predicate, const char *tree)
{
    assert_string_equal(strchr(explain(scene, predicate), '\n') + 1, tree);
}

#define IS(column, kind, number) world_condition(&scene.world, column, PREDICATE_##kind, number)
#define AND(left, right) world_join(&scene.world, PREDICATE_AND, left, right)
#define OR(left, right) world_join(&scene.world, PREDICATE_OR, left, right)

static void conditions_on_one_column_are_merged(void **state)
{
    struct scene scene;
    scene_init(&scene, state, 1, 0);
    assert_tree(&scene,
                AND(AND(IS("a", GREATER, 1), IS("a", NOT_EQUAL, 5)), IS("a", LESS_EQUAL, 9)),
                "  index a on a (PREFIX)\n"
                "    terms > 1 and < 5, > 5 and <= 9\n");
    assert_tree(&scene, OR(OR(IS("a", LESS, 3), IS("a", EQUAL, 7)), IS("a", EQUAL, 3)),
                "  index a on a (PREFIX)\n"
                "    terms <= 3, = 7\n");
    assert_tree(&scene, AND(IS("a", GREATER, 2), OR(IS("a", EQUAL, 1), IS("a", EQUAL, 4))),
                "  index a on a (PREFIX)\n"
                "    terms = 4\n");
    assert_tree(&scene, AND(IS("b", EQUAL, 1), AND(IS("a", LESS, 3), IS("a", GREATER, 3))),
                "  no rows\n");
    scene_release(&scene);
}

static void columns_without_a_ready_index_are_left_to_the_check(void **state)
{
    struct scene scene;
    scene_init(&scene, state, 1, 0);
    assert_tree(&scene, AND(IS("u", EQUAL, 1), IS("b", EQUAL, 2)),
                "  index b on b (SPARSE)\n"
                "    terms = 2\n");
    assert_true(scene.estimate.indexed);
    assert_tree(&scene, OR(IS("u", EQUAL, 1), IS("b", EQUAL, 2)), "  all rows\n");
    assert_false(scene.estimate.indexed);
    scene.world.schema->indexes[world_position(&scene.world, "b")].ready = false;
    assert_tree(&scene, IS("b", EQUAL, 2), "  all rows\n");
    scene_release(&scene);
}

static void the_plan_follows_the_estimates(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    assert_tree(&scene, AND(IS("a", EQUAL, 1), IS("b", LESS, 5)),
                "  AND\n"
                "    index b on b (SPARSE)\n"
                "      terms < 5\n"
                "    index a on a (PREFIX)\n"
                "      terms = 1, by lookup\n");
    assert_non_null(
        strstr(explain(&scene, AND(IS("a", EQUAL, 1), IS("b", LESS, 400))), "leapfrog"));
    assert_int_equal(scene.estimate.rows, 100);
    assert_false(scene.estimate.scan_is_cheaper);
    /* Reading thousands of terms is not worth it for one row. */
    assert_tree(&scene, AND(IS("p", GREATER, 9), IS("b", EQUAL, 5)),
                "  index b on b (SPARSE)\n"
                "    terms = 5\n");
    explain(&scene, IS("a", NOT_EQUAL, 9));
    assert_true(scene.estimate.scan_is_cheaper);

    struct predicate beyond = IS("b", GREATER, ROWS);
    assert_int_equal(run(&scene, (struct search_request){.predicate = &beyond}).files_skipped, 1);
    scene_release(&scene);
}

static void the_cost_of_a_limit_follows_the_limit(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    struct predicate common = IS("a", EQUAL, 1);
    struct search_counters counters =
        run(&scene, (struct search_request){.predicate = &common, .limit = 10});
    assert_in_range(counters.candidates, 10, 40);
    assert_in_range(counters.postings_read, 10, 100);
    assert_int_equal(scene.flags, CANDIDATE_COMPLETE | CANDIDATE_CERTAIN);
    scene_release(&scene);
}

static void rows_spread_over_sources_are_counted_without_a_fetch(void **state)
{
    struct scene scene;
    struct world *world = &scene.world;
    scene_init_numbered(&scene, state, false);
    for (uint32_t row = 0; row < 40; row++) {
        world_update(world, world_key(world, row, 0), "a", row < 30 ? 1 : 2);
        if (row == 20) {
            world_flush(world);
        }
    }
    struct predicate both = AND(IS("a", EQUAL, 1), IS("b", LESS, 100));
    struct search_request request = {.predicate = &both, .plan = SEARCH_PLAN_FAST};
    assert_int_equal(run(&scene, request).candidates, 45);
    assert_int_equal(scene.flags, CANDIDATE_COMPLETE | CANDIDATE_CERTAIN);
    request.mode = SEARCH_COUNT;
    assert_int_equal(run(&scene, request).candidates, 0);
    assert_int_equal(search_counted(scene.search), 45);
    scene_release(&scene);
}

static void repeated_searches_earn_the_fast_plan_and_stop_allocating(void **state)
{
    struct test_env *test = *state;
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    world_write_randomly(&scene.world, 500);
    struct predicate rare = IS("b", LESS, 50);
    struct search_request request = {.predicate = &rare};
    assert_non_null(strstr(explain(&scene, rare), "general plan"));
    for (unsigned round = 0; round < 50; round++) {
        run(&scene, request);
    }
    uint64_t allocations = test->allocator.count;
    run(&scene, request);
    assert_int_equal(test->allocator.count, allocations);
    assert_non_null(strstr(explain(&scene, rare), "fast plan"));
    scene_release(&scene);
}

static bool has_fast_plan(struct scene *scene, struct predicate predicate)
{
    return strstr(explain(scene, predicate), "fast plan") != NULL;
}

/* Two SSTables of one size, whose keys are the same or all different. */
static unsigned count_searches_until_fast(void **state, bool same_keys)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    for (uint32_t row = 0; row < ROWS; row++) {
        world_update(&scene.world, world_key(&scene.world, same_keys ? row : ROWS + row, 0), "a",
                     1);
    }
    world_flush(&scene.world);
    unsigned count = 1;
    while (count < ROWS && !has_fast_plan(&scene, IS("b", LESS, 20))) {
        count++;
    }
    scene_release(&scene);
    return count;
}

static void sources_that_share_few_rows_earn_it_sooner(void **state)
{
    unsigned apart = count_searches_until_fast(state, false);
    unsigned shared = count_searches_until_fast(state, true);
    require(apart > 1 && shared > 3 * apart && shared < ROWS);
}

/* The homes lie in one lane at first, and then in two. */
static void whole_lanes_of_updates_are_counted_and_grouped(void **state)
{
    struct scene scene;
    struct world *world = &scene.world;
    scene_init_numbered(&scene, state, false);
    struct predicate both = AND(IS("a", EQUAL, 1), IS("b", GREATER_EQUAL, 0));
    struct predicate all = IS("b", GREATER_EQUAL, 0);
    for (uint32_t rows = ROWS; rows <= 2 * ROWS; rows += ROWS) {
        for (uint32_t row = ROWS; row < rows; row++) {
            world_update(world, world_key(world, row, 0), "a", 0);
            world_update(world, world_key(world, row, 0), "b", row);
        }
        if (rows > ROWS) {
            world_flush(world);
        }
        for (uint32_t row = 0; row < rows; row++) {
            world_update(world, world_key(world, row, 0), "a", row % 3);
        }
        world_flush(world);
        struct search_request request = {
            .predicate = &both, .mode = SEARCH_COUNT, .plan = SEARCH_PLAN_FAST};
        assert_int_equal(run(&scene, request).candidates, 0);
        assert_int_equal(search_counted(scene.search), rows / 3);
        request.predicate = &all;
        request.mode = SEARCH_COUNT_GROUPS;
        request.group_position = world_position(world, "a");
        assert_int_equal(run(&scene, request).candidates, 0);
        size_t count;
        const struct search_group *groups = search_groups(scene.search, &count);
        assert_int_equal(count, 4);
        for (size_t at = 0; at < count; at++) {
            assert_int_equal(groups[at].count, load_be32(groups[at].value.data) < 3 ? rows / 3 : 0);
        }
    }
    scene_release(&scene);
}

static void small_searches_give_the_overlap_up_under_constant_writes(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    world_write_randomly(&scene.world, 3000);
    struct predicate rare = IS("b", EQUAL, RARE_ROW);
    run(&scene, (struct search_request){.predicate = &rare, .plan = SEARCH_PLAN_FAST});
    assert_true(has_fast_plan(&scene, rare));
    for (unsigned round = 0; round < 200; round++) {
        world_write_randomly(&scene.world, 5);
        run(&scene, (struct search_request){.predicate = &rare});
    }
    assert_false(has_fast_plan(&scene, rare));
    scene_release(&scene);
}

static void a_cancelled_build_of_the_overlap_is_left_to_the_next_search(void **state)
{
    struct error error;
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    world_write_randomly(&scene.world, 3000);
    struct control control = {.env = scene.world.env, .cancelled = true};
    struct search_request count = {.mode = SEARCH_COUNT, .control = &control};
    enum status status = STATUS_OK;
    for (unsigned round = 0; round < 50 && status == STATUS_OK; round++) {
        status = start(&scene, count, &error);
    }
    assert_int_equal(status, STATUS_CANCELLED);
    count.control = NULL;
    for (unsigned round = 0; round < 50; round++) {
        run(&scene, count);
    }
    assert_true(has_fast_plan(&scene, IS("b", EQUAL, RARE_ROW)));
    scene_release(&scene);
}

static void a_hit_in_a_wide_partition_leads_to_that_row(void **state)
{
    struct scene scene;
    struct world *world = &scene.world;
    scene_init_numbered(&scene, state, true);
    world_update(world, world_key(world, 0, UINT32_MAX), "s", 7);
    world_flush(world);
    world_update(world, world_key(world, 0, RARE_ROW), "a", 9);
    struct predicate all = AND(AND(IS("s", EQUAL, 7), IS("a", EQUAL, 9)), IS("b", EQUAL, RARE_ROW));
    struct predicate wrong_static = IS("s", EQUAL, 8);
    struct key first = world_key(world, 0, 100);
    for (enum search_plan plan = SEARCH_PLAN_GENERAL; plan <= SEARCH_PLAN_FAST; plan++) {
        struct search_request request = {
            .predicate = &all, .first = &first, .plan = plan, .budget_bytes = 4 * KIB};
        assert_int_equal(run(&scene, request).candidates, 1);
        request.predicate = &wrong_static;
        assert_int_equal(run(&scene, request).candidates, 0);
    }
    scene_release(&scene);
}

static void a_dropped_column_proves_no_row(void **state)
{
    struct error error;
    struct scene scene;
    scene_init(&scene, state, 1, 0);
    world_update(&scene.world, world_key(&scene.world, 0, 0), "u", 1);
    world_flush(&scene.world);
    assert_int_equal(run(&scene, (struct search_request){.mode = SEARCH_COUNT}).candidates, 0);
    assert_ok(schema_drop_column(scene.world.schema, "u", &error));
    assert_int_equal(run(&scene, (struct search_request){.mode = SEARCH_COUNT}).candidates, 1);
    assert_int_equal(search_counted(scene.search), 0);
    scene_release(&scene);
}

/* Returns UINT32_MAX for no cut. */
static uint32_t cut_of(struct scene *scene, struct predicate predicate, bool descending,
                       uint64_t rows)
{
    struct error error;
    struct slice cut;
    assert_ok(start(scene, (struct search_request){.predicate = &predicate}, &error));
    assert_ok(search_order_cut(scene->search, world_position(&scene->world, "b"), descending, rows,
                               &cut, &error));
    return cut.data != NULL ? load_be32(cut.data) : UINT32_MAX;
}

static void an_order_is_cut_a_little_after_the_limit(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    struct predicate quarter = IS("a", EQUAL, 1);
    assert_in_range(cut_of(&scene, quarter, false, 10), 40, 160);
    assert_in_range(cut_of(&scene, quarter, true, 10), ROWS - 160, ROWS - 40);
    assert_in_range(cut_of(&scene, AND(quarter, IS("b", LESS, 3000)), true, 10), 2840, 2960);
    assert_int_equal(cut_of(&scene, quarter, false, ROWS / 4), UINT32_MAX);
    scene_release(&scene);
}

static void cancelling_stops_a_search(void **state)
{
    struct error error;
    struct scene scene;
    scene_init(&scene, state, 10, 0);
    world_write_randomly(&scene.world, 10);
    struct control control = {.env = scene.world.env};
    struct candidate_batch batch;
    assert_ok(start(&scene, (struct search_request){.control = &control}, &error));
    atomic_store(&control.cancelled, true);
    assert_int_equal(search_next(scene.search, &batch, &error), STATUS_CANCELLED);
    scene_release(&scene);
}

static void any_allocation_may_fail(void **state)
{
    struct error error;
    struct test_env *test = *state;
    struct scene scene;
    struct world *world = &scene.world;
    scene_init(&scene, state, 600, 0);
    world_write_randomly(world, 600);
    world_flush(world);
    world_write_randomly(world, 600);
    struct predicate predicate = OR(AND(IS("a", LESS, 3), IS("b", LESS, 1500)), IS("p", LESS, 400));
    struct search_request request = {.predicate = &predicate,
                                     .mode = SEARCH_COUNT_GROUPS,
                                     .group_position = world_position(world, "a"),
                                     .plan = SEARCH_PLAN_FAST};
    uint64_t candidates = run(&scene, request).candidates;
    bool fired = true;
    for (uint64_t nth = 1; fired; nth++) {
        search_destroy(scene.search);
        search_cache_destroy(world->sources.cache);
        assert_ok(search_create(world->env, &scene.search, &error));
        assert_ok(search_cache_create(world->env, &world->sources.cache, &error));
        fault_allocator_fail(&test->allocator, nth, false);
        enum status status = try_run(&scene, request, &error);
        fired = fault_allocator_heal(&test->allocator);
        assert_true(status == STATUS_OK || (fired && status == STATUS_NO_MEMORY));
        assert_int_equal(run(&scene, request).candidates, candidates);
    }
    scene_release(&scene);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(conditions_on_one_column_are_merged),
        ENV_TEST(columns_without_a_ready_index_are_left_to_the_check),
        ENV_TEST(the_plan_follows_the_estimates),
        ENV_TEST(the_cost_of_a_limit_follows_the_limit),
        ENV_TEST(rows_spread_over_sources_are_counted_without_a_fetch),
        ENV_TEST(repeated_searches_earn_the_fast_plan_and_stop_allocating),
        ENV_TEST(whole_lanes_of_updates_are_counted_and_grouped),
        ENV_TEST(sources_that_share_few_rows_earn_it_sooner),
        ENV_TEST(small_searches_give_the_overlap_up_under_constant_writes),
        ENV_TEST(a_cancelled_build_of_the_overlap_is_left_to_the_next_search),
        ENV_TEST(a_hit_in_a_wide_partition_leads_to_that_row),
        ENV_TEST(a_dropped_column_proves_no_row),
        ENV_TEST(an_order_is_cut_a_little_after_the_limit),
        ENV_TEST(cancelling_stops_a_search),
        ENV_TEST(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
