/* The root of an SSTable: its properties and its layout, as tagged parts. */
#ifndef LIMPET_SSTABLE_SSTABLE_ROOT_H
#define LIMPET_SSTABLE_SSTABLE_ROOT_H

#include "base/block_file.h"
#include "sstable/sstable_layout.h"
#include "sstable/sstable_properties.h"

enum {
    SSTABLE_KIND = 0x54535353, /* "SSST" */
    SSTABLE_FORMAT_VERSION = 2,
};

static inline struct block_file_label sstable_label(uint64_t identity)
{
    return (struct block_file_label){SSTABLE_KIND, SSTABLE_FORMAT_VERSION, identity};
}

void sstable_root_encode(const struct sstable_properties *properties,
                         const struct sstable_layout *layout, struct buffer *out);

/*
 * On success every section lies in the payload and has the size that the properties call for.
 * `properties` and `layout` start zeroed. The caller releases the layout's columns, also after a
 * failure.
 */
MUST_CHECK enum status sstable_root_decode(const struct block_file *file,
                                           struct sstable_properties *properties,
                                           struct sstable_layout *layout, struct error *error);

/* The steps that the reader of version 1 shares. */
void sstable_properties_encode(const struct sstable_properties *properties, struct buffer *out);
void sstable_properties_decode(struct decoder *decoder, struct sstable_properties *properties);
struct sstable_section sstable_section_decode(struct decoder *decoder,
                                              const struct block_file *file);
/* Checks the sections of both versions, and completes the properties. Fails unless `sound`. */
MUST_CHECK enum status sstable_root_accept(const struct block_file *file, bool sound,
                                           struct sstable_properties *properties,
                                           const struct sstable_layout *layout,
                                           struct error *error);

#endif
