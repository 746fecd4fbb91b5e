#include "model/schema.h"

static enum status copy_string(struct schema *schema, const char *text, const char **copy,
                               struct error *error)
{
    *copy = arena_copy(&schema->arena, slice_from_string(text));
    return *copy != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status copy_name(struct schema *schema, const char *what, const char *name,
                             const char **copy, struct error *error)
{
    if (name[0] == '\0') {
        return FAIL(error, STATUS_INVALID, "the name of %s cannot be empty", what);
    }
    if (strlen(name) > LIMIT_NAME_BYTES) {
        return FAIL(error, STATUS_LIMIT, "the name of %s has %zu bytes; the limit is %d", what,
                    strlen(name), LIMIT_NAME_BYTES);
    }
    return copy_string(schema, name, copy, error);
}

/* Returns the array with room for one more item, or NULL. Capacities are powers of two. */
static void *make_room(struct schema *schema, void *items, size_t count, size_t item_bytes)
{
    if ((count & (count - 1)) != 0) {
        return items;
    }
    void *larger = arena_allocate(&schema->arena, MAX(2 * count, 1) * item_bytes);
    if (larger != NULL && count != 0) {
        memcpy(larger, items, count * item_bytes);
    }
    return larger;
}

enum status schema_create(const struct env *env, const char *keyspace, const char *name,
                          struct schema **schema, struct error *error)
{
    *schema = NULL;
    struct schema *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    atomic_init(&made->references, 1);
    made->arena = arena_make(env);
    made->options = table_options_default();
    made->token_mask = UINT64_MAX;
    enum status status = copy_name(made, "a keyspace", keyspace, &made->keyspace, error);
    if (status == STATUS_OK) {
        status = copy_name(made, "a table", name, &made->name, error);
    }
    if (status != STATUS_OK) {
        schema_release(made);
        return status;
    }
    *schema = made;
    return STATUS_OK;
}

static enum status copy_contents(struct schema *copy, const struct schema *original,
                                 struct error *error)
{
    for (size_t i = 0; i < original->column_count; i++) {
        copy->next_column_id = original->columns[i].id;
        TRY(schema_add_column(copy, original->columns[i], error));
    }
    for (size_t i = 0; i < original->index_count; i++) {
        TRY(schema_add_index(copy, &original->indexes[i], error));
    }
    copy->id = original->id;
    copy->next_column_id = original->next_column_id;
    copy->options = original->options;
    copy->token_mask = original->token_mask;
    return STATUS_OK;
}

enum status schema_copy(const struct schema *original, struct schema **schema, struct error *error)
{
    TRY(schema_create(original->arena.env, original->keyspace, original->name, schema, error));
    enum status status = copy_contents(*schema, original, error);
    if (status != STATUS_OK) {
        schema_release(*schema);
        *schema = NULL;
    }
    return status;
}

/* The count is the one field of a published schema that changes, hence the casts. */
void schema_retain(const struct schema *schema)
{
    atomic_fetch_add_explicit(&((struct schema *)schema)->references, 1, memory_order_relaxed);
}

void schema_release(const struct schema *schema)
{
    struct schema *owned = (struct schema *)schema;
    if (owned != NULL &&
        atomic_fetch_sub_explicit(&owned->references, 1, memory_order_acq_rel) == 1) {
        const struct env *env = owned->arena.env;
        arena_release(&owned->arena);
        env_release(env, owned);
    }
}

static enum status check_type(const struct schema *schema, const struct column *column,
                              struct error *error)
{
    const struct type *type = column->type;
    if (column->kind <= COLUMN_CLUSTERING) {
        if (type_is_multi_cell(type)) {
            return FAIL(error, STATUS_INVALID, "key column %s must be frozen: frozen<%s>",
                        column->name, type_name(type));
        }
        if (type == TYPE_COUNTER || type_contains(type, KIND_DURATION)) {
            return FAIL(error, STATUS_INVALID, "key column %s cannot hold a %s", column->name,
                        type == TYPE_COUNTER ? "counter" : "duration");
        }
    } else if (schema->column_count > schema_key_count(schema) &&
               schema_has_counters(schema) != (type == TYPE_COUNTER)) {
        return FAIL(error, STATUS_INVALID,
                    "table %s cannot mix counters with other columns outside its key",
                    schema->name);
    }
    return STATUS_OK;
}

static enum status check_column(const struct schema *schema, const struct column *column,
                                struct error *error)
{
    if (schema_column_named(schema, column->name) != NULL) {
        return FAIL(error, STATUS_EXISTS, "table %s already has a column %s", schema->name,
                    column->name);
    }
    if (schema->column_count == LIMIT_COLUMNS || schema->next_column_id == UINT32_MAX) {
        return FAIL(error, STATUS_LIMIT, "a table has at most %d columns", LIMIT_COLUMNS);
    }
    if (column->kind != COLUMN_PARTITION && schema->partition_count == 0) {
        return FAIL(error, STATUS_INVALID, "table %s has no partition key", schema->name);
    }
    if (column->kind <= COLUMN_CLUSTERING) {
        if (schema->column_count != 0 &&
            schema->columns[schema->column_count - 1].kind > column->kind) {
            return FAIL(error, STATUS_INVALID, "column %s cannot be added to the primary key",
                        column->name);
        }
        if (schema_key_count(schema) == LIMIT_KEY_COLUMNS) {
            return FAIL(error, STATUS_LIMIT, "a primary key has at most %d columns",
                        LIMIT_KEY_COLUMNS);
        }
    }
    if (column->kind == COLUMN_STATIC && schema->clustering_count == 0) {
        return FAIL(error, STATUS_INVALID,
                    "column %s cannot be static in a table without clustering columns",
                    column->name);
    }
    if (column->descending && column->kind != COLUMN_CLUSTERING) {
        return FAIL(error, STATUS_INVALID, "column %s has an order but is not a clustering column",
                    column->name);
    }
    return check_type(schema, column, error);
}

enum status schema_add_column(struct schema *schema, struct column column, struct error *error)
{
    TRY(check_column(schema, &column, error));
    TRY(copy_name(schema, "a column", column.name, &column.name, error));
    TRY(type_copy(&schema->arena, column.type, &column.type, error));
    struct column *columns =
        make_room(schema, schema->columns, schema->column_count, sizeof column);
    if (columns == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    column.id = schema->next_column_id++;
    columns[schema->column_count++] = column;
    schema->columns = columns;
    schema->partition_count += column.kind == COLUMN_PARTITION;
    schema->clustering_count += column.kind == COLUMN_CLUSTERING;
    schema->static_count += column.kind == COLUMN_STATIC;
    return STATUS_OK;
}

enum status schema_drop_column(struct schema *schema, const char *name, struct error *error)
{
    const struct column *column = schema_column_named(schema, name);
    if (column == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "table %s has no column %s", schema->name, name);
    }
    if (column->kind <= COLUMN_CLUSTERING) {
        return FAIL(error, STATUS_INVALID, "column %s is in the primary key and cannot be dropped",
                    name);
    }
    const struct index_definition *index = schema_index_on(schema, column->id);
    if (index != NULL) {
        return FAIL(error, STATUS_INVALID, "column %s has the index %s; drop that first", name,
                    index->name);
    }
    schema->static_count -= column->kind == COLUMN_STATIC;
    schema->column_count--;
    for (size_t i = (size_t)(column - schema->columns); i < schema->column_count; i++) {
        schema->columns[i] = schema->columns[i + 1];
    }
    return STATUS_OK;
}

enum status schema_rename_column(struct schema *schema, size_t position, const char *name,
                                 struct error *error)
{
    struct column *column = &schema->columns[position];
    if (column->kind > COLUMN_CLUSTERING) {
        return FAIL(error, STATUS_INVALID,
                    "column %s is not in the primary key, so it cannot be renamed", column->name);
    }
    if (schema_column_named(schema, name) != NULL) {
        return FAIL(error, STATUS_EXISTS, "table %s already has a column %s", schema->name, name);
    }
    const struct index_definition *index = schema_index_on(schema, column->id);
    if (index != NULL) {
        return FAIL(error, STATUS_INVALID, "column %s has the index %s; drop that first",
                    column->name, index->name);
    }
    return copy_name(schema, "a column", name, &column->name, error);
}

enum status schema_set_column_type(struct schema *schema, size_t position, const struct type *type,
                                   struct error *error)
{
    return type_copy(&schema->arena, type, &schema->columns[position].type, error);
}

static enum status check_index_target(const struct schema *schema, const struct column *column,
                                      enum index_part target, struct error *error)
{
    const struct type *type = column->type;
    if (schema_has_counters(schema)) {
        return FAIL(error, STATUS_INVALID, "table %s has counters, so it cannot have an index",
                    schema->name);
    }
    if (type_contains(type, KIND_DURATION)) {
        return FAIL(error, STATUS_INVALID,
                    "column %s holds durations, which have no order to index", column->name);
    }
    const char *choices = NULL;
    if (!type_is_multi_cell(type)) {
        choices = target == INDEX_TARGET_FULL ? NULL
                  : type_is_collection(type)  ? "only with FULL()"
                                              : "only as a whole";
    } else if (type->kind == KIND_USER) {
        choices = "only if it is frozen";
    } else if (type->kind == KIND_MAP) {
        choices = target != INDEX_TARGET_FULL ? NULL : "by its VALUES(), KEYS() or ENTRIES()";
    } else {
        choices = target == INDEX_TARGET_VALUES ? NULL : "only by its VALUES()";
    }
    if (choices != NULL) {
        return FAIL(error, STATUS_INVALID, "column %s of type %s can be indexed %s", column->name,
                    type_name(type), choices);
    }
    return STATUS_OK;
}

static enum status copy_options(struct schema *schema, struct index_definition *index,
                                struct error *error)
{
    struct option *options =
        arena_allocate_zeroed(&schema->arena, index->option_count, sizeof *options);
    if (options == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < index->option_count; i++) {
        TRY(copy_string(schema, index->options[i].name, &options[i].name, error));
        TRY(copy_string(schema, index->options[i].value, &options[i].value, error));
    }
    index->options = options;
    return STATUS_OK;
}

enum status schema_add_index(struct schema *schema, const struct index_definition *index,
                             struct error *error)
{
    const struct column *column = schema_column_with_id(schema, index->column_id);
    if (column == NULL) {
        return FAIL(error, STATUS_NOT_FOUND, "table %s has no column with id %u", schema->name,
                    index->column_id);
    }
    TRY(check_index_target(schema, column, index->target, error));
    if (schema_index_named(schema, index->name) != NULL) {
        return FAIL(error, STATUS_EXISTS, "index %s already exists", index->name);
    }
    const struct index_definition *existing =
        schema_index_for(schema, index->column_id, index->target);
    if (existing != NULL) {
        return FAIL(error, STATUS_EXISTS, "column %s already has the index %s", column->name,
                    existing->name);
    }
    struct index_definition copy = *index;
    TRY(copy_name(schema, "an index", index->name, &copy.name, error));
    TRY(copy_options(schema, &copy, error));
    struct index_definition *indexes =
        make_room(schema, schema->indexes, schema->index_count, sizeof copy);
    if (indexes == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    indexes[schema->index_count++] = copy;
    schema->indexes = indexes;
    return STATUS_OK;
}

void schema_drop_index(struct schema *schema, uint64_t index_id)
{
    size_t kept = 0;
    for (size_t i = 0; i < schema->index_count; i++) {
        if (schema->indexes[i].id != index_id) {
            schema->indexes[kept++] = schema->indexes[i];
        }
    }
    schema->index_count = kept;
}

const struct column *schema_column_named(const struct schema *schema, const char *name)
{
    for (size_t i = 0; i < schema->column_count; i++) {
        if (strcmp(schema->columns[i].name, name) == 0) {
            return &schema->columns[i];
        }
    }
    return NULL;
}

const struct column *schema_column_with_id(const struct schema *schema, uint32_t id)
{
    /* Ids rise with positions, and equal them until a column is dropped. */
    for (size_t end = MIN((size_t)id + 1, schema->column_count); end > 0; end--) {
        const struct column *column = &schema->columns[end - 1];
        if (column->id <= id) {
            return column->id == id ? column : NULL;
        }
    }
    return NULL;
}

const struct index_definition *schema_index_named(const struct schema *schema, const char *name)
{
    for (size_t i = 0; i < schema->index_count; i++) {
        if (strcmp(schema->indexes[i].name, name) == 0) {
            return &schema->indexes[i];
        }
    }
    return NULL;
}

const struct index_definition *schema_index_for(const struct schema *schema, uint32_t column_id,
                                                enum index_part target)
{
    for (size_t i = 0; i < schema->index_count; i++) {
        if (schema->indexes[i].column_id == column_id && schema->indexes[i].target == target) {
            return &schema->indexes[i];
        }
    }
    return NULL;
}

const struct index_definition *schema_index_on(const struct schema *schema, uint32_t column_id)
{
    for (size_t i = 0; i < schema->index_count; i++) {
        if (schema->indexes[i].column_id == column_id) {
            return &schema->indexes[i];
        }
    }
    return NULL;
}
