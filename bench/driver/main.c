/* limpet-driver: runs and times statements in Limpet or SQLite, for the benchmarks of run.py. */
#include <stdio.h>
#include <string.h>

#include "bench/driver/job.h"

enum {
    WORDS_MAX = 32
};

static const char usage[] =
    "Usage: limpet-driver limpet|sqlite\n"
    "\n"
    "Reads commands, one a line with tabs between its words, and answers each in a line of JSON.\n"
    "\n"
    "  open FOLDER [NAME=VALUE]...  Opens a database, with Limpet's options or SQLite's pragmas.\n"
    "  execute STATEMENTS           Runs them, and discards their rows.\n"
    "  rest                         Waits until all is on disk and no background work is due.\n"
    "  report                       Gives the engine's statistics.\n"
    "  run [NAME=VALUE]...          Runs a job: some statements for each record of a file.\n"
    "  start [NAME=VALUE]..., stop  Runs a job beside the following commands.\n"
    "  close\n"
    "\n"
    "A job's settings:\n"
    "  records=FILE        Lines with tabs between their fields.\n"
    "  statement=i0 t2:S   Runs S with field 0 as an integer and field 2 as text. Up to four.\n"
    "  first=N, count=N    Takes only these records.\n"
    "  batch=N             Commits after so many records, and times no single statement.\n"
    "  repeat_us=N         Takes all of the records again until so much time has passed.\n"
    "  limit_us=N          Stops after so much time, whatever is left.\n"
    "  rate=N              Takes at most so many records a second.\n"
    "  threads=N           Does all of it on so many threads, and times the first.\n"
    "  page_rows=N         Reads one page of this size, the one after pages=N others.\n"
    "  processor=1         Also finds the most processor time that a statement took.\n"
    "  show=1              Prints a line for each row, and 'end' after each statement.\n";

struct driver {
    const struct engine *engine;
    void *database;
    struct job *background;
};

static bool is_command(char **words, const char *name, bool takes_word)
{
    return strcmp(words[0], name) == 0 && (!takes_word || words[1] != NULL);
}

/* Returns the job that the command has ended, if any. */
static struct job *obey(struct driver *driver, char **words)
{
    const struct engine *engine = driver->engine;
    struct job *job = NULL;
    if (driver->database == NULL) {
        if (!is_command(words, "open", true)) {
            bench_misuse("no database is open");
        }
        driver->database = engine->open(words[1], words + 2);
    } else if (is_command(words, "execute", true)) {
        engine->execute(driver->database, words[1]);
    } else if (is_command(words, "rest", false)) {
        engine->rest(driver->database);
    } else if (is_command(words, "run", true)) {
        job = job_create(engine, driver->database, words + 1);
        job_run(job);
    } else if (is_command(words, "start", true) && driver->background == NULL) {
        driver->background = job_create(engine, driver->database, words + 1);
        job_start(driver->background);
    } else if (is_command(words, "stop", false) && driver->background != NULL) {
        job = driver->background;
        driver->background = NULL;
        job_stop(job);
    } else if (is_command(words, "close", false) && driver->background == NULL) {
        engine->close(driver->database);
        driver->database = NULL;
    } else if (!is_command(words, "report", false)) {
        bench_misuse("cannot %s now; see --help", words[0]);
    }
    return job;
}

static void answer(struct driver *driver, char *command)
{
    char *words[WORDS_MAX + 1] = {0};
    command[strcspn(command, "\n")] = '\0';
    for (size_t count = 0; command != NULL; count++) {
        if (count == WORDS_MAX) {
            bench_misuse("a command has at most %d words", WORDS_MAX);
        }
        words[count] = strsep(&command, "\t");
    }
    double start_s = tool_now_s();
    struct job *job = obey(driver, words);
    double elapsed_s = tool_now_s() - start_s;

    struct result_line line = result_begin(true, words[0]);
    result_real(&line, "elapsed_s", elapsed_s);
    if (job != NULL) {
        job_finish(job, &line);
    } else if (is_command(words, "report", false)) {
        driver->engine->report(driver->database, &line);
    }
    result_end(&line);
}

int main(int count, char **arguments)
{
    const struct engine *const engines[] = {&limpet_engine, &sqlite_engine};
    struct driver driver = {0};
    for (size_t at = 0; at < COUNT_OF(engines) && count == 2; at++) {
        if (strcmp(arguments[1], engines[at]->name) == 0) {
            driver.engine = engines[at];
        }
    }
    if (driver.engine == NULL) {
        bool asked = count == 2 && strcmp(arguments[1], "--help") == 0;
        fputs(usage, asked ? stdout : stderr);
        return asked ? EXIT_SUCCESS : EXIT_USAGE;
    }
    char *command = NULL;
    size_t capacity = 0;
    while (getline(&command, &capacity, stdin) > 0) {
        answer(&driver, command);
    }
    free(command);
    return EXIT_SUCCESS;
}
