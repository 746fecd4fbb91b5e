#include "sstable/sstable_properties.h"

double sstable_droppable_ratio(const struct sstable_properties *properties, int64_t now_s,
                               uint32_t gc_grace_s)
{
    double droppable = 0;
    for (uint32_t i = 0; i < properties->death_bin_count; i++) {
        if (properties->death_bins[i].time_s <= now_s - gc_grace_s) {
            droppable += (double)properties->death_bins[i].count;
        }
    }
    return properties->cell_count != 0 ? MIN(droppable / (double)properties->cell_count, 1.0) : 0;
}
