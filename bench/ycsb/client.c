#include "bench/ycsb/client.h"

#include <inttypes.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define NOT_INSERTING UINT64_MAX

enum {
    NAP_US = 10000,
    SPIN_NS = 200000 /* A sleep overshoots by less than this. */
};

struct crew {
    const struct binding *binding;
    struct database *database;
    const struct workload *workload;
    struct value_pool *pool;
    struct client *clients;
    uint64_t start_ns;
    atomic_size_t running;
    atomic_uint_fast64_t next_insert;
    atomic_uint_fast64_t readable_count; /* Every record below it has been inserted. */
};

struct client {
    struct record_sink sink;
    struct crew *crew;
    const struct workload *workload;
    size_t number;
    pthread_t thread;
    struct connection *connection;
    struct dice dice;
    struct chooser chooser;
    struct zipfian scan_lengths;
    char *values;
    atomic_uint_fast64_t done;
    atomic_uint_fast64_t inserting; /* At most the record that it is inserting. */

    /* The read in progress. */
    struct bytes key;
    size_t field;
    int64_t tag;
    uint64_t found;
    uint64_t found_even;

    struct histogram latencies[OPERATION_COUNT];
};

static void check_record(struct record_sink *sink, const struct found_record *record)
{
    struct client *client = (struct client *)sink;
    struct bytes key = record->key;
    if (client->key.data == NULL) {
        if (record->tag != client->tag) {
            bench_fail("a search for the tag %" PRId64 " found %.*s, whose tag is %" PRId64,
                       client->tag, (int)key.size, key.data, record->tag);
        }
        client->found_even += record_key_is_even(key);
    } else if (client->found == 0 && (key.size != client->key.size ||
                                      memcmp(key.data, client->key.data, key.size) != 0)) {
        bench_fail("the record %.*s is missing", (int)client->key.size, client->key.data);
    }
    client->found++;

    uint64_t hash = record_key_hash(key);
    size_t first = client->field == ALL_FIELDS ? 0 : client->field;
    size_t end = client->field == ALL_FIELDS ? client->workload->field_count : first + 1;
    for (size_t field = first; field < end; field++) {
        if (!value_is_right(client->crew->pool, hash, field, record->fields[field])) {
            bench_fail("field%zu of %.*s is wrong", field, (int)key.size, key.data);
        }
    }
}

static size_t choose_field(struct client *client, bool all)
{
    return all ? ALL_FIELDS : dice_below(&client->dice, client->workload->field_count);
}

static uint64_t choose_record(struct client *client)
{
    return chooser_draw(&client->chooser, atomic_load(&client->crew->readable_count),
                        &client->dice);
}

static void begin_read(struct client *client, struct bytes key)
{
    client->key = key;
    client->field = choose_field(client, client->workload->read_all_fields);
    client->found = 0;
    client->found_even = 0;
}

/* A `scan_length` of 0 reads the one record by its key. */
static void read_from(struct client *client, uint64_t number, uint64_t scan_length)
{
    const struct binding *binding = client->crew->binding;
    char buffer[KEY_BYTES_MAX];
    struct bytes key = record_key(number, client->workload->ordered_keys, buffer);
    begin_read(client, key);
    if (scan_length == 0) {
        binding->read(client->connection, key, client->field, &client->sink);
    } else {
        binding->scan(client->connection, key, scan_length, client->field, &client->sink);
    }
    if (client->found == 0) {
        bench_fail("the record %.*s is missing; was the table loaded with this recordcount?",
                   (int)key.size, key.data);
    }
    if (client->found > 1 && client->found > scan_length) {
        bench_fail("reading %.*s gave too many records", (int)key.size, key.data);
    }
}

static uint64_t choose_scan_length(struct client *client)
{
    const struct workload *workload = client->workload;
    if (workload->scan_length_zipfian) {
        return workload->scan_length_min + zipfian_draw(&client->scan_lengths, &client->dice);
    }
    return dice_between(&client->dice, workload->scan_length_min, workload->scan_length_max);
}

/* Odd records get a new tag with each write. Even ones keep theirs, so a search must find them. */
static int64_t choose_tag(struct client *client, uint64_t number)
{
    uint64_t tag_count = client->workload->tag_count;
    if (tag_count == 0) {
        return 0;
    }
    return (int64_t)(number % 2 == 0 ? number / 2 % tag_count
                                     : dice_below(&client->dice, tag_count));
}

static void search(struct client *client)
{
    const struct workload *workload = client->workload;
    uint64_t tag = choose_record(client) % workload->tag_count;
    client->tag = (int64_t)tag;
    begin_read(client, (struct bytes){0});
    client->crew->binding->search(client->connection, client->tag, client->field, &client->sink);

    uint64_t even_records = (workload->record_count + 1) / 2;
    uint64_t expected = (even_records + workload->tag_count - 1 - tag) / workload->tag_count;
    if (client->found_even < expected) {
        bench_fail("a search for the tag %" PRIu64 " missed %" PRIu64 " records", tag,
                   expected - client->found_even);
    }
}

static void write_record(struct client *client, uint64_t number, bool is_insert)
{
    const struct workload *workload = client->workload;
    char buffer[KEY_BYTES_MAX];
    struct change change = {.key = record_key(number, workload->ordered_keys, buffer),
                            .values = client->values,
                            .is_insert = is_insert};
    change.field = choose_field(client, is_insert || workload->write_all_fields);
    change.tag = choose_tag(client, number);
    uint64_t hash = record_key_hash(change.key);
    size_t first = change.field == ALL_FIELDS ? 0 : change.field;
    size_t count = change.field == ALL_FIELDS ? workload->field_count : 1;
    for (size_t at = 0; at < count; at++) {
        value_make(client->crew->pool, hash, first + at, &client->dice,
                   client->values + at * workload->field_bytes);
    }
    client->crew->binding->write(client->connection, &change);
}

/* Inserts finish out of order, and readers may only choose records below the oldest open one. */
static void insert_next(struct client *client)
{
    struct crew *crew = client->crew;
    atomic_store(&client->inserting, atomic_load(&crew->next_insert));
    write_record(client, atomic_fetch_add(&crew->next_insert, 1), true);
    atomic_store(&client->inserting, NOT_INSERTING);

    uint64_t readable = atomic_load(&crew->next_insert);
    for (size_t other = 0; other < crew->workload->thread_count; other++) {
        uint64_t inserting = atomic_load(&crew->clients[other].inserting);
        readable = inserting < readable ? inserting : readable;
    }
    atomic_store(&crew->readable_count, readable);
}

static enum operation choose_operation(struct client *client)
{
    double left = dice_fraction(&client->dice);
    enum operation chosen = OPERATION_READ;
    for (size_t operation = 0; operation < OPERATION_COUNT && left >= 0; operation++) {
        if (client->workload->shares[operation] > 0) {
            chosen = (enum operation)operation;
            left -= client->workload->shares[operation];
        }
    }
    return chosen;
}

/* `turn` numbers the requests of all clients. */
static enum operation request(struct client *client, uint64_t turn)
{
    if (client->workload->loading) {
        write_record(client, turn, true);
        return OPERATION_INSERT;
    }
    enum operation operation = choose_operation(client);
    if (operation == OPERATION_INSERT) {
        insert_next(client);
    } else if (operation == OPERATION_SEARCH) {
        search(client);
    } else {
        uint64_t number = choose_record(client);
        if (operation != OPERATION_UPDATE) {
            read_from(client, number, operation == OPERATION_SCAN ? choose_scan_length(client) : 0);
        }
        if (operation == OPERATION_UPDATE || operation == OPERATION_READ_MODIFY_WRITE) {
            write_record(client, number, false);
        }
    }
    return operation;
}

static void wait_until(uint64_t due_ns)
{
    for (uint64_t now_ns = bench_now_ns(); now_ns < due_ns; now_ns = bench_now_ns()) {
        if (due_ns - now_ns > SPIN_NS) {
            uint64_t sleep_us = (due_ns - now_ns - SPIN_NS) / 1000;
            usleep(sleep_us < NAP_US ? (useconds_t)sleep_us : NAP_US);
        } else {
            sched_yield();
        }
    }
}

static void *serve(void *context)
{
    struct client *client = context;
    const struct workload *workload = client->workload;
    const uint64_t start_ns = client->crew->start_ns;
    const double limit_ns = workload->limit_s * 1e9;
    uint64_t now_ns = bench_now_ns();
    uint64_t done = 0;
    for (uint64_t turn = client->number; turn < workload->operation_count;
         turn += workload->thread_count) {
        uint64_t due_ns = now_ns;
        if (workload->target_per_s > 0) {
            due_ns = start_ns + (uint64_t)((double)turn * 1e9 / workload->target_per_s);
        }
        if (limit_ns > 0 && (double)((due_ns > now_ns ? due_ns : now_ns) - start_ns) >= limit_ns) {
            break;
        }
        if (due_ns > now_ns) {
            wait_until(due_ns);
        }
        enum operation operation = request(client, turn);
        now_ns = bench_now_ns();
        histogram_add(&client->latencies[operation], now_ns - due_ns);
        atomic_store_explicit(&client->done, ++done, memory_order_relaxed);
    }
    atomic_fetch_sub(&client->crew->running, 1);
    return NULL;
}

static void client_init(struct client *client, struct crew *crew, size_t number)
{
    const struct workload *workload = crew->workload;
    uint64_t final_count = workload->record_count;
    if (workload->operation_count != UINT64_MAX) {
        final_count +=
            (uint64_t)((double)workload->operation_count * workload->shares[OPERATION_INSERT]);
    }
    client->sink.take = check_record;
    client->crew = crew;
    client->workload = workload;
    client->number = number;
    client->connection = crew->binding->connect(crew->database);
    client->dice.state = dice_mix(dice_mix(workload->seed + 1) + number);
    client->chooser = chooser_make(workload->distribution, final_count);
    client->scan_lengths = zipfian_make(workload->scan_length_max - workload->scan_length_min + 1);
    client->values = tool_allocate(workload->field_count, workload->field_bytes);
    atomic_init(&client->done, 0);
    atomic_init(&client->inserting, NOT_INSERTING);
}

static void print_status(struct crew *crew)
{
    const double start_s = tool_now_s();
    double last_s = start_s;
    uint64_t last_done = 0;
    while (atomic_load(&crew->running) > 0) {
        usleep(NAP_US);
        double now_s = tool_now_s();
        if (now_s - last_s < crew->workload->status_interval_s) {
            continue;
        }
        uint64_t done = 0;
        for (size_t number = 0; number < crew->workload->thread_count; number++) {
            done += atomic_load(&crew->clients[number].done);
        }
        fprintf(stderr, "%.0f s: %" PRIu64 " operations, now %.0f per second\n", now_s - start_s,
                done, (double)(done - last_done) / (now_s - last_s));
        last_s = now_s;
        last_done = done;
    }
}

void clients_run(const struct binding *binding, struct database *database,
                 const struct workload *workload, bool status,
                 struct histogram latencies[OPERATION_COUNT])
{
    const size_t count = workload->thread_count;
    struct crew crew = {.binding = binding,
                        .database = database,
                        .workload = workload,
                        .pool = value_pool_create(workload->field_bytes),
                        .clients = tool_allocate(count, sizeof *crew.clients),
                        .running = count,
                        .next_insert = workload->record_count,
                        .readable_count = workload->record_count};
    for (size_t number = 0; number < count; number++) {
        client_init(&crew.clients[number], &crew, number);
    }
    crew.start_ns = bench_now_ns();
    for (struct client *client = crew.clients; client < crew.clients + count; client++) {
        if (pthread_create(&client->thread, NULL, serve, client) != 0) {
            bench_fail("cannot start a thread");
        }
    }
    if (status) {
        print_status(&crew);
    }
    for (struct client *client = crew.clients; client < crew.clients + count; client++) {
        pthread_join(client->thread, NULL);
        for (size_t operation = 0; operation < OPERATION_COUNT; operation++) {
            histogram_merge(&latencies[operation], &client->latencies[operation]);
        }
        binding->disconnect(client->connection);
        free(client->values);
    }
    free(crew.clients);
    free(crew.pool);
}
