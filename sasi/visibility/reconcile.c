/*
 * Only keys that a new run bears on are looked at again:
 *
 *   1. The keys that it shares with another run are found, and its partial rows are surveyed alone.
 *      A run that merges sealed runs adopts their marks instead, where it can.
 *   2. Those keys are settled.
 *   3. Its partition and range deletions are applied to all runs, and theirs to it.
 *   4. Contributors whose primary was in a run that has gone are settled.
 *   5. In a table with static columns, the heads of its partitions are settled.
 *
 * A run goes only when a new one replaces it, so nothing that it hid comes back. A compaction does
 * drop tombstones, but never one that hides something in another run.
 */
#include "sasi/visibility/reconcile.h"

#include "sasi/visibility/adoption.h"
#include "sasi/visibility/heads.h"
#include "sasi/visibility/shared_keys.h"
#include "sasi/visibility/wide_deletions.h"

enum {
    PREFETCH_KEYS = 2,
};

/* 1. Surveying --------------------------------------------------------------------------------- */

static enum status add_deletion(struct reconciler *reconciler, struct visible_run *run,
                                struct wide_deletion deletion)
{
    return deletion.timestamp == TIMESTAMP_NONE
               ? STATUS_OK
               : wide_deletions_add(&run->deletions, reconciler->map->shared.env, deletion,
                                    reconciler->error);
}

/* `last_bound` is the row of the run's previous bound. */
static enum status survey_row(struct reconciler *reconciler, struct copy *copy, uint32_t row,
                              uint32_t *last_bound)
{
    struct settler *settler = &reconciler->settler;
    const struct record *record;
    const struct sealed_run *sealed = copy->run->run.sealed;
    bool is_unsettled = bitmap_has(copy->unsettled, row);
    if (copy->has_adopted && !is_unsettled) {
        return STATUS_OK;
    }
    if (sealed != NULL && is_unsettled) {
        sealed_run_prefetch(sealed, row);
        /* It will be settled anyway, and has neither a deletion nor a time to note. */
        if (body_is_plain(sealed_run_record(sealed, row).body)) {
            return STATUS_OK;
        }
    }
    TRY(copies_load_alone(&settler->copies, copy, row, &record, reconciler->error));
    TRY(settler_settle(settler, reconciler->error));
    if (is_unsettled) {
        bitmap_add(copy->unsettled, row);
    }
    if (key_is_bound(&record->key)) {
        struct wide_deletion deletion = {record->covering.timestamp, WIDE_DELETION_BOUNDS,
                                         *last_bound, row};
        *last_bound = row;
        return add_deletion(reconciler, copy->run, deletion);
    }
    if (reconciler->map->schema->clustering_count != 0 && record->key.clustering.size == 0) {
        return add_deletion(reconciler, copy->run,
                            (struct wide_deletion){copy->decoded.deletion.timestamp,
                                                   WIDE_DELETION_PARTITION, row, row});
    }
    int64_t expiry_s = row_earliest_expiry_s(&copy->decoded);
    if (!settler->exists || expiry_s == INT64_MAX) {
        return STATUS_OK;
    }
    bool uneven;
    TRY(settler_exists_at(settler, expiry_s, &uneven, reconciler->error));
    return expiry_times_set(&copy->run->expiry, reconciler->map->shared.env,
                            copy->run->run.row_count, row, expiry_s, uneven, reconciler->error);
}

static enum status survey_range_entries(struct reconciler *reconciler, struct visible_run *run)
{
    const struct sealed_run *sealed = run->run.sealed;
    for (size_t at = 0; at < BUFFER_COUNT(&sealed->range_deletions, uint32_t); at++) {
        uint32_t number = BUFFER_ITEMS(&sealed->range_deletions, uint32_t)[at];
        struct memtable_entry entry = memtable_entry_at(sealed->source.memtable, number);
        struct deletion deletion;
        if (!body_deletion(entry.body, entry.timestamp, &deletion)) {
            return FAIL_CORRUPT(reconciler->error, run_name(&run->run), "a deletion is malformed");
        }
        TRY(add_deletion(
            reconciler, run,
            (struct wide_deletion){deletion.timestamp, WIDE_DELETION_ENTRY, number, number}));
    }
    return STATUS_OK;
}

static enum status survey(struct reconciler *reconciler, struct copy *copy)
{
    const struct run *run = &copy->run->run;
    struct partial_rows partial;
    TRY(run_partial_rows(run, reconciler->map->schema, &partial, reconciler->error));
    uint32_t last_bound = 0;
    for (uint32_t row = 0; row < run->row_count; row++) {
        row = partial.all ? row : bitmap_next(partial.bitmap, row, run->row_count);
        if (row == run->row_count) {
            break;
        }
        TRY(survey_row(reconciler, copy, row, &last_bound));
        TRY(reconciler_count_key(reconciler));
    }
    return run->sealed != NULL ? survey_range_entries(reconciler, copy->run) : STATUS_OK;
}

/* 2. Shared keys ------------------------------------------------------------------------------- */

static enum status list_unsettled(struct reconciler *reconciler, struct copy *copy)
{
    const struct run *run = &copy->run->run;
    copy->unsettled =
        env_allocate_zeroed(reconciler->map->shared.env, 1, bitmap_bytes(run->row_count) + 1);
    if (copy->unsettled == NULL) {
        return FAIL_NO_MEMORY(reconciler->error);
    }
    return reconciler->earlier != NULL
               ? adoption_take_over(copy, reconciler->earlier, reconciler->error)
               : STATUS_OK;
}

/* Of two new runs, the smaller notes the keys that they share. */
static enum status find_shared_keys(struct reconciler *reconciler, struct copy *own)
{
    const struct run *run = &own->run->run;
    if (own->has_adopted) {
        return STATUS_OK;
    }
    /* Fresh updates and deletions mostly have a copy elsewhere, which would be sought twice. */
    if (run->sealed != NULL && run->sealed->partial_count == run->row_count) {
        memcpy(own->unsettled, run->sealed->partial_rows, bitmap_bytes(run->row_count));
        return STATUS_OK;
    }
    for (size_t other = 0; other < reconciler->map->run_count; other++) {
        if (reconciler_copy(reconciler, other) < own || !reconciler->is_new[other] ||
            reconciler_copy(reconciler, other)->has_adopted) {
            struct key_intersection intersection = {
                .own = &own->cursor,
                .other = &reconciler_copy(reconciler, other)->cursor,
                .is_clustered = reconciler->map->schema->clustering_count != 0,
                .shared_rows = own->unsettled,
                .control = reconciler->goal->control,
            };
            TRY(shared_keys_find(&intersection, reconciler->error));
        }
    }
    return STATUS_OK;
}

static void prefetch_keys(const struct visibility *map, const struct sealed_run *own, uint32_t row)
{
    sealed_run_prefetch(own, row);
    for (size_t at = 0; at < map->run_count; at++) {
        run_prefetch_seek(&map->runs[at].run, own->tokens[row + 2 * PREFETCH_KEYS],
                          own->tokens[row + PREFETCH_KEYS]);
    }
}

static enum status settle_shared_keys(struct reconciler *reconciler, struct copy *copy)
{
    uint32_t end = copy->run->run.row_count;
    for (uint32_t row = bitmap_next(copy->unsettled, 0, end); row < end;
         row = bitmap_next(copy->unsettled, row + 1, end)) {
        if (copy->run->run.sealed != NULL && end - row > 2 * PREFETCH_KEYS) {
            prefetch_keys(reconciler->map, copy->run->run.sealed, row);
        }
        TRY(reconciler_settle(reconciler, copy, row));
    }
    return STATUS_OK;
}

/* 3. Partition and range deletions ------------------------------------------------------------- */

/* Settles the rows in [low, high) that have the mark. */
static enum status settle_marked(struct reconciler *reconciler, struct copy *copy, size_t mark,
                                 uint32_t low, uint32_t high)
{
    while ((low = bitmap_next(marks_bitmap(copy->run->marks[mark]), low, high)) < high) {
        TRY(reconciler_settle(reconciler, copy, low++));
    }
    return STATUS_OK;
}

static enum status apply_deletion(struct reconciler *reconciler, struct copy *victim,
                                  const struct span *span, int64_t timestamp)
{
    struct visible_run *run = victim->run;
    uint32_t low = 0;
    TRY(run_cursor_seek(&victim->cursor, &span->first, &low, reconciler->error));
    uint32_t high = low;
    TRY(run_cursor_seek(&victim->cursor, &span->end, &high, reconciler->error));
    if (timestamp >= run->run.max_timestamp) {
        /* It hides all that this run holds there, but other runs may keep a shared row alive. */
        TRY(settle_marked(reconciler, victim, MARK_SPLIT, low, high));
        TRY(settle_marked(reconciler, victim, MARK_CONTRIBUTOR, low, high));
        return marks_set_range(&run->marks[MARK_DEAD], reconciler->map->shared.env,
                               run->run.row_count, low, high, true, reconciler->error);
    }
    while ((low = marks_skip(run->marks[MARK_DEAD], low, high)) < high) {
        TRY(reconciler_settle(reconciler, victim, low++));
    }
    return STATUS_OK;
}

static bool may_hide(const struct reconciler *reconciler, size_t deleter, size_t victim,
                     int64_t timestamp)
{
    const struct run *run = &reconciler->map->runs[victim].run;
    /* An SSTable's own deletions were applied when it was written. */
    return (reconciler->is_new[deleter] || reconciler->is_new[victim]) &&
           timestamp >= run->min_timestamp && (deleter != victim || run->sealed != NULL);
}

static enum status apply_deletions(struct reconciler *reconciler, size_t deleter, size_t victim)
{
    const struct wide_deletions *deletions = reconciler->map->runs[deleter].deletions;
    if (deletions == NULL || !may_hide(reconciler, deleter, victim, deletions->max_timestamp)) {
        return STATUS_OK;
    }
    for (size_t at = 0; at < BUFFER_COUNT(&deletions->list, struct wide_deletion); at++) {
        const struct wide_deletion *deletion =
            BUFFER_ITEMS(&deletions->list, struct wide_deletion) + at;
        if (may_hide(reconciler, deleter, victim, deletion->timestamp)) {
            struct span span;
            TRY(wide_deletion_span(deletion, &reconciler_copy(reconciler, deleter)->cursor,
                                   reconciler->span_storage, &span, reconciler->error));
            TRY(apply_deletion(reconciler, reconciler_copy(reconciler, victim), &span,
                               deletion->timestamp));
        }
        TRY(reconciler_count_key(reconciler));
    }
    return STATUS_OK;
}

/* 4. Links ------------------------------------------------------------------------------------- */

static enum status make_link_changes(struct reconciler *reconciler)
{
    for (size_t run = 0; run < reconciler->map->run_count; run++) {
        struct copy *copy = reconciler_copy(reconciler, run);
        if (copy->links.size != 0) {
            TRY(links_change(&copy->run->links, copy->links.env, copy->run->marks[MARK_CONTRIBUTOR],
                             BUFFER_ITEMS(&copy->links, struct link_change),
                             BUFFER_COUNT(&copy->links, struct link_change), reconciler->error));
            buffer_release(&copy->links);
        }
    }
    return STATUS_OK;
}

static bool is_in_use(const struct visibility *map, uint32_t slot)
{
    return slot < map->slot_count && map->run_of_slot[slot] != RUN_NONE;
}

static bool has_lost_runs(const struct reconciler *reconciler)
{
    bool found = false;
    for (size_t at = 0; reconciler->earlier != NULL && at < reconciler->earlier->run_count; at++) {
        found |= !is_in_use(reconciler->map, reconciler->earlier->runs[at].slot);
    }
    return found;
}

static bool may_have_lost_primaries(const struct visibility *map, const struct links *links)
{
    for (uint32_t slot = 0; links != NULL && slot < links->slot_count; slot++) {
        if ((links->slots >> (slot % WORD_BITS) & 1) != 0 && !is_in_use(map, slot)) {
            return true;
        }
    }
    return false;
}

static enum status settle_lost_primaries(struct reconciler *reconciler, struct copy *copy)
{
    const struct visible_run *run = copy->run;
    uint32_t end = may_have_lost_primaries(reconciler->map, run->links) ? run->run.row_count : 0;
    for (uint32_t row = 0;
         (row = bitmap_next(marks_bitmap(run->marks[MARK_CONTRIBUTOR]), row, end)) < end; row++) {
        const struct link *link = links_find(run->links, row);
        if (link != NULL && !is_in_use(reconciler->map, link->slot)) {
            TRY(reconciler_settle(reconciler, copy, row));
        }
    }
    return STATUS_OK;
}

/* ---------------------------------------------------------------------------------------------- */

static enum status for_each_new_run(struct reconciler *reconciler,
                                    enum status (*step)(struct reconciler *, struct copy *))
{
    for (size_t run = 0; run < reconciler->map->run_count; run++) {
        TRY(reconciler->is_new[run] ? step(reconciler, reconciler_copy(reconciler, run))
                                    : STATUS_OK);
    }
    return STATUS_OK;
}

static enum status reconcile(struct reconciler *reconciler)
{
    size_t run_count = reconciler->map->run_count;
    TRY(for_each_new_run(reconciler, list_unsettled));
    TRY(for_each_new_run(reconciler, find_shared_keys));
    TRY(for_each_new_run(reconciler, survey));
    TRY(for_each_new_run(reconciler, settle_shared_keys));
    for (size_t deleter = 0; deleter < run_count; deleter++) {
        for (size_t victim = 0; victim < run_count; victim++) {
            TRY(apply_deletions(reconciler, deleter, victim));
        }
    }
    TRY(make_link_changes(reconciler));
    for (size_t run = 0; run < run_count; run++) {
        TRY(settle_lost_primaries(reconciler, reconciler_copy(reconciler, run)));
    }
    TRY(make_link_changes(reconciler));
    if (reconciler->map->schema->static_count != 0) {
        TRY(for_each_new_run(reconciler, heads_settle_run));
        TRY(has_lost_runs(reconciler) ? heads_settle_duplicates(reconciler) : STATUS_OK);
    }
    return reconciler_check_budget(reconciler);
}

enum status reconcile_runs(struct visibility *map, const struct visibility *earlier,
                           const bool *is_new, const struct visibility_goal *goal,
                           struct error *error)
{
    const struct env *env = map->shared.env;
    struct reconciler reconciler = {
        .map = map,
        .earlier = earlier,
        .is_new = is_new,
        .goal = goal,
        .span_storage = {buffer_make(env), buffer_make(env)},
        .error = error,
    };
    enum status status = settler_init(&reconciler.settler, map, goal, error);
    if (status == STATUS_OK) {
        status = reconcile(&reconciler);
    }
    settler_release(&reconciler.settler);
    buffer_release(&reconciler.span_storage[0]);
    buffer_release(&reconciler.span_storage[1]);
    return status;
}
