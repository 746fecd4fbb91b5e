/* The calls into libzstd, with its contexts allocated through the env. */
#ifndef LIMPET_SSTABLE_ZSTD_CODEC_H
#define LIMPET_SSTABLE_ZSTD_CODEC_H

#include "base/buffer.h"

struct ZSTD_CCtx_s;
struct ZSTD_DCtx_s;
struct ZSTD_DDict_s;

/* A larger frame is stored as it is, which bounds what a reader allocates on a file's word. */
#define ZSTD_CODEC_FRAME_BYTES_MAX (128 * MIB)

/* Appends a dictionary, or nothing if the `count` texts that make up `sample` do not yield one. */
void zstd_codec_train(struct slice sample, const size_t *sizes, size_t count, struct buffer *out);

struct zstd_compressor {
    const struct env *env;
    struct ZSTD_CCtx_s *context;
    void *dictionary; /* The memory of the digested dictionary, or NULL. */
};

MUST_CHECK enum status zstd_compressor_init(struct zstd_compressor *compressor,
                                            const struct env *env, int level, struct error *error);
/* Accepts a zeroed compressor, and one whose init failed. */
void zstd_compressor_release(struct zstd_compressor *compressor);
/* At most once. Borrows `dictionary` for all later frames, which have about `frame_bytes`. */
MUST_CHECK enum status zstd_compressor_use(struct zstd_compressor *compressor,
                                           struct slice dictionary, int level, size_t frame_bytes,
                                           struct error *error);
/* Sets `stored` to the compressed bytes in `scratch`, or to `raw` if they are not fewer. */
MUST_CHECK enum status zstd_compress(struct zstd_compressor *compressor, struct slice raw,
                                     struct buffer *scratch, struct slice *stored,
                                     struct error *error);

/* The dictionary borrows `stored`, and is freed with env_release. */
MUST_CHECK enum status zstd_dictionary_create(const struct env *env, const char *path,
                                              struct slice stored, struct ZSTD_DDict_s **dictionary,
                                              struct error *error);

/* Replaces the contents of `out`. Creates the decompressor if NULL. `dictionary` may be NULL. */
MUST_CHECK enum status zstd_decompress(struct ZSTD_DCtx_s **decompressor,
                                       const struct ZSTD_DDict_s *dictionary, const char *path,
                                       struct slice stored, uint64_t raw_bytes, struct buffer *out,
                                       struct error *error);
/* Accepts NULL. */
void zstd_decompressor_destroy(struct ZSTD_DCtx_s *decompressor);

#endif
