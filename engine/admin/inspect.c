/* Describes one file of a database, which need not be open. */
#include <inttypes.h>
#include <stdio.h>

#include "base/file.h"
#include "engine/engine.h"
#include "engine/store/manifest.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"
#include "wal/wal_reader.h"

static void describe_table(const struct manifest_table *table, const struct report *report)
{
    static const char *const kinds[] = {"partition key", "clustering", "static", "regular"};
    const struct schema *schema = table->schema;
    report_line(report, "table %s.%s: id %" PRIu64 ", truncated up to sequence %" PRId64,
                schema->keyspace, schema->name, schema->id, table->truncated_sequence);
    for (size_t at = 0; at < schema->column_count; at++) {
        const struct column *column = &schema->columns[at];
        report_line(report, "  column %s %s: id %" PRIu32 ", %s%s", column->name,
                    type_name(column->type), column->id, kinds[column->kind],
                    column->descending ? ", descending" : "");
    }
    for (size_t at = 0; at < schema->index_count; at++) {
        const struct index_definition *index = &schema->indexes[at];
        report_line(report, "  index %s: id %" PRIu64 ", on column %" PRIu32 "%s", index->name,
                    index->id, index->column_id, index->ready ? "" : ", not ready");
    }
    for (size_t at = 0; at < table->data_file_count; at++) {
        const struct manifest_file *file = &table->data_files[at];
        report_line(report, "  SSTable %" PRIu64 ": %" PRIu64 " bytes", file->number,
                    file->file_bytes);
    }
    for (size_t at = 0; at < table->index_file_count; at++) {
        const struct manifest_file *file = &table->index_files[at];
        report_line(report,
                    "  index file %" PRIu64 ": %" PRIu64 " bytes, index %" PRIu64
                    " of SSTable %" PRIu64,
                    file->number, file->file_bytes, file->index_id, file->data_number);
    }
}

static void describe_manifest(const struct manifest *manifest, const struct report *report)
{
    const struct manifest_counters *counters = &manifest->counters;
    report_line(report, "manifest: next number %" PRIu64 ", last sequence %" PRId64,
                counters->next_number, counters->last_sequence);
    report_line(report,
                "format version %" PRIu32 ", checkpoint %" PRIu64 ", %" PRIu64 " of %" PRIu64
                " bytes of the journal used",
                manifest->format_version, manifest->checkpoint_count, manifest->journal.offset,
                manifest->journal.half_bytes);
    if (counters->unsettled_number != counters->next_number) {
        report_line(report, "not closed: files from number %" PRIu64 " on may be torn",
                    counters->unsettled_number);
    }
    for (size_t at = 0; at < manifest->keyspace_count; at++) {
        report_line(report, "keyspace %s", manifest->keyspaces[at].name);
    }
    for (size_t at = 0; at < manifest->log_count; at++) {
        report_line(report, "log %" PRIu64, manifest->logs[at]);
    }
    for (size_t at = 0; at < manifest->table_count; at++) {
        describe_table(&manifest->tables[at], report);
    }
}

static enum status inspect_manifest(const struct env *env, const char *path,
                                    const struct report *report, struct error *error)
{
    struct manifest manifest;
    uint64_t size_bytes;
    enum status status = file_size_at(env, file_path_of_journal(path).text, &size_bytes, error);
    bool is_alone = status == STATUS_NOT_FOUND;
    status = is_alone ? manifest_read_checkpoint(env, path, false, &manifest, error)
                      : manifest_read(env, path, false, &manifest, error);
    if (status == STATUS_OK) {
        describe_manifest(&manifest, report);
    }
    if (status == STATUS_OK && is_alone && manifest.journal.half_bytes != 0) {
        report_line(report, "its journal is not beside it, so later changes are not shown");
    }
    manifest_release(&manifest);
    return status;
}

/* A journal means nothing without its checkpoint. */
static enum status inspect_journal(const struct env *env, const char *path,
                                   const struct report *report, struct error *error)
{
    struct path checkpoint;
    (void)snprintf(checkpoint.text, sizeof checkpoint.text, "%.*s",
                   (int)(strrchr(path, '.') - path), path);
    return inspect_manifest(env, checkpoint.text, report, error);
}

static enum status inspect_sstable(const struct env *env, const char *path,
                                   const struct report *report, struct error *error)
{
    struct sstable *sstable;
    TRY(sstable_open(env, path, 0, 0, &sstable, error));
    sstable_inspect(sstable, report);
    enum status status = sstable_verify(sstable, error);
    sstable_close(sstable);
    return status;
}

static enum status inspect_index(const struct env *env, const char *path,
                                 const struct report *report, struct error *error)
{
    struct index_reader *reader;
    TRY(index_reader_open(env, path, 0, 0, 0, &reader, error));
    enum status status = index_reader_inspect(reader, report, error);
    if (status == STATUS_OK) {
        status = index_reader_verify(reader, error);
    }
    index_reader_close(reader);
    return status;
}

enum status engine_inspect(const struct env *env, const char *path, const struct report *report,
                           struct error *error)
{
    uint64_t size_bytes;
    TRY(file_path_check_directory(path, error));
    TRY(file_size_at(env, path, &size_bytes, error));
    switch (file_name_resemblance(file_name(path))) {
    case FILE_LOG:
        return wal_inspect(env, path, report, error);
    case FILE_SSTABLE:
        return inspect_sstable(env, path, report, error);
    case FILE_INDEX:
        return inspect_index(env, path, report, error);
    case FILE_MANIFEST:
        return inspect_manifest(env, path, report, error);
    case FILE_JOURNAL:
        return inspect_journal(env, path, report, error);
    default:
        return FAIL(error, STATUS_INVALID,
                    "%s is not named like an SSTable (.sst), an index file (.idx), a log (.log) "
                    "or a MANIFEST",
                    path);
    }
}
