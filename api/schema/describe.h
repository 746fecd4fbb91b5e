/* DESCRIBE: the schema as the statements that make it again. */
#ifndef LIMPET_API_SCHEMA_DESCRIBE_H
#define LIMPET_API_SCHEMA_DESCRIBE_H

#include "api/plan/select_plan.h"

enum {
    DESCRIPTION_COLUMNS = 4
};

struct description {
    struct buffer rows; /* Every value, with its size before it. */
    struct decoder unread;
    struct slice row[DESCRIPTION_COLUMNS];
};

struct result_columns describe_columns(void);

/* Replaces the rows. They borrow nothing from `view`. */
MUST_CHECK enum status describe_start(struct description *description, const struct ast *ast,
                                      const struct view *view, struct fault *fault);
/* Returns NULL after the last row. */
const struct slice *describe_next(struct description *description);

#endif
