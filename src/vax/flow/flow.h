/* Control flow and register use of a MACRO-32 module.
 *
 * A routine is compiled in one of three ways, the cheapest that keeps its meaning:
 *   closed    It never leaves the module. Registers are arguments and results; it has no frame.
 *   open      It calls out, or looks at its frame. Registers pass through sb_cpu at its edges.
 *   threaded  It has a handler, jumps to computed addresses or handles return addresses. It can be
 *             entered at many places, and JSB and RSB push and pop as on a VAX.
 * A closed or open routine has a body of its own, so code that routines share is compiled for each.
 * All threaded code is one body.
 *
 * In a watched program (asm/survey.h) sb_cpu and memory are exact wherever anything might look: at
 * each call, safe point, and instruction that may fault or trap. A routine with any of these is not
 * closed. Every instruction is also in the spare body, where control goes on when it comes to a
 * place that no other body expects it at.
 *
 * What the lowering may rely on, which invariants.c checks:
 *   1. A body is in order of address, and holds every successor of its instructions.
 *   2. Before a node, a register or a live condition code that is not `dirty` is right in sb_cpu.
 *   3. Only threaded and spare code has entries, and nothing is dirty at one.
 *   4. Except in an open routine that is not watched, a dirty register is live.
 *   5. What an instruction reads is live, and what is live has a value on every path to it.
 *   6. A closed routine calls only closed routines; a watched one cannot fault or trap either.
 *   7. In a watched program the spare body has every instruction. */
#pragma once

#include "asm/survey.h"
#include "base/abi.h"
#include "base/table.h"
#include "vax/program.h"

/* The condition codes are tracked as four more registers. */
enum { FLAG_N = REG_PC + 1, FLAG_Z, FLAG_V, FLAG_C, TRACKED };

#define GENERAL_REGISTERS (REGISTER_BIT(REG_SP) - 1)
#define ALL_FLAGS ((RegisterSet)0xF << FLAG_N)
#define R0_TO_R11 ((RegisterSet)0x0FFF)
#define R2_TO_R15 ((RegisterSet)0xFFFC)

#define EACH_REGISTER(number, set)                                                                 \
    for (RegisterSet rest_ = (set), number; rest_ && (number = __builtin_ctzll(rest_), true);      \
         rest_ &= rest_ - 1)

typedef enum {
#define FAMILY(name, control, flags) FAMILY_##name,
#include "vax/families.def"
} Family;

typedef enum {
    CONTROL_NEXT,
    CONTROL_BRANCH, /* to its last operand, or on */
    CONTROL_JUMP,
    CONTROL_CASE,
    CONTROL_CALL,
    CONTROL_JSB,
    CONTROL_RET,
    CONTROL_RSB,
    CONTROL_STOP,
} Control;

/* A place in the image; the key of the tables below. */
typedef struct Spot {
    uint32_t psect, offset;
} Spot;

enum { MOST_REGISTER_ARGUMENTS = 8, DEPTH_UNKNOWN = INT32_MIN };

/* An instruction, and what is true of it in any routine. */
typedef struct Step {
    VaxInstruction insn;
    Spot spot;
    Family family;
    Control control;
    RegisterSet reads; /* including those that it writes only partly, or only sometimes */
    RegisterSet writes;
    RegisterSet declared_writes; /* from .SET_REGISTERS */
    bool writes_memory;
    bool names_stack; /* uses SP or FP other than to push a longword */
    bool moves_stack;
    bool uses_memory;        /* other than to push */
    bool uses_pointer;       /* which might lead anywhere, the stack included */
    bool may_fault;          /* in the hardware or in the runtime, with no chance to store first */
    bool may_signal;         /* by a test of its own, with no trap enabled */
    bool polls;              /* a safe point comes before it */
    bool closes_subroutines; /* a JSB comes back to it, which may be a loop in threaded code */
    bool has_door;           /* is an entry of the threaded body */
    RegisterSet foreign_flags; /* the condition codes that may come from another routine */
    bool labelled, decoded, reported;

    uint32_t next_offset; /* past any CASE table */
    struct Step *next;    /* NULL where data or nothing follows */
    struct Step *target;  /* of a direct branch, jump or JSB within the module */
    struct Step **cases;
    uint32_t case_count;
    struct Routine *callee; /* of a direct call within the module */

    struct Routine *home; /* the nearest routine before it, for tracebacks */
    bool claimed;         /* is in some routine's body already */
    bool branched_to;     /* or fallen into */
    bool in_computed_run;
    struct Node *node; /* its place in the body that flow_enter last chose */
    uint32_t visit;
} Step;

/* An instruction in one body. */
typedef struct Node {
    Step *step;
    RegisterSet live_in, live_out;
    RegisterSet dirty; /* before it: registers newer than sb_cpu's */
    int32_t depth;     /* before it: bytes pushed since entry */
    bool reached;
    bool is_entry; /* threaded code that can be reached through its address */
    bool starts_piece;
    void *block; /* the lowering's */
} Node;

typedef VEC(Node) Body;
typedef VEC(Step *) Steps;

typedef enum { ROUTINE_CLOSED, ROUTINE_OPEN, ROUTINE_THREADED } RoutineForm;

typedef struct Routine {
    const char *name;
    Psect *psect;
    Spot spot; /* of its label */
    Location where;
    const VaxEntry *declaration; /* or NULL */
    Strings global_names;
    Step *first; /* NULL if no instruction follows the label */
    Steps global_labels;
    bool is_call;   /* rather than JSB */
    bool is_public; /* reachable by name from outside, or through its address */
    uint16_t mask;
    bool has_linked_mask;  /* from .MASK of an external, so that only the image has it */
    const Symbol *forward; /* that external, if this is a transfer vector and only jumps into it */

    RoutineForm form;
    Body body;
    bool needs_activation; /* of the CALL routine that it runs under */
    bool checks_psw;       /* its trap enables may be set */
    bool uses_ap;          /* other than to read an argument */
    bool uses_pointer;     /* or calls one that does */
    bool called_by_calls, called_by_callg;
    bool reads_argument_registers;
    bool takes_register_arguments;
    bool no_inline, recurses;
    unsigned unsettled_callees;
    unsigned height;
    uint32_t arguments; /* a bit for each longword that it reads at AP */

    RegisterSet writes;    /* by its own instructions */
    RegisterSet preserved; /* restored when it returns */
    RegisterSet modified;  /* as its callers see it; for a closed routine */
    RegisterSet inputs, outputs;

    VEC(struct Caller {
        struct Routine *routine;
        const Step *step;
    })
    callers;
    bool queued;
    void *code; /* the lowering's */
} Routine;

typedef VEC(Routine *) Routines;

typedef struct FlowOptions {
    bool keep_registers; /* for a debugger: every register holds its true value everywhere */
    bool watched;
} FlowOptions;

typedef struct Flow {
    VaxProgram *program;
    Diagnostics *diag;
    Arena arena;
    bool is_vax; /* the dialect */
    bool keep_registers, watched;
    bool watches; /* it does something that needs the whole program to be watched */
    bool wide;    /* its instructions use all 64 bits */
    bool names_r12;
    bool statements_failed; /* the image has gaps, which must not give errors of their own */
    bool sets_psw;
    bool carries_flags; /* through JSB and RSB */
    bool switches_stacks;
    bool lends_frame; /* it takes an address in a frame, from which the handler's can be reached */
    Steps steps;      /* by address */
    Table step_at, routine_at, entry_at;
    Routines routines; /* by address */
    Steps resumable;   /* labels that threaded code may reach through their addresses */
    Body threaded, spare;
    uint32_t visits;
} Flow;

/* Finds the routines and reports what is wrong with them. With no errors, `flow` is then ready. */
void flow_analyse(Flow *flow, VaxProgram *program, FlowOptions options, Diagnostics *diag);
void flow_survey(const Flow *flow, Survey *survey);
void flow_free(Flow *flow);

/* Points each step's `node` into this body. */
void flow_enter(Body *body);

/* The register after `number`, which holds the next longword of a longer operand. */
unsigned flow_next_register(const Flow *flow, unsigned number);
/* The register for a bit of a PUSHR or POPR mask. */
unsigned flow_mask_register(const Flow *flow, unsigned bit);
/* Those that a PUSHR or POPR may move. */
RegisterSet flow_mask_registers(const Flow *flow, const Step *step);
/* Whether a bit field whose base, operand `base`, is a register can reach into the next one. */
bool flow_field_spans_registers(const Step *step, unsigned base);
/* The registers in which the runtime's version of an instruction leaves results. */
RegisterSet flow_result_registers(unsigned opcode);
/* The registers that a call site itself saves and restores. */
RegisterSet flow_kept_across(const Flow *flow, const Step *call);
/* What passes through sb_cpu, when dirty, at a call or return of an open routine. */
RegisterSet flow_carried(const Flow *flow, bool is_call);
/* What a routine hands back at one of its returns. */
RegisterSet flow_returned(const Flow *flow, const Routine *routine, const Node *node);
/* The registers that a closed routine takes as arguments, besides SP. */
RegisterSet flow_parameters(const Routine *routine);
/* What is newer than sb_cpu once an instruction has begun, and once it has ended. */
RegisterSet flow_dirty_during(const Flow *flow, const Node *node);
RegisterSet flow_dirty_after(const Flow *flow, const Node *node);
/* Whether a body tests the trap enables. A NULL routine stands for threaded or spare code. */
bool flow_checks_enables(const Flow *flow, const Routine *routine, bool is_spare);
bool flow_may_trap(const Step *step, bool checks_enables);
/* Whether a memory operand's bytes are certain to be there: on the stack, or within its psect. */
bool flow_operand_is_sure(const Step *step, unsigned index);
bool flow_is_within_psect(const Expr *place, int64_t offset, int64_t size);
/* Whether threaded code does this JSB by pushing and jumping. */
bool flow_jsb_is_jump(const Flow *flow, const Step *step);

/* Whether it is reached through its address: by other modules, or by spare code. */
static inline bool flow_has_entry(const Flow *flow, const Routine *routine) {
    return routine->is_public || (flow->watched && !routine->is_call);
}

static inline unsigned step_operand_count(const Step *step) {
    return vax_opcodes[step->insn.opcode].operand_count;
}

/* Where a branch, jump or call goes. */
static inline const VaxOperand *step_destination(const Step *step) {
    return &step->insn.operands[step_operand_count(step) - 1];
}

static inline bool operand_is_direct(const VaxOperand *operand) {
    return operand->mode == MODE_ADDRESS && !operand->deferred && operand->index == REG_NONE;
}

static inline bool operand_is_constant(const VaxOperand *operand) {
    return operand->mode == MODE_VALUE && operand->value.kind == EXPR_CONSTANT;
}

/* The external that an operand names and nothing more, or NULL. */
static inline const Symbol *operand_external(const VaxOperand *operand) {
    const Expr *value = &operand->value;
    return operand_is_direct(operand) && value->kind == EXPR_SYMBOL && !value->value ? value->symbol
                                                                                     : NULL;
}

static inline bool step_is_call(const Step *step) {
    return step->control == CONTROL_CALL || step->control == CONTROL_JSB;
}

static inline bool step_calls_closed(const Step *step) {
    return step->callee && step->callee->form == ROUTINE_CLOSED;
}

static inline bool step_operand_is_push(const Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    return operand->mode == MODE_AUTODECREMENT && operand->reg == REG_SP &&
           operand->index == REG_NONE && vax_operand_access(step->insn.opcode, index) == 'w' &&
           vax_operand_type(step->insn.opcode, index) == 'l';
}

/* The argument that an operand reads whole, or through which it reads, counting from the argument
 * count as 0; or -1. */
static inline int step_operand_argument(const Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    int64_t offset = operand->value.value;
    if (operand->mode != MODE_DISPLACEMENT || operand->reg != REG_AP ||
        operand->value.kind != EXPR_CONSTANT || offset < 0 || offset % 4 ||
        offset > 4 * MOST_REGISTER_ARGUMENTS)
        return -1;
    bool plain_read = vax_operand_access(step->insn.opcode, index) == 'r' &&
                      vax_type_size(vax_operand_type(step->insn.opcode, index)) <= 4 &&
                      operand->index == REG_NONE;
    return operand->deferred || plain_read ? (int)offset / 4 : -1;
}

static inline bool step_goes_on(const Step *step) {
    return step->control != CONTROL_JUMP && step->control < CONTROL_RET;
}
