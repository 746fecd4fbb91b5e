#include "engine/read/assembly.h"

#include "engine/sort/tuple.h"

enum status assembly_init(struct assembly *assembly, const struct schema *schema, bool wants_times,
                          struct arena *arena, struct error *error)
{
    size_t count = schema->column_count;
    *assembly = (struct assembly){
        .schema = schema,
        .row.values = arena_allocate_zeroed(arena, count, sizeof(struct slice)),
        .statics = arena_allocate_zeroed(arena, count, sizeof(struct slice)),
        .static_bytes = buffer_make(arena->env),
        .key_scratch = buffer_make(arena->env),
        .element_cells = buffer_make(arena->env),
    };
    row_init(&assembly->decoded, arena->env);
    if (wants_times) {
        assembly->row.times = arena_allocate_zeroed(arena, count, sizeof(struct cell_times));
        assembly->element_times = arena_allocate_zeroed(arena, count, sizeof(struct buffer));
    }
    for (size_t i = 0; assembly->element_times != NULL && i < count; i++) {
        assembly->element_times[i] = buffer_make(arena->env);
    }
    bool failed = assembly->row.values == NULL || assembly->statics == NULL ||
                  (wants_times && (assembly->row.times == NULL || assembly->element_times == NULL));
    return failed ? FAIL_NO_MEMORY(error) : STATUS_OK;
}

void assembly_release(struct assembly *assembly)
{
    buffer_release(&assembly->static_bytes);
    buffer_release(&assembly->key_scratch);
    buffer_release(&assembly->element_cells);
    for (size_t i = 0; assembly->element_times != NULL && i < assembly->schema->column_count; i++) {
        buffer_release(&assembly->element_times[i]);
    }
    row_release(&assembly->decoded);
}

static enum status malformed(const char *path, const char *part, struct error *error)
{
    return FAIL_CORRUPT(error, path != NULL ? path : "a memtable", "a record has a malformed %s",
                        part);
}

enum status stored_row_decode(struct stored_row *stored, struct row *row, struct error *error)
{
    if (stored->decoded != NULL) {
        return STATUS_OK;
    }
    stored->decoded = row;
    enum status status = row_decode(row, stored->timestamp, stored->body, error);
    return status == STATUS_CORRUPT ? malformed(stored->path, "body", error) : status;
}

static struct cell_times times_of(const struct cell *cell, int64_t now_s)
{
    return (struct cell_times){.timestamp = cell->timestamp,
                               .ttl_s = cell->state == CELL_EXPIRING ? cell->time_s - now_s : 0};
}

static enum status set_element_times(struct assembly *assembly, const struct cell *cell,
                                     size_t position, struct error *error)
{
    struct buffer *cells = &assembly->element_cells;
    struct buffer *list = &assembly->element_times[position];
    buffer_clear(cells);
    buffer_clear(list);
    elements_list_cells(assembly->schema->columns[position].type, cell, assembly->now_s, cells);
    TRY(buffer_check(cells, error));
    for (size_t i = 0; i < BUFFER_COUNT(cells, struct cell); i++) {
        struct cell_times times = times_of(&BUFFER_ITEMS(cells, struct cell)[i], assembly->now_s);
        buffer_append(list, &times, sizeof times);
    }
    assembly->row.times[position].elements = BUFFER_ITEMS(list, struct cell_times);
    assembly->row.times[position].element_count = BUFFER_COUNT(list, struct cell_times);
    return buffer_check(list, error);
}

static enum status set_times(struct assembly *assembly, const struct row *row, struct error *error)
{
    const struct schema *schema = assembly->schema;
    for (size_t i = 0; i < row->cell_count; i++) {
        const struct cell *cell = &row->cells[i];
        const struct column *column = schema_column_with_id(schema, cell->column_id);
        if (column == NULL || !cell_is_live(cell, assembly->now_s)) {
            continue;
        }
        size_t position = (size_t)(column - schema->columns);
        assembly->row.times[position] = times_of(cell, assembly->now_s);
        assembly->row.times[position].cell = cell;
        if (cell->state == CELL_ELEMENTS) {
            TRY(set_element_times(assembly, cell, position, error));
        }
    }
    return STATUS_OK;
}

static bool has_cell_value(const struct schema *schema, const struct slice *values)
{
    for (size_t i = schema_key_count(schema); i < schema->column_count; i++) {
        if (values[i].data != NULL) {
            return true;
        }
    }
    return false;
}

static enum status read_any_cells(struct assembly *assembly, struct stored_row *stored, bool *live,
                                  struct error *error)
{
    TRY(stored_row_decode(stored, &assembly->decoded, error));
    if (stored->outer.timestamp != TIMESTAMP_NONE) {
        TRY(row_apply_deletion(stored->decoded, stored->outer, error));
    }
    TRY(row_values(stored->decoded, assembly->schema, assembly->now_s, assembly->row.values, live,
                   error));
    return assembly->row.times != NULL ? set_times(assembly, stored->decoded, error) : STATUS_OK;
}

/* Sets the values outside the key, and tells whether the row exists. */
static inline enum status read_cells(struct assembly *assembly, struct stored_row *stored,
                                     bool *live, struct error *error)
{
    if (UNLIKELY(stored->decoded != NULL || !body_is_plain(stored->body) ||
                 stored->timestamp <= stored->outer.timestamp || assembly->row.times != NULL)) {
        return read_any_cells(assembly, stored, live, error);
    }
    if (UNLIKELY(!body_values(assembly->schema, stored->body, assembly->row.values))) {
        return malformed(stored->path, "body", error);
    }
    /* Without a marker, the cells may all belong to dropped columns. */
    *live = body_is_plain_insert(stored->body) ||
            has_cell_value(assembly->schema, assembly->row.values);
    return STATUS_OK;
}

enum status assembly_set_head(struct assembly *assembly, struct stored_row *head,
                              struct error *error)
{
    const struct schema *schema = assembly->schema;
    assembly->has_statics = false;
    if (schema->static_count == 0) {
        return STATUS_OK;
    }
    bool live;
    TRY(read_cells(assembly, head, &live, error));
    size_t first = schema_key_count(schema);
    size_t count = schema->column_count - first;
    buffer_clear(&assembly->static_bytes);
    tuple_pack(assembly->row.values + first, count, &assembly->static_bytes);
    TRY(buffer_check(&assembly->static_bytes, error));
    tuple_unpack(buffer_slice(&assembly->static_bytes), assembly->statics + first, count);
    assembly->has_statics = has_cell_value(schema, assembly->statics);
    return STATUS_OK;
}

enum status assembly_read_key(struct assembly *assembly, const struct key *key, const char *path,
                              struct error *error)
{
    assembly->row.key = *key;
    if (schema_key_count(assembly->schema) == 1) {
        assembly->row.values[0] = key->partition;
        return STATUS_OK;
    }
    enum status status =
        key_decode(assembly->schema, key, assembly->row.values, &assembly->key_scratch, error);
    return status == STATUS_CORRUPT ? malformed(path, "key", error) : status;
}

enum status assembly_build_row(struct assembly *assembly, const struct key *key,
                               struct stored_row *stored, enum step *step, struct error *error)
{
    bool live;
    TRY(read_cells(assembly, stored, &live, error));
    *step = live ? STEP_ROW : STEP_DEAD;
    return live ? assembly_complete_row(assembly, key, stored->path, error) : STATUS_OK;
}

enum status assembly_complete_row(struct assembly *assembly, const struct key *key,
                                  const char *path, struct error *error)
{
    const struct schema *schema = assembly->schema;
    if (assembly->has_statics) {
        for (size_t i = schema_key_count(schema); i < schema->column_count; i++) {
            if (schema->columns[i].kind == COLUMN_STATIC) {
                assembly->row.values[i] = assembly->statics[i];
            }
        }
    }
    return assembly_read_key(assembly, key, path, error);
}

enum status assembly_build_static_row(struct assembly *assembly, const struct key *head,
                                      const char *path, struct error *error)
{
    memcpy(assembly->row.values, assembly->statics,
           assembly->schema->column_count * sizeof(struct slice));
    return assembly_read_key(assembly, head, path, error);
}
