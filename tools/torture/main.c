/* limpet-torture: kills writers with SIGKILL, and checks that the database keeps its promises. */
#include <dirent.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/torture/killer.h"
#include "tools/torture/round.h"

enum {
    KILLS_DEFAULT = 100,
    THREADS_DEFAULT = 4,
};

static const char usage[] =
    "Usage: limpet-torture [OPTION]...\n"
    "\n"
    "Kills a process while it recovers, writes, flushes, compacts, builds indexes or closes. Then\n"
    "checks that no acknowledged batch is lost, none is torn or invented, searches equal a plain\n"
    "filter, VERIFY passes and no file is an orphan, and goes on with the same database.\n"
    "\n"
    "  --kills N          stop after N kills; 100 unless --duration is given\n"
    "  --duration N       stop after N seconds\n"
    "  --seed N           fixes the writes and the settings, though not the timing; 1\n"
    "  --threads N        writers, up to 64; 4\n"
    "  --io NAME          io_uring or pwrite; both in turn\n"
    "  --durability NAME  sync or periodic; both in turn\n"
    "  --directory DIR    must not exist yet; a new one under TMPDIR or /var/tmp\n"
    "  --keep             keep the directory after a success too\n"
    "  --help, --version\n"
    "\n"
    "Exit status: 0, 1 for a fault, 2 for wrong usage.\n";

static _Noreturn void refuse(const char *option, const char *wanted)
{
    fprintf(stderr, "limpet-torture: --%s takes %s, not '%s'\n", option, wanted, optarg);
    exit(EXIT_USAGE);
}

static uint64_t read_number(const char *option, uint64_t low, uint64_t high, const char *wanted)
{
    char *end;
    errno = 0;
    uint64_t number = strtoull(optarg, &end, 10);
    if (optarg[0] < '0' || optarg[0] > '9' || *end != '\0' || errno != 0 || number < low ||
        number > high) {
        refuse(option, wanted);
    }
    return number;
}

static const char *read_word(const char *option, const char *first, const char *second,
                             const char *wanted)
{
    if (strcmp(optarg, first) != 0 && strcmp(optarg, second) != 0) {
        refuse(option, wanted);
    }
    return optarg;
}

static void read_option(int letter, struct campaign *campaign, bool *keep)
{
    switch (letter) {
    case 'k':
        campaign->kills = read_number("kills", 1, UINT64_MAX, "a number above 0");
        break;
    case 'u':
        campaign->seconds = read_number("duration", 1, UINT64_MAX, "a number above 0");
        break;
    case 's':
        campaign->seed = read_number("seed", 0, UINT64_MAX, "a number");
        break;
    case 't':
        campaign->threads = read_number("threads", 1, WRITERS_MAX, "a number from 1 to 64");
        break;
    case 'i':
        campaign->io = read_word("io", "io_uring", "pwrite", "io_uring or pwrite");
        break;
    case 'y':
        campaign->durability = read_word("durability", "sync", "periodic", "sync or periodic");
        break;
    case 'd':
        campaign->directory = optarg;
        break;
    case 'p':
        *keep = true;
        break;
    case 'h':
        fputs(usage, stdout);
        exit(EXIT_SUCCESS);
    case 'v':
        printf("limpet-torture %s\n", limpet_version());
        exit(EXIT_SUCCESS);
    default:
        fputs(usage, stderr);
        exit(EXIT_USAGE);
    }
}

static void read_arguments(int count, char **arguments, struct campaign *campaign, bool *keep)
{
    static const struct option options[] = {
        {"kills", required_argument, NULL, 'k'},
        {"duration", required_argument, NULL, 'u'},
        {"seed", required_argument, NULL, 's'},
        {"threads", required_argument, NULL, 't'},
        {"io", required_argument, NULL, 'i'},
        {"durability", required_argument, NULL, 'y'},
        {"directory", required_argument, NULL, 'd'},
        {"keep", no_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'v'},
        {0},
    };
    for (int letter; (letter = getopt_long(count, arguments, "", options, NULL)) != -1;) {
        read_option(letter, campaign, keep);
    }
    if (optind != count) {
        read_option('?', campaign, keep);
    }
    if (campaign->kills == 0 && campaign->seconds == 0) {
        campaign->kills = KILLS_DEFAULT;
    }
}

/* Only ever uses a directory that it has made, since it removes it at the end. */
static const char *make_directory(const char *wanted, char path[PATH_MAX])
{
    const char *parent = getenv("TMPDIR");
    /* /tmp is often in memory. */
    (void)snprintf(path, PATH_MAX, "%s/limpet-torture-XXXXXX",
                   parent != NULL && parent[0] != '\0' ? parent : "/var/tmp");
    const char *directory = wanted != NULL ? wanted : path;
    if (wanted != NULL ? mkdir(wanted, S_IRWXU) != 0 : mkdtemp(path) == NULL) {
        torture_fail("cannot make a new directory %s: %s", directory, strerror(errno));
    }
    return directory;
}

static void remove_directory(const char *path)
{
    DIR *listing = opendir(path);
    if (listing != NULL) {
        for (const struct dirent *entry; (entry = readdir(listing)) != NULL;) {
            if (entry->d_name[0] != '.') {
                (void)unlinkat(dirfd(listing), entry->d_name, 0);
            }
        }
        closedir(listing);
    }
    if (rmdir(path) != 0) {
        torture_fail("cannot remove %s: %s", path, strerror(errno));
    }
}

int main(int count, char **arguments)
{
    struct campaign campaign = {.seed = 1, .threads = THREADS_DEFAULT};
    bool keep = false;
    read_arguments(count, arguments, &campaign, &keep);
    char path[PATH_MAX];
    campaign.directory = make_directory(campaign.directory, path);
    printf("Seed %" PRIu64 ", in %s\n", campaign.seed, campaign.directory);
    fflush(stdout);
    killer_run(&campaign);
    if (!keep) {
        remove_directory(campaign.directory);
    }
    puts("No fault found.");
    return EXIT_SUCCESS;
}
