/* Finds the rows in JSON text in memory, one at a time. Safe on any bytes. */
#ifndef LIMPET_API_TRANSFER_JSON_READER_H
#define LIMPET_API_TRANSFER_JSON_READER_H

#include "api/transfer/record.h"

enum json_place {
    JSON_AT_TOP,
    JSON_IN_WRAPPER, /* In the object that has the rows as one of its members. */
    JSON_IN_ARRAY,
    JSON_IN_MEMBERS, /* In an object whose members are the rows. */
};

enum json_step {
    JSON_AFTER_BRACKET,
    JSON_AFTER_VALUE,
    JSON_AFTER_COMMA,
};

/* All but the first two start as zero. A copy reads ahead without disturbing the original. */
struct json_reader {
    const char *rows_member; /* The option ROWS, or NULL. */
    const char *name_column; /* The option NAMECOLUMN, or NULL. */
    enum json_place place;
    enum json_step step;
    bool has_found_rows;
    uint64_t number;
};

/* A row is an object: one of a sequence, as in JSON Lines, or an element of an array. */
enum read_result json_read(struct json_reader *reader, struct cursor *cursor,
                           struct record *record);

/*
 * Whether the text is JSON rather than CSV whose first field has brackets. Unless `is_likely`, it
 * must also start as rows do.
 */
bool json_detect(struct cursor cursor, bool is_likely);

#endif
