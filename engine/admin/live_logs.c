#include "engine/admin/live_logs.h"

#include "wal/wal_reader.h"

struct live_logs live_logs_pin(struct engine *engine)
{
    lock_writes(engine);
    const struct log_file *active = version_active_log(engine->current);
    struct live_logs logs = {
        .version = shared_retain(engine->current),
        .active_end_offset =
            active != NULL && active->writer != NULL ? wal_writer_offset(active->writer) : 0,
        .last_sequence = engine->last_sequence,
        .last_batch_sequence = engine->options.read_only ? engine->visible_sequence : INT64_MAX,
    };
    unlock_writes(engine);
    return logs;
}

enum status live_logs_copy(const struct live_logs *logs, const struct log_file *log,
                           struct wal_writer *copy, const struct control *control,
                           struct error *error)
{
    bool active = log == version_active_log(logs->version);
    struct wal_read_options options = {.end_offset = active ? logs->active_end_offset : 0};
    struct wal_reader *reader;
    TRY(wal_reader_open(log->file.shared.env, log->file.path, log->file.number, options, &reader,
                        error));
    struct slice payload = SLICE_EMPTY;
    enum status status = STATUS_OK;
    while (status == STATUS_OK && payload.data != NULL) {
        status = wal_reader_next(reader, &payload, error);
        if (status == STATUS_OK && payload.data != NULL &&
            write_batch_read(payload).sequence >= logs->last_batch_sequence) {
            break;
        }
        if (status == STATUS_OK) {
            status = control_check(control, error);
        }
        if (status == STATUS_OK && payload.data != NULL && copy != NULL) {
            uint64_t end_offset;
            status = wal_writer_append(copy, payload, &end_offset, error);
        }
    }
    wal_reader_close(reader);
    return status;
}
