#include "tests/model/changes.h"

static limpet_type invent_type(uint64_t *random)
{
    static const limpet_type common[] = {LIMPET_TYPE_TEXT, LIMPET_TYPE_TEXT, LIMPET_TYPE_INT};
    static const limpet_type composed[] = {
        LIMPET_TYPE_DECIMAL, LIMPET_TYPE_VARINT, LIMPET_TYPE_LIST, LIMPET_TYPE_SET,
        LIMPET_TYPE_MAP,     LIMPET_TYPE_TUPLE,  LIMPET_TYPE_USER};
    if (chance(random, 15)) {
        return PICK(random, composed);
    }
    return chance(random, 55) ? PICK(random, common)
                              : (limpet_type)(1 + test_random_below(random, LIMPET_TYPE_INET));
}

static void invent_shape(struct session *session, const struct habits *habits)
{
    static const uint64_t small_keys[] = {2, 4, 6, 12, 40};
    static const uint64_t large_keys[] = {4, 60, 3000, 100000, 100000};
    static const uint64_t varieties[] = {2, 4, 8, 21, 60, 301, 100000};
    static const size_t partition_counts[] = {1, 1, 1, 2, 3};
    static const size_t clustering_counts[] = {0, 0, 1, 1, 2, 3};
    uint64_t *random = &session->random;
    struct shape *shape = &session->table.shape;
    shape->partition_count = PICK(random, partition_counts);
    shape->key_count = shape->partition_count + PICK(random, clustering_counts);
    shape->count = shape->key_count + 2 + test_random_below(random, 6);
    bool clustered = shape->key_count > shape->partition_count;
    for (size_t i = 0; i < shape->count; i++) {
        struct field *field = &shape->fields[i];
        bool is_key = i < shape->key_count;
        field->type = invent_type(random);
        field->present = is_key || chance(random, 90);
        field->is_static = !is_key && clustered && chance(random, habits->statics);
        field->descending = is_key && i >= shape->partition_count && chance(random, 40);
        field->first_seed = test_random(random);
        field->variety = !is_key             ? PICK(random, varieties)
                         : session->is_large ? PICK(random, large_keys)
                                             : PICK(random, small_keys);
    }
    if (session->is_large) {
        shape->fields[test_random_below(random, shape->key_count)].variety = 100000;
    }
}

static void add_options(struct session *session, const struct habits *habits, struct text *out)
{
    static const char *const codecs[] = {"'symbols'", "'zstd'", "'none'",
                                         "{'class': 'zstd', 'frame_bytes': 64}"};
    static const char *const compactions[] = {"{'enabled': false}", "{'enabled': false}",
                                              "{'min_threshold': 2}", "{'min_threshold': 4}",
                                              "{'min_threshold': 2, 'max_threshold': 2}"};
    uint64_t *random = &session->random;
    session->default_ttl_s = chance(random, habits->ttls / 2) ? 20 : 0;
    /* Late writes are sure to meet their tombstones only within the grace period. */
    int grace_s = habits->timestamps != 0 ? 864000 : 3 * chance(random, 30);
    text_add(out, "compression = %s", PICK(random, codecs));
    text_add(out, " AND compaction = %s AND default_time_to_live = %d AND gc_grace_seconds = %d",
             PICK(random, compactions), (int)session->default_ttl_s, grace_s);
}

static void create_index(struct session *session, size_t column)
{
    uint64_t *random = &session->random;
    struct field *field = &session->table.shape.fields[column];
    const char *mode = chance(random, 40) ? "SPARSE" : "PREFIX";
    if (holds_text(field->type) && chance(random, 65)) {
        field->analysis = analysis_invent(random);
        mode = "PREFIX";
    }
    mode = holds_text(field->type) && chance(random, 45) ? "CONTAINS" : mode;
    field->indexed = true;
    const char *options = field->analysis.options;
    bool is_collection = field->type >= LIMPET_TYPE_LIST && field->type <= LIMPET_TYPE_MAP;
    session_execute(session, "CREATE INDEX i%zu ON t (%sc%zu%s) WITH OPTIONS = {'mode': '%s'%s%s}",
                    column, is_collection ? "FULL(" : "", column, is_collection ? ")" : "", mode,
                    options ? ", " : "", options ? options : "");
}

void change_create_table(struct session *session, const struct habits *habits)
{
    invent_shape(session, habits);
    const struct shape *shape = &session->table.shape;
    struct text text = {0};
    for (size_t i = 0; i < shape->count; i++) {
        const struct field *field = &shape->fields[i];
        if (field->present) {
            text_add(&text, "c%zu %s%s, ", i, type_spelling(field->type),
                     field->is_static ? " STATIC" : "");
        }
    }
    for (size_t i = 0; i < shape->key_count; i++) {
        text_add(&text, "%sc%zu%s", i == 0 ? "PRIMARY KEY ((" : ", ", i,
                 i + 1 == shape->partition_count ? ")" : "");
    }
    text_add(&text, ")) WITH ");
    for (size_t i = shape->partition_count; i < shape->key_count; i++) {
        text_add(&text, "%sc%zu %s%s", i == shape->partition_count ? "CLUSTERING ORDER BY (" : "",
                 i, shape->fields[i].descending ? "DESC" : "ASC",
                 i + 1 == shape->key_count ? ") AND " : ", ");
    }
    add_options(session, habits, &text);
    session_execute(session, CREATE_USER_TYPE);
    session_execute(session, "CREATE TABLE t (%s", text.data);
    text_release(&text);
    for (size_t i = 0; i < shape->count; i++) {
        if (shape->fields[i].present && chance(&session->random, i < shape->key_count ? 40 : 80)) {
            create_index(session, i);
        }
    }
}

static void change_column(struct session *session)
{
    uint64_t *random = &session->random;
    struct shape *shape = &session->table.shape;
    size_t column = test_random_below(random, shape->count);
    struct field *field = &shape->fields[column];
    if (!field->present) {
        field->present = true;
        session_execute(session, "ALTER TABLE t ADD c%zu %s%s", column, type_spelling(field->type),
                        field->is_static ? " STATIC" : "");
        return;
    }
    if (field->indexed && chance(random, 30)) {
        session_execute(session, "REBUILD INDEX i%zu", column);
        return;
    }
    if (field->indexed) {
        field->indexed = false;
        field->analysis = (struct analysis){0};
        session_execute(session, "DROP INDEX i%zu", column);
    }
    if (column >= shape->key_count && chance(random, 35)) {
        reference_drop_column(&session->table, column);
        session_execute(session, "ALTER TABLE t DROP c%zu", column);
    } else if (chance(random, 80)) {
        create_index(session, column);
    }
}

void change_schema(struct session *session, const struct habits *habits)
{
    uint64_t choice = test_random_below(&session->random, 100);
    if (choice < 5 && !session->is_large) {
        reference_truncate(&session->table);
        session_execute(session, "TRUNCATE t");
    } else if (choice < 20) {
        struct text options = {0};
        add_options(session, habits, &options);
        session_execute(session, "ALTER TABLE t WITH %s", options.data);
        text_release(&options);
    } else {
        change_column(session);
    }
}
