/*
 * Searches a database for the word on which the stand-in stemmers disagree, after filling it if it
 * is new. Prints the number of rows found, and whether opening rebuilt the index.
 */
#include <limpet.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void note_rebuild(void *context, limpet_log_level level, const char *message)
{
    if (level == LIMPET_LOG_WARNING && strstr(message, "stemmer") != NULL) {
        atomic_store((atomic_bool *)context, true);
    }
}

static void check(bool succeeded, const limpet_error *error)
{
    if (!succeeded) {
        (void)fprintf(stderr, "%s\n", error->message);
        exit(EXIT_FAILURE);
    }
}

int main(int count, char **arguments)
{
    limpet_error error = {0};
    atomic_bool rebuilt = false;
    limpet_database *database = NULL;
    limpet_statement *search = NULL;
    limpet_options *options = limpet_options_create();
    check(count == 2 && options != NULL, &error);
    limpet_options_set_log(options, note_rebuild, &rebuilt);
    check(limpet_open(arguments[1], options, &database, &error) == LIMPET_OK, &error);
    limpet_code code = limpet_execute(database,
                                      "CREATE TABLE t (id int PRIMARY KEY, v text);"
                                      "CREATE INDEX ON t (v) WITH OPTIONS = {'language': 'en'};"
                                      "INSERT INTO t (id, v) VALUES (1, 'international'); FLUSH",
                                      &error);
    check(code == LIMPET_OK || code == LIMPET_EXISTS, &error);
    check(limpet_prepare(database, "SELECT count(*) FROM t WHERE v : 'international'",
                         LIMPET_TERMINATED, &search, &error) == LIMPET_OK,
          &error);
    check(limpet_step(search, &error) == LIMPET_ROW, &error);
    long long found = limpet_column_int64(search, 0);
    limpet_finalize(search);
    check(limpet_close(database, &error) == LIMPET_OK, &error);
    limpet_options_destroy(options);
    return printf("%lld %s\n", found, rebuilt ? "rebuilt" : "kept") > 0 ? EXIT_SUCCESS
                                                                        : EXIT_FAILURE;
}
