/* Linux signals that end or stop the program, and what must happen before they do. */
#pragma once

#include "host/state.h"

/* Has the hooks run for each signal that the program has neither caught nor ignored. */
void signals_guard(void);
/* The same for SIGINT, even if it has, or was started with it blocked. */
void signals_guard_interrupt(void);

/* Runs the hooks and ends the process by the signal, for a handler that has no other use for it. */
void signals_end(int number, const void *context);

/* Between these two, a guarded signal waits to end the program, so that the hooks never see half
 * a step. They cost no system call. A step that blocks is given up after a moment. */
static inline void signals_hold(void) {
    signal_state.holding++;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void signals_release(void) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!--signal_state.holding && signal_state.held)
        signals_end(signal_state.held, 0);
}
