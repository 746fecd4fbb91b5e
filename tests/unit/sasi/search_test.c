/* What searches rewrite, choose and cost. search_model_test.c shows that they are right. */
#include "sasi/plan/band.h"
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
    struct span span;
    struct plan_estimate estimate;
    struct buffer text;
    /* Of the last run. */
    uint64_t candidates;
    uint64_t exact_candidates;
    uint64_t whole_candidates;
};

static void scene_init(struct scene *scene, void **state, uint32_t partitions,
                       uint32_t rows_per_partition)
{
    struct error error;
    struct test_env *test = *state;
    struct world_shape shape = {partitions, rows_per_partition, 4, UINT64_MAX, false, false};
    world_init(&scene->world, &test->env, shape, 1);
    scene->text = buffer_make(env_default());
    scene->span = span_of_tokens(INT64_MIN, INT64_MAX);
    world_map(&scene->world, true);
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
    world_map(world, true);
}

static void scene_release(struct scene *scene)
{
    world_release(&scene->world);
    search_destroy(scene->search);
    buffer_release(&scene->text);
}

static enum status start(struct scene *scene, struct search_request request, struct error *error)
{
    world_complete_request(&scene->world, &request);
    TRY(search_start(scene->search, &request, &scene->span, error));
    scene->estimate = search_plan_of(scene->search)->estimate;
    return STATUS_OK;
}

static enum status try_run(struct scene *scene, struct search_request request, struct error *error)
{
    TRY(start(scene, request, error));
    struct candidate_batch batch;
    scene->candidates = scene->exact_candidates = scene->whole_candidates = 0;
    do {
        TRY(search_next(scene->search, &batch, error));
        scene->candidates += batch.count;
        for (size_t at = 0; at < batch.count; at++) {
            scene->exact_candidates += batch.candidates[at].is_exact;
            scene->whole_candidates += batch.candidates[at].is_whole;
        }
    } while (batch.count != 0 && (request.limit == 0 || scene->candidates < request.limit));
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
    plan_explain(search_plan_of(scene->search), &scene->world.sources, &scratch,
                 &(struct report){keep_line, &scene->text});
    buffer_release(&scratch);
    return (const char *)scene->text.data;
}

static void assert_tree(struct scene *scene, struct predicate predicate, const char *tree)
{
    assert_string_equal(explain(scene, predicate), tree);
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
    assert_int_equal(run(&scene, (struct search_request){.predicate = &beyond}).windows, 0);
    assert_int_equal(scene.estimate.files_skipped, 1);
    scene_release(&scene);
}

static void the_cost_of_a_limit_follows_the_limit(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    struct predicate common = IS("a", EQUAL, 1);
    struct search_counters counters =
        run(&scene, (struct search_request){.predicate = &common, .limit = 10});
    assert_in_range(scene.candidates, 10, 40);
    assert_in_range(counters.postings_read, 10, 100);
    assert_int_equal(scene.exact_candidates, scene.candidates);
    assert_int_equal(scene.whole_candidates, scene.candidates);
    scene_release(&scene);
}

static void rows_spread_over_runs_are_counted_without_a_fetch(void **state)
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
    world_map(world, true);
    struct predicate both = AND(IS("a", EQUAL, 1), IS("b", LESS, 100));
    struct search_request request = {.predicate = &both, .intersection = INTERSECTION_LEAPFROG};
    run(&scene, request);
    assert_int_equal(scene.candidates, 45);
    assert_int_equal(scene.exact_candidates, 45);
    assert_int_equal(scene.whole_candidates, 15);
    request.mode = SEARCH_COUNT;
    assert_int_equal(run(&scene, request).rows_counted, 45);
    assert_int_equal(scene.candidates, 0);
    scene_release(&scene);
}

static void a_repeated_search_stops_allocating(void **state)
{
    struct test_env *test = *state;
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    world_write_randomly(&scene.world, 500);
    world_map(&scene.world, true);
    world_write_randomly(&scene.world, 50);
    struct predicate rare = IS("b", LESS, 50);
    struct search_request request = {.predicate = &rare};
    for (unsigned round = 0; round < 5; round++) {
        run(&scene, request);
    }
    uint64_t allocations = test->allocator.count;
    assert_int_equal(run(&scene, request).tail_entries, 50);
    assert_int_equal(test->allocator.count, allocations);
    scene_release(&scene);
}

/* The primaries lie in one run at first, and then in two. */
static void whole_runs_of_updates_are_counted_and_grouped(void **state)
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
        world_map(world, true);
        struct search_request request = {.predicate = &both, .mode = SEARCH_COUNT};
        assert_int_equal(run(&scene, request).rows_counted, rows / 3);
        assert_int_equal(scene.candidates, 0);
        request.predicate = &all;
        request.mode = SEARCH_COUNT_GROUPS;
        request.group_position = world_position(world, "a");
        assert_int_equal(run(&scene, request).rows_counted, rows);
        const struct search_plan *plan = search_plan_of(scene.search);
        assert_int_equal(plan->group_count, 4);
        for (size_t at = 0; at < plan->group_count; at++) {
            assert_int_equal(search_group_counts(scene.search)[at],
                             load_be32(plan->groups[at].value.data) < 3 ? rows / 3 : 0);
        }
    }
    scene_release(&scene);
}

static void a_new_map_shares_what_has_not_changed(void **state)
{
    struct scene scene;
    struct world *world = &scene.world;
    scene_init_numbered(&scene, state, false);
    size_t a = mark_stale(world_position(world, "a"));
    size_t b = mark_stale(world_position(world, "b"));
    world_update(world, world_key(world, 1, 0), "a", 9);
    world_map(world, true);
    struct visibility *first = shared_retain(world->map);
    world_update(world, world_key(world, 2, 0), "b", 9);
    world_map(world, true);
    assert_ptr_equal(world->map->runs[0].marks[a], first->runs[0].marks[a]);
    assert_int_equal(marks_count(world->map->runs[0].marks[b]), 1);
    assert_int_equal(marks_count(world->map->runs[0].marks[MARK_SPLIT]), 2);
    assert_int_equal(marks_count(first->runs[0].marks[MARK_SPLIT]), 1);
    shared_release(first);
    scene_release(&scene);
}

static void sealed_runs_stay_few(void **state)
{
    struct scene scene;
    scene_init(&scene, state, ROWS, 0);
    for (unsigned round = 0; round < 1000; round++) {
        world_write_randomly(&scene.world, 3);
        world_map(&scene.world, true);
        assert_in_range(scene.world.map->run_count, 1, 20);
    }
    scene_release(&scene);
}

static void making_a_map_obeys_its_control_and_its_budget(void **state)
{
    struct error error;
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    world_write_randomly(&scene.world, 3000);
    struct control control = {.env = scene.world.env, .cancelled = true};
    struct visibility_goal goal = {
        .sealing = SEALING_FRESH, .reconciled = true, .control = &control};
    assert_int_equal(world_try_map(&scene.world, goal, &error), STATUS_CANCELLED);
    goal.control = NULL;
    goal.budget_bytes = KIB;
    assert_int_equal(world_try_map(&scene.world, goal, &error), STATUS_LIMIT);
    goal.reconciled = false;
    assert_ok(world_try_map(&scene.world, goal, &error));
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
    scene.span.first = world_key(world, 0, 100);
    for (int reconciled = 0; reconciled <= 1; reconciled++) {
        world_map(world, reconciled);
        struct search_request request = {
            .predicate = &all, .intersection = INTERSECTION_LEAPFROG, .budget_bytes = 4 * KIB};
        run(&scene, request);
        assert_int_equal(scene.candidates, 1);
        request.predicate = &wrong_static;
        run(&scene, request);
        assert_int_equal(scene.candidates, 0);
    }
    scene_release(&scene);
}

static void a_row_dies_with_its_last_column(void **state)
{
    struct error error;
    struct scene scene;
    struct world *world = &scene.world;
    scene_init(&scene, state, 1, 0);
    world_update(world, world_key(world, 0, 0), "u", 1);
    world_flush(world);
    world_map(world, true);
    assert_int_equal(run(&scene, (struct search_request){.mode = SEARCH_COUNT}).rows_counted, 1);
    struct schema *old = world->schema;
    assert_ok(schema_copy(old, &world->schema, &error));
    assert_ok(schema_drop_column(world->schema, "u", &error));
    schema_release(old);
    world->sources.schema = world->schema;
    world_map(world, true);
    assert_int_equal(run(&scene, (struct search_request){.mode = SEARCH_COUNT}).rows_counted, 0);
    assert_int_equal(scene.candidates, 0);
    scene_release(&scene);
}

/* Returns UINT32_MAX for a band that takes the rest. */
static uint32_t band_end_of(struct scene *scene, const char *column, bool descending,
                            uint64_t postings)
{
    struct error error;
    struct world *world = &scene->world;
    struct band_request request = {.sources = &world->sources,
                                   .map = world->map,
                                   .index = world_position(world, column),
                                   .descending = descending,
                                   .postings = postings};
    struct band_end end;
    assert_ok(band_find_end(&request, &world->arena, &end, &error));
    assert_in_range(end.postings_before, 0, postings);
    return end.value.data != NULL ? load_be32(end.value.data) : UINT32_MAX;
}

static void a_band_ends_after_so_many_postings(void **state)
{
    struct scene scene;
    scene_init_numbered(&scene, state, false);
    assert_int_equal(band_end_of(&scene, "b", false, 40), 40);
    assert_int_equal(band_end_of(&scene, "b", true, 40), ROWS - 41);
    assert_int_equal(band_end_of(&scene, "a", false, ROWS / 4), 1);
    assert_int_equal(band_end_of(&scene, "a", true, ROWS / 4 - 1), 3);
    assert_int_equal(band_end_of(&scene, "b", false, ROWS), UINT32_MAX);
    scene_release(&scene);
}

static void cancelling_stops_a_search(void **state)
{
    struct error error;
    struct scene scene;
    scene_init(&scene, state, 10, 0);
    world_write_randomly(&scene.world, 10);
    world_map(&scene.world, true);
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
    scene_init(&scene, state, 20, 30);
    world->shape.rough = world->shape.heads = true;
    world_write_randomly(world, 600);
    world_flush(world);
    world_write_randomly(world, 600);
    world_map(world, true);
    struct predicate predicate = OR(AND(IS("a", LESS, 3), IS("b", LESS, 1500)), IS("p", LESS, 4));
    struct search_request request = {.predicate = &predicate,
                                     .mode = SEARCH_COUNT_GROUPS,
                                     .group_position = world_position(world, "a"),
                                     .intersection = INTERSECTION_LEAPFROG};
    uint64_t counted = run(&scene, request).rows_counted;
    struct visibility_goal goal = {.sealing = SEALING_FRESH, .reconciled = true};
    bool fired = true;
    for (uint64_t nth = 1; fired; nth++) {
        search_destroy(scene.search);
        shared_release(world->map);
        world->map = NULL;
        assert_ok(search_create(world->env, &scene.search, &error));
        fault_allocator_fail(&test->allocator, nth, false);
        enum status status = world_try_map(world, goal, &error);
        status = status == STATUS_OK ? try_run(&scene, request, &error) : status;
        fired = fault_allocator_heal(&test->allocator);
        assert_true(status == STATUS_OK || (fired && status == STATUS_NO_MEMORY));
        world_map(world, true);
        assert_int_equal(run(&scene, request).rows_counted, counted);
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
        ENV_TEST(rows_spread_over_runs_are_counted_without_a_fetch),
        ENV_TEST(a_repeated_search_stops_allocating),
        ENV_TEST(whole_runs_of_updates_are_counted_and_grouped),
        ENV_TEST(a_new_map_shares_what_has_not_changed),
        ENV_TEST(sealed_runs_stay_few),
        ENV_TEST(making_a_map_obeys_its_control_and_its_budget),
        ENV_TEST(a_hit_in_a_wide_partition_leads_to_that_row),
        ENV_TEST(a_row_dies_with_its_last_column),
        ENV_TEST(a_band_ends_after_so_many_postings),
        ENV_TEST(cancelling_stops_a_search),
        ENV_TEST(any_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
