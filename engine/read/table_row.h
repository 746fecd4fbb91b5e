/* A row as a reader sees it: all sources merged, and nothing deleted or expired left in it. */
#ifndef LIMPET_ENGINE_READ_TABLE_ROW_H
#define LIMPET_ENGINE_READ_TABLE_ROW_H

#include "model/body.h"
#include "model/key.h"

struct cell_times {
    int64_t timestamp;
    int64_t ttl_s; /* What is left of it; 0 if the cell does not expire. */
    /* For each element, entry or field of the value. There are none if all have the times above. */
    const struct cell_times *elements;
    size_t element_count;
    /* The cell as it is stored, until the next row is read. Not valid for a static column. */
    const struct cell *cell;
};

struct table_row {
    struct key key;
    struct slice *values; /* By column position. */
    /* Likewise, for the cells that are not null. NULL unless the query asks for times. */
    struct cell_times *times;
};

#endif
