#include "sasi/build/index_check.h"

#include "sasi/analysis/analyzer.h"
#include "sasi/build/indexed_values.h"
#include "sasi/disk/index_verify.h"
#include "sasi/disk/radix_sort.h"

enum {
    CONTROL_INTERVAL_ROWS = 256
};

/* It uses none of the builders' tables of words and grams, and so checks those too. */
struct check {
    const struct index_reader *reader;
    struct analyzer *analyzer;
    struct indexed_values values;
    size_t position;
    struct buffer entries;
    uint64_t digest;
};

static enum status digest_positions(struct check *check, uint32_t row, struct slice value,
                                    struct error *error)
{
    struct slice_list words;
    TRY(analyzer_text(check->analyzer, value, &value, error));
    TRY(analyzer_words(check->analyzer, value, &words, error));
    for (uint32_t position = 0; position < words.count; position++) {
        struct slice_list terms;
        TRY(analyzer_word_terms(check->analyzer, words.items[position], &terms, error));
        for (size_t i = 0; i < terms.count && term_has_positions(terms.items[i]); i++) {
            check->digest +=
                postings_digest(term_digest(terms.items[i]), position_digest(row, position));
        }
    }
    if (words.count != 0) {
        check->digest +=
            postings_digest(term_digest(SLICE_EMPTY), position_digest(row, (uint32_t)words.count));
    }
    return STATUS_OK;
}

static enum status digest_value(struct check *check, uint32_t row, struct slice value,
                                struct error *error)
{
    struct slice_list terms;
    TRY(analyzer_terms(check->analyzer, value, &terms, error));
    buffer_clear(&check->entries);
    struct sort_entry *entries = buffer_extend(&check->entries, 2 * terms.count * sizeof *entries);
    if (entries == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    for (size_t i = 0; i < terms.count; i++) {
        entries[i] = (struct sort_entry){.key = term_digest(terms.items[i])};
    }
    radix_sort(entries, entries + terms.count, terms.count);
    for (size_t i = 0; i < terms.count; i += sort_entries_alike(entries + i, terms.count - i)) {
        check->digest += postings_digest(entries[i].key, row_digest(row));
    }
    return check->reader->ranks ? digest_positions(check, row, value, error) : STATUS_OK;
}

static enum status digest_records(struct check *check, struct cursor *records,
                                  const struct control *control, struct error *error)
{
    const struct index_properties *properties = &check->reader->properties;
    const char *path = check->reader->file.path;
    uint32_t row = 0;
    TRY(cursor_seek(records, NULL, error));
    for (; records->valid; row++) {
        TRY(row % CONTROL_INTERVAL_ROWS == 0 ? control_check(control, error) : STATUS_OK);
        TRY(indexed_values_load(&check->values, &records->record, error));
        struct slice value = check->values.values[check->position];
        int64_t token = records->record.key.token;
        if (value.data != NULL) {
            if (token < properties->min_token || token > properties->max_token) {
                return FAIL_CORRUPT(error, path, "row %u lies outside its tokens", row);
            }
            TRY(digest_value(check, row, value, error));
        }
        TRY(cursor_next(records, error));
    }
    if (row != properties->row_count) {
        return FAIL_CORRUPT(error, path, "it indexes %u rows, but its SSTable has %u",
                            properties->row_count, row);
    }
    return STATUS_OK;
}

enum status index_check(const struct env *env, const struct schema *schema,
                        const struct index_config *config, const struct index_reader *reader,
                        struct cursor *records, const struct control *control, struct error *error)
{
    if (reader->properties.fingerprint != config->fingerprint ||
        reader->properties.mode != config->mode || reader->ranks != index_config_ranks(config)) {
        return FAIL_CORRUPT(error, reader->file.path, "it was built by another analyzer");
    }
    uint64_t digest = 0;
    TRY(index_reader_digest(reader, control, &digest, error));
    struct check check = {.reader = reader, .entries = buffer_make(env)};
    enum status status = indexed_values_init(&check.values, env, schema, error);
    if (status == STATUS_OK) {
        status = analyzer_create(env, config, &check.analyzer, error);
    }
    if (status == STATUS_OK) {
        check.position = indexed_values_want(&check.values, config->column_id);
        status = digest_records(&check, records, control, error);
    }
    if (status == STATUS_OK && check.digest != digest) {
        status =
            FAIL_CORRUPT(error, reader->file.path, "its postings differ from its SSTable's rows");
    }
    analyzer_destroy(check.analyzer);
    indexed_values_release(&check.values);
    buffer_release(&check.entries);
    return status;
}
