/* Writes a log of known payloads, and checks what is read from it. */
#ifndef LIMPET_TESTS_UNIT_WAL_WAL_FIXTURE_H
#define LIMPET_TESTS_UNIT_WAL_WAL_FIXTURE_H

#include "tests/support/test.h"
#include "tests/support/test_env.h"
#include "wal/wal_reader.h"
#include "wal/wal_writer.h"

#define LOG_PATH TEST_DIRECTORY "/7.log"

enum {
    LOG_NUMBER = 7
};

struct script {
    unsigned payload_count;
    size_t size_bound;    /* Sizes are spread below it, and the first payload is empty. */
    unsigned sync_period; /* 0 for never. */
    bool seal;
};

/* What the writer acknowledged. */
struct progress {
    bool created;
    unsigned appended;
    unsigned synced;
    bool sealed;
    uint64_t end_offset; /* Of the last payload. */
};

/* Stops at the first failure, after checking that the writer has stopped too. */
enum status script_write(const struct env *env, struct script script, struct progress *progress,
                         struct error *error);
/* Fails the test unless the payloads are a prefix of the script's. */
enum status script_read(const struct env *env, struct script script,
                        struct wal_read_options options, struct wal_summary *summary,
                        struct error *error);

#endif
