/*
 * The replaceable table of file operations. Each returns 0 or an errno value. The library calls
 * them through the checked wrappers of base/file.h.
 */
#ifndef LIMPET_BASE_FILE_SYSTEM_H
#define LIMPET_BASE_FILE_SYSTEM_H

#include "base/env.h"
#include "base/slice.h"

enum file_mode {
    FILE_READ,    /* An existing file, for reading. The other modes also allow writing. */
    FILE_UPDATE,  /* An existing file, or else a new one. */
    FILE_CREATE,  /* A new file; an existing one is an error. */
    FILE_REPLACE, /* A new file; an existing one is removed first, so its maps and links stay. */
};

enum map_advice {
    MAP_ADVICE_RANDOM,
    MAP_ADVICE_SEQUENTIAL,
    MAP_ADVICE_WILL_NEED,
};

enum {
    NO_DIRECTORY = -1
};

/* A name in an open directory, where "." is that directory. With NO_DIRECTORY, any path. */
struct file_place {
    int directory;
    const char *name;
};

/* What keeps a file locked: a map if there is one, or else the descriptor. */
struct lock_holder {
    int descriptor;
    void *map;
};

/* Writes that run in the background. For one thread at a time. */
struct write_queue {
    /* `bytes` stay valid until `wait` yields `tag`. After a failure, submit nothing more. */
    int (*submit)(struct write_queue *self, int descriptor, uint64_t offset, struct slice bytes,
                  unsigned tag);
    /* Waits for any one write. A write that failed or fell short has a smaller `written`. */
    int (*wait)(struct write_queue *self, unsigned *tag, size_t *written, int *write_code);
    /* Returns once no write uses its bytes any more. */
    void (*destroy)(struct write_queue *self);
};

struct file_system {
    int (*open)(const struct file_system *self, struct file_place place, enum file_mode mode,
                int *descriptor);
    int (*open_directory)(const struct file_system *self, const char *path, int *descriptor);
    int (*open_scratch)(const struct file_system *self, struct file_place directory,
                        int *descriptor);
    void (*close)(const struct file_system *self, int descriptor);
    /* Creates the file if need be. Gives EWOULDBLOCK if it is locked already. */
    int (*lock)(const struct file_system *self, struct file_place place,
                struct lock_holder *holder);
    void (*unlock)(const struct file_system *self, struct lock_holder holder);
    /* Makes `has_writer` true for the file, in every process, until the descriptor is closed. */
    int (*announce_writer)(const struct file_system *self, int descriptor);
    bool (*has_writer)(const struct file_system *self, int descriptor);
    /* Turns O_DIRECT on or off. */
    int (*set_direct)(const struct file_system *self, int descriptor, bool direct);

    /* These three may do less than asked. A read of 0 bytes marks the end of the file. */
    int (*write)(const struct file_system *self, int descriptor, uint64_t offset,
                 struct slice bytes, size_t *done);
    int (*write_zeros)(const struct file_system *self, int descriptor, uint64_t offset, size_t size,
                       size_t *done);
    int (*read)(const struct file_system *self, int descriptor, uint64_t offset, void *to,
                size_t size, size_t *done);
    /* Any failure means that there is no queue to be had, and callers use `write`. */
    int (*create_queue)(const struct file_system *self, const struct env *env, unsigned depth,
                        struct write_queue **queue);
    /* Starts moving a range to the disk without waiting. Promises no durability. */
    int (*write_back)(const struct file_system *self, int descriptor, uint64_t offset,
                      uint64_t size);
    int (*sync)(const struct file_system *self, int descriptor);
    /* Whether `sync_all` is as safe as a sync of each file, and reports the same failures. */
    bool (*can_sync_all)(const struct file_system *self, int descriptor);
    /* Syncs every file of the descriptor's file system. */
    int (*sync_all)(const struct file_system *self, int descriptor);
    /* The room left on the descriptor's file system, or UINT64_MAX if that is unknown. */
    uint64_t (*free_bytes)(const struct file_system *self, int descriptor);
    int (*size)(const struct file_system *self, int descriptor, uint64_t *size_bytes);
    int (*map)(const struct file_system *self, int descriptor, size_t size, struct slice *map);
    /*
     * Maps a range that has been written, with every page ready for stores. Any failure means that
     * callers use `write`. May be NULL.
     */
    int (*map_writable)(const struct file_system *self, int descriptor, uint64_t offset,
                        size_t size, uint8_t **bytes);
    /* A hint about a range of a map, which need not be aligned. May be NULL. */
    void (*advise)(const struct file_system *self, struct slice range, enum map_advice advice);
    void (*unmap)(const struct file_system *self, struct slice map);

    int (*rename)(const struct file_system *self, struct file_place from, struct file_place to);
    int (*link)(const struct file_system *self, struct file_place from, struct file_place to);
    int (*remove)(const struct file_system *self, struct file_place place);
    int (*make_directory)(const struct file_system *self, const char *path);
    int (*sync_directory)(const struct file_system *self, struct file_place directory);
    /* `visit` does not call the file system. */
    int (*list)(const struct file_system *self, struct file_place directory,
                void (*visit)(void *context, const char *name), void *context);
};

/* Real files. */
extern const struct file_system posix_file_system;

#endif
