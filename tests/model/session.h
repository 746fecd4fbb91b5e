/* The database under test, and the transcript of all that was done to it. */
#ifndef LIMPET_TESTS_MODEL_SESSION_H
#define LIMPET_TESTS_MODEL_SESSION_H

#include "tests/model/reference.h"
#include "tests/support/test_env.h"

enum {
    BINDINGS_MAX = 256,
    SNAPSHOTS_MAX = 2,
    PREPARED_MAX = 4,
    ECHOES_MAX = 32,
};

/* One statement, spelled both with literals and with markers. A zeroed one is empty. */
struct cql {
    struct text literal;
    struct text marked;
    struct value bindings[BINDINGS_MAX];
    size_t binding_count;
};

struct held_snapshot {
    limpet_snapshot *handle; /* NULL if the place is free. */
    struct picture picture;
};

/* A recent write with USING TIMESTAMP, whose key and timestamp a later one may repeat. */
struct echo {
    struct value key[FIELDS_MAX];
    int64_t timestamp; /* 0 if the place is free. */
};

struct session {
    uint64_t seed;
    uint64_t random;
    bool is_large; /* Thousands of rows, not dozens. */
    struct test_env *test;
    limpet_database *database;
    unsigned directory_number;
    struct reference table;
    struct text transcript;
    int64_t default_ttl_s;
    struct echo echoes[ECHOES_MAX];
    struct held_snapshot snapshots[SNAPSHOTS_MAX];
    limpet_statement *prepared[PREPARED_MAX];
};

__attribute__((format(printf, 2, 3))) void cql_add(struct cql *cql, const char *format, ...);
void cql_add_value(struct cql *cql, limpet_type type, struct value value);
void cql_release(struct cql *cql);

/* Opens with new random options. Closing first ends the snapshots and prepared statements. */
void session_open(struct session *session);
void session_close(struct session *session);
void session_release_snapshot(struct session *session, size_t place);

/* Saves the transcript, says where, and fails the test. */
__attribute__((format(printf, 2, 3))) _Noreturn void session_fail(struct session *session,
                                                                  const char *format, ...);
void session_check(struct session *session, limpet_code code, const limpet_error *error);

__attribute__((format(printf, 2, 3))) void session_execute(struct session *session,
                                                           const char *format, ...);
limpet_statement *session_prepare(struct session *session, const char *text);
void session_bind(struct session *session, limpet_statement *statement, const struct cql *cql);

/* Flushes, compacts or, if allowed, reopens: none of which may change a row. */
void session_disturb(struct session *session, bool may_reopen);

int64_t session_now_us(const struct session *session);
void session_advance(struct session *session, int64_t step_us);

#endif
