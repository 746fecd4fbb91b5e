/*
 * Random histories, lived through by the database and by a plain model that shares no code with it.
 *
 * History number n has the seed LIMPET_SEED + n. LIMPET_MODEL_HISTORIES sets how many each test
 * runs, and LIMPET_MODEL_SCALE multiplies the rows of the large tables. A failure names the seed
 * and saves the history as a script.
 */
#include <inttypes.h>

#include "tests/model/changes.h"
#include "tests/model/collections.h"
#include "tests/model/examination.h"

/* Unoptimised and sanitized builds are many times slower. */
#if defined(__OPTIMIZE__) && !defined(LIMPET_SANITIZED)
#define SLOWDOWN 1
#else
#define SLOWDOWN 8
#endif

enum {
    SMALL_HISTORIES = 96 / SLOWDOWN,
    SMALL_STEPS = 300,
    LARGE_HISTORIES = 10 / SLOWDOWN,
    COLLECTION_HISTORIES = 40 / SLOWDOWN,
    LARGE_ROUNDS = 6,
    LARGE_ROUND_STEPS = 20,
    FIRST_LOAD_WRITES = 2500,
    BATCH_WRITES_MAX = 12,
};

static uint64_t setting(const char *name, uint64_t fallback)
{
    const char *text = getenv(name);
    return text != NULL ? strtoull(text, NULL, 0) : fallback;
}

static void take_snapshot(struct session *session)
{
    size_t place = test_random_below(&session->random, SNAPSHOTS_MAX);
    session_release_snapshot(session, place);
    struct held_snapshot *snapshot = &session->snapshots[place];
    text_add(&session->transcript, "-- A snapshot is taken.\n");
    limpet_error error;
    session_check(session, limpet_snapshot_create(session->database, &snapshot->handle, &error),
                  &error);
    snapshot->picture = reference_picture(&session->table, session_now_us(session) / SECOND_US);
}

static void write_rows(struct session *session, const struct habits *habits, size_t count)
{
    while (count != 0) {
        size_t size = 1;
        if (chance(&session->random, 25)) {
            size += test_random_below(&session->random, MIN(count, BATCH_WRITES_MAX));
        }
        change_rows(session, habits, size);
        count -= size;
    }
}

static void take_step(struct examiner *examiner, struct session *session,
                      const struct habits *habits)
{
    uint64_t *random = &session->random;
    uint64_t choice = test_random_below(random, 100);
    if (choice < 50) {
        size_t most = session->is_large && chance(random, 20) ? 150 : 5;
        write_rows(session, habits, 1 + test_random_below(random, most));
    } else if (choice < 85) {
        examine(examiner, session, habits, 2);
    } else if (choice < 90) {
        session_advance(session, (int64_t)test_random_below(random, 4) * SECOND_US);
    } else if (choice < 93) {
        take_snapshot(session);
    } else if (session->is_large && chance(random, 60)) {
        /* Caches take a run of queries over the same files to build. */
        examine(examiner, session, habits, 4);
    } else if (choice < 98) {
        session_disturb(session, true);
    } else {
        change_schema(session, habits);
    }
}

static void live_large(struct examiner *examiner, struct session *session,
                       const struct habits *habits)
{
    static const size_t loads[] = {30, 100, 500, 2000};
    for (size_t round = 0; round < LARGE_ROUNDS; round++) {
        size_t load = round == 0 ? FIRST_LOAD_WRITES : PICK(&session->random, loads);
        write_rows(session, habits, load * setting("LIMPET_MODEL_SCALE", 1));
        for (size_t step = 0; step < LARGE_ROUND_STEPS; step++) {
            take_step(examiner, session, habits);
        }
        if (chance(&session->random, 60)) {
            session_execute(session, "FLUSH");
        }
    }
}

static void live(struct examiner *examiner, uint64_t seed, bool is_large)
{
    static const uint64_t token_masks[] = {UINT64_MAX,         UINT64_MAX,         UINT64_MAX, 0,
                                           0x8000000000000001, 0xffc0000000000000, 0xff};
    struct session session = {.seed = seed, .random = seed, .is_large = is_large};
    session.test = test_env_create();
    session.table.shape.token_mask = PICK(&session.random, token_masks);
    struct habits habits = habits_invent(&session.random, is_large);
    session_open(&session);
    change_create_table(&session, &habits);
    if (is_large) {
        live_large(examiner, &session, &habits);
    }
    for (size_t step = 0; !is_large && step < SMALL_STEPS; step++) {
        take_step(examiner, &session, &habits);
    }
    session_execute(&session, "VERIFY");
    session_close(&session);
    test_env_destroy(session.test);
    heap_release(&session.table.heap);
    text_release(&session.transcript);
}

static void live_many(uint64_t count, bool is_large)
{
    count = setting("LIMPET_MODEL_HISTORIES", count);
    uint64_t seed = test_seed(1);
    struct examiner examiner = {0};
    for (uint64_t i = 0; i < count; i++) {
        live(&examiner, seed + i, is_large);
    }
    print_message("%" PRIu64 " queries gave %" PRIu64 " rows under every plan\n",
                  examiner.question_count, examiner.row_count);
    assert_true(examiner.row_count > 0);
    /* A few histories may have no query that a plan can serve. */
    for (size_t plan = 0; plan < PLAN_COUNT && count >= SMALL_HISTORIES; plan++) {
        assert_true(examiner.sightings.counts[plan] > 0);
    }
}

static void small_tables_with_eventful_histories(void **state)
{
    (void)state;
    live_many(SMALL_HISTORIES, false);
}

static void large_tables_over_several_sources(void **state)
{
    (void)state;
    live_many(LARGE_HISTORIES, true);
}

static void collections_whose_elements_win_in_different_sources(void **state)
{
    (void)state;
    uint64_t seed = test_seed(1);
    uint64_t row_count = 0;
    for (uint64_t i = 0; i < setting("LIMPET_MODEL_HISTORIES", COLLECTION_HISTORIES); i++) {
        row_count += collections_live(seed + i);
    }
    assert_true(row_count > 0);
}

/* An argument such as "large*" chooses the tests. */
int main(int argument_count, char **arguments)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_tables_with_eventful_histories),
        cmocka_unit_test(large_tables_over_several_sources),
        cmocka_unit_test(collections_whose_elements_win_in_different_sources),
    };
    if (argument_count > 1) {
        cmocka_set_test_filter(arguments[1]);
    }
    return cmocka_run_group_tests(tests, NULL, NULL);
}
