#include "api/database.h"

limpet_options *options_create(const struct env *env)
{
    limpet_options *options = env_allocate(env, sizeof *options);
    if (options != NULL) {
        *options = (limpet_options){.engine = engine_options_default()};
        options->engine.env = env;
    }
    return options;
}

limpet_options *limpet_options_create(void)
{
    return options_create(env_default());
}

void limpet_options_destroy(limpet_options *options)
{
    if (options != NULL) {
        env_release(options->engine.env, options);
    }
}

limpet_code limpet_options_set(limpet_options *options, const char *name, const char *value,
                               limpet_error *error)
{
    REQUIRE_ARGUMENT(options, error);
    REQUIRE_ARGUMENT(name, error);
    REQUIRE_ARGUMENT(value, error);
    struct error cause;
    return outcome_of(engine_options_set(&options->engine, name, value, &cause), &cause, error);
}

void limpet_options_set_log(limpet_options *options, limpet_log_callback *log, void *context)
{
    if (options != NULL) {
        options->logger = (struct logger){log, context};
    }
}
