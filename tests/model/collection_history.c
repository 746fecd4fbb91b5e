/* Random writes to elements, and searches for them, held against the model of collections.h. */
#include <inttypes.h>

#include "api/testing.h"
#include "tests/model/changes.h"
#include "tests/model/collections.h"

enum {
    STEPS = 250,
    ITEMS_MAX = 3,
    /* The positions in a list: prepended, written whole at the engine's time, then appended. */
    WHOLE_POSITIONS = 1 << 20,
};

struct history {
    struct session session;
    struct held_partition partitions[PARTITIONS];
    unsigned timestamps; /* How often, in percent, a write has USING TIMESTAMP. */
    unsigned ttls;
    int64_t last_position;
    uint64_t rows_compared;
};

/* One statement. What it does to the model is done to a copy, as it may not be applied. */
struct edit {
    struct history *history;
    uint64_t *random;
    size_t row;
    enum holder_kind kind;
    struct held_partition *before;
    struct held_partition after;
    struct held_element stamp;
    bool has_timestamp;
    struct text text;
};

static int below(uint64_t *random, size_t bound)
{
    return (int)test_random_below(random, bound);
}

static int64_t now_s(const struct history *history)
{
    return session_now_us(&history->session) / SECOND_US;
}

/* Writes -------------------------------------------------------------------------------------- */

static void offer(struct edit *edit, int64_t key, int value)
{
    struct held_element element = edit->stamp;
    element.key = key;
    element.value = value;
    holder_offer(holder_of(&edit->after, edit->row, edit->kind), element);
}

static struct contents invent_contents(struct edit *edit, enum holder_kind kind)
{
    struct contents contents = {0};
    for (int key = 0; key < KEYS && contents.count < ITEMS_MAX; key++) {
        if (chance(edit->random, 45)) {
            int value = kind <= HOLDER_TUPLES ? key : below(edit->random, KEYS);
            contents.elements[contents.count++] = (struct held_element){.key = key, .value = value};
        }
    }
    contents_spell(&contents, kind, &edit->text);
    return contents;
}

/* In a list, the items go to a new position: below 0, among the whole values, or above those. */
static void add_items(struct edit *edit, int side)
{
    struct contents contents = invent_contents(edit, edit->kind);
    int64_t position = ++edit->history->last_position;
    position = side < 0 ? -position : side > 0 ? WHOLE_POSITIONS + position : position;
    for (size_t i = 0; i < contents.count; i++) {
        int64_t key = contents.elements[i].key;
        offer(edit, holder_is_list(edit->kind) ? position * KEYS + key : key,
              contents.elements[i].value);
    }
}

static void write_whole(struct edit *edit)
{
    holder_delete(holder_of(&edit->after, edit->row, edit->kind), edit->stamp.timestamp - 1);
    add_items(edit, edit->has_timestamp);
}

static void remove_items(struct edit *edit)
{
    struct contents stored = contents_of(edit->before, edit->row, edit->kind, now_s(edit->history));
    struct contents removed =
        invent_contents(edit, edit->kind == HOLDER_MAP ? HOLDER_SET : edit->kind);
    for (size_t i = 0; i < removed.count; i++) {
        if (!holder_is_list(edit->kind)) {
            offer(edit, removed.elements[i].key, NO_VALUE);
        }
        for (size_t at = 0; holder_is_list(edit->kind) && at < stored.count; at++) {
            if (stored.elements[at].value == removed.elements[i].value) {
                offer(edit, stored.elements[at].key, NO_VALUE);
            }
        }
    }
}

/* Appends an element or a field, and sets its key. Returns false for a list that has none. */
static bool choose_part(struct edit *edit, int64_t *key)
{
    struct contents stored = contents_of(edit->before, edit->row, edit->kind, now_s(edit->history));
    if (holder_is_list(edit->kind) && stored.count == 0) {
        return false;
    }
    int index = below(edit->random, holder_is_list(edit->kind) ? stored.count : KEYS);
    *key = holder_is_list(edit->kind) ? stored.elements[index].key : index;
    text_add(&edit->text,
             edit->kind == HOLDER_FIELDS   ? ".f%d"
             : edit->kind == HOLDER_TUPLES ? "[(%d, 'x')]"
                                           : "[%d]",
             index);
    return true;
}

static void add_using(struct edit *edit, bool takes_ttl)
{
    bool has_ttl = takes_ttl && edit->stamp.expiry_s != 0;
    if (has_ttl) {
        text_add(&edit->text, " USING TTL %" PRId64, edit->stamp.expiry_s - now_s(edit->history));
    }
    if (edit->has_timestamp) {
        text_add(&edit->text, " %s TIMESTAMP %" PRId64, has_ttl ? "AND" : "USING",
                 edit->stamp.timestamp);
    }
}

static void update(struct edit *edit)
{
    int kind = (int)edit->kind;
    int choice = below(edit->random, 100);
    bool has_room = holder_of(edit->before, edit->row, edit->kind)->count + ITEMS_MAX < SLOTS / 2;
    int64_t key;
    text_add(&edit->text, "UPDATE t");
    add_using(edit, true);
    text_add(&edit->text, " SET c%d", kind);
    if (edit->kind >= HOLDER_MAP && (choice < 30 || (edit->kind == HOLDER_FIELDS && choice < 80)) &&
        choose_part(edit, &key)) {
        int value = below(edit->random, KEYS);
        text_add(&edit->text, " = %d", value);
        offer(edit, key, value);
    } else if (choice >= 80 || !has_room) {
        text_add(&edit->text, " = ");
        write_whole(edit);
    } else if (choice >= 60) {
        text_add(&edit->text, " = c%d - ", kind);
        remove_items(edit);
    } else if (choice >= 48 && holder_is_list(edit->kind)) {
        text_add(&edit->text, " = ");
        add_items(edit, -1);
        text_add(&edit->text, " + c%d", kind);
    } else {
        text_add(&edit->text, " += ");
        add_items(edit, 1);
    }
}

/* Returns whether it names a row. */
static bool erase(struct edit *edit)
{
    int64_t timestamp = edit->stamp.timestamp;
    int choice = below(edit->random, 100);
    int64_t key;
    text_add(&edit->text, "DELETE");
    if (choice < 10) {
        edit->after.deleted_at = MAX(edit->after.deleted_at, timestamp);
    } else if (choice < 30) {
        struct held_row *row = &edit->after.rows[edit->row];
        row->deleted_at = MAX(row->deleted_at, timestamp);
    } else {
        text_add(&edit->text, " c%d", (int)edit->kind);
        if (choice >= 50 && choose_part(edit, &key)) {
            offer(edit, key, NO_VALUE);
        } else {
            holder_delete(holder_of(&edit->after, edit->row, edit->kind), timestamp);
        }
    }
    text_add(&edit->text, " FROM t");
    add_using(edit, false);
    return choice >= 10 && (choice < 30 || edit->kind != HOLDER_STATIC_LIST);
}

static void insert(struct edit *edit, size_t partition)
{
    text_add(&edit->text, "INSERT INTO t (p, r, c0, c1, c2, c3, c4) VALUES (%zu, %zu", partition,
             edit->row);
    for (edit->kind = HOLDER_SET; edit->kind < HOLDER_STATIC_LIST; edit->kind++) {
        text_add(&edit->text, ", ");
        write_whole(edit);
    }
    text_add(&edit->text, ")");
    add_using(edit, true);
    holder_offer(&edit->after.rows[edit->row].marker, edit->stamp);
}

/* Appends a test of an element, which is the same after WHERE and IF. Returns whether it holds. */
static bool add_test(uint64_t *random, struct held_partition *partition, size_t row, int64_t now,
                     struct text *out)
{
    static const enum holder_kind kinds[] = {HOLDER_SET,        HOLDER_TUPLES, HOLDER_MAP,
                                             HOLDER_MAP,        HOLDER_MAP,    HOLDER_LIST,
                                             HOLDER_STATIC_LIST};
    size_t form = test_random_below(random, COUNT_OF(kinds));
    int key = form == 2 || form == 3 ? below(random, KEYS) : NO_VALUE;
    int value = form != 2 ? below(random, KEYS) : NO_VALUE;
    text_add(out, " c%d", (int)kinds[form]);
    if (key == NO_VALUE) {
        text_add(out, kinds[form] == HOLDER_TUPLES ? " CONTAINS (%d, 'x')" : " CONTAINS %d", value);
    } else if (value == NO_VALUE) {
        text_add(out, " CONTAINS KEY %d", key);
    } else {
        text_add(out, "[%d] = %d", key, value);
    }
    struct contents contents = contents_of(partition, row, kinds[form], now);
    bool holds = false;
    for (size_t i = 0; i < contents.count; i++) {
        holds |= (key == NO_VALUE || contents.elements[i].key == key) &&
                 (value == NO_VALUE || contents.elements[i].value == value);
    }
    return holds;
}

static void run_conditional(struct edit *edit)
{
    struct session *session = &edit->history->session;
    bool holds = held_row_exists(edit->before, edit->row, now_s(edit->history));
    text_add(&edit->text, " IF");
    if (chance(edit->random, 30)) {
        text_add(&edit->text, " EXISTS");
    } else {
        holds = add_test(edit->random, edit->before, edit->row, now_s(edit->history), &edit->text);
    }
    text_add(&session->transcript, "%s;\n--# 1\n", edit->text.data);
    limpet_statement *statement = session_prepare(session, edit->text.data);
    limpet_error error = {0};
    if (limpet_step(statement, &error) != LIMPET_ROW ||
        limpet_column_int64(statement, 0) != holds) {
        session_fail(session, "%s\nshould %sbe applied. %s", edit->text.data, holds ? "" : "not ",
                     error.message);
    }
    limpet_finalize(statement);
    edit->after = holds ? edit->after : *edit->before;
}

/* Explicit timestamps fall on few points, some a microsecond apart, and never on the engine's. */
static void choose_stamp(struct edit *edit)
{
    static const int64_t spacing_us = 20000;
    struct history *history = edit->history;
    session_advance(&history->session, 2 * TIMESTAMP_GRAIN_US);
    edit->stamp.timestamp = session_now_us(&history->session);
    edit->has_timestamp = chance(edit->random, history->timestamps);
    if (edit->has_timestamp) {
        int64_t point = edit->stamp.timestamp / spacing_us + 1 - below(edit->random, 3);
        edit->stamp.timestamp = point * spacing_us + TIMESTAMP_GRAIN_US + below(edit->random, 2);
    }
    if (chance(edit->random, history->ttls)) {
        edit->stamp.expiry_s = now_s(history) + 1 + below(edit->random, 8);
    }
}

static void write_once(struct history *history)
{
    static struct edit edit;
    uint64_t *random = &history->session.random;
    size_t partition = test_random_below(random, PARTITIONS);
    edit = (struct edit){
        .history = history, .random = random, .before = &history->partitions[partition]};
    edit.after = *edit.before;
    edit.row = test_random_below(random, ROWS);
    edit.kind = (enum holder_kind)test_random_below(random, HOLDER_COUNT);
    choose_stamp(&edit);
    bool names_row = false;
    if (chance(random, 12)) {
        insert(&edit, partition);
    } else {
        if (chance(random, 20)) {
            names_row = erase(&edit);
        } else {
            update(&edit);
            names_row = edit.kind != HOLDER_STATIC_LIST;
        }
        text_add(&edit.text, " WHERE p = %zu", partition);
    }
    if (names_row) {
        text_add(&edit.text, " AND r = %zu", edit.row);
    }
    if (names_row && !edit.has_timestamp && chance(random, 25)) {
        run_conditional(&edit);
    } else {
        session_execute(&history->session, "%s", edit.text.data);
    }
    *edit.before = edit.after;
    text_release(&edit.text);
}

/* Queries ------------------------------------------------------------------------------------- */

/* The same seed gives the same clause for each row. */
static bool add_where(uint64_t seed, struct held_partition *partition, size_t row, int64_t now,
                      struct text *out)
{
    if (chance(&seed, 25)) {
        return true;
    }
    text_add(out, " WHERE");
    bool holds = add_test(&seed, partition, row, now, out);
    bool any = chance(&seed, 30);
    for (int more = below(&seed, 3); more > 0; more--) {
        text_add(out, any ? " OR" : " AND");
        bool also = add_test(&seed, partition, row, now, out);
        holds = any ? holds || also : holds && also;
    }
    text_add(out, " ALLOW FILTERING");
    return holds;
}

/* Returns the number of rows. A partition with static cells alone shows one without a key. */
static size_t spell_partition(struct history *history, size_t number, uint64_t seed,
                              struct text *out)
{
    struct held_partition *partition = &history->partitions[number];
    int64_t now = now_s(history);
    bool any_row = false;
    size_t count = 0;
    for (size_t row = 0; row < ROWS; row++) {
        bool exists = held_row_exists(partition, row, now);
        any_row |= exists;
        bool static_row = row + 1 == ROWS && !any_row &&
                          contents_of(partition, row, HOLDER_STATIC_LIST, now).count != 0;
        struct text clause = {0};
        if ((exists || static_row) && add_where(seed, partition, row, now, &clause)) {
            text_add(out, static_row ? "%zu null" : "%zu %zu", number, row);
            for (enum holder_kind kind = HOLDER_SET; kind < HOLDER_COUNT; kind++) {
                struct contents contents = contents_of(partition, row, kind, now);
                text_add(out, " ");
                contents_spell(&contents, kind, out);
            }
            text_add(out, "\n");
            count++;
        }
        text_release(&clause);
    }
    return count;
}

static void check_answer(struct session *session, const char *query, const char *expected)
{
    text_add(&session->transcript, "-- %s\n", query);
    limpet_statement *statement = session_prepare(session, query);
    for (enum query_plan plan = QUERY_PLAN_CHEAPEST; plan <= QUERY_PLAN_TERM_ORDER; plan++) {
        struct text found = {0};
        text_add(&found, "%s", "");
        testing_force_plan(statement, plan);
        limpet_error error;
        limpet_code code;
        while ((code = limpet_step(statement, &error)) == LIMPET_ROW) {
            for (size_t i = 0; i < limpet_column_count(statement); i++) {
                const char *value = limpet_column_text(statement, i, NULL);
                text_add(&found, "%s%s", i == 0 ? "" : " ", value != NULL ? value : "null");
            }
            text_add(&found, "\n");
        }
        session_check(session, code, &error);
        if (strcmp(found.data, expected) != 0) {
            session_fail(session, "%s\nPlan %d, expected\n%sfound\n%s", query, plan, expected,
                         found.data);
        }
        text_release(&found);
    }
    limpet_finalize(statement);
}

static void ask(struct history *history)
{
    static const size_t by_token[PARTITIONS] = {1, 0, 2};
    uint64_t seed = test_random(&history->session.random);
    struct text clause = {0};
    struct text query = {0};
    struct text expected = {0};
    text_add(&clause, "%s", "");
    text_add(&expected, "%s", "");
    add_where(seed, history->partitions, 0, 0, &clause);
    size_t count = 0;
    for (size_t i = 0; i < PARTITIONS; i++) {
        count += spell_partition(history, by_token[i], seed, &expected);
    }
    text_add(&query, "SELECT p, r, c0, c1, c2, c3, c4, c5 FROM t%s", clause.data);
    check_answer(&history->session, query.data, expected.data);
    query.size = 0;
    expected.size = 0;
    text_add(&query, "SELECT count(*) FROM t%s", clause.data);
    text_add(&expected, "%zu\n", count);
    check_answer(&history->session, query.data, expected.data);
    history->rows_compared += count;
    text_release(&clause);
    text_release(&query);
    text_release(&expected);
}

/* Histories ----------------------------------------------------------------------------------- */

static void create_table(struct history *history)
{
    static const char *const targets[] = {"c0",          "c1", "VALUES(c2)", "KEYS(c2)",
                                          "ENTRIES(c2)", "c3", "c5"};
    struct session *session = &history->session;
    session_execute(session, "CREATE TYPE four (f0 int, f1 int, f2 int, f3 int)");
    /* Late writes are sure to meet their tombstones only within the grace period. */
    session_execute(
        session,
        "CREATE TABLE t (p int, r int, c0 set<int>, c1 set<frozen<tuple<int, text>>>, "
        "c2 map<int, int>, c3 list<int>, c4 four, c5 list<int> STATIC, PRIMARY KEY (p, r)) "
        "WITH gc_grace_seconds = %d AND compaction = {%s}",
        history->timestamps != 0 ? 864000 : 2 * below(&session->random, 2),
        chance(&session->random, 50) ? "'enabled': false" : "'min_threshold': 2");
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        if (chance(&session->random, 80)) {
            session_execute(session, "CREATE INDEX ON t (%s)", targets[i]);
        }
    }
}

uint64_t collections_live(uint64_t seed)
{
    static struct history history;
    history =
        (struct history){.session = {.seed = seed, .random = seed, .test = test_env_create()}};
    struct session *session = &history.session;
    session->table.shape.token_mask = UINT64_MAX;
    history.timestamps = chance(&session->random, 50) ? 40 : 0;
    history.ttls = chance(&session->random, 60) ? 30 : 0;
    session_open(session);
    create_table(&history);
    for (size_t step = 0; step < STEPS; step++) {
        int choice = below(&session->random, 100);
        if (choice < 68) {
            write_once(&history);
        } else if (choice < 90) {
            ask(&history);
        } else if (choice < 93) {
            session_advance(session, (int64_t)below(&session->random, 4) * SECOND_US);
        } else {
            session_disturb(session, true);
        }
    }
    session_execute(session, "VERIFY");
    session_close(session);
    test_env_destroy(session->test);
    text_release(&session->transcript);
    return history.rows_compared;
}
