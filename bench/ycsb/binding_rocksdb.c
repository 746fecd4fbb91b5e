/*
 * A record is one value, its fields end to end. RocksDB runs with universal compaction, LZ4, Bloom
 * filters on files and memtables, hash indexes in data blocks and pinned reads.
 */
#include <pthread.h>
#include <rocksdb/c.h>
#include <string.h>
#include <unistd.h>

#include "bench/ycsb/binding.h"

#define MEMTABLE_FILTER_SHARE 0.02

enum {
    /* Half of the memory is for so many memtables, and half for the block cache. */
    MEMTABLES = 3,
    FILTER_BITS_PER_KEY = 10,
    MERGES_IN_A_ROW_MAX = 16, /* More would slow down the reads of a popular record. */
    LOCK_STRIPES = 1024,
    POLL_US = 1000
};

struct database {
    const struct workload *workload;
    size_t record_bytes;
    bool merging;
    rocksdb_t *handle;
    rocksdb_readoptions_t *read_options;
    rocksdb_writeoptions_t *write_options;
    pthread_mutex_t locks[LOCK_STRIPES]; /* Keep two rewrites of a record from losing a field. */
};

struct connection {
    struct database *database;
    char *buffer;
    char *error;
};

static void check(const char *error)
{
    if (error != NULL) {
        bench_fail("RocksDB: %s", error);
    }
}

/* An operand is the number of a field, in one byte, and its value. */
static char *apply_operands(void *state, const char *key, size_t key_size, const char *existing,
                            size_t existing_size, const char *const *operands,
                            const size_t *operand_sizes, int operand_count, unsigned char *success,
                            size_t *size)
{
    (void)key;
    (void)key_size;
    const struct database *database = state;
    char *record = tool_resize(NULL, database->record_bytes, 1);
    *size = database->record_bytes;
    *success = existing_size == database->record_bytes;
    if (*success) {
        memcpy(record, existing, existing_size);
        for (int at = 0; at < operand_count; at++) {
            memcpy(record + (size_t)operands[at][0] * database->workload->field_bytes,
                   operands[at] + 1, operand_sizes[at] - 1);
        }
    }
    return record;
}

/* Of a run of changes to the same field, only the last counts. */
static char *combine_operands(void *state, const char *key, size_t key_size,
                              const char *const *operands, const size_t *operand_sizes,
                              int operand_count, unsigned char *success, size_t *size)
{
    (void)state;
    (void)key;
    (void)key_size;
    *size = operand_sizes[operand_count - 1];
    *success = true;
    for (int at = 1; at < operand_count; at++) {
        *success &= operands[at][0] == operands[0][0];
    }
    return memcpy(tool_resize(NULL, *size, 1), operands[operand_count - 1], *size);
}

static void keep_state(void *state)
{
    (void)state;
}

static const char *merge_name(void *state)
{
    (void)state;
    return "set-field";
}

static void set_table_options(rocksdb_options_t *options, size_t cache_bytes)
{
    rocksdb_block_based_table_options_t *table = rocksdb_block_based_options_create();
    rocksdb_cache_t *cache = rocksdb_cache_create_lru(cache_bytes);
    rocksdb_block_based_options_set_block_cache(table, cache);
    rocksdb_block_based_options_set_filter_policy(
        table, rocksdb_filterpolicy_create_bloom_full(FILTER_BITS_PER_KEY));
    rocksdb_block_based_options_set_data_block_index_type(
        table, rocksdb_block_based_table_data_block_index_type_binary_search_and_hash);
    rocksdb_options_set_block_based_table_factory(options, table);
    rocksdb_cache_destroy(cache);
    rocksdb_block_based_options_destroy(table);
}

static struct database *open_database(const char *folder, const struct workload *workload,
                                      struct properties *properties)
{
    struct database *database = tool_allocate(1, sizeof *database);
    database->workload = workload;
    database->record_bytes = workload->field_count * workload->field_bytes;
    database->merging = properties_choice(properties, "rocksdb.update", "rewrite|merge") == 1;
    for (size_t stripe = 0; stripe < LOCK_STRIPES; stripe++) {
        pthread_mutex_init(&database->locks[stripe], NULL);
    }

    size_t half_bytes = (workload->memory_mb << 20) / 2;
    rocksdb_options_t *options = rocksdb_options_create();
    rocksdb_options_set_create_if_missing(options, workload->loading);
    rocksdb_options_set_compaction_style(options, rocksdb_universal_compaction);
    rocksdb_options_set_compression(options, rocksdb_lz4_compression);
    rocksdb_options_increase_parallelism(options, (int)sysconf(_SC_NPROCESSORS_ONLN));
    rocksdb_options_set_write_buffer_size(options, half_bytes / MEMTABLES);
    rocksdb_options_set_max_write_buffer_number(options, MEMTABLES);
    rocksdb_options_set_memtable_prefix_bloom_size_ratio(options, MEMTABLE_FILTER_SHARE);
    rocksdb_options_set_memtable_whole_key_filtering(options, true);
    rocksdb_options_set_allow_mmap_reads(options,
                                         properties_flag(properties, "rocksdb.mmap", true));
    rocksdb_options_set_merge_operator(
        options, rocksdb_mergeoperator_create(database, keep_state, apply_operands,
                                              combine_operands, NULL, merge_name));
    rocksdb_options_set_max_successive_merges(options, MERGES_IN_A_ROW_MAX);
    set_table_options(options, half_bytes);

    char *error = NULL;
    database->handle = rocksdb_open(options, folder, &error);
    check(error);
    rocksdb_options_destroy(options);
    database->read_options = rocksdb_readoptions_create();
    database->write_options = rocksdb_writeoptions_create();
    rocksdb_writeoptions_set_sync(database->write_options, workload->sync);
    return database;
}

static uint64_t read_property(const struct database *database, const char *name)
{
    uint64_t value = 0;
    if (rocksdb_property_int(database->handle, name, &value) != 0) {
        bench_fail("RocksDB has no property %s", name);
    }
    return value;
}

/* Under universal compaction, "compaction-pending" can stay true with nothing to pick. */
static void settle(struct database *database)
{
    char *error = NULL;
    rocksdb_flushoptions_t *options = rocksdb_flushoptions_create();
    rocksdb_flush(database->handle, options, &error);
    rocksdb_flushoptions_destroy(options);
    check(error);
    for (int idle_polls = 0; idle_polls < 2;) {
        usleep(POLL_US);
        bool busy = read_property(database, "rocksdb.num-running-compactions") > 0;
        idle_polls = busy ? 0 : idle_polls + 1;
    }
}

static void close_database(struct database *database)
{
    rocksdb_close(database->handle);
    rocksdb_readoptions_destroy(database->read_options);
    rocksdb_writeoptions_destroy(database->write_options);
    free(database);
}

static struct connection *connect_to(struct database *database)
{
    struct connection *connection = tool_allocate(1, sizeof *connection);
    connection->database = database;
    connection->buffer = tool_allocate(database->record_bytes + 1, 1);
    return connection;
}

static void disconnect(struct connection *connection)
{
    free(connection->buffer);
    free(connection);
}

static void put(struct connection *connection, struct bytes key, const char *record)
{
    const struct database *database = connection->database;
    rocksdb_put(database->handle, database->write_options, key.data, key.size, record,
                database->record_bytes, &connection->error);
}

/* Returns NULL if there is no such record. */
static rocksdb_pinnableslice_t *get(struct connection *connection, struct bytes key,
                                    struct bytes *value)
{
    const struct database *database = connection->database;
    rocksdb_pinnableslice_t *pin = rocksdb_get_pinned(database->handle, database->read_options,
                                                      key.data, key.size, &connection->error);
    check(connection->error);
    value->data = rocksdb_pinnableslice_value(pin, &value->size);
    return pin;
}

static void rewrite(struct connection *connection, const struct change *change)
{
    struct database *database = connection->database;
    size_t field_bytes = database->workload->field_bytes;
    pthread_mutex_t *lock = &database->locks[record_key_hash(change->key) % LOCK_STRIPES];
    pthread_mutex_lock(lock);
    struct bytes old;
    rocksdb_pinnableslice_t *pin = get(connection, change->key, &old);
    if (old.size != database->record_bytes) {
        bench_fail("the record %.*s is missing", (int)change->key.size, change->key.data);
    }
    memcpy(connection->buffer, old.data, old.size);
    rocksdb_pinnableslice_destroy(pin);
    memcpy(connection->buffer + change->field * field_bytes, change->values, field_bytes);
    put(connection, change->key, connection->buffer);
    pthread_mutex_unlock(lock);
}

static void write_record(struct connection *connection, const struct change *change)
{
    const struct database *database = connection->database;
    size_t field_bytes = database->workload->field_bytes;
    if (change->field == ALL_FIELDS) {
        put(connection, change->key, change->values);
    } else if (database->merging) {
        connection->buffer[0] = (char)change->field;
        memcpy(connection->buffer + 1, change->values, field_bytes);
        rocksdb_merge(database->handle, database->write_options, change->key.data, change->key.size,
                      connection->buffer, 1 + field_bytes, &connection->error);
    } else {
        rewrite(connection, change);
    }
    check(connection->error);
}

static void deliver(const struct database *database, struct bytes key, struct bytes value,
                    struct record_sink *sink)
{
    const struct workload *workload = database->workload;
    if (value.size != database->record_bytes) {
        bench_fail("the record %.*s has %zu bytes", (int)key.size, key.data, value.size);
    }
    struct found_record record;
    record.key = key;
    for (size_t field = 0; field < workload->field_count; field++) {
        record.fields[field] =
            (struct bytes){value.data + field * workload->field_bytes, workload->field_bytes};
    }
    sink->take(sink, &record);
}

static void read_record(struct connection *connection, struct bytes key, size_t field,
                        struct record_sink *sink)
{
    (void)field;
    struct bytes value;
    rocksdb_pinnableslice_t *pin = get(connection, key, &value);
    if (pin != NULL) {
        deliver(connection->database, key, value, sink);
        rocksdb_pinnableslice_destroy(pin);
    }
}

static void scan(struct connection *connection, struct bytes key, uint64_t count, size_t field,
                 struct record_sink *sink)
{
    (void)field;
    const struct database *database = connection->database;
    rocksdb_iterator_t *iterator =
        rocksdb_create_iterator(database->handle, database->read_options);
    rocksdb_iter_seek(iterator, key.data, key.size);
    for (; rocksdb_iter_valid(iterator); rocksdb_iter_next(iterator)) {
        struct bytes value;
        key.data = rocksdb_iter_key(iterator, &key.size);
        value.data = rocksdb_iter_value(iterator, &value.size);
        deliver(database, key, value, sink);
        if (--count == 0) {
            break;
        }
    }
    rocksdb_iter_get_error(iterator, &connection->error);
    check(connection->error);
    rocksdb_iter_destroy(iterator);
}

const struct binding linked_binding = {
    .name = "rocksdb",
    .usage = "  rocksdb.update=rewrite|merge  how one field is changed\n"
             "  rocksdb.mmap=true         whether files are read through maps\n",
    .open = open_database,
    .settle = settle,
    .close = close_database,
    .connect = connect_to,
    .disconnect = disconnect,
    .write = write_record,
    .read = read_record,
    .scan = scan,
};
