/* Cuts CQL text into lexemes. It never fails or allocates: bad text is a lexeme too. */
#ifndef LIMPET_API_CQL_LEXER_H
#define LIMPET_API_CQL_LEXER_H

#include "api/cql/fault.h"
#include "base/slice.h"

enum lexeme_kind {
    LEXEME_END,
    LEXEME_WORD,        /* A keyword, or a name without quotes. */
    LEXEME_QUOTED_NAME, /* "name" */
    LEXEME_STRING,      /* 'text' or $$text$$ */
    LEXEME_INTEGER,
    LEXEME_REAL,
    LEXEME_DURATION, /* But those that look like a name, such as P1D, are words. */
    LEXEME_UUID,
    LEXEME_BLOB,         /* 0x and hexadecimal digits. */
    LEXEME_SYMBOL,       /* An operator, or any other one character. */
    LEXEME_MALFORMED,    /* A number that runs into letters. */
    LEXEME_UNTERMINATED, /* A quote or comment that is open at the end of the text. */
};

struct lexeme {
    enum lexeme_kind kind;
    struct slice text; /* As written, with any quotes. */
    struct text_place place;
};

struct lexer {
    struct slice rest;
    struct text_place place;
};

struct lexer lexer_make(struct slice text);
struct lexeme lexer_next(struct lexer *lexer);

/* Whether the lexeme is that symbol, or that keyword in any letter case. */
bool lexeme_is(const struct lexeme *lexeme, const char *spelling);
/* Whether it is one of Cassandra's keywords that need quotes to be a name. */
bool lexeme_is_reserved(const struct lexeme *lexeme);

/* See limpet_statement_size. */
size_t lexer_statement_size(struct slice text);

#endif
