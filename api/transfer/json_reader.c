/*
 * A file may be far larger than memory, so no parser sees it whole. This file walks the brackets
 * and commas around the rows, finds where each row ends by minding only quotes and brackets, and
 * has json_split check and cut that text. A malformed row is thus a bad row like any other, and
 * reading goes on after it.
 *
 * Each step either consumes one thing and changes the state, or does neither and asks for more.
 */
#include "api/transfer/json_reader.h"

#include <limits.h>

#include "api/transfer/encoding.h"
#include "api/transfer/json_split.h"

enum {
    END_OF_FILE_MARK = 0x1a,
    RECORD_SEPARATOR = 0x1e, /* Before each value of a JSON text sequence. */
};

enum extent {
    EXTENT_WHOLE,
    EXTENT_CUT, /* The text ends first. */
    EXTENT_OPEN_STRING,
    EXTENT_TOO_DEEP,
};

/* In place of a result, from a step that has consumed something other than a row. */
#define GO_ON READ_END

static bool is_line_end(char byte)
{
    return byte == '\n' || byte == '\r';
}

static bool is_at(const struct cursor *cursor, char byte)
{
    return cursor->at < cursor->end && *cursor->at == byte;
}

static void advance(struct cursor *cursor)
{
    char byte = *cursor->at++;
    cursor->line += byte == '\n' || (byte == '\r' && !is_at(cursor, '\n'));
}

/* Returns whether something else follows. A last CR stays, since an LF may come after it. */
static bool skip_blanks(struct cursor *cursor)
{
    while (cursor->at < cursor->end) {
        char byte = *cursor->at;
        if (byte != ' ' && byte != '\t' && !is_line_end(byte)) {
            return true;
        }
        if (byte == '\r' && cursor->at + 1 == cursor->end && !cursor->is_last) {
            break;
        }
        advance(cursor);
    }
    return false;
}

static enum extent skip_line(struct cursor *cursor)
{
    while (cursor->at < cursor->end && !is_line_end(*cursor->at)) {
        cursor->at++;
    }
    return cursor->at < cursor->end ? EXTENT_WHOLE : EXTENT_CUT;
}

/* Finds the next byte that can matter to where a value ends. */
static const char *find_mark(const char *at, const char *end)
{
    static const bool is_mark[UCHAR_MAX + 1] = {
        ['"'] = true, ['\\'] = true, ['['] = true,  [']'] = true,
        ['{'] = true, ['}'] = true,  ['\r'] = true, ['\n'] = true,
    };
    while (at < end && !is_mark[(unsigned char)*at]) {
        at++;
    }
    return at;
}

static inline enum extent skip_string(struct cursor *cursor)
{
    const char *end = cursor->end;
    for (const char *at = cursor->at + 1; (at = find_mark(at, end)) < end; at++) {
        if (*at == '"' || is_line_end(*at)) {
            cursor->at = at + (*at == '"');
            return *at == '"' ? EXTENT_WHOLE : EXTENT_OPEN_STRING;
        }
        at += *at == '\\' && at + 1 < end && !is_line_end(at[1]);
    }
    cursor->at = end;
    return EXTENT_CUT;
}

static enum extent skip_scalar(struct cursor *cursor)
{
    if (*cursor->at == '"') {
        return skip_string(cursor);
    }
    while (cursor->at < cursor->end && !is_line_end(*cursor->at) && *cursor->at != ',' &&
           *cursor->at != ']' && *cursor->at != '}') {
        cursor->at++;
    }
    return cursor->at < cursor->end ? EXTENT_WHOLE : EXTENT_CUT;
}

/* With `is_one_of_lines`, a value that is not closed ends before the line that starts a new one. */
static enum extent skip_value(struct cursor *cursor, bool is_one_of_lines)
{
    if (*cursor->at != '[' && *cursor->at != '{') {
        return skip_scalar(cursor);
    }
    size_t depth = 0;
    while ((cursor->at = find_mark(cursor->at, cursor->end)) < cursor->end) {
        char byte = *cursor->at;
        if (byte == '"') {
            enum extent extent = skip_string(cursor);
            if (extent != EXTENT_WHOLE) {
                return extent;
            }
        } else if (is_line_end(byte)) {
            struct cursor next = *cursor;
            if (!skip_blanks(&next)) {
                return EXTENT_CUT;
            }
            if (is_one_of_lines && *next.at == '{' && is_line_end(next.at[-1])) {
                return EXTENT_WHOLE;
            }
            *cursor = next;
        } else {
            cursor->at++;
            depth += (byte == '[' || byte == '{') - (byte == ']' || byte == '}');
            if (depth == 0 || depth > JSON_DEPTH_MAX) {
                return depth == 0 ? EXTENT_WHOLE : EXTENT_TOO_DEEP;
            }
        }
    }
    return EXTENT_CUT;
}

static enum read_result give_up(const struct cursor *cursor, struct record *record,
                                const char *fault)
{
    record->line = cursor->line;
    record->fault = is_at(cursor, '/') ? "JSON has no comments" : fault;
    return READ_BROKEN;
}

static enum read_result refuse_extent(const struct cursor *cursor, struct record *record,
                                      enum extent extent)
{
    if (extent == EXTENT_CUT) {
        record->fault = "the file ends before an array or object is closed";
        return cursor->is_last ? READ_BROKEN : READ_NEEDS_MORE;
    }
    return give_up(cursor, record,
                   extent == EXTENT_TOO_DEEP ? JSON_TOO_DEEP
                                             : "a string is not closed on its line");
}

/* The row ends at the cursor. `name` is that of its member, with quotes, or has no text. */
static enum read_result split_row(const struct json_reader *reader, const struct cursor *cursor,
                                  struct field name, const char *value, struct record *record)
{
    record->raw_size = (size_t)(cursor->at - record->raw);
    if (!json_split_begin(record, record->raw_size)) {
        return READ_BROKEN;
    }
    if (*value != '{') {
        record->fault = *value == '/' || *value == '#'
                            ? "JSON has no comments"
                            : "a row must be a JSON object, as in {\"a\": 1}";
        return READ_RECORD;
    }
    if (name.text != NULL) {
        record_add(record, field_of(reader->name_column));
        json_split_append(record, name.text, name.size);
    }
    json_split_append(record, value, (size_t)(cursor->at - value));
    return READ_RECORD;
}

/* Enters the array or the object that holds the rows. */
static enum read_result enter_rows(struct json_reader *reader, struct cursor *cursor,
                                   struct record *record)
{
    bool has_names = reader->name_column != NULL;
    if (*cursor->at != (has_names ? '{' : '[')) {
        return give_up(cursor, record,
                       has_names ? "NAMECOLUMN needs an object whose members are the rows"
                                 : "ROWS must name an array; for an object, add NAMECOLUMN");
    }
    cursor->at++;
    reader->place = has_names ? JSON_IN_MEMBERS : JSON_IN_ARRAY;
    reader->step = JSON_AFTER_BRACKET;
    reader->has_found_rows = true;
    return GO_ON;
}

static enum read_result read_line(const struct json_reader *reader, struct cursor *cursor,
                                  struct record *record)
{
    enum extent extent = EXTENT_TOO_DEEP;
    if (*cursor->at == '{') {
        /* A brace alone on its line starts an object that is laid out over many. */
        struct cursor next = *cursor;
        next.at++;
        skip_blanks(&next);
        extent = skip_value(cursor, next.line == cursor->line);
    }
    extent = extent == EXTENT_TOO_DEEP ? skip_line(cursor) : extent;
    if (extent == EXTENT_CUT && !cursor->is_last) {
        return READ_NEEDS_MORE;
    }
    return split_row(reader, cursor, (struct field){0}, record->raw, record);
}

static enum read_result step_at_top(struct json_reader *reader, struct cursor *cursor,
                                    struct record *record)
{
    char byte = *cursor->at;
    size_t mark_size = strlen(UTF8_BYTE_ORDER_MARK);
    if ((size_t)(cursor->end - cursor->at) >= mark_size &&
        memcmp(cursor->at, UTF8_BYTE_ORDER_MARK, mark_size) == 0) {
        cursor->at += mark_size;
        return GO_ON;
    }
    if (byte == END_OF_FILE_MARK || byte == RECORD_SEPARATOR) {
        cursor->at++;
        return GO_ON;
    }
    if (reader->rows_member != NULL) {
        if (byte != '{') {
            return give_up(cursor, record, "ROWS names a member of an object, and this is none");
        }
        cursor->at++;
        reader->place = JSON_IN_WRAPPER;
        reader->step = JSON_AFTER_BRACKET;
        return GO_ON;
    }
    return byte == '[' || reader->name_column != NULL ? enter_rows(reader, cursor, record)
                                                      : read_line(reader, cursor, record);
}

/* Moves past a name and its colon, to the value. */
static enum read_result read_name(struct cursor *cursor, struct record *record, struct field *name)
{
    if (*cursor->at != '"') {
        return give_up(cursor, record, "expected a name in double quotes");
    }
    name->text = cursor->at;
    enum extent extent = skip_string(cursor);
    name->size = (size_t)(cursor->at - name->text);
    if (extent != EXTENT_WHOLE || !skip_blanks(cursor)) {
        return refuse_extent(cursor, record, extent != EXTENT_WHOLE ? extent : EXTENT_CUT);
    }
    if (*cursor->at != ':') {
        return give_up(cursor, record, "expected a colon after the name");
    }
    cursor->at++;
    return skip_blanks(cursor) ? GO_ON : refuse_extent(cursor, record, EXTENT_CUT);
}

static enum read_result read_member(struct json_reader *reader, struct cursor *cursor,
                                    struct record *record)
{
    struct field name = {0};
    enum read_result result =
        reader->place == JSON_IN_ARRAY ? GO_ON : read_name(cursor, record, &name);
    if (result != GO_ON) {
        return result;
    }
    if (reader->place == JSON_IN_WRAPPER && json_split(record, name) &&
        field_equals(record->fields[0], reader->rows_member)) {
        return enter_rows(reader, cursor, record);
    }
    const char *value = cursor->at;
    enum extent extent = skip_value(cursor, false);
    if (extent != EXTENT_WHOLE) {
        return refuse_extent(cursor, record, extent);
    }
    if (cursor->at == value || *value == '/') {
        cursor->at = value;
        return give_up(cursor, record, "expected a value");
    }
    reader->step = JSON_AFTER_VALUE;
    if (reader->place == JSON_IN_WRAPPER) {
        return GO_ON;
    }
    record->number = ++reader->number;
    return split_row(reader, cursor, name, value, record);
}

static enum read_result step_inside(struct json_reader *reader, struct cursor *cursor,
                                    struct record *record)
{
    if (*cursor->at == (reader->place == JSON_IN_ARRAY ? ']' : '}')) {
        if (reader->step == JSON_AFTER_COMMA) {
            return give_up(cursor, record, "JSON allows no comma before a closing bracket");
        }
        bool is_wrapped = reader->rows_member != NULL && reader->place != JSON_IN_WRAPPER;
        cursor->at++;
        reader->place = is_wrapped ? JSON_IN_WRAPPER : JSON_AT_TOP;
        reader->step = JSON_AFTER_VALUE;
        return GO_ON;
    }
    if (reader->step != JSON_AFTER_VALUE) {
        return read_member(reader, cursor, record);
    }
    if (*cursor->at != ',') {
        return give_up(cursor, record, "expected a comma or a closing bracket");
    }
    cursor->at++;
    reader->step = JSON_AFTER_COMMA;
    return GO_ON;
}

static enum read_result finish(const struct json_reader *reader, const struct cursor *cursor,
                               struct record *record)
{
    if (reader->place != JSON_AT_TOP || !cursor->is_last) {
        return refuse_extent(cursor, record, EXTENT_CUT);
    }
    if (reader->rows_member != NULL && !reader->has_found_rows) {
        return give_up(cursor, record, "the file has no member with the name that ROWS gives");
    }
    return READ_END;
}

enum read_result json_read(struct json_reader *reader, struct cursor *cursor, struct record *record)
{
    enum read_result result = GO_ON;
    while (result == GO_ON && !record->unescaped.failed) {
        bool has_more = skip_blanks(cursor);
        record->line = cursor->line;
        record->number = 0;
        record->raw = cursor->at;
        if (!has_more) {
            return finish(reader, cursor, record);
        }
        struct cursor ahead = *cursor;
        result = reader->place == JSON_AT_TOP ? step_at_top(reader, &ahead, record)
                                              : step_inside(reader, &ahead, record);
        *cursor = result == READ_NEEDS_MORE ? *cursor : ahead;
    }
    return record->unescaped.failed ? READ_BROKEN : result;
}

/* Whether the text starts with {" or {}, perhaps after a [, or with []. */
static bool starts_as_rows(struct cursor cursor)
{
    if (*cursor.at == '[') {
        cursor.at++;
        if (!skip_blanks(&cursor) || *cursor.at != '{') {
            return is_at(&cursor, ']');
        }
    }
    cursor.at++;
    return skip_blanks(&cursor) && (*cursor.at == '"' || *cursor.at == '}');
}

bool json_detect(struct cursor cursor, bool is_likely)
{
    cursor.at += is_at(&cursor, RECORD_SEPARATOR);
    if (!skip_blanks(&cursor)) {
        return false;
    }
    /* JSON under a comment or a Markdown fence is malformed, and this reader can say why. */
    if (*cursor.at == '/' || *cursor.at == '#' || *cursor.at == '`') {
        is_likely = false;
        skip_line(&cursor);
    }
    if (!skip_blanks(&cursor) || (*cursor.at != '[' && *cursor.at != '{')) {
        return false;
    }
    if (!is_likely && !starts_as_rows(cursor)) {
        return false;
    }
    if (skip_value(&cursor, false) != EXTENT_WHOLE) {
        return true;
    }
    /* Anything else on the same line would be a further field. */
    uint64_t line = cursor.line;
    const char *after = cursor.at;
    cursor.at += is_at(&cursor, ',');
    return !skip_blanks(&cursor) || cursor.line > line || *after == '{' ||
           *after == END_OF_FILE_MARK || (*after == ' ' && *cursor.at == '{');
}
