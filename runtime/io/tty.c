/* The terminal driver's claim on Linux's terminal, and its share of the signals. */
#include "io/terminal.h"

#include "host/signals.h"
#include "io/state.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool tty_is_taken(void) {
    return terminal_holds(&tty_state.claim);
}

void terminal_release(void) {
    terminal_unclaim(&tty_state.claim);
}

static void leave(void) {
    terminal_leave();
}

static bool queue_interrupt(void) {
    return tty_state.interrupt_handler && write(tty_state.interrupt_pipe[1], "", 1) == 1;
}

static void guard_signals(void) {
    if (tty_state.is_guarded)
        return;
    tty_state.is_guarded = true;
    signal_state.hooks.take_interrupt = queue_interrupt;
    signal_state.hooks.leave_terminal = leave;
    signal_state.hooks.resume_terminal = terminal_resume;
    signals_guard();
    signals_guard_interrupt();
}

void tty_take(bool pass_all) {
    bool was_taken = tty_is_taken();
    if (!terminal_is_present() || (was_taken && pass_all == tty_state.claim.passes_all))
        return;
    guard_signals();
    tty_state.claim.passes_all = pass_all;
    if (terminal_claim(&tty_state.claim) && !was_taken &&
        ioctl(STDIN_FILENO, FIONREAD, &tty_state.cooked_count) == 0)
        tty_state.cooked_count += (int)(stdin->_IO_read_end - stdin->_IO_read_ptr);
}

bool tty_was_cooked(void) {
    return tty_state.cooked_count > 0 && tty_state.cooked_count--;
}

void tty_write_exactly(FILE *stream, Text text) {
    if (!tty_state.is_guarded && isatty(fileno(stream)))
        guard_signals();
    will_read(text.data, text.length);
    terminal_write_exactly(stream, text.data, text.length);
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
        guard_signals();
    }
    tty_state.interrupt_handler = handler;
    if (handler)
        watch_start(&tty_state.interrupt_watch);
    else
        watch_stop(&tty_state.interrupt_watch);
}
