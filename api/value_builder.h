/* A nested value that a program binds item by item, between limpet_bind_open and its close. */
#ifndef LIMPET_API_VALUE_BUILDER_H
#define LIMPET_API_VALUE_BUILDER_H

#include "model/nested.h"

/*
 * The first failure is kept until the outermost value closes, and later items are ignored, so that
 * the program need not check each call.
 */
struct value_builder {
    size_t depth; /* Of opens that are not closed. 0 when nothing is being built. */
    size_t parameter;
    struct buffer bytes;
    struct buffer levels;
    struct error failure; /* Its status is STATUS_OK until there is one. */
};

void value_builder_init(struct value_builder *builder, const struct env *env);
void value_builder_release(struct value_builder *builder);

/* Abandons any other value. */
void value_builder_begin(struct value_builder *builder, size_t parameter, const struct type *type);

/* The type of the next item, or NULL after a failure. Asking for one item too many is a failure. */
const struct type *value_builder_next_type(struct value_builder *builder);
/* Adds the item, which may be null, unless `status` tells that `cause` kept it from being made. */
void value_builder_add(struct value_builder *builder, struct slice item, enum status status,
                       const struct error *cause);
/* Begins an item that is nested itself. */
void value_builder_open(struct value_builder *builder);
/* After the last close, `bytes` is the value unless there was a failure. */
void value_builder_close(struct value_builder *builder);

#endif
