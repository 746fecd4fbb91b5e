#include "bench/micro/sample.h"

#include "bench/albums/generator.h"

static struct schema *make_schema(void)
{
    static const struct column columns[] = {
        {.name = "id", .type = TYPE_BIGINT, .kind = COLUMN_PARTITION},
        {.name = "artist", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "title", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "notes", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "country", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "status", .type = TYPE_TEXT, .kind = COLUMN_REGULAR},
        {.name = "year", .type = TYPE_INT, .kind = COLUMN_REGULAR},
        {.name = "created_at", .type = TYPE_BIGINT, .kind = COLUMN_REGULAR},
    };
    struct error error;
    struct schema *schema;
    MUST(schema_create(env_default(), "bench", "albums", &schema, &error));
    for (size_t at = 0; at < COUNT_OF(columns); at++) {
        MUST(schema_add_column(schema, columns[at], &error));
    }
    return schema;
}

/* Appends the key and then the body. */
static void encode(const struct album *album, struct buffer *out)
{
    uint64_t id = htobe64((uint64_t)album->id);
    uint32_t year = htobe32((uint32_t)album->year);
    uint64_t created_at = htobe64((uint64_t)album->created_at);
    buffer_append(out, &id, sizeof id);
    struct body_writer writer = body_writer_begin(out, 0, DELETION_NONE, &(struct cell){0});
    for (uint32_t text = 0; text < ALBUM_TEXT_COUNT; text++) {
        body_writer_add_plain(&writer, ALBUM_COLUMN_FIRST_TEXT + text,
                              slice_make(album->texts[text].data, album->texts[text].size));
    }
    body_writer_add_plain(&writer, ALBUM_COLUMN_YEAR, slice_make(&year, sizeof year));
    body_writer_add_plain(&writer, ALBUM_COLUMN_CREATED_AT,
                          slice_make(&created_at, sizeof created_at));
    body_writer_end(&writer);
}

struct sample sample_make(size_t count)
{
    const size_t key_bytes = sizeof(int64_t);
    struct sample sample = {.schema = make_schema(),
                            .mutations = tool_allocate(count, sizeof *sample.mutations),
                            .count = count,
                            .bytes = buffer_make(env_default())};
    struct generator *generator = generator_create();
    for (size_t row = 0; row < count; row++) {
        struct album album = generator_album(generator, row);
        size_t start = sample.bytes.size;
        encode(&album, &sample.bytes);
        if (sample.bytes.failed) {
            bench_fail("out of memory");
        }
        sample.mutations[row].body.size = sample.bytes.size - start - key_bytes;
    }
    generator_destroy(generator);

    /* Only now have the bytes stopped moving. */
    const uint8_t *at = sample.bytes.data;
    for (size_t row = 0; row < count; row++) {
        struct mutation *mutation = &sample.mutations[row];
        mutation->key.partition = slice_make(at, key_bytes);
        mutation->key.token = token_murmur3(mutation->key.partition);
        mutation->key.clustering = SLICE_EMPTY;
        mutation->timestamp = (int64_t)row + 1;
        mutation->body.data = at + key_bytes;
        at += key_bytes + mutation->body.size;
        sample.body_bytes += mutation->body.size;
    }
    return sample;
}

void sample_release(struct sample *sample)
{
    buffer_release(&sample->bytes);
    free(sample->mutations);
    schema_release(sample->schema);
}
