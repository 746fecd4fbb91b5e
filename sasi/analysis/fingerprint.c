#include "sasi/analysis/fingerprint.h"

#include <unistring/version.h>
#include <utf8proc.h>

#include "base/checksum.h"
#include "sasi/analysis/analyzer.h"

enum {
    /* Raise it with any change to this folder that alters the terms of some value. */
    ANALYSIS_VERSION = 1
};

/*
 * libstemmer reports no version, so its stems speak for it. The probes are inflected words of
 * many languages, and English ones that Snowball releases disagree on.
 */
static const char probe_words[] =
    "running generously skies added evening university organization geologist emergency pasted "
    "lateral dying häusern schülerinnen ergebnisse haeuser continuellement l'avion mauvaises "
    "canciones informacion abbandonato divano informações lichamelijke gelopen klokheten "
    "undervisningen havnedistriktene kirjoissamme házakban kitaplarımızdan copiilor știință "
    "красивейшими ёлками ανθρώπων والكتاب लड़कियों";

static uint64_t mix_text(uint64_t hash, const char *text)
{
    return checksum(text != NULL ? slice_from_string(text) : SLICE_EMPTY, hash);
}

static enum status mix_probes(const struct env *env, const struct index_config *config,
                              uint64_t *hash, struct error *error)
{
    struct index_config whole_terms = *config;
    whole_terms.mode = INDEX_PREFIX;
    struct analyzer *analyzer;
    TRY(analyzer_create(env, &whole_terms, &analyzer, error));
    struct slice_list terms;
    enum status status = analyzer_terms(analyzer, slice_from_string(probe_words), &terms, error);
    for (size_t i = 0; status == STATUS_OK && i < terms.count; i++) {
        *hash = checksum(terms.items[i], *hash);
    }
    analyzer_destroy(analyzer);
    return status;
}

enum status fingerprint_compute(const struct env *env, const struct index_config *config,
                                uint64_t *fingerprint, struct error *error)
{
    const struct normalization *rules = &config->normalization;
    const uint8_t settings[] = {
        ANALYSIS_VERSION,
        TERM_BYTES_MAX,
        (uint8_t)config->type->kind,
        (uint8_t)config->mode,
        (uint8_t)config->analyzer,
        rules->compose,
        rules->strip_accents,
        rules->plain_apostrophes,
        (uint8_t)rules->letter_case,
    };
    uint64_t hash = checksum(slice_make(settings, sizeof settings), 0);
    hash = checksum(slice_make(config->delimiter, config->delimiter_bytes), hash);
    hash = mix_text(hash, config->stemmer);
    hash = mix_text(hash, config->stop_words);
    if (rules->compose) {
        hash = mix_text(hash, utf8proc_unicode_version());
    }
    if (config->analyzer == ANALYZER_STANDARD) {
        /* libunistring does not name its Unicode version, so its own stands in. */
        uint8_t version[sizeof(uint32_t)];
        store_le32(version, (uint32_t)_libunistring_version);
        hash = checksum(slice_make(version, sizeof version), hash);
    }
    if (config->stemmer != NULL) {
        TRY(mix_probes(env, config, &hash, error));
    }
    *fingerprint = hash;
    return STATUS_OK;
}
