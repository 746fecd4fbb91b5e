#include "sasi/analysis/fingerprint.h"

#include <libstemmer.h>
#include <unictype.h>
#include <unistring/version.h>
#include <utf8proc.h>

#include "base/checksum.h"
#include "sasi/analysis/library_identity.h"
#include "sasi/analysis/term.h"

enum {
    /* Raise the first with any change to the terms of unanalysed values, the second for others. */
    PLAIN_VERSION = 1,
    ANALYSIS_VERSION = 2,
};

static uint64_t mix_text(uint64_t hash, const char *text)
{
    return checksum(text != NULL ? slice_from_string(text) : SLICE_EMPTY, hash);
}

static uint64_t mix_number(uint64_t hash, uint64_t number)
{
    uint8_t bytes[sizeof number];
    store_le64(bytes, number);
    return checksum(slice_make(bytes, sizeof bytes), hash);
}

/*
 * For a library that reports its version. Linked statically, the version has to do, or else every
 * new build of the application would rebuild its indexes.
 */
static uint64_t mix_shared_library(uint64_t hash, const void *constant)
{
    struct library_identity identity = library_identify((uintptr_t)constant);
    return identity.is_embedded ? hash : mix_number(hash, identity.hash);
}

/*
 * libstemmer reports no version, and no list of sample words catches every change of its stems. So
 * the file that holds it speaks for it, also if that is the application. Its function and its
 * table are both looked up, since a program can hold a stub of the one or a wrapper around it.
 */
static uint64_t mix_stemmer(uint64_t hash)
{
    hash = mix_number(hash, library_identify((uintptr_t)sb_stemmer_stem).hash);
    return mix_number(hash, library_identify((uintptr_t)sb_stemmer_list()).hash);
}

uint64_t fingerprint_compute(const struct index_config *config)
{
    const struct normalization *rules = &config->normalization;
    const uint8_t settings[] = {
        rules->compose ? ANALYSIS_VERSION : PLAIN_VERSION,
        TERM_BYTES_MAX,
        (uint8_t)config->type->kind,
        (uint8_t)config->mode,
        (uint8_t)config->analyzer,
        rules->compose,
        rules->strip_accents,
        rules->plain_punctuation,
        (uint8_t)rules->letter_case,
    };
    uint64_t hash = checksum(slice_make(settings, sizeof settings), 0);
    hash = checksum(slice_make(config->delimiter, config->delimiter_bytes), hash);
    hash = mix_text(hash, config->language.stemmer);
    hash = mix_text(hash, config->language.stop_words);
    if (index_config_has_elements(config)) {
        hash = mix_number(hash, config->part);
    }
    if (rules->compose) {
        hash = mix_text(hash, config->language.elisions);
        hash = mix_number(hash, config->language.has_dotless_i);
        hash = mix_text(mix_text(hash, utf8proc_version()), utf8proc_unicode_version());
        hash = mix_shared_library(hash, utf8proc_version());
    }
    if (config->analyzer == ANALYZER_STANDARD || config->analyzer == ANALYZER_PROSE) {
        hash = mix_number(hash, (uint64_t)_libunistring_version);
        hash = mix_shared_library(hash, uc_general_category_name(UC_CATEGORY_L));
    }
    return config->language.stemmer != NULL ? mix_stemmer(hash) : hash;
}
