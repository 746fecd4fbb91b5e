/* What the driver needs of an engine. A failure ends the program. */
#ifndef LIMPET_BENCH_DRIVER_ENGINE_H
#define LIMPET_BENCH_DRIVER_ENGINE_H

#include "bench/common/report.h"
#include "bench/driver/records.h"

struct engine {
    const char *name;

    /* `options` are NAME=VALUE, and end with NULL. */
    void *(*open)(const char *folder, char **options);
    void (*close)(void *database);
    void (*execute)(void *database, const char *statements);
    /* Returns when every write is in its final place on disk, and no background work is due. */
    void (*rest)(void *database);
    void (*report)(void *database, const struct result_line *line);

    /* A session belongs to one thread. With `shared`, it may be the database's own connection. */
    void *(*connect)(void *database, bool shared);
    void (*disconnect)(void *session);
    /* Writes between these two are one transaction. Others are one each. */
    void (*begin)(void *session);
    void (*commit)(void *session);

    void *(*prepare)(void *session, const char *text);
    void (*finalize)(void *statement);
    void (*bind_null)(void *statement, size_t parameter);
    void (*bind_integer)(void *statement, size_t parameter, int64_t value);
    void (*bind_text)(void *statement, size_t parameter, struct field text);
    /* Reads every value of every row, or with `show` prints them. Returns the number of rows. */
    uint64_t (*run)(void *session, void *statement, bool show);
    /* Makes later runs return the page after so many others. NULL if the engine has no cursors. */
    void (*turn_pages)(void *session, void *statement, uint64_t page_rows, uint64_t pages);
};

extern const struct engine limpet_engine;
extern const struct engine sqlite_engine;

#endif
