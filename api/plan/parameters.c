#include "api/plan/parameters.h"

enum status parameters_init(struct parameters *parameters, size_t count, struct arena *arena,
                            struct error *error)
{
    struct parameter *items = arena_allocate_zeroed(arena, count, sizeof *items);
    if (items == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        items[i].storage = buffer_make(arena->env);
    }
    *parameters =
        (struct parameters){.items = items, .count = count, .unbound_count = count, .arena = arena};
    parameters_detach(parameters);
    return STATUS_OK;
}

void parameters_release(struct parameters *parameters)
{
    for (size_t i = 0; i < parameters->count; i++) {
        buffer_release(&parameters->items[i].storage);
    }
}

/* A user-defined type that has gained a field still takes its old values. */
static bool still_fits(const struct parameter *parameter, const struct type *type)
{
    struct error ignored;
    return strcmp(type_name(parameter->type), type_name(type)) == 0 &&
           type_validate(type, parameter->value, &ignored) == STATUS_OK;
}

enum status parameters_declare(struct parameters *parameters, const struct ast_value *marker,
                               const struct type *type, bool allows_unset, struct error *error)
{
    struct parameter *parameter = &parameters->items[marker->parameter];
    parameter->name = marker->name.text;
    parameter->place = marker->place;
    parameter->allows_unset = allows_unset;
    if (slice_is_unset(parameter->value)) {
        parameters_unset(parameters, parameter);
    }
    bool is_same = parameter->type != NULL && type_equal(parameter->type, type);
    if (parameter->value.data != NULL && parameter->type != NULL && !is_same &&
        !still_fits(parameter, type)) {
        struct error cause;
        error_format(&cause, STATUS_INVALID, "its type changed from %s to %s; bind it again",
                     type_name(parameter->type), type_name(type));
        parameters_refuse(parameters, parameter, &cause);
    }
    return is_same && strcmp(type_name(parameter->type), type_name(type)) == 0
               ? STATUS_OK
               : type_copy(parameters->arena, type, &parameter->type, error);
}

void parameters_attach(struct parameters *parameters, size_t index, struct slice *target)
{
    parameters->items[index].target = target;
    *target = parameters->items[index].value;
}

enum status parameters_unset(struct parameters *parameters, struct parameter *parameter)
{
    if (parameter->allows_unset) {
        parameters_set(parameters, parameter, SLICE_UNSET);
        return STATUS_OK;
    }
    struct error cause;
    error_format(&cause, STATUS_INVALID,
                 "only the new value of a column, a TTL, a TIMESTAMP or a limit can be unset");
    parameters_refuse(parameters, parameter, &cause);
    return cause.status;
}

void parameters_detach(struct parameters *parameters)
{
    for (size_t i = 0; i < parameters->count; i++) {
        parameters->items[i].target = &parameters->items[i].value;
    }
}

void parameters_refuse(struct parameters *parameters, struct parameter *parameter,
                       const struct error *cause)
{
    parameters->unbound_count += parameter->bound;
    parameter->bound = false;
    parameter->value = SLICE_NULL;
    *parameter->target = SLICE_NULL;
    buffer_clear(&parameter->storage);
    buffer_printf(&parameter->storage, "%s", cause->message);
    parameter->refusal = cause->status;
}

enum status parameters_check(const struct parameters *parameters, struct fault *fault)
{
    for (size_t i = 0; parameters->unbound_count != 0 && i < parameters->count; i++) {
        const struct parameter *parameter = &parameters->items[i];
        if (parameter->bound) {
            continue;
        }
        if (parameter->refusal == STATUS_OK) {
            return FAIL_AT(fault, parameter->place, STATUS_MISUSE, "parameter %zu is not bound", i);
        }
        if (parameter->storage.failed) {
            return FAIL_NO_MEMORY(&fault->error);
        }
        return FAIL_AT(fault, parameter->place, parameter->refusal, "parameter %zu: %s", i,
                       (const char *)parameter->storage.data);
    }
    return STATUS_OK;
}
