#include "bench/albums/answer.h"

#include <inttypes.h>
#include <string.h>

#include "bench/common/dice.h"

static void add_in_order(struct answer *answer, uint64_t hash)
{
    answer->hash = dice_mix(answer->hash) + hash;
}

static void add_count(struct answer *answer, struct phrase status, int64_t count)
{
    answer->rows++;
    answer->hash += phrase_hash(status, (uint64_t)count);
}

static uint64_t touch(const struct album *album)
{
    uint64_t sum = (uint64_t)(album->id + album->year + album->created_at);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        sum += (uint64_t)album->texts[text].data[album->texts[text].size - 1];
    }
    return sum;
}

void receiver_add_album(struct receiver *receiver, const struct album *album)
{
    struct answer *answer = &receiver->answer;
    answer->rows++;
    if (!receiver->checking) {
        answer->hash += touch(album);
    } else if (!album_query_matches(receiver->query, receiver->operands, album)) {
        bench_fail("query %s returned album %" PRId64 ", which does not match",
                   receiver->query->name, album->id);
    } else if (receiver->query->output == SELECT_ALL_ROWS) {
        answer->hash += album_hash(album);
    } else if (receiver->query->output == SELECT_LATEST_ROWS) {
        add_in_order(answer, album_hash(album));
    }
}

void receiver_add_count(struct receiver *receiver, struct phrase status, int64_t count)
{
    add_count(&receiver->answer, status, count);
}

void oracle_add(struct oracle *oracle, const struct album_query *query, const struct album *album)
{
    if (query->output == SELECT_ALL_ROWS) {
        oracle->hash_sum += album_hash(album);
    } else if (query->output == SELECT_LATEST_ROWS) {
        oracle->latest[oracle->matches % LATEST_ROWS_LIMIT] = album_hash(album);
    } else if (query->output == SELECT_STATUS_COUNTS) {
        struct phrase status = album->texts[ALBUM_STATUS];
        for (size_t rank = 0; rank < STATUS_COUNT; rank++) {
            oracle->status_counts[rank] +=
                strncmp(generator_status(rank).data, status.data, status.size) == 0;
        }
    }
    oracle->matches++;
}

struct answer oracle_answer(const struct oracle *oracle, const struct album_query *query)
{
    struct answer answer = {0};
    switch (query->output) {
    case SELECT_ALL_ROWS:
        return (struct answer){oracle->matches, oracle->hash_sum};
    case SELECT_SOME_ROWS:
        answer.rows = oracle->matches < SOME_ROWS_LIMIT ? oracle->matches : SOME_ROWS_LIMIT;
        break;
    case SELECT_LATEST_ROWS:
        while (answer.rows < LATEST_ROWS_LIMIT && answer.rows < oracle->matches) {
            answer.rows++;
            add_in_order(&answer,
                         oracle->latest[(oracle->matches - answer.rows) % LATEST_ROWS_LIMIT]);
        }
        break;
    case SELECT_STATUS_COUNTS:
        for (size_t rank = 0; rank < STATUS_COUNT; rank++) {
            if (oracle->status_counts[rank] > 0) {
                add_count(&answer, generator_status(rank), oracle->status_counts[rank]);
            }
        }
        break;
    case SELECT_COUNT:
        add_count(&answer, (struct phrase){0}, (int64_t)oracle->matches);
        break;
    }
    return answer;
}
