/* The one owner of the terminal's modes. Whoever needs others than those that the process found
 * makes a claim. The newest claim is in force, so a program that reads keys can call an editor and
 * have its own modes again afterwards. The modes that were found come back with the last claim
 * gone, and at exit. The terminal is standard input; there being one, the state is the process's.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stdio.h>

/* Under any claim Linux neither edits nor echoes, Return is CR, and Ctrl/Z is a character. */
typedef struct TerminalClaim {
    bool passes_all;                /* so are Ctrl/C, Ctrl/S and Ctrl/Q */
    bool paints;                    /* a line feed goes out without a return */
    const char *volatile leaving;   /* what terminal_leave must send, or NULL */
    volatile sig_atomic_t was_left; /* set by terminal_leave, for the claimant to clear */
    struct TerminalClaim *older;
} TerminalClaim;

/* Whether standard input was a terminal when this was first asked. */
bool terminal_is_present(void);

/* The claim must stay where it is while it is held. Making it again applies a change to it.
 * False if there is no terminal. */
bool terminal_claim(TerminalClaim *claim);
bool terminal_holds(const TerminalClaim *claim);
/* Does nothing for a claim that is not held. */
void terminal_unclaim(TerminalClaim *claim);

/* Puts the terminal as it was found, to lend it, to stop or to die, and then as it is claimed. Both
 * are safe in a signal handler. The first returns whether a claim was in force. */
bool terminal_leave(void);
void terminal_resume(void);

/* Writes to any stream with none of Linux's processing, such as CR LF for LF. */
void terminal_write_exactly(FILE *stream, const char *text, size_t length);
void terminal_discard_input(void);
/* Asks standard output, and then standard input. False if neither knows. */
bool terminal_size(int *rows, int *columns);

/* ---- Signals ----
 * A program with handlers of its own calls terminal_leave and terminal_resume from them. */

/* Has each fatal signal that is neither caught nor ignored leave the terminal first. If a claim was
 * in force then, or at exit, `last_words` is called next: in the handler, or with 0. */
void terminal_guard(void (*last_words)(int signal_number));
/* Gives up the handlers that terminal_guard set. */
void terminal_unguard(void);
/* Stops the process until the shell continues it, with the terminal left meanwhile. */
void terminal_stop(void);
