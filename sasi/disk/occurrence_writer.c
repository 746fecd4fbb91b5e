/*
 * A term's postings go straight to the file, so its table of blocks, its frequencies and its
 * positions are gathered in three streams, which follow the postings when the term ends.
 */
#include "sasi/disk/occurrence_writer.h"

#include "base/spool.h"
#include "sasi/disk/occurrence_format.h"

enum {
    STREAM_COUNT = 4,
    LENGTHS_AT_ONCE = 1024,
};

/* Keeps a bound above a saturation that is computed again with other rounding. */
#define BOUND_MARGIN 1e-6

/* Bytes that wait for their turn in the file. Most terms have so few that no spool is made. */
struct stream {
    struct spool *older;
    struct buffer newer;
    uint64_t size;
};

struct occurrence_writer {
    const char *scratch_directory;
    size_t stream_bytes;
    struct stream table;
    struct stream frequencies;
    struct stream positions;
    /* The block that is being filled. */
    size_t row_count;
    uint32_t last_row;
    double best_saturation;
    uint64_t positions_start;
    uint32_t extra_occurrences[POSTINGS_BLOCK_ROWS]; /* Each row's frequency less one. */
    size_t gap_count;
    uint32_t gaps[POSITION_CHUNK];
    /* Of the whole index. */
    bool knows_lengths;
    double length_factor;
    uint32_t longest;
    struct row_lengths totals;
    struct spool *lengths; /* A uint32_t for each row up to the last that has words. */
};

enum status occurrence_writer_create(const struct env *env, const char *scratch_directory,
                                     size_t memory_bytes, struct occurrence_writer **writer,
                                     struct error *error)
{
    struct occurrence_writer *made = env_allocate_zeroed(env, 1, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->scratch_directory = scratch_directory;
    /* A stream has a buffer, which doubles, and a spool. */
    made->stream_bytes = MAX(memory_bytes / STREAM_COUNT / 3, (size_t)BLOCK_BYTES);
    made->table.newer = made->frequencies.newer = made->positions.newer = buffer_make(env);
    enum status status =
        spool_create(env, scratch_directory, made->stream_bytes, &made->lengths, error);
    if (status != STATUS_OK) {
        occurrence_writer_destroy(made);
        return status;
    }
    *writer = made;
    return STATUS_OK;
}

static void stream_release(struct stream *stream)
{
    spool_destroy(stream->older);
    buffer_release(&stream->newer);
}

void occurrence_writer_destroy(struct occurrence_writer *writer)
{
    if (writer != NULL) {
        stream_release(&writer->table);
        stream_release(&writer->frequencies);
        stream_release(&writer->positions);
        spool_destroy(writer->lengths);
        env_release(writer->table.newer.env, writer);
    }
}

static enum status stream_append(const struct occurrence_writer *writer, struct stream *stream,
                                 struct slice bytes, struct error *error)
{
    if (stream->newer.size >= writer->stream_bytes) {
        if (stream->older == NULL) {
            TRY(spool_create(stream->newer.env, writer->scratch_directory, writer->stream_bytes,
                             &stream->older, error));
        }
        TRY(spool_append(stream->older, buffer_slice(&stream->newer), error));
        buffer_clear(&stream->newer);
    }
    stream->size += bytes.size;
    if (stream->size > UINT32_MAX) {
        return FAIL(error, STATUS_LIMIT, "the positions of one word take over 4 GiB of an SSTable");
    }
    buffer_append_slice(&stream->newer, bytes);
    return buffer_check(&stream->newer, error);
}

static enum status stream_pack(const struct occurrence_writer *writer, struct stream *stream,
                               const uint32_t *numbers, size_t count, struct error *error)
{
    uint8_t block[BIT_PACK_BYTES_MAX];
    size_t size = bit_pack_gaps(numbers, count, block);
    return stream_append(writer, stream, slice_make(block, size), error);
}

static enum status stream_drain(struct stream *stream, struct block_writer *file,
                                struct error *error)
{
    if (stream->older != NULL) {
        TRY(spool_drain(stream->older, file, error));
        spool_destroy(stream->older);
        stream->older = NULL;
    }
    TRY(block_writer_append(file, buffer_slice(&stream->newer), error));
    buffer_clear(&stream->newer);
    stream->size = 0;
    return STATUS_OK;
}

static enum status end_chunk(struct occurrence_writer *writer, struct error *error)
{
    size_t count = writer->gap_count;
    writer->gap_count = 0;
    return count != 0 ? stream_pack(writer, &writer->positions, writer->gaps, count, error)
                      : STATUS_OK;
}

static enum status end_block(struct occurrence_writer *writer, struct error *error)
{
    double steps = writer->best_saturation * BOUND_STEPS + 1 + BOUND_MARGIN;
    uint8_t entry[ENTRY_BYTES];
    store_le32(entry + ENTRY_LAST_ROW_AT, writer->last_row);
    store_le32(entry + ENTRY_FREQUENCIES_AT, (uint32_t)writer->frequencies.size);
    store_le32(entry + ENTRY_POSITIONS_AT, (uint32_t)writer->positions_start);
    entry[ENTRY_BOUND_AT] = (uint8_t)MIN(steps, BOUND_STEPS);
    TRY(stream_append(writer, &writer->table, slice_make(entry, sizeof entry), error));
    TRY(stream_pack(writer, &writer->frequencies, writer->extra_occurrences, writer->row_count,
                    error));
    TRY(end_chunk(writer, error));
    writer->row_count = 0;
    writer->best_saturation = 0;
    writer->positions_start = writer->positions.size;
    return STATUS_OK;
}

/* Gives the rows before `end` that have no length yet a length of 0. */
static enum status pad_lengths(struct occurrence_writer *writer, uint32_t end, struct error *error)
{
    static const uint32_t zeros[LENGTHS_AT_ONCE];
    uint64_t end_bytes = (uint64_t)end * sizeof *zeros;
    while (spool_size(writer->lengths) < end_bytes) {
        size_t size = (size_t)MIN(end_bytes - spool_size(writer->lengths), sizeof zeros);
        TRY(spool_append(writer->lengths, slice_make(zeros, size), error));
    }
    return STATUS_OK;
}

static enum status note_lengths(struct occurrence_writer *writer,
                                const struct occurrence_batch *batch, struct error *error)
{
    for (size_t i = 0; i < batch->count; i++) {
        TRY(pad_lengths(writer, batch->rows[i], error));
        TRY(spool_append(writer->lengths, slice_make(&batch->lengths[i], sizeof(uint32_t)), error));
        writer->longest = MAX(writer->longest, batch->lengths[i]);
        writer->totals.word_count += batch->lengths[i];
        writer->totals.row_count++;
    }
    return STATUS_OK;
}

enum status occurrence_writer_add(struct occurrence_writer *writer,
                                  const struct occurrence_batch *batch, struct error *error)
{
    TRY(writer->knows_lengths ? STATUS_OK : note_lengths(writer, batch, error));
    const uint32_t *position = BUFFER_ITEMS(&batch->positions, uint32_t);
    for (size_t i = 0; i < batch->count; i++) {
        uint32_t frequency = batch->frequencies[i];
        for (uint32_t seen = 0, base = 0; seen < frequency; seen++, position++) {
            writer->gaps[writer->gap_count++] = *position - base;
            base = *position + 1;
            TRY(writer->gap_count == POSITION_CHUNK ? end_chunk(writer, error) : STATUS_OK);
        }
        double saturation = bm25_saturation(frequency, batch->lengths[i], writer->length_factor);
        writer->best_saturation = MAX(writer->best_saturation, saturation);
        writer->last_row = batch->rows[i];
        writer->extra_occurrences[writer->row_count++] = frequency - 1;
        TRY(writer->row_count == POSTINGS_BLOCK_ROWS ? end_block(writer, error) : STATUS_OK);
    }
    return STATUS_OK;
}

enum status occurrence_writer_end_term(struct occurrence_writer *writer, struct block_writer *file,
                                       struct error *error)
{
    TRY(writer->row_count != 0 ? end_block(writer, error) : STATUS_OK);
    if (writer->table.size == ENTRY_BYTES) {
        buffer_clear(&writer->table.newer);
    } else {
        uint8_t size[sizeof(uint32_t)];
        store_le32(size, (uint32_t)writer->frequencies.size);
        TRY(block_writer_append(file, slice_make(size, sizeof size), error));
    }
    TRY(stream_drain(&writer->table, file, error));
    TRY(stream_drain(&writer->frequencies, file, error));
    TRY(stream_drain(&writer->positions, file, error));
    writer->positions_start = 0;
    writer->knows_lengths = true;
    writer->length_factor = bm25_length_factor(writer->totals.row_count, writer->totals.word_count);
    return STATUS_OK;
}

enum status occurrence_writer_finish(struct occurrence_writer *writer, uint32_t row_count,
                                     struct block_writer *file, struct row_lengths *lengths,
                                     struct error *error)
{
    *lengths = writer->totals;
    lengths->offset = block_writer_offset(file);
    for (uint32_t rest = writer->longest; rest != 0; rest >>= 8) {
        lengths->width_bytes++;
    }
    uint32_t end = lengths->width_bytes != 0 ? row_count : 0;
    TRY(pad_lengths(writer, end, error));
    for (uint32_t row = 0, count = 0; row < end; row += count) {
        uint32_t wide[LENGTHS_AT_ONCE];
        uint8_t narrow[sizeof wide];
        count = MIN(end - row, LENGTHS_AT_ONCE);
        TRY(spool_read(writer->lengths, (uint64_t)row * sizeof *wide, wide, count * sizeof *wide,
                       error));
        for (size_t i = 0; i < count; i++) {
            store_le32(narrow + i * lengths->width_bytes, wide[i]);
        }
        TRY(block_writer_append(file, slice_make(narrow, (size_t)count * lengths->width_bytes),
                                error));
    }
    return STATUS_OK;
}
