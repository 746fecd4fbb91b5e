/* Reads a result page by page, from a snapshot, while its rows are deleted. */
#include "example.h"

enum {
    MESSAGES = 7,
    ROWS_PER_PAGE = 3,
};

static void add_messages(limpet_database *database)
{
    limpet_error error;
    check(limpet_execute(database,
                         "DROP TABLE IF EXISTS messages;"
                         "CREATE TABLE messages (room text, id int, PRIMARY KEY (room, id))"
                         "    WITH CLUSTERING ORDER BY (id DESC);",
                         &error),
          &error);
    limpet_statement *insert =
        prepare(database, "INSERT INTO messages (room, id) VALUES ('lobby', ?)");
    for (int id = 1; id <= MESSAGES; id++) {
        limpet_bind_int64(insert, 0, id);
        step(insert);
    }
    limpet_finalize(insert);
}

static void print_rows(const char *title, limpet_statement *select)
{
    printf("%s:", title);
    while (step(select)) {
        printf(" %s", limpet_column_text(select, 0, NULL));
    }
    printf("\n");
}

int main(int count, char **arguments)
{
    limpet_error error;
    limpet_database *database = open_database(count, arguments);
    add_messages(database);
    limpet_statement *select = prepare(database, "SELECT id FROM messages WHERE room = 'lobby'");

    /* Each page is a run of its own. The snapshot gives all of them the same moment. */
    limpet_snapshot *snapshot = NULL;
    check(limpet_snapshot_create(database, &snapshot, &error), &error);
    check(limpet_set_snapshot(select, snapshot, &error), &error);
    check(limpet_execute(database, "DELETE FROM messages WHERE room = 'lobby' AND id < 6", &error),
          &error);

    /* A cursor is plain bytes, which a server could send to its client and get back later. */
    const void *cursor = NULL;
    size_t cursor_size = 0;
    do {
        check(limpet_set_page(select, ROWS_PER_PAGE, cursor, cursor_size, &error), &error);
        print_rows("page", select);
        cursor = limpet_page_cursor(select, &cursor_size);
    } while (cursor != NULL);

    /* A snapshot keeps the memory and files of its moment, so let go of it early. */
    check(limpet_set_snapshot(select, NULL, &error), &error);
    limpet_snapshot_release(snapshot);
    check(limpet_set_page(select, 0, NULL, 0, &error), &error);
    print_rows("now", select);

    limpet_finalize(select);
    check(limpet_close(database, &error), &error);
    return EXIT_SUCCESS;
}
