#include "sstable/record_writer.h"

#include "sstable/column_choice.h"
#include "sstable/section_writer.h"

#define SAMPLE_BYTES MIB
#define SAMPLE_TEXT_BYTES_MAX (256 * KIB) /* Of one text, so that training time is bounded. */

enum {
    SHAPES_WITH_ENTRY = SHAPE_PARTITION | SHAPE_CLUSTERING | SHAPE_COVERED | SHAPE_LARGE,
    SAMPLE_ROWS = 8 * SSTABLE_PAGE_ROWS,
    /* Beside an entry of this size, a whole token costs little, and saves a look at the key. */
    WHOLE_TOKEN_ENTRY_BYTES = 96,
};

void record_writer_init(struct record_writer *writer, const struct env *env,
                        const struct schema *schema, struct block_writer *file,
                        const char *spool_directory, const struct symbol_table *precedent,
                        struct sstable_layout *layout)
{
    *writer = (struct record_writer){
        .env = env,
        .schema = schema,
        .spool_directory = spool_directory,
        .precedent = precedent,
        .layout = layout,
        .sampling = true,
        .sample = buffer_make(env),
        .sample_storage = arena_make(env),
    };
    heap_writer_init(&writer->heap, env, &schema->options, file);
}

void record_writer_release(struct record_writer *writer)
{
    record_splitter_release(&writer->splitter);
    heap_writer_release(&writer->heap);
    page_writer_release(&writer->page);
    buffer_release(&writer->sample);
    arena_release(&writer->sample_storage);
}

/* Writes the chunk, which tells its rows where their entries lie. */
static enum status flush_chunk(struct record_writer *writer, struct error *error)
{
    int64_t offset = (int64_t)block_writer_offset(writer->heap.file);
    bool framed = writer->heap.compression == COMPRESSION_ZSTD;
    for (; writer->chunk_first_row < writer->page.row_count; writer->chunk_first_row++) {
        int64_t *numbers = page_writer_row(&writer->page, writer->chunk_first_row);
        if (numbers[ROW_FIELD_SIZE] != 0) {
            numbers[ROW_FIELD_INNER] = framed ? numbers[ROW_FIELD_START] : NUMBER_ABSENT;
            numbers[ROW_FIELD_START] = offset + (framed ? 0 : numbers[ROW_FIELD_START]);
        }
    }
    writer->heap_bytes += writer->heap.chunk.size;
    return heap_writer_flush(&writer->heap, error);
}

/* sstable_token hashes a key where the token is short, and has no room for a long key or a frame.
 */
static bool needs_whole_tokens(const struct record_writer *writer)
{
    uint64_t row_count = writer->page.row_count;
    return writer->longest_key_bytes != 0 &&
           (writer->longest_key_bytes > HASHED_KEY_BYTES_MAX ||
            writer->heap.compression == COMPRESSION_ZSTD ||
            writer->heap_bytes >= row_count * WHOLE_TOKEN_ENTRY_BYTES);
}

static enum status close_page(struct record_writer *writer, struct error *error)
{
    TRY(flush_chunk(writer, error));
    bool whole_tokens = needs_whole_tokens(writer);
    writer->chunk_first_row = 0;
    writer->heap_bytes = 0;
    writer->longest_key_bytes = 0;
    return page_writer_close_page(&writer->page, whole_tokens, writer->heap.file, error);
}

static void reuse_text(struct entry_text *text, const struct entry_text *former)
{
    if (former->packed.data != NULL && former->raw.data != NULL && text->raw.data != NULL &&
        slice_equal(text->raw, former->raw)) {
        text->packed = former->packed;
    }
}

static void reuse_texts(struct entry *entry, const struct entry *former)
{
    reuse_text(&entry->partition, &former->partition);
    reuse_text(&entry->clustering, &former->clustering);
    reuse_text(&entry->rest, &former->rest);
    size_t count = MIN(entry->large.size, former->large.size) / sizeof(struct large_value);
    for (size_t i = 0; i < count; i++) {
        reuse_text(&BUFFER_ITEMS(&entry->large, struct large_value)[i].text,
                   &BUFFER_ITEMS(&former->large, struct large_value)[i].text);
    }
}

/* A partition key that has no fields is stored once in each page. */
static void place_partition(struct record_writer *writer, bool continues, int64_t *numbers)
{
    struct entry_text *partition = &writer->splitter.entry.partition;
    uint32_t row = writer->page.row_count - 1;
    if (continues && row != 0) {
        numbers[ROW_FIELD_SHAPE] ^= SHAPE_PARTITION | SHAPE_HELD;
        numbers[ROW_FIELD_HOLDER] = writer->holder_row;
        *partition = (struct entry_text){0};
    } else {
        writer->holder_row = row;
        writer->longest_key_bytes = MAX(writer->longest_key_bytes, 1 + partition->raw.size);
    }
}

static enum status store(struct record_writer *writer, const struct record *record, bool continues,
                         const struct entry *former, struct error *error)
{
    struct entry *entry = &writer->splitter.entry;
    int64_t *numbers = page_writer_add(&writer->page);
    if (numbers == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    TRY(record_splitter_split(&writer->splitter, record, numbers, error));
    if (entry->partition.raw.data != NULL) {
        place_partition(writer, continues, numbers);
    }
    if (former != NULL && writer->heap.keeps_precedent) {
        reuse_texts(entry, former);
    }
    size_t start = writer->heap.chunk.size;
    bool rest_is_packed = false;
    if (entry->rest.raw.size != 0 || (numbers[ROW_FIELD_SHAPE] & SHAPES_WITH_ENTRY) != 0) {
        TRY(heap_writer_add(&writer->heap, entry, &rest_is_packed, error));
    }
    numbers[ROW_FIELD_SHAPE] |= rest_is_packed ? SHAPE_REST_PACKED : 0;
    numbers[ROW_FIELD_SIZE] = (int64_t)(writer->heap.chunk.size - start);
    numbers[ROW_FIELD_START] = numbers[ROW_FIELD_SIZE] != 0 ? (int64_t)start : NUMBER_ABSENT;
    if (writer->page.row_count == SSTABLE_PAGE_ROWS) {
        return close_page(writer, error);
    }
    return heap_writer_is_full(&writer->heap) ? flush_chunk(writer, error) : STATUS_OK;
}

/* The texts of the sample's entries, end to end, and their sizes. */
struct training {
    struct buffer bytes;
    struct buffer sizes;
};

static void add_text(struct training *training, struct slice text)
{
    text.size = MIN(text.size, SAMPLE_TEXT_BYTES_MAX);
    if (text.size != 0) {
        buffer_append_slice(&training->bytes, text);
        buffer_append(&training->sizes, &text.size, sizeof text.size);
    }
}

static bool continues_partition(const struct record *sample, size_t index)
{
    return index != 0 && key_compare_partitions(&sample[index - 1].key, &sample[index].key) == 0;
}

static enum status train(struct record_writer *writer, struct training *training,
                         struct error *error)
{
    const struct record *sample = BUFFER_ITEMS(&writer->sample, struct record);
    const struct entry *entry = &writer->splitter.entry;
    for (size_t i = 0; i < BUFFER_COUNT(&writer->sample, struct record); i++) {
        int64_t numbers[ROW_FIELD_FIRST_COLUMN + PACKED_COLUMNS_MAX];
        TRY(record_splitter_split(&writer->splitter, &sample[i], numbers, error));
        add_text(training, continues_partition(sample, i) ? SLICE_NULL : entry->partition.raw);
        add_text(training, entry->clustering.raw);
        add_text(training, entry->rest.raw);
        for (size_t at = 0; at < BUFFER_COUNT(&entry->large, struct large_value); at++) {
            add_text(training, BUFFER_ITEMS(&entry->large, struct large_value)[at].text.raw);
        }
    }
    TRY(buffer_check(&training->bytes, error));
    TRY(buffer_check(&training->sizes, error));
    return heap_writer_train(&writer->heap, buffer_slice(&training->bytes),
                             BUFFER_ITEMS(&training->sizes, size_t),
                             BUFFER_COUNT(&training->sizes, size_t), writer->precedent, error);
}

static enum status store_sample(struct record_writer *writer, struct error *error)
{
    const struct env *env = writer->env;
    const struct record *sample = BUFFER_ITEMS(&writer->sample, struct record);
    size_t count = BUFFER_COUNT(&writer->sample, struct record);
    TRY(column_choose(env, writer->schema, sample, count, writer->layout, error));
    TRY(record_splitter_init(&writer->splitter, env, writer->layout,
                             writer->schema->clustering_count != 0, error));
    TRY(page_writer_init(&writer->page, env, writer->layout, writer->spool_directory, error));

    struct training training = {buffer_make(env), buffer_make(env)};
    enum status status = train(writer, &training, error);
    buffer_release(&training.bytes);
    buffer_release(&training.sizes);
    TRY(status);
    for (size_t i = 0; i < count; i++) {
        TRY(store(writer, &sample[i], continues_partition(sample, i), NULL, error));
    }
    return STATUS_OK;
}

static enum status end_sampling(struct record_writer *writer, struct error *error)
{
    writer->sampling = false;
    enum status status = store_sample(writer, error);
    buffer_release(&writer->sample);
    arena_release(&writer->sample_storage);
    return status;
}

static bool keep(struct record_writer *writer, struct slice *bytes)
{
    writer->sample_bytes += bytes->size;
    bytes->data = bytes->size != 0 ? arena_copy(&writer->sample_storage, *bytes) : SLICE_EMPTY.data;
    return bytes->data != NULL;
}

enum status record_writer_add(struct record_writer *writer, const struct record *record,
                              bool continues, const struct entry *former, struct error *error)
{
    if (LIKELY(!writer->sampling)) {
        return store(writer, record, continues, former, error);
    }
    struct record copy = *record;
    if (!keep(writer, &copy.key.partition) || !keep(writer, &copy.key.clustering) ||
        !keep(writer, &copy.body)) {
        return FAIL_NO_MEMORY(error);
    }
    buffer_append(&writer->sample, &copy, sizeof copy);
    TRY(buffer_check(&writer->sample, error));
    bool is_enough = writer->sample_bytes >= SAMPLE_BYTES ||
                     BUFFER_COUNT(&writer->sample, struct record) == SAMPLE_ROWS;
    return is_enough ? end_sampling(writer, error) : STATUS_OK;
}

static enum status write_dictionaries(struct record_writer *writer, struct error *error)
{
    struct block_writer *file = writer->heap.file;
    struct sstable_section *section = &writer->layout->sections[SECTION_DICTIONARIES];
    TRY(section_begin(file, section, error));
    for (size_t i = 0; i < writer->layout->column_count; i++) {
        struct packed_column *column = &writer->layout->columns[i];
        if (column->form == NUMBER_DICTIONARY) {
            column->dictionary_count = writer->splitter.dictionaries[i].count;
            column->dictionary_offset = block_writer_offset(file) - section->offset;
            TRY(dictionary_writer_store(&writer->splitter.dictionaries[i], file, error));
        }
    }
    section_end(file, section);
    return STATUS_OK;
}

enum status record_writer_finish(struct record_writer *writer, struct error *error)
{
    struct block_writer *file = writer->heap.file;
    struct sstable_section *sections = writer->layout->sections;
    if (writer->sampling) {
        TRY(end_sampling(writer, error));
    }
    if (writer->page.row_count != 0) {
        TRY(close_page(writer, error));
    }
    sections[SECTION_RECORDS] = (struct sstable_section){0, block_writer_offset(file)};
    TRY(section_write_spool(file, writer->page.headers, &sections[SECTION_PAGES], error));
    return section_write_spool(file, writer->page.ranges, &sections[SECTION_RANGES], error);
}

enum status record_writer_write_codecs(struct record_writer *writer, struct error *error)
{
    struct block_writer *file = writer->heap.file;
    struct sstable_section *section = &writer->layout->sections[SECTION_CODEC];
    TRY(write_dictionaries(writer, error));
    TRY(section_begin(file, section, error));
    TRY(block_writer_append(file, buffer_slice(&writer->heap.codec), error));
    section_end(file, section);
    return STATUS_OK;
}
