/*
 * Typed expressions, and the one evaluator that computes both the terms of a statement and the
 * selectors of a row. The planner has checked all types, so evaluating only follows the tree: a
 * leaf yields a value that already exists, and any other node calls a function on its arguments.
 */
#ifndef LIMPET_ENGINE_EXPRESSION_EXPRESSION_H
#define LIMPET_ENGINE_EXPRESSION_EXPRESSION_H

#include "base/control.h"
#include "engine/read/table_row.h"

/* What an expression reads, and the memory of its results. For one thread at a time. */
struct evaluation {
    const struct slice *inputs;  /* By position: a row's columns, or a group's aggregates. */
    const struct table_row *row; /* NULL for a term or a group. */
    struct arena arena;          /* Holds the results until the next reset. */
    struct buffer out;
    const struct control *control; /* May be NULL. */
    unsigned call_count;
};

/* One use of a function. */
struct call {
    const struct expression *expression;
    const struct slice *arguments;
    struct evaluation *evaluation;
    struct buffer *out; /* Empty at first. What the function appends is its result... */
    bool has_result;    /* ...unless it calls call_yield. */
    struct slice result;
    struct error *error;
};

typedef enum status function_body(struct call *call);

enum expression_kind {
    EXPRESSION_CONSTANT,
    EXPRESSION_MARKER,
    EXPRESSION_INPUT,
    EXPRESSION_CALL,
};

/* What a call depends on, beyond its arguments. */
enum call_trait {
    CALL_DRIFTS = 1 << 0,        /* Its result changes by itself, as that of now() does. */
    CALL_READS_ROW = 1 << 1,     /* It looks at the evaluation's row. */
    CALL_READS_TIMES = 1 << 2,   /* It looks at the timestamps of its first argument, a column. */
    CALL_SEARCHES_TEXT = 1 << 3, /* bm25() or highlight(), which the query starts in each run. */
};

struct expression {
    enum expression_kind kind;
    unsigned traits; /* Of this call and of all below it. */
    const struct type *type;
    const char *text; /* How a selector is written, for messages. May be NULL. */
    union {
        struct slice constant;
        const struct slice *marker; /* Where the bound value is. */
        struct {
            function_body *body;
            bool takes_nulls; /* Otherwise a null argument makes the result null. */
            void *context;    /* The function's own. */
        };
    };
    size_t position; /* Of an input, or of the field that a call takes. */
    struct expression *arguments;
    size_t argument_count;
};

struct evaluation evaluation_make(const struct env *env);
void evaluation_release(struct evaluation *evaluation);

/* Ends the life of all earlier results. */
static inline void evaluation_reset(struct evaluation *evaluation)
{
    arena_reset(&evaluation->arena);
}

/* The value borrows from the expression, the inputs or the evaluation. */
MUST_CHECK enum status expression_evaluate(const struct expression *expression,
                                           struct evaluation *evaluation, struct slice *value,
                                           struct error *error);

/* Makes `value` the result. It may be null, and may borrow from an argument. */
static inline enum status call_yield(struct call *call, struct slice value)
{
    call->has_result = true;
    call->result = value;
    return STATUS_OK;
}

static inline const struct type *call_argument_type(const struct call *call, size_t index)
{
    return call->expression->arguments[index].type;
}

/* Whether the expression or any part of it is of that kind. */
bool expression_contains(const struct expression *expression, enum expression_kind kind);

/* Sets wanted[position] for each input that it reads. */
void expression_mark_inputs(const struct expression *expression, bool *wanted);

/* Mixes the values that its markers have now into a checksum. */
uint64_t expression_mix_markers(const struct expression *expression, uint64_t hash);

#endif
