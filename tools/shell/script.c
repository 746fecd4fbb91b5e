#include "tools/shell/script.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "tools/shell/interrupt.h"
#include "tools/shell/script_file.h"
#include "tools/shell/typography.h"

enum {
    READ_BYTES_MIN = 64 << 10,
    /* Above the library's limit, which then refuses the statement by name. */
    PENDING_BYTES_MAX = 65 << 20,
};

static bool check_not_interrupted(void)
{
    if (interrupt_pending()) {
        fputs("error: interrupted\n", stderr);
    }
    return !interrupt_pending();
}

bool script_run_pending(struct shell *shell, struct text *pending, struct place *place, bool at_end)
{
    typography_tidy(pending, at_end);
    const char *text = text_string(pending);
    size_t done = 0;
    bool succeeded = true;
    while (succeeded && !shell->exiting && done < pending->size) {
        size_t rest = pending->size - done;
        size_t size = limpet_statement_size(text + done, rest);
        if (size == 0 && !at_end && rest <= PENDING_BYTES_MAX) {
            break;
        }
        size = size != 0 ? size : rest;
        succeeded = check_not_interrupted() && shell_run(shell, text + done, size, *place);
        place_advance(place, text + done, size);
        done += size;
    }
    text_remove_start(pending, done);
    return succeeded;
}

bool script_run_text(struct shell *shell, const char *text)
{
    struct text pending = {0};
    text_append_string(&pending, text);
    bool succeeded = script_run_pending(shell, &pending, &(struct place){NULL, 1, 1}, true);
    text_release(&pending);
    return succeeded;
}

bool script_run_file(struct shell *shell, int descriptor, const char *file)
{
    struct text pending = {0};
    struct place place = {file, 1, 1};
    struct script_file script = {.descriptor = descriptor};
    bool succeeded = true;
    while (succeeded && !script.is_drained && !shell->exiting) {
        /* Reads grow with an unfinished statement, so that it is not scanned over and over. */
        int cause = script_file_read(&script, READ_BYTES_MIN + pending.size, &pending);
        if (cause == 0) {
            succeeded = script_run_pending(shell, &pending, &place, script.is_drained);
        } else if (cause == EINTR) {
            succeeded = check_not_interrupted();
        } else {
            fprintf(stderr, "error: cannot read %s: %s\n", file != NULL ? file : "standard input",
                    cause == EILSEQ ? "it starts as UTF-16 or UTF-32, but does not go on so"
                                    : strerror(cause));
            succeeded = false;
        }
    }
    script_file_release(&script);
    text_release(&pending);
    return succeeded;
}
