#include "tests/kill/process.h"

#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/checksum.h"
#include "base/file.h"

enum {
    STATEMENT_BYTES_MAX = 1024
};

static bool is_child;

void process_fail(const char *condition, const char *cause, const char *file, int line)
{
    (void)fprintf(stderr, "%s:%d: %s: %s\n", file, line, condition, cause);
    if (is_child) {
        _exit(1);
    }
    test_fail(condition, file, line);
}

pid_t process_start(void (*job)(void *context), void *context)
{
    (void)fflush(NULL);
    pid_t child = fork();
    insist(child >= 0, "cannot fork");
    if (child == 0) {
        is_child = true;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        (void)signal(SIGSEGV, SIG_DFL);
        (void)signal(SIGBUS, SIG_DFL);
        job(context);
        _exit(0);
    }
    return child;
}

void process_await(pid_t child)
{
    int status = 0;
    insist(waitpid(child, &status, 0) == child && status == 0, "a child failed");
}

void process_kill(pid_t child)
{
    int status = 0;
    kill(child, SIGKILL);
    insist(waitpid(child, &status, 0) == child, "a child is missing");
    insist(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL, "a child failed");
}

limpet_code process_try_open(const char *directory, const char *const *settings,
                             limpet_database **database, limpet_error *error)
{
    limpet_options *options = limpet_options_create();
    insist(options != NULL, "out of memory");
    for (; settings != NULL && *settings != NULL; settings += 2) {
        insist(limpet_options_set(options, settings[0], settings[1], error) == LIMPET_OK,
               error->message);
    }
    limpet_code code = limpet_open(directory, options, database, error);
    limpet_options_destroy(options);
    return code;
}

limpet_database *process_open(const char *directory, const char *const *settings)
{
    limpet_error error;
    limpet_database *database;
    insist(process_try_open(directory, settings, &database, &error) == LIMPET_OK, error.message);
    return database;
}

void process_close(limpet_database *database)
{
    limpet_error error;
    insist(limpet_close(database, &error) == LIMPET_OK, error.message);
}

void process_execute(limpet_database *database, const char *format, ...)
{
    char cql[STATEMENT_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cql, sizeof cql, format, arguments);
    va_end(arguments);
    limpet_error error;
    insist(limpet_execute(database, cql, &error) == LIMPET_OK, error.message);
}

int64_t process_number(limpet_database *database, const char *format, ...)
{
    char cql[STATEMENT_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cql, sizeof cql, format, arguments);
    va_end(arguments);
    limpet_error error;
    limpet_statement *statement;
    insist(limpet_prepare(database, cql, LIMPET_TERMINATED, &statement, &error) == LIMPET_OK,
           error.message);
    limpet_code code = limpet_step(statement, &error);
    insist(code == LIMPET_ROW || code == LIMPET_DONE, error.message);
    int64_t number = code == LIMPET_ROW ? limpet_column_int64(statement, 0) : 0;
    limpet_finalize(statement);
    return number;
}

uint64_t process_digest(const char *directory)
{
    const struct env *env = env_default();
    struct error error;
    struct buffer names = buffer_make(env);
    struct buffer contents = buffer_make(env);
    uint64_t sum = 0;
    insist(directory_list(env, directory, &names, &error) == STATUS_OK, error.message);
    for (const char *name = NULL; (name = directory_next(&names, name)) != NULL;) {
        char *path = path_join(env, directory, name);
        insist(path != NULL, "out of memory");
        insist(file_read_all(env, path, &contents, &error) == STATUS_OK, error.message);
        sum += checksum(buffer_slice(&contents), checksum(slice_from_string(name), 0));
        env_release(env, path);
    }
    buffer_release(&names);
    buffer_release(&contents);
    return sum;
}

int process_enter_folder(void **state)
{
    static char folder[TEST_PATH_BYTES];
    test_directory_create(folder);
    *state = folder;
    return chdir(folder);
}

int process_leave_folder(void **state)
{
    int result = chdir("/");
    test_directory_remove(*state);
    return result;
}
