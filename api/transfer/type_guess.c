/*
 * Every type starts as a candidate, and each value excludes those that would not hold it. 1,234 and
 * 01/02/2024 can be read in two ways, so there are two sets of candidates, one for each reading. A
 * value such as 0,5 or 25/12/2024 empties one set, wherever in the file it stands. If both sets
 * last, and the readings differ, the column stays text and the user hears which option settles it.
 */
#include "api/transfer/type_guess.h"

#include <stdio.h>
#include <stdlib.h>

#include "api/transfer/json_split.h"
#include "api/transfer/support.h"
#include "api/transfer/value_class.h"

enum {
    WITH_POINTS,
    WITH_COMMAS,
    DAY_FIRST = WITH_POINTS,
    MONTH_FIRST = WITH_COMMAS,
};

#define NESTED_TYPES (TYPE_BIT(LIST) | TYPE_BIT(MAP))

static uint32_t candidates(const struct type_guess *guess, size_t reading)
{
    return ~guess->readings[reading].excluded_types;
}

static uint32_t any_candidates(const struct type_guess *guess)
{
    return candidates(guess, 0) | candidates(guess, 1);
}

static struct habits habits_of(const struct options *options, limpet_type type, size_t reading)
{
    struct habits habits = habits_from_options(options, type);
    if (habits.decimal_separator == 0) {
        habits.decimal_separator = reading == WITH_POINTS ? '.' : ',';
    }
    if (habits.first_in_date == 0) {
        habits.first_in_date = reading == DAY_FIRST ? 'd' : 'm';
    }
    return habits;
}

/* Returns the value in CQL's spelling, or an empty one. */
static struct field read_as(struct guesser *guesser, limpet_type type, size_t reading,
                            struct field value)
{
    struct spelling *spelling = &guesser->spellings[reading];
    spelling->options = guesser->options;
    spelling->type = type;
    spelling->habits = habits_of(guesser->options, type, reading);
    return respell(spelling, &value) == NULL ? value : field_of("");
}

static bool holds(struct field value, char byte)
{
    return memchr(value.text, byte, value.size) != NULL;
}

static uint32_t note_number(struct guess_reading *reading, struct number_class class, bool is_first)
{
    reading->has_fractions |= class.scale > 0;
    reading->may_have_codes |= class.may_be_code;
    reading->scale = is_first ? class.scale : reading->scale;
    reading->scales_differ |= class.scale != reading->scale;
    reading->has_trailing_zeros |= class.has_trailing_zero && !class.has_exponent;
    return class.types;
}

/* A plus sign, a space or an apostrophe among digits is more often a telephone number's. */
static bool may_be_number(const struct options *options, struct field value)
{
    const char *thousands = options->thousands_separator;
    return value.text[0] != '+' &&
           ((!holds(value, ' ') && !holds(value, '\'')) || thousands != NULL);
}

static void fit_number(struct type_guess *guess, struct guesser *guesser, struct field value,
                       uint32_t fits[READING_COUNT])
{
    bool is_json = value.form == FORM_JSON_NUMBER;
    struct number_class class = classify_number(value);
    bool is_plain = is_json || (class.types & TYPE_BIT(VARINT)) != 0;
    if (!is_plain && !may_be_number(guesser->options, value)) {
        return;
    }
    guess->has_points |= !is_plain && holds(value, '.');
    guess->has_commas |= !is_plain && holds(value, ',');
    for (size_t at = 0; at < READING_COUNT; at++) {
        if ((candidates(guess, at) & NUMBER_TYPES) == 0) {
            continue;
        }
        if (!is_plain) {
            struct field number = read_as(guesser, LIMPET_TYPE_DOUBLE, at, value);
            /* What was left as it is has only this reading if it has decimal points. */
            bool has_points = guesser->spellings[at].habits.decimal_separator == '.';
            class = has_points || number.text != value.text ? classify_number(number)
                                                            : (struct number_class){0};
        }
        fits[at] |= note_number(&guess->readings[at], class, guess->value_count == 0);
    }
}

static void fit_date(struct type_guess *guess, struct guesser *guesser, struct field value,
                     uint32_t fits[READING_COUNT])
{
    const struct options *options = guesser->options;
    if (options->datetime_format == NULL && options->date_format == NULL) {
        uint32_t types = classify_date(value);
        /* 2024.1.2 is a version. */
        bool is_version = value.size > 4 && value.size < strlen("2024.01.02") &&
                          value.text[4] == '.' && is_digit(value.text[1]) &&
                          is_digit(value.text[2]);
        if (types != 0 || is_version) {
            fits[DAY_FIRST] |= types;
            fits[MONTH_FIRST] |= types;
            return;
        }
    } else if (classify_number(value).types != 0 && value.size < strlen("20240131")) {
        /* strptime would read a short number as a date too. */
        return;
    }
    struct field dates[READING_COUNT];
    for (size_t at = 0; at < READING_COUNT; at++) {
        dates[at] = read_as(guesser, LIMPET_TYPE_TIMESTAMP, at, value);
        fits[at] |= classify_date(dates[at]);
    }
    bool differ =
        dates[0].size != dates[1].size || memcmp(dates[0].text, dates[1].text, dates[0].size) != 0;
    /* Wherever dates have points, the day comes first. */
    bool has_points = value.size > 2 && (value.text[1] == '.' || value.text[2] == '.');
    guess->has_open_dates |= differ && !has_points;
}

static bool is_boolean(const struct options *options, struct field value)
{
    const struct names *words = &options->boolean_words;
    return field_spells(value, words->count > 0 ? words->items[0].text : "true") ||
           field_spells(value, words->count > 0 ? words->items[1].text : "false");
}

/* 12:30 alone may be a score or a length of time. */
static uint32_t fit_time(struct guesser *guesser, struct field value)
{
    return holds(value, ':') && value.size > strlen("12:30")
               ? classify_time(read_as(guesser, LIMPET_TYPE_TIME, 0, value))
               : 0;
}

static void fit_scalar(struct type_guess *guess, struct guesser *guesser, struct field value,
                       uint32_t fits[READING_COUNT])
{
    uint32_t wanted = any_candidates(guess);
    bool is_string = value.form == FORM_JSON_STRING;
    uint32_t types = 0;
    if (value.form == FORM_JSON_BOOLEAN) {
        types = TYPE_BIT(BOOLEAN);
    } else if (value.form == FORM_JSON_NUMBER) {
        fit_number(guess, guesser, value, fits);
    } else {
        if (!is_string && (wanted & NUMBER_TYPES) != 0) {
            fit_number(guess, guesser, value, fits);
        }
        if ((wanted & DATE_TYPES) != 0) {
            fit_date(guess, guesser, value, fits);
        }
        if (!is_string && (wanted & TYPE_BIT(BOOLEAN)) != 0 &&
            is_boolean(guesser->options, value)) {
            types |= TYPE_BIT(BOOLEAN);
        }
        types |= (wanted & TYPE_BIT(TIME)) != 0 ? fit_time(guesser, value) : 0;
        types |= (wanted & TYPE_BIT(UUID)) != 0 ? classify_uuid(value) : 0;
    }
    fits[0] |= types;
    fits[1] |= types;
}

static int compare_names(const void *a, const void *b)
{
    const struct field *first = a;
    const struct field *second = b;
    if (first->size != second->size) {
        return first->size < second->size ? -1 : 1;
    }
    return memcmp(first->text, second->text, first->size);
}

/* Sorts the members of an object, each a name and a value. */
static bool repeats_a_name(struct record *members)
{
    if (members->count > 2) {
        qsort(members->fields, members->count / 2, 2 * sizeof *members->fields, compare_names);
    }
    for (size_t at = 2; at < members->count; at += 2) {
        if (compare_names(&members->fields[at - 2], &members->fields[at]) == 0) {
            return true;
        }
    }
    return false;
}

/* An array or object of scalars of one kind, with no null among them, can be a list or a map. */
static limpet_code fit_nested(struct type_guess *guess, struct guesser *guesser, struct field value,
                              uint32_t *types, limpet_error *error)
{
    size_t step = value.form == FORM_JSON_ARRAY ? 1 : 2;
    *types = any_candidates(guess) & (step == 1 ? TYPE_BIT(LIST) : TYPE_BIT(MAP));
    if (*types == 0) {
        return LIMPET_OK;
    }
    if (guess->items == NULL && (guess->items = calloc(1, sizeof *guess->items)) == NULL) {
        return FAIL_MEMORY(error);
    }
    struct record *members = &guesser->members;
    if (!json_split(members, value) || (step == 2 && repeats_a_name(members))) {
        *types = 0;
        return string_check(&members->unescaped, error);
    }
    for (size_t at = step - 1; at < members->count && *types != 0; at += step) {
        struct field item = members->fields[at];
        guess->item_forms |= 1U << item.form;
        bool is_scalar = item.form != FORM_JSON_ARRAY && item.form != FORM_JSON_OBJECT;
        if (item.text == NULL || !is_scalar || guess->item_forms != 1U << item.form) {
            *types = 0;
        } else {
            TRY(type_guess_add(guess->items, guesser, item, error));
        }
    }
    return LIMPET_OK;
}

static bool is_not_finite(struct field value)
{
    static const char *const words[] = {"NaN", "nan",  "Infinity", "-Infinity",
                                        "inf", "-inf", "Inf",      "-Inf"};
    for (size_t at = 0; value.form != FORM_JSON_STRING && at < COUNT_OF(words); at++) {
        if (field_equals(value, words[at])) {
            return true;
        }
    }
    return false;
}

/* Returns whether the value is one that says nothing of the type by itself. */
static bool set_aside(struct type_guess *guess, const struct options *options, struct field value)
{
    if (is_digit(value.text[value.size - 1])) {
        return false;
    }
    if (options->null_text != NULL && field_equals(value, options->null_text)) {
        return true;
    }
    if (is_not_finite(value)) {
        guess->readings[0].excluded_types |= ~TYPE_BIT(DOUBLE);
        guess->readings[1].excluded_types |= ~TYPE_BIT(DOUBLE);
        return true;
    }
    if (value.size < NULL_WORD_BYTES && is_null_word(value)) {
        memcpy(guess->null_word, value.text, value.size);
        guess->null_word[value.size] = '\0';
        return true;
    }
    return false;
}

/* Goes on after the column has turned out to be text, to learn whether that is an accident. */
static void count_value(struct type_guess *guess, struct field value)
{
    bool is_plain = value.size > 0 && (is_digit(value.text[0]) || value.text[0] == '-') &&
                    ((value.form != FORM_JSON_STRING && classify_number(value).types != 0) ||
                     classify_date(value) != 0);
    guess->value_count++;
    guess->plain_count += is_plain;
    if (!is_plain && guess->misfit[0] == '\0') {
        (void)snprintf(guess->misfit, sizeof guess->misfit, "'%.*s'", shown_size(value),
                       value.text);
    }
}

limpet_code type_guess_add(struct type_guess *guess, struct guesser *guesser, struct field value,
                           limpet_error *error)
{
    value = field_trim(value);
    if (value.size == 0 && value.form != FORM_JSON_STRING) {
        return LIMPET_OK;
    }
    if (any_candidates(guess) == 0) {
        count_value(guess, value);
        return LIMPET_OK;
    }
    if (value.size > 0 && set_aside(guess, guesser->options, value)) {
        return LIMPET_OK;
    }
    uint32_t fits[READING_COUNT] = {0};
    if (value.form == FORM_JSON_ARRAY || value.form == FORM_JSON_OBJECT) {
        TRY(fit_nested(guess, guesser, value, &fits[0], error));
        fits[1] = fits[0];
    } else if (value.size > 0) {
        fit_scalar(guess, guesser, value, fits);
    }
    for (size_t at = 0; at < READING_COUNT; at++) {
        guess->readings[at].excluded_types |= ~fits[at];
        TRY(string_check(&guesser->spellings[at].rewritten, error));
    }
    if (any_candidates(guess) == 0) {
        count_value(guess, value);
    } else {
        guess->value_count++;
        guess->plain_count += (any_candidates(guess) & (NUMBER_TYPES | DATE_TYPES)) != 0;
    }
    return LIMPET_OK;
}

static bool reads_numbers(const struct type_guess *guess, size_t reading)
{
    return guess->value_count > 0 && (candidates(guess, reading) & NUMBER_TYPES) != 0;
}

/* 192.168.100.200 is an address, and "1,2" among commas may be a list. */
static bool shows_decimal_commas(const struct type_guess *guess, const struct guesser *guesser)
{
    return reads_numbers(guess, WITH_COMMAS) && !reads_numbers(guess, WITH_POINTS) &&
           guess->readings[WITH_COMMAS].has_fractions &&
           (guesser->delimiter != ',' || guess->has_points);
}

void type_guess_show(const struct type_guess *guess, struct guesser *guesser)
{
    guesser->has_decimal_points |= reads_numbers(guess, WITH_POINTS) &&
                                   !reads_numbers(guess, WITH_COMMAS) &&
                                   guess->readings[WITH_POINTS].has_fractions;
    guesser->has_decimal_commas |= shows_decimal_commas(guess, guesser);
}

/* Returns the reading, or READING_COUNT if it is in doubt. */
static size_t choose_number_reading(const struct type_guess *guess, const struct guesser *guesser)
{
    if (options_decimal_separator(guesser->options) != 0 || !reads_numbers(guess, WITH_COMMAS)) {
        return WITH_POINTS;
    }
    if (!reads_numbers(guess, WITH_POINTS)) {
        return guesser->has_decimal_commas ? WITH_COMMAS : READING_COUNT;
    }
    bool doubts_points =
        guesser->has_decimal_commas || (guesser->delimiter == ';' && !guesser->has_decimal_points);
    return guess->has_commas || (guess->has_points && doubts_points) ? READING_COUNT : WITH_POINTS;
}

static limpet_type narrowest_type(const struct guess_reading *reading)
{
    static const limpet_type types[] = {
        LIMPET_TYPE_DATE,   LIMPET_TYPE_TIMESTAMP, LIMPET_TYPE_BOOLEAN, LIMPET_TYPE_BIGINT,
        LIMPET_TYPE_VARINT, LIMPET_TYPE_DOUBLE,    LIMPET_TYPE_DECIMAL, LIMPET_TYPE_TIME,
        LIMPET_TYPE_UUID,   LIMPET_TYPE_LIST,      LIMPET_TYPE_MAP,
    };
    uint32_t left = ~reading->excluded_types;
    /* 1e3 is a number beside 999.5, but 12E4 beside 1234 is more often a code. */
    if (reading->may_have_codes && !reading->has_fractions) {
        left &= ~NUMBER_TYPES;
    }
    /* Zeros that pad every value to one width say nothing, but 1.10 beside 1.1 may differ from it.
     */
    if (reading->has_trailing_zeros && reading->scales_differ && (left & TYPE_BIT(DECIMAL)) != 0) {
        left &= ~TYPE_BIT(DOUBLE);
    }
    for (size_t at = 0; at < COUNT_OF(types); at++) {
        if ((left >> types[at] & 1) != 0) {
            return types[at];
        }
    }
    return LIMPET_TYPE_TEXT;
}

struct type_choice type_guess_decide(const struct type_guess *guess, const struct guesser *guesser)
{
    struct type_choice choice = {.type = LIMPET_TYPE_TEXT};
    uint32_t left = guess->value_count > 0 ? any_candidates(guess) : 0;
    size_t reading = 0;
    if (left == 0 || guess->null_word[0] != '\0') {
        bool is_mostly_plain = 2 * guess->plain_count > guess->value_count;
        choice.null_word = left != 0 ? guess->null_word : NULL;
        choice.misfit =
            left == 0 && is_mostly_plain && guess->misfit[0] != '\0' ? guess->misfit : NULL;
        return choice;
    }
    if ((left & DATE_TYPES) != 0) {
        reading = (candidates(guess, DAY_FIRST) & DATE_TYPES) != 0 ? DAY_FIRST : MONTH_FIRST;
        if (reading == DAY_FIRST && guess->has_open_dates &&
            (candidates(guess, MONTH_FIRST) & DATE_TYPES) != 0) {
            choice.doubt = "its dates may have the day or the month first; DATETIMEFORMAT = "
                           "'%d/%m/%Y' or '%m/%d/%Y' settles it";
            return choice;
        }
    } else if ((left & NUMBER_TYPES) != 0) {
        reading = choose_number_reading(guess, guesser);
        if (reading == READING_COUNT) {
            choice.doubt = "its separators may mark decimals or thousands; if these are numbers, "
                           "DECIMALSEP = '.' or ',' settles it";
            return choice;
        }
    }
    choice.type = narrowest_type(&guess->readings[reading]);
    choice.habits = habits_of(guesser->options, LIMPET_TYPE_TIMESTAMP, reading);
    if ((left & NESTED_TYPES) != 0) {
        /* Items are read without habits, so those that would need one stay text. */
        struct type_choice items = type_guess_decide(guess->items, guesser);
        bool needs_habit = guess->items->has_open_dates || items.habits.first_in_date == 'm';
        choice.item_type = needs_habit ? LIMPET_TYPE_TEXT : items.type;
    }
    return choice;
}

void type_guess_release(struct type_guess *guess)
{
    free(guess->items);
}

void guesser_release(struct guesser *guesser)
{
    for (size_t at = 0; at < READING_COUNT; at++) {
        string_release(&guesser->spellings[at].rewritten);
    }
    record_release(&guesser->members);
}
