#include <inttypes.h>

#include "base/block_format.h"

#include "base/bitmap.h"

enum {
    CONTROL_INTERVAL_BLOCKS = 256
};

struct footer {
    struct block_file_label label;
    uint64_t payload_bytes;
    uint64_t root_bytes;
    uint64_t padding_checksum;
};

static enum status decode_footer(const uint8_t *bytes, const char *path, uint64_t file_bytes,
                                 struct footer *footer, struct error *error)
{
    if (load_le64(bytes + FOOTER_MAGIC) != load_le64(BLOCK_MAGIC) ||
        load_le64(bytes + FOOTER_CHECKSUM) != checksum(slice_make(bytes, FOOTER_CHECKSUM), 0)) {
        return FAIL_CORRUPT(error, path, "its footer is damaged or missing");
    }
    uint32_t version = load_le32(bytes + FOOTER_CONTAINER_VERSION);
    if (version > BLOCK_CONTAINER_VERSION) {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has container version %" PRIu32 ", but this library reads up to %d", path,
                    version, BLOCK_CONTAINER_VERSION);
    }
    *footer = (struct footer){
        .label.kind = load_le32(bytes + FOOTER_KIND),
        .label.format_version = load_le32(bytes + FOOTER_FORMAT_VERSION),
        .label.identity = load_le64(bytes + FOOTER_IDENTITY),
        .payload_bytes = load_le64(bytes + FOOTER_PAYLOAD_BYTES),
        .root_bytes = load_le64(bytes + FOOTER_ROOT_BYTES),
        .padding_checksum = load_le64(bytes + FOOTER_PADDING_CHECKSUM),
    };
    if (footer->payload_bytes > file_bytes || footer->root_bytes > footer->payload_bytes ||
        block_file_bytes(footer->payload_bytes) != file_bytes) {
        return FAIL_CORRUPT(error, path, "its footer does not fit its size");
    }
    return STATUS_OK;
}

/* Uses a read, where a failing disk gives an error, and leaves the map for a file that passes. */
static enum status read_footer(const struct file *file, uint64_t expected_bytes,
                               struct footer *footer, struct error *error)
{
    uint64_t size = 0;
    TRY(file_size(file, &size, error));
    if (expected_bytes != 0 && size != expected_bytes) {
        return FAIL_CORRUPT(error, file->path, "it has %" PRIu64 " bytes instead of %" PRIu64, size,
                            expected_bytes);
    }
    if (size < BLOCK_BYTES) {
        return FAIL_CORRUPT(error, file->path, "it has only %" PRIu64 " bytes", size);
    }
    uint8_t bytes[FOOTER_BYTES];
    TRY(file_read(file, size - sizeof bytes, bytes, sizeof bytes, error));
    return decode_footer(bytes, file->path, size, footer, error);
}

static enum status check_label(struct block_file_label found, struct block_file_label wanted,
                               const char *path, struct error *error)
{
    if (found.kind != wanted.kind) {
        return FAIL_CORRUPT(error, path, "it is another kind of file");
    }
    if (found.format_version > wanted.format_version) {
        return FAIL(error, STATUS_NEWER_FORMAT,
                    "%s has format version %" PRIu32 ", but this library reads up to %" PRIu32,
                    path, found.format_version, wanted.format_version);
    }
    if (wanted.identity != 0 && found.identity != wanted.identity) {
        return FAIL_CORRUPT(error, path, "it holds the contents of another file");
    }
    return STATUS_OK;
}

/* `image` is the whole file. */
static enum status check_padding(const struct block_file *file, const uint8_t *image,
                                 const struct footer *footer, struct error *error)
{
    uint64_t offset = block_padding_offset(file->payload_bytes);
    struct slice bytes = slice_make(image + offset, file->file_bytes - FOOTER_BYTES - offset);
    if (checksum(bytes, 0) != footer->padding_checksum) {
        return FAIL_CORRUPT(error, file->path, "its padding is damaged");
    }
    return STATUS_OK;
}

static size_t verified_word_count(const struct block_file *file)
{
    return block_count(file->payload_bytes) / WORD_BITS + 1;
}

static enum status allocate_parts(struct block_file *file, const char *path, struct error *error)
{
    file->path = env_copy_string(file->env, path);
    file->verified =
        env_allocate_zeroed(file->env, verified_word_count(file), sizeof *file->verified);
    return file->path != NULL && file->verified != NULL ? STATUS_OK : FAIL_NO_MEMORY(error);
}

static enum status keep_copy(struct block_file *file, struct slice bytes, struct error *error)
{
    size_t lines = (bytes.size + BLOCK_FILE_SLACK_BYTES) / CACHE_LINE_BYTES + 1;
    uint8_t *copy = env_allocate_aligned(file->env, CACHE_LINE_BYTES, lines * CACHE_LINE_BYTES);
    if (copy == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    memcpy(copy, bytes.data, bytes.size);
    memset(copy + bytes.size, 0, BLOCK_FILE_SLACK_BYTES);
    file->payload = copy;
    return STATUS_OK;
}

/* Keeps the payload and the checksums. The padding is most of a small file, and is dropped. */
static enum status copy_file(struct block_file *file, const struct file *source,
                             const struct footer *footer, struct error *error)
{
    uint8_t image[BLOCK_FILE_COPY_BYTES_MAX];
    file->home = BLOCK_FILE_COPIED;
    TRY(file_read(source, 0, image, file->file_bytes, error));
    TRY(check_padding(file, image, footer, error));
    return keep_copy(file, slice_make(image, block_padding_offset(file->payload_bytes)), error);
}

static enum status map_file(struct block_file *file, const struct file *source,
                            const struct footer *footer, struct error *error)
{
    struct slice map;
    TRY(file_map(source, file->file_bytes, &map, error));
    file->payload = map.data;
    return check_padding(file, map.data, footer, error);
}

static enum status load(struct block_file *file, const struct file *source,
                        struct block_file_label label, uint64_t expected_bytes, struct error *error)
{
    struct footer footer;
    TRY(read_footer(source, expected_bytes, &footer, error));
    TRY(check_label(footer.label, label, source->path, error));
    file->label = footer.label;
    file->payload_bytes = footer.payload_bytes;
    file->file_bytes = block_file_bytes(footer.payload_bytes);
    TRY(allocate_parts(file, source->path, error));
    TRY(file->file_bytes <= BLOCK_FILE_COPY_BYTES_MAX ? copy_file(file, source, &footer, error)
                                                      : map_file(file, source, &footer, error));
    uint64_t root_offset = footer.payload_bytes - footer.root_bytes;
    file->root = slice_make(file->payload + root_offset, footer.root_bytes);
    return block_file_check_range(file, root_offset, footer.root_bytes, error);
}

enum status block_file_open_memory(const struct env *env, struct block_file_label label,
                                   struct slice payload, size_t root_bytes, struct block_file *file,
                                   struct error *error)
{
    assert(root_bytes <= payload.size);
    *file = (struct block_file){
        .env = env,
        .label = label,
        .home = BLOCK_FILE_IN_MEMORY,
        .payload_bytes = payload.size,
        .file_bytes = payload.size,
    };
    enum status status = allocate_parts(file, "a file in memory", error);
    if (status == STATUS_OK) {
        status = keep_copy(file, payload, error);
    }
    if (status != STATUS_OK) {
        block_file_close(file);
        return status;
    }
    for (size_t word = 0; word < verified_word_count(file); word++) {
        atomic_init(&file->verified[word], UINT64_MAX);
    }
    file->root = slice_make(file->payload + payload.size - root_bytes, root_bytes);
    return STATUS_OK;
}

enum status block_file_open(const struct env *env, const char *path, struct block_file_label label,
                            uint64_t file_bytes, struct block_file *file, struct error *error)
{
    *file = (struct block_file){.env = env};
    struct file source;
    TRY(file_open_required(env, path, &source, error));
    enum status status = load(file, &source, label, file_bytes, error);
    file_close(&source);
    if (status != STATUS_OK) {
        block_file_close(file);
    }
    return status;
}

enum status block_file_read_label(const struct env *env, const char *path,
                                  struct block_file_label *label, struct error *error)
{
    struct file source;
    TRY(file_open(env, path, FILE_READ, &source, error));
    struct footer footer;
    enum status status = read_footer(&source, 0, &footer, error);
    file_close(&source);
    if (status == STATUS_OK) {
        *label = footer.label;
    }
    return status;
}

void block_file_close(struct block_file *file)
{
    if (file->home == BLOCK_FILE_MAPPED) {
        file_unmap(file->env, slice_make(file->payload, file->file_bytes));
    } else {
        env_release(file->env, (void *)(uintptr_t)file->payload);
    }
    env_release(file->env, file->verified);
    env_release(file->env, file->path);
    *file = (struct block_file){0};
}

/* Records the verdict either way, so that damage found by a fresh check stops later reads. */
static enum status check_block(const struct block_file *file, const uint8_t *image, uint64_t block,
                               struct error *error)
{
    uint64_t offset = block * BLOCK_BYTES;
    struct slice bytes = slice_make(image + offset, MIN(file->payload_bytes - offset, BLOCK_BYTES));
    const uint8_t *entry = image + file->payload_bytes + block * BLOCK_CHECKSUM_BYTES;
    atomic_uint_fast64_t *word = &file->verified[block / WORD_BITS];
    uint64_t bit = UINT64_C(1) << (block % WORD_BITS);
    /* A scattered block is cold. Asked for together, its lines arrive together. */
    PREFETCH(entry);
    for (size_t at = 0; at < bytes.size; at += CACHE_LINE_BYTES) {
        PREFETCH(bytes.data + at);
    }
    if (block_checksum(bytes, file->label.identity, block) != load_le64(entry)) {
        atomic_fetch_and_explicit(word, ~bit, memory_order_relaxed);
        return FAIL_CORRUPT(error, file->path, "the block at offset %" PRIu64 " fails its checksum",
                            offset);
    }
    atomic_fetch_or_explicit(word, bit, memory_order_relaxed);
    return STATUS_OK;
}

enum status block_file_check_range(const struct block_file *file, uint64_t offset, uint64_t size,
                                   struct error *error)
{
    if (offset > file->payload_bytes || size > file->payload_bytes - offset) {
        return FAIL_CORRUPT(error, file->path,
                            "%" PRIu64 " bytes at offset %" PRIu64 " lie outside it", size, offset);
    }
    uint64_t end = size != 0 ? block_count(offset + size) : 0;
    for (uint64_t block = offset / BLOCK_BYTES; block < end;) {
        uint64_t word =
            atomic_load_explicit(&file->verified[block / WORD_BITS], memory_order_relaxed);
        uint64_t unverified = ~word >> (block % WORD_BITS);
        if (unverified == 0) {
            block += WORD_BITS - block % WORD_BITS;
        } else if ((unverified & 1) == 0) {
            block += (uint64_t)__builtin_ctzll(unverified);
        } else {
            TRY(check_block(file, file->payload, block++, error));
        }
    }
    return STATUS_OK;
}

void block_file_forget_checks(const struct block_file *file)
{
    if (file->home == BLOCK_FILE_IN_MEMORY) {
        return;
    }
    for (uint64_t block = 0; block < block_count(file->payload_bytes); block += WORD_BITS) {
        atomic_store_explicit(&file->verified[block / WORD_BITS], 0, memory_order_relaxed);
    }
}

static enum status verify_image(const struct block_file *file, const uint8_t *image,
                                const struct footer *footer, const struct control *control,
                                struct error *error)
{
    TRY(check_padding(file, image, footer, error));
    for (uint64_t block = 0; block < block_count(file->payload_bytes); block++) {
        if (block % CONTROL_INTERVAL_BLOCKS == 0) {
            TRY(control_check(control, error));
        }
        TRY(check_block(file, image, block, error));
    }
    return STATUS_OK;
}

static enum status verify_file(const struct block_file *file, const struct file *source,
                               const struct control *control, struct error *error)
{
    /* Touching a map beyond the end of a file that has been cut would raise a signal. */
    struct footer footer;
    TRY(read_footer(source, file->file_bytes, &footer, error));
    TRY(check_label(footer.label, file->label, file->path, error));
    if (file->home == BLOCK_FILE_MAPPED) {
        return verify_image(file, file->payload, &footer, control, error);
    }
    /* The disk and the copy can each be damaged without the other. */
    uint8_t image[BLOCK_FILE_COPY_BYTES_MAX];
    TRY(file_read(source, 0, image, file->file_bytes, error));
    enum status status = verify_image(file, image, &footer, control, error);
    block_file_forget_checks(file);
    TRY(status);
    return block_file_check_range(file, 0, file->payload_bytes, error);
}

enum status block_file_verify(const struct block_file *file, struct error *error)
{
    return block_file_verify_controlled(file, NULL, error);
}

enum status block_file_verify_controlled(const struct block_file *file,
                                         const struct control *control, struct error *error)
{
    if (file->home == BLOCK_FILE_IN_MEMORY) {
        return STATUS_OK;
    }
    struct file source;
    TRY(file_open_required(file->env, file->path, &source, error));
    enum status status = verify_file(file, &source, control, error);
    file_close(&source);
    return status;
}
