#include "sstable/tally.h"

#include "model/expiry.h"

void tally_init(struct tally *tally, const struct env *env, bool clustered)
{
    *tally = (struct tally){
        .properties = {.min_token = INT64_MAX,
                       .max_token = INT64_MIN,
                       .min_timestamp = INT64_MAX,
                       .max_timestamp = INT64_MIN},
        .clustered = clustered,
        .partition = buffer_make(env),
    };
    row_init(&tally->row, env);
}

void tally_release(struct tally *tally)
{
    buffer_release(&tally->partition);
    row_release(&tally->row);
}

/* The bin whose deaths are postponed least by joining those of the next. */
static size_t cheapest_bin(const struct death_bin *bins, size_t count)
{
    size_t cheapest = 0;
    double lowest_cost = 0;
    for (size_t i = 0; i + 1 < count; i++) {
        double cost = ((double)bins[i + 1].time_s - (double)bins[i].time_s) * (double)bins[i].count;
        if (i == 0 || cost < lowest_cost) {
            cheapest = i;
            lowest_cost = cost;
        }
    }
    return cheapest;
}

/* Deaths only ever move to a later bin, so an estimate from the bins is never too high. */
static void file_deaths(struct sstable_properties *properties, struct death_bin deaths)
{
    size_t count = properties->death_bin_count;
    size_t at = 0;
    while (at < count && properties->death_bins[at].time_s < deaths.time_s) {
        at++;
    }
    if (at < count && properties->death_bins[at].time_s == deaths.time_s) {
        properties->death_bins[at].count += deaths.count;
        return;
    }
    struct death_bin bins[SSTABLE_DEATH_BINS + 1];
    memcpy(bins, properties->death_bins, at * sizeof *bins);
    bins[at] = deaths;
    memcpy(bins + at + 1, properties->death_bins + at, (count - at) * sizeof *bins);
    count++;
    if (count > SSTABLE_DEATH_BINS) {
        at = cheapest_bin(bins, count);
        bins[at + 1].count += bins[at].count;
        count--;
        memmove(bins + at, bins + at + 1, (count - at) * sizeof *bins);
    }
    memcpy(properties->death_bins, bins, count * sizeof *bins);
    properties->death_bin_count = (uint32_t)count;
}

void tally_finish(struct tally *tally)
{
    if (tally->run.count != 0) {
        file_deaths(&tally->properties, tally->run);
        tally->run.count = 0;
    }
}

static void count_timestamp(struct sstable_properties *properties, int64_t timestamp,
                            uint64_t cell_count)
{
    properties->cell_count += cell_count;
    properties->min_timestamp = MIN(properties->min_timestamp, timestamp);
    properties->max_timestamp = MAX(properties->max_timestamp, timestamp);
}

static void count_cell(struct tally *tally, const struct cell *cell)
{
    if (cell->timestamp == TIMESTAMP_NONE) {
        return;
    }
    count_timestamp(&tally->properties, cell->timestamp, 1);
    if (cell->state == CELL_LIVE) {
        return;
    }
    tally->properties.min_timestamp =
        MIN(tally->properties.min_timestamp, cell_oldest_timestamp(cell));
    tally->properties.tombstone_count += cell->state == CELL_TOMBSTONE;
    tally->properties.expiring_count += cell->state == CELL_EXPIRING;
    int64_t time_s = cell_death_s(cell);
    if (cell->state == CELL_ELEMENTS && time_s == INT64_MAX) {
        return;
    }
    if (time_s != tally->run.time_s) {
        tally_finish(tally);
        tally->run.time_s = time_s;
    }
    tally->run.count++;
}

static void count_deletion(struct tally *tally, struct deletion deletion)
{
    struct cell tombstone = {
        .state = CELL_TOMBSTONE,
        .timestamp = deletion.timestamp,
        .time_s = deletion.deleted_at_s,
    };
    count_cell(tally, &tombstone);
}

static enum status count_key(struct tally *tally, const struct key *key, struct error *error)
{
    struct sstable_properties *properties = &tally->properties;
    if (properties->row_count != 0 && key->token == properties->max_token &&
        slice_equal(key->partition, buffer_slice(&tally->partition))) {
        tally->rank++;
    } else {
        tally->rank = 0;
        properties->partition_count++;
        properties->min_token = MIN(properties->min_token, key->token);
        properties->max_token = key->token;
        buffer_clear(&tally->partition);
        buffer_append_slice(&tally->partition, key->partition);
    }
    properties->row_count++;
    return buffer_check(&tally->partition, error);
}

/* Needs no decoded row, and sets `whole_row` on the way. */
static enum status count_plain_body(struct tally *tally, const struct record *record,
                                    struct error *error)
{
    const struct schema *schema = tally->schema;
    size_t position = schema != NULL ? schema_key_count(schema) : 0;
    size_t end = schema != NULL ? schema->column_count : 0;
    size_t missing_count = schema != NULL ? end - position - schema->static_count : 0;
    struct body_reader reader = body_reader_make(record->body);
    uint64_t count = body_is_plain_insert(record->body);
    uint32_t column_id;
    struct slice value;
    for (int64_t last_id = -1; body_reader_next(&reader, &column_id, &value); last_id = column_id) {
        reader.decoder.failed |= column_id <= last_id;
        for (; position < end && schema->columns[position].id <= column_id; position++) {
            missing_count -= schema->columns[position].id == column_id &&
                             schema->columns[position].kind == COLUMN_REGULAR;
        }
        count++;
    }
    count_timestamp(&tally->properties, record->timestamp, count);
    tally->whole_row = tally->plain_row && missing_count == 0;
    return reader.decoder.failed ? FAIL(error, STATUS_CORRUPT, "a row is malformed") : STATUS_OK;
}

enum status tally_add(struct tally *tally, const struct record *record, struct error *error)
{
    struct sstable_properties *properties = &tally->properties;
    const struct row *row = &tally->row;
    TRY(count_key(tally, &record->key, error));

    bool head = tally->clustered && record->key.clustering.size == 0;
    bool covered = record->covering.timestamp != TIMESTAMP_NONE || key_is_bound(&record->key);
    bool plain = !covered && body_is_plain(record->body);
    properties->head_count += head;
    properties->covered_count += covered;
    properties->non_plain_count += !plain;
    tally->plain_row = plain && !head;
    if (LIKELY(plain)) {
        return count_plain_body(tally, record, error);
    }
    tally->whole_row = false;
    TRY(row_decode(&tally->row, record->timestamp, record->body, error));
    count_deletion(tally, record->covering);
    count_deletion(tally, row->deletion);
    count_cell(tally, &row->marker);
    for (size_t i = 0; i < row->cell_count; i++) {
        count_cell(tally, &row->cells[i]);
    }
    return STATUS_OK;
}
