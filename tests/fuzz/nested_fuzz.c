/*
 * Nested types and their values. An input is a stored type, a sized literal and a sized value, and
 * the rest is a cell of elements, which is merged with that value.
 */
#include "model/nested.h"
#include "model/row.h"
#include "model/value_text.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/test.h"

enum {
    NOW_S = 5
};

const unsigned fuzz_mutation_count = 30000;

static void make_seed(struct arena *arena, enum type_kind kind, const struct type *first,
                      const struct type *second, const char *literal, seed_visitor *visit)
{
    static const char *const names[] = {"a", "B"};
    const struct type *parts[] = {first, second};
    struct type shape = {.kind = kind,
                         .parts = parts,
                         .part_count = second != NULL ? 2 : 1,
                         .user_name = "u",
                         .field_names = names};
    struct buffer seed = buffer_make(arena->env);
    struct buffer value = buffer_make(arena->env);
    struct elements elements;
    elements_init(&elements, arena->env);
    struct error error;
    const struct type *type;
    assert_ok(type_make(arena, &shape, &type, &error));
    assert_ok(value_parse(type, slice_from_string(literal), &value, &error));
    struct cell cell = {.state = CELL_EXPIRING, .time_s = NOW_S + 1, .value = buffer_slice(&value)};
    elements_begin(&elements, type);
    elements_add_items(&elements, type, &cell, 1);
    assert_ok(elements_finish(&elements, TIMESTAMP_NONE, &cell, &error));

    type_encode(type, &seed);
    buffer_append_sized(&seed, slice_from_string(literal));
    buffer_append_sized(&seed, buffer_slice(&value));
    buffer_append_slice(&seed, cell.value);
    visit(buffer_slice(&seed));
    elements_release(&elements);
    buffer_release(&value);
    buffer_release(&seed);
}

void fuzz_seeds(seed_visitor *visit)
{
    struct arena arena = arena_make(env_default());
    struct error error;
    const struct type *inner;
    assert_ok(type_make_collection(&arena, KIND_MAP, TYPE_VARINT, TYPE_INET, true, &inner, &error));
    make_seed(&arena, KIND_SET, TYPE_DECIMAL, NULL, "{-1.50, 0, 1e400}", visit);
    make_seed(&arena, KIND_LIST, TYPE_DURATION, NULL, "[1y2d3ms, P1DT2H]", visit);
    make_seed(&arena, KIND_MAP, TYPE_TEXT, inner,
              "{'it''s': {12345678901234567890: '::1'}, '': {}}", visit);
    make_seed(&arena, KIND_USER, TYPE_BLOB, TYPE_TIMESTAMP, "{\"B\": '2024-01-31', a: 0x00ff}",
              visit);
    arena_release(&arena);
}

/* A value that is accepted comes back equal from its text and from its ordered bytes. */
static bool check_value(const struct type *type, struct slice bytes)
{
    struct error error;
    struct buffer value = buffer_make(env_default());
    struct buffer form = buffer_make(env_default());
    struct buffer again = buffer_make(env_default());
    type_append_unordered(type, bytes, &again);
    value_format(type, bytes, &form);
    bool valid = nested_normalize(type, bytes, &value, &error) == STATUS_OK;
    for (int as_text = 0; valid && as_text <= 1; as_text++) {
        assert_ok(type_validate(type, buffer_slice(&value), &error));
        buffer_clear(&form);
        buffer_clear(&again);
        if (as_text) {
            value_format(type, buffer_slice(&value), &form);
            assert_ok(value_parse(type, buffer_slice(&form), &again, &error));
        } else {
            type_append_ordered(type, buffer_slice(&value), &form);
            type_append_unordered(type, buffer_slice(&form), &again);
        }
        require(values_equal(type, buffer_slice(&value), buffer_slice(&again)));
    }
    buffer_release(&value);
    buffer_release(&form);
    buffer_release(&again);
    return valid;
}

static bool check_literal(const struct type *type, struct slice literal)
{
    struct error error;
    struct buffer value = buffer_make(env_default());
    bool valid = value_parse(type, literal, &value, &error) == STATUS_OK;
    require(!valid || check_value(type, buffer_slice(&value)));
    buffer_release(&value);
    return valid;
}

static bool check_merge(const struct type *type, struct slice whole, struct slice elements)
{
    struct column columns[] = {{.type = TYPE_INT}, {.id = 1, .type = type, .kind = COLUMN_REGULAR}};
    struct schema schema = {.columns = columns, .column_count = 2, .partition_count = 1};
    struct cell cells[] = {{1, CELL_LIVE, 1, 0, whole}, {1, CELL_ELEMENTS, 2, INT64_MAX, elements}};
    struct row rows[2];
    struct error error;
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        row_init(&rows[i], env_default());
        assert_ok(row_append(&rows[i], &cells[i], &error));
    }
    struct slice values[2];
    bool exists;
    bool valid = row_values(&rows[1], &schema, NOW_S, values, &exists, &error) == STATUS_OK;
    valid &= row_merge(&rows[0], &rows[1], &error) == STATUS_OK &&
             row_apply_deletion(&rows[0], (struct deletion){1, 0}, &error) == STATUS_OK &&
             row_values(&rows[0], &schema, NOW_S, values, &exists, &error) == STATUS_OK;
    row_release(&rows[0]);
    row_release(&rows[1]);
    return valid;
}

bool fuzz_run(struct slice input)
{
    struct arena arena = arena_make(env_default());
    struct decoder decoder = decoder_make(input);
    struct error error;
    const struct type *type;
    bool accepted = type_decode(&arena, &decoder, &type, &error) == STATUS_OK;
    if (accepted) {
        accepted &= check_literal(type, decode_sized(&decoder));
        struct slice value = decode_sized(&decoder);
        accepted &= check_value(type, value);
        accepted &= check_merge(type, value, decode_bytes(&decoder, decoder_remaining(&decoder)));
    }
    arena_release(&arena);
    return accepted;
}
