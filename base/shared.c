#include "base/shared.h"

void *shared_create(const struct env *env, size_t size_bytes, void (*finish)(void *object))
{
    struct shared *shared = env_allocate_zeroed(env, 1, size_bytes);
    if (shared != NULL) {
        atomic_init(&shared->references, 1);
        shared->env = env;
        shared->finish = finish;
    }
    return shared;
}

void *shared_retain(void *object)
{
    struct shared *shared = object;
    if (shared != NULL) {
        atomic_fetch_add_explicit(&shared->references, 1, memory_order_relaxed);
    }
    return object;
}

void shared_release(void *object)
{
    struct shared *shared = object;
    if (shared == NULL ||
        atomic_fetch_sub_explicit(&shared->references, 1, memory_order_acq_rel) != 1) {
        return;
    }
    if (shared->finish != NULL) {
        shared->finish(object);
    }
    env_release(shared->env, object);
}

enum status shared_list_add(struct shared_list *list, void *object, struct error *error)
{
    void **slot = buffer_extend(&list->items, sizeof object);
    if (slot == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *slot = shared_retain(object);
    return STATUS_OK;
}

enum status shared_list_add_all(struct shared_list *list, const struct shared_list *others,
                                struct error *error)
{
    FOR_EACH (void, object, others) {
        TRY(shared_list_add(list, object, error));
    }
    return STATUS_OK;
}

void shared_list_replace(struct shared_list *list, size_t at, void *object)
{
    void *old = shared_list_at(list, at);
    BUFFER_ITEMS(&list->items, void *)[at] = shared_retain(object);
    shared_release(old);
}

static size_t find(const struct shared_list *list, const void *object)
{
    size_t at = 0;
    while (at < shared_list_count(list) && shared_list_at(list, at) != object) {
        at++;
    }
    return at;
}

bool shared_list_holds(const struct shared_list *list, const void *object)
{
    return find(list, object) < shared_list_count(list);
}

bool shared_list_remove(struct shared_list *list, const void *object)
{
    size_t count = shared_list_count(list);
    size_t at = find(list, object);
    if (at == count) {
        return false;
    }
    void **items = BUFFER_ITEMS(&list->items, void *);
    void *removed = items[at];
    memmove(items + at, items + at + 1, (count - at - 1) * sizeof *items);
    list->items.size -= sizeof *items;
    shared_release(removed);
    return true;
}

void shared_list_release(struct shared_list *list)
{
    FOR_EACH (void, object, list) {
        shared_release(object);
    }
    buffer_release(&list->items);
}
