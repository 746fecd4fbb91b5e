#include "tests/kill/registry.h"

#include <stdio.h>
#include <string.h>

#include "tests/support/test.h"

/* Unquotes a field in place, ends it with a zero byte, and returns the start of the next. */
static char *cut_field(char *at)
{
    char *to = at;
    bool quoted = false;
    for (; *at != '\0' && (quoted || (*at != ',' && *at != '\r' && *at != '\n')); at++) {
        if (*at != '"') {
            *to++ = *at;
        } else if (quoted && at[1] == '"') {
            *to++ = *at++;
        } else {
            quoted = !quoted;
        }
    }
    at += *at == ',' ? 1 : strspn(at, "\r\n");
    *to = '\0';
    return at;
}

static int compare_keys(const void *a, const void *b)
{
    return strcmp((*(const struct vendor *const *)a)->fields[FIELD_ASSIGNMENT],
                  (*(const struct vendor *const *)b)->fields[FIELD_ASSIGNMENT]);
}

static int compare_keys_then_lines(const void *a, const void *b)
{
    int order = compare_keys(a, b);
    return order != 0 ? order
                      : COMPARE(*(const struct vendor *const *)a, *(const struct vendor *const *)b);
}

static void sort_by_key(struct registry *registry)
{
    require(registry->count > 0);
    const struct vendor **sorted = calloc(registry->count, sizeof *sorted);
    require(sorted != NULL);
    for (size_t at = 0; at < registry->count; at++) {
        sorted[at] = &registry->vendors[at];
    }
    qsort(sorted, registry->count, sizeof *sorted, compare_keys_then_lines);
    for (size_t at = 0; at < registry->count; at++) {
        if (at + 1 < registry->count && compare_keys(&sorted[at], &sorted[at + 1]) == 0) {
            registry->vendors[sorted[at] - registry->vendors].is_replaced = true;
        } else {
            sorted[registry->key_count++] = sorted[at];
        }
    }
    registry->by_key = sorted;
}

void registry_read(struct registry *registry)
{
    *registry = (struct registry){0};
    FILE *file = fopen(REGISTRY_PATH, "rb");
    if (file == NULL) {
        return;
    }
    size_t capacity = 0;
    require(getdelim(&registry->text, &capacity, '\0', file) > 0);
    require(fclose(file) == 0);
    size_t line_count = 1;
    for (const char *at = registry->text; *at != '\0'; at++) {
        line_count += *at == '\n';
    }
    registry->vendors = calloc(line_count, sizeof *registry->vendors);
    require(registry->vendors != NULL);
    char *at = strchr(registry->text, '\n');
    require(at != NULL);
    for (at++; *at != '\0'; registry->count++) {
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            registry->vendors[registry->count].fields[field] = at;
            at = cut_field(at);
        }
    }
    sort_by_key(registry);
}

void registry_release(struct registry *registry)
{
    free(registry->by_key);
    free(registry->vendors);
    free(registry->text);
}

const struct vendor *registry_find(const struct registry *registry, const char *assignment)
{
    const struct vendor *wanted = &(struct vendor){.fields[FIELD_ASSIGNMENT] = assignment};
    const struct vendor *const *found =
        bsearch(&wanted, registry->by_key, registry->key_count, sizeof wanted, compare_keys);
    return found != NULL ? *found : NULL;
}
