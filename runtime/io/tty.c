/* Linux's terminal modes, which are put back however the program ends or stops. */
#include "io/terminal.h"

#include "host/signals.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

static struct termios found, wanted;
static volatile sig_atomic_t taken;
static int cooked_count;
/* While output is not being processed: the terminal, and its modes before. */
static volatile sig_atomic_t exact_fd = NO_FILE;
static struct termios before_exact;
static void (*volatile interrupt_handler)(void);
static int interrupt_pipe[2];

bool tty_present(void) {
    static int answer = -1;
    if (answer < 0)
        answer = isatty(STDIN_FILENO);
    return answer;
}

bool tty_is_taken(void) {
    return taken;
}

static void leave(void) {
    if (exact_fd != NO_FILE)
        tcsetattr(exact_fd, TCSANOW, &before_exact);
    if (taken)
        tcsetattr(STDIN_FILENO, TCSANOW, &found);
}

static void resume(void) {
    if (taken)
        tcsetattr(STDIN_FILENO, TCSANOW, &wanted);
}

void terminal_release(void) {
    leave();
    taken = false;
}

static bool queue_interrupt(void) {
    return interrupt_handler && write(interrupt_pipe[1], "", 1) == 1;
}

static void guard_exits(void) {
    static bool guarded;
    if (guarded)
        return;
    guarded = atexit(terminal_release) == 0;
    signal_hooks.take_interrupt = queue_interrupt;
    signal_hooks.leave_terminal = leave;
    signal_hooks.resume_terminal = resume;
    signals_guard();
    signals_guard_interrupt();
}

/* Ctrl/Z is VMS's end of file, so it no longer suspends. */
void tty_take(bool pass_all) {
    static bool passing_all;
    if (!tty_present() || (taken && pass_all == passing_all) ||
        (!taken && tcgetattr(STDIN_FILENO, &found) != 0))
        return;
    guard_exits();
    passing_all = pass_all;
    wanted = found;
    wanted.c_lflag &= ~(ICANON | ECHO | IEXTEN | (pass_all ? ISIG : 0));
    wanted.c_iflag &= ~(ICRNL | INLCR | IGNCR | ISTRIP | IUCLC | PARMRK | (pass_all ? IXON : 0));
    wanted.c_cc[VSUSP] = _POSIX_VDISABLE;
    wanted.c_cc[VMIN] = 1;
    wanted.c_cc[VTIME] = 0;
    bool was_taken = taken;
    taken = true;
    tcsetattr(STDIN_FILENO, TCSANOW, &wanted);
    if (!was_taken && ioctl(STDIN_FILENO, FIONREAD, &cooked_count) == 0)
        cooked_count += (int)(stdin->_IO_read_end - stdin->_IO_read_ptr);
}

bool tty_was_cooked(void) {
    return cooked_count > 0 && cooked_count--;
}

/* Linux processes output as it is written, so the modes need not wait for it to drain. */
void tty_write_exactly(FILE *stream, Text text) {
    int fd = fileno(stream);
    bool processed = tcgetattr(fd, &before_exact) == 0 && before_exact.c_oflag & OPOST;
    if (processed) {
        struct termios exact = before_exact;
        exact.c_oflag &= ~OPOST;
        fflush(stream);
        guard_exits();
        exact_fd = fd;
        tcsetattr(fd, TCSANOW, &exact);
    }
    fwrite_unlocked(text.data, 1, text.length, stream);
    if (processed) {
        fflush(stream);
        tcsetattr(fd, TCSANOW, &before_exact);
        exact_fd = NO_FILE;
    }
}

static void take_interrupt(Watch *watch, bool timed_out) {
    (void)timed_out;
    char byte;
    watch_start(watch);
    if (read(interrupt_pipe[0], &byte, 1) == 1 && interrupt_handler)
        interrupt_handler();
}

void tty_catch_interrupt(void (*handler)(void)) {
    static Watch watch;
    if (!watch.fire) {
        if (!handler || pipe2(interrupt_pipe, O_CLOEXEC | O_NONBLOCK) != 0)
            return;
        watch = (Watch){.fd = interrupt_pipe[0], .fire = take_interrupt};
        guard_exits();
    }
    interrupt_handler = handler;
    if (handler)
        watch_start(&watch);
    else
        watch_stop(&watch);
}
