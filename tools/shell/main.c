/* limpet: the shell. This file reads its command line. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "tools/shell/display.h"
#include "tools/shell/interrupt.h"
#include "tools/shell/prompt.h"
#include "tools/shell/script.h"

static const char usage[] =
    "Usage: limpet [OPTION]... [-e 'STATEMENTS' | -f FILE] DIR\n"
    "\n"
    "Opens the database in DIR, creating it if need be, and runs CQL. Without -e or -f it reads\n"
    "standard input. Unless that is a terminal, it stops at the first error.\n"
    "\n"
    "  -e, --execute STATEMENTS   run these statements\n"
    "  -f, --file FILE            run the statements in FILE\n"
    "      --format FORMAT        table (default), csv or json\n"
    "      --read-only            change nothing, and follow a writer in another process\n"
    "      --timing               print the time of each statement to standard error\n"
    "      --durability MODE      sync (default) or periodic\n"
    "      --memory SIZE          the memory budget, such as 64M; 384M by default\n"
    "      --io BACKEND           auto (default), io_uring or pwrite\n"
    "  -o, --option NAME=VALUE    any other database option; see limpet(1)\n"
    "      --salvage              open a damaged database, and report what is lost\n"
    "  -v, --verbose              report flushes and compactions\n"
    "  -h, --help                 print this help\n"
    "      --version              print the version\n"
    "\n"
    "Exit status: 0, 1 for an error, 2 for wrong usage.\n";

enum {
    FLAG_FORMAT = 256,
    FLAG_TIMING,
    FLAG_READ_ONLY,
    FLAG_DATABASE_OPTION, /* Named like the option that it sets. */
    FLAG_VERSION,
    GO_ON = -1, /* In place of an exit status. */
};

static const struct option flags[] = {
    {"execute", required_argument, NULL, 'e'},
    {"file", required_argument, NULL, 'f'},
    {"format", required_argument, NULL, FLAG_FORMAT},
    {"timing", no_argument, NULL, FLAG_TIMING},
    {"read-only", no_argument, NULL, FLAG_READ_ONLY},
    {"durability", required_argument, NULL, FLAG_DATABASE_OPTION},
    {"memory", required_argument, NULL, FLAG_DATABASE_OPTION},
    {"io", required_argument, NULL, FLAG_DATABASE_OPTION},
    {"salvage", no_argument, NULL, FLAG_DATABASE_OPTION},
    {"option", required_argument, NULL, 'o'},
    {"verbose", no_argument, NULL, 'v'},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, FLAG_VERSION},
    {0},
};

struct invocation {
    struct shell shell;
    limpet_options *options;
    const char *statements;
    const char *file;
    const char *directory;
    bool verbose;
};

static int refuse(const char *cause)
{
    if (cause != NULL) {
        fprintf(stderr, "limpet: %s\n", cause);
    }
    fputs("Try 'limpet --help'.\n", stderr);
    return EXIT_USAGE;
}

static int set_option(struct invocation *invocation, const char *name, const char *value)
{
    limpet_error error;
    return limpet_options_set(invocation->options, name, value, &error) == LIMPET_OK
               ? GO_ON
               : refuse(error.message);
}

static int set_format(struct invocation *invocation, const char *name)
{
    for (enum format format = FORMAT_TABLE; format < FORMAT_COUNT; format++) {
        if (strcasecmp(name, format_names[format]) == 0) {
            invocation->shell.style.format = format;
            return GO_ON;
        }
    }
    return refuse("the format is table, csv or json");
}

static int apply_flag(struct invocation *invocation, int flag, const char *name, char *value)
{
    char *equals;
    switch (flag) {
    case 'e':
    case 'f':
        if (invocation->statements != NULL || invocation->file != NULL) {
            return refuse("give one -e or one -f");
        }
        *(flag == 'e' ? &invocation->statements : &invocation->file) = value;
        return GO_ON;
    case 'o':
        equals = strchr(value, '=');
        if (equals == NULL) {
            return refuse("--option takes NAME=VALUE");
        }
        *equals = '\0';
        return set_option(invocation, value, equals + 1);
    case FLAG_DATABASE_OPTION:
        return set_option(invocation, name, value != NULL ? value : "true");
    case FLAG_READ_ONLY:
        return set_option(invocation, "read_only", "true");
    case FLAG_FORMAT:
        return set_format(invocation, value);
    case FLAG_TIMING:
        invocation->shell.timing = true;
        return GO_ON;
    case 'v':
        invocation->verbose = true;
        return GO_ON;
    case 'h':
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    case FLAG_VERSION:
        printf("limpet %s\n", limpet_version());
        return EXIT_SUCCESS;
    default:
        return refuse(NULL);
    }
}

static int parse_arguments(struct invocation *invocation, int count, char **arguments)
{
    int flag;
    int long_flag = 0;
    while ((flag = getopt_long(count, arguments, "e:f:o:vh", flags, &long_flag)) != -1) {
        int status = apply_flag(invocation, flag, flags[long_flag].name, optarg);
        if (status != GO_ON) {
            return status;
        }
    }
    if (optind != count - 1) {
        return refuse("give one database directory");
    }
    invocation->directory = arguments[optind];
    return GO_ON;
}

static void print_log(void *context, limpet_log_level level, const char *message)
{
    const struct invocation *invocation = context;
    if (level != LIMPET_LOG_INFO || invocation->verbose) {
        fprintf(stderr, "%s%s\n", level == LIMPET_LOG_INFO ? "" : "warning: ", message);
    }
}

struct opening {
    bool has_created;
    unsigned long long foreign_files;
};

static void read_statistic(void *context, const char *scope, const char *object, const char *name,
                           const char *value)
{
    (void)object;
    struct opening *opening = context;
    if (strcmp(scope, "database") == 0 && strcmp(name, "created") == 0) {
        opening->has_created = strcmp(value, "true") == 0;
    } else if (strcmp(scope, "database") == 0 && strcmp(name, "foreign_files") == 0) {
        opening->foreign_files = strtoull(value, NULL, 10);
    }
}

/* Spares an ordinary opening the statistics, which take time in a large database. */
static bool has_manifest(const char *directory)
{
    struct text path = {0};
    text_printf(&path, "%s/MANIFEST", directory);
    bool exists = access(text_string(&path), F_OK) == 0;
    text_release(&path);
    return exists;
}

/* A mistyped directory would otherwise look like a database that has lost its tables. */
static void announce_creation(const struct invocation *invocation)
{
    struct opening opening = {0};
    if (limpet_statistics(invocation->shell.database, read_statistic, &opening, NULL) !=
            LIMPET_OK ||
        !opening.has_created) {
        return;
    }
    struct text message = {0};
    text_printf(&message, "created a new database in %s", invocation->directory);
    display_message("note", text_string(&message));
    if (opening.foreign_files > 0) {
        message.size = 0;
        text_printf(&message,
                    "%s was not empty. Its %llu other file%s left alone, but a database is better "
                    "off in a folder of its own",
                    invocation->directory, opening.foreign_files,
                    opening.foreign_files == 1 ? " is" : "s are");
        display_message("warning", text_string(&message));
    }
    text_release(&message);
}

static bool run_on_database(struct invocation *invocation, int input)
{
    struct shell *shell = &invocation->shell;
    limpet_error error;
    limpet_options_set_log(invocation->options, print_log, invocation);
    bool may_create = !has_manifest(invocation->directory);
    if (limpet_open(invocation->directory, invocation->options, &shell->database, &error) !=
        LIMPET_OK) {
        display_message("error", error.message);
        return false;
    }
    if (may_create) {
        announce_creation(invocation);
    }
    interrupt_install();
    shell->reads_standard_input = invocation->statements == NULL && invocation->file == NULL;
    bool succeeded;
    if (invocation->statements != NULL) {
        succeeded = script_run_text(shell, invocation->statements);
    } else if (invocation->file == NULL && isatty(input)) {
        shell->interactive = true;
        succeeded = prompt_run(shell);
    } else {
        succeeded = script_run_file(shell, input, invocation->file);
    }
    if (limpet_close(shell->database, &error) != LIMPET_OK) {
        display_message("error", error.message);
        return false;
    }
    return succeeded;
}

static bool run(struct invocation *invocation)
{
    if (invocation->file == NULL) {
        return run_on_database(invocation, STDIN_FILENO);
    }
    /* Opened first, so that a mistyped name creates no database. */
    int input = open(invocation->file, O_RDONLY | O_CLOEXEC);
    if (input < 0) {
        fprintf(stderr, "error: cannot open %s: %s\n", invocation->file, strerror(errno));
        return false;
    }
    bool succeeded = run_on_database(invocation, input);
    close(input);
    return succeeded;
}

int main(int count, char **arguments)
{
    struct invocation invocation = {.options = limpet_options_create()};
    if (invocation.options == NULL) {
        fputs("limpet: out of memory\n", stderr);
        return EXIT_FAILURE;
    }
    int status = parse_arguments(&invocation, count, arguments);
    if (status == GO_ON) {
        status = run(&invocation) ? EXIT_SUCCESS : EXIT_FAILURE;
    }
    limpet_options_destroy(invocation.options);
    /* Now that the database is closed, end as other programs do when `head` has seen enough. */
    if (invocation.shell.has_lost_reader && signal(SIGPIPE, SIG_DFL) != SIG_ERR) {
        raise(SIGPIPE);
    }
    return status;
}
