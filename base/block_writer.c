#include <libgen.h>

#include "base/block_format.h"
#include "base/block_output.h"
#include "base/spool.h"

enum {
    /* Holds the checksums of 256 MiB. */
    TABLE_BUDGET_BYTES = 512 * 1024
};

struct block_writer {
    const struct env *env;
    struct block_file_label label;
    struct block_output output;
    struct spool *table;
    uint64_t offset;
    bool payload_ended; /* What follows has no entries in the table. */
    bool failed;        /* The file has a gap, so it can never be finished. */

    /* If `result` is set, the payload goes to `memory`, and there is no output and no table. */
    struct block_file *result;
    struct buffer memory;
};

static const uint8_t zeros[BLOCK_BYTES];

static enum status create_table(struct block_writer *writer, const char *path, struct error *error)
{
    char *copy = env_copy_string(writer->env, path);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    enum status status =
        spool_create(writer->env, dirname(copy), TABLE_BUDGET_BYTES, &writer->table, error);
    env_release(writer->env, copy);
    return status;
}

enum status block_writer_create(const struct env *env, const char *path,
                                struct block_file_label label, struct io_options io,
                                struct block_writer **writer, struct error *error)
{
    *writer = NULL;
    struct block_writer *made = env_allocate(env, sizeof *made);
    if (made == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *made = (struct block_writer){.env = env, .label = label};
    enum status status = create_table(made, path, error);
    if (status == STATUS_OK) {
        status = block_output_open(&made->output, env, path, io, error);
    }
    if (status != STATUS_OK) {
        block_writer_destroy(made);
        return status;
    }
    *writer = made;
    return STATUS_OK;
}

enum status block_writer_create_in_memory(const struct env *env, struct block_file_label label,
                                          struct block_file *file, struct block_writer **writer,
                                          struct error *error)
{
    *file = (struct block_file){0};
    *writer = env_allocate(env, sizeof **writer);
    if (*writer == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    **writer = (struct block_writer){
        .env = env,
        .label = label,
        .result = file,
        .memory = buffer_make(env),
    };
    return STATUS_OK;
}

/* Adds the current buffer's blocks to the table, while they are still in the processor's cache. */
static enum status checksum_buffer(struct block_writer *writer, struct error *error)
{
    const struct block_output_buffer *buffer = writer->output.current;
    for (size_t at = 0; at < buffer->size; at += BLOCK_BYTES) {
        struct slice bytes = slice_make(buffer->data + at, MIN(buffer->size - at, BLOCK_BYTES));
        uint64_t block = (buffer->offset + at) / BLOCK_BYTES;
        uint8_t entry[BLOCK_CHECKSUM_BYTES];
        store_le64(entry, block_checksum(bytes, writer->label.identity, block));
        TRY(spool_append(writer->table, slice_make(entry, sizeof entry), error));
    }
    return STATUS_OK;
}

static enum status append_pieces(struct block_writer *writer, struct slice bytes,
                                 struct error *error)
{
    struct block_output *output = &writer->output;
    while (bytes.size > 0) {
        if (UNLIKELY(output->current->size == output->capacity)) {
            if (!writer->payload_ended) {
                TRY(checksum_buffer(writer, error));
            }
            TRY(block_output_advance(output, error));
        }
        struct block_output_buffer *buffer = output->current;
        size_t size = MIN(bytes.size, output->capacity - buffer->size);
        memcpy(buffer->data + buffer->size, bytes.data, size);
        buffer->size += size;
        writer->offset += size;
        bytes = slice_make(bytes.data + size, bytes.size - size);
    }
    return STATUS_OK;
}

enum status block_writer_append(struct block_writer *writer, struct slice bytes,
                                struct error *error)
{
    if (writer->result != NULL) {
        buffer_append_slice(&writer->memory, bytes);
        writer->offset = writer->memory.size;
        return buffer_check(&writer->memory, error);
    }
    if (UNLIKELY(writer->failed)) {
        return FAIL(error, STATUS_IO, "cannot write %s after a failure", writer->output.file.path);
    }
    enum status status = append_pieces(writer, bytes, error);
    writer->failed = status != STATUS_OK;
    return status;
}

enum status block_writer_align(struct block_writer *writer, size_t alignment, struct error *error)
{
    assert(alignment <= BLOCK_BYTES && __builtin_popcountll(alignment) == 1);
    size_t size = (0 - writer->offset) & (alignment - 1);
    return block_writer_append(writer, slice_make(zeros, size), error);
}

uint64_t block_writer_offset(const struct block_writer *writer)
{
    return writer->offset;
}

static enum status write_tail(struct block_writer *writer, size_t root_bytes, struct error *error)
{
    uint64_t payload_bytes = writer->offset;
    TRY(checksum_buffer(writer, error));
    writer->payload_ended = true;
    TRY(spool_drain(writer->table, writer, error));
    struct slice padding =
        slice_make(zeros, block_file_bytes(payload_bytes) - FOOTER_BYTES - writer->offset);
    TRY(block_writer_append(writer, padding, error));

    uint8_t footer[FOOTER_BYTES] = {0};
    store_le64(footer + FOOTER_PADDING_CHECKSUM, checksum(padding, 0));
    store_le64(footer + FOOTER_PAYLOAD_BYTES, payload_bytes);
    store_le64(footer + FOOTER_ROOT_BYTES, root_bytes);
    store_le64(footer + FOOTER_IDENTITY, writer->label.identity);
    store_le32(footer + FOOTER_KIND, writer->label.kind);
    store_le32(footer + FOOTER_FORMAT_VERSION, writer->label.format_version);
    store_le32(footer + FOOTER_CONTAINER_VERSION, BLOCK_CONTAINER_VERSION);
    store_le64(footer + FOOTER_MAGIC, load_le64(BLOCK_MAGIC));
    store_le64(footer + FOOTER_CHECKSUM, checksum(slice_make(footer, FOOTER_CHECKSUM), 0));
    TRY(block_writer_append(writer, slice_make(footer, sizeof footer), error));
    return block_output_sync(&writer->output, error);
}

enum status block_writer_finish(struct block_writer *writer, struct slice root,
                                uint64_t *file_bytes, struct error *error)
{
    TRY(block_writer_append(writer, root, error));
    if (writer->result != NULL) {
        *file_bytes = writer->offset;
        return block_file_open_memory(writer->env, writer->label, buffer_slice(&writer->memory),
                                      root.size, writer->result, error);
    }
    enum status status = write_tail(writer, root.size, error);
    if (status != STATUS_OK) {
        writer->failed = true;
        return status;
    }
    block_output_close(&writer->output);
    *file_bytes = writer->offset;
    return STATUS_OK;
}

void block_writer_destroy(struct block_writer *writer)
{
    if (writer == NULL) {
        return;
    }
    if (writer->output.file.path != NULL) {
        file_discard(writer->env, writer->output.file.path);
    }
    block_output_close(&writer->output);
    spool_destroy(writer->table);
    buffer_release(&writer->memory);
    env_release(writer->env, writer);
}
