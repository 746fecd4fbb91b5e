#include "sasi/visibility/copies.h"

#include "sasi/visibility/wide_deletions.h"

enum status copies_init(struct copies *copies, struct visibility *map,
                        const struct visibility_goal *goal, struct error *error)
{
    const struct env *env = map->shared.env;
    *copies = (struct copies){.map = map, .goal = goal, .key_storage = buffer_make(env)};
    memtable_cursor_init(&copies->memtable, env);
    copies->holders = env_allocate_zeroed(env, map->run_count + 1, sizeof *copies->holders);
    if (copies->holders != NULL) {
        copies->by_run = env_allocate_zeroed(env, map->run_count + 1, sizeof *copies->by_run);
    }
    if (copies->by_run == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t at = 0; at < map->run_count; at++) {
        struct copy *copy = &copies->by_run[at];
        copy->run = &map->runs[at];
        copy->links = buffer_make(env);
        row_init(&copy->decoded, env);
        run_cursor_init(&copy->cursor, env);
        run_cursor_attach(&copy->cursor, &copy->run->run);
    }
    return STATUS_OK;
}

void copies_release(struct copies *copies)
{
    const struct env *env = copies->key_storage.env;
    for (size_t at = 0; copies->by_run != NULL && at < copies->map->run_count; at++) {
        struct copy *copy = &copies->by_run[at];
        run_cursor_release(&copy->cursor);
        row_release(&copy->decoded);
        buffer_release(&copy->links);
        env_release(env, copy->unsettled);
    }
    env_release(env, copies->by_run);
    env_release(env, copies->holders);
    buffer_release(&copies->key_storage);
    memtable_cursor_release(&copies->memtable);
}

static enum status malformed(const struct copy *copy, struct error *error)
{
    return FAIL_CORRUPT(error, run_name(&copy->run->run), "a record has a malformed body");
}

static enum status decode(struct copy *copy, const struct record **record, struct error *error)
{
    TRY(run_cursor_read(&copy->cursor, copy->row, record, error));
    enum status status = row_decode(&copy->decoded, (*record)->timestamp, (*record)->body, error);
    return status == STATUS_CORRUPT ? malformed(copy, error) : status;
}

enum status copies_load_alone(struct copies *copies, struct copy *from, uint32_t row,
                              const struct record **record, struct error *error)
{
    from->row = row;
    copies->has_key = false;
    copies->holders[0] = from;
    copies->holder_count = 1;
    copies->outer = DELETION_NONE;
    TRY(decode(from, record, error));
    copies->key = (*record)->key;
    return STATUS_OK;
}

static enum status find_holders(struct copies *copies, struct copy *from, uint32_t row,
                                struct error *error)
{
    const struct key *key;
    TRY(run_cursor_read_key(&from->cursor, row, &key, error));
    bool rises = copies->has_key && key_compare(key, &copies->key) >= 0;
    copies->knows_partition &= copies->has_key && key_compare_partitions(key, &copies->key) == 0;
    TRY(key_copy(key, &copies->key_storage, &copies->key, error));
    copies->has_key = true;
    copies->holder_count = 0;
    for (size_t at = 0; at < copies->map->run_count; at++) {
        struct copy *copy = &copies->by_run[at];
        bool found = copy == from;
        copy->row = found ? row : (rises ? copy->row : 0);
        if (!found) {
            TRY(run_cursor_find(&copy->cursor, &copies->key, &copy->row, &found, error));
        }
        if (found) {
            copies->holders[copies->holder_count++] = copy;
        }
    }
    return STATUS_OK;
}

static void note_head(struct copies *copies, const struct record *head, bool *is_sound)
{
    struct deletion deletion;
    *is_sound = body_deletion(head->body, head->timestamp, &deletion);
    if (*is_sound) {
        copies->partition_deletion = deletion_later(copies->partition_deletion, deletion);
    }
}

static enum status find_deletions_in_sstable(struct copies *copies, struct copy *copy,
                                             struct error *error)
{
    const struct record *record;
    if (!copies->knows_partition && copy->run->run.sstable->properties.head_count != 0) {
        struct key head = partition_head(&copies->key);
        uint32_t row = 0;
        bool found;
        TRY(run_cursor_find(&copy->cursor, &head, &row, &found, error));
        if (found) {
            bool is_sound;
            TRY(run_cursor_read(&copy->cursor, row, &record, error));
            note_head(copies, record, &is_sound);
            TRY(is_sound ? STATUS_OK : malformed(copy, error));
        }
    }
    if (copy->run->run.sstable->properties.covered_count != 0 &&
        copy->row < copy->run->run.row_count) {
        TRY(run_cursor_read(&copy->cursor, copy->row, &record, error));
        if (key_compare_partitions(&record->key, &copies->key) == 0) {
            copies->outer = deletion_later(copies->outer, record->covering);
        }
    }
    return STATUS_OK;
}

/* A memtable answers for all its sealed runs at once. */
static enum status find_deletions_in_memtables(struct copies *copies, struct error *error)
{
    const struct sources *sources = copies->goal->sources;
    for (size_t at = 0; at < sources->memtable_count; at++) {
        struct record record;
        memtable_cursor_attach(&copies->memtable, sources->memtables[at].memtable,
                               copies->goal->sequence);
        if (!copies->knows_partition) {
            struct key head = partition_head(&copies->key);
            bool is_sound;
            TRY(memtable_cursor_get(&copies->memtable, &head, &record, error));
            note_head(copies, &record, &is_sound);
            TRY(is_sound ? STATUS_OK : FAIL_CORRUPT(error, "a memtable", "a head is malformed"));
        }
        TRY(memtable_cursor_get(&copies->memtable, &copies->key, &record, error));
        copies->outer = deletion_later(copies->outer, record.covering);
    }
    return STATUS_OK;
}

static enum status find_outer_deletion(struct copies *copies, struct error *error)
{
    bool in_memtables = false;
    if (!copies->knows_partition) {
        copies->partition_deletion = DELETION_NONE;
    }
    for (size_t at = 0; at < copies->map->run_count; at++) {
        struct copy *copy = &copies->by_run[at];
        if (copy->run->deletions != NULL && copy->run->run.sstable != NULL) {
            TRY(find_deletions_in_sstable(copies, copy, error));
        }
        in_memtables |= copy->run->deletions != NULL && copy->run->run.sealed != NULL;
    }
    if (in_memtables) {
        TRY(find_deletions_in_memtables(copies, error));
    }
    copies->knows_partition = true;
    copies->outer = deletion_later(copies->outer, copies->partition_deletion);
    return STATUS_OK;
}

enum status copies_load(struct copies *copies, struct copy *from, uint32_t row, struct error *error)
{
    TRY(find_holders(copies, from, row, error));
    copies->outer = DELETION_NONE;
    if (copies->key.clustering.size != 0) {
        TRY(find_outer_deletion(copies, error));
    }
    for (size_t at = 0; at < copies->holder_count; at++) {
        const struct record *record;
        TRY(decode(copies->holders[at], &record, error));
    }
    return STATUS_OK;
}
