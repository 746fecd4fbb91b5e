#include "sasi/visibility/links.h"

static void finish_links(void *object)
{
    struct links *links = object;
    env_release(links->shared.env, links->primaries);
}

static void put(struct links *links, uint32_t row, struct link primary)
{
    links->primaries[links_find(links, row) - links->primaries] = primary;
    links->slots |= (uint64_t)1 << (primary.slot % WORD_BITS);
    links->slot_count = MAX(links->slot_count, primary.slot + 1);
}

static uint64_t kept_rows(const struct links *old, const struct marks *contributors, size_t word)
{
    return old != NULL ? old->rows[word] & le64toh(contributors->words[word]) : 0;
}

enum status links_change(struct links **links, const struct env *env,
                         const struct marks *contributors, const struct link_change *changes,
                         size_t change_count, struct error *error)
{
    const struct links *old = *links;
    size_t word_count = bitmap_word_count(contributors->row_count);
    size_t size_bytes = sizeof *old + word_count * (sizeof *old->rows + sizeof *old->counts);
    struct links *made = shared_create(env, size_bytes, finish_links);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    made->rows = (uint64_t *)(made + 1);
    made->counts = (uint32_t *)(made->rows + word_count);
    for (size_t at = 0; at < change_count; at++) {
        bitmap_set_row(made->rows, changes[at].row);
    }
    uint32_t count = 0;
    for (size_t word = 0; word < word_count; word++) {
        made->rows[word] |= kept_rows(old, contributors, word);
        made->counts[word] = count;
        count += count_bits(made->rows[word]);
    }
    made->memory_bytes = size_bytes + count * sizeof *made->primaries;
    made->primaries = env_allocate(env, MAX(count, 1) * sizeof *made->primaries);
    if (made->primaries == NULL) {
        shared_release(made);
        return FAIL_NO_MEMORY(error);
    }
    for (size_t word = 0; word < word_count; word++) {
        for (uint64_t rows = kept_rows(old, contributors, word); rows != 0; rows &= rows - 1) {
            uint32_t row = (uint32_t)(word * WORD_BITS) + (uint32_t)__builtin_ctzll(rows);
            put(made, row, *links_find(old, row));
        }
    }
    for (size_t at = 0; at < change_count; at++) {
        put(made, changes[at].row, changes[at].primary);
    }
    shared_release(*links);
    *links = made;
    return STATUS_OK;
}
