/* Estimates the rows and the costs of a tree. An index counts postings without reading them. */
#ifndef LIMPET_SASI_PLAN_ESTIMATE_H
#define LIMPET_SASI_PLAN_ESTIMATE_H

#include "sasi/plan/plan.h"

struct estimator {
    const struct plan_request *request;
    struct search_plan *plan;
    double table_rows; /* Records that are not known to be dead. At least 1. */
    bool seeks_nulls;  /* Among all partial rows, since the map is not reconciled. */
    struct error *error;
};

struct estimator estimator_make(const struct plan_request *request, struct search_plan *plan,
                                struct error *error);

/* Numbers and estimates the nodes of a subtree, and puts the operands of AND smallest first. */
MUST_CHECK enum status estimate_tree(struct estimator *estimator, struct query_node *node);

/* Derives an inner node's estimates from its children's. They are `related` below a column. */
void estimate_from_children(const struct estimator *estimator, struct query_node *node,
                            bool related);

/* The share of the rows that an operand of AND lets through. */
double estimate_selectivity(const struct estimator *estimator, const struct query_node *node,
                            bool related);

#endif
