/* The entry points that compiled code calls, and the core's own state.
 *
 * Watched code (src/vax/flow/flow.h) keeps the whole of its state in sb_cpu, the VAX frames and the
 * Saved records whenever it calls or may fault. Its native frames only make the usual returns fast.
 * When control goes anywhere else they are abandoned, and a loop here goes on from the image
 * address. Each run of that loop is an Activation. C, the runtime, MACRO-64 and objects of version
 * 1 cannot be resumed so, and therefore reach watched code only through a new Activation. */
#pragma once

#include "core/core.h"

#include <setjmp.h>

enum { SAVED_REGISTERS = 16, R2_TO_R15 = 0xFFFC };

/* What is in progress. Abandoning native frames puts it back as it was. */
typedef struct Machine {
    struct Activation *activation;
    struct Signal *signal;
    unsigned stack_level; /* how many spare stacks are in use */
    unsigned alpha_frames;
    bool in_interrupt;
} Machine;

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
    Machine outer;
    unsigned entries_from_c;

    Address resume;
    bool call_was_unwound;
    jmp_buf landing;
} Activation;

extern Machine sb_machine;

/* Loading (process.c). */

/* Called by each module's constructor. */
void sb_load_module(const InitialData *rows, uint32_t count);
void sb_copy_initial_data(const InitialData *rows, uint32_t count);
void sb_patch(void *place, uint64_t value, uint32_t size);
void sb_fill_operands(const LinkedOperand *rows, uint32_t count);
bool sb_is_c_function(Address address);

/* Calls from any code (call.c). */

/* CALLG and JSB to an image address. */
void sb_call(Address routine, Args args);
void sb_jsb(Address routine);
/* CALLG that keeps R2 to R15, whatever the routine does. */
void sb_call_preserving(Address routine, Args args);
/* CALLG with a list of quadwords, the count first. */
void sb_call_wide(Address routine, const uint64_t *list);
/* An argument's 64 bits if the caller gave them, or else the longword sign-extended. */
uint64_t sb_wide_argument(Args args, uint32_t number);
/* Sets R16 to R21 and R25 as an Alpha caller would have. */
void sb_load_argument_registers(Args args);

/* Calls from watched code (call_out.c). `bits` are FRAME_BY_CALLS and FRAME_KEEPS_ARGUMENTS. */

typedef uint64_t (*CallCode)(Args args);
typedef uint64_t (*EnterCode)(Args args, Address next, uint32_t bits);

/* To code of the kinds CALL and JSB. */
uint64_t sb_call_out(Args args, Address next, uint32_t bits, CallCode code);
void sb_jsb_out(EntryCode code);
/* To an image address. */
uint64_t sb_enter_at(Args args, Address next, uint32_t bits, Address routine);
void sb_subroutine_at(Address routine);
void sb_enter_wide(Address routine, const uint64_t *list, Address next);
/* Notes, before a call, how to go on if it is unwound: normally, or at $UNWIND's newpc. */
void sb_checkpoint(Activation *activation, Address next, Address returned_sp, Address newpc_sp);

/* Ways into the loop (activation.c). */

/* Run threaded code from `pc` until its RET, in a new frame that saves the registers of the entry
 * `mask`. The registers of `preserve` keep all 64 bits. */
void sb_enter(Args args, Address pc, uint32_t mask, uint32_t preserve);
void sb_enter_watched(Args args, Address next, uint32_t bits, Address pc, uint32_t mask,
                      uint64_t preserve);
/* Run threaded code from `pc` until it returns to the address at the top of the stack. The second
 * makes a record if `preserve` has SAVED_BY_JSB. */
void sb_enter_jsb(Address pc, uint32_t preserve);
void sb_enter_subroutine(Address pc, uint64_t preserve, uint32_t kind);
/* Call an open routine of watched code on behalf of other code. */
uint64_t sb_host_call(Args args, EnterCode code, uint32_t mask);
void sb_host_jsb(EntryCode code);
/* Abandons native frames, and goes on at `pc` with sb_cpu as it stands. */
_Noreturn void sb_divert(Address pc);
/* RET for a frame that the program has changed. Returns if that makes no odds to the caller, which
 * left SP at `sp` and is to find it at `returned_sp`. */
void sb_return(Address next, Address sp, Address returned_sp);

/* Saved records (frame.c). */

/* `registers` includes the kind. */
void sb_save(uint64_t registers, Address place);
/* Restores what the caller saved, if the call that returns to `next` is the latest. */
void sb_restore_for_caller(Address next);

/* After an instruction has set FP (unwind.c). */
void sb_frame_moved(Address old_fp, Address next);

/* Safe points (attention.c): where sb_cpu is exact, and where it need not be. */
void sb_attend(Address pc);
void sb_attend_keeping(void);

/* Traps and faults (exception.c). */

/* Signal the condition for a Trap. A handler may continue from a trap. */
void sb_trap(uint32_t trap, Address pc);
/* The same where sb_cpu is exact, so that the handler's changes take effect. */
void sb_trap_exactly(uint32_t trap, Address pc);
_Noreturn void sb_fault(uint32_t trap, Address pc);
_Noreturn void sb_privileged(const char *instruction, Address pc);

/* Within the core. */

/* entries.c */
const Entry *sb_find_entry(Address address, EntryKind kind);
const Entry *sb_find_spare(Address address);
/* Whether native code was compiled from MACRO, and whether as version 1. */
bool sb_is_compiled(uintptr_t code);
bool sb_is_first_version(uintptr_t code);

/* call.c */
_Noreturn void sb_no_code(Address address);
Args sb_push_arguments(unsigned count, const uint32_t *arguments);

/* call_out.c */
/* The Activation whose call the current frame is making, or NULL if it runs its own code. */
Activation *sb_current_call(void);
/* JMP to an entry mask plus 2, of a routine that has no spare code. */
void sb_lend_frame(Address routine);

/* activation.c */
void sb_begin(Activation *activation, ActivationKind kind, Address frame);
Activation *sb_find_activation(Address frame);
/* The loop that a call-out, or a loop itself, runs under. */
Activation *sb_nearest_loop(Activation *activation);
/* Abandons everything that a loop called, and goes on at `pc` with sb_cpu as it stands. */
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

/* threads.c */
typedef struct Turn {
    bool was_held, borrows;
    Cpu cpu; /* the lender's */
    Machine machine;
} Turn;
/* Bracket a call from C, which waits for its turn. */
void sb_take_turn(Turn *turn);
void sb_end_turn(const Turn *turn);
/* Bracket a call to C. */
void sb_leave_for_c(void);
void sb_back_from_c(void);
/* How many of this thread's calls from C have not returned. */
unsigned sb_entries_from_c(void);
void sb_abandon_entries_from_c(unsigned left);

/* exception.c */
void sb_catch_faults(size_t stack_size);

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
