/* The contents of simulated files. */
#include "tests/support/simulated_state.h"
#include "tests/support/test.h"

enum {
    SECTOR_BYTES = 512,
    ODDS_SCALE = 16,
};

void bytes_resize(struct buffer *bytes, size_t size)
{
    bytes->env = env_default();
    if (size > bytes->size) {
        size_t extra = size - bytes->size;
        void *to = buffer_extend(bytes, extra);
        if (to == NULL) {
            abort();
        }
        memset(to, 0, extra);
    }
    bytes->size = size;
}

void bytes_push(struct buffer *bytes, const void *item, size_t size)
{
    bytes->env = env_default();
    buffer_append(bytes, item, size);
    if (bytes->failed) {
        abort();
    }
}

void bytes_assign(struct buffer *to, const struct buffer *from)
{
    buffer_clear(to);
    bytes_push(to, from->data, from->size);
}

struct node *node_at(const struct simulated_disk *disk, size_t node)
{
    assert(node < BUFFER_COUNT(&disk->nodes, struct node));
    return &BUFFER_ITEMS(&disk->nodes, struct node)[node];
}

size_t disk_node_create(struct simulated_disk *disk, bool is_directory)
{
    size_t count = BUFFER_COUNT(&disk->nodes, struct node);
    size_t node = 0;
    while (node < count && node_at(disk, node)->in_use) {
        node++;
    }
    bytes_resize(&disk->nodes, MAX(count, node + 1) * sizeof(struct node));
    *node_at(disk, node) = (struct node){.is_directory = is_directory, .in_use = true};
    return node;
}

void node_release(struct node *node)
{
    buffer_release(&node->visible);
    buffer_release(&node->durable);
    buffer_release(&node->dirty);
}

static size_t sector_count(size_t size)
{
    return (size + SECTOR_BYTES - 1) / SECTOR_BYTES;
}

static void mark_dirty(struct node *node, size_t start, size_t end)
{
    if (start < end) {
        size_t first = start / SECTOR_BYTES;
        memset(node->dirty.data + first, true, sector_count(end) - first);
    }
}

void node_resize(struct node *node, size_t size)
{
    size_t old_size = node->visible.size;
    bytes_resize(&node->visible, size);
    bytes_resize(&node->dirty, sector_count(size));
    mark_dirty(node, old_size, size);
}

void node_write(struct node *node, size_t offset, struct slice bytes)
{
    if (bytes.size != 0) {
        node_resize(node, MAX(node->visible.size, offset + bytes.size));
        memcpy(node->visible.data + offset, bytes.data, bytes.size);
        mark_dirty(node, offset, offset + bytes.size);
    }
}

/* Like the kernel, this reads the map while its owner may be storing into it. */
__attribute__((no_sanitize("thread", "address", "undefined"))) static size_t
find_changed_word(const struct mapping *mapping, size_t at, uint64_t *word)
{
    const volatile uint64_t *words = (const volatile uint64_t *)(void *)mapping->data;
    const uint64_t *absorbed = (const uint64_t *)(void *)mapping->absorbed;
    for (; at < mapping->size; at += sizeof *word) {
        *word = words[at / sizeof *word];
        if (*word != absorbed[at / sizeof *word]) {
            break;
        }
    }
    return at;
}

static void absorb(struct node *node, const struct mapping *mapping)
{
    uint64_t word = 0;
    for (size_t at = 0; (at = find_changed_word(mapping, at, &word)) < mapping->size;
         at += sizeof word) {
        memcpy(mapping->absorbed + at, &word, sizeof word);
        node_write(node, mapping->offset + at, slice_make(&word, sizeof word));
    }
}

void nodes_absorb_stores(struct simulated_disk *disk)
{
    const struct mapping *mappings = BUFFER_ITEMS(&disk->mappings, struct mapping);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->mappings, struct mapping); i++) {
        if (mappings[i].absorbed != NULL && disk->has_power) {
            absorb(node_at(disk, mappings[i].node), &mappings[i]);
        }
    }
}

static void persist(struct node *node, size_t start, size_t end)
{
    end = MIN(end, MIN(node->visible.size, node->durable.size));
    if (start < end) {
        memcpy(node->durable.data + start, node->visible.data + start, end - start);
    }
}

void node_sync(struct node *node, bool succeeds)
{
    if (succeeds) {
        bytes_resize(&node->durable, node->visible.size);
    }
    for (size_t sector = 0; sector < node->dirty.size; sector++) {
        if (node->dirty.data[sector] && succeeds) {
            persist(node, sector * SECTOR_BYTES, (sector + 1) * SECTOR_BYTES);
        }
        node->dirty.data[sector] = false;
    }
}

static void persist_some(struct node *node, uint64_t *random)
{
    size_t low = MIN(node->visible.size, node->durable.size);
    size_t high = MAX(node->visible.size, node->durable.size);
    size_t sizes[] = {low, high, high, low + test_random_below(random, high - low + 1)};
    bytes_resize(&node->durable, sizes[test_random_below(random, COUNT_OF(sizes))]);

    static const unsigned odds[] = {0, ODDS_SCALE / 2, ODDS_SCALE - 1, ODDS_SCALE};
    unsigned whole_odds = odds[test_random_below(random, COUNT_OF(odds))];
    for (size_t sector = 0; sector < node->dirty.size; sector++) {
        size_t start = sector * SECTOR_BYTES;
        if (!node->dirty.data[sector]) {
            continue;
        }
        if (test_random_below(random, ODDS_SCALE) < whole_odds) {
            persist(node, start, start + SECTOR_BYTES);
        } else if (test_random_below(random, 4) == 0) {
            persist(node, start, start + test_random_below(random, SECTOR_BYTES));
        }
    }
}

void node_lose_power(struct node *node, uint64_t *random)
{
    if (random != NULL) {
        persist_some(node, random);
    }
    bytes_assign(&node->visible, &node->durable);
    buffer_clear(&node->dirty);
    bytes_resize(&node->dirty, sector_count(node->visible.size));
}

/* Flags the node that each item of an array names in its field at `field_offset`. */
static void flag_nodes(struct buffer *flags, const struct buffer *items, size_t item_bytes,
                       size_t field_offset)
{
    for (size_t at = field_offset; at < items->size; at += item_bytes) {
        size_t node;
        memcpy(&node, items->data + at, sizeof node);
        if (node != NO_NODE) {
            assert(node < flags->size && flags->data != NULL);
            flags->data[node] = true;
        }
    }
}

#define FLAG_NODES(flags, items, type, field)                                                      \
    flag_nodes(flags, items, sizeof(type), offsetof(type, field))

static struct buffer flag_visible_nodes(const struct simulated_disk *disk)
{
    struct buffer flags = {0};
    bytes_resize(&flags, BUFFER_COUNT(&disk->nodes, struct node));
    FLAG_NODES(&flags, &disk->visible_entries, struct entry, node);
    FLAG_NODES(&flags, &disk->descriptors, struct descriptor, node);
    FLAG_NODES(&flags, &disk->mappings, struct mapping, node);
    return flags;
}

void nodes_collect(struct simulated_disk *disk)
{
    struct buffer flags = flag_visible_nodes(disk);
    FLAG_NODES(&flags, &disk->durable_entries, struct entry, node);
    FLAG_NODES(&flags, &disk->changes, struct change, added.node);
    for (size_t node = 0; node < flags.size; node++) {
        if (!flags.data[node]) {
            node_release(node_at(disk, node));
            node_at(disk, node)->in_use = false;
        }
    }
    buffer_release(&flags);
}

uint64_t nodes_used_bytes(const struct simulated_disk *disk)
{
    struct buffer flags = flag_visible_nodes(disk);
    uint64_t total = 0;
    for (size_t node = 0; node < flags.size; node++) {
        total += flags.data[node] ? node_at(disk, node)->visible.size : 0;
    }
    buffer_release(&flags);
    return total;
}
