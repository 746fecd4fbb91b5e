#include "engine/expression/total.h"

#include <math.h>

#include "engine/expression/decimal.h"

enum status kept_value_set(struct kept_value *kept, struct slice value, struct arena *arena,
                           struct error *error)
{
    if (value.data == NULL) {
        kept->value = SLICE_NULL;
        return STATUS_OK;
    }
    if (kept->room == NULL || value.size > kept->room_bytes) {
        /* Doubling bounds the rooms left behind in the arena. */
        kept->room_bytes = MAX(value.size, 2 * kept->room_bytes);
        kept->room = arena_allocate(arena, kept->room_bytes);
        if (kept->room == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    memcpy(kept->room, value.data, value.size);
    kept->value = slice_make(kept->room, value.size);
    return STATUS_OK;
}

static struct decimal load_total(struct calculator *calculator, const struct total *total,
                                 const struct type *type)
{
    struct slice sum = total->big_number.value;
    return sum.data != NULL ? decimal_load(calculator, type, sum) : (struct decimal){0};
}

enum status total_add(struct total *total, const struct type *type, struct slice value,
                      struct arena *arena, struct evaluation *workspace, struct error *error)
{
    if (type_is_integer(type)) {
        total->integer += value_to_integer(type, value);
        return STATUS_OK;
    }
    if (type_is_real(type)) {
        total_add_real(total, value_to_real(type, value));
        return STATUS_OK;
    }
    evaluation_reset(workspace);
    buffer_clear(&workspace->out);
    struct calculator calculator = {.arena = &workspace->arena};
    struct decimal sum = decimal_add(&calculator, load_total(&calculator, total, type),
                                     decimal_load(&calculator, type, value),
                                     type == TYPE_DECIMAL ? LIMIT_NUMBER_DIGITS : INT32_MAX);
    TRY(decimal_store(&calculator, type, sum, &workspace->out, error));
    return kept_value_set(&total->big_number, buffer_slice(&workspace->out), arena, error);
}

enum status total_append(const struct total *total, const struct type *type, uint64_t divisor,
                         struct evaluation *workspace, struct buffer *out, struct error *error)
{
    if (type_is_integer(type)) {
        wide_integer result = total->integer / (wide_integer)divisor;
        return result >= INT64_MIN && result <= INT64_MAX
                   ? value_from_integer(type, (int64_t)result, out, error)
                   : FAIL(error, STATUS_INVALID, "the result overflows a bigint");
    }
    if (type_is_real(type)) {
        double sum = total->real.sum + (isfinite(total->real.sum) ? total->real.lost : 0);
        return value_from_real(type, sum / (double)divisor, out, error);
    }
    evaluation_reset(workspace);
    struct calculator calculator = {.arena = &workspace->arena};
    struct decimal sum = load_total(&calculator, total, type);
    struct decimal result =
        decimal_divide(&calculator, sum, decimal_of(&calculator, (int64_t)divisor, 0), sum.scale,
                       type == TYPE_DECIMAL ? ROUND_HALF_EVEN : ROUND_DOWN);
    return decimal_store(&calculator, type, result, out, error);
}
