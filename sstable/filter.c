#include "sstable/filter.h"

#include "sstable/sstable.h"
#include "sstable/token_tree.h"

#define FILTER_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)

enum {
    BIT_NUMBER_BITS = 6
};

/* The one bit that the token has in a word of its line. The product's high bits are the best. */
static uint64_t token_bit(int64_t token, unsigned word)
{
    uint64_t hash = (uint64_t)token * FILTER_MULTIPLIER;
    return UINT64_C(1) << (hash >> (64 - (word + 1) * BIT_NUMBER_BITS) & 63);
}

struct filter_writer filter_writer_make(struct block_writer *file, uint32_t partition_count)
{
    return (struct filter_writer){.file = file, .line_count = filter_line_count(partition_count)};
}

static enum status advance_to_line(struct filter_writer *writer, uint32_t line, struct error *error)
{
    for (; writer->open_line < line; writer->open_line++) {
        TRY(block_writer_append(writer->file, slice_make(writer->words, sizeof writer->words),
                                error));
        memset(writer->words, 0, sizeof writer->words);
    }
    return STATUS_OK;
}

enum status filter_writer_add(struct filter_writer *writer, const int64_t *tokens, size_t count,
                              struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        int64_t token = tokens[i];
        TRY(advance_to_line(writer, token_share(token, writer->line_count), error));
        for (unsigned word = 0; word < FILTER_LINE_WORDS; word++) {
            writer->words[word] |= htole64(token_bit(token, word));
        }
    }
    return STATUS_OK;
}

enum status filter_writer_finish(struct filter_writer *writer, struct error *error)
{
    return advance_to_line(writer, writer->line_count, error);
}

static uint64_t line_offset(const struct sstable *sstable, int64_t token)
{
    const struct sstable_section *filter = &sstable->layout.sections[SECTION_FILTER];
    uint64_t line = token_share(token, (uint32_t)(filter->size / CACHE_LINE_BYTES));
    return filter->offset + line * CACHE_LINE_BYTES;
}

enum status sstable_may_hold(const struct sstable *sstable, int64_t token, bool *may_hold,
                             struct error *error)
{
    *may_hold = false;
    if (token < sstable->properties.min_token || token > sstable->properties.max_token) {
        return STATUS_OK;
    }
    const uint8_t *line;
    TRY(block_file_read(&sstable->file, line_offset(sstable, token), CACHE_LINE_BYTES, &line,
                        error));
    uint64_t missing = 0;
    for (unsigned word = 0; word < FILTER_LINE_WORDS; word++) {
        missing |= token_bit(token, word) & ~load_le64(line + word * sizeof(uint64_t));
    }
    *may_hold = missing == 0;
    return STATUS_OK;
}

void sstable_prefetch_filter(const struct sstable *sstable, int64_t token)
{
    PREFETCH(sstable->file.payload + line_offset(sstable, token));
}
