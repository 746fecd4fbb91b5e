/* A table from a CSV file that has a bad row, and a search of it as JSON Lines. */
#include <limpet_transfer.h>
#include <unistd.h>

#include "example.h"

static void write_sample(const char *path)
{
    FILE *file = fopen(path, "w");
    const char *rows = "Title,Year\nNight Ferry,2004\nLow Tide\nThe Lighthouse Ledger,1987\n";
    if (file == NULL || fputs(rows, file) == EOF || fclose(file) != 0) {
        perror(path);
        exit(EXIT_FAILURE);
    }
}

/* A transfer with these options, which are names and values up to a NULL. */
static limpet_transfer *create_transfer(const char *const *options)
{
    limpet_error error;
    limpet_transfer *transfer = limpet_transfer_create();
    /* Without memory the transfer is NULL, which these calls refuse. */
    for (; *options != NULL; options += 2) {
        check(limpet_transfer_set(transfer, options[0], options[1], &error), &error);
    }
    return transfer;
}

static void print_reject(void *context, uint64_t line, const char *cause, const char *row,
                         size_t row_size)
{
    (void)context;
    (void)cause;
    printf("left out line %d: %.*s\n", (int)line, (int)row_size, row);
}

int main(int count, char **arguments)
{
    limpet_error error;
    limpet_database *database = open_database(count, arguments);
    check(limpet_execute(database, "DROP TABLE IF EXISTS books", &error), &error);
    write_sample("books.csv");

    limpet_transfer *in =
        create_transfer((const char *[]){"indexes", "title", "maxparseerrors", "10", NULL});
    limpet_transfer_set_rejects(in, print_reject, NULL);
    check(limpet_import_new(database, "books", "books.csv", in, &error), &error);
    printf("%d rows\n", (int)limpet_transfer_rows(in));
    limpet_transfer_destroy(in);
    fflush(stdout);

    limpet_statement *search =
        prepare(database, "SELECT title, year FROM books WHERE title LIKE '%ight%' ORDER BY year");
    limpet_transfer *out = create_transfer((const char *[]){"format", "jsonl", NULL});
    check(limpet_transfer_set_descriptor(out, STDOUT_FILENO, "standard output", &error), &error);
    check(limpet_export_statement(search, NULL, out, &error), &error);
    limpet_transfer_destroy(out);
    limpet_finalize(search);

    check(limpet_close(database, &error), &error);
    return EXIT_SUCCESS;
}
