#include "api/transfer/input.h"

#include <ctype.h>
#include <errno.h>

#include "api/transfer/support.h"

/* Stands in for bytes that cannot be decoded. It is not UTF-8, so their row is refused. */
#define UNDECODABLE '\xff'

static size_t ascii_prefix(const char *bytes, size_t size)
{
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        if ((word & UINT64_C(0x8080808080808080)) != 0) {
            break;
        }
    }
    while (at < size && isascii(bytes[at])) {
        at++;
    }
    return at;
}

static limpet_code set_encoding(struct input *input, const char *name, limpet_error *error)
{
    input->is_encoding_known = true;
    input->unit_bytes = strstr(name, "-16") ? 2 : (strstr(name, "-32") ? 4 : 1);
    return encoding_open(name, false, &input->converter, error);
}

/* Passes ASCII on, and chooses the encoding from a whole block after the first other byte. */
static limpet_code pass_ascii(struct input *input, limpet_error *error)
{
    struct string *raw = &input->raw;
    size_t size = ascii_prefix(raw->data, raw->size);
    string_append(&input->window, raw->data, size);
    string_remove_start(raw, size);
    if (raw->size == 0) {
        return LIMPET_OK;
    }
    TRY(source_read(&input->source, raw, error));
    if (!encoding_looks_western(raw->data, raw->size)) {
        return set_encoding(input, "UTF-8", error);
    }
    job_note(input->job, LIMPET_LOG_INFO,
             "%s is not UTF-8 and is read as Windows-1252; ENCODING names another",
             input->job->name);
    return set_encoding(input, "CP1252", error);
}

static void convert(struct input *input)
{
    bool is_drained = input->source.is_drained;
    char *at = input->raw.data;
    size_t size = input->raw.size;
    while (size > 0) {
        int cause = encoding_convert(input->converter, &at, &size, &input->window);
        if (cause == 0 || cause == ENOMEM || (cause == EINVAL && !is_drained)) {
            break;
        }
        size_t skipped = size < input->unit_bytes ? size : input->unit_bytes;
        string_append_byte(&input->window, UNDECODABLE);
        at += skipped;
        size -= skipped;
    }
    if (is_drained) {
        encoding_finish(input->converter, &input->window);
    }
    string_remove_start(&input->raw, input->raw.size - size);
}

/* Moves the raw bytes to the window, and points the cursor at all of that. */
static limpet_code decode(struct input *input, struct cursor *cursor, limpet_error *error)
{
    if (!input->is_encoding_known) {
        TRY(pass_ascii(input, error));
    }
    if (input->converter != NULL) {
        convert(input);
    } else {
        string_append(&input->window, input->raw.data, input->raw.size);
        input->raw.size = 0;
    }
    cursor->at = string_text(&input->window);
    TRY(string_check(&input->window, error));
    cursor->end = cursor->at + input->window.size;
    cursor->is_last = input->source.is_drained;
    return LIMPET_OK;
}

limpet_code input_slide(struct input *input, struct cursor *cursor, limpet_error *error)
{
    string_remove_start(&input->window, (size_t)(cursor->at - input->window.data));
    /* What is kept at least doubles, so that a long record is not scanned over and over. */
    size_t wanted = 2 * input->window.size;
    do {
        TRY(source_read(&input->source, &input->raw, error));
        TRY(decode(input, cursor, error));
    } while (!cursor->is_last && input->window.size < wanted &&
             input->window.size <= RECORD_BYTES_MAX);
    return LIMPET_OK;
}

static limpet_code refuse_binary(const struct input *input, limpet_error *error)
{
    static const char *const signatures[][2] = {
        {"PK\x03\x04", "a workbook or a zip archive; save it as CSV, or unpack it"},
        {"\xd0\xcf\x11\xe0", "a workbook; save it as CSV"},
        {"\x1f\x8b", "compressed twice; unpack it once"},
        {"\x28\xb5\x2f\xfd", "compressed twice; unpack it once"},
        {"\xfd"
         "7zXZ",
         "compressed with xz, not gzip or zstd; unpack it"},
        {"BZh91AY&SY", "compressed with bzip2, not gzip or zstd; unpack it"},
        {"PAR1\x15", "a Parquet file, not CSV or JSON"},
    };
    const struct string *raw = &input->raw;
    for (size_t at = 0; at < COUNT_OF(signatures); at++) {
        size_t size = strlen(signatures[at][0]);
        if (raw->size >= size && memcmp(raw->data, signatures[at][0], size) == 0) {
            return FAIL(error, LIMPET_INVALID, "%s is %s", input->job->name, signatures[at][1]);
        }
    }
    enum {
        TAR_MAGIC_AT = 257
    };
    if (raw->size > TAR_MAGIC_AT + strlen("ustar") && raw->data[TAR_MAGIC_AT - 1] == '\0' &&
        memcmp(raw->data + TAR_MAGIC_AT, "ustar", strlen("ustar")) == 0) {
        return FAIL(error, LIMPET_INVALID, "%s is a tar archive; unpack it", input->job->name);
    }
    return LIMPET_OK;
}

limpet_code input_open(struct input *input, struct job *job, int descriptor, struct cursor *cursor,
                       limpet_error *error)
{
    *input = (struct input){.job = job};
    *cursor = (struct cursor){.line = 1};
    TRY(source_open(&input->source, job, descriptor, error));
    TRY(source_read(&input->source, &input->raw, error));
    TRY(refuse_binary(input, error));
    const char *encoding = job->options->encoding != NULL
                               ? job->options->encoding
                               : encoding_from_start(input->raw.data, input->raw.size);
    if (encoding != NULL) {
        TRY(set_encoding(input, encoding, error));
    }
    TRY(decode(input, cursor, error));
    size_t mark_size = strlen(UTF8_BYTE_ORDER_MARK);
    while (strncmp(cursor->at, UTF8_BYTE_ORDER_MARK, mark_size) == 0) {
        cursor->at += mark_size;
    }
    return LIMPET_OK;
}

void input_close(struct input *input)
{
    source_close(&input->source);
    encoding_close(input->converter);
    string_release(&input->raw);
    string_release(&input->window);
    *input = (struct input){0};
}
