/* Tells whether a directory holds a database. A name alone proves nothing: anybody has logs. */
#include "base/block_file.h"
#include "engine/open/recovery.h"
#include "engine/store/manifest_format.h"
#include "wal/wal_reader.h"

enum status survey_label(const struct env *env, const char *path, enum file_kind kind,
                         uint64_t number, bool *is_ours, struct error *error)
{
    enum status status;
    if (kind == FILE_LOG) {
        struct wal_reader *reader;
        status = wal_reader_open(env, path, number, (struct wal_read_options){0}, &reader, error);
        wal_reader_close(reader);
        *is_ours = status == STATUS_OK && number != 0;
    } else {
        struct block_file_label label;
        status = block_file_read_label(env, path, &label, error);
        *is_ours = status == STATUS_OK && label.identity == number;
    }
    return status == STATUS_IO || status == STATUS_NO_MEMORY ? status : STATUS_OK;
}

enum status survey_magic(const struct env *env, const char *path, bool *is_ours,
                         struct error *error)
{
    struct file file;
    char start[MANIFEST_MAGIC_BYTES];
    TRY(file_open(env, path, FILE_READ, &file, error));
    enum status status = file_read(&file, 0, start, sizeof start, error);
    file_close(&file);
    *is_ours = status == STATUS_OK && memcmp(start, MANIFEST_MAGIC, sizeof start) == 0;
    return status == STATUS_CORRUPT ? STATUS_OK : status;
}

/* Looks for proof in one entry of a directory that has no marker. */
static enum status examine(const struct directory *home, enum file_kind kind, uint64_t number,
                           bool *is_ours, struct error *error)
{
    struct path path = file_path(home->path, kind, number);
    *is_ours = false;
    if (kind == FILE_MANIFEST) {
        return survey_magic(&home->env, path.text, is_ours, error);
    }
    enum status status = kind < FILE_MANIFEST
                             ? survey_label(&home->env, path.text, kind, number, is_ours, error)
                             : STATUS_OK;
    /* What cannot be read, such as a folder or another user's file, is no proof. */
    return status == STATUS_IO ? STATUS_OK : status;
}

static enum status find_marker(const struct directory *home, bool *found, struct error *error)
{
    uint64_t size_bytes = 0;
    struct path path = file_path(home->path, FILE_MARKER, 0);
    TRY(file_size_at(&home->env, path.text, &size_bytes, error));
    *found = size_bytes == 0;
    return STATUS_OK;
}

static enum status survey_names(const struct directory *home, const struct buffer *names,
                                struct survey *survey, bool *has_manifest, struct error *error)
{
    uint64_t number;
    for (const char *name = NULL; (name = directory_next(names, name)) != NULL;) {
        enum file_kind kind = file_name_parse(name, &number);
        *has_manifest |= kind == FILE_MANIFEST;
        survey->has_lock_file |= kind == FILE_LOCK;
        if (kind == FILE_MARKER) {
            TRY(find_marker(home, &survey->has_marker, error));
        }
        survey->foreign_count += kind == FILE_FOREIGN;
    }
    survey->has_database = survey->has_marker;
    uint64_t numbered_count = 0;
    for (const char *name = NULL; !survey->has_database && (name = directory_next(names, name));) {
        enum file_kind kind = file_name_parse(name, &number);
        numbered_count += kind < FILE_MANIFEST;
        if (kind <= FILE_MANIFEST) {
            TRY(examine(home, kind, number, &survey->has_database, error));
        }
    }
    survey->foreign_count += survey->has_database ? 0 : numbered_count;
    return STATUS_OK;
}

enum status survey_directory(const struct directory *home, bool may_create, struct survey *survey,
                             struct error *error)
{
    *survey = (struct survey){0};
    bool has_manifest = false;
    struct buffer names = buffer_make(&home->env);
    enum status status = directory_list(&home->env, home->path, &names, error);
    if (status == STATUS_OK) {
        status = survey_names(home, &names, survey, &has_manifest, error);
    }
    buffer_release(&names);
    if (status != STATUS_OK || survey->has_database) {
        return status;
    }
    if (!may_create) {
        return FAIL(error, STATUS_NOT_FOUND, "%s holds no database", home->path);
    }
    if (has_manifest) {
        return FAIL(error, STATUS_EXISTS,
                    "cannot create a database in %s: it has a MANIFEST that is not Limpet's",
                    home->path);
    }
    return STATUS_OK;
}
