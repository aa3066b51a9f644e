/* How a module's code divides into native functions, and which registers each needs where.
 *
 * A region is a run of instructions, and becomes `uint32_t code(uint32_t pc)`: it runs from `pc`,
 * and returns the address to go on from. BSR and JSR are native calls, and RET a native return. A
 * caller that gets back an address other than its own return point returns that in turn, down to
 * a loop in the runtime that looks it up. So every transfer is right, and the usual ones are fast.
 *
 * Within a region the registers are SSA values. Between regions they are in sb_cpu, and in a
 * watched program (asm/survey.h) so they are at each instruction that may fault or trap. */
#pragma once

#include "alpha/lower/lower.h"

/* A bit for each register; the floating ones follow the integer ones. */
typedef uint64_t AlphaRegisters;
enum { FIRST_FLOATING = 32, REGISTER_COUNT = 64 };

typedef enum {
    FLOW_NEXT,
    FLOW_BRANCH, /* conditional */
    FLOW_GOTO,   /* BR, and a BSR that only reads the PC */
    FLOW_CALL,   /* BSR and JSR */
    FLOW_JUMP,   /* JMP */
    FLOW_RETURN, /* RET and JSR_COROUTINE */
    FLOW_PAL,
    FLOW_FAULT,
} Flow;

typedef struct Step {
    uint32_t word;
    uint16_t opcode; /* an AlphaOpcode */
    uint8_t flow;
    bool is_code;
    bool is_leader; /* starts a basic block */
    bool is_target; /* of a branch */
    bool is_entry;  /* can be reached with the registers in sb_cpu */
    bool starts_region;
    bool polls;     /* a safe point comes before it */
    bool may_fault; /* in a watched program: it reaches memory other than the stack */
    uint32_t region;
    const Fixup *fixup;
    const SourceLine *line; /* NULL for data that is run */
    const Symbol *label;    /* a name for this place, a procedure's if there is one */
    AlphaRegisters reads, writes;
    AlphaRegisters dirty, live; /* on arrival: what sb_cpu may lack, and what is still needed */
} Step;

/* A psect, as a step for each longword. */
typedef struct Code {
    const Psect *psect;
    Step *steps;
    uint32_t count;
} Code;

typedef struct Region {
    const Code *code;
    uint32_t first, end;
    const char *name;
    Location where;
    const Symbol *establisher; /* the procedure that starts here, if it has a handler */
    bool is_guarded;           /* is part of such a procedure */
    Value function;
} Region;

typedef struct Plan {
    const AlphaProgram *program;
    bool watched;
    Code *codes; /* by psect */
    VEC(Region) regions;
    /* The module does arithmetic on code addresses, so that any instruction may be jumped to. */
    bool computes_addresses;
    bool calls_establish; /* so that any routine with a frame may come to have a handler */
} Plan;

/* plan.c */
void plan_build(Plan *plan, const AlphaProgram *program, bool watched);
void plan_free(Plan *plan);
/* Where a branch goes: an EXPR_PSECT, unless it leaves the module. */
Expr plan_target(const Code *code, uint32_t index);
/* The instruction at an address, or NULL. */
Step *plan_step_at(const Plan *plan, Expr address);

/* registers.c */
void describe_step(Step *step);
bool step_may_fault(const Step *step);
void trace_registers(const Plan *plan, const Region *region);

static inline bool is_direct(const Step *step) {
    return step->word >> SHIFT_OP >= 0x30;
}

static inline AlphaRegisters dirty_after(const Step *step) {
    return (step->may_fault ? 0 : step->dirty) | step->writes;
}

static inline bool goes_on(const Step *step) {
    return step->flow == FLOW_NEXT || step->flow == FLOW_BRANCH || step->flow == FLOW_CALL ||
           step->flow == FLOW_PAL;
}
