#include "sasi/plan/term_value.h"

#include "sasi/analysis/term.h"

enum status term_value(const struct type *type, struct slice term, struct arena *arena,
                       struct slice *value, struct error *error)
{
    size_t size = type_fixed_size(type);
    *value = SLICE_NULL;
    if (type_orders_as_bytes(type) && (size == 0 || size == term.size)) {
        *value = slice_make(arena_copy(arena, term), term.size);
        return value->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
    }
    if (term.size >= TERM_BYTES_MAX || (size != 0 && size != term.size)) {
        return STATUS_OK;
    }
    struct buffer bytes = buffer_make(arena->env);
    type_append_unordered(type, term, &bytes);
    if (!bytes.failed) {
        *value = slice_make(arena_copy(arena, buffer_slice(&bytes)), bytes.size);
    }
    buffer_release(&bytes);
    return value->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}
