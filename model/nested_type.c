/* Making, comparing and storing the types that hold other types. */
#include "model/limits.h"
#include "model/name_text.h"
#include "model/type.h"

bool type_contains(const struct type *type, enum type_kind kind)
{
    bool found = type->kind == kind;
    for (size_t i = 0; i < type->part_count && !found; i++) {
        found = type_contains(type->parts[i], kind);
    }
    return found;
}

bool type_equal(const struct type *a, const struct type *b)
{
    if (a == b) {
        return true;
    }
    bool equal = a->kind == b->kind && a->part_count == b->part_count &&
                 (a->kind != KIND_USER || strcmp(a->user_name, b->user_name) == 0);
    for (size_t i = 0; i < a->part_count && equal; i++) {
        equal = type_equal(a->parts[i], b->parts[i]);
    }
    return equal;
}

static enum status check_name(const char *name, struct error *error)
{
    if (name[0] == '\0') {
        return FAIL(error, STATUS_INVALID, "the name of a type or field cannot be empty");
    }
    if (strlen(name) > LIMIT_NAME_BYTES) {
        return FAIL(error, STATUS_LIMIT,
                    "the name of a type or field has %zu bytes; the limit is %d", strlen(name),
                    LIMIT_NAME_BYTES);
    }
    return STATUS_OK;
}

static enum status check_field_names(const struct type *type, struct error *error)
{
    TRY(check_name(type->user_name, error));
    for (size_t i = 0; i < type->part_count; i++) {
        TRY(check_name(type->field_names[i], error));
        for (size_t earlier = 0; earlier < i; earlier++) {
            if (strcmp(type->field_names[earlier], type->field_names[i]) == 0) {
                return FAIL(error, STATUS_INVALID, "type %s has the field %s twice",
                            type->user_name, type->field_names[i]);
            }
        }
    }
    return STATUS_OK;
}

/* Sets the depth and the total of parts, and holds them against the limits. */
static enum status measure(struct type *type, struct error *error)
{
    if (type->part_count == 0 || type->part_count > LIMIT_FIELDS) {
        return FAIL(error, STATUS_LIMIT, "a type has from 1 to %d fields", LIMIT_FIELDS);
    }
    type->depth = 0;
    type->total_part_count = 0;
    for (size_t i = 0; i < type->part_count; i++) {
        if (type->parts[i] == TYPE_COUNTER) {
            return FAIL(error, STATUS_INVALID, "a %s cannot hold a counter",
                        type_kind_name(type->kind));
        }
        type->depth = (uint8_t)MAX(type->depth, type->parts[i]->depth + 1);
        type->total_part_count += type->parts[i]->total_part_count + 1;
    }
    if (type->depth > LIMIT_TYPE_DEPTH) {
        return FAIL(error, STATUS_LIMIT, "types nest at most %d deep", LIMIT_TYPE_DEPTH);
    }
    if (type->total_part_count > LIMIT_TYPE_PARTS) {
        return FAIL(error, STATUS_LIMIT, "a type holds at most %d other types, counting each use",
                    LIMIT_TYPE_PARTS);
    }
    return type->kind == KIND_USER ? check_field_names(type, error) : STATUS_OK;
}

/* Returns NULL when memory runs out. */
static const char *spell(struct arena *arena, const struct type *type)
{
    struct buffer name = buffer_make(arena->env);
    buffer_printf(&name, "%s", type->frozen ? "frozen<" : "");
    if (type->kind == KIND_USER) {
        type_name_format(type->user_name, &name);
    } else {
        buffer_printf(&name, "%s<", type_kind_name(type->kind));
        for (size_t i = 0; i < type->part_count; i++) {
            buffer_printf(&name, "%s%s", i != 0 ? ", " : "", type->parts[i]->name);
        }
        buffer_append_byte(&name, '>');
    }
    buffer_printf(&name, "%s", type->frozen ? ">" : "");
    const char *copy = name.failed ? NULL : arena_copy(arena, buffer_slice(&name));
    buffer_release(&name);
    return copy;
}

static bool copy_field_names(struct arena *arena, struct type *type)
{
    const char **names = arena_allocate_zeroed(arena, type->part_count, sizeof *names);
    type->user_name = arena_copy(arena, slice_from_string(type->user_name));
    bool copied = names != NULL && type->user_name != NULL;
    for (size_t i = 0; i < type->part_count && copied; i++) {
        names[i] = arena_copy(arena, slice_from_string(type->field_names[i]));
        copied = names[i] != NULL;
    }
    type->field_names = names;
    return copied;
}

static const struct type **allocate_parts(struct arena *arena, size_t count)
{
    return arena_allocate_zeroed(arena, count, sizeof(const struct type *));
}

enum status type_make(struct arena *arena, const struct type *shape, const struct type **type,
                      struct error *error)
{
    assert(type_is_nested(shape));
    struct type *made = arena_allocate(arena, sizeof *made);
    const struct type **parts = allocate_parts(arena, shape->part_count);
    if (made == NULL || parts == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = *shape;
    made->frozen |= made->kind == KIND_TUPLE;
    TRY(measure(made, error));
    for (size_t i = 0; i < shape->part_count; i++) {
        parts[i] = shape->parts[i];
        if (made->frozen || made->kind != KIND_USER) {
            TRY(type_freeze(arena, parts[i], &parts[i], error));
        }
    }
    made->parts = parts;
    made->name = spell(arena, made);
    if (made->name == NULL || (made->kind == KIND_USER && !copy_field_names(arena, made))) {
        return FAIL_NO_MEMORY(error);
    }
    *type = made;
    return STATUS_OK;
}

enum status type_make_collection(struct arena *arena, enum type_kind kind, const struct type *first,
                                 const struct type *second, bool frozen, const struct type **type,
                                 struct error *error)
{
    const struct type *parts[] = {first, second};
    struct type shape = {
        .kind = kind,
        .frozen = frozen,
        .parts = parts,
        .part_count = kind == KIND_MAP ? 2 : 1,
    };
    return type_make(arena, &shape, type, error);
}

enum status type_freeze(struct arena *arena, const struct type *type, const struct type **frozen,
                        struct error *error)
{
    if (!type_is_multi_cell(type)) {
        *frozen = type;
        return STATUS_OK;
    }
    struct type shape = *type;
    shape.frozen = true;
    return type_make(arena, &shape, frozen, error);
}

enum status type_copy(struct arena *arena, const struct type *type, const struct type **copy,
                      struct error *error)
{
    if (!type_is_nested(type)) {
        *copy = type;
        return STATUS_OK;
    }
    const struct type **parts = allocate_parts(arena, type->part_count);
    if (parts == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < type->part_count; i++) {
        TRY(type_copy(arena, type->parts[i], &parts[i], error));
    }
    struct type shape = *type;
    shape.parts = parts;
    return type_make(arena, &shape, copy, error);
}

void type_encode(const struct type *type, struct buffer *out)
{
    buffer_append_varint(out, type->kind);
    if (!type_is_nested(type)) {
        return;
    }
    buffer_append_byte(out, type->frozen);
    buffer_append_varint(out, type->part_count);
    if (type->kind == KIND_USER) {
        name_encode(type->user_name, out);
    }
    for (size_t i = 0; i < type->part_count; i++) {
        if (type->kind == KIND_USER) {
            name_encode(type->field_names[i], out);
        }
        type_encode(type->parts[i], out);
    }
}

static enum status decode_at_depth(struct arena *arena, struct decoder *decoder, unsigned depth,
                                   const struct type **type, struct error *error)
{
    uint64_t kind = decode_varint(decoder);
    if (kind >= KIND_TEXT && kind <= KIND_LAST_SCALAR) {
        *type = &SCALAR_TYPES[kind];
        return STATUS_OK;
    }
    struct type shape = {.kind = (enum type_kind)kind, .frozen = decode_byte(decoder) != 0};
    shape.part_count = decode_varint(decoder);
    if (kind < KIND_TEXT || kind > KIND_LAST || depth == LIMIT_TYPE_DEPTH ||
        shape.part_count > MIN(LIMIT_FIELDS, decoder_remaining(decoder)) ||
        (type_is_collection(&shape) && shape.part_count != (kind == KIND_MAP ? 2 : 1))) {
        return FAIL(error, STATUS_CORRUPT, "a type is cut short or out of range");
    }
    const struct type **parts = allocate_parts(arena, shape.part_count);
    const char **names = arena_allocate_zeroed(arena, shape.part_count, sizeof *names);
    if (parts == NULL || names == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    if (kind == KIND_USER) {
        shape.user_name = name_decode(decoder);
        shape.field_names = names;
    }
    for (size_t i = 0; i < shape.part_count; i++) {
        names[i] = kind == KIND_USER ? name_decode(decoder) : NULL;
        TRY(decode_at_depth(arena, decoder, depth + 1, &parts[i], error));
    }
    shape.parts = parts;
    return type_make(arena, &shape, type, error);
}

enum status type_decode(struct arena *arena, struct decoder *decoder, const struct type **type,
                        struct error *error)
{
    return decode_at_depth(arena, decoder, 0, type, error);
}
