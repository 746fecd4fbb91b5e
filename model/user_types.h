/* The user-defined types of one keyspace, and their bytes in the catalog. */
#ifndef LIMPET_MODEL_USER_TYPES_H
#define LIMPET_MODEL_USER_TYPES_H

#include "model/schema.h"

/* Walks the stored bytes. Each type is whole in itself, so only those that are wanted are decoded.
 */
struct user_type_reader {
    struct decoder decoder;
    const char *name;
    struct slice encoded;
};

static inline struct user_type_reader user_type_reader_make(struct slice stored)
{
    return (struct user_type_reader){.decoder = decoder_make(stored)};
}

bool user_type_reader_next(struct user_type_reader *reader);
/* The type as it was declared: not frozen, and with fields that need not be. */
MUST_CHECK enum status user_type_reader_decode(const struct user_type_reader *reader,
                                               struct arena *arena, const struct type **type,
                                               struct error *error);
void user_type_append(const struct type *type, struct buffer *stored);

/* Whether `type` is the user-defined type of that name, or has it inside. */
bool user_type_is_in(const struct type *type, const char *name);

/* Yields `type` with `altered` in each place of the user-defined type of the same name. */
MUST_CHECK enum status user_type_replace(struct arena *arena, const struct type *type,
                                         const struct type *altered, const struct type **replaced,
                                         struct error *error);

#endif
