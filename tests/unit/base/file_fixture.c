#include "tests/unit/base/file_fixture.h"

#include <stdio.h>

static int set_up(void **state, bool real)
{
    struct place *place = malloc(sizeof *place);
    require(place != NULL);
    *place = (struct place){.test = test_env_create(), .directory = TEST_DIRECTORY};
    place->env = &place->test->env;
    if (real) {
        place->test->env.file_system = &posix_file_system;
        test_directory_create(place->directory);
    }
    (void)snprintf(place->path, sizeof place->path, "%s/one", place->directory);
    (void)snprintf(place->other_path, sizeof place->other_path, "%s/other", place->directory);
    *state = place;
    return 0;
}

int place_set_up_simulated(void **state)
{
    return set_up(state, false);
}

int place_set_up_real(void **state)
{
    return set_up(state, true);
}

int place_tear_down(void **state)
{
    struct place *place = *state;
    if (place->env->file_system == &posix_file_system) {
        test_directory_remove(place->directory);
    }
    test_env_destroy(place->test);
    free(place);
    return 0;
}

uint8_t *random_bytes(size_t size, uint64_t seed)
{
    uint8_t *bytes = malloc(size + sizeof seed);
    require(bytes != NULL);
    for (size_t at = 0; at < size; at += sizeof seed) {
        store_le64(bytes + at, test_random(&seed));
    }
    return bytes;
}
