/* limpet-albums: loads and searches a table of music albums, in Limpet or in SQLite. */
#include <getopt.h>
#include <inttypes.h>
#include <string.h>

#include "bench/albums/phases.h"
#include "bench/albums/timing.h"

#define DEFAULT_QUERY_S 0.2

enum {
    DEFAULT_ROWS = 1000000
};

static const char usage[] =
    "Usage: limpet-albums [OPTION]... DIRECTORY [PHASE]...\n"
    "\n"
    "Generates the albums in DIRECTORY/ROWS unless they are there, and runs the phases. Tables\n"
    "stay for later runs; a phase that finds none makes it. Every answer is checked against a\n"
    "plain filter of the generated rows.\n"
    "\n"
    "Phases:\n"
    "  load     Load a new table, until it is indexed, on disk and at rest.\n"
    "  compact  Compact a copy of the loaded table.\n"
    "  open     Open the loaded table.\n"
    "  updated  Update a tenth of a copy of it, then query that, memtable and all.\n"
    "  sizes    Measure the rows and each index of the compacted table.\n"
    "  query    Query the compacted table.\n"
    "  count    Count the matches of its queries.\n"
    "  cold     Open and query it with nothing in the page cache.\n"
    "\n"
    "Options:\n"
    "  --rows N             The size of the table; 1000000.\n"
    "  --engine NAME        limpet (default) or sqlite.\n"
    "  --indexes PLAN       all (default), low (three of few values), none, or after (the load).\n"
    "  --query NAME,...     Only these queries.\n"
    "  --seconds S          How long to repeat each query; 0.2.\n"
    "  --cpu-time           Time warm queries by their thread's CPU time, for a busy machine.\n"
    "  --option NAME=VALUE  An option for limpet_options_set, or a pragma of SQLite.\n"
    "  --with OPTIONS       Limpet's table options, as after WITH.\n"
    "  --explain            Print Limpet's plan for each query.\n"
    "  --schema             Print the CQL that creates the table, and do nothing else.\n"
    "  --json               Print each result as a JSON object.\n"
    "\n"
    "Queries:\n";

static const struct option options[] = {
    {"rows", required_argument, NULL, 'r'},
    {"engine", required_argument, NULL, 'e'},
    {"indexes", required_argument, NULL, 'i'},
    {"query", required_argument, NULL, 'q'},
    {"seconds", required_argument, NULL, 's'},
    {"option", required_argument, NULL, 'o'},
    {"with", required_argument, NULL, 'w'},
    {"explain", no_argument, NULL, 'x'},
    {"schema", no_argument, NULL, 'c'},
    {"cpu-time", no_argument, NULL, 't'},
    {"json", no_argument, NULL, 'j'},
    {"help", no_argument, NULL, 'h'},
    {0},
};

static const char *const plan_names[] = {[INDEXES_ALL] = "all",
                                         [INDEXES_LOW] = "low",
                                         [INDEXES_NONE] = "none",
                                         [INDEXES_AFTER] = "after"};

struct request {
    struct albums_run run;
    uint64_t rows;
    bool schema;
};

static noreturn void print_usage(void)
{
    fputs(usage, stdout);
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        printf("  %s\n", album_queries[number].name);
    }
    exit(EXIT_SUCCESS);
}

static const struct store_type *parse_engine(const char *name)
{
    const struct store_type *const types[] = {&limpet_store_type, &sqlite_store_type};
    for (size_t at = 0; at < COUNT_OF(types); at++) {
        if (strcmp(name, types[at]->name) == 0) {
            return types[at];
        }
    }
    bench_misuse("--engine must be limpet or sqlite, not '%s'", name);
}

static enum index_plan parse_plan(const char *name)
{
    for (size_t plan = 0; plan < COUNT_OF(plan_names); plan++) {
        if (strcmp(name, plan_names[plan]) == 0) {
            return (enum index_plan)plan;
        }
    }
    bench_misuse("--indexes must be all, low, none or after, not '%s'", name);
}

static const char *parse_queries(const char *list)
{
    size_t size = 0;
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        const char *name = album_queries[number].name;
        size += name_is_listed(name, list) ? strlen(name) + strlen(",") : 0;
    }
    if (size != strlen(list) + strlen(",")) {
        bench_misuse("'%s' is not a list of different queries; see --help", list);
    }
    return list;
}

static void parse_limpet_option(struct store_settings *settings, char *assignment)
{
    char *equals = strchr(assignment, '=');
    if (equals == NULL || settings->option_count == STORE_OPTIONS_MAX) {
        bench_misuse("--option takes NAME=VALUE, at most %d times", STORE_OPTIONS_MAX);
    }
    *equals = '\0';
    settings->option_names[settings->option_count] = assignment;
    settings->option_values[settings->option_count++] = equals + 1;
}

static void parse_option(struct request *request, int letter, char *value)
{
    struct albums_run *run = &request->run;
    switch (letter) {
    case 'r':
        request->rows = bench_parse_count("--rows", value);
        break;
    case 'e':
        run->store_type = parse_engine(value);
        break;
    case 'i':
        run->settings.indexes = parse_plan(value);
        break;
    case 'q':
        run->queries = parse_queries(value);
        break;
    case 's':
        run->query_s = bench_parse_real("--seconds", value);
        break;
    case 'o':
        parse_limpet_option(&run->settings, value);
        break;
    case 'w':
        run->settings.table_options = value;
        break;
    case 'x':
        run->settings.explain = true;
        break;
    case 'c':
        request->schema = true;
        break;
    case 't':
        run->cpu_time = true;
        break;
    case 'j':
        run->json = true;
        break;
    case 'h':
        print_usage();
    default:
        bench_misuse("see --help");
    }
}

static void run_phases(struct request *request, const char *directory, char **names)
{
    struct albums_run *run = &request->run;
    for (char **name = names; *name != NULL; name++) {
        if (phase_find(*name) == NULL) {
            bench_misuse("there is no phase '%s'; see --help", *name);
        }
    }
    if (request->rows < DATASET_ROWS_MIN) {
        bench_misuse("--rows must be at least %d", DATASET_ROWS_MIN);
    }
    char rows[sizeof "18446744073709551615"];
    snprintf(rows, sizeof rows, "%" PRIu64, request->rows);
    folder_create(directory);
    run->folder = pathname_join(directory, rows);
    run->plan_name = plan_names[run->settings.indexes];
    phase_read_dataset(run, request->rows);
    for (char **name = names; *name != NULL; name++) {
        phase_run(phase_find(*name), run);
    }
    free(run->dataset);
}

int main(int count, char **arguments)
{
    struct request request = {.run = {.store_type = &limpet_store_type, .query_s = DEFAULT_QUERY_S},
                              .rows = DEFAULT_ROWS};
    for (int letter; (letter = getopt_long(count, arguments, "", options, NULL)) != -1;) {
        parse_option(&request, letter, optarg);
    }
    if (request.schema) {
        struct text cql = {0};
        limpet_store_schema(&request.run.settings, &cql);
        fputs(text_string(&cql), stdout);
        text_release(&cql);
    } else if (optind < count) {
        run_phases(&request, arguments[optind], arguments + optind + 1);
    } else {
        bench_misuse("a directory is needed; see --help");
    }
    return EXIT_SUCCESS;
}
