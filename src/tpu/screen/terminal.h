/* The terminal: cells go out through ncurses (terminal.c), and bytes come in as keys (decode.c).
 * Rows and columns count from 1. */
#pragma once

#include "tpu/vm/keyword.h"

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

typedef struct Terminal Terminal;

/* NULL if there is no terminal that can show a screen. */
Terminal *terminal_open(void);
void terminal_close(Terminal *terminal);
/* Gives the terminal to another program, and takes it back. */
void terminal_leave(Terminal *terminal);
void terminal_return(Terminal *terminal);
/* What terminal_leave sends, as far as it fits, for when that cannot be called. */
void terminal_spell_leaving(const Terminal *terminal, char *text, size_t size);
/* Asks the system, and fits the picture to the answer. */
void terminal_measure(Terminal *terminal, int32_t *rows, int32_t *columns);
void terminal_track_mouse(Terminal *terminal, bool tracks);

void terminal_clear_row(Terminal *terminal, int row, int video);
/* A control character is replaced by a picture of it. */
void terminal_put(Terminal *terminal, int row, int column, const Cell *cell);
void terminal_show(Terminal *terminal, int cursor_row, int cursor_column);
/* Makes the next terminal_show draw everything afresh. */
void terminal_forget(Terminal *terminal);
void terminal_bell(Terminal *terminal);

/* ---- Keys ---- */

enum { KEY_OF_PASTE = MAKE_KEY(CLASS_FUNCTION, 300) };

typedef struct Keystroke {
    Keyword key;         /* NO_KEYWORD for a sequence that means nothing to TPU */
    int32_t row, column; /* of the mouse */
    const char *pasted;  /* with KEY_OF_PASTE, the bytes between the brackets */
    size_t pasted_length;
} Keystroke;

/* Returns how many bytes the first key takes, or 0 if more are needed to tell. With `is_final`,
 * no more are coming. */
size_t decode_key(const char *bytes, size_t length, bool is_utf8, bool is_final, Keystroke *stroke);
/* Likewise, but first tries what is special to this terminal. */
size_t terminal_decode(const Terminal *terminal, const char *bytes, size_t length, bool is_final,
                       Keystroke *stroke);
