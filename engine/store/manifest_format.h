/* What the manifest's writer and reader agree on. See docs/formats/manifest.md. */
#ifndef LIMPET_ENGINE_STORE_MANIFEST_FORMAT_H
#define LIMPET_ENGINE_STORE_MANIFEST_FORMAT_H

#define MANIFEST_MAGIC "LIMPETMF"

enum {
    MANIFEST_FORMAT_VERSION = 2,
    MANIFEST_MAGIC_BYTES = 8,
    MANIFEST_HEADER_BYTES = MANIFEST_MAGIC_BYTES + 4,
    MANIFEST_CHECKSUM_BYTES = 8,
    MANIFEST_CHECKSUM_SEED = 0,
};

/* A checkpoint and an edit are both a list of items, each a tag and sized contents. */
enum manifest_tag {
    MANIFEST_TAG_COUNTERS = 1,
    MANIFEST_TAG_LOGS = 2,
    MANIFEST_TAG_KEYSPACE = 3,
    MANIFEST_TAG_DROPPED_KEYSPACE = 4,
    MANIFEST_TAG_TABLE = 5,
    MANIFEST_TAG_DROPPED_TABLE = 6,
    /* A reader passes over an item that it does not know, if its tag is at least this. */
    MANIFEST_TAG_OPTIONAL = 64,
};

#endif
