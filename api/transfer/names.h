/* Lists of names, and the ways in which a file may spell the name of a column. */
#ifndef LIMPET_API_TRANSFER_NAMES_H
#define LIMPET_API_TRANSFER_NAMES_H

#include "api/transfer/record.h"

#define NO_NAME SIZE_MAX

enum {
    NAME_BYTES_MAX = 255, /* Limpet's limits. */
    COLUMNS_MAX = 1024,
};

struct name {
    char *text;
    size_t size;
    char *folded; /* Without letter case, spaces and punctuation. */
};

/* A zeroed one is empty. */
struct names {
    struct name *items;
    size_t count;
};

limpet_code names_add(struct names *names, struct field name, limpet_error *error);
/* Replaces the names with those between the commas of `list`. */
limpet_code names_split(struct names *names, const char *list, limpet_error *error);
void names_release(struct names *names);

static inline struct field name_field(const struct name *name)
{
    return (struct field){name->text, name->size, FORM_BARE};
}

/* The place of the name that the field spells exactly, or NO_NAME. */
size_t names_find_exact(const struct names *names, struct field field);

/* That, or else the only name that it spells loosely, as "First Name" spells first_name. */
size_t names_find(const struct names *names, struct field field);

/* Appends the names between commas: as they are, or quoted for CQL. */
void names_join(const struct names *names, bool is_quoted, struct string *out);

/*
 * Adds a column name in lower snake case for a name in a file, made distinct from the earlier ones
 * by a number. A name without letters or digits becomes column_N, where N is `position`.
 */
limpet_code names_add_snake_case(struct names *names, struct field name, size_t position,
                                 limpet_error *error);

#endif
