/* Answers a question the slow way: filter every row, group, sort and cut. */
#include "tests/model/question.h"

struct inquiry {
    const struct question *question;
    const struct picture *picture;
    struct heap *heap;
};

static struct value column_value(const struct seen_row *row, size_t column)
{
    return column == TOKEN_COLUMN ? row->token : seen_value(row, column);
}

static bool clause_holds(const struct inquiry *inquiry, size_t place, const struct seen_row *row)
{
    static const struct field token = {.type = LIMPET_TYPE_BIGINT};
    const struct clause *clause = &inquiry->question->clauses[place];
    bool needs_all = clause->kind == CLAUSE_AND;
    for (size_t i = 0; i < clause->child_count; i++) {
        if (clause_holds(inquiry, clause->children[i], row) != needs_all) {
            return !needs_all;
        }
    }
    const struct field *field =
        clause->column == TOKEN_COLUMN ? &token : &inquiry->picture->shape.fields[clause->column];
    /* As an upper bound, the lowest token is the end of the ring. */
    if (clause->child_count == 0 && clause->column == TOKEN_COLUMN &&
        (clause->comparison == IS_LESS || clause->comparison == IS_AT_MOST) &&
        clause->operands[0].data != NULL && value_number(clause->operands[0]) == INT64_MIN) {
        return true;
    }
    for (size_t i = 0; i < clause->operand_count; i++) {
        if (condition_holds(field->type, &field->analysis, column_value(row, clause->column),
                            clause->comparison, clause->operands[i])) {
            return true;
        }
    }
    return needs_all;
}

static struct value plain_output(const struct inquiry *inquiry, struct output output,
                                 const struct seen_row *row)
{
    if (output.kind == OUTPUT_VALUE) {
        return column_value(row, output.column);
    }
    const struct datum *datum = row->data[output.column];
    if (datum == NULL || (output.kind == OUTPUT_TTL && datum->expiry_s == 0)) {
        return (struct value){0};
    }
    return output.kind == OUTPUT_TTL
               ? value_of_number(inquiry->heap, datum->expiry_s - inquiry->picture->now_s, 4)
               : value_of_number(inquiry->heap, datum->timestamp, 8);
}

static struct value group_output(const struct inquiry *inquiry, struct output output,
                                 const struct seen_row *const *rows, size_t row_count)
{
    if (output.kind < OUTPUT_COUNT_ROWS) {
        return row_count != 0 ? plain_output(inquiry, output, rows[0]) : (struct value){0};
    }
    limpet_type type = shape_type(&inquiry->picture->shape, output.column);
    struct value extreme = {0};
    int64_t count = 0;
    int64_t sum = 0;
    for (size_t i = 0; i < row_count; i++) {
        struct value value = seen_value(rows[i], output.column);
        if (value.data != NULL) {
            int order = value_order(type, value, extreme);
            bool wins = count++ == 0 || (output.kind == OUTPUT_MIN ? order < 0 : order > 0);
            extreme = wins ? value : extreme;
            sum += output.kind >= OUTPUT_SUM ? value_number(value) : 0;
        }
    }
    switch (output.kind) {
    case OUTPUT_COUNT_ROWS:
        return value_of_number(inquiry->heap, (int64_t)row_count, 8);
    case OUTPUT_COUNT:
        return value_of_number(inquiry->heap, count, 8);
    case OUTPUT_SUM:
        return value_of_number(inquiry->heap, sum, 8);
    case OUTPUT_AVG:
        return value_of_number(inquiry->heap, count != 0 ? sum / count : 0,
                               (size_t)1 << (type - LIMPET_TYPE_TINYINT));
    default:
        return extreme;
    }
}

static int order_groups(const struct inquiry *inquiry, const struct seen_row *a,
                        const struct seen_row *b)
{
    int order = 0;
    for (size_t i = 0; order == 0 && i < inquiry->question->group_count; i++) {
        size_t column = inquiry->question->groups[i];
        order = value_order(shape_type(&inquiry->picture->shape, column), seen_value(a, column),
                            seen_value(b, column));
        order = inquiry->picture->shape.fields[column].descending ? -order : order;
    }
    return order;
}

/* Both sorts are stable, since they break ties by the place in an array. */
static int order_by_group(const void *left, const void *right, void *inquiry)
{
    const struct seen_row *a = *(const struct seen_row *const *)left;
    const struct seen_row *b = *(const struct seen_row *const *)right;
    int order = order_groups(inquiry, a, b);
    return order != 0 ? order : ORDER_OF(a, b);
}

static bool groups_follow_key(const struct question *question, const struct shape *shape)
{
    bool follow = question->group_count >= shape->partition_count &&
                  question->group_count <= shape->key_count;
    for (size_t i = 0; i < question->group_count; i++) {
        follow &= question->groups[i] == i;
    }
    return follow;
}

/* Ordering against the first clustering columns turns the later ones round as well. */
static bool ties_are_reversed(const struct question *question, const struct shape *shape)
{
    bool reversed = question->sort_count != 0 &&
                    (question->group_count == 0 || groups_follow_key(question, shape));
    for (size_t i = 0; i < question->sort_count; i++) {
        struct output sort = question->sorts[i];
        reversed = reversed && sort.kind == OUTPUT_VALUE &&
                   sort.column == shape->partition_count + i && sort.column < shape->key_count &&
                   sort.descending != shape->fields[sort.column].descending;
    }
    return reversed;
}

static bool share_partition(const struct shape *shape, const struct seen_row *a,
                            const struct seen_row *b)
{
    bool same = true;
    for (size_t column = 0; column < shape->partition_count; column++) {
        same &= value_order_bytes(seen_value(a, column), seen_value(b, column)) == 0;
    }
    return same;
}

static int order_by_sorts(const void *left, const void *right, void *context)
{
    const struct inquiry *inquiry = context;
    const struct answer_row *a = *(const struct answer_row *const *)left;
    const struct answer_row *b = *(const struct answer_row *const *)right;
    for (size_t i = 0; i < inquiry->question->sort_count; i++) {
        struct output sort = inquiry->question->sorts[i];
        int order =
            value_order(output_type(&inquiry->picture->shape, sort), a->sorts[i], b->sorts[i]);
        if (order != 0) {
            return sort.descending ? -order : order;
        }
    }
    const struct shape *shape = &inquiry->picture->shape;
    return ties_are_reversed(inquiry->question, shape) && share_partition(shape, a->first, b->first)
               ? ORDER_OF(b, a)
               : ORDER_OF(a, b);
}

static void fill_row(const struct inquiry *inquiry, const struct seen_row *const *rows,
                     size_t count, struct answer_row *out)
{
    const struct question *question = inquiry->question;
    out->first = count != 0 ? rows[0] : NULL;
    for (size_t i = 0; i < question->output_count; i++) {
        out->outputs[i] = group_output(inquiry, question->outputs[i], rows, count);
    }
    for (size_t i = 0; i < question->sort_count; i++) {
        out->sorts[i] = group_output(inquiry, question->sorts[i], rows, count);
    }
}

struct answer question_answer(const struct question *question, const struct picture *picture,
                              struct heap *heap)
{
    struct inquiry inquiry = {question, picture, heap};
    const struct seen_row **rows = heap_take(heap, picture->row_count * sizeof *rows);
    size_t count = 0;
    for (size_t i = 0; i < picture->row_count; i++) {
        if (question->clause_count == 0 || clause_holds(&inquiry, 0, &picture->rows[i])) {
            rows[count++] = &picture->rows[i];
        }
    }
    if (question->group_count != 0 && !groups_follow_key(question, &picture->shape)) {
        qsort_r(rows, count, sizeof *rows, order_by_group, &inquiry);
    }

    struct answer_row *results = heap_take(heap, (count + 1) * sizeof *results);
    struct answer answer = {heap_take(heap, (count + 1) * sizeof *answer.rows), 0};
    bool is_one_group = question->aggregates && question->group_count == 0;
    for (size_t start = 0; start < count || (is_one_group && answer.count == 0);) {
        size_t end = question->aggregates ? start : start + 1;
        while (question->aggregates && end < count &&
               order_groups(&inquiry, rows[start], rows[end]) == 0) {
            end++;
        }
        answer.rows[answer.count] = &results[answer.count];
        fill_row(&inquiry, rows + start, end - start, answer.rows[answer.count++]);
        start = end;
    }
    qsort_r(answer.rows, answer.count, sizeof *answer.rows, order_by_sorts, &inquiry);
    if (question->limit != 0 && answer.count > question->limit) {
        answer.count = question->limit;
    }
    return answer;
}
