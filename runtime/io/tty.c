/* Linux's terminal modes, which are put back however the program ends or stops. */
#include "io/terminal.h"

#include "host/signals.h"
#include "io/state.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

bool tty_present(void) {
    if (!tty_state.presence)
        tty_state.presence = isatty(STDIN_FILENO) ? 1 : -1;
    return tty_state.presence > 0;
}

bool tty_is_taken(void) {
    return tty_state.taken;
}

static void leave(void) {
    if (tty_state.exact_fd != NO_FILE)
        tcsetattr(tty_state.exact_fd, TCSANOW, &tty_state.before_exact);
    if (tty_state.taken)
        tcsetattr(STDIN_FILENO, TCSANOW, &tty_state.found);
}

static void resume(void) {
    if (tty_state.taken)
        tcsetattr(STDIN_FILENO, TCSANOW, &tty_state.wanted);
}

void terminal_release(void) {
    leave();
    tty_state.taken = false;
}

static bool queue_interrupt(void) {
    return tty_state.interrupt_handler && write(tty_state.interrupt_pipe[1], "", 1) == 1;
}

static void guard_exits(void) {
    if (tty_state.guarded)
        return;
    tty_state.guarded = atexit(terminal_release) == 0;
    signal_state.hooks.take_interrupt = queue_interrupt;
    signal_state.hooks.leave_terminal = leave;
    signal_state.hooks.resume_terminal = resume;
    signals_guard();
    signals_guard_interrupt();
}

/* Ctrl/Z is VMS's end of file, so it no longer suspends. */
void tty_take(bool pass_all) {
    if (!tty_present() || (tty_state.taken && pass_all == tty_state.passing_all) ||
        (!tty_state.taken && tcgetattr(STDIN_FILENO, &tty_state.found) != 0))
        return;
    guard_exits();
    tty_state.passing_all = pass_all;
    tty_state.wanted = tty_state.found;
    tty_state.wanted.c_lflag &= ~(ICANON | ECHO | IEXTEN | (pass_all ? ISIG : 0));
    tty_state.wanted.c_iflag &=
        ~(ICRNL | INLCR | IGNCR | ISTRIP | IUCLC | PARMRK | (pass_all ? IXON : 0));
    tty_state.wanted.c_cc[VSUSP] = _POSIX_VDISABLE;
    tty_state.wanted.c_cc[VMIN] = 1;
    tty_state.wanted.c_cc[VTIME] = 0;
    bool was_taken = tty_state.taken;
    tty_state.taken = true;
    tcsetattr(STDIN_FILENO, TCSANOW, &tty_state.wanted);
    if (!was_taken && ioctl(STDIN_FILENO, FIONREAD, &tty_state.cooked_count) == 0)
        tty_state.cooked_count += (int)(stdin->_IO_read_end - stdin->_IO_read_ptr);
}

bool tty_was_cooked(void) {
    return tty_state.cooked_count > 0 && tty_state.cooked_count--;
}

/* Linux processes output as it is written, so the modes need not wait for it to drain. */
void tty_write_exactly(FILE *stream, Text text) {
    int fd = fileno(stream);
    bool processed =
        tcgetattr(fd, &tty_state.before_exact) == 0 && tty_state.before_exact.c_oflag & OPOST;
    if (processed) {
        struct termios exact = tty_state.before_exact;
        exact.c_oflag &= ~OPOST;
        fflush(stream);
        guard_exits();
        tty_state.exact_fd = fd;
        tcsetattr(fd, TCSANOW, &exact);
    }
    fwrite_unlocked(text.data, 1, text.length, stream);
    if (processed) {
        fflush(stream);
        tcsetattr(fd, TCSANOW, &tty_state.before_exact);
        tty_state.exact_fd = NO_FILE;
    }
}

static void take_interrupt(Watch *watch, bool timed_out) {
    (void)timed_out;
    char byte;
    watch_start(watch);
    if (read(tty_state.interrupt_pipe[0], &byte, 1) == 1 && tty_state.interrupt_handler)
        tty_state.interrupt_handler();
}

void tty_catch_interrupt(void (*handler)(void)) {
    if (!tty_state.interrupt_watch.fire) {
        if (!handler || pipe2(tty_state.interrupt_pipe, O_CLOEXEC | O_NONBLOCK) != 0)
            return;
        tty_state.interrupt_watch =
            (Watch){.fd = tty_state.interrupt_pipe[0], .fire = take_interrupt};
        guard_exits();
    }
    tty_state.interrupt_handler = handler;
    if (handler)
        watch_start(&tty_state.interrupt_watch);
    else
        watch_stop(&tty_state.interrupt_watch);
}
