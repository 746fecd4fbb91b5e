/* How the operands of a condition are analysed. Matchers and term queries share these rules. */
#include <stdlib.h>

#include "sasi/analysis/analyzer_forms.h"

int form_compare(const void *a, const void *b)
{
    return slice_compare(*(const struct slice *)a, *(const struct slice *)b);
}

static enum status add_forms(struct slice_list forms, size_t *capacity, struct arena *arena,
                             struct analyzed_operands *operands, struct error *error)
{
    if (operands->count + forms.count > *capacity) {
        *capacity = *capacity * 2 + forms.count;
        struct slice *larger = arena_allocate(arena, *capacity * sizeof *larger);
        if (larger == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        for (size_t i = 0; i < operands->count; i++) {
            larger[i] = operands->forms[i];
        }
        operands->forms = larger;
    }
    for (size_t i = 0; i < forms.count; i++) {
        const void *copy = arena_copy(arena, forms.items[i]);
        if (copy == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        operands->forms[operands->count++] = slice_make(copy, forms.items[i].size);
    }
    return STATUS_OK;
}

static void sort_distinct(struct analyzed_operands *operands)
{
    if (operands->count < 2) {
        return;
    }
    qsort(operands->forms, operands->count, sizeof *operands->forms, form_compare);
    size_t kept = 1;
    for (size_t i = 1; i < operands->count; i++) {
        if (!slice_equal(operands->forms[i], operands->forms[kept - 1])) {
            operands->forms[kept++] = operands->forms[i];
        }
    }
    operands->count = kept;
}

enum status analyzer_operands(struct analyzer *analyzer, const struct predicate *condition,
                              struct arena *arena, struct analyzed_operands *operands,
                              struct error *error)
{
    *operands = (struct analyzed_operands){0};
    size_t capacity = 0;
    for (size_t i = 0; i < condition->operand_count; i++) {
        struct slice text = condition->operands[i];
        if (text.data == NULL) {
            continue;
        }
        enum stop_words stop_words = STOP_WORDS_DROP;
        if (condition->kind == PREDICATE_LIKE) {
            struct like_pattern pattern = like_pattern_parse(text);
            bool has_wildcard = pattern.any_start || pattern.any_end;
            text = pattern.text;
            stop_words = has_wildcard ? STOP_WORDS_KEEP : STOP_WORDS_DROP;
            operands->any_start = pattern.any_start;
            operands->any_end =
                has_wildcard ? pattern.any_end : analyzer->config.analyzer == ANALYZER_STANDARD;
        }
        struct slice_list forms;
        TRY(analyzer_forms(analyzer, text, stop_words, &forms, error));
        TRY(add_forms(forms, &capacity, arena, operands, error));
    }
    sort_distinct(operands);
    return STATUS_OK;
}
