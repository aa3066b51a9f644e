/* Sets and restores the terminal's modes. Signal handlers read the state, so each change to it is
 * one store, made before the terminal is changed and undone after it is restored. */
#include "terminal/modes.h"

#include "base/replace.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static struct {
    TerminalClaim *volatile newest;
    volatile sig_atomic_t is_in_force;
    struct termios found;

    /* While a write is going out unprocessed: where to, and the modes before. */
    volatile sig_atomic_t is_writing, written_fd;
    struct termios before_writing;

    bool was_asked, is_present, minds_exit;
    void (*last_words)(int signal_number);
    char signal_stack[1 << 16];
} terminal;

bool terminal_is_present(void) {
    if (!terminal.was_asked)
        terminal.is_present = isatty(STDIN_FILENO);
    terminal.was_asked = true;
    return terminal.is_present;
}

static struct termios modes_of(const TerminalClaim *claim) {
    struct termios modes = terminal.found;
    modes.c_lflag &= ~(ICANON | ECHO | IEXTEN | (claim->passes_all ? ISIG : 0));
    modes.c_iflag &= ~(ICRNL | INLCR | IGNCR | ISTRIP | IUCLC | PARMRK);
    modes.c_iflag &= ~(claim->passes_all ? IXON | BRKINT : 0);
    modes.c_oflag &= ~(claim->paints ? ONLCR : 0);
    modes.c_cc[VSUSP] = _POSIX_VDISABLE;
    modes.c_cc[VMIN] = 1;
    modes.c_cc[VTIME] = 0;
    return modes;
}

/* Linux processes output as it is written, so no change of modes need wait for it to drain. */
void terminal_resume(void) {
    if (!terminal.newest)
        return;
    struct termios modes = modes_of(terminal.newest);
    terminal.is_in_force = true;
    tcsetattr(STDIN_FILENO, TCSANOW, &modes);
}

bool terminal_leave(void) {
    if (terminal.is_writing)
        tcsetattr(terminal.written_fd, TCSANOW, &terminal.before_writing);
    if (!terminal.is_in_force)
        return false;
    int error = errno;
    for (TerminalClaim *claim = terminal.newest; claim; claim = claim->older) {
        const char *leaving = claim->leaving;
        if (leaving && !claim->was_left)
            write_fully(STDOUT_FILENO, leaving, strlen(leaving));
        claim->was_left = true;
    }
    tcsetattr(STDIN_FILENO, TCSANOW, &terminal.found);
    terminal.is_in_force = false;
    errno = error;
    return true;
}

static void leave_for_good(int signal_number) {
    if (terminal_leave() && terminal.last_words)
        terminal.last_words(signal_number);
    terminal.newest = NULL;
}

static void at_exit(void) {
    leave_for_good(0);
}

bool terminal_holds(const TerminalClaim *claim) {
    const TerminalClaim *held = terminal.newest;
    while (held && held != claim)
        held = held->older;
    return held;
}

bool terminal_claim(TerminalClaim *claim) {
    if (!terminal.newest && tcgetattr(STDIN_FILENO, &terminal.found) != 0)
        return false;
    if (!terminal.minds_exit)
        terminal.minds_exit = atexit(at_exit) == 0;
    if (!terminal_holds(claim)) {
        claim->older = terminal.newest;
        __atomic_signal_fence(__ATOMIC_SEQ_CST);
        terminal.newest = claim;
    }
    terminal_resume();
    return true;
}

void terminal_unclaim(TerminalClaim *claim) {
    if (claim != terminal.newest) {
        for (TerminalClaim *newer = terminal.newest; newer; newer = newer->older)
            if (newer->older == claim)
                newer->older = claim->older;
        return;
    }
    terminal.newest = claim->older;
    if (!terminal.newest)
        terminal_leave();
    else if (terminal.is_in_force)
        terminal_resume();
}

void terminal_write_exactly(FILE *stream, const char *text, size_t length) {
    int fd = fileno(stream);
    bool is_processed =
        tcgetattr(fd, &terminal.before_writing) == 0 && terminal.before_writing.c_oflag & OPOST;
    if (is_processed) {
        struct termios exact = terminal.before_writing;
        exact.c_oflag &= ~OPOST;
        fflush(stream);
        terminal.written_fd = fd;
        terminal.is_writing = true;
        tcsetattr(fd, TCSANOW, &exact);
    }
    fwrite_unlocked(text, 1, length, stream);
    if (is_processed) {
        fflush(stream);
        tcsetattr(fd, TCSANOW, &terminal.before_writing);
        terminal.is_writing = false;
    }
}

void terminal_discard_input(void) {
    tcflush(STDIN_FILENO, TCIFLUSH);
}

bool terminal_size(int *rows, int *columns) {
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) != 0)
        ioctl(STDIN_FILENO, TIOCGWINSZ, &size);
    *rows = size.ws_row;
    *columns = size.ws_col;
    return size.ws_row && size.ws_col;
}

/* ---- Signals ---- */

static void die_of(int number) {
    leave_for_good(number);
    raise(number);
}

static bool is_fatal(int number) {
    switch (number) {
    case SIGCHLD:
    case SIGCONT:
    case SIGSTOP:
    case SIGTSTP:
    case SIGTTIN:
    case SIGTTOU:
    case SIGURG:
    case SIGWINCH: return false;
    default: return true;
    }
}

static void replace_handlers(void (*old_handler)(int), const struct sigaction *action) {
    struct sigaction old;
    for (int number = 1; number < NSIG; number++)
        if (is_fatal(number) && sigaction(number, NULL, &old) == 0 && old.sa_handler == old_handler)
            sigaction(number, action, NULL);
}

/* The handler has a stack of its own, since the signal may be for overflowing the usual one. */
void terminal_guard(void (*last_words)(int signal_number)) {
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){terminal.signal_stack, 0, sizeof terminal.signal_stack}, NULL);
    struct sigaction action = {.sa_handler = die_of, .sa_flags = SA_RESETHAND | SA_ONSTACK};
    sigfillset(&action.sa_mask);
    terminal.last_words = last_words;
    replace_handlers(SIG_DFL, &action);
}

void terminal_unguard(void) {
    stack_t stack;
    replace_handlers(die_of, &(struct sigaction){.sa_handler = SIG_DFL});
    terminal.last_words = NULL;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_sp == terminal.signal_stack)
        sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL);
}

void terminal_stop(void) {
    struct sigaction usual;
    bool was_in_force = terminal_leave();
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = SIG_DFL}, &usual);
    raise(SIGTSTP);
    sigaction(SIGTSTP, &usual, NULL);
    if (was_in_force)
        terminal_resume();
}
