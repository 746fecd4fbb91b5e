/*
 * A term's lists go to the file as its rows arrive. Its entry waits in memory until its leaf is
 * full, and the pointers to the leaves wait in spools until the end. Nothing is ever written twice.
 */
#include "sasi/disk/index_writer.h"

#include "sasi/disk/index_format.h"
#include "sasi/disk/occurrence_writer.h"
#include "sasi/disk/row_log.h"

enum {
    /* Three bytes of sizes, the term, a count, its rows or their size, and one more size. */
    LEAF_ENTRY_BYTES_MAX = 3 + TERM_BYTES_MAX + (2 + POSTINGS_INLINE_MAX) * VARINT_BYTES_MAX
};

struct level {
    struct spool *pointers; /* NULL until there is one. */
    /* Of the group of terms that is being written. */
    uint64_t prefix;
    uint64_t postings_before;
};

struct stored_term {
    size_t size;
    uint8_t data[TERM_BYTES_MAX];
};

struct index_writer {
    struct term_sink sink;
    const struct env *env;
    struct index_writer_options options;
    struct block_writer *file;
    struct postings_writer postings;
    uint64_t term_count; /* Those that have all their rows. */
    uint64_t posting_count;
    struct stored_term first;
    struct stored_term last;
    struct level levels[INDEX_LEVELS_MAX];
    struct row_log log;                    /* For SPARSE. */
    struct occurrence_writer *occurrences; /* If the index ranks. */
    /* A leaf waits here while its lists are written. */
    uint64_t lists_offset;
    uint8_t *leaf_end;
    uint8_t leaf[LEAF_TERMS * LEAF_ENTRY_BYTES_MAX];
};

static void term_store(struct stored_term *stored, struct slice term)
{
    stored->size = term.size;
    if (term.size != 0) {
        memcpy(stored->data, term.data, term.size);
    }
}

static struct slice term_stored(const struct stored_term *stored)
{
    return slice_make(stored->data, stored->size);
}

static enum status add_pointer(struct index_writer *writer, unsigned number, struct pointer pointer,
                               struct error *error)
{
    struct level *level = &writer->levels[number];
    if (level->pointers == NULL) {
        size_t budget_bytes = (writer->options.memory_bytes / 4) >> number;
        TRY(spool_create(writer->env, writer->options.scratch_directory, budget_bytes,
                         &level->pointers, error));
    }
    uint8_t bytes[POINTER_BYTES];
    pointer.prefix = level->prefix;
    pointer_store(bytes, &pointer);
    return spool_append(level->pointers, slice_make(bytes, sizeof bytes), error);
}

static enum status write_leaf(struct index_writer *writer, struct error *error)
{
    struct pointer pointer = {.offset = block_writer_offset(writer->file)};
    uint8_t header_bytes[2 * VARINT_BYTES_MAX];
    uint8_t *end = store_varint(header_bytes, writer->levels[0].postings_before);
    end = store_varint(end, pointer.offset - writer->lists_offset);
    struct slice header = slice_make(header_bytes, (size_t)(end - header_bytes));
    struct slice entries = slice_make(writer->leaf, (size_t)(writer->leaf_end - writer->leaf));
    pointer.size_bytes = (uint32_t)(header.size + entries.size);
    TRY(block_writer_append(writer->file, header, error));
    TRY(block_writer_append(writer->file, entries, error));
    return add_pointer(writer, 0, pointer, error);
}

static enum status end_whole_group(struct index_writer *writer, unsigned level, struct error *error)
{
    struct pointer pointer = {0};
    if (writer->options.mode == INDEX_SPARSE) {
        pointer.posting_count =
            (uint32_t)(writer->posting_count - writer->levels[level].postings_before);
        TRY(row_log_write_tail(&writer->log, pointer.posting_count, &writer->postings, error));
        pointer.offset = writer->postings.postings.offset;
        pointer.size_bytes = (uint32_t)writer->postings.postings.size_bytes;
    }
    return add_pointer(writer, level, pointer, error);
}

static bool is_between_groups(const struct index_writer *writer, unsigned level)
{
    return level < INDEX_LEVELS_MAX && (writer->term_count & (terms_per_pointer(level) - 1)) == 0;
}

static uint8_t *store_postings(uint8_t *to, const struct postings *postings)
{
    if (postings->count == 1) {
        return store_varint(to, (uint64_t)postings->rows[0] << 1 | 1);
    }
    to = store_varint(to, (uint64_t)postings->count << 1);
    if (postings->kind != POSTINGS_INLINE) {
        return store_varint(to, postings->size_bytes);
    }
    for (uint32_t i = 0, base = 0; i < postings->count; i++) {
        to = store_varint(to, postings->rows[i] - base);
        base = postings->rows[i] + 1;
    }
    return to;
}

static enum status end_term(struct index_writer *writer, struct error *error)
{
    writer->leaf_end = store_postings(writer->leaf_end, &writer->postings.postings);
    if (writer->options.ranks && term_has_positions(term_stored(&writer->last))) {
        uint64_t start = block_writer_offset(writer->file);
        TRY(occurrence_writer_end_term(writer->occurrences, writer->file, error));
        writer->leaf_end =
            store_varint(writer->leaf_end, block_writer_offset(writer->file) - start);
    }
    writer->term_count++;
    writer->posting_count += writer->postings.postings.count;
    for (unsigned level = 0; is_between_groups(writer, level); level++) {
        TRY(level == 0 ? write_leaf(writer, error) : end_whole_group(writer, level, error));
    }
    return STATUS_OK;
}

static uint8_t *store_term(uint8_t *to, struct slice term, struct slice previous)
{
    size_t limit = MIN(term.size, previous.size);
    size_t shared = 0;
    while (shared < limit && term.data[shared] == previous.data[shared]) {
        shared++;
    }
    size_t suffix = term.size - shared;
    *to++ = (uint8_t)(MIN(shared, TERM_SIZE_ESCAPE) << 4 | MIN(suffix, TERM_SIZE_ESCAPE));
    if (shared >= TERM_SIZE_ESCAPE) {
        *to++ = (uint8_t)shared;
    }
    if (suffix >= TERM_SIZE_ESCAPE) {
        *to++ = (uint8_t)suffix;
    }
    for (size_t i = shared; i < term.size; i++) {
        *to++ = term.data[i];
    }
    return to;
}

static enum status take_term(struct term_sink *sink, struct slice term, uint32_t row_count,
                             struct error *error)
{
    (void)error;
    struct index_writer *writer = CONTAINER_OF(sink, struct index_writer, sink);
    struct slice previous = term_stored(&writer->last);
    assert(term.size <= TERM_BYTES_MAX);
    assert(writer->term_count == 0 || slice_compare(previous, term) < 0);
    if (writer->term_count == 0) {
        term_store(&writer->first, term);
    }
    if (is_between_groups(writer, 0)) {
        previous = SLICE_EMPTY;
        writer->leaf_end = writer->leaf;
        writer->lists_offset = block_writer_offset(writer->file);
    }
    for (unsigned level = 0; is_between_groups(writer, level); level++) {
        writer->levels[level].prefix = term_prefix(term);
        writer->levels[level].postings_before = writer->posting_count;
    }
    writer->leaf_end = store_term(writer->leaf_end, term, previous);
    term_store(&writer->last, term);
    postings_writer_begin(&writer->postings, row_count);
    return STATUS_OK;
}

static enum status take_rows(struct term_sink *sink, const uint32_t *rows, size_t count,
                             struct error *error)
{
    struct index_writer *writer = CONTAINER_OF(sink, struct index_writer, sink);
    if (writer->options.mode == INDEX_SPARSE) {
        TRY(row_log_append(&writer->log, rows, count, error));
    }
    TRY(postings_writer_add(&writer->postings, rows, count, error));
    return postings_writer_has_ended(&writer->postings) ? end_term(writer, error) : STATUS_OK;
}

static enum status take_occurrences(struct term_sink *sink, const struct occurrence_batch *batch,
                                    struct error *error)
{
    struct index_writer *writer = CONTAINER_OF(sink, struct index_writer, sink);
    TRY(occurrence_writer_add(writer->occurrences, batch, error));
    return take_rows(sink, batch->rows, batch->count, error);
}

enum status index_writer_create(const struct env *env, const struct index_writer_options *options,
                                struct index_writer **writer, struct error *error)
{
    struct index_writer *created = env_allocate_zeroed(env, 1, sizeof *created);
    if (created == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    created->sink = (struct term_sink){take_term, take_rows, take_occurrences};
    created->env = env;
    created->options = *options;
    struct block_file_label label = {INDEX_FILE_KIND, INDEX_FORMAT_VERSION, options->identity};
    enum status status =
        options->memory_file != NULL
            ? block_writer_create_in_memory(env, label, options->memory_file, &created->file, error)
            : block_writer_create(env, options->path, label, options->io, &created->file, error);
    if (status == STATUS_OK && options->ranks) {
        status = occurrence_writer_create(env, options->scratch_directory,
                                          options->memory_bytes / 2, &created->occurrences, error);
    }
    if (status == STATUS_OK && options->mode == INDEX_SPARSE) {
        status = row_log_init(&created->log, env, options->scratch_directory,
                              options->memory_bytes / 2, error);
    }
    if (status != STATUS_OK) {
        index_writer_destroy(created);
        return status;
    }
    postings_writer_init(&created->postings, env, created->file, options->row_count);
    *writer = created;
    return STATUS_OK;
}

struct term_sink *index_writer_sink(struct index_writer *writer)
{
    return &writer->sink;
}

static void encode_root(const struct index_writer *writer, uint64_t levels_offset,
                        struct buffer *root)
{
    buffer_append_byte(root, (uint8_t)writer->options.mode);
    buffer_append_le64(root, writer->options.fingerprint);
    buffer_append_le32(root, writer->options.row_count);
    buffer_append_le64(root, writer->term_count);
    buffer_append_le64(root, writer->posting_count);
    buffer_append_le64(root, (uint64_t)writer->options.min_token);
    buffer_append_le64(root, (uint64_t)writer->options.max_token);
    buffer_append_le64(root, levels_offset);
    buffer_append_sized(root, term_stored(&writer->first));
    buffer_append_sized(root, term_stored(&writer->last));
}

static void encode_lengths(const struct row_lengths *lengths, struct buffer *root)
{
    uint8_t section[sizeof(uint32_t) + 2 * sizeof(uint64_t) + 1];
    store_le32(section, lengths->row_count);
    store_le64(section + 4, lengths->word_count);
    store_le64(section + 12, lengths->offset);
    section[20] = lengths->width_bytes;
    buffer_append_varint(root, SECTION_LENGTHS);
    buffer_append_sized(root, slice_make(section, sizeof section));
}

enum status index_writer_finish(struct index_writer *writer, uint64_t *file_bytes,
                                struct error *error)
{
    assert(postings_writer_has_ended(&writer->postings));
    unsigned level_count = level_count_for(writer->term_count);
    for (unsigned level = 0; level < level_count; level++) {
        if (!is_between_groups(writer, level)) {
            TRY(level == 0 ? write_leaf(writer, error)
                           : add_pointer(writer, level, (struct pointer){0}, error));
        }
    }
    struct row_lengths lengths = {0};
    if (writer->options.ranks) {
        TRY(occurrence_writer_finish(writer->occurrences, writer->options.row_count, writer->file,
                                     &lengths, error));
    }
    uint64_t levels_offset = block_writer_offset(writer->file);
    for (unsigned level = 0; level < level_count && writer->term_count != 0; level++) {
        TRY(spool_drain(writer->levels[level].pointers, writer->file, error));
    }
    struct buffer root = buffer_make(writer->env);
    encode_root(writer, levels_offset, &root);
    if (writer->options.ranks) {
        encode_lengths(&lengths, &root);
    }
    enum status status = buffer_check(&root, error);
    if (status == STATUS_OK) {
        status = block_writer_finish(writer->file, buffer_slice(&root), file_bytes, error);
    }
    buffer_release(&root);
    return status;
}

void index_writer_destroy(struct index_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    for (unsigned level = 0; level < INDEX_LEVELS_MAX; level++) {
        spool_destroy(writer->levels[level].pointers);
    }
    occurrence_writer_destroy(writer->occurrences);
    row_log_release(&writer->log);
    postings_writer_release(&writer->postings);
    block_writer_destroy(writer->file);
    env_release(writer->env, writer);
}
