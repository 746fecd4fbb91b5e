#include "engine/expression/expression.h"

#include "base/checksum.h"

enum {
    /* Nearly every call has at most so many arguments, which then need no allocation. */
    FEW_ARGUMENTS = 4,
    /* One call on the longest numbers or values takes milliseconds. */
    CALLS_PER_CHECK = 32,
    /* For all that one row or one statement computes. */
    RESULTS_BYTES_MAX = 4 * LIMIT_BATCH_BYTES,
};

struct evaluation evaluation_make(const struct env *env)
{
    return (struct evaluation){.arena = arena_make(env), .out = buffer_make(env)};
}

void evaluation_release(struct evaluation *evaluation)
{
    arena_release(&evaluation->arena);
    buffer_release(&evaluation->out);
}

static enum status apply(const struct expression *expression, const struct slice *arguments,
                         struct evaluation *evaluation, struct slice *value, struct error *error)
{
    struct buffer *out = &evaluation->out;
    struct call call = {expression, arguments, evaluation, out, false, SLICE_NULL, error};
    if (++evaluation->call_count % CALLS_PER_CHECK == 0) {
        TRY(control_check(evaluation->control, error));
    }
    if (evaluation->arena.held_bytes > RESULTS_BYTES_MAX) {
        return FAIL(error, STATUS_LIMIT, "the computed values together pass the limit of %d bytes",
                    RESULTS_BYTES_MAX);
    }
    buffer_clear(out);
    TRY(expression->body(&call));
    TRY(buffer_check(out, error));
    if (call.has_result) {
        *value = call.result;
        return STATUS_OK;
    }
    if (out->size > LIMIT_VALUE_BYTES) {
        return FAIL(error, STATUS_LIMIT, "a computed value is longer than the limit of %d bytes",
                    LIMIT_VALUE_BYTES);
    }
    *value = slice_make(arena_copy(&evaluation->arena, buffer_slice(out)), out->size);
    return value->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status evaluate_call(const struct expression *expression, struct evaluation *evaluation,
                                 struct slice *value, struct error *error)
{
    struct slice few[FEW_ARGUMENTS];
    struct slice *arguments = few;
    if (expression->argument_count > FEW_ARGUMENTS) {
        arguments = arena_allocate(&evaluation->arena, expression->argument_count * sizeof *few);
        if (arguments == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    size_t argument_bytes = 0;
    for (size_t i = 0; i < expression->argument_count; i++) {
        TRY(expression_evaluate(&expression->arguments[i], evaluation, &arguments[i], error));
        if (arguments[i].data == NULL && !expression->takes_nulls) {
            *value = SLICE_NULL;
            return STATUS_OK;
        }
        /* A short statement can name a large value very often. */
        argument_bytes += arguments[i].size;
        if (argument_bytes > LIMIT_BATCH_BYTES) {
            return FAIL(error, STATUS_LIMIT,
                        "the parts of a computed value pass the limit of %d bytes",
                        LIMIT_BATCH_BYTES);
        }
    }
    return apply(expression, arguments, evaluation, value, error);
}

enum status expression_evaluate(const struct expression *expression, struct evaluation *evaluation,
                                struct slice *value, struct error *error)
{
    switch (expression->kind) {
    case EXPRESSION_CONSTANT:
        *value = expression->constant;
        return STATUS_OK;
    case EXPRESSION_MARKER:
        *value = *expression->marker;
        return STATUS_OK;
    case EXPRESSION_INPUT:
        *value = evaluation->inputs[expression->position];
        return STATUS_OK;
    default:
        return evaluate_call(expression, evaluation, value, error);
    }
}

bool expression_contains(const struct expression *expression, enum expression_kind kind)
{
    for (size_t i = 0; i < expression->argument_count; i++) {
        if (expression_contains(&expression->arguments[i], kind)) {
            return true;
        }
    }
    return expression->kind == kind;
}

void expression_mark_inputs(const struct expression *expression, bool *wanted)
{
    if (expression->kind == EXPRESSION_INPUT) {
        wanted[expression->position] = true;
    }
    for (size_t i = 0; i < expression->argument_count; i++) {
        expression_mark_inputs(&expression->arguments[i], wanted);
    }
}

uint64_t expression_mix_markers(const struct expression *expression, uint64_t hash)
{
    if (expression->kind == EXPRESSION_MARKER) {
        struct slice value = *expression->marker;
        return value.data != NULL ? checksum(value, hash) : ~hash;
    }
    for (size_t i = 0; i < expression->argument_count; i++) {
        hash = expression_mix_markers(&expression->arguments[i], hash);
    }
    return hash;
}
