#include "tests/model/reference.h"

#include "tests/model/murmur.h"

#define NEVER_DELETED INT64_MIN

struct kept_row {
    const struct datum *data[FIELDS_MAX];
    const struct datum *marker;
    int64_t deleted_at;
};

struct kept_deletion {
    struct extent extent;
    int64_t timestamp;
};

struct kept_partition {
    struct value token;
    struct value key_bytes;
    struct kept_row head; /* The partition's key, static cells and deletion. */
    struct list deletions;
    struct list rows;
};

struct value field_invent_value(const struct field *field, struct heap *heap, uint64_t *random)
{
    uint64_t number = test_random_below(random, field->variety);
    if (chance(random, 30)) {
        /* Some values are much more common than others. */
        number = test_random_below(random, test_random_below(random, number + 1) + 1);
    }
    return value_invent(heap, field->type, field->first_seed + number, field->variety % 2 != 0);
}

static void list_insert(struct heap *heap, struct list *list, size_t at, void *item)
{
    if ((list->count & (list->count - 1)) == 0) {
        void **grown = heap_take(heap, (2 * list->count + 1) * sizeof *grown);
        for (size_t i = 0; i < list->count; i++) {
            grown[i] = list->items[i];
        }
        list->items = grown;
    }
    memmove(list->items + at + 1, list->items + at, (list->count - at) * sizeof *list->items);
    list->items[at] = item;
    list->count++;
}

static const struct datum *keep(struct reference *table, struct datum datum)
{
    struct datum *kept = heap_take(&table->heap, sizeof *kept);
    *kept = datum;
    return kept;
}

static struct value serialise_key(struct reference *table, const struct value *key)
{
    size_t count = table->shape.partition_count;
    if (count == 1) {
        return key[0];
    }
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += key[i].size + 3;
    }
    uint8_t *bytes = heap_take(&table->heap, size);
    uint8_t *to = bytes;
    for (size_t i = 0; i < count; i++) {
        *to++ = (uint8_t)(key[i].size >> 8);
        *to++ = (uint8_t)key[i].size;
        to = mempcpy(to, key[i].data, key[i].size);
        *to++ = 0;
    }
    return (struct value){bytes, size};
}

static struct kept_partition *find_partition(struct reference *table, const struct value *key)
{
    struct value bytes = serialise_key(table, key);
    int64_t token = (int64_t)((uint64_t)murmur_token(bytes) & table->shape.token_mask);
    size_t low = 0;
    for (size_t high = table->partitions.count; low < high;) {
        size_t middle = (low + high) / 2;
        struct kept_partition *partition = table->partitions.items[middle];
        int order = ORDER_OF(token, value_number(partition->token));
        order = order != 0 ? order : value_order_bytes(bytes, partition->key_bytes);
        if (order == 0) {
            return partition;
        }
        low = order > 0 ? middle + 1 : low;
        high = order < 0 ? middle : high;
    }
    struct kept_partition *partition = heap_take(&table->heap, sizeof *partition);
    partition->token = value_of_number(&table->heap, token, sizeof token);
    partition->key_bytes = bytes;
    partition->head.deleted_at = NEVER_DELETED;
    for (size_t i = 0; i < table->shape.partition_count; i++) {
        partition->head.data[i] = keep(table, (struct datum){.value = key[i]});
    }
    list_insert(&table->heap, &table->partitions, low, partition);
    return partition;
}

static int order_clustering(const struct shape *shape, const struct value *key, size_t key_count,
                            const struct kept_row *row)
{
    for (size_t i = shape->partition_count; i < key_count; i++) {
        int order = value_order(shape->fields[i].type, key[i], row->data[i]->value);
        if (order != 0) {
            return shape->fields[i].descending ? -order : order;
        }
    }
    return 0;
}

static struct kept_row *find_row(struct reference *table, const struct value *key)
{
    struct list *rows = &find_partition(table, key)->rows;
    size_t low = 0;
    for (size_t high = rows->count; low < high;) {
        size_t middle = (low + high) / 2;
        int order =
            order_clustering(&table->shape, key, table->shape.key_count, rows->items[middle]);
        if (order == 0) {
            return rows->items[middle];
        }
        low = order > 0 ? middle + 1 : low;
        high = order < 0 ? middle : high;
    }
    struct kept_row *row = heap_take(&table->heap, sizeof *row);
    row->deleted_at = NEVER_DELETED;
    for (size_t i = 0; i < table->shape.key_count; i++) {
        row->data[i] = keep(table, (struct datum){.value = key[i]});
    }
    list_insert(&table->heap, rows, low, row);
    table->row_count++;
    return row;
}

static bool beats(const struct datum *a, const struct datum *b)
{
    if (a->timestamp != b->timestamp) {
        return a->timestamp > b->timestamp;
    }
    if (a->value.data == NULL || b->value.data == NULL) {
        return a->value.data == NULL;
    }
    if (a->expiry_s != b->expiry_s) {
        return a->expiry_s > b->expiry_s;
    }
    return value_order_bytes(a->value, b->value) > 0;
}

static void offer(struct reference *table, const struct datum **winner, struct datum datum)
{
    if (*winner == NULL || beats(&datum, *winner)) {
        *winner = keep(table, datum);
    }
}

void reference_set(struct reference *table, const struct value *key, size_t column,
                   struct datum datum)
{
    struct kept_row *row = table->shape.fields[column].is_static ? &find_partition(table, key)->head
                                                                 : find_row(table, key);
    offer(table, &row->data[column], datum);
}

void reference_mark(struct reference *table, const struct value *key, struct datum marker)
{
    marker.value = (struct value){(const uint8_t *)"", 0};
    offer(table, &find_row(table, key)->marker, marker);
}

void reference_delete(struct reference *table, const struct extent *extent, int64_t timestamp)
{
    struct kept_partition *partition = find_partition(table, extent->key);
    bool is_row = extent->key_count == table->shape.key_count;
    if (is_row || (extent->key_count == table->shape.partition_count && extent->low.data == NULL &&
                   extent->high.data == NULL)) {
        struct kept_row *row = is_row ? find_row(table, extent->key) : &partition->head;
        row->deleted_at = timestamp > row->deleted_at ? timestamp : row->deleted_at;
    } else {
        struct kept_deletion *deletion = heap_take(&table->heap, sizeof *deletion);
        *deletion = (struct kept_deletion){*extent, timestamp};
        list_insert(&table->heap, &partition->deletions, partition->deletions.count, deletion);
    }
}

void reference_drop_column(struct reference *table, size_t column)
{
    table->shape.fields[column].present = false;
    for (size_t i = 0; i < table->partitions.count; i++) {
        struct kept_partition *partition = table->partitions.items[i];
        partition->head.data[column] = NULL;
        for (size_t j = 0; j < partition->rows.count; j++) {
            ((struct kept_row *)partition->rows.items[j])->data[column] = NULL;
        }
    }
}

void reference_truncate(struct reference *table)
{
    table->partitions = (struct list){0};
    table->row_count = 0;
}

bool reference_recall_key(const struct reference *table, uint64_t *random, struct value *key)
{
    if (table->partitions.count == 0) {
        return false;
    }
    const struct kept_partition *partition =
        table->partitions.items[test_random_below(random, table->partitions.count)];
    if (partition->rows.count == 0) {
        return false;
    }
    const struct kept_row *row =
        partition->rows.items[test_random_below(random, partition->rows.count)];
    for (size_t i = 0; i < table->shape.key_count; i++) {
        key[i] = row->data[i]->value;
    }
    return true;
}

static bool covers(const struct shape *shape, const struct extent *extent,
                   const struct kept_row *row)
{
    if (order_clustering(shape, extent->key, extent->key_count, row) != 0) {
        return false;
    }
    limpet_type type = shape->fields[extent->key_count].type;
    struct value value = row->data[extent->key_count]->value;
    int above_low = extent->low.data != NULL ? value_order(type, value, extent->low) : 1;
    int below_high = extent->high.data != NULL ? value_order(type, extent->high, value) : 1;
    return above_low + extent->includes_low > 0 && below_high + extent->includes_high > 0;
}

static bool is_alive(const struct datum *datum, int64_t deleted_at, int64_t now_s)
{
    return datum != NULL && datum->value.data != NULL && datum->timestamp > deleted_at &&
           (datum->expiry_s == 0 || now_s < datum->expiry_s);
}

/* Adds the key and the living cells of `row` to `seen`. Returns whether the row lives. */
static bool look_at(const struct picture *picture, const struct kept_row *row, int64_t deleted_at,
                    struct seen_row *seen)
{
    deleted_at = row->deleted_at > deleted_at ? row->deleted_at : deleted_at;
    bool lives = is_alive(row->marker, deleted_at, picture->now_s);
    for (size_t i = 0; i < picture->shape.count; i++) {
        if (i < picture->shape.key_count) {
            seen->data[i] = row->data[i];
        } else if (is_alive(row->data[i], deleted_at, picture->now_s)) {
            seen->data[i] = row->data[i];
            lives = true;
        }
    }
    return lives;
}

static void look_at_partition(struct picture *picture, const struct kept_partition *partition)
{
    struct seen_row head = {.token = partition->token};
    bool has_statics = look_at(picture, &partition->head, NEVER_DELETED, &head);
    size_t count_before = picture->row_count;
    for (size_t i = 0; i < partition->rows.count; i++) {
        const struct kept_row *row = partition->rows.items[i];
        int64_t deleted_at = partition->head.deleted_at;
        for (size_t j = 0; j < partition->deletions.count; j++) {
            const struct kept_deletion *deletion = partition->deletions.items[j];
            if (deletion->timestamp > deleted_at &&
                covers(&picture->shape, &deletion->extent, row)) {
                deleted_at = deletion->timestamp;
            }
        }
        struct seen_row seen = head;
        if (look_at(picture, row, deleted_at, &seen)) {
            picture->rows[picture->row_count++] = seen;
        }
    }
    if (has_statics && picture->row_count == count_before) {
        picture->rows[picture->row_count++] = head;
    }
}

struct picture reference_picture(const struct reference *table, int64_t now_s)
{
    struct picture picture = {.shape = table->shape, .now_s = now_s};
    picture.rows = malloc((table->row_count + table->partitions.count + 1) * sizeof *picture.rows);
    require(picture.rows != NULL);
    for (size_t i = 0; i < table->partitions.count; i++) {
        look_at_partition(&picture, table->partitions.items[i]);
    }
    return picture;
}
