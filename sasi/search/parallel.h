/* Works on several runs side by side, on the pool of the option search_threads. */
#ifndef LIMPET_SASI_SEARCH_PARALLEL_H
#define LIMPET_SASI_SEARCH_PARALLEL_H

#include "base/thread_pool.h"
#include "sasi/search/run_set.h"

/* What is to be done for one run. It touches nothing of the others. */
struct run_work {
    enum status (*work)(const void *context, struct search_run *run, struct error *error);
    const void *context;
};

/* Does the work for each active run. */
MUST_CHECK enum status parallel_for_each_run(struct thread_pool *pool, const struct run_set *runs,
                                             struct run_work work, struct buffer *scratch,
                                             struct error *error);

#endif
