#include "tools/shell/progress.h"

#include <stdio.h>
#include <unistd.h>

#define DRAW_INTERVAL_S 0.1
#define ERASE_LINE "\r\033[K"

static const char full_bar[] = "##############################";

struct progress progress_begin(const char *label)
{
    double now_s = tool_now_s();
    return (struct progress){label, now_s, now_s + DRAW_INTERVAL_S, false};
}

void progress_update(struct progress *progress, uint64_t done, uint64_t total)
{
    double now_s = tool_now_s();
    if (now_s < progress->next_draw_s) {
        return;
    }
    progress->next_draw_s = now_s + DRAW_INTERVAL_S;
    if (!isatty(STDERR_FILENO)) {
        return;
    }
    progress->drawn = true;
    double elapsed_s = now_s - progress->start_s;
    if (total == 0) {
        fprintf(stderr, ERASE_LINE "%s %.1f s", progress->label, elapsed_s);
        return;
    }
    int width = (int)sizeof full_bar - 1;
    double fraction = done < total ? (double)done / (double)total : 1;
    fprintf(stderr, ERASE_LINE "%s [%-*.*s] %3.0f%% %.1f s", progress->label, width,
            (int)(fraction * width), full_bar, fraction * 100, elapsed_s);
}

void progress_end(struct progress *progress)
{
    if (progress->drawn) {
        fputs(ERASE_LINE, stderr);
        progress->drawn = false;
    }
}
