#include "tests/crash/damage.h"

enum {
    CUTS = 4,
    REPLACEMENTS = 2,
};

struct sweep {
    const struct specimen *specimen;
    damage_trial *trial;
    struct damage damage;
    uint64_t random;
};

/* The file that is `skipped` places on in the order of names, among those of its kind if any. */
static void replace(struct site *site, const struct site_file *file, uint64_t skipped)
{
    const char *suffix = strchr(file->name, '.');
    suffix = suffix != NULL && site_file_count(site, suffix) > 1 ? suffix : ".sst";
    size_t count = site_file_count(site, suffix);
    struct site_file other;
    do {
        require(site_find_file(site, suffix, skipped++ % count, &other));
    } while (strcmp(other.name, file->name) == 0);
    struct error error;
    file_discard(&site->test->env, file->path);
    assert_ok(file_copy(&site->test->env, other.path, &site->test->env, file->path, &error));
}

static void run(struct sweep *sweep, enum damage_kind kind, uint64_t offset)
{
    const struct site_file *file = &sweep->damage.file;
    struct site site;
    specimen_copy(sweep->specimen, &site);
    sweep->damage.kind = kind;
    sweep->damage.offset = offset;
    switch (kind) {
    case DAMAGE_FLIP:
        simulated_disk_flip(site.test->disk, file->path, offset,
                            (uint8_t)(1U << test_random_below(&sweep->random, 8)));
        break;
    case DAMAGE_CUT:
        simulated_disk_truncate(site.test->disk, file->path, offset);
        break;
    case DAMAGE_REMOVE:
        file_discard(&site.test->env, file->path);
        break;
    case DAMAGE_REPLACE:
        replace(&site, file, test_random_below(&sweep->random, UINT16_MAX));
        break;
    }
    sweep->trial(sweep->specimen, &site, &sweep->damage);
    site_release(&site);
}

/* One place in each of `count` equal stretches of the file. */
static void run_spread(struct sweep *sweep, enum damage_kind kind, unsigned count)
{
    uint64_t size_bytes = sweep->damage.file.size_bytes;
    uint64_t stretch = size_bytes / (count / CRASH_TEST_THINNING + 1) + 1;
    for (uint64_t start = 0; start < size_bytes; start += stretch) {
        uint64_t length = MIN(stretch, size_bytes - start);
        run(sweep, kind, start + test_random_below(&sweep->random, length));
    }
}

void damage_sweep(const struct specimen *specimen, const char *suffix, unsigned flips,
                  damage_trial *trial)
{
    struct sweep sweep = {.specimen = specimen, .trial = trial, .random = test_seed(1)};
    struct site intact;
    specimen_copy(specimen, &intact);
    require(site_file_count(&intact, suffix) > 0);
    for (size_t at = 0; site_find_file(&intact, suffix, at, &sweep.damage.file); at++) {
        run_spread(&sweep, DAMAGE_FLIP, flips);
        run_spread(&sweep, DAMAGE_CUT, CUTS);
        run(&sweep, DAMAGE_CUT, 0);
        run(&sweep, DAMAGE_CUT, sweep.damage.file.size_bytes / 2);
        run(&sweep, DAMAGE_REMOVE, 0);
        for (unsigned count = 0; count < REPLACEMENTS; count++) {
            run(&sweep, DAMAGE_REPLACE, 0);
        }
    }
    site_release(&intact);
}

void damage_check_blame(const struct site_file *file, limpet_code code, const limpet_error *failure)
{
    if (code != LIMPET_CORRUPT || strstr(failure->message, file->name) == NULL) {
        print_error("Damage to %s gave the code %s.\n", file->name, limpet_code_name(code));
        test_fail(code != LIMPET_OK ? failure->message : "it went unnoticed", __FILE__, __LINE__);
    }
}
