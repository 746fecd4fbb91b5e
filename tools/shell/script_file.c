#include "tools/shell/script_file.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    SIGNATURE_BYTES = 4
};

/* A script starts with a byte-order mark or an ASCII character, so its zero bytes tell. */
static const char *find_encoding(const struct text *start)
{
    const char *bytes = start->data;
    if (start->size < 2) {
        return NULL;
    }
    bool is_little = memcmp(bytes, "\xff\xfe", 2) == 0 || (bytes[0] != 0 && bytes[1] == 0);
    if (is_little) {
        bool is_wide = start->size >= SIGNATURE_BYTES && bytes[2] == 0 && bytes[3] == 0;
        return is_wide ? "UTF-32LE" : "UTF-16LE";
    }
    if (bytes[0] == 0 && bytes[1] == 0) {
        return "UTF-32BE";
    }
    return memcmp(bytes, "\xfe\xff", 2) == 0 || bytes[0] == 0 ? "UTF-16BE" : NULL;
}

static int convert(struct script_file *file, struct text *into)
{
    char *from = file->raw.data;
    size_t size = file->raw.size;
    size_t room = 2 * size;
    char *to = text_reserve(into, room);
    int cause = iconv(file->converter, &from, &size, &to, &room) == (size_t)-1 ? errno : 0;
    into->size = (size_t)(to - into->data);
    text_remove_start(&file->raw, file->raw.size - size);
    /* The rest of a character may be yet to come. */
    return cause == 0 || (cause == EINVAL && !file->is_drained) ? 0 : EILSEQ;
}

int script_file_read(struct script_file *file, size_t room, struct text *into)
{
    struct text *target = file->is_encoding_known && file->converter == NULL ? into : &file->raw;
    ssize_t size = read(file->descriptor, text_reserve(target, room), room);
    if (size < 0) {
        return errno;
    }
    target->size += (size_t)size;
    file->is_drained = size == 0;
    if (!file->is_encoding_known && (file->raw.size >= SIGNATURE_BYTES || file->is_drained)) {
        file->is_encoding_known = true;
        const char *encoding = find_encoding(&file->raw);
        if (encoding == NULL) {
            text_append(into, file->raw.data, file->raw.size);
            return 0;
        }
        iconv_t converter = iconv_open("UTF-8", encoding);
        if (converter == (iconv_t)-1) {
            return errno;
        }
        file->converter = converter;
    }
    return file->converter != NULL ? convert(file, into) : 0;
}

void script_file_release(struct script_file *file)
{
    if (file->converter != NULL) {
        iconv_close(file->converter);
    }
    text_release(&file->raw);
}
