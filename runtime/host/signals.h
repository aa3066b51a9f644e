/* Linux signals that end or stop the program, and what must happen before they do. */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Each runs in a signal handler, and may be NULL. */
typedef struct SignalHooks {
    bool (*take_interrupt)(void); /* true if the program deals with SIGINT itself */
    void (*leave_terminal)(void), (*resume_terminal)(void);
    /* The process is about to end. The second is given the handler's context, or NULL. */
    void (*rescue_files)(void), (*rescue_output)(const void *context);
} SignalHooks;

extern volatile SignalHooks signal_hooks;

/* Has the hooks run for each signal that the program has neither caught nor ignored. */
void signals_guard(void);
/* The same for SIGINT, even if it has, or was started with it blocked. */
void signals_guard_interrupt(void);

/* Runs the hooks and ends the process by the signal, for a handler that has no other use for it. */
void signals_end(int number, const void *context);

extern volatile sig_atomic_t signals_holding, signal_held;

/* Between these two, a guarded signal waits to end the program, so that the hooks never see half
 * a step. They cost no system call. A step that blocks is given up after a moment. */
static inline void signals_hold(void) {
    signals_holding++;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void signals_release(void) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!--signals_holding && signal_held)
        signals_end(signal_held, 0);
}
