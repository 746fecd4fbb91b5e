#include "api/write/condition.h"

#include "model/nested.h"

const struct type *condition_subject_type(const struct write_condition *condition,
                                          const struct type *type)
{
    switch (condition->subject) {
    case SUBJECT_ELEMENT:
        return type->parts[type->part_count - 1];
    case SUBJECT_FIELD:
        return type->parts[condition->field];
    default:
        return type;
    }
}

/* A multi-cell collection without elements is null. */
static struct slice null_if_empty(const struct type *type, struct slice value)
{
    bool is_empty = type_is_collection(type) && !type->frozen && nested_count(type, value) == 0;
    return is_empty ? SLICE_NULL : value;
}

enum status condition_validate(const struct write_condition *condition, const struct column *column,
                               struct error *error)
{
    if (condition->subject == SUBJECT_ELEMENT) {
        if (condition->key.data == NULL) {
            return FAIL(error, STATUS_INVALID, "an element of %s cannot be chosen by null",
                        column->name);
        }
        if (column->type->kind == KIND_LIST && value_to_integer(TYPE_INT, condition->key) < 0) {
            return FAIL(error, STATUS_INVALID, "an index into %s cannot be negative", column->name);
        }
    }
    bool takes_null = condition->kind == PREDICATE_EQUAL ||
                      condition->kind == PREDICATE_NOT_EQUAL || condition->kind == PREDICATE_IN;
    if (takes_null) {
        return STATUS_OK;
    }
    struct slice operand = condition->operands[0];
    if (condition->kind <= PREDICATE_GREATER_EQUAL) {
        operand = null_if_empty(condition_subject_type(condition, column->type), operand);
    }
    if (operand.data == NULL) {
        return FAIL(error, STATUS_INVALID, "only = and != can compare %s with null", column->name);
    }
    return STATUS_OK;
}

static bool equals(const struct type *type, struct slice value, struct slice operand)
{
    operand = null_if_empty(type, operand);
    if (value.data == NULL || operand.data == NULL) {
        return value.data == NULL && operand.data == NULL;
    }
    return values_equal(type, value, operand);
}

static bool is_listed(const struct write_condition *condition, const struct type *type,
                      struct slice value)
{
    bool found = false;
    for (size_t i = 0; !found && i < condition->operand_count; i++) {
        found = equals(type, value, condition->operands[i]);
    }
    return found;
}

/* `part` is 0 for the keys of a map, and the last for the values of any collection. */
static bool contains(const struct type *type, struct slice value, size_t part, struct slice operand)
{
    struct nested_reader reader = nested_reader_make(type, value);
    for (struct slice item; nested_next(&reader, &item);) {
        if ((reader.index - 1) % type->part_count == part &&
            values_equal(type->parts[part], item, operand)) {
            return true;
        }
    }
    return false;
}

static struct slice subject_value(const struct write_condition *condition, const struct type *type,
                                  struct slice value)
{
    if (condition->subject == SUBJECT_FIELD) {
        return nested_item_at(type, value, condition->field);
    }
    if (condition->subject != SUBJECT_ELEMENT) {
        return value;
    }
    return type->kind == KIND_MAP
               ? nested_find(type, value, condition->key)
               : nested_item_at(type, value, (size_t)value_to_integer(TYPE_INT, condition->key));
}

bool write_condition_holds(const struct write_condition *condition, const struct type *type,
                           struct slice value)
{
    value = subject_value(condition, type, value);
    type = condition_subject_type(condition, type);
    if (condition->kind == PREDICATE_IN) {
        return is_listed(condition, type, value);
    }
    struct slice operand = condition->operands[0];
    if (condition->kind == PREDICATE_EQUAL || condition->kind == PREDICATE_NOT_EQUAL) {
        return equals(type, value, operand) == (condition->kind == PREDICATE_EQUAL);
    }
    if (value.data == NULL) {
        return false;
    }
    switch (condition->kind) {
    case PREDICATE_CONTAINS:
        return contains(type, value, type->part_count - 1, operand);
    case PREDICATE_CONTAINS_KEY:
        return contains(type, value, 0, operand);
    case PREDICATE_LESS:
        return type_compare(type, value, operand) < 0;
    case PREDICATE_LESS_EQUAL:
        return type_compare(type, value, operand) <= 0;
    case PREDICATE_GREATER:
        return type_compare(type, value, operand) > 0;
    default:
        return type_compare(type, value, operand) >= 0;
    }
}
