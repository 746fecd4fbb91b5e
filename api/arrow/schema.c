/* Describes the columns of a result to Arrow. The arrays of builder.c have the same shapes. */
#include <stdio.h>

#include "api/include/limpet_arrow.h"
#include "api/statement.h"

enum {
    TUPLE_FIELD_NAME_BYTES = 24
};

/* What one schema owns. A receiver may move a child out, so each child owns its memory too. */
struct schema_memory {
    const struct env *env;
    char *name;
    struct ArrowSchema *children;
    struct ArrowSchema **child_pointers;
};

/* Arrow's form of metadata: a count of pairs, then each key and value behind its size. */
#define EXTENSION_KEY "ARROW:extension:name"
#define UUID_EXTENSION "arrow.uuid"
static const struct {
    int32_t pair_count;
    int32_t key_size;
    char key[sizeof EXTENSION_KEY - 1]; /* A multiple of four bytes, so no padding follows. */
    int32_t value_size;
    char value[sizeof UUID_EXTENSION];
} uuid_metadata = {
    1, sizeof EXTENSION_KEY - 1, EXTENSION_KEY, sizeof UUID_EXTENSION - 1, UUID_EXTENSION,
};

static const char *const formats[] = {
    [KIND_TEXT] = "u",    [KIND_ASCII] = "u",       [KIND_BLOB] = "z",
    [KIND_BOOLEAN] = "b", [KIND_TINYINT] = "c",     [KIND_SMALLINT] = "s",
    [KIND_INT] = "i",     [KIND_BIGINT] = "l",      [KIND_COUNTER] = "l",
    [KIND_FLOAT] = "f",   [KIND_DOUBLE] = "g",      [KIND_TIMESTAMP] = "tsm:UTC",
    [KIND_DATE] = "tdD",  [KIND_TIME] = "ttn",      [KIND_DURATION] = "tin",
    [KIND_UUID] = "w:16", [KIND_TIMEUUID] = "w:16", [KIND_INET] = "u",
    [KIND_DECIMAL] = "u", [KIND_VARINT] = "u",      [KIND_LIST] = "+l",
    [KIND_SET] = "+l",    [KIND_MAP] = "+m",        [KIND_TUPLE] = "+s",
    [KIND_USER] = "+s",
};

static void release_schema(struct ArrowSchema *schema)
{
    struct schema_memory *memory = schema->private_data;
    for (int64_t i = 0; i < schema->n_children; i++) {
        if (memory->children[i].release != NULL) {
            memory->children[i].release(&memory->children[i]);
        }
    }
    env_release(memory->env, memory->name);
    env_release(memory->env, memory->children);
    env_release(memory->env, memory->child_pointers);
    env_release(memory->env, memory);
    schema->release = NULL;
}

/*
 * Makes a schema whose children are still to be described. Like the functions below, it returns
 * false without memory, and leaves what it made for the release of the outermost schema.
 */
static bool start_schema(const struct env *env, const char *format, const char *name,
                         size_t child_count, struct ArrowSchema *schema)
{
    struct schema_memory *memory = env_allocate(env, sizeof *memory);
    if (memory == NULL) {
        return false;
    }
    memory->env = env;
    memory->name = env_copy_string(env, name);
    memory->children = env_allocate_zeroed(env, child_count, sizeof *memory->children);
    memory->child_pointers = env_allocate_zeroed(env, child_count, sizeof *memory->child_pointers);
    *schema = (struct ArrowSchema){.format = format,
                                   .name = memory->name,
                                   .children = memory->child_pointers,
                                   .release = release_schema,
                                   .private_data = memory};
    if (memory->name == NULL || memory->children == NULL || memory->child_pointers == NULL) {
        return false;
    }
    for (size_t i = 0; i < child_count; i++) {
        memory->child_pointers[i] = &memory->children[i];
    }
    schema->n_children = (int64_t)child_count;
    return true;
}

static bool describe(const struct env *env, const struct type *type, const char *name,
                     struct ArrowSchema *schema);

/* Arrow wants a map's entries and its keys to be marked as never null. */
static bool describe_entries(const struct env *env, const struct type *map,
                             struct ArrowSchema *entries)
{
    if (!start_schema(env, "+s", "entries", 2, entries) ||
        !describe(env, map->parts[0], "key", entries->children[0])) {
        return false;
    }
    entries->children[0]->flags = 0;
    return describe(env, map->parts[1], "value", entries->children[1]);
}

static bool describe(const struct env *env, const struct type *type, const char *name,
                     struct ArrowSchema *schema)
{
    size_t child_count = type->kind == KIND_MAP ? 1 : type->part_count;
    if (!start_schema(env, formats[type->kind], name, child_count, schema)) {
        return false;
    }
    schema->flags = ARROW_FLAG_NULLABLE;
    if (type->kind == KIND_UUID || type->kind == KIND_TIMEUUID) {
        schema->metadata = (const char *)&uuid_metadata;
    }
    if (type->kind == KIND_MAP) {
        return describe_entries(env, type, schema->children[0]);
    }
    for (size_t i = 0; i < child_count; i++) {
        char part_name[TUPLE_FIELD_NAME_BYTES] = "item";
        if (type->kind == KIND_TUPLE) {
            snprintf(part_name, sizeof part_name, "f%zu", i);
        }
        if (!describe(env, type->parts[i],
                      type->kind == KIND_USER ? type->field_names[i] : part_name,
                      schema->children[i])) {
            return false;
        }
    }
    return true;
}

limpet_code limpet_arrow_schema(const limpet_statement *statement, struct ArrowSchema *schema,
                                limpet_error *error)
{
    REQUIRE_ARGUMENT(schema, error);
    schema->release = NULL;
    REQUIRE_ARGUMENT(statement, error);
    const struct env *env = statement->database->env;
    size_t count = statement->plan.columns.count;
    bool described = start_schema(env, "+s", "", count, schema);
    for (size_t i = 0; described && i < count; i++) {
        described = describe(env, statement->plan.columns.items[i].type,
                             statement->plan.columns.items[i].name, schema->children[i]);
    }
    if (described) {
        return LIMPET_OK;
    }
    if (schema->release != NULL) {
        schema->release(schema);
    }
    return outcome_no_memory(error);
}
