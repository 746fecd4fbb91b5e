/* Checks of text. */
#ifndef LIMPET_MODEL_UTF8_H
#define LIMPET_MODEL_UTF8_H

#include "base/slice.h"

/* The size of the longest prefix that is ASCII. */
size_t utf8_ascii_prefix(struct slice text);
/* The size of the longest prefix that is UTF-8: shortest forms, no surrogates, up to U+10FFFF. */
size_t utf8_valid_prefix(struct slice text);

#endif
