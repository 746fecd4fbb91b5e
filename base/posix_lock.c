/*
 * Locks on real files.
 *
 * A database's lock must keep out a second handle of the same process, and release 1.0, which uses
 * flock. It must also end with its owner, but a forked child shares the flock of each descriptor
 * that it inherits. So the locked file is mapped and its descriptor closed. The map keeps the open
 * file alive, and with it the lock, and children do not inherit the map.
 *
 * The sign that a file has a writer is a shared record lock, since that can be looked for without
 * being taken. Record locks and flock do not see each other.
 */
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/posix.h"

enum {
    HOLDING_MAP_BYTES = 1,
    LOCK_TRIES_MAX = 8,
};

int posix_announce_writer(const struct file_system *self, int descriptor)
{
    (void)self;
    struct flock whole = {.l_type = F_RDLCK, .l_whence = SEEK_SET};
    return fcntl(descriptor, F_OFD_SETLK, &whole) != 0 ? errno : 0;
}

bool posix_has_writer(const struct file_system *self, int descriptor)
{
    (void)self;
    struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    return fcntl(descriptor, F_OFD_GETLK, &whole) == 0 && whole.l_type != F_UNLCK;
}

/* Returns NULL on failure. */
static void *map_for_this_process(int descriptor)
{
    void *map = mmap(NULL, HOLDING_MAP_BYTES, PROT_NONE, MAP_SHARED, descriptor, 0);
    if (map == MAP_FAILED) {
        return NULL;
    }
    if (madvise(map, HOLDING_MAP_BYTES, MADV_DONTFORK) != 0) {
        munmap(map, HOLDING_MAP_BYTES);
        return NULL;
    }
    return map;
}

/*
 * On a stacked file system such as overlayfs, a map holds the file underneath, and the lock would
 * end with its descriptor. This tries it out on a record lock, while the real lock stays held.
 */
static bool maps_hold_locks(const struct file_system *self, struct file_place place, int locked)
{
    int trial = -1;
    if (posix_has_writer(self, locked) || posix_open_with(place, O_RDWR, &trial) != 0) {
        return false;
    }
    void *map = posix_announce_writer(self, trial) == 0 ? map_for_this_process(trial) : NULL;
    close(trial);
    if (map == NULL) {
        return false;
    }
    bool held_by_map = posix_has_writer(self, locked);
    munmap(map, HOLDING_MAP_BYTES);
    /* If it outlasts the map too, a child that was forked just now has it, and nothing is proved.
     */
    return held_by_map && !posix_has_writer(self, locked);
}

/* Gives ESTALE if the last owner removed the file before letting go of it. */
static int open_and_lock(struct file_place place, int *descriptor)
{
    int code = posix_open_with(place, O_RDWR | O_CREAT, descriptor);
    if (code != 0) {
        return code;
    }
    struct stat properties;
    if (flock(*descriptor, LOCK_EX | LOCK_NB) != 0 || fstat(*descriptor, &properties) != 0) {
        code = errno;
    } else if (properties.st_nlink == 0) {
        code = ESTALE;
    }
    if (code != 0) {
        close(*descriptor);
    }
    return code;
}

int posix_lock(const struct file_system *self, struct file_place place, struct lock_holder *holder)
{
    *holder = (struct lock_holder){.descriptor = -1};
    int code = ESTALE;
    for (unsigned tries = 0; code == ESTALE && tries < LOCK_TRIES_MAX; tries++) {
        code = open_and_lock(place, &holder->descriptor);
    }
    if (code == 0 && maps_hold_locks(self, place, holder->descriptor)) {
        holder->map = map_for_this_process(holder->descriptor);
    }
    if (holder->map != NULL) {
        close(holder->descriptor);
    }
    return code;
}

void posix_unlock(const struct file_system *self, struct lock_holder holder)
{
    (void)self;
    if (holder.map != NULL) {
        munmap(holder.map, HOLDING_MAP_BYTES);
        return;
    }
    /* Closing alone would leave the lock with any forked child that still has the descriptor. */
    (void)flock(holder.descriptor, LOCK_UN);
    close(holder.descriptor);
}
