/* The records of a file, whatever its compression, encoding and format. */
#ifndef LIMPET_API_TRANSFER_ROWS_H
#define LIMPET_API_TRANSFER_ROWS_H

#include "api/transfer/csv_start.h"
#include "api/transfer/input.h"
#include "api/transfer/json_reader.h"

/* A copy reads ahead, as far as the text that is in memory. */
struct row_reader {
    struct cursor cursor;
    bool is_json;
    struct csv_dialect dialect;
    struct json_reader json;
};

static inline enum read_result row_reader_read(struct row_reader *reader, struct record *record)
{
    return reader->is_json ? json_read(&reader->json, &reader->cursor, record)
                           : csv_read(&reader->dialect, &reader->cursor, record);
}

struct rows {
    struct job *job;
    struct input input;
    struct row_reader reader;
    uint64_t count; /* Of the records so far, with those that SKIPROWS passes over. */

    uint64_t header_line; /* 0 without a header. */
    struct names header;
    struct string header_text; /* As in the file. */
};

/*
 * Borrows the descriptor, detects what the options leave open, and reads any header. `expected` is
 * NULL for a table that is yet to be made. Close the rows whatever the result.
 */
limpet_code rows_open(struct rows *rows, struct job *job, int descriptor,
                      const struct expectation *expected, limpet_error *error);
void rows_close(struct rows *rows);

/* Obeys SKIPROWS and MAXROWS. Returns LIMPET_ROW, LIMPET_DONE or a failure that ends the run. */
limpet_code rows_next(struct rows *rows, struct record *record, limpet_error *error);

#endif
