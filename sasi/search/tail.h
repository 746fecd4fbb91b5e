/*
 * The tail is what a reader sees of the memtables beyond its visibility map: a few entries that no
 * run holds and no index lists. A search looks at each of them once, to answer two questions.
 * Which rows may match only because of the tail? And which rows of the runs has it changed?
 */
#ifndef LIMPET_SASI_SEARCH_TAIL_H
#define LIMPET_SASI_SEARCH_TAIL_H

#include "model/predicate.h"
#include "model/span.h"
#include "sasi/visibility/visibility.h"

struct tail_request {
    const struct sources *sources;
    const struct visibility *map;
    int64_t sequence;
    int64_t now_s;
    const struct predicate *predicate; /* May be NULL. */
    const bool *wanted;                /* By position: the columns that the query looks at. */
    int64_t first_token;
    int64_t last_token;
};

struct tail {
    /* The keys to be fetched and checked besides the candidates of the runs, in order. */
    const struct key *new_keys;
    size_t new_key_count;
    /* Those, and all other keys whose wanted columns it may have changed, in no order. */
    const struct key *changed_keys;
    size_t changed_key_count;
    size_t entry_count;

    /* The rest is private. */
    struct buffer writes;
    struct buffer slots;
    struct buffer new_key_storage;
    struct buffer changed_key_storage;
    struct buffer columns;
    struct buffer key_scratch;
    struct row row;
};

enum tail_effect {
    TAIL_UNTOUCHED,
    TAIL_WRITTEN,
    TAIL_RULED_OUT, /* The row is deleted, or fails the predicate. */
};

void tail_init(struct tail *tail, const struct env *env);
void tail_release(struct tail *tail);

/* The tail has no wide writes. What it keeps borrows from the memtables. */
MUST_CHECK enum status tail_load(struct tail *tail, const struct tail_request *request,
                                 struct error *error);

enum tail_effect tail_effect_on(const struct tail *tail, const struct key *key);

/*
 * Whether the entries from `first` to below `end` hold a write that bears on other rows than its
 * own: a partition or range deletion, or a static cell if `tests_statics`. Those have to be sealed.
 */
bool tail_has_wide_writes(const struct memtable *memtable, uint32_t first, uint32_t end,
                          bool tests_statics);

#endif
