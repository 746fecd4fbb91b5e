/* The ways in which the tests make the nth allocation or file operation fail. */
#ifndef LIMPET_TESTS_CRASH_FAULT_H
#define LIMPET_TESTS_CRASH_FAULT_H

#include "tests/crash/site.h"

/* Whether a fault leaves doubt about what the disk holds, and so stops writes. */
enum doubt {
    DOUBT_NEVER,
    DOUBT_SOMETIMES, /* If it strikes a log or the manifest. */
    DOUBT_ALWAYS,
};

struct fault {
    const char *name;
    unsigned operations; /* Of the disk; 0 for allocations. */
    int errno_value;
    bool persists;
    enum doubt doubt;
    limpet_code code;  /* What a call reports if it meets the fault itself. */
    unsigned thinning; /* Only one in so many places is tried. */
};

/* Injects the fault at `nth`, runs something, and returns whether the fault struck. */
typedef bool fault_trial(void *context, const struct fault *fault, uint64_t nth);

/* For each fault, runs trials with a rising `nth` until one gets through untouched. */
void fault_sweep(fault_trial *trial, void *context);

void fault_inject(const struct fault *fault, struct site *site, uint64_t nth);
/* Returns whether the fault struck. */
bool fault_heal(struct site *site);

/* Fails the test unless `code` is success or comes from a fault that struck. */
void fault_check_code(const struct fault *fault, bool struck, limpet_code code,
                      const limpet_error *failure);

#endif
