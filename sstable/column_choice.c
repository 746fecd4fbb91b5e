/*
 * A field costs its bits in every row, so a column gets one if enough rows use it. A type of up to
 * 8 bytes needs nothing more. Any other needs values that repeat, to pay for a dictionary. A wrong
 * guess loses nothing but space and speed: what a field cannot hold stays in the row's entry.
 */
#include "sstable/column_choice.h"

#include "model/row.h"
#include "sstable/dictionary_writer.h"
#include "sstable/packed_column.h"
#include "sstable/page.h"

enum {
    ROWS_PER_CELL_MAX = 8,
    CELLS_PER_VALUE_MIN = 3,
    /* New partitions keep coming, so the first ones must be few to leave room for the rest. */
    CELLS_PER_KEY_VALUE_MIN = 32,
};

/* What the sample shows of one column. */
struct usage {
    struct packed_column column;
    size_t cell_count;
    size_t long_count; /* Of values that no dictionary takes. */
    struct dictionary_writer values;
};

struct survey {
    const struct schema *schema;
    struct usage *usages; /* By position. */
    struct row row;
    struct buffer key_scratch;
};

static struct packed_column describe(const struct column *column)
{
    struct packed_column packed = {
        .id = column->id,
        .kind = column->kind,
        .form = packed_form_of(column->type),
        .descending = column->descending,
    };
    if (packed.form != NUMBER_DICTIONARY) {
        packed.value_bytes = (uint32_t)type_fixed_size(column->type);
    }
    return packed;
}

static enum status count_value(struct usage *usage, struct slice value, struct error *error)
{
    usage->cell_count++;
    if (usage->column.form == NUMBER_DICTIONARY) {
        int64_t number;
        TRY(dictionary_writer_number(&usage->values, value, &number, error));
        usage->long_count += !number_is_value(number);
    }
    return STATUS_OK;
}

static enum status survey_record(struct survey *survey, const struct record *record,
                                 struct error *error)
{
    const struct schema *schema = survey->schema;
    struct slice values[LIMIT_KEY_COLUMNS];
    struct key head = {record->key.token, record->key.partition, SLICE_EMPTY};
    /* A key that does not fit the schema is stored as it is. */
    if (key_decode(schema, &head, values, &survey->key_scratch, error) == STATUS_OK) {
        for (size_t position = 0; position < schema->partition_count; position++) {
            TRY(count_value(&survey->usages[position], values[position], error));
        }
    }
    TRY(row_decode(&survey->row, record->timestamp, record->body, error));
    size_t position = schema_key_count(schema);
    for (size_t i = 0; i < survey->row.cell_count; i++) {
        const struct cell *cell = &survey->row.cells[i];
        while (position < schema->column_count && schema->columns[position].id < cell->column_id) {
            position++;
        }
        if (position < schema->column_count && schema->columns[position].id == cell->column_id &&
            (cell->state == CELL_LIVE || cell->state == CELL_EXPIRING)) {
            TRY(count_value(&survey->usages[position], cell->value, error));
        }
    }
    return STATUS_OK;
}

static bool is_worth_packing(const struct usage *usage, size_t row_count)
{
    bool numeric = usage->column.form != NUMBER_DICTIONARY;
    size_t distinct_count = usage->values.count + usage->long_count;
    switch (usage->column.kind) {
    case COLUMN_PARTITION:
        return numeric || distinct_count * CELLS_PER_KEY_VALUE_MIN <= usage->cell_count;
    case COLUMN_CLUSTERING:
        return numeric;
    case COLUMN_REGULAR:
        return usage->cell_count * ROWS_PER_CELL_MAX >= row_count &&
               distinct_count * CELLS_PER_VALUE_MIN <= usage->cell_count;
    default:
        return false;
    }
}

static void add_column(struct sstable_layout *layout, const struct usage *usage)
{
    struct packed_column *column = &layout->columns[layout->column_count];
    *column = usage->column;
    column->field = ROW_FIELD_FIRST_COLUMN + layout->column_count++;
}

static void choose(const struct survey *survey, size_t row_count, struct sstable_layout *layout)
{
    const struct schema *schema = survey->schema;
    const struct usage *usages = survey->usages;
    bool packs_partition = schema->partition_count <= PACKED_PARTITION_COLUMNS_MAX;
    for (size_t at = 0; at < schema->partition_count; at++) {
        packs_partition &= is_worth_packing(&usages[at], row_count);
    }
    for (size_t at = 0; packs_partition && at < schema->partition_count; at++) {
        add_column(layout, &usages[at]);
        layout->partition_count++;
    }
    for (size_t at = schema->partition_count;
         at < schema_key_count(schema) && is_worth_packing(&usages[at], row_count); at++) {
        add_column(layout, &usages[at]);
        layout->clustering_count++;
    }
    for (size_t at = schema_key_count(schema); at < schema->column_count; at++) {
        if (layout->column_count < PACKED_COLUMNS_MAX && is_worth_packing(&usages[at], row_count)) {
            add_column(layout, &usages[at]);
        }
    }
}

enum status column_choose(const struct env *env, const struct schema *schema,
                          const struct record *sample, size_t count, struct sstable_layout *layout,
                          struct error *error)
{
    struct survey survey = {
        .schema = schema,
        .usages = env_allocate(env, schema->column_count * sizeof(struct usage)),
        .key_scratch = buffer_make(env),
    };
    layout->columns = env_allocate_zeroed(env, MIN(schema->column_count, PACKED_COLUMNS_MAX),
                                          sizeof *layout->columns);
    if (survey.usages == NULL || layout->columns == NULL) {
        env_release(env, survey.usages);
        return FAIL_NO_MEMORY(error);
    }
    row_init(&survey.row, env);
    for (size_t at = 0; at < schema->column_count; at++) {
        survey.usages[at] = (struct usage){
            .column = describe(&schema->columns[at]),
            .values = dictionary_writer_make(env, SIZE_MAX),
        };
    }
    enum status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = survey_record(&survey, &sample[i], error);
    }
    if (status == STATUS_OK && count != 0) {
        choose(&survey, count, layout);
    }
    for (size_t at = 0; at < schema->column_count; at++) {
        dictionary_writer_release(&survey.usages[at].values);
    }
    row_release(&survey.row);
    buffer_release(&survey.key_scratch);
    env_release(env, survey.usages);
    return status;
}
