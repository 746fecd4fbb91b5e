/*
 * Limpet and Apache Arrow: results as a stream of record batches, and such a stream into a table.
 * It uses Arrow's C stream interface, so it needs no Arrow library. The rules of limpet.h apply.
 *
 *   CQL                          leaves as                also enters from
 *   text, ascii                  utf8                     binary
 *   blob                         binary
 *   boolean                      bool
 *   tinyint ... bigint, counter  int8 ... int64           any number that is whole and in range
 *   float, double                float32, float64         any number
 *   decimal, varint              utf8                     any number
 *   timestamp                    timestamp[ms, UTC]       other units, cut to milliseconds; dates
 *   date                         date32                   date64; timestamps at midnight
 *   time                         time64[ns]               other units; durations
 *   duration                     interval[month_day_nano] other intervals; durations
 *   uuid, timeuuid               arrow.uuid (16 bytes)    binary
 *   inet                         utf8                     binary of 4 or 16 bytes
 *   list, set                    list
 *   map                          map                      a list of pairs; a struct, for text keys
 *   tuple                        struct of f0, f1, ...    any struct or list, by position
 *   a user-defined type          struct                   a struct with some of the fields
 *
 * Every type also enters from text that spells its literal. Integers enter a timestamp, a date or
 * a time as in limpet_bind_int64. A timestamp without a zone is in UTC. The large, view,
 * fixed-size, dictionary and run-end forms of an Arrow type enter as the type itself does.
 */
#ifndef LIMPET_ARROW_H
#define LIMPET_ARROW_H

#include "limpet.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Arrow's specification fixes these structures and their guards, so any header may define them. */
#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE

#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
    const char *format;
    const char *name;
    const char *metadata;
    int64_t flags;
    int64_t n_children;
    struct ArrowSchema **children;
    struct ArrowSchema *dictionary;
    void (*release)(struct ArrowSchema *);
    void *private_data;
};

struct ArrowArray {
    int64_t length;
    int64_t null_count;
    int64_t offset;
    int64_t n_buffers;
    int64_t n_children;
    const void **buffers;
    struct ArrowArray **children;
    struct ArrowArray *dictionary;
    void (*release)(struct ArrowArray *);
    void *private_data;
};

#endif

#ifndef ARROW_C_STREAM_INTERFACE
#define ARROW_C_STREAM_INTERFACE

struct ArrowArrayStream {
    int (*get_schema)(struct ArrowArrayStream *, struct ArrowSchema *);
    int (*get_next)(struct ArrowArrayStream *, struct ArrowArray *);
    const char *(*get_last_error)(struct ArrowArrayStream *);
    void (*release)(struct ArrowArrayStream *);
    void *private_data;
};

#endif

/* Out of Limpet ------------------------------------------------------------------------------ */

/* Describes the statement's columns as a struct, without running it. The caller releases it. */
LIMPET_API limpet_code limpet_arrow_schema(const limpet_statement *statement,
                                           struct ArrowSchema *schema, limpet_error *error);

/*
 * Makes `stream` give the statement's rows, from the current one on. It starts a run if none is in
 * progress. Rows are read as batches are asked for; a batch ends at 65,536 rows or about 16 MiB.
 *
 * The stream borrows the statement: until the stream is released, which ends the run, only
 * limpet_cancel may be called on the statement. Schemas and batches belong to their receiver, and
 * may outlive the database. A failure gives ECANCELED, ETIMEDOUT, ENOMEM or EIO, and Limpet's
 * message from get_last_error.
 */
LIMPET_API limpet_code limpet_arrow_export(limpet_statement *statement,
                                           struct ArrowArrayStream *stream, limpet_error *error);

/* Into Limpet -------------------------------------------------------------------------------- */

/*
 * Called on the importing thread every few thousand rows, with the number of rows so far. Any
 * result but 0 stops the import with LIMPET_CANCELLED.
 */
typedef int limpet_arrow_progress_callback(void *context, uint64_t rows);

/*
 * Inserts the rows of `stream`, and releases it, also on failure. `table` is a name as CQL spells
 * it, such as `albums` or `shop."Orders"`. A field goes to the column of its name, or else of its
 * name in lower case. A field `__index_level_0__`, which holds the row labels of pandas, is left
 * out unless there is such a column. Any other field without a column, or of a type that cannot
 * enter its column, is refused before a row is written.
 *
 * With a `batch`, the rows are added to it. With NULL they are committed as they come, in bounded
 * memory. A failure names the row, counting from 0, and keeps the rows before it. Either way `rows`
 * tells how many were written. `batch`, `progress` and `rows` may each be NULL.
 */
LIMPET_API limpet_code limpet_arrow_insert(limpet_database *database, const char *table,
                                           struct ArrowArrayStream *stream, limpet_batch *batch,
                                           limpet_arrow_progress_callback *progress, void *context,
                                           uint64_t *rows, limpet_error *error);

/*
 * As limpet_arrow_insert, but runs any write once for each row, with the fields bound to its
 * parameters in order. Without a `batch`, each run of a conditional write stands alone, and `rows`
 * counts only those that were applied.
 */
LIMPET_API limpet_code limpet_arrow_execute(limpet_statement *statement,
                                            struct ArrowArrayStream *stream, limpet_batch *batch,
                                            limpet_arrow_progress_callback *progress, void *context,
                                            uint64_t *rows, limpet_error *error);

#ifdef __cplusplus
}
#endif

#endif
