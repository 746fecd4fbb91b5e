/*
 * The values bound to a statement's markers. They outlive its plans. Each marker has one target
 * in the current plan, to which binding writes, so a run has nothing to gather.
 */
#ifndef LIMPET_API_PLAN_PARAMETERS_H
#define LIMPET_API_PLAN_PARAMETERS_H

#include "api/cql/fault.h"
#include "base/arena.h"
#include "model/type.h"

struct parameter {
    const struct type *type;
    bool bound;
    enum status refusal;   /* Why it is unbound, with the message in `storage`; or STATUS_OK. */
    struct slice value;    /* Null, or the contents of `storage`. */
    struct slice *target;  /* Its own `value` while there is no plan. */
    struct buffer storage; /* Kept, so that binding stops allocating. */
    struct text_place place;
};

struct parameters {
    struct parameter *items;
    size_t count;
    size_t unbound_count;
};

MUST_CHECK enum status parameters_init(struct parameters *parameters, size_t count,
                                       struct arena *arena, struct error *error);
/* Accepts zeroed parameters. */
void parameters_release(struct parameters *parameters);

/* Gives a parameter its type and target in a new plan. A value of another type is refused. */
void parameters_attach(struct parameters *parameters, size_t index, const struct type *type,
                       struct text_place place, struct slice *target);
/* Forgets the targets, before their plan goes. */
void parameters_detach(struct parameters *parameters);

static inline void parameters_set(struct parameters *parameters, struct parameter *parameter,
                                  struct slice value)
{
    parameters->unbound_count -= !parameter->bound;
    parameter->bound = true;
    parameter->value = value;
    *parameter->target = value;
}

/* Unbinds the parameter, and keeps `cause` for parameters_check. */
void parameters_refuse(struct parameters *parameters, struct parameter *parameter,
                       const struct error *cause);

/* Fails unless every parameter is bound. */
MUST_CHECK enum status parameters_check(const struct parameters *parameters, struct fault *fault);

#endif
