/* The records of a file in any encoding, through a window of UTF-8 that slides along it. */
#ifndef LIMPET_TOOLS_SHELL_COPY_INPUT_H
#define LIMPET_TOOLS_SHELL_COPY_INPUT_H

#include "tools/shell/copy/encoding.h"
#include "tools/shell/copy/request.h"

struct input {
    const char *name;
    int descriptor;
    uint64_t size_bytes; /* 0 if it is not known. */
    uint64_t read_bytes;
    bool is_drained;
    /* Until then the file has been ASCII. */
    bool is_encoding_known;
    bool is_encoding_guessed;
    iconv_t converter; /* NULL for UTF-8. */
    size_t unit_bytes;
    struct text raw; /* Read, and waiting to be decoded. */
    struct text window;
    struct csv_reader reader; /* Over the window. */
};

/* Fills the first window. Close the input whatever the result. */
limpet_code input_open(struct input *input, const struct request *request, limpet_error *error);
void input_close(struct input *input);

/* Returns LIMPET_ROW, LIMPET_DONE or a failure. */
limpet_code input_next(struct input *input, struct csv_record *record, limpet_error *error);

#endif
