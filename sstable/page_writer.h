/* Gathers the numbers of one page, and packs each field into as few bits as its values allow. */
#ifndef LIMPET_SSTABLE_PAGE_WRITER_H
#define LIMPET_SSTABLE_PAGE_WRITER_H

#include "base/spool.h"
#include "sstable/page.h"

struct page_writer {
    const struct sstable_layout *layout;
    size_t field_count;
    uint32_t row_count;
    struct buffer numbers; /* Of int64_t, row after row. */
    struct buffer rows;
    struct buffer header;
    struct spool *headers;
    struct spool *ranges;
};

/* `layout` has its columns. The writer starts zeroed, and is released also after a failure. */
MUST_CHECK enum status page_writer_init(struct page_writer *writer, const struct env *env,
                                        const struct sstable_layout *layout,
                                        const char *spool_directory, struct error *error);
void page_writer_release(struct page_writer *writer);

/* Adds a row, and returns its numbers for the caller to set, or NULL if memory runs out. */
MUST_CHECK static inline int64_t *page_writer_add(struct page_writer *writer)
{
    writer->row_count++;
    return buffer_extend(&writer->numbers, writer->field_count * sizeof(int64_t));
}

static inline int64_t *page_writer_row(const struct page_writer *writer, uint32_t row)
{
    return BUFFER_ITEMS(&writer->numbers, int64_t) + (size_t)row * writer->field_count;
}

/*
 * Appends the packed rows to `file` and starts an empty page. Without `whole_tokens`, a token keeps
 * only as many of its highest bits as tell most partitions apart.
 */
MUST_CHECK enum status page_writer_close_page(struct page_writer *writer, bool whole_tokens,
                                              struct block_writer *file, struct error *error);

#endif
