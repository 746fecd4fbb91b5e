/* Reads the checkpoint and the journal, and tells damage from what a crash or a writer leaves. */
#include "base/checksum.h"
#include "engine/store/manifest.h"
#include "engine/store/manifest_decoder.h"
#include "engine/store/manifest_format.h"

static bool copy_is_sound(struct slice copy)
{
    if (copy.size < MANIFEST_HEADER_BYTES + MANIFEST_CHECKSUM_BYTES) {
        return false;
    }
    struct slice covered = slice_make(copy.data, copy.size - MANIFEST_CHECKSUM_BYTES);
    return slice_starts_with(copy, slice_make(MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES)) &&
           checksum(covered, MANIFEST_CHECKSUM_SEED) == load_le64(copy.data + covered.size);
}

/* A file that was cut short may still begin with one whole copy. */
static struct slice find_leading_copy(struct slice contents)
{
    for (size_t size = contents.size; size > contents.size / 2; size--) {
        struct slice rest = slice_make(contents.data + size, contents.size - size);
        if (slice_starts_with(contents, rest) && copy_is_sound(slice_make(contents.data, size))) {
            return slice_make(contents.data, size);
        }
    }
    return SLICE_NULL;
}

static enum status decode_contents(const char *path, struct slice contents, bool salvage,
                                   struct manifest *manifest, struct error *error)
{
    size_t half = contents.size / 2;
    struct slice first = slice_make(contents.data, half);
    struct slice second = slice_make(contents.data + half, contents.size - half);
    struct slice copy = copy_is_sound(first) ? first : copy_is_sound(second) ? second : SLICE_NULL;
    bool whole = copy.data != NULL && slice_equal(first, second);
    if (copy.data == NULL && salvage) {
        copy = find_leading_copy(contents);
    }
    if (copy.data == NULL || (!whole && !salvage)) {
        return FAIL_CORRUPT(error, path, "its checksum does not match");
    }
    uint32_t format_version = load_le32(copy.data + MANIFEST_MAGIC_BYTES);
    if (format_version == 0) {
        return FAIL_CORRUPT(error, path, "it has no format version");
    }
    if (format_version > MANIFEST_FORMAT_VERSION) {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has format version %u, and this release reads up to version %d", path,
                    format_version, MANIFEST_FORMAT_VERSION);
    }
    struct slice payload = slice_make(copy.data + MANIFEST_HEADER_BYTES,
                                      copy.size - MANIFEST_HEADER_BYTES - MANIFEST_CHECKSUM_BYTES);
    manifest->format_version = format_version;
    manifest->journal.seed = load_le64(payload.data + payload.size);
    manifest->checkpoint_damaged = !whole;
    return manifest_decode_checkpoint(manifest, path, payload, error);
}

enum status manifest_read_checkpoint(const struct env *env, const char *path, bool salvage,
                                     struct manifest *manifest, struct error *error)
{
    *manifest = (struct manifest){
        .arena = arena_make(env),
        .keyspace_memory = buffer_make(env),
        .table_memory = buffer_make(env),
    };
    struct buffer contents = buffer_make(env);
    enum status status = file_read_all(env, path, &contents, error);
    if (status == STATUS_NOT_FOUND) {
        status = FAIL_CORRUPT(error, path, "it is missing");
    } else if (status == STATUS_OK) {
        status = decode_contents(path, buffer_slice(&contents), salvage, manifest, error);
    }
    buffer_release(&contents);
    return status;
}

static enum status apply_edits(struct journal_reader *reader, bool salvage,
                               struct manifest *manifest, struct error *error)
{
    const char *path = reader->file->path;
    bool is_from_start = reader->position.offset == 0;
    if (reader->file_bytes < JOURNAL_HALVES * reader->position.half_bytes) {
        if (!salvage) {
            return FAIL_CORRUPT(error, path, "it has been cut short");
        }
        manifest->journal_lost = true;
    }
    for (;;) {
        struct slice edit;
        TRY(journal_reader_next(reader, &edit, error));
        if (edit.data == NULL) {
            break;
        }
        TRY(manifest_apply_edit(manifest, path, edit, error));
    }
    manifest->journal = reader->position;
    manifest->journal_damaged |= reader->found_damage;
    manifest->journal_lacks_copy = reader->lacks_copy;
    if (reader->lacks_copy && !reader->has_writer) {
        /* Its writer may have died before the sync. Read-only media refuse this, and need none. */
        file_try_sync(reader->file);
    }
    return is_from_start && !reader->has_writer ? journal_reader_check_end(reader, error)
                                                : STATUS_OK;
}

static enum status read_journal(const struct env *env, const char *checkpoint_path, bool salvage,
                                struct manifest *manifest, struct error *error)
{
    if (manifest->journal.half_bytes == 0) {
        return STATUS_OK;
    }
    struct path path = file_path_of_journal(checkpoint_path);
    struct file file;
    enum status status = file_open(env, path.text, FILE_READ, &file, error);
    if (status == STATUS_NOT_FOUND) {
        status = FAIL_CORRUPT(error, path.text, "it is missing");
    } else if (status == STATUS_OK) {
        struct journal_reader reader;
        status = journal_reader_init(&reader, &file, manifest->journal, error);
        if (status == STATUS_OK) {
            status = apply_edits(&reader, salvage, manifest, error);
        }
        journal_reader_release(&reader);
        file_close(&file);
        return status;
    }
    manifest->journal_lost = status == STATUS_CORRUPT;
    return manifest->journal_lost && salvage ? STATUS_OK : status;
}

enum status manifest_read(const struct env *env, const char *path, bool salvage,
                          struct manifest *manifest, struct error *error)
{
    TRY(manifest_read_checkpoint(env, path, salvage, manifest, error));
    return read_journal(env, path, salvage, manifest, error);
}

/* A checkpoint ends with its checksum, and no two are the same. */
static enum status is_still_current(const struct env *env, const char *path,
                                    const struct manifest *manifest, bool *current,
                                    struct error *error)
{
    struct file file;
    uint64_t size = 0;
    uint8_t end[MANIFEST_CHECKSUM_BYTES] = {0};
    TRY(file_open_required(env, path, &file, error));
    enum status status = file_size(&file, &size, error);
    if (status == STATUS_OK && size >= sizeof end) {
        status = file_read(&file, size - sizeof end, end, sizeof end, error);
    }
    file_close(&file);
    *current = load_le64(end) == manifest->journal.seed;
    return status;
}

/* After a checkpoint the journal is overwritten, so what was read counts only if there was none. */
static enum status try_catching_up(const struct env *env, const char *path,
                                   struct manifest *manifest, bool *changed, bool *current,
                                   struct error *error)
{
    if (manifest->format_version == 0) {
        *changed = true;
        TRY(manifest_read_checkpoint(env, path, false, manifest, error));
    }
    uint64_t offset = manifest->journal.offset;
    enum status status = read_journal(env, path, false, manifest, error);
    *changed |= manifest->journal.offset != offset;
    if (status == STATUS_OK || status == STATUS_CORRUPT) {
        TRY(is_still_current(env, path, manifest, current, error));
    }
    return status == STATUS_CORRUPT && !*current ? STATUS_OK : status;
}

enum status manifest_catch_up(const struct env *env, const char *path, struct manifest *manifest,
                              bool *changed, struct error *error)
{
    *changed = false;
    /* A writer that starts during the first try can make its edits look like damage. */
    bool may_be_misled = true;
    for (;;) {
        bool current = false;
        enum status status = try_catching_up(env, path, manifest, changed, &current, error);
        if (status == STATUS_OK && current) {
            return STATUS_OK;
        }
        manifest_release(manifest);
        if (status != STATUS_OK && !(status == STATUS_CORRUPT && may_be_misled)) {
            return status;
        }
        may_be_misled = may_be_misled && status == STATUS_OK;
    }
}

void manifest_release(struct manifest *manifest)
{
    for (size_t at = 0; at < manifest->table_count; at++) {
        schema_release(manifest->tables[at].schema);
    }
    buffer_release(&manifest->table_memory);
    buffer_release(&manifest->keyspace_memory);
    arena_release(&manifest->arena);
    *manifest = (struct manifest){0};
}
