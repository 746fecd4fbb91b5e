/* The controls of the simulated disk: faults, power and damage. */
#include <errno.h>

#include "tests/support/simulated_state.h"
#include "tests/support/test.h"

static const struct faults no_faults = {.capacity_bytes = UINT64_MAX, .transfer_bytes = SIZE_MAX};

struct simulated_disk *simulated_disk_create(void)
{
    struct simulated_disk *disk = malloc(sizeof *disk);
    require(disk != NULL);
    *disk = (struct simulated_disk){
        .table = simulated_file_system,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .faults = no_faults,
        .has_power = true,
    };
    return disk;
}

void simulated_disk_destroy(struct simulated_disk *disk)
{
    for (size_t node = 0; node < BUFFER_COUNT(&disk->nodes, struct node); node++) {
        node_release(node_at(disk, node));
    }
    buffer_release(&disk->nodes);
    buffer_release(&disk->visible_entries);
    buffer_release(&disk->durable_entries);
    buffer_release(&disk->changes);
    buffer_release(&disk->descriptors);
    buffer_release(&disk->mappings);
    pthread_mutex_destroy(&disk->lock);
    free(disk);
}

const struct file_system *simulated_disk_file_system(struct simulated_disk *disk)
{
    return &disk->table;
}

static struct simulated_disk *clone_locked(struct simulated_disk *disk)
{
    struct simulated_disk *clone = simulated_disk_create();
    nodes_absorb_stores(disk);
    bytes_assign(&clone->visible_entries, &disk->visible_entries);
    bytes_assign(&clone->durable_entries, &disk->durable_entries);
    bytes_assign(&clone->changes, &disk->changes);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->nodes, struct node); i++) {
        const struct node *node = node_at(disk, i);
        struct node copy = {.is_directory = node->is_directory, .in_use = node->in_use};
        if (node->in_use) {
            bytes_assign(&copy.visible, &node->visible);
            bytes_assign(&copy.durable, &node->durable);
            bytes_assign(&copy.dirty, &node->dirty);
        }
        bytes_push(&clone->nodes, &copy, sizeof copy);
    }
    return clone;
}

int disk_begin(struct simulated_disk *disk, enum disk_operation operation)
{
    disk->counts[__builtin_ctz(operation)]++;
    nodes_absorb_stores(disk);
    if ((operation & DISK_MUTATION) != 0) {
        if (disk->watcher != NULL) {
            disk->watcher(disk->watcher_context, clone_locked(disk));
        }
        if (disk->power_countdown != 0 && --disk->power_countdown == 0) {
            disk->has_power = false;
        }
        if (!disk->has_power) {
            return EIO;
        }
    }
    struct faults *faults = &disk->faults;
    if ((operation & faults->operations) == 0 || faults->countdown == 0 ||
        --faults->countdown != 0) {
        return 0;
    }
    faults->countdown = faults->persist ? 1 : 0;
    faults->fired = true;
    return faults->code;
}

uint64_t simulated_disk_count(struct simulated_disk *disk, unsigned operations)
{
    pthread_mutex_lock(&disk->lock);
    uint64_t total = 0;
    for (unsigned kind = 0; kind < OPERATION_KINDS; kind++) {
        total += (operations >> kind) & 1 ? disk->counts[kind] : 0;
    }
    pthread_mutex_unlock(&disk->lock);
    return total;
}

uint64_t simulated_disk_written_bytes(struct simulated_disk *disk)
{
    pthread_mutex_lock(&disk->lock);
    uint64_t bytes = disk->written_bytes;
    pthread_mutex_unlock(&disk->lock);
    return bytes;
}

size_t simulated_disk_handle_count(struct simulated_disk *disk)
{
    pthread_mutex_lock(&disk->lock);
    size_t count = BUFFER_COUNT(&disk->mappings, struct mapping);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->descriptors, struct descriptor); i++) {
        count += BUFFER_ITEMS(&disk->descriptors, struct descriptor)[i].node != NO_NODE;
    }
    pthread_mutex_unlock(&disk->lock);
    return count;
}

void simulated_disk_fail(struct simulated_disk *disk, unsigned operations, uint64_t nth, int code,
                         bool persist)
{
    pthread_mutex_lock(&disk->lock);
    disk->faults.operations = operations;
    disk->faults.countdown = nth;
    disk->faults.code = code;
    disk->faults.persist = persist;
    pthread_mutex_unlock(&disk->lock);
}

void simulated_disk_set_capacity(struct simulated_disk *disk, uint64_t capacity_bytes)
{
    pthread_mutex_lock(&disk->lock);
    disk->faults.capacity_bytes = capacity_bytes;
    pthread_mutex_unlock(&disk->lock);
}

void simulated_disk_limit_transfers(struct simulated_disk *disk, size_t size_bytes)
{
    pthread_mutex_lock(&disk->lock);
    disk->faults.transfer_bytes = size_bytes;
    pthread_mutex_unlock(&disk->lock);
}

bool simulated_disk_heal(struct simulated_disk *disk)
{
    pthread_mutex_lock(&disk->lock);
    bool fired = disk->faults.fired;
    disk->faults = no_faults;
    pthread_mutex_unlock(&disk->lock);
    return fired;
}

void simulated_disk_cut_power(struct simulated_disk *disk, uint64_t nth)
{
    pthread_mutex_lock(&disk->lock);
    disk->power_countdown = nth;
    disk->has_power = disk->has_power && nth != 0;
    pthread_mutex_unlock(&disk->lock);
}

bool simulated_disk_has_power(struct simulated_disk *disk)
{
    pthread_mutex_lock(&disk->lock);
    bool has_power = disk->has_power;
    pthread_mutex_unlock(&disk->lock);
    return has_power;
}

void simulated_disk_reboot(struct simulated_disk *disk, uint64_t seed)
{
    require(simulated_disk_handle_count(disk) == 0);
    pthread_mutex_lock(&disk->lock);
    uint64_t *random = seed != 0 ? &seed : NULL;
    names_lose_power(disk, random);
    nodes_collect(disk);
    for (size_t node = 0; node < BUFFER_COUNT(&disk->nodes, struct node); node++) {
        if (node_at(disk, node)->in_use) {
            node_lose_power(node_at(disk, node), random);
        }
    }
    disk->power_countdown = 0;
    disk->has_power = true;
    pthread_mutex_unlock(&disk->lock);
}

struct simulated_disk *simulated_disk_clone(struct simulated_disk *disk)
{
    pthread_mutex_lock(&disk->lock);
    struct simulated_disk *clone = clone_locked(disk);
    pthread_mutex_unlock(&disk->lock);
    return clone;
}

void simulated_disk_watch(struct simulated_disk *disk, disk_watcher *watcher, void *context)
{
    pthread_mutex_lock(&disk->lock);
    disk->watcher = watcher;
    disk->watcher_context = context;
    pthread_mutex_unlock(&disk->lock);
}

void simulated_disk_intercept(struct simulated_disk *disk, disk_interceptor *interceptor,
                              void *context)
{
    disk->interceptor = interceptor;
    disk->interceptor_context = context;
}

static size_t find_node(const struct simulated_disk *disk, const char *text)
{
    struct path path = path_make(text);
    return names_find(&disk->visible_entries, &path);
}

void simulated_disk_flip(struct simulated_disk *disk, const char *path, uint64_t offset,
                         uint8_t mask)
{
    pthread_mutex_lock(&disk->lock);
    size_t index = find_node(disk, path);
    struct node *node = node_at(disk, index);
    assert(offset < node->visible.size);
    node->visible.data[offset] ^= mask;
    if (offset < node->durable.size) {
        node->durable.data[offset] ^= mask;
    }
    const struct mapping *mappings = BUFFER_ITEMS(&disk->mappings, struct mapping);
    for (size_t i = 0; i < BUFFER_COUNT(&disk->mappings, struct mapping); i++) {
        if (mappings[i].node == index && offset < mappings[i].size) {
            mappings[i].data[offset] ^= mask;
        }
    }
    pthread_mutex_unlock(&disk->lock);
}

void simulated_disk_truncate(struct simulated_disk *disk, const char *path, uint64_t size_bytes)
{
    pthread_mutex_lock(&disk->lock);
    struct node *node = node_at(disk, find_node(disk, path));
    node_resize(node, size_bytes);
    bytes_resize(&node->durable, size_bytes);
    pthread_mutex_unlock(&disk->lock);
}

bool simulated_disk_exists(struct simulated_disk *disk, const char *path)
{
    pthread_mutex_lock(&disk->lock);
    bool exists = find_node(disk, path) != NO_NODE;
    pthread_mutex_unlock(&disk->lock);
    return exists;
}
