/*
 * Deletes what a crash left behind, and nothing else.
 *
 * A numbered file that the manifest does not list is ours if its label says so. A torn file has no
 * label. It is ours if the manifest recorded its number as about to be used, and not as taken by
 * somebody else's file. Even then plain text is left alone, since it may have come after the crash.
 */
#include <stdlib.h>

#include "engine/open/recovery.h"

enum {
    SECTOR_BYTES = 512,
    TEXT_BYTES_MIN = 2,
};

struct sweep {
    struct engine *engine;
    const struct manifest *manifest;
    struct buffer listed; /* uint64_t, rising. */
    bool has_removed;
};

static int compare_numbers(const void *left, const void *right)
{
    return COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

static void list_files(struct buffer *numbers, const struct manifest_file *files, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        buffer_append(numbers, &files[at].number, sizeof(uint64_t));
    }
}

static enum status list_numbers(struct sweep *sweep, struct error *error)
{
    const struct manifest *manifest = sweep->manifest;
    buffer_append(&sweep->listed, manifest->logs, manifest->log_count * sizeof(uint64_t));
    for (size_t at = 0; at < manifest->table_count; at++) {
        const struct manifest_table *table = &manifest->tables[at];
        list_files(&sweep->listed, table->data_files, table->data_file_count);
        list_files(&sweep->listed, table->index_files, table->index_file_count);
    }
    TRY(buffer_check(&sweep->listed, error));
    qsort(sweep->listed.data, BUFFER_COUNT(&sweep->listed, uint64_t), sizeof(uint64_t),
          compare_numbers);
    return STATUS_OK;
}

static bool is_listed(const struct sweep *sweep, uint64_t number)
{
    return bsearch(&number, sweep->listed.data, BUFFER_COUNT(&sweep->listed, uint64_t),
                   sizeof number, compare_numbers) != NULL;
}

/* Release 1.0 recorded nothing, so after it any number may be ours. */
static bool may_be_ours(const struct manifest *manifest, uint64_t number)
{
    for (size_t at = 0; at < manifest->foreign_count; at++) {
        if (manifest->foreign_numbers[at] == number) {
            return false;
        }
    }
    const struct manifest_counters *counters = &manifest->counters;
    bool was_closed = counters->unsettled_number == counters->next_number;
    return manifest->format_version == 1 || manifest->journal_lost ||
           (!was_closed && number < counters->next_number);
}

/* Our files have control characters near their start, and are torn between sectors. */
static enum status is_text(const struct env *env, const char *path, bool *text, struct error *error)
{
    struct file file;
    uint8_t start[SECTOR_BYTES];
    uint64_t size = 0;
    TRY(file_open(env, path, FILE_READ, &file, error));
    enum status status = file_size(&file, &size, error);
    size_t count = MIN(size, sizeof start);
    if (status == STATUS_OK) {
        status = file_read(&file, 0, start, count, error);
    }
    file_close(&file);
    TRY(status);
    bool is_label = count > 0 && memcmp(start, "LimpetLG", MIN(count, strlen("LimpetLG"))) == 0;
    *text = size >= TEXT_BYTES_MIN && !is_label;
    for (size_t at = 0; at < count; at++) {
        *text &= start[at] >= ' ' || start[at] == '\t' || start[at] == '\n' || start[at] == '\r';
    }
    return STATUS_OK;
}

static enum status prove(const struct sweep *sweep, const char *path, enum file_kind kind,
                         uint64_t number, bool *is_ours, struct error *error)
{
    const struct env *env = sweep->engine->env;
    const struct manifest_counters *counters = &sweep->manifest->counters;
    TRY(survey_label(env, path, kind, number, is_ours, error));
    if (!*is_ours && number >= counters->unsettled_number && number < counters->next_number) {
        bool text = true;
        TRY(is_text(env, path, &text, error));
        *is_ours = !text;
    }
    return STATUS_OK;
}

static enum status remove_orphan(struct sweep *sweep, const char *path, struct error *error)
{
    sweep->has_removed = true;
    return file_remove(sweep->engine->env, path, error);
}

static enum status sweep_numbered(struct sweep *sweep, const char *path, enum file_kind kind,
                                  uint64_t number, struct error *error)
{
    struct engine *engine = sweep->engine;
    bool is_suspect = may_be_ours(sweep->manifest, number);
    bool is_ours = false;
    enum status status = is_suspect ? prove(sweep, path, kind, number, &is_ours, error) : STATUS_OK;
    if (status == STATUS_IO) {
        state_log(engine, LOG_LEVEL_WARNING, "%s; leaving it alone", error->message);
        engine->home.has_litter = true;
        return STATUS_OK;
    }
    TRY(status);
    if (is_ours && sweep->manifest->journal_lost) {
        state_log(engine, LOG_LEVEL_WARNING, "lost %s, which only the journal listed", path);
        TRY(salvage_set_aside(engine, path, error));
    }
    if (is_ours) {
        return remove_orphan(sweep, path, error);
    }
    state_log(engine, is_suspect ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO,
              "leaving %s alone: it is not part of the database, and nothing shows that Limpet "
              "wrote it",
              path);
    return manifest_writer_avoid(&engine->manifest, number, error);
}

static enum status sweep_entry(struct sweep *sweep, const char *name, struct error *error)
{
    uint64_t number;
    enum file_kind kind = file_name_parse(name, &number);
    bool is_ours = kind == FILE_MANIFEST_DRAFT || file_name_is_scratch(name);
    bool needs_proof =
        kind < FILE_MANIFEST ? !is_listed(sweep, number) : kind == FILE_OLD_MANIFEST_DRAFT;
    if (!is_ours && !needs_proof) {
        return STATUS_OK;
    }
    struct path path = file_path_named(sweep->engine->directory, name);
    if (kind < FILE_MANIFEST) {
        return sweep_numbered(sweep, path.text, kind, number, error);
    }
    if (needs_proof && sweep->manifest->format_version == 1) {
        TRY(survey_magic(sweep->engine->env, path.text, &is_ours, error));
    }
    return is_ours ? remove_orphan(sweep, path.text, error) : STATUS_OK;
}

enum status sweep_directory(struct engine *engine, const struct manifest *manifest,
                            struct error *error)
{
    struct sweep sweep = {engine, manifest, buffer_make(engine->env), false};
    struct buffer names = buffer_make(engine->env);
    enum status status = list_numbers(&sweep, error);
    if (status == STATUS_OK) {
        status = directory_list(engine->env, engine->directory, &names, error);
    }
    for (const char *name = NULL; status == STATUS_OK && (name = directory_next(&names, name));) {
        status = sweep_entry(&sweep, name, error);
    }
    buffer_release(&names);
    buffer_release(&sweep.listed);
    TRY(status);
    /* A torn file must not come back once the manifest has forgotten its number. */
    if (sweep.has_removed) {
        TRY(directory_sync(engine->env, engine->directory, error));
    }
    if (!engine->home.has_litter) {
        manifest_writer_settle(&engine->manifest);
    }
    return STATUS_OK;
}
