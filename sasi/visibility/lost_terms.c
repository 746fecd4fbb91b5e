#include "sasi/visibility/lost_terms.h"

enum {
    /* Fewer lost rows cost a search less than it would take to leave them out. */
    LOST_ROWS_MIN = 64,
    TERMS_PER_CHECK = 4096,
};

struct walk {
    const struct marks *dead;
    const struct marks *stale;
    const struct index_reader *reader;
    const struct control *control;
    struct error *error;
};

static bool is_lost(const struct walk *walk, uint32_t row)
{
    return marks_have(walk->dead, row) || marks_have(walk->stale, row);
}

/* Moves `*row` on to the first posting that is not lost, or to POSTINGS_END. */
static enum status pass_lost_postings(const struct walk *walk, const struct postings *postings,
                                      uint32_t *row)
{
    if (postings->kind == POSTINGS_INLINE) {
        uint32_t at = 0;
        while (at < postings->count && is_lost(walk, postings->rows[at])) {
            at++;
        }
        *row = at < postings->count ? postings->rows[at] : POSTINGS_END;
        return STATUS_OK;
    }
    struct postings_cursor cursor;
    TRY(index_reader_postings(walk->reader, postings, &cursor, walk->error));
    TRY(postings_seek(&cursor, *row, walk->error));
    while (cursor.row != POSTINGS_END && is_lost(walk, cursor.row)) {
        TRY(postings_next(&cursor, walk->error));
    }
    *row = cursor.row;
    return STATUS_OK;
}

/* Passes at most `term_count` terms in all. */
static enum status advance_end(const struct walk *walk, bool is_highest, uint64_t term_count,
                               struct lost_end *end)
{
    struct term_cursor terms;
    for (bool is_first = true; end->terms < term_count; is_first = false) {
        uint64_t ordinal =
            is_highest ? walk->reader->properties.term_count - 1 - end->terms : end->terms;
        TRY(is_highest || is_first
                ? term_cursor_seek_ordinal(&terms, walk->reader, ordinal, walk->error)
                : term_cursor_next(&terms, walk->error));
        if (!terms.valid) {
            break;
        }
        TRY(pass_lost_postings(walk, &terms.postings, &end->next_row));
        if (end->next_row != POSTINGS_END) {
            break;
        }
        *end = (struct lost_end){end->terms + 1, end->postings + terms.postings.count, 0};
        TRY(end->terms % TERMS_PER_CHECK == 0 ? control_check(walk->control, walk->error)
                                              : STATUS_OK);
    }
    return STATUS_OK;
}

static enum status advance_index(const struct visible_run *run, size_t index,
                                 const struct visibility_goal *goal, struct lost_terms *lost,
                                 struct error *error)
{
    const struct index_config *config = &goal->sources->configs[index];
    struct walk walk = {run->marks[MARK_DEAD], run->marks[mark_stale(index)],
                        run_index(&run->run, goal->sources, index), goal->control, error};
    if (walk.reader == NULL || (goal->indexes & index_set_of(index)) == 0 ||
        !index_config_terms_are_values(config) || config->column_kind == COLUMN_STATIC ||
        (uint64_t)marks_count(walk.dead) + marks_count(walk.stale) < LOST_ROWS_MIN) {
        return STATUS_OK;
    }
    uint64_t term_count = walk.reader->properties.term_count;
    enum status status = advance_end(&walk, false, term_count - lost->highest.terms, &lost->lowest);
    if (status == STATUS_OK) {
        status = advance_end(&walk, true, term_count - lost->lowest.terms, &lost->highest);
    }
    /* Damage is for the searches of this index to report. It must not stop the others. */
    if (status == STATUS_CORRUPT) {
        *lost = (struct lost_terms){0};
        return STATUS_OK;
    }
    return status;
}

enum status lost_terms_advance(struct visibility *map, const struct visibility_goal *goal,
                               struct error *error)
{
    size_t count = map->schema->index_count;
    struct lost_terms *lost =
        arena_allocate_zeroed(&map->arena, map->run_count * count, sizeof *lost);
    if (lost == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (struct visible_run *run = map->runs; run < map->runs + map->run_count; run++) {
        if (run->lost_terms != NULL) {
            memcpy(lost, run->lost_terms, count * sizeof *lost);
        }
        run->lost_terms = lost;
        for (size_t index = 0; index < count; index++) {
            TRY(advance_index(run, index, goal, lost++, error));
        }
    }
    return STATUS_OK;
}

enum status lost_terms_locate(const struct visible_run *run, size_t index,
                              const struct index_reader *reader, const struct term_range *range,
                              struct term_span *span, struct error *error)
{
    if (lost_terms_postings(run, index) < LOST_ROWS_MIN) {
        return index_reader_locate(reader, range, span, error);
    }
    const struct lost_terms *lost = &run->lost_terms[index];
    uint64_t first = lost->lowest.terms;
    uint64_t end = reader->properties.term_count - lost->highest.terms;
    *span = (struct term_span){0};
    TRY(first < end ? index_reader_locate(reader, range, span, error) : STATUS_OK);
    if (span->first >= first && span->end <= end) {
        return STATUS_OK;
    }
    first = MAX(first, span->first);
    end = MIN(end, span->end);
    *span = (struct term_span){0};
    if (first < end) {
        struct term_cursor terms;
        TRY(term_cursor_seek_ordinal(&terms, reader, first, error));
        uint64_t postings_before = terms.postings_before;
        TRY(term_cursor_seek_ordinal(&terms, reader, end - 1, error));
        *span = (struct term_span){first, end,
                                   terms.postings_before + terms.postings.count - postings_before};
    }
    return STATUS_OK;
}

uint64_t lost_terms_postings(const struct visible_run *run, size_t index)
{
    const struct lost_terms *lost = run->lost_terms;
    return lost != NULL ? lost[index].lowest.postings + lost[index].highest.postings : 0;
}
