/* Walks the partitions, and in each the head, then the rows and the bounds side by side. */
#include "memtable/entry.h"
#include "memtable/memtable_internal.h"
#include "memtable/ranges.h"

/* All that is visible was linked before this load, so later changes cannot mislead the cursor. */
static void start_reading(struct memtable_cursor *cursor)
{
    int64_t committed =
        atomic_load_explicit(&cursor->memtable->committed_sequence, memory_order_acquire);
    cursor->visible = MIN(cursor->sequence, committed);
    cursor->cursor.valid = false;
}

/* Stands before the first row or bound at or after `clustering`. */
static void enter_partition(struct memtable_cursor *cursor, const struct memtable_node *partition,
                            struct slice clustering)
{
    struct key *key = &cursor->cursor.record.key;
    key->token = partition->rank;
    key->partition = node_key_of(partition).bytes;
    const struct clustered *clustered = node_clustered(partition);
    if (clustered == NULL) {
        cursor->row = NULL;
        cursor->ranges.bound = NULL;
        return;
    }
    struct node_key start = node_key_from_clustering(clustering);
    struct node_path path;
    cursor->row = node_list_seek(clustered->rows, start, &path);
    range_walk_seek(&cursor->ranges, clustered, start, cursor->visible);
}

/* These three make the cursor valid if they find something to show. */
static enum status show_node(struct memtable_cursor *cursor, const struct memtable_node *node,
                             struct slice clustering, struct deletion covering, struct error *error)
{
    struct record *record = &cursor->cursor.record;
    record->key.clustering = clustering;
    record->covering = covering;
    TRY(entry_read(node, cursor->visible, &cursor->scratch, record, error));
    cursor->cursor.valid = record->body.size != 0;
    return STATUS_OK;
}

static enum status show_head(struct memtable_cursor *cursor, const struct memtable_node *partition,
                             struct error *error)
{
    enter_partition(cursor, partition, SLICE_EMPTY);
    return show_node(cursor, partition, SLICE_EMPTY, DELETION_NONE, error);
}

static void show_bound(struct memtable_cursor *cursor)
{
    struct record *record = &cursor->cursor.record;
    record->key.clustering = node_key_of(cursor->ranges.bound).bytes;
    record->body = SLICE_EMPTY;
    record->covering = cursor->ranges.covering;
    range_walk_next(&cursor->ranges, cursor->visible);
    record->timestamp = MAX(record->covering.timestamp, cursor->ranges.covering.timestamp);
    cursor->cursor.valid = !deletion_equal(record->covering, cursor->ranges.covering);
}

static enum status advance(struct memtable_cursor *cursor, struct error *error)
{
    while (!cursor->cursor.valid) {
        const struct memtable_node *row = cursor->row;
        const struct memtable_node *bound = cursor->ranges.bound;
        if (bound != NULL && (row == NULL || node_compare(bound, node_key_of(row)) < 0)) {
            show_bound(cursor);
        } else if (row != NULL) {
            cursor->row = node_next(row, 0);
            PREFETCH(cursor->row);
            TRY(show_node(cursor, row, node_key_of(row).bytes, cursor->ranges.covering, error));
        } else {
            const struct memtable_node *partition =
                partition_walk_next(&cursor->partitions, &cursor->memtable->partitions);
            if (partition == NULL) {
                break;
            }
            TRY(show_head(cursor, partition, error));
        }
    }
    return STATUS_OK;
}

static enum status memtable_cursor_seek(struct cursor *self, const struct key *key,
                                        struct error *error)
{
    struct memtable_cursor *cursor = CONTAINER_OF(self, struct memtable_cursor, cursor);
    const struct partition_map *map = &cursor->memtable->partitions;
    /* A copy, as the key may be the cursor's own. */
    struct key target = key != NULL ? *key : (struct key){INT64_MIN, SLICE_EMPTY, SLICE_EMPTY};
    struct node_key start = {target.token, target.partition};
    start_reading(cursor);
    partition_walk_seek(&cursor->partitions, map, start);
    const struct memtable_node *partition = partition_walk_next(&cursor->partitions, map);
    if (partition == NULL) {
        return STATUS_OK;
    }
    if (target.clustering.size != 0 && node_compare(partition, start) == 0) {
        enter_partition(cursor, partition, target.clustering);
    } else {
        TRY(show_head(cursor, partition, error));
    }
    return advance(cursor, error);
}

static enum status memtable_cursor_next(struct cursor *self, struct error *error)
{
    assert(self->valid);
    self->valid = false;
    return advance(CONTAINER_OF(self, struct memtable_cursor, cursor), error);
}

void memtable_cursor_init(struct memtable_cursor *cursor, const struct env *env)
{
    static const struct cursor_methods methods = {memtable_cursor_seek, memtable_cursor_next};
    cursor->cursor = (struct cursor){.methods = &methods};
    cursor->memtable = NULL;
    entry_scratch_init(&cursor->scratch, env);
}

void memtable_cursor_release(struct memtable_cursor *cursor)
{
    entry_scratch_release(&cursor->scratch);
    cursor->cursor.valid = false;
}

void memtable_cursor_attach(struct memtable_cursor *cursor, const struct memtable *memtable,
                            int64_t sequence)
{
    cursor->cursor.valid = false;
    cursor->memtable = memtable;
    cursor->sequence = sequence;
}

enum status memtable_cursor_get(struct memtable_cursor *cursor, const struct key *key,
                                struct record *record, struct error *error)
{
    start_reading(cursor);
    *record = (struct record){*key, TIMESTAMP_NONE, SLICE_EMPTY, DELETION_NONE};
    const struct memtable_node *node = partition_map_find(
        &cursor->memtable->partitions, (struct node_key){key->token, key->partition});
    if (node != NULL && key->clustering.size != 0) {
        const struct clustered *clustered = node_clustered(node);
        struct node_key row = node_key_from_clustering(key->clustering);
        range_walk_seek(&cursor->ranges, clustered, row, cursor->visible);
        record->covering = cursor->ranges.covering;
        struct node_path path;
        node = clustered != NULL ? node_list_find(clustered->rows, row, &path) : NULL;
    }
    if (node == NULL) {
        return STATUS_OK;
    }
    return entry_read(node, cursor->visible, &cursor->scratch, record, error);
}
