#include "engine/select/partition_limit.h"

#include "engine/select/page_cursor.h"
#include "model/span.h"

enum {
    /* Starting the reader again costs about as much as reading so many rows. */
    ROWS_PER_SEEK = 32
};

void partition_limit_init(struct partition_limit *limit, const struct env *env)
{
    *limit = (struct partition_limit){.partition_bytes = buffer_make(env),
                                      .resume_bytes = buffer_make(env)};
    sorter_init(&limit->sorter, env);
}

void partition_limit_release(struct partition_limit *limit)
{
    buffer_release(&limit->partition_bytes);
    buffer_release(&limit->resume_bytes);
    sorter_release(&limit->sorter);
}

void partition_limit_start(struct partition_limit *limit, enum limited limited, uint64_t count,
                           const struct workspace *workspace)
{
    limit->limited = limited;
    limit->limit = count;
    limit->seen = 0;
    limit->workspace = *workspace;
}

void partition_limit_finish(struct partition_limit *limit)
{
    sorter_finish(&limit->sorter);
    limit->limited = LIMITED_NOTHING;
}

static bool is_current(const struct partition_limit *limit, const struct key *key)
{
    return limit->seen != 0 && key_compare_partitions(key, &limit->partition) == 0;
}

static enum status enter(struct partition_limit *limit, const struct key *key, struct error *error)
{
    struct key head = partition_head(key);
    limit->seen = 0;
    return key_copy(&head, &limit->partition_bytes, &limit->partition, error);
}

enum status partition_limit_admit(struct partition_limit *limit, const struct key *key,
                                  bool *admitted, struct error *error)
{
    if (!is_current(limit, key)) {
        TRY(enter(limit, key, error));
    }
    *admitted = ++limit->seen <= limit->limit;
    return STATUS_OK;
}

static enum status skip_partition(struct partition_limit *limit, struct reader *reader,
                                  const struct read_request *request, struct error *error)
{
    struct key end = partition_end(&limit->partition);
    struct read_request rest = *request;
    rest.first = &limit->resume;
    reader_stop(reader);
    TRY(key_copy(&end, &limit->resume_bytes, &limit->resume, error));
    return reader_start(reader, &rest, error);
}

enum status partition_limit_next_row(struct partition_limit *limit, struct reader *reader,
                                     const struct read_request *request,
                                     const struct table_row **row, struct error *error)
{
    for (bool admitted = false; !admitted;) {
        TRY(reader_next(reader, row, error));
        if (*row == NULL) {
            break;
        }
        TRY(partition_limit_admit(limit, &(*row)->key, &admitted, error));
        if (!admitted && request->restrictions->partition_count != 0) {
            TRY(reader_skip_partition(reader, error));
        } else if (!admitted && limit->seen - limit->limit >= ROWS_PER_SEEK) {
            TRY(skip_partition(limit, reader, request, error));
        }
    }
    return STATUS_OK;
}

bool partition_limit_may_want(const struct partition_limit *limit, const struct key *key,
                              struct slice prefix)
{
    return !is_current(limit, key) || sorter_may_want(&limit->sorter, prefix);
}

enum status partition_limit_flush(struct partition_limit *limit, struct sorter *results,
                                  struct error *error)
{
    TRY(sorter_sort(&limit->sorter, error));
    for (uint64_t i = 0; i < MIN(limit->seen, limit->limit); i++) {
        struct sort_item item;
        TRY(sorter_next(&limit->sorter, &item, error));
        if (sorter_wants(results, item.key)) {
            TRY(sorter_add(results, item, error));
        }
    }
    sorter_finish(&limit->sorter);
    return STATUS_OK;
}

enum status partition_limit_sort(struct partition_limit *limit, const struct key *key,
                                 struct sort_item item, struct sorter *results, struct error *error)
{
    if (!is_current(limit, key)) {
        TRY(partition_limit_flush(limit, results, error));
        TRY(enter(limit, key, error));
        sorter_start(&limit->sorter, &limit->workspace, limit->limit, SLICE_NULL);
    }
    limit->seen++;
    return sorter_wants(&limit->sorter, item.key) ? sorter_add(&limit->sorter, item, error)
                                                  : STATUS_OK;
}

void partition_limit_append_position(const struct partition_limit *limit, struct buffer *out)
{
    buffer_append_varint(out, limit->seen);
}

enum status partition_limit_resume(struct partition_limit *limit, struct slice position,
                                   struct key *key, struct error *error)
{
    struct decoder decoder = decoder_make(position);
    uint64_t seen = decode_varint(&decoder);
    TRY(page_position_decode(decode_bytes(&decoder, decoder_remaining(&decoder)), key, error));
    TRY(enter(limit, key, error));
    limit->seen = MIN(seen, limit->limit);
    return STATUS_OK;
}
