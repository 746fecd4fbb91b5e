/*
 * Finds the longest symbol at a position without a branch. Each symbol of three bytes or more sits
 * in the one hash slot of its first few bytes, and a match tries the slots of a few prefix lengths
 * side by side. A symbol whose slot is taken is left out of the table.
 */
#ifndef LIMPET_SSTABLE_SYMBOL_ENCODER_H
#define LIMPET_SSTABLE_SYMBOL_ENCODER_H

#include "sstable/symbol_table.h"

enum {
    SYMBOL_SLOT_BITS = 15,
    SYMBOL_PIECE_BYTES = 2048, /* Text is parsed in pieces whose codes fit on the stack. */
};

/* A match is a symbol's size above its code, so that the greater match is the longer. */
struct symbol_encoder {
    struct symbol_table table;
    uint16_t slots[1 << SYMBOL_SLOT_BITS]; /* Matches; 0 where free. */
    uint16_t pairs[1 << 16]; /* For any two bytes, their symbol or else the literal of the first. */
};

/* Leaves only the literals. */
void symbol_encoder_reset(struct symbol_encoder *encoder);
/* Adds a symbol of at least two bytes, unless the table is full or the symbol's slot is taken. */
void symbol_encoder_add(struct symbol_encoder *encoder, uint64_t word, size_t size);

/* Writes the codes of a piece that is not empty, at most one for each byte, and returns their
 * number. */
size_t symbol_encoder_parse(const struct symbol_encoder *encoder, struct slice piece,
                            uint16_t *codes);

/* Appends `text` packed. If that saves nothing, appends nothing and returns false. */
MUST_CHECK bool symbol_encoder_pack(const struct symbol_encoder *encoder, struct slice text,
                                    struct buffer *out);

#endif
