/* Windows as TPU programs know them: their rows, their buffers and their cursors. A console paints
 * them, if there is one. Rows and columns count from 1. */
#pragma once

#include "tpu/core/buffer.h"

typedef struct Window {
    Object object;
    int32_t top, length; /* with the status line */
    int32_t original_top, original_length, width, shift, display_value;
    bool has_status_line, is_padded, scrolls;
    Value status_text; /* 0 shows the names of the buffer and its file */
    int status_video, video;
    int32_t scroll_top, scroll_bottom, scroll_amount;
    Keyword text_mode;
    struct KeyMapList *key_map_list;

    Buffer *buffer; /* NULL unless mapped */
    Mark first_line;
    Mark cursor; /* with `drift`; the current window uses its buffer's editing point instead */
    Drift drift;
    uint64_t mapped_at, visited_at; /* by the layout's clock */
} Window;

/* The rows of a window that no other hides. */
typedef struct Rows {
    int32_t top, text_rows; /* no text rows: it is invisible */
    bool has_status_line;
} Rows;

typedef struct Pointer {
    int32_t row, column;
} Pointer;

/* The windows, and all else that programs can set or ask about the keyword SCREEN. */
typedef struct Layout {
    int32_t length, width, old_length, old_width, original_length, original_width;
    VEC(Window *) windows; /* by their original tops */
    Window *current;
    size_t window_cursor;
    uint64_t clock;
    bool updates, needs_repaint, tracks_mouse, shows_timer;
    int32_t prompt_row, prompt_length;
    int prompt_video;
    Value timer_text, resize_action, detached_action;
    Pointer mouse; /* where it last was; zeros before that */
} Layout;

enum {
    DETACHED_LEFT = 1,
    DETACHED_RIGHT = 2,
    DETACHED_INVISIBLE = 4,
    DETACHED_DISJOINT = 8,
    DETACHED_UNMAPPED = 16
};

Layout *layout_create(void);
void layout_free(Tpu *tpu);
/* Gives the layout the size that it is to have had from the start. */
void layout_begin_at(Layout *layout, int32_t length, int32_t width);
/* Takes up a change of size. Returns whether it is one. */
bool layout_resize(Layout *layout, int32_t length, int32_t width);

/* The session holds the window. */
Window *window_create(Layout *layout, int32_t top, int32_t length, bool has_status_line);
void window_delete(Tpu *tpu, Window *window);
void window_map(Tpu *tpu, Window *window, Buffer *buffer);
void window_unmap(Tpu *tpu, Window *window);
/* Makes a mapped window and its buffer current. */
void window_enter(Tpu *tpu, Window *window);
void layout_enter_buffer(Tpu *tpu, Buffer *buffer);

/* Makes the buffer current, and with it a window that shows it, if there is one. */
static inline void buffer_make_current(Tpu *tpu, Buffer *buffer) {
    if (tpu->layout->windows.count)
        layout_enter_buffer(tpu, buffer);
    tpu->buffer = buffer;
}

Window *window_on_row(const Layout *layout, int32_t row);
Rows window_rows(const Layout *layout, const Window *window);
Place window_cursor(const Layout *layout, const Window *window);
/* Goes `*count` shown lines down, or up, from the start of one, and leaves in `*count` the rest. */
size_t window_step(const Window *window, size_t line, int32_t *count);
size_t window_first_line(const Window *window);
void window_set_first_line(Window *window, size_t line);
/* Scrolls to keep the cursor in view, and returns its row on the screen. */
int32_t window_follow_cursor(const Layout *layout, Window *window);
/* The place that is shown at a row and column of the screen. */
Place window_place_at(const Layout *layout, const Window *window, int32_t row, int32_t column);
/* Why the cursor cannot be shown at the editing point: DETACHED_ flags. */
int cursor_detached_reason(const Tpu *tpu);
