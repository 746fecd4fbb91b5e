#include "tools/shell/copy/layout.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

enum {
    /* The header and the delimiter are sought in so many records. */
    SAMPLE_RECORDS = 50,
    NAME_BYTES_MAX = 1024,
};

struct search {
    const struct request *request;
    /* The column list, or else all columns of the table. */
    const struct names *expected;
    struct input *input;
    struct csv_record record;
};

/* What the start of the file looks like under one delimiter. */
struct reading {
    struct csv_reader at_header; /* At the start of the file if there is no header. */
    bool has_header;
    size_t known_names;
    size_t fitting_records;
};

/* Folds the case and drops spaces and punctuation: "First Name" and first_name become one. */
static char *fold_name(const char *name, size_t size)
{
    utf8proc_uint8_t *folded = NULL;
    if (size == 0 || size > NAME_BYTES_MAX ||
        utf8proc_map((const utf8proc_uint8_t *)name, (utf8proc_ssize_t)size, &folded,
                     UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE) <
            0) {
        return tool_allocate(1, 1);
    }
    utf8proc_uint8_t *out = folded;
    for (const utf8proc_uint8_t *at = folded; *at != '\0'; at++) {
        if (!isspace(*at) && strchr("_-.#", *at) == NULL) {
            *out++ = *at;
        }
    }
    *out = '\0';
    return (char *)folded;
}

/* The name that the field spells exactly, or else the only one that it spells loosely, or NULL. */
static const char *find_name(const struct names *names, struct csv_field field)
{
    for (size_t at = 0; field.size > 0 && at < names->count; at++) {
        if (strlen(names->items[at]) == field.size &&
            memcmp(names->items[at], field.text, field.size) == 0) {
            return names->items[at];
        }
    }
    char *wanted = fold_name(field.text, field.size);
    const char *found = NULL;
    size_t matches = 0;
    for (size_t at = 0; wanted[0] != '\0' && at < names->count; at++) {
        char *folded = fold_name(names->items[at], strlen(names->items[at]));
        if (strcmp(folded, wanted) == 0) {
            found = names->items[at];
            matches++;
        }
        free(folded);
    }
    free(wanted);
    return matches == 1 ? found : NULL;
}

struct tally {
    size_t filled;
    size_t width; /* Up to the last filled field. */
    size_t known;
};

static struct tally tally_record(const struct search *search, bool counts_names)
{
    struct tally tally = {0};
    for (size_t at = 0; at < search->record.count; at++) {
        struct csv_field field = search->record.fields[at];
        if (csv_field_trim(field).size > 0) {
            tally.filled++;
            tally.width = at + 1;
            tally.known += counts_names && (find_name(search->expected, field) != NULL ||
                                            find_name(&search->request->skipped_columns, field));
        }
    }
    return tally;
}

/*
 * Whether a record can be the header, given the most fields that a record above it fills. Only
 * HEADER = true lets anything but a narrow title be passed over.
 */
static bool may_be_header(const struct search *search, struct tally tally, size_t filled_above)
{
    const struct request *request = search->request;
    bool is_listed = request->columns.count > 0;
    if (request->header == true && !is_listed) {
        return tally.known > 0;
    }
    bool is_named = 2 * tally.known > tally.filled;
    bool is_wide = tally.width >= request->columns.count;
    return filled_above < tally.filled && is_wide && (request->header == true || is_named);
}

static struct reading try_delimiter(struct search *search, char delimiter)
{
    struct csv_reader reader = search->input->reader;
    reader.dialect.delimiter = delimiter;
    struct reading reading = {.at_header = reader};
    size_t expected_count = search->expected->count;
    size_t filled_above = 0;
    bool is_seeking = search->request->header != false;
    for (size_t seen = 0; seen < SAMPLE_RECORDS; seen++) {
        struct csv_reader before = reader;
        if (csv_read(&reader, &search->record) != CSV_RECORD) {
            break;
        }
        struct tally tally = tally_record(search, is_seeking);
        reading.fitting_records += search->record.fault == NULL &&
                                   search->record.count >= expected_count &&
                                   tally.width <= expected_count;
        if (is_seeking && may_be_header(search, tally, filled_above) &&
            (!reading.has_header || tally.known > reading.known_names)) {
            reading.at_header = before;
            reading.has_header = true;
            reading.known_names = tally.known;
        }
        filled_above = tally.filled > filled_above ? tally.filled : filled_above;
        is_seeking &= filled_above < expected_count || search->request->header == true;
        is_seeking &= reading.known_names < expected_count;
    }
    return reading;
}

/* Consumes a first line such as "sep=;", which spreadsheets obey, and returns its character. */
static char read_delimiter_line(struct csv_reader *reader)
{
    if (strncasecmp(reader->at, "sep=", strlen("sep=")) != 0) {
        return 0;
    }
    const char *named = reader->at + strlen("sep=");
    if (!ispunct((unsigned char)*named) && *named != '\t') {
        return 0;
    }
    const char *end = named + strspn(named, (char[]){*named, '\0'});
    if (*end != '\r' && *end != '\n') {
        return 0;
    }
    reader->at = end;
    return *named;
}

static struct reading choose_reading(struct search *search)
{
    char declared = read_delimiter_line(&search->input->reader);
    char given = search->request->delimiter != 0 ? search->request->delimiter : declared;
    struct reading best = try_delimiter(search, given != 0 ? given : ',');
    /* Any file would fit one column under a delimiter that it does not hold. */
    for (const char *other = ";\t|"; given == 0 && *other != '\0'; other++) {
        struct reading reading = try_delimiter(search, *other);
        if (reading.known_names > best.known_names ||
            (reading.known_names == best.known_names && search->expected->count > 1 &&
             reading.fitting_records > best.fitting_records)) {
            best = reading;
        }
    }
    return best;
}

static void add_role(struct file_layout *layout, enum role role, const char *column)
{
    layout->roles = tool_resize(layout->roles, layout->field_count + 1, sizeof *layout->roles);
    layout->roles[layout->field_count++] = role;
    if (role == ROLE_VALUE) {
        names_add(&layout->columns, column, strlen(column));
    }
}

static void map_by_position(struct file_layout *layout, const struct search *search,
                            bool has_header)
{
    bool is_reordered = false;
    for (size_t at = 0; at < search->expected->count; at++) {
        const char *name = search->expected->items[at];
        struct csv_field field = {name, strlen(name), false};
        bool is_skipped = find_name(&search->request->skipped_columns, field) != NULL;
        add_role(layout, is_skipped ? ROLE_SKIPPED : ROLE_VALUE, name);
        if (has_header && at < search->record.count) {
            const char *named = find_name(search->expected, search->record.fields[at]);
            is_reordered |= named != NULL && named != name;
        }
    }
    if (is_reordered) {
        fputs("warning: the header has the columns in another order than the list, which decides; "
              "leave the list out to go by the header\n",
              stderr);
    }
}

static limpet_code refuse_name(const struct search *search, struct csv_field field,
                               limpet_error *error)
{
    struct text list = {0};
    for (size_t at = 0; at < search->expected->count; at++) {
        text_printf(&list, "%s%s", at > 0 ? ", " : "", search->expected->items[at]);
    }
    limpet_code code = tool_fail(
        error, LIMPET_NOT_FOUND,
        "%s, line %" PRIu64 ": '%.*s' in the header is not a column; leave it out with SKIPCOLS, "
        "or list the columns in the file's order: COPY t (a, b) FROM. The table has %s",
        search->input->name, search->record.line, shown_size(field), field.text,
        text_string(&list));
    text_release(&list);
    return code;
}

static limpet_code map_by_name(struct file_layout *layout, const struct search *search,
                               limpet_error *error)
{
    size_t width = tally_record(search, false).width;
    for (size_t at = 0; at < width; at++) {
        struct csv_field field = search->record.fields[at];
        const char *name = find_name(search->expected, field);
        if (csv_field_trim(field).size == 0) {
            add_role(layout, ROLE_UNNAMED, NULL);
            continue;
        }
        if (find_name(&search->request->skipped_columns, field) != NULL) {
            add_role(layout, ROLE_SKIPPED, NULL);
            continue;
        }
        if (name == NULL) {
            return refuse_name(search, field, error);
        }
        for (size_t earlier = 0; earlier < layout->columns.count; earlier++) {
            if (strcmp(layout->columns.items[earlier], name) == 0) {
                return tool_fail(error, LIMPET_INVALID,
                                 "%s, line %" PRIu64 ": the header names the column %s twice",
                                 search->input->name, search->record.line, name);
            }
        }
        add_role(layout, ROLE_VALUE, name);
    }
    return LIMPET_OK;
}

/* Whether the header reads "a, b, c", so that such spaces are no part of the values either. */
static bool has_spaced_delimiters(const struct csv_record *header)
{
    bool is_spaced = header->count > 1;
    for (size_t at = 0; at < header->count; at++) {
        const struct csv_field *field = &header->fields[at];
        is_spaced &= !field->quoted && field->size > 0 && (field->text[0] == ' ') == (at > 0);
    }
    return is_spaced;
}

static limpet_code read_header(struct file_layout *layout, struct search *search,
                               struct csv_reader at_header, limpet_error *error)
{
    struct input *input = search->input;
    input->reader.dialect = at_header.dialect;
    bool has_title = csv_read(&input->reader, &search->record) == CSV_RECORD &&
                     search->record.raw < at_header.at;
    input->reader = at_header;
    limpet_code code = input_next(input, &search->record, error);
    if (code != LIMPET_ROW) {
        return code;
    }
    if (has_title || search->request->header == UNSET) {
        fprintf(stderr, "note: %s, line %" PRIu64 " is taken as the header%s\n", input->name,
                search->record.line, has_title ? ", and the lines above it as a title" : "");
    }
    text_append(&layout->header, search->record.raw, search->record.raw_size);
    input->reader.dialect.skips_spaces = has_spaced_delimiters(&search->record);
    return LIMPET_ROW;
}

/* A header with too many misspelt names passes for a row, which must not happen in silence. */
static void warn_of_doubtful_header(struct search *search)
{
    struct csv_reader reader = search->input->reader;
    if (search->request->header == UNSET && csv_read(&reader, &search->record) == CSV_RECORD &&
        tally_record(search, true).known > 0) {
        fprintf(stderr,
                "warning: %s, line %" PRIu64 " is taken as a row, though it names a column; "
                "HEADER = true or false settles it\n",
                search->input->name, search->record.line);
    }
}

limpet_code file_layout_find(struct file_layout *layout, const struct request *request,
                             const struct names *table_columns, struct input *input,
                             limpet_error *error)
{
    bool is_listed = request->columns.count > 0;
    struct search search = {request, is_listed ? &request->columns : table_columns, input, {0}};
    struct reading reading = choose_reading(&search);
    limpet_code code = LIMPET_DONE;
    if (reading.has_header || request->header == true) {
        code = read_header(layout, &search, reading.at_header, error);
    } else {
        input->reader = reading.at_header;
        warn_of_doubtful_header(&search);
    }
    if (code == LIMPET_ROW && !is_listed) {
        code = map_by_name(layout, &search, error);
    } else if (code == LIMPET_ROW || code == LIMPET_DONE) {
        map_by_position(layout, &search, code == LIMPET_ROW);
        code = LIMPET_OK;
    }
    if (code == LIMPET_OK && layout->columns.count == 0) {
        code = tool_fail(error, LIMPET_INVALID, "no field of %s is left to import", input->name);
    }
    csv_record_release(&search.record);
    return code;
}

void file_layout_release(struct file_layout *layout)
{
    names_release(&layout->columns);
    free(layout->roles);
    text_release(&layout->header);
}
