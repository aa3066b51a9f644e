/* The clean-up chain: how a service gives back what it holds when it does not get to return.
 *
 * Wherever the program's code can run, it can unwind: in a call-back, in an AST during a wait, or
 * in the handler of a fault or a signalled condition. The service's native frame is then abandoned.
 * Just before that, its clean-ups run, the latest first. So do all that remain when $EXIT has
 * called the exit handlers. A clean-up must not wait, run the program's code, or trust its
 * addresses.
 *
 * C's own longjmp gives no warning, so the clean-ups that it passes are dropped. */
#pragma once

#include "base/invariant.h"
#include "host/state.h"

typedef struct Cleanup {
    struct Cleanup *outer;
    void (*run)(void *subject);
    void *subject;
} Cleanup;

/* The fences are for faults, which come as signals. */
static inline void cleanup_push(Cleanup *cleanup) {
    cleanup_state.latest = cleanup;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void cleanup_drop(Cleanup *cleanup) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    INVARIANT(cleanup_state.latest == cleanup);
    cleanup_state.latest = cleanup->outer;
}

static inline void cleanup_run(Cleanup *cleanup) {
    cleanup_drop(cleanup);
    cleanup->run(cleanup->subject);
}

/* Runs those that are later than `mark`, which was once the latest; with NULL, all. */
static inline void cleanups_run_to(const Cleanup *mark) {
    while (cleanup_state.latest && cleanup_state.latest != mark)
        cleanup_run(cleanup_state.latest);
}

#define CLEANUP(at_end, run, subject)                                                              \
    __attribute__((cleanup(at_end))) Cleanup run##_cleanup = {cleanup_state.latest, run, subject}; \
    cleanup_push(&run##_cleanup)

/* Calls run(subject) if the enclosing block is abandoned. */
#define ON_UNWIND(run, subject) CLEANUP(cleanup_drop, run, subject)
/* Calls run(subject) however the block is left, by TRY or `return` too. */
#define ON_LEAVING(run, subject) CLEANUP(cleanup_run, run, subject)
