#include "sasi/build/term_table.h"

#include "base/slab.h"

enum {
    CAPACITY_MIN = 64,
    /* A probe that misses is a mispredicted branch, so tables that fit the cache stay emptier. */
    ROOMY_CAPACITY_MAX = 1 << 15,
};

void term_table_release(struct term_table *table)
{
    slab_release(table->texts.env, table->slots, table->capacity * sizeof *table->slots);
    buffer_release(&table->texts);
    *table = term_table_make(table->texts.env);
}

static void place(struct term_table *table, struct term_slot slot)
{
    size_t at = term_table_home(table, slot.code);
    while (table->slots[at].tag != TERM_TAG_EMPTY) {
        at = (at + 1) & (table->capacity - 1);
    }
    table->slots[at] = slot;
}

static enum status grow(struct term_table *table, struct error *error)
{
    struct term_slot *old_slots = table->slots;
    size_t old_capacity = table->capacity;
    size_t capacity = MAX(2 * old_capacity, CAPACITY_MIN);
    struct term_slot *slots = slab_allocate_zeroed(table->texts.env, capacity * sizeof *slots);
    if (slots == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    table->slots = slots;
    table->capacity = capacity;
    table->shift = (unsigned)__builtin_clzll(capacity) + 1;
    for (size_t i = 0; i < old_capacity; i++) {
        if (old_slots[i].tag != TERM_TAG_EMPTY) {
            place(table, old_slots[i]);
        }
    }
    slab_release(table->texts.env, old_slots, old_capacity * sizeof *slots);
    return STATUS_OK;
}

enum status term_table_insert(struct term_table *table, struct term_key key, uint32_t number,
                              struct error *error)
{
    assert(key.bytes.size <= TERM_BYTES_MAX);
    if (table->count >= table->capacity / (table->capacity < ROOMY_CAPACITY_MAX ? 4 : 2)) {
        TRY(grow(table, error));
    }
    struct term_slot slot = {key.code, key.tag, number};
    if (key.tag == TERM_TAG_LONG) {
        slot.tag += (uint32_t)table->texts.size;
        buffer_append_byte(&table->texts, (uint8_t)key.bytes.size);
        buffer_append_slice(&table->texts, key.bytes);
        TRY(buffer_check(&table->texts, error));
    }
    place(table, slot);
    table->count++;
    return STATUS_OK;
}
