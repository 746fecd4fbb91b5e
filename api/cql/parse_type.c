/* The names of types. */
#include "api/cql/ast_type.h"
#include "api/cql/parser.h"

static struct ast_type parse_inner_type(struct parser *parser, unsigned depth, bool frozen);

static void check_collection(struct parser *parser, const struct ast_type *type)
{
    for (size_t i = 0; i < type->parts.count; i++) {
        const struct ast_type *part = &type->parts.items[i];
        if (part->kind > KIND_LAST_SCALAR && part->kind != KIND_USER && !part->frozen) {
            parser_fail(parser, part->place, STATUS_INVALID,
                        "a %s inside a collection must be frozen", type_kind_name(part->kind));
        }
        if (i == 0 && type->kind != KIND_LIST && part->kind == KIND_DURATION) {
            parser_fail(parser, part->place, STATUS_INVALID,
                        "durations have no order, so they cannot be %s",
                        type->kind == KIND_SET ? "in a set" : "the keys of a map");
        }
    }
}

static void parse_parts(struct parser *parser, unsigned depth, struct ast_type *type)
{
    type->frozen |= type->kind == KIND_TUPLE;
    parser_advance(parser);
    parser_expect(parser, "<");
    bool more = true;
    while (more && parser->status == STATUS_OK) {
        struct ast_type part = parse_inner_type(parser, depth + 1, type->frozen);
        PARSER_APPEND(parser, &type->parts, part);
        parser_check_limit(parser, type->parts.count, LIMIT_FIELDS, "fields");
        more = type->kind == KIND_TUPLE && parser_accept(parser, ",");
        if (type->kind == KIND_MAP && type->parts.count == 1) {
            parser_expect(parser, ",");
            more = true;
        }
    }
    parser_expect(parser, ">");
    if (type->kind != KIND_TUPLE) {
        check_collection(parser, type);
    }
}

static void parse_named_type(struct parser *parser, struct ast_type *type)
{
    bool quoted = parser->current.kind == LEXEME_QUOTED_NAME;
    if (parser->current.kind == LEXEME_STRING) {
        parser_fail(parser, type->place, STATUS_UNSUPPORTED, "a custom type is not supported");
    }
    type->kind = KIND_USER;
    type->name.name = parse_name(parser, "a type");
    const struct type *scalar;
    if (parser_accept(parser, ".")) {
        type->name.keyspace = type->name.name;
        type->name.name = parse_name(parser, "a type");
    } else if (!quoted && type_from_name(type->name.name.text, &scalar)) {
        type->kind = scalar->kind;
    }
}

/* Inside a frozen type, everything is frozen. */
static struct ast_type parse_inner_type(struct parser *parser, unsigned depth, bool frozen)
{
    struct ast_type type = {.kind = KIND_TEXT, .frozen = frozen, .place = parser->current.place};
    /* Each level may be written inside its own frozen<>. */
    if (depth > 2 * LIMIT_TYPE_DEPTH) {
        parser_fail(parser, type.place, STATUS_LIMIT, "types nest at most %d deep",
                    LIMIT_TYPE_DEPTH);
        return type;
    }
    if (parser_next_is(parser, "<")) {
        parser_refuse(parser, "VECTOR", "the type vector");
    }
    if (parser_accept(parser, "FROZEN")) {
        parser_expect(parser, "<");
        type = parse_inner_type(parser, depth + 1, true);
        if (type.kind <= KIND_LAST_SCALAR) {
            parser_fail(parser, type.place, STATUS_INVALID,
                        "only a collection, a tuple or a user-defined type can be frozen");
        }
        parser_expect(parser, ">");
        return type;
    }
    for (enum type_kind kind = KIND_LIST; kind <= KIND_TUPLE; kind++) {
        if (parser_at(parser, type_kind_name(kind))) {
            type.kind = kind;
            parse_parts(parser, depth, &type);
            return type;
        }
    }
    parse_named_type(parser, &type);
    return type;
}

struct ast_type parse_type(struct parser *parser)
{
    return parse_inner_type(parser, 0, false);
}
