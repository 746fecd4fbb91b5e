#include "bench/albums/generator.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "bench/common/dice.h"

#define FIRST_CREATED_MS INT64_C(1500000000000)
#define ARTIST_EXPONENT 0.7

enum {
    CREATED_STEP_MS = 1000,
    TITLE_WORDS_MIN = 2,
    TITLE_WORDS_MAX = 6,
    ROWS_PER_UPDATE = 10,
    ID_HALF_BITS = 20,
    ID_ROUNDS = 4
};

enum stream {
    STREAM_ROW = 1,
    STREAM_UPDATE,
    STREAM_ARTIST,
    STREAM_ID
};

static const char countries[] = "USGBDEJPFRCAAUITNLSEESBRFINODKBEPLRUCHATNZIEMXARPT"
                                "GRCZHUKRINZACNTRILCLCOISUAROHRRSSKSIEELVLTBGIDTWJM";

static const char *const statuses[STATUS_COUNT] = {"official",  "promotion", "bootleg", "withdrawn",
                                                   "cancelled", "reissue",   "demo"};

static struct dice dice_for(enum stream stream, uint64_t number)
{
    return (struct dice){dice_mix(dice_mix(stream) + number)};
}

static void fill_zipf(double *shares, size_t count, double exponent)
{
    double total = 0;
    for (size_t rank = 0; rank < count; rank++) {
        total += pow((double)(rank + 1), -exponent);
        shares[rank] = total;
    }
    for (size_t rank = 0; rank < count; rank++) {
        shares[rank] /= total;
    }
}

static size_t draw_rank(const double *shares, size_t count, struct dice *dice)
{
    double fraction = dice_fraction(dice);
    size_t first = 0;
    while (count > 1) {
        size_t half = count / 2;
        first += shares[first + half - 1] <= fraction ? half : 0;
        count -= half;
    }
    return first;
}

struct generator *generator_create(void)
{
    struct generator *generator = tool_allocate(1, sizeof *generator);
    generator->words = vocabulary_read();
    fill_zipf(generator->word_shares, VOCABULARY_WORDS, 1);
    fill_zipf(generator->artist_shares, ARTIST_COUNT, ARTIST_EXPONENT);
    fill_zipf(generator->country_shares, COUNTRY_COUNT, 1);
    return generator;
}

void generator_destroy(struct generator *generator)
{
    text_release(&generator->artist);
    text_release(&generator->title);
    text_release(&generator->new_title);
    text_release(&generator->notes);
    free(generator->words);
    free(generator);
}

/* A Feistel network permutes the 40-bit numbers, so keys are random and never repeat. */
static int64_t draw_id(uint64_t row)
{
    const uint64_t mask = (UINT64_C(1) << ID_HALF_BITS) - 1;
    uint64_t left = row >> ID_HALF_BITS;
    uint64_t right = row & mask;
    for (uint64_t round = 0; round < ID_ROUNDS; round++) {
        uint64_t mixed = left ^ (dice_for(STREAM_ID, right * ID_ROUNDS + round).state & mask);
        left = right;
        right = mixed;
    }
    return (int64_t)(left << ID_HALF_BITS | right);
}

static void append_word(struct text *text, const struct vocabulary_word *word, bool capital)
{
    if (text->size > 0) {
        text_append_byte(text, ' ');
    }
    text_append(text, word->text, word->size);
    if (capital) {
        text->data[text->size - word->size] = (char)toupper((unsigned char)word->text[0]);
    }
}

static struct phrase draw_words(const struct generator *generator, struct dice *dice,
                                uint64_t count, bool capitals, struct text *text)
{
    text->size = 0;
    for (uint64_t word = 0; word < count; word++) {
        size_t rank = draw_rank(generator->word_shares, VOCABULARY_WORDS, dice);
        append_word(text, &generator->words[rank], capitals);
    }
    return (struct phrase){text->data, text->size};
}

static struct phrase draw_title(const struct generator *generator, struct dice *dice,
                                struct text *text)
{
    uint64_t count = dice_between(dice, TITLE_WORDS_MIN, TITLE_WORDS_MAX);
    return draw_words(generator, dice, count, true, text);
}

/* The two words are drawn evenly: by Zipf's law, thousands of artists would be "The Of". */
struct phrase generator_artist(struct generator *generator, size_t rank)
{
    struct dice dice = dice_for(STREAM_ARTIST, rank);
    struct text *name = &generator->artist;
    name->size = 0;
    append_word(name, &generator->words[dice_below(&dice, VOCABULARY_WORDS)], true);
    append_word(name, &generator->words[dice_below(&dice, VOCABULARY_WORDS)], true);
    return (struct phrase){name->data, name->size};
}

struct phrase generator_country(size_t rank)
{
    const size_t code_size = (sizeof countries - 1) / COUNTRY_COUNT;
    return (struct phrase){countries + rank * code_size, code_size};
}

struct phrase generator_status(size_t rank)
{
    return (struct phrase){statuses[rank], strlen(statuses[rank])};
}

int64_t generator_created_from(uint64_t row)
{
    return FIRST_CREATED_MS + (int64_t)row * CREATED_STEP_MS;
}

struct album generator_album(struct generator *generator, uint64_t row)
{
    struct dice dice = dice_for(STREAM_ROW, row);
    struct album album = {.id = draw_id(row)};
    album.texts[ALBUM_ARTIST] =
        generator_artist(generator, draw_rank(generator->artist_shares, ARTIST_COUNT, &dice));
    album.texts[ALBUM_TITLE] = draw_title(generator, &dice, &generator->title);
    uint64_t notes_words = dice_between(&dice, NOTES_WORDS_MIN, NOTES_WORDS_MAX);
    album.texts[ALBUM_NOTES] = draw_words(generator, &dice, notes_words, false, &generator->notes);
    album.texts[ALBUM_COUNTRY] =
        generator_country(draw_rank(generator->country_shares, COUNTRY_COUNT, &dice));
    album.texts[ALBUM_STATUS] = generator_status(dice_below(&dice, STATUS_COUNT));
    album.year = (int64_t)dice_between(&dice, YEAR_FIRST, YEAR_LAST);
    album.created_at = generator_created_from(row) + (int64_t)dice_below(&dice, CREATED_STEP_MS);
    return album;
}

bool generator_update(struct generator *generator, uint64_t row, struct album *album)
{
    if (row % ROWS_PER_UPDATE != 0) {
        return false;
    }
    struct dice dice = dice_for(STREAM_UPDATE, row);
    album->texts[ALBUM_TITLE] = draw_title(generator, &dice, &generator->new_title);
    album->texts[ALBUM_STATUS] = generator_status(dice_below(&dice, STATUS_COUNT));
    return true;
}
