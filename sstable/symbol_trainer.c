/*
 * Each round parses part of the sample with the table so far and counts the codes and the pairs of
 * neighbours. The symbols and joined pairs that cover the most bytes make the next table.
 */
#include "sstable/symbol_trainer.h"

#include <stdlib.h>

#define GOLDEN_RATIO_BITS UINT32_C(0x9e3779b1)

enum {
    SAMPLE_BYTES_MIN = 4096,
    PAIR_SLOT_BITS_MAX = 17,
    PAIR_PROBES = 4,
    USES_MIN = 3, /* A rarer symbol costs more in the table than it saves. */
    PACKED_PERCENT_MAX = 75,
    PRECEDENT_PERCENT_MAX = 110, /* Of the size with new symbols, which the sample flatters. */
    TRIAL_STRIDE = 8,
    EARLY_ROUNDS = 2, /* After these, a sample that does not shrink at all is given up. */
};

/* A round reads one piece in so many. The early rounds only have to find what is common. */
static const uint8_t ROUND_STRIDES[] = {32, 16, 8, 8, 4, 2};

struct pair {
    uint32_t codes; /* The first above the second. */
    uint32_t uses;  /* 0 where the slot is free. */
};

struct candidate {
    uint64_t word;
    uint32_t gain;
    uint32_t size;
};

struct trainer {
    const struct slice *sample;
    size_t sample_count;
    size_t sample_bytes;
    const struct symbol_table *precedent;
    struct symbol_encoder *encoder;
    struct buffer candidates;
    uint32_t uses[SYMBOL_CODES];
    size_t parsed_bytes; /* In this round, as is the next. */
    size_t code_count;
    unsigned pair_slot_bits;
    struct pair pairs[];
};

/* A pair that finds no free slot is not counted: by then the common ones have theirs. */
static void count_pair(struct trainer *trainer, uint32_t codes)
{
    size_t slot = codes * GOLDEN_RATIO_BITS >> (32 - trainer->pair_slot_bits);
    for (size_t probe = 0; probe < PAIR_PROBES; probe++) {
        struct pair *pair = &trainer->pairs[slot ^ probe];
        if ((pair->uses == 0) | (pair->codes == codes)) {
            pair->codes = codes;
            pair->uses++;
            return;
        }
    }
}

static void count_piece(struct trainer *trainer, struct slice piece)
{
    uint16_t codes[SYMBOL_PIECE_BYTES];
    size_t count = symbol_encoder_parse(trainer->encoder, piece, codes);
    for (size_t i = 0; i < count; i++) {
        trainer->uses[codes[i]]++;
        if (i != 0) {
            count_pair(trainer, (uint32_t)codes[i - 1] << SYMBOL_CODE_BITS | codes[i]);
        }
    }
    trainer->parsed_bytes += piece.size;
    trainer->code_count += count;
}

static void count_sample(struct trainer *trainer, size_t stride, size_t phase)
{
    memset(trainer->uses, 0, sizeof trainer->uses);
    memset(trainer->pairs, 0, sizeof(struct pair) << trainer->pair_slot_bits);
    trainer->parsed_bytes = 0;
    trainer->code_count = 0;
    /* A small sample cannot spare any of its pieces. */
    stride = MIN(stride, trainer->sample_bytes / (4 * SAMPLE_BYTES_MIN) + 1);
    uint32_t scatter = 0; /* Taking every nth piece would miss rows that come in a pattern. */
    for (size_t i = 0; i < trainer->sample_count; i++) {
        struct slice text = trainer->sample[i];
        for (size_t at = 0; at < text.size; at += SYMBOL_PIECE_BYTES) {
            scatter += GOLDEN_RATIO_BITS;
            if (((uint64_t)scatter * stride >> 32) == phase % stride) {
                count_piece(trainer, slice_make(text.data + at,
                                                MIN(text.size - at, (size_t)SYMBOL_PIECE_BYTES)));
            }
        }
    }
}

static void propose(struct trainer *trainer, uint64_t word, uint32_t size, uint32_t gain)
{
    struct candidate candidate = {word, gain, size};
    buffer_append(&trainer->candidates, &candidate, sizeof candidate);
}

static void propose_all(struct trainer *trainer)
{
    const struct symbol_table *table = &trainer->encoder->table;
    buffer_clear(&trainer->candidates);
    for (size_t code = SYMBOL_LITERALS; code < table->count; code++) {
        if (trainer->uses[code] >= USES_MIN - 1) {
            propose(trainer, table->words[code], table->sizes[code],
                    trainer->uses[code] * table->sizes[code]);
        }
    }
    for (size_t slot = 0; slot < (size_t)1 << trainer->pair_slot_bits; slot++) {
        struct pair pair = trainer->pairs[slot];
        if (pair.uses < USES_MIN) {
            continue;
        }
        uint32_t first = pair.codes >> SYMBOL_CODE_BITS;
        uint32_t second = pair.codes & SYMBOL_CODE_MASK;
        if (table->sizes[first] < SYMBOL_BYTES_MAX) {
            uint64_t word = table->words[first] | table->words[second] << 8 * table->sizes[first];
            uint32_t size = MIN(table->sizes[first] + table->sizes[second], SYMBOL_BYTES_MAX);
            propose(trainer, word, size, pair.uses * size);
        }
    }
}

/* A total order, so that the table does not depend on the sort. */
static int by_falling_gain(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->gain != b->gain) {
        return COMPARE(b->gain, a->gain);
    }
    return a->word != b->word ? COMPARE(a->word, b->word) : COMPARE(a->size, b->size);
}

static void choose_symbols(struct trainer *trainer)
{
    struct candidate *candidates = BUFFER_ITEMS(&trainer->candidates, struct candidate);
    size_t count = BUFFER_COUNT(&trainer->candidates, struct candidate);
    if (count != 0) {
        qsort(candidates, count, sizeof *candidates, by_falling_gain);
    }
    symbol_encoder_reset(trainer->encoder);
    for (size_t i = 0; i < count; i++) {
        symbol_encoder_add(trainer->encoder, candidates[i].word, candidates[i].size);
    }
}

static size_t packed_size(const struct trainer *trainer)
{
    return trainer->code_count * SYMBOL_PAIR_BYTES / 2;
}

/* The size of the same part of the sample each time, with its share of the table. */
static size_t trial_size(struct trainer *trainer)
{
    const struct symbol_table *table = &trainer->encoder->table;
    size_t table_bytes = 0;
    for (size_t code = SYMBOL_LITERALS; code < table->count; code++) {
        table_bytes += 1 + table->sizes[code];
    }
    count_sample(trainer, TRIAL_STRIDE, 0);
    return packed_size(trainer) + table_bytes * trainer->parsed_bytes / trainer->sample_bytes;
}

static bool packing_pays(const struct trainer *trainer, size_t trial_bytes)
{
    return trial_bytes * 100 < trainer->parsed_bytes * PACKED_PERCENT_MAX;
}

static void prefer_precedent(struct trainer *trainer, size_t trained_bytes)
{
    const struct symbol_table *table = trainer->precedent;
    symbol_encoder_reset(trainer->encoder);
    for (size_t code = SYMBOL_LITERALS; code < table->count; code++) {
        if (table->sizes[code] > 1) {
            symbol_encoder_add(trainer->encoder, table->words[code], table->sizes[code]);
        }
    }
    if (trial_size(trainer) * 100 > trained_bytes * PRECEDENT_PERCENT_MAX) {
        choose_symbols(trainer);
    }
}

static enum status train(struct trainer *trainer, bool *pays, struct error *error)
{
    symbol_encoder_reset(trainer->encoder);
    for (size_t round = 0; round < COUNT_OF(ROUND_STRIDES); round++) {
        count_sample(trainer, ROUND_STRIDES[round], round);
        if (round >= EARLY_ROUNDS && packed_size(trainer) >= trainer->parsed_bytes) {
            return STATUS_OK;
        }
        propose_all(trainer);
        TRY(buffer_check(&trainer->candidates, error));
        choose_symbols(trainer);
    }
    size_t trained_bytes = trial_size(trainer);
    *pays = packing_pays(trainer, trained_bytes);
    if (*pays && trainer->precedent != NULL) {
        prefer_precedent(trainer, trained_bytes);
    }
    return STATUS_OK;
}

enum status symbol_train(const struct env *env, const struct slice *sample, size_t count,
                         const struct symbol_table *precedent, struct symbol_encoder **encoder,
                         struct error *error)
{
    *encoder = NULL;
    size_t sample_bytes = 0;
    for (size_t i = 0; i < count; i++) {
        sample_bytes += sample[i].size;
    }
    if (sample_bytes < SAMPLE_BYTES_MIN) {
        return STATUS_OK;
    }
    unsigned slot_bits = MIN(63 - __builtin_clzll(sample_bytes), PAIR_SLOT_BITS_MAX);
    struct trainer *trainer =
        env_allocate(env, sizeof *trainer + (sizeof(struct pair) << slot_bits));
    if (trainer == NULL) {
        return FAIL_NO_MEMORY(error);
    }
    *trainer = (struct trainer){
        .sample = sample,
        .sample_count = count,
        .sample_bytes = sample_bytes,
        .precedent = precedent,
        .encoder = env_allocate(env, sizeof(struct symbol_encoder)),
        .candidates = buffer_make(env),
        .pair_slot_bits = slot_bits,
    };
    bool pays = false;
    enum status status =
        trainer->encoder != NULL ? train(trainer, &pays, error) : FAIL_NO_MEMORY(error);
    if (pays) {
        *encoder = trainer->encoder;
    } else {
        env_release(env, trainer->encoder);
    }
    buffer_release(&trainer->candidates);
    env_release(env, trainer);
    return status;
}
