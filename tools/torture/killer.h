/* Starts victims, kills them at random moments and audits what they leave. */
#ifndef LIMPET_TOOLS_TORTURE_KILLER_H
#define LIMPET_TOOLS_TORTURE_KILLER_H

#include "tools/common/tool.h"

struct campaign {
    const char *directory; /* Empty at the start. */
    uint64_t seed;
    uint64_t kills;   /* 0 for no limit. */
    uint64_t seconds; /* 0 for no limit. */
    uint64_t threads;
    /* NULL picks afresh for each victim. */
    const char *io;
    const char *durability;
};

/* Prints the figures at the end. Ends the process on the first fault. */
void killer_run(const struct campaign *campaign);

#endif
