#include "tests/model/question.h"

enum {
    /* Leaves room for the branches that are under way when one of the two is reached. */
    CLAUSES_ENOUGH = 24,
    OPERANDS_ENOUGH = 100,
};

struct inventor {
    struct question *question;
    const struct shape *shape;
    uint32_t columns;
    uint64_t *random;
    size_t last_column;
};

uint32_t shape_columns(const struct shape *shape)
{
    uint32_t columns = 0;
    for (size_t i = 0; i < shape->count; i++) {
        columns |= (uint32_t)shape->fields[i].present << i;
    }
    return columns;
}

limpet_type shape_type(const struct shape *shape, size_t column)
{
    return column == TOKEN_COLUMN ? LIMPET_TYPE_BIGINT : shape->fields[column].type;
}

limpet_type output_type(const struct shape *shape, struct output output)
{
    switch (output.kind) {
    case OUTPUT_VALUE:
    case OUTPUT_MIN:
    case OUTPUT_MAX:
    case OUTPUT_AVG:
        return shape_type(shape, output.column);
    default:
        return output.kind == OUTPUT_TTL ? LIMPET_TYPE_INT : LIMPET_TYPE_BIGINT;
    }
}

/* Prefers indexed columns. */
static size_t pick_column(struct inventor *inventor)
{
    for (;;) {
        size_t column = test_random_below(inventor->random, inventor->shape->count);
        if ((inventor->columns >> column & 1) != 0 &&
            (inventor->shape->fields[column].indexed || chance(inventor->random, 30))) {
            inventor->question->column_needs |= UINT32_C(1) << column;
            return column;
        }
    }
}

static size_t add_condition(struct inventor *inventor, size_t column, enum comparison comparison)
{
    struct question *question = inventor->question;
    size_t count = 1;
    if (comparison == IS_IN) {
        bool is_long = chance(inventor->random, 10) && question->operand_total < OPERANDS_ENOUGH;
        count += test_random_below(inventor->random, is_long ? OPERANDS_MAX : 3);
    }
    question->operand_total += count;
    question->clauses[question->clause_count] =
        (struct clause){.column = column, .comparison = comparison, .operand_count = count};
    return question->clause_count++;
}

static size_t invent_condition(struct inventor *inventor)
{
    static const enum comparison general[] = {IS_EQUAL, IS_EQUAL,   IS_EQUAL,   IS_UNEQUAL, IS_IN,
                                              IS_LESS,  IS_AT_MOST, IS_GREATER, IS_AT_LEAST};
    static const enum comparison textual[] = {IS_LIKE, IS_LIKE, IS_LIKE, HAS_WORDS};
    uint64_t *random = inventor->random;
    if (chance(random, 6)) {
        return add_condition(inventor, TOKEN_COLUMN, PICK(random, general));
    }
    size_t column = chance(random, 25) ? inventor->last_column : pick_column(inventor);
    inventor->last_column = column;
    bool is_textual = holds_text(inventor->shape->fields[column].type) && chance(random, 55);
    return add_condition(inventor, column,
                         is_textual ? PICK(random, textual) : PICK(random, general));
}

static size_t invent_tree(struct inventor *inventor, unsigned depth)
{
    struct question *question = inventor->question;
    if (depth == 0 || question->clause_count >= CLAUSES_ENOUGH || chance(inventor->random, 30)) {
        return invent_condition(inventor);
    }
    size_t place = question->clause_count++;
    struct clause *clause = &question->clauses[place];
    clause->kind = chance(inventor->random, 60) ? CLAUSE_AND : CLAUSE_OR;
    clause->child_count = 2 + chance(inventor->random, 25);
    for (size_t i = 0; i < clause->child_count; i++) {
        clause->children[i] = invent_tree(inventor, depth - 1);
    }
    return place;
}

/* Fixes leading key columns, and perhaps bounds the next and adds a tree. */
static void invent_key_lookup(struct inventor *inventor)
{
    const struct shape *shape = inventor->shape;
    uint64_t *random = inventor->random;
    struct clause *root = &inventor->question->clauses[inventor->question->clause_count++];
    root->kind = CLAUSE_AND;
    size_t fixed = shape->partition_count +
                   test_random_below(random, shape->key_count - shape->partition_count + 1);
    for (size_t i = 0; i < fixed; i++) {
        root->children[root->child_count++] =
            add_condition(inventor, i, chance(random, 75) ? IS_EQUAL : IS_IN);
    }
    for (size_t side = 0; side < 2 && fixed < shape->key_count; side++) {
        static const enum comparison bounds[2][2] = {{IS_GREATER, IS_AT_LEAST},
                                                     {IS_LESS, IS_AT_MOST}};
        if (chance(random, 50)) {
            root->children[root->child_count++] =
                add_condition(inventor, fixed, PICK(random, bounds[side]));
        }
    }
    if (chance(random, 50)) {
        root->children[root->child_count++] = invent_tree(inventor, 2);
    }
}

static struct output invent_aggregate(struct inventor *inventor)
{
    size_t column = pick_column(inventor);
    limpet_type type = inventor->shape->fields[column].type;
    /* Sums of other types overflow, or depend on rounding. */
    bool summable = type >= LIMPET_TYPE_TINYINT && type <= LIMPET_TYPE_INT;
    uint64_t choices = (summable ? OUTPUT_AVG : OUTPUT_MAX) - OUTPUT_COUNT_ROWS + 1;
    return (struct output){.kind = OUTPUT_COUNT_ROWS + test_random_below(inventor->random, choices),
                           .column = column};
}

static void invent_aggregation(struct inventor *inventor)
{
    struct question *question = inventor->question;
    uint64_t *random = inventor->random;
    question->aggregates = true;
    if (chance(random, 15)) {
        question->group_count = 1 + test_random_below(random, inventor->shape->key_count);
        for (size_t i = 0; i < question->group_count; i++) {
            question->groups[i] = i;
        }
    } else if (chance(random, 45)) {
        question->groups[0] = pick_column(inventor);
        question->groups[1] = pick_column(inventor);
        question->group_count =
            1 + (question->groups[0] != question->groups[1] && chance(random, 25));
    }
    for (size_t i = 0; i < question->group_count; i++) {
        question->outputs[question->output_count++].column = question->groups[i];
    }
    if (question->group_count == 0 || chance(random, 90)) {
        question->outputs[question->output_count++].kind = OUTPUT_COUNT_ROWS;
    }
    for (size_t i = 0; i < 3 && chance(random, 35); i++) {
        question->outputs[question->output_count++] =
            chance(random, 80) ? invent_aggregate(inventor)
                               : (struct output){.column = pick_column(inventor)};
    }
    while (question->group_count != 0 && question->sort_count < SORTS_MAX && chance(random, 35)) {
        struct output *sort = &question->sorts[question->sort_count++];
        *sort = question->outputs[test_random_below(random, question->output_count)];
        sort->descending = chance(random, 50);
    }
}

static void invent_listing(struct inventor *inventor)
{
    struct question *question = inventor->question;
    uint64_t *random = inventor->random;
    unsigned percent = chance(random, 50) ? 100 : 30;
    for (size_t i = 0; i < inventor->shape->count; i++) {
        if ((inventor->columns >> i & 1) != 0 && chance(random, percent)) {
            question->column_needs |= UINT32_C(1) << i;
            question->outputs[question->output_count++].column = i;
        }
    }
    if (question->output_count == 0 || chance(random, 20)) {
        question->outputs[question->output_count++].column = TOKEN_COLUMN;
    }
    size_t timed = pick_column(inventor);
    if (timed >= inventor->shape->key_count && chance(random, 25)) {
        question->outputs[question->output_count++] =
            (struct output){.kind = OUTPUT_WRITETIME, .column = timed};
        question->outputs[question->output_count++] =
            (struct output){.kind = OUTPUT_TTL, .column = timed};
    }
    while (question->sort_count < SORTS_MAX && chance(random, 35)) {
        struct output *sort = &question->sorts[question->sort_count++];
        sort->column = chance(random, 30) ? inventor->last_column : pick_column(inventor);
        sort->descending = chance(random, 50);
    }
}

void question_invent(struct question *question, const struct shape *shape, uint32_t columns,
                     uint64_t *random)
{
    static const size_t limits[] = {1, 2, 3, 10, 40, 300};
    *question = (struct question){0};
    struct inventor inventor = {question, shape, columns, random, 0};
    inventor.last_column = pick_column(&inventor);
    if (chance(random, 18)) {
        invent_key_lookup(&inventor);
    } else if (chance(random, 90)) {
        invent_tree(&inventor, 1 + (unsigned)test_random_below(random, 3));
    }
    if (chance(random, 35)) {
        invent_aggregation(&inventor);
    } else {
        invent_listing(&inventor);
    }
    if (chance(random, question->sort_count != 0 ? 75 : 30)) {
        question->limit = PICK(random, limits);
    }
}

/* Cuts between characters. */
static size_t invent_cut(struct value text, size_t from, size_t reach, uint64_t *random)
{
    size_t at = from + test_random_below(random, MIN(reach, text.size - from) + 1);
    while (at < text.size && (text.data[at] & 0xc0) == 0x80) {
        at++;
    }
    return at;
}

static struct value invent_pattern(struct value text, enum comparison comparison, struct heap *heap,
                                   uint64_t *random)
{
    bool any_start = chance(random, 50);
    bool any_end = chance(random, 60);
    size_t start = any_start ? invent_cut(text, 0, SIZE_MAX, random) : 0;
    size_t end =
        any_end ? invent_cut(text, start, chance(random, 60) ? 5 : SIZE_MAX, random) : text.size;
    bool like = comparison == IS_LIKE;
    struct text pattern = {0};
    text_add(&pattern, "%s%.*s%s", like && any_start ? "%" : "", (int)(end - start),
             (const char *)text.data + start, like && any_end ? "%" : "");
    struct value value = value_copy(heap, pattern.data, pattern.size);
    text_release(&pattern);
    return value;
}

static struct value draw_operand(const struct clause *clause, const struct shape *shape,
                                 const struct seen_row *row, struct heap *heap, uint64_t *random)
{
    if (clause->column == TOKEN_COLUMN) {
        return row != NULL ? row->token
                           : value_invent(heap, LIMPET_TYPE_BIGINT, test_random(random), false);
    }
    const struct field *field = &shape->fields[clause->column];
    struct value value = row != NULL ? seen_value(row, clause->column) : (struct value){0};
    if (value.data == NULL) {
        value = chance(random, 70) ? field_invent_value(field, heap, random)
                                   : value_invent(heap, field->type, test_random(random), false);
    }
    if (clause->comparison == IS_LIKE || clause->comparison == HAS_WORDS) {
        value = invent_pattern(value, clause->comparison, heap, random);
    }
    return chance(random, 1) ? (struct value){0} : value;
}

void question_draw_operands(struct question *question, const struct picture *picture,
                            struct heap *heap, uint64_t *random)
{
    /* Most operands come from one row, or conjunctions would rarely match anything. */
    size_t favourite = test_random_below(random, picture->row_count);
    for (size_t i = 0; i < question->clause_count; i++) {
        struct clause *clause = &question->clauses[i];
        for (size_t j = 0; j < clause->operand_count; j++) {
            bool from_favourite = j == 0 && chance(random, 70);
            size_t at = from_favourite ? favourite : test_random_below(random, picture->row_count);
            bool from_row = picture->row_count != 0 && chance(random, 85);
            clause->operands[j] = draw_operand(clause, &picture->shape,
                                               from_row ? &picture->rows[at] : NULL, heap, random);
        }
    }
}

static void spell_column(const struct shape *shape, size_t column, struct cql *cql)
{
    if (column != TOKEN_COLUMN) {
        cql_add(cql, "c%zu", column);
        return;
    }
    for (size_t i = 0; i < shape->partition_count; i++) {
        cql_add(cql, "%sc%zu", i == 0 ? "token(" : ", ", i);
    }
    cql_add(cql, ")");
}

static void spell_output(const struct shape *shape, struct output output, struct cql *cql)
{
    static const char *const openings[] = {"",     "writetime(", "ttl(", "count(*", "count(",
                                           "min(", "max(",       "sum(", "avg("};
    cql_add(cql, "%s", openings[output.kind]);
    if (output.kind != OUTPUT_COUNT_ROWS) {
        spell_column(shape, output.column, cql);
    }
    cql_add(cql, "%s", output.kind != OUTPUT_VALUE ? ")" : "");
}

static void spell_clause(const struct question *question, size_t place, const struct shape *shape,
                         struct cql *cql)
{
    const struct clause *clause = &question->clauses[place];
    if (clause->kind != CLAUSE_CONDITION) {
        for (size_t i = 0; i < clause->child_count; i++) {
            cql_add(cql, "%s", i == 0 ? "(" : clause->kind == CLAUSE_AND ? " AND " : " OR ");
            spell_clause(question, clause->children[i], shape, cql);
        }
        cql_add(cql, ")");
        return;
    }
    bool is_list = clause->comparison == IS_IN;
    spell_column(shape, clause->column, cql);
    cql_add(cql, " %s ", comparison_spelling(clause->comparison));
    for (size_t i = 0; i < clause->operand_count; i++) {
        cql_add(cql, "%s", i != 0 ? ", " : is_list ? "(" : "");
        cql_add_value(cql, shape_type(shape, clause->column), clause->operands[i]);
    }
    cql_add(cql, "%s", is_list ? ")" : "");
}

void question_spell(const struct question *question, const struct shape *shape, struct cql *cql)
{
    for (size_t i = 0; i < question->output_count; i++) {
        cql_add(cql, "%s", i == 0 ? "SELECT " : ", ");
        spell_output(shape, question->outputs[i], cql);
    }
    cql_add(cql, " FROM t");
    if (question->clause_count != 0) {
        cql_add(cql, " WHERE ");
        spell_clause(question, 0, shape, cql);
    }
    for (size_t i = 0; i < question->group_count; i++) {
        cql_add(cql, "%sc%zu", i == 0 ? " GROUP BY " : ", ", question->groups[i]);
    }
    for (size_t i = 0; i < question->sort_count; i++) {
        cql_add(cql, "%s", i == 0 ? " ORDER BY " : ", ");
        spell_output(shape, question->sorts[i], cql);
        cql_add(cql, "%s", question->sorts[i].descending ? " DESC" : "");
    }
    if (question->limit != 0) {
        cql_add(cql, " LIMIT %zu", question->limit);
    }
    cql_add(cql, " ALLOW FILTERING");
}
