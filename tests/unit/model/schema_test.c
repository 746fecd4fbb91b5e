/* Changing, copying and storing schemas. */
#include "model/schema.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

static enum status fill(struct schema *schema, struct error *error)
{
    static const struct column columns[] = {
        {"k", 0, TYPE_INT, COLUMN_PARTITION, false},  {"c", 0, TYPE_TEXT, COLUMN_CLUSTERING, true},
        {"gone", 0, TYPE_BLOB, COLUMN_STATIC, false}, {"s", 0, TYPE_UUID, COLUMN_STATIC, false},
        {"v", 0, TYPE_TEXT, COLUMN_REGULAR, false},   {"last", 0, TYPE_TEXT, COLUMN_REGULAR, false},
    };
    static const struct option options[] = {{"mode", "CONTAINS"}, {"delimiter", ""}};
    schema->id = UINT64_MAX;
    schema->options.zstd_level = -3;
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        TRY(schema_add_column(schema, columns[i], error));
    }
    TRY(schema_drop_column(schema, "gone", error));
    TRY(schema_drop_column(schema, "last", error));
    TRY(schema_add_index(
        schema, &(struct index_definition){"on_c", 8, 1, NULL, 0, false, INDEX_TARGET_FULL},
        error));
    return schema_add_index(
        schema, &(struct index_definition){"on_v", 9, 4, options, 2, true, INDEX_TARGET_FULL},
        error);
}

/* Builds a schema, copies it, encodes the copy and decodes that. */
static enum status pass_through(const struct env *env, struct buffer *bytes, struct schema **schema,
                                struct error *error)
{
    struct schema *original;
    struct schema *copy = NULL;
    TRY(schema_create(env, "space", "t", &original, error));
    enum status status = fill(original, error);
    if (status == STATUS_OK) {
        status = schema_copy(original, &copy, error);
    }
    schema_release(original);
    TRY(status);
    buffer_clear(bytes);
    schema_encode(copy, bytes);
    schema_release(copy);
    TRY(buffer_check(bytes, error));
    struct decoder decoder = decoder_make(buffer_slice(bytes));
    return schema_decode(env, &decoder, schema, error);
}

static void a_schema_survives_storage_and_failed_allocations(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct buffer bytes = buffer_make(&test->env);
    struct schema *schema = NULL;
    for (uint64_t nth = 1; schema == NULL; nth++) {
        fault_allocator_fail(&test->allocator, nth, true);
        enum status status = pass_through(&test->env, &bytes, &schema, &error);
        assert_int_equal(status,
                         fault_allocator_heal(&test->allocator) ? STATUS_NO_MEMORY : STATUS_OK);
    }
    buffer_release(&bytes);
    assert_int_equal(schema->id, UINT64_MAX);
    assert_string_equal(schema->keyspace, "space");
    assert_int_equal(schema->options.zstd_level, -3);
    assert_int_equal(schema->options.compression, COMPRESSION_SYMBOLS);
    assert_true(schema->options.bucket_high == 1.5);
    assert_int_equal(schema->column_count, 4);
    assert_int_equal(schema->static_count, 1);
    assert_int_equal(schema->next_column_id, 6);
    assert_true(schema->columns[1].descending);
    assert_null(schema_column_with_id(schema, 2));
    assert_null(schema_column_with_id(schema, UINT32_MAX));
    assert_ptr_equal(schema_column_with_id(schema, 3), schema_column_named(schema, "s"));
    const struct index_definition *index = schema_index_on(schema, 4);
    require(index != NULL && index->ready && index->option_count == 2);
    assert_string_equal(index->options[0].value, "CONTAINS");
    schema_drop_index(schema, 8);
    assert_null(schema_index_named(schema, "on_c"));
    assert_non_null(schema_index_named(schema, "on_v"));
    schema_release(schema);
}

static void damaged_bytes_are_refused_or_valid(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    struct buffer bytes = buffer_make(env);
    struct schema *schema;
    assert_ok(pass_through(env, &bytes, &schema, &error));
    schema_release(schema);
    for (size_t at = 0; at < bytes.size; at++) {
        struct decoder decoder = decoder_make(slice_make(bytes.data, at));
        assert_int_equal(schema_decode(env, &decoder, &schema, &error), STATUS_CORRUPT);
        for (unsigned bit = 1; bit <= UINT8_MAX; bit <<= 1) {
            bytes.data[at] ^= bit;
            decoder = decoder_make(buffer_slice(&bytes));
            enum status status = schema_decode(env, &decoder, &schema, &error);
            assert_int_equal(status, schema != NULL ? STATUS_OK : STATUS_CORRUPT);
            schema_release(schema);
            bytes.data[at] ^= bit;
        }
    }
    buffer_release(&bytes);
}

static enum status add(struct schema *schema, const char *name, enum column_kind kind)
{
    struct error error;
    return schema_add_column(schema, (struct column){name, 0, TYPE_INT, kind, false}, &error);
}

static void what_cql_refuses_is_refused(void **state)
{
    const struct env *env = &((struct test_env *)*state)->env;
    struct error error;
    struct schema *schema;
    assert_int_equal(schema_create(env, "space", "", &schema, &error), STATUS_INVALID);
    assert_ok(schema_create(env, "space", "t", &schema, &error));
    assert_int_equal(add(schema, "v", COLUMN_REGULAR), STATUS_INVALID);
    assert_int_equal(add(schema, "k", COLUMN_PARTITION), STATUS_OK);
    assert_int_equal(add(schema, "k", COLUMN_REGULAR), STATUS_EXISTS);
    assert_int_equal(add(schema, "s", COLUMN_STATIC), STATUS_INVALID);
    assert_int_equal(add(schema, "v", COLUMN_REGULAR), STATUS_OK);
    assert_int_equal(add(schema, "c", COLUMN_CLUSTERING), STATUS_INVALID);
    struct index_definition index = {.name = "first", .column_id = 1};
    assert_ok(schema_add_index(schema, &index, &error));
    index.name = "second";
    assert_int_equal(schema_add_index(schema, &index, &error), STATUS_EXISTS);
    assert_int_equal(schema_drop_column(schema, "k", &error), STATUS_INVALID);
    assert_int_equal(schema_drop_column(schema, "v", &error), STATUS_INVALID);
    assert_int_equal(schema_drop_column(schema, "w", &error), STATUS_NOT_FOUND);
    schema->options.max_threshold = 3;
    assert_int_equal(table_options_validate(&schema->options, &error), STATUS_INVALID);
    schema_release(schema);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(a_schema_survives_storage_and_failed_allocations),
        ENV_TEST(damaged_bytes_are_refused_or_valid),
        ENV_TEST(what_cql_refuses_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
