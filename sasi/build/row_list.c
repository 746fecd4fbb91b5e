#include "sasi/build/row_list.h"

#include "sasi/disk/postings.h"

enum {
    CHUNK_UNITS_MAX = 512,
    UNIT_BITS = 16,
};

static_assert(offsetof(struct row_list_head, next_chunk) == ROW_LIST_FIRST_UNITS * sizeof(uint16_t),
              "the head starts with an ordinary chunk");

static uint16_t next_chunk_units(uint16_t units)
{
    return (uint16_t)MIN(2 * units, CHUNK_UNITS_MAX);
}

static void rewind_list(struct row_list *list)
{
    list->at = (uint16_t *)(void *)list->head;
    list->free_units = ROW_LIST_FIRST_UNITS;
    list->chunk_units = ROW_LIST_FIRST_UNITS;
    list->next_row = 0;
}

static void enter_chunk(struct row_list *list, uint16_t *chunk)
{
    list->at = chunk;
    list->chunk_units = next_chunk_units(list->chunk_units);
    list->free_units = list->chunk_units;
}

bool row_list_init(struct row_list *list, struct arena *arena, struct slice term)
{
    list->head = arena_allocate(arena, sizeof *list->head + term.size);
    if (list->head == NULL) {
        return false;
    }
    list->head->term_size = (uint8_t)term.size;
    memcpy(list->head->term, term.data, term.size);
    list->count = 0;
    rewind_list(list);
    return true;
}

static bool put_unit(struct row_list *list, struct arena *arena, uint16_t unit)
{
    if (list->free_units == 0) {
        size_t units = next_chunk_units(list->chunk_units);
        uint16_t *chunk = arena_allocate(arena, units * sizeof *chunk + sizeof chunk);
        if (chunk == NULL) {
            return false;
        }
        memcpy(list->at, &chunk, sizeof chunk);
        enter_chunk(list, chunk);
    }
    list->free_units--;
    *list->at++ = unit;
    return true;
}

bool row_list_append_slowly(struct row_list *list, struct arena *arena, uint32_t gap)
{
    if (gap < ROW_LIST_ESCAPE) {
        return put_unit(list, arena, (uint16_t)gap);
    }
    return put_unit(list, arena, ROW_LIST_ESCAPE) && put_unit(list, arena, (uint16_t)gap) &&
           put_unit(list, arena, (uint16_t)(gap >> UNIT_BITS));
}

static inline uint32_t take_unit(struct row_list *reader)
{
    if (UNLIKELY(reader->free_units == 0)) {
        uint16_t *chunk = NULL;
        memcpy(&chunk, reader->at, sizeof chunk);
        enter_chunk(reader, chunk);
        for (size_t unit = 0; unit <= reader->chunk_units; unit += CACHE_LINE_BYTES / 2) {
            PREFETCH(chunk + unit);
        }
    }
    reader->free_units--;
    return *reader->at++;
}

static inline uint32_t take_number(struct row_list *reader)
{
    uint32_t number = take_unit(reader);
    if (UNLIKELY(number == ROW_LIST_ESCAPE)) {
        number = take_unit(reader);
        number |= take_unit(reader) << UNIT_BITS;
    }
    return number;
}

enum status row_list_emit(const struct row_list *list, struct term_sink *sink, struct error *error)
{
    TRY(sink->term(sink, row_list_term(list), list->count, error));
    struct row_list reader = *list;
    rewind_list(&reader);
    while (reader.count != 0) {
        uint32_t rows[POSTINGS_BLOCK_ROWS];
        uint32_t taken = MIN(reader.count, POSTINGS_BLOCK_ROWS);
        for (uint32_t i = 0; i < taken; i++) {
            rows[i] = reader.next_row + take_number(&reader);
            reader.next_row = rows[i] + 1;
        }
        reader.count -= taken;
        TRY(sink->rows(sink, rows, taken, error));
    }
    return STATUS_OK;
}

enum status row_list_emit_occurrences(const struct row_list *list,
                                      const struct segment_value *values,
                                      struct occurrence_batch *batch, struct term_sink *sink,
                                      struct error *error)
{
    TRY(sink->term(sink, row_list_term(list), list->count, error));
    struct row_list reader = *list;
    rewind_list(&reader);
    uint32_t step = take_number(&reader);
    for (; reader.count != 0; reader.count--) {
        reader.next_row += step;
        uint32_t frequency = 0;
        do {
            uint32_t position = take_number(&reader);
            buffer_append(&batch->positions, &position, sizeof position);
            frequency++;
            step = reader.at != list->at ? take_number(&reader) : 1;
        } while (step == 0);
        struct segment_value value = values[reader.next_row - 1];
        TRY(occurrence_batch_add(batch, value.row, value.length, frequency, sink, error));
    }
    return occurrence_batch_send(batch, sink, error);
}
