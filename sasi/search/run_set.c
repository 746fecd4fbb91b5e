#include "sasi/search/run_set.h"

#include "sasi/visibility/mixable.h"

void run_set_init(struct run_set *set, const struct env *env)
{
    *set = (struct run_set){.run_storage = buffer_make(env), .active_storage = buffer_make(env)};
}

void run_set_release(struct run_set *set)
{
    for (size_t at = 0; at < BUFFER_COUNT(&set->run_storage, struct search_run); at++) {
        run_cursor_release(&BUFFER_ITEMS(&set->run_storage, struct search_run)[at].cursor);
    }
    buffer_release(&set->run_storage);
    buffer_release(&set->active_storage);
}

static enum status reserve(struct run_set *set, size_t count, struct error *error)
{
    set->run_storage.failed = false;
    while (BUFFER_COUNT(&set->run_storage, struct search_run) < count) {
        struct search_run *run = buffer_extend(&set->run_storage, sizeof *run);
        if (run == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        run_cursor_init(&run->cursor, set->run_storage.env);
    }
    set->runs = BUFFER_ITEMS(&set->run_storage, struct search_run);
    buffer_clear(&set->active_storage);
    set->active = buffer_extend(&set->active_storage, count * sizeof *set->active);
    return buffer_check(&set->active_storage, error);
}

enum status run_set_attach(struct run_set *set, const struct visibility *map, struct error *error)
{
    set->map = map;
    set->active_count = 0;
    TRY(reserve(set, map->run_count, error));
    for (size_t at = 0; at < map->run_count; at++) {
        struct search_run *run = &set->runs[at];
        run->visible = &map->runs[at];
        run->number = at;
        run->range = (struct row_range){0};
        run->shared_rows = (struct partial_rows){false, search_run_marks(run, MARK_CONTRIBUTOR)};
        run_cursor_attach(&run->cursor, &run->visible->run);
        if (!map->reconciled && map->run_count > 1) {
            TRY(mixable_rows(map, at, &run->shared_rows, error));
        }
    }
    return STATUS_OK;
}

static enum status find_span(struct search_run *run, const struct span *span, bool with_head,
                             bool *is_active, struct error *error)
{
    const struct run *stored = &run->visible->run;
    bool may_hold = marks_count(run->visible->marks[MARK_DEAD]) != stored->row_count;
    if (may_hold && span->in_one_partition && stored->sstable != NULL) {
        TRY(sstable_may_hold(stored->sstable, span->first.token, &may_hold, error));
    }
    run->first_row = 0;
    run->end_row = may_hold ? stored->row_count : 0;
    if (may_hold && !span_starts_table(span)) {
        TRY(run_cursor_seek(&run->cursor, &span->first, &run->first_row, error));
    }
    if (may_hold && !span->endless) {
        run->end_row = run->first_row;
        TRY(run_cursor_seek(&run->cursor, &span->end, &run->end_row, error));
    }
    *is_active = run->first_row < run->end_row || (with_head && may_hold);
    return STATUS_OK;
}

enum status run_set_bound(struct run_set *set, const struct span *span, bool with_head,
                          struct error *error)
{
    set->active_count = 0;
    for (size_t at = 0; at < set->map->run_count; at++) {
        struct search_run *run = &set->runs[at];
        bool is_active;
        run->range = (struct row_range){0};
        TRY(find_span(run, span, with_head, &is_active, error));
        if (is_active) {
            set->active[set->active_count++] = run;
        }
    }
    return STATUS_OK;
}

uint64_t run_set_rows_left(const struct run_set *set)
{
    uint64_t rows = 0;
    for (size_t at = 0; at < set->active_count; at++) {
        rows += set->active[at]->end_row - set->active[at]->first_row;
    }
    return rows;
}

void search_run_add_rows(const struct search_run *run, const struct partial_rows *rows,
                         const struct row_set *among, struct row_set *out)
{
    if (!rows->all) {
        row_set_add_bitmap(out, &run->range, rows->bitmap, among);
    } else if (among == NULL) {
        row_set_add_range(out, &run->range, run->range.low, run->range.high);
    } else {
        for (struct word_walk walk = word_walk_make(among, &run->range); word_walk_next(&walk);) {
            row_set_add_word(out, walk.word, among->words[walk.word]);
        }
    }
}
