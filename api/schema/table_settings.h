/* The WITH clause of a table: reading it into table options, and writing it back. */
#ifndef LIMPET_API_SCHEMA_TABLE_SETTINGS_H
#define LIMPET_API_SCHEMA_TABLE_SETTINGS_H

#include "api/cql/ast.h"

/* As in Cassandra, a map replaces all of its option: entries left out return to their defaults. */
MUST_CHECK enum status table_settings_apply(const struct env *env, struct ast_options written,
                                            struct table_options *options, struct fault *fault);

/* Appends the options that differ from the defaults. `first` says that WITH is still to come. */
void table_settings_format(const struct table_options *options, bool first, bool for_cassandra,
                           struct buffer *out);

#endif
