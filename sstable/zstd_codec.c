#include "sstable/zstd_codec.h"

#define ZSTD_STATIC_LINKING_ONLY /* For the constructors that take an allocator or memory. */
#include <zdict.h>
#include <zstd.h>
#include <zstd_errors.h>

#define DICTIONARY_BYTES_MAX (64 * KIB)
#define SAMPLE_BYTES_MIN (64 * KIB)

enum {
    SAMPLE_BYTES_PER_DICTIONARY_BYTE = 16
};

static void *allocate(void *env, size_t size_bytes)
{
    return env_allocate(env, size_bytes);
}

static void release(void *env, void *memory)
{
    env_release(env, memory);
}

static ZSTD_customMem allocator_of(const struct env *env)
{
    return (ZSTD_customMem){allocate, release, (void *)env};
}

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

enum status zstd_compressor_init(struct zstd_compressor *compressor, const struct env *env,
                                 int level, struct error *error)
{
    ZSTD_CCtx *context = ZSTD_createCCtx_advanced(allocator_of(env));
    *compressor = (struct zstd_compressor){env, context, NULL};
    if (context == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, level), error));
    TRY(check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_contentSizeFlag, 0), error));
    return check_compression(ZSTD_CCtx_setParameter(context, ZSTD_c_dictIDFlag, 0), error);
}

void zstd_compressor_release(struct zstd_compressor *compressor)
{
    if (compressor->context != NULL) {
        ZSTD_freeCCtx(compressor->context);
        env_release(compressor->env, compressor->dictionary);
    }
}

enum status zstd_compressor_use(struct zstd_compressor *compressor, struct slice dictionary,
                                int level, size_t frame_bytes, struct error *error)
{
    /* The memory is ours because zstd 1.5.4 crashes when it cannot allocate it by itself. */
    ZSTD_compressionParameters parameters = ZSTD_getCParams(level, frame_bytes, dictionary.size);
    size_t size_bytes =
        ZSTD_estimateCDictSize_advanced(dictionary.size, parameters, ZSTD_dlm_byRef);
    compressor->dictionary = env_allocate(compressor->env, size_bytes);
    if (compressor->dictionary == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    const ZSTD_CDict *digested =
        ZSTD_initStaticCDict(compressor->dictionary, size_bytes, dictionary.data, dictionary.size,
                             ZSTD_dlm_byRef, ZSTD_dct_fullDict, parameters);
    if (digested == NULL) {
        return FAIL(error, STATUS_INVALID, "zstd refuses the dictionary that it trained");
    }
    return check_compression(ZSTD_CCtx_refCDict(compressor->context, digested), error);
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

enum status zstd_dictionary_create(const struct env *env, const char *path, struct slice stored,
                                   ZSTD_DDict **dictionary, struct error *error)
{
    /* With the memory given to it, the constructor can only fail on the dictionary's bytes. */
    size_t size_bytes = ZSTD_estimateDDictSize(stored.size, ZSTD_dlm_byRef);
    void *memory = env_allocate(env, size_bytes);
    if (memory == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (ZSTD_initStaticDDict(memory, size_bytes, stored.data, stored.size, ZSTD_dlm_byRef,
                             ZSTD_dct_fullDict) != memory) {
        env_release(env, memory);
        return FAIL_CORRUPT(error, path, "its dictionary is malformed");
    }
    *dictionary = memory;
    return STATUS_OK;
}

enum status zstd_decompress(ZSTD_DCtx **decompressor, const ZSTD_DDict *dictionary,
                            const char *path, struct slice stored, uint64_t raw_bytes,
                            struct buffer *out, struct error *error)
{
    if (raw_bytes > ZSTD_CODEC_FRAME_BYTES_MAX) {
        return FAIL_CORRUPT(error, path, "a frame claims too many bytes");
    }
    if (*decompressor == NULL) {
        *decompressor = ZSTD_createDCtx_advanced(allocator_of(out->env));
    }
    buffer_clear(out);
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
