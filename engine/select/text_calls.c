#include "engine/select/text_calls.h"

enum status function_bm25(struct call *call)
{
    double score;
    TRY(text_function_score(call->expression->context, call->arguments[0], &score, call->error));
    return value_from_real(TYPE_DOUBLE, score, call->out, call->error);
}

enum status function_highlight(struct call *call)
{
    int64_t words = 0;
    if (call->expression->argument_count > 2) {
        struct slice given = call->arguments[2];
        words = given.data != NULL ? value_to_integer(TYPE_INT, given) : 0;
        if (words < 1) {
            return FAIL(call->error, STATUS_INVALID, "highlight() needs at least 1 word to show");
        }
    }
    struct slice html;
    TRY(text_function_highlight(call->expression->context, call->arguments[0], (uint32_t)words,
                                &html, call->error));
    buffer_append_slice(call->out, html);
    return html.data != NULL ? STATUS_OK : call_yield(call, SLICE_NULL);
}

static enum status gather(struct buffer *calls, struct expression *expression, struct error *error)
{
    if (expression == NULL || (expression->traits & CALL_SEARCHES_TEXT) == 0) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < expression->argument_count; i++) {
        TRY(gather(calls, &expression->arguments[i], error));
    }
    if (expression->body != function_bm25 && expression->body != function_highlight) {
        return STATUS_OK;
    }
    buffer_append(calls, (const void *)&expression, sizeof(struct expression *));
    TRY(buffer_check(calls, error));
    struct text_function *function = NULL;
    TRY(text_function_create(calls->env,
                             expression->body == function_bm25 ? TEXT_BM25 : TEXT_HIGHLIGHT,
                             expression->arguments[0].position, &function, error));
    expression->context = function;
    return STATUS_OK;
}

enum status text_calls_gather(struct buffer *calls, const struct selector *selectors, size_t count,
                              struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        TRY(gather(calls, selectors[i].expression, error));
    }
    return STATUS_OK;
}

void text_calls_release(struct buffer *calls)
{
    for (size_t i = 0; i < BUFFER_COUNT(calls, struct expression *); i++) {
        text_function_destroy(BUFFER_ITEMS(calls, struct expression *)[i]->context);
    }
    buffer_release(calls);
}

enum status text_calls_start(const struct buffer *calls, struct lease *lease,
                             const struct control *control, struct evaluation *evaluation,
                             struct error *error)
{
    for (size_t i = 0; i < BUFFER_COUNT(calls, struct expression *); i++) {
        const struct expression *call = BUFFER_ITEMS(calls, struct expression *)[i];
        struct slice search;
        evaluation_reset(evaluation);
        TRY(expression_evaluate(&call->arguments[1], evaluation, &search, error));
        TRY(text_function_start(call->context, lease, control, search, error));
    }
    return STATUS_OK;
}
