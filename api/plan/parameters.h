/*
 * The values bound to a statement's markers. They outlive its plans. A marker that is a whole value
 * has a target in the current plan, to which binding writes, so a run has nothing to gather.
 */
#ifndef LIMPET_API_PLAN_PARAMETERS_H
#define LIMPET_API_PLAN_PARAMETERS_H

#include "api/cql/ast_term.h"
#include "base/arena.h"
#include "model/type.h"

/* The value of a marker that leaves its column or its clause as it is. It reads as null. */
#define SLICE_UNSET ((struct slice){NULL, 1})

static inline bool slice_is_unset(struct slice value)
{
    return value.data == NULL && value.size != 0;
}

/* Each marker is a parameter of its own, also if several have one name. */
struct parameter {
    const struct type *type; /* Outlives the plan. */
    const char *name;        /* NULL for a `?`. */
    bool allows_unset;
    bool bound;
    enum status refusal;   /* Why it is unbound, with the message in `storage`; or STATUS_OK. */
    struct slice value;    /* Null, unset, or the contents of `storage`. */
    struct slice *target;  /* Its own `value` while there is no plan. */
    struct buffer storage; /* Kept, so that binding stops allocating. */
    struct text_place place;
};

struct parameters {
    struct parameter *items;
    size_t count;
    size_t unbound_count;
    struct arena *arena; /* The statement's. */
};

MUST_CHECK enum status parameters_init(struct parameters *parameters, size_t count,
                                       struct arena *arena, struct error *error);
/* Accepts zeroed parameters. */
void parameters_release(struct parameters *parameters);

/* Gives a marker its type in a new plan. A bound value that no longer fits is refused. */
MUST_CHECK enum status parameters_declare(struct parameters *parameters,
                                          const struct ast_value *marker, const struct type *type,
                                          bool allows_unset, struct error *error);
/* Then gives it a target. */
void parameters_attach(struct parameters *parameters, size_t index, struct slice *target);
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

/* Binds SLICE_UNSET, or refuses as parameters_refuse does where the marker needs a value. */
enum status parameters_unset(struct parameters *parameters, struct parameter *parameter);

/* Unbinds the parameter, and keeps `cause` for parameters_check. */
void parameters_refuse(struct parameters *parameters, struct parameter *parameter,
                       const struct error *cause);

/* Fails unless every parameter is bound. */
MUST_CHECK enum status parameters_check(const struct parameters *parameters, struct fault *fault);

#endif
