#include "bench/common/meter.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "bench/common/bench.h"

enum {
    SAMPLE_INTERVAL_US = 10000,
    PROC_LINE_BYTES = 256
};

/* The number after `label`, or 0 if the kernel does not keep it. */
static uint64_t read_counter(const char *path, const char *label)
{
    FILE *file = fopen(path, "r");
    if (file == NULL) {
        return 0;
    }
    uint64_t counter = 0;
    char line[PROC_LINE_BYTES];
    while (fgets(line, sizeof line, file) != NULL) {
        if (strncmp(line, label, strlen(label)) == 0) {
            counter = strtoull(line + strlen(label), NULL, 10);
            break;
        }
    }
    fclose(file);
    return counter;
}

static uint64_t written_bytes(void)
{
    return read_counter("/proc/self/io", "write_bytes:");
}

uint64_t meter_read_bytes(void)
{
    return read_counter("/proc/self/io", "read_bytes:");
}

static double processor_s(void)
{
    return (double)bench_clock_ns(CLOCK_PROCESS_CPUTIME_ID) / 1e9;
}

/* The kernel's own high-water mark counts mapped files, so the peak has to be sampled. */
static void *sample_memory(void *context)
{
    struct meter *meter = context;
    do {
        usleep(SAMPLE_INTERVAL_US);
        uint64_t bytes = read_counter("/proc/self/status", "RssAnon:") * 1024;
        if (bytes > meter->peak_anonymous_bytes) {
            meter->peak_anonymous_bytes = bytes;
        }
    } while (!atomic_load(&meter->stopping));
    return NULL;
}

void meter_start(struct meter *meter)
{
    meter->peak_anonymous_bytes = 0;
    atomic_init(&meter->stopping, false);
    if (pthread_create(&meter->sampler, NULL, sample_memory, meter) != 0) {
        bench_fail("cannot start a thread");
    }
    meter->written_bytes = written_bytes();
    meter->processor_s = processor_s();
    meter->elapsed_s = tool_now_s();
}

void meter_stop(struct meter *meter)
{
    meter->elapsed_s = tool_now_s() - meter->elapsed_s;
    meter->processor_s = processor_s() - meter->processor_s;
    meter->written_bytes = written_bytes() - meter->written_bytes;
    atomic_store(&meter->stopping, true);
    pthread_join(meter->sampler, NULL);
}

void meter_report(const struct meter *meter, const struct result_line *line)
{
    result_real(line, "elapsed_s", meter->elapsed_s);
    result_real(line, "processor_s", meter->processor_s);
    result_real(line, "memory_mb", (double)meter->peak_anonymous_bytes / 1e6);
    result_real(line, "written_mb", (double)meter->written_bytes / 1e6);
}
