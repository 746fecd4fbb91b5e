#include "engine/store/stored_file.h"

#include "base/file.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"
#include "wal/wal_reader.h"
#include "wal/wal_writer.h"

static void finish_file(struct stored_file *file)
{
    if (file->path != NULL && !file->keep) {
        /* If this fails, the next opening finds an orphan and tries again. */
        file_discard(file->shared.env, file->path);
    }
    env_release(file->shared.env, file->path);
}

static void finish_log(void *object)
{
    struct log_file *log = object;
    wal_writer_destroy(log->writer);
    wal_reader_close(log->reader);
    finish_file(&log->file);
}

static void finish_data(void *object)
{
    struct data_file *data = object;
    sstable_close(data->sstable);
    finish_file(&data->file);
}

static void finish_index(void *object)
{
    struct index_file *index = object;
    index_reader_close(index->reader);
    finish_file(&index->file);
}

void *stored_file_create(const struct env *env, const char *directory, enum file_kind kind,
                         uint64_t number)
{
    static const struct {
        size_t size_bytes;
        void (*finish)(void *object);
    } kinds[] = {
        [FILE_LOG] = {sizeof(struct log_file), finish_log},
        [FILE_SSTABLE] = {sizeof(struct data_file), finish_data},
        [FILE_INDEX] = {sizeof(struct index_file), finish_index},
    };
    assert(kind < COUNT_OF(kinds));
    struct stored_file *file = shared_create(env, kinds[kind].size_bytes, kinds[kind].finish);
    if (file == NULL) {
        return NULL;
    }
    struct path path = file_path(directory, kind, number);
    file->number = number;
    file->path = env_copy_string(env, path.text);
    if (file->path == NULL) {
        shared_release(file);
        return NULL;
    }
    return file;
}

struct index_file *index_file_find(const struct shared_list *index_files, uint64_t data_number,
                                   uint64_t index_id)
{
    FOR_EACH (struct index_file, file, index_files) {
        if (file->data_number == data_number && file->index_id == index_id) {
            return file;
        }
    }
    return NULL;
}
