#include "engine/store/table_set.h"

#include "base/checksum.h"

enum {
    BITS_PER_NAME = 4,
    SIGNATURE_BITS = 64,
    SHELF_BITS = 6,
};

static_assert(1 << SHELF_BITS == TABLE_SET_SHELVES, "a shelf is chosen by the top bits of a hash");

struct shelf {
    struct shared shared;
    struct shared_list tables;
};

struct table_set table_set_make(const struct env *env)
{
    return (struct table_set){.items = buffer_make(env), .signatures = buffer_make(env)};
}

enum status table_set_copy(struct table_set *set, const struct table_set *original,
                           struct error *error)
{
    for (size_t at = 0; at < TABLE_SET_SHELVES; at++) {
        set->shelves[at] = shared_retain(original->shelves[at]);
    }
    buffer_append_slice(&set->items, buffer_slice(&original->items));
    buffer_append_slice(&set->signatures, buffer_slice(&original->signatures));
    TRY(buffer_check(&set->items, error));
    return buffer_check(&set->signatures, error);
}

void table_set_release(struct table_set *set)
{
    for (size_t at = 0; at < TABLE_SET_SHELVES; at++) {
        shared_release(set->shelves[at]);
    }
    buffer_release(&set->items);
    buffer_release(&set->signatures);
}

size_t table_set_place(const struct table_set *set, uint64_t id)
{
    size_t low = 0;
    size_t high = table_set_count(set);
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (table_set_at(set, middle)->id < id) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void finish_shelf(void *object)
{
    shared_list_release(&((struct shelf *)object)->tables);
}

/* Yields the list of the shelf for `id`, which no other set shares. */
static enum status own_shelf(struct table_set *set, uint64_t id, struct shared_list **tables,
                             struct error *error)
{
    struct shelf **slot = &set->shelves[id * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SHELF_BITS)];
    if (*slot == NULL || (*slot)->shared.references > 1) {
        struct shelf *copy = shared_create(set->items.env, sizeof *copy, finish_shelf);
        if (copy == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        copy->tables = shared_list_make(set->items.env);
        enum status status =
            *slot != NULL ? shared_list_add_all(&copy->tables, &(*slot)->tables, error) : STATUS_OK;
        if (status != STATUS_OK) {
            shared_release(copy);
            return status;
        }
        shared_release(*slot);
        *slot = copy;
    }
    *tables = &(*slot)->tables;
    return STATUS_OK;
}

enum status table_set_put(struct table_set *set, struct table *table, struct error *error)
{
    struct shared_list *shelf;
    TRY(own_shelf(set, table->id, &shelf, error));
    if (buffer_reserve(&set->items, sizeof(struct table *)) == NULL ||
        buffer_reserve(&set->signatures, sizeof(uint64_t)) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(shared_list_add(shelf, table, error));
    size_t at = table_set_place(set, table->id);
    size_t later_count = table_set_count(set) - at;
    struct table **item = BUFFER_ITEMS(&set->items, struct table *) + at;
    uint64_t *signature = BUFFER_ITEMS(&set->signatures, uint64_t) + at;
    if (later_count > 0 && (*item)->id == table->id) {
        shared_list_remove(shelf, *item);
    } else {
        memmove(item + 1, item, later_count * sizeof(struct table *));
        memmove(signature + 1, signature, later_count * sizeof *signature);
        set->items.size += sizeof(struct table *);
        set->signatures.size += sizeof *signature;
    }
    *item = table;
    *signature = UINT64_MAX;
    return STATUS_OK;
}

enum status table_set_remove(struct table_set *set, uint64_t id, struct error *error)
{
    struct shared_list *shelf;
    TRY(own_shelf(set, id, &shelf, error));
    size_t at = table_set_place(set, id);
    size_t later_count = table_set_count(set) - at - 1;
    struct table **item = BUFFER_ITEMS(&set->items, struct table *) + at;
    uint64_t *signature = BUFFER_ITEMS(&set->signatures, uint64_t) + at;
    assert((*item)->id == id);
    shared_list_remove(shelf, *item);
    memmove(item, item + 1, later_count * sizeof(struct table *));
    memmove(signature, signature + 1, later_count * sizeof *signature);
    set->items.size -= sizeof(struct table *);
    set->signatures.size -= sizeof *signature;
    return STATUS_OK;
}

static uint64_t name_bits(const char *keyspace, const char *name)
{
    uint64_t hash = checksum(slice_from_string(name), checksum(slice_from_string(keyspace), 0));
    uint64_t bits = 0;
    for (unsigned count = 0; count < BITS_PER_NAME; count++, hash /= SIGNATURE_BITS) {
        bits |= UINT64_C(1) << (hash % SIGNATURE_BITS);
    }
    return bits;
}

void table_set_sign(struct table_set *set, const struct table *table)
{
    const struct schema *schema = table_schema(table);
    uint64_t signature = name_bits(schema->keyspace, schema->name);
    for (size_t at = 0; at < schema->index_count; at++) {
        signature |= name_bits(schema->keyspace, schema->indexes[at].name);
    }
    BUFFER_ITEMS(&set->signatures, uint64_t)[table_set_place(set, table->id)] = signature;
}

static size_t find(const struct table_set *set, const char *keyspace, const char *name,
                   bool (*has_name)(const struct schema *schema, const char *name))
{
    const uint64_t *signatures = BUFFER_ITEMS(&set->signatures, uint64_t);
    uint64_t bits = name_bits(keyspace, name);
    size_t count = table_set_count(set);
    for (size_t at = 0; at < count; at++) {
        if ((signatures[at] & bits) == bits) {
            const struct schema *schema = table_schema(table_set_at(set, at));
            if (strcmp(schema->keyspace, keyspace) == 0 && has_name(schema, name)) {
                return at;
            }
        }
    }
    return count;
}

static bool is_named(const struct schema *schema, const char *name)
{
    return strcmp(schema->name, name) == 0;
}

static bool has_index_named(const struct schema *schema, const char *name)
{
    return schema_index_named(schema, name) != NULL;
}

size_t table_set_find_table(const struct table_set *set, const char *keyspace, const char *name)
{
    return find(set, keyspace, name, is_named);
}

size_t table_set_find_index(const struct table_set *set, const char *keyspace, const char *name)
{
    return find(set, keyspace, name, has_index_named);
}
