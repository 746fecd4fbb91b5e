#include "engine/select/clustering_order.h"

#include "engine/read/restrictions.h"

/* An analyzer lets = stand for several stored values. */
static bool is_pinned(const struct schema *schema, const struct predicate *predicate,
                      size_t position)
{
    const struct index_definition *index =
        schema_index_for(schema, schema->columns[position].id, INDEX_TARGET_FULL);
    return predicate_equates(predicate, position) &&
           (index == NULL || index->option_count == 0 ||
            !type_is_text(schema->columns[position].type));
}

struct clustering_order clustering_order_of(const struct schema *schema,
                                            const struct predicate *predicate,
                                            const struct ordering *orderings, size_t count)
{
    struct clustering_order order = {0};
    size_t position = schema->partition_count;
    for (size_t at = 0; at < count && orderings[at].selector.kind == SELECTOR_COLUMN; at++) {
        size_t wanted = orderings[at].selector.position;
        while (position < MIN(wanted, schema_key_count(schema)) &&
               is_pinned(schema, predicate, position)) {
            position++;
        }
        if (position != wanted || position >= schema_key_count(schema)) {
            break;
        }
        bool reversed = orderings[at].descending != schema->columns[position++].descending;
        if (at != 0 && reversed != order.reversed) {
            break;
        }
        order = (struct clustering_order){at + 1, position - schema->partition_count, reversed};
    }
    return order;
}
