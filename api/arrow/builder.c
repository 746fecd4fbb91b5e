#include "api/arrow/builder.h"

#include "model/duration.h"
#include "model/nested.h"
#include "model/value_text.h"

enum {
    ARRAY_BUFFERS_MAX = 3
};

/* How a value in Cassandra's form becomes an element of an array. */
enum layout {
    LAYOUT_BIT,
    LAYOUT_FIXED, /* The same bytes; those of a number go into the machine's order. */
    LAYOUT_DATE,
    LAYOUT_INTERVAL,
    LAYOUT_BYTES,
    LAYOUT_LITERAL, /* As text, for types that Arrow cannot hold without loss. */
    LAYOUT_LIST,    /* Also a set; and a map, which is a list of structs. */
    LAYOUT_STRUCT,
};

struct interval {
    int32_t months;
    int32_t days;
    int64_t nanoseconds;
};

struct arrow_builder {
    const struct type *type; /* NULL for the root. */
    enum layout layout;
    size_t width_bytes; /* Of one element of `values`, if that is fixed. */
    size_t length;
    size_t null_count;
    struct buffer validity; /* Reaches only as far as the last null, until the array is taken. */
    struct buffer offsets;  /* Where each element starts, in `values` or in the child. */
    struct buffer values;
    struct arrow_builder *children;
    size_t child_count;
};

/* What one array owns. A receiver may move a child out, so each child owns its memory too. */
struct array_memory {
    const struct env *env;
    const void *buffers[ARRAY_BUFFERS_MAX];
    struct ArrowArray *children;
    struct ArrowArray **child_pointers;
};

/* Making the tree ---------------------------------------------------------------------------- */

static enum layout layout_of(const struct type *type)
{
    switch (type->kind) {
    case KIND_BOOLEAN:
        return LAYOUT_BIT;
    case KIND_DATE:
        return LAYOUT_DATE;
    case KIND_DURATION:
        return LAYOUT_INTERVAL;
    case KIND_TEXT:
    case KIND_ASCII:
    case KIND_BLOB:
        return LAYOUT_BYTES;
    case KIND_INET:
    case KIND_DECIMAL:
    case KIND_VARINT:
        return LAYOUT_LITERAL;
    case KIND_LIST:
    case KIND_SET:
    case KIND_MAP:
        return LAYOUT_LIST;
    case KIND_TUPLE:
    case KIND_USER:
        return LAYOUT_STRUCT;
    default:
        return LAYOUT_FIXED;
    }
}

static bool start_node(struct arrow_builder *node, const struct env *env, enum layout layout,
                       size_t child_count)
{
    node->layout = layout;
    node->validity = buffer_make(env);
    node->offsets = buffer_make(env);
    node->values = buffer_make(env);
    if (child_count == 0) {
        return true;
    }
    node->children = env_allocate_zeroed(env, child_count, sizeof *node->children);
    node->child_count = node->children != NULL ? child_count : 0;
    return node->children != NULL;
}

static bool make_node(struct arrow_builder *node, const struct env *env, const struct type *type)
{
    node->type = type;
    node->width_bytes =
        type->kind == KIND_DURATION ? sizeof(struct interval) : type_fixed_size(type);
    enum layout layout = layout_of(type);
    if (type->kind == KIND_MAP) {
        if (!start_node(node, env, LAYOUT_LIST, 1)) {
            return false;
        }
        node = &node->children[0];
        layout = LAYOUT_STRUCT;
    }
    bool made = start_node(node, env, layout, type->part_count);
    for (size_t i = 0; made && i < node->child_count; i++) {
        made = make_node(&node->children[i], env, type->parts[i]);
    }
    return made;
}

static void release_node(struct arrow_builder *node, const struct env *env)
{
    for (size_t i = 0; i < node->child_count; i++) {
        release_node(&node->children[i], env);
    }
    env_release(env, node->children);
    buffer_release(&node->validity);
    buffer_release(&node->offsets);
    buffer_release(&node->values);
}

struct arrow_builder *arrow_builder_create(const struct env *env,
                                           const struct result_columns *columns)
{
    struct arrow_builder *root = env_allocate_zeroed(env, 1, sizeof *root);
    bool made = root != NULL && start_node(root, env, LAYOUT_STRUCT, columns->count);
    for (size_t i = 0; made && i < columns->count; i++) {
        made = make_node(&root->children[i], env, columns->items[i].type);
    }
    if (!made) {
        arrow_builder_destroy(root);
        return NULL;
    }
    return root;
}

void arrow_builder_destroy(struct arrow_builder *builder)
{
    if (builder != NULL) {
        const struct env *env = builder->values.env;
        release_node(builder, env);
        env_release(env, builder);
    }
}

/* Adding values ------------------------------------------------------------------------------ */

/* Extends `bits` with ones until it holds `count` of them. */
static bool cover_bits(struct buffer *bits, size_t count)
{
    size_t missing_bytes = (count + 7) / 8 - bits->size;
    uint8_t *added = buffer_extend(bits, missing_bytes);
    if (added != NULL) {
        memset(added, 0xff, missing_bytes);
    }
    return added != NULL;
}

static void clear_bit(struct buffer *bits, size_t index)
{
    if (cover_bits(bits, index + 1)) {
        bits->data[index / 8] &= (uint8_t) ~(1u << (index % 8));
    }
}

static inline size_t next_offset(const struct arrow_builder *node)
{
    return node->layout == LAYOUT_LIST ? node->children[0].length : node->values.size;
}

static inline void add_offset(struct arrow_builder *node)
{
    int32_t offset = (int32_t)next_offset(node);
    buffer_append(&node->offsets, &offset, sizeof offset);
}

static inline void add_fixed(struct arrow_builder *node, struct slice value)
{
    if (value.size == sizeof(uint64_t)) {
        uint64_t number = load_be64(value.data);
        buffer_append(&node->values, &number, sizeof number);
    } else if (value.size == sizeof(uint32_t)) {
        uint32_t number = load_be32(value.data);
        number -= node->layout == LAYOUT_DATE ? (uint32_t)DATE_EPOCH : 0;
        buffer_append(&node->values, &number, sizeof number);
    } else if (value.size == sizeof(uint16_t)) {
        uint16_t number = load_be16(value.data);
        buffer_append(&node->values, &number, sizeof number);
    } else {
        buffer_append_slice(&node->values, value);
    }
}

static void add_interval(struct arrow_builder *node, struct slice value)
{
    struct duration duration;
    duration_load(value, &duration);
    struct interval interval = {duration.months, duration.days, duration.nanoseconds};
    buffer_append(&node->values, &interval, sizeof interval);
}

static void add_nested(struct arrow_builder *node, struct slice value);
static void add_null(struct arrow_builder *node);

static inline void add_value(struct arrow_builder *node, struct slice value)
{
    if (value.data == NULL) {
        add_null(node);
        return;
    }
    switch (node->layout) {
    case LAYOUT_BIT:
        if (value_to_integer(node->type, value) == 0) {
            clear_bit(&node->values, node->length);
        }
        break;
    case LAYOUT_FIXED:
    case LAYOUT_DATE:
        add_fixed(node, value);
        break;
    case LAYOUT_INTERVAL:
        add_interval(node, value);
        break;
    case LAYOUT_BYTES:
        add_offset(node);
        buffer_append_slice(&node->values, value);
        break;
    case LAYOUT_LITERAL:
        add_offset(node);
        value_format(node->type, value, &node->values);
        break;
    case LAYOUT_LIST:
    case LAYOUT_STRUCT:
        add_nested(node, value);
        break;
    }
    node->length++;
}

static bool has_offsets(const struct arrow_builder *node)
{
    return node->layout == LAYOUT_BYTES || node->layout == LAYOUT_LITERAL ||
           node->layout == LAYOUT_LIST;
}

/* A null still takes its place in every buffer, and in the children of a struct. */
static void add_null(struct arrow_builder *node)
{
    static const uint8_t zeros[sizeof(struct interval)];
    if (has_offsets(node)) {
        add_offset(node);
    } else if (node->layout == LAYOUT_STRUCT) {
        for (size_t i = 0; i < node->child_count; i++) {
            add_null(&node->children[i]);
        }
    } else if (node->layout != LAYOUT_BIT) {
        buffer_append(&node->values, zeros, node->width_bytes);
    }
    clear_bit(&node->validity, node->length++);
    node->null_count++;
}

static void add_nested(struct arrow_builder *node, struct slice value)
{
    struct nested_reader reader = nested_reader_make(node->type, value);
    struct slice part;
    if (node->layout == LAYOUT_STRUCT) {
        for (size_t i = 0; i < node->child_count; i++) {
            add_value(&node->children[i], nested_next(&reader, &part) ? part : SLICE_NULL);
        }
        return;
    }
    add_offset(node);
    struct arrow_builder *elements = &node->children[0];
    while (nested_next(&reader, &part)) {
        if (node->type->kind == KIND_MAP) {
            add_value(&elements->children[0], part);
            add_value(&elements->children[1], nested_next(&reader, &part) ? part : SLICE_NULL);
            elements->length++;
        } else {
            add_value(elements, part);
        }
    }
}

size_t arrow_builder_add_row(struct arrow_builder *builder, const struct slice *row)
{
    size_t size_bytes = 0;
    for (size_t i = 0; i < builder->child_count; i++) {
        add_value(&builder->children[i], row[i]);
        size_bytes += row[i].size;
    }
    builder->length++;
    return size_bytes;
}

/* Taking the batch --------------------------------------------------------------------------- */

static void release_array(struct ArrowArray *array)
{
    struct array_memory *memory = array->private_data;
    for (int64_t i = 0; i < array->n_children; i++) {
        if (memory->children[i].release != NULL) {
            memory->children[i].release(&memory->children[i]);
        }
    }
    for (size_t i = 0; i < ARRAY_BUFFERS_MAX; i++) {
        env_release(memory->env, (void *)memory->buffers[i]);
    }
    env_release(memory->env, memory->children);
    env_release(memory->env, memory->child_pointers);
    env_release(memory->env, memory);
    array->release = NULL;
}

/* Completes the node's buffers. Only the validity of an array without nulls stays NULL. */
static enum status finish_buffers(struct arrow_builder *node, struct error *error)
{
    if (has_offsets(node)) {
        if (next_offset(node) > INT32_MAX) {
            return FAIL(error, STATUS_LIMIT, "a value is too large for an Arrow array");
        }
        add_offset(node);
    }
    size_t bit_count = node->layout == LAYOUT_BIT ? node->length : 0;
    bool complete = (node->null_count == 0 || cover_bits(&node->validity, node->length)) &&
                    (bit_count == 0 || cover_bits(&node->values, bit_count)) &&
                    buffer_reserve(&node->values, 0) != NULL;
    if (!complete || node->validity.failed || node->offsets.failed || node->values.failed) {
        return FAIL_NO_MEMORY(error);
    }
    /* Receivers trust the size of a buffer, so a value of the wrong size must stop here. */
    if (bit_count == 0 && node->width_bytes != 0 &&
        node->values.size != node->length * node->width_bytes) {
        return FAIL(error, STATUS_CORRUPT, "a stored %s has the wrong size", type_name(node->type));
    }
    return STATUS_OK;
}

/* Gives the buffer's memory to the array, without the room that it did not use. */
static void move_buffer(struct buffer *buffer, struct ArrowArray *array)
{
    void *data = buffer->data;
    if (buffer->size != 0) {
        void *trimmed = env_resize(buffer->env, data, buffer->size);
        data = trimmed != NULL ? trimmed : data;
    }
    array->buffers[array->n_buffers++] = data;
    *buffer = buffer_make(buffer->env);
}

/* After a failure, what was made is left for the release of the outermost array. */
static enum status take_array(struct arrow_builder *node, struct ArrowArray *array,
                              struct error *error)
{
    const struct env *env = node->values.env;
    TRY(finish_buffers(node, error));
    struct array_memory *memory = env_allocate_zeroed(env, 1, sizeof *memory);
    if (memory == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    size_t child_count = node->child_count;
    memory->env = env;
    memory->children = env_allocate_zeroed(env, child_count, sizeof *memory->children);
    memory->child_pointers = env_allocate_zeroed(env, child_count, sizeof *memory->child_pointers);
    *array = (struct ArrowArray){.length = (int64_t)node->length,
                                 .null_count = (int64_t)node->null_count,
                                 .buffers = memory->buffers,
                                 .children = memory->child_pointers,
                                 .release = release_array,
                                 .private_data = memory};
    if (memory->children == NULL || memory->child_pointers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    array->n_children = (int64_t)child_count;
    move_buffer(&node->validity, array);
    if (has_offsets(node)) {
        move_buffer(&node->offsets, array);
    }
    if (node->layout != LAYOUT_LIST && node->layout != LAYOUT_STRUCT) {
        move_buffer(&node->values, array);
    }
    node->length = 0;
    node->null_count = 0;
    for (size_t i = 0; i < child_count; i++) {
        memory->child_pointers[i] = &memory->children[i];
        TRY(take_array(&node->children[i], &memory->children[i], error));
    }
    return STATUS_OK;
}

enum status arrow_builder_take(struct arrow_builder *builder, struct ArrowArray *batch,
                               struct error *error)
{
    batch->release = NULL;
    enum status status = take_array(builder, batch, error);
    if (status != STATUS_OK && batch->release != NULL) {
        batch->release(batch);
    }
    return status;
}
