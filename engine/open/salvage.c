/* Gives up what cannot be read, on request, and says what that was. */
#include <inttypes.h>

#include "base/file.h"
#include "engine/core/edit.h"
#include "engine/open/recovery.h"
#include "engine/work/install.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

/* Walks the readable rows of an SSTable, from the first on. */
struct survivors {
    struct cursor cursor;
    struct sstable_cursor rows;
    uint32_t next_row;
    uint32_t lost_rows;
};

static enum status survivors_next(struct cursor *self, struct error *error)
{
    struct survivors *survivors = CONTAINER_OF(self, struct survivors, cursor);
    uint32_t lost_before = survivors->lost_rows;
    self->valid = false;
    while (!self->valid && survivors->next_row < survivors->rows.sstable->properties.row_count) {
        enum status status =
            sstable_cursor_seek_row(&survivors->rows, survivors->next_row++, error);
        if (status != STATUS_OK && status != STATUS_CORRUPT) {
            return status;
        }
        self->valid = status == STATUS_OK;
        survivors->lost_rows += !self->valid;
    }
    self->record = survivors->rows.cursor.record;
    if (survivors->lost_rows != lost_before) {
        /* A range deletion reaches back to the record before, and its start may be in the gap. */
        self->record.covering = DELETION_NONE;
    }
    return STATUS_OK;
}

static enum status survivors_seek(struct cursor *self, const struct key *key, struct error *error)
{
    struct survivors *survivors = CONTAINER_OF(self, struct survivors, cursor);
    survivors->next_row = 0;
    survivors->lost_rows = 0;
    do {
        TRY(survivors_next(self, error));
    } while (key != NULL && self->valid && key_compare(&self->record.key, key) < 0);
    return STATUS_OK;
}

static const struct cursor_methods survivor_methods = {survivors_seek, survivors_next};

enum status salvage_set_aside(struct engine *engine, const char *path, struct error *error)
{
    struct path lost = file_path_when_lost(path);
    enum status status = file_link(engine->env, path, lost.text, error);
    return status == STATUS_NOT_FOUND || status == STATUS_EXISTS ? STATUS_OK : status;
}

static enum status copy_survivors(struct rewrite *rewrite, struct data_file *data,
                                  struct survivors *survivors, struct error *error)
{
    struct compaction_job job = {.other = &survivors->cursor,
                                 .row_estimate = data->sstable->properties.row_count};
    TRY(shared_list_add(&rewrite->data_files, data, error));
    TRY(rewrite_write(rewrite, &job, error));
    TRY(salvage_set_aside(rewrite->engine, data->file.path, error));
    return install_rewrites(rewrite->engine, rewrite, 1, NULL, error);
}

static enum status salvage_sstable(struct engine *engine, struct table *table,
                                   struct data_file *data, struct error *error)
{
    struct error damage;
    enum status status = sstable_verify(data->sstable, &damage);
    if (status != STATUS_CORRUPT) {
        return status == STATUS_OK ? STATUS_OK : FAIL(error, status, "%s", damage.message);
    }
    struct rewrite rewrite;
    struct survivors survivors = {.cursor.methods = &survivor_methods};
    rewrite_init(&rewrite, engine, table);
    sstable_cursor_init(&survivors.rows, engine->env);
    sstable_cursor_attach(&survivors.rows, data->sstable);
    status = copy_survivors(&rewrite, data, &survivors, error);
    if (status == STATUS_OK) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "%s; lost %" PRIu32 " of its %" PRIu32 " rows of %s.%s", damage.message,
                  survivors.lost_rows, data->sstable->properties.row_count,
                  table_schema(table)->keyspace, table_schema(table)->name);
    }
    sstable_cursor_release(&survivors.rows);
    rewrite_release(&rewrite);
    return status;
}

/* Opening goes on to rebuild the index files that this drops. */
static enum status drop_damaged_indexes(struct edit *edit, struct error *error)
{
    FOR_EACH (struct table, old, &edit->engine->current->tables) {
        FOR_EACH (struct index_file, file, &old->index_files) {
            enum status status = index_reader_verify(file->reader, error);
            if (status != STATUS_CORRUPT) {
                TRY(status);
                continue;
            }
            state_log(edit->engine, LOG_LEVEL_WARNING, "%s; rebuilding it", error->message);
            struct table *table;
            TRY(version_edit_table(edit->draft, old->id, &table, error));
            shared_list_remove(&table->index_files, file);
        }
    }
    return edit_commit(edit, error);
}

static enum status salvage_sstables(struct engine *engine, const struct version *version,
                                    struct error *error)
{
    FOR_EACH (struct table, table, &version->tables) {
        FOR_EACH (struct data_file, data, &table->data_files) {
            TRY(salvage_sstable(engine, table, data, error));
        }
    }
    return STATUS_OK;
}

enum status salvage_files(struct engine *engine, struct error *error)
{
    struct version *version = state_pin(engine);
    enum status status = salvage_sstables(engine, version, error);
    shared_release(version);
    TRY(status);

    struct edit edit;
    status = edit_begin(engine, &edit, error);
    if (status == STATUS_OK) {
        status = drop_damaged_indexes(&edit, error);
    }
    edit_end(&edit);
    return status;
}
