/* Which types can hold a value without losing anything. The values are in CQL's spelling. */
#ifndef LIMPET_API_TRANSFER_VALUE_CLASS_H
#define LIMPET_API_TRANSFER_VALUE_CLASS_H

#include "api/transfer/record.h"

/* Sets of types are bits. Text can hold anything, so it is in none of them. */
#define TYPE_BIT(name) (UINT32_C(1) << LIMPET_TYPE_##name)
#define NUMBER_TYPES (TYPE_BIT(BIGINT) | TYPE_BIT(VARINT) | TYPE_BIT(DOUBLE) | TYPE_BIT(DECIMAL))
#define DATE_TYPES (TYPE_BIT(DATE) | TYPE_BIT(TIMESTAMP))

struct number_class {
    uint32_t types;
    bool has_exponent;
    bool may_be_code;       /* As 12E4 may, which has neither a point nor a sign in its exponent. */
    size_t scale;           /* The digits after the point. */
    bool has_trailing_zero; /* As 1.50 has, and 1.0 has not. */
};

/* A zero in front, as in 00501, would be lost, so that is no number. */
struct number_class classify_number(struct field value);

/* For 2024-01-31, and the same with a time of day and a zone. */
uint32_t classify_date(struct field value);

/* For 12:30:00 and 12:30:00.5. */
uint32_t classify_time(struct field value);

/* For a UUID in lower case, as Limpet would write it back. */
uint32_t classify_uuid(struct field value);

#endif
