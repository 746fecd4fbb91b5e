/* The options of a transfer. Those that cqlsh also has keep its meaning. */
#ifndef LIMPET_API_TRANSFER_OPTIONS_H
#define LIMPET_API_TRANSFER_OPTIONS_H

#include "api/transfer/csv_reader.h"
#include "api/transfer/names.h"

/* For a number, a boolean or a choice that is not given. */
enum {
    UNSET = -1
};

enum file_format {
    FILE_CSV,
    FILE_CQLSH,
    FILE_JSON,
    FILE_JSON_LINES,
    FILE_CQL, /* Statements, which only an export writes. */
};

enum compression {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_ZSTD,
};

enum time_unit {
    UNIT_SECONDS,
    UNIT_MILLISECONDS,
    UNIT_MICROSECONDS,
    UNIT_NANOSECONDS,
};

enum run_kind {
    RUN_IMPORT = 1 << 0,
    RUN_IMPORT_NEW = 1 << 1,
    RUN_EXPORT = 1 << 2,
};

/* A character that is not given is 0, and a string NULL. */
struct options {
    uint64_t given; /* A bit for each option that has been set. */
    struct names columns;

    int64_t format;      /* An enum file_format. */
    int64_t compression; /* An enum compression. */
    int64_t time_unit;   /* An enum time_unit. */
    int64_t header;
    int64_t escapes_formulas;
    int64_t allows_short_rows;
    int64_t skips_spaces;
    int64_t skipped_lines;
    int64_t skipped_rows;
    int64_t rows_max;
    int64_t rejects_max;
    int64_t ttl_s;
    char delimiter;
    char quote; /* 0 if quoting is off. */
    char escape;
    char decimal_separator;
    char *thousands_separator;
    char *null_text;
    char *encoding;
    char *datetime_format;
    char *date_format;
    char *rejects_path;
    char *rows_member;
    char *name_column;
    char *key;
    struct names indexes;
    struct names skipped_columns;
    struct names boolean_words; /* For true, then for false. */
};

struct options options_default(void);
void options_release(struct options *options);

limpet_code options_set(struct options *options, const char *name, const char *value,
                        limpet_error *error);

/* Refuses options that contradict each other or the kind of run. */
limpet_code options_check(const struct options *options, enum run_kind kind, limpet_error *error);

struct csv_dialect options_dialect(const struct options *options);

/* '.', ',' or 0: as given, or as other options imply. */
char options_decimal_separator(const struct options *options);

/* An enum time_unit or UNSET: as given, or as other options imply. */
int64_t options_time_unit(const struct options *options);

static inline bool is_json_format(int64_t format)
{
    return format == FILE_JSON || format == FILE_JSON_LINES;
}

#endif
