/* The parts of the YCSB driver on which its figures rest. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "bench/ycsb/client.h"
#include "tests/support/test.h"

enum {
    RECORDS = 1000,
    DRAWS = 200000,
    STALL_US = 50000
};

static void histogram_is_exact_to_one_part_in_64(void **state)
{
    (void)state;
    uint64_t seed = test_seed(1);
    for (int round = 0; round < 1000; round++) {
        struct histogram histogram = {0};
        uint64_t value = test_random(&seed) >> test_random_below(&seed, 64);
        histogram_add(&histogram, value);
        histogram_add(&histogram, UINT64_MAX);
        uint64_t median = histogram_percentile_ns(&histogram, 0.5);
        assert_true(median >= value && median - value <= value / 64);
        assert_int_equal(histogram_percentile_ns(&histogram, 1), UINT64_MAX);
    }
}

static void merged_histograms_rank_all_samples(void **state)
{
    (void)state;
    struct histogram halves[2] = {0};
    assert_int_equal(histogram_percentile_ns(&halves[0], 0.5), 0);
    for (uint64_t value = 1; value <= 100; value++) {
        histogram_add(&halves[value > 70], value);
    }
    histogram_merge(&halves[0], &halves[1]);
    assert_int_equal(histogram_percentile_ns(&halves[0], 0.5), 50);
    assert_int_equal(histogram_percentile_ns(&halves[0], 0.99), 99);
    assert_int_equal(halves[0].max_ns, 100);
    assert_int_equal(halves[0].total_ns, 5050);
}

static void draw_shares(enum distribution distribution, double shares[RECORDS])
{
    struct dice dice = {test_seed(2)};
    struct chooser chooser = chooser_make(distribution, RECORDS + RECORDS / 10);
    memset(shares, 0, RECORDS * sizeof *shares);
    for (int draw = 0; draw < DRAWS; draw++) {
        uint64_t number = chooser_draw(&chooser, RECORDS, &dice);
        require(number < RECORDS);
        shares[number] += 1.0 / DRAWS;
    }
}

static void uniform_favours_no_record(void **state)
{
    (void)state;
    double shares[RECORDS];
    draw_shares(DISTRIBUTION_UNIFORM, shares);
    for (size_t number = 0; number < RECORDS; number++) {
        assert_float_equal(shares[number] * RECORDS, 1, 0.5);
    }
}

static void latest_follows_zipfs_law_from_the_newest(void **state)
{
    (void)state;
    double shares[RECORDS];
    draw_shares(DISTRIBUTION_LATEST, shares);
    double total = 0;
    for (int rank = 1; rank <= RECORDS; rank++) {
        total += pow(rank, -ZIPFIAN_EXPONENT);
    }
    double expected = 0;
    double drawn = 0;
    for (int rank = 1; rank <= RECORDS; rank++) {
        expected += pow(rank, -ZIPFIAN_EXPONENT) / total;
        drawn += shares[RECORDS - rank];
        assert_float_equal(drawn, expected, 0.025);
    }
}

static void zipfian_has_the_skew_of_ycsb(void **state)
{
    (void)state;
    /* The constant in YCSB's scrambled generator. */
    assert_float_equal(zipfian_make(UINT64_C(10000000000)).total_weight, 26.469, 0.001);
    double shares[RECORDS];
    draw_shares(DISTRIBUTION_ZIPFIAN, shares);
    double highest = 0;
    for (size_t number = 0; number < RECORDS; number++) {
        highest = fmax(highest, shares[number]);
    }
    assert_float_equal(highest, 1 / 26.469, 0.01);

    struct dice dice = {test_seed(3)};
    for (uint64_t count = 1; count <= 3; count++) {
        struct zipfian zipfian = zipfian_make(count);
        for (int draw = 0; draw < 1000; draw++) {
            assert_true(zipfian_draw(&zipfian, &dice) < count);
        }
    }
}

static void a_value_fits_only_its_key_and_field(void **state)
{
    (void)state;
    char value[100];
    struct bytes bytes = {value, sizeof value};
    struct value_pool *pool = value_pool_create(sizeof value);
    value_make(pool, 7, 3, &(struct dice){4}, value);
    assert_true(value_is_right(pool, 7, 3, bytes));
    assert_false(value_is_right(pool, 8, 3, bytes));
    assert_false(value_is_right(pool, 7, 2, bytes));
    assert_false(value_is_right(pool, 7, 3, (struct bytes){0}));
    for (size_t at = 0; at < sizeof value; at++) {
        value[at] ^= 1;
        assert_false(value_is_right(pool, 7, 3, bytes));
        value[at] ^= 1;
    }
    free(pool);
}

static struct connection *connect_to_nothing(struct database *database)
{
    (void)database;
    return tool_allocate(1, sizeof(bool));
}

static void disconnect(struct connection *connection)
{
    free(connection);
}

static void stall_once(struct connection *connection, const struct change *change)
{
    (void)change;
    bool *has_stalled = (bool *)connection;
    if (!*has_stalled) {
        usleep(STALL_US);
        *has_stalled = true;
    }
}

/* A busy machine can only make these latencies longer. */
static void a_stall_counts_against_every_request_that_was_due(void **state)
{
    (void)state;
    struct properties properties = {0};
    properties_assign(&properties, "recordcount = 100");
    properties_assign(&properties, "target=10000");
    struct workload workload = workload_make(&properties, true);
    struct binding binding = {
        .connect = connect_to_nothing, .disconnect = disconnect, .write = stall_once};
    struct histogram *latencies = tool_allocate(OPERATION_COUNT, sizeof *latencies);
    clients_run(&binding, NULL, &workload, false, latencies);
    assert_int_equal(latencies[OPERATION_INSERT].count, 100);
    assert_true(histogram_percentile_ns(&latencies[OPERATION_INSERT], 0) >= STALL_US * 1000 / 2);
    free(latencies);
    properties_release(&properties);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(histogram_is_exact_to_one_part_in_64),
        cmocka_unit_test(merged_histograms_rank_all_samples),
        cmocka_unit_test(uniform_favours_no_record),
        cmocka_unit_test(latest_follows_zipfs_law_from_the_newest),
        cmocka_unit_test(zipfian_has_the_skew_of_ycsb),
        cmocka_unit_test(a_value_fits_only_its_key_and_field),
        cmocka_unit_test(a_stall_counts_against_every_request_that_was_due),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
