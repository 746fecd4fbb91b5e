/* Ways behind the public handles, for the project's own tests. Link limpet_api to use them. */
#ifndef LIMPET_API_TESTING_H
#define LIMPET_API_TESTING_H

#include "api/include/limpet.h"
#include "engine/engine.h"
#include "engine/select/query.h"

/* As limpet_options_create. The options, and any database opened with them, use `env`. */
limpet_options *testing_options_create(const struct env *env);

/* For settings without a public name, such as token_mask. Leave `env` as it is. */
struct engine_options *testing_engine_options(limpet_options *options);

struct engine *testing_engine(limpet_database *database);

/* Applies to the later runs of a SELECT. */
void testing_force_plan(limpet_statement *statement, enum query_plan plan);

#endif
