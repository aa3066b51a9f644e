/* Windows: which rows each has, which lines it shows, and which one holds the cursor. */
#include "tpu/window/window.h"

static int32_t clamp(int32_t value, int32_t low, int32_t high) {
    return value > high ? high : value < low ? low : value;
}

Window *window_create(Layout *layout, int32_t top, int32_t length, bool has_status_line) {
    Window *window = xmalloc(sizeof *window);
    *window = (Window){NEW_OBJECT(TYPE_WINDOW),
                       top,
                       length,
                       top,
                       length,
                       layout->width,
                       .has_status_line = has_status_line,
                       .scrolls = true,
                       .status_video = TPU_VIDEO_REVERSE,
                       .text_mode = KW_BLANK_TABS};
    VEC_PUSH(&layout->windows, window);
    Window **slot = &VEC_LAST(&layout->windows);
    for (; slot > layout->windows.items && slot[-1]->original_top >= top; slot--)
        slot[0] = slot[-1];
    *slot = window;
    return window;
}

void window_delete(Tpu *tpu, Window *window) {
    Layout *layout = tpu->layout;
    window_unmap(tpu, window);
    size_t index = 0;
    while (layout->windows.items[index] != window)
        index++;
    memmove(&layout->windows.items[index], &layout->windows.items[index + 1],
            (--layout->windows.count - index) * sizeof(Window *));
    layout->window_cursor -= layout->window_cursor > index;
    release(window->status_text);
    window->object.type = TYPE_UNSPECIFIED;
    release(object_value(window));
}

/* ---- The current window ---- */

Place window_cursor(const Layout *layout, const Window *window) {
    return place_settle(window->buffer, window == layout->current
                                            ? buffer_point(window->buffer)
                                            : (Place){mark_offset(&window->cursor), window->drift});
}

static void make_current(Layout *layout, Window *window) {
    Window *former = layout->current;
    if (former) {
        marks_move(&former->buffer->document.marks, &former->cursor,
                   former->buffer->document.point);
        former->drift = former->buffer->drift;
    }
    layout->current = window;
    window->visited_at = ++layout->clock;
}

void window_enter(Tpu *tpu, Window *window) {
    make_current(tpu->layout, window);
    window->buffer->document.point = mark_offset(&window->cursor);
    window->buffer->drift = window->drift;
    tpu->buffer = window->buffer;
}

/* The visible window that was current last, of those that show `buffer` unless that is NULL. */
static Window *latest_window(const Layout *layout, const Buffer *buffer) {
    Window *latest = NULL;
    VEC_EACH(item, &layout->windows) {
        Window *window = *item;
        if (window->buffer && (!buffer || window->buffer == buffer) &&
            (!latest || window->visited_at > latest->visited_at) &&
            window_rows(layout, window).text_rows)
            latest = window;
    }
    return latest;
}

void layout_enter_buffer(Tpu *tpu, Buffer *buffer) {
    Layout *layout = tpu->layout;
    Window *window =
        layout->current && layout->current->buffer == buffer ? NULL : latest_window(layout, buffer);
    if (window)
        make_current(layout, window);
}

static void let_go_of_buffer(Layout *layout, Window *window) {
    if (layout->current == window)
        layout->current = NULL;
    if (window->buffer) {
        marks_remove(&window->buffer->document.ends, &window->first_line);
        marks_remove(&window->buffer->document.marks, &window->cursor);
    }
    window->buffer = NULL;
}

/* A cursor that is far into the buffer starts in the middle of the window, or lower near the end.
 */
static size_t opening_line(const Window *window) {
    Text *text = text_of(window->buffer);
    size_t line = text_line_start(text, window->buffer->document.point);
    int32_t rows = window->length - window->has_status_line, up = 1 - rows, down = rows / 2;
    if (window_step(window, line, &up) == 0)
        return 0;
    line = window_step(window, line, &down);
    up = 1 - rows;
    return window_step(window, line, &up);
}

void window_map(Tpu *tpu, Window *window, Buffer *buffer) {
    Layout *layout = tpu->layout;
    if (window->buffer != buffer) {
        let_go_of_buffer(layout, window);
        window->buffer = buffer;
        marks_add(&buffer->document.ends, &window->first_line, opening_line(window));
        marks_add(&buffer->document.marks, &window->cursor, buffer->document.point);
    }
    window->mapped_at = ++layout->clock;
    layout->needs_repaint = true;
    make_current(layout, window);
    tpu->buffer = buffer;
}

void window_unmap(Tpu *tpu, Window *window) {
    Layout *layout = tpu->layout;
    bool was_current = layout->current == window;
    let_go_of_buffer(layout, window);
    layout->needs_repaint = true;
    if (was_current && (window = latest_window(layout, NULL)))
        window_enter(tpu, window);
}

/* ---- Rows ---- */

Window *window_on_row(const Layout *layout, int32_t row) {
    Window *owner = NULL;
    VEC_EACH(item, &layout->windows) {
        Window *window = *item;
        if (window->buffer && row >= window->top && row < window->top + window->length &&
            (!owner || window->mapped_at > owner->mapped_at))
            owner = window;
    }
    return row <= layout->length ? owner : NULL;
}

Rows window_rows(const Layout *layout, const Window *window) {
    int32_t top = window->top, end = window->top + window->length, count = 0;
    while (top < end && window_on_row(layout, top) != window)
        top++;
    while (window_on_row(layout, top + count) == window)
        count++;
    bool has_status_line = window->has_status_line && count > 1;
    return (Rows){top, count - has_status_line, has_status_line};
}

/* ---- Lines ---- */

static bool is_shown(const Window *window, size_t line) {
    return line == text_of(window->buffer)->size ||
           document_attributes_at(&window->buffer->document, line).display_value >=
               window->display_value;
}

size_t window_step(const Window *window, size_t line, int32_t *count) {
    Text *text = text_of(window->buffer);
    for (size_t at = line; *count > 0 ? at < text->size : *count < 0 && at > 0;) {
        at = *count > 0 ? text_line_end(text, at) + 1 : text_line_start(text, at - 1);
        if (is_shown(window, at)) {
            line = at;
            *count += *count > 0 ? -1 : 1;
        }
    }
    return line;
}

/* The first line that is shown, of the one that holds `at` and those after it. */
static size_t shown_line(const Window *window, size_t at) {
    size_t line = text_line_start(text_of(window->buffer), at);
    return is_shown(window, line) ? line : window_step(window, line, &(int32_t){1});
}

size_t window_first_line(const Window *window) {
    return shown_line(window, mark_offset(&window->first_line));
}

void window_set_first_line(Window *window, size_t line) {
    marks_move(&window->buffer->document.ends, &window->first_line, line);
}

/* How many rows `line` is below the window's first: -1 if above, and at most `limit`. */
static int32_t row_of(const Window *window, size_t line, int32_t limit) {
    size_t at = window_first_line(window);
    if (line < at)
        return -1;
    int32_t row = 0;
    for (; at < line && row < limit; row++)
        at = window_step(window, at, &(int32_t){1});
    return row;
}

int32_t window_follow_cursor(const Layout *layout, Window *window) {
    Rows rows = window_rows(layout, window);
    if (!rows.text_rows)
        return window->top;
    Place cursor = window_cursor(layout, window);
    size_t line = shown_line(window, cursor.at);
    int32_t last = rows.text_rows - 1, row = row_of(window, line, rows.text_rows), wanted = row;
    int32_t highest = clamp(window->scroll_top, 0, last / 2 + last % 2 * !window->scroll_bottom);
    int32_t lowest = clamp(last - window->scroll_bottom, highest, last);
    if (row < highest) {
        wanted = clamp(highest + window->scroll_amount, highest, lowest);
    } else if (row > lowest) { /* but the end of the buffer need not rise above the last row */
        wanted = clamp(lowest - window->scroll_amount, highest, lowest);
        int32_t missing = last - wanted;
        window_step(window, line, &missing);
        wanted = clamp(wanted + (window->scroll_amount ? 0 : missing), 0, row);
    }
    if (wanted != row) {
        int32_t up = -wanted;
        window_set_first_line(window, window_step(window, line, &up));
        row = wanted + up;
    }
    return rows.top + clamp(row + cursor.drift.lines, 0, last);
}

Place window_place_at(const Layout *layout, const Window *window, int32_t row, int32_t column) {
    int32_t down = row - window_rows(layout, window).top;
    size_t line = window_step(window, window_first_line(window), &down);
    column += window->shift;
    return down > 0 ? (Place){line, {column, down}} : place_in_column(window->buffer, line, column);
}

int cursor_detached_reason(const Tpu *tpu) {
    const Window *window = tpu->layout->current;
    if (!window)
        return DETACHED_UNMAPPED;
    if (window->buffer != tpu->buffer)
        return DETACHED_DISJOINT;
    Place cursor = window_cursor(tpu->layout, window);
    int32_t column = place_column(window->buffer, cursor) - window->shift;
    int32_t width = window->width < tpu->layout->width ? window->width : tpu->layout->width;
    return (column < 1 ? DETACHED_LEFT : 0) | (column > width ? DETACHED_RIGHT : 0) |
           (is_shown(window, cursor.at) ? 0 : DETACHED_INVISIBLE);
}
