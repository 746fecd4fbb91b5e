/* Binding values to markers. */
#include "api/statement.h"
#include "model/nested.h"
#include "model/value_text.h"

size_t limpet_parameter_count(const limpet_statement *statement)
{
    return statement != NULL ? statement->plan.parameters.count : 0;
}

/* Returns NULL if there is none. */
static struct parameter *parameter_at(const limpet_statement *statement, size_t index)
{
    return statement != NULL && index < statement->plan.parameters.count
               ? &statement->plan.parameters.items[index]
               : NULL;
}

limpet_type limpet_parameter_type(const limpet_statement *statement, size_t parameter)
{
    const struct parameter *found = parameter_at(statement, parameter);
    return found != NULL ? (limpet_type)found->type->kind : LIMPET_TYPE_NONE;
}

/*
 * Where the new value goes. A run in progress still uses the old one, and the caller may be
 * binding a column of that very run, so the run ends only after the copy.
 */
static inline struct buffer *begin_binding(limpet_statement *statement, struct parameter *parameter)
{
    struct buffer *out = statement->row != NULL ? &statement->spare_value : &parameter->storage;
    buffer_clear(out);
    return out;
}

static inline limpet_code end_binding(limpet_statement *statement, struct parameter *parameter,
                                      enum status status, struct error *cause)
{
    struct parameters *parameters = &statement->plan.parameters;
    if (UNLIKELY(statement->row != NULL)) {
        limpet_reset(statement);
        struct buffer old = parameter->storage;
        parameter->storage = statement->spare_value;
        statement->spare_value = old;
    }
    if (LIKELY(status == STATUS_OK)) {
        status = buffer_check(&parameter->storage, cause);
    }
    if (LIKELY(status == STATUS_OK)) {
        parameters_set(parameters, parameter, buffer_slice(&parameter->storage));
    } else {
        parameters_refuse(parameters, parameter, cause);
    }
    return (limpet_code)status;
}

limpet_code limpet_bind_null(limpet_statement *statement, size_t parameter)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    limpet_reset(statement);
    parameters_set(&statement->plan.parameters, found, SLICE_NULL);
    return LIMPET_OK;
}

limpet_code limpet_bind_int64(limpet_statement *statement, size_t parameter, int64_t value)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    struct error cause;
    struct buffer *out = begin_binding(statement, found);
    enum status status = type_is_real(found->type)
                             ? value_from_real(found->type, (double)value, out, &cause)
                             : value_from_integer(found->type, value, out, &cause);
    return end_binding(statement, found, status, &cause);
}

limpet_code limpet_bind_double(limpet_statement *statement, size_t parameter, double value)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    struct error cause;
    struct buffer *out = begin_binding(statement, found);
    return end_binding(statement, found, value_from_real(found->type, value, out, &cause), &cause);
}

/* `bytes` is the serialised value, or else its literal. */
static inline limpet_code bind_slice(limpet_statement *statement, struct parameter *parameter,
                                     struct slice bytes, bool serialised)
{
    struct error cause;
    struct buffer *out = begin_binding(statement, parameter);
    enum status status;
    if (UNLIKELY(bytes.data == NULL && bytes.size != 0)) {
        status = FAIL(&cause, STATUS_MISUSE, "the pointer is NULL; limpet_bind_null binds null");
    } else if (UNLIKELY(serialised && type_is_nested(parameter->type))) {
        status = nested_normalize(parameter->type, bytes.data != NULL ? bytes : SLICE_EMPTY, out,
                                  &cause);
    } else if (serialised) {
        bytes = bytes.data != NULL ? bytes : SLICE_EMPTY;
        status = type_validate(parameter->type, bytes, &cause);
        if (LIKELY(status == STATUS_OK)) {
            buffer_append_slice(out, bytes);
        }
    } else {
        status =
            value_parse(parameter->type, bytes.data != NULL ? bytes : SLICE_EMPTY, out, &cause);
    }
    return end_binding(statement, parameter, status, &cause);
}

limpet_code limpet_bind_text(limpet_statement *statement, size_t parameter, const char *text,
                             size_t size)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    struct slice bytes = text != NULL ? public_text(text, size) : slice_make(NULL, size);
    return bind_slice(statement, found, bytes, type_is_text(found->type));
}

limpet_code limpet_bind_bytes(limpet_statement *statement, size_t parameter, const void *bytes,
                              size_t size)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    return bind_slice(statement, found, slice_make(bytes, size), true);
}
