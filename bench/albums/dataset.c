#include "bench/albums/dataset.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "bench/albums/operands.h"
#include "bench/common/folder.h"

#define DATASET_FILE "dataset"

struct oracles {
    struct oracle of[ALBUM_QUERY_COUNT][QUESTIONS_PER_QUERY][TABLE_STATE_COUNT];
};

static FILE *create_file(const char *folder, const char *name)
{
    FILE *file = fopen(pathname_join(folder, name).text, "w");
    if (file == NULL) {
        bench_fail("cannot create %s/%s: %s", folder, name, strerror(errno));
    }
    return file;
}

static void finish_file(FILE *file)
{
    if (fflush(file) != 0 || ferror(file) || fsync(fileno(file)) != 0 || fclose(file) != 0) {
        bench_fail("cannot write the generated files: %s", strerror(errno));
    }
}

/* `updated` is NULL for an album that stays as it is. */
static void consult(const struct dataset *dataset, struct oracles *oracles,
                    const struct album *album, const struct album *updated)
{
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        const struct album_query *query = &album_queries[number];
        for (size_t question = 0; question < QUESTIONS_PER_QUERY; question++) {
            const struct album_operand *operands = dataset->questions[number][question].operands;
            struct oracle *states = oracles->of[number][question];
            bool matches = album_query_matches(query, operands, album);
            if (matches) {
                oracle_add(&states[TABLE_LOADED], query, album);
            }
            if (updated ? album_query_matches(query, operands, updated) : matches) {
                oracle_add(&states[TABLE_UPDATED], query, updated ? updated : album);
            }
        }
    }
}

static void write_rows(const char *folder, struct generator *generator, struct dataset *dataset,
                       struct oracles *oracles)
{
    FILE *rows = create_file(folder, DATASET_ROWS_FILE);
    FILE *updates = create_file(folder, DATASET_UPDATES_FILE);
    FILE *csv = create_file(folder, "albums.csv");
    fputs("id,artist,title,notes,country,status,year,created_at\n", csv);
    for (uint64_t row = 0; row < dataset->rows; row++) {
        struct album album = generator_album(generator, row);
        album_write(&album, rows);
        album_write_csv(&album, csv);
        dataset->title_bytes += album.texts[ALBUM_TITLE].size;

        struct album updated = album;
        bool changes = generator_update(generator, row, &updated);
        if (changes) {
            album_write(&updated, updates);
            dataset->updates++;
        }
        consult(dataset, oracles, &album, changes ? &updated : NULL);
    }
    dataset->csv_bytes = (uint64_t)ftello(csv);
    finish_file(csv);
    finish_file(updates);
    finish_file(rows);
}

/* A line is the query's name, the number of matches, and a text or "low high" per condition. */
static void write_question(const struct album_query *query, const struct question *question,
                           FILE *file)
{
    fprintf(file, "%s\t%" PRIu64, query->name, question->matches);
    for (size_t at = 0; at < album_query_width(query); at++) {
        const struct album_operand *operand = &question->operands[at];
        if (operand->text[0] != '\0') {
            fprintf(file, "\t%s", operand->text);
        } else {
            fprintf(file, "\t%" PRId64 " %" PRId64, operand->low, operand->high);
        }
    }
    fputc('\n', file);
}

static void write_questions(const char *folder, struct dataset *dataset,
                            const struct oracles *oracles)
{
    FILE *file = create_file(folder, "questions.tsv");
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        for (size_t at = 0; at < QUESTIONS_PER_QUERY; at++) {
            struct question *question = &dataset->questions[number][at];
            const struct oracle *states = oracles->of[number][at];
            for (size_t state = 0; state < TABLE_STATE_COUNT; state++) {
                question->answers[state] = oracle_answer(&states[state], &album_queries[number]);
            }
            question->matches = states[TABLE_LOADED].matches;
            write_question(&album_queries[number], question, file);
        }
    }
    finish_file(file);
}

void dataset_generate(const char *folder, uint64_t rows)
{
    struct generator *generator = generator_create();
    struct dataset *dataset = tool_allocate(1, sizeof *dataset);
    struct oracles *oracles = tool_allocate(1, sizeof *oracles);
    dataset->rows = rows;
    operands_choose(generator, dataset);

    folder_reset(folder);
    write_rows(folder, generator, dataset, oracles);
    write_questions(folder, dataset, oracles);
    /* This file comes last, so that it vouches for the others. */
    FILE *file = create_file(folder, DATASET_FILE);
    fwrite(dataset, sizeof *dataset, 1, file);
    finish_file(file);

    free(oracles);
    free(dataset);
    generator_destroy(generator);
}

struct dataset *dataset_read(const char *folder)
{
    FILE *file = fopen(pathname_join(folder, DATASET_FILE).text, "r");
    if (file == NULL) {
        return NULL;
    }
    struct dataset *dataset = tool_allocate(1, sizeof *dataset);
    if (fread(dataset, sizeof *dataset, 1, file) != 1 || fgetc(file) != EOF) {
        free(dataset);
        dataset = NULL;
    }
    fclose(file);
    return dataset;
}
