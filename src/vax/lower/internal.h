/* The state of lowering, and the pieces that each family of instructions is built from.
 *
 * An instruction's operands are evaluated in order before its family's function runs, so that
 * function sees values, and stores results with lower_put. */
#pragma once

#include "native/ir.h"
#include "vax/lower/lower.h"

enum { MOST_OPERANDS = 6, MOST_PENDING_PUSHES = 16, PRESERVABLE = REG_AP + 1 };

typedef struct Operand {
    Value value;   /* what was read; for address access, the address as a longword */
    Value pointer; /* NULL for a register or a literal */
    Type type;
} Operand;

/* A longword that has been pushed but not stored: a call may take it in a register instead. */
typedef struct PendingPush {
    Value pointer, value;
} PendingPush;

typedef struct Lower {
    Native *native;
    Flow *flow;
    Type word; /* of a general register */

    /* The function being built. */
    Routine *routine; /* NULL in threaded code */
    Node *first, *end;
    Value slots[TRACKED];
    RegisterSet twinned; /* the registers that are also held as doubles */
    Value twins[12];
    Value heavy;
    bool uses_stack; /* other than for arguments that went in registers */
    bool defers_pushes;
    bool is_spare;
    bool is_exact; /* watched code that is not closed: accesses happen, in their order */
    struct {
        Value sp, psw, registers[PRESERVABLE];
        Value frame, next, seal;
    } entry;        /* what an open routine puts back, and checks */
    Block epilogue; /* of a watched one */
    Value destination;
    Block dispatch; /* goes to the threaded entry at `destination` */
    const Routine *named;

    /* The instruction being built. */
    Node *node;
    Step *step;
    unsigned opcode;
    Operand operands[MOST_OPERANDS];
    Block retry;         /* where an atomic change reads its operand again */
    RegisterSet stepped; /* by its operands, from the values in `unstepped` */
    Value unstepped[REG_PC];
    Value trap; /* the Trap to signal when it is complete, or NULL */
    PendingPush pending[MOST_PENDING_PUSHES];
    unsigned pending_count;
} Lower;

#define FAMILY(name, control, flags) void lower_##name(Lower *lower);
#include "vax/families.def"

/* registers.c */

/* SP, AP and FP are held as pointers, condition codes as bits, and the rest as `word`. */
Type lower_held_type(const Lower *lower, unsigned number);
Value lower_held(Lower *lower, unsigned number);
void lower_hold(Lower *lower, unsigned number, Value value);
/* A register as an integer of `type`. */
Value lower_register(Lower *lower, unsigned number, Type type);
/* Takes a longword, which it sign-extends, or a quadword. */
void lower_set_register(Lower *lower, unsigned number, Value value);
Value lower_register_pointer(Lower *lower, unsigned number);
size_t lower_cpu_field(unsigned number);
Value lower_cpu_load(Lower *lower, unsigned number);
void lower_cpu_store(Lower *lower, unsigned number, Value value);
/* Copy registers to and from sb_cpu. */
void lower_spill(Lower *lower, RegisterSet registers);
void lower_reload(Lower *lower, RegisterSet registers);
void lower_describe_registers(Lower *lower);

/* flags.c */

/* Whether anything will read the condition code that this instruction sets. */
bool lower_wants(const Lower *lower, unsigned flag);
void lower_set_flag(Lower *lower, unsigned flag, Value value);
void lower_clear_flag(Lower *lower, unsigned flag);
/* N and Z from a value; V and C are cleared, if the instruction sets them. */
void lower_flags_of(Lower *lower, Value value);
void lower_flags_of_comparison(Lower *lower, Value left, Value right);
bool lower_wants_overflow(const Lower *lower);
/* Sets V, and traps if integer overflow is enabled. */
void lower_overflow(Lower *lower, Value overflowed);
/* The trap enables in force. */
Value lower_trap_enables(Lower *lower);

/* exact.c */

/* Before an instruction: its safe point, and the stores that a fault in it would need. */
void lower_prepare(Lower *lower);
/* A trap waits for lower_signal_traps, once the instruction is complete and `next` is known. */
void lower_trap_if(Lower *lower, Value condition, Trap trap);
void lower_trap_unless_none(Lower *lower, Value trap);
void lower_signal_traps(Lower *lower, Value next);
void lower_fault_if(Lower *lower, Value condition, Trap trap);
/* Brings sb_cpu to where it was before the instruction, for a fault that is certain. */
void lower_back_up(Lower *lower);
/* Brings it to where it is after the instruction, with those of the condition codes in `flags`. */
void lower_catch_up(Lower *lower, RegisterSet flags);

/* operand.c */

void lower_operands(Lower *lower);
void lower_put(Lower *lower, unsigned index, Value value);
/* Stores the last operand, and sets the condition codes from it. */
void lower_result(Lower *lower, Value value);
/* Under QUAD_ARGS, a quadword at n(AP) is one argument's 64 bits. Otherwise returns NULL. */
Value lower_quadword_argument(Lower *lower, unsigned index);
Value lower_load(Lower *lower, Type type, Value pointer);
void lower_store(Lower *lower, Value value, Value pointer);
/* In watched code, faults unless the place can be written. */
void lower_probe(Lower *lower, Type type, Value pointer);
/* Moves SP, and returns it. */
Value lower_move_stack(Lower *lower, int64_t bytes);
void lower_push_longword(Lower *lower, Value value);
Value lower_pop_longword(Lower *lower);
void lower_flush_pushes(Lower *lower);

static inline Value lower_value(const Lower *lower, unsigned index) {
    return lower->operands[index].value;
}

static inline unsigned lower_last(const Lower *lower) {
    return step_operand_count(lower->step) - 1;
}

static inline bool register_is_pointer(unsigned number) {
    return number >= REG_AP && number <= REG_SP;
}

/* real.c */

/* The registers that an instruction names as F_floating operands. */
RegisterSet lower_real_registers(const Step *step);
void lower_update_twin(Lower *lower, unsigned number, Value value);
/* An F_floating operand as a double, unchecked. */
Value lower_real(Lower *lower, unsigned index);
void lower_put_real(Lower *lower, unsigned index, Value number);
/* Faults if either is a reserved operand. */
void lower_check_reals(Lower *lower, Value left, Value right);
/* Rounds a result to F_floating, with the faults that go with that. */
Value lower_round_real(Lower *lower, Value exact);

/* body.c */

/* Starts a function for the nodes from `first` up to `end`. */
void lower_begin(Lower *lower, Routine *routine, Node *first, Node *end);
void lower_nodes(Lower *lower);
/* A longword for a place in the current instruction's psect. */
Value lower_address(Lower *lower, uint32_t offset);
Block lower_node_block(Lower *lower, Node *node);
/* Ends the current block by going to `target`, or if that is NULL to `address`. */
void lower_go(Lower *lower, const Step *target, Value address);
/* Goes to the instruction's destination if `condition` holds. */
void lower_branch_if(Lower *lower, Value condition);

/* routine.c */

/* Builds the routine's instructions as `function`. */
void lower_body(Lower *lower, Routine *routine, Value function);

static inline EntryKind lower_entry_kind(const Routine *routine) {
    return routine->is_call ? ENTRY_KIND_CALL : ENTRY_KIND_JSB;
}

/* The kind by which the module's own code calls a routine that is not closed. */
static inline EntryKind lower_call_kind(const Lower *lower, bool is_call) {
    if (lower->flow->watched)
        return is_call ? ENTRY_KIND_ENTER : ENTRY_KIND_SUBROUTINE;
    return is_call ? ENTRY_KIND_CALL : ENTRY_KIND_JSB;
}

/* closed.c */

Value lower_declare_closed(Lower *lower, const Routine *routine);
void lower_closed_routine(Lower *lower, Routine *routine);
void lower_enter_closed(Lower *lower, Value function);
void lower_return_closed(Lower *lower);
/* Calls a closed routine. `arguments` are its longwords by number, or NULL if it takes `list`. */
void lower_call_closed(Lower *lower, const Routine *callee, Value sp, Value list,
                       const Value *arguments, RegisterSet results);
/* How other modules call one: through sb_cpu. */
Value lower_closed_entry(Lower *lower, const Routine *routine);

/* open.c and watched.c: the two kinds of frame that an open routine has. */

void lower_enter_open(Lower *lower);
void lower_return_open(Lower *lower);
void lower_enter_watched(Lower *lower);
void lower_return_watched(Lower *lower);

/* threaded.c */

void lower_threaded(Lower *lower);
/* Ends the current block by going to an image address, once sb_cpu is up to date. */
void lower_leave(Lower *lower, Value address);
void lower_name_routine(Lower *lower);
