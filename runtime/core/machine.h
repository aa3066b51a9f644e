/* The entry points that compiled code calls, and the core's own state.
 *
 * Most routines are plain native functions. Code that needs the whole VAX model (handlers, computed
 * jumps, unbalanced subroutines) is threaded: it keeps its registers in sb_cpu and returns the next
 * image address to a loop here. Each run of that loop is an Activation, and is where an unwind can
 * land. */
#pragma once

#include "core/core.h"

#include <setjmp.h>

enum { SAVED_REGISTERS = 16 };

typedef struct Activation {
    /* First, because compiled code clears it: the return address of the call in progress, or 0. */
    Address calling;
    Address frame; /* 0 when it runs a JSB routine for native code */
    /* The state at the latest call, from sb_checkpoint. */
    Address returned_sp, newpc_sp;
    uint64_t registers[SAVED_REGISTERS], ap;
    uint32_t psw;

    Address resume;
    struct Activation *outer;
    struct Signal *signal; /* those that were in progress when it began */
    unsigned stack_level;
    jmp_buf landing;
} Activation;

typedef struct Machine {
    Activation *activation;
    struct Signal *signal;
    unsigned stack_level; /* how many spare stacks are in use */
} Machine;

extern Machine sb_machine;
/* Whether C has called a routine that has not yet returned. */
extern bool sb_running;

/* Called by each module's constructor. */
void sb_load_module(const InitialData *rows, uint32_t count);
void sb_copy_initial_data(const InitialData *rows, uint32_t count);
void sb_patch(void *place, uint64_t value, uint32_t size);
void sb_fill_operands(const LinkedOperand *rows, uint32_t count);
bool sb_is_c_function(Address address);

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

/* Runs threaded code from `pc` until its RET, in a new frame that saves the registers of the entry
 * `mask`. The registers of `preserve` keep all 64 bits. */
void sb_enter(Args args, Address pc, uint32_t mask, uint32_t preserve);
/* Runs threaded code from `pc` until it returns to the address at the top of the stack. */
void sb_enter_jsb(Address pc, uint32_t preserve);
/* Notes, before a call, how to go on if it is unwound: normally, or at $UNWIND's newpc. */
void sb_checkpoint(Activation *activation, Address next, Address returned_sp, Address newpc_sp);

/* Signal the condition for a Trap. A handler may continue from a trap. */
void sb_trap(uint32_t trap, Address pc);
_Noreturn void sb_fault(uint32_t trap, Address pc);
_Noreturn void sb_privileged(const char *instruction, Address pc);

/* Within the core. */

const Entry *sb_find_entry(Address address, EntryKind kind);
_Noreturn void sb_no_code(Address address);
Activation *sb_find_activation(Address frame);
/* Abandons everything that `activation` called, and goes on at `pc` with sb_cpu as it stands. */
_Noreturn void sb_resume(Activation *activation, Address pc);
/* Puts back the registers that the call in progress started with. */
void sb_restore_checkpoint(const Activation *activation);
/* Moves SP to a stack of its own, for when the interrupted code's SP is not known. The caller
 * lowers sb_machine.stack_level and restores SP afterwards. */
void sb_take_spare_stack(void);
void sb_catch_faults(void);
/* Signals a hardware condition; `vector` lacks the PC and PSL. Returns if a handler continues. */
void sb_signal_exception(unsigned count, const uint32_t *vector, Address pc);
/* R0 and R1 of the signal in progress, if this is its mechanism array; or NULL. */
uint64_t *sb_handler_results(Address mechanism);
void sb_print_traceback(char severity);
/* Ends the program for something that no VMS condition describes. */
_Noreturn void sb_fatal(const char *ident, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
