/* An engine's console on the terminal. draw.c paints the windows, keyboard.c reads keys, prompt.c
 * asks questions, and screen.c minds the terminal. Rows and columns count from 1. */
#pragma once

#include "terminal/display/display.h"
#include "tpu/core/console.h"
#include "tpu/io/outside.h"
#include "tpu/window/window.h"

typedef struct Screen {
    Console console; /* first, so that the engine's console is the screen */
    Display *display;
    Layout *layout; /* the engine's */
    bool is_timing;
    unsigned ticks;        /* since the work in hand began */
    Bytes recent_messages; /* since the last key; printed when the screen closes */
    Bytes input;           /* from the terminal, of which `input_used` bytes have been decoded */
    size_t input_used;
} Screen;

static inline Screen *screen_of(const Tpu *tpu) {
    return (Screen *)tpu->console;
}

/* Takes up a change in the terminal's size, and runs the action for it. */
void screen_resize(Tpu *tpu);
WaitResult screen_wait(Tpu *tpu, int milliseconds);
/* Paints one line of text across a row, and returns the column after it. */
int32_t screen_draw_text(Screen *screen, int32_t row, const char *text, size_t length, int video,
                         bool fills_row);

/* ---- As in Console ---- */

void screen_update(Tpu *tpu, Window *window);
void screen_show_message(Tpu *tpu, const char *text, size_t length, MessageSeverity severity);
Keyword screen_read_key(Tpu *tpu, bool may_resize);
Value screen_read_line(Tpu *tpu, const char *prompt, int32_t limit);
Value screen_read_line_aside(Tpu *tpu, const char *prompt);
