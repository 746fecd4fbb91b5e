#include "bench/albums/album.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "bench/common/dice.h"

/* The texts follow it. */
struct album_header {
    int64_t id;
    int64_t created_at;
    uint16_t year;
    uint16_t sizes[ALBUM_TEXT_COUNT];
    uint32_t padding;
};

uint64_t phrase_hash(struct phrase phrase, uint64_t seed)
{
    uint64_t hash = dice_mix(seed + phrase.size);
    for (size_t at = 0; at < phrase.size; at += sizeof hash) {
        uint64_t bytes = 0;
        size_t left = phrase.size - at;
        memcpy(&bytes, phrase.data + at, left < sizeof bytes ? left : sizeof bytes);
        hash = dice_mix(hash ^ bytes);
    }
    return hash;
}

uint64_t album_hash(const struct album *album)
{
    uint64_t hash = dice_mix((uint64_t)album->id);
    hash = dice_mix(hash ^ (uint64_t)album->year);
    hash = dice_mix(hash ^ (uint64_t)album->created_at);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        hash = phrase_hash(album->texts[text], hash);
    }
    return hash;
}

void album_write(const struct album *album, FILE *file)
{
    struct album_header header = {
        .id = album->id, .created_at = album->created_at, .year = (uint16_t)album->year};
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        header.sizes[text] = (uint16_t)album->texts[text].size;
    }
    fwrite_unlocked(&header, sizeof header, 1, file);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        fwrite_unlocked(album->texts[text].data, 1, album->texts[text].size, file);
    }
}

/* The texts are letters and spaces, so none needs quotes. */
void album_write_csv(const struct album *album, FILE *file)
{
    fprintf(file, "%" PRId64, album->id);
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        fputc_unlocked(',', file);
        fwrite_unlocked(album->texts[text].data, 1, album->texts[text].size, file);
    }
    fprintf(file, ",%" PRId64 ",%" PRId64 "\n", album->year, album->created_at);
}

struct album_file album_file_open(const char *path)
{
    int descriptor = open(path, O_RDONLY);
    struct stat properties;
    if (descriptor < 0 || fstat(descriptor, &properties) != 0) {
        bench_fail("cannot open %s: %s", path, strerror(errno));
    }
    size_t size = (size_t)properties.st_size;
    void *data = mmap(NULL, size, PROT_READ, MAP_SHARED | MAP_POPULATE, descriptor, 0);
    if (data == MAP_FAILED) {
        bench_fail("cannot map %s: %s", path, strerror(errno));
    }
    close(descriptor);
    return (struct album_file){.data = data, .size = size};
}

bool album_file_next(struct album_file *file, struct album *album)
{
    struct album_header header;
    if (file->offset + sizeof header > file->size) {
        return false;
    }
    memcpy(&header, file->data + file->offset, sizeof header);
    file->offset += sizeof header;
    album->id = header.id;
    album->year = header.year;
    album->created_at = header.created_at;
    for (size_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        album->texts[text] = (struct phrase){file->data + file->offset, header.sizes[text]};
        file->offset += header.sizes[text];
    }
    if (file->offset > file->size) {
        bench_fail("the generated rows are cut short; generate them again");
    }
    return true;
}

void album_file_close(struct album_file *file)
{
    munmap((void *)file->data, file->size);
}
