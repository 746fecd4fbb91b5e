#include "bench/driver/records.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

struct records records_open(const char *path)
{
    struct stat properties;
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0 || fstat(descriptor, &properties) != 0) {
        bench_fail("cannot open %s: %s", path, strerror(errno));
    }
    size_t size = (size_t)properties.st_size;
    const char *data = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, descriptor, 0);
    if (data == MAP_FAILED) {
        bench_fail("cannot map %s: %s", path, strerror(errno));
    }
    if (data[size - 1] != '\n') {
        bench_fail("the last line of %s has no end", path);
    }
    close(descriptor);
    return (struct records){.data = data, .size = size};
}

void records_close(struct records *records)
{
    munmap((void *)records->data, records->size);
}

bool records_next(struct records *records, struct record *record)
{
    if (records->offset == records->size) {
        return false;
    }
    const char *at = records->data + records->offset;
    const char *end = memchr(at, '\n', records->size - records->offset);
    for (record->field_count = 0; at <= end && record->field_count < RECORD_FIELDS_MAX;) {
        const char *tab = memchr(at, '\t', (size_t)(end - at));
        size_t size = (size_t)((tab != NULL ? tab : end) - at);
        record->fields[record->field_count++] = (struct field){at, size};
        at += size + 1;
    }
    records->offset = (size_t)(end + 1 - records->data);
    return true;
}

int64_t field_integer(struct field field)
{
    bool negative = field.size > 0 && field.data[0] == '-';
    int64_t magnitude = 0;
    for (size_t at = negative; at < field.size; at++) {
        magnitude = magnitude * 10 + (field.data[at] - '0');
    }
    return negative ? -magnitude : magnitude;
}
