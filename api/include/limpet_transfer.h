/*
 * Files in and out of Limpet: CSV, JSON and JSON Lines, plain or compressed with gzip or zstd.
 *
 * Create a transfer, set its options and callbacks, run an import or an export with it, and read
 * its counts. This is a library of its own, liblimpet_transfer, built on limpet.h alone. It
 * streams in bounded memory, and it neither prints nor exits.
 *
 * - A transfer belongs to one thread at a time; limpet_transfer_cancel alone may come from another.
 *   It may be run again, and its options stay.
 * - Callbacks run on the thread that started the run. They must not call Limpet, except for
 *   limpet_transfer_cancel. Their strings are borrowed, and may quote bytes that are not UTF-8.
 * - A table is named as in CQL: albums, music.albums or "Albums".
 * - A NULL path stands for the descriptor of limpet_transfer_set_descriptor.
 * - `error` may be NULL, and is filled only on failure.
 */
#ifndef LIMPET_TRANSFER_H
#define LIMPET_TRANSFER_H

#include <limpet.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct limpet_transfer limpet_transfer;

/* Options ------------------------------------------------------------------------------------ */

/* Returns a transfer with the default options, or NULL without memory. */
LIMPET_API limpet_transfer *limpet_transfer_create(void);
/* Accepts NULL. */
LIMPET_API void limpet_transfer_destroy(limpet_transfer *transfer);

/*
 * Sets one option of the shell's COPY, named in any letter case; docs/files.md has them all. An
 * unknown name gives LIMPET_NOT_FOUND, and a bad value LIMPET_INVALID. A run refuses options that
 * contradict each other or that are not for its direction.
 *
 *   format       "csv", "json" (an array of objects), "jsonl", "cqlsh", or for limpet_export "cql"
 *                (statements). An import detects the first three; an export writes CSV by default.
 *   compression  "none", "gzip" or "zstd". An import detects it.
 *   header       "true" or "false".
 *   null         The unquoted text that means null, such as "NA".
 *   errfile      The file that gets bad rows, which then do not stop an import.
 *   maxparseerrors  The most bad rows to pass over.
 *   key, indexes    For limpet_import_new: names between commas.
 */
LIMPET_API limpet_code limpet_transfer_set(limpet_transfer *transfer, const char *name,
                                           const char *value, limpet_error *error);

/*
 * Appends to the list of columns to export, or to fill from the fields of a CSV file in their
 * order. The name is exact and has no quotes. Without a list, all columns take part.
 */
LIMPET_API limpet_code limpet_transfer_add_column(limpet_transfer *transfer, const char *name,
                                                  limpet_error *error);

/* For runs without a path. The descriptor is neither synced nor closed. Messages use `name`. */
LIMPET_API limpet_code limpet_transfer_set_descriptor(limpet_transfer *transfer, int descriptor,
                                                      const char *name, limpet_error *error);

/* Callbacks; NULL switches one off ----------------------------------------------------------- */

/*
 * Called about ten times a second, also while waiting for a pipe. `done` and `total` are in no
 * particular unit, and `total` is 0 if it is not known.
 */
LIMPET_API void limpet_transfer_set_progress(limpet_transfer *transfer,
                                             limpet_progress_callback *progress, void *context);

/* Hears what was detected (LIMPET_LOG_INFO), and what deserves a look (LIMPET_LOG_WARNING). */
LIMPET_API void limpet_transfer_set_notes(limpet_transfer *transfer, limpet_log_callback *note,
                                          void *context);

/* `cause` names the file and the line. `row` is as in the file, in UTF-8, with no zero after it. */
typedef void limpet_reject_callback(void *context, uint64_t line, const char *cause,
                                    const char *row, size_t row_size);

/* Hears each bad row that the options errfile and maxparseerrors let an import pass over. */
LIMPET_API void limpet_transfer_set_rejects(limpet_transfer *transfer,
                                            limpet_reject_callback *reject, void *context);

/*
 * Makes the current run fail soon with LIMPET_CANCELLED; without one it does nothing. Safe from
 * any thread and from a signal handler.
 */
LIMPET_API void limpet_transfer_cancel(limpet_transfer *transfer);

/* Runs --------------------------------------------------------------------------------------- */

/*
 * Writes the rows of a file to a table, in order. After a failure the rows before it are in, no
 * later one is, and the message gives the line, the cause and the count.
 */
LIMPET_API limpet_code limpet_import(limpet_database *database, const char *table, const char *path,
                                     limpet_transfer *transfer, limpet_error *error);

/*
 * Reads the whole file to choose the columns and their types, creates the table and its indexes,
 * and imports the rows. A pipe is first copied to the temporary directory. A failure leaves no
 * table behind.
 */
LIMPET_API limpet_code limpet_import_new(limpet_database *database, const char *table,
                                         const char *path, limpet_transfer *transfer,
                                         limpet_error *error);

/* Writes the rows of a table, all from one moment. A named file is on disk when this succeeds. */
LIMPET_API limpet_code limpet_export(limpet_database *database, const char *table, const char *path,
                                     limpet_transfer *transfer, limpet_error *error);

/* Likewise for the rows of a new run of a prepared and bound statement. */
LIMPET_API limpet_code limpet_export_statement(limpet_statement *statement, const char *path,
                                               limpet_transfer *transfer, limpet_error *error);

/* The outcome of the last run ---------------------------------------------------------------- */

/* The rows that were written. An imported row replaces any earlier one with the same key. */
LIMPET_API uint64_t limpet_transfer_rows(const limpet_transfer *transfer);
LIMPET_API uint64_t limpet_transfer_rejected_rows(const limpet_transfer *transfer);

/* The statements that limpet_import_new chose, or "". Borrowed until the next run. */
LIMPET_API const char *limpet_transfer_schema(const limpet_transfer *transfer);

#ifdef __cplusplus
}
#endif

#endif
