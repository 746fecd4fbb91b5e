#include "model/predicate.h"

#include "model/nested.h"

enum {
    /* Up to this size a search costs less than memmem spends on preparing one. */
    SHORT_VALUE_BYTES = 256
};

struct like_pattern like_pattern_parse(struct slice pattern)
{
    struct like_pattern parsed = {.text = pattern};
    if (parsed.text.size != 0 && parsed.text.data[parsed.text.size - 1] == '%') {
        parsed.any_end = true;
        parsed.text.size--;
    }
    if (parsed.text.size != 0 && parsed.text.data[0] == '%') {
        parsed.any_start = true;
        parsed.text.data++;
        parsed.text.size--;
    }
    return parsed;
}

/* Whether `text` starts at any of eight places. Its first and last bytes rule out most at once. */
static inline bool starts_within_eight(const uint8_t *at, struct slice text)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t unlike = (load_le64(at) ^ ones * text.data[0]) |
                      (load_le64(at + text.size - 1) ^ ones * text.data[text.size - 1]);
    /* Flags each zero byte by its top bit, and perhaps some that follow one. */
    for (uint64_t flags = (unlike - ones) & ~unlike & ones << 7; flags != 0; flags &= flags - 1) {
        if (memcmp(at + __builtin_ctzll(flags) / 8, text.data, text.size) == 0) {
            return true;
        }
    }
    return false;
}

/* `text` is not empty, and not longer than `value`. */
static bool contains(struct slice value, struct slice text)
{
    if (value.size > SHORT_VALUE_BYTES) {
        return memmem(value.data, value.size, text.data, text.size) != NULL;
    }
    size_t places = value.size - text.size + 1;
    if (places >= sizeof(uint64_t)) {
        for (size_t at = 0; at < places; at += sizeof(uint64_t)) {
            if (starts_within_eight(value.data + MIN(at, places - sizeof(uint64_t)), text)) {
                return true;
            }
        }
        return false;
    }
    for (size_t at = 0; at < places; at++) {
        if (value.data[at] == text.data[0] && memcmp(value.data + at, text.data, text.size) == 0) {
            return true;
        }
    }
    return false;
}

bool like_pattern_matches(const struct like_pattern *pattern, struct slice value)
{
    struct slice text = pattern->text;
    if (!pattern->any_start) {
        return pattern->any_end ? slice_starts_with(value, text) : slice_equal(value, text);
    }
    if (text.size == 0 || value.size < text.size) {
        return text.size == 0;
    }
    if (pattern->any_end) {
        return contains(value, text);
    }
    return memcmp(value.data + (value.size - text.size), text.data, text.size) == 0;
}

/* As in SQL, a condition on a null is neither true nor false, and so is its negation. */
enum truth {
    TRUTH_FALSE,
    TRUTH_TRUE,
    TRUTH_UNKNOWN,
};

static inline enum truth truth_of(bool holds)
{
    return holds ? TRUTH_TRUE : TRUTH_FALSE;
}

static bool order_satisfies(enum predicate_kind kind, int order)
{
    switch (kind) {
    case PREDICATE_NOT_EQUAL:
        return order != 0;
    case PREDICATE_LESS:
        return order < 0;
    case PREDICATE_LESS_EQUAL:
        return order <= 0;
    case PREDICATE_GREATER:
        return order > 0;
    case PREDICATE_GREATER_EQUAL:
        return order >= 0;
    default:
        return order == 0;
    }
}

static bool is_listed(const struct predicate *condition, struct slice value)
{
    for (size_t i = 0; i < condition->operand_count; i++) {
        struct slice operand = condition->operands[i];
        if (operand.data != NULL && values_equal(condition->type, value, operand)) {
            return true;
        }
    }
    return false;
}

/* For a value and an operand that are not null. */
static bool compares(const struct predicate *condition, struct slice value, struct slice operand)
{
    switch (condition->kind) {
    case PREDICATE_EQUAL:
    case PREDICATE_MATCH:
        return values_equal(condition->type, value, operand);
    case PREDICATE_NOT_EQUAL:
        return !values_equal(condition->type, value, operand);
    case PREDICATE_LIKE: {
        struct like_pattern pattern = like_pattern_parse(operand);
        return like_pattern_matches(&pattern, value);
    }
    default:
        return order_satisfies(condition->kind, type_compare(condition->type, value, operand));
    }
}

static inline enum status evaluate_comparison(const struct predicate *condition, struct slice value,
                                              bool *matches, struct error *error)
{
    bool is_list = condition->kind == PREDICATE_IN;
    if (value.data == NULL || (!is_list && condition->operands[0].data == NULL)) {
        *matches = false;
        return STATUS_OK;
    }
    if (condition->matcher != NULL) {
        return condition->matcher->matches(condition->matcher, value, matches, error);
    }
    *matches =
        is_list ? is_listed(condition, value) : compares(condition, value, condition->operands[0]);
    return STATUS_OK;
}

static bool has_null(const struct slice *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (values[i].data == NULL) {
            return true;
        }
    }
    return false;
}

static enum truth test_tuples(const struct predicate *condition, const struct slice *values)
{
    assert(condition->position != PREDICATE_TOKEN);
    size_t width = condition->tuple.width;
    enum truth truth = TRUTH_FALSE;
    if (has_null(values, width)) {
        return TRUTH_UNKNOWN;
    }
    for (size_t at = 0; at < condition->operand_count && truth != TRUTH_TRUE; at += width) {
        const struct slice *operands = condition->operands + at;
        int order = 0;
        for (size_t i = 0; i < width && order == 0; i++) {
            order = type_compare(condition->tuple.columns[i].type, values[i], operands[i]);
        }
        truth = order_satisfies(condition->tuple.comparison, order) ? TRUTH_TRUE : truth;
    }
    return truth;
}

/* Tests one element, key or value of a collection, which is not null. */
static enum status test_element(const struct predicate *condition, struct slice element,
                                bool *matches, struct error *error)
{
    if (condition->matcher != NULL) {
        return condition->matcher->matches(condition->matcher, element, matches, error);
    }
    struct slice operand = condition->operands[condition->operand_count - 1];
    *matches = condition->kind == PREDICATE_LIKE
                   ? compares(condition, element, operand)
                   : values_equal(predicate_operand_type(condition), element, operand);
    return STATUS_OK;
}

static enum status test_elements(const struct predicate *condition, struct slice collection,
                                 enum truth *truth, struct error *error)
{
    const struct type *type = condition->type;
    bool matches = false;
    *truth = TRUTH_UNKNOWN;
    if (collection.data == NULL || has_null(condition->operands, condition->operand_count)) {
        return STATUS_OK;
    }
    if (condition->kind == PREDICATE_ENTRY) {
        struct slice value = nested_find(type, collection, condition->operands[0]);
        if (value.data == NULL) {
            return STATUS_OK;
        }
        TRY(test_element(condition, value, &matches, error));
    } else {
        size_t side = condition->kind == PREDICATE_CONTAINS_KEY ? 0 : type->part_count - 1;
        struct nested_reader reader = nested_reader_make(type, collection);
        for (struct slice item; !matches && nested_next(&reader, &item);) {
            if ((reader.index - 1) % type->part_count == side) {
                TRY(test_element(condition, item, &matches, error));
            }
        }
    }
    *truth = truth_of(matches);
    return STATUS_OK;
}

/* `values` starts with the value of the condition's column. */
static enum status test_condition(const struct predicate *condition, const struct slice *values,
                                  enum truth *truth, struct error *error)
{
    if (condition->kind == PREDICATE_IS_NULL || condition->kind == PREDICATE_IS_NOT_NULL) {
        *truth = truth_of((values[0].data == NULL) == (condition->kind == PREDICATE_IS_NULL));
    } else if (condition->kind == PREDICATE_TUPLE) {
        *truth = test_tuples(condition, values);
    } else if (condition->kind == PREDICATE_NOT) {
        TRY(test_condition(condition->children, values, truth, error));
        *truth = *truth == TRUTH_UNKNOWN ? TRUTH_UNKNOWN : truth_of(*truth == TRUTH_FALSE);
    } else if (predicate_tests_elements(condition)) {
        return test_elements(condition, values[0], truth, error);
    } else {
        bool matches = false;
        TRY(evaluate_comparison(condition, values[0], &matches, error));
        bool is_unknown = !matches && (values[0].data == NULL ||
                                       has_null(condition->operands, condition->operand_count));
        *truth = is_unknown ? TRUTH_UNKNOWN : truth_of(matches);
    }
    return STATUS_OK;
}

static inline enum status evaluate_condition(const struct predicate *condition, int64_t token,
                                             const struct slice *values, bool *matches,
                                             struct error *error)
{
    uint8_t token_bytes[sizeof token];
    struct slice token_value;
    const struct slice *value = &token_value;
    if (UNLIKELY(condition->position == PREDICATE_TOKEN)) {
        store_be64(token_bytes, (uint64_t)token);
        token_value = slice_make(token_bytes, sizeof token_bytes);
    } else {
        value = &values[condition->position];
    }
    if (LIKELY(predicate_is_comparison(condition) && !predicate_tests_elements(condition))) {
        return evaluate_comparison(condition, *value, matches, error);
    }
    enum truth truth = TRUTH_UNKNOWN;
    TRY(test_condition(condition, value, &truth, error));
    *matches = truth == TRUTH_TRUE;
    return STATUS_OK;
}

enum status predicate_evaluate(const struct predicate *predicate, int64_t token,
                               const struct slice *values, bool *matches, struct error *error)
{
    if (predicate_is_condition(predicate)) {
        return evaluate_condition(predicate, token, values, matches, error);
    }
    bool decisive = predicate->kind == PREDICATE_OR;
    *matches = !decisive;
    for (size_t i = 0; i < predicate->child_count && *matches != decisive; i++) {
        const struct predicate *child = &predicate->children[i];
        TRY(predicate_is_condition(child)
                ? evaluate_condition(child, token, values, matches, error)
                : predicate_evaluate(child, token, values, matches, error));
    }
    return STATUS_OK;
}
