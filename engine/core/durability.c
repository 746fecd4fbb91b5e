#include "engine/core/durability.h"

#include "wal/wal_writer.h"

enum status durability_sync_to(struct engine *engine, struct log_file *log, uint64_t offset,
                               struct error *error)
{
    enum status status = wal_writer_sync_to(log->writer, offset, error);
    if (status != STATUS_OK) {
        state_stop(engine, error);
    }
    return status;
}

enum status durability_sync_logs(struct engine *engine, struct error *error)
{
    struct version *version = state_pin(engine);
    enum status status = STATUS_OK;
    FOR_EACH (struct log_file, log, &version->logs) {
        if (status == STATUS_OK && log->writer != NULL) {
            status = durability_sync_to(engine, log, wal_writer_offset(log->writer), error);
        }
    }
    shared_release(version);
    return status;
}

enum status engine_sync(struct engine *engine, struct error *error)
{
    if (engine->options.read_only) {
        return STATUS_OK;
    }
    TRY(state_check_running(engine, error));
    return durability_sync_logs(engine, error);
}
