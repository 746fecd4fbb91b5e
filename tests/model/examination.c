#include "tests/model/examination.h"

enum {
    PAGES_MAX = 12,
};

/* One question with its operands. */
struct trial {
    struct session *session;
    const struct question *question;
    struct heap heap;
    struct cql cql;
    struct answer answer;
    limpet_snapshot *snapshot;
    bool uses_markers;
    enum query_plan plan;
    size_t page_rows;
    size_t rows_seen;
    const struct habits *interruption; /* If set, writes come after the next row. */
};

static struct value column_of(limpet_statement *statement, size_t column)
{
    struct value value = {0};
    if (!limpet_column_is_null(statement, column)) {
        value.data = limpet_column_bytes(statement, column, &value.size);
    }
    return value;
}

static bool outputs_agree(struct output output, struct value a, struct value b)
{
    if (a.data == NULL || b.data == NULL) {
        return a.data == b.data;
    }
    if (output.kind == OUTPUT_WRITETIME) {
        return value_number(a) / TIMESTAMP_GRAIN_US == value_number(b) / TIMESTAMP_GRAIN_US;
    }
    return value_order_bytes(a, b) == 0;
}

/* `statement` is NULL if it has no more rows. */
static _Noreturn void report(struct trial *trial, limpet_statement *statement)
{
    const struct question *question = trial->question;
    const struct answer *answer = &trial->answer;
    struct text expected = {0};
    struct text found = {0};
    text_add(&expected, "%s", trial->rows_seen < answer->count ? "" : "no row");
    text_add(&found, "%s", statement != NULL ? "" : "no row");
    for (size_t i = 0; i < question->output_count; i++) {
        limpet_type type = output_type(&trial->session->table.shape, question->outputs[i]);
        if (trial->rows_seen < answer->count) {
            value_spell(type, answer->rows[trial->rows_seen]->outputs[i], &expected);
            text_add(&expected, " ");
        }
        if (statement != NULL) {
            value_spell(type, column_of(statement, i), &found);
            text_add(&found, " ");
        }
    }
    session_fail(trial->session,
                 "%.2000s\nPlan %d, pages of %zu, %s: row %zu of %zu\nexpected %.1000s\nfound    "
                 "%.1000s",
                 trial->cql.literal.data, trial->plan, trial->page_rows,
                 trial->snapshot != NULL ? "a snapshot" : "no snapshot", trial->rows_seen,
                 answer->count, expected.data, found.data);
}

static void check_row(struct trial *trial, limpet_statement *statement)
{
    if (trial->rows_seen == trial->answer.count) {
        report(trial, statement);
    }
    const struct answer_row *row = trial->answer.rows[trial->rows_seen];
    for (size_t i = 0; i < trial->question->output_count; i++) {
        if (!outputs_agree(trial->question->outputs[i], row->outputs[i], column_of(statement, i))) {
            report(trial, statement);
        }
    }
    trial->rows_seen++;
}

static limpet_statement *prepare(struct trial *trial)
{
    return session_prepare(trial->session,
                           trial->uses_markers ? trial->cql.marked.data : trial->cql.literal.data);
}

/* All rows of a run come from one moment, whatever happens while it rests. */
static void interrupt(struct trial *trial)
{
    struct session *session = trial->session;
    change_rows(session, trial->interruption, 1 + test_random_below(&session->random, 8));
    session_advance(session, SECOND_US);
    if (chance(&session->random, session->is_large ? 5 : 30)) {
        session_disturb(session, false);
    }
    trial->interruption = NULL;
}

/* Returns the cursor of the next page, or null. */
static struct value check_page(struct trial *trial, limpet_statement *statement,
                               struct value cursor)
{
    struct session *session = trial->session;
    limpet_error error;
    if (trial->uses_markers) {
        session_bind(session, statement, &trial->cql);
    }
    testing_force_plan(statement, trial->plan);
    session_check(session, limpet_set_snapshot(statement, trial->snapshot, &error), &error);
    session_check(session,
                  limpet_set_page(statement, trial->page_rows, cursor.data, cursor.size, &error),
                  &error);
    size_t page_end = trial->page_rows != 0 ? trial->rows_seen + trial->page_rows : SIZE_MAX;
    limpet_code code = limpet_step(statement, &error);
    for (; code == LIMPET_ROW; code = limpet_step(statement, &error)) {
        check_row(trial, statement);
        if (trial->interruption != NULL) {
            interrupt(trial);
        }
    }
    if (code != LIMPET_DONE) {
        session_fail(session, "%.2000s\nPlan %d: %s", trial->cql.literal.data, trial->plan,
                     error.message);
    }
    cursor.data = limpet_page_cursor(statement, &cursor.size);
    if (trial->rows_seen != MIN(page_end, trial->answer.count) ||
        (cursor.data == NULL && trial->rows_seen != trial->answer.count)) {
        report(trial, NULL);
    }
    return cursor.data != NULL ? value_copy(&trial->heap, cursor.data, cursor.size) : cursor;
}

/* Each page has a statement and a plan of its own, and the files may change in between. */
static void check_pages(struct trial *trial)
{
    struct session *session = trial->session;
    trial->rows_seen = 0;
    trial->page_rows =
        1 + trial->answer.count / (1 + test_random_below(&session->random, PAGES_MAX));
    struct value cursor = {0};
    do {
        trial->plan = (enum query_plan)test_random_below(&session->random, PLAN_COUNT);
        limpet_statement *statement = prepare(trial);
        cursor = check_page(trial, statement, cursor);
        limpet_finalize(statement);
        if (cursor.data != NULL && chance(&session->random, session->is_large ? 1 : 5)) {
            session_disturb(session, trial->snapshot == NULL);
        }
    } while (cursor.data != NULL);
}

static void check_plans(struct trial *trial, limpet_statement *statement,
                        const struct habits *interruption)
{
    /* The first plan to run meets cold caches, so they take turns at it. */
    uint64_t first = test_random_below(&trial->session->random, PLAN_COUNT);
    for (uint64_t i = 0; i < PLAN_COUNT; i++) {
        trial->plan = (enum query_plan)((first + i) % PLAN_COUNT);
        trial->rows_seen = 0;
        trial->interruption = i + 1 == PLAN_COUNT ? interruption : NULL;
        check_page(trial, statement, (struct value){0});
    }
}

static void ask(struct examiner *examiner, struct session *session, const struct picture *picture,
                limpet_snapshot *snapshot, const struct habits *interruption)
{
    uint64_t *random = &session->random;
    uint32_t columns = shape_columns(&picture->shape) & shape_columns(&session->table.shape);
    size_t place = test_random_below(random, PREPARED_MAX);
    struct question *question = &examiner->prepared[place];
    limpet_statement **statement = &session->prepared[place];
    if (*statement == NULL || limpet_parameter_count(*statement) == 0 ||
        (question->column_needs & ~columns) != 0 || chance(random, 40)) {
        limpet_finalize(*statement);
        *statement = NULL;
        question_invent(question, &picture->shape, columns, random);
    }
    struct trial trial = {.session = session, .question = question, .snapshot = snapshot};
    trial.uses_markers = *statement != NULL || chance(random, 70);
    question_draw_operands(question, picture, &trial.heap, random);
    question_spell(question, &picture->shape, &trial.cql);
    trial.answer = question_answer(question, picture, &trial.heap);
    if (snapshot != NULL) {
        text_add(&session->transcript, "-- On a snapshot: %s\n", trial.cql.literal.data);
    } else {
        text_add(&session->transcript, "%s;\n--# %zu\n", trial.cql.literal.data,
                 trial.answer.count);
    }
    if (*statement == NULL) {
        *statement = prepare(&trial);
    }
    check_plans(&trial, *statement, interruption);
    if (chance(random, 20)) {
        /* An abandoned run must leave nothing behind for the next. */
        limpet_code code = limpet_step(*statement, NULL);
        require(code == LIMPET_ROW || code == LIMPET_DONE);
        limpet_reset(*statement);
    }
    if (interruption == NULL && chance(random, 15)) {
        check_pages(&trial);
    }
    if (chance(random, 15)) {
        forced_plans_check(&examiner->sightings, session, trial.cql.literal.data);
    }
    examiner->question_count++;
    examiner->row_count += trial.answer.count;
    cql_release(&trial.cql);
    heap_release(&trial.heap);
}

void examine(struct examiner *examiner, struct session *session, const struct habits *habits,
             size_t question_count)
{
    struct picture present =
        reference_picture(&session->table, session_now_us(session) / SECOND_US);
    for (size_t i = 0; i < question_count; i++) {
        const struct held_snapshot *snapshot =
            &session->snapshots[test_random_below(&session->random, SNAPSHOTS_MAX)];
        bool interrupts = i + 1 == question_count && chance(&session->random, 15);
        if (snapshot->handle != NULL && chance(&session->random, 30)) {
            ask(examiner, session, &snapshot->picture, snapshot->handle,
                interrupts ? habits : NULL);
        } else {
            ask(examiner, session, &present, NULL, interrupts ? habits : NULL);
        }
    }
    free(present.rows);
}
