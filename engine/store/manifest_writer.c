#include "engine/store/manifest_writer.h"

#include "base/checksum.h"
#include "engine/store/manifest_encoder.h"
#include "engine/store/manifest_format.h"

enum {
    JOURNAL_HALF_BYTES_MIN = 16 * 1024,
    JOURNAL_ALIGNMENT_BYTES = 4096,
    /* A journal holds this many times the checkpoint, which bounds the share of checkpoints. */
    JOURNAL_GROWTH = 2,
    /* This part of the journal is kept for the changes that free a full disk. */
    RESERVE_DIVISOR = 4,
    /* How many numbers are recorded ahead of their use. It grows with the number used. */
    NUMBERS_AHEAD_MIN = 32,
    NUMBERS_AHEAD_MAX = 1024,
};

ACQUIRES(manifest_lock) NO_LOCK_ANALYSIS static void lock(struct manifest_writer *writer)
{
    pthread_mutex_lock(&writer->lock);
}

/* Ends a call with its outcome. */
RELEASES(manifest_lock)
NO_LOCK_ANALYSIS static enum status unlock(struct manifest_writer *writer, enum status status,
                                           const struct error *error)
{
    writer->failed |= status != STATUS_OK && error->in_doubt;
    pthread_mutex_unlock(&writer->lock);
    return status;
}

REQUIRES(manifest_lock)
static enum status check_usable(const struct manifest_writer *writer, struct error *error)
{
    if (writer->failed) {
        return FAIL(error, STATUS_STOPPED,
                    "writes are stopped until the database is reopened: a change to the manifest "
                    "of %s has failed",
                    writer->home->path);
    }
    return STATUS_OK;
}

void manifest_writer_init(struct manifest_writer *writer, struct directory *home)
{
    *writer = (struct manifest_writer){
        .home = home,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .foreign_numbers = buffer_make(&home->env),
    };
}

NO_LOCK_ANALYSIS void manifest_writer_release(struct manifest_writer *writer)
{
    if (writer->home != NULL) {
        shared_release(writer->stored);
        file_close(&writer->journal);
        buffer_release(&writer->foreign_numbers);
        pthread_mutex_destroy(&writer->lock);
    }
}

/* Checkpoints -------------------------------------------------------------------------------- */

/* A crash while a journal was being made leaves only zeros. Anything else is not ours to reuse. */
static enum status check_unused(const struct file *file, struct error *error)
{
    static const uint8_t zeros[JOURNAL_SECTOR_BYTES];
    uint8_t start[sizeof zeros];
    uint64_t size = 0;
    TRY(file_size(file, &size, error));
    size = MIN(size, sizeof start);
    TRY(file_read(file, 0, start, size, error));
    if (memcmp(start, zeros, size) != 0) {
        return FAIL(error, STATUS_EXISTS, "%s does not belong to this database; move it away",
                    file->path);
    }
    return STATUS_OK;
}

REQUIRES(manifest_lock)
static enum status open_journal(struct manifest_writer *writer, struct error *error)
{
    struct path path = file_path(writer->home->path, FILE_JOURNAL, 0);
    return file_open(&writer->home->env, path.text, FILE_UPDATE, &writer->journal, error);
}

REQUIRES(manifest_lock)
static enum status grow_journal(struct manifest_writer *writer, uint64_t half_bytes,
                                struct error *error)
{
    if (writer->journal.path == NULL) {
        TRY(open_journal(writer, error));
        enum status status = check_unused(&writer->journal, error);
        if (status != STATUS_OK) {
            file_close(&writer->journal);
            return status;
        }
        file_announce_writer(&writer->journal);
    }
    uint64_t start = JOURNAL_HALVES * writer->position.half_bytes;
    uint64_t end = JOURNAL_HALVES * half_bytes;
    if (start == end) {
        return STATUS_OK;
    }
    TRY(file_write_zeros(&writer->journal, start, end - start, error));
    return file_sync(&writer->journal, error);
}

static enum status replace_file(const struct directory *home, struct slice contents,
                                struct error *error)
{
    const struct env *env = &home->env;
    struct path draft = file_path(home->path, FILE_MANIFEST_DRAFT, 0);
    struct path final = file_path(home->path, FILE_MANIFEST, 0);
    enum status status = file_write_all(env, draft.text, contents, error);
    if (status != STATUS_OK) {
        file_discard(env, draft.text);
        return status;
    }
    /* The names of the files that the manifest lists must be durable before it is. */
    TRY(directory_sync(env, home->path, error));
    status = file_rename(env, draft.text, final.text, error);
    if (status != STATUS_OK) {
        error->in_doubt = true;
        return status;
    }
    return directory_sync(env, home->path, error);
}

/* Returns the checksum. */
REQUIRES(manifest_lock)
static uint64_t encode_copy(const struct manifest_writer *writer, uint64_t half_bytes,
                            struct slice items, struct buffer *out)
{
    size_t start = out->size;
    buffer_append(out, MANIFEST_MAGIC, MANIFEST_MAGIC_BYTES);
    buffer_append_le32(out, MANIFEST_FORMAT_VERSION);
    buffer_append_le64(out, writer->identity);
    buffer_append_varint(out, writer->checkpoint_count + 1);
    buffer_append_varint(out, half_bytes / JOURNAL_SECTOR_BYTES);
    buffer_append_slice(out, items);
    if (out->failed) {
        return 0;
    }
    uint64_t sum =
        checksum(slice_make(out->data + start, out->size - start), MANIFEST_CHECKSUM_SEED);
    buffer_append_le64(out, sum);
    return sum;
}

REQUIRES(manifest_lock)
static enum status write_items(struct manifest_writer *writer, struct slice items,
                               uint64_t room_bytes, struct error *error)
{
    uint64_t half_bytes = MAX(JOURNAL_GROWTH * MAX(items.size, room_bytes), JOURNAL_HALF_BYTES_MIN);
    half_bytes =
        MAX(half_bytes + -half_bytes % JOURNAL_ALIGNMENT_BYTES, writer->position.half_bytes);
    TRY(grow_journal(writer, half_bytes, error));
    struct buffer contents = buffer_make(&writer->home->env);
    uint64_t seed = encode_copy(writer, half_bytes, items, &contents);
    encode_copy(writer, half_bytes, items, &contents);
    enum status status = buffer_check(&contents, error);
    if (status == STATUS_OK) {
        status = replace_file(writer->home, buffer_slice(&contents), error);
    }
    buffer_release(&contents);
    TRY(status);
    writer->checkpoint_count++;
    writer->position = (struct journal_position){.seed = seed, .half_bytes = half_bytes};
    return STATUS_OK;
}

/* Leaves an empty journal in which a record of `room_bytes` fits. */
REQUIRES(manifest_lock)
static enum status write_checkpoint(struct manifest_writer *writer,
                                    struct manifest_counters counters, uint64_t room_bytes,
                                    struct error *error)
{
    struct buffer items = buffer_make(&writer->home->env);
    manifest_encode_counters(counters, &writer->foreign_numbers, &items);
    manifest_encode_version(writer->stored, &items);
    enum status status = buffer_check(&items, error);
    if (status == STATUS_OK) {
        status = write_items(writer, buffer_slice(&items), room_bytes, error);
    }
    buffer_release(&items);
    TRY(status);
    writer->counters = counters;
    return STATUS_OK;
}

/* Edits -------------------------------------------------------------------------------------- */

/* The stored counters, with numbers to spare. */
REQUIRES(manifest_lock)
static struct manifest_counters counters_ahead(const struct manifest_writer *writer)
{
    uint64_t next = writer->next_number;
    uint64_t ahead = MIN(MAX(next - writer->first_number, NUMBERS_AHEAD_MIN), NUMBERS_AHEAD_MAX);
    return (struct manifest_counters){
        .unsettled_number = writer->first_number,
        .next_number = MAX(writer->counters.next_number, next + ahead),
        .last_sequence = writer->counters.last_sequence,
    };
}

REQUIRES(manifest_lock)
static enum status make_room(struct manifest_writer *writer, uint64_t record_bytes,
                             bool frees_space, struct error *error)
{
    uint64_t half_bytes = writer->position.half_bytes;
    uint64_t end = writer->position.offset + record_bytes;
    if (end <= half_bytes - half_bytes / RESERVE_DIVISOR) {
        return STATUS_OK;
    }
    enum status status = write_checkpoint(writer, writer->counters, record_bytes, error);
    bool takes_reserve =
        status != STATUS_OK && !error->in_doubt && frees_space && end <= half_bytes;
    return takes_reserve ? STATUS_OK : status;
}

REQUIRES(manifest_lock)
static enum status append_edit(struct manifest_writer *writer, struct slice changes,
                               int64_t last_sequence, bool frees_space, struct error *error)
{
    struct manifest_counters counters = counters_ahead(writer);
    counters.last_sequence = MAX(counters.last_sequence, last_sequence);
    struct buffer edit = buffer_make(&writer->home->env);
    manifest_encode_counters(counters, &writer->foreign_numbers, &edit);
    buffer_append_slice(&edit, changes);
    enum status status = buffer_check(&edit, error);
    if (status == STATUS_OK) {
        status = make_room(writer, journal_record_bytes(edit.size), frees_space, error);
    }
    if (status == STATUS_OK) {
        status = journal_append(&writer->journal, &writer->position, buffer_slice(&edit), error);
    }
    buffer_release(&edit);
    TRY(status);
    writer->counters = counters;
    return STATUS_OK;
}

REQUIRES(manifest_lock)
static enum status store(struct manifest_writer *writer, const struct version *draft,
                         int64_t last_sequence, bool frees_space, struct error *error)
{
    TRY(check_usable(writer, error));
    struct buffer changes = buffer_make(&writer->home->env);
    bool adds_files = manifest_encode_changes(writer->stored, draft, &changes);
    enum status status = buffer_check(&changes, error);
    if (status == STATUS_OK && adds_files) {
        /* The names of the files must be durable before the edit that lists them. */
        status = directory_sync(&writer->home->env, writer->home->path, error);
    }
    if (status == STATUS_OK && changes.size != 0) {
        status = append_edit(writer, buffer_slice(&changes), last_sequence, frees_space, error);
    }
    buffer_release(&changes);
    return status;
}

enum status manifest_writer_store(struct manifest_writer *writer, struct version *draft,
                                  int64_t last_sequence, bool frees_space, struct error *error)
{
    lock(writer);
    enum status status = store(writer, draft, last_sequence, frees_space, error);
    if (status == STATUS_OK) {
        shared_release(writer->stored);
        writer->stored = shared_retain(draft);
    }
    return unlock(writer, status, error);
}

/* Numbers ------------------------------------------------------------------------------------ */

REQUIRES(manifest_lock)
static bool is_foreign(const struct manifest_writer *writer, uint64_t number)
{
    for (size_t at = 0; at < BUFFER_COUNT(&writer->foreign_numbers, uint64_t); at++) {
        if (BUFFER_ITEMS(&writer->foreign_numbers, uint64_t)[at] == number) {
            return true;
        }
    }
    return false;
}

REQUIRES(manifest_lock)
static enum status note_foreign(struct manifest_writer *writer, uint64_t number,
                                struct error *error)
{
    buffer_append(&writer->foreign_numbers, &number, sizeof number);
    enum status status = buffer_check(&writer->foreign_numbers, error);
    writer->foreign_numbers.failed = false;
    return status;
}

enum status manifest_writer_avoid(struct manifest_writer *writer, uint64_t number,
                                  struct error *error)
{
    lock(writer);
    return unlock(writer, note_foreign(writer, number, error), error);
}

void manifest_writer_settle(struct manifest_writer *writer)
{
    lock(writer);
    writer->first_number = writer->counters.next_number;
    (void)unlock(writer, STATUS_OK, NULL);
}

REQUIRES(manifest_lock)
static enum status record_number(struct manifest_writer *writer, uint64_t number, bool *is_free,
                                 struct error *error)
{
    TRY(check_usable(writer, error));
    *is_free = !is_foreign(writer, number);
    return number < writer->counters.next_number
               ? STATUS_OK
               : append_edit(writer, SLICE_EMPTY, 0, false, error);
}

/* The next opening must not take the file for a torn one of ours, so this is stored at once. */
REQUIRES(manifest_lock)
static enum status record_collision(struct manifest_writer *writer, uint64_t number,
                                    struct error *error)
{
    TRY(check_usable(writer, error));
    TRY(note_foreign(writer, number, error));
    return append_edit(writer, SLICE_EMPTY, 0, false, error);
}

enum status manifest_writer_claim(struct manifest_writer *writer, enum file_kind kind,
                                  uint64_t number, struct stored_file **file, struct error *error)
{
    bool is_free = false;
    *file = NULL;
    lock(writer);
    TRY(unlock(writer, record_number(writer, number, &is_free, error), error));
    if (!is_free) {
        return STATUS_OK;
    }
    const struct env *env = &writer->home->env;
    struct stored_file *made = stored_file_create(env, writer->home->path, kind, number);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    struct file empty;
    enum status status = file_open(env, made->path, FILE_CREATE, &empty, error);
    if (status == STATUS_OK) {
        file_close(&empty);
        *file = made;
        return STATUS_OK;
    }
    /* Whatever has the name is not ours to delete. */
    made->keep = true;
    shared_release(made);
    if (status != STATUS_EXISTS) {
        return status;
    }
    lock(writer);
    return unlock(writer, record_collision(writer, number, error), error);
}

/* Beginning and ending ----------------------------------------------------------------------- */

enum status manifest_create(struct directory *home, struct version *version, uint64_t next_number,
                            int64_t last_sequence, struct error *error)
{
    struct manifest_writer writer;
    manifest_writer_init(&writer, home);
    lock(&writer);
    writer.stored = shared_retain(version);
    writer.identity = (uint64_t)env_wall_us(&home->env);
    struct manifest_counters counters = {next_number, next_number, last_sequence};
    enum status status = unlock(&writer, write_checkpoint(&writer, counters, 0, error), error);
    manifest_writer_release(&writer);
    return status;
}

REQUIRES(manifest_lock)
static enum status resume_journal(struct manifest_writer *writer, const struct manifest *manifest,
                                  struct error *error)
{
    TRY(open_journal(writer, error));
    if (manifest->journal_lost) {
        uint64_t size = 0;
        uint64_t end = JOURNAL_HALVES * writer->position.half_bytes;
        TRY(file_size(&writer->journal, &size, error));
        TRY(file_write_zeros(&writer->journal, size, end - MIN(size, end), error));
        TRY(file_sync(&writer->journal, error));
    }
    if (writer->position.offset != 0) {
        TRY(journal_mend(&writer->journal, writer->position, error));
    }
    /* Only now does every durable edit have its copy, as readers will assume. */
    file_announce_writer(&writer->journal);
    return STATUS_OK;
}

enum status manifest_writer_resume(struct manifest_writer *writer, const struct manifest *manifest,
                                   struct version *version, struct error *error)
{
    lock(writer);
    writer->stored = shared_retain(version);
    writer->counters = manifest->counters;
    writer->checkpoint_count = manifest->checkpoint_count;
    writer->position = manifest->journal;
    writer->first_number = manifest->counters.unsettled_number;
    bool has_journal = manifest->journal.half_bytes != 0;
    writer->identity = has_journal ? manifest->identity : (uint64_t)env_wall_us(&writer->home->env);
    /* A process that died may have left the rename of a checkpoint visible but not durable. */
    enum status status = directory_sync(&writer->home->env, writer->home->path, error);
    if (status == STATUS_OK && has_journal) {
        status = resume_journal(writer, manifest, error);
    }
    if (status != STATUS_OK) {
        /* Nothing may be built on a manifest that is not known to be durable. */
        error->in_doubt = true;
    }
    return unlock(writer, status, error);
}

enum status manifest_writer_checkpoint(struct manifest_writer *writer, struct error *error)
{
    lock(writer);
    enum status status = check_usable(writer, error);
    if (status == STATUS_OK) {
        status = write_checkpoint(writer, counters_ahead(writer), 0, error);
    }
    return unlock(writer, status, error);
}

enum status manifest_writer_close(struct manifest_writer *writer, struct error *error)
{
    lock(writer);
    struct manifest_counters counters = writer->counters;
    enum status status = STATUS_OK;
    /* What could not be deleted is left to the next opening. */
    if (counters.unsettled_number != counters.next_number && !writer->home->has_litter &&
        !writer->failed) {
        counters.next_number = writer->next_number;
        counters.unsettled_number = counters.next_number;
        status = write_checkpoint(writer, counters, 0, error);
    }
    return unlock(writer, status, error);
}

enum status manifest_writer_verify(struct manifest_writer *writer, struct error *error)
{
    struct manifest found;
    struct path path = file_path(writer->home->path, FILE_MANIFEST, 0);
    lock(writer);
    enum status status = manifest_read(&writer->home->env, path.text, false, &found, error);
    if (status == STATUS_OK && !writer->failed && found.journal.seed != writer->position.seed) {
        status = FAIL_CORRUPT(error, path.text, "it has been replaced");
    }
    if (status == STATUS_OK && !writer->failed &&
        (found.journal_damaged || found.journal_lacks_copy ||
         found.journal.offset != writer->position.offset)) {
        status = FAIL_CORRUPT(error, file_path(writer->home->path, FILE_JOURNAL, 0).text,
                              "a copy of an edit is damaged");
    }
    manifest_release(&found);
    return unlock(writer, status, error);
}
