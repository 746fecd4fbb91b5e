#include "tools/shell/copy/sink.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>
#include <utf8proc.h>

#include "tools/shell/interrupt.h"

enum {
    FULL_BYTES = 64 << 10,
    FILE_MODE = 0666,
};

static limpet_code fail_to_write(const char *name, limpet_error *error)
{
    return tool_fail(error, errno == ENOSPC ? LIMPET_FULL : LIMPET_IO, "cannot write %s: %s", name,
                     strerror(errno));
}

limpet_code sink_open(struct sink *sink, const char *path, const char *encoding,
                      limpet_error *error)
{
    *sink = (struct sink){0};
    const char *name = path != NULL ? path : "standard output";
    limpet_code code = encoding_open(encoding, true, &sink->converter, error);
    if (code != LIMPET_OK) {
        return code;
    }
    sink->descriptor = path != NULL
                           ? open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, FILE_MODE)
                           : dup(STDOUT_FILENO);
    if (sink->descriptor < 0) {
        code = fail_to_write(name, error);
        encoding_close(sink->converter);
        return code;
    }
    sink->name = name;
    if (encoding != NULL && strcasecmp(encoding, "utf-8-sig") == 0) {
        text_append_string(&sink->pending, UTF8_BYTE_ORDER_MARK);
    }
    return LIMPET_OK;
}

static limpet_code write_pending(struct sink *sink, limpet_error *error)
{
    char *at = sink->pending.data;
    size_t size = sink->pending.size;
    sink->pending.size = 0;
    if (sink->converter != NULL && size > 0) {
        sink->converted.size = 0;
        if (encoding_convert(sink->converter, &at, &size, &sink->converted) != 0) {
            utf8proc_int32_t character;
            utf8proc_iterate((const utf8proc_uint8_t *)at, (utf8proc_ssize_t)size, &character);
            return tool_fail(error, LIMPET_INVALID, "the ENCODING has no character U+%04X",
                             (unsigned)character);
        }
        at = sink->converted.data;
        size = sink->converted.size;
    }
    while (size > 0) {
        ssize_t written = write(sink->descriptor, at, size);
        if (written < 0 && errno != EINTR) {
            return fail_to_write(sink->name, error);
        }
        at += written > 0 ? written : 0;
        size -= written > 0 ? (size_t)written : 0;
        if (size > 0 && interrupt_pending()) {
            return tool_fail(error, LIMPET_CANCELLED, "interrupted");
        }
    }
    return LIMPET_OK;
}

limpet_code sink_write_if_full(struct sink *sink, limpet_error *error)
{
    return sink->pending.size >= FULL_BYTES ? write_pending(sink, error) : LIMPET_OK;
}

limpet_code sink_close(struct sink *sink, limpet_error *error)
{
    if (sink->name == NULL) {
        return LIMPET_OK;
    }
    limpet_code code = write_pending(sink, error);
    /* Pipes and terminals have nothing to sync. */
    if (code == LIMPET_OK && fsync(sink->descriptor) != 0 && errno != EINVAL && errno != EROFS) {
        code = fail_to_write(sink->name, error);
    }
    if (close(sink->descriptor) != 0 && code == LIMPET_OK) {
        code = fail_to_write(sink->name, error);
    }
    encoding_close(sink->converter);
    text_release(&sink->pending);
    text_release(&sink->converted);
    *sink = (struct sink){0};
    return code;
}
