/* The public forms of types and values. */
#ifndef LIMPET_API_VALUE_H
#define LIMPET_API_VALUE_H

#include "api/include/limpet.h"
#include "model/type.h"

/* A limpet_data_type is a struct type under another name. */
static inline const limpet_data_type *public_type(const struct type *type)
{
    return (const limpet_data_type *)type;
}

static inline limpet_value public_value(const struct type *type, struct slice value)
{
    return (limpet_value){.type = public_type(type), .bytes = value.data, .size = value.size};
}

/* For a value that is not null. They give 0 for a type that does not fit. */
int64_t value_as_int64(const struct type *type, struct slice value);
double value_as_double(const struct type *type, struct slice value);

#endif
