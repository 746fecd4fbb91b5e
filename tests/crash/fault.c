#include "tests/crash/fault.h"

#include <errno.h>

static const struct fault faults[] = {
    {"one allocation", 0, 0, false, DOUBT_NEVER, LIMPET_NO_MEMORY, 1},
    {"all later allocations", 0, 0, true, DOUBT_NEVER, LIMPET_NO_MEMORY, 7},
    {"one creation", DISK_CREATE, EMFILE, false, DOUBT_NEVER, LIMPET_IO, 1},
    {"one write", DISK_WRITE, EIO, false, DOUBT_SOMETIMES, LIMPET_IO, 1},
    {"one sync or rename", DISK_SYNC | DISK_RENAME, EIO, false, DOUBT_ALWAYS, LIMPET_IO, 1},
    {"one read or removal", DISK_READ | DISK_REMOVE, EIO, false, DOUBT_NEVER, LIMPET_IO, 1},
    {"all later writes", DISK_WRITE, ENOSPC, true, DOUBT_SOMETIMES, LIMPET_FULL, 1},
    {"all later operations", DISK_ANY, EIO, true, DOUBT_SOMETIMES, LIMPET_IO, 3},
};

void fault_sweep(fault_trial *trial, void *context)
{
    static uint64_t random;
    if (random == 0) {
        random = test_seed(1);
    }
    for (size_t at = 0; at < COUNT_OF(faults); at++) {
        uint64_t stride = (uint64_t)faults[at].thinning * CRASH_TEST_THINNING;
        uint64_t nth = 1 + test_random_below(&random, stride);
        while (trial(context, &faults[at], nth)) {
            nth += stride;
        }
    }
}

void fault_inject(const struct fault *fault, struct site *site, uint64_t nth)
{
    if (fault->operations == 0) {
        fault_allocator_fail(&site->test->allocator, nth, fault->persists);
    } else {
        simulated_disk_fail(site->test->disk, fault->operations, nth, fault->errno_value,
                            fault->persists);
    }
}

bool fault_heal(struct site *site)
{
    bool struck = fault_allocator_heal(&site->test->allocator);
    return simulated_disk_heal(site->test->disk) || struck;
}

void fault_check_code(const struct fault *fault, bool struck, limpet_code code,
                      const limpet_error *failure)
{
    if (code != LIMPET_OK && !(struck && (code == fault->code || code == LIMPET_STOPPED))) {
        print_error("Failing %s gave the code %s.\n", fault->name, limpet_code_name(code));
        test_fail(failure->message, __FILE__, __LINE__);
    }
}
