#include "sstable/sstable.h"

#include <inttypes.h>

#include "sstable/offsets.h"
#include "sstable/sstable_root.h"
#include "sstable/symbol_table.h"
#include "sstable/zstd_codec.h"

enum {
    LONE_PREFETCH_BYTES_MAX = 2048,
    /* The processor's own prefetcher follows a longer record. */
    PREFETCH_BYTES_MAX = 8 * CACHE_LINE_BYTES
};

static enum status load_dictionary(struct sstable *sstable, struct error *error)
{
    const struct block_file *file = &sstable->file;
    struct sstable_section section = sstable->layout.dictionary;
    struct slice stored = {.size = section.size};
    TRY(block_file_read(file, section.offset, section.size, &stored.data, error));
    if (sstable->facts.compression == COMPRESSION_ZSTD && stored.size != 0) {
        return zstd_dictionary_create(file->path, stored, &sstable->dictionary, error);
    }
    if (sstable->facts.compression == COMPRESSION_SYMBOLS) {
        sstable->symbols = env_allocate(file->env, sizeof *sstable->symbols);
        if (sstable->symbols == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        if (!symbol_table_load(sstable->symbols, stored)) {
            return FAIL_CORRUPT(error, file->path, "its symbol table is malformed");
        }
    }
    return STATUS_OK;
}

enum status sstable_open(const struct env *env, const char *path, uint64_t identity,
                         uint64_t file_bytes, struct sstable **sstable, struct error *error)
{
    *sstable = NULL;
    struct sstable *opened = env_allocate_zeroed(env, 1, sizeof *opened);
    if (opened == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    enum status status =
        block_file_open(env, path, sstable_label(identity), file_bytes, &opened->file, error);
    if (status != STATUS_OK) {
        env_release(env, opened);
        return status;
    }
    status = sstable_root_decode(&opened->file, &opened->facts, &opened->layout, error);
    if (status == STATUS_OK) {
        status = load_dictionary(opened, error);
    }
    if (status != STATUS_OK) {
        sstable_close(opened);
        return status;
    }
    *sstable = opened;
    return STATUS_OK;
}

void sstable_close(struct sstable *sstable)
{
    if (sstable == NULL) {
        return;
    }
    const struct env *env = sstable->file.env;
    env_release(env, sstable->symbols);
    zstd_dictionary_destroy(sstable->dictionary);
    block_file_close(&sstable->file);
    env_release(env, sstable);
}

enum status sstable_partial_rows(const struct sstable *sstable, struct slice *bitmap,
                                 struct error *error)
{
    struct sstable_section section = sstable->layout.partial;
    *bitmap = SLICE_EMPTY;
    if (section.size != 0) {
        TRY(block_file_read(&sstable->file, section.offset, section.size, &bitmap->data, error));
        bitmap->size = section.size;
    }
    return STATUS_OK;
}

void sstable_prefetch_offset(const struct sstable *sstable, uint32_t row_number)
{
    if (row_number < sstable->facts.row_count) {
        const uint8_t *payload = sstable->file.payload;
        PREFETCH(payload + offset_group_of(&sstable->layout, row_number));
        PREFETCH(payload + sstable->layout.tokens.offset + (uint64_t)row_number * sizeof(int64_t));
    }
}

static void prefetch_record(const struct sstable *sstable, uint32_t row_number, size_t most_bytes)
{
    if (row_number >= sstable->facts.row_count) {
        return;
    }
    /* The offsets are not verified here: a wrong one, or that of a wide group, wastes a hint. */
    const uint8_t *payload = sstable->file.payload;
    struct extent extent =
        offset_group_extent(payload + offset_group_of(&sstable->layout, row_number), row_number);
    if (extent.start >= sstable->layout.records.size) {
        return;
    }
    uint64_t end = MIN(extent.end, extent.start + most_bytes);
    uint64_t at = extent.start / CACHE_LINE_BYTES * CACHE_LINE_BYTES;
    do {
        PREFETCH(payload + at);
        at += CACHE_LINE_BYTES;
    } while (at < end);
}

void sstable_prefetch_record(const struct sstable *sstable, uint32_t row_number)
{
    prefetch_record(sstable, row_number, PREFETCH_BYTES_MAX);
}

void sstable_prefetch_lone_record(const struct sstable *sstable, uint32_t row_number)
{
    prefetch_record(sstable, row_number, LONE_PREFETCH_BYTES_MAX);
}

static void inspect_section(const struct report *report, const char *name,
                            struct sstable_section section)
{
    report_line(report, "  %-12s %12" PRIu64 " bytes at %" PRIu64, name, section.size,
                section.offset);
}

void sstable_inspect(const struct sstable *sstable, const struct report *report)
{
    static const char *const CODEC_NAMES[] = {
        [COMPRESSION_NONE] = "none",
        [COMPRESSION_ZSTD] = "zstd",
        [COMPRESSION_SYMBOLS] = "symbols",
    };
    const struct sstable_facts *facts = &sstable->facts;
    const struct sstable_layout *layout = &sstable->layout;
    report_line(report, "SSTable %" PRIu64 ", format %" PRIu32 ", %" PRIu64 " bytes",
                facts->identity, sstable->file.label.format_version, facts->file_bytes);
    report_line(report, "records: %" PRIu32 " in %" PRIu32 " partitions, %" PRIu32 " partial",
                facts->row_count, facts->partition_count, facts->partial_count);
    report_line(report, "cells: %" PRIu64 ", %" PRIu64 " tombstones, %" PRIu64 " expiring",
                facts->cell_count, facts->tombstone_count, facts->expiring_count);
    if (facts->row_count != 0) {
        report_line(report, "tokens: %" PRId64 " to %" PRId64, facts->min_token, facts->max_token);
        report_line(report, "timestamps: %" PRId64 " to %" PRId64, facts->min_timestamp,
                    facts->max_timestamp);
    }
    report_line(report, "compression: %s, %" PRIu64 " bytes stored as %" PRIu64,
                CODEC_NAMES[facts->compression], facts->raw_bytes, facts->stored_bytes);
    report_line(report, "sections:");
    inspect_section(report, "records", layout->records);
    inspect_section(report, "dictionary", layout->dictionary);
    inspect_section(report, "offsets", layout->offsets);
    inspect_section(report, "wide offsets", layout->wide_offsets);
    inspect_section(report, "tokens", layout->tokens);
    inspect_section(report, "directory", layout->directory);
    inspect_section(report, "filter", layout->filter);
    inspect_section(report, "partial rows", layout->partial);
}
