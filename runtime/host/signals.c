/* Before a signal ends the program, the terminal is given back and waiting output is written. */
#include "host/signals.h"

#include "base/memory.h"

#include <errno.h>
#include <sys/time.h>

/* How long a pipe that no one empties may put off the end. It is counted in ticks, which merge
 * while the process cannot run, so that a slow disk or a busy machine does not use it up. */
enum { TICK_MICROSECONDS = 100000, GRACE_TICKS = 5 };

static void run(void (*hook)(void)) {
    if (hook)
        hook();
}

static void unblock(int number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
}

static void die(int number) {
    run(signal_state.hooks.leave_terminal);
    signal(number, SIG_DFL);
    unblock(number);
    raise(number);
}

/* Files are never held up by a pipe, so their buffers are whole. */
static void on_tick(int number) {
    (void)number;
    if (++signal_state.ticks < GRACE_TICKS)
        return;
    run(signal_state.hooks.rescue_files);
    die(signal_state.held);
}

/* The size limit or a closed pipe may be what is ending the process, and must not cut it short. */
static void begin_ending(int number) {
    if (signal_state.held)
        return;
    signal_state.held = number;
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGALRM, on_tick);
    unblock(SIGALRM);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, TICK_MICROSECONDS}, {0, TICK_MICROSECONDS}},
              NULL);
}

void signals_end(int number, const void *context) {
    void (*rescue_files)(void) = signal_state.hooks.rescue_files;
    signal_state.holding++;
    begin_ending(number);
    signal_state.hooks.rescue_files = NULL;
    run(rescue_files);
    if (signal_state.hooks.rescue_output)
        signal_state.hooks.rescue_output(context);
    die(signal_state.held);
}

/* A fault comes again when its handler returns, so it cannot wait. */
static bool can_wait(int number, const siginfo_t *info) {
    return info->si_code <= 0 ? number != SIGABRT : number != SIGILL && number != SIGFPE;
}

/* Lets the signal do what it would have done. */
static void on_signal(int number, siginfo_t *info, void *context) {
    int saved = errno;
    struct sigaction own;
    if (number == SIGINT && signal_state.hooks.take_interrupt &&
        signal_state.hooks.take_interrupt()) {
        /* The program has an AST for it. */
    } else if (number == SIGTSTP || signal_state.earlier[number].sa_handler != SIG_DFL) {
        run(signal_state.hooks.leave_terminal);
        sigaction(number, &signal_state.earlier[number], &own);
        raise(number);
        sigaction(number, &own, NULL);
        run(signal_state.hooks.resume_terminal);
    } else if (signal_state.holding && can_wait(number, info)) {
        begin_ending(number);
    } else {
        signals_end(number, context);
    }
    errno = saved;
}

static void guard(int number, bool always) {
    struct sigaction found,
        action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART | SA_NODEFER};
    sigaction(number, NULL, &found);
    if (found.sa_handler == SIG_DFL || (always && found.sa_sigaction != on_signal)) {
        signal_state.earlier[number] = found;
        sigaction(number, &action, NULL);
    }
}

/* SIGSEGV and SIGBUS have a handler from the start, which calls signals_end. */
void signals_guard(void) {
    static const int signals[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGILL,    SIGTRAP, SIGABRT,   SIGFPE,
                                  SIGUSR1, SIGUSR2, SIGPIPE, SIGALRM,   SIGTERM, SIGSTKFLT, SIGTSTP,
                                  SIGXCPU, SIGXFSZ, SIGIO,   SIGVTALRM, SIGPROF, SIGPWR,    SIGSYS};
    if (signal_state.is_guarding)
        return;
    signal_state.is_guarding = true;
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        guard(signals[i], false);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        guard(number, false);
}

void signals_guard_interrupt(void) {
    guard(SIGINT, true);
    unblock(SIGINT);
}
