#include "tests/unit/sstable/typed_sample.h"

#include <math.h>
#include <stdio.h>

#define BASE_TIMESTAMP INT64_C(1700000000000000)

/* How the values of one column vary. */
enum spread {
    SPREAD_CONSTANT,
    SPREAD_FEW,
    SPREAD_STEPS,
    SPREAD_FEW_AND_EXTREMES,
    SPREAD_ANY,
    SPREAD_COUNT,
};

struct recipe {
    struct sample *sample;
    enum spread spreads[TYPED_COLUMNS_MAX];
    uint64_t oddity; /* Each kind of irregularity has one chance in so many. */
    struct buffer value;
};

static uint64_t below(struct sample *sample, uint64_t bound)
{
    return test_random_below(&sample->random, bound);
}

static void add_column(struct sample *sample, const struct type *type, enum column_kind kind)
{
    struct error error;
    char name[16];
    (void)snprintf(name, sizeof name, "c%zu", sample->schema->column_count);
    struct column column = {.name = name, .type = type, .kind = kind};
    column.descending = kind == COLUMN_CLUSTERING && below(sample, 2) == 0;
    assert_ok(schema_add_column(sample->schema, column, &error));
}

static void make_schema(struct sample *sample)
{
    const struct type *const types[] = {
        TYPE_BIGINT, TYPE_TEXT, TYPE_INT,     TYPE_DOUBLE,  TYPE_TIMESTAMP, TYPE_FLOAT,
        TYPE_DATE,   TYPE_BLOB, TYPE_BOOLEAN, TYPE_TINYINT, TYPE_SMALLINT,  TYPE_TEXT,
    };
    struct error error;
    assert_ok(schema_create(env_default(), "shore", "typed", &sample->schema, &error));
    for (uint64_t left = 1 + below(sample, 2); left != 0; left--) {
        add_column(sample, types[below(sample, 4)], COLUMN_PARTITION);
    }
    for (uint64_t left = below(sample, 4); left != 0; left--) {
        add_column(sample, types[below(sample, COUNT_OF(types))], COLUMN_CLUSTERING);
    }
    for (size_t left = COUNT_OF(types), at = below(sample, left); left != 0; left--, at++) {
        add_column(sample, types[at % COUNT_OF(types)], COLUMN_REGULAR);
    }
}

static int64_t random_integer(struct sample *sample, enum spread spread)
{
    static const int64_t extremes[] = {INT64_MIN, INT64_MIN + 2, INT64_MIN + 3, INT64_MAX, -1};
    if (spread == SPREAD_FEW_AND_EXTREMES && below(sample, 100) == 0) {
        return extremes[below(sample, COUNT_OF(extremes))];
    }
    if (spread == SPREAD_ANY) {
        return (int64_t)test_random(&sample->random) >> below(sample, 8);
    }
    int64_t few = spread == SPREAD_CONSTANT ? 7 : (int64_t)below(sample, 40) - 10;
    return spread == SPREAD_STEPS ? few * 60000 + 17 : few;
}

static uint64_t random_real_bits(struct sample *sample, enum spread spread, size_t size,
                                 bool in_key)
{
    static const double extremes[] = {-0.0, INFINITY, -INFINITY, NAN, 1e-30, 1e30};
    if (spread == SPREAD_ANY && !in_key) {
        return below(sample, 100) == 0 ? UINT64_MAX : test_random(&sample->random);
    }
    double real = (double)random_integer(sample, spread) / (spread == SPREAD_STEPS ? 100 : 1);
    if (spread == SPREAD_FEW_AND_EXTREMES && below(sample, 500) == 0) {
        real = extremes[below(sample, COUNT_OF(extremes))];
    }
    return (uint64_t)number_flip_real(number_from_real(real, size), size);
}

/* Borrowed from the sample's arena. */
static struct slice random_value(struct recipe *recipe, size_t position)
{
    struct sample *sample = recipe->sample;
    const struct column *column = &sample->schema->columns[position];
    enum spread spread = recipe->spreads[position];
    bool in_key = position < schema_key_count(sample->schema);
    struct buffer *value = &recipe->value;
    size_t size = type_fixed_size(column->type);
    buffer_clear(value);
    if (size != 0) {
        uint64_t bits = type_is_real(column->type) ? random_real_bits(sample, spread, size, in_key)
                                                   : (uint64_t)random_integer(sample, spread);
        uint8_t bytes[sizeof bits];
        number_store_bits(bytes, column->type == TYPE_BOOLEAN ? bits & 1 : bits, size);
        buffer_append(value, bytes, size);
    } else {
        int64_t number = random_integer(sample, spread);
        bool is_long = spread >= SPREAD_FEW_AND_EXTREMES && below(sample, 300) == 0;
        for (uint64_t left = is_long ? below(sample, 150) : number != 0; left != 0; left--) {
            buffer_printf(value, "foreshore %lld", (long long)number);
        }
    }
    require(!value->failed);
    struct slice kept = {arena_copy(&sample->arena, buffer_slice(value)), value->size};
    require(kept.data != NULL);
    return kept;
}

static bool is_odd(struct recipe *recipe)
{
    return below(recipe->sample, recipe->oddity) == 0;
}

static struct slice keep(struct sample *sample, struct buffer *bytes)
{
    struct slice kept = {arena_copy(&sample->arena, buffer_slice(bytes)), bytes->size};
    require(!bytes->failed && kept.data != NULL);
    buffer_release(bytes);
    return kept;
}

static void make_expiring(struct sample *sample, struct cell *cell)
{
    cell->state = CELL_EXPIRING;
    cell->time_s = TYPED_NOW_S - 5 + (int64_t)below(sample, 10);
}

static struct slice random_body(struct recipe *recipe, int64_t timestamp)
{
    struct sample *sample = recipe->sample;
    struct cell usual = {.state = CELL_LIVE, .timestamp = timestamp};
    if (is_odd(recipe)) {
        make_expiring(sample, &usual);
    }
    struct deletion deletion = DELETION_NONE;
    bool may_delete = is_odd(recipe);
    if (may_delete && is_odd(recipe)) {
        deletion = (struct deletion){timestamp - 10, TYPED_NOW_S};
    }
    bool is_updated = is_odd(recipe);
    bool is_sparse = is_odd(recipe);
    struct buffer body = buffer_make(env_default());
    struct body_writer writer =
        body_writer_begin(&body, timestamp, deletion, is_odd(recipe) ? NULL : &usual);
    for (size_t at = schema_key_count(sample->schema); at < sample->schema->column_count; at++) {
        struct cell cell = usual;
        cell.column_id = sample->schema->columns[at].id;
        cell.value = random_value(recipe, at);
        if (is_odd(recipe)) {
            cell = (struct cell){cell.column_id, CELL_TOMBSTONE, timestamp, TYPED_NOW_S, {0}};
        } else if (is_updated && below(sample, 4) == 0) {
            make_expiring(sample, &cell);
        }
        cell.timestamp -= is_updated ? (int64_t)below(sample, 2) : 0;
        if (!is_sparse || below(sample, 8) == 0) {
            body_writer_add(&writer, &cell);
        }
    }
    body_writer_end(&writer);
    return keep(sample, &body);
}

static struct record random_record(struct recipe *recipe)
{
    struct error error;
    struct sample *sample = recipe->sample;
    const struct schema *schema = sample->schema;
    struct slice values[LIMIT_KEY_COLUMNS];
    for (size_t position = 0; position < schema_key_count(schema); position++) {
        values[position] = random_value(recipe, position);
    }
    struct record record = {.body = SLICE_EMPTY, .covering = DELETION_NONE};
    record.timestamp = BASE_TIMESTAMP + (int64_t)below(sample, 5000000);
    struct buffer bytes = buffer_make(env_default());
    assert_ok(key_append_partition(schema, values, &bytes, &error));
    record.key.partition = keep(sample, &bytes);
    record.key.token = key_token(schema, record.key.partition);

    bool is_row = schema->clustering_count == 0 || !is_odd(recipe) || below(sample, 4) != 0;
    bool is_bound = !is_row && below(sample, 2) == 0;
    if (is_row || is_bound) {
        size_t count =
            is_row ? schema->clustering_count : below(sample, schema->clustering_count + 1);
        assert_ok(key_append_clustering(schema, values + schema->partition_count, count,
                                        is_row ? CLUSTERING_ROW : CLUSTERING_AFTER, &bytes,
                                        &error));
    }
    record.key.clustering = keep(sample, &bytes);
    if (is_bound || (record.key.clustering.size != 0 && is_odd(recipe))) {
        record.covering = (struct deletion){BASE_TIMESTAMP - 100, TYPED_NOW_S};
    }
    record.body = is_bound ? SLICE_EMPTY : random_body(recipe, record.timestamp);
    return record;
}

static int by_key(const void *a, const void *b)
{
    return key_compare(&((const struct record *)a)->key, &((const struct record *)b)->key);
}

void typed_sample_create(struct sample *sample, size_t row_count, enum compression compression,
                         uint64_t seed)
{
    *sample = (struct sample){
        .test = test_env_create(),
        .arena = arena_make(env_default()),
        .random = seed,
    };
    make_schema(sample);
    sample->schema->options.compression = compression;
    sample->schema->token_mask = below(sample, 4) == 0 ? ~(UINT64_MAX >> 6) : UINT64_MAX;
    struct recipe recipe = {.sample = sample, .value = buffer_make(env_default())};
    recipe.oddity = below(sample, 3) == 0 ? UINT64_MAX : 3 + below(sample, 40);
    for (size_t position = 0; position < sample->schema->column_count; position++) {
        recipe.spreads[position] = (enum spread)below(sample, SPREAD_COUNT);
    }
    /* One key column has values enough to fill several pages. */
    recipe.spreads[below(sample, schema_key_count(sample->schema))] = SPREAD_ANY;

    struct record *records = arena_allocate_zeroed(&sample->arena, row_count, sizeof *records);
    require(records != NULL);
    for (size_t row = 0; row < row_count; row++) {
        records[row] = random_record(&recipe);
    }
    qsort(records, row_count, sizeof *records, by_key);
    for (size_t row = 0; row < row_count; row++) {
        if (row == 0 || by_key(&records[sample->count - 1], &records[row]) != 0) {
            records[sample->count++] = records[row];
        }
    }
    sample->records = records;
    buffer_release(&recipe.value);
}

bool typed_sample_values(const struct sample *sample, size_t row, struct slice *values,
                         struct row *decoded, struct buffer *scratch)
{
    struct error error;
    const struct record *record = &sample->records[row];
    bool exists;
    assert_ok(row_decode(decoded, record->timestamp, record->body, &error));
    assert_ok(row_values(decoded, sample->schema, TYPED_NOW_S, values, &exists, &error));
    if (!key_is_bound(&record->key)) {
        assert_ok(key_decode(sample->schema, &record->key, values, scratch, &error));
    }
    return exists;
}
