#include "sasi/build/indexed_values.h"

enum status indexed_values_init(struct indexed_values *values, const struct env *env,
                                const struct schema *schema, struct error *error)
{
    *values = (struct indexed_values){
        .values = env_allocate_zeroed(env, schema->column_count, sizeof *values->values),
        .schema = schema,
        .key_storage = buffer_make(env),
    };
    row_init(&values->row, env);
    return values->values != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

void indexed_values_release(struct indexed_values *values)
{
    env_release(values->key_storage.env, values->values);
    row_release(&values->row);
    buffer_release(&values->key_storage);
}

size_t indexed_values_want(struct indexed_values *values, uint32_t column_id)
{
    const struct column *column = schema_column_with_id(values->schema, column_id);
    assert(column != NULL);
    size_t position = (size_t)(column - values->schema->columns);
    if (position < schema_key_count(values->schema)) {
        values->wants_key = true;
    } else {
        values->wants_cells = true;
    }
    return position;
}

enum status indexed_values_load(struct indexed_values *values, const struct record *record,
                                struct error *error)
{
    const struct schema *schema = values->schema;
    if (key_is_bound(&record->key)) {
        memset(values->values, 0, schema->column_count * sizeof *values->values);
        return STATUS_OK;
    }
    if (values->wants_key) {
        TRY(key_decode(schema, &record->key, values->values, &values->key_storage, error));
    }
    if (!values->wants_cells ||
        (body_is_plain(record->body) && body_values(schema, record->body, values->values))) {
        return STATUS_OK;
    }
    TRY(row_decode(&values->row, record->timestamp, record->body, error));
    /* At time 0 only the cells that compaction has emptied count as expired. */
    bool exists;
    return row_values(&values->row, schema, 0, values->values, &exists, error);
}
