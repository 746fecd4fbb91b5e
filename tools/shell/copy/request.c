#include "tools/shell/copy/request.h"

#include <ctype.h>
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <strings.h>

enum kind {
    KIND_BOOLEAN,
    KIND_COUNT,
    KIND_CHARACTER,
    KIND_STRING,
    KIND_LIST,
    KIND_PAIR,
};

static const char *const kind_descriptions[] = {
    [KIND_BOOLEAN] = "true or false",
    [KIND_COUNT] = "a whole number",
    [KIND_CHARACTER] = "one ASCII character, such as ';' or '\\t'",
    [KIND_STRING] = "text in single quotes",
    [KIND_LIST] = "names between commas, such as 'a, b'",
    [KIND_PAIR] = "the words for true and false, such as 'yes,no'",
};

static const struct option {
    const char *name;
    size_t offset;
    enum kind kind;
    bool is_import_only;
} options[] = {
    {"HEADER", offsetof(struct request, header), KIND_BOOLEAN, false},
    {"DELIMITER", offsetof(struct request, delimiter), KIND_CHARACTER, false},
    {"QUOTE", offsetof(struct request, quote), KIND_CHARACTER, false},
    {"ESCAPE", offsetof(struct request, escape), KIND_CHARACTER, false},
    {"NULL", offsetof(struct request, null_text), KIND_STRING, false},
    {"ENCODING", offsetof(struct request, encoding), KIND_STRING, false},
    {"DATETIMEFORMAT", offsetof(struct request, datetime_format), KIND_STRING, false},
    {"DECIMALSEP", offsetof(struct request, decimal_separator), KIND_CHARACTER, false},
    {"THOUSANDSSEP", offsetof(struct request, thousands_separator), KIND_STRING, false},
    {"BOOLSTYLE", offsetof(struct request, boolean_words), KIND_PAIR, false},
    {"ESCAPEFORMULAS", offsetof(struct request, escapes_formulas), KIND_BOOLEAN, false},
    {"MAXROWS", offsetof(struct request, rows_max), KIND_COUNT, false},
    {"SKIPROWS", offsetof(struct request, skipped_rows), KIND_COUNT, true},
    {"SKIPCOLS", offsetof(struct request, skipped_columns), KIND_LIST, true},
    {"TTL", offsetof(struct request, ttl_s), KIND_COUNT, true},
    {"ERRFILE", offsetof(struct request, rejects_path), KIND_STRING, true},
    {"MAXPARSEERRORS", offsetof(struct request, rejects_max), KIND_COUNT, true},
};

/* They tune cqlsh's traffic to a cluster, and do not change the rows. */
static const char *const ignored_options[] = {
    "chunksize",       "ingestrate",   "maxattempts",        "maxbatchsize", "maxinflightmessages",
    "maxinserterrors", "maxrequests",  "maxbackoffattempts", "minbatchsize", "maxpendingchunks",
    "maxerrors",       "numprocesses", "pagesize",           "pagetimeout",  "preparedstatements",
    "reportfrequency", "ratefile",     "requesttimeout",
};

static char *duplicate(const char *bytes, size_t size)
{
    return memcpy(tool_allocate(size + 1, 1), bytes, size);
}

void names_add(struct names *names, const char *name, size_t size)
{
    names->items = tool_resize(names->items, names->count + 1, sizeof *names->items);
    names->items[names->count++] = duplicate(name, size);
}

void names_release(struct names *names)
{
    for (size_t at = 0; at < names->count; at++) {
        free(names->items[at]);
    }
    free(names->items);
    *names = (struct names){0};
}

static void split_list(const char *list, struct names *names)
{
    names_release(names);
    while (*list != '\0') {
        size_t size = strcspn(list, ",");
        struct csv_field item = csv_field_trim((struct csv_field){list, size, false});
        names_add(names, item.text, item.size);
        list += size + (list[size] == ',');
    }
}

static bool set_option(struct request *request, const struct option *option, const char *value)
{
    void *place = (char *)request + option->offset;
    char *end;
    switch (option->kind) {
    case KIND_BOOLEAN:
        *(int64_t *)place = strcasecmp(value, "true") == 0;
        return *(int64_t *)place || strcasecmp(value, "false") == 0;
    case KIND_COUNT:
        errno = 0;
        *(int64_t *)place = strtoll(value, &end, 10);
        return errno == 0 && end != value && *end == '\0' && *(int64_t *)place >= UNSET;
    case KIND_CHARACTER:
        value = strcmp(value, "\\t") == 0 ? "\t" : (strcmp(value, "\\\\") == 0 ? "\\" : value);
        *(char *)place = value[0];
        return strlen(value) == 1 && isascii(value[0]) && value[0] != '\n' && value[0] != '\r';
    case KIND_STRING:
        free(*(char **)place);
        *(char **)place = duplicate(value, strlen(value));
        return true;
    default:
        split_list(value, place);
        return option->kind == KIND_LIST || ((struct names *)place)->count == 2;
    }
}

/* A string, a word or a number. */
static bool scan_value(struct scanner *scanner, struct text *value)
{
    if (scanner_string(scanner, value)) {
        return true;
    }
    const char *start = scanner->at;
    scanner_accept(scanner, "-");
    bool found = scanner_name(scanner, value);
    if (found && *start == '"') {
        return true;
    }
    const char *end = scanner->at;
    if (found && scanner_accept(scanner, ".") && scanner_name(scanner, value)) {
        end = scanner->at;
    }
    scanner->at = end;
    value->size = 0;
    text_append(value, start, (size_t)(end - start));
    return found;
}

static bool applies(const struct option *option, const struct request *request)
{
    return !option->is_import_only || !request->is_export;
}

static limpet_code refuse_option(const struct request *request, struct scanner *scanner,
                                 limpet_error *error)
{
    struct text list = {0};
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        if (applies(&options[at], request)) {
            text_printf(&list, "%s%s", at > 0 ? ", " : "", options[at].name);
        }
    }
    limpet_code code = scanner_fail(scanner, error, LIMPET_INVALID,
                                    "unknown option of COPY %s; the choices are %s",
                                    request->is_export ? "TO" : "FROM", text_string(&list));
    text_release(&list);
    return code;
}

static limpet_code parse_option(struct request *request, struct scanner *scanner, struct text *word,
                                limpet_error *error)
{
    struct scanner start = *scanner;
    const char *name = scanner_name(scanner, word) ? text_string(word) : "";
    const struct option *option = NULL;
    bool is_ignored = false;
    for (size_t at = 0; at < COUNT_OF(options); at++) {
        if (strcasecmp(name, options[at].name) == 0 && applies(&options[at], request)) {
            option = &options[at];
        }
    }
    for (size_t at = 0; at < COUNT_OF(ignored_options); at++) {
        is_ignored |= strcmp(name, ignored_options[at]) == 0;
    }
    if (option == NULL && !is_ignored) {
        return refuse_option(request, &start, error);
    }
    if (!scanner_accept(scanner, "=")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected = and a value");
    }
    start = *scanner;
    if (!scan_value(scanner, word)) {
        return scanner_fail(&start, error, LIMPET_SYNTAX, "expected a value");
    }
    if (option != NULL && !set_option(request, option, text_string(word))) {
        return scanner_fail(&start, error, LIMPET_INVALID, "%s takes %s", option->name,
                            kind_descriptions[option->kind]);
    }
    return LIMPET_OK;
}

static limpet_code parse_target(struct request *request, struct scanner *scanner, struct text *word,
                                limpet_error *error)
{
    do {
        if (!scanner_name(scanner, word)) {
            return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected the name of a table");
        }
        text_append_string(&request->table, request->table.size > 0 ? "." : "");
        text_append_quoted(&request->table, word->data, word->size, '"');
    } while (scanner_accept(scanner, "."));
    while (scanner_accept(scanner, request->columns.count == 0 ? "(" : ",")) {
        if (!scanner_name(scanner, word)) {
            return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected the name of a column");
        }
        names_add(&request->columns, text_string(word), word->size);
    }
    if (request->columns.count > 0 && !scanner_accept(scanner, ")")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected a comma or )");
    }
    request->is_export = scanner_accept(scanner, "to");
    if (!request->is_export && !scanner_accept(scanner, "from")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX, "expected FROM or TO");
    }
    if (scanner_string(scanner, word)) {
        request->path = duplicate(text_string(word), word->size);
    } else if (!scanner_accept(scanner, request->is_export ? "stdout" : "stdin")) {
        return scanner_fail(scanner, error, LIMPET_SYNTAX,
                            "expected a file in single quotes, or %s",
                            request->is_export ? "STDOUT" : "STDIN");
    }
    return LIMPET_OK;
}

/* Returns what is wrong with the options taken together, or NULL. */
static const char *find_conflict(const struct request *request)
{
    struct csv_dialect dialect = request_dialect(request);
    const char *thousands = request->thousands_separator;
    if (dialect.delimiter == dialect.quote || dialect.delimiter == dialect.escape) {
        return "DELIMITER must differ from QUOTE and ESCAPE";
    }
    if (request->null_text != NULL &&
        strpbrk(request->null_text, (char[]){dialect.delimiter, dialect.quote, '\r', '\n', 0})) {
        return "NULL must not hold the delimiter, the quote or a line end";
    }
    if (request->decimal_separator != 0 && strchr(".,", request->decimal_separator) == NULL) {
        return "DECIMALSEP is '.' or ','";
    }
    if (thousands != NULL && thousands[0] != '\0' &&
        (thousands[0] == request->decimal_separator || isalnum((unsigned char)thousands[0]))) {
        return "THOUSANDSSEP must differ from DECIMALSEP, letters and digits";
    }
    if (request->datetime_format != NULL && strstr(request->datetime_format, "%Z") != NULL) {
        return "DATETIMEFORMAT takes offsets (%z), but no names of zones (%Z)";
    }
    return NULL;
}

limpet_code request_parse(struct request *request, struct scanner *scanner, limpet_error *error)
{
    *request = (struct request){
        .header = UNSET, .rows_max = UNSET, .rejects_max = UNSET, .ttl_s = UNSET, .quote = '"'};
    struct text word = {0};
    limpet_code code = parse_target(request, scanner, &word, error);
    for (const char *link = "with"; code == LIMPET_OK && scanner_accept(scanner, link);
         link = "and") {
        code = parse_option(request, scanner, &word, error);
    }
    text_release(&word);
    if (code != LIMPET_OK) {
        return code;
    }
    const char *thousands = request->thousands_separator;
    if (request->decimal_separator == 0 && thousands != NULL &&
        ispunct((unsigned char)*thousands) && *thousands != '\'') {
        request->decimal_separator = *thousands == '.' ? ',' : '.';
    }
    const char *conflict = find_conflict(request);
    return conflict != NULL ? tool_fail(error, LIMPET_INVALID, "%s", conflict)
                            : scanner_expect_end(scanner, error);
}

void request_release(struct request *request)
{
    text_release(&request->table);
    names_release(&request->columns);
    names_release(&request->skipped_columns);
    names_release(&request->boolean_words);
    free(request->path);
    free(request->thousands_separator);
    free(request->null_text);
    free(request->encoding);
    free(request->datetime_format);
    free(request->rejects_path);
}

struct csv_dialect request_dialect(const struct request *request)
{
    const char *null_text = request->null_text != NULL ? request->null_text : "";
    return (struct csv_dialect){
        .delimiter = request->delimiter != 0 ? request->delimiter : ',',
        .quote = request->quote,
        .escape = request->escape != request->quote ? request->escape : 0,
        .null_text = null_text,
        .null_size = strlen(null_text),
    };
}

limpet_code request_select(const struct request *request, const struct names *columns,
                           limpet_database *database, limpet_statement **statement,
                           limpet_error *error)
{
    struct text cql = {0};
    text_append_string(&cql, columns->count > 0 ? "SELECT " : "SELECT *");
    for (size_t at = 0; at < columns->count; at++) {
        text_append_string(&cql, at > 0 ? ", " : "");
        text_append_quoted(&cql, columns->items[at], strlen(columns->items[at]), '"');
    }
    text_printf(&cql, " FROM %.*s", (int)request->table.size, request->table.data);
    limpet_code code = limpet_prepare(database, cql.data, cql.size, statement, error);
    text_release(&cql);
    /* The place would be in a statement that the user has not seen. */
    return code == LIMPET_OK ? code : tool_fail(error, code, "%s", error->message);
}

bool needs_formula_guard(const char *text, size_t size)
{
    static const char starts[] = "=+-@\t\r\n";
    /* Looking past apostrophes lets an import remove exactly those that an export adds. */
    size_t at = 0;
    while (at < size && (text[at] == '\'' || text[at] == ' ')) {
        at++;
    }
    return at < size && memchr(starts, text[at], sizeof starts - 1) != NULL;
}
