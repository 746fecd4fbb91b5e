#include "sasi/build/spill.h"

#include "sasi/disk/bit_pack.h"
#include "sasi/disk/index_format.h"

enum {
    SPOOL_BYTES = 64 * 1024,
    READER_BYTES = 16 * 1024,
    BLOCK_HEADER_BYTES = 1 + sizeof(uint32_t),
    /* The most that is needed at once: a block, which is longer than any term. */
    PIECE_BYTES_MAX = BLOCK_HEADER_BYTES + BIT_PACK_BYTES_MAX,
    HAS_OCCURRENCES = 0x80,
    FAN_IN_MIN = 4,
    FAN_IN_MAX = 64,
};

static enum status append(struct spill *spill, struct slice bytes, struct error *error)
{
    if (spill->spool == NULL) {
        TRY(spool_create(spill->env, spill->directory, SPOOL_BYTES, &spill->spool, error));
    }
    return spool_append(spill->spool, bytes, error);
}

static enum status take_term(struct term_sink *sink, struct slice term, uint32_t row_count,
                             struct error *error)
{
    uint8_t piece[PIECE_BYTES_MAX];
    piece[0] = (uint8_t)term.size;
    memcpy(piece + 1, term.data, term.size);
    store_le32(piece + 1 + term.size, row_count);
    return append(CONTAINER_OF(sink, struct spill, sink),
                  slice_make(piece, 1 + term.size + sizeof row_count), error);
}

static enum status append_rows(struct spill *spill, const uint32_t *rows, size_t count,
                               uint8_t flag, struct error *error)
{
    uint8_t piece[PIECE_BYTES_MAX];
    piece[0] = (uint8_t)(count - 1) | flag;
    store_le32(piece + 1, rows[0]);
    size_t size = BLOCK_HEADER_BYTES + bit_pack(rows, count, rows[0], piece + BLOCK_HEADER_BYTES);
    return append(spill, slice_make(piece, size), error);
}

static enum status append_numbers(struct spill *spill, const uint32_t *numbers, size_t count,
                                  struct error *error)
{
    for (size_t first = 0; first < count; first += POSTINGS_BLOCK_ROWS) {
        uint8_t piece[PIECE_BYTES_MAX];
        size_t size =
            bit_pack_gaps(numbers + first, MIN(count - first, POSTINGS_BLOCK_ROWS), piece);
        TRY(append(spill, slice_make(piece, size), error));
    }
    return STATUS_OK;
}

static enum status take_rows(struct term_sink *sink, const uint32_t *rows, size_t count,
                             struct error *error)
{
    return append_rows(CONTAINER_OF(sink, struct spill, sink), rows, count, 0, error);
}

static enum status take_occurrences(struct term_sink *sink, const struct occurrence_batch *batch,
                                    struct error *error)
{
    struct spill *spill = CONTAINER_OF(sink, struct spill, sink);
    TRY(append_rows(spill, batch->rows, batch->count, HAS_OCCURRENCES, error));
    TRY(append_numbers(spill, batch->lengths, batch->count, error));
    TRY(append_numbers(spill, batch->frequencies, batch->count, error));
    return append_numbers(spill, BUFFER_ITEMS(&batch->positions, uint32_t),
                          BUFFER_COUNT(&batch->positions, uint32_t), error);
}

struct spill spill_make(const struct env *env, const char *directory)
{
    return (struct spill){
        .sink = {take_term, take_rows, take_occurrences},
        .env = env,
        .directory = directory,
        .ends = buffer_make(env),
        .positions = buffer_make(env),
    };
}

void spill_release(struct spill *spill)
{
    spool_destroy(spill->spool);
    spill->spool = NULL;
    buffer_release(&spill->ends);
    buffer_release(&spill->positions);
}

enum status spill_end_segment(struct spill *spill, struct error *error)
{
    uint64_t end = spill->spool != NULL ? spool_size(spill->spool) : 0;
    buffer_append(&spill->ends, &end, sizeof end);
    return buffer_check(&spill->ends, error);
}

/* Walks one segment. The spool checks its bytes, and they are this process's own. */
struct reader {
    uint64_t prefix;
    struct slice term; /* In `bytes`, until the rows are read. Null at the end. */
    uint32_t row_count;
    struct spool *spool;
    uint64_t offset; /* Of what follows the buffered bytes. */
    uint64_t end;
    size_t at;
    size_t size;
    uint8_t bytes[READER_BYTES + BIT_PACK_SLACK_BYTES];
};

/* Buffers the next piece whole. */
static enum status refill(struct reader *reader, struct error *error)
{
    size_t kept = reader->size - reader->at;
    if (kept >= PIECE_BYTES_MAX || reader->offset == reader->end) {
        return STATUS_OK;
    }
    size_t wanted = (size_t)MIN(READER_BYTES - kept, reader->end - reader->offset);
    memmove(reader->bytes, reader->bytes + reader->at, kept);
    TRY(spool_read(reader->spool, reader->offset, reader->bytes + kept, wanted, error));
    reader->offset += wanted;
    reader->at = 0;
    reader->size = kept + wanted;
    return STATUS_OK;
}

static enum status read_term(struct reader *reader, struct error *error)
{
    TRY(refill(reader, error));
    if (reader->at == reader->size) {
        reader->term = SLICE_NULL;
        return STATUS_OK;
    }
    const uint8_t *piece = reader->bytes + reader->at;
    reader->term = slice_make(piece + 1, piece[0]);
    reader->prefix = term_prefix(reader->term);
    reader->row_count = load_le32(piece + 1 + piece[0]);
    reader->at += 1 + piece[0] + sizeof reader->row_count;
    return STATUS_OK;
}

static enum status read_numbers(struct reader *reader, uint32_t *numbers, size_t total,
                                struct error *error)
{
    for (size_t first = 0; first < total; first += POSTINGS_BLOCK_ROWS) {
        size_t count = MIN(total - first, POSTINGS_BLOCK_ROWS);
        uint32_t sums[1 + POSTINGS_BLOCK_ROWS];
        sums[0] = UINT32_MAX;
        TRY(refill(reader, error));
        bit_unpack(reader->bytes + reader->at, count, 0, sums + 1);
        reader->at += bit_pack_size(reader->bytes + reader->at, count);
        for (size_t i = 0; i < count; i++) {
            numbers[first + i] = sums[i + 1] - sums[i] - 1;
        }
    }
    return STATUS_OK;
}

/* Completes a batch that has its rows. Its positions borrow the memory of `positions`. */
static enum status read_occurrences(struct reader *reader, struct buffer *positions,
                                    struct occurrence_batch *batch, struct error *error)
{
    TRY(read_numbers(reader, batch->lengths, batch->count, error));
    TRY(read_numbers(reader, batch->frequencies, batch->count, error));
    size_t total = 0;
    for (size_t i = 0; i < batch->count; i++) {
        total += batch->frequencies[i];
    }
    buffer_clear(positions);
    uint32_t *numbers = buffer_extend(positions, total * sizeof *numbers);
    batch->positions = *positions;
    return numbers != NULL ? read_numbers(reader, numbers, total, error) : FAIL_NO_MEMORY(error);
}

static enum status copy_rows(struct spill *spill, struct reader *reader, struct term_sink *sink,
                             struct error *error)
{
    while (reader->row_count != 0) {
        TRY(refill(reader, error));
        const uint8_t *piece = reader->bytes + reader->at;
        const uint8_t *block = piece + BLOCK_HEADER_BYTES;
        struct occurrence_batch batch;
        batch.count = (piece[0] & ~HAS_OCCURRENCES) + 1U;
        bit_unpack(block, batch.count, load_le32(piece + 1), batch.rows);
        reader->at += BLOCK_HEADER_BYTES + bit_pack_size(block, batch.count);
        reader->row_count -= (uint32_t)batch.count;
        if ((piece[0] & HAS_OCCURRENCES) == 0) {
            TRY(sink->rows(sink, batch.rows, batch.count, error));
        } else {
            TRY(read_occurrences(reader, &spill->positions, &batch, error));
            TRY(sink->occurrences(sink, &batch, error));
        }
    }
    return STATUS_OK;
}

static int compare_readers(const struct reader *a, const struct reader *b)
{
    return a->prefix != b->prefix ? COMPARE(a->prefix, b->prefix) : slice_compare(a->term, b->term);
}

/* Lists the readers that are on the least term, in their order. */
static size_t find_least(struct reader *readers, size_t count, struct reader *least[FAN_IN_MAX])
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++) {
        if (readers[i].term.data == NULL) {
            continue;
        }
        int order = found == 0 ? 0 : compare_readers(&readers[i], least[0]);
        if (order <= 0) {
            found = order < 0 ? 0 : found;
            least[found++] = &readers[i];
        }
    }
    return found;
}

static enum status merge(struct spill *spill, size_t first, size_t count, struct reader *readers,
                         struct term_sink *sink, struct error *error)
{
    const uint64_t *ends = BUFFER_ITEMS(&spill->ends, uint64_t);
    for (size_t i = 0; i < count; i++) {
        readers[i].spool = spill->spool;
        readers[i].offset = first + i == 0 ? 0 : ends[first + i - 1];
        readers[i].end = ends[first + i];
        TRY(read_term(&readers[i], error));
    }
    struct reader *least[FAN_IN_MAX];
    for (size_t found; (found = find_least(readers, count, least)) != 0;) {
        uint32_t row_count = 0;
        for (size_t i = 0; i < found; i++) {
            row_count += least[i]->row_count;
        }
        TRY(sink->term(sink, least[0]->term, row_count, error));
        for (size_t i = 0; i < found; i++) {
            TRY(copy_rows(spill, least[i], sink, error));
            TRY(read_term(least[i], error));
        }
    }
    return STATUS_OK;
}

/* Replaces each `fan_in` segments with one. */
static enum status merge_pass(struct spill *spill, size_t fan_in, struct reader *readers,
                              struct error *error)
{
    struct spill merged = spill_make(spill->env, spill->directory);
    size_t total = spill_segment_count(spill);
    enum status status = STATUS_OK;
    for (size_t first = 0; first < total && status == STATUS_OK; first += fan_in) {
        status = merge(spill, first, MIN(fan_in, total - first), readers, &merged.sink, error);
        if (status == STATUS_OK) {
            status = spill_end_segment(&merged, error);
        }
    }
    spill_release(spill);
    *spill = merged;
    return status;
}

enum status spill_stitch(struct spill *spill, size_t budget_bytes, struct term_sink *sink,
                         struct error *error)
{
    size_t fan_in = MIN(MAX(budget_bytes / sizeof(struct reader), FAN_IN_MIN), FAN_IN_MAX);
    fan_in = MIN(fan_in, spill_segment_count(spill));
    struct reader *readers = env_allocate_zeroed(spill->env, fan_in, sizeof *readers);
    if (readers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    enum status status = STATUS_OK;
    while (status == STATUS_OK && spill_segment_count(spill) > fan_in) {
        status = merge_pass(spill, fan_in, readers, error);
    }
    if (status == STATUS_OK) {
        status = merge(spill, 0, spill_segment_count(spill), readers, sink, error);
    }
    env_release(spill->env, readers);
    return status;
}
