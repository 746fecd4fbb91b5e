/* The parts of value_text.h, by subject. The parsers return false if the text is malformed. */
#ifndef LIMPET_MODEL_VALUE_TEXT_INTERNAL_H
#define LIMPET_MODEL_VALUE_TEXT_INTERNAL_H

#include "model/type.h"

/* Text is scanned with a decoder. These do not fail at its end. */

static inline bool text_at_digit(const struct decoder *text)
{
    return text->at < text->end && *text->at >= '0' && *text->at <= '9';
}

static inline bool text_accept(struct decoder *text, char expected)
{
    bool found = text->at < text->end && *text->at == (uint8_t)expected;
    text->at += found;
    return found;
}

/* Returns true for a minus. */
static inline bool text_accept_sign(struct decoder *text)
{
    return !text_accept(text, '+') && text_accept(text, '-');
}

/* Accepts the letters of `word`, which is in lower case, in any case. */
bool text_accept_word(struct decoder *text, const char *word);

MUST_CHECK bool integer_parse(struct slice text, int64_t *number);
/* Pads with zeros to `digits_min` digits, at most 19. */
void integer_format(int64_t number, size_t digits_min, struct buffer *out);

/* Works in the room after the contents of `scratch`. Also refuses a number beyond the type. */
MUST_CHECK bool real_parse(const struct type *type, struct slice text, struct buffer *scratch,
                           double *number);
void real_format(const struct type *type, double number, struct buffer *out);

/* For timestamp, date and time, with the numbers of value_to_integer. */
MUST_CHECK bool calendar_parse(const struct type *type, struct slice text, int64_t *number);
void calendar_format(const struct type *type, int64_t number, struct buffer *out);

MUST_CHECK enum status nested_parse(const struct type *type, struct slice text, struct buffer *out,
                                    struct error *error);
void nested_format(const struct type *type, struct slice value, struct buffer *out);

#endif
