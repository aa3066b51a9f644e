/* Messages and errors: their text, where they are shown, and which handler takes them. */
#pragma once

#include "tpu/core/tpu.h"

enum { SHOW_TEXT = 1, SHOW_IDENTIFIER = 2, SHOW_SEVERITY = 4, SHOW_FACILITY = 8, SHOW_ALL = 15 };

/* In all of these, the arguments after a message's identifier fill its text: a C string for !AS or
 * !AS!AS, and an int for a number. */

/* Reports a warning or error in the running built-in or operator. If the running procedure has a
 * handler, that runs when the built-in has returned. Returns 0, which is what most built-ins then
 * return. */
Value tpu_signal(Tpu *tpu, MessageId id, ...);
/* Likewise, with a line that says more. */
Value tpu_signal_because(Tpu *tpu, const char *reason, MessageId id, ...);
/* Likewise for a message about the file `path`, with the reason that errno gives. */
Value tpu_signal_errno(Tpu *tpu, MessageId id, const char *path);
/* Only the file's name where the reason must fit on the same line of the screen. */
const char *path_to_show(const Tpu *tpu, const char *path);
/* Reports that a limit of this implementation has been passed, and aborts the program. */
Value tpu_exceed(Tpu *tpu, MessageId id, const char *what, size_t limit);

/* Shows a message that no handler takes, unless its severity has been turned off. */
void tpu_inform(Tpu *tpu, MessageId id, ...);
/* Shows a message of our own. Its arguments may hold any bytes. */
void tpu_tell(Tpu *tpu, MessageSeverity severity, const char *format, ...) PRINTF_LIKE(3, 4);
bool message_is_wanted(const Tpu *tpu, MessageSeverity severity);
/* Appends a message as one more line of `text`. */
void message_add(const Tpu *tpu, Bytes *text, MessageId id, ...);
void message_add_list(const Tpu *tpu, Bytes *text, MessageId id, va_list arguments);
/* Appends the parts that `flags` asks for of "%FACILITY-S-IDENTIFIER, body". */
void message_compose(Bytes *text, int flags, const char *facility, MessageSeverity severity,
                     const char *identifier, const char *body);
/* Puts text in the message buffer, and gives it to the console or the host. */
void message_show(Tpu *tpu, const char *text, size_t length, MessageSeverity severity);

/* Notes the error, and returns the frame's handler for Ctrl/C if it has one. */
const Instruction *interrupt_handler(Tpu *tpu, const Frame *frame);
uint32_t frame_line(const Frame *frame);
