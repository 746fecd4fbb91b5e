#include "compaction/size_tiered.h"

/* A run of the idle candidates, in their order by size. */
struct tier {
    size_t first;
    size_t count;
};

/* Lists the idle candidates by rising size. They are few, and sorting by insertion is stable. */
static size_t list_idle(const struct size_tiered_candidate *candidates, size_t count, size_t *idle)
{
    size_t idle_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (candidates[i].busy) {
            continue;
        }
        size_t at = idle_count++;
        for (; at > 0 && candidates[idle[at - 1]].size_bytes > candidates[i].size_bytes; at--) {
            idle[at] = idle[at - 1];
        }
        idle[at] = i;
    }
    return idle_count;
}

/* How many of the sorted `members` form a tier: all are small, or all are near their average. */
static size_t tier_size(const struct table_options *options, uint64_t min_bytes,
                        const struct size_tiered_candidate *candidates, const size_t *members,
                        size_t count)
{
    double smallest = (double)candidates[members[0]].size_bytes;
    double total = smallest;
    size_t taken = 1;
    for (; taken < count; taken++) {
        uint64_t size_bytes = candidates[members[taken]].size_bytes;
        double size = (double)size_bytes;
        bool similar = size <= total / (double)taken * options->bucket_high &&
                       smallest >= (total + size) / (double)(taken + 1) * options->bucket_low;
        if (!similar && size_bytes >= min_bytes) {
            break;
        }
        total += size;
    }
    return taken;
}

/*
 * The tier with the most members removes the most files, and of equals the first costs the least.
 * Each SSTable is tried as the smallest member, so that a stray small one cannot split a tier.
 */
static struct tier fullest_tier(const struct table_options *options, uint64_t min_bytes,
                                const struct size_tiered_candidate *candidates, const size_t *idle,
                                size_t idle_count)
{
    struct tier fullest = {0, 0};
    for (size_t first = 0; first < idle_count; first++) {
        size_t count = tier_size(options, min_bytes, candidates, idle + first,
                                 MIN(idle_count - first, (size_t)options->max_threshold));
        if (count > fullest.count) {
            fullest = (struct tier){first, count};
        }
    }
    return fullest;
}

static size_t pick_for_tombstones(const struct table_options *options,
                                  const struct size_tiered_candidate *candidates, size_t count,
                                  size_t *picked)
{
    size_t picked_count = 0;
    double most_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        const struct size_tiered_candidate *candidate = &candidates[i];
        double bytes = candidate->droppable_ratio * (double)candidate->size_bytes;
        if (!candidate->busy && !candidate->purge_blocked &&
            candidate->droppable_ratio > options->tombstone_threshold && bytes > most_bytes) {
            picked[0] = i;
            picked_count = 1;
            most_bytes = bytes;
        }
    }
    return picked_count;
}

size_t size_tiered_pick(const struct table_options *options, uint64_t default_min_bytes,
                        const struct size_tiered_candidate *candidates, size_t count,
                        size_t *picked)
{
    if (!options->compaction_enabled) {
        return 0;
    }
    uint64_t min_bytes =
        options->min_sstable_bytes != 0 ? options->min_sstable_bytes : default_min_bytes;
    size_t idle_count = list_idle(candidates, count, picked);
    struct tier tier = fullest_tier(options, min_bytes, candidates, picked, idle_count);
    if (tier.count < MAX(options->min_threshold, 2)) {
        return pick_for_tombstones(options, candidates, count, picked);
    }
    memmove(picked, picked + tier.first, tier.count * sizeof *picked);
    return tier.count;
}
