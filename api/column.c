/* Reading the columns of a result. */
#include "api/statement.h"
#include "api/value.h"
#include "model/value_text.h"

static bool has_column(const limpet_statement *statement, size_t column)
{
    return statement != NULL && column < statement->plan.columns.count;
}

/* Null also when there is no such row or column. */
static struct slice value_at(const limpet_statement *statement, size_t column)
{
    return LIKELY(has_column(statement, column) && statement->row != NULL) ? statement->row[column]
                                                                           : SLICE_NULL;
}

static const struct type *type_at(const limpet_statement *statement, size_t column)
{
    return statement->plan.columns.items[column].type;
}

static const void *lend(struct slice value, size_t *size)
{
    if (size != NULL) {
        *size = value.size;
    }
    return value.data;
}

size_t limpet_column_count(const limpet_statement *statement)
{
    return statement != NULL ? statement->plan.columns.count : 0;
}

const char *limpet_column_name(const limpet_statement *statement, size_t column)
{
    return has_column(statement, column) ? statement->plan.columns.items[column].name : NULL;
}

limpet_type limpet_column_type(const limpet_statement *statement, size_t column)
{
    return has_column(statement, column) ? (limpet_type)type_at(statement, column)->kind
                                         : LIMPET_TYPE_NONE;
}

const limpet_data_type *limpet_column_data_type(const limpet_statement *statement, size_t column)
{
    return has_column(statement, column) ? public_type(type_at(statement, column)) : NULL;
}

const char *limpet_column_type_name(const limpet_statement *statement, size_t column)
{
    return has_column(statement, column) ? type_name(type_at(statement, column)) : NULL;
}

limpet_value limpet_column_value(const limpet_statement *statement, size_t column)
{
    return public_value(has_column(statement, column) ? type_at(statement, column) : NULL,
                        value_at(statement, column));
}

int limpet_column_is_null(const limpet_statement *statement, size_t column)
{
    return value_at(statement, column).data == NULL;
}

int64_t limpet_column_int64(const limpet_statement *statement, size_t column)
{
    struct slice value = value_at(statement, column);
    if (value.data == NULL) {
        return 0;
    }
    const struct type *type = type_at(statement, column);
    if (value.size == sizeof(int64_t) && type == TYPE_BIGINT) {
        return (int64_t)load_be64(value.data);
    }
    if (value.size == sizeof(int32_t) && type == TYPE_INT) {
        return (int32_t)load_be32(value.data);
    }
    return value_as_int64(type, value);
}

double limpet_column_double(const limpet_statement *statement, size_t column)
{
    struct slice value = value_at(statement, column);
    return value.data != NULL ? value_as_double(type_at(statement, column), value) : 0;
}

/* Each column has its own, so that the texts of one row last together. NULL without memory. */
static struct buffer *text_buffer(limpet_statement *statement, size_t column)
{
    struct buffer *texts = &statement->column_texts;
    while (BUFFER_COUNT(texts, struct buffer) <= column) {
        struct buffer *added = buffer_extend(texts, sizeof *added);
        if (added == NULL) {
            return NULL;
        }
        *added = buffer_make(texts->env);
    }
    return &BUFFER_ITEMS(texts, struct buffer)[column];
}

const char *limpet_column_text(limpet_statement *statement, size_t column, size_t *size)
{
    struct slice value = value_at(statement, column);
    struct buffer *text = value.data != NULL ? text_buffer(statement, column) : NULL;
    if (text == NULL) {
        return lend(SLICE_NULL, size);
    }
    buffer_clear(text);
    if (type_is_text(type_at(statement, column))) {
        buffer_append_slice(text, value);
    } else {
        value_format(type_at(statement, column), value, text);
    }
    buffer_append_byte(text, '\0');
    return lend(text->failed ? SLICE_NULL : slice_make(text->data, text->size - 1), size);
}

const void *limpet_column_bytes(const limpet_statement *statement, size_t column, size_t *size)
{
    return lend(value_at(statement, column), size);
}
