/*
 * Inverts nearly unique numbers, such as times. A hash table would spend a list on each, so the
 * pairs of term and row go into an array, which is radix sorted when the segment is drained.
 */
#include "sasi/build/segment.h"
#include "sasi/disk/index_format.h"
#include "sasi/disk/radix_sort.h"

struct array_segment {
    struct term_segment base;
    struct analyzer *analyzer;
    size_t term_size;
    struct buffer entries; /* Each is a term, padded, and its row. */
};

static enum status add_value(struct term_segment *base, uint32_t row, struct slice value,
                             struct error *error)
{
    struct array_segment *segment = CONTAINER_OF(base, struct array_segment, base);
    struct slice_list terms;
    if (value.size != segment->term_size) {
        return FAIL(error, STATUS_CORRUPT, "row %u has a value of the wrong size", row);
    }
    TRY(analyzer_terms(segment->analyzer, value, &terms, error));
    assert(terms.count == 1 && terms.items[0].size == segment->term_size);
    struct sort_entry *entry = buffer_extend(&segment->entries, sizeof *entry);
    if (entry == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *entry = (struct sort_entry){term_prefix(terms.items[0]), row};
    base->memory_bytes = segment->entries.capacity + segment->entries.size;
    return STATUS_OK;
}

static enum status emit_term(const struct sort_entry *entries, size_t count, size_t term_size,
                             struct term_sink *sink, struct error *error)
{
    uint8_t term[sizeof(uint64_t)];
    store_be64(term, entries[0].key);
    TRY(sink->term(sink, slice_make(term, term_size), (uint32_t)count, error));
    for (size_t done = 0; done < count; done += POSTINGS_BLOCK_ROWS) {
        uint32_t rows[POSTINGS_BLOCK_ROWS];
        size_t taken = MIN(count - done, POSTINGS_BLOCK_ROWS);
        for (size_t i = 0; i < taken; i++) {
            rows[i] = entries[done + i].value;
        }
        TRY(sink->rows(sink, rows, taken, error));
    }
    return STATUS_OK;
}

static enum status drain(struct term_segment *base, struct term_sink *sink, struct error *error)
{
    struct array_segment *segment = CONTAINER_OF(base, struct array_segment, base);
    struct sort_entry *entries = BUFFER_ITEMS(&segment->entries, struct sort_entry);
    size_t count = BUFFER_COUNT(&segment->entries, struct sort_entry);
    struct sort_entry *spare = env_allocate(segment->entries.env, segment->entries.size);
    if (spare == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    radix_sort(entries, spare, count);
    env_release(segment->entries.env, spare);
    for (size_t first = 0, same = 0; first < count; first += same) {
        same = sort_entries_alike(entries + first, count - first);
        TRY(emit_term(entries + first, same, segment->term_size, sink, error));
    }
    buffer_release(&segment->entries);
    base->memory_bytes = 0;
    return STATUS_OK;
}

static void destroy(struct term_segment *base)
{
    struct array_segment *segment = CONTAINER_OF(base, struct array_segment, base);
    buffer_release(&segment->entries);
    env_release(segment->entries.env, segment);
}

struct term_segment *array_segment_create(const struct env *env, struct analyzer *analyzer)
{
    static const struct term_segment_methods methods = {add_value, drain, destroy};
    struct array_segment *segment = env_allocate(env, sizeof *segment);
    if (segment == NULL) {
        return NULL;
    }
    *segment = (struct array_segment){
        .base = {.methods = &methods},
        .analyzer = analyzer,
        .term_size = type_fixed_size(analyzer_config(analyzer)->type),
        .entries = buffer_make(env),
    };
    return &segment->base;
}
