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
    *parameters = (struct parameters){.items = items, .count = count, .unbound_count = count};
    parameters_detach(parameters);
    return STATUS_OK;
}

void parameters_release(struct parameters *parameters)
{
    for (size_t i = 0; i < parameters->count; i++) {
        buffer_release(&parameters->items[i].storage);
    }
}

void parameters_attach(struct parameters *parameters, size_t index, const struct type *type,
                       struct text_place place, struct slice *target)
{
    struct parameter *parameter = &parameters->items[index];
    if (parameter->value.data != NULL && parameter->type != type) {
        struct error cause;
        error_format(&cause, STATUS_INVALID, "its type changed from %s to %s; bind it again",
                     type_name(parameter->type), type_name(type));
        parameters_refuse(parameters, parameter, &cause);
    }
    parameter->type = type;
    parameter->place = place;
    parameter->target = target;
    *target = parameter->value;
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
