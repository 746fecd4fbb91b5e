/* A progress bar on standard error. It shows only on a terminal, and only once work takes a while.
 */
#ifndef LIMPET_TOOLS_SHELL_PROGRESS_H
#define LIMPET_TOOLS_SHELL_PROGRESS_H

#include "tools/common/tool.h"

struct progress {
    const char *label;
    double start_s;
    double next_draw_s;
    bool drawn;
};

struct progress progress_begin(const char *label);
/* A `total` of 0 means that it is not known. */
void progress_update(struct progress *progress, uint64_t done, uint64_t total);
/* Erases the bar. */
void progress_end(struct progress *progress);

#endif
