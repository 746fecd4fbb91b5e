#include "sasi/visibility/visibility.h"

#include <stdlib.h>

#include "sasi/visibility/lost_terms.h"
#include "sasi/visibility/reconcile.h"
#include "sasi/visibility/run_list.h"
#include "sasi/visibility/wide_deletions.h"

static void finish_map(void *object)
{
    struct visibility *map = object;
    for (size_t at = 0; at < map->run_count; at++) {
        struct visible_run *run = &map->runs[at];
        for (size_t mark = 0; mark < mark_count(map->schema); mark++) {
            shared_release(run->marks[mark]);
        }
        shared_release(run->links);
        shared_release(run->expiry);
        shared_release(run->expired);
        shared_release(run->deletions);
        shared_release(run->run.sealed);
    }
    arena_release(&map->arena);
    schema_release(map->schema);
}

bool visibility_fits(const struct visibility *map, const struct sources *sources)
{
    size_t sstable_count = 0;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct run *run = &map->runs[at].run;
        bool found = run->sealed == NULL && run->source < sources->sstable_count &&
                     sources->sstables[run->source].sstable == run->sstable &&
                     run->sstable->properties.identity == map->runs[at].identity;
        sstable_count += found;
        for (size_t source = 0; run->sealed != NULL && source < sources->memtable_count; source++) {
            found |= sources->memtables[source].memtable == run->sealed->source.memtable;
        }
        if (!found) {
            return false;
        }
    }
    return map->schema == sources->schema && sstable_count == sources->sstable_count;
}

bool visibility_has_sstable(const struct visibility *map, const struct sstable *sstable)
{
    bool found = false;
    for (size_t at = 0; at < map->run_count; at++) {
        found |= map->runs[at].run.sealed == NULL &&
                 map->runs[at].identity == sstable->properties.identity;
    }
    return found;
}

uint64_t visibility_live_rows(const struct visibility *map)
{
    uint64_t rows = map->row_count;
    for (size_t at = 0; at < map->run_count; at++) {
        rows -= marks_count(map->runs[at].marks[MARK_DEAD]);
    }
    return rows;
}

uint32_t visibility_covered_entries(const struct visibility *map, const struct memtable *memtable)
{
    uint32_t covered = 0;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct sealed_run *sealed = map->runs[at].run.sealed;
        if (sealed != NULL && sealed->source.memtable == memtable) {
            covered = MAX(covered, sealed->end_entry);
        }
    }
    return covered;
}

size_t visibility_memory_bytes(const struct visibility *map)
{
    size_t bytes = 0;
    for (size_t at = 0; at < map->run_count; at++) {
        const struct visible_run *run = &map->runs[at];
        for (size_t mark = 0; mark < mark_count(map->schema); mark++) {
            bytes += marks_memory_bytes(run->marks[mark]);
        }
        bytes += run->links != NULL ? run->links->memory_bytes : 0;
        bytes += run->expiry != NULL ? run->run.row_count * sizeof *run->expiry->times_s : 0;
        bytes += run->deletions != NULL ? run->deletions->list.capacity : 0;
    }
    return bytes;
}

static int compare_largest_first(const void *left, const void *right)
{
    const struct run *a = left;
    const struct run *b = right;
    return a->row_count != b->row_count ? COMPARE(b->row_count, a->row_count)
                                        : COMPARE(a->min_timestamp, b->min_timestamp);
}

static enum status add_runs(struct visibility *map, struct run *runs, size_t count,
                            struct error *error)
{
    size_t marks_each = mark_count(map->schema);
    struct marks **marks = arena_allocate_zeroed(&map->arena, count * marks_each, sizeof *marks);
    map->runs = arena_allocate(&map->arena, count * sizeof *map->runs);
    if (marks == NULL || map->runs == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (count > 1) {
        qsort(runs, count, sizeof *runs, compare_largest_first);
    }
    for (size_t at = 0; at < count; at++) {
        shared_retain(runs[at].sealed);
        map->runs[map->run_count++] = (struct visible_run){
            .run = runs[at],
            .identity = runs[at].sstable != NULL ? runs[at].sstable->properties.identity : 0,
            .marks = marks + at * marks_each,
        };
        map->row_count += runs[at].row_count;
        map->max_timestamp = MAX(map->max_timestamp, runs[at].max_timestamp);
    }
    return STATUS_OK;
}

static enum status list_runs(struct visibility *map, const struct visibility *earlier,
                             const struct visibility_goal *goal, struct error *error)
{
    struct buffer list = buffer_make(map->shared.env);
    enum status status = run_list_choose(earlier, goal, &list, error);
    struct run *runs = BUFFER_ITEMS(&list, struct run);
    size_t count = BUFFER_COUNT(&list, struct run);
    if (status == STATUS_OK) {
        status = add_runs(map, runs, count, error);
    }
    for (size_t at = 0; at < count; at++) {
        shared_release(runs[at].sealed);
    }
    buffer_release(&list);
    return status;
}

static const struct visible_run *find_same(const struct visibility *map,
                                           const struct visible_run *run)
{
    for (size_t at = 0; map != NULL && at < map->run_count; at++) {
        if (map->runs[at].run.sealed == run->run.sealed &&
            map->runs[at].identity == run->identity) {
            return &map->runs[at];
        }
    }
    return NULL;
}

static void inherit(struct visible_run *run, const struct visible_run *earlier, size_t marks_each)
{
    run->slot = earlier->slot;
    for (size_t mark = 0; mark < marks_each; mark++) {
        run->marks[mark] = shared_retain(earlier->marks[mark]);
    }
    run->links = shared_retain(earlier->links);
    run->expiry = shared_retain(earlier->expiry);
    run->expired = shared_retain(earlier->expired);
    run->deletions = shared_retain(earlier->deletions);
    run->lost_terms = earlier->lost_terms;
}

/*
 * Runs that `earlier` has too take over their marks and slots. The others are new, and take slots
 * that it did not use, so that a link to a run that has gone leads nowhere.
 */
static enum status assign_slots(struct visibility *map, const struct visibility *earlier,
                                bool *is_new, struct error *error)
{
    size_t earlier_slots = earlier != NULL ? earlier->slot_count : 0;
    size_t capacity = earlier_slots + map->run_count;
    map->run_of_slot = arena_allocate(&map->arena, capacity * sizeof *map->run_of_slot);
    if (map->run_of_slot == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(map->run_of_slot, UINT8_MAX, capacity * sizeof *map->run_of_slot);
    uint32_t free_slot = 0;
    for (uint32_t at = 0; at < map->run_count; at++) {
        struct visible_run *run = &map->runs[at];
        const struct visible_run *same = find_same(earlier, run);
        is_new[at] = same == NULL;
        if (same != NULL) {
            inherit(run, same, mark_count(map->schema));
        } else {
            while (free_slot < earlier_slots && earlier->run_of_slot[free_slot] != RUN_NONE) {
                free_slot++;
            }
            run->slot = free_slot++;
        }
        map->run_of_slot[run->slot] = at;
        map->slot_count = MAX(map->slot_count, (size_t)run->slot + 1);
    }
    return STATUS_OK;
}

static enum status renew_expired_rows(struct visibility *map, int64_t now_s, struct error *error)
{
    for (size_t at = 0; at < map->run_count; at++) {
        struct visible_run *run = &map->runs[at];
        if (run->expiry != NULL) {
            TRY(expired_rows_renew(&run->expired, run->expiry, now_s, error));
            map->next_expiry_s = MIN(map->next_expiry_s, run->expired->next_s);
        }
    }
    return STATUS_OK;
}

static enum status fill_map(struct visibility *map, const struct visibility *earlier,
                            const struct visibility_goal *goal, struct error *error)
{
    TRY(list_runs(map, earlier, goal, error));
    if (!goal->reconciled) {
        return STATUS_OK;
    }
    bool *is_new = arena_allocate_zeroed(&map->arena, map->run_count, sizeof *is_new);
    if (is_new == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    earlier = earlier != NULL && earlier->reconciled ? earlier : NULL;
    TRY(assign_slots(map, earlier, is_new, error));
    TRY(reconcile_runs(map, earlier, is_new, goal, error));
    TRY(lost_terms_advance(map, goal, error));
    return renew_expired_rows(map, goal->now_s, error);
}

enum status visibility_make(const struct env *env, const struct visibility *earlier,
                            const struct visibility_goal *goal, struct visibility **map,
                            struct error *error)
{
    assert(!goal->reconciled || goal->sealing != SEALING_NONE);
    struct visibility *made = shared_create(env, sizeof *made, finish_map);
    *map = NULL;
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->schema = goal->sources->schema;
    schema_retain(made->schema);
    made->sequence = goal->sequence;
    made->indexes = goal->indexes;
    made->reconciled = goal->reconciled;
    made->max_timestamp = TIMESTAMP_NONE;
    made->next_expiry_s = INT64_MAX;
    made->arena = arena_make(env);
    bool is_of_use =
        earlier != NULL && earlier->schema == made->schema && earlier->sequence <= goal->sequence;
    enum status status = fill_map(made, is_of_use ? earlier : NULL, goal, error);
    if (status != STATUS_OK) {
        shared_release(made);
        return status;
    }
    *map = made;
    return STATUS_OK;
}
