/* The parts of the terminal driver: Linux's line, reading, and everything else. */
#pragma once

#include "io/device.h"
#include "terminal/keys.h"
#include "terminal/modes.h"

enum { CTRL_C = 3, CTRL_D = 4, CTRL_R = 18, CTRL_U = 21, CTRL_X = 24, CTRL_Y = 25, CTRL_Z = 26 };

/* tty.c */

/* Turns off Linux's editing and echo until terminal_release, and on any exit. With `pass_all`,
 * Ctrl/C and flow control are ordinary characters too. */
void tty_take(bool pass_all);
bool tty_is_taken(void);
/* Whether the next character read was typed before the terminal was taken, so that Linux has made
 * a line feed of Return. Call it once for each character. */
bool tty_was_cooked(void);
/* Writes with none of Linux's processing, such as CR LF for LF. */
void tty_write_exactly(FILE *stream, Text text);
/* Has Ctrl/C call `handler` from the event loop, or, with NULL, end the program again. */
void tty_catch_interrupt(void (*handler)(void));

/* output_rescue.c */

/* Has what waits in C's stdout written if a signal ends the program. */
void standard_guard_output(void);

/* input_records.c */

/* Call this before reading a line of standard input. Returns an RMS status. */
Status input_prepare_lines(void);

/* terminal.c */

/* Notes what has just gone to the real terminal, to know whether its cursor is within a line. */
void terminal_note_output(Text text);

/* line_edit.c */

typedef struct {
    Text buffer;
    size_t length, cursor;
    unsigned awaited; /* bytes of the character that is being typed */
    bool echoes, overstrikes;
    bool moves, recalls; /* the cursor can be moved; the last line can be had again */
} Line;

/* The buffer must have room. */
void line_add(Line *line, uint8_t byte);
/* Returns whether the character or VtKey was an editing key. */
bool line_edit(Line *line, int key);
void line_show(Line *line);
void line_remember(const Line *line);

/* terminal_read.c */

/* Writes a prompt or an echo. */
void terminal_echo(Text text);
Status terminal_start_read(Request *request, const Device *settings);
void terminal_cancel_reads(const Channel *channel, const Request *only);
/* Ends the read in progress, if there is one. */
void terminal_abort_read(Status status);
/* Returns how many characters wait, and the first. */
size_t terminal_typeahead(uint8_t *first);
/* Has `filter` see each character as it is typed; it returns whether it has used it up. */
void terminal_filter_input(bool (*filter)(uint8_t character));
