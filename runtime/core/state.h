/* The process's state: the machine, beyond the sb_cpu and sb_attention of compiled code. */
#pragma once

#include "base/vec.h"
#include "core/core.h"

#include <pthread.h>

/* What is in progress. Abandoning native frames puts it back as it was. */
typedef struct Machine {
    struct Activation *activation;
    struct Signal *signal;
    unsigned stack_level; /* how many spare stacks are in use */
    unsigned alpha_frames;
    bool in_interrupt;
} Machine;
extern Machine sb_machine;

enum { VECTOR_PRIMARY, VECTOR_SECONDARY, VECTOR_LAST_CHANCE, VECTOR_COUNT };

typedef struct {
    int argc; /* as main received them, whether main is MACRO or C */
    char **argv;
    Address stack_top, stack_unit;
    void (*on_attention)(void);    /* runs at the next safe point after sb_attention is set */
    Address vectors[VECTOR_COUNT]; /* of $SETEXV */
    Address exit_blocks;           /* of $DCLEXH: the latest, which links to the rest */
    bool minds_c_exit;
} CoreState;
extern CoreState core_state;

/* What has been found out about the executable, each part when it is first needed. */
typedef struct {
    const Entry **slots; /* a hash table of all entries */
    unsigned slot_bits;
    VEC(const Entry *) spares; /* by address */
    Address text;              /* where its machine code starts */
    struct backtrace_state *backtrace;
} ImageState;
extern ImageState image_state;

/* The lock covers all the runtime's state, but for what is a thread's own or is atomic. */
typedef struct {
    pthread_mutex_t lock;
    unsigned threads_inside;
    int borrowed; /* an eventfd that each borrower signals, or 0 until a lender waits */
    pthread_key_t thread_end;
    bool has_key;
} TurnState;
extern TurnState turn_state;

typedef struct {
    VEC(struct EntryFromC) entries; /* calls from C that have not returned */
    void *signal_stack;
    bool holds, lends;
    /* As its latest call left them, if there are other threads to change them since. */
    bool keeps_registers;
    uint64_t registers[32];
} ThreadState;
extern _Thread_local ThreadState thread_state;
