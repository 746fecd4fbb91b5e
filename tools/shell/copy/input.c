#include "tools/shell/copy/input.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/shell/interrupt.h"

enum {
    BLOCK_BYTES = 256 << 10,
    WAIT_MS = 100,
    /* Twice the library's largest batch, since a blob is written in hexadecimal. */
    RECORD_BYTES_MAX = 128 << 20,
};

/* Stands in for bytes that cannot be decoded. It is not UTF-8, so their row is refused. */
#define UNDECODABLE '\xff'

static limpet_code read_block(struct input *input, struct text *into, limpet_error *error)
{
    for (size_t wanted = BLOCK_BYTES; wanted > 0 && !input->is_drained;) {
        if (interrupt_pending()) {
            return tool_fail(error, LIMPET_CANCELLED, "interrupted");
        }
        /* A wait in read would miss a Ctrl-C that comes just before it. */
        if (poll(&(struct pollfd){input->descriptor, POLLIN, 0}, 1, WAIT_MS) <= 0) {
            continue;
        }
        ssize_t size = read(input->descriptor, text_reserve(into, wanted), wanted);
        if (size >= 0) {
            into->size += (size_t)size;
            wanted -= (size_t)size;
            input->read_bytes += (size_t)size;
            input->is_drained = size == 0;
        } else if (errno != EINTR) {
            return tool_fail(error, LIMPET_IO, "cannot read %s: %s", input->name, strerror(errno));
        }
    }
    return LIMPET_OK;
}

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
    struct text *raw = &input->raw;
    size_t size = ascii_prefix(raw->data, raw->size);
    text_append(&input->window, raw->data, size);
    text_remove_start(raw, size);
    if (raw->size == 0) {
        return LIMPET_OK;
    }
    limpet_code code = read_block(input, raw, error);
    input->is_encoding_guessed = encoding_looks_western(raw->data, raw->size);
    return code != LIMPET_OK
               ? code
               : set_encoding(input, input->is_encoding_guessed ? "CP1252" : "UTF-8", error);
}

static void convert(struct input *input)
{
    char *at = input->raw.data;
    size_t size = input->raw.size;
    while (size > 0) {
        int cause = encoding_convert(input->converter, &at, &size, &input->window);
        if (cause == 0 || (cause == EINVAL && !input->is_drained)) {
            break;
        }
        size_t skipped = size < input->unit_bytes ? size : input->unit_bytes;
        text_append_byte(&input->window, UNDECODABLE);
        at += skipped;
        size -= skipped;
    }
    text_remove_start(&input->raw, input->raw.size - size);
}

/* Moves the raw bytes to the window, and points the reader at all of that. */
static limpet_code decode(struct input *input, limpet_error *error)
{
    limpet_code code = input->is_encoding_known ? LIMPET_OK : pass_ascii(input, error);
    if (input->converter != NULL) {
        convert(input);
    } else {
        text_append(&input->window, input->raw.data, input->raw.size);
        input->raw.size = 0;
    }
    input->reader.at = text_string(&input->window);
    input->reader.end = input->reader.at + input->window.size;
    input->reader.is_last = input->is_drained;
    return code;
}

/* What is kept at least doubles, so that a long record is not scanned over and over. */
static limpet_code slide(struct input *input, limpet_error *error)
{
    text_remove_start(&input->window, (size_t)(input->reader.at - input->window.data));
    size_t kept = input->window.size;
    limpet_code code;
    do {
        code = read_block(input, &input->raw, error);
        code = code == LIMPET_OK ? decode(input, error) : code;
    } while (code == LIMPET_OK && !input->is_drained && input->window.size < 2 * kept);
    return code;
}

static limpet_code refuse_binary(const struct input *input, limpet_error *error)
{
    static const char *const signatures[][2] = {
        {"PK\x03\x04", "a workbook or a zip archive"},
        {"\xd0\xcf\x11\xe0", "a workbook"},
        {"\x1f\x8b", "compressed with gzip"},
    };
    for (size_t at = 0; at < COUNT_OF(signatures); at++) {
        size_t size = strlen(signatures[at][0]);
        if (input->raw.size >= size && memcmp(input->raw.data, signatures[at][0], size) == 0) {
            return tool_fail(error, LIMPET_INVALID, "%s is %s; COPY reads CSV text", input->name,
                             signatures[at][1]);
        }
    }
    return LIMPET_OK;
}

limpet_code input_open(struct input *input, const struct request *request, limpet_error *error)
{
    const char *path = request->path;
    *input = (struct input){
        .name = path != NULL ? path : "standard input",
        .descriptor = path != NULL ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO),
        .reader = {.dialect = request_dialect(request), .line = 1},
    };
    struct stat status;
    if (input->descriptor < 0 || fstat(input->descriptor, &status) != 0) {
        return tool_fail(error, LIMPET_IO, "cannot open %s: %s", input->name, strerror(errno));
    }
    input->size_bytes = S_ISREG(status.st_mode) ? (uint64_t)status.st_size : 0;
    limpet_code code = read_block(input, &input->raw, error);
    code = code == LIMPET_OK ? refuse_binary(input, error) : code;
    if (code != LIMPET_OK) {
        return code;
    }
    const char *encoding = request->encoding != NULL
                               ? request->encoding
                               : encoding_from_start(input->raw.data, input->raw.size);
    code = encoding != NULL ? set_encoding(input, encoding, error) : LIMPET_OK;
    code = code == LIMPET_OK ? decode(input, error) : code;
    size_t mark_size = strlen(UTF8_BYTE_ORDER_MARK);
    while (code == LIMPET_OK && strncmp(input->reader.at, UTF8_BYTE_ORDER_MARK, mark_size) == 0) {
        input->reader.at += mark_size;
    }
    return code;
}

void input_close(struct input *input)
{
    if (input->descriptor >= 0) {
        close(input->descriptor);
    }
    encoding_close(input->converter);
    text_release(&input->raw);
    text_release(&input->window);
}

limpet_code input_next(struct input *input, struct csv_record *record, limpet_error *error)
{
    for (;;) {
        enum csv_result result = csv_read(&input->reader, record);
        if (result == CSV_RECORD || result == CSV_END) {
            return result == CSV_RECORD ? LIMPET_ROW : LIMPET_DONE;
        }
        if (result == CSV_UNCLOSED || input->reader.end - input->reader.at > RECORD_BYTES_MAX) {
            return tool_fail(
                error, LIMPET_INVALID, "%s, line %" PRIu64 ": %s", input->name, input->reader.line,
                result == CSV_UNCLOSED ? "a quote is never closed"
                                       : "the row is too long, or a quote is never closed");
        }
        limpet_code code = slide(input, error);
        if (code != LIMPET_OK) {
            return code;
        }
    }
}
