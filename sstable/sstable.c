#include "sstable/sstable.h"

#include "sstable/packed_column.h"
#include "sstable/sstable_root.h"
#include "sstable/symbol_table.h"
#include "sstable/version1.h"
#include "sstable/zstd_codec.h"

static enum status load_codec(struct sstable *sstable, struct error *error)
{
    const struct block_file *file = &sstable->file;
    struct sstable_section section = sstable->layout.sections[SECTION_CODEC];
    struct slice stored = {.size = section.size};
    TRY(block_file_read(file, section.offset, section.size, &stored.data, error));
    if (sstable->properties.compression == COMPRESSION_ZSTD && stored.size != 0) {
        return zstd_dictionary_create(file->path, stored, &sstable->zstd_dictionary, error);
    }
    if (sstable->properties.compression == COMPRESSION_SYMBOLS) {
        sstable->symbols = env_allocate(file->env, sizeof *sstable->symbols);
        if (sstable->symbols == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        if (!symbol_table_load(sstable->symbols, stored)) {
            return FAIL_CORRUPT(error, file->path, "its symbol table is malformed");
        }
    }
    return STATUS_OK;
}

enum status sstable_open(const struct env *env, const char *path, uint64_t identity,
                         uint64_t file_bytes, struct sstable **sstable, struct error *error)
{
    *sstable = NULL;
    struct block_file file;
    TRY(block_file_open(env, path, sstable_label(identity), file_bytes, &file, error));
    return sstable_adopt(&file, sstable, error);
}

enum status sstable_adopt(struct block_file *file, struct sstable **sstable, struct error *error)
{
    *sstable = NULL;
    struct sstable *opened = env_allocate_zeroed(file->env, 1, sizeof *opened);
    if (opened == NULL) {
        block_file_close(file);
        return FAIL_NO_MEMORY(error);
    }
    opened->file = *file;
    enum status status =
        opened->file.label.format_version == 1
            ? version1_read_root(opened, error)
            : sstable_root_decode(&opened->file, &opened->properties, &opened->layout, error);
    if (status == STATUS_OK) {
        status = load_codec(opened, error);
    }
    if (status == STATUS_OK) {
        status = packed_column_load(opened, error);
    }
    if (status != STATUS_OK) {
        sstable_close(opened);
        return status;
    }
    *sstable = opened;
    return STATUS_OK;
}

void sstable_close(struct sstable *sstable)
{
    if (sstable == NULL) {
        return;
    }
    const struct env *env = sstable->file.env;
    env_release(env, sstable->symbols);
    env_release(env, sstable->version1);
    for (size_t i = 0; sstable->layout.columns != NULL && i < sstable->layout.column_count; i++) {
        env_release(env, sstable->layout.columns[i].values);
    }
    env_release(env, sstable->layout.columns);
    zstd_dictionary_destroy(sstable->zstd_dictionary);
    block_file_close(&sstable->file);
    env_release(env, sstable);
}

enum status sstable_partial_rows(const struct sstable *sstable, struct slice *bitmap,
                                 struct error *error)
{
    struct sstable_section section = sstable->layout.sections[SECTION_PARTIAL];
    *bitmap = SLICE_EMPTY;
    if (section.size != 0) {
        TRY(block_file_read(&sstable->file, section.offset, section.size, &bitmap->data, error));
        bitmap->size = section.size;
    }
    return STATUS_OK;
}
