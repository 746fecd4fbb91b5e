#include "tests/fuzz/block_patch.h"

#include "base/block_file.h"
#include "tests/support/test.h"

/* An edit is a byte of flags, a byte of its operand, and four bytes that choose the place. */
enum {
    CHOICE_BYTES = 2,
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
    END_BYTES = 512,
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
    for (enum sample sample = 0; sample < SAMPLE_LOGGED; sample++) {
        for (size_t file = 0; file < file_count; file++) {
            /* With operands of 0 these edits change nothing. */
            uint8_t seed[CHOICE_BYTES + EDITS_PER_SEED * EDIT_BYTES] = {sample, (uint8_t)file};
            for (size_t at = 0; at < EDITS_PER_SEED; at++) {
                uint8_t *edit = seed + CHOICE_BYTES + at * EDIT_BYTES;
                edit[EDIT_FLAGS] = at == 0 ? OPERATION_ADD | NEAR_THE_END : OPERATION_XOR;
                store_le32(edit + EDIT_PLACE, (uint32_t)test_random(&random));
                edit[EDIT_OPERAND] = operand_of(edit);
            }
            visit(slice_make(seed, sizeof seed));
        }
    }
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

static void patch(const struct env *env, const char *path, struct slice edits)
{
    struct error error;
    struct block_file_label label;
    struct block_file file;
    assert_ok(block_file_read_label(env, path, &label, &error));
    assert_ok(block_file_open(env, path, label, 0, &file, &error));
    struct buffer payload = buffer_make(env);
    buffer_append(&payload, file.payload, file.payload_bytes);
    require(!payload.failed && payload.size > 0);
    struct slice body = slice_make(payload.data, payload.size - file.root.size);
    struct slice root = slice_make(payload.data + body.size, file.root.size);
    block_file_close(&file);

    for (size_t at = 0; at + EDIT_BYTES <= edits.size; at += EDIT_BYTES) {
        apply(edits.data + at, &payload);
    }
    struct block_writer *writer;
    uint64_t file_bytes;
    assert_ok(block_writer_create(env, path, label, (struct io_options){0}, &writer, &error));
    assert_ok(block_writer_append(writer, body, &error));
    assert_ok(block_writer_finish(writer, root, &file_bytes, &error));
    block_writer_destroy(writer);
    buffer_release(&payload);
}

bool block_patch_run(enum file_kind kind, size_t file_count, struct slice input)
{
    if (input.size < CHOICE_BYTES) {
        return false;
    }
    struct test_env *test = sample_copy(input.data[0] % SAMPLE_LOGGED);
    uint64_t number;
    struct path path = sample_file(test, kind, input.data[1] % file_count, &number);
    patch(&test->env, path.text, slice_make(input.data + CHOICE_BYTES, input.size - CHOICE_BYTES));
    return sample_exercise(test, path.text);
}
