#include "api/transfer/options.h"

#include <ctype.h>
#include <errno.h>
#include <stddef.h>
#include <stdlib.h>

#include "api/transfer/support.h"

enum kind {
    KIND_BOOLEAN,
    KIND_COUNT,
    KIND_CHARACTER,
    KIND_QUOTE,
    KIND_STRING,
    KIND_LIST,
    KIND_PAIR,
    KIND_FORMAT,
    KIND_COMPRESSION,
    KIND_UNIT,
};

enum {
    CHOICES_MAX = 5,
    IMPORTS = RUN_IMPORT | RUN_IMPORT_NEW,
    ALL = IMPORTS | RUN_EXPORT,
    /* In the same set of bits: what an export in JSON or CQL could not obey. */
    ONLY_CSV = RUN_EXPORT << 1,
};

static const struct {
    const char *description;
    const char *choices[CHOICES_MAX]; /* In the order of their values. */
} kinds[] = {
    [KIND_BOOLEAN] = {"true or false", {"false", "true"}},
    [KIND_COUNT] = {"a whole number", {NULL}},
    [KIND_CHARACTER] = {"one ASCII character, such as ';' or '\\t'", {NULL}},
    [KIND_QUOTE] = {"one ASCII character, or '' for none", {NULL}},
    [KIND_STRING] = {"text", {NULL}},
    [KIND_LIST] = {"names between commas, such as 'a, b'", {NULL}},
    [KIND_PAIR] = {"the words for true and false, such as 'yes,no'", {NULL}},
    [KIND_FORMAT] = {"'csv', 'cqlsh', 'json', 'jsonl' or 'cql'",
                     {"csv", "cqlsh", "json", "jsonl", "cql"}},
    [KIND_COMPRESSION] = {"'none', 'gzip' or 'zstd'", {"none", "gzip", "zstd"}},
    [KIND_UNIT] = {"'s', 'ms', 'us' or 'ns'", {"s", "ms", "us", "ns"}},
};

#define AT(member) offsetof(struct options, member)

static const struct option {
    const char *name;
    size_t offset;
    enum kind kind;
    unsigned runs;
} table[] = {
    {"HEADER", AT(header), KIND_BOOLEAN, ALL},
    {"DELIMITER", AT(delimiter), KIND_CHARACTER, ALL | ONLY_CSV},
    {"QUOTE", AT(quote), KIND_QUOTE, ALL | ONLY_CSV},
    {"ESCAPE", AT(escape), KIND_CHARACTER, ALL | ONLY_CSV},
    {"NULL", AT(null_text), KIND_STRING, ALL | ONLY_CSV},
    {"FORMAT", AT(format), KIND_FORMAT, ALL},
    {"COMPRESSION", AT(compression), KIND_COMPRESSION, ALL},
    {"ENCODING", AT(encoding), KIND_STRING, ALL},
    {"DATETIMEFORMAT", AT(datetime_format), KIND_STRING, ALL},
    {"DATEFORMAT", AT(date_format), KIND_STRING, IMPORTS},
    {"TIMESTAMPUNIT", AT(time_unit), KIND_UNIT, ALL},
    {"DECIMALSEP", AT(decimal_separator), KIND_CHARACTER, ALL | ONLY_CSV},
    {"THOUSANDSSEP", AT(thousands_separator), KIND_STRING, ALL | ONLY_CSV},
    {"BOOLSTYLE", AT(boolean_words), KIND_PAIR, ALL | ONLY_CSV},
    {"ESCAPEFORMULAS", AT(escapes_formulas), KIND_BOOLEAN, ALL | ONLY_CSV},
    {"MAXROWS", AT(rows_max), KIND_COUNT, ALL},
    {"SKIPLINES", AT(skipped_lines), KIND_COUNT, IMPORTS},
    {"SKIPROWS", AT(skipped_rows), KIND_COUNT, IMPORTS},
    {"SKIPCOLS", AT(skipped_columns), KIND_LIST, IMPORTS},
    {"SKIPSPACES", AT(skips_spaces), KIND_BOOLEAN, IMPORTS},
    {"SHORTROWS", AT(allows_short_rows), KIND_BOOLEAN, IMPORTS},
    {"ROWS", AT(rows_member), KIND_STRING, IMPORTS},
    {"NAMECOLUMN", AT(name_column), KIND_STRING, IMPORTS},
    {"TTL", AT(ttl_s), KIND_COUNT, IMPORTS},
    {"ERRFILE", AT(rejects_path), KIND_STRING, IMPORTS},
    {"MAXPARSEERRORS", AT(rejects_max), KIND_COUNT, IMPORTS},
    {"KEY", AT(key), KIND_STRING, RUN_IMPORT_NEW},
    {"INDEXES", AT(indexes), KIND_LIST, RUN_IMPORT_NEW},
};

/* They tune cqlsh's traffic to a cluster, and do not change the rows. */
static const char *const ignored_options[] = {
    "chunksize",       "ingestrate",   "maxattempts",        "maxbatchsize", "maxinflightmessages",
    "maxinserterrors", "maxrequests",  "maxbackoffattempts", "minbatchsize", "maxpendingchunks",
    "maxerrors",       "numprocesses", "pagesize",           "pagetimeout",  "preparedstatements",
    "reportfrequency", "ratefile",     "requesttimeout",
};

struct options options_default(void)
{
    return (struct options){
        .format = UNSET,
        .compression = UNSET,
        .time_unit = UNSET,
        .header = UNSET,
        .skips_spaces = UNSET,
        .skipped_lines = UNSET,
        .rows_max = UNSET,
        .rejects_max = UNSET,
        .ttl_s = UNSET,
        .quote = '"',
    };
}

void options_release(struct options *options)
{
    names_release(&options->columns);
    for (size_t at = 0; at < COUNT_OF(table); at++) {
        void *place = (char *)options + table[at].offset;
        if (table[at].kind == KIND_STRING) {
            free(*(char **)place);
        } else if (table[at].kind == KIND_LIST || table[at].kind == KIND_PAIR) {
            names_release(place);
        }
    }
}

/* These give LIMPET_INVALID without a message for a bad value, and then leave the old one. */

static limpet_code set_choice(int64_t *place, const char *const *choices, const char *value)
{
    for (int64_t at = 0; at < CHOICES_MAX && choices[at] != NULL; at++) {
        if (field_spells(field_of(value), choices[at])) {
            *place = at;
            return LIMPET_OK;
        }
    }
    return LIMPET_INVALID;
}

static limpet_code set_count(int64_t *place, const char *value)
{
    char *end;
    errno = 0;
    int64_t count = strtoll(value, &end, 10);
    if (errno != 0 || end == value || *end != '\0' || count < UNSET) {
        return LIMPET_INVALID;
    }
    *place = count;
    return LIMPET_OK;
}

static limpet_code set_character(char *place, const char *value, bool may_be_empty)
{
    value = strcmp(value, "\\t") == 0 ? "\t" : (strcmp(value, "\\\\") == 0 ? "\\" : value);
    if (strlen(value) > 1 || (value[0] == '\0' && !may_be_empty) || !isascii(value[0]) ||
        value[0] == '\n' || value[0] == '\r') {
        return LIMPET_INVALID;
    }
    *place = value[0];
    return LIMPET_OK;
}

static limpet_code set_string(char **place, const char *value, limpet_error *error)
{
    char *copy = strdup(value);
    if (copy == NULL) {
        return FAIL_MEMORY(error);
    }
    free(*place);
    *place = copy;
    return LIMPET_OK;
}

static limpet_code set_list(struct names *place, const char *value, bool is_pair,
                            limpet_error *error)
{
    struct names list = {0};
    limpet_code code = names_split(&list, value, error);
    code = code == LIMPET_OK && is_pair && list.count != 2 ? LIMPET_INVALID : code;
    names_release(code == LIMPET_OK ? place : &list);
    if (code == LIMPET_OK) {
        *place = list;
    }
    return code;
}

static limpet_code set_value(void *place, enum kind kind, const char *value, limpet_error *error)
{
    switch (kind) {
    case KIND_COUNT:
        return set_count(place, value);
    case KIND_CHARACTER:
    case KIND_QUOTE:
        return set_character(place, value, kind == KIND_QUOTE);
    case KIND_STRING:
        return set_string(place, value, error);
    case KIND_LIST:
    case KIND_PAIR:
        return set_list(place, value, kind == KIND_PAIR, error);
    default:
        return set_choice(place, kinds[kind].choices, value);
    }
}

static limpet_code refuse_name(const char *name, limpet_error *error)
{
    failure_describe(error, LIMPET_NOT_FOUND, "unknown option %.*s; the choices are",
                     shown_size(field_of(name)), name);
    for (size_t at = 0; at < COUNT_OF(table); at++) {
        failure_describe(error, LIMPET_NOT_FOUND, "%s%s %s", error->message, at > 0 ? "," : "",
                         table[at].name);
    }
    return LIMPET_NOT_FOUND;
}

limpet_code options_set(struct options *options, const char *name, const char *value,
                        limpet_error *error)
{
    for (size_t at = 0; at < COUNT_OF(table); at++) {
        const struct option *option = &table[at];
        if (field_spells(field_of(name), option->name)) {
            limpet_code code =
                set_value((char *)options + option->offset, option->kind, value, error);
            options->given |= (uint64_t)(code == LIMPET_OK) << at;
            return code != LIMPET_INVALID ? code
                                          : FAIL(error, code, "%s takes %s", option->name,
                                                 kinds[option->kind].description);
        }
    }
    for (size_t at = 0; at < COUNT_OF(ignored_options); at++) {
        if (field_spells(field_of(name), ignored_options[at])) {
            return LIMPET_OK;
        }
    }
    return refuse_name(name, error);
}

/* Returns what is wrong with the options taken together, or NULL. */
static const char *find_conflict(const struct options *options)
{
    struct csv_dialect dialect = options_dialect(options);
    const char *thousands = options->thousands_separator;
    const char *format = options->datetime_format;
    if (dialect.delimiter == dialect.quote || dialect.delimiter == dialect.escape) {
        return "DELIMITER must differ from QUOTE and ESCAPE";
    }
    if (strpbrk(dialect.null_text, (char[]){dialect.delimiter, '\r', '\n', dialect.quote, 0})) {
        return "NULL must not hold the delimiter, the quote or a line end";
    }
    if (options->decimal_separator != 0 && strchr(".,", options->decimal_separator) == NULL) {
        return "DECIMALSEP is '.' or ','";
    }
    if (thousands != NULL && thousands[0] != '\0' &&
        (thousands[0] == options->decimal_separator || isalnum((unsigned char)thousands[0]))) {
        return "THOUSANDSSEP must differ from DECIMALSEP, letters and digits";
    }
    if (format != NULL && strstr(format, "%Z") != NULL) {
        return "DATETIMEFORMAT takes offsets (%z), but no names of zones (%Z)";
    }
    if ((options->rows_member != NULL || options->name_column != NULL) &&
        options->format != UNSET && !is_json_format(options->format)) {
        return "ROWS and NAMECOLUMN are options for JSON";
    }
    return NULL;
}

limpet_code options_check(const struct options *options, enum run_kind kind, limpet_error *error)
{
    bool is_cql = options->format == FILE_CQL;
    if (is_cql && kind != RUN_EXPORT) {
        return FAIL(error, LIMPET_INVALID, "statements are not imported; run the file as a script");
    }
    if (is_cql && (options->datetime_format != NULL || options->time_unit != UNSET)) {
        return FAIL(error, LIMPET_INVALID, "statements have timestamps in CQL's own form");
    }
    bool writes_no_csv = kind == RUN_EXPORT && (is_json_format(options->format) || is_cql);
    for (size_t at = 0; at < COUNT_OF(table); at++) {
        const struct option *option = &table[at];
        if ((options->given >> at & 1) == 0) {
            continue;
        }
        if ((option->runs & kind) == 0) {
            return FAIL(error, LIMPET_INVALID, "%s is an option only of an import%s", option->name,
                        option->runs == RUN_IMPORT_NEW ? " that creates its table" : "");
        }
        if (writes_no_csv && (option->runs & ONLY_CSV) != 0) {
            return FAIL(error, LIMPET_INVALID, "%s is an option for CSV, not %s", option->name,
                        is_cql ? "CQL" : "JSON");
        }
    }
    if (kind == RUN_EXPORT && options->time_unit != UNSET && options->datetime_format != NULL) {
        return FAIL(error, LIMPET_INVALID, "an export takes DATETIMEFORMAT or TIMESTAMPUNIT");
    }
    const char *conflict = find_conflict(options);
    return conflict != NULL ? FAIL(error, LIMPET_INVALID, "%s", conflict) : LIMPET_OK;
}

struct csv_dialect options_dialect(const struct options *options)
{
    const char *null_text = options->null_text != NULL ? options->null_text : "";
    bool is_cqlsh = options->format == FILE_CQLSH;
    char escape = options->escape == 0 && is_cqlsh ? '\\' : options->escape;
    return (struct csv_dialect){
        .delimiter = options->delimiter != 0 ? options->delimiter : ',',
        .quote = options->quote,
        .escape = escape != options->quote ? escape : 0,
        .null_text = null_text,
        .null_size = strlen(null_text),
        .is_cqlsh = is_cqlsh,
    };
}

char options_decimal_separator(const struct options *options)
{
    const char *thousands = options->thousands_separator;
    if (options->decimal_separator != 0) {
        return options->decimal_separator;
    }
    if (thousands != NULL && ispunct((unsigned char)*thousands) && *thousands != '\'') {
        return *thousands == '.' ? ',' : '.';
    }
    return options->format == FILE_CQLSH ? '.' : 0;
}

int64_t options_time_unit(const struct options *options)
{
    const char *format = options->datetime_format;
    if (options->time_unit != UNSET) {
        return options->time_unit;
    }
    if (format != NULL && strcmp(format, "%s") == 0) {
        return UNIT_SECONDS;
    }
    bool is_milliseconds = options->format == FILE_CQLSH || options->format == FILE_CQL ||
                           (format && strcmp(format, "%Q") == 0);
    return is_milliseconds ? UNIT_MILLISECONDS : UNSET;
}
