#include "engine/read/row_lookup.h"

#include "engine/read/fetcher.h"
#include "engine/read/scanner.h"

struct row_lookup {
    struct arena arena;
    const struct schema *schema; /* Retained. If it is NULL, the rest is not set up. */
    struct assembly assembly;
    struct fetcher fetcher;
    struct scanner scanner;
};

struct row_lookup *row_lookup_create(const struct env *env)
{
    struct row_lookup *lookup = env_allocate_zeroed(env, 1, sizeof *lookup);
    if (lookup != NULL) {
        lookup->arena = arena_make(env);
    }
    return lookup;
}

static void forget_table(struct row_lookup *lookup)
{
    if (lookup->schema != NULL) {
        scanner_release(&lookup->scanner);
        fetcher_release(&lookup->fetcher);
        assembly_release(&lookup->assembly);
        schema_release(lookup->schema);
        lookup->schema = NULL;
    }
}

void row_lookup_destroy(struct row_lookup *lookup)
{
    if (lookup != NULL) {
        const struct env *env = lookup->arena.env;
        forget_table(lookup);
        arena_release(&lookup->arena);
        env_release(env, lookup);
    }
}

static enum status use_table(struct row_lookup *lookup, const struct schema *schema,
                             struct error *error)
{
    if (lookup->schema == schema) {
        return STATUS_OK;
    }
    forget_table(lookup);
    arena_reset(&lookup->arena);
    bool *wanted = arena_allocate_zeroed(&lookup->arena, schema->column_count, sizeof(bool));
    if (wanted == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(wanted, true, schema->column_count);
    enum status status = assembly_init(&lookup->assembly, schema, true, &lookup->arena, error);
    if (status != STATUS_OK) {
        assembly_release(&lookup->assembly);
        return status;
    }
    fetcher_init(&lookup->fetcher, lookup->arena.env, &lookup->assembly, wanted);
    scanner_init(&lookup->scanner, lookup->arena.env, &lookup->assembly, wanted);
    schema_retain(schema);
    lookup->schema = schema;
    return STATUS_OK;
}

enum status row_lookup_read(struct row_lookup *lookup, const struct view *view,
                            const struct table_view *table, const struct key *key,
                            const struct table_row **row, struct error *error)
{
    TRY(use_table(lookup, table->sources.schema, error));
    lookup->assembly.now_s = view->now_s;
    TRY(fetcher_start(&lookup->fetcher, &table->sources, view->sequence, error));
    enum step step;
    TRY(fetcher_read_key(&lookup->fetcher, key, &step, error));
    *row = step == STEP_ROW ? &lookup->assembly.row : NULL;
    return STATUS_OK;
}

enum status row_lookup_read_first(struct row_lookup *lookup, const struct view *view,
                                  const struct table_view *table, const struct key *partition,
                                  const struct table_row **row, struct error *error)
{
    TRY(use_table(lookup, table->sources.schema, error));
    lookup->assembly.now_s = view->now_s;
    struct span span = span_of_partition(partition);
    TRY(scanner_attach(&lookup->scanner, &table->sources, view->sequence, error));
    TRY(scanner_start(&lookup->scanner, &span, NULL, 0, error));
    enum step step = STEP_NOTHING;
    while (step != STEP_ROW && step != STEP_END) {
        TRY(scanner_step(&lookup->scanner, &step, error));
    }
    *row = step == STEP_ROW ? &lookup->assembly.row : NULL;
    return STATUS_OK;
}
