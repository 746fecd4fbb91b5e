#include "sstable/sstable_root.h"

#include "base/bitmap.h"
#include "sstable/filter.h"
#include "sstable/offsets.h"
#include "sstable/token_tree.h"

/* Encodes if `out` is set and else decodes, so that the order of the fields is written once. */
struct transfer {
    struct buffer *out;
    struct decoder in;
};

static void transfer_u64(struct transfer *transfer, uint64_t *value)
{
    if (transfer->out != NULL) {
        buffer_append_varint(transfer->out, *value);
    } else {
        *value = decode_varint(&transfer->in);
    }
}

static void transfer_u32(struct transfer *transfer, uint32_t *value, uint32_t highest)
{
    uint64_t wide = *value;
    transfer_u64(transfer, &wide);
    if (wide > highest) {
        decoder_fail(&transfer->in);
        return;
    }
    *value = (uint32_t)wide;
}

static void transfer_i64(struct transfer *transfer, int64_t *value)
{
    uint64_t folded = zigzag_encode(*value);
    transfer_u64(transfer, &folded);
    *value = zigzag_decode(folded);
}

static void transfer_facts(struct transfer *transfer, struct sstable_facts *facts)
{
    uint32_t compression = facts->compression;
    transfer_u32(transfer, &compression, COMPRESSION_SYMBOLS);
    facts->compression = (enum compression)compression;
    transfer_u64(transfer, &facts->raw_bytes);
    transfer_u32(transfer, &facts->row_count, SSTABLE_ROWS_MAX);
    transfer_u32(transfer, &facts->partition_count, facts->row_count);
    transfer_u32(transfer, &facts->head_count, facts->row_count);
    transfer_u32(transfer, &facts->covered_count, facts->row_count);
    transfer_u32(transfer, &facts->non_plain_count, facts->row_count);
    transfer_u32(transfer, &facts->partial_count, facts->row_count);
    transfer_u32(transfer, &facts->next_column_id, UINT32_MAX);
    transfer_i64(transfer, &facts->min_token);
    transfer_i64(transfer, &facts->max_token);
    transfer_i64(transfer, &facts->min_timestamp);
    transfer_i64(transfer, &facts->max_timestamp);
    transfer_u64(transfer, &facts->cell_count);
    transfer_u64(transfer, &facts->tombstone_count);
    transfer_u64(transfer, &facts->expiring_count);
    transfer_u32(transfer, &facts->death_bin_count, SSTABLE_DEATH_BINS);
    for (uint32_t i = 0; i < facts->death_bin_count; i++) {
        transfer_i64(transfer, &facts->death_bins[i].time_s);
        transfer_u64(transfer, &facts->death_bins[i].count);
    }
}

static void transfer_layout(struct transfer *transfer, struct sstable_layout *layout,
                            uint64_t payload_bytes)
{
    struct sstable_section *sections[] = {
        &layout->records, &layout->dictionary, &layout->offsets, &layout->wide_offsets,
        &layout->tokens,  &layout->directory,  &layout->filter,  &layout->partial,
    };
    transfer_i64(transfer, &layout->base_timestamp);
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        struct sstable_section *section = sections[i];
        transfer_u64(transfer, &section->offset);
        transfer_u64(transfer, &section->size);
        if (section->offset > payload_bytes || section->size > payload_bytes - section->offset ||
            section->offset % CACHE_LINE_BYTES != 0) {
            decoder_fail(&transfer->in);
        }
    }
}

void sstable_root_encode(const struct sstable_facts *facts, const struct sstable_layout *layout,
                         struct buffer *out)
{
    struct transfer transfer = {.out = out};
    struct sstable_facts facts_copy = *facts;
    struct sstable_layout layout_copy = *layout;
    transfer_facts(&transfer, &facts_copy);
    transfer_layout(&transfer, &layout_copy, UINT64_MAX);
}

static bool sizes_agree(const struct sstable_facts *facts, const struct sstable_layout *layout)
{
    uint64_t rows = facts->row_count;
    uint64_t partial_bytes = facts->partial_count != 0 ? bitmap_bytes(facts->row_count) : 0;
    return layout->records.offset == 0 && layout->tokens.size == rows * sizeof(int64_t) &&
           layout->offsets.size == offsets_size(facts->row_count) &&
           layout->directory.size == token_directory_size(facts->partition_count) &&
           layout->filter.size == filter_size(facts->partition_count) &&
           layout->partial.size == partial_bytes;
}

enum status sstable_root_decode(const struct block_file *file, struct sstable_facts *facts,
                                struct sstable_layout *layout, struct error *error)
{
    struct transfer transfer = {.in = decoder_make(file->root)};
    *facts = (struct sstable_facts){.identity = file->label.identity};
    *layout = (struct sstable_layout){0};
    transfer_facts(&transfer, facts);
    transfer_layout(&transfer, layout, file->payload_bytes);
    if (transfer.in.failed || decoder_remaining(&transfer.in) != 0 || !sizes_agree(facts, layout)) {
        return FAIL_CORRUPT(error, file->path, "its root is malformed");
    }
    facts->file_bytes = file->file_bytes;
    facts->stored_bytes = layout->records.size + layout->dictionary.size;
    return STATUS_OK;
}
