/* Finds the delimiter and the header of a file, and the column that each field belongs to. */
#ifndef LIMPET_TOOLS_SHELL_COPY_LAYOUT_H
#define LIMPET_TOOLS_SHELL_COPY_LAYOUT_H

#include "tools/shell/copy/input.h"

enum role {
    ROLE_UNNAMED, /* It must be empty. */
    ROLE_SKIPPED,
    ROLE_VALUE,
};

/* A zeroed one is empty. */
struct file_layout {
    struct names columns; /* Of the ROLE_VALUE fields, in order. */
    enum role *roles;
    size_t field_count; /* Any later fields are unnamed. */
    struct text header; /* As in the file. Empty without one. */
};

/* Sets the input's dialect and moves it to the first row. Reports its guesses on standard error. */
limpet_code file_layout_find(struct file_layout *layout, const struct request *request,
                             const struct names *table_columns, struct input *input,
                             limpet_error *error);
void file_layout_release(struct file_layout *layout);

#endif
