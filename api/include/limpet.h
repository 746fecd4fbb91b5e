/*
 * Limpet: an embeddable LSM storage engine with SSTable-attached secondary indexes.
 *
 * Open a database, prepare a CQL statement, bind its parameters, step through its rows, read
 * their columns, and reset it to run it again.
 *
 * The ways to get hurt:
 *
 * - A database handle and a snapshot may be shared by threads. A statement, a batch or a set of
 *   options belongs to one thread at a time; limpet_cancel alone may come from another.
 * - Column values are borrowed. They last until the statement's next step, reset or finalize.
 * - Release every statement, batch and snapshot before closing their database.
 * - A snapshot, or a SELECT left between rows, keeps the memory and files of its moment alive.
 * - If writing or syncing the log fails, that write may or may not be there after reopening. Later
 *   writes fail with LIMPET_STOPPED, reads go on, and reopening recovers. Any other failed write
 *   changes nothing, and writes resume by themselves.
 * - Files are mapped. Keep the directory on a local file system and let nothing else change it.
 *   Do not use a handle in the child of a fork.
 * - Callbacks must not call Limpet, except for limpet_cancel.
 *
 * A function with a `limpet_error *` parameter accepts NULL there, and fills it only on failure.
 * On failure, a handle that it would have returned is set to NULL. Text is UTF-8.
 */
#ifndef LIMPET_H
#define LIMPET_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define LIMPET_API __attribute__((visibility("default")))
#else
#define LIMPET_API
#endif

#define LIMPET_VERSION "1.1.0"

/* In place of a size: the text ends at its first zero byte. */
#define LIMPET_TERMINATED ((size_t)-1)

typedef struct limpet_options limpet_options;
typedef struct limpet_database limpet_database;
typedef struct limpet_statement limpet_statement;
typedef struct limpet_batch limpet_batch;
typedef struct limpet_snapshot limpet_snapshot;
typedef struct limpet_data_type limpet_data_type;

/* Results and errors ------------------------------------------------------------------------- */

/* The numbers never change. Later releases may add failures. */
typedef enum limpet_code {
    LIMPET_OK = 0,
    LIMPET_SYNTAX = 1,        /* The statement cannot be parsed. */
    LIMPET_INVALID = 2,       /* A value, option or statement does not fit the schema. */
    LIMPET_NOT_FOUND = 3,     /* No such keyspace, table, column, index or database. */
    LIMPET_EXISTS = 4,        /* The name is taken. */
    LIMPET_UNSUPPORTED = 5,   /* CQL that lies outside Limpet's subset. */
    LIMPET_LIMIT = 6,         /* A documented limit or a memory budget is exceeded. */
    LIMPET_NO_MEMORY = 7,     /* An allocation failed. */
    LIMPET_IO = 8,            /* The operating system refused a file operation. */
    LIMPET_FULL = 9,          /* The disk or the quota is full. */
    LIMPET_CORRUPT = 10,      /* A file is damaged or missing; the message names it. */
    LIMPET_NEWER_FORMAT = 11, /* A later release wrote the file. */
    LIMPET_LOCKED = 12,       /* Another handle or process is writing to the directory. */
    LIMPET_STOPPED = 13,      /* An earlier failure has stopped writes until reopening. */
    LIMPET_TIMEOUT = 14,
    LIMPET_CANCELLED = 15,
    LIMPET_MISUSE = 16,    /* The call breaks a rule of this header. */
    LIMPET_READ_ONLY = 17, /* The handle was opened with read_only, and the call would write. */
    LIMPET_STALE = 18, /* A file of a read-only handle's moment has gone. Call limpet_refresh. */
    LIMPET_ROW = 100,  /* From limpet_step: a row is ready. */
    LIMPET_DONE = 101  /* From limpet_step: the statement has finished. */
} limpet_code;

typedef struct limpet_error {
    limpet_code code;
    /* Where in the CQL text, counting lines and characters from 1; both 0 for no place. */
    unsigned line;
    unsigned column;
    char message[1024]; /* The cause, without the place. */
} limpet_error;

/* The library's version, which may be later than the header's. */
LIMPET_API const char *limpet_version(void);

/* Such as "corrupt". Never NULL. */
LIMPET_API const char *limpet_code_name(limpet_code code);

/* Options ------------------------------------------------------------------------------------ */

typedef enum limpet_log_level {
    LIMPET_LOG_INFO = 1,
    LIMPET_LOG_WARNING = 2,
    LIMPET_LOG_ERROR = 3
} limpet_log_level;

/* Called from any thread, perhaps from several at once. `message` is borrowed. */
typedef void limpet_log_callback(void *context, limpet_log_level level, const char *message);

/* Returns the defaults, or NULL without memory. */
LIMPET_API limpet_options *limpet_options_create(void);
/* Accepts NULL. A database keeps no pointer to its options. */
LIMPET_API void limpet_options_destroy(limpet_options *options);

/*
 * Sets one option. Sizes are bytes, or carry K, M or G.
 *
 *   durability         "sync" (default): a write is on disk when it returns.
 *                      "periodic": it survives the death of the process at once, and a power
 *                      loss after the next sync.
 *   sync_interval_ms   The time between periodic syncs; 1000.
 *   memory             The budget that the next three share by default; 384M.
 *   memtable_memory    The size at which a memtable is flushed.
 *   index_memory       For index builders, which spill above it.
 *   query_memory       For the sorting and grouping of one query.
 *   io                 "auto" (default), "io_uring" or "pwrite".
 *   direct_io          "true" writes data and index files with O_DIRECT; "false".
 *   compaction_threads Compactions that may run at once; 1 or 2 by the number of cores.
 *   index_threads      The size of the index writer pool; the number of cores, up to 8.
 *   search_threads     Above 0, one query may search several SSTables at once; 0.
 *   background_priority
 *                      "low" (the default) lets other threads go before flushes and compactions
 *                      when cores are short; "normal" does not.
 *   create             "false" refuses a directory that holds no database; "true".
 *   read_only          "true" changes, creates and locks nothing in the directory, and may run
 *                      beside a writer in any process. The handle sees one moment until
 *                      limpet_refresh; "false".
 *   salvage            "true" opens a damaged database by giving up what cannot be read, and
 *                      logs each loss as a warning; "false".
 */
LIMPET_API limpet_code limpet_options_set(limpet_options *options, const char *name,
                                          const char *value, limpet_error *error);

LIMPET_API void limpet_options_set_log(limpet_options *options, limpet_log_callback *log,
                                       void *context);

/* Databases ---------------------------------------------------------------------------------- */

/* Opens the database in `directory`, creating or recovering it. `options` may be NULL. */
LIMPET_API limpet_code limpet_open(const char *directory, const limpet_options *options,
                                   limpet_database **database, limpet_error *error);

/*
 * Flushes, stops background work and frees the handle, also when it reports a failure. The one
 * exception is LIMPET_MISUSE: a statement, batch or snapshot is still open, and nothing has
 * happened. Accepts NULL.
 */
LIMPET_API limpet_code limpet_close(limpet_database *database, limpet_error *error);

/*
 * Moves a read-only handle to the present: later statements see every write that had returned
 * before the call. Running statements and snapshots keep their moment, and after a failure so does
 * the handle. Does nothing on a handle that writes.
 */
LIMPET_API limpet_code limpet_refresh(limpet_database *database, limpet_error *error);

/* Runs the statements in `cql`, up to the first failure, and discards their rows. */
LIMPET_API limpet_code limpet_execute(limpet_database *database, const char *cql,
                                      limpet_error *error);

/* Returns when every earlier write is on disk. Only periodic durability needs it. */
LIMPET_API limpet_code limpet_sync(limpet_database *database, limpet_error *error);

/* Returns when every earlier write is in an indexed SSTable. */
LIMPET_API limpet_code limpet_flush(limpet_database *database, limpet_error *error);

/* Flushes, then merges the SSTables of each table into one. COMPACT does it for one table. */
LIMPET_API limpet_code limpet_compact(limpet_database *database, limpet_error *error);

/* Returns when no flush or compaction is running or due. */
LIMPET_API limpet_code limpet_settle(limpet_database *database, limpet_error *error);

/*
 * Makes `directory`, which must be absent or empty, a database of its own that holds every write
 * that returned before the call. Other threads may go on reading and writing.
 */
LIMPET_API limpet_code limpet_backup(limpet_database *database, const char *directory,
                                     limpet_error *error);

/* Statements --------------------------------------------------------------------------------- */

/* The numbers never change. Later releases may add types. */
typedef enum limpet_type {
    LIMPET_TYPE_NONE = 0, /* No such column or parameter. */
    LIMPET_TYPE_TEXT = 1,
    LIMPET_TYPE_ASCII = 2,
    LIMPET_TYPE_BLOB = 3,
    LIMPET_TYPE_BOOLEAN = 4,
    LIMPET_TYPE_TINYINT = 5,
    LIMPET_TYPE_SMALLINT = 6,
    LIMPET_TYPE_INT = 7,
    LIMPET_TYPE_BIGINT = 8,
    LIMPET_TYPE_FLOAT = 9,
    LIMPET_TYPE_DOUBLE = 10,
    LIMPET_TYPE_TIMESTAMP = 11,
    LIMPET_TYPE_DATE = 12,
    LIMPET_TYPE_TIME = 13,
    LIMPET_TYPE_UUID = 14,
    LIMPET_TYPE_TIMEUUID = 15,
    LIMPET_TYPE_INET = 16,
    LIMPET_TYPE_DECIMAL = 17,
    LIMPET_TYPE_VARINT = 18,
    LIMPET_TYPE_DURATION = 19,
    LIMPET_TYPE_COUNTER = 20,
    LIMPET_TYPE_LIST = 21,
    LIMPET_TYPE_SET = 22,
    LIMPET_TYPE_MAP = 23,
    LIMPET_TYPE_TUPLE = 24,
    LIMPET_TYPE_USER = 25 /* A user-defined type. */
} limpet_type;

/* The name in CQL, without parts: "int" or "map". Never NULL. */
LIMPET_API const char *limpet_type_name(limpet_type type);

/*
 * Returns the size of the first statement in `cql`, with its semicolon, or 0 if the text ends
 * before the statement does. It minds quotes, comments and batches, and judges nothing else.
 */
LIMPET_API size_t limpet_statement_size(const char *cql, size_t size);

/*
 * Compiles one statement, whose semicolon is optional. Text with only blanks and comments gives
 * a statement that does nothing. Names resolve in the keyspace that USE last chose on this handle.
 * The statement follows later changes of the schema by itself.
 */
LIMPET_API limpet_code limpet_prepare(limpet_database *database, const char *cql, size_t size,
                                      limpet_statement **statement, limpet_error *error);

typedef enum limpet_kind {
    LIMPET_STATEMENT_OTHER = 0, /* USE, a change of the schema, maintenance, or nothing. */
    LIMPET_STATEMENT_QUERY = 1, /* SELECT, EXPLAIN or DESCRIBE. It can read a snapshot. */
    LIMPET_STATEMENT_WRITE = 2  /* INSERT, UPDATE, DELETE or BATCH. It can join a batch. */
} limpet_kind;

LIMPET_API limpet_kind limpet_statement_kind(const limpet_statement *statement);

/*
 * Runs the statement up to its next row (LIMPET_ROW) or its end (LIMPET_DONE). All rows of a run
 * come from one moment. After LIMPET_DONE or a failure, the next step starts a new run.
 */
LIMPET_API limpet_code limpet_step(limpet_statement *statement, limpet_error *error);

/* Ends the current run, if any. Bindings and settings stay. */
LIMPET_API void limpet_reset(limpet_statement *statement);

/* Frees the statement. Accepts NULL. */
LIMPET_API void limpet_finalize(limpet_statement *statement);

/*
 * Makes the current run fail soon with LIMPET_CANCELLED; without one it does nothing. Safe from
 * any thread and from a signal handler, as long as the statement is not finalized meanwhile.
 * Only queries, index builds, COMPACT and VERIFY stop early; any other statement runs to its end.
 */
LIMPET_API void limpet_cancel(limpet_statement *statement);

/*
 * Limits each later run, from its first step, after which it stops as if cancelled, but with
 * LIMPET_TIMEOUT. 0, the default, means no limit.
 */
LIMPET_API void limpet_set_timeout(limpet_statement *statement, uint64_t timeout_ms);

/* Called on the stepping thread. `done` and `total` are in no particular unit. */
typedef void limpet_progress_callback(void *context, uint64_t done, uint64_t total);

/* For CREATE INDEX, REBUILD INDEX, COMPACT and VERIFY. NULL switches it off. */
LIMPET_API void limpet_set_progress(limpet_statement *statement, limpet_progress_callback *progress,
                                    void *context);

/* Parameters --------------------------------------------------------------------------------- */

/*
 * The markers, `?` and `:name`, are numbered from 0, and each must be bound before a run. Binding
 * copies the value and ends the current run. A refused value leaves its parameter unbound and the
 * next run fails with the cause, so it is enough to check limpet_step or limpet_batch_add. A number
 * that no marker has gives LIMPET_MISUSE and changes nothing.
 */
LIMPET_API size_t limpet_parameter_count(const limpet_statement *statement);
LIMPET_API limpet_type limpet_parameter_type(const limpet_statement *statement, size_t parameter);

/* The whole type, such as "map<text, frozen<list<int>>>". It lasts until the next run starts. */
LIMPET_API const char *limpet_parameter_type_name(const limpet_statement *statement,
                                                  size_t parameter);

/* Without the colon; NULL for a `?`. Each use of a name is a parameter of its own. */
LIMPET_API const char *limpet_parameter_name(const limpet_statement *statement, size_t parameter);
/* The first parameter with that name. If there is none, a number that no marker has. */
LIMPET_API size_t limpet_parameter_index(const limpet_statement *statement, const char *name);

LIMPET_API limpet_code limpet_bind_null(limpet_statement *statement, size_t parameter);

/* Makes a write leave the column as it is, or do without its TTL or TIMESTAMP; or lifts a LIMIT. */
LIMPET_API limpet_code limpet_bind_unset(limpet_statement *statement, size_t parameter);

/*
 * For every type of number; boolean (0 or 1); timestamp (milliseconds since 1970); date (days since
 * 1970) and time (nanoseconds since midnight).
 */
LIMPET_API limpet_code limpet_bind_int64(limpet_statement *statement, size_t parameter,
                                         int64_t value);

/* For float and double; and for decimal, which takes the fewest digits that give the double. */
LIMPET_API limpet_code limpet_bind_double(limpet_statement *statement, size_t parameter,
                                          double value);

/*
 * For every type: text as it is, other scalars as their literal without quotes, such as 2024-01-31,
 * and nested values as their literal, such as {'a': [1, 2]}.
 */
LIMPET_API limpet_code limpet_bind_text(limpet_statement *statement, size_t parameter,
                                        const char *text, size_t size);

/*
 * For every type: a blob as it is, others as Cassandra serialises them; a UUID has 16 bytes. Sets
 * and maps may come in any order.
 */
LIMPET_API limpet_code limpet_bind_bytes(limpet_statement *statement, size_t parameter,
                                         const void *bytes, size_t size);

/*
 * Bind a collection, a tuple or a user-defined type item by item. Between the two calls, each
 * limpet_bind call on the parameter adds one item: an element, a key and then its value, or the
 * next field. A further pair of these calls adds an item that is nested itself. Fields left out at
 * the end are null. Opening another parameter, or starting a run, abandons the value.
 */
LIMPET_API limpet_code limpet_bind_open(limpet_statement *statement, size_t parameter);
LIMPET_API limpet_code limpet_bind_close(limpet_statement *statement, size_t parameter);

/* Columns ------------------------------------------------------------------------------------ */

/*
 * Columns are numbered from 0 and known once the statement is prepared; one that returns no rows
 * has none. A run may change them: after ALTER TABLE or ALTER TYPE, and in a conditional write,
 * whose column [applied] is followed by the values that it found if it was not applied. A name, and
 * that of a type, lasts until the next run starts, and is NULL if there is no such column.
 */
LIMPET_API size_t limpet_column_count(const limpet_statement *statement);
LIMPET_API const char *limpet_column_name(const limpet_statement *statement, size_t column);
LIMPET_API limpet_type limpet_column_type(const limpet_statement *statement, size_t column);
LIMPET_API const char *limpet_column_type_name(const limpet_statement *statement, size_t column);

/*
 * The values of the current row, in the forms of the matching limpet_bind calls. They give 0 or
 * NULL for null, for a type that does not fit, and when there is no such row or column. An integer
 * or a decimal can be read as the nearest double, and a varint as an integer if it fits in 64 bits.
 * A float, a double or a decimal cannot be read as an integer.
 */
LIMPET_API int limpet_column_is_null(const limpet_statement *statement, size_t column);
LIMPET_API int64_t limpet_column_int64(const limpet_statement *statement, size_t column);
LIMPET_API double limpet_column_double(const limpet_statement *statement, size_t column);

/* Ends with a zero byte, which `size` leaves out. `size` may be NULL. Also NULL without memory. */
LIMPET_API const char *limpet_column_text(limpet_statement *statement, size_t column, size_t *size);

/* Copies nothing, so it is the fastest way to read text too. No zero byte follows. */
LIMPET_API const void *limpet_column_bytes(const limpet_statement *statement, size_t column,
                                           size_t *size);

/* Nested types and values -------------------------------------------------------------------- */

/* A type with its parts. It lasts until the next run starts. NULL if there is no such one. */
LIMPET_API const limpet_data_type *limpet_column_data_type(const limpet_statement *statement,
                                                           size_t column);
LIMPET_API const limpet_data_type *limpet_parameter_data_type(const limpet_statement *statement,
                                                              size_t parameter);

/*
 * The parts are the element of a list or set, the key and the value of a map, or the fields. Only
 * the fields of a user-defined type have names. These accept NULL, and give 0 or NULL for it.
 */
LIMPET_API limpet_type limpet_data_type_kind(const limpet_data_type *type);
LIMPET_API const char *limpet_data_type_name(const limpet_data_type *type);
LIMPET_API size_t limpet_data_type_part_count(const limpet_data_type *type);
LIMPET_API const limpet_data_type *limpet_data_type_part(const limpet_data_type *type, size_t part);
LIMPET_API const char *limpet_data_type_field_name(const limpet_data_type *type, size_t part);

/* A column's value, or an item inside it. It borrows from the current row and needs no release. */
typedef struct limpet_value {
    const limpet_data_type *type;
    const void *bytes; /* As from limpet_column_bytes, so NULL for null. */
    size_t size;
    size_t next_item; /* How far limpet_value_next has come. Both start at 0. */
    size_t next_offset;
} limpet_value;

LIMPET_API limpet_value limpet_column_value(const limpet_statement *statement, size_t column);

/* The number of elements, entries or fields; 0 for null and for a scalar. */
LIMPET_API size_t limpet_value_count(const limpet_value *value);
/* Sets `item` to the next element or field, or to a key and then its value. 0 after the last. */
LIMPET_API int limpet_value_next(limpet_value *value, limpet_value *item);

/* As the limpet_column calls of the same names. */
LIMPET_API int64_t limpet_value_int64(const limpet_value *value);
LIMPET_API double limpet_value_double(const limpet_value *value);
/*
 * As snprintf: writes as much as fits with a zero byte after it, and returns the size of the whole
 * text. That is empty for null, and without memory.
 */
LIMPET_API size_t limpet_value_text(const limpet_value *value, char *text, size_t capacity);

/* Paging ------------------------------------------------------------------------------------- */

/*
 * Makes later runs of a SELECT return at most `page_rows` rows, starting after `cursor`, which is
 * copied. A NULL cursor starts at the first row, and 0 rows switches paging off. A run refuses a
 * cursor that is damaged or comes from another query or other bindings.
 */
LIMPET_API limpet_code limpet_set_page(limpet_statement *statement, uint64_t page_rows,
                                       const void *cursor, size_t cursor_size, limpet_error *error);

/*
 * After LIMPET_DONE: where the next page starts, or NULL after the last page. Borrowed until the
 * next run. A copy stays good across compaction and reopening.
 */
LIMPET_API const void *limpet_page_cursor(const limpet_statement *statement, size_t *size);

/* Batches ------------------------------------------------------------------------------------ */

/* Writes, to any partitions and tables, that become visible and durable together. */
LIMPET_API limpet_code limpet_batch_create(limpet_database *database, limpet_batch **batch,
                                           limpet_error *error);

/*
 * Adds an INSERT, UPDATE, DELETE or BATCH with its current bindings, in place of running it. Of
 * two writes to one cell the later wins. Conditions are tested at the commit, against the data
 * before the batch. A failure leaves the batch as it was.
 */
LIMPET_API limpet_code limpet_batch_add(limpet_batch *batch, limpet_statement *statement,
                                        limpet_error *error);

/*
 * Applies all of the batch or none, and empties it either way. A table that was dropped after its
 * write was added gives LIMPET_NOT_FOUND; values for a dropped column are left out.
 */
LIMPET_API limpet_code limpet_batch_commit(limpet_batch *batch, limpet_error *error);

/*
 * 1 if the latest commit applied its writes. 0 before the first, after a failure, and after a
 * commit that gave LIMPET_OK but wrote nothing because a condition did not hold.
 */
LIMPET_API int limpet_batch_applied(const limpet_batch *batch);

/* Discards what is not committed. Accepts NULL. */
LIMPET_API void limpet_batch_destroy(limpet_batch *batch);

/* Snapshots ---------------------------------------------------------------------------------- */

/* Fixes the data, the schema and the time against which TTLs expire. */
LIMPET_API limpet_code limpet_snapshot_create(limpet_database *database, limpet_snapshot **snapshot,
                                              limpet_error *error);

/* Accepts NULL. A statement that was given the snapshot keeps its own hold on it. */
LIMPET_API void limpet_snapshot_release(limpet_snapshot *snapshot);

/* Makes later runs of a SELECT or DESCRIBE read `snapshot`, or the latest data for NULL. */
LIMPET_API limpet_code limpet_set_snapshot(limpet_statement *statement, limpet_snapshot *snapshot,
                                           limpet_error *error);

/* Diagnostics -------------------------------------------------------------------------------- */

/*
 * `scope` is "database", "table", "index" or "sstable", and `object` names which. `value` is a
 * decimal number, or a word such as "io_uring". All are borrowed.
 */
typedef void limpet_statistic_callback(void *context, const char *scope, const char *object,
                                       const char *name, const char *value);

/* Reports every statistic, on the calling thread. Counters start at 0 on opening. */
LIMPET_API limpet_code limpet_statistics(limpet_database *database,
                                         limpet_statistic_callback *report, void *context,
                                         limpet_error *error);

typedef void limpet_line_callback(void *context, const char *line);

/* Describes one SSTable, index file, log or manifest, for people: the wording may change. */
LIMPET_API limpet_code limpet_inspect(const char *path, limpet_line_callback *report, void *context,
                                      limpet_error *error);

#ifdef __cplusplus
}
#endif

#endif
