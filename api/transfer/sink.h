/* A file that is written in some encoding and perhaps compressed, with every error reported. */
#ifndef LIMPET_API_TRANSFER_SINK_H
#define LIMPET_API_TRANSFER_SINK_H

#include <zlib.h>
#include <zstd.h>

#include "api/transfer/encoding.h"
#include "api/transfer/job.h"

enum {
    /* zlib's largest window, and the flag for gzip's header and checksum. */
    GZIP_WINDOW_BITS = MAX_WBITS + 16
};

/* A zeroed one is closed. */
struct sink {
    struct job *job; /* NULL when closed. */
    const char *name;
    int descriptor;
    bool owns_descriptor;
    iconv_t converter;
    enum compression compression;
    z_stream gzip;
    ZSTD_CStream *zstd;
    struct string pending; /* The caller appends whole characters of UTF-8 here. */
    struct string converted;
    struct string packed;
};

/* A NULL `path` is the job's descriptor, and a NULL `encoding` is UTF-8. */
limpet_code sink_open(struct sink *sink, struct job *job, const char *path, const char *encoding,
                      enum compression compression, limpet_error *error);
limpet_code sink_write_if_full(struct sink *sink, limpet_error *error);

/*
 * Writes the rest, syncs a named file, and closes the sink whatever the result. Unless the contents
 * are complete, compressed data gets no end, so that no reader takes it for whole.
 */
limpet_code sink_close(struct sink *sink, bool is_complete, limpet_error *error);

/* Writes all of the bytes, unless the job is cancelled while the descriptor takes none. */
limpet_code write_all(struct job *job, int descriptor, const char *name, const char *bytes,
                      size_t size, limpet_error *error);

#endif
