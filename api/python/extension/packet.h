/*
 * A sequence of values in plain memory: the form in which parameters, rows and messages cross
 * between the code that holds the interpreter lock and the code that does not. An append that
 * cannot get memory sets `failed`, so a caller adds many values and checks once.
 */
#ifndef LIMPET_API_PYTHON_PACKET_H
#define LIMPET_API_PYTHON_PACKET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    PACKET_LEAST_BYTES = 512
};

/* Each but the first two names the limpet_bind call that takes it. */
enum item_kind {
    ITEM_NULL,
    ITEM_UNSET,
    ITEM_INT64,
    ITEM_DOUBLE,
    ITEM_TEXT,
    ITEM_BYTES,
};

struct item {
    enum item_kind kind;
    const char *data; /* Not aligned. */
    size_t size;
};

/* Zeroed, it is empty. Each item is a byte for its kind, its size, and its data. */
struct packet {
    char *data;
    size_t size;
    size_t capacity;
    bool failed;
};

static inline void packet_release(struct packet *packet)
{
    free(packet->data);
    *packet = (struct packet){0};
}

static inline void packet_clear(struct packet *packet)
{
    packet->size = 0;
    packet->failed = false;
}

static inline void packet_add(struct packet *packet, enum item_kind kind, const void *data,
                              size_t size)
{
    size_t end = packet->size + 1 + sizeof size + size;
    if (end > packet->capacity) {
        size_t capacity = end + end / 2 + PACKET_LEAST_BYTES;
        char *grown = realloc(packet->data, capacity);
        if (grown == NULL) {
            packet->failed = true;
            return;
        }
        packet->data = grown;
        packet->capacity = capacity;
    }
    char *at = packet->data + packet->size;
    *at = (char)kind;
    memcpy(at + 1, &size, sizeof size);
    if (data != NULL) {
        memcpy(at + 1 + sizeof size, data, size);
    }
    packet->size = end;
}

/* Adds a null for NULL. */
static inline void packet_add_string(struct packet *packet, const char *text)
{
    packet_add(packet, text != NULL ? ITEM_TEXT : ITEM_NULL, text, text != NULL ? strlen(text) : 0);
}

/* Reads the item at `*offset`, and moves that to the next. */
static inline struct item packet_read(const struct packet *packet, size_t *offset)
{
    const char *at = packet->data + *offset;
    struct item item = {(enum item_kind)at[0], at + 1 + sizeof item.size, 0};
    memcpy(&item.size, at + 1, sizeof item.size);
    *offset += 1 + sizeof item.size + item.size;
    return item;
}

#endif
