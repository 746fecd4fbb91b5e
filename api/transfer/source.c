#include "api/transfer/source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd_errors.h>

#include "api/transfer/sink.h"
#include "api/transfer/support.h"

enum {
    /* A frame that needs more than 128 MiB of history is refused. */
    ZSTD_WINDOW_LOG_MAX = 27
};

limpet_code source_open_file(struct job *job, int *descriptor, limpet_error *error)
{
    /* Without O_NONBLOCK, nothing could cancel the wait for the writer of a named pipe. */
    *descriptor = job->path != NULL ? open(job->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)
                                    : fcntl(job->descriptor, F_DUPFD_CLOEXEC, 0);
    return *descriptor >= 0 ? LIMPET_OK : failure_of_file(error, "open", job->name);
}

/* Appends a block, or what is left of the file. */
static limpet_code read_file(struct source *source, struct string *into, limpet_error *error)
{
    if (string_reserve(into, BLOCK_BYTES) == NULL) {
        return FAIL_MEMORY(error);
    }
    for (size_t wanted = BLOCK_BYTES; wanted > 0 && !source->is_file_drained;) {
        TRY(job_wait(source->job, source->descriptor, POLLIN, error));
        ssize_t size = read(source->descriptor, into->data + into->size, wanted);
        if (size >= 0) {
            into->size += (size_t)size;
            wanted -= (size_t)size;
            source->job->done += (size_t)size;
            source->is_file_drained = size == 0;
        } else if (errno != EINTR && errno != EAGAIN) {
            return failure_of_file(error, "read", source->job->name);
        }
    }
    return LIMPET_OK;
}

static limpet_code create_temporary(int *descriptor, limpet_error *error)
{
    const char *directory = getenv("TMPDIR");
    directory = directory != NULL && directory[0] != '\0' ? directory : "/tmp";
    struct string path = {0};
    string_printf(&path, "%s/limpet-XXXXXX", directory);
    string_text(&path);
    limpet_code code = string_check(&path, error);
    *descriptor = code == LIMPET_OK ? mkostemp(path.data, O_CLOEXEC) : -1;
    if (code == LIMPET_OK && (*descriptor < 0 || unlink(path.data) != 0)) {
        code = failure_of_file(error, "make a temporary file in", directory);
    }
    string_release(&path);
    return code;
}

limpet_code source_make_seekable(struct job *job, int *descriptor, limpet_error *error)
{
    static const char name[] = "the temporary copy of the input";
    struct stat status;
    if (fstat(*descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
        return LIMPET_OK;
    }
    struct source source = {.job = job, .descriptor = *descriptor};
    limpet_code code = create_temporary(descriptor, error);
    while (code == LIMPET_OK && !source.is_file_drained) {
        source.packed.size = 0;
        code = read_file(&source, &source.packed, error);
        if (code == LIMPET_OK) {
            code = write_all(job, *descriptor, name, source.packed.data, source.packed.size, error);
        }
    }
    if (code == LIMPET_OK && lseek(*descriptor, 0, SEEK_SET) != 0) {
        code = failure_of_file(error, "read", name);
    }
    string_release(&source.packed);
    close(source.descriptor);
    job->done = 0;
    return code;
}

static enum compression detect_compression(const struct string *start)
{
    if (start->size >= 2 && memcmp(start->data, "\x1f\x8b", 2) == 0) {
        return COMPRESSION_GZIP;
    }
    if (start->size < 4) {
        return COMPRESSION_NONE;
    }
    /* The parallel compressor starts with a frame that decoders skip. */
    bool is_skippable =
        (start->data[0] & 0xf0) == 0x50 && memcmp(start->data + 1, "\x2a\x4d\x18", 3) == 0;
    return is_skippable || memcmp(start->data, "\x28\xb5\x2f\xfd", 4) == 0 ? COMPRESSION_ZSTD
                                                                           : COMPRESSION_NONE;
}

limpet_code source_open(struct source *source, struct job *job, int descriptor, limpet_error *error)
{
    *source = (struct source){.job = job, .descriptor = descriptor};
    TRY(read_file(source, &source->packed, error));
    enum compression found = detect_compression(&source->packed);
    int64_t given = job->options->compression;
    if (given != UNSET && given != found) {
        static const char *const states[] = {"not compressed with gzip or zstd",
                                             "compressed with gzip", "compressed with zstd"};
        return FAIL(error, LIMPET_INVALID, "%s is %s, unlike what COMPRESSION says", job->name,
                    states[found]);
    }
    if (found == COMPRESSION_GZIP && inflateInit2(&source->gzip, GZIP_WINDOW_BITS) != Z_OK) {
        return FAIL_MEMORY(error);
    }
    if (found == COMPRESSION_ZSTD) {
        source->zstd = ZSTD_createDStream();
        if (source->zstd == NULL) {
            return FAIL_MEMORY(error);
        }
        ZSTD_DCtx_setParameter(source->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG_MAX);
    }
    source->compression = found;
    return LIMPET_OK;
}

void source_close(struct source *source)
{
    if (source->compression == COMPRESSION_GZIP) {
        inflateEnd(&source->gzip);
    }
    ZSTD_freeDStream(source->zstd);
    string_release(&source->packed);
    *source = (struct source){0};
}

static limpet_code unpack_gzip(struct source *source, ZSTD_inBuffer *in, ZSTD_outBuffer *out,
                               limpet_error *error)
{
    z_stream *stream = &source->gzip;
    const unsigned char *bytes = in->src;
    if (!source->is_inside_frame) {
        /* A file may have several members, and tape archivers pad the last with zeros. */
        while (in->pos < in->size && bytes[in->pos] == 0) {
            in->pos++;
        }
        if (in->pos == in->size) {
            return LIMPET_OK;
        }
        inflateReset(stream);
    }
    stream->next_in = (Bytef *)bytes + in->pos;
    stream->avail_in = (uInt)(in->size - in->pos);
    stream->next_out = (Bytef *)out->dst + out->pos;
    stream->avail_out = (uInt)(out->size - out->pos);
    int result = inflate(stream, Z_NO_FLUSH);
    in->pos = in->size - stream->avail_in;
    out->pos = out->size - stream->avail_out;
    source->is_inside_frame = result != Z_STREAM_END;
    if (result == Z_OK || result == Z_STREAM_END || result == Z_BUF_ERROR) {
        return LIMPET_OK;
    }
    return result == Z_MEM_ERROR
               ? FAIL_MEMORY(error)
               : FAIL(error, LIMPET_INVALID, "the gzip data of %s is damaged: %s",
                      source->job->name, stream->msg != NULL ? stream->msg : zError(result));
}

static limpet_code unpack_zstd(struct source *source, ZSTD_inBuffer *in, ZSTD_outBuffer *out,
                               limpet_error *error)
{
    size_t result = ZSTD_decompressStream(source->zstd, out, in);
    source->is_inside_frame = result != 0;
    switch (ZSTD_getErrorCode(result)) {
    case ZSTD_error_no_error:
        return LIMPET_OK;
    case ZSTD_error_memory_allocation:
        return FAIL_MEMORY(error);
    case ZSTD_error_frameParameter_windowTooLarge:
        return FAIL(error, LIMPET_LIMIT, "%s has a zstd window over 128 MiB; unpack it first",
                    source->job->name);
    default:
        return FAIL(error, LIMPET_INVALID, "the zstd data of %s is damaged: %s", source->job->name,
                    ZSTD_getErrorName(result));
    }
}

/* Makes one step. zstd's two buffer types serve for both formats. */
static limpet_code unpack(struct source *source, ZSTD_outBuffer *out, limpet_error *error)
{
    if (source->packed_at == source->packed.size) {
        source->packed.size = 0;
        source->packed_at = 0;
        TRY(read_file(source, &source->packed, error));
    }
    ZSTD_inBuffer in = {source->packed.data, source->packed.size, source->packed_at};
    if (in.size == 0 && !source->is_inside_frame) {
        source->is_drained = true;
        return LIMPET_OK;
    }
    size_t before = out->pos;
    TRY(source->compression == COMPRESSION_GZIP ? unpack_gzip(source, &in, out, error)
                                                : unpack_zstd(source, &in, out, error));
    source->packed_at = in.pos;
    if (in.size == 0 && out->pos == before && source->is_inside_frame) {
        return FAIL(error, LIMPET_INVALID, "%s is cut short: its compressed data has no end",
                    source->job->name);
    }
    return LIMPET_OK;
}

limpet_code source_read(struct source *source, struct string *into, limpet_error *error)
{
    if (source->compression == COMPRESSION_NONE) {
        /* The first block was read to detect the compression. */
        string_append(into, source->packed.data, source->packed.size);
        if (source->packed.size == 0) {
            TRY(read_file(source, into, error));
        }
        source->packed.size = 0;
        source->is_drained = source->is_file_drained;
        return string_check(into, error);
    }
    ZSTD_outBuffer out = {string_reserve(into, BLOCK_BYTES), BLOCK_BYTES, 0};
    if (out.dst == NULL) {
        return FAIL_MEMORY(error);
    }
    while (out.pos < out.size && !source->is_drained) {
        TRY(unpack(source, &out, error));
    }
    into->size += out.pos;
    return job_poll(source->job, error);
}

limpet_code source_verify(struct job *job, int descriptor, limpet_error *error)
{
    off_t start = lseek(descriptor, 0, SEEK_CUR);
    struct source source;
    struct string block = {0};
    limpet_code code = source_open(&source, job, descriptor, error);
    bool is_compressed = source.compression != COMPRESSION_NONE;
    job->total *= is_compressed ? 2 : 1;
    job->done = is_compressed ? job->done : 0;
    /* A row that is too long will end the import, so what follows it does not matter. */
    for (size_t row_bytes = 0; code == LIMPET_OK && is_compressed && !source.is_drained &&
                               row_bytes <= RECORD_BYTES_MAX;) {
        block.size = 0;
        code = source_read(&source, &block, error);
        bool ends_row = block.size > 0 && (memchr(block.data, '\n', block.size) != NULL ||
                                           memchr(block.data, '\r', block.size) != NULL ||
                                           memchr(block.data, '}', block.size) != NULL);
        row_bytes = ends_row ? 0 : row_bytes + block.size;
    }
    string_release(&block);
    source_close(&source);
    if (code == LIMPET_OK && lseek(descriptor, start, SEEK_SET) < 0) {
        return failure_of_file(error, "read", job->name);
    }
    return code == LIMPET_OK ? code : FAIL(error, code, "%s. No row is written", error->message);
}
