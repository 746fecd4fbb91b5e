#include "tools/shell/commands.h"

#include <stdio.h>
#include <string.h>

#include "tools/shell/copy/copy.h"

static const char help_text[] =
    "Statements end with a semicolon and may span lines. Tab completes; Ctrl-C cancels.\n"
    "\n"
    "Schema\n"
    "  CREATE TABLE t (id int PRIMARY KEY, name text, year int);\n"
    "  CREATE INDEX ON t (name) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': false};\n"
    "  ALTER TABLE t ADD | DROP | WITH ...;  DROP TABLE | INDEX | KEYSPACE ...;  TRUNCATE t;\n"
    "  CREATE KEYSPACE k;  USE k;  DESCRIBE SCHEMA | TABLES | TABLE t;\n"
    "Rows\n"
    "  INSERT INTO t (id, name) VALUES (1, 'Ada') [USING TTL 60];\n"
    "  UPDATE t SET year = 1843 WHERE id = 1;  DELETE FROM t WHERE id = 1;\n"
    "  BEGIN BATCH ... APPLY BATCH;\n"
    "  [EXPLAIN [ANALYZE]] SELECT * FROM t WHERE name LIKE '%da%' ORDER BY year LIMIT 10;\n"
    "  COPY t [(columns)] FROM | TO 'file.csv' [WITH HEADER = true AND ...];\n"
    "    Options: DELIMITER, QUOTE, ESCAPE, NULL, ENCODING, DATETIMEFORMAT, DECIMALSEP, TTL,\n"
    "    THOUSANDSSEP, BOOLSTYLE, ESCAPEFORMULAS, SKIPROWS, SKIPCOLS, MAXROWS, ERRFILE,\n"
    "    MAXPARSEERRORS\n"
    "Upkeep\n"
    "  FLUSH;  COMPACT [t];  REBUILD INDEX i;  VERIFY;\n"
    "  BACKUP TO 'directory';\n"
    "  STATISTICS [database | table | index | sstable];\n"
    "Shell\n"
    "  FORMAT table | csv | json;  TIMING on | off;  HELP;  EXIT;\n";

static limpet_code run_help(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    (void)shell;
    (void)scanner;
    (void)error;
    fputs(help_text, stdout);
    return LIMPET_OK;
}

static limpet_code run_exit(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    limpet_code code = scanner_expect_end(scanner, error);
    shell->exiting = code == LIMPET_OK;
    return code;
}

/* Reads the one word that ends a command, and gives its place among the choices. */
static limpet_code read_choice(struct scanner *scanner, const char *const *choices, size_t count,
                               size_t *chosen, limpet_error *error)
{
    struct text list = {0};
    for (*chosen = 0; *chosen < count && !scanner_accept(scanner, choices[*chosen]); ++*chosen) {
        text_printf(&list, "%s%s", *chosen == 0 ? "" : (*chosen + 1 < count ? ", " : " or "),
                    choices[*chosen]);
    }
    limpet_code code = *chosen < count ? scanner_expect_end(scanner, error)
                                       : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected %s",
                                                      text_string(&list));
    text_release(&list);
    return code;
}

static limpet_code run_timing(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    static const char *const choices[] = {"off", "on"};
    size_t chosen;
    limpet_code code = read_choice(scanner, choices, COUNT_OF(choices), &chosen, error);
    if (code == LIMPET_OK) {
        shell->timing = chosen != 0;
    }
    return code;
}

static limpet_code run_format(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    size_t chosen;
    limpet_code code = read_choice(scanner, format_names, FORMAT_COUNT, &chosen, error);
    if (code == LIMPET_OK) {
        shell->format = (enum format)chosen;
    }
    return code;
}

struct listing {
    struct output output;
    const char *scope; /* NULL for all. */
};

static void list_statistic(void *context, const char *scope, const char *object, const char *name,
                           const char *value)
{
    struct listing *listing = context;
    bool is_number = value[0] >= '0' && value[0] <= '9';
    struct field fields[] = {
        {scope, strlen(scope), LIMPET_TYPE_TEXT},
        {object, strlen(object), LIMPET_TYPE_TEXT},
        {name, strlen(name), LIMPET_TYPE_TEXT},
        {value, strlen(value), is_number ? LIMPET_TYPE_BIGINT : LIMPET_TYPE_TEXT},
    };
    if (listing->scope == NULL || strcmp(listing->scope, scope) == 0) {
        output_row(&listing->output, fields);
    }
}

static limpet_code run_statistics(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    static const char *const scopes[] = {"database", "table", "index", "sstable"};
    static const char *const columns[] = {"scope", "object", "name", "value"};
    struct listing listing = {0};
    if (!scanner_at_end(scanner)) {
        size_t chosen;
        limpet_code code = read_choice(scanner, scopes, COUNT_OF(scopes), &chosen, error);
        if (code != LIMPET_OK || chosen == COUNT_OF(scopes)) {
            return code;
        }
        listing.scope = scopes[chosen];
    }
    listing.output = output_begin(shell->format, columns, COUNT_OF(columns));
    limpet_code code = limpet_statistics(shell->database, list_statistic, &listing, error);
    output_end(&listing.output, code == LIMPET_OK);
    return code;
}

static limpet_code run_backup(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    struct text directory = {0};
    scanner_accept(scanner, "to");
    limpet_code code =
        scanner_string(scanner, &directory)
            ? scanner_expect_end(scanner, error)
            : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected a directory in single quotes");
    if (code == LIMPET_OK) {
        code = limpet_backup(shell->database, text_string(&directory), error);
    }
    text_release(&directory);
    return code;
}

static const struct {
    const char *name;
    command_runner *run;
} commands[] = {
    {"backup", run_backup},         {"copy", copy_run},        {"exit", run_exit},
    {"format", run_format},         {"help", run_help},        {"quit", run_exit},
    {"statistics", run_statistics}, {"stats", run_statistics}, {"timing", run_timing},
};

command_runner *command_find(struct scanner *scanner)
{
    for (size_t at = 0; at < COUNT_OF(commands); at++) {
        if (scanner_accept(scanner, commands[at].name)) {
            return commands[at].run;
        }
    }
    return NULL;
}

bool command_is_one_line(const char *text, size_t size)
{
    struct scanner scanner = scanner_make(text, size);
    command_runner *command = command_find(&scanner);
    return command != NULL && command != copy_run;
}
