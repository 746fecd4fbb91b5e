/*
 * The parser is YAJL, because it alone among the C parsers of Debian hands over the text of a
 * number, where the others round it to 64 bits. This file makes up for its two weak points: it
 * does not check allocations, and it turns half of a surrogate pair into other text.
 */
#include "api/transfer/json_split.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <yajl/yajl_parse.h>

enum {
    BLOCKS_MAX = 16,       /* The parser holds at most seven at a time. */
    MEMBERS_MAX = 1 << 23, /* More than fit into a value of 16 MiB. */
    NEAR_BYTES = 12,
    UNIT_DIGITS = 4,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_MASK = 0xfc00,
};

struct splitter {
    struct record *record;
    const char *text;
    size_t size;
    yajl_handle parser;
    size_t depth;
    const char *nested; /* The start of the member that is being passed over. */
    void *blocks[BLOCKS_MAX];
    jmp_buf out_of_memory;
};

static void **find_block(struct splitter *splitter, const void *block)
{
    size_t at = 0;
    while (at + 1 < BLOCKS_MAX && splitter->blocks[at] != block) {
        at++;
    }
    return &splitter->blocks[at];
}

static void *resize_block(void *context, void *block, size_t size)
{
    struct splitter *splitter = context;
    void **slot = find_block(splitter, block);
    void *resized = *slot == block ? realloc(block, size) : NULL;
    if (resized == NULL) {
        longjmp(splitter->out_of_memory, 1);
    }
    *slot = resized;
    return resized;
}

static void *allocate_block(void *context, size_t size)
{
    return resize_block(context, NULL, size);
}

/* All blocks are freed together, which also works after a jump out of the parser. */
static void keep_block(void *context, void *block)
{
    (void)context;
    (void)block;
}

/* The callbacks return whether to go on. */

static int add_member(struct splitter *splitter, const char *text, size_t size, enum form form)
{
    struct record *record = splitter->record;
    if (splitter->depth > 1) {
        return true;
    }
    if (record->count == MEMBERS_MAX) {
        record->fault = "an array or object has more members than a value can hold";
        return false;
    }
    record_add(record, (struct field){text, size, form});
    return !record->unescaped.failed;
}

static int on_null(void *context)
{
    return add_member(context, NULL, 0, FORM_BARE);
}

static int on_boolean(void *context, int is_true)
{
    const char *text = is_true ? "true" : "false";
    return add_member(context, text, strlen(text), FORM_JSON_BOOLEAN);
}

/* The parser lends its own buffer for text that had escapes. */
static int add_text(struct splitter *splitter, const char *text, size_t size, enum form form)
{
    if (splitter->depth <= 1 && (uintptr_t)text - (uintptr_t)splitter->text >= splitter->size) {
        struct string *store = &splitter->record->unescaped;
        string_append(store, text, size);
        text = store->data + store->size - size;
    }
    return add_member(splitter, text, size, form);
}

static int on_number(void *context, const char *text, size_t size)
{
    return add_text(context, text, size, FORM_JSON_NUMBER);
}

static int on_string(void *context, const unsigned char *text, size_t size)
{
    return add_text(context, (const char *)text, size, FORM_JSON_STRING);
}

static const char *parsed_end(const struct splitter *splitter)
{
    return splitter->text + yajl_get_bytes_consumed(splitter->parser);
}

static int on_open(void *context)
{
    struct splitter *splitter = context;
    if (++splitter->depth == 2) {
        splitter->nested = parsed_end(splitter) - 1;
    } else if (splitter->depth > JSON_DEPTH_MAX) {
        splitter->record->fault = JSON_TOO_DEEP;
        return false;
    }
    return true;
}

static int on_close(void *context)
{
    struct splitter *splitter = context;
    const char *start = splitter->nested;
    return --splitter->depth != 1 ||
           add_member(splitter, start, (size_t)(parsed_end(splitter) - start),
                      *start == '[' ? FORM_JSON_ARRAY : FORM_JSON_OBJECT);
}

/* Sets the fault, and moves the record's line to `offset`. */
static void report(struct splitter *splitter, size_t offset, const char *cause)
{
    struct record *record = splitter->record;
    const char *text = splitter->text;
    offset = offset < splitter->size ? offset : splitter->size - 1;
    size_t start = 0;
    for (size_t at = 0; at < offset; at++) {
        if (text[at] == '\n' || (text[at] == '\r' && text[at + 1] != '\n')) {
            record->line++;
            start = at + 1;
        }
    }
    start = offset - start > NEAR_BYTES ? offset - NEAR_BYTES : start;
    size_t end = offset;
    while (end < splitter->size && end < offset + NEAR_BYTES && text[end] != '\n' &&
           text[end] != '\r') {
        end++;
    }
    (void)snprintf(record->fault_storage, sizeof record->fault_storage,
                   "invalid JSON near '%.*s': %.*s", (int)(end - start), text + start,
                   (int)strcspn(cause, "\n"), cause);
    record->fault = record->fault_storage;
}

/* The parser's own words for what people write most often would not help them. */
static const char *explain(const struct splitter *splitter, size_t offset)
{
    char byte = offset < splitter->size ? splitter->text[offset] : '\0';
    const char *words = (const char *)yajl_get_error(splitter->parser, false, NULL, 0);
    if (strstr(words, "invalid char in json") != NULL) {
        if (byte == '\'' || byte == '\xe2') {
            return "strings need straight double quotes";
        }
        return byte == 'N' || byte == 'I' || byte == 'T' || byte == 'F'
                   ? "the only bare words are true, false and null; NaN must be a string"
                   : "this character cannot stand outside a string";
    }
    if (strstr(words, "comment") != NULL) {
        return "JSON has no comments";
    }
    if (strstr(words, "EOF") != NULL) {
        return "the object is not closed";
    }
    if ((byte == '}' || byte == ']') && strstr(words, "parse error") != NULL) {
        return "a comma is left over, a value is missing, or the bracket does not match";
    }
    const char *cause = strstr(words, ": ");
    return cause != NULL ? cause + strlen(": ") : words;
}

static void parse(struct splitter *splitter)
{
    static const yajl_callbacks callbacks = {
        .yajl_null = on_null,
        .yajl_boolean = on_boolean,
        .yajl_number = on_number,
        .yajl_string = on_string,
        .yajl_map_key = on_string,
        .yajl_start_map = on_open,
        .yajl_end_map = on_close,
        .yajl_start_array = on_open,
        .yajl_end_array = on_close,
    };
    if (setjmp(splitter->out_of_memory) != 0) {
        splitter->record->unescaped.failed = true;
        return;
    }
    yajl_alloc_funcs allocator = {allocate_block, resize_block, keep_block, splitter};
    splitter->parser = yajl_alloc(&callbacks, &allocator, splitter);
    /* Limpet checks the encoding of each value, and its message names the column. */
    yajl_config(splitter->parser, yajl_dont_validate_strings, 1);
    yajl_status status =
        yajl_parse(splitter->parser, (const unsigned char *)splitter->text, splitter->size);
    size_t offset = yajl_get_bytes_consumed(splitter->parser);
    status = status == yajl_status_ok ? yajl_complete_parse(splitter->parser) : status;
    if (status == yajl_status_error) {
        offset -= offset > 0;
        report(splitter, offset, explain(splitter, offset));
    }
}

/* The code unit of a \uXXXX at this place in checked text, or 0. */
static unsigned long unit_at(const char *at, const char *end)
{
    char digits[UNIT_DIGITS + 1] = {0};
    if (end - at < 2 + UNIT_DIGITS || at[0] != '\\' || at[1] != 'u') {
        return 0;
    }
    memcpy(digits, at + 2, UNIT_DIGITS);
    return strtoul(digits, NULL, 16);
}

static void check_surrogates(struct splitter *splitter)
{
    const char *end = splitter->text + splitter->size;
    const char *at = splitter->text;
    for (; (at = memchr(at, '\\', (size_t)(end - at))) != NULL; at += 2) {
        unsigned long half = unit_at(at, end) & SURROGATE_MASK;
        if (half == HIGH_SURROGATE &&
            (unit_at(at + 2 + UNIT_DIGITS, end) & SURROGATE_MASK) == LOW_SURROGATE) {
            at += 2 + UNIT_DIGITS;
        } else if (half == HIGH_SURROGATE || half == LOW_SURROGATE) {
            report(splitter, (size_t)(at - splitter->text),
                   "half of a surrogate pair is no character");
            return;
        }
    }
}

bool json_split_begin(struct record *record, size_t size)
{
    /* Room for all of the text at once, so that earlier fields do not move. */
    record_clear(record);
    return string_reserve(&record->unescaped, size) != NULL;
}

void json_split_append(struct record *record, const char *text, size_t size)
{
    struct splitter splitter = {.record = record, .text = text, .size = size};
    parse(&splitter);
    for (size_t at = 0; at < BLOCKS_MAX; at++) {
        free(splitter.blocks[at]);
    }
    if (record->fault == NULL && !record->unescaped.failed) {
        check_surrogates(&splitter);
    }
}

bool json_split(struct record *record, struct field value)
{
    if (json_split_begin(record, value.size)) {
        json_split_append(record, value.text, value.size);
    }
    return record->fault == NULL && !record->unescaped.failed;
}
