/* Binding values to markers. */
#include "api/statement.h"
#include "api/value.h"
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

const limpet_data_type *limpet_parameter_data_type(const limpet_statement *statement,
                                                   size_t parameter)
{
    const struct parameter *found = parameter_at(statement, parameter);
    return found != NULL ? public_type(found->type) : NULL;
}

const char *limpet_parameter_type_name(const limpet_statement *statement, size_t parameter)
{
    return limpet_data_type_name(limpet_parameter_data_type(statement, parameter));
}

const char *limpet_parameter_name(const limpet_statement *statement, size_t parameter)
{
    const struct parameter *found = parameter_at(statement, parameter);
    return found != NULL ? found->name : NULL;
}

size_t limpet_parameter_index(const limpet_statement *statement, const char *name)
{
    for (size_t i = 0; name != NULL && i < limpet_parameter_count(statement); i++) {
        const char *candidate = limpet_parameter_name(statement, i);
        if (candidate != NULL && strcmp(candidate, name) == 0) {
            return i;
        }
    }
    return SIZE_MAX;
}

static inline bool is_being_built(const limpet_statement *statement, size_t parameter)
{
    return UNLIKELY(statement->builder.depth != 0) && statement->builder.parameter == parameter;
}

/* One call that gives a value to a parameter, or an item to the value that is being built for it.
 */
struct binding {
    limpet_statement *statement;
    struct parameter *parameter;
    bool is_item;
    const struct type *type;
    struct buffer *out; /* Where the value goes. */
};

/*
 * A run in progress still uses the old value, and the caller may be binding a column of that very
 * run, so the run ends only after the copy.
 */
static inline limpet_code begin_binding(limpet_statement *statement, size_t parameter,
                                        struct binding *binding)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    bool is_item = is_being_built(statement, parameter);
    *binding = (struct binding){
        .statement = statement,
        .parameter = found,
        .is_item = is_item,
        .type = is_item ? value_builder_next_type(&statement->builder) : found->type,
        .out = is_item || statement->row != NULL ? &statement->spare_value : &found->storage,
    };
    buffer_clear(binding->out);
    return is_item ? (limpet_code)statement->builder.failure.status : LIMPET_OK;
}

static inline limpet_code end_binding(const struct binding *binding, enum status status,
                                      struct error *cause)
{
    limpet_statement *statement = binding->statement;
    struct parameter *parameter = binding->parameter;
    if (LIKELY(status == STATUS_OK)) {
        status = buffer_check(binding->out, cause);
    }
    if (binding->is_item) {
        value_builder_add(&statement->builder, buffer_slice(binding->out), status, cause);
        return (limpet_code)statement->builder.failure.status;
    }
    if (UNLIKELY(statement->row != NULL)) {
        limpet_reset(statement);
        struct buffer old = parameter->storage;
        parameter->storage = statement->spare_value;
        statement->spare_value = old;
    }
    if (LIKELY(status == STATUS_OK)) {
        parameters_set(&statement->plan.parameters, parameter, buffer_slice(&parameter->storage));
    } else {
        parameters_refuse(&statement->plan.parameters, parameter, cause);
    }
    return (limpet_code)status;
}

limpet_code limpet_bind_null(limpet_statement *statement, size_t parameter)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    if (is_being_built(statement, parameter)) {
        value_builder_add(&statement->builder, SLICE_NULL, STATUS_OK, NULL);
        return (limpet_code)statement->builder.failure.status;
    }
    limpet_reset(statement);
    parameters_set(&statement->plan.parameters, found, SLICE_NULL);
    return LIMPET_OK;
}

limpet_code limpet_bind_unset(limpet_statement *statement, size_t parameter)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    if (is_being_built(statement, parameter)) {
        struct error cause;
        error_format(&cause, STATUS_INVALID, "an item of a value cannot be unset");
        value_builder_add(&statement->builder, SLICE_NULL, STATUS_INVALID, &cause);
        return (limpet_code)statement->builder.failure.status;
    }
    limpet_reset(statement);
    return (limpet_code)parameters_unset(&statement->plan.parameters, found);
}

limpet_code limpet_bind_int64(limpet_statement *statement, size_t parameter, int64_t value)
{
    struct binding binding;
    limpet_code code = begin_binding(statement, parameter, &binding);
    if (UNLIKELY(code != LIMPET_OK)) {
        return code;
    }
    struct error cause;
    enum status status = type_is_real(binding.type)
                             ? value_from_real(binding.type, (double)value, binding.out, &cause)
                             : value_from_integer(binding.type, value, binding.out, &cause);
    return end_binding(&binding, status, &cause);
}

limpet_code limpet_bind_double(limpet_statement *statement, size_t parameter, double value)
{
    struct binding binding;
    limpet_code code = begin_binding(statement, parameter, &binding);
    if (UNLIKELY(code != LIMPET_OK)) {
        return code;
    }
    struct error cause;
    return end_binding(&binding, value_from_real(binding.type, value, binding.out, &cause), &cause);
}

/* `bytes` is the serialised value, or else its literal. */
static inline limpet_code bind_slice(limpet_statement *statement, size_t parameter,
                                     struct slice bytes, bool serialised)
{
    struct binding binding;
    limpet_code code = begin_binding(statement, parameter, &binding);
    if (UNLIKELY(code != LIMPET_OK)) {
        return code;
    }
    struct error cause;
    if (UNLIKELY(bytes.data == NULL && bytes.size != 0)) {
        error_format(&cause, STATUS_MISUSE, "the pointer is NULL; limpet_bind_null binds null");
        return end_binding(&binding, STATUS_MISUSE, &cause);
    }
    bytes = bytes.data != NULL ? bytes : SLICE_EMPTY;
    enum status status = serialised || type_is_text(binding.type)
                             ? nested_normalize(binding.type, bytes, binding.out, &cause)
                             : value_parse(binding.type, bytes, binding.out, &cause);
    return end_binding(&binding, status, &cause);
}

limpet_code limpet_bind_text(limpet_statement *statement, size_t parameter, const char *text,
                             size_t size)
{
    struct slice bytes = text != NULL ? public_text(text, size) : slice_make(NULL, size);
    return bind_slice(statement, parameter, bytes, false);
}

limpet_code limpet_bind_bytes(limpet_statement *statement, size_t parameter, const void *bytes,
                              size_t size)
{
    return bind_slice(statement, parameter, slice_make(bytes, size), true);
}

limpet_code limpet_bind_open(limpet_statement *statement, size_t parameter)
{
    struct parameter *found = parameter_at(statement, parameter);
    if (found == NULL) {
        return LIMPET_MISUSE;
    }
    struct value_builder *builder = &statement->builder;
    if (is_being_built(statement, parameter)) {
        value_builder_open(builder);
        return (limpet_code)builder->failure.status;
    }
    limpet_reset(statement);
    struct error cause;
    error_format(&cause, STATUS_MISUSE, "limpet_bind_open has no matching limpet_bind_close");
    parameters_refuse(&statement->plan.parameters, found, &cause);
    value_builder_begin(builder, parameter, found->type);
    return (limpet_code)builder->failure.status;
}

limpet_code limpet_bind_close(limpet_statement *statement, size_t parameter)
{
    if (statement == NULL || !is_being_built(statement, parameter)) {
        return LIMPET_MISUSE;
    }
    struct value_builder *builder = &statement->builder;
    value_builder_close(builder);
    if (builder->depth != 0) {
        return (limpet_code)builder->failure.status;
    }
    struct parameter *found = parameter_at(statement, parameter);
    struct buffer old = found->storage;
    found->storage = builder->bytes;
    builder->bytes = old;
    struct binding binding = {statement, found, false, found->type, &found->storage};
    return end_binding(&binding, builder->failure.status, &builder->failure);
}
