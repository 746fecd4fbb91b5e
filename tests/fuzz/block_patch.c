#include "tests/fuzz/block_patch.h"

#include "tests/support/test.h"

/* An edit is a byte of flags, a byte of its operand, and four bytes that choose the place. */
enum {
    CHOICE_BYTES = 1,
    EDIT_FLAGS = 0,
    EDIT_OPERAND = 1,
    EDIT_PLACE = 2,
    EDIT_BYTES = 6,
    EDITS_PER_SEED = 3,

    OPERATION_MASK = 3,
    OPERATION_XOR = 0,
    OPERATION_ADD = 1,
    OPERATION_SET = 2,
    OPERATION_FILL = 3,
    FILL_BYTES = 8,
    /* The root and the tables before it are small, and steer the most. */
    NEAR_THE_END = 1 << 2,
    END_BYTES = 1024,
};

/* Depends on every byte, so that any mutation of a seed changes the file. */
static uint8_t operand_of(const uint8_t edit[EDIT_BYTES])
{
    uint8_t operand = 0;
    for (size_t at = 0; at < EDIT_BYTES; at++) {
        operand ^= edit[at];
    }
    return operand;
}

void block_patch_seeds(size_t file_count, seed_visitor *visit)
{
    uint64_t random = 1;
    for (size_t file = 0; file < file_count; file++) {
        /* With operands of 0 these edits change nothing. */
        uint8_t seed[CHOICE_BYTES + EDITS_PER_SEED * EDIT_BYTES] = {(uint8_t)file};
        for (size_t at = 0; at < EDITS_PER_SEED; at++) {
            uint8_t *edit = seed + CHOICE_BYTES + at * EDIT_BYTES;
            edit[EDIT_FLAGS] = at == 0 ? OPERATION_ADD | NEAR_THE_END : OPERATION_XOR;
            store_le32(edit + EDIT_PLACE, (uint32_t)test_random(&random));
            edit[EDIT_OPERAND] = operand_of(edit);
        }
        visit(slice_make(seed, sizeof seed));
    }
}

size_t block_patch_choice(struct slice input, size_t file_count)
{
    return input.size != 0 ? input.data[0] % file_count : 0;
}

static void apply(const uint8_t edit[EDIT_BYTES], struct buffer *payload)
{
    size_t span = edit[EDIT_FLAGS] & NEAR_THE_END ? MIN(payload->size, END_BYTES) : payload->size;
    size_t remaining = 1 + load_le32(edit + EDIT_PLACE) % span;
    uint8_t *byte = payload->data + payload->size - remaining;
    switch (edit[EDIT_FLAGS] & OPERATION_MASK) {
    case OPERATION_XOR:
        *byte ^= operand_of(edit);
        break;
    case OPERATION_ADD:
        *byte += operand_of(edit);
        break;
    case OPERATION_SET:
        *byte = operand_of(edit);
        break;
    default:
        memset(byte, operand_of(edit), MIN(remaining, FILL_BYTES));
    }
}

void block_patch_apply(struct slice input, struct specimen *specimen)
{
    for (size_t at = CHOICE_BYTES; at + EDIT_BYTES <= input.size; at += EDIT_BYTES) {
        apply(input.data + at, &specimen->payload);
    }
}

struct block_file block_patch_open(struct slice input, const struct specimen *specimen)
{
    struct error error;
    struct specimen copy = *specimen;
    copy.payload = buffer_make(env_default());
    buffer_append_slice(&copy.payload, buffer_slice(&specimen->payload));
    require(!copy.payload.failed);
    block_patch_apply(input, &copy);
    struct block_file file;
    assert_ok(block_file_open_memory(env_default(), copy.label, buffer_slice(&copy.payload),
                                     copy.root_bytes, &file, &error));
    buffer_release(&copy.payload);
    return file;
}

struct specimen specimen_read(const struct env *env, const char *path)
{
    struct error error;
    struct specimen specimen = {.payload = buffer_make(env_default())};
    struct block_file file;
    const uint8_t *bytes;
    assert_ok(block_file_read_label(env, path, &specimen.label, &error));
    assert_ok(block_file_open(env, path, specimen.label, 0, &file, &error));
    assert_ok(block_file_read(&file, 0, file.payload_bytes, &bytes, &error));
    buffer_append(&specimen.payload, bytes, file.payload_bytes);
    require(!specimen.payload.failed && specimen.payload.size > 0);
    specimen.root_bytes = file.root.size;
    block_file_close(&file);
    return specimen;
}

void specimen_write(const struct specimen *specimen, const struct env *env, const char *path)
{
    struct error error;
    struct slice body =
        slice_make(specimen->payload.data, specimen->payload.size - specimen->root_bytes);
    struct slice root = slice_make(body.data + body.size, specimen->root_bytes);
    struct block_writer *writer;
    uint64_t file_bytes;
    assert_ok(
        block_writer_create(env, path, specimen->label, (struct io_options){0}, &writer, &error));
    assert_ok(block_writer_append(writer, body, &error));
    assert_ok(block_writer_finish(writer, root, &file_bytes, &error));
    block_writer_destroy(writer);
}
