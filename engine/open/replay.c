/* Rebuilds memtables from logs. It only reads, so a crash during recovery changes nothing. */
#include <inttypes.h>

#include "engine/open/recovery.h"
#include "engine/write/insertion.h"
#include "engine/write_batch.h"
#include "wal/wal_reader.h"

struct replay {
    struct engine *engine;
    struct version *draft;
    struct shared_list *leftovers;
    const struct log_file *unsealed; /* An earlier log that has no end mark. */
    int64_t last_sequence;
    bool gave_up; /* A salvage has met damage, and what follows would leave a gap. */
};

enum status replay_batch(const struct version *version, struct log_file *log, struct slice payload,
                         int64_t *last_sequence, struct error *error)
{
    if (write_batch_read(payload).sequence < *last_sequence) {
        return FAIL_CORRUPT(error, log->file.path, "a batch is out of order");
    }
    struct insertion insertion = {.version = version, .log = log, .replaying = true};
    enum status status = insertion_stage(&insertion, payload, error);
    if (status != STATUS_OK) {
        insertion_roll_back(&insertion);
        return status;
    }
    insertion_commit(&insertion);
    *last_sequence = insertion.last_sequence;
    return STATUS_OK;
}

static enum status read_log(struct replay *replay, struct log_file *log, uint64_t *batch_count,
                            struct error *error)
{
    struct engine *engine = replay->engine;
    struct wal_reader *reader;
    struct wal_read_options options = {.salvage = engine->options.salvage};
    TRY(wal_reader_open(engine->env, log->file.path, log->file.number, options, &reader, error));
    struct slice payload;
    enum status status;
    while ((status = wal_reader_next(reader, &payload, error)) == STATUS_OK && payload.data) {
        status = replay_batch(replay->draft, log, payload, &replay->last_sequence, error);
        if (status != STATUS_OK) {
            break;
        }
        ++*batch_count;
    }
    struct wal_summary summary = wal_reader_summary(reader);
    wal_reader_close(reader);
    engine->last_sequence = MAX(engine->last_sequence, replay->last_sequence);
    if (!summary.sealed) {
        replay->unsealed = log;
    }
    if (status == STATUS_OK && summary.damaged && !summary.sealed) {
        return FAIL_CORRUPT(error, log->file.path, "%" PRIu64 " bytes cannot be read",
                            summary.lost_bytes);
    }
    return status;
}

static enum status replay_log(struct replay *replay, struct log_file *log, struct error *error)
{
    struct engine *engine = replay->engine;
    uint64_t batch_count = 0;
    enum status status = read_log(replay, log, &batch_count, error);
    if (status == STATUS_CORRUPT && engine->options.salvage) {
        state_log(engine, LOG_LEVEL_WARNING,
                  "%s; kept the first %" PRIu64 " batches of %s and lost the rest", error->message,
                  batch_count, file_name(log->file.path));
        replay->gave_up = true;
        return salvage_set_aside(engine, log->file.path, error);
    }
    if (status == STATUS_OK) {
        state_log(engine, LOG_LEVEL_INFO, "recovered %" PRIu64 " batches from %s", batch_count,
                  file_name(log->file.path));
    }
    return status;
}

static enum status add_generation(struct engine *engine, struct version *draft, uint64_t number,
                                  struct error *error)
{
    struct log_file *log = stored_file_create(engine->env, engine->directory, FILE_LOG, number);
    if (log == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    log->file.keep = true;
    enum status status = shared_list_add(&draft->logs, log, error);
    shared_release(log);
    TRY(status);
    draft->generation = number;
    return version_add_memtables(draft, error);
}

/* Logs are synced in order, so what follows an unsealed log is part of its torn tail. */
static enum status check_never_synced(const struct replay *replay, const char *path,
                                      uint64_t number, struct error *error)
{
    struct wal_reader *reader;
    TRY(wal_reader_open(replay->engine->env, path, number, (struct wal_read_options){0}, &reader,
                        error));
    bool synced = wal_reader_was_synced(reader);
    wal_reader_close(reader);
    return synced ? FAIL_CORRUPT(error, replay->unsealed->file.path,
                                 "its end is missing, although a later log was synced")
                  : STATUS_OK;
}

static enum status leave_out(const struct replay *replay, uint64_t number, struct error *error)
{
    struct engine *engine = replay->engine;
    struct log_file *log = stored_file_create(engine->env, engine->directory, FILE_LOG, number);
    if (log == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    log->file.keep = true;
    enum status status = shared_list_add(replay->leftovers, log, error);
    shared_release(log);
    return status;
}

/* The log stays out of the draft, or else a crash could leave it listed after the gap. */
static enum status skip_log(const struct replay *replay, uint64_t number, struct error *error)
{
    struct engine *engine = replay->engine;
    struct path path = file_path(engine->directory, FILE_LOG, number);
    if (!replay->gave_up) {
        enum status status = check_never_synced(replay, path.text, number, error);
        if (status != STATUS_CORRUPT || !engine->options.salvage) {
            return status;
        }
        state_log(engine, LOG_LEVEL_WARNING, "%s", error->message);
    }
    state_log(engine, LOG_LEVEL_WARNING, "lost the writes in %s, which follow damage", path.text);
    return salvage_set_aside(engine, path.text, error);
}

enum status replay_logs(const struct loader *loader, const struct manifest *manifest,
                        struct error *error)
{
    struct engine *engine = loader->engine;
    struct version *draft = loader->draft;
    struct replay replay = {.engine = engine, .draft = draft, .leftovers = loader->leftovers};
    for (size_t at = 0; at < manifest->log_count; at++) {
        if (replay.gave_up || replay.unsealed != NULL) {
            TRY(skip_log(&replay, manifest->logs[at], error));
            TRY(leave_out(&replay, manifest->logs[at], error));
            continue;
        }
        TRY(add_generation(engine, draft, manifest->logs[at], error));
        TRY(replay_log(&replay, shared_list_at(&draft->logs, at), error));
    }
    return STATUS_OK;
}
