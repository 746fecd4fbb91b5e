/* Buffers, arenas, slabs and the allocation helpers. */
#include "base/arena.h"
#include "base/buffer.h"
#include "base/slab.h"
#include "tests/support/test.h"
#include "tests/support/test_env.h"

static void encoded_values_decode(void **state)
{
    struct test_env *test = *state;
    struct buffer buffer = buffer_make(&test->env);
    for (unsigned bit = 0; bit < 64; bit++) {
        buffer_append_varint(&buffer, zigzag_encode(INT64_MIN >> bit));
        buffer_append_le64(&buffer, UINT64_C(1) << bit);
        buffer_append_sized(&buffer, slice_from_string("limpet"));
    }
    struct decoder decoder = decoder_make(buffer_slice(&buffer));
    for (unsigned bit = 0; bit < 64; bit++) {
        assert_true(zigzag_decode(decode_varint(&decoder)) == INT64_MIN >> bit);
        assert_int_equal(decode_le64(&decoder), UINT64_C(1) << bit);
        assert_true(slice_equal(decode_sized(&decoder), slice_from_string("limpet")));
    }
    assert_false(decoder.failed);
    assert_int_equal(decode_le32(&decoder), 0);
    assert_true(decoder.failed);
    buffer_release(&buffer);
}

static void printed_text_is_terminated_at_every_size(void **state)
{
    struct test_env *test = *state;
    for (int width = 1; width < 300; width++) {
        struct buffer buffer = buffer_make(&test->env);
        buffer_printf(&buffer, "a");
        buffer_printf(&buffer, "%*d", width, 7);
        assert_int_equal(buffer.size, width + 1);
        assert_int_equal(strlen((const char *)buffer.data), buffer.size);
        assert_int_equal(buffer.data[width], '7');
        buffer_release(&buffer);
    }
}

static void a_buffer_remembers_failure_until_cleared(void **state)
{
    struct test_env *test = *state;
    struct error error;
    struct buffer buffer = buffer_make(&test->env);
    buffer_printf(&buffer, "kept");
    fault_allocator_fail(&test->allocator, 1, false);
    buffer_printf(&buffer, "%1000d", 1);
    assert_string_equal((const char *)buffer.data, "kept");
    buffer_append_byte(&buffer, 1);
    assert_int_equal(buffer_check(&buffer, &error), STATUS_NO_MEMORY);
    buffer_clear(&buffer);
    assert_ok(buffer_check(&buffer, &error));
    buffer_release(&buffer);
}

static void impossible_sizes_are_refused(void **state)
{
    struct test_env *test = *state;
    struct buffer buffer = buffer_make(&test->env);
    struct arena arena = arena_make(&test->env);
    assert_null(buffer_reserve(&buffer, SIZE_MAX));
    assert_null(arena_allocate(&arena, SIZE_MAX));
    assert_null(arena_allocate_zeroed(&arena, SIZE_MAX / 2, 4));
    assert_null(env_allocate_zeroed(&test->env, SIZE_MAX / 2, 4));
}

static void arena_allocations_are_aligned_and_apart(void **state)
{
    struct test_env *test = *state;
    uint64_t random = test_seed(1);
    struct arena arena = arena_make(&test->env);
    struct slice pieces[250];
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        size_t size = test_random_below(&random, UINT64_C(1) << (i % 21));
        uint8_t *bytes = arena_allocate(&arena, size);
        require(bytes != NULL);
        assert_int_equal((uintptr_t)bytes % 8, 0);
        pieces[i] = slice_make(memset(bytes, (int)i, size), size);
    }
    for (size_t i = 0; i < COUNT_OF(pieces); i++) {
        assert_true(pieces[i].size == 0 ||
                    (pieces[i].data[0] == i && pieces[i].data[pieces[i].size - 1] == i));
    }
    assert_string_equal(arena_copy(&arena, slice_make("limpets", 6)), "limpet");
    assert_string_equal(arena_copy(&arena, SLICE_NULL), "");
    arena_release(&arena);
    assert_int_equal(arena.held_bytes, 0);
}

static void a_reset_arena_stops_allocating(void **state)
{
    struct test_env *test = *state;
    struct arena arena = arena_make(&test->env);
    for (int round = 0; round < 6; round++) {
        if (round == 3) {
            fault_allocator_fail(&test->allocator, 1, true);
        }
        for (int i = 0; i < 1000; i++) {
            assert_non_null(arena_allocate(&arena, 100));
        }
        arena_reset(&arena);
    }
    assert_null(arena_allocate(&arena, 2 * MIB));
    arena_release(&arena);
}

static void only_ascii_letters_have_a_case(void **state)
{
    (void)state;
    assert_true(ascii_equal_ignoring_case(slice_from_string("Prefix"), "PREFIX"));
    assert_true(ascii_equal_ignoring_case(slice_make("de_AT", 2), "DE"));
    assert_false(ascii_equal_ignoring_case(slice_from_string("pre"), "prefix"));
    assert_false(ascii_equal_ignoring_case(slice_make("a\0", 2), "a"));
    assert_false(ascii_equal_ignoring_case(slice_from_string("@["), "`{"));
    assert_false(ascii_equal_ignoring_case(slice_from_string("É"), "é"));
}

/* What a flush does with memory. Returns how many allocations that took. */
static uint64_t fill_and_release(struct test_env *test, const struct env *env)
{
    uint64_t count = test->allocator.count;
    struct buffer buffer = buffer_make(env);
    struct arena arena = arena_make(env);
    for (uint64_t at = 0; at < 3 * MIB; at++) {
        buffer_append_le32(&buffer, (uint32_t)at);
        require(at % 64 != 0 || arena_allocate(&arena, 512) != NULL);
    }
    for (uint64_t at = 0; at < 3 * MIB; at++) {
        require(load_le32(buffer.data + at * sizeof(uint32_t)) == at);
    }
    arena_release(&arena);
    buffer_release(&buffer);
    return test->allocator.count - count;
}

static void slabs_are_reused_until_they_are_given_up(void **state)
{
    struct test_env *test = *state;
    struct slab_cache cache = {.lock = PTHREAD_MUTEX_INITIALIZER};
    struct env env = test->env;
    env.slabs = &cache;
    size_t live_bytes = test->allocator.live_bytes;
    uint64_t first_count = fill_and_release(test, &env);
    require(test->allocator.live_bytes > live_bytes + 8 * MIB);
    require(fill_and_release(test, &env) + 8 < first_count);
    slab_release_spares(&env);
    assert_int_equal(test->allocator.live_bytes, live_bytes);
}

static void spare_slabs_make_room_for_other_sizes(void **state)
{
    struct test_env *test = *state;
    struct slab_cache cache = {.lock = PTHREAD_MUTEX_INITIALIZER};
    struct env env = test->env;
    env.slabs = &cache;
    for (size_t size_bytes = 64 * KIB; size_bytes <= MIB; size_bytes += 64 * KIB) {
        void *slabs[128];
        size_t count = 8 * MIB / size_bytes;
        for (size_t at = 0; at < count; at++) {
            slabs[at] = slab_allocate_zeroed(&env, size_bytes);
            require(slabs[at] != NULL && (uintptr_t)slabs[at] % 4096 == 0);
            require(((uint8_t *)slabs[at])[0] == 0 && ((uint8_t *)slabs[at])[size_bytes - 1] == 0);
        }
        for (size_t at = 0; at < count; at++) {
            slab_release(&env, memset(slabs[at], 1, size_bytes), size_bytes);
        }
    }
    assert_in_range(test->allocator.peak_bytes, 8 * MIB, 9 * MIB);
    uint64_t count = test->allocator.count;
    slab_release(&env, slab_allocate(&env, MIB), MIB);
    assert_int_equal(test->allocator.count, count);
    slab_release_spares(&env);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        ENV_TEST(encoded_values_decode),
        cmocka_unit_test(only_ascii_letters_have_a_case),
        ENV_TEST(printed_text_is_terminated_at_every_size),
        ENV_TEST(a_buffer_remembers_failure_until_cleared),
        ENV_TEST(impossible_sizes_are_refused),
        ENV_TEST(arena_allocations_are_aligned_and_apart),
        ENV_TEST(a_reset_arena_stops_allocating),
        ENV_TEST(slabs_are_reused_until_they_are_given_up),
        ENV_TEST(spare_slabs_make_room_for_other_sizes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
