#include <pthread.h>

#include "memtable/memtable.h"
#include "sasi/memory/memory_indexes.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "tests/unit/sasi/analysis_fixture.h"

enum {
    ENTRY_COUNT = 600,
    READER_COUNT = 3,
    RANGES_MAX = 4,
};

struct range_list {
    struct term_range items[RANGES_MAX];
    size_t count;
};

/* Mutations that are made in advance, and what each holds in the indexed column. */
struct history {
    struct arena arena;
    struct schema *schema;
    struct index_config config;
    struct memtable *memtable;
    struct memory_indexes *indexes;
    struct mutation mutations[ENTRY_COUNT];
    struct slice values[ENTRY_COUNT];
    struct slice_list terms[ENTRY_COUNT];
    struct slice samples[ENTRY_COUNT]; /* Never null. */
};

struct reader {
    struct history *history;
    struct analyzer *analyzer;
    struct memory_scratch *scratch;
    struct buffer entries;
    struct range_list queries[40];
    bool is_right;
};

static struct slice keep(struct history *history, struct slice bytes)
{
    const void *copy = arena_copy(&history->arena, bytes);
    require(copy != NULL);
    return slice_make(copy, bytes.size);
}

static struct slice make_clustering(struct history *history, struct slice value,
                                    enum clustering_end end, struct buffer *scratch)
{
    struct error error;
    buffer_clear(scratch);
    assert_ok(key_append_clustering(history->schema, &value, 1, end, scratch, &error));
    return keep(history, buffer_slice(scratch));
}

/* A live, expiring or deleted cell in a row; a partition deletion; or a range deletion. */
static void make_mutation(struct history *history, size_t number, uint64_t *random)
{
    struct slice row[] = {
        analysis_random_value(random, TYPE_INT, &history->arena),
        analysis_random_text(random, &history->arena),
        analysis_random_value(random, history->schema->columns[ANALYSIS_VALUE].type,
                              &history->arena),
    };
    history->samples[number] = row[history->config.position];
    uint64_t shape = test_random_below(random, 10);
    bool is_head = shape == 0;
    bool is_range = shape == 1;
    struct buffer scratch = buffer_make(env_default());
    struct mutation *mutation = &history->mutations[number];
    *mutation = (struct mutation){.key = {token_murmur3(row[0]), row[0], SLICE_EMPTY}};
    if (!is_head) {
        mutation->key.clustering = make_clustering(
            history, row[1], is_range ? CLUSTERING_BEFORE : CLUSTERING_ROW, &scratch);
    }
    if (is_range) {
        mutation->range_end = make_clustering(history, row[1], CLUSTERING_AFTER, &scratch);
        row[ANALYSIS_PARTITION] = SLICE_NULL;
    }
    buffer_clear(&scratch);
    bool deletes = is_head || is_range;
    struct body_writer writer =
        body_writer_begin(&scratch, 0, deletes ? (struct deletion){0, 1} : DELETION_NONE, NULL);
    if (deletes) {
        row[ANALYSIS_CLUSTERING] = row[ANALYSIS_VALUE] = SLICE_NULL;
    } else {
        struct cell cell = {.column_id = ANALYSIS_VALUE, .time_s = shape <= 3};
        cell.state = shape == 2 ? CELL_TOMBSTONE : shape == 3 ? CELL_EXPIRING : CELL_LIVE;
        row[ANALYSIS_VALUE] = cell.value = shape == 2 ? SLICE_NULL : row[ANALYSIS_VALUE];
        body_writer_add(&writer, &cell);
    }
    body_writer_end(&writer);
    mutation->body = keep(history, buffer_slice(&scratch));
    history->values[number] = row[history->config.position];
    buffer_release(&scratch);
}

static void note_terms(struct history *history)
{
    struct error error;
    struct analyzer *analyzer;
    assert_ok(analyzer_create(env_default(), &history->config, &analyzer, &error));
    for (size_t number = 0; number < ENTRY_COUNT; number++) {
        struct slice_list terms = {0};
        if (history->values[number].data != NULL) {
            assert_ok(analyzer_terms(analyzer, history->values[number], &terms, &error));
        }
        struct slice *copies = arena_allocate(&history->arena, terms.count * sizeof *copies);
        require(copies != NULL);
        for (size_t i = 0; i < terms.count; i++) {
            copies[i] = keep(history, terms.items[i]);
        }
        history->terms[number] = (struct slice_list){copies, terms.count};
    }
    analyzer_destroy(analyzer);
}

static struct history *history_create(uint64_t *random, const struct type *type,
                                      enum analysis_column column, const char *options,
                                      size_t budget_bytes)
{
    struct error error;
    const struct env *env = env_default();
    struct history *history = calloc(1, sizeof *history);
    require(history != NULL);
    history->arena = arena_make(env);
    history->schema = analysis_schema(type);
    assert_ok(analysis_parse(env, type, column, options, &history->config, &error));
    assert_ok(memtable_create(env, &history->memtable, &error));
    assert_ok(
        memory_indexes_create(env, history->memtable, budget_bytes, &history->indexes, &error));
    for (size_t number = 0; number < ENTRY_COUNT; number++) {
        make_mutation(history, number, random);
    }
    note_terms(history);
    return history;
}

static void history_destroy(struct history *history)
{
    memory_indexes_destroy(history->indexes);
    memtable_destroy(history->memtable);
    schema_release(history->schema);
    arena_release(&history->arena);
    free(history);
}

static void write_until(struct history *history, size_t count)
{
    struct error error;
    for (size_t number = memtable_count(history->memtable); number < count; number++) {
        assert_ok(memtable_stage(history->memtable, &history->mutations[number],
                                 (int64_t)number + 1, &error));
        memtable_commit(history->memtable);
    }
}

/* Takes the first few ranges that the query mentions, however it joins them. */
static void collect_ranges(const struct term_query *query, struct range_list *ranges)
{
    if (query->kind == TERM_QUERY_RANGE && ranges->count < RANGES_MAX) {
        ranges->items[ranges->count++] = query->range;
    }
    for (size_t i = 0; i < query->child_count; i++) {
        collect_ranges(&query->children[i], ranges);
    }
}

static bool selects(const struct range_list *ranges, struct slice_list terms)
{
    bool found = false;
    for (size_t i = 0; i < terms.count * ranges->count; i++) {
        found |= term_range_contains(&ranges->items[i / terms.count], terms.items[i % terms.count]);
    }
    return found;
}

static void reader_open(struct reader *reader, const struct env *env, struct history *history,
                        uint64_t *random)
{
    struct error error;
    *reader = (struct reader){.history = history, .entries = buffer_make(env), .is_right = true};
    assert_ok(analyzer_create(env, &history->config, &reader->analyzer, &error));
    assert_ok(memory_scratch_create(env, &reader->scratch, &error));
    struct slice_list samples = {history->samples, ENTRY_COUNT};
    for (size_t i = 0; i < COUNT_OF(reader->queries);) {
        struct predicate condition =
            analysis_random_condition(random, history->config.type, samples, &history->arena);
        struct term_query query;
        assert_ok(
            analyzer_term_query(reader->analyzer, &condition, &history->arena, &query, &error));
        collect_ranges(&query, &reader->queries[i]);
        i += reader->queries[i].count != 0;
    }
}

static void reader_close(struct reader *reader)
{
    assert_true(reader->is_right);
    buffer_release(&reader->entries);
    memory_scratch_destroy(reader->scratch);
    analyzer_destroy(reader->analyzer);
}

/* Notes whether the search agrees with a scan. Makes no assertions, so any thread may call it. */
static enum status compare(struct reader *reader, size_t query_number, size_t entry_count)
{
    struct error error;
    struct history *history = reader->history;
    const struct range_list *query = &reader->queries[query_number % COUNT_OF(reader->queries)];
    struct memory_search search = {history->schema, reader->analyzer,      query->items,
                                   query->count,    (uint32_t)entry_count, reader->scratch};
    uint64_t estimate;
    TRY(memory_indexes_search(history->indexes, &search, &reader->entries, &error));
    TRY(memory_indexes_estimate(history->indexes, &search, &estimate, &error));
    const uint32_t *found = BUFFER_ITEMS(&reader->entries, uint32_t);
    size_t found_count = BUFFER_COUNT(&reader->entries, uint32_t);
    size_t count = 0;
    for (size_t number = 0; number < entry_count; number++) {
        if (selects(query, history->terms[number])) {
            reader->is_right &= count < found_count && found[count] == number;
            count++;
        }
    }
    reader->is_right &= count == found_count && estimate <= entry_count;
    reader->is_right &= estimate != 0 || count == 0;
    return STATUS_OK;
}

static void check_growing_history(struct history *history, uint64_t *random)
{
    struct reader reader;
    reader_open(&reader, env_default(), history, random);
    for (size_t i = 0; i < COUNT_OF(reader.queries); i++) {
        size_t count = ENTRY_COUNT * i / (COUNT_OF(reader.queries) - 1);
        write_until(history, count);
        assert_int_equal(compare(&reader, i, count), STATUS_OK);
        assert_int_equal(compare(&reader, i, test_random_below(random, count + 1)), STATUS_OK);
    }
    reader_close(&reader);
}

static void searches_equal_a_scan(void **state)
{
    (void)state;
    uint64_t random = test_seed(1);
    for (size_t i = 0; analysis_text_options[i] != NULL; i++) {
        enum analysis_column column = i % 4 == 3 ? ANALYSIS_CLUSTERING : ANALYSIS_VALUE;
        struct history *history =
            history_create(&random, TYPE_TEXT, column, analysis_text_options[i], SIZE_MAX);
        check_growing_history(history, &random);
        history_destroy(history);
    }
    for (enum analysis_column column = ANALYSIS_PARTITION; column <= ANALYSIS_VALUE; column++) {
        struct history *history = history_create(&random, TYPE_INT, column, "", SIZE_MAX);
        check_growing_history(history, &random);
        history_destroy(history);
    }
}

static void a_spent_budget_stops_growth_but_not_searches(void **state)
{
    (void)state;
    static const size_t budgets[] = {0, 8 * KIB, SIZE_MAX};
    size_t used[COUNT_OF(budgets)];
    for (size_t i = 0; i < COUNT_OF(budgets); i++) {
        uint64_t random = test_seed(2);
        struct history *history =
            history_create(&random, TYPE_TEXT, ANALYSIS_VALUE, "mode=contains", budgets[i]);
        check_growing_history(history, &random);
        used[i] = memory_indexes_bytes(history->indexes);
        history_destroy(history);
    }
    assert_true(used[0] == 0 && used[1] >= budgets[1] && used[1] < used[2]);
}

static void a_search_recovers_from_any_failed_allocation(void **state)
{
    (void)state;
    uint64_t random = test_seed(3);
    struct error error;
    struct test_env *test = test_env_create();
    struct history *history =
        history_create(&random, TYPE_TEXT, ANALYSIS_VALUE, "mode=contains ascii=true", 0);
    write_until(history, ENTRY_COUNT);
    bool fired = true;
    for (uint64_t nth = 1; fired; nth++) {
        memory_indexes_destroy(history->indexes);
        assert_ok(memory_indexes_create(&test->env, history->memtable, SIZE_MAX, &history->indexes,
                                        &error));
        struct reader reader;
        reader_open(&reader, &test->env, history, &random);
        fault_allocator_fail(&test->allocator, nth, false);
        for (size_t i = 0; i < 5; i++) {
            enum status status = compare(&reader, i, ENTRY_COUNT);
            assert_true(status == STATUS_OK || status == STATUS_NO_MEMORY);
        }
        fired = fault_allocator_heal(&test->allocator);
        assert_int_equal(compare(&reader, 0, ENTRY_COUNT), STATUS_OK);
        reader_close(&reader);
    }
    history_destroy(history);
    test_env_destroy(test);
}

static void *read_until_complete(void *context)
{
    struct reader *reader = context;
    for (size_t i = 0, count = 0; count < ENTRY_COUNT; i++) {
        count = memtable_count(reader->history->memtable);
        enum status status = compare(reader, i, count);
        reader->is_right &= status == STATUS_OK;
    }
    return NULL;
}

static void readers_share_an_index_while_the_writer_goes_on(void **state)
{
    (void)state;
    uint64_t random = test_seed(4);
    struct history *history =
        history_create(&random, TYPE_TEXT, ANALYSIS_VALUE, "mode=contains", SIZE_MAX);
    struct reader readers[READER_COUNT + 1];
    pthread_t threads[READER_COUNT];
    for (size_t i = 0; i <= READER_COUNT; i++) {
        reader_open(&readers[i], env_default(), history, &random);
    }
    for (size_t i = 0; i < READER_COUNT; i++) {
        require(pthread_create(&threads[i], NULL, read_until_complete, &readers[i]) == 0);
    }
    for (size_t count = 0; count < ENTRY_COUNT;) {
        count += test_random_below(&random, count % 8 == 0 ? 80 : 4);
        count = MIN(count, (size_t)ENTRY_COUNT);
        write_until(history, count);
        assert_int_equal(compare(&readers[READER_COUNT], count, count / 2), STATUS_OK);
    }
    for (size_t i = 0; i < READER_COUNT; i++) {
        pthread_join(threads[i], NULL);
    }
    for (size_t i = 0; i <= READER_COUNT; i++) {
        reader_close(&readers[i]);
    }
    history_destroy(history);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(searches_equal_a_scan),
        cmocka_unit_test(a_spent_budget_stops_growth_but_not_searches),
        cmocka_unit_test(a_search_recovers_from_any_failed_allocation),
        cmocka_unit_test(readers_share_an_index_while_the_writer_goes_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
