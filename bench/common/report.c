#include "bench/common/report.h"

#include <inttypes.h>
#include <stdio.h>

#include "bench/common/bench.h"

struct result_line result_begin(bool json, const char *kind)
{
    printf(json ? "{\"kind\": \"%s\"" : "%-8s", kind);
    return (struct result_line){.json = json};
}

void result_word(const struct result_line *line, const char *name, const char *word)
{
    printf(line->json ? ", \"%s\": \"%s\"" : " %s=%s", name, word);
}

void result_count(const struct result_line *line, const char *name, uint64_t count)
{
    printf(line->json ? ", \"%s\": %" PRIu64 : " %s=%" PRIu64, name, count);
}

void result_real(const struct result_line *line, const char *name, double real)
{
    printf(line->json ? ", \"%s\": %.6g" : " %s=%.2f", name, real);
}

void result_end(const struct result_line *line)
{
    puts(line->json ? "}" : "");
    if (fflush(stdout) != 0) {
        bench_fail("cannot write the results");
    }
}
