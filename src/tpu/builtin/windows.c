/* Windows, the cursor and the mouse. */
#include "tpu/builtin/builtin.h"
#include "tpu/window/window.h"

DEFINE_BUILTIN(create_window) {
    Layout *layout = tpu->layout;
    int32_t top = as_integer(call->arguments[0]), length = as_integer(call->arguments[1]);
    bool has_status_line = as_integer(call->arguments[2]);
    if (top < 1 || top > layout->length)
        return tpu_signal(tpu, MSG_BADFIRSTLINE, top, 1, layout->length);
    if (length < 1 + has_status_line || length > layout->length - top + 1)
        return tpu_signal(tpu, MSG_BADWINDLEN, length, 1 + has_status_line,
                          layout->length - top + 1);
    return object_or_zero(window_create(layout, top, length, has_status_line));
}

DEFINE_BUILTIN(adjust_window) {
    Window *window = as_object(call->arguments[0]);
    int64_t top = (int64_t)window->top + as_integer(call->arguments[1]);
    int64_t bottom = (int64_t)window->top + window->length - 1 + as_integer(call->arguments[2]);
    if (top < 1)
        tpu_inform(tpu, MSG_TOPLINETRUNC, (int)top);
    if (bottom > tpu->layout->length)
        tpu_inform(tpu, MSG_BOTLINETRUNC, (int)bottom, tpu->layout->length);
    top = top < 1 ? 1 : top;
    bottom = bottom > tpu->layout->length ? tpu->layout->length : bottom;
    if (bottom < top)
        return tpu_signal(tpu, MSG_BADWINDADJUST);
    window->top = (int32_t)top;
    window->length = (int32_t)(bottom - top + 1);
    if (window->buffer) {
        window_enter(tpu, window);
        window_map(tpu, window, window->buffer);
    }
    return ZERO;
}

DEFINE_BUILTIN(map) {
    window_map(tpu, as_object(call->arguments[0]), as_object(call->arguments[1]));
    return ZERO;
}

/* Returns the window, or NULL after a signal. */
static Window *mapped(Tpu *tpu, Window *window) {
    if (window && window->buffer)
        return window;
    tpu_signal(tpu, MSG_WINDNOTMAPPED);
    return NULL;
}

DEFINE_BUILTIN(unmap) {
    if (mapped(tpu, as_object(call->arguments[0])))
        window_unmap(tpu, as_object(call->arguments[0]));
    return ZERO;
}

DEFINE_BUILTIN(update) {
    if (is_keyword(call->arguments[0]) && as_keyword(call->arguments[0]) != KW_ALL)
        return bad_keyword(tpu, call, 0);
    Window *window = is_keyword(call->arguments[0]) ? NULL : as_object(call->arguments[0]);
    if (!window || mapped(tpu, window))
        console_update(tpu, window);
    return ZERO;
}

DEFINE_BUILTIN(refresh) {
    if (has_console(tpu))
        tpu->console->forget(tpu);
    console_update(tpu, NULL);
    return ZERO;
}

DEFINE_BUILTIN(shift) {
    Window *window = as_object(call->arguments[0]);
    int64_t shift = (int64_t)window->shift + as_integer(call->arguments[1]);
    window->shift = shift < 0 ? 0 : shift > INT32_MAX / 2 ? INT32_MAX / 2 : (int32_t)shift;
    return integer_value(window->shift);
}

/* ---- The cursor ---- */

static int32_t cursor_column(const Layout *layout, const Window *window) {
    return place_column(window->buffer, window_cursor(layout, window));
}

DEFINE_BUILTIN(current_window) {
    return object_or_zero(mapped(tpu, tpu->layout->current));
}

DEFINE_BUILTIN(current_row) {
    Window *window = tpu->layout->current;
    return integer_value(window ? window_follow_cursor(tpu->layout, window) : 1);
}

DEFINE_BUILTIN(current_column) {
    Window *window = tpu->layout->current;
    if (window)
        return integer_value(cursor_column(tpu->layout, window) - window->shift);
    return current_buffer(tpu) ? integer_value(place_column(tpu->buffer, buffer_point(tpu->buffer)))
                               : ZERO;
}

static void put_cursor(Window *window, size_t line, int32_t column, int32_t below_end) {
    buffer_set_point(window->buffer, below_end ? (Place){line, {column, below_end}}
                                               : place_in_column(window->buffer, line, column));
}

DEFINE_BUILTIN(cursor_horizontal) {
    Layout *layout = tpu->layout;
    Window *window = mapped(tpu, layout->current);
    if (!window)
        return ZERO;
    window_enter(tpu, window);
    Place from = window_cursor(layout, window);
    int32_t column = cursor_column(layout, window), distance = as_integer(call->arguments[0]);
    int64_t left = window->shift + 1, right = window->shift + window->width,
            wanted = (int64_t)column + distance;
    if (distance < 0 ? wanted < left : wanted > right)
        wanted = distance < 0 ? (column < left ? column : left) : (column > right ? column : right);
    size_t line = text_line_start(text_of(window->buffer), from.at);
    put_cursor(window, line, (int32_t)wanted, from.drift.lines);
    if (wanted > column && cursor_column(layout, window) == column) /* it was on a wide character */
        put_cursor(window, line, (int32_t)wanted + 1, 0);
    return integer_value(cursor_column(layout, window) - column);
}

/* Moves by shown lines, and past the end of the buffer only as far as the window reaches. */
static int32_t move_within(Layout *layout, Window *window, int32_t distance) {
    Rows rows = window_rows(layout, window);
    int32_t rows_below = rows.top + rows.text_rows - 1 - window_follow_cursor(layout, window);
    Place from = window_cursor(layout, window);
    int32_t rest = distance + from.drift.lines, column = cursor_column(layout, window);
    size_t line = window_step(window, text_line_start(text_of(window->buffer), from.at), &rest);
    int32_t below_end = rest > 0 ? rest - (distance > rows_below ? distance - rows_below : 0) : 0;
    below_end = below_end > 0 ? below_end : 0;
    put_cursor(window, line, column, below_end);
    return distance - rest + below_end;
}

/* Moves by rows of the screen, through whatever windows are there, and never scrolls. */
static int32_t move_across(Tpu *tpu, Window *window, int32_t distance) {
    Layout *layout = tpu->layout;
    int32_t row = window_follow_cursor(layout, window), step = distance < 0 ? -1 : 1, moved = 0;
    int32_t column = cursor_column(layout, window) - window->shift;
    for (int32_t next = row + step; moved != distance && next >= 1 && next <= layout->length;
         next += step) {
        Window *owner = window_on_row(layout, next);
        Rows rows = owner ? window_rows(layout, owner) : (Rows){0};
        if (next >= rows.top && next < rows.top + rows.text_rows) {
            window = owner;
            row = next;
            moved += step;
        }
    }
    window_enter(tpu, window);
    buffer_set_point(window->buffer, window_place_at(layout, window, row, column < 1 ? 1 : column));
    return moved;
}

static int32_t distance_argument(const Call *call, int index, int32_t otherwise) {
    enum { FARTHEST = 1 << 30 };
    int32_t distance = integer_argument(call, index, otherwise);
    return distance > FARTHEST ? FARTHEST : distance < -FARTHEST ? -FARTHEST : distance;
}

DEFINE_BUILTIN(cursor_vertical) {
    Window *window = mapped(tpu, tpu->layout->current);
    if (!window)
        return ZERO;
    window_enter(tpu, window);
    int32_t distance = distance_argument(call, 0, 0);
    return integer_value(tpu->settings.cross_window_bounds
                             ? move_across(tpu, window, distance)
                             : move_within(tpu->layout, window, distance));
}

/* The text moves, and the cursor keeps its place on the screen as far as there is text. */
DEFINE_BUILTIN(scroll) {
    Layout *layout = tpu->layout;
    Window *window = mapped(tpu, as_object(call->arguments[0]));
    if (!window)
        return ZERO;
    window_follow_cursor(layout, window);
    int32_t distance =
        distance_argument(call, 1, window->buffer->direction == KW_FORWARD ? INT32_MAX : INT32_MIN);
    int32_t rest = distance, column = cursor_column(layout, window);
    size_t line = text_line_start(text_of(window->buffer), window_cursor(layout, window).at);
    window_set_first_line(window, window_step(window, window_first_line(window), &rest));
    Place place = place_in_column(window->buffer,
                                  window_step(window, line, &(int32_t){distance - rest}), column);
    marks_move(&window->buffer->document.marks, &window->cursor, place.at);
    window->drift = place.drift;
    if (window == layout->current)
        buffer_set_point(window->buffer, place);
    return integer_value(distance - rest);
}

/* ---- Coordinates ---- */

DEFINE_BUILTIN(locate_mouse) {
    Layout *layout = tpu->layout;
    Window *window = window_on_row(layout, layout->mouse.row);
    if (!layout->mouse.row)
        return tpu_signal(tpu, MSG_MOUSEINV);
    if (!window)
        return ZERO;
    Rows rows = window_rows(layout, window);
    int32_t row = layout->mouse.row - rows.top + 1;
    assign_argument(tpu, call, 0, object_or_zero(window));
    assign_argument(tpu, call, 1, integer_value(layout->mouse.column));
    assign_argument(tpu, call, 2, integer_value(row > rows.text_rows ? 0 : row));
    return integer_value(1);
}

/* How many rows of the screen lie above the origin that two arguments name; -1 after a signal. */
static int32_t rows_above(Tpu *tpu, const Call *call, int index) {
    Keyword origin = keyword_argument(call, index, NO_KEYWORD),
            units = as_keyword(call->arguments[index + 1]);
    if (origin == KW_DECW_ROOT_WINDOW || units == KW_COORDINATES)
        tpu_signal(tpu, MSG_REQUIRESDECW);
    else if (units != KW_CHARACTERS || (origin && origin != KW_SCREEN))
        bad_keyword(tpu, call, index + (units != KW_CHARACTERS));
    else
        return origin ? 0 : ((Window *)as_object(call->arguments[index]))->top - 1;
    return -1;
}

DEFINE_BUILTIN(convert) {
    int32_t from = rows_above(tpu, call, 0), to = from < 0 ? from : rows_above(tpu, call, 4);
    if (to >= 0) {
        assign_argument(tpu, call, 6, call->arguments[2]);
        assign_argument(tpu, call, 7, call->arguments[3] + integer_value(from - to));
    }
    return ZERO;
}
