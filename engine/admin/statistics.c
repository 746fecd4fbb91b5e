/* Reports counters and sizes. docs/operation.md explains each name. */
#include <inttypes.h>
#include <stdio.h>

#include "engine/core/state.h"
#include "engine/upkeep/catch_up.h"
#include "memtable/memtable.h"
#include "sasi/disk/index_reader.h"
#include "sstable/sstable.h"

struct reporter {
    statistic_visitor *visit;
    void *context;
    const char *scope;
    char object[2 * LIMIT_NAME_BYTES + FILE_NAME_BYTES_MAX];
};

struct sizes {
    uint64_t sstables;
    uint64_t sstable_rows;
    uint64_t data_bytes;
    uint64_t index_bytes;
    uint64_t memtable_mutations;
    uint64_t memtable_bytes;
    uint64_t memory_index_bytes;
    uint64_t sealed_runs;
    uint64_t visibility_bytes;
};

static void word(const struct reporter *reporter, const char *name, const char *value)
{
    reporter->visit(reporter->context, reporter->scope, reporter->object, name, value);
}

static void number(const struct reporter *reporter, const char *name, uint64_t value)
{
    char text[sizeof "18446744073709551615"];
    (void)snprintf(text, sizeof text, "%" PRIu64, value);
    word(reporter, name, text);
}

static void add_sizes(struct sizes *sizes, struct table *table)
{
    FOR_EACH (struct data_file, data, &table->data_files) {
        sizes->sstables++;
        sizes->sstable_rows += data->sstable->properties.row_count;
        sizes->data_bytes += data->sstable->properties.file_bytes;
    }
    FOR_EACH (struct index_file, file, &table->index_files) {
        sizes->index_bytes += file->file_bytes;
    }
    FOR_EACH (struct memory_table, memory, &table->memtables) {
        sizes->memtable_mutations += memtable_count(memory->source.memtable);
        sizes->memtable_bytes += memtable_memory_bytes(memory->source.memtable);
    }
    struct visibility *map = catch_up_current_map(table);
    for (size_t at = 0; map != NULL && at < map->run_count; at++) {
        const struct sealed_run *sealed = map->runs[at].run.sealed;
        sizes->sealed_runs += sealed != NULL;
        sizes->memory_index_bytes += sealed != NULL ? sealed_run_memory_bytes(sealed) : 0;
    }
    sizes->visibility_bytes += map != NULL ? visibility_memory_bytes(map) : 0;
    shared_release(map);
}

static void report_sizes(const struct reporter *reporter, const struct sizes *sizes)
{
    number(reporter, "sstables", sizes->sstables);
    number(reporter, "sstable_rows", sizes->sstable_rows);
    number(reporter, "data_bytes", sizes->data_bytes);
    number(reporter, "index_bytes", sizes->index_bytes);
    number(reporter, "memtable_mutations", sizes->memtable_mutations);
    number(reporter, "memtable_bytes", sizes->memtable_bytes);
    number(reporter, "memory_index_bytes", sizes->memory_index_bytes);
    number(reporter, "sealed_runs", sizes->sealed_runs);
    number(reporter, "visibility_bytes", sizes->visibility_bytes);
}

static void report_metrics(const struct reporter *reporter, const struct metrics *metrics)
{
    number(reporter, "flushes", metrics->flushes.runs);
    number(reporter, "flush_rows", metrics->flushes.rows_written);
    number(reporter, "flush_bytes", metrics->flushes.bytes_written);
    number(reporter, "flush_ns", metrics->flushes.time_ns);
    number(reporter, "compactions", metrics->compactions.runs);
    number(reporter, "compaction_rows", metrics->compactions.rows_written);
    number(reporter, "compaction_bytes", metrics->compactions.bytes_written);
    number(reporter, "compaction_ns", metrics->compactions.time_ns);
    number(reporter, "queries", metrics_query_count(metrics));
    number(reporter, "queries_failed", metrics->queries.failed);
    number(reporter, "queries_timed_out", metrics->queries.timed_out);
    number(reporter, "query_rows_fetched", metrics_rows_fetched(metrics));
    number(reporter, "query_postings_read", metrics_postings_read(metrics));
    number(reporter, "query_p50_ns", metrics_latency_ns(metrics, 0.5));
    number(reporter, "query_p99_ns", metrics_latency_ns(metrics, 0.99));
    number(reporter, "query_p999_ns", metrics_latency_ns(metrics, 0.999));
}

static void report_database(struct reporter *reporter, struct engine *engine,
                            const struct version *version)
{
    lock_writes(engine);
    struct write_metrics writes = engine->writes;
    unlock_writes(engine);
    struct sizes sizes = {0};
    struct metrics metrics = {0};
    FOR_EACH (struct table, table, &version->tables) {
        add_sizes(&sizes, table);
        metrics_add(&metrics, table->view.metrics);
    }
    reporter->scope = "database";
    word(reporter, "io_backend", engine->io_backend == IO_BACKEND_URING ? "io_uring" : "pwrite");
    word(reporter, "durability", engine->options.periodic_sync ? "periodic" : "sync");
    word(reporter, "writes_stopped", engine->stopped ? "true" : "false");
    word(reporter, "read_only", engine->options.read_only ? "true" : "false");
    word(reporter, "created", engine->created ? "true" : "false");
    number(reporter, "foreign_files", engine->foreign_file_count);
    number(reporter, "tables", table_set_count(&version->tables));
    number(reporter, "pending_flushes", version_frozen_count(version));
    number(reporter, "commits", writes.commits);
    number(reporter, "mutations", writes.mutations);
    number(reporter, "log_bytes", writes.log_bytes);
    number(reporter, "write_delays", writes.delays);
    number(reporter, "write_delay_ns", writes.delay_ns);
    number(reporter, "write_stalls", writes.stalls);
    number(reporter, "write_stall_ns", writes.stall_ns);
    report_sizes(reporter, &sizes);
    report_metrics(reporter, &metrics);
}

static void report_index(struct reporter *reporter, struct table *table,
                         const struct index_definition *index)
{
    uint64_t files = 0;
    uint64_t bytes = 0;
    uint64_t terms = 0;
    uint64_t postings = 0;
    FOR_EACH (struct index_file, file, &table->index_files) {
        if (file->index_id == index->id) {
            files++;
            bytes += file->file_bytes;
            terms += file->reader->properties.term_count;
            postings += file->reader->properties.posting_count;
        }
    }
    reporter->scope = "index";
    (void)snprintf(reporter->object, sizeof reporter->object, "%s.%s",
                   table_schema(table)->keyspace, index->name);
    word(reporter, "ready", index->ready ? "true" : "false");
    number(reporter, "files", files);
    number(reporter, "index_bytes", bytes);
    number(reporter, "terms", terms);
    number(reporter, "postings", postings);
}

static void report_sstable(struct reporter *reporter, struct table *table,
                           const struct data_file *data)
{
    const struct sstable_properties *properties = &data->sstable->properties;
    uint64_t index_bytes = 0;
    FOR_EACH (struct index_file, file, &table->index_files) {
        index_bytes += file->data_number == data->file.number ? file->file_bytes : 0;
    }
    reporter->scope = "sstable";
    (void)snprintf(reporter->object, sizeof reporter->object, "%s.%s/%s",
                   table_schema(table)->keyspace, table_schema(table)->name,
                   file_name(data->file.path));
    number(reporter, "rows", properties->row_count);
    number(reporter, "partitions", properties->partition_count);
    number(reporter, "tombstones", properties->tombstone_count);
    number(reporter, "expiring_cells", properties->expiring_count);
    number(reporter, "uncompressed_bytes", properties->raw_bytes);
    number(reporter, "data_bytes", properties->file_bytes);
    number(reporter, "index_bytes", index_bytes);
}

static void report_table(struct reporter *reporter, struct table *table)
{
    const struct schema *schema = table_schema(table);
    struct sizes sizes = {0};
    add_sizes(&sizes, table);
    reporter->scope = "table";
    (void)snprintf(reporter->object, sizeof reporter->object, "%s.%s", schema->keyspace,
                   schema->name);
    report_sizes(reporter, &sizes);
    report_metrics(reporter, table->view.metrics);
    for (size_t at = 0; at < schema->index_count; at++) {
        report_index(reporter, table, &schema->indexes[at]);
    }
    FOR_EACH (struct data_file, data, &table->data_files) {
        report_sstable(reporter, table, data);
    }
}

void engine_statistics(struct engine *engine, statistic_visitor *visit, void *context)
{
    struct reporter reporter = {.visit = visit, .context = context};
    struct version *version = state_pin(engine);
    report_database(&reporter, engine, version);
    FOR_EACH (struct table, table, &version->tables) {
        report_table(&reporter, table);
    }
    shared_release(version);
}
