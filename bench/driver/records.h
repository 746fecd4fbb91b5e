/* A file of records, one a line, whose fields are parted by tabs. Nothing is escaped. */
#ifndef LIMPET_BENCH_DRIVER_RECORDS_H
#define LIMPET_BENCH_DRIVER_RECORDS_H

#include "bench/common/bench.h"

enum {
    RECORD_FIELDS_MAX = 16
};

/* Borrowed from the file, with no zero byte after it. */
struct field {
    const char *data;
    size_t size;
};

struct record {
    struct field fields[RECORD_FIELDS_MAX];
    size_t field_count;
};

/* Mapped, so that it does not count as an engine's memory. A copy reads on independently. */
struct records {
    const char *data;
    size_t size;
    size_t offset;
};

struct records records_open(const char *path);
void records_close(struct records *records);

/* Returns false at the end of the file. */
bool records_next(struct records *records, struct record *record);

int64_t field_integer(struct field field);

#endif
