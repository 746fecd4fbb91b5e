#include "bench/albums/operands.h"

#include <ctype.h>
#include <libstemmer.h>
#include <math.h>
#include <string.h>

#include "bench/common/dice.h"

/* The shares of the table that 'mar%', '%ight%', '%zz%' and 'running' stand for. */
#define PREFIX_SHARE 0.003439
#define FRAGMENT_SHARE 0.0131
#define PAIR_SHARE 0.000823
#define WORD_SHARE 0.003015

enum {
    SAMPLE_ROWS = 200000,
    LETTERS = 26,
    PREFIX_LETTERS = 3,
    FRAGMENT_LETTERS = 4,
    PAIR_LETTERS = 2,
    ARTIST_RANK = 1430, /* About 60 rows in a million. */
    NARROW_ROWS = 1000,
    DECADE_YEARS = 10
};

/* The texts for each question of the conditions whose selectivity has to be searched for. */
struct choices {
    struct album_operand of[WHERE_COUNT][QUESTIONS_PER_QUERY];
};

/* Returns where the share nearest to `target` is, and clears it. */
static size_t take_nearest(double *shares, size_t count, double target)
{
    size_t nearest = 0;
    double least = INFINITY;
    for (size_t at = 0; at < count; at++) {
        double distance = shares[at] > 0 ? fabs(shares[at] - target) : INFINITY;
        if (distance < least) {
            least = distance;
            nearest = at;
        }
    }
    shares[nearest] = 0;
    return nearest;
}

/* Counts each run of `letters` letters, as a number in base 26. */
static void count_grams(struct phrase phrase, size_t letters, size_t gram_count, double *shares)
{
    size_t gram = 0;
    size_t run = 0;
    for (size_t at = 0; at < phrase.size; at++) {
        if (phrase.data[at] == ' ') {
            run = 0;
            continue;
        }
        gram = (gram * LETTERS + (size_t)(tolower(phrase.data[at]) - 'a')) % gram_count;
        if (++run >= letters) {
            shares[gram] += 1.0 / SAMPLE_ROWS;
        }
    }
}

static void choose_grams(struct generator *generator, enum album_text text, size_t letters,
                         double target, struct album_operand *operands)
{
    size_t gram_count = (size_t)pow(LETTERS, (double)letters);
    double *shares = tool_allocate(gram_count, sizeof *shares);
    for (uint64_t row = 0; row < SAMPLE_ROWS; row++) {
        struct phrase phrase = generator_album(generator, row).texts[text];
        phrase.size = text == ALBUM_ARTIST ? letters : phrase.size;
        count_grams(phrase, letters, gram_count, shares);
    }
    for (size_t question = 0; question < QUESTIONS_PER_QUERY; question++) {
        size_t gram = take_nearest(shares, gram_count, target);
        for (size_t at = letters; at-- > 0; gram /= LETTERS) {
            operands[question].text[at] = (char)('a' + gram % LETTERS);
        }
    }
    free(shares);
}

/* Returns a hash of each word's stem, for the caller to free. */
static uint64_t *hash_stems(const struct vocabulary_word *words, const char *algorithm)
{
    struct sb_stemmer *stemmer = sb_stemmer_new(algorithm, NULL);
    uint64_t *stems = tool_allocate(VOCABULARY_WORDS, sizeof *stems);
    for (size_t rank = 0; rank < VOCABULARY_WORDS; rank++) {
        const sb_symbol *word = (const sb_symbol *)words[rank].text;
        const sb_symbol *stem =
            stemmer ? sb_stemmer_stem(stemmer, word, (int)words[rank].size) : NULL;
        if (stem == NULL) {
            bench_fail("the stemmer '%s' does not work", algorithm);
        }
        stems[rank] =
            phrase_hash((struct phrase){(const char *)stem, (size_t)sb_stemmer_length(stemmer)}, 0);
    }
    sb_stemmer_delete(stemmer);
    return stems;
}

/*
 * Lists the words that share a stem with the word `rank`, and returns the share of rows that hold
 * one. It is 0 unless Snowball, which Limpet and Lucene use, agrees with SQLite's Porter stemmer.
 */
static double find_forms(const struct generator *generator, const uint64_t *snowball,
                         const uint64_t *porter, size_t rank, struct album_operand *operand)
{
    double share = 0;
    size_t size = 0;
    for (size_t other = 0; other < VOCABULARY_WORDS; other++) {
        const struct vocabulary_word *word = &generator->words[other];
        bool related = snowball[other] == snowball[rank];
        if (related != (porter[other] == porter[rank]) ||
            (related && size + word->size + 1 >= OPERAND_BYTES)) {
            return 0;
        }
        if (related) {
            size += (size_t)sprintf(operand->forms + size, "%s ", word->text);
            share +=
                generator->word_shares[other] - (other ? generator->word_shares[other - 1] : 0);
        }
    }
    strcpy(operand->text, generator->words[rank].text);
    return share * (NOTES_WORDS_MIN + NOTES_WORDS_MAX) / 2;
}

static void choose_words(const struct generator *generator, struct album_operand *operands)
{
    uint64_t *snowball = hash_stems(generator->words, "english");
    uint64_t *porter = hash_stems(generator->words, "porter");
    double *shares = tool_allocate(VOCABULARY_WORDS, sizeof *shares);
    for (size_t rank = 0; rank < VOCABULARY_WORDS; rank++) {
        const struct vocabulary_word *word = &generator->words[rank];
        if (word->size > strlen("ing") &&
            strcmp(word->text + word->size - strlen("ing"), "ing") == 0) {
            shares[rank] = find_forms(generator, snowball, porter, rank, operands);
        }
    }
    for (size_t question = 0; question < QUESTIONS_PER_QUERY; question++) {
        size_t rank = take_nearest(shares, VOCABULARY_WORDS, WORD_SHARE);
        find_forms(generator, snowball, porter, rank, &operands[question]);
    }
    free(shares);
    free(porter);
    free(snowball);
}

static struct album_operand text_operand(struct phrase phrase)
{
    struct album_operand operand = {0};
    memcpy(operand.text, phrase.data, phrase.size);
    return operand;
}

static struct album_operand draw_years(struct dice *dice, int64_t years)
{
    int64_t first = (int64_t)dice_between(dice, YEAR_FIRST, (uint64_t)(YEAR_LAST - years + 1));
    return (struct album_operand){.low = first, .high = first + years - 1};
}

static struct album_operand draw_created(struct dice *dice, uint64_t rows, uint64_t table_rows)
{
    uint64_t first = dice_between(dice, 0, table_rows - rows);
    return (struct album_operand){.low = generator_created_from(first),
                                  .high = generator_created_from(first + rows) - 1};
}

static struct album_operand draw(struct generator *generator, const struct album_query *query,
                                 enum album_condition condition, size_t question, uint64_t rows,
                                 struct dice *dice)
{
    const uint8_t *ranks = query->country_ranks;
    switch (condition) {
    case WHERE_ARTIST:
        return text_operand(generator_artist(generator, ARTIST_RANK + question));
    case WHERE_CREATED_NARROW:
        return draw_created(dice, NARROW_ROWS, rows);
    case WHERE_CREATED_WIDE:
        return draw_created(dice, rows / 2, rows);
    case WHERE_YEAR:
        return draw_years(dice, 1);
    case WHERE_DECADE:
        return draw_years(dice, DECADE_YEARS);
    case WHERE_STATUS:
        return text_operand(generator_status(question % STATUS_COUNT));
    default:
        return text_operand(generator_country(dice_between(dice, ranks[0], ranks[1])));
    }
}

void operands_choose(struct generator *generator, struct dataset *dataset)
{
    struct choices *choices = tool_allocate(1, sizeof *choices);
    choose_grams(generator, ALBUM_ARTIST, PREFIX_LETTERS, PREFIX_SHARE,
                 choices->of[WHERE_ARTIST_PREFIX]);
    choose_grams(generator, ALBUM_TITLE, FRAGMENT_LETTERS, FRAGMENT_SHARE,
                 choices->of[WHERE_TITLE_FRAGMENT]);
    choose_grams(generator, ALBUM_TITLE, PAIR_LETTERS, PAIR_SHARE, choices->of[WHERE_TITLE_PAIR]);
    choose_words(generator, choices->of[WHERE_NOTES_WORD]);

    struct dice dice = {0};
    for (size_t number = 0; number < ALBUM_QUERY_COUNT; number++) {
        const struct album_query *query = &album_queries[number];
        for (size_t question = 0; question < QUESTIONS_PER_QUERY; question++) {
            for (size_t at = 0; at < album_query_width(query); at++) {
                enum album_condition condition = query->conditions[at];
                const struct album_operand *chosen = &choices->of[condition][question];
                dataset->questions[number][question].operands[at] =
                    chosen->text[0] != '\0'
                        ? *chosen
                        : draw(generator, query, condition, question, dataset->rows, &dice);
            }
        }
    }
    free(choices);
}
