/* The text of a file in any encoding, through a window of UTF-8 that slides along it. */
#ifndef LIMPET_API_TRANSFER_INPUT_H
#define LIMPET_API_TRANSFER_INPUT_H

#include "api/transfer/encoding.h"
#include "api/transfer/source.h"

struct input {
    struct job *job;
    struct source source;
    /* Until then the file has been ASCII. */
    bool is_encoding_known;
    iconv_t converter; /* NULL for UTF-8. */
    size_t unit_bytes;
    struct string raw; /* Read, and waiting to be decoded. */
    struct string window;
};

/*
 * Borrows the descriptor, fills the first window, and points the cursor at it. A zero byte follows
 * every window. Close the input whatever the result.
 */
limpet_code input_open(struct input *input, struct job *job, int descriptor, struct cursor *cursor,
                       limpet_error *error);
void input_close(struct input *input);

/* Drops the text before the cursor, and adds more after its end. */
limpet_code input_slide(struct input *input, struct cursor *cursor, limpet_error *error);

#endif
