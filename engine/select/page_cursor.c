/*
 * Applications keep cursors across releases, so a query's fingerprint must never change. What a
 * later release adds to queries is mixed in only where a query uses it.
 */
#include "engine/select/page_cursor.h"

#include "base/checksum.h"

enum {
    CURSOR_VERSION = 1,
    CHECKSUM_BYTES = sizeof(uint64_t),
};

static const uint8_t selector_codes[] = {
    [SELECTOR_COLUMN] = 0,
    [SELECTOR_COUNT_ROWS] = 4,
    [SELECTOR_COUNT] = 5,
    [SELECTOR_MIN] = 6,
    [SELECTOR_MAX] = 7,
    [SELECTOR_SUM] = 8,
    [SELECTOR_AVG] = 9,
    [SELECTOR_EXPRESSION] = 10,
    [SELECTOR_PARTITION] = 11,
    [SELECTOR_OF_GROUP] = 12,
    [SELECTOR_COUNT_DISTINCT] = 13,
};

static uint64_t mix(uint64_t hash, uint64_t number)
{
    number = htole64(number);
    return checksum(slice_make(&number, sizeof number), hash);
}

/* By id, since dropping another column changes positions. */
static uint64_t mix_column(uint64_t hash, const struct schema *schema, size_t position)
{
    return mix(hash, position == PREDICATE_TOKEN ? UINT64_MAX : schema->columns[position].id);
}

static uint64_t mix_selector(uint64_t hash, const struct schema *schema, struct selector selector)
{
    hash = mix(hash, selector_codes[selector.kind]);
    if (selector.expression != NULL) {
        hash = checksum(slice_from_string(selector.expression->text), hash);
        return expression_mix_markers(selector.expression, hash);
    }
    return selector_has_column(selector) ? mix_column(hash, schema, selector.position) : hash;
}

static uint64_t mix_selectors(uint64_t hash, const struct schema *schema,
                              const struct selector *selectors, size_t count)
{
    hash = mix(hash, count);
    for (size_t i = 0; i < count; i++) {
        hash = mix_selector(hash, schema, selectors[i]);
    }
    return hash;
}

/* `schema` is NULL for HAVING, whose positions are no columns. */
static uint64_t mix_predicate(uint64_t hash, const struct schema *schema,
                              const struct predicate *predicate)
{
    if (predicate == NULL) {
        return hash;
    }
    hash = mix(hash, predicate->kind);
    for (size_t i = 0; i < predicate->child_count; i++) {
        hash = mix_predicate(hash, schema, &predicate->children[i]);
    }
    if (!predicate_is_condition(predicate)) {
        return mix(hash, predicate->child_count);
    }
    for (size_t i = 0; !predicate->drifts && i < predicate->operand_count; i++) {
        struct slice operand = predicate->operands[i];
        hash = operand.data != NULL ? checksum(operand, hash) : mix(~hash, 0);
    }
    if (predicate->kind == PREDICATE_TUPLE) {
        hash = mix(mix(hash, predicate->tuple.comparison), predicate->tuple.width);
    }
    return schema != NULL ? mix_column(hash, schema, predicate->position)
                          : mix(hash, predicate->position);
}

uint64_t page_fingerprint(const struct query_spec *spec, uint64_t limit, uint64_t partition_limit,
                          bool sorted)
{
    const struct schema *schema = spec->schema;
    uint64_t hash = mix(mix(mix(0, schema->id), limit), sorted);
    hash = mix_selectors(hash, schema, spec->selectors, spec->selector_count);
    hash = mix(hash, spec->group_count);
    for (size_t i = 0; i < spec->group_count; i++) {
        struct selector group = spec->groups[i];
        hash = group.kind == SELECTOR_COLUMN ? mix_column(hash, schema, group.position)
                                             : mix_selector(hash, schema, group);
    }
    hash = mix(hash, spec->ordering_count);
    for (size_t i = 0; i < spec->ordering_count; i++) {
        hash = mix_selector(hash, schema, spec->orderings[i].selector);
        hash = mix(hash, spec->orderings[i].descending);
    }
    hash = mix_predicate(hash, schema, spec->predicate);
    if (partition_limit != 0 || spec->hidden_count != 0 || spec->having != NULL) {
        hash = mix_selectors(mix(hash, partition_limit), schema, spec->hidden, spec->hidden_count);
    }
    return mix_predicate(hash, NULL, spec->having);
}

void page_cursor_encode(struct page_cursor cursor, uint64_t fingerprint, struct buffer *out)
{
    buffer_clear(out);
    buffer_append_byte(out, CURSOR_VERSION);
    buffer_append_varint(out, cursor.rows_returned);
    buffer_append_slice(out, cursor.position);
    buffer_append_le64(out, checksum(buffer_slice(out), fingerprint));
}

static enum status refuse(struct error *error)
{
    return FAIL(error, STATUS_INVALID,
                "the page cursor is damaged, or comes from another query or other bindings");
}

enum status page_cursor_decode(struct slice bytes, uint64_t fingerprint, struct page_cursor *cursor,
                               struct error *error)
{
    if (bytes.size <= CHECKSUM_BYTES) {
        return refuse(error);
    }
    struct slice body = slice_make(bytes.data, bytes.size - CHECKSUM_BYTES);
    if (checksum(body, fingerprint) != load_le64(body.data + body.size)) {
        return refuse(error);
    }
    struct decoder decoder = decoder_make(body);
    if (decode_byte(&decoder) != CURSOR_VERSION) {
        return FAIL(error, STATUS_INVALID, "the page cursor comes from another release");
    }
    cursor->rows_returned = decode_varint(&decoder);
    cursor->position = decode_bytes(&decoder, decoder_remaining(&decoder));
    return decoder.failed ? refuse(error) : STATUS_OK;
}

void page_position_append(const struct key *key, struct buffer *out)
{
    buffer_append_le64(out, (uint64_t)key->token);
    buffer_append_sized(out, key->partition);
    buffer_append_sized(out, key->clustering);
}

enum status page_position_decode(struct slice position, struct key *key, struct error *error)
{
    struct decoder decoder = decoder_make(position);
    key->token = (int64_t)decode_le64(&decoder);
    key->partition = decode_sized(&decoder);
    key->clustering = decode_sized(&decoder);
    return decoder.failed || decoder_remaining(&decoder) != 0 ? refuse(error) : STATUS_OK;
}
