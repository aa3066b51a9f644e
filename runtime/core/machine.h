/* The core's own state, and what its files ask of one another.
 *
 * Watched code (src/vax/flow/flow.h) keeps the whole of its state in sb_cpu, the VAX frames and the
 * Saved records whenever it calls or may fault. Its native frames only make the usual returns fast.
 * When control goes anywhere else they are abandoned, and a loop here goes on from the image
 * address. Each run of that loop is an Activation. C, the runtime, MACRO-64 and objects of version
 * 1 cannot be resumed so, and therefore reach watched code only through a new Activation. */
#pragma once

#include "core/state.h"

#include <setjmp.h>

enum { SAVED_REGISTERS = 16, R2_TO_R15 = 0xFFFC };

typedef enum {
    ACTIVATION_HOSTED = CALLER_NEEDS_FRAME,
    ACTIVATION_WATCHED = CALLER_IS_WATCHED,
    ACTIVATION_CALL_OUT, /* no loop: only the call that watched code is making to other code */
} ActivationKind;

typedef struct Activation {
    /* A call to code that keeps no state for an unwind. Objects of version 1 clear the first. */
    Address calling; /* its return address, or 0 if there is none */
    Address calling_fp, returned_sp, newpc_sp;
    Saved *calling_saved;
    bool has_registers;
    uint64_t registers[SAVED_REGISTERS], ap;
    uint32_t psw;

    ActivationKind kind;
    Address frame;        /* the one that it ends with; 0 if it ends with an RSB */
    Address fp, sp, next; /* the caller's, and where it expects to go on */
    uint32_t entry_psw;
    Machine outer;
    unsigned entries_from_c;
    const Cleanup *cleanups; /* the latest of its callers' */

    Address resume;
    bool call_was_unwound;
    jmp_buf landing;
} Activation;

_Static_assert(offsetof(Activation, calling) == 0, "objects of version 1 clear it");

/* image.c */
bool sb_is_c_function(Address address);
void sb_copy_initial_data(const InitialData *rows, uint32_t count);

/* entries.c */
const Entry *sb_find_entry(Address address, EntryKind kind);
const Entry *sb_find_spare(Address address);
/* Whether native code was compiled from MACRO, and whether as version 1. */
bool sb_is_compiled(uintptr_t code);
bool sb_is_first_version(uintptr_t code);

/* call.c */
Args sb_push_arguments(unsigned count, const uint32_t *arguments);

/* call_out.c */
void sb_jsb_out(EntryCode code);
/* The Activation whose call the current frame is making, or NULL if it runs its own code. */
Activation *sb_current_call(void);
/* JMP to an entry mask plus 2, of a routine that has no spare code. */
void sb_lend_frame(Address routine);

/* activation.c */
void sb_begin(Activation *activation, ActivationKind kind, Address frame);
Activation *sb_find_activation(Address frame);
/* The loop that a call-out, or a loop itself, runs under. */
Activation *sb_nearest_loop(Activation *activation);
/* Abandons everything that a loop called, after running its clean-ups, and goes on at `pc` with
 * sb_cpu as it stands. */
_Noreturn void sb_resume(Activation *activation, Address pc, bool unwinds_call);

/* frame.c */
void sb_push_frame(Args args, Address next, uint32_t bits, uint32_t mask, uint64_t preserve);
/* RET, but for the arguments. Returns the saved PC, and the mask longword in `word`. */
Address sb_pop_frame(uint32_t *word);
void sb_pop_arguments(uint32_t word);
/* RSB. Returns the PC. */
Address sb_pop_subroutine(void);
void sb_pop_saved(bool restores);
uint32_t sb_psl(const Cpu *cpu);
void sb_set_psw(uint32_t psw);

/* process.c */
/* Moves SP to a stack of its own, for when the interrupted code's SP is not known. The caller
 * lowers sb_machine.stack_level and restores SP afterwards. */
void sb_take_spare_stack(void);
size_t sb_signal_stack_size(void);

/* threads.c */
typedef struct Turn {
    bool was_held, borrows;
    Cpu cpu; /* the lender's */
    Machine machine;
} Turn;
/* Bracket a call from C, which waits for its turn. */
void sb_take_turn(Turn *turn);
void sb_take_turn_for_fault(Turn *turn);
void sb_end_turn(const Turn *turn);
/* Bracket a call to C. */
size_t sb_leave_for_c(void);
void sb_back_from_c(size_t entries);
/* How many of this thread's calls from C have not returned. */
unsigned sb_entries_from_c(void);
void sb_abandon_entries_from_c(unsigned left);

/* exception.c */
void sb_catch_faults(void);
/* Gives the thread a stack for signal handlers. Returns NULL if it has one, or cannot have one. */
void *sb_make_signal_stack(void);
void sb_drop_signal_stack(void *stack);

/* condition.c */
/* Signals a hardware condition; `vector` lacks the PC and PSL. Returns if a handler continues with
 * nothing changed that the code would miss. `is_exact` says that sb_cpu is as it must be at `pc`.
 */
void sb_raise(unsigned count, const uint32_t *vector, Address pc, bool is_exact);
/* The same for a trap in MACRO-64, where `pc` is the next instruction's. */
static inline void sb_signal_exception(unsigned count, const uint32_t *vector, Address pc) {
    sb_raise(count, vector, pc, sb_cpu.at + 4 == pc);
}
/* R0 and R1 of the signal in progress, if this is its mechanism array; or NULL. */
uint64_t *sb_handler_results(Address mechanism);

/* traceback.c */
void sb_print_traceback(char severity);
/* Ends the program for something that no VMS condition describes. */
_Noreturn void sb_fatal(const char *ident, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
