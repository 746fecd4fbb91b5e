#include "engine/options.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/buffer.h"

#define BUDGET_BYTES_MAX (UINT64_C(1) << 44)

enum {
    MEMORY_MIB_DEFAULT = 384,
    SYNC_INTERVAL_MS_DEFAULT = 1000,
    SYNC_INTERVAL_MS_MAX = 3600 * 1000,
    INDEX_THREADS_DEFAULT_MAX = 8,
    CORES_FOR_TWO_COMPACTIONS = 4,
    THREADS_MAX = 64,
    HUGE_WRITES_BUDGET_MIB = 32, /* A smaller budget cannot spare the buffers. */
    /* Up to three memtables live at once, which leaves half for indexes and queries. */
    MEMTABLE_SHARE = 6,
    INDEX_SHARE = 3,
    QUERY_SHARE = 6,
};

enum setting_kind {
    SETTING_SWITCH, /* A bool, spelled as one of two words. */
    SETTING_BACKEND,
    SETTING_COUNT,
    SETTING_SIZE,
};

struct setting {
    const char *name;
    enum setting_kind kind;
    size_t offset;
    const char *words[3]; /* In the order of their values. */
    uint64_t low;
    uint64_t high;
};

#define FIELD(name) offsetof(struct engine_options, name)

static const struct setting settings[] = {
    {"durability", SETTING_SWITCH, FIELD(periodic_sync), {"sync", "periodic"}, 0, 0},
    {"sync_interval_ms", SETTING_COUNT, FIELD(sync_interval_ms), {0}, 1, SYNC_INTERVAL_MS_MAX},
    {"memory", SETTING_SIZE, FIELD(memory_bytes), {0}, MIB, BUDGET_BYTES_MAX},
    {"memtable_memory", SETTING_SIZE, FIELD(memtable_bytes), {0}, KIB, BUDGET_BYTES_MAX},
    {"index_memory", SETTING_SIZE, FIELD(index_bytes), {0}, KIB, BUDGET_BYTES_MAX},
    {"query_memory", SETTING_SIZE, FIELD(query_bytes), {0}, KIB, BUDGET_BYTES_MAX},
    {"io", SETTING_BACKEND, FIELD(io.backend), {"auto", "io_uring", "pwrite"}, 0, 0},
    {"direct_io", SETTING_SWITCH, FIELD(io.direct), {"false", "true"}, 0, 0},
    {"compaction_threads", SETTING_COUNT, FIELD(compaction_threads), {0}, 1, THREADS_MAX},
    {"index_threads", SETTING_COUNT, FIELD(index_threads), {0}, 1, THREADS_MAX},
    {"search_threads", SETTING_COUNT, FIELD(search_threads), {0}, 0, THREADS_MAX},
    {"background_priority", SETTING_SWITCH, FIELD(background_gives_way), {"normal", "low"}, 0, 0},
    {"create", SETTING_SWITCH, FIELD(create), {"false", "true"}, 0, 0},
    {"read_only", SETTING_SWITCH, FIELD(read_only), {"false", "true"}, 0, 0},
    {"salvage", SETTING_SWITCH, FIELD(salvage), {"false", "true"}, 0, 0},
};

struct engine_options engine_options_default(void)
{
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    uint64_t cores = online > 0 ? (uint64_t)online : 1;
    return (struct engine_options){
        .env = env_default(),
        .sync_interval_ms = SYNC_INTERVAL_MS_DEFAULT,
        .memory_bytes = MEMORY_MIB_DEFAULT * MIB,
        .compaction_threads = cores >= CORES_FOR_TWO_COMPACTIONS ? 2 : 1,
        .index_threads = MIN(cores, INDEX_THREADS_DEFAULT_MAX),
        .background_gives_way = true,
        .create = true,
        .token_mask = UINT64_MAX,
    };
}

void engine_options_resolve(struct engine_options *options)
{
    if (options->memtable_bytes == 0) {
        options->memtable_bytes = options->memory_bytes / MEMTABLE_SHARE;
    }
    if (options->index_bytes == 0) {
        options->index_bytes = options->memory_bytes / INDEX_SHARE;
    }
    options->io.huge_writes =
        MIN(options->memtable_bytes, options->index_bytes) >= HUGE_WRITES_BUDGET_MIB * MIB;
    if (options->query_bytes == 0) {
        options->query_bytes = options->memory_bytes / QUERY_SHARE;
    }
}

static void append_choice(struct error *error, const char *choice, bool first)
{
    size_t used = strlen(error->message);
    (void)snprintf(error->message + used, sizeof error->message - used, "%s %s", first ? "" : ",",
                   choice);
}

static enum status set_word(const struct setting *setting, const char *value, void *field,
                            struct error *error)
{
    size_t count = setting->kind == SETTING_SWITCH ? 2 : COUNT_OF(setting->words);
    for (size_t at = 0; at < count; at++) {
        if (!ascii_equal_ignoring_case(slice_from_string(value), setting->words[at])) {
            continue;
        }
        if (setting->kind == SETTING_SWITCH) {
            *(bool *)field = at != 0;
        } else {
            *(enum io_backend *)field = (enum io_backend)at;
        }
        return STATUS_OK;
    }
    error_format(error, STATUS_INVALID, "%s cannot be '%.100s'; the choices are", setting->name,
                 value);
    for (size_t at = 0; at < count; at++) {
        append_choice(error, setting->words[at], at == 0);
    }
    return STATUS_INVALID;
}

/* Reads "", or K, M or G with an optional B or iB. Returns 0 for anything else. */
static uint64_t unit_bytes(const char *unit)
{
    static const char letters[] = "kmg";
    if (unit[0] == '\0') {
        return 1;
    }
    const char *letter = strchr(letters, ascii_lower((uint8_t)unit[0]));
    struct slice rest = slice_from_string(unit + 1);
    if (letter == NULL || (rest.size != 0 && !ascii_equal_ignoring_case(rest, "B") &&
                           !ascii_equal_ignoring_case(rest, "iB"))) {
        return 0;
    }
    return KIB << (10 * (letter - letters));
}

static enum status set_number(const struct setting *setting, const char *value, uint64_t *field,
                              struct error *error)
{
    const char *at = value;
    uint64_t number = 0;
    while (*at >= '0' && *at <= '9' && number <= setting->high) {
        number = number * 10 + (uint64_t)(*at++ - '0');
    }
    uint64_t unit = setting->kind == SETTING_SIZE ? unit_bytes(at) : *at == '\0';
    if (at != value && unit != 0 && number <= setting->high / unit &&
        number * unit >= setting->low) {
        *field = number * unit;
        return STATUS_OK;
    }
    if (setting->kind == SETTING_SIZE) {
        return FAIL(error, STATUS_INVALID,
                    "%s cannot be '%.100s'; give a size such as 64M, from %" PRIu64 "K to %" PRIu64
                    "G",
                    setting->name, value, setting->low / KIB, setting->high / KIB / MIB);
    }
    return FAIL(error, STATUS_INVALID,
                "%s cannot be '%.100s'; give a number from %" PRIu64 " to %" PRIu64, setting->name,
                value, setting->low, setting->high);
}

enum status engine_options_set(struct engine_options *options, const char *name, const char *value,
                               struct error *error)
{
    for (size_t at = 0; at < COUNT_OF(settings); at++) {
        const struct setting *setting = &settings[at];
        if (strcmp(name, setting->name) == 0) {
            void *field = (char *)options + setting->offset;
            return setting->words[0] != NULL ? set_word(setting, value, field, error)
                                             : set_number(setting, value, field, error);
        }
    }
    error_format(error, STATUS_INVALID, "unknown option '%.100s'; the choices are", name);
    for (size_t at = 0; at < COUNT_OF(settings); at++) {
        append_choice(error, settings[at].name, at == 0);
    }
    return STATUS_INVALID;
}
