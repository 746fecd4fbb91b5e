#include "sasi/query/search_state.h"

enum {
    GROUPS_MAX = 256,
    /* How many rows of a window are tested against a group in a nanosecond. */
    ROWS_PER_NS = 32,
};

static bool is_listed(const struct search *search, struct slice term)
{
    for (size_t at = 0; at < search->group_count; at++) {
        if (slice_equal(search->group_nodes[at]->children->ranges->low, term)) {
            return true;
        }
    }
    return false;
}

static enum status add_group(struct search *search, size_t index, struct slice term,
                             struct error *error)
{
    const struct type *type = search->request.sources->configs[index].type;
    size_t size = type_fixed_size(type);
    if (term.size >= TERM_BYTES_MAX || (size != 0 && size != term.size) ||
        is_listed(search, term)) {
        return STATUS_OK;
    }
    buffer_clear(&search->scratch);
    type_append_unordered(type, term, &search->scratch);
    TRY(buffer_check(&search->scratch, error));
    struct slice value = buffer_slice(&search->scratch);
    value.data = arena_copy(&search->arena, value);
    term.data = arena_copy(&search->arena, term);
    if (value.data == NULL || term.data == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct query_node **node = &search->group_nodes[search->group_count];
    TRY(query_node_for_term(&search->arena, index, term, node, error));
    search->groups[search->group_count++] = (struct search_group){value, 0};
    return planner_estimate(search, *node, error);
}

static enum status add_groups_of(struct search *search, size_t index,
                                 const struct index_reader *reader, struct error *error)
{
    struct term_cursor terms;
    TRY(term_cursor_seek_ordinal(&terms, reader, 0, error));
    while (terms.valid && search->group_count < GROUPS_MAX) {
        TRY(add_group(search, index, term_cursor_term(&terms), error));
        TRY(term_cursor_next(&terms, error));
    }
    return STATUS_OK;
}

/* Whether intersecting the result with each term's postings beats fetching its rows. */
static bool pays(const struct search *search, size_t index)
{
    const struct sources *sources = search->request.sources;
    uint64_t term_count = 0;
    for (size_t at = 0; at < sources->sstable_count; at++) {
        const struct index_reader *reader = sources->sstables[at].indexes[index];
        term_count = reader != NULL ? MAX(term_count, reader->facts.term_count) : UINT64_MAX;
    }
    double count_ns = (double)term_count * (double)search->estimate.total_rows / ROWS_PER_NS;
    return term_count <= GROUPS_MAX &&
           count_ns <= (double)search->estimate.rows * COST_FETCH_NS + COST_NEGLIGIBLE_NS;
}

/* Rows with a value that is not listed, or with none, are yielded like any that are in doubt. */
enum status groups_list(struct search *search, struct error *error)
{
    const struct sources *sources = search->request.sources;
    size_t index;
    if (!query_index_of(sources->schema, search->request.group_position, &index) ||
        !index_config_terms_are_values(&sources->configs[index]) ||
        sources->configs[index].column_kind == COLUMN_STATIC || !pays(search, index)) {
        return STATUS_OK;
    }
    search->groups = arena_allocate(&search->arena, GROUPS_MAX * sizeof *search->groups);
    search->group_nodes = arena_allocate(&search->arena, GROUPS_MAX * sizeof *search->group_nodes);
    if (search->groups == NULL || search->group_nodes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < sources->sstable_count; at++) {
        TRY(add_groups_of(search, index, sources->sstables[at].indexes[index], error));
    }
    return STATUS_OK;
}
