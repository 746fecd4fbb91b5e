#include "sasi/visibility/expiry.h"

enum {
    EXPIRY_BLOCK_ROWS = 512
};

static void finish_times(void *object)
{
    struct expiry_times *times = object;
    env_release(times->shared.env, times->uneven);
}

enum status expiry_times_set(struct expiry_times **times, const struct env *env, uint32_t row_count,
                             uint32_t row, int64_t time_s, bool uneven, struct error *error)
{
    if (*times == NULL) {
        size_t size_bytes = bitmap_word_count(row_count) * WORD_BITS * sizeof(uint32_t);
        *times = shared_create(env, sizeof **times + size_bytes, finish_times);
        if (*times == NULL) {
            return FAIL_NO_MEMORY(error);
        }
        (*times)->row_count = row_count;
        memset((*times)->times_s, UINT8_MAX, size_bytes);
    }
    /* A time that does not fit is brought forward, and from then on the row is checked. */
    int64_t stored_s = MIN(MAX(time_s, 0), (int64_t)EXPIRY_NEVER - 1);
    (*times)->times_s[row] = (uint32_t)stored_s;
    if (!uneven && stored_s == time_s) {
        return STATUS_OK;
    }
    if ((*times)->uneven == NULL) {
        (*times)->uneven = env_allocate_zeroed(env, 1, bitmap_bytes(row_count));
        if ((*times)->uneven == NULL) {
            return FAIL_NO_MEMORY(error);
        }
    }
    bitmap_add((*times)->uneven, row);
    return STATUS_OK;
}

static uint32_t clock_of(int64_t now_s)
{
    return (uint32_t)MIN(MAX(now_s, 0), (int64_t)EXPIRY_NEVER - 1);
}

/* The rows that have expired among the 64 from `base` on. */
static uint64_t expired_word(const struct expiry_times *times, uint32_t base, uint32_t now_s)
{
    uint8_t flags[WORD_BITS];
    for (size_t at = 0; at < WORD_BITS; at++) {
        flags[at] = times->times_s[base + at] <= now_s;
    }
    /* The product gathers the low bits of eight bytes in the top one. */
    const uint64_t gather = UINT64_C(0x0102040810204080);
    uint64_t word = 0;
    for (size_t at = 0; at < WORD_BITS; at += 8) {
        word |= load_le64(flags + at) * gather >> (WORD_BITS - 8) << at;
    }
    return word;
}

/* Fills the block's words of the bitmap, and returns its next expiry. */
static uint32_t renew_block(const struct expiry_times *times, size_t block, uint32_t now_s,
                            uint8_t *rows)
{
    uint32_t next_s = EXPIRY_NEVER;
    size_t end = MIN((block + 1) * EXPIRY_BLOCK_ROWS, (size_t)times->row_count);
    for (size_t base = block * EXPIRY_BLOCK_ROWS; base < end; base += WORD_BITS) {
        store_le64(rows + base / 8, expired_word(times, (uint32_t)base, now_s));
        for (size_t row = base; row < base + WORD_BITS; row++) {
            uint32_t time_s = times->times_s[row] > now_s ? times->times_s[row] : EXPIRY_NEVER;
            next_s = MIN(next_s, time_s);
        }
    }
    return next_s;
}

enum status expired_rows_renew(struct expired_rows **expired, const struct expiry_times *times,
                               int64_t now_s, struct error *error)
{
    const struct expired_rows *old =
        *expired != NULL && (*expired)->as_of_s <= now_s ? *expired : NULL;
    if (old != NULL && now_s < old->next_s) {
        return STATUS_OK;
    }
    size_t block_count = ((size_t)times->row_count + EXPIRY_BLOCK_ROWS - 1) / EXPIRY_BLOCK_ROWS;
    size_t rows_bytes = bitmap_bytes(times->row_count);
    struct expired_rows *made = shared_create(
        times->shared.env, sizeof *made + rows_bytes + block_count * sizeof(uint32_t), NULL);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    uint8_t *rows = (uint8_t *)(made + 1);
    made->block_next_s = (uint32_t *)(void *)(rows + rows_bytes);
    if (old != NULL && old->rows != NULL) {
        memcpy(rows, old->rows, rows_bytes);
    }
    uint32_t next_s = EXPIRY_NEVER;
    for (size_t block = 0; block < block_count; block++) {
        bool is_current = old != NULL && clock_of(now_s) < old->block_next_s[block];
        made->block_next_s[block] = is_current ? old->block_next_s[block]
                                               : renew_block(times, block, clock_of(now_s), rows);
        next_s = MIN(next_s, made->block_next_s[block]);
    }
    for (size_t at = 0; at < rows_bytes && made->rows == NULL; at += sizeof(uint64_t)) {
        made->rows = load_le64(rows + at) != 0 ? rows : NULL;
    }
    made->as_of_s = now_s;
    made->next_s = next_s != EXPIRY_NEVER ? next_s : INT64_MAX;
    shared_release(*expired);
    *expired = made;
    return STATUS_OK;
}

void expired_rows_select(const struct expired_rows *expired, const struct expiry_times *times,
                         int64_t now_s, const struct row_range *range, const struct row_set *among,
                         struct row_set *out)
{
    /* A snapshot may be older than the bitmap. */
    bool has_bitmap = expired->as_of_s <= now_s;
    if (has_bitmap) {
        row_set_add_bitmap(out, range, expired->rows, among);
    }
    if (has_bitmap && now_s < expired->next_s) {
        return;
    }
    for (struct word_walk walk = word_walk_make(among, range); word_walk_next(&walk);) {
        uint64_t rows = among->words[walk.word];
        if (rows != 0 &&
            (!has_bitmap || now_s >= expired->block_next_s[walk.base / EXPIRY_BLOCK_ROWS])) {
            row_set_add_word(out, walk.word,
                             rows & expired_word(times, walk.base, clock_of(now_s)));
        }
    }
}
