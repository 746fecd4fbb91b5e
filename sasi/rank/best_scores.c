#include "sasi/rank/best_scores.h"

static void replace_least(int64_t *heap, size_t count, int64_t score)
{
    size_t at = 0;
    for (size_t child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= score) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = score;
}

enum status best_scores_add(struct best_scores *best, int64_t score, struct error *error)
{
    size_t at = BUFFER_COUNT(&best->heap, int64_t);
    if (at == best->wanted) {
        if (score > best_scores_least(best)) {
            replace_least(BUFFER_ITEMS(&best->heap, int64_t), at, score);
        }
        return STATUS_OK;
    }
    if (buffer_extend(&best->heap, sizeof score) == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    int64_t *heap = BUFFER_ITEMS(&best->heap, int64_t);
    for (; at != 0 && heap[(at - 1) / 2] > score; at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = score;
    return STATUS_OK;
}
