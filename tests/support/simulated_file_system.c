/* The file operations of the simulated disk. Each locks it with `enter` and ends in `leave`. */
#include <errno.h>
#include <stdio.h>

#include "base/block_file.h"
#include "tests/support/simulated_state.h"
#include "tests/support/test.h"

static struct simulated_disk *enter(const struct file_system *self)
{
    struct simulated_disk *disk = CONTAINER_OF(self, struct simulated_disk, table);
    pthread_mutex_lock(&disk->lock);
    return disk;
}

static int leave(struct simulated_disk *disk, int code)
{
    pthread_mutex_unlock(&disk->lock);
    return code;
}

static struct descriptor *descriptor_at(const struct simulated_disk *disk, int descriptor)
{
    assert((size_t)descriptor < BUFFER_COUNT(&disk->descriptors, struct descriptor));
    return &BUFFER_ITEMS(&disk->descriptors, struct descriptor)[descriptor];
}

static struct node *node_of(const struct simulated_disk *disk, int descriptor)
{
    return node_at(disk, descriptor_at(disk, descriptor)->node);
}

static int add_descriptor(struct simulated_disk *disk, size_t node, bool writable)
{
    int count = (int)BUFFER_COUNT(&disk->descriptors, struct descriptor);
    int descriptor = 0;
    while (descriptor < count && descriptor_at(disk, descriptor)->node != NO_NODE) {
        descriptor++;
    }
    bytes_resize(&disk->descriptors, MAX(count, descriptor + 1) * sizeof(struct descriptor));
    *descriptor_at(disk, descriptor) = (struct descriptor){.node = node, .writable = writable};
    return descriptor;
}

/* Directories are never renamed here, so an open one is as good as its path. */
static struct path resolve(const struct simulated_disk *disk, struct file_place place)
{
    if (place.directory == NO_DIRECTORY) {
        return path_make(place.name);
    }
    char text[2 * SIMULATED_PATH_BYTES];
    (void)snprintf(text, sizeof text, "%s/%s", descriptor_at(disk, place.directory)->path.text,
                   strcmp(place.name, ".") != 0 ? place.name : "");
    return path_make(text);
}

/* Begins an operation on the directory at `path`. */
static int begin_in(struct simulated_disk *disk, enum disk_operation operation, struct path path)
{
    int code = disk_begin(disk, operation);
    return code == 0 && !names_has_directory(disk, &path) ? ENOENT : code;
}

static int simulated_open(const struct file_system *self, struct file_place place,
                          enum file_mode mode, int *descriptor)
{
    struct simulated_disk *disk = CONTAINER_OF(self, struct simulated_disk, table);
    if (disk->interceptor != NULL && mode != FILE_READ) {
        disk->interceptor(disk->interceptor_context, place.name);
    }
    enter(self);
    struct path path = resolve(disk, place);
    int code = begin_in(disk, mode == FILE_READ ? DISK_READ : DISK_CREATE, path_parent(&path));
    if (code != 0 || names_has_directory(disk, &path)) {
        return leave(disk, code != 0 ? code : EISDIR);
    }
    size_t node = names_find(&disk->visible_entries, &path);
    if (mode == (node == NO_NODE ? FILE_READ : FILE_CREATE)) {
        return leave(disk, node == NO_NODE ? ENOENT : EEXIST);
    }
    if (node != NO_NODE && mode == FILE_REPLACE && node_at(disk, node)->visible.size != 0) {
        names_change(disk, &path, NULL, NO_NODE);
        node = NO_NODE;
    }
    if (node == NO_NODE) {
        node = disk_node_create(disk, false);
        names_change(disk, NULL, &path, node);
    }
    *descriptor = add_descriptor(disk, node, mode != FILE_READ);
    descriptor_at(disk, *descriptor)->path = path;
    return leave(disk, 0);
}

static int simulated_open_directory(const struct file_system *self, const char *text,
                                    int *descriptor)
{
    struct simulated_disk *disk = enter(self);
    struct path path = path_make(text);
    int code = begin_in(disk, DISK_READ, path);
    if (code == 0) {
        *descriptor = add_descriptor(disk, names_find(&disk->visible_entries, &path), false);
        descriptor_at(disk, *descriptor)->path = path;
    }
    return leave(disk, code);
}

static int simulated_open_scratch(const struct file_system *self, struct file_place directory,
                                  int *descriptor)
{
    struct simulated_disk *disk = enter(self);
    int code = begin_in(disk, DISK_CREATE, resolve(disk, directory));
    if (code == 0) {
        nodes_collect(disk);
        *descriptor = add_descriptor(disk, disk_node_create(disk, false), true);
    }
    return leave(disk, code);
}

static void simulated_close(const struct file_system *self, int descriptor)
{
    struct simulated_disk *disk = enter(self);
    descriptor_at(disk, descriptor)->node = NO_NODE;
    leave(disk, 0);
}

static int simulated_lock(const struct file_system *self, struct file_place place,
                          struct lock_holder *holder)
{
    *holder = (struct lock_holder){0};
    int code = simulated_open(self, place, FILE_UPDATE, &holder->descriptor);
    if (code != 0) {
        return code;
    }
    struct simulated_disk *disk = enter(self);
    struct node *node = node_of(disk, holder->descriptor);
    if (node->locked) {
        descriptor_at(disk, holder->descriptor)->node = NO_NODE;
        return leave(disk, EWOULDBLOCK);
    }
    node->locked = true;
    return leave(disk, 0);
}

static void simulated_unlock(const struct file_system *self, struct lock_holder holder)
{
    struct simulated_disk *disk = enter(self);
    node_of(disk, holder.descriptor)->locked = false;
    descriptor_at(disk, holder.descriptor)->node = NO_NODE;
    leave(disk, 0);
}

static int simulated_announce_writer(const struct file_system *self, int descriptor)
{
    struct simulated_disk *disk = enter(self);
    descriptor_at(disk, descriptor)->announced = true;
    return leave(disk, 0);
}

static bool simulated_has_writer(const struct file_system *self, int descriptor)
{
    struct simulated_disk *disk = enter(self);
    bool found = false;
    for (int other = 0; other < (int)BUFFER_COUNT(&disk->descriptors, struct descriptor); other++) {
        found |= other != descriptor && descriptor_at(disk, other)->announced &&
                 descriptor_at(disk, other)->node == descriptor_at(disk, descriptor)->node;
    }
    leave(disk, 0);
    return found;
}

static int simulated_set_direct(const struct file_system *self, int descriptor, bool direct)
{
    struct simulated_disk *disk = enter(self);
    descriptor_at(disk, descriptor)->direct = direct;
    return leave(disk, 0);
}

/* The largest size to which the file can grow. */
static uint64_t size_limit(const struct simulated_disk *disk, const struct node *node)
{
    uint64_t capacity = disk->faults.capacity_bytes;
    if (capacity == UINT64_MAX) {
        return capacity;
    }
    uint64_t used = nodes_used_bytes(disk);
    return node->visible.size + (capacity > used ? capacity - used : 0);
}

static void show_in_writable_maps(struct simulated_disk *disk, size_t node, uint64_t offset,
                                  struct slice bytes)
{
    for (size_t i = 0; i < BUFFER_COUNT(&disk->mappings, struct mapping); i++) {
        const struct mapping *map = &BUFFER_ITEMS(&disk->mappings, struct mapping)[i];
        uint64_t start = MAX(offset, map->offset);
        uint64_t end = MIN(offset + bytes.size, map->offset + map->size);
        if (map->node == node && map->absorbed != NULL && start < end) {
            memcpy(map->data + (start - map->offset), bytes.data + (start - offset), end - start);
            memcpy(map->absorbed + (start - map->offset), bytes.data + (start - offset),
                   end - start);
        }
    }
}

static int simulated_write(const struct file_system *self, int descriptor, uint64_t offset,
                           struct slice bytes, size_t *done)
{
    struct simulated_disk *disk = enter(self);
    struct node *node = node_of(disk, descriptor);
    *done = 0;
    assert(descriptor_at(disk, descriptor)->writable);
    if (descriptor_at(disk, descriptor)->direct &&
        (offset | bytes.size | (uintptr_t)bytes.data) % BLOCK_BYTES != 0) {
        return leave(disk, EINVAL);
    }
    bool had_power = disk->has_power;
    int code = disk_begin(disk, DISK_WRITE);
    uint64_t limit = size_limit(disk, node);
    if (code == 0 && offset >= limit) {
        disk->faults.fired = true;
        return leave(disk, ENOSPC);
    }
    size_t size = MIN(MIN(bytes.size, disk->faults.transfer_bytes), limit - MIN(offset, limit));
    if (had_power) {
        struct slice written = slice_make(bytes.data, code == 0 ? size : size / 2);
        node_write(node, offset, written);
        disk->written_bytes += written.size;
        show_in_writable_maps(disk, descriptor_at(disk, descriptor)->node, offset, written);
    }
    *done = code == 0 ? size : 0;
    return leave(disk, code);
}

static int simulated_write_zeros(const struct file_system *self, int descriptor, uint64_t offset,
                                 size_t size, size_t *done)
{
    static const uint8_t zeros[32 * KIB];
    return simulated_write(self, descriptor, offset, slice_make(zeros, MIN(size, sizeof zeros)),
                           done);
}

static int simulated_read(const struct file_system *self, int descriptor, uint64_t offset, void *to,
                          size_t size, size_t *done)
{
    struct simulated_disk *disk = enter(self);
    const struct buffer *contents = &node_of(disk, descriptor)->visible;
    int code = disk_begin(disk, DISK_READ);
    *done = 0;
    if (code == 0 && offset < contents->size) {
        *done = MIN(MIN(size, disk->faults.transfer_bytes), contents->size - offset);
        memcpy(to, contents->data + offset, *done);
    }
    return leave(disk, code);
}

static int simulated_write_back(const struct file_system *self, int descriptor, uint64_t offset,
                                uint64_t size)
{
    (void)self;
    (void)descriptor;
    (void)offset;
    (void)size;
    return 0;
}

static int simulated_sync(const struct file_system *self, int descriptor)
{
    struct simulated_disk *disk = enter(self);
    if (disk->interceptor != NULL) {
        struct path path = descriptor_at(disk, descriptor)->path;
        leave(disk, 0);
        disk->interceptor(disk->interceptor_context, path.text);
        enter(self);
    }
    int code = disk_begin(disk, DISK_SYNC);
    if (disk->has_power) {
        node_sync(node_of(disk, descriptor), code == 0);
    }
    return leave(disk, code);
}

static bool simulated_can_sync_all(const struct file_system *self, int descriptor)
{
    (void)self;
    (void)descriptor;
    return true;
}

static int simulated_sync_all(const struct file_system *self, int descriptor)
{
    (void)descriptor;
    struct simulated_disk *disk = enter(self);
    int code = disk_begin(disk, DISK_SYNC);
    for (size_t node = 0; disk->has_power && node < BUFFER_COUNT(&disk->nodes, struct node);
         node++) {
        if (node_at(disk, node)->in_use) {
            node_sync(node_at(disk, node), code == 0);
        }
    }
    return leave(disk, code);
}

static uint64_t simulated_free_bytes(const struct file_system *self, int descriptor)
{
    (void)descriptor;
    struct simulated_disk *disk = enter(self);
    uint64_t free_bytes = size_limit(disk, &(struct node){0});
    leave(disk, 0);
    return free_bytes;
}

static int simulated_size(const struct file_system *self, int descriptor, uint64_t *size_bytes)
{
    struct simulated_disk *disk = enter(self);
    int code = disk_begin(disk, DISK_READ);
    if (code == 0) {
        *size_bytes = node_of(disk, descriptor)->visible.size;
    }
    return leave(disk, code);
}

static int add_mapping(const struct file_system *self, int descriptor, struct mapping *mapping,
                       bool writable)
{
    struct simulated_disk *disk = enter(self);
    const struct buffer *contents = &node_of(disk, descriptor)->visible;
    assert(mapping->size > 0 && mapping->offset + mapping->size <= contents->size);
    int code = disk_begin(disk, DISK_READ);
    if (code != 0) {
        return leave(disk, code);
    }
    /* The second half of a writable map's memory is what has been absorbed. */
    size_t size = mapping->size;
    mapping->node = descriptor_at(disk, descriptor)->node;
    mapping->data = env_allocate_aligned(env_default(), BLOCK_BYTES, writable ? 2 * size : size);
    if (mapping->data == NULL) {
        return leave(disk, ENOMEM);
    }
    memcpy(mapping->data, contents->data + mapping->offset, size);
    mapping->absorbed = writable ? memcpy(mapping->data + size, mapping->data, size) : NULL;
    bytes_push(&disk->mappings, mapping, sizeof *mapping);
    return leave(disk, 0);
}

static int simulated_map(const struct file_system *self, int descriptor, size_t size,
                         struct slice *map)
{
    struct mapping mapping = {.size = size};
    int code = add_mapping(self, descriptor, &mapping, false);
    if (code == 0) {
        *map = slice_make(mapping.data, size);
    }
    return code;
}

static int simulated_map_writable(const struct file_system *self, int descriptor, uint64_t offset,
                                  size_t size, uint8_t **bytes)
{
    assert((offset | size) % BLOCK_BYTES == 0);
    struct mapping mapping = {.size = size, .offset = offset};
    int code = add_mapping(self, descriptor, &mapping, true);
    *bytes = mapping.data;
    return code;
}

static void simulated_unmap(const struct file_system *self, struct slice map)
{
    struct simulated_disk *disk = enter(self);
    struct mapping *mappings = BUFFER_ITEMS(&disk->mappings, struct mapping);
    size_t count = BUFFER_COUNT(&disk->mappings, struct mapping);
    size_t i = 0;
    while (i < count && mappings[i].data != map.data) {
        i++;
    }
    assert(i < count && mappings[i].size == map.size);
    nodes_absorb_stores(disk);
    env_release(env_default(), mappings[i].data);
    mappings[i] = mappings[count - 1];
    disk->mappings.size -= sizeof *mappings;
    leave(disk, 0);
}

/* Gives the file at `from` the name `to`, in place of its own name or beside it. */
static int add_name(const struct file_system *self, struct file_place from, struct file_place to,
                    bool move)
{
    struct simulated_disk *disk = enter(self);
    struct path source = resolve(disk, from);
    struct path target = resolve(disk, to);
    int code = begin_in(disk, move ? DISK_RENAME : DISK_CREATE, path_parent(&target));
    size_t node = names_find(&disk->visible_entries, &source);
    if (code != 0 || node == NO_NODE) {
        return leave(disk, code != 0 ? code : ENOENT);
    }
    if (node_at(disk, node)->is_directory) {
        return leave(disk, EISDIR);
    }
    if (!move && names_find(&disk->visible_entries, &target) != NO_NODE) {
        return leave(disk, EEXIST);
    }
    names_change(disk, move ? &source : NULL, &target, node);
    return leave(disk, 0);
}

static int simulated_rename(const struct file_system *self, struct file_place from,
                            struct file_place to)
{
    return add_name(self, from, to, true);
}

static int simulated_link(const struct file_system *self, struct file_place from,
                          struct file_place to)
{
    return add_name(self, from, to, false);
}

static int simulated_remove(const struct file_system *self, struct file_place place)
{
    struct simulated_disk *disk = enter(self);
    struct path path = resolve(disk, place);
    int code = disk_begin(disk, DISK_REMOVE);
    if (code != 0 || names_find(&disk->visible_entries, &path) == NO_NODE) {
        return leave(disk, code != 0 ? code : ENOENT);
    }
    if (names_has_directory(disk, &path)) {
        return leave(disk, EISDIR);
    }
    names_change(disk, &path, NULL, NO_NODE);
    return leave(disk, 0);
}

static int simulated_make_directory(const struct file_system *self, const char *text)
{
    struct simulated_disk *disk = enter(self);
    struct path path = path_make(text);
    int code = begin_in(disk, DISK_CREATE, path_parent(&path));
    if (code != 0 || names_has_directory(disk, &path)) {
        return leave(disk, code != 0 ? code : EEXIST);
    }
    if (names_find(&disk->visible_entries, &path) != NO_NODE) {
        return leave(disk, ENOTDIR);
    }
    names_change(disk, NULL, &path, disk_node_create(disk, true));
    return leave(disk, 0);
}

static int simulated_sync_directory(const struct file_system *self, struct file_place place)
{
    struct simulated_disk *disk = enter(self);
    struct path path = resolve(disk, place);
    int code = begin_in(disk, DISK_SYNC, path);
    if (code == 0) {
        names_sync(disk, &path);
        nodes_collect(disk);
    }
    return leave(disk, code);
}

static int simulated_list(const struct file_system *self, struct file_place place,
                          void (*visit)(void *context, const char *name), void *context)
{
    struct simulated_disk *disk = enter(self);
    struct path path = resolve(disk, place);
    int code = begin_in(disk, DISK_READ, path);
    const struct entry *entries = BUFFER_ITEMS(&disk->visible_entries, struct entry);
    for (size_t i = 0; code == 0 && i < BUFFER_COUNT(&disk->visible_entries, struct entry); i++) {
        struct path parent = path_parent(&entries[i].path);
        if (strcmp(parent.text, path.text) == 0) {
            visit(context, entries[i].path.text + strlen(path.text) + 1);
        }
    }
    return leave(disk, code);
}

const struct file_system simulated_file_system = {
    .open = simulated_open,
    .open_directory = simulated_open_directory,
    .open_scratch = simulated_open_scratch,
    .close = simulated_close,
    .lock = simulated_lock,
    .unlock = simulated_unlock,
    .announce_writer = simulated_announce_writer,
    .has_writer = simulated_has_writer,
    .set_direct = simulated_set_direct,
    .write = simulated_write,
    .write_zeros = simulated_write_zeros,
    .read = simulated_read,
    .create_queue = simulated_queue_create,
    .write_back = simulated_write_back,
    .sync = simulated_sync,
    .can_sync_all = simulated_can_sync_all,
    .sync_all = simulated_sync_all,
    .free_bytes = simulated_free_bytes,
    .size = simulated_size,
    .map = simulated_map,
    .map_writable = simulated_map_writable,
    .unmap = simulated_unmap,
    .rename = simulated_rename,
    .link = simulated_link,
    .remove = simulated_remove,
    .make_directory = simulated_make_directory,
    .sync_directory = simulated_sync_directory,
    .list = simulated_list,
};
