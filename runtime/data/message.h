/* Finds the text of a condition value, among the program's own messages and then VMS's. */
#pragma once

#include "data/status.h"

/* $GETMSG's flags. */
enum { SHOW_TEXT = 1, SHOW_IDENT = 2, SHOW_SEVERITY = 4, SHOW_FACILITY = 8, SHOW_ALL = 15 };
enum { MESSAGE_SIZE = 512 };

typedef struct {
    Status code;
    uint8_t fao_count, user_value;
    const char *facility, *ident;
    const char *text; /* NULL if only the name is known */
} Message;

/* Fills in `message` in any case. Returns whether its text was found. */
bool message_find(Status code, Message *message);

/* Puts together the parts that `flags` ask for, in `buffer`. */
Text message_assemble(const Message *message, unsigned flags, char buffer[MESSAGE_SIZE]);

/* Prints the message of a condition that comes without arguments, as DCL does at exit. */
void message_print_status(Status code);
