#include "sstable/entry_writer.h"

#include "sstable/entry.h"
#include "sstable/section_writer.h"
#include "sstable/symbol_trainer.h"

#define SAMPLE_BYTES MIB
#define SAMPLE_BODY_BYTES_MAX (256 * KIB) /* Of one body, so that training time is bounded. */
#define ZSTD_TRIAL_BYTES (128 * KIB)

enum {
    ZSTD_STORED_PERCENT_MAX = 90
};

enum status entry_writer_init(struct entry_writer *writer, const struct env *env,
                              const struct table_options *options, struct block_writer *file,
                              const char *spool_directory, const struct symbol_table *precedent,
                              struct error *error)
{
    *writer = (struct entry_writer){
        .env = env,
        .options = options,
        .file = file,
        .precedent = precedent,
        .compression = COMPRESSION_NONE,
        .sampling = options->compression != COMPRESSION_NONE,
        .sample = buffer_make(env),
        .entry_sizes = buffer_make(env),
        .header_sizes = buffer_make(env),
        .dictionary = buffer_make(env),
        .packed = buffer_make(env),
        .frame = buffer_make(env),
    };
    return offset_writer_init(&writer->offsets, env, spool_directory, error);
}

static void release_sample(struct entry_writer *writer)
{
    buffer_release(&writer->sample);
    buffer_release(&writer->entry_sizes);
    buffer_release(&writer->header_sizes);
}

void entry_writer_release(struct entry_writer *writer)
{
    offset_writer_release(&writer->offsets);
    release_sample(writer);
    zstd_compressor_release(&writer->zstd);
    env_release(writer->env, writer->symbols);
    buffer_release(&writer->dictionary);
    buffer_release(&writer->packed);
    buffer_release(&writer->frame);
}

static enum status close_frame(struct entry_writer *writer, struct error *error)
{
    struct slice stored;
    TRY(zstd_compress(&writer->zstd, buffer_slice(&writer->frame), &writer->packed, &stored,
                      error));
    uint8_t header[3 * VARINT_BYTES_MAX];
    uint8_t *end = store_varint(header, writer->frame_first_row);
    end = store_varint(end, writer->frame.size);
    end = store_varint(end, stored.size);
    TRY(block_writer_append(writer->file, slice_make(header, (size_t)(end - header)), error));
    TRY(block_writer_append(writer->file, stored, error));
    buffer_clear(&writer->frame);
    writer->frame_first_row = writer->row_count;
    return STATUS_OK;
}

static enum status write_framed(struct entry_writer *writer, struct slice header, struct slice body,
                                struct error *error)
{
    buffer_append_varint(&writer->frame, header.size + body.size);
    buffer_append_slice(&writer->frame, header);
    buffer_append_slice(&writer->frame, body);
    TRY(buffer_check(&writer->frame, error));
    return writer->frame.size >= writer->options->frame_bytes ? close_frame(writer, error)
                                                              : STATUS_OK;
}

static bool pack_body(const struct entry_writer *writer, struct slice body, struct slice packed,
                      struct buffer *out)
{
    if (packed.data == NULL || !writer->keeps_precedent) {
        return symbol_encoder_pack(writer->symbols, body, out);
    }
    buffer_append_slice(out, packed);
    return true;
}

static enum status write_entry(struct entry_writer *writer, struct slice header, struct slice body,
                               struct slice packed, struct error *error)
{
    TRY(offset_writer_add(&writer->offsets, block_writer_offset(writer->file), error));
    writer->row_count++;
    if (writer->compression == COMPRESSION_ZSTD) {
        return write_framed(writer, header, body, error);
    }
    if (writer->compression == COMPRESSION_SYMBOLS) {
        struct buffer *entry = &writer->packed;
        buffer_clear(entry);
        buffer_append_slice(entry, header);
        bool shrunk = pack_body(writer, body, packed, entry);
        TRY(buffer_check(entry, error));
        if (shrunk) {
            entry->data[0] |= ENTRY_PACKED;
            return block_writer_append(writer->file, buffer_slice(entry), error);
        }
    }
    TRY(block_writer_append(writer->file, header, error));
    return block_writer_append(writer->file, body, error);
}

static size_t sample_count(const struct entry_writer *writer)
{
    return BUFFER_COUNT(&writer->entry_sizes, size_t);
}

/* Splits the held entry number `index`, which starts at `*at`, and steps over it. */
static void next_held(const struct entry_writer *writer, size_t index, const uint8_t **at,
                      struct slice *header, struct slice *body)
{
    size_t entry_size = BUFFER_ITEMS(&writer->entry_sizes, size_t)[index];
    size_t header_size = BUFFER_ITEMS(&writer->header_sizes, size_t)[index];
    *header = slice_make(*at, header_size);
    *body = slice_make(*at + header_size, entry_size - header_size);
    *at += entry_size;
}

static enum status train_symbols(struct entry_writer *writer, struct error *error)
{
    size_t count = sample_count(writer);
    struct slice *bodies = env_allocate(writer->env, count * sizeof *bodies);
    if (bodies == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    const uint8_t *at = writer->sample.data;
    for (size_t i = 0; i < count; i++) {
        struct slice header;
        next_held(writer, i, &at, &header, &bodies[i]);
        bodies[i].size = MIN(bodies[i].size, SAMPLE_BODY_BYTES_MAX);
    }
    enum status status =
        symbol_train(writer->env, bodies, count, writer->precedent, &writer->symbols, error);
    env_release(writer->env, bodies);
    TRY(status);
    if (writer->symbols != NULL) {
        writer->compression = COMPRESSION_SYMBOLS;
        writer->keeps_precedent = symbol_table_equal(&writer->symbols->table, writer->precedent);
        symbol_table_store(&writer->symbols->table, &writer->dictionary);
    }
    return buffer_check(&writer->dictionary, error);
}

static enum status train_zstd(struct entry_writer *writer, struct error *error)
{
    int level = writer->options->zstd_level;
    struct slice sample = buffer_slice(&writer->sample);
    struct slice trial = slice_make(sample.data, MIN(sample.size, ZSTD_TRIAL_BYTES));
    struct slice stored;
    TRY(zstd_compressor_init(&writer->zstd, level, error));
    TRY(zstd_compress(&writer->zstd, trial, &writer->packed, &stored, error));
    if (stored.size * 100 >= trial.size * ZSTD_STORED_PERCENT_MAX) {
        return STATUS_OK;
    }
    writer->compression = COMPRESSION_ZSTD;

    /* The last entry fills the sample and may be huge. */
    const size_t *sizes = BUFFER_ITEMS(&writer->entry_sizes, size_t);
    size_t count = sample_count(writer) - 1;
    zstd_codec_train(slice_make(sample.data, sample.size - sizes[count]), sizes, count,
                     &writer->dictionary);
    TRY(buffer_check(&writer->dictionary, error));
    if (writer->dictionary.size == 0) {
        return STATUS_OK;
    }
    return zstd_compressor_use(&writer->zstd, buffer_slice(&writer->dictionary), level, error);
}

static enum status end_sampling(struct entry_writer *writer, struct error *error)
{
    writer->sampling = false;
    TRY(writer->options->compression == COMPRESSION_ZSTD ? train_zstd(writer, error)
                                                         : train_symbols(writer, error));
    const uint8_t *at = writer->sample.data;
    for (size_t i = 0; i < sample_count(writer); i++) {
        struct slice header;
        struct slice body;
        next_held(writer, i, &at, &header, &body);
        TRY(write_entry(writer, header, body, SLICE_NULL, error));
    }
    release_sample(writer);
    return STATUS_OK;
}

enum status entry_writer_add(struct entry_writer *writer, struct slice header, struct slice body,
                             struct slice packed, struct error *error)
{
    if (LIKELY(!writer->sampling)) {
        return write_entry(writer, header, body, packed, error);
    }
    size_t entry_size = header.size + body.size;
    buffer_append_slice(&writer->sample, header);
    buffer_append_slice(&writer->sample, body);
    buffer_append(&writer->entry_sizes, &entry_size, sizeof entry_size);
    buffer_append(&writer->header_sizes, &header.size, sizeof header.size);
    if (writer->sample.failed || writer->entry_sizes.failed || writer->header_sizes.failed) {
        return FAIL_NO_MEMORY(error);
    }
    return writer->sample.size >= SAMPLE_BYTES ? end_sampling(writer, error) : STATUS_OK;
}

enum status entry_writer_finish(struct entry_writer *writer, struct sstable_layout *layout,
                                struct error *error)
{
    if (writer->sampling && sample_count(writer) != 0) {
        TRY(end_sampling(writer, error));
    }
    if (writer->frame.size != 0) {
        TRY(close_frame(writer, error));
    }
    layout->records = (struct sstable_section){0, block_writer_offset(writer->file)};
    TRY(section_begin(writer->file, &layout->dictionary, error));
    TRY(block_writer_append(writer->file, buffer_slice(&writer->dictionary), error));
    section_end(writer->file, &layout->dictionary);
    return offset_writer_finish(&writer->offsets, writer->file, layout, error);
}
