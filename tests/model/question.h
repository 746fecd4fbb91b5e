/* Random SELECT statements, and the model's answers to them. */
#ifndef LIMPET_TESTS_MODEL_QUESTION_H
#define LIMPET_TESTS_MODEL_QUESTION_H

#include "tests/model/session.h"

enum {
    CLAUSES_MAX = 64,
    OPERANDS_MAX = 24,
    SORTS_MAX = 2,
    OUTPUTS_MAX = FIELDS_MAX + 4,
    TOKEN_COLUMN = FIELDS_MAX,
};

enum clause_kind {
    CLAUSE_CONDITION,
    CLAUSE_AND,
    CLAUSE_OR,
};

/* A node of the WHERE tree. */
struct clause {
    enum clause_kind kind;
    size_t children[FIELDS_MAX];
    size_t child_count;
    size_t column; /* Or TOKEN_COLUMN. */
    enum comparison comparison;
    struct value operands[OPERANDS_MAX];
    size_t operand_count;
};

enum output_kind {
    OUTPUT_VALUE,
    OUTPUT_WRITETIME,
    OUTPUT_TTL,
    OUTPUT_COUNT_ROWS, /* The aggregates start here. */
    OUTPUT_COUNT,
    OUTPUT_MIN,
    OUTPUT_MAX,
    OUTPUT_SUM,
    OUTPUT_AVG,
};

struct output {
    enum output_kind kind;
    size_t column;   /* Or TOKEN_COLUMN. */
    bool descending; /* In ORDER BY. */
};

struct question {
    struct clause clauses[CLAUSES_MAX]; /* The first is the root. */
    size_t clause_count;
    size_t operand_total;
    struct output outputs[OUTPUTS_MAX];
    size_t output_count;
    struct output sorts[SORTS_MAX];
    size_t sort_count;
    size_t groups[FIELDS_MAX];
    size_t group_count;
    bool aggregates;
    size_t limit;          /* 0 for none. */
    uint32_t column_needs; /* A bit for each column that it names. */
};

struct answer_row {
    struct value outputs[OUTPUTS_MAX];
    struct value sorts[SORTS_MAX];
    const struct seen_row *first; /* Of its group; NULL if that is empty. */
};

struct answer {
    struct answer_row **rows;
    size_t count;
};

/* A bit for each column that is present. */
uint32_t shape_columns(const struct shape *shape);
limpet_type shape_type(const struct shape *shape, size_t column);
limpet_type output_type(const struct shape *shape, struct output output);

/* Makes up all but the operands, from the given columns. */
void question_invent(struct question *question, const struct shape *shape, uint32_t columns,
                     uint64_t *random);
void question_draw_operands(struct question *question, const struct picture *picture,
                            struct heap *heap, uint64_t *random);
void question_spell(const struct question *question, const struct shape *shape, struct cql *cql);

struct answer question_answer(const struct question *question, const struct picture *picture,
                              struct heap *heap);

#endif
