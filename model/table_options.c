#include <math.h>

#include "model/schema.h"

enum {
    FRAME_BYTES_MIN = 64,
    FRAME_BYTES_MAX = 1 << 20,
    ZSTD_LEVEL_MIN = -7,
    ZSTD_LEVEL_MAX = 22,
    THRESHOLD_MIN = 2,
};

struct table_options table_options_default(void)
{
    return (struct table_options){
        .compression = COMPRESSION_SYMBOLS,
        .frame_bytes = 1024,
        .zstd_level = 1,
        .gc_grace_s = 864000,
        .compaction_enabled = true,
        .min_threshold = 4,
        .max_threshold = 32,
        .bucket_low = 0.5,
        .bucket_high = 1.5,
        .tombstone_threshold = 0.2,
    };
}

/* The tests of real numbers are written so that NaN fails them. */
static enum status validate_compaction(const struct table_options *options, struct error *error)
{
    if (options->min_threshold < THRESHOLD_MIN) {
        return FAIL(error, STATUS_INVALID, "min_threshold must be at least %d", THRESHOLD_MIN);
    }
    if (options->max_threshold < options->min_threshold) {
        return FAIL(error, STATUS_INVALID, "max_threshold (%u) is below min_threshold (%u)",
                    options->max_threshold, options->min_threshold);
    }
    if (!(options->bucket_low >= 0 && options->bucket_low < options->bucket_high &&
          isfinite(options->bucket_high))) {
        return FAIL(error, STATUS_INVALID,
                    "bucket_low must be at least 0 and below bucket_high, which must be finite");
    }
    if (!(options->tombstone_threshold >= 0 && isfinite(options->tombstone_threshold))) {
        return FAIL(error, STATUS_INVALID, "tombstone_threshold must be finite and at least 0");
    }
    return STATUS_OK;
}

enum status table_options_validate(const struct table_options *options, struct error *error)
{
    if ((unsigned)options->compression > COMPRESSION_SYMBOLS) {
        return FAIL(error, STATUS_INVALID, "unknown compression %u",
                    (unsigned)options->compression);
    }
    if (options->frame_bytes < FRAME_BYTES_MIN || options->frame_bytes > FRAME_BYTES_MAX) {
        return FAIL(error, STATUS_INVALID, "a compression frame must have %d to %d bytes",
                    FRAME_BYTES_MIN, FRAME_BYTES_MAX);
    }
    if (options->zstd_level < ZSTD_LEVEL_MIN || options->zstd_level > ZSTD_LEVEL_MAX) {
        return FAIL(error, STATUS_INVALID, "the compression level must be %d to %d", ZSTD_LEVEL_MIN,
                    ZSTD_LEVEL_MAX);
    }
    if (options->default_ttl_s > LIMIT_TTL_S) {
        return FAIL(error, STATUS_INVALID, "default_time_to_live must be at most %d", LIMIT_TTL_S);
    }
    return validate_compaction(options, error);
}
