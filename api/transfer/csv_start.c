/*
 * The first records are read under each likely delimiter, and each reading gets a score. The names
 * of columns are the best evidence. Without them, a record scores if it has the right number of
 * fields and no field is absurd for its column. A table that is yet to be made has neither names
 * nor types, so there the right number of fields is the most common one.
 */
#include "api/transfer/csv_start.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

#include "api/transfer/spelling.h"
#include "api/transfer/support.h"

enum {
    SAMPLE_RECORDS = 50,
    FULL_SCORE = 2, /* A record with a stray quote gets half of it. */
    CLOSE_PERCENT = 90,
};

static const char delimiters[] = ",;\t|";

/* What matters of one record. */
struct sample {
    struct cursor before;
    uint64_t line;
    bool follows_gap; /* A blank line is above it. */
    bool is_spaced;   /* It reads "a, b, c". */
    size_t count;
    size_t filled;
    size_t width;   /* Up to the last filled field. */
    size_t known;   /* Fields that name a column. */
    size_t numbers; /* Fields that look like a number or a date. */
    size_t score;   /* If its count of fields is right. */
};

/* What the start of the file looks like under one delimiter. */
struct reading {
    char delimiter;
    struct sample samples[SAMPLE_RECORDS];
    size_t sample_count;
    size_t field_count; /* What a record should have. */
    size_t header;      /* Among the samples, or NO_NAME. */
    size_t known;
    size_t score;
};

struct search {
    struct job *job;
    const struct expectation *expected;
    struct csv_dialect dialect;
    struct cursor cursor;
    struct record record;
    bool has_cqlsh_escapes;
};

bool is_skipped_position(const struct options *options, size_t position)
{
    char number[sizeof "18446744073709551615"];
    if (options->skipped_columns.count == 0) {
        return false;
    }
    (void)snprintf(number, sizeof number, "%zu", position + 1);
    return names_find_exact(&options->skipped_columns, field_of(number)) != NO_NAME;
}

static bool holds_any(struct field field, const char *bytes)
{
    for (; field.size > 0 && *bytes != '\0'; bytes++) {
        if (memchr(field.text, *bytes, field.size) != NULL) {
            return true;
        }
    }
    return false;
}

static bool looks_like_number(struct field field)
{
    for (size_t at = 0; at < field.size; at++) {
        if (!is_digit(field.text[at]) &&
            strchr(at > 0 ? ".,-+/: TZ" : "-", field.text[at]) == NULL) {
            return false;
        }
    }
    return holds_any(field, "0123456789");
}

/* Whether a field cannot be of this type, as it holds what a wrong split leaves behind. */
static bool is_absurd(struct field field, limpet_type type)
{
    if (is_text_type(type) || is_nested_type(type)) {
        return false;
    }
    bool has_comma = holds_any(field, ",");
    return holds_any(field, ";\t|") ||
           (has_comma && !is_calendar_type(type) && !looks_like_number(field));
}

/* A space before a quote is no part of the field, so a quoted field shows nothing. */
static bool has_spaced_delimiters(const struct record *record)
{
    bool has_space = false;
    for (size_t at = 0; at < record->count; at++) {
        const struct field *field = &record->fields[at];
        bool is_spaced = field->form == FORM_BARE && field->size > 0 && field->text[0] == ' ';
        if (field->form == FORM_BARE && is_spaced != (at > 0)) {
            return false;
        }
        has_space |= is_spaced;
    }
    return has_space;
}

static void measure(struct search *search, bool counts_names, struct sample *sample)
{
    const struct options *options = search->job->options;
    const struct expectation *expected = search->expected;
    const struct record *record = &search->record;
    sample->line = record->line;
    sample->is_spaced = has_spaced_delimiters(record);
    sample->count = record->count;
    sample->score = record->fault == NULL ? FULL_SCORE : 0;
    for (size_t at = 0, column = 0; at < record->count; at++) {
        struct field field = field_trim(record->fields[at]);
        bool is_skipped = is_skipped_position(options, at);
        bool is_typed = !is_skipped && expected != NULL && column < expected->names.count;
        column += !is_skipped;
        if (field.size == 0) {
            continue;
        }
        sample->filled++;
        sample->width = at + 1;
        sample->numbers += looks_like_number(field);
        sample->known +=
            counts_names && (names_find(&expected->names, field) != NO_NAME ||
                             (!looks_like_number(field) &&
                              names_find(&options->skipped_columns, field) != NO_NAME));
        if (is_typed && is_absurd(field, expected->types[column - 1])) {
            sample->score = 0;
        }
        if (field.form == FORM_BARE && holds_any(field, (char[]){search->dialect.quote, '\0'})) {
            sample->score = sample->score > 0 ? FULL_SCORE / 2 : 0;
            search->has_cqlsh_escapes |= memmem(field.text, field.size, "\\\"", 2) != NULL;
        }
    }
}

static void take_samples(struct search *search, struct reading *reading)
{
    const struct options *options = search->job->options;
    struct csv_dialect dialect = search->dialect;
    dialect.delimiter = reading->delimiter;
    struct cursor cursor = search->cursor;
    bool counts_names = search->expected != NULL && options->header != false;
    while (reading->sample_count < SAMPLE_RECORDS) {
        struct sample sample = {.before = cursor};
        if (csv_read(&dialect, &cursor, &search->record) != READ_RECORD) {
            break;
        }
        measure(search, counts_names, &sample);
        sample.follows_gap = sample.line > sample.before.line;
        reading->samples[reading->sample_count++] = sample;
        /* Only HEADER = true lets a full row be a title. */
        counts_names = counts_names && sample.known < search->expected->names.count &&
                       (sample.filled < search->expected->names.count || options->header == true);
    }
}

static size_t most_common_count(const struct reading *reading)
{
    size_t best = 1;
    size_t best_votes = 0;
    for (size_t at = 0; at < reading->sample_count; at++) {
        size_t count = reading->samples[at].count;
        size_t votes = 0;
        for (size_t other = 0; other < reading->sample_count; other++) {
            votes += reading->samples[other].count == count;
        }
        if (count > 1 && (votes > best_votes || (votes == best_votes && count > best))) {
            best = count;
            best_votes = votes;
        }
    }
    return best;
}

/* The record that names the most columns, among those that can be the header of a known table. */
static size_t find_named_header(const struct options *options, const struct reading *reading)
{
    bool is_listed = options->columns.count > 0;
    size_t header = NO_NAME;
    size_t filled_above = 0;
    for (size_t at = 0; at < reading->sample_count; at++) {
        const struct sample *sample = &reading->samples[at];
        bool is_named =
            options->header == true ? sample->known > 0 : 2 * sample->known > sample->filled;
        bool is_wide = filled_above < sample->filled && sample->width >= options->columns.count;
        /* With a list the names do not matter, so a first line that has one is no title. */
        bool is_first_of_list = options->header == true && is_listed && at == 0 &&
                                sample->count >= options->columns.count;
        bool may_be_header = is_wide || is_first_of_list || (options->header == true && !is_listed);
        if (is_named && may_be_header &&
            (header == NO_NAME || sample->known > reading->samples[header].known)) {
            header = at;
        }
        filled_above = sample->filled > filled_above ? sample->filled : filled_above;
        if (options->skipped_lines != UNSET) {
            break;
        }
    }
    return header;
}

/*
 * Without names to go by, lines are a title only on good evidence. They are narrow, and the record
 * under them has no number, although the next one has or a blank line sets it apart.
 */
static size_t find_unnamed_header(const struct options *options, const struct reading *reading)
{
    const struct sample *samples = reading->samples;
    size_t filled_max = 0;
    for (size_t at = 0; at < reading->sample_count; at++) {
        filled_max = samples[at].filled > filled_max ? samples[at].filled : filled_max;
    }
    for (size_t at = 1; options->skipped_lines == UNSET && at + 1 < reading->sample_count; at++) {
        const struct sample *above = &samples[at - 1];
        bool is_apart = samples[at].follows_gap && !samples[at + 1].follows_gap;
        bool is_short = above->count < reading->field_count;
        bool is_narrow = is_short || (above->width == 1 && filled_max > 1);
        bool is_full = samples[at].count >= reading->field_count && samples[at].filled > 1;
        bool is_over_numbers = samples[at + 1].numbers > 0;
        /* A column list vouches for the number of fields, which a header must have too. */
        bool is_refuted = is_short && options->columns.count > 0;
        if (is_full && samples[at].numbers == 0 && samples[at].filled >= above->filled &&
            (is_narrow ? is_apart || is_over_numbers || is_refuted : is_apart && is_over_numbers)) {
            return at;
        }
        if (!is_narrow) {
            break;
        }
    }
    return 0;
}

static void read_under(struct search *search, char delimiter, struct reading *reading)
{
    const struct options *options = search->job->options;
    const struct expectation *expected = search->expected;
    *reading = (struct reading){.delimiter = delimiter, .header = NO_NAME};
    take_samples(search, reading);
    reading->field_count = expected != NULL ? expected->names.count : most_common_count(reading);
    for (size_t at = 0; expected != NULL && at < reading->field_count; at++) {
        reading->field_count += is_skipped_position(options, at);
    }
    if (expected != NULL && options->header != false) {
        reading->header = find_named_header(options, reading);
        reading->known = reading->header != NO_NAME ? reading->samples[reading->header].known : 0;
    }
    bool has_header = expected != NULL ? options->header == true : options->header != false;
    if (has_header && reading->header == NO_NAME) {
        reading->header = find_unnamed_header(options, reading);
    }
    /* Any file would fit one column under a delimiter that it does not hold. */
    size_t first = reading->header != NO_NAME ? reading->header : 0;
    if (reading->field_count == 1 || (expected == NULL && reading->samples[first].count == 1)) {
        return;
    }
    for (size_t at = 0; at < reading->sample_count; at++) {
        const struct sample *sample = &reading->samples[at];
        bool fits = sample->count >= reading->field_count && sample->width <= reading->field_count;
        reading->score += fits ? sample->score : 0;
    }
}

/* Consumes a first line such as "sep=;", which spreadsheets obey, and returns its character. */
static char read_delimiter_line(struct cursor *cursor)
{
    if (!field_spells((struct field){cursor->at, strlen("sep="), FORM_BARE}, "sep=")) {
        return 0;
    }
    const char *named = cursor->at + strlen("sep=");
    if (!(isascii(*named) && ispunct(*named)) && *named != '\t') {
        return 0;
    }
    const char *end = named + strspn(named, (char[]){*named, '\0'});
    if (*end != '\r' && *end != '\n') {
        return 0;
    }
    cursor->at = end + (end[0] == '\r' && end[1] == '\n' ? 2 : 1);
    cursor->line++;
    return *named;
}

static const char *spell_delimiter(char delimiter)
{
    static const char *const spellings[] = {"','", "';'", "'\\t'", "'|'"};
    return spellings[strchr(delimiters, delimiter) - delimiters];
}

/* Commas also occur in numbers and prose, so without a header they must win clearly. */
static bool is_rival(const struct reading *best, size_t rival_score)
{
    bool must_win_clearly = best->delimiter == ',' && best->header == NO_NAME;
    return best->known == 0 && rival_score > 0 &&
           100 * rival_score >= (must_win_clearly ? CLOSE_PERCENT : 100) * best->score;
}

static limpet_code choose_reading(struct search *search, struct reading *best, limpet_error *error)
{
    const struct options *options = search->job->options;
    char declared = read_delimiter_line(&search->cursor);
    char given = options->delimiter != 0 ? options->delimiter : declared;
    read_under(search, given != 0 ? given : ',', best);
    if (given != 0 || search->dialect.is_cqlsh) {
        return LIMPET_OK;
    }
    size_t scores[sizeof delimiters] = {best->score};
    for (size_t at = 1; delimiters[at] != '\0'; at++) {
        struct reading reading;
        read_under(search, delimiters[at], &reading);
        scores[at] = reading.score;
        if (reading.known > best->known ||
            (reading.known == best->known && reading.score > best->score)) {
            *best = reading;
        }
    }
    for (size_t at = 0; delimiters[at] != '\0'; at++) {
        if (delimiters[at] != best->delimiter && is_rival(best, scores[at])) {
            return FAIL(error, LIMPET_INVALID,
                        "the rows of %s can be split in two ways; settle it with DELIMITER = %s or "
                        "DELIMITER = %s",
                        search->job->name, spell_delimiter(best->delimiter),
                        spell_delimiter(delimiters[at]));
        }
    }
    return LIMPET_OK;
}

/* A header and a row must not pass for each other in silence. */
static limpet_code raise_doubts(const struct search *search, const struct reading *reading,
                                limpet_error *error)
{
    struct job *job = search->job;
    bool has_header = reading->header != NO_NAME;
    const struct sample *first = &reading->samples[has_header ? reading->header : 0];
    if (job->options->header == UNSET && search->expected == NULL && first->numbers > 0) {
        return FAIL(error, LIMPET_INVALID,
                    "%s, line %" PRIu64 " has numbers, so it may be a row and not the header; "
                    "settle it with HEADER = true or HEADER = false",
                    job->name, first->line);
    }
    if (job->options->header == UNSET && !has_header && first->known > 0) {
        job_note(job, LIMPET_LOG_WARNING,
                 "%s, line %" PRIu64 " is taken as a row, though it names a column; "
                 "HEADER = true or false settles it",
                 job->name, first->line);
    }
    if (has_header && reading->header == 0 && first->width == 1 && first->known == 0 &&
        reading->field_count > 1 && job->options->skipped_lines == UNSET) {
        job_note(job, LIMPET_LOG_WARNING,
                 "%s, line %" PRIu64
                 " is taken as the header; if it is a title, SKIPLINES = %" PRIu64
                 " passes over it",
                 job->name, first->line, first->line);
    }
    if (search->has_cqlsh_escapes && search->dialect.escape == 0 && job->options->format == UNSET) {
        job_note(job, LIMPET_LOG_WARNING,
                 "%s has \\\" in its text, which is kept; if cqlsh wrote it, say FORMAT = 'cqlsh'",
                 job->name);
    }
    return LIMPET_OK;
}

/* Whether spaces after delimiters are no part of the values, as a header "a, b, c" shows. */
static bool skips_spaces(const struct search *search, const struct reading *reading)
{
    struct job *job = search->job;
    if (job->options->skips_spaces != UNSET || search->dialect.is_cqlsh) {
        return job->options->skips_spaces == true;
    }
    if (reading->header != NO_NAME) {
        return reading->samples[reading->header].is_spaced;
    }
    bool is_spaced = reading->sample_count > 0;
    for (size_t at = 0; at < reading->sample_count; at++) {
        is_spaced &= reading->samples[at].is_spaced;
    }
    if (is_spaced) {
        job_note(
            job, LIMPET_LOG_WARNING,
            "%s has a space after each delimiter, which text keeps; SKIPSPACES = true drops it",
            job->name);
    }
    return false;
}

limpet_code csv_start_find(struct csv_start *start, struct job *job, struct cursor cursor,
                           const struct expectation *expected, limpet_error *error)
{
    struct search search = {job, expected, options_dialect(job->options), .cursor = cursor};
    struct reading reading;
    limpet_code code = choose_reading(&search, &reading, error);
    code = search.record.unescaped.failed ? FAIL_MEMORY(error) : code;
    record_release(&search.record);
    TRY(code);
    bool has_header = reading.header != NO_NAME;
    bool has_title = has_header && reading.header > 0;
    *start = (struct csv_start){search.dialect,
                                has_title ? reading.samples[reading.header].before : search.cursor,
                                has_header, has_title};
    start->dialect.delimiter = reading.delimiter;
    start->dialect.skips_spaces = skips_spaces(&search, &reading);
    return raise_doubts(&search, &reading, error);
}
