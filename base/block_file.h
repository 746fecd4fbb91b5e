/*
 * The container of SSTables and index files: one run of payload bytes, written once in aligned
 * 4 KiB blocks and read through a map. Block checksums follow the payload, so it stays contiguous
 * and readers borrow from it. A block is verified when it is first read.
 */
#ifndef LIMPET_BASE_BLOCK_FILE_H
#define LIMPET_BASE_BLOCK_FILE_H

#include <stdatomic.h>

#include "base/control.h"
#include "base/file.h"

enum {
    BLOCK_BYTES = 4096,
    /* So many bytes after the payload are readable, for decoders that load whole vectors. */
    BLOCK_FILE_SLACK_BYTES = 64,
    /* A file up to this size is read into memory, since a process may have only so many maps. */
    BLOCK_FILE_COPY_BYTES_MAX = 4 * BLOCK_BYTES,
    /* A quarter of what Linux allows a process as a rule. Beyond it, only large files get maps. */
    BLOCK_FILE_MAPS_MAX = 16384,
};

/* What a file claims to be. A reader refuses another kind or identity, or a newer version. */
struct block_file_label {
    uint32_t kind;
    uint32_t format_version;
    uint64_t identity; /* Seeds the checksums, so one file cannot pass for another. */
};

struct block_file;
struct block_pager;
struct block_writer;

/* Replaces any file at `path`. A writer may pass between threads, one using it at a time. */
MUST_CHECK enum status block_writer_create(const struct env *env, const char *path,
                                           struct block_file_label label, struct io_options io,
                                           struct block_writer **writer, struct error *error);
/*
 * Writes to plain memory: no file, no checksums, no sync. block_writer_finish opens the result as
 * `*file`, which the caller closes.
 */
MUST_CHECK enum status block_writer_create_in_memory(const struct env *env,
                                                     struct block_file_label label,
                                                     struct block_file *file,
                                                     struct block_writer **writer,
                                                     struct error *error);
MUST_CHECK enum status block_writer_append(struct block_writer *writer, struct slice bytes,
                                           struct error *error);
/* Appends zeros up to a multiple of `alignment`, a power of two up to BLOCK_BYTES. */
MUST_CHECK enum status block_writer_align(struct block_writer *writer, size_t alignment,
                                          struct error *error);
/* The payload offset of the next byte. */
uint64_t block_writer_offset(const struct block_writer *writer);
/*
 * Appends `root`, from which a reader finds all else, then syncs and closes the file. The caller
 * syncs the directory.
 */
MUST_CHECK enum status block_writer_finish(struct block_writer *writer, struct slice root,
                                           uint64_t *file_bytes, struct error *error);
/* Removes the file unless it was finished. Accepts NULL. */
void block_writer_destroy(struct block_writer *writer);

enum block_file_home {
    BLOCK_FILE_MAPPED,
    BLOCK_FILE_COPIED,    /* A small file, read into memory. */
    BLOCK_FILE_PAGED,     /* One for which there was no map; see block_pager.h. */
    BLOCK_FILE_IN_MEMORY, /* It never was a file. */
};

/* Shared by threads. It may be moved in memory. The fields are for the inline reader. */
struct block_file {
    const struct env *env;
    char *path;
    struct block_file_label label;
    enum block_file_home home;
    const uint8_t *payload;
    uint64_t payload_bytes;
    uint64_t file_bytes;
    struct slice root;              /* Verified at open. */
    atomic_uint_fast64_t *verified; /* One bit per block. */
    atomic_bool *was_cold;     /* The block that was verified last had to come from the disk. */
    struct block_pager *pager; /* NULL unless the file is paged. */
};

/* A missing file is corrupt. `file_bytes` of 0 accepts any size, `label.identity` of 0 any file. */
MUST_CHECK enum status block_file_open(const struct env *env, const char *path,
                                       struct block_file_label label, uint64_t file_bytes,
                                       struct block_file *file, struct error *error);
/* Opens a copy of `payload`, whose last `root_bytes` are the root. Nothing is verified. */
MUST_CHECK enum status block_file_open_memory(const struct env *env, struct block_file_label label,
                                              struct slice payload, size_t root_bytes,
                                              struct block_file *file, struct error *error);
/* Reads what a file claims to be, whatever its kind and format version. */
MUST_CHECK enum status block_file_read_label(const struct env *env, const char *path,
                                             struct block_file_label *label, struct error *error);
/* Accepts a zeroed file. */
void block_file_close(struct block_file *file);

/* Verifies the unverified blocks of a range. A range outside the payload is corrupt. */
MUST_CHECK enum status block_file_check_range(const struct block_file *file, uint64_t offset,
                                              uint64_t size, struct error *error);
/* Has each block verified again when it is next read. */
void block_file_forget_checks(const struct block_file *file);
/* Checks every byte of the file afresh, and that it is still whole and at its path. */
MUST_CHECK enum status block_file_verify(const struct block_file *file, struct error *error);
/* The same, until `control` stops it. */
MUST_CHECK enum status block_file_verify_controlled(const struct block_file *file,
                                                    const struct control *control,
                                                    struct error *error);

/* Borrows verified payload bytes. `offset` and `size` may come from untrusted data. */
MUST_CHECK __attribute__((always_inline)) static inline enum status
block_file_read(const struct block_file *file, uint64_t offset, uint64_t size,
                const uint8_t **bytes, struct error *error)
{
    uint64_t block = offset / BLOCK_BYTES;
    bool ready =
        offset < file->payload_bytes && size <= file->payload_bytes - offset &&
        size <= BLOCK_BYTES - offset % BLOCK_BYTES &&
        (atomic_load_explicit(&file->verified[block / 64], memory_order_acquire) >> (block % 64)) &
            1;
    if (UNLIKELY(!ready)) {
        TRY(block_file_check_range(file, offset, size, error));
    }
    *bytes = file->payload + offset;
    return STATUS_OK;
}

#endif
