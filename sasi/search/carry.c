#include "sasi/search/carry.h"

enum {
    /* Links are listed before they are followed, so that their cache misses overlap. */
    LISTED_LINKS = 256
};

static void follow_links(const struct run_set *runs, const struct link *const *links, size_t count,
                         struct row_set *hits)
{
    /* Copies, which the stores cannot alias. */
    const struct search_run *by_number = runs->runs;
    const uint32_t *run_of_slot = runs->map->run_of_slot;
    struct row_set set = *hits;
    for (size_t at = 0; at < count; at++) {
        const struct row_range *range = &by_number[run_of_slot[links[at]->slot]].range;
        /* A key lies in one window, unless a file is out of order. */
        if (LIKELY(row_range_holds(range, links[at]->row))) {
            row_set_add(&set, row_range_bit(range, links[at]->row));
        }
    }
}

static inline __attribute__((always_inline)) void carry_run(const struct run_set *runs,
                                                            const struct search_run *run,
                                                            const struct row_set *among,
                                                            struct row_set *hits)
{
    const struct links *links = run->visible->links;
    const uint8_t *contributors = run->shared_rows.bitmap;
    const struct link *listed[LISTED_LINKS + WORD_BITS];
    size_t count = 0;
    for (struct word_walk walk = word_walk_make(hits, &run->range); word_walk_next(&walk);) {
        uint64_t rows =
            hits->words[walk.word] & (among != NULL ? among->words[walk.word] : UINT64_MAX);
        if (rows == 0) {
            continue;
        }
        uint64_t linked = links->rows[walk.base / WORD_BITS];
        rows &= bitmap_word_of(contributors, walk.base) & linked;
        const struct link *first = links->primaries + links->counts[walk.base / WORD_BITS];
        hits->words[walk.word] &= ~rows;
        for (; rows != 0; rows &= rows - 1) {
            listed[count++] = first + __builtin_popcountll(linked & (rows - 1) & ~rows);
        }
        if (count >= LISTED_LINKS) {
            follow_links(runs, listed, count, hits);
            count = 0;
        }
    }
    follow_links(runs, listed, count, hits);
}

#ifdef __x86_64__
__attribute__((target("bmi,popcnt"))) static void
carry_run_with_popcnt(const struct run_set *runs, const struct search_run *run,
                      const struct row_set *among, struct row_set *hits)
{
    carry_run(runs, run, among, hits);
}
#endif

void carry_to_primaries(const struct run_set *runs, const struct row_set *among,
                        struct row_set *hits)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        if (run->shared_rows.bitmap == NULL || run->visible->links == NULL) {
            continue;
        }
#ifdef __x86_64__
        if (__builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt")) {
            carry_run_with_popcnt(runs, run, among, hits);
            continue;
        }
#endif
        carry_run(runs, run, among, hits);
    }
}

static void reset_probes(struct run_set *runs)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        runs->active[at]->probe_row = runs->active[at]->range.low;
    }
}

/* Keys are read only where tokens are equal. */
static enum status add_copies(struct run_set *runs, struct search_run *run, uint32_t row,
                              struct row_set *hits, struct error *error)
{
    int64_t token;
    TRY(run_token(&run->visible->run, row, &token, error));
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *other = runs->active[at];
        if (other == run || other->probe_row >= other->range.high) {
            continue;
        }
        int64_t other_token;
        TRY(run_seek_token(&other->visible->run, token, &other->probe_row, error));
        if (other->probe_row >= other->range.high) {
            continue;
        }
        TRY(run_token(&other->visible->run, other->probe_row, &other_token, error));
        bool found = false;
        if (other_token == token) {
            const struct key *key;
            TRY(run_cursor_read_key(&run->cursor, row, &key, error));
            TRY(run_cursor_find(&other->cursor, key, &other->probe_row, &found, error));
        }
        if (found && row_range_holds(&other->range, other->probe_row)) {
            row_set_add(hits, row_range_bit(&other->range, other->probe_row));
        }
    }
    return STATUS_OK;
}

enum status carry_to_copies(struct run_set *runs, struct row_set *hits, struct row_set *spare,
                            const struct control *control, struct error *error)
{
    row_set_reset(spare, hits->block_count);
    for (size_t at = 0; at < runs->active_count; at++) {
        search_run_add_rows(runs->active[at], &runs->active[at]->shared_rows, hits, spare);
    }
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        uint32_t rows[ROW_CHUNK];
        uint32_t from = run->range.low;
        reset_probes(runs);
        for (size_t count; (count = row_set_read(spare, &run->range, &from, rows, ROW_CHUNK));) {
            for (size_t hit = 0; hit < count; hit++) {
                TRY(add_copies(runs, run, rows[hit], hits, error));
            }
            TRY(control_check(control, error));
        }
    }
    return STATUS_OK;
}

static enum status add_token(struct run_set *runs, int64_t token, struct row_set *rows,
                             struct error *error)
{
    for (size_t at = 0; at < runs->active_count; at++) {
        struct search_run *run = runs->active[at];
        TRY(run_seek_token(&run->visible->run, token, &run->probe_row, error));
        uint32_t end = run->probe_row;
        TRY(run_pass_token(&run->visible->run, token, &end, error));
        row_set_add_range(rows, &run->range, run->probe_row, end);
    }
    return STATUS_OK;
}

enum status carry_to_partitions(struct run_set *runs, const struct row_set *hits,
                                struct static_hit *last, struct row_set *rows, struct error *error)
{
    if (last->exists) {
        reset_probes(runs);
        TRY(add_token(runs, last->token, rows, error));
    }
    for (size_t at = 0; at < runs->active_count; at++) {
        const struct search_run *run = runs->active[at];
        uint32_t from = run->range.low;
        reset_probes(runs);
        for (uint32_t row; row_set_read(hits, &run->range, &from, &row, 1) != 0;) {
            int64_t token;
            TRY(run_token(&run->visible->run, row, &token, error));
            TRY(add_token(runs, token, rows, error));
            *last = (struct static_hit){true, last->exists ? MAX(last->token, token) : token};
        }
    }
    return STATUS_OK;
}
