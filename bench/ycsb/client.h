/* The threads that make the requests, time them and check what they read. */
#ifndef LIMPET_BENCH_YCSB_CLIENT_H
#define LIMPET_BENCH_YCSB_CLIENT_H

#include "bench/common/histogram.h"
#include "bench/ycsb/binding.h"

/*
 * Runs the workload and adds each operation's latencies to its histogram. Under a target rate, a
 * latency counts from when the request was due, so a stall shows in every request that it delays.
 * A wrong or missing record ends the program. With `status`, progress goes to standard error.
 */
void clients_run(const struct binding *binding, struct database *database,
                 const struct workload *workload, bool status,
                 struct histogram latencies[OPERATION_COUNT]);

#endif
