/* Splits UTF-8 text in memory into CSV records. Safe on any bytes. */
#ifndef LIMPET_API_TRANSFER_CSV_READER_H
#define LIMPET_API_TRANSFER_CSV_READER_H

#include "api/transfer/record.h"

struct csv_dialect {
    char delimiter;
    char quote;  /* 0 for none. */
    char escape; /* Makes the next byte ordinary. 0 for none. */
    /* An unquoted field with this text is null, as an empty one is. */
    const char *null_text;
    size_t null_size;
    bool skips_spaces; /* At the start of an unquoted field. */
    /*
     * cqlsh quotes neither blanks nor empty text, so only `null_text` is null and only an empty
     * line is blank. Before it escapes a field, it writes backslashes and controls as Python does.
     */
    bool is_cqlsh;
};

/* Passes over records whose fields are all blank. Lines end with LF, CR LF or CR. */
enum read_result csv_read(const struct csv_dialect *dialect, struct cursor *cursor,
                          struct record *record);

#endif
