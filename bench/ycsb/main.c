/* The Yahoo! Cloud Serving Benchmark's core workloads, for the engine that is linked in. */
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "bench/common/folder.h"
#include "bench/common/meter.h"
#include "bench/ycsb/client.h"

static const char usage[] =
    "\n"
    "load fills the table in DIR, and is timed until background work has ended. run makes\n"
    "requests of it. Every record that is read is checked. Later options override earlier ones.\n"
    "\n"
    "  -P FILE        read properties from a workload file\n"
    "  -p NAME=VALUE  set one property\n"
    "  -threads N     so many clients (the property threadcount)\n"
    "  -target N      so many operations per second in all (target); latencies then count\n"
    "                 from when a request was due\n"
    "  -s             print progress to standard error, every status.interval seconds\n"
    "  -json          print the results as JSON, one object per line\n"
    "  --help         print this help\n"
    "\n"
    "YCSB's properties, with their defaults:\n"
    "  recordcount=1000 operationcount=1000 maxexecutiontime=0\n"
    "  fieldcount=10 fieldlength=100 readallfields=true writeallfields=false\n"
    "  readproportion=0.95 updateproportion=0.05 insertproportion=0 scanproportion=0\n"
    "  readmodifywriteproportion=0 minscanlength=1 maxscanlength=1000\n"
    "  requestdistribution=uniform|zipfian|latest scanlengthdistribution=uniform|zipfian\n"
    "  insertorder=hashed|ordered\n"
    "\n"
    "Further properties:\n"
    "  searchproportion=0        searches for an indexed tag; above 0 in the load as well\n"
    "  recordspertag=20          how many records a search finds\n"
    "  durability=periodic|sync  whether each write waits for the disk\n"
    "  memorymb=384              the engine's memory budget\n"
    "  seed=0\n";

static const struct option flags[] = {
    {"threads", required_argument, NULL, 'n'},
    {"target", required_argument, NULL, 'r'},
    {"json", no_argument, NULL, 'j'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static const struct {
    const char *name;
    double fraction;
} percentiles[] = {{"p50_us", 0.5}, {"p99_us", 0.99}, {"p999_us", 0.999}, {"max_us", 1}};

struct invocation {
    struct properties properties;
    const char *folder;
    bool loading;
    bool status;
    bool json;
};

static void parse_flag(struct invocation *invocation, int letter)
{
    switch (letter) {
    case 'P':
        properties_read_file(&invocation->properties, optarg);
        break;
    case 'p':
        properties_assign(&invocation->properties, optarg);
        break;
    case 'n':
    case 'r':
        properties_set(&invocation->properties, letter == 'n' ? "threadcount" : "target", optarg);
        break;
    case 's':
        invocation->status = true;
        break;
    case 'j':
        invocation->json = true;
        break;
    case 'h':
        printf("Usage: %s load|run DIR [OPTION]...\n%s%s", program_invocation_short_name, usage,
               linked_binding.usage);
        exit(EXIT_SUCCESS);
    default:
        bench_misuse("see --help");
    }
}

static void parse_arguments(struct invocation *invocation, int count, char **arguments)
{
    for (int letter; (letter = getopt_long_only(count, arguments, "P:p:s", flags, NULL)) != -1;) {
        parse_flag(invocation, letter);
    }
    const char *command = count - optind == 2 ? arguments[optind] : "";
    invocation->loading = strcmp(command, "load") == 0;
    if (!invocation->loading && strcmp(command, "run") != 0) {
        bench_misuse("expected load or run, and a directory; see --help");
    }
    invocation->folder = arguments[optind + 1];
}

static void print_latencies(bool json, const char *operation, const struct histogram *latencies)
{
    struct result_line line = result_begin(json, "latency");
    result_word(&line, "operation", operation);
    result_count(&line, "count", latencies->count);
    result_real(&line, "mean_us", (double)latencies->total_ns / (double)latencies->count / 1e3);
    for (size_t at = 0; at < COUNT_OF(percentiles); at++) {
        result_real(&line, percentiles[at].name,
                    (double)histogram_percentile_ns(latencies, percentiles[at].fraction) / 1e3);
    }
    result_end(&line);
}

static void print_results(const struct invocation *invocation, const struct meter *meter,
                          const struct histogram *latencies)
{
    uint64_t operations = 0;
    for (size_t operation = 0; operation < OPERATION_COUNT; operation++) {
        operations += latencies[operation].count;
    }
    struct result_line line = result_begin(invocation->json, "overall");
    result_word(&line, "engine", linked_binding.name);
    result_count(&line, "operations", operations);
    result_real(&line, "per_s", (double)operations / meter->elapsed_s);
    meter_report(meter, &line);
    result_real(&line, "disk_mb", (double)folder_size_bytes(invocation->folder) / 1e6);
    result_end(&line);
    for (size_t operation = 0; operation < OPERATION_COUNT; operation++) {
        if (latencies[operation].count > 0) {
            print_latencies(invocation->json, operation_names[operation], &latencies[operation]);
        }
    }
}

int main(int count, char **arguments)
{
    const struct binding *binding = &linked_binding;
    struct invocation invocation = {0};
    parse_arguments(&invocation, count, arguments);
    struct workload workload = workload_make(&invocation.properties, invocation.loading);
    if (workload.tag_count > 0 && binding->search == NULL) {
        bench_misuse("%s has no indexes to search", binding->name);
    }
    struct database *database = binding->open(invocation.folder, &workload, &invocation.properties);
    properties_warn_unused(&invocation.properties);

    struct histogram *latencies = tool_allocate(OPERATION_COUNT, sizeof *latencies);
    struct meter meter;
    meter_start(&meter);
    clients_run(binding, database, &workload, invocation.status, latencies);
    if (workload.loading) {
        binding->settle(database);
    }
    meter_stop(&meter);
    /* The next run starts from a table at rest, whatever the engine. */
    binding->settle(database);
    binding->close(database);

    print_results(&invocation, &meter, latencies);
    free(latencies);
    properties_release(&invocation.properties);
    return EXIT_SUCCESS;
}
