#include "engine/read/source_cursors.h"

void source_cursors_init(struct source_cursors *cursors, const struct env *env, const bool *wanted)
{
    *cursors = (struct source_cursors){
        .wanted = wanted, .memtables = buffer_make(env), .sstables = buffer_make(env)};
}

void source_cursors_release(struct source_cursors *cursors)
{
    for (size_t i = 0; i < BUFFER_COUNT(&cursors->memtables, struct memtable_cursor); i++) {
        memtable_cursor_release(memtable_cursor_at(cursors, i));
    }
    for (size_t i = 0; i < BUFFER_COUNT(&cursors->sstables, struct sstable_cursor); i++) {
        sstable_cursor_release(sstable_cursor_at(cursors, i));
    }
    buffer_release(&cursors->memtables);
    buffer_release(&cursors->sstables);
}

enum status source_cursors_attach(struct source_cursors *cursors, const struct sources *sources,
                                  int64_t sequence, struct error *error)
{
    while (BUFFER_COUNT(&cursors->memtables, struct memtable_cursor) < sources->memtable_count) {
        struct memtable_cursor *added = buffer_extend(&cursors->memtables, sizeof *added);
        if (added == NULL) {
            cursors->memtables.failed = false;
            return FAIL_NO_MEMORY(error);
        }
        memtable_cursor_init(added, cursors->memtables.env);
    }
    while (BUFFER_COUNT(&cursors->sstables, struct sstable_cursor) < sources->sstable_count) {
        struct sstable_cursor *added = buffer_extend(&cursors->sstables, sizeof *added);
        if (added == NULL) {
            cursors->sstables.failed = false;
            return FAIL_NO_MEMORY(error);
        }
        sstable_cursor_init(added, cursors->sstables.env);
    }
    cursors->sources = sources;
    for (size_t i = 0; i < sources->memtable_count; i++) {
        memtable_cursor_attach(memtable_cursor_at(cursors, i), sources->memtables[i].memtable,
                               sequence);
    }
    for (size_t i = 0; i < sources->sstable_count; i++) {
        sstable_cursor_attach(sstable_cursor_at(cursors, i), sources->sstables[i].sstable);
        sstable_cursor_want(sstable_cursor_at(cursors, i), sources->schema, cursors->wanted);
    }
    return STATUS_OK;
}
