#include "api/value_builder.h"

struct level {
    struct nested_writer writer;
    size_t opened; /* As an item of the level outside it. */
};

void value_builder_init(struct value_builder *builder, const struct env *env)
{
    builder->depth = 0;
    builder->bytes = buffer_make(env);
    builder->levels = buffer_make(env);
}

void value_builder_release(struct value_builder *builder)
{
    buffer_release(&builder->bytes);
    buffer_release(&builder->levels);
}

static bool has_failed(const struct value_builder *builder)
{
    return builder->failure.status != STATUS_OK;
}

static struct level *innermost(const struct value_builder *builder)
{
    return &BUFFER_ITEMS(&builder->levels, struct level)[builder->depth - 1];
}

static enum status push(struct value_builder *builder, const struct type *type, size_t opened)
{
    if (!type_is_nested(type)) {
        return FAIL(&builder->failure, STATUS_INVALID, "a value of type %s has no items to open",
                    type_name(type));
    }
    struct level level = {nested_writer_begin(type, &builder->bytes), opened};
    buffer_append(&builder->levels, &level, sizeof level);
    return buffer_check(&builder->levels, &builder->failure);
}

void value_builder_begin(struct value_builder *builder, size_t parameter, const struct type *type)
{
    buffer_clear(&builder->bytes);
    buffer_clear(&builder->levels);
    builder->parameter = parameter;
    builder->depth = 1;
    builder->failure.status = push(builder, type, 0);
}

const struct type *value_builder_next_type(struct value_builder *builder)
{
    if (has_failed(builder)) {
        return NULL;
    }
    const struct nested_writer *writer = &innermost(builder)->writer;
    if (!type_is_collection(writer->type) && writer->item_count == writer->type->part_count) {
        error_format(&builder->failure, STATUS_INVALID, "type %s has only %zu fields",
                     type_name(writer->type), writer->type->part_count);
        return NULL;
    }
    return nested_item_type(writer->type, writer->item_count);
}

void value_builder_add(struct value_builder *builder, struct slice item, enum status status,
                       const struct error *cause)
{
    if (value_builder_next_type(builder) == NULL) {
        return;
    }
    if (status != STATUS_OK) {
        builder->failure = *cause;
        return;
    }
    nested_writer_add(&innermost(builder)->writer, item);
    builder->failure.status =
        type_validate(TYPE_BLOB, buffer_slice(&builder->bytes), &builder->failure);
}

void value_builder_open(struct value_builder *builder)
{
    const struct type *type = value_builder_next_type(builder);
    if (type != NULL) {
        builder->failure.status =
            push(builder, type, nested_writer_open_item(&innermost(builder)->writer));
    }
    builder->depth++;
}

static enum status finish_level(struct value_builder *builder)
{
    struct level *level = innermost(builder);
    if (level->writer.type->kind == KIND_MAP && level->writer.item_count % 2 != 0) {
        return FAIL(&builder->failure, STATUS_INVALID, "the last key of a map has no value");
    }
    TRY(nested_writer_finish(&level->writer, &builder->failure));
    if (builder->depth > 1) {
        nested_writer_close_item(&level[-1].writer, level->opened);
    }
    builder->levels.size -= sizeof *level;
    return STATUS_OK;
}

void value_builder_close(struct value_builder *builder)
{
    if (!has_failed(builder)) {
        builder->failure.status = finish_level(builder);
    }
    builder->depth--;
}
