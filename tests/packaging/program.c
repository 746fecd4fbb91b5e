/* An application of Limpet, valid as C and as C++. It reaches every library that Limpet links. */
#include <limpet.h>
#include <stdio.h>
#include <string.h>

/* The library has an internal function of this name, which must not clash with it. */
int checksum(void);

int checksum(void)
{
    return 0;
}

static const char setup[] =
    "CREATE TABLE notes (id int PRIMARY KEY, body text) WITH compression = 'zstd';"
    "CREATE INDEX ON notes (body) WITH OPTIONS = {'analyzed': true, 'case_sensitive': false,"
    "                                             'tokenization_enable_stemming': true};"
    "INSERT INTO notes (id, body) VALUES (1, 'Running to the Café');"
    "INSERT INTO notes (id, body) VALUES (2, 'Walking home');"
    "FLUSH";

int main(int count, char **arguments)
{
    if (count != 2 || strcmp(limpet_version(), LIMPET_VERSION) != 0) {
        return 1;
    }
    limpet_error error;
    limpet_database *database = NULL;
    limpet_statement *search = NULL;
    if (limpet_open(arguments[1], NULL, &database, &error) != LIMPET_OK ||
        limpet_execute(database, setup, &error) != LIMPET_OK ||
        limpet_prepare(database, "SELECT id FROM notes WHERE body : 'runs CAFÉ'", LIMPET_TERMINATED,
                       &search, &error) != LIMPET_OK) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    while (limpet_step(search, &error) == LIMPET_ROW) {
        printf("found %s\n", limpet_column_text(search, 0, NULL));
    }
    limpet_finalize(search);
    return limpet_close(database, &error) == LIMPET_OK ? checksum() : 1;
}
