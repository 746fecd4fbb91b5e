/* Rough costs, which are only ever weighed against each other. */
#ifndef LIMPET_SASI_PLAN_COSTS_H
#define LIMPET_SASI_PLAN_COSTS_H

enum {
    COST_FETCH_NS = 220,      /* To fetch and check a row whose place is known. */
    COST_KEY_FETCH_NS = 600,  /* To fetch one by its key, from all sources. */
    COST_SCAN_NS = 130,       /* To read and check the next row of one source. */
    COST_TERM_NS = 12,        /* To step to the next term. */
    COST_LIST_NS = 50,        /* To open a postings list. */
    COST_LOOKUP_NS = 30,      /* To look a row up in one. */
    COST_POSTING_NS = 1,      /* To put a posting into a set. */
    COST_DENSE_VALUE_NS = 2,  /* To test the packed value of a row among its neighbours. */
    COST_LONE_VALUE_NS = 35,  /* To test that of a row by itself. */
    COST_LINK_NS = 15,        /* To carry a contributor's hit to its primary. */
    COST_PROBE_NS = 60,       /* To look for a key in another run. */
    COST_RUN_NS = 500,        /* What each further run adds to a search. */
    COST_TOKEN_NS = 10,       /* To compare a row's token with those of the other runs. */
    COST_SURVEY_NS = 150,     /* To find out whether a partial row counts. */
    COST_SEAL_NS = 1000,      /* To seal, index and reconcile an entry of a memtable. */
    COST_HANDOVER_NS = 30000, /* To wake a thread of the pool and to wait for it. */
    COST_NEGLIGIBLE_NS = 2000,
    BITMAP_SPACING_MAX = 8, /* A list with one in so many rows is about to be stored as a bitmap. */
};

/* For each row of a window, to pass over it a few times by the word. */
static const double COST_PASS_NS = 0.03;

/* To read the postings of some lists. A long list is a bitmap, and so costs only a pass. */
static inline double postings_ns(double postings, double lists, double table_rows)
{
    double each_ns = postings * COST_POSTING_NS;
    double bitmaps_ns = lists * table_rows * COST_PASS_NS;
    return postings > lists * table_rows / BITMAP_SPACING_MAX ? bitmaps_ns : each_ns;
}

#endif
