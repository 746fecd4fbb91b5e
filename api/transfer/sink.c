#include "api/transfer/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utf8proc.h>

#include "api/transfer/support.h"

enum {
    FULL_BYTES = 64 << 10,
    FILE_MODE = 0666,
    GZIP_MEMORY_LEVEL = 8, /* zlib's default. */
    READER_WAIT_MS = 10,
};

limpet_code write_all(struct job *job, int descriptor, const char *name, const char *bytes,
                      size_t size, limpet_error *error)
{
    while (size > 0) {
        ssize_t written = write(descriptor, bytes, size);
        if (written < 0 && errno != EINTR && errno != EAGAIN) {
            return failure_of_file(error, "write", name);
        }
        bytes += written > 0 ? written : 0;
        size -= written > 0 ? (size_t)written : 0;
        if (size > 0) {
            TRY(job_wait(job, descriptor, POLLOUT, error));
        }
    }
    return LIMPET_OK;
}

/* A named pipe cannot be opened until it has a reader, and that wait must be cancellable. */
static limpet_code create_file(struct sink *sink, const char *path, limpet_error *error)
{
    int flags = O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NONBLOCK;
    while ((sink->descriptor = open(path, flags, FILE_MODE)) < 0) {
        struct stat status;
        if (errno != ENXIO || stat(path, &status) != 0 || !S_ISFIFO(status.st_mode)) {
            return failure_of_file(error, "write", path);
        }
        TRY(job_poll(sink->job, error));
        poll(NULL, 0, READER_WAIT_MS);
    }
    sink->owns_descriptor = true;
    return LIMPET_OK;
}

static limpet_code start_compression(struct sink *sink, enum compression compression,
                                     limpet_error *error)
{
    if (compression == COMPRESSION_GZIP &&
        deflateInit2(&sink->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW_BITS,
                     GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK) {
        return FAIL_MEMORY(error);
    }
    if (compression == COMPRESSION_ZSTD) {
        sink->zstd = ZSTD_createCStream();
        if (sink->zstd == NULL) {
            return FAIL_MEMORY(error);
        }
        ZSTD_CCtx_setParameter(sink->zstd, ZSTD_c_checksumFlag, 1);
    }
    sink->compression = compression;
    return LIMPET_OK;
}

static void release(struct sink *sink)
{
    if (sink->compression == COMPRESSION_GZIP) {
        deflateEnd(&sink->gzip);
    }
    ZSTD_freeCStream(sink->zstd);
    encoding_close(sink->converter);
    string_release(&sink->pending);
    string_release(&sink->converted);
    string_release(&sink->packed);
    *sink = (struct sink){0};
}

limpet_code sink_open(struct sink *sink, struct job *job, const char *path, const char *encoding,
                      enum compression compression, limpet_error *error)
{
    *sink = (struct sink){job, path != NULL ? path : job->name, .descriptor = job->descriptor};
    limpet_code code = encoding_open(encoding, true, &sink->converter, error);
    code = code == LIMPET_OK ? start_compression(sink, compression, error) : code;
    code = code == LIMPET_OK && path != NULL ? create_file(sink, path, error) : code;
    if (code != LIMPET_OK) {
        release(sink);
    } else if (encoding != NULL && field_spells(field_of(encoding), "utf-8-sig")) {
        string_append_text(&sink->pending, UTF8_BYTE_ORDER_MARK);
    }
    return code;
}

/* Makes one step, and tells whether the compressor has more to give. */
static limpet_code pack(struct sink *sink, ZSTD_inBuffer *in, ZSTD_outBuffer *out, bool is_last,
                        bool *has_more, limpet_error *error)
{
    if (sink->compression == COMPRESSION_ZSTD) {
        size_t left =
            ZSTD_compressStream2(sink->zstd, out, in, is_last ? ZSTD_e_end : ZSTD_e_continue);
        *has_more = is_last ? left > 0 : in->pos < in->size;
        return ZSTD_isError(left) ? FAIL(error, LIMPET_NO_MEMORY, "cannot compress %s: %s",
                                         sink->name, ZSTD_getErrorName(left))
                                  : LIMPET_OK;
    }
    z_stream *stream = &sink->gzip;
    size_t size = in->size - in->pos < FULL_BYTES ? in->size - in->pos : FULL_BYTES;
    stream->next_in = (Bytef *)in->src + in->pos;
    stream->avail_in = (uInt)size;
    stream->next_out = out->dst;
    stream->avail_out = (uInt)out->size;
    int result = deflate(stream, is_last && in->pos + size == in->size ? Z_FINISH : Z_NO_FLUSH);
    in->pos += size - stream->avail_in;
    out->pos = out->size - stream->avail_out;
    *has_more = is_last ? result != Z_STREAM_END : in->pos < in->size;
    return result == Z_STREAM_ERROR ? FAIL(error, LIMPET_IO, "cannot compress %s", sink->name)
                                    : LIMPET_OK;
}

static limpet_code write_encoded(struct sink *sink, struct string *bytes, bool is_last,
                                 limpet_error *error)
{
    ZSTD_inBuffer in = {string_text(bytes), bytes->size, 0};
    bytes->size = 0;
    TRY(string_check(bytes, error));
    if (sink->compression == COMPRESSION_NONE) {
        return write_all(sink->job, sink->descriptor, sink->name, in.src, in.size, error);
    }
    for (bool has_more = true; has_more;) {
        ZSTD_outBuffer out = {string_reserve(&sink->packed, FULL_BYTES), FULL_BYTES, 0};
        if (out.dst == NULL) {
            return FAIL_MEMORY(error);
        }
        TRY(pack(sink, &in, &out, is_last, &has_more, error));
        TRY(write_all(sink->job, sink->descriptor, sink->name, out.dst, out.pos, error));
    }
    return LIMPET_OK;
}

static limpet_code write_pending(struct sink *sink, bool is_last, limpet_error *error)
{
    if (sink->converter == NULL) {
        return write_encoded(sink, &sink->pending, is_last, error);
    }
    char *at = sink->pending.data;
    size_t size = sink->pending.size;
    sink->pending.size = 0;
    TRY(string_check(&sink->pending, error));
    int cause = size > 0 ? encoding_convert(sink->converter, &at, &size, &sink->converted) : 0;
    if (cause != 0 && cause != ENOMEM) {
        utf8proc_int32_t character;
        utf8proc_iterate((const utf8proc_uint8_t *)at, (utf8proc_ssize_t)size, &character);
        return FAIL(error, LIMPET_INVALID, "the ENCODING has no character U+%04X",
                    (unsigned)character);
    }
    if (is_last) {
        encoding_finish(sink->converter, &sink->converted);
    }
    return write_encoded(sink, &sink->converted, is_last, error);
}

limpet_code sink_write_if_full(struct sink *sink, limpet_error *error)
{
    return sink->pending.size >= FULL_BYTES ? write_pending(sink, false, error)
                                            : string_check(&sink->pending, error);
}

limpet_code sink_close(struct sink *sink, bool is_complete, limpet_error *error)
{
    if (sink->job == NULL) {
        return LIMPET_OK;
    }
    limpet_code code = write_pending(sink, is_complete, error);
    if (sink->owns_descriptor) {
        /* Pipes and terminals have nothing to sync. */
        if (code == LIMPET_OK && fsync(sink->descriptor) != 0 && errno != EINVAL &&
            errno != EROFS) {
            code = failure_of_file(error, "write", sink->name);
        }
        if (close(sink->descriptor) != 0 && code == LIMPET_OK) {
            code = failure_of_file(error, "write", sink->name);
        }
    }
    release(sink);
    return code;
}
