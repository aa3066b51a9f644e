/* The screen and its windows. Without a display they are kept all the same, and never drawn.
 * window.c lays them out, draw.c paints them, screen.c minds the terminal and signals, and prompt.c
 * asks questions. Rows and columns count from 1. */
#pragma once

#include "terminal/display/display.h"
#include "tpu/edit/buffer.h"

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
    uint64_t mapped_at, visited_at; /* by the screen's clock */
} Window;

/* The rows of a window that no other hides. */
typedef struct Rows {
    int32_t top, text_rows; /* no text rows: it is invisible */
    bool has_status_line;
} Rows;

typedef struct Screen {
    Display *display; /* or NULL */
    int32_t length, width, old_length, old_width, original_length, original_width;
    VEC(Window *) windows; /* by their original tops */
    Window *current;
    size_t window_cursor;
    uint64_t clock;
    bool updates, needs_repaint, tracks_mouse;
    int32_t prompt_row, prompt_length;
    int prompt_video;
    Value timer_text, resize_action, detached_action;
    bool shows_timer, is_timing;
    unsigned ticks;        /* since the work in hand began */
    Bytes recent_messages; /* since the last key; printed when the screen closes */
    Bytes input;           /* from the terminal, of which `input_used` bytes have been decoded */
    size_t input_used;
    Keystroke mouse;
} Screen;

enum {
    DETACHED_LEFT = 1,
    DETACHED_RIGHT = 2,
    DETACHED_INVISIBLE = 4,
    DETACHED_DISJOINT = 8,
    DETACHED_UNMAPPED = 16
};

/* ---- The screen ---- */

Screen *screen_create(void);
bool screen_open(Tpu *tpu);
void screen_close(Tpu *tpu);
void screen_free(Tpu *tpu);

static inline bool screen_is_open(const Screen *screen) {
    return screen->display != NULL;
}

void screen_catch_signals(bool has_display);
/* Sees that the terminal is given back after any fatal signal that nothing else handles. */
void screen_prepare_rescue(void);
void screen_attend_to_signals(Tpu *tpu);
/* Stops this process until the shell continues it. False if it was started without job control. */
bool screen_suspend(Tpu *tpu);
void screen_lend_terminal(Tpu *tpu);
void screen_reclaim_terminal(Tpu *tpu);
/* Takes up a change in the terminal's size, and runs the action for it. */
void screen_resize(Tpu *tpu);

typedef enum { WAIT_READY, WAIT_TIMED_OUT, WAIT_WOKEN } WaitResult;

/* Waits for the terminal's bytes, for `milliseconds` unless that is negative. A signal or a
 * subprocess's output wakes it. Journals reach the disk meanwhile. */
WaitResult screen_wait(Tpu *tpu, int milliseconds);

/* ---- Windows ---- */

/* The session holds the window. */
Window *window_create(Screen *screen, int32_t top, int32_t length, bool has_status_line);
void window_delete(Tpu *tpu, Window *window);
void window_map(Tpu *tpu, Window *window, Buffer *buffer);
void window_unmap(Tpu *tpu, Window *window);
/* Makes a mapped window and its buffer current. */
void window_enter(Tpu *tpu, Window *window);
void screen_enter_buffer(Tpu *tpu, Buffer *buffer);

/* Makes the buffer current, and with it a window that shows it, if there is one. */
static inline void buffer_make_current(Tpu *tpu, Buffer *buffer) {
    if (tpu->screen->windows.count)
        screen_enter_buffer(tpu, buffer);
    tpu->buffer = buffer;
}

Window *window_on_row(const Screen *screen, int32_t row);
Rows window_rows(const Screen *screen, const Window *window);
Place window_cursor(const Screen *screen, const Window *window);
/* Goes `*count` shown lines down, or up, from the start of one, and leaves in `*count` the rest. */
size_t window_step(const Window *window, size_t line, int32_t *count);
size_t window_first_line(const Window *window);
void window_set_first_line(Window *window, size_t line);
/* Scrolls to keep the cursor in view, and returns its row on the screen. */
int32_t window_follow_cursor(const Screen *screen, Window *window);
/* The place that is shown at a row and column of the screen. */
Place window_place_at(const Screen *screen, const Window *window, int32_t row, int32_t column);
/* Why the cursor cannot be shown at the editing point: DETACHED_ flags. */
int screen_detached_reason(const Tpu *tpu);

/* ---- Drawing ---- */

int video_of_keyword(Keyword keyword);
/* Brings one window, or all if `window` is NULL, up to date on the terminal. */
void screen_update(Tpu *tpu, Window *window);
/* Paints one line of text across a row, and returns the column after it. */
int32_t screen_draw_text(Screen *screen, int32_t row, const char *text, size_t length, int video,
                         bool fills_row);
void screen_show_message(Tpu *tpu, const char *text, size_t length, MessageSeverity severity);

/* ---- Questions ---- */

/* Reads at most `limit` characters in the prompt area, or from standard input. */
Value screen_read_line(Tpu *tpu, const char *prompt, int32_t limit);
/* False unless the answer starts with Y. */
bool screen_confirm(Tpu *tpu, const char *question);
/* The same for a question that may or may not come when keys are replayed: its answer is neither
 * put in a keystroke journal nor taken from one. */
bool screen_confirm_aside(Tpu *tpu, const char *question);
