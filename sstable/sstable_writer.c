#include "sstable/sstable_writer.h"

#include "base/file.h"
#include "sstable/filter.h"
#include "sstable/record_writer.h"
#include "sstable/section_writer.h"
#include "sstable/sstable.h"
#include "sstable/sstable_root.h"
#include "sstable/tally.h"
#include "sstable/token_tree.h"

#define TOKEN_SPOOL_BYTES (4 * MIB)
#define PARTIAL_SPOOL_BYTES (256 * KIB)
#define TOKEN_READ_BYTES (64 * KIB)

enum {
    BATCH_ROWS = 64 /* The bits in a word of the partial bitmap. */
};

struct sstable_writer {
    const struct env *env;
    const struct schema *schema;
    struct sstable_observer *observer; /* NULL unless it has begun and not ended. */
    char *path;
    struct block_writer *file;
    struct record_writer records;
    struct tally tally;
    struct sstable_layout layout;
    struct buffer scratch;

    struct spool *tokens;
    struct spool *partial;
    /* What the last few rows add to those two. */
    int64_t batch_tokens[BATCH_ROWS];
    uint64_t batch_partial;
    size_t batch_count;

    const struct sstable_cursor *inputs;
    bool shares_symbols[]; /* By input: whether they are those of the precedent. */
};

static const struct symbol_table *symbols_of(const struct sstable *sstable)
{
    return sstable != NULL ? sstable->symbols : NULL;
}

static enum status open_parts(struct sstable_writer *writer,
                              const struct sstable_writer_options *options, struct error *error)
{
    const struct env *env = options->env;
    const char *directory = options->spool_directory;
    writer->path = env_copy_string(env, options->path);
    if (writer->path == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(spool_create(env, directory, TOKEN_SPOOL_BYTES, &writer->tokens, error));
    TRY(spool_create(env, directory, PARTIAL_SPOOL_BYTES, &writer->partial, error));
    TRY(block_writer_create(env, options->path, sstable_label(options->identity), options->io,
                            &writer->file, error));
    record_writer_init(&writer->records, env, options->schema, writer->file, directory,
                       symbols_of(options->precedent), &writer->layout);
    writer->inputs = options->inputs;
    for (size_t i = 0; i < options->input_count; i++) {
        writer->shares_symbols[i] = symbol_table_equal(symbols_of(options->precedent),
                                                       symbols_of(options->inputs[i].sstable));
    }
    if (options->observer != NULL) {
        TRY(options->observer->begin(options->observer, options->row_estimate, error));
        writer->observer = options->observer;
    }
    return STATUS_OK;
}

enum status sstable_writer_create(const struct sstable_writer_options *options,
                                  struct sstable_writer **writer, struct error *error)
{
    *writer = NULL;
    struct sstable_writer *created =
        env_allocate_zeroed(options->env, 1, sizeof *created + options->input_count * sizeof(bool));
    if (created == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    created->env = options->env;
    created->schema = options->schema;
    created->scratch = buffer_make(options->env);
    created->layout.token_mask = options->schema->token_mask;
    tally_init(&created->tally, options->env, options->schema->clustering_count != 0);
    created->tally.schema = options->schema;
    created->tally.properties.identity = options->identity;
    created->tally.properties.next_column_id = options->schema->next_column_id;
    enum status status = open_parts(created, options, error);
    if (status != STATUS_OK) {
        sstable_writer_destroy(created);
        return status;
    }
    *writer = created;
    return STATUS_OK;
}

void sstable_writer_destroy(struct sstable_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    if (writer->observer != NULL) {
        writer->observer->abort(writer->observer);
    }
    record_writer_release(&writer->records);
    env_release(writer->env, writer->layout.columns);
    block_writer_destroy(writer->file);
    spool_destroy(writer->tokens);
    spool_destroy(writer->partial);
    tally_release(&writer->tally);
    buffer_release(&writer->scratch);
    env_release(writer->env, writer->path);
    env_release(writer->env, writer);
}

static enum status spool_batch(struct sstable_writer *writer, struct error *error)
{
    uint64_t partial = htole64(writer->batch_partial);
    struct slice tokens = slice_make(writer->batch_tokens, writer->batch_count * sizeof(int64_t));
    writer->batch_partial = 0;
    writer->batch_count = 0;
    TRY(spool_append(writer->tokens, tokens, error));
    return spool_append(writer->partial, slice_make(&partial, sizeof partial), error);
}

static enum status add_to_batch(struct sstable_writer *writer, int64_t token, struct error *error)
{
    struct tally *tally = &writer->tally;
    if (!tally->whole_row) {
        writer->batch_partial |= UINT64_C(1) << writer->batch_count;
        tally->properties.partial_count++;
    }
    writer->batch_tokens[writer->batch_count++] = token;
    return writer->batch_count == BATCH_ROWS ? spool_batch(writer, error) : STATUS_OK;
}

static enum status add_record(struct sstable_writer *writer, const struct record *record,
                              const struct row_origin *origin, struct error *error)
{
    struct tally *tally = &writer->tally;
    uint32_t row_number = tally->properties.row_count;
    assert(record->key.token >= tally->properties.max_token);
    if (row_number == SSTABLE_ROWS_MAX) {
        return FAIL(error, STATUS_LIMIT, "an SSTable holds at most %u records", SSTABLE_ROWS_MAX);
    }
    TRY(tally_add(tally, record, error));
    TRY(add_to_batch(writer, record->key.token, error));

    bool reusable = origin != NULL && writer->shares_symbols[origin->input];
    TRY(record_writer_add(&writer->records, record, tally->rank != 0,
                          reusable ? &writer->inputs[origin->input].entry : NULL, error));
    tally->properties.raw_bytes += record->key.partition.size + record->key.clustering.size +
                                   sizeof record->timestamp + record->body.size;

    struct sstable_observer *observer = writer->observer;
    if (observer == NULL) {
        return STATUS_OK;
    }
    if (tally->rank == 0 && observer->partition != NULL) {
        TRY(observer->partition(observer, &record->key, error));
    }
    return observer->row(observer, row_number, record, origin, error);
}

enum status sstable_writer_add(struct sstable_writer *writer, const struct record *record,
                               struct error *error)
{
    return add_record(writer, record, NULL, error);
}

enum status sstable_writer_copy(struct sstable_writer *writer, const struct record *record,
                                size_t input, struct error *error)
{
    struct row_origin origin = {input, writer->inputs[input].row_number};
    return add_record(writer, record, &origin, error);
}

/* Reads the next run of spooled tokens into the scratch buffer. */
static enum status read_tokens(struct sstable_writer *writer, uint64_t offset, size_t *count,
                               struct error *error)
{
    size_t size = MIN(spool_size(writer->tokens) - offset, TOKEN_READ_BYTES);
    buffer_clear(&writer->scratch);
    void *to = buffer_extend(&writer->scratch, size);
    *count = size / sizeof(int64_t);
    return to != NULL ? spool_read(writer->tokens, offset, to, size, error) : FAIL_NO_MEMORY(error);
}

/* This and the filter wait for the end, where their exact sizes are known. */
static enum status write_directory(struct sstable_writer *writer, struct error *error)
{
    struct token_directory_writer directory =
        token_directory_writer_make(writer->file, writer->tally.properties.partition_count);
    TRY(section_begin(writer->file, &writer->layout.sections[SECTION_DIRECTORY], error));
    for (uint64_t at = 0; at < spool_size(writer->tokens); at += TOKEN_READ_BYTES) {
        size_t count;
        TRY(read_tokens(writer, at, &count, error));
        TRY(token_directory_writer_add(&directory, BUFFER_ITEMS(&writer->scratch, int64_t), count,
                                       error));
    }
    TRY(token_directory_writer_finish(&directory, error));
    section_end(writer->file, &writer->layout.sections[SECTION_DIRECTORY]);
    return STATUS_OK;
}

static enum status write_filter(struct sstable_writer *writer, struct error *error)
{
    struct filter_writer filter =
        filter_writer_make(writer->file, writer->tally.properties.partition_count);
    TRY(section_begin(writer->file, &writer->layout.sections[SECTION_FILTER], error));
    for (uint64_t at = 0; at < spool_size(writer->tokens); at += TOKEN_READ_BYTES) {
        size_t count;
        TRY(read_tokens(writer, at, &count, error));
        TRY(filter_writer_add(&filter, BUFFER_ITEMS(&writer->scratch, int64_t), count, error));
    }
    TRY(filter_writer_finish(&filter, error));
    section_end(writer->file, &writer->layout.sections[SECTION_FILTER]);
    return STATUS_OK;
}

static enum status write_sections(struct sstable_writer *writer, struct error *error)
{
    if (writer->batch_count != 0) {
        TRY(spool_batch(writer, error));
    }
    TRY(record_writer_finish(&writer->records, error));
    TRY(write_directory(writer, error));
    TRY(write_filter(writer, error));
    if (writer->tally.properties.partial_count != 0) {
        TRY(section_write_spool(writer->file, writer->partial,
                                &writer->layout.sections[SECTION_PARTIAL], error));
    }
    return record_writer_write_codecs(&writer->records, error);
}

enum status sstable_writer_finish(struct sstable_writer *writer,
                                  struct sstable_properties *properties, struct error *error)
{
    TRY(write_sections(writer, error));
    tally_finish(&writer->tally);
    struct sstable_properties *written = &writer->tally.properties;
    written->compression = writer->records.heap.compression;
    written->stored_bytes = sstable_stored_bytes(&writer->layout);

    struct buffer *root = &writer->scratch;
    buffer_clear(root);
    sstable_root_encode(written, &writer->layout, root);
    TRY(buffer_check(root, error));
    /* The data file is synced first, while the observer's threads are still at work. */
    TRY(block_writer_finish(writer->file, buffer_slice(root), &written->file_bytes, error));

    struct sstable_observer *observer = writer->observer;
    writer->observer = NULL;
    enum status status = observer != NULL ? observer->finish(observer, error) : STATUS_OK;
    if (status != STATUS_OK) {
        file_discard(writer->env, writer->path);
        return status;
    }
    if (properties != NULL) {
        *properties = *written;
    }
    return STATUS_OK;
}
