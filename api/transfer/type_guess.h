/* Finds the narrowest type that holds every value of a column and loses nothing. */
#ifndef LIMPET_API_TRANSFER_TYPE_GUESS_H
#define LIMPET_API_TRANSFER_TYPE_GUESS_H

#include "api/transfer/spelling.h"

enum {
    READING_COUNT = 2,
    NULL_WORD_BYTES = 8,
    MISFIT_BYTES = 72,
};

/* What holds if the column is read in one way. */
struct guess_reading {
    uint32_t excluded_types;
    bool has_fractions;
    bool may_have_codes;
    size_t scale; /* Of the first number. */
    bool scales_differ;
    bool has_trailing_zeros;
};

/* A zeroed one has seen no value. */
struct type_guess {
    /* With decimal points and the day first; with decimal commas and the month first. */
    struct guess_reading readings[READING_COUNT];
    uint64_t value_count;
    uint64_t plain_count;      /* Of the values that are plainly numbers or dates. */
    char misfit[MISFIT_BYTES]; /* The start of the first value that no type but text holds. */
    bool has_points;
    bool has_commas;
    bool has_open_dates;             /* Such as 01/02/2024. */
    char null_word[NULL_WORD_BYTES]; /* One such as NA that has been set aside, or "". */
    struct type_guess *items;        /* Of JSON arrays and objects. */
    unsigned item_forms;             /* A bit for each form that an item has had. */
};

/* What the guesses of all columns share. Set `options`; the rest starts as zero. */
struct guesser {
    const struct options *options;
    struct spelling spellings[READING_COUNT];
    struct record members;
    /* Set these before deciding: by type_guess_show for each column, and from the file. */
    bool has_decimal_points;
    bool has_decimal_commas;
    char delimiter;
};

limpet_code type_guess_add(struct type_guess *guess, struct guesser *guesser, struct field value,
                           limpet_error *error);

/* Tells the guesser which decimal separator the column has, if it is certain. */
void type_guess_show(const struct type_guess *guess, struct guesser *guesser);

struct type_choice {
    limpet_type type;
    limpet_type item_type; /* Of a list, or of a map with keys of text. */
    struct habits habits;
    /* If the type is text only for want of an option: why, as the end of a sentence. Or NULL. */
    const char *doubt;
    const char *null_word; /* Or, if it is text only because of this word. */
    const char *misfit;    /* Or, if most values are numbers or dates, one that is not. */
};

struct type_choice type_guess_decide(const struct type_guess *guess, const struct guesser *guesser);

void type_guess_release(struct type_guess *guess);
void guesser_release(struct guesser *guesser);

#endif
