/* What the albums benchmark asks of an engine. */
#ifndef LIMPET_BENCH_ALBUMS_STORE_H
#define LIMPET_BENCH_ALBUMS_STORE_H

#include "bench/albums/answer.h"
#include "bench/common/report.h"

enum {
    STORE_OPTIONS_MAX = 16
};

enum index_plan {
    INDEXES_ALL,   /* All seven, kept up during the load. */
    INDEXES_LOW,   /* Only country, status and year. */
    INDEXES_NONE,  /* Only the primary key. */
    INDEXES_AFTER, /* All seven, built when the rows are in. */
};

struct store_settings {
    enum index_plan indexes;
    /* Limpet's alone. */
    const char *option_names[STORE_OPTIONS_MAX];
    const char *option_values[STORE_OPTIONS_MAX];
    size_t option_count;
    const char *table_options; /* What follows WITH, or NULL. */
    bool explain;
};

struct store_type {
    const char *name;
    void *(*open)(const char *folder, const struct store_settings *settings);
    void (*close)(void *store);

    void (*create_table)(void *store);
    void (*insert)(void *store, const struct album *album);
    void (*update)(void *store, const struct album *album); /* Sets the title and the status. */
    void (*commit)(void *store);
    /* Returns when everything is indexed and on disk, and no background work is due. */
    void (*finish_load)(void *store);
    /* Moves what is committed out of the log, and waits for the work that this causes. */
    void (*flush)(void *store);
    /* Brings the files into their best shape for reading. */
    void (*compact)(void *store);
    /* Reports rows_mb, indexes_mb and each index under its column's name. */
    void (*report_sizes)(void *store, const struct result_line *line);
    /* Reports whatever explains the engine's present speed. */
    void (*report_state)(void *store, const struct result_line *line);

    /* Makes `query` the one that `ask` runs. */
    void (*prepare)(void *store, const struct album_query *query);
    void (*ask)(void *store, struct receiver *receiver);
};

extern const struct store_type limpet_store_type;
extern const struct store_type sqlite_store_type;

/* Appends the CQL that creates the table and the indexes that exist during the load. */
void limpet_store_schema(const struct store_settings *settings, struct text *cql);

#endif
