/* What measure_python.py's command `arrow` does, in C: albums into Arrow, and from there to copy.
 */
#include <inttypes.h>
#include <limpet_arrow.h>
#include <stdio.h>

#include "bench/common/bench.h"

/* A whole result in memory, which can be read once as a stream. */
struct table {
    limpet_statement *select;
    struct ArrowArray *batches; /* The last is a released one, which ends a stream. */
    size_t next;
};

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema)
{
    const struct table *table = stream->private_data;
    limpet_error error;
    return (int)bench_check(limpet_arrow_schema(table->select, schema, &error), &error);
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch)
{
    struct table *table = stream->private_data;
    *batch = table->batches[table->next++];
    return 0;
}

static void release(struct ArrowArrayStream *stream)
{
    stream->release = NULL;
}

static void read_table(struct table *table)
{
    struct ArrowArrayStream stream;
    limpet_error error;
    bench_check(limpet_arrow_export(table->select, &stream, &error), &error);
    size_t count = 0;
    do {
        table->batches = tool_resize(table->batches, ++count, sizeof *table->batches);
        if (stream.get_next(&stream, &table->batches[count - 1]) != 0) {
            bench_fail("%s", stream.get_last_error(&stream));
        }
    } while (table->batches[count - 1].release != NULL);
    stream.release(&stream);
}

int main(int count, char **arguments)
{
    if (count != 2) {
        bench_misuse("the one argument is a database that measure_python.py has loaded");
    }
    limpet_error error;
    limpet_database *database;
    limpet_options *options = limpet_options_create();
    bench_check(limpet_options_set(options, "durability", "periodic", &error), &error);
    bench_check(limpet_open(arguments[1], options, &database, &error), &error);
    limpet_options_destroy(options);

    struct table table = {0};
    double start_s = tool_now_s();
    bench_check(
        limpet_prepare(database, "SELECT * FROM albums", LIMPET_TERMINATED, &table.select, &error),
        &error);
    read_table(&table);
    double middle_s = tool_now_s();
    struct ArrowArrayStream stream = {get_schema, get_next, NULL, release, &table};
    uint64_t rows;
    bench_check(limpet_arrow_insert(database, "copy", &stream, NULL, NULL, NULL, &rows, &error),
                &error);
    printf("{\"to_arrow\": %f, \"from_arrow\": %f, \"rows\": %" PRIu64 "}\n", middle_s - start_s,
           tool_now_s() - middle_s, rows);

    free(table.batches);
    limpet_finalize(table.select);
    bench_check(limpet_execute(database, "TRUNCATE copy", &error), &error);
    return (int)bench_check(limpet_close(database, &error), &error);
}
