/* Turns what is stored for a position into the values of a row, as of one moment. */
#ifndef LIMPET_ENGINE_READ_ASSEMBLY_H
#define LIMPET_ENGINE_READ_ASSEMBLY_H

#include "engine/read/table_row.h"
#include "model/row.h"

/* What all sources hold for a row or a head. */
struct stored_row {
    struct row *decoded; /* If NULL, the next two fields have it. */
    int64_t timestamp;
    struct slice body;
    struct deletion outer; /* A range or partition deletion that is still to be applied. */
    const char *path;      /* Of the file to blame for malformed bytes; NULL for a memtable. */
};

#define STORED_ROW_NONE ((struct stored_row){.outer = DELETION_NONE})

/* What one move of a scan, a point read or a search comes to. */
enum step {
    STEP_ROW,     /* The assembly holds a live row. */
    STEP_DEAD,    /* It met a row that is deleted or has expired. */
    STEP_NOTHING, /* It met something else, such as a head or a bound. */
    STEP_END,
};

struct assembly {
    const struct schema *schema;
    int64_t now_s;
    struct table_row row;
    bool has_statics; /* Whether the current head has a live cell. */

    /* The rest is private. */
    struct slice *statics; /* By column position. */
    struct buffer static_bytes;
    struct buffer key_scratch;
    struct buffer *element_times; /* By column position, if times are wanted. */
    struct buffer element_cells;
    struct row decoded;
};

/* Takes its arrays from `arena`. It may be released even if this fails. */
MUST_CHECK enum status assembly_init(struct assembly *assembly, const struct schema *schema,
                                     bool wants_times, struct arena *arena, struct error *error);
void assembly_release(struct assembly *assembly);

/* Decodes `stored` into `row` unless it is decoded already. */
MUST_CHECK enum status stored_row_decode(struct stored_row *stored, struct row *row,
                                         struct error *error);

/* With clustering columns: copies the static cells for the rows that follow. */
MUST_CHECK enum status assembly_set_head(struct assembly *assembly, struct stored_row *head,
                                         struct error *error);

/* Sets the row's key and the values of its key columns, which borrow from `key`. */
MUST_CHECK enum status assembly_read_key(struct assembly *assembly, const struct key *key,
                                         const char *path, struct error *error);

/* Yields STEP_ROW or STEP_DEAD. The row borrows from `key` and from what `stored` borrows. */
MUST_CHECK enum status assembly_build_row(struct assembly *assembly, const struct key *key,
                                          struct stored_row *stored, enum step *step,
                                          struct error *error);
/* The same for a row whose values outside the key are set already, static ones aside. */
MUST_CHECK enum status assembly_complete_row(struct assembly *assembly, const struct key *key,
                                             const char *path, struct error *error);
/* Builds the row that a partition with nothing but static cells shows. */
MUST_CHECK enum status assembly_build_static_row(struct assembly *assembly, const struct key *head,
                                                 const char *path, struct error *error);

#endif
