#include <inttypes.h>

#include "sstable/page.h"
#include "sstable/sstable.h"

/* The mean width of a field, from the headers that can be read. */
static double bits_per_row(const struct sstable *sstable, size_t field)
{
    uint32_t row_count = sstable->properties.row_count;
    double bits = 0;
    for (uint64_t first = 0; first < row_count; first += SSTABLE_PAGE_ROWS) {
        struct packed_row row;
        struct error ignored;
        if (page_find_rows(&sstable->file, &sstable->layout, (uint32_t)first, 0, &row, &ignored) ==
            STATUS_OK) {
            struct packed_field codes = page_field(&row, field);
            bits += field_width(&codes) * (double)MIN(row_count - first, SSTABLE_PAGE_ROWS);
        }
    }
    return bits / MAX(row_count, 1);
}

static void inspect_fields(const struct sstable *sstable, const struct report *report)
{
    static const char *const NAMES[ROW_FIELD_FIRST_COLUMN] = {
        "shape", "start", "size", "token", "timestamp", "inner", "holder", "null time", "expiry",
    };
    static const char *const FORMS[] = {"signed", "unsigned", "real", "dictionary"};
    report_line(report, "packed fields:");
    for (size_t field = 0; field < COUNT_OF(NAMES); field++) {
        report_line(report, "  %-12s %6.1f bits", NAMES[field], bits_per_row(sstable, field));
    }
    for (size_t i = 0; i < sstable->layout.column_count; i++) {
        const struct packed_column *column = &sstable->layout.columns[i];
        report_line(report, "  column %-5" PRIu32 " %6.1f bits, %s", column->id,
                    bits_per_row(sstable, column->field), FORMS[column->form]);
    }
}

static void inspect_sections(const struct sstable_layout *layout, const struct report *report)
{
    static const char *const NAMES[SECTION_COUNT] = {
        "records", "dictionary", "values", "pages", "ranges", "directory", "filter", "partial rows",
    };
    report_line(report, "sections:");
    for (size_t name = 0; name < SECTION_COUNT; name++) {
        report_line(report, "  %-12s %12" PRIu64 " bytes at %" PRIu64, NAMES[name],
                    layout->sections[name].size, layout->sections[name].offset);
    }
}

void sstable_inspect(const struct sstable *sstable, const struct report *report)
{
    static const char *const CODEC_NAMES[] = {
        [COMPRESSION_NONE] = "none",
        [COMPRESSION_ZSTD] = "zstd",
        [COMPRESSION_SYMBOLS] = "symbols",
    };
    const struct sstable_properties *properties = &sstable->properties;
    report_line(report, "SSTable %" PRIu64 ", format %" PRIu32 ", %" PRIu64 " bytes",
                properties->identity, sstable->file.label.format_version, properties->file_bytes);
    report_line(report, "records: %" PRIu32 " in %" PRIu32 " partitions, %" PRIu32 " partial",
                properties->row_count, properties->partition_count, properties->partial_count);
    report_line(report, "cells: %" PRIu64 ", %" PRIu64 " tombstones, %" PRIu64 " expiring",
                properties->cell_count, properties->tombstone_count, properties->expiring_count);
    if (properties->row_count != 0) {
        report_line(report, "tokens: %" PRId64 " to %" PRId64, properties->min_token,
                    properties->max_token);
        report_line(report, "timestamps: %" PRId64 " to %" PRId64, properties->min_timestamp,
                    properties->max_timestamp);
    }
    report_line(report, "compression: %s, %" PRIu64 " bytes stored as %" PRIu64,
                CODEC_NAMES[properties->compression], properties->raw_bytes,
                properties->stored_bytes);
    inspect_sections(&sstable->layout, report);
    if (sstable->version1 == NULL) {
        inspect_fields(sstable, report);
    }
}
