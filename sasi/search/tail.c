/*
 * A row that did not match before the tail, and does now, began to match with some entry. That
 * entry makes one of the conditions true. And if it is *final*, later than all writes before it,
 * its cells are the row's, so they alone cannot make the predicate false. Only the keys of entries
 * that pass both tests are fetched, and not those whose last entry fails the second.
 */
#include "sasi/search/tail.h"

#include <stdlib.h>

#include "base/checksum.h"

struct write {
    struct key key;
    int64_t timestamp;
    struct slice body;
    bool is_final;
    bool rules_out; /* It is final, and deletes the row or makes it fail the predicate. */
    uint32_t slot;  /* Of its key. */
};

/* An item of the hash table of keys. */
struct slot {
    uint32_t latest; /* One more than the place of the key's latest write; 0 in a free slot. */
    uint32_t hash;
};

/* What one write does to a column. */
struct column_state {
    struct slice *values; /* By position. */
    bool *written;        /* Likewise. */
};

/* What one write says about a predicate. */
struct verdict {
    bool may_hold;
    bool may_begin; /* Whether the write can make a condition true. */
};

void tail_init(struct tail *tail, const struct env *env)
{
    struct buffer empty = buffer_make(env);
    *tail = (struct tail){
        .writes = empty,
        .slots = empty,
        .new_key_storage = empty,
        .changed_key_storage = empty,
        .columns = empty,
        .key_scratch = empty,
    };
    row_init(&tail->row, env);
}

void tail_release(struct tail *tail)
{
    buffer_release(&tail->writes);
    buffer_release(&tail->slots);
    buffer_release(&tail->new_key_storage);
    buffer_release(&tail->changed_key_storage);
    buffer_release(&tail->columns);
    buffer_release(&tail->key_scratch);
    row_release(&tail->row);
}

bool tail_has_wide_writes(const struct memtable *memtable, uint32_t first, uint32_t end,
                          bool tests_statics)
{
    for (uint32_t number = first; number < end; number++) {
        struct memtable_entry entry = memtable_entry_at(memtable, number);
        if (entry.range_end.size != 0 ||
            (entry.key.clustering.size == 0 && (tests_statics || body_has_deletion(entry.body)))) {
            return true;
        }
    }
    return false;
}

static uint32_t hash_key(const struct key *key)
{
    uint64_t token = (uint64_t)key->token;
    return (uint32_t)(key->clustering.size != 0 ? checksum(key->clustering, token)
                                                : token ^ token >> 32);
}

/* Returns the key's slot, or the free one that it would take. */
static struct slot *find_slot(const struct tail *tail, const struct key *key, uint32_t hash)
{
    const struct write *writes = BUFFER_ITEMS(&tail->writes, struct write);
    struct slot *slots = BUFFER_ITEMS(&tail->slots, struct slot);
    size_t mask = BUFFER_COUNT(&tail->slots, struct slot) - 1;
    size_t at = hash & mask;
    while (slots[at].latest != 0 &&
           (slots[at].hash != hash || key_compare(&writes[slots[at].latest - 1].key, key) != 0)) {
        at = (at + 1) & mask;
    }
    return &slots[at];
}

static enum tail_effect effect_of(const struct tail *tail, const struct slot *slot)
{
    if (slot->latest == 0) {
        return TAIL_UNTOUCHED;
    }
    return BUFFER_ITEMS(&tail->writes, struct write)[slot->latest - 1].rules_out ? TAIL_RULED_OUT
                                                                                 : TAIL_WRITTEN;
}

enum tail_effect tail_effect_on(const struct tail *tail, const struct key *key)
{
    return tail->writes.size != 0 ? effect_of(tail, find_slot(tail, key, hash_key(key)))
                                  : TAIL_UNTOUCHED;
}

static enum status list_writes(struct tail *tail, const struct tail_request *request,
                               struct error *error)
{
    int64_t latest = request->map->max_timestamp;
    for (size_t at = request->sources->memtable_count; at-- > 0;) {
        const struct memtable *memtable = request->sources->memtables[at].memtable;
        uint32_t end = memtable_count_up_to(memtable, request->sequence);
        for (uint32_t number = visibility_covered_entries(request->map, memtable); number < end;
             number++) {
            struct memtable_entry entry = memtable_entry_at(memtable, number);
            struct write write = {
                entry.key, entry.timestamp, entry.body, entry.timestamp > latest, false, 0};
            latest = MAX(latest, entry.timestamp);
            tail->entry_count++;
            if (entry.key.token < request->first_token || entry.key.token > request->last_token) {
                continue;
            }
            if (write.is_final && body_has_deletion(entry.body)) {
                TRY(row_decode(&tail->row, entry.timestamp, entry.body, error));
                write.rules_out = tail->row.deletion.timestamp == entry.timestamp;
            }
            buffer_append(&tail->writes, &write, sizeof write);
        }
    }
    return buffer_check(&tail->writes, error);
}

static enum status hash_writes(struct tail *tail, struct error *error)
{
    size_t count = BUFFER_COUNT(&tail->writes, struct write);
    size_t slot_count = 1;
    while (slot_count <= 2 * count) {
        slot_count *= 2;
    }
    buffer_clear(&tail->slots);
    struct slot *slots = buffer_extend(&tail->slots, slot_count * sizeof *slots);
    if (slots == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(slots, 0, slot_count * sizeof *slots);
    for (uint32_t at = 0; at < count; at++) {
        struct write *write = BUFFER_ITEMS(&tail->writes, struct write) + at;
        uint32_t hash = hash_key(&write->key);
        struct slot *slot = find_slot(tail, &write->key, hash);
        *slot = (struct slot){at + 1, hash};
        write->slot = (uint32_t)(slot - slots);
    }
    return STATUS_OK;
}

static enum status read_columns(struct tail *tail, const struct tail_request *request,
                                const struct write *write, struct column_state state,
                                struct error *error)
{
    const struct schema *schema = request->sources->schema;
    size_t key_count = schema_key_count(schema);
    bool wants_key = false;
    for (size_t position = 0; position < key_count; position++) {
        wants_key |= request->wanted[position];
    }
    if (wants_key && request->predicate != NULL) {
        TRY(key_decode(schema, &write->key, state.values, &tail->key_scratch, error));
    }
    bool is_plain = body_is_plain(write->body) && body_values(schema, write->body, state.values);
    if (!is_plain) {
        bool exists;
        TRY(row_decode(&tail->row, write->timestamp, write->body, error));
        TRY(row_values(&tail->row, schema, request->now_s, state.values, &exists, error));
    }
    for (size_t position = key_count; position < schema->column_count; position++) {
        state.written[position] = state.values[position].data != NULL;
    }
    return STATUS_OK;
}

static enum status judge_condition(const struct schema *schema, const struct predicate *condition,
                                   const struct write *write, struct column_state state,
                                   struct verdict *verdict, struct error *error)
{
    size_t position = condition->position;
    bool is_key = position == PREDICATE_TOKEN || position < schema_key_count(schema);
    /* The row may be new to a partition whose head matches, or only some elements be here. */
    if (!is_key &&
        (schema->columns[position].kind == COLUMN_STATIC ||
         (column_is_multi_cell(&schema->columns[position]) && !body_is_plain(write->body)))) {
        *verdict = (struct verdict){true, true};
        return STATUS_OK;
    }
    bool holds;
    TRY(predicate_evaluate(condition, write->key.token, state.values, &holds, error));
    bool is_known = is_key || (write->is_final && state.written[position]);
    /* A write that loses a cell can still revive a row that has none there. */
    *verdict = (struct verdict){holds || !is_known,
                                holds || (!is_known && condition->kind == PREDICATE_IS_NULL)};
    return STATUS_OK;
}

static enum status judge(const struct schema *schema, const struct predicate *predicate,
                         const struct write *write, struct column_state state,
                         struct verdict *verdict, struct error *error)
{
    if (predicate_is_condition(predicate)) {
        return judge_condition(schema, predicate, write, state, verdict, error);
    }
    bool needs_all = predicate->kind == PREDICATE_AND;
    *verdict = (struct verdict){needs_all, false};
    for (size_t at = 0; at < predicate->child_count && (verdict->may_hold || !needs_all); at++) {
        struct verdict part;
        TRY(judge(schema, &predicate->children[at], write, state, &part, error));
        verdict->may_hold = needs_all ? part.may_hold : verdict->may_hold || part.may_hold;
        verdict->may_begin |= part.may_begin && part.may_hold;
    }
    return STATUS_OK;
}

static bool writes_wanted_column(const struct tail_request *request, const struct write *write,
                                 struct column_state state)
{
    const struct schema *schema = request->sources->schema;
    bool found = !body_is_plain(write->body);
    for (size_t position = schema_key_count(schema); position < schema->column_count; position++) {
        found |= request->wanted[position] && state.written[position];
    }
    return found;
}

static enum status sort_out_write(struct tail *tail, const struct tail_request *request,
                                  struct write *write, struct column_state state,
                                  struct error *error)
{
    const struct schema *schema = request->sources->schema;
    const struct slot *slot = BUFFER_ITEMS(&tail->slots, struct slot) + write->slot;
    bool is_new = false;
    bool is_changed = write->rules_out;
    if (effect_of(tail, slot) != TAIL_RULED_OUT) {
        struct verdict verdict = {true, true};
        TRY(read_columns(tail, request, write, state, error));
        if (request->predicate != NULL) {
            TRY(judge(schema, request->predicate, write, state, &verdict, error));
        }
        write->rules_out |= write->is_final && !verdict.may_hold && body_is_plain(write->body);
        is_new = verdict.may_hold && verdict.may_begin;
        is_changed = is_new || writes_wanted_column(request, write, state);
    }
    if (is_new) {
        buffer_append(&tail->new_key_storage, &write->key, sizeof write->key);
    }
    if (is_changed) {
        buffer_append(&tail->changed_key_storage, &write->key, sizeof write->key);
    }
    /* With its last row gone, a partition shows its static cells as a row. */
    if (schema->static_count != 0 && !body_is_plain(write->body)) {
        struct key head = partition_head(&write->key);
        buffer_append(&tail->new_key_storage, &head, sizeof head);
    }
    return STATUS_OK;
}

static int compare_keys(const void *a, const void *b)
{
    return key_compare(a, b);
}

static void publish_keys(struct tail *tail)
{
    struct key *keys = BUFFER_ITEMS(&tail->new_key_storage, struct key);
    size_t count = BUFFER_COUNT(&tail->new_key_storage, struct key);
    if (count > 1) {
        qsort(keys, count, sizeof *keys, compare_keys);
    }
    for (size_t at = 0; at < count; at++) {
        if (at == 0 || key_compare(&keys[tail->new_key_count - 1], &keys[at]) != 0) {
            keys[tail->new_key_count++] = keys[at];
        }
    }
    tail->new_keys = keys;
    tail->changed_keys = BUFFER_ITEMS(&tail->changed_key_storage, struct key);
    tail->changed_key_count = BUFFER_COUNT(&tail->changed_key_storage, struct key);
}

enum status tail_load(struct tail *tail, const struct tail_request *request, struct error *error)
{
    size_t column_count = request->sources->schema->column_count;
    tail->new_key_count = 0;
    tail->changed_key_count = 0;
    tail->entry_count = 0;
    buffer_clear(&tail->writes);
    TRY(list_writes(tail, request, error));
    if (tail->writes.size == 0) {
        return STATUS_OK;
    }
    TRY(hash_writes(tail, error));
    buffer_clear(&tail->columns);
    buffer_clear(&tail->new_key_storage);
    buffer_clear(&tail->changed_key_storage);
    struct slice *values =
        buffer_extend(&tail->columns, column_count * (sizeof *values + sizeof(bool)));
    if (values == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct column_state state = {values, (bool *)(values + column_count)};
    for (size_t at = BUFFER_COUNT(&tail->writes, struct write); at-- > 0;) {
        TRY(sort_out_write(tail, request, BUFFER_ITEMS(&tail->writes, struct write) + at, state,
                           error));
    }
    TRY(buffer_check(&tail->new_key_storage, error));
    TRY(buffer_check(&tail->changed_key_storage, error));
    publish_keys(tail);
    return STATUS_OK;
}
