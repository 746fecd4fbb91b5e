/*
 * The calls into libzstd. Only its stable API may be used with a shared library, and that takes no
 * allocator, so contexts and dictionaries come from malloc and not from the env.
 */
#ifndef LIMPET_SSTABLE_ZSTD_CODEC_H
#define LIMPET_SSTABLE_ZSTD_CODEC_H

#include "base/buffer.h"

struct ZSTD_CCtx_s;
struct ZSTD_CDict_s;
struct ZSTD_DCtx_s;
struct ZSTD_DDict_s;

/* A larger frame is stored as it is, which bounds what a reader allocates on a file's word. */
#define ZSTD_CODEC_FRAME_BYTES_MAX (128 * MIB)

/* Appends a dictionary, or nothing if the `count` texts that make up `sample` do not yield one. */
void zstd_codec_train(struct slice sample, const size_t *sizes, size_t count, struct buffer *out);

struct zstd_compressor {
    struct ZSTD_CCtx_s *context;
    struct ZSTD_CDict_s *dictionary; /* May be NULL. */
};

MUST_CHECK enum status zstd_compressor_init(struct zstd_compressor *compressor, int level,
                                            struct error *error);
/* Accepts a zeroed compressor, and one whose init failed. */
void zstd_compressor_release(struct zstd_compressor *compressor);
/* At most once. Copies `dictionary`, for all later frames. */
MUST_CHECK enum status zstd_compressor_use(struct zstd_compressor *compressor,
                                           struct slice dictionary, int level, struct error *error);
/* Sets `stored` to the compressed bytes in `scratch`, or to `raw` if they are not fewer. */
MUST_CHECK enum status zstd_compress(struct zstd_compressor *compressor, struct slice raw,
                                     struct buffer *scratch, struct slice *stored,
                                     struct error *error);

/* Copies `stored`. */
MUST_CHECK enum status zstd_dictionary_create(const char *path, struct slice stored,
                                              struct ZSTD_DDict_s **dictionary,
                                              struct error *error);
/* Accepts NULL. */
void zstd_dictionary_destroy(struct ZSTD_DDict_s *dictionary);

/* Appends to `out`. Creates the decompressor if NULL. `dictionary` may be NULL. */
MUST_CHECK enum status zstd_decompress(struct ZSTD_DCtx_s **decompressor,
                                       const struct ZSTD_DDict_s *dictionary, const char *path,
                                       struct slice stored, uint64_t raw_bytes, struct buffer *out,
                                       struct error *error);
/* Accepts NULL. */
void zstd_decompressor_destroy(struct ZSTD_DCtx_s *decompressor);

#endif
