/* The columns and rows are those that Cassandra returns. */
#include "api/write/verdict.h"

#include <stdlib.h>

#include "api/write/checks.h"
#include "model/span.h"

static const struct result_column APPLIED = {"[applied]", TYPE_BOOLEAN};
static const uint8_t BOOLEANS[] = {false, true};

void verdict_init(struct verdict *verdict, const struct env *env)
{
    *verdict = (struct verdict){
        .columns = {&APPLIED, 1},
        .arena = arena_make(env),
        .values = buffer_make(env),
    };
}

void verdict_release(struct verdict *verdict)
{
    schema_release(verdict->schema);
    arena_release(&verdict->arena);
    buffer_release(&verdict->values);
}

void verdict_clear(struct verdict *verdict)
{
    schema_release(verdict->schema);
    verdict->schema = NULL;
    verdict->columns = (struct result_columns){&APPLIED, 1};
    arena_reset(&verdict->arena);
    buffer_clear(&verdict->values);
}

/* A column of the table, and what decides its place in the result. */
struct ranked_column {
    size_t rank; /* SIZE_MAX leaves it out. */
    const struct column *column;
};

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked_column *a = left;
    const struct ranked_column *b = right;
    return a->rank != b->rank ? COMPARE(a->rank, b->rank)
                              : strcmp(a->column->name, b->column->name);
}

/*
 * IF EXISTS and IF NOT EXISTS show every column, as SELECT * does. Other conditions show their
 * columns in the order in which they were written, in a batch after the key.
 */
static void rank_columns(const struct verdict *verdict, const struct check *checks, size_t count,
                         struct ranked_column *ranked)
{
    const struct schema *schema = verdict->schema;
    size_t key_count = schema_key_count(schema);
    bool shows_all = false;
    for (size_t i = 0; i < count; i++) {
        shows_all |= !condition_has_column(&checks[i].condition);
    }
    for (size_t i = 0; i < schema->column_count; i++) {
        bool shown = shows_all || (verdict->rules.batch != AST_NO_BATCH && i < key_count);
        size_t rank = i < key_count ? i : key_count + schema->columns[i].kind;
        ranked[i] = (struct ranked_column){shown ? rank : SIZE_MAX, &schema->columns[i]};
    }
    for (size_t i = 0; i < count && !shows_all; i++) {
        const struct column *column = schema_column_with_id(schema, checks[i].condition.column_id);
        if (column != NULL) {
            size_t *rank = &ranked[column - schema->columns].rank;
            *rank = MIN(*rank, key_count + checks[i].order);
        }
    }
    qsort(ranked, schema->column_count, sizeof *ranked, compare_ranks);
}

/* Cassandra reads the tested columns, and all static or all regular ones if it writes any. */
static void choose_read_columns(struct verdict *verdict, const struct check *checks, size_t count)
{
    const struct schema *schema = verdict->schema;
    for (size_t i = 0; i < schema->column_count; i++) {
        enum column_kind kind = schema->columns[i].kind;
        verdict->is_read[i] =
            kind <= COLUMN_CLUSTERING ||
            (kind == COLUMN_STATIC ? verdict->rules.writes_statics : verdict->rules.writes_rows);
    }
    for (size_t i = 0; i < count; i++) {
        const struct column *column = schema_column_with_id(schema, checks[i].condition.column_id);
        if (column != NULL) {
            verdict->is_read[column - schema->columns] = true;
        }
    }
}

static enum status choose_columns(struct verdict *verdict, const struct check *checks, size_t count,
                                  struct error *error)
{
    const struct schema *schema = verdict->schema;
    size_t most = schema->column_count;
    struct ranked_column *ranked = arena_allocate_zeroed(&verdict->arena, most, sizeof *ranked);
    struct result_column *columns =
        arena_allocate_zeroed(&verdict->arena, 1 + most, sizeof *columns);
    verdict->positions = arena_allocate_zeroed(&verdict->arena, most, sizeof *verdict->positions);
    verdict->is_read = arena_allocate_zeroed(&verdict->arena, most, sizeof *verdict->is_read);
    if (ranked == NULL || columns == NULL || verdict->positions == NULL ||
        verdict->is_read == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    choose_read_columns(verdict, checks, count);
    rank_columns(verdict, checks, count, ranked);
    columns[0] = APPLIED;
    size_t shown = 0;
    for (; shown < most && ranked[shown].rank != SIZE_MAX; shown++) {
        const struct column *column = ranked[shown].column;
        verdict->positions[shown] = (size_t)(column - schema->columns);
        columns[1 + shown] = (struct result_column){column->name, column->type};
    }
    verdict->columns = (struct result_columns){columns, 1 + shown};
    return STATUS_OK;
}

/* A partition without rows is shown only for a static cell that was read. */
static bool is_shown(const struct verdict *verdict, const struct table_row *row)
{
    const struct schema *schema = verdict->schema;
    bool shown = schema->clustering_count == 0 || row->key.clustering.size != 0;
    for (size_t i = schema_key_count(schema); i < schema->column_count && !shown; i++) {
        shown = verdict->is_read[i] && row->values[i].data != NULL;
    }
    return shown;
}

/* Accepts NULL. */
static enum status add_row(struct verdict *verdict, const struct table_row *row,
                           struct error *error)
{
    if (row == NULL || !is_shown(verdict, row)) {
        return STATUS_OK;
    }
    struct slice value = slice_make(&BOOLEANS[false], 1);
    buffer_append(&verdict->values, &value, sizeof value);
    for (size_t i = 0; i + 1 < verdict->columns.count; i++) {
        size_t position = verdict->positions[i];
        value = verdict->is_read[position] ? row->values[position] : SLICE_NULL;
        if (value.data != NULL) {
            value.data = arena_copy(&verdict->arena, value);
            verdict->values.failed |= value.data == NULL;
        }
        buffer_append(&verdict->values, &value, sizeof value);
    }
    return buffer_check(&verdict->values, error);
}

/*
 * Adds the tested rows that exist, or failing that the static cells. If only static columns were
 * tested, it adds the first row. The checks are those of one partition.
 */
static enum status add_partition(struct verdict *verdict, struct row_lookup *lookup,
                                 const struct view *view, const struct check *checks, size_t count,
                                 struct error *error)
{
    const struct table_view *table = view_table_with_id(view, checks->table_id);
    const struct table_row *row;
    if (checks[count - 1].condition.is_static) {
        TRY(row_lookup_read_first(lookup, view, table, &checks->key, &row, error));
        return add_row(verdict, row, error);
    }
    size_t size_before = verdict->values.size;
    for (size_t i = 0; i < count; i++) {
        if (!checks[i].condition.is_static &&
            (i == 0 || !checks_share_row(&checks[i - 1], &checks[i]))) {
            TRY(row_lookup_read(lookup, view, table, &checks[i].key, &row, error));
            TRY(add_row(verdict, row, error));
        }
    }
    if (verdict->values.size != size_before || verdict->schema->static_count == 0) {
        return STATUS_OK;
    }
    struct key head = partition_head(&checks->key);
    TRY(row_lookup_read(lookup, view, table, &head, &row, error));
    return add_row(verdict, row, error);
}

enum status verdict_explain(struct verdict *verdict, struct transaction *transaction,
                            const struct view *view, struct error *error)
{
    const struct check *checks = BUFFER_ITEMS(&transaction->checks, const struct check);
    size_t count = BUFFER_COUNT(&transaction->checks, struct check);
    if (checks[0].table_id != checks[count - 1].table_id) {
        return STATUS_OK;
    }
    verdict->schema = view_table_with_id(view, checks->table_id)->sources.schema;
    schema_retain(verdict->schema);
    TRY(choose_columns(verdict, checks, count, error));
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && key_compare_partitions(&checks[first].key, &checks[end].key) == 0) {
            end++;
        }
        TRY(add_partition(verdict, transaction->lookup, view, checks + first, end - first, error));
    }
    return STATUS_OK;
}

const struct slice *verdict_first(struct verdict *verdict, bool applied)
{
    verdict->next_value = 0;
    if (verdict->values.size != 0) {
        return verdict_next(verdict);
    }
    verdict->columns = (struct result_columns){&APPLIED, 1};
    verdict->applied = slice_make(&BOOLEANS[applied], 1);
    return &verdict->applied;
}

const struct slice *verdict_next(struct verdict *verdict)
{
    if (verdict->next_value == BUFFER_COUNT(&verdict->values, struct slice)) {
        return NULL;
    }
    const struct slice *row = BUFFER_ITEMS(&verdict->values, struct slice) + verdict->next_value;
    verdict->next_value += verdict->columns.count;
    return row;
}
