/* The words that Tab offers: keywords, and the names in the database. */
#ifndef LIMPET_TOOLS_SHELL_COMPLETION_H
#define LIMPET_TOOLS_SHELL_COMPLETION_H

#include "tools/common/text.h"

struct completion {
    struct text choices; /* Each once, between spaces. */
    size_t count;
    struct text common; /* What all of them add to the typed start. */
};

/* Keywords follow the letter case of `start`. */
struct completion completion_find(limpet_database *database, const char *start, size_t size);
void completion_release(struct completion *completion);

#endif
