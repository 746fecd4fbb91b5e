/* The fast plan: moves the bits of a set between the rows that have one key. */
#include "sasi/query/search_state.h"

enum {
    LISTED_HOMES = 512,
    /* So many rows of a word are listed without a branch, for the end of a loop is mispredicted. */
    STRIDE_ROWS = 12,
};

/* Sets the bit of a row, unless it lies outside the window. */
static bool find_bit(const struct track *tracks, struct lane_row at, size_t *bit)
{
    const struct segment *segment = &tracks[at.lane].segment;
    *bit = segment_bit(segment, at.row);
    return segment_holds(segment, at.row);
}

/* Lists the addresses of the homes of some linked rows of a word, and may write a stride more. */
static inline __attribute__((always_inline)) size_t
list_homes(const struct lane_overlap *lane, uint32_t base, uint64_t rows, uint32_t *restrict out)
{
    const uint32_t *homes = BUFFER_ITEMS(&lane->homes, uint32_t);
    size_t count = (size_t)__builtin_popcountll(rows);
    if (bitmap_word_of(lane->linked, base) != UINT64_MAX) {
        for (; rows != 0; rows &= rows - 1) {
            *out++ = homes[overlap_link(lane, base + (uint32_t)__builtin_ctzll(rows))];
        }
    }
    /* In a lane of updates all rows are linked, so a row's place in its word leads to its link. */
    for (homes += lane->links_before[base / WORD_BITS]; rows != 0; out += STRIDE_ROWS) {
        for (size_t at = 0; at < STRIDE_ROWS; at++, rows &= rows - 1) {
            out[at] = homes[__builtin_ctzll(rows | UINT64_C(1) << (WORD_BITS - 1))];
        }
    }
    return count;
}

/* With `exposed`, all words of the set count as in use, which spares keeping its summary. */
static inline __attribute__((always_inline)) void add_addresses(const struct search *search,
                                                                const uint32_t *addresses,
                                                                size_t count, bool exposed,
                                                                struct row_set *set)
{
    /* Copies, which the stores cannot alias. */
    const struct overlap overlap = search->layout->overlap;
    const struct track *tracks = search->tracks;
    struct row_set rows = *set;
    for (size_t at = 0; at < count; at++) {
        size_t bit;
        if (UNLIKELY(!find_bit(tracks, overlap_resolve(&overlap, addresses[at]), &bit))) {
            continue;
        }
        if (exposed) {
            row_set_add_exposed(&rows, bit);
        } else {
            row_set_add(&rows, bit);
        }
    }
}

static void expose_all(const struct search *search, struct row_set *set)
{
    for (size_t at = 0; at < search->live_count; at++) {
        row_set_expose(set, &search->live[at]->segment);
    }
}

/* Adds the homes of the track's donors in the set. Listing them first lets cache misses overlap. */
static inline __attribute__((always_inline)) void push_inlined(const struct search *search,
                                                               const struct track *track,
                                                               const uint8_t *donors,
                                                               struct row_set *set)
{
    uint32_t homes[LISTED_HOMES + WORD_BITS + STRIDE_ROWS] = {0};
    size_t count = 0;
    bool exposed = false;
    struct word_walk walk = word_walk_make(set, &track->segment);
    for (bool more = true; more;) {
        more = word_walk_next(&walk);
        uint64_t rows = more ? set->words[walk.word] & bitmap_word_of(donors, walk.base) : 0;
        count += rows != 0 ? list_homes(track->overlap, walk.base, rows, homes + count) : 0;
        if (count >= LISTED_HOMES && !exposed) {
            expose_all(search, set);
            exposed = true;
        }
        if (exposed && (count >= LISTED_HOMES || !more)) {
            add_addresses(search, homes, count, true, set);
            count = 0;
        }
    }
    add_addresses(search, homes, count, false, set);
}

#ifdef __x86_64__
__attribute__((target("bmi,bmi2,popcnt"))) static void push_with_bmi(const struct search *search,
                                                                     const struct track *track,
                                                                     const uint8_t *donors,
                                                                     struct row_set *set)
{
    push_inlined(search, track, donors, set);
}
#endif

static void push_to_homes(const struct search *search, const struct track *track,
                          const uint8_t *donors, struct row_set *set)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2")) {
        push_with_bmi(search, track, donors, set);
        return;
    }
#endif
    push_inlined(search, track, donors, set);
}

static void push_all_to_homes(const struct search *search, size_t index, struct row_set *set)
{
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        if (track->overlap != NULL && track->overlap->cells[index].donors != NULL) {
            push_to_homes(search, track, track->overlap->cells[index].donors, set);
        }
    }
}

static bool has_donors(const struct search *search, size_t index)
{
    bool found = false;
    for (size_t at = 0; at < search->live_count; at++) {
        const struct lane_overlap *overlap = search->live[at]->overlap;
        found |= overlap != NULL && overlap->cells[index].donors != NULL;
    }
    return found;
}

/* Finds the bit of a home's donor; if there are `hits`, of one that is among them. */
static bool find_donor(const struct search *search, size_t index, struct lane_row home,
                       const struct row_set *hits, size_t *bit)
{
    const struct overlap *overlap = &search->layout->overlap;
    for (struct lane_row guest = overlap_next(overlap, home); guest.lane != home.lane;
         guest = overlap_next(overlap, guest)) {
        if (find_bit(search->tracks, guest, bit) && (hits == NULL || row_set_has(hits, *bit)) &&
            bitmap_has(overlap->lanes[guest.lane].cells[index].donors, guest.row)) {
            return true;
        }
    }
    return false;
}

static uint64_t linked_homes(const struct track *track, const struct row_set *set,
                             const struct word_walk *walk)
{
    return set->words[walk->word] & bitmap_word_of(track->overlap->linked, walk->base) &
           ~bitmap_word_of(track->overlap->guests, walk->base);
}

static bool has_links(const struct track *track)
{
    return track->overlap != NULL && track->overlap->linked != NULL;
}

/* Adds the track's homes among `askers` that have a donor among the hits. */
static void ask_donors(const struct search *search, const struct track *track, size_t index,
                       const struct row_set *askers, struct row_set *hits)
{
    for (struct word_walk walk = word_walk_make(askers, &track->segment); word_walk_next(&walk);) {
        for (uint64_t homes = linked_homes(track, askers, &walk); homes != 0; homes &= homes - 1) {
            struct lane_row home = {track->number, walk.base + (uint32_t)__builtin_ctzll(homes)};
            size_t donor;
            if (find_donor(search, index, home, hits, &donor)) {
                row_set_add(hits, segment_bit(&track->segment, home.row));
            }
        }
    }
}

void links_carry_hits(const struct search *search, size_t index, const struct row_set *askers,
                      struct row_set *hits)
{
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        if (track->overlap != NULL) {
            row_set_remove_bitmap(hits, &track->segment, track->overlap->cells[index].stale);
        }
    }
    if (askers == NULL) {
        push_all_to_homes(search, index, hits);
    } else if (has_donors(search, index)) {
        for (size_t at = 0; at < search->live_count; at++) {
            if (has_links(search->live[at])) {
                ask_donors(search, search->live[at], index, askers, hits);
            }
        }
    }
    const struct visit *visits = BUFFER_ITEMS(&search->window.visits, struct visit);
    for (size_t at = 0; at < BUFFER_COUNT(&search->window.visits, struct visit); at++) {
        if (row_set_has(hits, visits[at].guest)) {
            row_set_add(hits, visits[at].home);
        }
    }
}

void links_drop_guests(const struct search *search, struct row_set *hits)
{
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        if (track->overlap != NULL) {
            row_set_remove_bitmap(hits, &track->segment, track->overlap->guests);
        }
    }
    const struct visit *visits = BUFFER_ITEMS(&search->window.visits, struct visit);
    for (size_t at = 0; at < BUFFER_COUNT(&search->window.visits, struct visit); at++) {
        row_set_remove(hits, visits[at].guest);
    }
}

static void move_to_donors(const struct search *search, const struct track *track, size_t index,
                           struct row_set *rows, struct row_set *unplaced)
{
    const uint8_t *stale = track->overlap->cells[index].stale;
    for (struct word_walk walk = word_walk_make(rows, &track->segment); word_walk_next(&walk);) {
        for (uint64_t homes = linked_homes(track, rows, &walk); homes != 0; homes &= homes - 1) {
            struct lane_row home = {track->number, walk.base + (uint32_t)__builtin_ctzll(homes)};
            size_t bit = segment_bit(&track->segment, home.row);
            size_t donor;
            if (find_donor(search, index, home, NULL, &donor)) {
                row_set_remove(rows, bit);
                row_set_add(rows, donor);
            } else if (bitmap_has(stale, home.row)) {
                row_set_remove(rows, bit);
                row_set_add(unplaced, bit);
            }
        }
    }
}

void links_move_to_cells(const struct search *search, size_t index, struct row_set *rows,
                         struct row_set *unplaced)
{
    bool donated = has_donors(search, index);
    for (size_t at = 0; at < search->live_count; at++) {
        const struct track *track = search->live[at];
        if (has_links(track) && (donated || track->overlap->cells[index].stale != NULL)) {
            move_to_donors(search, track, index, rows, unplaced);
        }
    }
}

void links_move_back(const struct search *search, size_t index, struct row_set *rows)
{
    push_all_to_homes(search, index, rows);
    links_drop_guests(search, rows);
}
