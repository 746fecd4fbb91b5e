/*
 * The bodies of CQL's operators and functions. Each finds the types of its arguments and of its
 * result in the expression, and may assume that they fit: api/plan/signatures.c says which do.
 */
#ifndef LIMPET_ENGINE_EXPRESSION_FUNCTIONS_H
#define LIMPET_ENGINE_EXPRESSION_FUNCTIONS_H

#include "engine/expression/expression.h"

static inline bool type_is_number(const struct type *type)
{
    return type_is_integer(type) || type_is_real(type) || type == TYPE_VARINT ||
           type == TYPE_DECIMAL;
}

/* arithmetic.c. The arguments have the type of the result. Integers wrap around, as in Java. */
function_body function_add, function_subtract, function_multiply, function_divide;
function_body function_remainder, function_negate;
function_body function_abs, function_exp, function_log, function_log10, function_round;
/* Appends the low bits of `number`. */
void value_wrap_integer(const struct type *type, uint64_t number, struct buffer *out);
/* Appends `number`, rounded to the type; also to infinity. */
void value_round_real(const struct type *type, double number, struct buffer *out);
/* Cuts off the fraction and saturates, and makes 0 of a NaN. */
int64_t real_to_integer(double number, int64_t lowest, int64_t highest);

/* conversions.c */
function_body function_cast_number, function_cast_to_text, function_concatenate;
function_body function_reinterpret; /* The same bytes, if they are a value of the result's type. */
function_body function_require;     /* Refuses a null element. The context names the collection. */
/* Appends a scalar as Cassandra prints it, which for some types is as Java does. */
void value_format_as_cassandra(const struct type *type, struct slice value, struct buffer *out);

/* time_functions.c. The context of function_now is the database's `_Atomic uint64_t` of ticks. */
function_body function_uuid, function_now, function_current_time, function_convert_time;
function_body function_min_timeuuid, function_max_timeuuid;
function_body function_add_duration, function_subtract_duration, function_negate_duration;
function_body function_floor;

/* nested_functions.c. The field of function_field is at the expression's position. */
function_body function_build, function_element, function_field;
function_body function_slice, function_slice_from, function_slice_to;
function_body function_map_keys, function_map_values, function_collection_count;
function_body function_collection_min, function_collection_max;
function_body function_collection_sum, function_collection_avg;

/* row_functions.c. The context of function_token is the schema. */
function_body function_token, function_row_token;
/*
 * Their first argument is a column. One more is the key of an element or the index of a field, and
 * two more are the ends of a slice. A result that is no list tells of the newest of those cells.
 */
function_body function_writetime, function_ttl;
/* Turn the upper bound of a token into the last token that it admits. */
function_body function_last_token_below, function_last_token_up_to;

/* json_output.c and json_input.c. The context of function_row_to_json is an array of names. */
function_body function_to_json, function_row_to_json, function_from_json;

#endif
