#include "tools/shell/grid.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/shell/display.h"

enum {
    PART_ROWS_MAX = 1000,
    PART_BYTES_MAX = 4 << 20,
    /* Off a terminal values stay whole, but no other row is padded to one wider than this. */
    PADDED_WIDTH_MAX = 10000,
    /* Values that would be cut to less than this are easier to read as records. */
    CUT_WIDTH_MIN = 20,
    RULE_WIDTH_MAX = 60,
    GAP_WIDTH = 3, /* " | " */
};

#define ELLIPSIS "\xe2\x80\xa6"

struct box {
    size_t start; /* In the grid's contents. */
    size_t size;
    size_t width;
    bool right_aligned;
};

struct grid {
    const char *const *names;
    size_t column_count;
    bool is_expanded;
    size_t terminal_width; /* 0 if there is none. */
    size_t *widths;
    struct box *boxes; /* Row by row, the header first. */
    size_t box_count;
    struct text contents;
    uint64_t row_count;
    uint64_t printed_rows;
    bool has_cut;
};

static void add_box(struct grid *grid, const char *text, size_t size, bool right_aligned)
{
    size_t start = grid->contents.size;
    size_t width = display_append(&grid->contents, text, size);
    size_t *column_width = &grid->widths[grid->box_count % grid->column_count];
    if (width > *column_width && (width <= PADDED_WIDTH_MAX || grid->terminal_width > 0)) {
        *column_width = width;
    }
    grid->boxes[grid->box_count++] =
        (struct box){start, grid->contents.size - start, width, right_aligned};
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

struct grid *grid_create(const char *const *names, size_t column_count, bool is_expanded)
{
    struct grid *grid = tool_allocate(1, sizeof *grid);
    struct winsize window;
    grid->names = names;
    grid->column_count = column_count;
    grid->is_expanded = is_expanded;
    grid->terminal_width = ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0 ? window.ws_col : 0;
    grid->widths = tool_allocate(column_count, sizeof *grid->widths);
    grid->boxes = tool_resize(NULL, (PART_ROWS_MAX + 1) * column_count, sizeof *grid->boxes);
    start_part(grid);
    return grid;
}

static size_t line_width(const struct grid *grid, size_t column_width_max)
{
    size_t width = 0;
    for (size_t at = 0; at < grid->column_count; at++) {
        width +=
            GAP_WIDTH + (grid->widths[at] < column_width_max ? grid->widths[at] : column_width_max);
    }
    return width;
}

/* Narrows the widest columns until a line fits the terminal. Returns false if none would. */
static bool fit_columns(struct grid *grid)
{
    size_t limit = grid->terminal_width;
    if (grid->terminal_width == 0) {
        return true;
    }
    while (limit >= CUT_WIDTH_MIN && line_width(grid, limit) > grid->terminal_width) {
        limit--;
    }
    for (size_t at = 0; limit >= CUT_WIDTH_MIN && at < grid->column_count; at++) {
        grid->widths[at] = grid->widths[at] < limit ? grid->widths[at] : limit;
    }
    return limit >= CUT_WIDTH_MIN;
}

/* Prints the box in so many columns. Unless `may_cut`, a wider one overflows. */
static void print_box(struct grid *grid, struct box box, size_t width, bool may_cut, bool is_last)
{
    const char *text = text_string(&grid->contents) + box.start;
    bool is_cut = may_cut && box.width > width;
    if (is_cut) {
        box.size = display_prefix(text, box.size, width - 1, &box.width);
        box.width++;
        grid->has_cut = true;
    }
    int padding = box.width < width ? (int)(width - box.width) : 0;
    printf(" %*s", box.right_aligned ? padding : 0, "");
    fwrite(text, 1, box.size, stdout);
    printf("%s%*s%s", is_cut ? ELLIPSIS : "", box.right_aligned || is_last ? 0 : padding, "",
           is_last ? "\n" : " |");
}

static void print_rule(const size_t *widths, size_t count)
{
    for (size_t column = 0; column < count; column++) {
        for (size_t at = 0; at < widths[column] + 2; at++) {
            putchar('-');
        }
        putchar(column + 1 < count ? '+' : '\n');
    }
}

static void print_table(struct grid *grid)
{
    for (size_t at = 0; at < grid->box_count; at++) {
        size_t column = at % grid->column_count;
        print_box(grid, grid->boxes[at], grid->widths[column], grid->terminal_width > 0,
                  column + 1 == grid->column_count);
        if (at + 1 == grid->column_count) {
            print_rule(grid->widths, grid->column_count);
        }
    }
}

static void print_records(struct grid *grid)
{
    size_t name_width = 0;
    size_t value_width = 0;
    for (size_t at = 0; at < grid->box_count; at++) {
        size_t *width = at < grid->column_count ? &name_width : &value_width;
        *width = grid->boxes[at].width > *width ? grid->boxes[at].width : *width;
    }
    size_t used = name_width + 2 * GAP_WIDTH;
    bool has_room = grid->terminal_width > used + 1;
    size_t room = has_room ? grid->terminal_width - used : RULE_WIDTH_MAX;
    value_width = value_width < room ? value_width : room;
    uint64_t number = grid->printed_rows;
    for (size_t first = grid->column_count; first < grid->box_count; first += grid->column_count) {
        printf("%s@ Row %" PRIu64 "\n", first > grid->column_count ? "\n" : "", ++number);
        print_rule((size_t[]){name_width, value_width}, 2);
        for (size_t column = 0; column < grid->column_count; column++) {
            struct box value = grid->boxes[first + column];
            value.right_aligned = false;
            print_box(grid, grid->boxes[column], name_width, false, false);
            print_box(grid, value, value_width, has_room && !grid->is_expanded, true);
        }
    }
}

static void print_part(struct grid *grid)
{
    if (grid->printed_rows > 0) {
        putchar('\n');
    }
    if (!grid->is_expanded && fit_columns(grid)) {
        print_table(grid);
    } else {
        print_records(grid);
    }
    grid->printed_rows = grid->row_count;
}

void grid_add_row(struct grid *grid, const struct shown_value *fields)
{
    if (grid->box_count > PART_ROWS_MAX * grid->column_count ||
        grid->contents.size > PART_BYTES_MAX) {
        print_part(grid);
        start_part(grid);
    }
    grid->row_count++;
    for (size_t at = 0; at < grid->column_count; at++) {
        const struct shown_value *field = &fields[at];
        bool null = field->text == NULL;
        add_box(grid, null ? "null" : field->text, null ? strlen("null") : field->size,
                field->is_number);
    }
}

bool grid_finish(struct grid *grid)
{
    print_part(grid);
    bool has_cut = grid->has_cut;
    text_release(&grid->contents);
    free(grid->boxes);
    free(grid->widths);
    free(grid);
    return has_cut;
}
