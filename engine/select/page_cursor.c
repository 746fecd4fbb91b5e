#include "engine/select/page_cursor.h"

#include "base/checksum.h"

enum {
    CURSOR_VERSION = 1,
    CHECKSUM_BYTES = sizeof(uint64_t),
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
    hash = mix(hash, selector.kind);
    if (selector.expression != NULL) {
        hash = checksum(slice_from_string(selector.expression->text), hash);
        return expression_mix_markers(selector.expression, hash);
    }
    return selector_has_column(selector) ? mix_column(hash, schema, selector.position) : hash;
}

static uint64_t mix_selectors(uint64_t hash, const struct schema *schema,
                              const struct selector *selectors, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        hash = mix_selector(hash, schema, selectors[i]);
    }
    return mix(hash, count);
}

/* `schema` is NULL for HAVING, whose positions are no columns. */
static uint64_t mix_predicate(uint64_t hash, const struct schema *schema,
                              const struct predicate *predicate)
{
    if (predicate == NULL) {
        return hash;
    }
    hash = mix(mix(hash, predicate->kind), predicate->child_count);
    for (size_t i = 0; i < predicate->child_count; i++) {
        hash = mix_predicate(hash, schema, &predicate->children[i]);
    }
    if (!predicate_is_condition(predicate)) {
        return hash;
    }
    for (size_t i = 0; !predicate->drifts && i < predicate->operand_count; i++) {
        struct slice operand = predicate->operands[i];
        hash = operand.data != NULL ? checksum(operand, hash) : mix(~hash, 0);
    }
    hash = mix(mix(hash, predicate->tuple.comparison), predicate->tuple.width);
    return schema != NULL ? mix_column(hash, schema, predicate->position)
                          : mix(hash, predicate->position);
}

uint64_t page_fingerprint(const struct query_spec *spec, uint64_t limit, uint64_t partition_limit,
                          bool sorted)
{
    const struct schema *schema = spec->schema;
    uint64_t hash = mix(mix(mix(mix(0, schema->id), limit), partition_limit), sorted);
    hash = mix_selectors(hash, schema, spec->selectors, spec->selector_count);
    hash = mix_selectors(hash, schema, spec->groups, spec->group_count);
    hash = mix_selectors(hash, schema, spec->hidden, spec->hidden_count);
    hash = mix(hash, spec->ordering_count);
    for (size_t i = 0; i < spec->ordering_count; i++) {
        hash = mix_selector(hash, schema, spec->orderings[i].selector);
        hash = mix(hash, spec->orderings[i].descending);
    }
    return mix_predicate(mix_predicate(hash, schema, spec->predicate), NULL, spec->having);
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
