/* Checks one JSON value and cuts it into its members. Numbers keep the digits that they have. */
#ifndef LIMPET_API_TRANSFER_JSON_SPLIT_H
#define LIMPET_API_TRANSFER_JSON_SPLIT_H

#include "api/transfer/record.h"

enum {
    JSON_DEPTH_MAX = 64
};

#define JSON_TOO_DEEP "arrays and objects are nested more than 64 deep"

/* Empties the record, and makes room to split so many bytes into it. False without memory. */
bool json_split_begin(struct record *record, size_t size);

/*
 * Adds the elements of an array, each name and value of an object, or a lone string. Nested arrays
 * and objects stay whole, as their text. Malformed text sets the record's fault, and moves its line
 * to the place.
 */
void json_split_append(struct record *record, const char *text, size_t size);

/* Does both for a nested value. Returns whether the record now holds its members. */
bool json_split(struct record *record, struct field value);

#endif
