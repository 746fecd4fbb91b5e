/* Reads a script as UTF-8, from that or from the UTF-16 or UTF-32 that its first bytes show. */
#ifndef LIMPET_TOOLS_SHELL_SCRIPT_FILE_H
#define LIMPET_TOOLS_SHELL_SCRIPT_FILE_H

#include <iconv.h>

#include "tools/common/text.h"

/* Set `descriptor`, which is borrowed; the rest starts as zero. */
struct script_file {
    int descriptor;
    bool is_drained;
    bool is_encoding_known;
    iconv_t converter; /* NULL for UTF-8. */
    struct text raw;
};

/* Appends what one read of up to `room` bytes gives. Returns 0 or an errno, EILSEQ for bad text. */
int script_file_read(struct script_file *file, size_t room, struct text *into);

void script_file_release(struct script_file *file);

#endif
