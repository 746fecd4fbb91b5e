/* The insides of the simulated disk. All of it is guarded by the disk's lock. */
#ifndef LIMPET_TESTS_SUPPORT_SIMULATED_STATE_H
#define LIMPET_TESTS_SUPPORT_SIMULATED_STATE_H

#include <pthread.h>

#include "tests/support/simulated_disk.h"

#define NO_NODE SIZE_MAX

enum {
    SIMULATED_PATH_BYTES = 256,
    OPERATION_KINDS = 6,
};

/* A file or a directory. */
struct node {
    struct buffer visible;
    struct buffer durable;
    struct buffer dirty; /* One flag per sector of `visible`. */
    bool is_directory;
    bool in_use;
    bool locked;
};

struct path {
    char text[SIMULATED_PATH_BYTES];
};

struct entry {
    struct path path;
    size_t node;
};

/* An atomic change of names. A creation has no `removed` path, and a removal no `added` one. */
struct change {
    struct path removed;
    struct entry added;
    bool chosen;
};

struct descriptor {
    size_t node; /* NO_NODE when closed. */
    bool writable;
    bool direct;
    bool announced;
    struct path path;
};

struct mapping {
    uint8_t *data;
    size_t size;
    size_t node;
    /* For a writable map. */
    size_t offset;
    uint8_t *absorbed; /* `data` as the node last saw it. */
};

struct faults {
    unsigned operations;
    uint64_t countdown;
    int code;
    bool persist;
    bool fired;
    uint64_t capacity_bytes;
    size_t transfer_bytes;
};

struct simulated_disk {
    struct file_system table;
    pthread_mutex_t lock;
    struct buffer nodes;           /* struct node */
    struct buffer visible_entries; /* struct entry */
    struct buffer durable_entries; /* struct entry */
    struct buffer changes;         /* struct change: from durable to visible, oldest first */
    struct buffer descriptors;     /* struct descriptor */
    struct buffer mappings;        /* struct mapping */
    uint64_t counts[OPERATION_KINDS];
    uint64_t written_bytes;
    struct faults faults;
    uint64_t power_countdown;
    bool has_power;
    disk_watcher *watcher;
    void *watcher_context;
    /* These two are read without the lock. */
    disk_interceptor *interceptor;
    void *interceptor_context;
};

extern const struct file_system simulated_file_system;

int simulated_queue_create(const struct file_system *system, const struct env *env, unsigned depth,
                           struct write_queue **queue);

/* Counts an operation. Returns the errno value with which it is to fail, or 0. */
int disk_begin(struct simulated_disk *disk, enum disk_operation operation);

/* Extends with zeros. Aborts if the test itself runs out of memory. */
void bytes_resize(struct buffer *bytes, size_t size);
void bytes_assign(struct buffer *to, const struct buffer *from);
void bytes_push(struct buffer *bytes, const void *item, size_t size);

struct node *node_at(const struct simulated_disk *disk, size_t node);
size_t disk_node_create(struct simulated_disk *disk, bool is_directory);
void node_release(struct node *node);
void node_resize(struct node *node, size_t size);
void node_write(struct node *node, size_t offset, struct slice bytes);
/* A sync that fails leaves the dirty sectors clean but unwritten, as Linux does. */
void node_sync(struct node *node, bool succeeds);
/* A NULL `random` keeps nothing that is unsynced. */
void node_lose_power(struct node *node, uint64_t *random);
/* Turns the stores into writable maps since the last call into writes. */
void nodes_absorb_stores(struct simulated_disk *disk);
/* Releases the nodes that nothing leads to. */
void nodes_collect(struct simulated_disk *disk);
/* The size of all files that have a name or are open. */
uint64_t nodes_used_bytes(const struct simulated_disk *disk);

/* Drops repeated and trailing slashes. */
struct path path_make(const char *text);
struct path path_parent(const struct path *path);
size_t names_find(const struct buffer *entries, const struct path *path);
bool names_has_directory(const struct simulated_disk *disk, const struct path *path);
/* Either path may be NULL. */
void names_change(struct simulated_disk *disk, const struct path *removed, const struct path *added,
                  size_t node);
void names_sync(struct simulated_disk *disk, const struct path *directory);
void names_lose_power(struct simulated_disk *disk, uint64_t *random);

#endif
