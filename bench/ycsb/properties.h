/* YCSB's settings: `name=value`, from files and the command line. A bad one ends the program. */
#ifndef LIMPET_BENCH_YCSB_PROPERTIES_H
#define LIMPET_BENCH_YCSB_PROPERTIES_H

#include "bench/common/bench.h"

struct property {
    char *name;
    char *value;
    bool from_file;
    bool used;
};

/* A zeroed one is empty. */
struct properties {
    struct property *items;
    size_t count;
};

void properties_release(struct properties *properties);

/* These replace an earlier value, but as in YCSB a file gives way to the command line. */
void properties_set(struct properties *properties, const char *name, const char *value);
void properties_assign(struct properties *properties, const char *assignment);
void properties_read_file(struct properties *properties, const char *path);

/* These mark the property as used. */
const char *properties_text(struct properties *properties, const char *name, const char *fallback);
uint64_t properties_count(struct properties *properties, const char *name, uint64_t fallback);
double properties_real(struct properties *properties, const char *name, double fallback);
bool properties_flag(struct properties *properties, const char *name, bool fallback);
/* `choices` are words between bars. Returns the position of the value among them, or 0. */
size_t properties_choice(struct properties *properties, const char *name, const char *choices);

/* Warns, on standard error, of each property that nothing has asked for. */
void properties_warn_unused(const struct properties *properties);

#endif
