#include "api/plan/conditions.h"

#include "api/plan/selectors.h"
#include "api/plan/value_name.h"
#include "engine/expression/functions.h"
#include "engine/select/text_function.h"

/* One condition on its way to a predicate. */
struct test {
    struct compiler *compiler;
    const struct ast_condition *written;
    const char *name; /* Of its subject. */
    struct predicate *predicate;
};

#define REFUSE(test, status, ...)                                                                  \
    FAIL_AT((test)->compiler->resolver->fault, (test)->written->place, (status), __VA_ARGS__)

static bool is_range(enum predicate_kind kind)
{
    return kind >= PREDICATE_LESS && kind <= PREDICATE_GREATER_EQUAL;
}

/* Operands ----------------------------------------------------------------------------------- */

static enum status resolve_element(const struct test *test, const struct ast_value *value,
                                   const struct type *type, struct slice *target)
{
    struct compiler of_term = term_compiler(test->compiler->resolver);
    struct expression element;
    TRY(compile_key(&of_term, value, (struct receiver){type, "the element"}, test->name, &element));
    return resolve_expression(of_term.resolver, &element, value->place, target);
}

/* The lowest token as an upper bound means the end of the ring, so such a bound is restated. */
static enum status resolve_token_bound(const struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    struct predicate *predicate = test->predicate;
    const struct ast_value *value = test->written->operands.items;
    struct expression bound;
    TRY(compile_term(resolver, value, (struct receiver){TYPE_BIGINT, test->name}, &bound));
    if (bound.kind != EXPRESSION_CONSTANT ||
        (bound.constant.data != NULL &&
         value_to_integer(TYPE_BIGINT, bound.constant) == INT64_MIN)) {
        TRY(call_wrap(test->compiler, value->place,
                      predicate->kind == PREDICATE_LESS ? function_last_token_below
                                                        : function_last_token_up_to,
                      TYPE_BIGINT, &bound));
        predicate->kind = PREDICATE_LESS_EQUAL;
    }
    return resolve_expression(resolver, &bound, value->place, predicate->operands);
}

static enum status resolve_operands(const struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    struct predicate *predicate = test->predicate;
    enum predicate_kind kind = predicate->kind;
    const struct type *type = predicate_operand_type(predicate);
    bool bounds_token = predicate->position == PREDICATE_TOKEN &&
                        (kind == PREDICATE_LESS || kind == PREDICATE_LESS_EQUAL);
    if (!bounds_token && (kind < PREDICATE_CONTAINS || kind > PREDICATE_ENTRY)) {
        return resolve_list(resolver, test->written, type, test->name, &predicate->operands,
                            &predicate->operand_count);
    }
    size_t count = kind == PREDICATE_ENTRY ? 2 : 1;
    predicate->operand_count = count;
    predicate->operands = resolver_allocate(resolver, count, sizeof *predicate->operands);
    if (predicate->operands == NULL) {
        return STATUS_NO_MEMORY;
    }
    if (bounds_token) {
        return resolve_token_bound(test);
    }
    if (kind == PREDICATE_ENTRY) {
        TRY(resolve_element(test, &test->written->subject.arguments.items[1],
                            predicate->type->parts[0], &predicate->operands[0]));
    }
    return resolve_element(test, test->written->operands.items, type,
                           &predicate->operands[count - 1]);
}

/* Operators ---------------------------------------------------------------------------------- */

static enum status check_language_index(const struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    if (test->compiler->hidden != NULL) {
        return REFUSE(test, STATUS_INVALID, "MATCH needs an index, so it belongs in WHERE");
    }
    const char *what = test->predicate->kind == PREDICATE_TEXT_MATCH ? "MATCH" : "BM25 OF";
    return fault_locate(resolver->fault, test->written->place,
                        text_index_require(resolver->schema, test->predicate->position, what,
                                           &resolver->fault->error));
}

static enum status check_text_search(const struct test *test)
{
    struct predicate *predicate = test->predicate;
    if (type_is_text(predicate_operand_type(predicate))) {
        bool needs_index = predicate->kind != PREDICATE_LIKE && predicate->kind != PREDICATE_MATCH;
        return needs_index ? check_language_index(test) : STATUS_OK;
    }
    if (predicate->kind == PREDICATE_MATCH && !type_is_collection(predicate->type)) {
        predicate->kind = PREDICATE_EQUAL;
        return STATUS_OK;
    }
    return REFUSE(test, STATUS_INVALID, "%s needs a text column, but %s is of type %s",
                  predicate->kind == PREDICATE_LIKE ? "LIKE" : "a search for words", test->name,
                  type_name(predicate->type));
}

/* Refuses an operator that does not fit the subject's type. */
static enum status check_operator(const struct test *test)
{
    const struct predicate *predicate = test->predicate;
    const struct type *type = predicate->type;
    if (predicate->kind >= PREDICATE_LIKE && predicate->kind <= PREDICATE_ANY_WORD) {
        TRY(check_text_search(test));
    }
    enum predicate_kind kind = predicate->kind;
    if (kind == PREDICATE_CONTAINS && !type_is_collection(type)) {
        return REFUSE(test, STATUS_INVALID, "CONTAINS needs a collection, but %s is of type %s%s",
                      test->name, type_name(type),
                      type_is_text(type) ? "; use LIKE '%x%' for text" : "");
    }
    if ((kind == PREDICATE_CONTAINS_KEY || kind == PREDICATE_ENTRY) && type->kind != KIND_MAP) {
        return REFUSE(test, STATUS_INVALID, "%s needs a map, but %s is of type %s",
                      kind == PREDICATE_ENTRY ? "a condition on an element" : "CONTAINS KEY",
                      test->name, type_name(type));
    }
    if (kind <= PREDICATE_IN && type_is_multi_cell(type) && test->compiler->hidden == NULL) {
        return REFUSE(test, STATUS_INVALID, "%s is not frozen, so it cannot be compared whole%s",
                      test->name, type_is_collection(type) ? "; use CONTAINS" : "");
    }
    if (is_range(kind) && type_contains(type, KIND_DURATION)) {
        return REFUSE(test, STATUS_INVALID, "durations have no order, so %s takes no range",
                      test->name);
    }
    return STATUS_OK;
}

/* Subjects ----------------------------------------------------------------------------------- */

static enum status resolve_tuple(const struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    const struct schema *schema = resolver->schema;
    struct ast_values columns = test->written->subject.arguments;
    struct predicate *predicate = test->predicate;
    const struct type *parts[LIMIT_KEY_COLUMNS];
    if (predicate->kind > PREDICATE_IN) {
        return REFUSE(test, STATUS_INVALID, "a tuple of columns takes a comparison or IN");
    }
    for (size_t i = 0; i < columns.count; i++) {
        size_t position = 0;
        if (columns.items[i].kind == AST_COLUMN) {
            TRY(lookup_column(schema, &columns.items[i].name, &position, resolver->fault));
        }
        predicate->position = i == 0 ? position : predicate->position;
        if (schema->columns[position].kind != COLUMN_CLUSTERING ||
            position != predicate->position + i) {
            return REFUSE(test, STATUS_INVALID,
                          "a tuple in WHERE takes clustering columns that follow each other");
        }
        parts[i] = schema->columns[position].type;
    }
    predicate->tuple.comparison = predicate->kind;
    predicate->tuple.columns = &schema->columns[predicate->position];
    predicate->tuple.width = columns.count;
    predicate->kind = PREDICATE_TUPLE;
    struct type shape = {
        .kind = KIND_TUPLE, .frozen = true, .parts = parts, .part_count = columns.count};
    TRY(type_make(resolver->arena, &shape, &predicate->type, &resolver->fault->error));
    return resolve_tuples(resolver, test->written, predicate->type, test->name,
                          &predicate->operands, &predicate->operand_count);
}

/* Sets the position and the type of a subject in WHERE. */
static enum status resolve_column(struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    const struct ast_value *subject = &test->written->subject;
    struct predicate *predicate = test->predicate;
    if (ast_is_call(subject, "token")) {
        predicate->position = PREDICATE_TOKEN;
        predicate->type = TYPE_BIGINT;
        test->name = "token";
        return is_row_token(resolver->schema, subject)
                   ? STATUS_OK
                   : REFUSE(test, STATUS_INVALID,
                            "token() takes the columns of the partition key, in their order");
    }
    if (subject->kind == AST_ELEMENT && subject->arguments.items[0].kind == AST_COLUMN) {
        if (predicate->kind != PREDICATE_EQUAL) {
            return REFUSE(test, STATUS_INVALID, "the only condition on an element of a map is =");
        }
        predicate->kind = PREDICATE_ENTRY;
        subject = subject->arguments.items;
        test->name = subject->name.text;
    }
    if (subject->kind == AST_CALL) {
        return REFUSE(test, STATUS_UNSUPPORTED, "%.*s() in WHERE is not supported%s",
                      LIMIT_NAME_BYTES, subject->name.text,
                      is_aggregate(subject) ? "; use HAVING" : "");
    }
    if (subject->kind != AST_COLUMN) {
        return REFUSE(test, is_flexible(subject) ? STATUS_SYNTAX : STATUS_UNSUPPORTED,
                      "a condition that starts with %s is not supported; start with a column",
                      is_flexible(subject) ? "a value" : "an expression or a field");
    }
    TRY(lookup_column(resolver->schema, &subject->name, &predicate->position, resolver->fault));
    predicate->type = resolver->schema->columns[predicate->position].type;
    return STATUS_OK;
}

/* Likewise in HAVING, where the subject may be any expression. */
static enum status resolve_group_value(const struct test *test)
{
    struct expression input;
    TRY(compile_hidden(test->compiler, &test->written->subject, &input));
    test->predicate->position = input.position;
    test->predicate->type = input.type;
    return STATUS_OK;
}

static enum status resolve_test(struct test *test)
{
    struct resolver *resolver = test->compiler->resolver;
    const struct ast_value *subject = &test->written->subject;
    bool in_where = test->compiler->hidden == NULL;
    test->predicate->kind = test->written->kind;
    resolver->drifts = false;
    TRY(name_value(resolver, subject, NAME_AS_WRITTEN, &test->name));
    if (in_where && subject->kind == AST_TUPLE) {
        TRY(resolve_tuple(test));
    } else {
        TRY(in_where ? resolve_column(test) : resolve_group_value(test));
        TRY(check_operator(test));
        TRY(resolve_operands(test));
    }
    test->predicate->drifts = resolver->drifts;
    return STATUS_OK;
}

/* Negation and junctions --------------------------------------------------------------------- */

/* PREDICATE_NOT if there is no such operator. */
static enum predicate_kind opposite_of(enum predicate_kind kind)
{
    static const enum predicate_kind pairs[][2] = {
        {PREDICATE_AND, PREDICATE_OR},
        {PREDICATE_EQUAL, PREDICATE_NOT_EQUAL},
        {PREDICATE_LESS, PREDICATE_GREATER_EQUAL},
        {PREDICATE_GREATER, PREDICATE_LESS_EQUAL},
        {PREDICATE_IS_NULL, PREDICATE_IS_NOT_NULL},
    };
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        if (kind == pairs[i][0] || kind == pairs[i][1]) {
            return pairs[i][kind == pairs[i][0]];
        }
    }
    return PREDICATE_NOT;
}

/* Operands are filled in through pointers, so a condition is made in the place where it stays. */
static enum status resolve_condition(struct compiler *compiler, const struct ast_condition *written,
                                     bool negated, struct predicate *predicate)
{
    struct test test = {compiler, written, NULL, predicate};
    bool is_entry = compiler->hidden == NULL && written->subject.kind == AST_ELEMENT;
    if (!negated || (opposite_of(written->kind) != PREDICATE_NOT && !is_entry)) {
        TRY(resolve_test(&test));
        enum predicate_kind *kind =
            predicate->kind == PREDICATE_TUPLE ? &predicate->tuple.comparison : &predicate->kind;
        *kind = negated ? opposite_of(*kind) : *kind;
        return STATUS_OK;
    }
    test.predicate = resolver_allocate(compiler->resolver, 1, sizeof *predicate);
    if (test.predicate == NULL) {
        return STATUS_NO_MEMORY;
    }
    TRY(resolve_test(&test));
    *predicate = (struct predicate){.kind = PREDICATE_NOT,
                                    .children = test.predicate,
                                    .child_count = 1,
                                    .position = test.predicate->position,
                                    .type = test.predicate->type};
    return STATUS_OK;
}

/* A written condition without the NOTs before it. */
struct member {
    const struct ast_condition *written;
    bool negated;
};

static struct member member_of(const struct ast_condition *written, bool negated)
{
    for (; written->kind == PREDICATE_NOT; negated = !negated) {
        written = written->children.items;
    }
    return (struct member){written, negated};
}

static bool is_junction(struct member member, enum predicate_kind kind)
{
    return member.written->kind == (member.negated ? opposite_of(kind) : kind);
}

/* How many children a junction of that kind gets from the member. */
static size_t count_children(struct member member, enum predicate_kind kind)
{
    if (!is_junction(member, kind)) {
        return 1;
    }
    size_t count = 0;
    for (size_t i = 0; i < member.written->children.count; i++) {
        count +=
            count_children(member_of(&member.written->children.items[i], member.negated), kind);
    }
    return count;
}

static enum status resolve_member(struct compiler *compiler, struct member member,
                                  struct predicate *predicate);

static enum status add_children(struct compiler *compiler, struct member member,
                                struct predicate *junction)
{
    if (!is_junction(member, junction->kind)) {
        return resolve_member(compiler, member, &junction->children[junction->child_count++]);
    }
    for (size_t i = 0; i < member.written->children.count; i++) {
        TRY(add_children(compiler, member_of(&member.written->children.items[i], member.negated),
                         junction));
    }
    return STATUS_OK;
}

static enum status resolve_member(struct compiler *compiler, struct member member,
                                  struct predicate *predicate)
{
    if (member.written->children.count == 0) {
        return resolve_condition(compiler, member.written, member.negated, predicate);
    }
    predicate->kind = is_junction(member, PREDICATE_AND) ? PREDICATE_AND : PREDICATE_OR;
    predicate->children = resolver_allocate(
        compiler->resolver, count_children(member, predicate->kind), sizeof *predicate);
    return predicate->children != NULL ? add_children(compiler, member, predicate)
                                       : STATUS_NO_MEMORY;
}

enum status resolve_having(struct compiler *compiler, const struct ast_condition *having,
                           struct predicate **predicate)
{
    *predicate = resolver_allocate(compiler->resolver, 1, sizeof **predicate);
    return *predicate != NULL ? resolve_member(compiler, member_of(having, false), *predicate)
                              : STATUS_NO_MEMORY;
}

enum status resolve_predicate(struct resolver *resolver, const struct ast_condition *where,
                              struct predicate **predicate)
{
    struct compiler compiler = term_compiler(resolver);
    return resolve_having(&compiler, where, predicate);
}
