/* The names of simulated files, and which of them are durable. */
#include "tests/support/simulated_state.h"
#include "tests/support/test.h"

struct path path_make(const char *text)
{
    struct path path = {{0}};
    size_t size = 0;
    for (; *text != '\0'; text++) {
        if (*text != '/' || (text[1] != '/' && text[1] != '\0')) {
            assert(size + 1 < sizeof path.text);
            path.text[size++] = *text;
        }
    }
    return path;
}

/* The root is the empty path. */
struct path path_parent(const struct path *path)
{
    struct path parent = *path;
    char *slash = strrchr(parent.text, '/');
    *(slash != NULL ? slash : parent.text) = '\0';
    return parent;
}

static struct entry *find_entry(const struct buffer *entries, const struct path *path)
{
    struct entry *items = BUFFER_ITEMS(entries, struct entry);
    for (size_t i = 0; i < BUFFER_COUNT(entries, struct entry); i++) {
        if (strcmp(items[i].path.text, path->text) == 0) {
            return &items[i];
        }
    }
    return NULL;
}

size_t names_find(const struct buffer *entries, const struct path *path)
{
    const struct entry *entry = find_entry(entries, path);
    return entry != NULL ? entry->node : NO_NODE;
}

bool names_has_directory(const struct simulated_disk *disk, const struct path *path)
{
    size_t node = names_find(&disk->visible_entries, path);
    return path->text[0] == '\0' || (node != NO_NODE && node_at(disk, node)->is_directory);
}

static void remove_entry(struct buffer *entries, const struct path *path)
{
    struct entry *entry = find_entry(entries, path);
    if (entry != NULL) {
        entries->size -= sizeof *entry;
        memmove(entry, entries->data + entries->size, sizeof *entry);
    }
}

static void apply(struct buffer *entries, const struct change *change)
{
    remove_entry(entries, &change->removed);
    if (change->added.node != NO_NODE) {
        remove_entry(entries, &change->added.path);
        bytes_push(entries, &change->added, sizeof change->added);
    }
}

void names_change(struct simulated_disk *disk, const struct path *removed, const struct path *added,
                  size_t node)
{
    struct change change = {.added.node = NO_NODE};
    if (removed != NULL) {
        change.removed = *removed;
    }
    if (added != NULL) {
        change.added = (struct entry){*added, node};
    }
    apply(&disk->visible_entries, &change);
    bytes_push(&disk->changes, &change, sizeof change);
}

static bool touches(const struct change *change, const struct path *path)
{
    return path->text[0] != '\0' && (strcmp(change->removed.text, path->text) == 0 ||
                                     strcmp(change->added.path.text, path->text) == 0);
}

/* Makes the chosen changes durable. Changes to one name keep their order. */
static void commit_chosen(struct simulated_disk *disk)
{
    struct change *changes = BUFFER_ITEMS(&disk->changes, struct change);
    size_t count = BUFFER_COUNT(&disk->changes, struct change);
    for (size_t later = count; later-- > 0;) {
        for (size_t i = 0; i < later && changes[later].chosen; i++) {
            changes[i].chosen = changes[i].chosen ||
                                touches(&changes[i], &changes[later].removed) ||
                                touches(&changes[i], &changes[later].added.path);
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (changes[i].chosen) {
            apply(&disk->durable_entries, &changes[i]);
        } else {
            memmove(&changes[kept++], &changes[i], sizeof *changes);
        }
    }
    disk->changes.size = kept * sizeof *changes;
}

void names_sync(struct simulated_disk *disk, const struct path *directory)
{
    struct change *changes = BUFFER_ITEMS(&disk->changes, struct change);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->changes, struct change); i++) {
        bool adds = changes[i].added.node != NO_NODE;
        struct path parent = path_parent(adds ? &changes[i].added.path : &changes[i].removed);
        changes[i].chosen = strcmp(parent.text, directory->text) == 0;
    }
    commit_chosen(disk);
}

static bool is_reachable(const struct buffer *entries, struct path path)
{
    while (path.text[0] != '\0' && find_entry(entries, &path) != NULL) {
        path = path_parent(&path);
    }
    return path.text[0] == '\0';
}

void names_lose_power(struct simulated_disk *disk, uint64_t *random)
{
    struct change *changes = BUFFER_ITEMS(&disk->changes, struct change);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->changes, struct change); i++) {
        changes[i].chosen = random != NULL && test_random_below(random, 2) == 0;
    }
    commit_chosen(disk);
    buffer_clear(&disk->changes);
    buffer_clear(&disk->visible_entries);
    const struct entry *entries = BUFFER_ITEMS(&disk->durable_entries, struct entry);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->durable_entries, struct entry); i++) {
        if (is_reachable(&disk->durable_entries, entries[i].path)) {
            bytes_push(&disk->visible_entries, &entries[i], sizeof *entries);
        }
    }
    bytes_assign(&disk->durable_entries, &disk->visible_entries);
}
