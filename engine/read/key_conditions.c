#include "engine/read/key_conditions.h"

enum {
    /* An operand of OR with more spans than this is searched by its partitions alone. */
    ALTERNATIVE_SPANS_MAX = 1 << 16
};

size_t restrictions_span_count(const struct restrictions *restrictions)
{
    if (restrictions->impossible) {
        return 0;
    }
    return restrictions->partition_count != 0
               ? restrictions->partition_count * MAX(restrictions->range_count, 1)
               : 1;
}

struct span restrictions_span_at(const struct restrictions *restrictions, size_t at)
{
    if (restrictions->partition_count == 0) {
        return span_of_tokens(restrictions->first_token, restrictions->last_token);
    }
    if (restrictions->range_count == 0) {
        return span_of_partition(&restrictions->partitions[at]);
    }
    struct span span = span_of_partition(&restrictions->partitions[at / restrictions->range_count]);
    span.first.clustering = restrictions->ranges[at % restrictions->range_count].start;
    span.end.clustering = restrictions->ranges[at % restrictions->range_count].end;
    return span;
}

/* The conditions on one column. */
struct condition_counts {
    size_t lists;  /* With = or IN. */
    size_t bounds; /* With <, <=, > or >=. */
    size_t others; /* Of any other kind, or under an OR. */
    size_t values; /* In the lists. */
};

static void count_conditions(const struct predicate *predicate, size_t position, bool is_required,
                             struct condition_counts *counts)
{
    if (!predicate_is_condition(predicate)) {
        for (size_t at = 0; at < predicate->child_count; at++) {
            count_conditions(&predicate->children[at], position,
                             is_required && predicate->kind == PREDICATE_AND, counts);
        }
        return;
    }
    if (position - predicate->position >= MAX(predicate->tuple.width, 1) ||
        predicate->position == PREDICATE_TOKEN) {
        return;
    }
    enum predicate_kind kind = predicate->kind;
    bool is_plain = is_required && (predicate->matcher == NULL || kind == PREDICATE_IN);
    if (is_plain && (kind == PREDICATE_EQUAL || kind == PREDICATE_IN)) {
        counts->lists++;
        counts->values += predicate->operand_count;
    } else if (is_plain && kind >= PREDICATE_LESS && kind <= PREDICATE_GREATER_EQUAL &&
               predicate->operands[0].data != NULL &&
               predicate->operands[0].size < LIMIT_KEY_BYTES / LIMIT_KEY_COLUMNS) {
        counts->bounds++;
    } else {
        counts->others++;
    }
}

size_t restrictions_enforced_columns(const struct restrictions *restrictions,
                                     const struct schema *schema, const struct predicate *predicate)
{
    if (restrictions->partition_count == 0) {
        return 0;
    }
    size_t end =
        restrictions->range_count != 0 ? schema_key_count(schema) : schema->partition_count;
    size_t combinations = 1;
    for (size_t position = 0; position < end; position++) {
        struct condition_counts counts = {0};
        count_conditions(predicate, position, true, &counts);
        const struct index_definition *index =
            schema_index_for(schema, schema->columns[position].id, INDEX_TARGET_FULL);
        /* An analyzer may give a condition another meaning. */
        bool may_be_analysed = index != NULL && type_is_text(schema->columns[position].type) &&
                               index->option_count != 0;
        combinations *= position >= schema->partition_count ? MAX(counts.values, 1) : 1;
        if (counts.others != 0 || counts.lists + (counts.bounds != 0) != 1 || may_be_analysed ||
            combinations > LIMIT_IN_VALUES) {
            return position;
        }
        if (counts.bounds != 0) {
            return position + (position >= schema->partition_count);
        }
    }
    return end;
}

static bool tests_more_than_partition(const struct predicate *predicate,
                                      const struct schema *schema, bool is_alternative)
{
    if (predicate_is_condition(predicate)) {
        return is_alternative && (predicate->position == PREDICATE_TOKEN ||
                                  (predicate->position >= schema->partition_count &&
                                   predicate->position < schema_key_count(schema)));
    }
    for (size_t at = 0; at < predicate->child_count; at++) {
        if (tests_more_than_partition(&predicate->children[at], schema,
                                      is_alternative || predicate->kind == PREDICATE_OR)) {
            return true;
        }
    }
    return false;
}

bool predicate_has_key_alternative(const struct predicate *predicate, const struct schema *schema)
{
    return predicate != NULL && tests_more_than_partition(predicate, schema, false);
}

static bool copy_key(struct key *key, struct arena *arena)
{
    key->partition.data = arena_copy(arena, key->partition);
    key->clustering.data = arena_copy(arena, key->clustering);
    return key->partition.data != NULL && key->clustering.data != NULL;
}

static enum status narrow(struct key_search *self, const struct predicate *conjunction,
                          struct arena *arena, struct key_spans *found, struct error *error)
{
    struct key_conditions *keys = CONTAINER_OF(self, struct key_conditions, search);
    struct restrictions *restrictions = &keys->restrictions;
    TRY(restrictions_derive(restrictions, keys->schema, conjunction, error));
    if (restrictions_span_count(restrictions) > ALTERNATIVE_SPANS_MAX) {
        restrictions->range_count = 0;
    }
    size_t count = restrictions_span_count(restrictions);
    struct span *spans = arena_allocate(arena, count * sizeof *spans);
    for (size_t at = 0; spans != NULL && at < count; at++) {
        spans[at] = restrictions_span_at(restrictions, at);
        spans = copy_key(&spans[at].first, arena) && copy_key(&spans[at].end, arena) ? spans : NULL;
    }
    if (spans == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *found = (struct key_spans){
        .narrows = count == 0 || !span_starts_table(spans) || !spans->endless,
        .spans = spans,
        .count = count,
        .enforced_columns =
            count != 0 ? restrictions_enforced_columns(restrictions, keys->schema, conjunction)
                       : schema_key_count(keys->schema),
    };
    return STATUS_OK;
}

void key_conditions_init(struct key_conditions *keys, const struct env *env,
                         const struct schema *schema)
{
    keys->search.narrow = narrow;
    keys->schema = schema;
    restrictions_init(&keys->restrictions, env);
}

void key_conditions_release(struct key_conditions *keys)
{
    restrictions_release(&keys->restrictions);
}
