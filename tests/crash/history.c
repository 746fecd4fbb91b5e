#include "tests/crash/history.h"

static void append(struct history *history, const struct picture *picture)
{
    buffer_append(&history->pictures, picture, sizeof *picture);
    require(!history->pictures.failed);
}

void history_init(struct history *history, const struct picture *start, uint64_t seed)
{
    *history = (struct history){.pictures = buffer_make(env_default()), .random = seed};
    append(history, start != NULL ? start : &(struct picture){0});
}

void history_release(struct history *history)
{
    buffer_release(&history->pictures);
}

const struct picture *history_picture(const struct history *history, size_t place)
{
    require(place < BUFFER_COUNT(&history->pictures, struct picture));
    return &BUFFER_ITEMS(&history->pictures, struct picture)[place];
}

const struct picture *history_present(const struct history *history)
{
    return history_picture(history, history->acknowledged);
}

struct promise history_promise(const struct history *history)
{
    struct promise promise;
    promise.durable = history->durable;
    promise.acknowledged = history->acknowledged;
    promise.attempted = history->attempted;
    return promise;
}

static bool makes_durable(struct site *site, enum action_kind kind)
{
    return !testing_engine_options(site->options)->periodic_sync ||
           (kind > ACTION_FILL && kind <= ACTION_SYNC);
}

limpet_code history_try(struct history *history, struct site *site, enum action_kind kind,
                        size_t table, limpet_error *failure)
{
    struct action action;
    action_make(&action, history_present(history), kind, table, &history->random);
    append(history, &action.outcome);
    size_t place = ++history->attempted;
    manual_clock_advance_us(&site->test->clock, MICROSECONDS_PER_SECOND);
    limpet_code code = action_run(&action, site->database, failure);
    if (code == LIMPET_OK) {
        history->acknowledged = place;
        if (makes_durable(site, action.kind)) {
            history->durable = place;
        }
    }
    return code;
}

void history_forget_attempt(struct history *history)
{
    history->attempted = history->acknowledged;
    history->pictures.size = (history->attempted + 1) * sizeof(struct picture);
}

void history_run(struct history *history, struct site *site, enum action_kind kind, size_t table)
{
    limpet_error failure;
    assert_done(history_try(history, site, kind, table, &failure));
}

void history_furnish(struct history *history, struct site *site)
{
    history_run(history, site, ACTION_CREATE_OR_DROP_KEYSPACE, 0);
    for (size_t table = 0; table < PICTURE_TABLES; table++) {
        history_run(history, site, ACTION_CREATE_OR_DROP_TABLE, table);
        history_run(history, site, ACTION_FILL, table);
    }
    /* The first table keeps its tombstones, so that no compaction changes the set of files. */
    site_execute(site, "ALTER TABLE a WITH gc_grace_seconds = 3600");
    history_run(history, site, ACTION_CREATE_OR_DROP_NUMBER_INDEX, 0);
    history_run(history, site, ACTION_CREATE_OR_DROP_TITLE_INDEX, 0);
    history_run(history, site, ACTION_FLUSH, 0);
    history_run(history, site, ACTION_WRITE, 0);
    history_run(history, site, ACTION_WRITE, 0);
    history_run(history, site, ACTION_FLUSH, 0);
    history_run(history, site, ACTION_BATCH, 0);
    history_run(history, site, ACTION_BATCH, 0);
}

void history_fill_logs(struct history *history, struct site *site)
{
    /* Each batch overfills its generation, so the next has to wait for a new one. */
    site_set(site, "memtable_memory", "1K");
    site_open_without_flushes(site);
    for (size_t count = 0; count < BACKLOGGED_LOGS; count++) {
        history_run(history, site, ACTION_FILL, count % 2);
    }
    assert_int_equal(site_file_count(site, ".log"), BACKLOGGED_LOGS);
}

void specimen_init(struct specimen *specimen, enum specimen_kind kind)
{
    struct site site;
    site_init(&site, NULL);
    site_open(&site);
    history_init(&specimen->history, NULL, test_seed(1));
    history_furnish(&specimen->history, &site);
    if (kind == SPECIMEN_KILLED) {
        site_settle(&site);
    } else {
        site_close(&site);
    }
    if (kind == SPECIMEN_BACKLOGGED) {
        history_fill_logs(&specimen->history, &site);
    }
    specimen->disk = simulated_disk_clone(site.test->disk);
    if (kind == SPECIMEN_BACKLOGGED) {
        site_resume_flushes(&site);
    }
    site_release(&site);
}

void specimen_release(struct specimen *specimen)
{
    simulated_disk_destroy(specimen->disk);
    history_release(&specimen->history);
}

int specimen_set_up(void **state)
{
    static struct specimen specimen;
    specimen_init(&specimen, SPECIMEN_KILLED);
    *state = &specimen;
    return 0;
}

int specimen_tear_down(void **state)
{
    specimen_release(*state);
    return 0;
}

void specimen_copy(const struct specimen *specimen, struct site *site)
{
    site_init(site, simulated_disk_clone(specimen->disk));
}

size_t history_match(const struct history *history, struct site *site, size_t low, size_t high)
{
    struct picture found = picture_take(site->database);
    for (size_t place = high + 1; place-- > low;) {
        if (picture_equal(&found, history_picture(history, place))) {
            return place;
        }
    }
    print_error("The database matches none of the states %zu to %zu.\n", low, high);
    picture_print("found", &found);
    picture_print("earliest allowed", history_picture(history, low));
    test_fail("a write is lost, torn or out of order", __FILE__, __LINE__);
}

void history_check(const struct history *history, struct site *site)
{
    history_match(history, site, history->acknowledged, history->acknowledged);
}
