/* A database on a simulated disk, and short ways to run statements and judge their results. */
#ifndef LIMPET_TESTS_UNIT_API_FIXTURE_H
#define LIMPET_TESTS_UNIT_API_FIXTURE_H

#include <limpet.h>

#include "base/buffer.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

struct fixture {
    struct test_env *test;
    limpet_database *database;
    struct buffer text; /* The latest result of rows_of or query. */
};

/* Registers a test whose state is a `struct fixture`. */
#define DATABASE_TEST(test) cmocka_unit_test_setup_teardown(test, fixture_set_up, fixture_tear_down)

int fixture_set_up(void **state);
int fixture_tear_down(void **state);

limpet_code fixture_open(struct fixture *fixture, const char *directory, limpet_database **database,
                         limpet_error *error);

void execute(struct fixture *fixture, const char *cql);
limpet_statement *prepare(struct fixture *fixture, const char *cql);

/* Runs to the end. The values of a row are divided by commas, and the rows by spaces. */
const char *rows_of(struct fixture *fixture, limpet_statement *statement);
const char *query(struct fixture *fixture, const char *cql);

void assert_contains(const char *text, const char *part);
/* The run must fail with `code` and a message that holds `part`. */
void assert_step_fails(limpet_statement *statement, limpet_code code, const char *part);

/* A statement with a ^ before the place of its error, and a part of the message. */
struct refusal {
    const char *cql;
    limpet_code code;
    const char *part;
};

void assert_refusals(struct fixture *fixture, const struct refusal *refusals, size_t count);

#endif
