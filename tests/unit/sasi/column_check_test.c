/* A check of packed columns agrees with the evaluator, for random tables and predicates. */
#include "sasi/run/column_check.h"
#include "tests/unit/sstable/typed_sample.h"

enum {
    TABLE_ROUNDS = 10,
    PREDICATE_ROUNDS = 30,
    ROWS_MAX = 2 * SSTABLE_PAGE_ROWS,
    WORDS_MAX = ROWS_MAX / WORD_BITS,
    OPERANDS_MAX = 3,
};

struct trial {
    struct sample sample;
    struct sstable *sstable;
    struct slice values[ROWS_MAX][TYPED_COLUMNS_MAX];
    uint64_t live[WORDS_MAX];
    size_t decided_count;
};

static uint64_t below(struct trial *trial, uint64_t bound)
{
    return test_random_below(&trial->sample.random, bound);
}

static void *allocate(struct trial *trial, size_t count, size_t size)
{
    void *memory = arena_allocate_zeroed(&trial->sample.arena, count, size);
    require(memory != NULL);
    return memory;
}

static void decode_rows(struct trial *trial)
{
    struct sample *sample = &trial->sample;
    struct row decoded;
    struct buffer scratch = buffer_make(env_default());
    row_init(&decoded, env_default());
    memset(trial->live, 0, sizeof trial->live);
    memset(trial->values, 0, sizeof trial->values);
    for (uint32_t row = 0; row < sample->count; row++) {
        struct slice *values = trial->values[row];
        bool is_head =
            sample->schema->clustering_count != 0 && sample->records[row].key.clustering.size == 0;
        if (typed_sample_values(sample, row, values, &decoded, &scratch) && !is_head) {
            bitmap_set_row(trial->live, row);
        }
        for (size_t at = 0; at < schema_key_count(sample->schema) && values[at].data != NULL;
             at++) {
            values[at].data = arena_copy(&sample->arena, values[at]);
        }
    }
    row_release(&decoded);
    buffer_release(&scratch);
}

static struct predicate random_condition(struct trial *trial, enum predicate_kind kind)
{
    const struct schema *schema = trial->sample.schema;
    struct predicate condition = {.kind = kind, .position = below(trial, schema->column_count)};
    condition.type = schema->columns[condition.position].type;
    if (kind != PREDICATE_IS_NULL && kind != PREDICATE_IS_NOT_NULL) {
        condition.operand_count = kind == PREDICATE_IN ? below(trial, OPERANDS_MAX + 1) : 1;
    }
    condition.operands = allocate(trial, OPERANDS_MAX, sizeof(struct slice));
    for (size_t i = 0; i < condition.operand_count; i++) {
        condition.operands[i] =
            trial->values[below(trial, trial->sample.count)][condition.position];
    }
    return condition;
}

static struct predicate random_predicate(struct trial *trial, unsigned depth)
{
    static const enum predicate_kind kinds[] = {
        PREDICATE_EQUAL,   PREDICATE_NOT_EQUAL,     PREDICATE_LESS, PREDICATE_LESS_EQUAL,
        PREDICATE_GREATER, PREDICATE_GREATER_EQUAL, PREDICATE_IN,   PREDICATE_IS_NULL,
        PREDICATE_NOT,     PREDICATE_IS_NOT_NULL,
    };
    struct predicate predicate = {.children = allocate(trial, 2, sizeof predicate)};
    if (depth != 0 && below(trial, 2) == 0) {
        predicate.kind = below(trial, 2) == 0 ? PREDICATE_AND : PREDICATE_OR;
        for (; predicate.child_count < 2; predicate.child_count++) {
            predicate.children[predicate.child_count] = random_predicate(trial, depth - 1);
        }
        return predicate;
    }
    predicate.kind = kinds[below(trial, COUNT_OF(kinds))];
    if (predicate.kind != PREDICATE_NOT) {
        return random_condition(trial, predicate.kind);
    }
    predicate.children[predicate.child_count++] = random_condition(trial, PREDICATE_IN);
    predicate.position = predicate.children->position;
    predicate.type = predicate.children->type;
    return predicate;
}

static void try_predicate(struct trial *trial, struct column_check *check)
{
    struct error error;
    struct predicate predicate = random_predicate(trial, 2);
    uint64_t offered[WORDS_MAX];
    uint64_t words[WORDS_MAX];
    uint64_t unsure[WORDS_MAX] = {0};
    bool is_sparse = below(trial, 2) == 0;
    for (size_t at = 0; at < WORDS_MAX; at++) {
        uint64_t some = is_sparse ? UINT64_C(1) << below(trial, WORD_BITS) : UINT64_MAX;
        offered[at] = words[at] = trial->live[at] & some;
    }
    struct row_selection selection = {trial->sstable, 0, (uint32_t)trial->sample.count, words};
    assert_ok(
        column_check_apply(check, trial->sample.schema, &predicate, &selection, unsure, &error));
    for (uint32_t row = 0; row < trial->sample.count; row++) {
        uint64_t bit = UINT64_C(1) << row % WORD_BITS;
        bool stays = (words[row / WORD_BITS] & bit) != 0;
        bool matches = false;
        if (offered[row / WORD_BITS] & bit) {
            assert_ok(predicate_evaluate(&predicate, 0, trial->values[row], &matches, &error));
        }
        bool is_decided = !stays || (unsure[row / WORD_BITS] & bit) == 0;
        require(!is_decided || stays == matches);
        trial->decided_count += stays && is_decided;
    }
}

static void verdicts_agree_with_the_evaluator(void **state)
{
    (void)state;
    static struct trial trial;
    struct error error;
    struct column_check *check;
    assert_ok(column_check_create(env_default(), &check, &error));
    uint64_t random = test_seed(1);
    for (unsigned table = 0; table < TABLE_ROUNDS; table++) {
        size_t row_count = 100 + test_random_below(&random, ROWS_MAX - 100);
        typed_sample_create(&trial.sample, row_count, COMPRESSION_NONE, test_random(&random));
        trial.sstable = sample_store(&trial.sample);
        decode_rows(&trial);
        for (unsigned round = 0; round < PREDICATE_ROUNDS; round++) {
            try_predicate(&trial, check);
        }
        sstable_close(trial.sstable);
        sample_destroy(&trial.sample);
    }
    column_check_destroy(check);
    assert_true(trial.decided_count > 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(verdicts_agree_with_the_evaluator)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
