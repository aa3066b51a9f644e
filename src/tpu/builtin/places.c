/* The editing point, markers and ranges: where things are, and moving about. */
#include "tpu/builtin/builtin.h"
#include "tpu/window/window.h"

/* ---- What is at the editing point ---- */

DEFINE_BUILTIN(current_buffer) {
    return object_or_zero(current_buffer(tpu));
}

DEFINE_BUILTIN(current_direction) {
    return current_buffer(tpu) ? keyword_value(tpu->buffer->direction) : ZERO;
}

/* The current buffer if its editing point is on a line. Otherwise signals. */
static Buffer *buffer_on_line(Tpu *tpu) {
    Buffer *buffer = bound_buffer(tpu);
    if (!buffer || buffer->document.point < text_of(buffer)->size)
        return buffer;
    tpu_signal(tpu, MSG_NOEOBSTR);
    return NULL;
}

DEFINE_BUILTIN(current_character) {
    Buffer *buffer = buffer_on_line(tpu);
    if (!buffer || text_ends_line(text_of(buffer), buffer->document.point))
        return empty_string(tpu);
    size_t at = buffer->document.point;
    return extent_string(tpu, (Extent){buffer, at, text_after(text_of(buffer), at)});
}

DEFINE_BUILTIN(current_line) {
    Buffer *buffer = buffer_on_line(tpu);
    if (!buffer)
        return empty_string(tpu);
    size_t at = buffer->document.point;
    return extent_string(tpu, (Extent){buffer, text_line_start(text_of(buffer), at),
                                       text_line_end(text_of(buffer), at)});
}

DEFINE_BUILTIN(current_offset) {
    Buffer *buffer = bound_buffer(tpu);
    size_t line;
    return buffer ? integer_value((int32_t)document_offset_in_line(&buffer->document,
                                                                   buffer->document.point, &line))
                  : ZERO;
}

/* ---- Moving ---- */

static Value went_too_far(Tpu *tpu, const Buffer *buffer, bool is_forward) {
    return tpu_signal(tpu, is_forward ? MSG_ENDOFBUF : MSG_BEGOFBUF, buffer_name(buffer));
}

DEFINE_BUILTIN(move_horizontal) {
    Buffer *buffer = bound_buffer(tpu);
    if (!buffer)
        return ZERO;
    Text *text = text_of(buffer);
    int64_t distance = as_integer(call->arguments[0]);
    size_t at = buffer->document.point, left = llabs(distance);
    if (distance > 0)
        at = text_skip_characters(text, at, text->size, &left);
    for (; distance < 0 && left && at; left--)
        at = text_before(text, at);
    if (left)
        return went_too_far(tpu, buffer, distance > 0);
    buffer->document.point = at;
    return ZERO;
}

/* The start of the line `distance` from the one that holds `at`, or SIZE_MAX if there is none. */
static size_t line_away(Text *text, size_t at, int32_t distance) {
    enum { NEAR = 32 };
    if (distance > NEAR || distance < -NEAR) {
        size_t number = text_line_number(text, at) + distance;
        return number <= text->lines ? text_find_line(text, number) : SIZE_MAX;
    }
    if (distance <= 0)
        at = text_line_start(text, at);
    for (; distance > 0 && at < text->size; distance--)
        at = text_line_end(text, at) + 1;
    for (; distance < 0 && at > 0; distance++)
        at = text_line_start(text, at - 1);
    return distance ? SIZE_MAX : at;
}

static void move_in_column(Buffer *buffer, size_t line) {
    Document *document = &buffer->document;
    if (!buffer->goal.column || buffer->goal.at != document->point ||
        buffer->goal.edit_count != document->edit_count)
        buffer->goal.column = place_column(buffer, buffer_point(buffer));
    buffer->goal.at = document->point = place_in_column(buffer, line, buffer->goal.column).at;
    buffer->goal.edit_count = document->edit_count;
}

DEFINE_BUILTIN(move_vertical) {
    Buffer *buffer = bound_buffer(tpu);
    if (!buffer)
        return ZERO;
    Text *text = text_of(buffer);
    int32_t distance = as_integer(call->arguments[0]);
    size_t at = buffer->document.point, start;
    size_t offset =
        text_starts_line(text, at) ? 0 : document_offset_in_line(&buffer->document, at, &start);
    size_t line = line_away(text, at, distance);
    if (line == SIZE_MAX)
        return went_too_far(tpu, buffer, distance > 0);
    if (tpu->settings.column_move_vertical)
        move_in_column(buffer, line);
    else
        buffer->document.point =
            offset ? text_skip_characters(text, line, text_line_end(text, line), &offset) : line;
    return ZERO;
}

/* Where a keyword such as LINE_END is, or SIZE_MAX for any other keyword. */
static size_t landmark(Buffer *buffer, Keyword keyword) {
    switch (keyword) {
    case KW_LINE_BEGIN: return text_line_start(text_of(buffer), buffer->document.point);
    case KW_LINE_END: return text_line_end(text_of(buffer), buffer->document.point);
    case KW_BUFFER_BEGIN: return 0;
    case KW_BUFFER_END: return text_of(buffer)->size;
    default: return SIZE_MAX;
    }
}

static Value position_at_mouse(Tpu *tpu) {
    Layout *layout = tpu->layout;
    Window *window = window_on_row(layout, layout->mouse.row);
    if (!window)
        return tpu_signal(tpu, layout->mouse.row ? MSG_NOWINDOW : MSG_MOUSEINV);
    Rows rows = window_rows(layout, window);
    window_enter(tpu, window);
    if (layout->mouse.row >= rows.top && layout->mouse.row < rows.top + rows.text_rows &&
        layout->mouse.column > 0)
        buffer_set_point(window->buffer,
                         window_place_at(layout, window, layout->mouse.row, layout->mouse.column));
    return ZERO;
}

static Value position_within_buffer(Tpu *tpu, const Call *call) {
    Buffer *buffer = current_buffer(tpu);
    Value where = call->arguments[0];
    if (!buffer || where == ZERO)
        return ZERO;
    size_t at = buffer->document.point;
    if (is_integer(where) && (size_t)as_integer(where) - 1 > text_of(buffer)->lines)
        return as_integer(where) < 0 ? tpu_signal(tpu, MSG_BADVALUE, as_integer(where))
                                     : went_too_far(tpu, buffer, true);
    if (is_integer(where))
        at = text_find_line(text_of(buffer), as_integer(where) - 1);
    else if (as_keyword(where) != KW_TEXT && (at = landmark(buffer, as_keyword(where))) == SIZE_MAX)
        return bad_keyword(tpu, call, 0);
    buffer_move_to(buffer, at);
    return ZERO;
}

DEFINE_BUILTIN(position) {
    Value where = call->arguments[0];
    switch (type_of(where)) {
    case TYPE_MARKER:
    case TYPE_RANGE: {
        const Region *region = as_object(where);
        buffer_make_current(tpu, region->buffer);
        buffer_set_point(region->buffer, region_place(region));
        return ZERO;
    }
    case TYPE_BUFFER: buffer_make_current(tpu, as_object(where)); return ZERO;
    case TYPE_WINDOW:
        if (!((Window *)as_object(where))->buffer)
            return tpu_signal(tpu, MSG_WINDNOTMAPPED);
        window_enter(tpu, as_object(where));
        return ZERO;
    default:
        return where == keyword_value(KW_MOUSE) ? position_at_mouse(tpu)
                                                : position_within_buffer(tpu, call);
    }
}

/* ---- Markers ---- */

DEFINE_BUILTIN(mark) {
    Keyword video = as_keyword(call->arguments[0]);
    if (video != KW_NONE && video != KW_FREE_CURSOR && video_of_keyword(video) < 0)
        return bad_keyword(tpu, call, 0);
    Buffer *buffer = video == KW_FREE_CURSOR ? current_buffer(tpu) : bound_buffer(tpu);
    return buffer ? marker_create(buffer, buffer_point(buffer),
                                  video == KW_FREE_CURSOR ? KW_NONE : video)
                  : ZERO;
}

DEFINE_BUILTIN(beginning_of) {
    Extent extent = extent_of(call->arguments[0]);
    return marker_create(extent.buffer, (Place){.at = extent.from}, KW_NONE);
}

DEFINE_BUILTIN(end_of) {
    Value subject = call->arguments[0];
    Extent extent = extent_of(subject);
    bool is_on_last = has_type(subject, TYPE_RANGE) && extent.from < extent.to &&
                      range_end(as_object(subject), extent.from) == extent.to;
    size_t at = is_on_last ? text_before(text_of(extent.buffer), extent.to) : extent.to;
    return marker_create(extent.buffer, (Place){.at = at}, KW_NONE);
}

/* ---- Ranges ---- */

static bool find_end(Tpu *tpu, const Call *call, int index, Extent *end) {
    if (!is_keyword(call->arguments[index])) {
        *end = extent_of(call->arguments[index]);
        return true;
    }
    if (!(end->buffer = current_buffer(tpu)))
        return false;
    end->from = landmark(end->buffer, as_keyword(call->arguments[index]));
    return end->from != SIZE_MAX || bad_keyword(tpu, call, index);
}

/* What lies from one argument to the next, both included. */
static bool find_ends(Tpu *tpu, const Call *call, int index, Extent *extent) {
    Extent first, second;
    if (!find_end(tpu, call, index, &first) || !find_end(tpu, call, index + 1, &second))
        return false;
    if (first.buffer != second.buffer)
        return tpu_signal(tpu, MSG_NOTSAMEBUF);
    Text *text = text_of(first.buffer);
    size_t last = first.from > second.from ? first.from : second.from;
    *extent = (Extent){first.buffer, first.from + second.from - last,
                       last < text->size ? text_after(text, last) : last + 1};
    return true;
}

DEFINE_BUILTIN(create_range) {
    Extent extent = {0};
    if (!find_ends(tpu, call, 0, &extent))
        return ZERO;
    return range_create(extent.buffer, extent.from, extent.to, keyword_argument(call, 2, KW_NONE));
}

DEFINE_BUILTIN(modify_range) {
    Region *range = as_object(call->arguments[0]);
    Extent extent = {range->buffer, mark_offset(&range->start),
                     range_end(range, mark_offset(&range->start))};
    if (has_argument(call, 1) != has_argument(call, 2))
        return tpu_signal(tpu, MSG_MODRANGEMARKS);
    if (has_argument(call, 1) && !find_ends(tpu, call, 1, &extent))
        return ZERO;
    range->video = keyword_argument(call, 3, range->video);
    range_move(range, extent.buffer, extent.from, extent.to);
    return object_or_zero(range);
}

DEFINE_BUILTIN(select) {
    Buffer *buffer = bound_buffer(tpu);
    if (!buffer)
        return ZERO;
    if (buffer->selection)
        return tpu_signal(tpu, MSG_ONESELECT);
    Value marker = marker_create(buffer, buffer_point(buffer), as_keyword(call->arguments[0]));
    buffer->selection = as_object(marker);
    return marker;
}

DEFINE_BUILTIN(select_range) {
    if (!current_buffer(tpu))
        return ZERO;
    if (!tpu->buffer->selection)
        return tpu_signal(tpu, MSG_NOSELECT);
    Buffer *buffer = bound_buffer(tpu);
    size_t start = mark_offset(&buffer->selection->start), point = buffer->document.point;
    if (start == point)
        return tpu_signal(tpu, MSG_SELRANGEZERO);
    return range_create(buffer, start < point ? start : point, start < point ? point : start,
                        KW_NONE);
}
