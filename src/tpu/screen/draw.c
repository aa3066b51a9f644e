/* Paints windows. Each is painted whole, and ncurses sends only what changed, so the cost of an
 * update depends on the screen and not on the buffer. */
#include "tpu/screen/screen.h"

#include <time.h>

#define SAME_VIDEO(name) ((int)TPU_VIDEO_##name == (int)VIDEO_##name)
_Static_assert(SAME_VIDEO(BOLD) && SAME_VIDEO(BLINK) && SAME_VIDEO(REVERSE) &&
                   SAME_VIDEO(UNDERLINE) && SAME_VIDEO(GRAPHICS),
               "the engine's attributes go to the display as they are");

typedef struct Highlight {
    size_t from, to;
    int video;
} Highlight;

/* Lays characters along a row. Columns are the line's own; `shift` of them are off to the left. */
typedef struct Pen {
    Screen *screen;
    const Buffer *buffer; /* for its tab stops */
    int32_t row, column, shift, width;
    bool shows_tabs;
    Cell cell; /* the last one painted, for characters that combine with it */
    int32_t cell_column;
} Pen;

/* The display knows only C0 and C1 as controls, so one of those stands for any other. */
static uint32_t shown_for(uint32_t character) {
    enum { A_CONTROL = 0x80 };
    if (is_name_byte(character))
        character -= NAME_BYTES;
    return character > A_CONTROL && character_is_control(character) ? A_CONTROL : character;
}

static void paint(Pen *pen, int32_t column, uint32_t character, int video) {
    pen->cell = (Cell){{shown_for(character)}, 1, video};
    pen->cell_column = column - pen->shift;
    if (pen->cell_column >= 1)
        display_put(pen->screen->display, pen->row, pen->cell_column, &pen->cell);
}

/* Returns false once the row is full; its last column then shows that there is more. */
static bool write_character(Pen *pen, uint32_t character, int video) {
    static const Buffer plain = {.tabs.interval = 8};
    int32_t column = pen->column, edge = pen->shift + pen->width;
    pen->column = column_after(pen->buffer ? pen->buffer : &plain, character, column);
    if (pen->column == column) {
        if (pen->cell_column >= 1 && pen->cell.count < MAX_CELL_CHARACTERS) {
            pen->cell.characters[pen->cell.count++] = character;
            display_put(pen->screen->display, pen->row, pen->cell_column, &pen->cell);
        }
    } else if (pen->column - 1 > edge) {
        if (pen->buffer && pen->cell_column == pen->width - 1 && column > edge)
            paint(pen, edge - 1, ' ', video); /* the mark takes half of a wide character */
        if (pen->buffer)
            paint(pen, edge, CONTINUATION_MARK, video);
        return false;
    } else if (character == '\t') {
        for (int32_t at = column; at < pen->column; at++)
            paint(pen, at, at == column && pen->shows_tabs ? '\t' : ' ', video);
    } else {
        paint(pen, column, character, video);
    }
    return true;
}

static void write_text(Pen *pen, const char *text, size_t length, int video) {
    for (const char *end = text + length;
         text < end && write_character(pen, utf8_next(&text, end), video);) {
    }
}

int32_t screen_draw_text(Screen *screen, int32_t row, const char *text, size_t length, int video,
                         bool fills_row) {
    Pen pen = {screen, .row = row, .column = 1, .width = screen->layout->width};
    display_clear_row(screen->display, row, fills_row ? video : 0);
    write_text(&pen, text, length, video);
    return pen.column < screen->layout->width ? pen.column : screen->layout->width;
}

/* ---- Windows ---- */

typedef VEC(Highlight) Highlights;

static void find_highlights(const Screen *screen, const Window *window, size_t from, size_t to,
                            Highlights *found) {
    Buffer *buffer = window->buffer;
    for (const Region *region = buffer->regions[1]; region; region = region->next) {
        Extent extent = extent_of(object_value(region));
        if (region == buffer->selection) {
            size_t cursor = window_cursor(screen->layout, window).at;
            *(cursor < extent.from ? &extent.from : &extent.to) = cursor;
        } else if (region->object.type == TYPE_MARKER) {
            extent.to++;
        }
        if (extent.from < to && extent.to > from)
            VEC_PUSH(found, (Highlight){extent.from, extent.to, video_of_keyword(region->video)});
    }
}

static void draw_line(Pen *pen, const Window *window, size_t at, const Highlights *highlights) {
    Text *text = text_of(window->buffer);
    if (window->shift)
        at = place_in_column(window->buffer, at, window->shift).at;
    pen->column = place_column(window->buffer, (Place){.at = at});
    for (bool has_room = true; has_room && !text_ends_line(text, at);) {
        int video = window->video;
        VEC_EACH(highlight, highlights)
            video |= at >= highlight->from && at < highlight->to ? highlight->video : 0;
        has_room = write_character(pen, text_next(text, &at), video);
    }
}

static void draw_status_line(Screen *screen, const Window *window, int32_t row) {
    Bytes text = {0};
    if (window->status_text)
        bytes_add_text(&text, as_string(window->status_text)->text);
    else
        bytes_printf(&text, " Buffer : %-28s File : %s", buffer_name(window->buffer),
                     as_string(window->buffer->file_name)->text);
    screen_draw_text(screen, row, bytes_text(&text), text.length, window->status_video, true);
    bytes_free(&text);
}

static void draw_window(Screen *screen, Window *window) {
    Rows rows = window_rows(screen->layout, window);
    window_follow_cursor(screen->layout, window);
    size_t line = window_first_line(window), size = text_of(window->buffer)->size;
    Highlights highlights = {0};
    if (window->buffer->regions[1])
        find_highlights(screen, window, line, window_step(window, line, &(int32_t){rows.text_rows}),
                        &highlights);
    for (int32_t row = rows.top; row < rows.top + rows.text_rows; row++) {
        Pen pen = {screen,
                   window->buffer,
                   row,
                   1,
                   window->shift,
                   window->width < screen->layout->width ? window->width : screen->layout->width,
                   .shows_tabs = window->text_mode == KW_GRAPHIC_TABS};
        const String *end_text = as_string(window->buffer->eob_text);
        display_clear_row(screen->display, row, window->is_padded ? window->video : 0);
        if (line < size)
            draw_line(&pen, window, line, &highlights);
        else if (line == size)
            write_text(&pen, end_text->text, end_text->length, window->video);
        line = line < size ? window_step(window, line, &(int32_t){1}) : SIZE_MAX;
    }
    if (rows.has_status_line)
        draw_status_line(screen, window, rows.top + rows.text_rows);
    VEC_FREE(&highlights);
}

/* Where no window shows the messages, the latest goes on the last row until a key is pressed. */
static void draw_loose_message(Tpu *tpu) {
    Screen *screen = screen_of(tpu);
    Value buffer = global_value(&tpu->symbols, "MESSAGE_BUFFER");
    VEC_EACH(window, &screen->layout->windows)
        if ((*window)->buffer && object_value((*window)->buffer) == buffer)
            return;
    const Bytes *messages = &screen->recent_messages;
    if (!messages->length)
        return;
    const char *end = messages->data + messages->length - 1,
               *start = memrchr(messages->data, '\n', end - messages->data);
    start = start ? start + 1 : messages->data;
    screen_draw_text(screen, screen->layout->length, start, end - start, 0, false);
}

static void show(Tpu *tpu) {
    Screen *screen = screen_of(tpu);
    Window *window = screen->layout->current;
    int32_t row = 1, column = 1;
    if (window) {
        row = window_follow_cursor(screen->layout, window);
        column =
            place_column(window->buffer, window_cursor(screen->layout, window)) - window->shift;
    }
    draw_loose_message(tpu);
    display_show(screen->display, row,
                 column < 1                       ? 1
                 : column > screen->layout->width ? screen->layout->width
                                                  : column);
}

void screen_update(Tpu *tpu, Window *window) {
    Screen *screen = screen_of(tpu);
    if (!screen->layout->updates)
        return;
    for (int32_t row = 1;
         (!window || screen->layout->needs_repaint) && row <= screen->layout->length; row++)
        display_clear_row(screen->display, row, 0);
    VEC_EACH(each, &screen->layout->windows)
        if ((*each)->buffer && (!window || screen->layout->needs_repaint || *each == window))
            draw_window(screen, *each);
    screen->layout->needs_repaint = false;
    show(tpu);
}

/* What SET (MESSAGE_ACTION_TYPE, ...) asks for, if the message is severe enough. */
static Keyword action_for(const Settings *settings, MessageSeverity severity) {
    static const int ranks[] = {
        [SEVERITY_S] = 0, [SEVERITY_I] = 1, [SEVERITY_W] = 2, [SEVERITY_E] = 3, [SEVERITY_F] = 4};
    return ranks[severity] >= ranks[settings->message_action_level] ? settings->message_action_type
                                                                    : KW_NONE;
}

static void flash(Tpu *tpu, Window *window) {
    struct timespec rest = {.tv_nsec = 500000000};
    window->video ^= VIDEO_REVERSE;
    draw_window(screen_of(tpu), window);
    show(tpu);
    while (nanosleep(&rest, &rest) != 0 && !tpu->alerts.interrupt) {
    }
    window->video ^= VIDEO_REVERSE;
}

void screen_show_message(Tpu *tpu, const char *text, size_t length, MessageSeverity severity) {
    enum { MOST_KEPT = 1 << 12 };
    Screen *screen = screen_of(tpu);
    if (screen->recent_messages.length > MOST_KEPT || !length)
        bytes_truncate(&screen->recent_messages, 0);
    if (length) {
        bytes_add(&screen->recent_messages, text, length);
        bytes_add_char(&screen->recent_messages, '\n');
    }
    Value buffer = global_value(&tpu->symbols, "MESSAGE_BUFFER");
    VEC_EACH(item, &screen->layout->windows) {
        Window *window = *item;
        if (!window->buffer || object_value(window->buffer) != buffer ||
            window == screen->layout->current)
            continue;
        Text *lines = text_of(window->buffer);
        marks_move(&window->buffer->document.marks, &window->cursor,
                   text_line_start(lines, lines->size - 1));
        if (screen->layout->updates && length && action_for(&tpu->settings, severity) == KW_REVERSE)
            flash(tpu, window);
        if (screen->layout->updates)
            draw_window(screen, window);
    }
    if (screen->layout->updates)
        show(tpu);
    if (length && (tpu->settings.bell_all || action_for(&tpu->settings, severity) == KW_BELL))
        display_bell(screen->display);
}
