#include "tests/crash/action.h"

#include <stdio.h>

enum {
    VALUE_MAX = 1000000000,
    BATCH_WRITES_PER_TABLE = 2,
};

struct author {
    struct action *action;
    uint64_t *random;
    const struct picture_names *names;
    struct picture_table *table;
};

static PRINTF_LIKE(2, 3) void say(struct author *author, const char *format, ...)
{
    char *cql = author->action->cql;
    size_t used = strlen(cql);
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(cql + used, ACTION_CQL_BYTES - used, format, arguments);
    va_end(arguments);
    require(used + (size_t)size < ACTION_CQL_BYTES);
}

static void say_table(struct author *author, const char *verb)
{
    say(author, "%s %s.%s ", verb, author->names->keyspace, author->names->table);
}

static void choose_table(struct author *author, size_t table)
{
    author->names = &picture_names[table];
    author->table = &author->action->outcome.tables[table];
}

static int pick(struct author *author, int bound)
{
    return (int)test_random_below(author->random, (uint64_t)bound);
}

static void insert(struct author *author, int p, int c)
{
    int value = 1 + pick(author, VALUE_MAX);
    bool has_extra = author->table->has_extra;
    author->table->rows[p][c] = (struct picture_row){value, value, has_extra ? value : 0};
    say_table(author, "INSERT INTO");
    say(author, "(p, c, number, title%s) VALUES (%d, %d, %d, 'title %d'",
        has_extra ? ", extra" : "", p, c, value, value);
    if (has_extra) {
        say(author, ", %d", value);
    }
    say(author, "); ");
}

static void update(struct author *author, int p, int c)
{
    author->table->rows[p][c].number = 1 + pick(author, VALUE_MAX);
    say_table(author, "UPDATE");
    say(author, "SET number = %d WHERE p = %d AND c = %d; ", author->table->rows[p][c].number, p,
        c);
}

static void delete_rows(struct author *author, int p, int first, int last)
{
    for (int c = first; c <= last; c++) {
        author->table->rows[p][c] = (struct picture_row){0};
    }
    say_table(author, "DELETE FROM");
    say(author, "WHERE p = %d", p);
    if (first == last) {
        say(author, " AND c = %d", first);
    } else if (first > 0) {
        say(author, " AND c >= %d AND c <= %d", first, last);
    }
    say(author, "; ");
}

static void write_one(struct author *author)
{
    int p = pick(author, PICTURE_PARTITIONS);
    int c = pick(author, PICTURE_CLUSTERINGS);
    if (author->table->rows[p][c].number == 0 || pick(author, 3) == 0) {
        insert(author, p, c);
    } else if (pick(author, 2) == 0) {
        update(author, p, c);
    } else {
        delete_rows(author, p, c, pick(author, 2) == 0 ? c : PICTURE_CLUSTERINGS - 1);
    }
}

static void write_batch(struct author *author)
{
    say(author, "BEGIN BATCH ");
    for (size_t at = 0; at < PICTURE_TABLES * BATCH_WRITES_PER_TABLE; at++) {
        choose_table(author, at % PICTURE_TABLES);
        if (author->table->exists) {
            write_one(author);
        }
    }
    say(author, "APPLY BATCH");
}

static void fill(struct author *author)
{
    say(author, "BEGIN BATCH ");
    for (int p = 0; p < PICTURE_PARTITIONS; p++) {
        for (int c = 0; c < PICTURE_CLUSTERINGS; c++) {
            insert(author, p, c);
        }
    }
    say(author, "APPLY BATCH");
}

static void toggle_keyspace(struct author *author)
{
    struct picture *outcome = &author->action->outcome;
    outcome->has_side_keyspace = !outcome->has_side_keyspace;
    outcome->tables[PICTURE_SIDE_TABLE] = (struct picture_table){0};
    say(author, "%s KEYSPACE side", outcome->has_side_keyspace ? "CREATE" : "DROP");
}

static void toggle_table(struct author *author)
{
    *author->table = (struct picture_table){.exists = !author->table->exists};
    say_table(author, author->table->exists ? "CREATE TABLE" : "DROP TABLE");
    if (author->table->exists) {
        say(author, "(p int, c int, number int, title text, PRIMARY KEY (p, c)) "
                    "WITH gc_grace_seconds = 0");
    }
}

static void toggle_column(struct author *author)
{
    author->table->has_extra = !author->table->has_extra;
    for (int p = 0; p < PICTURE_PARTITIONS; p++) {
        for (int c = 0; c < PICTURE_CLUSTERINGS; c++) {
            author->table->rows[p][c].extra = 0;
        }
    }
    say_table(author, "ALTER TABLE");
    say(author, "%s", author->table->has_extra ? "ADD extra int" : "DROP extra");
}

static void toggle_index(struct author *author, size_t index)
{
    const char *name = author->names->indexes[index];
    author->table->has_index[index] = !author->table->has_index[index];
    if (!author->table->has_index[index]) {
        say(author, "DROP INDEX %s.%s", author->names->keyspace, name);
        return;
    }
    say(author, "CREATE INDEX %s ", name);
    say_table(author, "ON");
    say(author, "%s", index == 0 ? "(number)" : "(title) WITH OPTIONS = {'mode': 'CONTAINS'}");
}

static void toggle_number_index(struct author *author)
{
    toggle_index(author, 0);
}

static void toggle_title_index(struct author *author)
{
    toggle_index(author, 1);
}

static void truncate_table(struct author *author)
{
    memset(author->table->rows, 0, sizeof author->table->rows);
    say_table(author, "TRUNCATE");
}

static void flush(struct author *author)
{
    say(author, "FLUSH");
}

static void compact(struct author *author)
{
    say_table(author, "COMPACT");
}

static void rebuild_index(struct author *author)
{
    say(author, "REBUILD INDEX %s.%s", author->names->keyspace, author->names->indexes[1]);
}

static void verify(struct author *author)
{
    say(author, "VERIFY");
}

static const struct {
    void (*compose)(struct author *author);
    unsigned weight;
} kinds[ACTION_KINDS] = {
    [ACTION_WRITE] = {write_one, 40},
    [ACTION_BATCH] = {write_batch, 24},
    [ACTION_FILL] = {fill, 6},
    [ACTION_CREATE_OR_DROP_KEYSPACE] = {toggle_keyspace, 1},
    [ACTION_CREATE_OR_DROP_TABLE] = {toggle_table, 1},
    [ACTION_ADD_OR_DROP_COLUMN] = {toggle_column, 3},
    [ACTION_CREATE_OR_DROP_NUMBER_INDEX] = {toggle_number_index, 3},
    [ACTION_CREATE_OR_DROP_TITLE_INDEX] = {toggle_title_index, 2},
    [ACTION_TRUNCATE] = {truncate_table, 2},
    [ACTION_FLUSH] = {flush, 4},
    [ACTION_COMPACT] = {compact, 2},
    [ACTION_SYNC] = {NULL, 6},
    [ACTION_REBUILD_INDEX] = {rebuild_index, 3},
    [ACTION_VERIFY] = {verify, 1},
};

static enum action_kind possible_kind(const struct picture *before, enum action_kind kind,
                                      size_t table)
{
    if (kind == ACTION_CREATE_OR_DROP_KEYSPACE ||
        (table == PICTURE_SIDE_TABLE && !before->has_side_keyspace)) {
        return ACTION_CREATE_OR_DROP_KEYSPACE;
    }
    if (!before->tables[table].exists) {
        return ACTION_CREATE_OR_DROP_TABLE;
    }
    if (kind == ACTION_REBUILD_INDEX && !before->tables[table].has_index[1]) {
        return ACTION_CREATE_OR_DROP_TITLE_INDEX;
    }
    return kind;
}

void action_make(struct action *action, const struct picture *before, enum action_kind kind,
                 size_t table, uint64_t *random)
{
    action->kind = possible_kind(before, kind, table);
    action->outcome = *before;
    action->cql[0] = '\0';
    struct author author = {.action = action, .random = random};
    choose_table(&author, table);
    if (kinds[action->kind].compose != NULL) {
        kinds[action->kind].compose(&author);
    }
}

enum action_kind action_random_kind(uint64_t *random)
{
    uint64_t total = 0;
    for (size_t kind = 0; kind < ACTION_KINDS; kind++) {
        total += kinds[kind].weight;
    }
    enum action_kind kind = ACTION_WRITE;
    for (uint64_t left = test_random_below(random, total); left >= kinds[kind].weight; kind++) {
        left -= kinds[kind].weight;
    }
    return kind;
}

limpet_code action_run(const struct action *action, limpet_database *database,
                       limpet_error *failure)
{
    return action->kind == ACTION_SYNC ? limpet_sync(database, failure)
                                       : limpet_execute(database, action->cql, failure);
}
