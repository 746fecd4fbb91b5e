/* limpet-inspect: prints the structure of SSTables, index files, logs and manifests. */
#include <stdio.h>
#include <string.h>

#include "tools/common/tool.h"

static const char usage[] =
    "Usage: limpet-inspect FILE...\n"
    "\n"
    "Prints the structure of each SSTable (.sst), index file (.idx), log (.log) or MANIFEST, and\n"
    "checks it. It changes nothing, and the database may be open.\n"
    "\n"
    "Exit status: 0, 1 if a file is damaged or cannot be read, 2 for wrong usage.\n";

static void print_line(void *context, const char *line)
{
    (void)context;
    printf("  %s\n", line);
}

int main(int count, char **arguments)
{
    if (count == 2 && strcmp(arguments[1], "--help") == 0) {
        fputs(usage, stdout);
        return EXIT_SUCCESS;
    }
    if (count == 2 && strcmp(arguments[1], "--version") == 0) {
        printf("limpet-inspect %s\n", limpet_version());
        return EXIT_SUCCESS;
    }
    if (count < 2 || arguments[1][0] == '-') {
        fputs(usage, stderr);
        return EXIT_USAGE;
    }
    int status = EXIT_SUCCESS;
    for (int at = 1; at < count; at++) {
        limpet_error error;
        printf("%s\n", arguments[at]);
        if (limpet_inspect(arguments[at], print_line, NULL, &error) != LIMPET_OK) {
            fflush(stdout);
            fprintf(stderr, "limpet-inspect: %s\n", error.message);
            status = EXIT_FAILURE;
        }
    }
    return fflush(stdout) == 0 ? status : EXIT_FAILURE;
}
