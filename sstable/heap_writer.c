#include "sstable/heap_writer.h"

#include "sstable/symbol_trainer.h"

#define CHUNK_BYTES (16 * KIB)
#define ZSTD_TRIAL_BYTES (128 * KIB)

enum {
    ZSTD_STORED_PERCENT_MAX = 90,
    PACKED_TEXT_BYTES_MIN = 4,
};

void heap_writer_init(struct heap_writer *writer, const struct env *env,
                      const struct table_options *options, struct block_writer *file)
{
    *writer = (struct heap_writer){
        .env = env,
        .options = options,
        .file = file,
        .compression = COMPRESSION_NONE,
        .codec = buffer_make(env),
        .chunk = buffer_make(env),
        .scratch = buffer_make(env),
    };
}

void heap_writer_release(struct heap_writer *writer)
{
    zstd_compressor_release(&writer->zstd);
    if (writer->symbols != NULL) {
        env_release(writer->env, writer->symbols);
    }
    buffer_release(&writer->codec);
    buffer_release(&writer->chunk);
    buffer_release(&writer->scratch);
}

static enum status train_symbols(struct heap_writer *writer, const uint8_t *sample,
                                 const size_t *sizes, size_t count,
                                 const struct symbol_table *precedent, struct error *error)
{
    struct slice *texts = env_allocate(writer->env, count * sizeof *texts);
    if (texts == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        texts[i] = slice_make(sample, sizes[i]);
        sample += sizes[i];
    }
    enum status status =
        symbol_train(writer->env, texts, count, precedent, &writer->symbols, error);
    env_release(writer->env, texts);
    TRY(status);
    if (writer->symbols != NULL) {
        writer->compression = COMPRESSION_SYMBOLS;
        writer->keeps_precedent = symbol_table_equal(&writer->symbols->table, precedent);
        symbol_table_store(&writer->symbols->table, &writer->codec);
    }
    return buffer_check(&writer->codec, error);
}

static enum status train_zstd(struct heap_writer *writer, struct slice sample, const size_t *sizes,
                              size_t count, struct error *error)
{
    int level = writer->options->zstd_level;
    struct slice trial = slice_make(sample.data, MIN(sample.size, ZSTD_TRIAL_BYTES));
    struct slice stored;
    TRY(zstd_compressor_init(&writer->zstd, level, error));
    TRY(zstd_compress(&writer->zstd, trial, &writer->scratch, &stored, error));
    if (stored.size * 100 >= trial.size * ZSTD_STORED_PERCENT_MAX) {
        return STATUS_OK;
    }
    writer->compression = COMPRESSION_ZSTD;
    zstd_codec_train(sample, sizes, count, &writer->codec);
    TRY(buffer_check(&writer->codec, error));
    if (writer->codec.size == 0) {
        return STATUS_OK;
    }
    return zstd_compressor_use(&writer->zstd, buffer_slice(&writer->codec), level, error);
}

enum status heap_writer_train(struct heap_writer *writer, struct slice sample, const size_t *sizes,
                              size_t count, const struct symbol_table *precedent,
                              struct error *error)
{
    if (sample.size == 0 || writer->options->compression == COMPRESSION_NONE) {
        return STATUS_OK;
    }
    return writer->options->compression == COMPRESSION_ZSTD
               ? train_zstd(writer, sample, sizes, count, error)
               : train_symbols(writer, sample.data, sizes, count, precedent, error);
}

/* Appends the text in symbol codes. If there are none or they save nothing, returns false. */
static bool append_packed(const struct heap_writer *writer, const struct entry_text *text,
                          struct buffer *out)
{
    if (text->packed.data != NULL) {
        buffer_append_slice(out, text->packed);
        return true;
    }
    return writer->symbols != NULL && text->raw.size >= PACKED_TEXT_BYTES_MIN &&
           symbol_encoder_pack(writer->symbols, text->raw, out);
}

static enum status append_key(struct heap_writer *writer, const struct entry_text *text,
                              struct error *error)
{
    buffer_clear(&writer->scratch);
    bool packed = append_packed(writer, text, &writer->scratch);
    struct slice stored = packed ? buffer_slice(&writer->scratch) : text->raw;
    buffer_append_varint(&writer->chunk, (uint64_t)stored.size << 1 | packed);
    buffer_append_slice(&writer->chunk, stored);
    return buffer_check(&writer->scratch, error);
}

static enum status write_large_value(struct heap_writer *writer, const struct large_value *value,
                                     struct error *error)
{
    struct slice stored = value->text.raw;
    buffer_clear(&writer->scratch);
    if (writer->compression == COMPRESSION_ZSTD) {
        TRY(zstd_compress(&writer->zstd, value->text.raw, &writer->scratch, &stored, error));
    } else if (value->text.packed.data != NULL) {
        stored = value->text.packed;
    } else if (append_packed(writer, &value->text, &writer->scratch)) {
        stored = buffer_slice(&writer->scratch);
    }
    TRY(buffer_check(&writer->scratch, error));
    buffer_append_varint(&writer->chunk, value->column_id);
    buffer_append_varint(&writer->chunk, value->text.raw.size);
    buffer_append_varint(&writer->chunk, stored.size);
    buffer_append_varint(&writer->chunk, block_writer_offset(writer->file));
    return block_writer_append(writer->file, stored, error);
}

enum status heap_writer_add(struct heap_writer *writer, const struct entry *entry,
                            bool *rest_is_packed, struct error *error)
{
    struct buffer *chunk = &writer->chunk;
    if (entry->partition.raw.data != NULL) {
        TRY(append_key(writer, &entry->partition, error));
    }
    if (entry->clustering.raw.data != NULL) {
        TRY(append_key(writer, &entry->clustering, error));
    }
    if (entry->covering.timestamp != TIMESTAMP_NONE) {
        buffer_append_varint(chunk, zigzag_encode(entry->covering.timestamp));
        buffer_append_varint(chunk, zigzag_encode(entry->covering.deleted_at_s));
    }
    size_t large_count = BUFFER_COUNT(&entry->large, struct large_value);
    if (large_count != 0) {
        buffer_append_varint(chunk, large_count);
    }
    for (size_t i = 0; i < large_count; i++) {
        TRY(write_large_value(writer, &BUFFER_ITEMS(&entry->large, struct large_value)[i], error));
    }
    *rest_is_packed = append_packed(writer, &entry->rest, chunk);
    if (!*rest_is_packed) {
        buffer_append_slice(chunk, entry->rest.raw);
    }
    return buffer_check(chunk, error);
}

bool heap_writer_is_full(const struct heap_writer *writer)
{
    bool framed = writer->compression == COMPRESSION_ZSTD;
    return writer->chunk.size >= (framed ? writer->options->frame_bytes : CHUNK_BYTES);
}

enum status heap_writer_flush(struct heap_writer *writer, struct error *error)
{
    struct slice stored = buffer_slice(&writer->chunk);
    if (writer->compression == COMPRESSION_ZSTD && stored.size != 0) {
        TRY(zstd_compress(&writer->zstd, buffer_slice(&writer->chunk), &writer->scratch, &stored,
                          error));
        uint8_t header[2 * VARINT_BYTES_MAX];
        uint8_t *end = store_varint(store_varint(header, writer->chunk.size), stored.size);
        TRY(block_writer_append(writer->file, slice_make(header, (size_t)(end - header)), error));
    }
    buffer_clear(&writer->chunk);
    return block_writer_append(writer->file, stored, error);
}
