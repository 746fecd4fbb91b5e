#include "sasi/query/search_state.h"

enum {
    /* Matches are not spread evenly, so the walk goes this much further than expected. */
    WALK_MARGIN = 2
};

struct walk {
    size_t index;
    struct term_range range; /* What the predicate leaves of the column. */
    bool descending;
    uint64_t postings; /* How many to pass. */
};

/* Returns the leaf that every match has to satisfy on the index's column, or NULL. */
static const struct query_node *find_restriction(const struct query_node *root, size_t index)
{
    const struct query_node *node = root->kind == QUERY_AND ? root->children : root;
    for (; node != NULL; node = node->next) {
        if (node->kind == QUERY_COLUMN && node->index == index &&
            node->children->kind == QUERY_TERMS) {
            return node->children;
        }
    }
    return NULL;
}

/* Leaves the cursor on the term at which the walk ends, or invalid if the file has too few. */
static enum status walk_file(const struct index_reader *reader, const struct walk *walk,
                             struct term_cursor *terms, struct error *error)
{
    struct term_span span;
    TRY(index_reader_locate(reader, &walk->range, &span, error));
    terms->valid = false;
    if (span.posting_count <= walk->postings) {
        return STATUS_OK;
    }
    TRY(term_cursor_seek_ordinal(terms, reader, span.first, error));
    uint64_t target = terms->postings_before +
                      (walk->descending ? span.posting_count - walk->postings : walk->postings);
    /* Finds the term of that posting. Each term has one at least, which bounds the search. */
    uint64_t reach = MIN(walk->postings + 1, span.end - span.first);
    uint64_t low = walk->descending ? span.end - reach : span.first;
    uint64_t high = low + reach;
    while (low + 1 < high) {
        uint64_t middle = low + (high - low) / 2;
        TRY(term_cursor_seek_ordinal(terms, reader, middle, error));
        if (terms->postings_before <= target) {
            low = middle;
        } else {
            high = middle;
        }
    }
    return term_cursor_seek_ordinal(terms, reader, low, error);
}

/* One file's postings are enough, so the cut is the one that any of them reaches first. */
static enum status walk_files(const struct sources *sources, const struct walk *walk,
                              struct term_cursor *nearest, struct error *error)
{
    nearest->valid = false;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        const struct index_reader *reader = sources->sstables[at].indexes[walk->index];
        struct term_cursor terms = {.valid = false};
        if (reader != NULL) {
            TRY(walk_file(reader, walk, &terms, error));
        }
        if (!terms.valid) {
            continue;
        }
        if (!nearest->valid || (slice_compare(term_cursor_term(&terms), term_cursor_term(nearest)) >
                                0) == walk->descending) {
            *nearest = terms;
        }
    }
    return STATUS_OK;
}

enum status search_order_cut(struct search *search, size_t position, bool descending, uint64_t rows,
                             struct slice *cut, struct error *error)
{
    const struct sources *sources = search->request.sources;
    struct walk walk = {.descending = descending};
    *cut = SLICE_NULL;
    if (!query_index_of(sources->schema, position, &walk.index) ||
        !index_config_terms_are_values(&sources->configs[walk.index])) {
        return STATUS_OK;
    }
    double walkable = search->table_rows;
    const struct query_node *restriction = find_restriction(search->tree.root, walk.index);
    if (restriction != NULL) {
        walk.range = restriction->ranges[restriction->range_count - 1];
        walk.range.low = restriction->ranges[0].low;
        walk.range.low_inclusive = restriction->ranges[0].low_inclusive;
        walkable = restriction->rows;
    }
    double matches = (double)search->estimate.rows;
    double share = WALK_MARGIN * (double)MAX(rows, 1) / MAX(matches, 1);
    double walk_ns = share * (walkable * COST_TERM_NS + matches * COST_FETCH_NS);
    if (walk_ns >= matches * COST_FETCH_NS) {
        return STATUS_OK;
    }
    walk.postings = (uint64_t)(share * walkable) + 1;

    struct term_cursor terms;
    TRY(walk_files(sources, &walk, &terms, error));
    const struct type *type = sources->configs[walk.index].type;
    size_t size = type_fixed_size(type);
    if (!terms.valid || terms.term_size >= TERM_BYTES_MAX ||
        (size != 0 && size != terms.term_size)) {
        return STATUS_OK;
    }
    buffer_clear(&search->cut);
    type_append_unordered(type, term_cursor_term(&terms), &search->cut);
    TRY(buffer_check(&search->cut, error));
    *cut = buffer_slice(&search->cut);
    return STATUS_OK;
}
