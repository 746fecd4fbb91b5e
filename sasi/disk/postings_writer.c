#include "sasi/disk/postings_writer.h"

#include "sasi/disk/bit_pack.h"
#include "sasi/disk/index_format.h"

void postings_writer_init(struct postings_writer *writer, const struct env *env,
                          struct block_writer *file, uint32_t row_count)
{
    *writer = (struct postings_writer){
        .file = file,
        .row_count = row_count,
        .skips = buffer_make(env),
    };
}

void postings_writer_release(struct postings_writer *writer)
{
    buffer_release(&writer->skips);
}

void postings_writer_begin(struct postings_writer *writer, uint32_t count)
{
    assert(postings_writer_has_ended(writer) && count >= 1 && count <= writer->row_count);
    writer->postings.kind = postings_kind_for(count, writer->row_count);
    writer->postings.count = count;
    writer->added = 0;
    if (writer->postings.kind != POSTINGS_INLINE) {
        writer->postings.offset = block_writer_offset(writer->file);
        writer->postings.size_bytes = 0;
        writer->base = 0;
        writer->first_word = 0;
        buffer_clear(&writer->skips);
    }
}

static enum status append(struct postings_writer *writer, struct slice bytes, struct error *error)
{
    writer->postings.size_bytes += bytes.size;
    return block_writer_append(writer->file, bytes, error);
}

static enum status write_block(struct postings_writer *writer, struct error *error)
{
    uint8_t block[BIT_PACK_BYTES_MAX];
    size_t size = bit_pack(writer->pending, writer->pending_count, writer->base, block);
    uint32_t last_row = writer->pending[writer->pending_count - 1];
    writer->base = last_row + 1;
    writer->pending_count = 0;
    TRY(append(writer, slice_make(block, size), error));
    if (postings_writer_has_ended(writer)) {
        return append(writer, buffer_slice(&writer->skips), error);
    }
    buffer_append_le32(&writer->skips, last_row);
    buffer_append_le32(&writer->skips, (uint32_t)writer->postings.size_bytes);
    return buffer_check(&writer->skips, error);
}

static enum status add_packed(struct postings_writer *writer, const uint32_t *rows, size_t count,
                              struct error *error)
{
    while (count != 0) {
        uint32_t taken = (uint32_t)MIN(count, POSTINGS_BLOCK_ROWS - writer->pending_count);
        memcpy(writer->pending + writer->pending_count, rows, taken * sizeof *rows);
        writer->pending_count += taken;
        writer->added += taken;
        rows += taken;
        count -= taken;
        if (writer->pending_count == POSTINGS_BLOCK_ROWS || postings_writer_has_ended(writer)) {
            TRY(write_block(writer, error));
        }
    }
    return STATUS_OK;
}

/* Writes the window of the bitmap and moves it on. */
static enum status write_words(struct postings_writer *writer, struct error *error)
{
    uint8_t bytes[sizeof writer->words];
    size_t count = bitmap_word_count(writer->row_count) - writer->first_word;
    count = MIN(count, POSTINGS_WRITER_WORDS);
    for (size_t i = 0; i < count; i++) {
        store_le64(bytes + i * sizeof(uint64_t), writer->words[i]);
        writer->words[i] = 0;
    }
    writer->first_word += count;
    return append(writer, slice_make(bytes, count * sizeof(uint64_t)), error);
}

static enum status add_bitmap(struct postings_writer *writer, const uint32_t *rows, size_t count,
                              struct error *error)
{
    for (size_t i = 0; i < count;) {
        uint32_t low = (uint32_t)(writer->first_word * WORD_BITS);
        for (; i < count && rows[i] - low < POSTINGS_WRITER_WORDS * WORD_BITS; i++) {
            bitmap_set_row(writer->words, rows[i] - low);
        }
        if (i < count) {
            TRY(write_words(writer, error));
        }
    }
    writer->added += (uint32_t)count;
    while (postings_writer_has_ended(writer) &&
           writer->first_word < bitmap_word_count(writer->row_count)) {
        TRY(write_words(writer, error));
    }
    return STATUS_OK;
}

enum status postings_writer_add(struct postings_writer *writer, const uint32_t *rows, size_t count,
                                struct error *error)
{
    assert(count >= 1 && count <= writer->postings.count - writer->added);
    assert(rows[count - 1] < writer->row_count);
    if (writer->postings.kind == POSTINGS_PACKED) {
        return add_packed(writer, rows, count, error);
    }
    if (writer->postings.kind == POSTINGS_BITMAP) {
        return add_bitmap(writer, rows, count, error);
    }
    for (size_t i = 0; i < count; i++) {
        writer->postings.rows[writer->added++] = rows[i];
    }
    return STATUS_OK;
}
