#include "sstable/sstable_root.h"

#include <inttypes.h>

#include "base/bitmap.h"
#include "sstable/filter.h"
#include "sstable/page.h"
#include "sstable/token_tree.h"

/* Parts come by rising tag. A reader skips an even tag that it does not know, and no odd one. */
enum {
    TAG_REQUIRED = 1,
    TAG_PROPERTIES = 1,
    TAG_COLUMNS = 3,
    TAG_FIRST_SECTION = 33, /* The other sections have the next odd tags. */
};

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

static void transfer_properties(struct transfer *transfer, struct sstable_properties *properties)
{
    uint32_t compression = properties->compression;
    transfer_u32(transfer, &compression, COMPRESSION_SYMBOLS);
    properties->compression = (enum compression)compression;
    transfer_u64(transfer, &properties->raw_bytes);
    transfer_u32(transfer, &properties->row_count, SSTABLE_ROWS_MAX);
    transfer_u32(transfer, &properties->partition_count, properties->row_count);
    transfer_u32(transfer, &properties->head_count, properties->row_count);
    transfer_u32(transfer, &properties->covered_count, properties->row_count);
    transfer_u32(transfer, &properties->non_plain_count, properties->row_count);
    transfer_u32(transfer, &properties->partial_count, properties->row_count);
    transfer_u32(transfer, &properties->next_column_id, UINT32_MAX);
    transfer_i64(transfer, &properties->min_token);
    transfer_i64(transfer, &properties->max_token);
    transfer_i64(transfer, &properties->min_timestamp);
    transfer_i64(transfer, &properties->max_timestamp);
    transfer_u64(transfer, &properties->cell_count);
    transfer_u64(transfer, &properties->tombstone_count);
    transfer_u64(transfer, &properties->expiring_count);
    transfer_u32(transfer, &properties->death_bin_count, SSTABLE_DEATH_BINS);
    for (uint32_t i = 0; i < properties->death_bin_count; i++) {
        transfer_i64(transfer, &properties->death_bins[i].time_s);
        transfer_u64(transfer, &properties->death_bins[i].count);
    }
}

void sstable_properties_encode(const struct sstable_properties *properties, struct buffer *out)
{
    struct sstable_properties copy = *properties;
    transfer_properties(&(struct transfer){.out = out}, &copy);
}

void sstable_properties_decode(struct decoder *decoder, struct sstable_properties *properties)
{
    struct transfer transfer = {.in = *decoder};
    transfer_properties(&transfer, properties);
    *decoder = transfer.in;
}

static void transfer_column(struct transfer *transfer, struct packed_column *column)
{
    uint32_t kind = column->kind;
    uint32_t form = column->form;
    uint32_t descending = column->descending;
    transfer_u32(transfer, &column->id, UINT32_MAX);
    transfer_u32(transfer, &kind, COLUMN_REGULAR);
    transfer_u32(transfer, &form, NUMBER_DICTIONARY);
    transfer_u32(transfer, &column->value_bytes, sizeof(int64_t));
    transfer_u32(transfer, &descending, true);
    transfer_u32(transfer, &column->dictionary_count, DICTIONARY_VALUES_MAX);
    transfer_u64(transfer, &column->dictionary_offset);
    column->kind = (enum column_kind)kind;
    column->form = (enum number_form)form;
    column->descending = descending != 0;
}

/* Returns where the part's contents start, for end_part. */
static size_t begin_part(struct buffer *out, uint32_t tag)
{
    buffer_append_varint(out, tag);
    buffer_append_le32(out, 0);
    return out->size;
}

static void end_part(struct buffer *out, size_t start)
{
    if (!out->failed) {
        store_le32(out->data + start - sizeof(uint32_t), (uint32_t)(out->size - start));
    }
}

void sstable_root_encode(const struct sstable_properties *properties,
                         const struct sstable_layout *layout, struct buffer *out)
{
    size_t start = begin_part(out, TAG_PROPERTIES);
    sstable_properties_encode(properties, out);
    end_part(out, start);

    start = begin_part(out, TAG_COLUMNS);
    buffer_append_varint(out, ~layout->token_mask);
    buffer_append_varint(out, layout->column_count);
    for (size_t i = 0; i < layout->column_count; i++) {
        struct packed_column copy = layout->columns[i];
        transfer_column(&(struct transfer){.out = out}, &copy);
    }
    end_part(out, start);

    for (uint32_t name = 0; name < SECTION_COUNT; name++) {
        if (layout->sections[name].size != 0) {
            start = begin_part(out, TAG_FIRST_SECTION + 2 * name);
            buffer_append_varint(out, layout->sections[name].offset);
            buffer_append_varint(out, layout->sections[name].size);
            end_part(out, start);
        }
    }
}

struct sstable_section sstable_section_decode(struct decoder *decoder,
                                              const struct block_file *file)
{
    struct sstable_section section = {.offset = decode_varint(decoder)};
    section.size = decode_varint(decoder);
    if (section.offset > file->payload_bytes ||
        section.size > file->payload_bytes - section.offset ||
        section.offset % CACHE_LINE_BYTES != 0) {
        decoder_fail(decoder);
    }
    return section;
}

static bool column_is_sound(const struct packed_column *column, const struct packed_column *before)
{
    if (before != NULL && (column->kind < before->kind ||
                           (column->kind == before->kind && column->id <= before->id))) {
        return false;
    }
    switch (column->form) {
    case NUMBER_DICTIONARY:
        return column->kind != COLUMN_CLUSTERING && column->value_bytes == 0;
    case NUMBER_REAL:
        return column->value_bytes == sizeof(float) || column->value_bytes == sizeof(double);
    default:
        return column->value_bytes != 0;
    }
}

static enum status decode_columns(const struct env *env, struct decoder *decoder,
                                  struct sstable_layout *layout, struct error *error)
{
    struct transfer transfer = {.in = *decoder};
    layout->token_mask = ~decode_varint(&transfer.in);
    transfer_u32(&transfer, &layout->column_count, PACKED_COLUMNS_MAX);
    layout->columns = env_allocate_zeroed(env, layout->column_count, sizeof *layout->columns);
    if (layout->columns == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (uint32_t i = 0; i < layout->column_count; i++) {
        struct packed_column *column = &layout->columns[i];
        transfer_column(&transfer, column);
        column->field = ROW_FIELD_FIRST_COLUMN + i;
        layout->partition_count += column->kind == COLUMN_PARTITION;
        layout->clustering_count += column->kind == COLUMN_CLUSTERING;
        transfer.in.failed |= !column_is_sound(column, i != 0 ? column - 1 : NULL);
    }
    transfer.in.failed |= layout->partition_count > PACKED_PARTITION_COLUMNS_MAX;
    *decoder = transfer.in;
    return STATUS_OK;
}

/* Whatever follows the known fields of a part is a later addition, and is ignored. */
static enum status decode_part(const struct block_file *file, uint64_t tag, struct decoder *part,
                               struct sstable_properties *properties, struct sstable_layout *layout,
                               struct error *error)
{
    if (tag == TAG_PROPERTIES) {
        sstable_properties_decode(part, properties);
    } else if (tag == TAG_COLUMNS) {
        return decode_columns(file->env, part, layout, error);
    } else if ((tag & TAG_REQUIRED) == 0) {
        return STATUS_OK;
    } else if (tag >= TAG_FIRST_SECTION && (tag - TAG_FIRST_SECTION) / 2 < SECTION_COUNT) {
        layout->sections[(tag - TAG_FIRST_SECTION) / 2] = sstable_section_decode(part, file);
    } else {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has a part with tag %" PRIu64 ", which this library cannot read",
                    file->path, tag);
    }
    return STATUS_OK;
}

enum status sstable_root_decode(const struct block_file *file,
                                struct sstable_properties *properties,
                                struct sstable_layout *layout, struct error *error)
{
    struct decoder root = decoder_make(file->root);
    bool sound = true;
    for (uint64_t last_tag = 0; sound && decoder_remaining(&root) != 0;) {
        uint64_t tag = decode_varint(&root);
        struct decoder part = decoder_make(decode_bytes(&root, decode_le32(&root)));
        sound = !root.failed && tag > last_tag;
        if (sound) {
            TRY(decode_part(file, tag, &part, properties, layout, error));
        }
        sound &= !part.failed;
        last_tag = tag;
    }
    uint64_t pages = page_count(properties->row_count);
    sound &= layout->columns != NULL &&
             layout->sections[SECTION_PAGES].size == pages * page_header_bytes(layout) &&
             layout->sections[SECTION_RANGES].size == pages * page_ranges_bytes(layout);
    return sstable_root_accept(file, sound, properties, layout, error);
}

enum status sstable_root_accept(const struct block_file *file, bool sound,
                                struct sstable_properties *properties,
                                const struct sstable_layout *layout, struct error *error)
{
    const struct sstable_section *sections = layout->sections;
    uint64_t partial_bytes =
        properties->partial_count != 0 ? bitmap_bytes(properties->row_count) : 0;
    if (!sound ||
        sections[SECTION_DIRECTORY].size != token_directory_size(properties->partition_count) ||
        sections[SECTION_FILTER].size != filter_size(properties->partition_count) ||
        sections[SECTION_PARTIAL].size != partial_bytes) {
        return FAIL_CORRUPT(error, file->path, "its root is malformed");
    }
    properties->identity = file->label.identity;
    properties->file_bytes = file->file_bytes;
    properties->stored_bytes = sstable_stored_bytes(layout);
    return STATUS_OK;
}
