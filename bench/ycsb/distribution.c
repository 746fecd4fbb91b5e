#include "bench/ycsb/distribution.h"

#include <math.h>

/* YCSB draws from so many ranks whatever the table's size, and hashes them onto its records. */
#define SCATTERED_RANKS UINT64_C(10000000000)

enum {
    EXACT_TERMS = 16
};

static double weight_of(double rank_from_one)
{
    return pow(rank_from_one, -ZIPFIAN_EXPONENT);
}

/* After the first terms, the sum is its integral to within one part in 10,000. */
static double total_weight(uint64_t count)
{
    const double rise = 1 - ZIPFIAN_EXPONENT;
    double total = 0;
    for (uint64_t rank = 1; rank <= count && rank <= EXACT_TERMS; rank++) {
        total += weight_of((double)rank);
    }
    if (count > EXACT_TERMS) {
        total += (pow((double)count + 0.5, rise) - pow(EXACT_TERMS + 0.5, rise)) / rise;
    }
    return total;
}

struct zipfian zipfian_make(uint64_t count)
{
    struct zipfian zipfian = {.count = count, .total_weight = total_weight(count)};
    if (count > 2) {
        zipfian.eta = (1 - pow(2 / (double)count, 1 - ZIPFIAN_EXPONENT)) /
                      (1 - total_weight(2) / zipfian.total_weight);
    }
    return zipfian;
}

uint64_t zipfian_draw(const struct zipfian *zipfian, struct dice *dice)
{
    double fraction = dice_fraction(dice);
    double weight = fraction * zipfian->total_weight;
    if (weight < 1 + weight_of(2)) {
        return weight >= 1;
    }
    double share = pow(1 - zipfian->eta * (1 - fraction), 1 / (1 - ZIPFIAN_EXPONENT));
    uint64_t rank = (uint64_t)(share * (double)zipfian->count);
    return rank < zipfian->count ? rank : zipfian->count - 1;
}

struct chooser chooser_make(enum distribution distribution, uint64_t final_count)
{
    return (struct chooser){distribution, final_count, zipfian_make(SCATTERED_RANKS)};
}

uint64_t chooser_draw(struct chooser *chooser, uint64_t count, struct dice *dice)
{
    if (chooser->distribution == DISTRIBUTION_UNIFORM) {
        return dice_below(dice, count);
    }
    if (chooser->distribution == DISTRIBUTION_LATEST) {
        /* Remaking it costs more than a request, and a few more records hardly change it. */
        const uint64_t known = chooser->zipfian.count;
        if (count < known || count - known > known / 1024) {
            chooser->zipfian = zipfian_make(count);
        }
        return count - 1 - zipfian_draw(&chooser->zipfian, dice);
    }
    uint64_t number;
    do {
        uint64_t rank = zipfian_draw(&chooser->zipfian, dice);
        number = dice_scale(dice_mix(rank + 1), chooser->final_count);
    } while (number >= count);
    return number;
}
