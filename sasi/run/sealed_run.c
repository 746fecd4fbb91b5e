#include "sasi/run/sealed_run.h"

#include "base/bitmap.h"
#include "sasi/disk/index_reader.h"
#include "sasi/run/entry_sort.h"

enum {
    ROWS_PER_CHECK = 4096,
    PARTITIONS_PER_BUCKET = 4,
    PREFETCH_ROWS = 6, /* Between the loads of one part of an entry and the next. */
};

/* The writes to one key, reconciled. */
struct merged_row {
    uint32_t entry; /* One of them, for the key. */
    int64_t timestamp;
    struct slice body;
};

struct sealer {
    struct sealed_run *run;
    const struct schema *schema;
    const struct control *control;
    size_t regular_count;
    uint8_t *whole_entries; /* A bitmap, from the run's first entry on. */
    struct row row;
    struct row other;
    struct buffer body;
    struct error *error;
};

static void finish_run(void *object)
{
    struct sealed_run *run = object;
    for (size_t index = 0; index < run->index_count; index++) {
        index_reader_close(run->indexes[index]);
    }
    buffer_release(&run->range_deletions);
    buffer_release(&run->merged);
    arena_release(&run->arena);
    shared_release(run->source.owner);
}

struct record sealed_run_record(const struct sealed_run *run, uint32_t row)
{
    uint32_t place = run->places[row];
    if (LIKELY((place & PLACE_IS_MERGED) == 0)) {
        struct memtable_entry entry = memtable_entry_at(run->source.memtable, place);
        return (struct record){entry.key, entry.timestamp, entry.body, DELETION_NONE};
    }
    const struct merged_row *merged =
        BUFFER_ITEMS(&run->merged, struct merged_row) + (place - PLACE_IS_MERGED);
    return (struct record){memtable_entry_at(run->source.memtable, merged->entry).key,
                           merged->timestamp, merged->body, DELETION_NONE};
}

void sealed_run_prefetch(const struct sealed_run *run, uint32_t row)
{
    for (enum entry_part part = ENTRY_PART_HANDLE; part <= ENTRY_PART_KEY; part++) {
        uint32_t ahead = row + (ENTRY_PART_KEY + 1 - part) * PREFETCH_ROWS;
        uint32_t entry;
        if (ahead < run->row_count && sealed_run_sole_entry(run, ahead, &entry)) {
            memtable_prefetch_entry(run->source.memtable, entry, part);
        }
    }
}

size_t sealed_run_memory_bytes(const struct sealed_run *run)
{
    size_t bytes = run->arena.held_bytes + run->merged.capacity + run->range_deletions.capacity;
    for (size_t index = 0; index < run->index_count; index++) {
        const struct index_reader *reader = sealed_run_index(run, index);
        bytes += reader != NULL ? reader->file.payload_bytes : 0;
    }
    return bytes;
}

static enum status note_timestamps(struct sealer *sealer, const struct memtable_entry *entry)
{
    int64_t oldest = entry->timestamp;
    int64_t newest = entry->timestamp;
    if (!body_is_plain(entry->body)) {
        TRY(row_decode(&sealer->row, entry->timestamp, entry->body, sealer->error));
        oldest = row_oldest_timestamp(&sealer->row);
        newest = row_newest_timestamp(&sealer->row);
    }
    sealer->run->min_timestamp = MIN(sealer->run->min_timestamp, oldest);
    sealer->run->max_timestamp = MAX(sealer->run->max_timestamp, newest);
    return STATUS_OK;
}

static bool is_whole_row(const struct sealer *sealer, const struct key *key, struct slice body)
{
    const struct schema *schema = sealer->schema;
    if (!body_is_plain(body) || (schema->clustering_count != 0 && key->clustering.size == 0)) {
        return false;
    }
    struct body_reader reader = body_reader_make(body);
    bool may_be_dropped = schema->next_column_id != schema->column_count;
    size_t cell_count = 0;
    uint32_t id;
    struct slice value;
    while (body_reader_next(&reader, &id, &value)) {
        cell_count += !may_be_dropped || schema_column_with_id(schema, id) != NULL;
    }
    return cell_count == sealer->regular_count && (cell_count != 0 || body_is_plain_insert(body));
}

/*
 * Lists the range deletions in the run, and all other entries in `entries`. They are read here, in
 * the order in which they lie in memory, so that most need not be read again once they are sorted.
 */
static enum status list_entries(struct sealer *sealer, struct sorted_entry *entries,
                                uint32_t *count)
{
    struct sealed_run *run = sealer->run;
    for (uint32_t number = run->first_entry; number < run->end_entry; number++) {
        if (run->end_entry - number > PREFETCH_ROWS) {
            memtable_prefetch_entry(run->source.memtable, number + PREFETCH_ROWS, ENTRY_PART_KEY);
        }
        struct memtable_entry entry = memtable_entry_at(run->source.memtable, number);
        if (is_whole_row(sealer, &entry.key, entry.body)) {
            bitmap_add(sealer->whole_entries, number - run->first_entry);
        }
        TRY(note_timestamps(sealer, &entry));
        if (entry.range_end.size != 0) {
            buffer_append(&run->range_deletions, &number, sizeof number);
        } else if (entry.body.size != 0) {
            entries[(*count)++] = sorted_entry_make(&entry.key, number);
        }
    }
    return buffer_check(&run->range_deletions, sealer->error);
}

static enum status merge_entries(struct sealer *sealer, const struct sorted_entry *entries,
                                 size_t count, uint32_t *place)
{
    struct sealed_run *run = sealer->run;
    row_clear(&sealer->row);
    for (size_t at = 0; at < count; at++) {
        struct memtable_entry entry = memtable_entry_at(run->source.memtable, entries[at].number);
        TRY(row_decode(&sealer->other, entry.timestamp, entry.body, sealer->error));
        TRY(row_gather(&sealer->row, &sealer->other, sealer->error));
    }
    TRY(row_settle(&sealer->row, sealer->error));
    struct merged_row merged = {entries->number, row_newest_timestamp(&sealer->row), SLICE_NULL};
    buffer_clear(&sealer->body);
    row_encode(&sealer->row, merged.timestamp, &sealer->body);
    TRY(buffer_check(&sealer->body, sealer->error));
    merged.body =
        slice_make(arena_copy(&run->arena, buffer_slice(&sealer->body)), sealer->body.size);
    *place = PLACE_IS_MERGED | (uint32_t)BUFFER_COUNT(&run->merged, struct merged_row);
    buffer_append(&run->merged, &merged, sizeof merged);
    return merged.body.data != NULL ? buffer_check(&run->merged, sealer->error)
                                    : FAIL_NO_MEMORY(sealer->error);
}

static enum status number_rows(struct sealer *sealer, const struct sorted_entry *sorted,
                               uint32_t count)
{
    struct sealed_run *run = sealer->run;
    run->tokens = arena_allocate(&run->arena, count * sizeof *run->tokens);
    run->places = arena_allocate(&run->arena, count * sizeof *run->places);
    run->partial_rows = arena_allocate_zeroed(&run->arena, 1, bitmap_bytes(count));
    if (run->tokens == NULL || run->places == NULL || run->partial_rows == NULL) {
        return FAIL_NO_MEMORY(sealer->error);
    }
    for (uint32_t first = 0, end; first < count; first = end) {
        end = first + 1;
        while (end < count &&
               sorted_entries_share_key(run->source.memtable, &sorted[first], &sorted[end])) {
            end++;
        }
        uint32_t row = run->row_count++;
        run->tokens[row] = sorted[first].token;
        run->places[row] = sorted[first].number;
        run->partition_count += row == 0 || run->tokens[row - 1] != run->tokens[row];
        bool is_whole = bitmap_has(sealer->whole_entries, sorted[first].number - run->first_entry);
        if (end - first > 1) {
            TRY(merge_entries(sealer, sorted + first, end - first, &run->places[row]));
            struct record record = sealed_run_record(run, row);
            is_whole = is_whole_row(sealer, &record.key, record.body);
        }
        if (!is_whole) {
            bitmap_add(run->partial_rows, row);
            run->partial_count++;
        }
        if (run->row_count % ROWS_PER_CHECK == 0) {
            TRY(control_check(sealer->control, sealer->error));
        }
    }
    return STATUS_OK;
}

static enum status fill_buckets(struct sealed_run *run, struct error *error)
{
    run->bucket_count = run->partition_count / PARTITIONS_PER_BUCKET + 1;
    run->buckets = arena_allocate(&run->arena, (run->bucket_count + 1) * sizeof *run->buckets);
    if (run->buckets == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    uint32_t bucket = 0;
    for (uint32_t row = 0; row < run->row_count; row++) {
        for (uint32_t last = token_share(run->tokens[row], run->bucket_count); bucket <= last;) {
            run->buckets[bucket++] = row;
        }
    }
    while (bucket <= run->bucket_count) {
        run->buckets[bucket++] = run->row_count;
    }
    return STATUS_OK;
}

static enum status seal(struct sealer *sealer, struct sorted_entry *entries,
                        struct sorted_entry *sorted)
{
    const struct sealed_run *run = sealer->run;
    uint32_t count = 0;
    TRY(list_entries(sealer, entries, &count));
    TRY(entry_sort(run->shared.env, run->source.memtable, entries, count, sorted, sealer->error));
    TRY(number_rows(sealer, sorted, count));
    return fill_buckets(sealer->run, sealer->error);
}

static enum status fill_run(struct sealed_run *run, const struct schema *schema,
                            const struct control *control, struct error *error)
{
    const struct env *env = run->shared.env;
    size_t count = run->end_entry - run->first_entry;
    size_t bitmap_size = bitmap_bytes((uint32_t)count);
    struct sorted_entry *entries = env_allocate(env, 2 * count * sizeof *entries + bitmap_size);
    if (entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct sealer sealer = {
        .run = run,
        .schema = schema,
        .control = control,
        .regular_count = schema->column_count - schema_key_count(schema) - schema->static_count,
        .whole_entries = memset(entries + 2 * count, 0, bitmap_size),
        .body = buffer_make(env),
        .error = error,
    };
    row_init(&sealer.row, env);
    row_init(&sealer.other, env);
    enum status status = seal(&sealer, entries, entries + count);
    row_release(&sealer.row);
    row_release(&sealer.other);
    buffer_release(&sealer.body);
    env_release(env, entries);
    return status;
}

enum status sealed_run_create(const struct env *env, const struct schema *schema,
                              struct memtable_source source, uint32_t first_entry,
                              uint32_t end_entry, const struct control *control,
                              struct sealed_run **run, struct error *error)
{
    assert(first_entry < end_entry && end_entry < PLACE_IS_MERGED);
    struct sealed_run *made =
        shared_create(env, sizeof *made + schema->index_count * sizeof *made->indexes, finish_run);
    *run = NULL;
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->source = (struct memtable_source){source.memtable, shared_retain(source.owner)};
    made->first_entry = first_entry;
    made->end_entry = end_entry;
    made->min_timestamp = INT64_MAX;
    made->max_timestamp = TIMESTAMP_NONE;
    made->range_deletions = buffer_make(env);
    made->merged = buffer_make(env);
    made->arena = arena_make(env);
    made->index_count = schema->index_count;
    enum status status = fill_run(made, schema, control, error);
    if (status != STATUS_OK) {
        shared_release(made);
        return status;
    }
    *run = made;
    return STATUS_OK;
}
