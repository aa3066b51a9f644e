/* The whole screen as cells, drawn through ncurses, which only a program that opens a display has
 * to link. Rows and columns count from 1. */
#pragma once

#include "terminal/keys.h"

enum {
    VIDEO_BOLD = 1,
    VIDEO_BLINK = 2,
    VIDEO_REVERSE = 4,
    VIDEO_UNDERLINE = 8,
    VIDEO_GRAPHICS = 16
};
enum { MAX_CELL_CHARACTERS = 5, CONTINUATION_MARK = 0x25C6 };

/* A character, followed by those that combine with it. */
typedef struct Cell {
    uint32_t characters[MAX_CELL_CHARACTERS];
    int count, video;
} Cell;

typedef struct Display Display;

/* Claims the terminal, in the character set of the current locale, and sets no signal handler.
 * NULL if there is no terminal that can show a screen. */
Display *display_open(bool passes_all);
void display_close(Display *display);
/* Gives the terminal to another program, and takes it back. */
void display_leave(Display *display);
void display_return(Display *display);
/* Asks the system, and fits the picture to the answer. */
void display_measure(Display *display, int32_t *rows, int32_t *columns);
void display_track_mouse(Display *display, bool tracks);

void display_clear_row(Display *display, int row, int video);
/* A control character is replaced by a picture of it. */
void display_put(Display *display, int row, int column, const Cell *cell);
/* Sends what has changed; or everything, if a signal handler has left the terminal meanwhile. */
void display_show(Display *display, int cursor_row, int cursor_column);
/* Makes the next display_show draw everything afresh. */
void display_forget(Display *display);
void display_bell(Display *display);

/* As keystroke_decode, but first tries what is special to this terminal. */
size_t display_decode(const Display *display, const char *bytes, size_t length, bool is_final,
                      Keystroke *stroke);
