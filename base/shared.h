/* Reference-counted objects, and lists of them. */
#ifndef LIMPET_BASE_SHARED_H
#define LIMPET_BASE_SHARED_H

#include <stdatomic.h>

#include "base/buffer.h"

/* The first field of a counted object. */
struct shared {
    atomic_uint references;
    const struct env *env;
    void (*finish)(void *object); /* Releases what the object holds. May be NULL. */
};

/* Returns a zeroed object with one reference, or NULL. */
MUST_CHECK void *shared_create(const struct env *env, size_t size_bytes,
                               void (*finish)(void *object));
/* These accept NULL. Retaining returns its argument. */
void *shared_retain(void *object);
void shared_release(void *object);

/* Holds one reference to each item. */
struct shared_list {
    struct buffer items;
};

static inline struct shared_list shared_list_make(const struct env *env)
{
    return (struct shared_list){buffer_make(env)};
}

static inline size_t shared_list_count(const struct shared_list *list)
{
    return BUFFER_COUNT(&list->items, void *);
}

static inline void *shared_list_at(const struct shared_list *list, size_t at)
{
    assert(at < shared_list_count(list));
    return BUFFER_ITEMS(&list->items, void *)[at];
}

/* Declares `item` as each `type *` of a list that does not change meanwhile. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `type` cannot be put in parentheses. */
#define FOR_EACH(type, item, list)                                                                 \
    for (type **item##_at = BUFFER_ITEMS(&(list)->items, type *), *(item);                         \
         item##_at != NULL && (uint8_t *)item##_at < (list)->items.data + (list)->items.size &&    \
         ((item) = *item##_at) != NULL;                                                            \
         item##_at++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* These take references of their own. */
MUST_CHECK enum status shared_list_add(struct shared_list *list, void *object, struct error *error);
MUST_CHECK enum status shared_list_add_all(struct shared_list *list,
                                           const struct shared_list *others, struct error *error);
void shared_list_replace(struct shared_list *list, size_t at, void *object);

bool shared_list_holds(const struct shared_list *list, const void *object);
/* Keeps the order of the others. Returns whether the object was there. */
bool shared_list_remove(struct shared_list *list, const void *object);
/* Leaves an empty, usable list. Accepts a zeroed one. */
void shared_list_release(struct shared_list *list);

#endif
