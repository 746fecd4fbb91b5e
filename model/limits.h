/* The sizes above which input is refused. Decoders use them to bound what a file may claim. */
#ifndef LIMPET_MODEL_LIMITS_H
#define LIMPET_MODEL_LIMITS_H

enum {
    LIMIT_NAME_BYTES = 255,
    LIMIT_COLUMNS = 1024,
    LIMIT_KEY_COLUMNS = 32,  /* Partition and clustering columns together. */
    LIMIT_KEY_BYTES = 65535, /* A partition key; also the clustering values of a row. */
    LIMIT_VALUE_BYTES = 16 << 20,
    LIMIT_BATCH_BYTES = 64 << 20,
    LIMIT_STATEMENT_BYTES = 64 << 20,
    LIMIT_NESTING = 64,
    LIMIT_TYPE_DEPTH = 32,       /* list<int> is 1 deep. */
    LIMIT_FIELDS = 1024,         /* Of a tuple or a user-defined type. */
    LIMIT_TYPE_PARTS = 16384,    /* The types inside one type, counting each use. */
    LIMIT_NUMBER_DIGITS = 10000, /* Of a varint or a decimal. */
    LIMIT_CONDITIONS = 4096,     /* In one WHERE clause. */
    LIMIT_ASSIGNMENTS = 4096,    /* In one UPDATE or DELETE. */
    LIMIT_IN_VALUES = 65535,     /* In one list; also the keys that several lists multiply to. */
    LIMIT_TTL_S = 630720000,     /* Twenty years, as in Cassandra. */
};

#endif
