#include "base/control.h"

enum status control_check(const struct control *control, struct error *error)
{
    if (control == NULL) {
        return STATUS_OK;
    }
    if (atomic_load_explicit(&control->cancelled, memory_order_relaxed)) {
        return FAIL(error, STATUS_CANCELLED, "the operation was cancelled");
    }
    if (control->deadline_ns != 0 && env_monotonic_ns(control->env) >= control->deadline_ns) {
        return FAIL(error, STATUS_TIMEOUT, "the operation ran past its timeout");
    }
    return STATUS_OK;
}

void control_progress(const struct control *control, uint64_t done, uint64_t total)
{
    if (control != NULL && control->progress != NULL) {
        control->progress(control->progress_context, done, total);
    }
}
