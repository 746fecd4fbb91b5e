#include "sstable/zstd_codec.h"

#include <errno.h>
#include <zdict.h>
#include <zstd.h>
#include <zstd_errors.h>

#define DICTIONARY_BYTES_MAX (64 * KIB)
#define SAMPLE_BYTES_MIN (64 * KIB)

enum {
    SAMPLE_BYTES_PER_DICTIONARY_BYTE = 16
};

void zstd_codec_train(struct slice sample, const size_t *sizes, size_t count, struct buffer *out)
{
    if (sample.size < SAMPLE_BYTES_MIN) {
        return;
    }
    size_t capacity = MIN(sample.size / SAMPLE_BYTES_PER_DICTIONARY_BYTE, DICTIONARY_BYTES_MAX);
    uint8_t *to = buffer_reserve(out, capacity);
    if (to != NULL) {
        size_t size = ZDICT_trainFromBuffer(to, capacity, sample.data, sizes, (unsigned)count);
        out->size += ZDICT_isError(size) ? 0 : size;
    }
}

static enum status check_compression(size_t result, struct error *error)
{
    if (!ZSTD_isError(result)) {
        return STATUS_OK;
    }
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation) {
        return FAIL_NO_MEMORY(error);
    }
    return FAIL(error, STATUS_INVALID, "zstd cannot compress: %s", ZSTD_getErrorName(result));
}

enum status zstd_compressor_init(struct zstd_compressor *compressor, int level, struct error *error)
{
    ZSTD_CCtx *context = ZSTD_createCCtx();
    *compressor = (struct zstd_compressor){context, NULL};
    if (context == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level), error));
    TRY(check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, 0), error));
    return check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_dictIDFlag, 0), error);
}

void zstd_compressor_release(struct zstd_compressor *compressor)
{
    ZSTD_freeCCtx(compressor->context);
    ZSTD_freeCDict(compressor->dictionary);
}

enum status zstd_compressor_use(struct zstd_compressor *compressor, struct slice dictionary,
                                int level, struct error *error)
{
    compressor->dictionary = ZSTD_createCDict(dictionary.data, dictionary.size, level);
    if (compressor->dictionary == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    return check_compression(ZSTD_CCtx_refCDict(compressor->context, compressor->dictionary),
                             error);
}

enum status zstd_compress(struct zstd_compressor *compressor, struct slice raw,
                          struct buffer *scratch, struct slice *stored, struct error *error)
{
    *stored = raw;
    if (raw.size > ZSTD_CODEC_FRAME_BYTES_MAX) {
        return STATUS_OK;
    }
    size_t capacity = ZSTD_compressBound(raw.size);
    buffer_clear(scratch);
    uint8_t *to = buffer_reserve(scratch, capacity);
    if (to == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t size = ZSTD_compress2(compressor->context, to, capacity, raw.data, raw.size);
    TRY(check_compression(size, error));
    if (size < raw.size) {
        *stored = slice_make(to, size);
    }
    return STATUS_OK;
}

enum status zstd_dictionary_create(const char *path, struct slice stored, ZSTD_DDict **dictionary,
                                   struct error *error)
{
    *dictionary = NULL;
    /* zstd takes bytes without a dictionary's header for mere content. A trained one has an id. */
    if (ZSTD_getDictID_fromDict(stored.data, stored.size) != 0) {
        /* The constructor gives no reason for a failure, but malloc leaves one. */
        errno = 0;
        *dictionary = ZSTD_createDDict(stored.data, stored.size);
        if (*dictionary == NULL && errno == ENOMEM) {
            return FAIL_NO_MEMORY(error);
        }
    }
    return *dictionary != NULL ? STATUS_OK
                               : FAIL_CORRUPT(error, path, "its dictionary is malformed");
}

void zstd_dictionary_destroy(ZSTD_DDict *dictionary)
{
    ZSTD_freeDDict(dictionary);
}

enum status zstd_decompress(ZSTD_DCtx **decompressor, const ZSTD_DDict *dictionary,
                            const char *path, struct slice stored, uint64_t raw_bytes,
                            struct buffer *out, struct error *error)
{
    if (raw_bytes > ZSTD_CODEC_FRAME_BYTES_MAX) {
        return FAIL_CORRUPT(error, path, "a frame claims too many bytes");
    }
    if (*decompressor == NULL) {
        *decompressor = ZSTD_createDCtx();
    }
    void *to = buffer_extend(out, raw_bytes);
    if (*decompressor == NULL || to == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t size = ZSTD_decompress_usingDDict(*decompressor, to, raw_bytes, stored.data, stored.size,
                                             dictionary);
    return size == raw_bytes ? STATUS_OK : FAIL_CORRUPT(error, path, "a frame does not decompress");
}

void zstd_decompressor_destroy(ZSTD_DCtx *decompressor)
{
    ZSTD_freeDCtx(decompressor);
}
