/* The CREATE INDEX statement of an index, without its semicolon. */
#ifndef LIMPET_API_SCHEMA_DESCRIBE_INDEX_H
#define LIMPET_API_SCHEMA_DESCRIBE_INDEX_H

#include "model/schema.h"

void describe_index(const struct schema *schema, const struct index_definition *index,
                    struct buffer *out);

/* The nearest index that Cassandra has. Returns false, and appends nothing, if it has none. */
bool describe_index_for_cassandra(const struct schema *schema, const struct index_definition *index,
                                  struct buffer *out);

#endif
