/* The IEEE's registry of vendors, from the package ieee-data, read without the project's code. */
#ifndef LIMPET_TESTS_KILL_REGISTRY_H
#define LIMPET_TESTS_KILL_REGISTRY_H

#include <stdbool.h>
#include <stddef.h>

#define REGISTRY_PATH "/usr/share/ieee-data/oui.csv"

enum field {
    FIELD_REGISTRY,
    FIELD_ASSIGNMENT, /* Six hexadecimal digits: the key. */
    FIELD_NAME,
    FIELD_ADDRESS,
    FIELD_COUNT,
};

struct vendor {
    const char *fields[FIELD_COUNT];
    bool is_replaced; /* By a later line with the same key. */
};

struct registry {
    char *text;
    struct vendor *vendors; /* In the order of the file. */
    size_t count;
    const struct vendor **by_key; /* Those that are not replaced, sorted. */
    size_t key_count;
};

/* Leaves it empty if the file is absent. */
void registry_read(struct registry *registry);
void registry_release(struct registry *registry);

/* NULL if there is none. */
const struct vendor *registry_find(const struct registry *registry, const char *assignment);

#endif
