#include "api/testing.h"

#include "api/statement.h"

limpet_options *testing_options_create(const struct env *env)
{
    return options_create(env);
}

struct engine_options *testing_engine_options(limpet_options *options)
{
    return &options->engine;
}

struct engine *testing_engine(limpet_database *database)
{
    return database->engine;
}

void testing_force_plan(limpet_statement *statement, enum query_plan plan)
{
    statement->forced_plan = plan;
}
