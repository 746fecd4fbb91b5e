/* What the driver asks of an engine. Each program links one binding. A failure ends it. */
#ifndef LIMPET_BENCH_YCSB_BINDING_H
#define LIMPET_BENCH_YCSB_BINDING_H

#include "bench/ycsb/record.h"

#define ALL_FIELDS SIZE_MAX

struct database;   /* Shared by the threads. */
struct connection; /* For one thread. */

/* A record as it is read. Only the fields that were asked for are set. */
struct found_record {
    struct bytes key;
    struct bytes fields[FIELD_COUNT_MAX];
    int64_t tag; /* Set by a search. */
};

struct record_sink {
    void (*take)(struct record_sink *sink, const struct found_record *record);
};

struct change {
    struct bytes key;
    size_t field;       /* Or ALL_FIELDS. */
    const char *values; /* One after the other. */
    int64_t tag;        /* Written if the workload has tags. */
    bool is_insert;
};

struct binding {
    const char *name;
    const char *usage; /* Describes its own properties. */
    struct database *(*open)(const char *folder, const struct workload *workload,
                             struct properties *properties);
    /* Returns when every write is in the engine's sorted files and no compaction is due. */
    void (*settle)(struct database *database);
    void (*close)(struct database *database);

    struct connection *(*connect)(struct database *database);
    void (*disconnect)(struct connection *connection);
    void (*write)(struct connection *connection, const struct change *change);
    void (*read)(struct connection *connection, struct bytes key, size_t field,
                 struct record_sink *sink);
    /* Reads up to `count` records from `key` on, in the engine's order. */
    void (*scan)(struct connection *connection, struct bytes key, uint64_t count, size_t field,
                 struct record_sink *sink);
    /* NULL if the engine has no indexes. */
    void (*search)(struct connection *connection, int64_t tag, size_t field,
                   struct record_sink *sink);
};

extern const struct binding linked_binding;

#endif
