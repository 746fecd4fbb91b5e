#include "tools/shell/grid.h"

#include <stdio.h>
#include <string.h>

#include "tools/shell/display.h"

enum {
    PART_ROWS_MAX = 1000,
    PART_BYTES_MAX = 4 << 20,
    /* A wider value overflows its column instead of padding every other row. */
    COLUMN_WIDTH_MAX = 200,
};

struct box {
    size_t size;
    size_t width;
    bool right_aligned;
};

struct grid {
    const char *const *names;
    size_t column_count;
    size_t *widths;
    struct box *boxes; /* Row by row, the header first. */
    size_t box_count;
    struct text contents; /* Of the boxes, end to end. */
    bool printed;
};

static void add_box(struct grid *grid, const char *text, size_t size, bool right_aligned)
{
    size_t start = grid->contents.size;
    size_t width = display_append(&grid->contents, text, size);
    size_t *column_width = &grid->widths[grid->box_count % grid->column_count];
    if (width > *column_width && width <= COLUMN_WIDTH_MAX) {
        *column_width = width;
    }
    grid->boxes[grid->box_count++] =
        (struct box){grid->contents.size - start, width, right_aligned};
}

static void start_part(struct grid *grid)
{
    grid->box_count = 0;
    grid->contents.size = 0;
    for (size_t at = 0; at < grid->column_count; at++) {
        grid->widths[at] = 0;
        add_box(grid, grid->names[at], strlen(grid->names[at]), false);
    }
}

struct grid *grid_create(const char *const *names, size_t column_count)
{
    struct grid *grid = tool_allocate(1, sizeof *grid);
    grid->names = names;
    grid->column_count = column_count;
    grid->widths = tool_allocate(column_count, sizeof *grid->widths);
    grid->boxes = tool_allocate((PART_ROWS_MAX + 1) * column_count, sizeof *grid->boxes);
    start_part(grid);
    return grid;
}

static void print_rule(const struct grid *grid)
{
    for (size_t column = 0; column < grid->column_count; column++) {
        for (size_t at = 0; at < grid->widths[column] + 2; at++) {
            putchar('-');
        }
        putchar(column + 1 < grid->column_count ? '+' : '\n');
    }
}

static void print_part(struct grid *grid)
{
    const char *text = text_string(&grid->contents);
    if (grid->printed) {
        putchar('\n');
    }
    grid->printed = true;
    for (size_t at = 0; at < grid->box_count; at++) {
        const struct box *box = &grid->boxes[at];
        size_t column = at % grid->column_count;
        bool last = column + 1 == grid->column_count;
        int padding =
            box->width < grid->widths[column] ? (int)(grid->widths[column] - box->width) : 0;
        printf(" %*s", box->right_aligned ? padding : 0, "");
        fwrite(text, 1, box->size, stdout);
        printf("%*s%s", box->right_aligned || last ? 0 : padding, "", last ? "\n" : " |");
        text += box->size;
        if (at + 1 == grid->column_count) {
            print_rule(grid);
        }
    }
}

void grid_add_row(struct grid *grid, const struct field *fields)
{
    if (grid->box_count > PART_ROWS_MAX * grid->column_count ||
        grid->contents.size > PART_BYTES_MAX) {
        print_part(grid);
        start_part(grid);
    }
    for (size_t at = 0; at < grid->column_count; at++) {
        const struct field *field = &fields[at];
        bool null = field->text == NULL;
        add_box(grid, null ? "null" : field->text, null ? strlen("null") : field->size,
                field_is_number(field));
    }
}

void grid_finish(struct grid *grid)
{
    print_part(grid);
    text_release(&grid->contents);
    free(grid->boxes);
    free(grid->widths);
    free(grid);
}
