#include "tools/shell/completion.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char keywords[] =
    "add allow alter analyze and apply as asc ascii avg backup batch begin between bigint blob "
    "bm25 boolean by cast clustering compact compaction compression contains copy count counter "
    "create custom date decimal delete delimiter desc describe distinct double drop duration "
    "encoding entries errfile exists exit expand explain false filtering float floor flush format "
    "from frozen full group having header help highlight if in index indexes inet insert int into "
    "is json key keys keyspace keyspaces like limit list map match max min not null of options "
    "or order partition per primary rebuild rename schema select set smallint source static "
    "statistics stdin stdout sum table tables text time timestamp timeuuid timing tinyint token "
    "true truncate ttl tuple type types unset update use using uuid values varint verify where "
    "with writetime ";

/* The columns of DESCRIBE. */
enum {
    DESCRIBE_KEYSPACE,
    DESCRIBE_TYPE,
    DESCRIBE_NAME,
};

struct search {
    struct completion found;
    const char *start;
    size_t size;
};

static void offer(struct search *search, const char *word, size_t size)
{
    if (size < search->size || strncasecmp(word, search->start, search->size) != 0) {
        return;
    }
    struct completion *found = &search->found;
    struct text entry = {0};
    text_printf(&entry, " %.*s ", (int)size, word);
    if (strcasestr(text_string(&found->choices), text_string(&entry)) == NULL) {
        text_append(&found->choices, entry.data + 1, entry.size - 1);
        const char *rest = word + search->size;
        if (found->count++ == 0) {
            text_append(&found->common, rest, size - search->size);
        }
        size_t same = 0;
        while (same < found->common.size && same < size - search->size &&
               tolower((unsigned char)found->common.data[same]) ==
                   tolower((unsigned char)rest[same])) {
            same++;
        }
        found->common.size = same;
    }
    text_release(&entry);
}

/* A name that needs quotes is not offered. */
static void offer_name(struct search *search, const char *name)
{
    size_t size = name != NULL ? strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789_") : 0;
    if (size > 0 && name[size] == '\0') {
        offer(search, name, size);
    }
}

static void offer_columns(struct search *search, limpet_database *database, const char *keyspace,
                          const char *table)
{
    struct text cql = {0};
    text_append_string(&cql, "SELECT * FROM ");
    text_append_quoted(&cql, keyspace, strlen(keyspace), '"');
    text_append_byte(&cql, '.');
    text_append_quoted(&cql, table, strlen(table), '"');
    limpet_statement *select;
    if (limpet_prepare(database, cql.data, cql.size, &select, NULL) == LIMPET_OK) {
        for (size_t at = 0; at < limpet_column_count(select); at++) {
            offer_name(search, limpet_column_name(select, at));
        }
    }
    limpet_finalize(select);
    text_release(&cql);
}

/* After a failure there are fewer choices, which is all that is needed. */
static void offer_schema(struct search *search, limpet_database *database)
{
    limpet_statement *describe;
    if (limpet_refresh(database, NULL) != LIMPET_OK ||
        limpet_prepare(database, "DESCRIBE SCHEMA", LIMPET_TERMINATED, &describe, NULL) !=
            LIMPET_OK) {
        return;
    }
    while (limpet_step(describe, NULL) == LIMPET_ROW) {
        const char *keyspace = limpet_column_text(describe, DESCRIBE_KEYSPACE, NULL);
        const char *type = limpet_column_text(describe, DESCRIBE_TYPE, NULL);
        const char *name = limpet_column_text(describe, DESCRIBE_NAME, NULL);
        offer_name(search, name);
        if (keyspace != NULL && type != NULL && name != NULL && strcmp(type, "table") == 0) {
            offer_columns(search, database, keyspace, name);
        }
    }
    limpet_finalize(describe);
}

struct completion completion_find(limpet_database *database, const char *start, size_t size)
{
    struct search search = {.start = start, .size = size};
    text_append_byte(&search.found.choices, ' ');
    offer_schema(&search, database);
    char cased[sizeof keywords];
    bool upper = size == 0 || isupper((unsigned char)start[0]);
    for (size_t at = 0; at < sizeof keywords; at++) {
        cased[at] = upper ? (char)toupper((unsigned char)keywords[at]) : keywords[at];
    }
    for (const char *word = cased; *word != '\0'; word += strcspn(word, " ") + 1) {
        offer(&search, word, strcspn(word, " "));
    }
    return search.found;
}

void completion_release(struct completion *completion)
{
    text_release(&completion->choices);
    text_release(&completion->common);
}
