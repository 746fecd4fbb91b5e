#include <inttypes.h>

#include "base/block_format.h"

#include "base/bitmap.h"
#include "base/block_advice.h"
#include "base/block_pager.h"

enum {
    CONTROL_INTERVAL_BLOCKS = 256,
    PAGED_BYTES_MAX = 16 << 20,
    WATCHED_BLOCKS_MIN = 16,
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

static enum status read_size(const struct file *file, uint64_t expected_bytes, uint64_t *size,
                             struct error *error)
{
    TRY(file_size(file, size, error));
    if (expected_bytes != 0 && *size != expected_bytes) {
        return FAIL_CORRUPT(error, file->path, "it has %" PRIu64 " bytes instead of %" PRIu64,
                            *size, expected_bytes);
    }
    if (*size < BLOCK_BYTES) {
        return FAIL_CORRUPT(error, file->path, "it has only %" PRIu64 " bytes", *size);
    }
    return STATUS_OK;
}

/* Uses a read and not the map, so that a failing disk gives an error. Checks the padding too. */
static enum status read_footer(const struct file *file, uint64_t size, struct footer *footer,
                               struct error *error)
{
    uint8_t tail[BLOCK_BYTES + FOOTER_BYTES];
    size_t tail_bytes = MIN(size, sizeof tail);
    TRY(file_read(file, size - tail_bytes, tail, tail_bytes, error));
    const uint8_t *bytes = tail + tail_bytes - FOOTER_BYTES;
    TRY(decode_footer(bytes, file->path, size, footer, error));
    size_t padding_bytes = size - FOOTER_BYTES - block_padding_offset(footer->payload_bytes);
    if (checksum(slice_make(bytes - padding_bytes, padding_bytes), 0) != footer->padding_checksum) {
        return FAIL_CORRUPT(error, file->path, "its padding is damaged");
    }
    return STATUS_OK;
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

static size_t verified_word_count(const struct block_file *file)
{
    return block_count(file->payload_bytes) / WORD_BITS + 1;
}

static enum status allocate_parts(struct block_file *file, const char *path, struct error *error)
{
    file->path = env_copy_string(file->env, path);
    file->verified =
        env_allocate_zeroed(file->env, verified_word_count(file), sizeof *file->verified);
    file->was_cold = env_allocate_zeroed(file->env, 1, sizeof *file->was_cold);
    bool failed = file->path == NULL || file->verified == NULL || file->was_cold == NULL;
    return failed ? FAIL_NO_MEMORY(error) : STATUS_OK;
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
                             struct error *error)
{
    uint8_t image[BLOCK_FILE_COPY_BYTES_MAX];
    size_t size = block_padding_offset(file->payload_bytes);
    TRY(file_read(source, 0, image, size, error));
    return keep_copy(file, slice_make(image, size), error);
}

/* Decides where the file's bytes will be. A map is made at once, to overlap the first reads. */
static enum status choose_home(struct block_file *file, const struct file *source,
                               struct error *error)
{
    atomic_uint *map_count = file->env->map_count;
    bool is_scarce = map_count != NULL && *map_count >= BLOCK_FILE_MAPS_MAX;
    file->home =
        file->file_bytes <= BLOCK_FILE_COPY_BYTES_MAX ? BLOCK_FILE_COPIED : BLOCK_FILE_PAGED;
    if (file->home == BLOCK_FILE_COPIED || (is_scarce && file->file_bytes <= PAGED_BYTES_MAX)) {
        return STATUS_OK;
    }
    struct slice map;
    enum status status = file_map(source, file->file_bytes, &map, error);
    if (status != STATUS_OK) {
        return status == STATUS_NO_MEMORY && file->file_bytes <= PAGED_BYTES_MAX ? STATUS_OK
                                                                                 : status;
    }
    file->home = BLOCK_FILE_MAPPED;
    file->payload = map.data;
    if (map_count != NULL) {
        (*map_count)++;
    }
    block_advice_begin(file);
    return STATUS_OK;
}

static enum status load(struct block_file *file, const struct file *source,
                        struct block_file_label label, uint64_t expected_bytes, struct error *error)
{
    TRY(read_size(source, expected_bytes, &file->file_bytes, error));
    TRY(choose_home(file, source, error));
    struct footer footer;
    TRY(read_footer(source, file->file_bytes, &footer, error));
    TRY(check_label(footer.label, label, source->path, error));
    file->label = footer.label;
    file->payload_bytes = footer.payload_bytes;
    TRY(allocate_parts(file, source->path, error));
    if (file->home != BLOCK_FILE_MAPPED) {
        TRY(file->home == BLOCK_FILE_COPIED ? copy_file(file, source, error)
                                            : block_pager_create(file, source, error));
    }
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
    uint64_t size;
    struct footer footer;
    enum status status = read_size(&source, 0, &size, error);
    if (status == STATUS_OK) {
        status = read_footer(&source, size, &footer, error);
    }
    file_close(&source);
    if (status == STATUS_OK) {
        *label = footer.label;
    }
    return status;
}

void block_file_close(struct block_file *file)
{
    if (file->home == BLOCK_FILE_PAGED) {
        block_pager_destroy(file->env, file->pager);
    } else if (file->home != BLOCK_FILE_MAPPED) {
        env_release(file->env, (void *)(uintptr_t)file->payload);
    } else if (file->payload != NULL) {
        file_unmap(file->env, slice_make(file->payload, file->file_bytes));
        if (file->env->map_count != NULL) {
            (*file->env->map_count)--;
        }
    }
    env_release(file->env, file->was_cold);
    env_release(file->env, file->verified);
    env_release(file->env, file->path);
    *file = (struct block_file){0};
}

static size_t block_size(const struct block_file *file, uint64_t block)
{
    return MIN(file->payload_bytes - block * BLOCK_BYTES, BLOCK_BYTES);
}

static enum status compare_checksum(const struct block_file *file, uint64_t block,
                                    const uint8_t *bytes, const uint8_t *entry, struct error *error)
{
    if (block_checksum(slice_make(bytes, block_size(file, block)), file->label.identity, block) !=
        load_le64(entry)) {
        return FAIL_CORRUPT(error, file->path, "the block at offset %" PRIu64 " fails its checksum",
                            block * BLOCK_BYTES);
    }
    return STATUS_OK;
}

/*
 * `block` is one of `range`. Records the verdict either way, so that damage
 * found by a fresh check stops later reads.
 */
static enum status check_block(const struct block_file *file, uint64_t block,
                               struct block_range range, struct error *error)
{
    const uint8_t *bytes = file->payload + block * BLOCK_BYTES;
    const uint8_t *entry = file->payload + file->payload_bytes + block * BLOCK_CHECKSUM_BYTES;
    if (file->pager != NULL) {
        TRY(block_pager_load(file, block, error));
    }
    block_advice_before_check(file, block, range);
    /* A scattered block is in no cache. Asked for together, its lines arrive together. */
    PREFETCH(entry);
    for (size_t at = 0; at < block_size(file, block); at += CACHE_LINE_BYTES) {
        PREFETCH(bytes + at);
    }
    atomic_uint_fast64_t *word = &file->verified[block / WORD_BITS];
    uint64_t bit = UINT64_C(1) << (block % WORD_BITS);
    enum status status = compare_checksum(file, block, bytes, entry, error);
    if (status == STATUS_OK) {
        atomic_fetch_or_explicit(word, bit, memory_order_release);
    } else {
        atomic_fetch_and_explicit(word, ~bit, memory_order_relaxed);
    }
    return status;
}

enum status block_file_check_range(const struct block_file *file, uint64_t offset, uint64_t size,
                                   struct error *error)
{
    if (offset > file->payload_bytes || size > file->payload_bytes - offset) {
        return FAIL_CORRUPT(error, file->path,
                            "%" PRIu64 " bytes at offset %" PRIu64 " lie outside it", size, offset);
    }
    uint64_t end = size != 0 ? block_count(offset + size) : 0;
    if (size >= WATCHED_BLOCKS_MIN * BLOCK_BYTES) {
        block_file_watch(file, offset);
    }
    struct block_range range = {offset / BLOCK_BYTES, end};
    for (uint64_t block = range.first; block < end;) {
        uint64_t word =
            atomic_load_explicit(&file->verified[block / WORD_BITS], memory_order_acquire);
        uint64_t unverified = ~word >> (block % WORD_BITS);
        if (unverified == 0) {
            block += WORD_BITS - block % WORD_BITS;
        } else if ((unverified & 1) == 0) {
            block += (uint64_t)__builtin_ctzll(unverified);
        } else {
            TRY(check_block(file, block++, range, error));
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

/* Checks a block as the disk has it, for a file whose payload is only a copy of that. */
static enum status check_stored_block(const struct block_file *file, const struct file *source,
                                      uint64_t block, struct error *error)
{
    uint8_t bytes[BLOCK_BYTES];
    uint8_t entry[BLOCK_CHECKSUM_BYTES];
    TRY(file_read(source, block * BLOCK_BYTES, bytes, block_size(file, block), error));
    TRY(file_read(source, file->payload_bytes + block * sizeof entry, entry, sizeof entry, error));
    return compare_checksum(file, block, bytes, entry, error);
}

static enum status verify_file(const struct block_file *file, const struct file *source,
                               const struct control *control, struct error *error)
{
    /* Touching a map beyond the end of a file that has been cut would raise a signal. */
    uint64_t size;
    struct footer footer;
    TRY(read_size(source, file->file_bytes, &size, error));
    TRY(read_footer(source, size, &footer, error));
    TRY(check_label(footer.label, file->label, file->path, error));
    uint64_t end = block_count(file->payload_bytes);
    for (uint64_t block = 0; block < end; block++) {
        if (block % CONTROL_INTERVAL_BLOCKS == 0) {
            TRY(control_check(control, error));
        }
        if (file->home != BLOCK_FILE_MAPPED) {
            TRY(check_stored_block(file, source, block, error));
        }
        if (file->home != BLOCK_FILE_PAGED) {
            TRY(check_block(file, block, (struct block_range){0, end}, error));
        }
    }
    return STATUS_OK;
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
