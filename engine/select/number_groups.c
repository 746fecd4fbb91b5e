#include "engine/select/number_groups.h"

enum {
    FIRST_SLOT_BITS = 8,
    SLOTS_PER_GROUP_MIN = 4,
};

static size_t slot_bytes(const struct number_groups *groups)
{
    return sizeof(struct number_group) + groups->width * sizeof(int64_t);
}

static enum status make_slots(struct number_groups *groups, unsigned slot_bits, struct error *error)
{
    size_t size = slot_bytes(groups) << slot_bits;
    buffer_clear(&groups->slots);
    void *slots = buffer_extend(&groups->slots, size);
    if (slots == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memset(slots, 0, size);
    groups->slot_bits = slot_bits;
    return STATUS_OK;
}

enum status number_groups_reset(struct number_groups *groups, struct error *error)
{
    groups->count = 0;
    return make_slots(groups, FIRST_SLOT_BITS, error);
}

enum status number_groups_reserve(struct number_groups *groups, struct error *error)
{
    if (groups->count * SLOTS_PER_GROUP_MIN < (size_t)1 << groups->slot_bits) {
        return STATUS_OK;
    }
    struct buffer old = groups->slots;
    if (3 * old.size > groups->budget_bytes) {
        groups->count = 0;
        return make_slots(groups, groups->slot_bits, error);
    }
    groups->slots = buffer_make(old.env);
    enum status status = make_slots(groups, groups->slot_bits + 1, error);
    for (size_t at = 0; status == STATUS_OK && at < old.size; at += slot_bytes(groups)) {
        const struct number_group *group = (void *)(old.data + at);
        if (group->accumulators != NULL) {
            memcpy(number_groups_find(groups, groups->width, group->numbers, 1), group,
                   slot_bytes(groups));
        }
    }
    buffer_release(&old);
    return status;
}
