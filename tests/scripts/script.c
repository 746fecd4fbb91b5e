#include "tests/scripts/script.h"

#include <stdio.h>

#include "api/include/limpet.h"
#include "tests/support/test.h"

#define MARK_BYTES (sizeof "--> " - 1)

static void append_expanded(struct buffer *out, const char *line)
{
    for (const char *open = strstr(line, "{{"); open != NULL; open = strstr(line, "{{")) {
        const char *star = strchr(open, '*');
        require(star != NULL);
        char *close;
        unsigned long count = strtoul(star + 1, &close, 10);
        require(strncmp(close, "}}", 2) == 0);
        buffer_append(out, line, (size_t)(open - line));
        for (unsigned long i = 0; i < count; i++) {
            buffer_append(out, open + 2, (size_t)(star - open - 2));
        }
        line = close + 2;
    }
    buffer_printf(out, "%s", line);
}

void script_load(struct script *script, const char *path)
{
    *script = (struct script){.text = buffer_make(env_default()), .next_line = 1};
    FILE *file = fopen(path, "r");
    require(file != NULL);
    char *line = NULL;
    size_t capacity = 0;
    while (getline(&line, &capacity, file) > 0) {
        append_expanded(&script->text, line);
    }
    free(line);
    require(fclose(file) == 0);
    buffer_printf(&script->text, "\n");
    require(!script->text.failed);
    script->next = (const char *)script->text.data;
}

void script_release(struct script *script)
{
    buffer_release(&script->text);
}

static enum mark mark_of(const char *line)
{
    bool marked = strncmp(line, "--", 2) == 0 && line[2] != '\0' &&
                  strchr("@>=#~!", line[2]) != NULL && line[3] == ' ';
    return marked ? (enum mark)line[2] : MARK_NONE;
}

/* Moves to the line after the one that holds `position`. */
static void pass_line(struct script *script, const char *position)
{
    const char *end = strchr(position, '\n');
    require(end != NULL);
    while (script->next <= end) {
        script->next_line += *script->next++ == '\n';
    }
}

bool script_next(struct script *script)
{
    while (*script->next == '\n' ||
           (strncmp(script->next, "--", 2) == 0 && mark_of(script->next) == MARK_NONE)) {
        pass_line(script, script->next);
    }
    if (*script->next == '\0') {
        return false;
    }
    script->line = script->next_line;
    script->statement = SLICE_NULL;
    script->marked_lines = script->next;
    if (mark_of(script->next) != MARK_NONE) {
        require(mark_of(script->next) == MARK_DIRECTIVE);
        pass_line(script, script->next);
        return true;
    }
    const char *end = (const char *)script->text.data + script->text.size;
    size_t size = limpet_statement_size(script->next, (size_t)(end - script->next));
    require(size != 0 && script->next[size] == '\n');
    script->statement = slice_make(script->next, size);
    pass_line(script, script->next + size);
    script->marked_lines = script->next;
    while (mark_of(script->next) != MARK_NONE && mark_of(script->next) != MARK_DIRECTIVE) {
        pass_line(script, script->next);
    }
    return true;
}

enum mark script_take_line(const struct script *script, const char **position,
                           struct buffer *argument)
{
    const char *line = *position;
    if (line == script->next) {
        return MARK_NONE;
    }
    size_t size = strcspn(line, "\n");
    *position = line + size + 1;
    buffer_clear(argument);
    buffer_printf(argument, "%.*s", (int)(size - MARK_BYTES), line + MARK_BYTES);
    require(!argument->failed);
    return mark_of(line);
}
