#include "bench/ycsb/properties.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

void properties_release(struct properties *properties)
{
    for (size_t at = 0; at < properties->count; at++) {
        free(properties->items[at].name);
        free(properties->items[at].value);
    }
    free(properties->items);
}

static char *copy_trimmed(const char *text, size_t size)
{
    for (; size > 0 && isspace((unsigned char)*text); size--) {
        text++;
    }
    while (size > 0 && isspace((unsigned char)text[size - 1])) {
        size--;
    }
    return memcpy(tool_allocate(size + 1, 1), text, size);
}

static struct property *find(const struct properties *properties, const char *name)
{
    for (size_t at = 0; at < properties->count; at++) {
        if (strcmp(properties->items[at].name, name) == 0) {
            return &properties->items[at];
        }
    }
    return NULL;
}

static void set(struct properties *properties, const char *name, const char *value, bool from_file)
{
    struct property *property = find(properties, name);
    if (property == NULL) {
        properties->items = tool_resize(properties->items, properties->count + 1, sizeof *property);
        property = &properties->items[properties->count++];
        *property = (struct property){.name = copy_trimmed(name, strlen(name))};
    } else if (from_file && !property->from_file) {
        return;
    }
    property->from_file = from_file;
    free(property->value);
    property->value = copy_trimmed(value, strlen(value));
}

static void assign(struct properties *properties, const char *assignment, bool from_file)
{
    const char *equals = strchr(assignment, '=');
    if (equals == NULL) {
        bench_misuse("'%s' is not of the form name=value", assignment);
    }
    char *name = copy_trimmed(assignment, (size_t)(equals - assignment));
    set(properties, name, equals + 1, from_file);
    free(name);
}

void properties_set(struct properties *properties, const char *name, const char *value)
{
    set(properties, name, value, false);
}

void properties_assign(struct properties *properties, const char *assignment)
{
    assign(properties, assignment, false);
}

void properties_read_file(struct properties *properties, const char *path)
{
    FILE *file = fopen(path, "r");
    char *line = NULL;
    size_t capacity = 0;
    while (file != NULL && getline(&line, &capacity, file) > 0) {
        char *text = copy_trimmed(line, strlen(line));
        if (text[0] != '\0' && text[0] != '#' && text[0] != '!') {
            assign(properties, text, true);
        }
        free(text);
    }
    if (file == NULL || ferror(file)) {
        bench_misuse("cannot read %s: %s", path, strerror(errno));
    }
    free(line);
    fclose(file);
}

const char *properties_text(struct properties *properties, const char *name, const char *fallback)
{
    struct property *property = find(properties, name);
    if (property == NULL) {
        return fallback;
    }
    property->used = true;
    return property->value;
}

uint64_t properties_count(struct properties *properties, const char *name, uint64_t fallback)
{
    const char *text = properties_text(properties, name, NULL);
    return text != NULL ? bench_parse_count(name, text) : fallback;
}

double properties_real(struct properties *properties, const char *name, double fallback)
{
    const char *text = properties_text(properties, name, NULL);
    return text != NULL ? bench_parse_real(name, text) : fallback;
}

bool properties_flag(struct properties *properties, const char *name, bool fallback)
{
    return find(properties, name) != NULL ? properties_choice(properties, name, "false|true") == 1
                                          : fallback;
}

size_t properties_choice(struct properties *properties, const char *name, const char *choices)
{
    const char *text = properties_text(properties, name, NULL);
    const char *choice = choices;
    for (size_t position = 0; text != NULL; position++) {
        size_t size = strcspn(choice, "|");
        if (size == strlen(text) && memcmp(choice, text, size) == 0) {
            return position;
        }
        if (choice[size] == '\0') {
            bench_misuse("%s must be %s, not '%s'", name, choices, text);
        }
        choice += size + 1;
    }
    return 0;
}

void properties_warn_unused(const struct properties *properties)
{
    for (size_t at = 0; at < properties->count; at++) {
        if (!properties->items[at].used) {
            fprintf(stderr, "%s: ignoring the property %s\n", program_invocation_short_name,
                    properties->items[at].name);
        }
    }
}
