#include <inttypes.h>

#include "sasi/disk/index_format.h"

enum {
    POSTINGS_KINDS = POSTINGS_BITMAP + 1
};

static void report_term(const struct report *report, const char *name, struct slice term)
{
    static const char digits[] = "0123456789abcdef";
    char text[2 * TERM_BYTES_MAX + 1] = {0};
    for (size_t i = 0; i < term.size; i++) {
        text[2 * i] = digits[term.data[i] >> 4];
        text[2 * i + 1] = digits[term.data[i] & 0xf];
    }
    report_line(report, "%s term: 0x%s", name, text);
}

static enum status report_postings(const struct index_reader *reader, const struct report *report,
                                   struct error *error)
{
    static const char *const names[POSTINGS_KINDS] = {"inline", "packed", "bitmap"};
    struct {
        uint64_t terms;
        uint64_t postings;
        uint64_t bytes;
    } totals[POSTINGS_KINDS] = {0};
    uint64_t occurrence_bytes = 0;
    struct term_cursor cursor;
    TRY(term_cursor_seek_ordinal(&cursor, reader, 0, error));
    while (cursor.valid) {
        enum postings_kind kind = cursor.postings.kind;
        occurrence_bytes += cursor.occurrences.size_bytes;
        totals[kind].terms++;
        totals[kind].postings += cursor.postings.count;
        totals[kind].bytes += kind == POSTINGS_INLINE ? 0 : cursor.postings.size_bytes;
        TRY(term_cursor_next(&cursor, error));
    }
    for (size_t kind = 0; kind < POSTINGS_KINDS; kind++) {
        report_line(report, "%s: %" PRIu64 " terms, %" PRIu64 " postings, %" PRIu64 " list bytes",
                    names[kind], totals[kind].terms, totals[kind].postings, totals[kind].bytes);
    }
    if (reader->ranks) {
        report_line(report,
                    "ranking: %" PRIu64 " words in %" PRIu32 " rows, %" PRIu64
                    " bytes of frequencies and positions",
                    reader->lengths.word_count, reader->lengths.row_count, occurrence_bytes);
    }
    return STATUS_OK;
}

static enum status report_level(const struct index_reader *reader, unsigned level,
                                const struct report *report, struct error *error)
{
    uint64_t count = level_pointer_count(level, reader->properties.term_count);
    uint64_t bytes = 0;
    for (uint64_t number = 0; number < count; number++) {
        struct pointer pointer;
        TRY(pointer_read(reader, level, number, &pointer, error));
        bytes += pointer.size_bytes;
    }
    report_line(report, "level %u: %" PRIu64 " pointers, %" PRIu64 " bytes of %s", level, count,
                bytes, level == 0 ? "leaves" : "merged lists");
    return STATUS_OK;
}

enum status index_reader_inspect(const struct index_reader *reader, const struct report *report,
                                 struct error *error)
{
    const struct index_properties *properties = &reader->properties;
    report_line(report, "index file, format %" PRIu32 ", %" PRIu64 " bytes",
                reader->file.label.format_version, reader->file.file_bytes);
    report_line(report, "mode %s, fingerprint %016" PRIx64, index_mode_name(properties->mode),
                properties->fingerprint);
    report_line(report, "%" PRIu64 " terms, %" PRIu64 " postings, %" PRIu32 " rows in the SSTable",
                properties->term_count, properties->posting_count, properties->row_count);
    if (properties->term_count == 0) {
        return STATUS_OK;
    }
    report_line(report, "tokens %" PRId64 " to %" PRId64, properties->min_token,
                properties->max_token);
    report_term(report, "first", properties->min_term);
    report_term(report, "last", properties->max_term);
    TRY(report_postings(reader, report, error));
    for (unsigned level = 0; level < reader->level_count; level++) {
        TRY(report_level(reader, level, report, error));
    }
    return STATUS_OK;
}
