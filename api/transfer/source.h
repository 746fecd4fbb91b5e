/* The bytes of a file or a pipe, unpacked if they are gzip or zstd. */
#ifndef LIMPET_API_TRANSFER_SOURCE_H
#define LIMPET_API_TRANSFER_SOURCE_H

#include <zlib.h>
#include <zstd.h>

#include "api/transfer/job.h"

enum {
    BLOCK_BYTES = 256 << 10,
    /* Twice the library's largest batch, since a blob is written in hexadecimal. */
    RECORD_BYTES_MAX = 128 << 20,
};

/* Opens the job's path, or duplicates its descriptor. The caller closes the result. */
limpet_code source_open_file(struct job *job, int *descriptor, limpet_error *error);

/* Unless the descriptor is a regular file, replaces it with a temporary file that has its bytes. */
limpet_code source_make_seekable(struct job *job, int *descriptor, limpet_error *error);

/*
 * The checksum of compressed data is at its end, too late to keep damaged rows out. This reads such
 * a regular file through, and puts its position back.
 */
limpet_code source_verify(struct job *job, int descriptor, limpet_error *error);

struct source {
    struct job *job;
    int descriptor;
    bool is_file_drained;
    bool is_drained; /* All bytes have been handed out. */
    enum compression compression;
    struct string packed; /* Read from the file; `packed_at` bytes of it have been used. */
    size_t packed_at;
    bool is_inside_frame;
    z_stream gzip;
    ZSTD_DStream *zstd;
};

/* Borrows the descriptor, and detects the compression. Close the source whatever the result. */
limpet_code source_open(struct source *source, struct job *job, int descriptor,
                        limpet_error *error);
void source_close(struct source *source);

/* Appends BLOCK_BYTES, or fewer at the end. */
limpet_code source_read(struct source *source, struct string *into, limpet_error *error);

#endif
