/* Three kinds of index, and a query that combines two of them. */
#include "example.h"

static const char schema[] =
    "DROP TABLE IF EXISTS books;"
    "CREATE TABLE books (id int PRIMARY KEY, title text, blurb text, year int);"
    /* Any part of the title, in any letter case. */
    "CREATE INDEX ON books (title) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': false};"
    /* The words of the blurb, in any inflection. */
    "CREATE INDEX ON books (blurb) WITH OPTIONS = {'analyzed': true, 'case_sensitive': false,"
    "                                              'tokenization_enable_stemming': true};"
    /* Exact years, and ranges of them. */
    "CREATE INDEX ON books (year);";

static const struct book {
    const char *title;
    const char *blurb;
    int year;
} books[] = {
    {"The Lighthouse Ledger", "A keeper counts the ships that sail past.", 1987},
    {"Night Ferry", "Two strangers are sailing home in a storm.", 2004},
    {"Low Tide", "What lives on the rocks, and how it holds on.", 2019},
};

static void add_books(limpet_database *database)
{
    limpet_statement *insert =
        prepare(database, "INSERT INTO books (id, title, blurb, year) VALUES (?, ?, ?, ?)");
    for (size_t i = 0; i < sizeof books / sizeof books[0]; i++) {
        /* Binding needs no check: a refused value makes the step fail. */
        limpet_bind_int64(insert, 0, (int64_t)i);
        limpet_bind_text(insert, 1, books[i].title, LIMPET_TERMINATED);
        limpet_bind_text(insert, 2, books[i].blurb, LIMPET_TERMINATED);
        limpet_bind_int64(insert, 3, books[i].year);
        step(insert);
    }
    limpet_finalize(insert);
}

static void search(limpet_database *database, const char *cql, const char *operand)
{
    limpet_statement *select = prepare(database, cql);
    limpet_bind_text(select, 0, operand, LIMPET_TERMINATED);
    printf("%s:", operand);
    while (step(select)) {
        /* The text is borrowed, and lasts until the next step. */
        printf(" [%s]", limpet_column_text(select, 0, NULL));
    }
    printf("\n");
    limpet_finalize(select);
}

int main(int count, char **arguments)
{
    limpet_error error;
    limpet_database *database = open_database(count, arguments);
    check(limpet_execute(database, schema, &error), &error);
    add_books(database);

    /* A row is found through every index as soon as its write returns. */
    search(database, "SELECT title FROM books WHERE title LIKE ? ORDER BY year", "%IGHT%");
    search(database, "SELECT title FROM books WHERE blurb : ?", "living rock");
    search(database, "SELECT title FROM books WHERE blurb : ? AND year >= 2000", "sailed");

    check(limpet_close(database, &error), &error);
    return EXIT_SUCCESS;
}
