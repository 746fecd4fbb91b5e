/* A file that is written in some encoding, with every error reported. A zeroed one is closed. */
#ifndef LIMPET_TOOLS_SHELL_COPY_SINK_H
#define LIMPET_TOOLS_SHELL_COPY_SINK_H

#include "tools/shell/copy/encoding.h"

struct sink {
    const char *name; /* NULL when closed. */
    int descriptor;
    iconv_t converter;
    struct text pending; /* The caller appends whole characters of UTF-8 here. */
    struct text converted;
};

/* A NULL `path` is standard output, and a NULL `encoding` is UTF-8. */
limpet_code sink_open(struct sink *sink, const char *path, const char *encoding,
                      limpet_error *error);
limpet_code sink_write_if_full(struct sink *sink, limpet_error *error);
/* Writes the rest and syncs it. Closes the sink whatever the result. */
limpet_code sink_close(struct sink *sink, limpet_error *error);

#endif
