#include "tests/crash/picture.h"

#include <stdio.h>

enum {
    CQL_BYTES = 256
};

const struct picture_names picture_names[PICTURE_TABLES] = {
    {"main", "a", {"a_number", "a_title"}},
    {"main", "b", {"b_number", "b_title"}},
    {"side", "c", {"c_number", "c_title"}},
};

struct search {
    const char *where;
    enum query_plan plan;
    bool needs_number;
    bool needs_title;
};

static const struct search scan = {"", QUERY_PLAN_SCAN, false, false};

static const struct search searches[] = {
    {"WHERE number > 0", QUERY_PLAN_PER_RUN, true, false},
    {"WHERE title LIKE '%1%'", QUERY_PLAN_BY_KEY, false, true},
    {"WHERE number > 0 AND title LIKE '%1%'", QUERY_PLAN_PER_RUN, true, true},
};

static void read_row(limpet_statement *statement, struct picture_table *table)
{
    int64_t partition = limpet_column_int64(statement, 0);
    int64_t clustering = limpet_column_int64(statement, 1);
    require(partition >= 0 && partition < PICTURE_PARTITIONS);
    require(clustering >= 0 && clustering < PICTURE_CLUSTERINGS);
    struct picture_row *row = &table->rows[partition][clustering];
    assert_int_equal(row->number, 0);
    row->number = (int)limpet_column_int64(statement, 2);
    assert_int_not_equal(row->number, 0);
    size_t size = 0;
    const char *title = limpet_column_bytes(statement, 3, &size);
    for (size_t at = strlen("title "); at < size; at++) {
        row->title = row->title * 10 + (title[at] - '0');
    }
    row->extra = (int)limpet_column_int64(statement, 4);
}

static limpet_code read_rows(limpet_database *database, const struct picture_names *names,
                             const struct search *search, struct picture_table *table,
                             limpet_error *failure)
{
    char cql[CQL_BYTES];
    (void)snprintf(cql, sizeof cql, "SELECT p, c, number, title%s FROM %s.%s %s ALLOW FILTERING",
                   table->has_extra ? ", extra" : "", names->keyspace, names->table, search->where);
    memset(table->rows, 0, sizeof table->rows);
    limpet_statement *statement;
    limpet_code code = limpet_prepare(database, cql, LIMPET_TERMINATED, &statement, failure);
    if (code != LIMPET_OK) {
        return code;
    }
    testing_force_plan(statement, search->plan);
    while ((code = limpet_step(statement, failure)) == LIMPET_ROW) {
        read_row(statement, table);
    }
    limpet_finalize(statement);
    return code == LIMPET_DONE ? LIMPET_OK : code;
}

static bool has_digit_one(int value)
{
    while (value != 0 && value % 10 != 1) {
        value /= 10;
    }
    return value != 0;
}

static void check_found(const struct search *search, const struct picture_table *scanned,
                        const struct picture_table *found)
{
    for (int p = 0; p < PICTURE_PARTITIONS; p++) {
        for (int c = 0; c < PICTURE_CLUSTERINGS; c++) {
            struct picture_row row = scanned->rows[p][c];
            if (search->needs_title && !has_digit_one(row.title)) {
                row = (struct picture_row){0};
            }
            assert_memory_equal(&found->rows[p][c], &row, sizeof row);
        }
    }
}

static limpet_code read_table(limpet_database *database, const struct picture_names *names,
                              struct picture_table *table, limpet_error *failure)
{
    limpet_code code = read_rows(database, names, &scan, table, failure);
    for (size_t at = 0; at < COUNT_OF(searches) && code == LIMPET_OK; at++) {
        const struct search *search = &searches[at];
        if ((search->needs_number && !table->has_index[0]) ||
            (search->needs_title && !table->has_index[1])) {
            continue;
        }
        struct picture_table found = *table;
        code = read_rows(database, names, search, &found, failure);
        if (code == LIMPET_OK) {
            check_found(search, table, &found);
        }
    }
    return code;
}

static void read_schema(const struct schema *schema, const struct picture_names *names,
                        struct picture_table *table)
{
    table->exists = true;
    table->has_extra = schema_column_named(schema, "extra") != NULL;
    for (size_t at = 0; at < PICTURE_INDEXES; at++) {
        const struct index_definition *index = schema_index_named(schema, names->indexes[at]);
        table->has_index[at] = index != NULL && index->ready;
    }
}

limpet_code picture_try_take(limpet_database *database, struct picture *picture,
                             limpet_error *failure)
{
    struct view view;
    view_acquire(testing_engine(database), &view);
    *picture = (struct picture){.has_side_keyspace = view_has_keyspace(&view, "side")};
    limpet_code code = LIMPET_OK;
    for (size_t at = 0; at < PICTURE_TABLES && code == LIMPET_OK; at++) {
        const struct picture_names *names = &picture_names[at];
        const struct table_view *table = view_table_named(&view, names->keyspace, names->table);
        if (table != NULL) {
            read_schema(table->sources.schema, names, &picture->tables[at]);
            code = read_table(database, names, &picture->tables[at], failure);
        }
    }
    view_release(&view);
    return code;
}

struct picture picture_take(limpet_database *database)
{
    struct picture picture;
    limpet_error failure;
    assert_done(picture_try_take(database, &picture, &failure));
    return picture;
}

bool picture_equal(const struct picture *left, const struct picture *right)
{
    return memcmp(left, right, sizeof *left) == 0;
}

void picture_print(const char *label, const struct picture *picture)
{
    print_error("%s: side keyspace %d\n", label, picture->has_side_keyspace);
    for (size_t at = 0; at < PICTURE_TABLES; at++) {
        const struct picture_table *table = &picture->tables[at];
        print_error("  %s: exists %d, extra %d, indexes %d %d;", picture_names[at].table,
                    table->exists, table->has_extra, table->has_index[0], table->has_index[1]);
        for (int p = 0; p < PICTURE_PARTITIONS; p++) {
            for (int c = 0; c < PICTURE_CLUSTERINGS; c++) {
                const struct picture_row *row = &table->rows[p][c];
                if (row->number != 0) {
                    print_error(" %d.%d=%d/%d/%d", p, c, row->number, row->title, row->extra);
                }
            }
        }
        print_error("\n");
    }
}
