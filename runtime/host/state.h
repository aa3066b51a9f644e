/* The process's state: the low heap, Linux's signals, probes and clean-ups. */
#pragma once

#include "host/address.h"

#include <setjmp.h>
#include <signal.h>

enum { HEAP_CLASSES = 64 };

typedef struct {
    char *chunk_next; /* what is left of the chunk that small blocks are carved from */
    size_t chunk_left;
    Address lowest_map; /* or 0; the next mapping is tried below it */
    Address free_lists[HEAP_CLASSES];
} HeapState;
extern HeapState heap_state;

/* Each runs in a signal handler, and may be NULL. */
typedef struct SignalHooks {
    bool (*take_interrupt)(void); /* true if the program deals with SIGINT itself */
    void (*leave_terminal)(void), (*resume_terminal)(void);
    /* The process is about to end. The second is given the handler's context, or NULL. */
    void (*rescue_files)(void), (*rescue_output)(const void *context);
} SignalHooks;

typedef struct {
    volatile SignalHooks hooks;
    volatile sig_atomic_t holding; /* how many calls of signals_hold are open */
    volatile sig_atomic_t held;    /* the signal that is ending the process, or 0 */
    int ticks;                     /* since it came */
    bool is_guarding;
    struct sigaction earlier[NSIG];
} SignalState;
extern SignalState signal_state;

typedef struct {
    sigjmp_buf *volatile failure; /* while this thread is probing */
} ProbeState;
extern _Thread_local ProbeState probe_state;

typedef struct {
    struct Cleanup *latest;
} CleanupState;
extern CleanupState cleanup_state;
