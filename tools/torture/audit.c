#include "tools/torture/audit.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

enum {
    CONDITION_BYTES = 160,
    SCORE_SPAN = 200,
    KEY_COLUMNS = 2,
};

/* One bit for each part of a search. A search without parts is a scan. */
enum {
    BY_TITLE = 1 << 0,
    BY_TAG = 1 << 1,
    BY_SCORE = 1 << 2,
};

struct search {
    unsigned parts;
    bool any; /* OR in place of AND. */
    char letters[3];
    int low_score;
};

struct census {
    uint64_t sstables;
    uint64_t index_files;
};

static void describe(const struct search *search, char condition[CONDITION_BYTES])
{
    const char *next = search->any ? "OR" : "AND";
    const char *joint = "WHERE";
    char *to = condition;
    *to = '\0';
    if (search->parts & BY_TITLE) {
        to += sprintf(to, "%s title LIKE '%%%s%%' ", joint, search->letters);
        joint = next;
    }
    if (search->parts & BY_TAG) {
        to += sprintf(to, "%s tag LIKE '%c%%' ", joint, search->letters[0]);
        joint = next;
    }
    if (search->parts & BY_SCORE) {
        (void)sprintf(to, "%s (score >= %d AND score < %d)", joint, search->low_score,
                      search->low_score + SCORE_SPAN);
    }
}

static bool matches(const struct search *search, const struct model_row *row)
{
    char text[TEXT_BYTES];
    unsigned met = 0;
    if (row->cells[COLUMN_TITLE] != 0) {
        (void)cell_bytes(COLUMN_TITLE, row->cells[COLUMN_TITLE], text);
        met |= strstr(text, search->letters) != NULL ? BY_TITLE : 0;
    }
    if (row->cells[COLUMN_TAG] != 0) {
        (void)cell_bytes(COLUMN_TAG, row->cells[COLUMN_TAG], text);
        met |= text[0] == search->letters[0] ? BY_TAG : 0;
    }
    if (row->cells[COLUMN_SCORE] != 0) {
        int64_t above = cell_score(row->cells[COLUMN_SCORE]) - search->low_score;
        met |= above >= 0 && above < SCORE_SPAN ? BY_SCORE : 0;
    }
    met &= search->parts;
    return model_row_exists(row) && (search->any ? met != 0 : met == search->parts);
}

static bool has_cells(const limpet_statement *select, const struct model_row *row)
{
    bool same = true;
    for (enum column column = 0; column < COLUMN_COUNT && same; column++) {
        char expected[FILLER_BYTES_MAX];
        size_t size = 0;
        const void *found = limpet_column_bytes(select, KEY_COLUMNS + column, &size);
        same = row->cells[column] == 0
                   ? found == NULL
                   : found != NULL && size == cell_bytes(column, row->cells[column], expected) &&
                         memcmp(found, expected, size) == 0;
    }
    return same;
}

static void compare(const struct round *round, limpet_database *database, const struct model *model,
                    enum table table, const struct search *search)
{
    char condition[CONDITION_BYTES];
    describe(search, condition);
    const char *name = table_names[table];
    limpet_statement *select = must_prepare(
        database, "SELECT writer, id, title, tag, score, filler FROM %s %s ALLOW FILTERING", name,
        condition);
    bool seen[WRITERS_MAX][IDS_PER_WRITER] = {0};
    while (must_step(select)) {
        unsigned writer = (unsigned)limpet_column_int64(select, 0);
        unsigned id = (unsigned)limpet_column_int64(select, 1);
        if (writer >= round->writer_count || id >= IDS_PER_WRITER || seen[writer][id] ||
            !has_cells(select, &model->rows[table][writer][id])) {
            torture_fail("%s %s: row (%u, %u) is wrong or repeated", name, condition, writer, id);
        }
        seen[writer][id] = true;
    }
    limpet_finalize(select);
    for (unsigned writer = 0; writer < round->writer_count; writer++) {
        for (unsigned id = 0; id < IDS_PER_WRITER; id++) {
            if (seen[writer][id] != matches(search, &model->rows[table][writer][id])) {
                torture_fail("%s %s: row (%u, %u) is %s", name, condition, writer, id,
                             seen[writer][id] ? "invented" : "missing");
            }
        }
    }
}

static void compare_all(const struct round *round, limpet_database *database,
                        const struct model *model, uint64_t *random)
{
    for (enum table table = 0; table < TABLE_COUNT; table++) {
        compare(round, database, model, table, &(struct search){0});
        for (int turn = 0; turn < 2; turn++) {
            struct search search = {.any = turn != 0};
            search.parts = 1 + (unsigned)random_below(random, BY_TITLE | BY_TAG | BY_SCORE);
            search.letters[0] = (char)('a' + random_below(random, LETTER_COUNT));
            search.letters[1] = (char)('a' + random_below(random, LETTER_COUNT));
            search.low_score = (int)random_below(random, SCORE_COUNT);
            compare(round, database, model, table, &search);
        }
    }
}

static void count_files(void *context, const char *scope, const char *object, const char *name,
                        const char *value)
{
    (void)object;
    struct census *census = context;
    if (strcmp(scope, "table") == 0 && strcmp(name, "sstables") == 0) {
        census->sstables += strtoull(value, NULL, 10);
    } else if (strcmp(scope, "index") == 0 && strcmp(name, "files") == 0) {
        census->index_files += strtoull(value, NULL, 10);
    }
}

static void refuse_orphans(const char *directory, struct census live)
{
    DIR *listing = opendir(directory);
    if (listing == NULL) {
        torture_fail("cannot list %s: %s", directory, strerror(errno));
    }
    for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
        const char *name = entry->d_name;
        if (strstr(name, ".sst") != NULL) {
            live.sstables--;
        } else if (strstr(name, ".idx") != NULL) {
            live.index_files--;
        } else if (name[0] != '.' && strcmp(name, "MANIFEST") != 0 && strcmp(name, "LOCK") != 0 &&
                   strcmp(name, "LIMPET") != 0 && strcmp(name, "MANIFEST.journal") != 0) {
            torture_fail("%s is an orphan", name);
        }
    }
    closedir(listing);
    if (live.sstables != 0 || live.index_files != 0) {
        torture_fail("the directory and the database disagree on the SSTables and index files");
    }
}

void audit(const struct round *round, struct model *model, uint64_t *random)
{
    limpet_database *database = round_open(round);
    for (unsigned writer = 0; writer < round->writer_count; writer++) {
        model_advance(model, writer, round_recover_writer(round, database, writer));
    }
    compare_all(round, database, model, random);
    must_execute(database, "VERIFY");
    limpet_error error;
    struct census live = {0};
    if (limpet_settle(database, &error) != LIMPET_OK ||
        limpet_statistics(database, count_files, &live, &error) != LIMPET_OK) {
        torture_fail("%s", error.message);
    }
    must_close(database);
    refuse_orphans(round->directory, live);
}
