/* What the files that make up posix_file_system share. Each function returns 0 or an errno value.
 */
#ifndef LIMPET_BASE_POSIX_H
#define LIMPET_BASE_POSIX_H

#include <errno.h>
#include <fcntl.h>

#include "base/file_system.h"

/* The result of a call that returns -1 on failure, repeated for as long as signals cut it short. */
#define UNINTERRUPTED(result, call)                                                                \
    do {                                                                                           \
        (result) = (call);                                                                         \
    } while ((result) < 0 && errno == EINTR)

static inline int posix_directory_of(struct file_place place)
{
    return place.directory != NO_DIRECTORY ? place.directory : AT_FDCWD;
}

/* The descriptor is closed by exec, and is none of the standard streams. */
int posix_open_with(struct file_place place, int flags, int *descriptor);

int posix_lock(const struct file_system *self, struct file_place place, struct lock_holder *holder);
void posix_unlock(const struct file_system *self, struct lock_holder holder);
int posix_announce_writer(const struct file_system *self, int descriptor);
bool posix_has_writer(const struct file_system *self, int descriptor);

#endif
