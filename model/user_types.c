#include "model/user_types.h"

#include "model/name_text.h"

bool user_type_reader_next(struct user_type_reader *reader)
{
    if (decoder_remaining(&reader->decoder) == 0) {
        return false;
    }
    reader->name = name_decode(&reader->decoder);
    reader->encoded = decode_bytes(&reader->decoder, decode_le32(&reader->decoder));
    return !reader->decoder.failed;
}

enum status user_type_reader_decode(const struct user_type_reader *reader, struct arena *arena,
                                    const struct type **type, struct error *error)
{
    struct decoder decoder = decoder_make(reader->encoded);
    enum status status = type_decode(arena, &decoder, type, error);
    if (status != STATUS_NO_MEMORY &&
        (status != STATUS_OK || decoder.failed || (*type)->kind != KIND_USER)) {
        return FAIL_CORRUPT(error, "the manifest", "type %s is malformed", reader->name);
    }
    return status;
}

void user_type_append(const struct type *type, struct buffer *stored)
{
    name_encode(type->user_name, stored);
    buffer_append_le32(stored, 0);
    size_t start = stored->size;
    type_encode(type, stored);
    if (!stored->failed) {
        store_le32(stored->data + start - sizeof(uint32_t), (uint32_t)(stored->size - start));
    }
}

static bool is_named(const struct type *type, const char *name)
{
    return type->kind == KIND_USER && strcmp(type->user_name, name) == 0;
}

bool user_type_is_in(const struct type *type, const char *name)
{
    bool found = is_named(type, name);
    for (size_t i = 0; i < type->part_count && !found; i++) {
        found = user_type_is_in(type->parts[i], name);
    }
    return found;
}

enum status user_type_replace(struct arena *arena, const struct type *type,
                              const struct type *altered, const struct type **replaced,
                              struct error *error)
{
    if (!user_type_is_in(type, altered->user_name)) {
        *replaced = type;
        return STATUS_OK;
    }
    struct type shape = is_named(type, altered->user_name) ? *altered : *type;
    const struct type **parts =
        arena_allocate_zeroed(arena, shape.part_count, sizeof(const struct type *));
    if (parts == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < shape.part_count; i++) {
        TRY(user_type_replace(arena, shape.parts[i], altered, &parts[i], error));
    }
    shape.parts = parts;
    shape.frozen = type->frozen;
    return type_make(arena, &shape, replaced, error);
}
