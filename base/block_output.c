#include "base/block_output.h"

#include <errno.h>

#include "base/block_file.h"
#include "base/slab.h"

enum {
    FIRST_BUFFER_BYTES = 8 * BLOCK_BYTES,
    BUFFER_BYTES = 64 * BLOCK_BYTES,
    HUGE_BUFFER_BYTES = 512 * BLOCK_BYTES,
    HUGE_BUFFERS = 2,
    /* The disk works while the caller computes, which leaves little for the final sync. */
    WRITE_BACK_BYTES = 512 * BLOCK_BYTES,
};

static enum status allocate_current(struct block_output *output, struct error *error)
{
    slab_release(output->file.env, output->current->data, output->current->capacity);
    output->current->capacity = output->capacity;
    output->current->data = slab_allocate(output->file.env, output->capacity);
    return output->current->data != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

enum status block_output_open(struct block_output *output, const struct env *env, const char *path,
                              struct io_options io, struct error *error)
{
    *output = (struct block_output){.io = io, .capacity = FIRST_BUFFER_BYTES};
    output->current = output->buffers;
    TRY(file_open(env, path, FILE_REPLACE, &output->file, error));
    const struct file_system *system = env->file_system;
    output->io.direct = io.direct && system->set_direct(system, output->file.descriptor, true) == 0;
    return allocate_current(output, error);
}

/* Completes a write of which `written` bytes have arrived, with the outcome `code`. */
static enum status settle(struct block_output *output, const struct block_output_buffer *buffer,
                          size_t written, int code, struct error *error)
{
    const struct file *file = &output->file;
    const struct file_system *system = file->env->file_system;
    /* The kernel cancels the queued writes of a thread that exits. */
    bool never_tried =
        code == EINTR || code == EAGAIN || code == ECANCELED || (code == EINVAL && buffer->direct);
    TRY(file_status(never_tried ? 0 : code, "write", file->path, error));
    if (written < buffer->size) {
        if (output->io.direct) {
            /* The rest may be unaligned, or O_DIRECT may be what was refused. */
            output->io.direct = false;
            code = system->set_direct(system, file->descriptor, false);
            TRY(file_status(code, "write", file->path, error));
        }
        struct slice rest = slice_make(buffer->data + written, buffer->size - written);
        TRY(file_write(file, buffer->offset + written, rest, error));
    }
    uint64_t start = output->written_back_offset;
    uint64_t end = buffer->offset + buffer->size;
    if (output->io.direct || end < start + WRITE_BACK_BYTES) {
        return STATUS_OK;
    }
    output->written_back_offset = end;
    code = system->write_back(system, file->descriptor, start, end - start);
    return file_status(code, "write", file->path, error);
}

static enum status write_current(struct block_output *output, struct error *error)
{
    const struct file_system *system = output->file.env->file_system;
    struct block_output_buffer *buffer = output->current;
    buffer->direct = output->io.direct;
    size_t written = 0;
    int code = system->write(system, output->file.descriptor, buffer->offset,
                             slice_make(buffer->data, buffer->size), &written);
    return settle(output, buffer, written, code, error);
}

static enum status wait_for(struct block_output *output, const struct block_output_buffer *buffer,
                            struct error *error)
{
    while (buffer->in_flight) {
        unsigned tag = 0;
        size_t written = 0;
        int write_code = 0;
        int code = output->queue->wait(output->queue, &tag, &written, &write_code);
        TRY(file_status(code, "write", output->file.path, error));
        output->buffers[tag].in_flight = false;
        TRY(settle(output, &output->buffers[tag], written, write_code, error));
    }
    return STATUS_OK;
}

/* Only a file that outgrows its first buffer is worth a queue. */
static void start_queue(struct block_output *output)
{
    const struct env *env = output->file.env;
    const struct file_system *system = env->file_system;
    if (output->io.backend == IO_BACKEND_PWRITE ||
        system->create_queue(system, env, BLOCK_OUTPUT_BUFFERS, &output->queue) != 0) {
        output->io.backend = IO_BACKEND_PWRITE;
    }
}

/* Returns false if the caller has to write the buffer itself. */
static bool submit_current(struct block_output *output)
{
    if (output->queue == NULL || output->io.backend == IO_BACKEND_PWRITE) {
        return false;
    }
    struct block_output_buffer *buffer = output->current;
    unsigned tag = (unsigned)(buffer - output->buffers);
    if (output->queue->submit(output->queue, output->file.descriptor, buffer->offset,
                              slice_make(buffer->data, buffer->size), tag) != 0) {
        output->io.backend = IO_BACKEND_PWRITE;
        return false;
    }
    buffer->in_flight = true;
    buffer->direct = output->io.direct;
    unsigned count = output->capacity > BUFFER_BYTES ? HUGE_BUFFERS : BLOCK_OUTPUT_BUFFERS;
    output->current = &output->buffers[(tag + 1) % count];
    return true;
}

static enum status check_room(const struct block_output *output, struct error *error)
{
    return file_check_room(&output->file, output->current->size, output->io.keep_free_bytes, error);
}

enum status block_output_advance(struct block_output *output, struct error *error)
{
    TRY(check_room(output, error));
    uint64_t end = output->current->offset + output->current->size;
    if (submit_current(output)) {
        TRY(wait_for(output, output->current, error));
    } else {
        TRY(write_current(output, error));
    }
    if (end == FIRST_BUFFER_BYTES) {
        start_queue(output);
    }
    /* Writes double, so each is aligned to its size, and the kernel can cache it in one piece. */
    output->capacity = MIN(end, output->io.huge_writes ? HUGE_BUFFER_BYTES : BUFFER_BYTES);
    output->current->offset = end;
    output->current->size = 0;
    return output->current->capacity < output->capacity ? allocate_current(output, error)
                                                        : STATUS_OK;
}

enum status block_output_sync(struct block_output *output, struct error *error)
{
    assert(output->current->size % BLOCK_BYTES == 0);
    /* A sync is not ordered after queued writes. */
    for (size_t i = 0; i < BLOCK_OUTPUT_BUFFERS; i++) {
        TRY(wait_for(output, &output->buffers[i], error));
    }
    TRY(check_room(output, error));
    TRY(write_current(output, error));
    return output->io.sync_later ? STATUS_OK : file_sync(&output->file, error);
}

void block_output_close(struct block_output *output)
{
    if (output->queue != NULL) {
        output->queue->destroy(output->queue);
    }
    for (size_t i = 0; i < BLOCK_OUTPUT_BUFFERS; i++) {
        slab_release(output->file.env, output->buffers[i].data, output->buffers[i].capacity);
    }
    file_close(&output->file);
    *output = (struct block_output){0};
}
