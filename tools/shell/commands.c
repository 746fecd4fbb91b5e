#include "tools/shell/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tools/shell/copy.h"
#include "tools/shell/script.h"

enum {
    SOURCE_DEPTH_MAX = 16
};

static const char help_text[] =
    "Statements end with a semicolon and may span lines. Tab completes; Ctrl-C cancels.\n"
    "\n"
    "Schema\n"
    "  CREATE TABLE t (id int PRIMARY KEY, name text, year int, tags set<text>);\n"
    "  CREATE INDEX ON t (name) WITH OPTIONS = {'mode': 'CONTAINS', 'case_sensitive': false};\n"
    "  ALTER TABLE t ADD | DROP | WITH ...;  DROP TABLE | INDEX | TYPE | KEYSPACE ...;\n"
    "  CREATE TYPE p (x int, y int);  CREATE KEYSPACE k;  USE k;  TRUNCATE t;\n"
    "  DESCRIBE SCHEMA | TABLES | TABLE t;\n"
    "Rows\n"
    "  INSERT INTO t (id, name) VALUES (1, 'Ada') [IF NOT EXISTS] [USING TTL 60];\n"
    "  UPDATE t SET year = 1843 WHERE id = 1 [IF year = 1842];  DELETE FROM t WHERE id = 1;\n"
    "  BEGIN BATCH ... APPLY BATCH;\n"
    "  [EXPLAIN [ANALYZE]] SELECT * FROM t WHERE name LIKE '%da%' ORDER BY year LIMIT 10;\n"
    "Files: CSV, JSON and JSON Lines, also with gzip or zstd\n"
    "  CREATE TABLE t FROM 'file' [WITH KEY = 'a, b' AND INDEXES = 'c, d' AND ...];\n"
    "  COPY t [(columns)] FROM | TO 'file' [WITH HEADER = true AND ...];\n"
    "    Options: FORMAT, COMPRESSION, ENCODING, DELIMITER, QUOTE, ESCAPE, NULL, BOOLSTYLE,\n"
    "    DATETIMEFORMAT, DATEFORMAT, TIMESTAMPUNIT, DECIMALSEP, THOUSANDSSEP, ESCAPEFORMULAS,\n"
    "    SKIPLINES, SKIPROWS, SKIPCOLS, SKIPSPACES, SHORTROWS, MAXROWS, ROWS, NAMECOLUMN, TTL,\n"
    "    ERRFILE, MAXPARSEERRORS\n"
    "Upkeep\n"
    "  FLUSH;  COMPACT [t];  REBUILD INDEX i;  VERIFY;\n"
    "  BACKUP TO 'directory';\n"
    "  STATISTICS [database | table | index | sstable];\n"
    "Shell\n"
    "  FORMAT table | csv | json;  EXPAND on | off;  TIMING on | off;\n"
    "  SOURCE 'script.cql';  HELP;  EXIT;\n";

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

/* Alone, the command tells the setting. */
static limpet_code run_switch(struct scanner *scanner, bool *setting, limpet_error *error)
{
    static const char *const choices[] = {"off", "on"};
    if (scanner_at_end(scanner)) {
        puts(choices[*setting]);
        return LIMPET_OK;
    }
    size_t chosen;
    limpet_code code = read_choice(scanner, choices, COUNT_OF(choices), &chosen, error);
    if (code == LIMPET_OK) {
        *setting = chosen != 0;
    }
    return code;
}

static limpet_code run_timing(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    return run_switch(scanner, &shell->timing, error);
}

static limpet_code run_expand(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    return run_switch(scanner, &shell->style.is_expanded, error);
}

static limpet_code run_format(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    size_t chosen;
    limpet_code code = read_choice(scanner, format_names, FORMAT_COUNT, &chosen, error);
    if (code == LIMPET_OK) {
        shell->style.format = (enum format)chosen;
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
    struct shown_value fields[] = {
        {scope, strlen(scope), false},
        {object, strlen(object), false},
        {name, strlen(name), false},
        {value, strlen(value), is_number},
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
    listing.output = output_begin(shell->style, columns, COUNT_OF(columns));
    limpet_code code = limpet_statistics(shell->database, list_statistic, &listing, error);
    output_end(&listing.output, code == LIMPET_OK);
    return code;
}

static limpet_code run_backup(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    struct text directory = {0};
    scanner_accept(scanner, "to");
    limpet_code code =
        scanner_path(scanner, &directory)
            ? scanner_expect_end(scanner, error)
            : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected a directory in single quotes");
    if (code == LIMPET_OK) {
        code = limpet_backup(shell->database, text_string(&directory), error);
    }
    text_release(&directory);
    return code;
}

static limpet_code run_file(struct shell *shell, const char *path, limpet_error *error)
{
    if (shell->source_depth == SOURCE_DEPTH_MAX) {
        return tool_fail(error, LIMPET_LIMIT, "SOURCE is nested more than %d deep",
                         SOURCE_DEPTH_MAX);
    }
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return tool_fail(error, LIMPET_NOT_FOUND, "cannot open %s: %s", path, strerror(errno));
    }
    shell->source_depth++;
    bool succeeded = script_run_file(shell, descriptor, path);
    shell->source_depth--;
    close(descriptor);
    return succeeded ? LIMPET_OK : tool_fail(error, LIMPET_INVALID, "%s stopped there", path);
}

static limpet_code run_source(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    struct text path = {0};
    limpet_code code =
        scanner_path(scanner, &path)
            ? scanner_expect_end(scanner, error)
            : scanner_fail(scanner, error, LIMPET_SYNTAX, "expected a file in single quotes");
    code = code == LIMPET_OK ? run_file(shell, text_string(&path), error) : code;
    text_release(&path);
    return code;
}

/* Answers the commands of sqlite3, psql and mysql, such as .tables, \dt and SHOW TABLES. */
static limpet_code run_foreign(struct shell *shell, struct scanner *scanner, limpet_error *error)
{
    static const char *const hints[][2] = {
        {" tables dt ", "DESCRIBE TABLES;"},
        {" schema d di indexes indices create columns ", "DESCRIBE SCHEMA; or DESCRIBE TABLE t;"},
        {" databases keyspaces l ", "DESCRIBE KEYSPACES;"},
        {" quit exit q ", "EXIT"},
        {" import copy ", "COPY t FROM 'file'; or CREATE TABLE t FROM 'file';"},
        {" read i ", "SOURCE 'file'"},
        {" mode headers ", "FORMAT table, csv or json"},
        {" x ", "EXPAND ON"},
        {" timer timing ", "TIMING ON"},
        {" backup ", "BACKUP TO 'directory'"},
    };
    (void)shell;
    struct text name = {0};
    struct text entry = {0};
    scanner_name(scanner, &name);
    text_printf(&entry, " %s ", text_string(&name));
    const char *hint = "HELP";
    for (size_t at = 0; at < COUNT_OF(hints); at++) {
        hint = strstr(hints[at][0], text_string(&entry)) != NULL ? hints[at][1] : hint;
    }
    text_release(&entry);
    text_release(&name);
    return tool_fail(error, LIMPET_SYNTAX, "that is a command of another shell; try %s", hint);
}

static const struct command commands[] = {
    {"backup", run_backup, .reads_database = true},
    {"copy", copy_run, .reads_database = true, .spans_lines = true},
    {"statistics", run_statistics, .reads_database = true},
    {"stats", run_statistics, .reads_database = true},
    {.name = "exit", run_exit},
    {.name = "expand", run_expand},
    {.name = "format", run_format},
    {.name = "help", run_help},
    {.name = "quit", run_exit},
    {.name = "source", run_source},
    {.name = "timing", run_timing},
    {.name = ".", run_foreign},
    {.name = "\\", run_foreign},
    {.name = "show", run_foreign},
};

const struct command *command_find(struct scanner *scanner)
{
    /* Its first words are those of a statement, so it reads them itself. */
    static const struct command create = {"", copy_run_create, true, true};
    for (size_t at = 0; at < COUNT_OF(commands); at++) {
        if (scanner_accept(scanner, commands[at].name)) {
            return &commands[at];
        }
    }
    return copy_is_create(*scanner) ? &create : NULL;
}

bool command_is_one_line(const char *text, size_t size)
{
    struct scanner scanner = scanner_make(text, size);
    const struct command *command = command_find(&scanner);
    return command != NULL && !command->spans_lines;
}
