#include "sstable/offsets.h"

#include "sstable/section_writer.h"

#define SPOOL_BUDGET_BYTES MIB

enum status offset_writer_init(struct offset_writer *writer, const struct env *env,
                               const char *spool_directory, struct error *error)
{
    TRY(spool_create(env, spool_directory, SPOOL_BUDGET_BYTES, &writer->groups, error));
    return spool_create(env, spool_directory, SPOOL_BUDGET_BYTES, &writer->wide, error);
}

void offset_writer_release(struct offset_writer *writer)
{
    spool_destroy(writer->groups);
    spool_destroy(writer->wide);
}

static enum status close_group(struct offset_writer *writer, struct error *error)
{
    const uint64_t *starts = writer->starts;
    size_t row_count = writer->start_count - 1;
    uint8_t group[CACHE_LINE_BYTES] = {0};
    if (starts[row_count] - starts[0] <= UINT16_MAX) {
        store_le64(group, starts[0]);
        for (size_t i = 0; i < row_count; i++) {
            store_le16(group + sizeof(uint64_t) + i * sizeof(uint16_t),
                       (uint16_t)(starts[i + 1] - starts[0]));
        }
    } else {
        uint8_t wide[sizeof writer->starts];
        for (size_t i = 0; i <= row_count; i++) {
            store_le64(wide + i * sizeof(uint64_t), starts[i]);
        }
        store_le64(group, OFFSET_GROUP_WIDE | spool_size(writer->wide));
        TRY(spool_append(writer->wide, slice_make(wide, (row_count + 1) * sizeof(uint64_t)),
                         error));
    }
    writer->starts[0] = starts[row_count];
    writer->start_count = 1;
    return spool_append(writer->groups, slice_make(group, sizeof group), error);
}

enum status offset_writer_add(struct offset_writer *writer, uint64_t start, struct error *error)
{
    writer->starts[writer->start_count++] = start;
    return writer->start_count == COUNT_OF(writer->starts) ? close_group(writer, error) : STATUS_OK;
}

enum status offset_writer_finish(struct offset_writer *writer, struct block_writer *file,
                                 struct sstable_layout *layout, struct error *error)
{
    TRY(offset_writer_add(writer, layout->records.size, error));
    if (writer->start_count > 1) {
        TRY(close_group(writer, error));
    }
    TRY(section_write_spool(file, writer->groups, &layout->offsets, error));
    return section_write_spool(file, writer->wide, &layout->wide_offsets, error);
}
