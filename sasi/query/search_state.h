/* The inside of a search, and its stages in the order in which they run. */
#ifndef LIMPET_SASI_QUERY_SEARCH_STATE_H
#define LIMPET_SASI_QUERY_SEARCH_STATE_H

#include "sasi/query/layout.h"
#include "sasi/query/query_tree.h"
#include "sasi/query/row_iterator.h"
#include "sasi/query/search.h"

enum {
    TRACK_AHEAD_ROWS = 64,
    SEARCH_BATCH_CANDIDATES = 128,
};

/* Rough costs, which are only ever weighed against each other. */
enum {
    COST_FETCH_NS = 220,      /* To fetch and check a scattered row. */
    COST_SCAN_NS = 130,       /* To read and check the next row of one source. */
    COST_TERM_NS = 12,        /* To step to the next term. */
    COST_LIST_NS = 50,        /* To open a postings list. */
    COST_LOOKUP_NS = 30,      /* To look a row up in one. */
    COST_PROBE_NS = 60,       /* To look for a key in another lane. */
    COST_SORT_NS = 40,        /* To put a log entry in order. */
    COST_MERGE_NS = 16,       /* To copy one that is into a longer order. */
    COST_SETTLE_NS = 400,     /* To find the winning cells of a shared row. */
    COST_POSTING_NS = 1,      /* To put a posting into a set. */
    COST_ENTRY_NS = 4,        /* The same for a hit of a memory index. */
    COST_CHECK_NS = 100,      /* To find the terms of a log entry. */
    COST_HANDOVER_NS = 30000, /* To wake a thread of the pool and to wait for it. */
    COST_NEGLIGIBLE_NS = 2000,
};

/* A lane, and how far the search has come in it. */
struct track {
    struct lane lane;
    uint32_t number; /* The SSTables come first, then the memtables' orders, then their tails. */
    uint32_t first_row;
    uint32_t end_row;
    struct segment segment;
    const struct lane_overlap *overlap; /* In the fast plan, unless this is a tail. */
    const uint8_t *unsure;              /* The rows that a hit does not prove to be live. */
    struct iterator_space space;
    uint32_t probe_row; /* Where to go on looking for rising tokens. */
    struct task task;
    struct crew *crew;

    /* The next rows of the window's result. */
    uint32_t ahead_rows[TRACK_AHEAD_ROWS];
    int64_t ahead_tokens[TRACK_AHEAD_ROWS];
    size_t ahead_at;
    size_t ahead_count;
    uint32_t unread_row;
};

/* In the fast plan, a row of a tail whose key has a home in an earlier lane, as bits of a set. */
struct visit {
    size_t guest;
    size_t home;
};

enum set_role {
    SET_RESULT,
    SET_DOUBTFUL, /* The part of the result that is not certain. */
    SET_TOUCHED,  /* The rows found to share their key in a way that no overlap describes. */
    SET_FIRST_SPARE,
};

struct window {
    uint64_t rows; /* How many the next one is to hold. */
    uint64_t rows_max;
    size_t block_count;
    struct buffer sets; /* Of struct row_set, by enum set_role. */
    struct buffer visits;
    struct buffer end_key;
};

struct search {
    const struct env *env;
    struct arena arena; /* Reset by each start. */
    struct buffer scratch;
    struct buffer analyzers; /* Pointers, parallel to the schema's indexes. */
    struct memory_scratch *memory_scratch;
    struct buffer cut;

    struct search_request request;
    struct query_tree tree;
    struct search_estimate estimate;
    struct search_counters counters;
    uint32_t *visible_entries; /* By memtable. */
    double table_rows;
    double reach; /* The share of the table that the search is expected to pass. */

    struct buffer track_storage;
    struct track *tracks;
    size_t track_count;
    struct track **live; /* Those that matter between the bounds. */
    size_t live_count;
    size_t live_sstable_count;
    struct layout *layout;
    bool arranged; /* Whether the logs have their tracks. */
    bool fast;
    bool completes; /* Whether the records with a row's key are all that decides about it. */
    bool proves;    /* Whether a hit can be certain. */

    bool running;
    bool finished;
    struct window window;
    uint64_t counted;
    struct search_group *groups;
    struct query_node **group_nodes;
    size_t group_count;

    struct track **gathering; /* The tracks with rows of the window left to yield. */
    size_t gathering_count;
    struct track **tied;
    struct place *places;
    struct candidate candidates[SEARCH_BATCH_CANDIDATES];
};

static inline struct row_set *search_set(const struct search *search, enum set_role role)
{
    return BUFFER_ITEMS(&search->window.sets, struct row_set) + role;
}

static inline struct query_context search_query_context(struct search *search)
{
    const struct sources *sources = search->request.sources;
    return (struct query_context){sources->schema, sources->configs,
                                  BUFFER_ITEMS(&search->analyzers, struct analyzer *),
                                  &search->arena};
}

/* tracks.c: attaches the SSTables and finds the bounds in them. */
MUST_CHECK enum status tracks_start(struct search *search, struct error *error);
/* Chooses the plan, attaches the logs, and works out what the sources let a search prove. */
MUST_CHECK enum status tracks_arrange(struct search *search, struct error *error);
void tracks_release(struct search *search);
/* A memtable's order in the search's layout, or an empty one. */
const struct log_order *tracks_kept_order(const struct search *search, size_t memtable);
void tracks_attach_orders(struct search *search);

/* How the sources stand against the search's layout. */
struct census {
    size_t source_count; /* That hold anything. */
    double largest_rows;
    double log_rows;
    double tail_rows;
    bool ahead; /* The layout covers entries that are too new for this search. */
};

/* layout_refresh.c: replaces the search's layout, and the cache's, if that has come to pay. */
MUST_CHECK enum status layout_refresh(struct search *search, const struct census *census,
                                      struct error *error);

/* planner.c: estimates, orders and prunes the tree, and fills in the search's estimate. */
MUST_CHECK enum status planner_run(struct search *search, struct error *error);
/* Sets the estimates and spans of a subtree. */
MUST_CHECK enum status planner_estimate(struct search *search, struct query_node *node,
                                        struct error *error);

/* groups.c: lists the values that can be counted from postings, if that pays. */
MUST_CHECK enum status groups_list(struct search *search, struct error *error);

/* What is to be done for an SSTable's track. It touches nothing of the others. */
struct crew_work {
    enum status (*run)(const void *context, struct track *track, struct error *error);
    const void *context;
};

/* crew.c: whether there is a pool, and more than one SSTable to give to it. */
bool crew_is_available(const struct search *search);
/* Does the work for each live SSTable; `concurrently` only if a crew is available. */
MUST_CHECK enum status crew_run(const struct search *search, struct crew_work work,
                                bool concurrently, struct error *error);

/* leaves.c: roughly how many log entries a leaf selects. */
MUST_CHECK enum status leaves_estimate_log(struct search *search, const struct query_node *leaf,
                                           size_t memtable, uint64_t *rows, struct error *error);
/* Opens the iterators of the tree and of the groups. */
MUST_CHECK enum status leaves_open(struct search *search, struct error *error);
/* Adds a leaf's rows in the window, or at least those in the mask if there is one. */
MUST_CHECK enum status leaves_fill(struct search *search, const struct query_node *leaf,
                                   const struct row_set *mask, struct row_set *set,
                                   struct error *error);

/* window.c: sizes the first window and the sets. */
MUST_CHECK enum status window_start(struct search *search, struct error *error);
/* Moves the segments to the next range of keys, or sets `finished`. */
MUST_CHECK enum status window_advance(struct search *search, struct error *error);
/* Moves them onto the records with this key alone. */
MUST_CHECK enum status window_cover_key(struct search *search, const struct key *key,
                                        struct error *error);

/* evaluate.c: sets the window's result, and takes out of it what can be counted. */
MUST_CHECK enum status evaluate_window(struct search *search, struct error *error);

/* reconcile.c: in the fast plan, finds the homes of the tails' rows in the window. */
MUST_CHECK enum status reconcile_find_visits(struct search *search, struct error *error);
/*
 * The general plan: adds the rows of other lanes that have a hit's key. If the hits have been
 * `probed` before, only the touched ones have any.
 */
MUST_CHECK enum status reconcile_spread(struct search *search, struct row_set *hits, bool probed,
                                        struct error *error);
/* Adds to `rows` all that have the token of a hit on a static column, in this window or before. */
MUST_CHECK enum status reconcile_partitions(struct search *search, struct query_node *column,
                                            const struct row_set *hits, struct row_set *rows,
                                            struct error *error);

/*
 * links.c: drops the hits on cells that lose, and carries those of guests to their homes. If there
 * are `askers`, only the homes among them need theirs.
 */
void links_carry_hits(const struct search *search, size_t index, const struct row_set *askers,
                      struct row_set *hits);
void links_drop_guests(const struct search *search, struct row_set *hits);
/*
 * Replaces each of some certain rows by the one whose postings tell its value of a column, which
 * may be a guest. A row whose cell is deleted from another lane moves to `unplaced`.
 */
void links_move_to_cells(const struct search *search, size_t index, struct row_set *rows,
                         struct row_set *unplaced);
/* Replaces the guests that this has brought in by their homes again. */
void links_move_back(const struct search *search, size_t index, struct row_set *rows);

/* gather.c: merges the window's result into candidates in key order. */
MUST_CHECK enum status gather_start(struct search *search, struct error *error);
MUST_CHECK enum status gather_batch(struct search *search, struct candidate_batch *batch,
                                    struct error *error);

#endif
