#include "tests/unit/sasi/search_world.h"

#include <stdio.h>

#include "memtable/memtable.h"
#include "model/merge.h"
#include "sasi/build/index_observer.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"
#include "sstable/sstable_writer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

enum {
    WIDE_VALUES = 2000,
    TEXT_LETTERS_MAX = 6,
};

struct memtable_owner {
    struct shared shared;
    struct memtable *memtable;
};

uint32_t world_below(struct world *world, uint32_t bound)
{
    return (uint32_t)test_random_below(&world->random, bound);
}

static bool one_in(struct world *world, uint32_t count)
{
    return world_below(world, count) == 0;
}

static struct slice keep(struct world *world, struct slice bytes)
{
    struct slice copy = slice_make(arena_copy(&world->arena, bytes), bytes.size);
    require(copy.data != NULL);
    return bytes.data != NULL ? copy : SLICE_NULL;
}

size_t world_position(const struct world *world, const char *column)
{
    return (size_t)(schema_column_named(world->schema, column) - world->schema->columns);
}

struct slice world_int(struct world *world, uint32_t number)
{
    uint8_t bytes[sizeof number];
    store_be32(bytes, number);
    return keep(world, slice_make(bytes, sizeof bytes));
}

struct slice world_random_value(struct world *world, size_t position)
{
    char letters[TEXT_LETTERS_MAX];
    size_t size = world_below(world, TEXT_LETTERS_MAX + 1);
    switch (world->schema->columns[position].name[0]) {
    case 'p':
        return world_int(world, world_below(world, world->shape.partitions));
    case 'c':
        return world_int(world, world_below(world, world->shape.rows_per_partition));
    case 'b':
        return world_int(world, world_below(world, WIDE_VALUES));
    case 't':
        for (size_t at = 0; at < size; at++) {
            letters[at] = (char)('x' + world_below(world, 3));
        }
        return keep(world, slice_make(letters, size));
    default:
        return world_int(world, world_below(world, world->shape.values));
    }
}

static void add_column(struct world *world, const char *name, enum column_kind kind,
                       const char *mode)
{
    struct error error;
    struct schema *schema = world->schema;
    struct column column = {
        .name = name, .type = name[0] == 't' ? TYPE_TEXT : TYPE_INT, .kind = kind};
    assert_ok(schema_add_column(schema, column, &error));
    if (mode != NULL) {
        struct option option = {"mode", mode};
        struct index_definition index = {
            name, schema->column_count, (uint32_t)schema->column_count - 1, &option, 1,
            true, INDEX_TARGET_FULL};
        assert_ok(index_config_parse(world->env, schema, &index,
                                     &world->configs[schema->index_count], &error));
        assert_ok(schema_add_index(schema, &index, &error));
    }
}

void world_init(struct world *world, const struct env *env, struct world_shape shape, uint64_t seed)
{
    struct error error;
    *world = (struct world){.env = env,
                            .shape = shape,
                            .random = seed,
                            .analyzers = analyzer_set_make(env),
                            .arena = arena_make(env_default()),
                            .rows = buffer_make(env_default())};
    assert_ok(schema_create(env, "main", "world", &world->schema, &error));
    world->schema->token_mask = shape.token_mask;
    add_column(world, "p", COLUMN_PARTITION, "PREFIX");
    if (shape.rows_per_partition != 0) {
        add_column(world, "c", COLUMN_CLUSTERING, "PREFIX");
        add_column(world, "s", COLUMN_STATIC, "PREFIX");
    }
    add_column(world, "a", COLUMN_REGULAR, "PREFIX");
    add_column(world, "b", COLUMN_REGULAR, "SPARSE");
    add_column(world, "t", COLUMN_REGULAR, "CONTAINS");
    add_column(world, "u", COLUMN_REGULAR, NULL);
    world->sources = (struct sources){.schema = world->schema,
                                      .configs = world->configs,
                                      .memtables = world->memtables,
                                      .sstables = world->sstables};
    world_rotate(world);
}

static void finish_owner(void *object)
{
    memtable_destroy(((struct memtable_owner *)object)->memtable);
}

void world_release(struct world *world)
{
    for (size_t at = 0; at < world->sources.memtable_count; at++) {
        shared_release(world->memtables[at].owner);
    }
    for (size_t at = 0; at < world->sources.sstable_count; at++) {
        for (size_t index = 0; index < world->schema->index_count; index++) {
            index_reader_close(world->readers[at][index]);
        }
        sstable_close(world->sstables[at].sstable);
    }
    shared_release(world->map);
    analyzer_set_release(&world->analyzers);
    schema_release(world->schema);
    arena_release(&world->arena);
    buffer_release(&world->rows);
}

static void start_memtable(struct world *world)
{
    struct error error;
    struct memtable_source *source = &world->memtables[0];
    assert_ok(memtable_create(world->env, &source->memtable, &error));
    struct memtable_owner *owner = shared_create(world->env, sizeof *owner, finish_owner);
    require(owner != NULL);
    owner->memtable = source->memtable;
    source->owner = &owner->shared;
}

void world_rotate(struct world *world)
{
    require(world->sources.memtable_count < WORLD_SOURCES_MAX);
    memmove(world->memtables + 1, world->memtables,
            world->sources.memtable_count++ * sizeof *world->memtables);
    start_memtable(world);
}

static void write_sstable(struct world *world, const char *path, struct index_target *targets)
{
    struct error error;
    struct index_build_options build = {.scratch_directory = TEST_DIRECTORY,
                                        .memory_bytes = 64 * MIB};
    struct sstable_writer_options options = {
        .env = world->env,
        .path = path,
        .spool_directory = TEST_DIRECTORY,
        .identity = world->sources.sstable_count,
        .schema = world->schema,
        .row_estimate = 2 * memtable_count(world->memtables[0].memtable),
    };
    assert_ok(index_observer_create(world->env, world->schema, targets, world->schema->index_count,
                                    &build, &options.observer, &error));
    struct sstable_writer *writer;
    struct memtable_cursor records;
    assert_ok(sstable_writer_create(&options, &writer, &error));
    memtable_cursor_init(&records, world->env);
    memtable_cursor_attach(&records, world->memtables[0].memtable, INT64_MAX);
    /* As in a flush, the merge applies the memtable's deletions to its own rows. */
    struct merge_cursor merge;
    merge_cursor_init(&merge, world->env);
    assert_ok(merge_cursor_add(&merge, &records.cursor, NULL, &error));
    assert_ok(cursor_seek(&merge.cursor, NULL, &error));
    while (merge.cursor.valid) {
        assert_ok(sstable_writer_add(writer, &merge.cursor.record, &error));
        assert_ok(cursor_next(&merge.cursor, &error));
    }
    merge_cursor_release(&merge);
    assert_ok(sstable_writer_finish(writer, NULL, &error));
    memtable_cursor_release(&records);
    sstable_writer_destroy(writer);
    index_observer_destroy(options.observer);
}

void world_flush(struct world *world)
{
    struct error error;
    size_t number = world->sources.sstable_count++;
    require(number < WORLD_SOURCES_MAX);
    char paths[WORLD_COLUMNS_MAX + 1][TEST_PATH_BYTES];
    struct index_target targets[WORLD_COLUMNS_MAX];
    for (size_t at = 0; at < COUNT_OF(paths); at++) {
        (void)snprintf(paths[at], sizeof paths[at], TEST_DIRECTORY "/%zu-%zu", number, at);
    }
    for (size_t at = 0; at < world->schema->index_count; at++) {
        targets[at] = (struct index_target){
            .config = &world->configs[at], .path = paths[at + 1], .identity = 1};
    }
    write_sstable(world, paths[0], targets);

    struct sstable_source *source = &world->sstables[number];
    assert_ok(sstable_open(world->env, paths[0], number + 1, 0, &source->sstable, &error));
    source->indexes = world->readers[number];
    for (size_t at = 0; at < world->schema->index_count; at++) {
        assert_ok(index_reader_open(world->env, paths[at + 1], 1, 0,
                                    source->sstable->properties.row_count, &source->indexes[at],
                                    &error));
    }
    shared_release(world->memtables[0].owner);
    start_memtable(world);
}

enum status world_try_map(struct world *world, struct visibility_goal goal, struct error *error)
{
    goal.sources = &world->sources;
    goal.sequence = goal.sequence != 0 ? goal.sequence : world->sequence;
    goal.indexes = ~(index_set)0;
    goal.budget_bytes = goal.budget_bytes != 0 ? goal.budget_bytes : SIZE_MAX;
    struct visibility *map;
    TRY(visibility_make(world->env, world->map, &goal, &map, error));
    shared_release(world->map);
    world->map = map;
    return STATUS_OK;
}

void world_map(struct world *world, bool reconciled)
{
    struct error error;
    struct visibility_goal goal = {
        .now_s = WORLD_NOW_S, .sealing = SEALING_TIERED, .reconciled = reconciled};
    assert_ok(world_try_map(world, goal, &error));
}

static enum status narrow_nothing(struct key_search *self, const struct predicate *conjunction,
                                  struct arena *arena, struct key_spans *spans, struct error *error)
{
    (void)self;
    (void)conjunction;
    (void)arena;
    (void)error;
    *spans = (struct key_spans){0};
    return STATUS_OK;
}

void world_complete_request(struct world *world, struct search_request *request)
{
    static const bool wanted[WORLD_COLUMNS_MAX] = {true, true, true, true, true, true, true};
    world->keys.narrow = narrow_nothing;
    request->sources = &world->sources;
    request->map = world->map;
    request->sequence = request->sequence != 0 ? request->sequence : world->sequence;
    request->now_s = WORLD_NOW_S;
    request->analyzers = &world->analyzers;
    request->keys = &world->keys;
    request->wanted = wanted;
    request->first_token = INT64_MIN;
    request->last_token = INT64_MAX;
    request->budget_bytes = request->budget_bytes != 0 ? request->budget_bytes : 64 * MIB;
}

static struct slice make_clustering(struct world *world, uint32_t row, enum clustering_end end)
{
    struct error error;
    struct slice value = world_int(world, row);
    struct buffer bytes = buffer_make(env_default());
    assert_ok(key_append_clustering(world->schema, &value, 1, end, &bytes, &error));
    struct slice clustering = keep(world, buffer_slice(&bytes));
    buffer_release(&bytes);
    return clustering;
}

struct key world_key(struct world *world, uint32_t partition, uint32_t row)
{
    struct key key = {.partition = world_int(world, partition), .clustering = SLICE_EMPTY};
    key.token = key_token(world->schema, key.partition);
    if (row != UINT32_MAX && world->shape.rows_per_partition != 0) {
        key.clustering = make_clustering(world, row, CLUSTERING_ROW);
    }
    return key;
}

/* Ends and releases the body, which is relative to timestamp 0. */
static void commit(struct world *world, struct mutation mutation, struct body_writer *body)
{
    struct error error;
    body_writer_end(body);
    mutation.body = buffer_slice(body->out);
    mutation.timestamp = ++world->sequence;
    if (world->shape.rough && one_in(world, 4)) {
        mutation.timestamp = world_below(world, 8) * (world->sequence / 64 * 8);
    }
    assert_ok(memtable_stage(world->memtables[0].memtable, &mutation, world->sequence, &error));
    memtable_commit(world->memtables[0].memtable);
    buffer_release(body->out);
}

void world_update(struct world *world, struct key key, const char *column, uint32_t number)
{
    struct buffer bytes = buffer_make(env_default());
    struct body_writer body = body_writer_begin(&bytes, 0, DELETION_NONE, NULL);
    body_writer_add_plain(&body, (uint32_t)world_position(world, column), world_int(world, number));
    commit(world, (struct mutation){.key = key}, &body);
}

static void delete_randomly(struct world *world, struct key key)
{
    struct mutation mutation = {.key = key};
    if (world->shape.heads && key.clustering.size != 0 && one_in(world, 4)) {
        uint32_t first = world_below(world, world->shape.rows_per_partition);
        mutation.key.clustering = make_clustering(world, first, CLUSTERING_BEFORE);
        mutation.range_end =
            make_clustering(world, first + world_below(world, 9), CLUSTERING_AFTER);
    }
    struct buffer bytes = buffer_make(env_default());
    struct body_writer body = body_writer_begin(&bytes, 0, (struct deletion){0, 1}, NULL);
    commit(world, mutation, &body);
}

static struct cell random_cell(struct world *world, size_t position)
{
    struct cell cell = {(uint32_t)position, CELL_LIVE, 0, 0, world_random_value(world, position)};
    if (world->shape.rough && one_in(world, 20)) {
        cell.state = one_in(world, 2) ? CELL_EXPIRING : CELL_TOMBSTONE;
        cell.time_s = one_in(world, 2) ? WORLD_NOW_S - 1 : WORLD_NOW_S + 1;
        cell.value = cell.state == CELL_TOMBSTONE ? SLICE_NULL : cell.value;
    }
    return cell;
}

static void write_randomly(struct world *world)
{
    const struct world_shape *shape = &world->shape;
    bool head = shape->heads && one_in(world, shape->rows_per_partition + 1);
    uint32_t row = head ? UINT32_MAX : world_below(world, MAX(shape->rows_per_partition, 1));
    struct key key = world_key(world, world_below(world, shape->partitions), row);
    if (shape->rough && one_in(world, 12)) {
        delete_randomly(world, key);
        return;
    }
    bool insert = !head && one_in(world, 2);
    struct buffer bytes = buffer_make(env_default());
    struct body_writer body =
        body_writer_begin(&bytes, 0, DELETION_NONE, insert ? &(struct cell){0} : NULL);
    size_t first = world_position(world, head ? "s" : "a");
    size_t end = head ? first + 1 : world->schema->column_count;
    size_t chosen = first + world_below(world, (uint32_t)(end - first));
    for (size_t position = first; position < end; position++) {
        if (insert || position == chosen || one_in(world, 4)) {
            struct cell cell = random_cell(world, position);
            body_writer_add(&body, &cell);
        }
    }
    commit(world, (struct mutation){.key = key}, &body);
}

void world_write_randomly(struct world *world, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        write_randomly(world);
    }
}

/* A live head stands as its partition's row until a live row of that partition replaces it. */
static void add_row(struct world *world, const struct record *record, struct row *decoded,
                    struct buffer *scratch)
{
    struct error error;
    const struct schema *schema = world->schema;
    struct world_row row = {.key = record->key};
    assert_ok(row_decode(decoded, record->timestamp, record->body, &error));
    bool exists;
    assert_ok(row_values(decoded, schema, WORLD_NOW_S, row.values, &exists, &error));
    if (key_is_bound(&row.key) || !exists) {
        return;
    }
    assert_ok(key_decode(schema, &row.key, row.values, scratch, &error));
    row.key.partition = keep(world, row.key.partition);
    row.key.clustering =
        row.key.clustering.size != 0 ? keep(world, row.key.clustering) : SLICE_EMPTY;
    for (size_t at = 0; at < schema->column_count; at++) {
        row.values[at] = keep(world, row.values[at]);
    }
    size_t count = BUFFER_COUNT(&world->rows, struct world_row);
    struct world_row *last =
        count != 0 ? BUFFER_ITEMS(&world->rows, struct world_row) + count - 1 : NULL;
    if (last != NULL && key_compare_partitions(&last->key, &row.key) == 0) {
        size_t position = world_position(world, "s");
        row.values[position] = last->values[position];
        world->rows.size -= last->key.clustering.size == 0 ? sizeof row : 0;
    }
    buffer_append(&world->rows, &row, sizeof row);
    require(!world->rows.failed);
}

void world_merge(struct world *world, int64_t sequence)
{
    struct error error;
    struct memtable_cursor logs[WORLD_SOURCES_MAX];
    struct sstable_cursor files[WORLD_SOURCES_MAX];
    struct merge_cursor merge;
    struct row decoded;
    struct buffer scratch = buffer_make(env_default());
    row_init(&decoded, env_default());
    merge_cursor_init(&merge, env_default());
    for (size_t at = 0; at < WORLD_SOURCES_MAX; at++) {
        memtable_cursor_init(&logs[at], env_default());
        sstable_cursor_init(&files[at], env_default());
        if (at < world->sources.memtable_count) {
            memtable_cursor_attach(&logs[at], world->memtables[at].memtable, sequence);
            assert_ok(merge_cursor_add(&merge, &logs[at].cursor, NULL, &error));
        }
        if (at < world->sources.sstable_count) {
            sstable_cursor_attach(&files[at], world->sstables[at].sstable);
            assert_ok(merge_cursor_add(&merge, &files[at].cursor, "file", &error));
        }
    }
    buffer_clear(&world->rows);
    assert_ok(cursor_seek(&merge.cursor, NULL, &error));
    while (merge.cursor.valid) {
        add_row(world, &merge.cursor.record, &decoded, &scratch);
        assert_ok(cursor_next(&merge.cursor, &error));
    }
    for (size_t at = 0; at < WORLD_SOURCES_MAX; at++) {
        memtable_cursor_release(&logs[at]);
        sstable_cursor_release(&files[at]);
    }
    merge_cursor_release(&merge);
    row_release(&decoded);
    buffer_release(&scratch);
}

static struct predicate make_condition(struct world *world, size_t position,
                                       enum predicate_kind kind, const struct slice *operands,
                                       size_t count)
{
    return (struct predicate){
        .kind = kind,
        .position = position,
        .type = position != PREDICATE_TOKEN ? world->schema->columns[position].type : TYPE_BIGINT,
        .operands = (void *)keep(world, slice_make(operands, count * sizeof *operands)).data,
        .operand_count = count,
    };
}

struct predicate world_condition(struct world *world, const char *column, enum predicate_kind kind,
                                 uint32_t number)
{
    struct slice operand = world_int(world, number);
    return make_condition(world, world_position(world, column), kind, &operand, 1);
}

struct predicate world_join(struct world *world, enum predicate_kind kind, struct predicate left,
                            struct predicate right)
{
    struct predicate children[] = {left, right};
    struct slice copy = keep(world, slice_make(children, sizeof children));
    return (struct predicate){.kind = kind, .children = (void *)copy.data, .child_count = 2};
}

static struct predicate random_condition(struct world *world)
{
    size_t position = world_below(world, (uint32_t)world->schema->column_count);
    position = one_in(world, 3) ? world_position(world, "a") : position;
    enum predicate_kind kind =
        PREDICATE_EQUAL + world_below(world, PREDICATE_IN - PREDICATE_EQUAL + 1);
    struct slice operands[3];
    for (size_t at = 0; at < COUNT_OF(operands); at++) {
        operands[at] = one_in(world, 50) ? SLICE_NULL : world_random_value(world, position);
    }
    char text[TEXT_LETTERS_MAX + 3];
    if (one_in(world, 16)) {
        return make_condition(world, position, PREDICATE_IS_NULL, operands, 0);
    }
    /* The caller's bounds stand for the comparisons of tokens that every row must pass. */
    if (kind != PREDICATE_IN && one_in(world, 12)) {
        kind = PREDICATE_NOT_EQUAL;
        position = PREDICATE_TOKEN;
        store_be64(text, (uint64_t)world_key(world, world_below(world, 9), UINT32_MAX).token);
        operands[0] = keep(world, slice_make(text, sizeof(int64_t)));
    } else if (position == world_position(world, "t") && operands[0].data != NULL &&
               !one_in(world, 4)) {
        kind = PREDICATE_LIKE;
        (void)snprintf(text, sizeof text, "%%%s%s", operands[0].data, one_in(world, 2) ? "%" : "");
        operands[0] = keep(world, slice_from_string(text));
    }
    return make_condition(world, position, kind, operands,
                          kind == PREDICATE_IN ? COUNT_OF(operands) : 1);
}

struct predicate world_random_predicate(struct world *world, unsigned depth)
{
    if (depth == 0 || one_in(world, 4)) {
        return random_condition(world);
    }
    struct predicate left = world_random_predicate(world, depth - 1);
    struct predicate right = world_random_predicate(world, depth - 1);
    return world_join(world, one_in(world, 3) ? PREDICATE_OR : PREDICATE_AND, left, right);
}
