#include <inttypes.h>

#include "tests/model/changes.h"

/* One write of a statement. */
struct change {
    struct session *session;
    const struct habits *habits;
    struct cql *cql;
    struct extent extent;
    size_t columns[FIELDS_MAX];
    size_t column_count;
    struct datum stamp;
    bool has_timestamp;
    struct echo *echo; /* The one that it repeats, or NULL. */
};

static unsigned sometimes(uint64_t *random, unsigned in_histories, unsigned highest)
{
    return chance(random, in_histories) ? 1 + (unsigned)test_random_below(random, highest) : 0;
}

struct habits habits_invent(uint64_t *random, bool is_large)
{
    unsigned in_histories = is_large ? 20 : 55;
    struct habits habits = {.overwrites = sometimes(random, 90, 70)};
    if (chance(random, is_large ? 35 : 20)) {
        /* Whole inserts let the engine prove most, and a rare lapse must spoil the proofs. */
        habits.lapse_period = chance(random, 30) ? 0 : is_large ? 2000 : 100;
        return habits;
    }
    habits.partial_writes = sometimes(random, 80, 80);
    habits.nulls = sometimes(random, 50, 15);
    habits.row_deletions = sometimes(random, 60, 15);
    habits.wide_deletions = sometimes(random, in_histories, is_large ? 1 : 10);
    habits.ttls = sometimes(random, in_histories, 40);
    habits.timestamps = sometimes(random, in_histories, 100);
    habits.statics = sometimes(random, in_histories + 10, 60);
    return habits;
}

/* Falls on a few points around the present, so that ties are common. */
static int64_t invent_timestamp(struct session *session)
{
    static const int64_t spacings_us[] = {10000, 100000, 10 * (int64_t)SECOND_US};
    int64_t spacing_us = PICK(&session->random, spacings_us);
    int64_t point = session_now_us(session) / spacing_us + 1;
    point -= (int64_t)test_random_below(&session->random, 4);
    return point * spacing_us + TIMESTAMP_GRAIN_US;
}

static void choose_key(struct change *change)
{
    struct session *session = change->session;
    struct reference *table = &session->table;
    struct echo *echo = &PICK(&session->random, session->echoes);
    size_t kept = 0;
    if (echo->timestamp != 0 && chance(&session->random, session->is_large ? 10 : 35)) {
        memcpy(change->extent.key, echo->key, sizeof echo->key);
        change->echo = echo;
        kept = table->shape.key_count;
    } else if (chance(&session->random, change->habits->overwrites) &&
               reference_recall_key(table, &session->random, change->extent.key)) {
        kept = chance(&session->random, 85) ? table->shape.key_count : table->shape.partition_count;
    }
    for (size_t i = kept; i < table->shape.key_count; i++) {
        change->extent.key[i] =
            field_invent_value(&table->shape.fields[i], &table->heap, &session->random);
    }
    change->extent.key_count = table->shape.key_count;
}

/* Returns whether all of the chosen columns are static. */
static bool choose_columns(struct change *change, unsigned percent)
{
    const struct shape *shape = &change->session->table.shape;
    bool all_static = true;
    for (size_t i = shape->key_count; i < shape->count; i++) {
        if (shape->fields[i].present && chance(&change->session->random, percent)) {
            change->columns[change->column_count++] = i;
            all_static &= shape->fields[i].is_static;
        }
    }
    return all_static && change->column_count != 0;
}

static void add_using(struct change *change, bool takes_ttl)
{
    struct session *session = change->session;
    const char *joint = " USING";
    int64_t ttl_s = session->default_ttl_s;
    if (takes_ttl && chance(&session->random, change->habits->ttls)) {
        ttl_s = (int64_t)test_random_below(&session->random, 12);
        cql_add(change->cql, " USING TTL %" PRId64, ttl_s);
        joint = " AND";
    }
    change->stamp.expiry_s = ttl_s != 0 ? session_now_us(session) / SECOND_US + ttl_s : 0;
    if (!change->has_timestamp &&
        (change->echo != NULL || chance(&session->random, change->habits->timestamps))) {
        change->stamp.timestamp =
            change->echo != NULL ? change->echo->timestamp : invent_timestamp(session);
        struct echo *echo =
            change->echo != NULL ? change->echo : &PICK(&session->random, session->echoes);
        memcpy(echo->key, change->extent.key, sizeof echo->key);
        echo->timestamp = change->stamp.timestamp;
        cql_add(change->cql, "%s TIMESTAMP %" PRId64, joint, change->stamp.timestamp);
    }
}

static void add_where(struct change *change)
{
    const struct field *fields = change->session->table.shape.fields;
    const struct extent *extent = &change->extent;
    size_t next = extent->key_count;
    for (size_t i = 0; i < next; i++) {
        cql_add(change->cql, " %s c%zu = ", i == 0 ? "WHERE" : "AND", i);
        cql_add_value(change->cql, fields[i].type, extent->key[i]);
    }
    if (extent->low.data != NULL) {
        cql_add(change->cql, " AND c%zu %s ", next, extent->includes_low ? ">=" : ">");
        cql_add_value(change->cql, fields[next].type, extent->low);
    }
    if (extent->high.data != NULL) {
        cql_add(change->cql, " AND c%zu %s ", next, extent->includes_high ? "<=" : "<");
        cql_add_value(change->cql, fields[next].type, extent->high);
    }
}

static struct value add_new_value(struct change *change, size_t column)
{
    struct session *session = change->session;
    const struct field *field = &session->table.shape.fields[column];
    struct value value = {0};
    if (!chance(&session->random, change->habits->nulls)) {
        value = field_invent_value(field, &session->table.heap, &session->random);
    }
    cql_add_value(change->cql, field->type, value);
    return value;
}

static void set_cell(struct change *change, size_t column, struct value value)
{
    struct datum datum = change->stamp;
    datum.value = value;
    reference_set(&change->session->table, change->extent.key, column, datum);
}

static void insert(struct change *change)
{
    struct reference *table = &change->session->table;
    struct value values[FIELDS_MAX] = {0};
    for (size_t i = 0; i < change->extent.key_count; i++) {
        cql_add(change->cql, "%sc%zu", i == 0 ? "INSERT INTO t (" : ", ", i);
    }
    for (size_t i = 0; i < change->column_count; i++) {
        cql_add(change->cql, ", c%zu", change->columns[i]);
    }
    for (size_t i = 0; i < change->extent.key_count; i++) {
        cql_add(change->cql, "%s", i == 0 ? ") VALUES (" : ", ");
        cql_add_value(change->cql, table->shape.fields[i].type, change->extent.key[i]);
    }
    for (size_t i = 0; i < change->column_count; i++) {
        cql_add(change->cql, ", ");
        values[i] = add_new_value(change, change->columns[i]);
    }
    cql_add(change->cql, ")");
    add_using(change, true);
    for (size_t i = 0; i < change->column_count; i++) {
        set_cell(change, change->columns[i], values[i]);
    }
    if (change->extent.key_count == table->shape.key_count) {
        reference_mark(table, change->extent.key, change->stamp);
    }
}

static void update(struct change *change)
{
    cql_add(change->cql, "UPDATE t");
    add_using(change, true);
    for (size_t i = 0; i < change->column_count; i++) {
        cql_add(change->cql, "%s c%zu = ", i == 0 ? " SET" : ",", change->columns[i]);
        set_cell(change, change->columns[i], add_new_value(change, change->columns[i]));
    }
    add_where(change);
}

/* Deletes the chosen columns, or else the whole extent. */
static void erase(struct change *change)
{
    cql_add(change->cql, "DELETE");
    for (size_t i = 0; i < change->column_count; i++) {
        cql_add(change->cql, "%s c%zu", i == 0 ? "" : ",", change->columns[i]);
    }
    cql_add(change->cql, " FROM t");
    add_using(change, false);
    add_where(change);
    for (size_t i = 0; i < change->column_count; i++) {
        set_cell(change, change->columns[i], (struct value){0});
    }
    if (change->column_count == 0) {
        reference_delete(&change->session->table, &change->extent, change->stamp.timestamp);
    }
}

static void widen_extent(struct change *change)
{
    uint64_t *random = &change->session->random;
    struct reference *table = &change->session->table;
    struct extent *extent = &change->extent;
    size_t clustering_count = table->shape.key_count - table->shape.partition_count;
    if (clustering_count == 0) {
        return;
    }
    extent->key_count = table->shape.partition_count + test_random_below(random, clustering_count);
    const struct field *next = &table->shape.fields[extent->key_count];
    if (chance(random, 60)) {
        extent->low = extent->key[extent->key_count];
        extent->includes_low = chance(random, 50);
    }
    if (chance(random, 60)) {
        extent->high = field_invent_value(next, &table->heap, random);
        extent->includes_high = chance(random, 50);
    }
}

static void make_change(struct change *change)
{
    static const struct habits lapse = {.overwrites = 70,
                                        .partial_writes = 60,
                                        .nulls = 25,
                                        .row_deletions = 15,
                                        .wide_deletions = 15,
                                        .ttls = 25};
    uint64_t *random = &change->session->random;
    if (test_random_below(random, change->habits->lapse_period) == 1) {
        change->habits = &lapse;
    }
    const struct habits *habits = change->habits;
    choose_key(change);
    bool wide = chance(random, habits->wide_deletions);
    if (wide || chance(random, habits->row_deletions)) {
        if (wide) {
            widen_extent(change);
        }
        erase(change);
        return;
    }
    bool partial = chance(random, habits->partial_writes);
    bool only_statics = choose_columns(change, partial ? 35 : 100);
    bool inserts = change->column_count == 0 || chance(random, partial ? 25 : 90);
    if (only_statics && (!inserts || chance(random, 50))) {
        change->extent.key_count = change->session->table.shape.partition_count;
    }
    if (inserts) {
        insert(change);
    } else if (chance(random, habits->nulls)) {
        erase(change);
    } else {
        update(change);
    }
}

void change_rows(struct session *session, const struct habits *habits, size_t count)
{
    session_advance(session, 2 * TIMESTAMP_GRAIN_US);
    struct cql cql = {0};
    struct change blank = {.session = session, .habits = habits, .cql = &cql};
    blank.stamp.timestamp = session_now_us(session);
    if (count > 1) {
        cql_add(&cql, "BEGIN BATCH");
        blank.has_timestamp = chance(&session->random, habits->timestamps / 2);
    }
    if (blank.has_timestamp) {
        blank.stamp.timestamp = invent_timestamp(session);
        cql_add(&cql, " USING TIMESTAMP %" PRId64, blank.stamp.timestamp);
    }
    for (size_t i = 0; i < count; i++) {
        struct change change = blank;
        change.stamp.timestamp += blank.has_timestamp ? 0 : (int64_t)i;
        cql_add(&cql, "%s", count > 1 ? "\n    " : "");
        make_change(&change);
        cql_add(&cql, "%s", count == 1 ? "" : i + 1 < count ? ";" : ";\nAPPLY BATCH");
    }
    if (chance(&session->random, 50)) {
        session_execute(session, "%s", cql.literal.data);
    } else {
        text_add(&session->transcript, "%s;\n", cql.literal.data);
        limpet_statement *statement = session_prepare(session, cql.marked.data);
        session_bind(session, statement, &cql);
        limpet_error error;
        session_check(session, limpet_step(statement, &error), &error);
        limpet_finalize(statement);
    }
    cql_release(&cql);
}
