/*
 * What is typed into a search box. No text may fail, an index must find what a scan finds, and a
 * highlighted value must still be the value as text.
 */
#include "api/testing.h"
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/sample.h"
#include "tests/support/test.h"

const unsigned fuzz_mutation_count = 2500;

static const char *const sentences[] = {
    "The runners were running past O’Hara's shops at five o'clock.",
    "error:timeout <b>while</b> running & \"the nightly job\" v3.14",
    "L’avion qu'il préférait, l'été dernier, coûte 10 000 €",
    "他住在海上。海南有iPhone手机 ｺｰﾋｰ 😀",
    "red red red kite or red sky",
    "",
};

static const char *const seeds[] = {
    "red kite",
    "\"the nightly job\" -error or runni*",
    "l'avion or été -\"qu'il préférait\" shop's 3.14",
    "海上 -上海 iphone手机 “five o’clock” <b> r* or or - * \"",
};

enum {
    QUERY_MATCH,
    QUERY_RANK,
    QUERY_HIGHLIGHT,
    QUERY_COUNT,
};

static const char *const queries[QUERY_COUNT] = {
    "SELECT id FROM t WHERE en MATCH ? OR fr MATCH ?",
    "SELECT id, bm25(en, ?) FROM t ORDER BY fr BM25 OF ? LIMIT 3",
    "SELECT en, highlight(en, ?), highlight(fr, ?, 3) FROM t",
};

/* Each sentence is in an SSTable, and again among the fresh rows. */
static limpet_database *fill_database(void)
{
    limpet_database *database = NULL;
    limpet_statement *insert = NULL;
    require(sample_open(test_env_create(), &database) == LIMPET_OK);
    require(limpet_execute(database,
                           "CREATE TABLE t (id int PRIMARY KEY, en text, fr text);"
                           "CREATE INDEX ON t (en) WITH OPTIONS = {'language': 'en'};"
                           "CREATE INDEX ON t (fr) WITH OPTIONS = {'language': 'fr'}",
                           NULL) == LIMPET_OK);
    require(limpet_prepare(database, "INSERT INTO t (id, en, fr) VALUES (?, ?, ?)",
                           LIMPET_TERMINATED, &insert, NULL) == LIMPET_OK);
    for (size_t id = 0; id < 2 * COUNT_OF(sentences); id++) {
        const char *sentence = sentences[id % COUNT_OF(sentences)];
        require(id != COUNT_OF(sentences) || limpet_flush(database, NULL) == LIMPET_OK);
        limpet_bind_int64(insert, 0, (int64_t)id);
        limpet_bind_text(insert, 1, sentence, LIMPET_TERMINATED);
        limpet_bind_text(insert, 2, sentence, LIMPET_TERMINATED);
        require(limpet_step(insert, NULL) == LIMPET_DONE);
    }
    limpet_finalize(insert);
    return database;
}

static limpet_statement *start(size_t query, enum query_plan plan, struct slice text)
{
    static limpet_database *database;
    static limpet_statement *statements[QUERY_COUNT];
    database = database != NULL ? database : fill_database();
    require(statements[query] != NULL || limpet_prepare(database, queries[query], LIMPET_TERMINATED,
                                                        &statements[query], NULL) == LIMPET_OK);
    testing_force_plan(statements[query], plan);
    for (size_t parameter = 0; parameter < 2; parameter++) {
        require(limpet_bind_text(statements[query], parameter, (const char *)text.data,
                                 text.size) == LIMPET_OK);
    }
    return statements[query];
}

static bool step(limpet_statement *statement)
{
    limpet_error error;
    limpet_code code = limpet_step(statement, &error);
    if (code != LIMPET_ROW && code != LIMPET_DONE) {
        test_fail(error.message, __FILE__, __LINE__);
    }
    return code == LIMPET_ROW;
}

static struct slice column(limpet_statement *statement, size_t number)
{
    size_t size = 0;
    const void *bytes = limpet_column_bytes(statement, number, &size);
    return slice_make(bytes, size);
}

static void compare_plans(size_t query, struct slice text)
{
    struct buffer rows[2] = {buffer_make(env_default()), buffer_make(env_default())};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        limpet_statement *statement =
            start(query, i == 0 ? QUERY_PLAN_SCAN : QUERY_PLAN_PER_RUN, text);
        while (step(statement)) {
            for (size_t number = 0; number < limpet_column_count(statement); number++) {
                buffer_append_sized(&rows[i], column(statement, number));
            }
        }
    }
    require(slice_equal(buffer_slice(&rows[0]), buffer_slice(&rows[1])));
    buffer_release(&rows[0]);
    buffer_release(&rows[1]);
}

/* What a browser shows of the HTML, which may hold no markup but well paired <b>. */
static void append_shown(struct slice html, struct buffer *shown)
{
    static const char *const markup[][2] = {
        {"<b>", ""},   {"</b>", ""},     {"&amp;", "&"}, {"&lt;", "<"},
        {"&gt;", ">"}, {"&quot;", "\""}, {"&#39;", "'"},
    };
    bool is_bold = false;
    while (html.size != 0) {
        size_t kind = 0;
        while (kind < COUNT_OF(markup) &&
               !slice_starts_with(html, slice_from_string(markup[kind][0]))) {
            kind++;
        }
        bool is_markup = kind < COUNT_OF(markup);
        require(is_markup || strchr("<>&\"'", html.data[0]) == NULL);
        require(kind > 1 || kind == is_bold);
        is_bold ^= kind <= 1;
        buffer_append_slice(shown, is_markup ? slice_from_string(markup[kind][1])
                                             : slice_make(html.data, 1));
        size_t size = is_markup ? strlen(markup[kind][0]) : 1;
        html = slice_make(html.data + size, html.size - size);
    }
    require(!is_bold);
}

static void check_highlights(struct slice text)
{
    struct buffer shown = buffer_make(env_default());
    limpet_statement *statement = start(QUERY_HIGHLIGHT, QUERY_PLAN_CHEAPEST, text);
    while (step(statement)) {
        struct slice value = column(statement, 0);
        buffer_clear(&shown);
        append_shown(column(statement, 1), &shown);
        require(slice_equal(buffer_slice(&shown), value));
        buffer_clear(&shown);
        append_shown(column(statement, 2), &shown);
        require(memmem(value.data, value.size, buffer_slice(&shown).data, shown.size) != NULL);
    }
    buffer_release(&shown);
}

void fuzz_seeds(seed_visitor *visit)
{
    for (size_t i = 0; i < COUNT_OF(seeds); i++) {
        visit(slice_from_string(seeds[i]));
    }
}

bool fuzz_run(struct slice input)
{
    /* Bytes that are not UTF-8 are no text, and a binding refuses them. So they become quotes. */
    struct buffer text = buffer_make(env_default());
    for (size_t at = 0, size = 0; at < input.size; at += size) {
        struct error error;
        size =
            input.data[at] < 0xC0 ? 1 : (size_t)__builtin_clz(~(unsigned)input.data[at] << 24 | 1);
        struct slice character = slice_make(input.data + at, MIN(size, input.size - at));
        bool is_valid = type_validate(TYPE_TEXT, character, &error) == STATUS_OK;
        buffer_append_slice(&text, is_valid ? character : slice_from_string("\""));
        size = is_valid ? character.size : 1;
    }
    compare_plans(QUERY_MATCH, buffer_slice(&text));
    compare_plans(QUERY_RANK, buffer_slice(&text));
    check_highlights(buffer_slice(&text));
    bool was_text = slice_equal(buffer_slice(&text), input);
    buffer_release(&text);
    return was_text;
}
