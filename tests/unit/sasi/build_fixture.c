#include "tests/unit/sasi/build_fixture.h"

#include "model/row.h"
#include "tests/unit/sasi/prose_fixture.h"

static struct slice make_value(struct made_table *table, uint8_t number[sizeof(uint32_t)])
{
    if (table->type == TYPE_TEXT) {
        arena_reset(&table->arena);
        return table->average_words != 0
                   ? prose_random_text(&table->random, table->average_words, &table->arena)
                   : analysis_random_text(&table->random, &table->arena);
    }
    store_be32(number, (uint32_t)test_random_below(&table->random, table->distinct_values) - 50);
    return slice_make(number, sizeof(uint32_t));
}

static enum status table_next(struct cursor *cursor, struct error *error)
{
    struct made_table *table = CONTAINER_OF(cursor, struct made_table, cursor);
    uint8_t number[sizeof(uint32_t)];
    buffer_clear(&table->body);
    struct body_writer writer = body_writer_begin(&table->body, 1, DELETION_NONE, NULL);
    if (test_random_below(&table->random, 20) != 0) {
        body_writer_add_plain(&writer, ANALYSIS_VALUE, make_value(table, number));
    }
    body_writer_end(&writer);
    cursor->valid = table->row < table->row_count;
    cursor->record = (struct record){
        .key = {.token = table->row++, .partition = SLICE_EMPTY, .clustering = SLICE_EMPTY},
        .timestamp = 1,
        .body = buffer_slice(&table->body),
    };
    return buffer_check(&table->body, error);
}

static enum status table_seek(struct cursor *cursor, const struct key *key, struct error *error)
{
    (void)key;
    struct made_table *table = CONTAINER_OF(cursor, struct made_table, cursor);
    table->row = 0;
    table->random = table->seed;
    return table_next(cursor, error);
}

struct made_table made_table_make(const struct env *env, const struct type *type,
                                  uint32_t row_count, uint64_t seed)
{
    static const struct cursor_methods methods = {table_seek, table_next};
    return (struct made_table){
        .cursor = {.methods = &methods},
        .env = env,
        .schema = analysis_schema(type),
        .type = type,
        .row_count = row_count,
        .distinct_values = UINT32_MAX,
        .seed = seed,
        .arena = arena_make(env_default()),
        .body = buffer_make(env_default()),
    };
}

void made_table_release(struct made_table *table)
{
    schema_release(table->schema);
    arena_release(&table->arena);
    buffer_release(&table->body);
}

struct index_config build_configure(const struct type *type, const char *options)
{
    struct error error;
    struct index_config config;
    assert_ok(analysis_parse(env_default(), type, ANALYSIS_VALUE, options, &config, &error));
    return config;
}

struct index_target build_target_at(const char *path, const struct index_config *config)
{
    return (struct index_target){.config = config, .path = path, .identity = IDENTITY};
}

void build_assert_files_equal(const struct env *env)
{
    struct error error;
    struct buffer one = buffer_make(env);
    struct buffer other = buffer_make(env);
    assert_ok(file_read_all(env, PATH, &one, &error));
    assert_ok(file_read_all(env, OTHER_PATH, &other, &error));
    require(slice_equal(buffer_slice(&one), buffer_slice(&other)));
    buffer_release(&one);
    buffer_release(&other);
}
