/* A run of a statement as an Arrow stream. */
#include <errno.h>

#include "api/arrow/builder.h"
#include "api/statement.h"

enum {
    BATCH_ROWS = 65536,
    BATCH_BYTES = 16 << 20
};

struct export
{
    limpet_statement *statement;
    struct arrow_builder *builder;
    /* LIMPET_ROW while the statement's current row is still to be given; a failure stays. */
    limpet_code state;
    limpet_error error;
};

static int errno_of(limpet_code code)
{
    switch (code) {
    case LIMPET_OK:
    case LIMPET_ROW:
    case LIMPET_DONE:
        return 0;
    case LIMPET_NO_MEMORY:
        return ENOMEM;
    case LIMPET_CANCELLED:
        return ECANCELED;
    case LIMPET_TIMEOUT:
        return ETIMEDOUT;
    default:
        return EIO;
    }
}

static int get_schema(struct ArrowArrayStream *stream, struct ArrowSchema *schema)
{
    struct export *export = stream->private_data;
    return errno_of(limpet_arrow_schema(export->statement, schema, &export->error));
}

static int get_next(struct ArrowArrayStream *stream, struct ArrowArray *batch)
{
    struct export *export = stream->private_data;
    batch->release = NULL;
    size_t rows = 0;
    size_t size_bytes = 0;
    while (export->state == LIMPET_ROW && rows < BATCH_ROWS && size_bytes < BATCH_BYTES) {
        size_bytes += arrow_builder_add_row(export->builder, export->statement->row);
        rows++;
        export->state = limpet_step(export->statement, &export->error);
    }
    if (rows != 0 && errno_of(export->state) == 0) {
        struct error cause;
        enum status status = arrow_builder_take(export->builder, batch, &cause);
        if (status != STATUS_OK) {
            export->state = outcome_of(status, &cause, &export->error);
        }
    }
    return errno_of(export->state);
}

static const char *get_last_error(struct ArrowArrayStream *stream)
{
    const struct export *export = stream->private_data;
    return export->error.message;
}

static void release_stream(struct ArrowArrayStream *stream)
{
    struct export *export = stream->private_data;
    arrow_builder_destroy(export->builder);
    limpet_reset(export->statement);
    env_release(export->statement->database->env, export);
    stream->release = NULL;
}

limpet_code limpet_arrow_export(limpet_statement *statement, struct ArrowArrayStream *stream,
                                limpet_error *error)
{
    REQUIRE_ARGUMENT(stream, error);
    stream->release = NULL;
    REQUIRE_ARGUMENT(statement, error);
    if (statement->plan.columns.count == 0) {
        return outcome_misuse(error, "the statement returns no rows, so it has no Arrow stream");
    }
    /* The first step comes first, because it may find that the columns have changed. */
    limpet_code state = statement->row != NULL ? LIMPET_ROW : limpet_step(statement, error);
    if (state != LIMPET_ROW && state != LIMPET_DONE) {
        return state;
    }
    const struct env *env = statement->database->env;
    struct export *export = env_allocate_zeroed(env, 1, sizeof *export);
    struct arrow_builder *builder = arrow_builder_create(env, &statement->plan.columns);
    if (export == NULL || builder == NULL) {
        arrow_builder_destroy(builder);
        env_release(env, export);
        limpet_reset(statement);
        return outcome_no_memory(error);
    }
    export->statement = statement;
    export->builder = builder;
    export->state = state;
    *stream =
        (struct ArrowArrayStream){get_schema, get_next, get_last_error, release_stream, export};
    return LIMPET_OK;
}
