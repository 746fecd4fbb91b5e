#include "sstable/sstable_facts.h"

double sstable_droppable_ratio(const struct sstable_facts *facts, int64_t now_s,
                               uint32_t gc_grace_s)
{
    double droppable = 0;
    for (uint32_t i = 0; i < facts->death_bin_count; i++) {
        if (facts->death_bins[i].time_s <= now_s - gc_grace_s) {
            droppable += (double)facts->death_bins[i].count;
        }
    }
    return facts->cell_count != 0 ? MIN(droppable / (double)facts->cell_count, 1.0) : 0;
}
