/* What the files of the MACRO-64 lowering share. runtime/alpha/alpha.h has the other side. */
#pragma once

#include "alpha/lower/plan.h"
#include "native/ir.h"

/* One function in the making. */
typedef struct Lowering {
    Native *native;
    const Plan *plan;
    const Region *region;
    Value function;
    /* The second copy of a region, which can start at the instructions that the first cannot. */
    bool is_spare;
    bool in_memory; /* the registers stay in sb_cpu */
    Value registers[REGISTER_COUNT];
    Value pc; /* a variable, for `dispatch` */
    Block dispatch;
    Block *blocks, *doors; /* by step; a door loads registers and goes to the block */

    const Step *step;
    uint32_t index;
    const char *name; /* the instruction's */
} Lowering;

/* region.c. The caller sets the fields down to `is_spare`. */
void lower_region(Lowering lowering);

/* linkage.c */
void prepare_linkage(Native *native, AlphaProgram *program);

/* operands.c */
size_t register_field(unsigned reg);
Value get_register(Lowering *lowering, unsigned reg);
void set_register(Lowering *lowering, unsigned reg, Value value);
void load_registers(Lowering *lowering, AlphaRegisters set);
void store_registers(Lowering *lowering, AlphaRegisters set);
/* In a watched program, makes sb_cpu exact for a fault or a trap in this instruction. */
void expose_state(Lowering *lowering, AlphaRegisters dirty);
/* The registers that the instruction's fields name, integer or floating as its syntax says. */
unsigned register_a(const Lowering *lowering);
unsigned register_c(const Lowering *lowering);
Value operand_a(Lowering *lowering);
Value operand_b(Lowering *lowering); /* or the literal */
Value memory_address(Lowering *lowering);
/* The image address `ahead` instructions past this one, as a longword. */
Value code_address(Lowering *lowering, unsigned ahead);
Value constant(const Lowering *lowering, int64_t value);
/* The condition of a branch or a conditional move, on Ra or Fa. */
Value test_a(Lowering *lowering, const char *condition);

/* control.c */
void tail_call(Lowering *lowering, Value code, Value pc);
void continue_at(Lowering *lowering, Expr address);
/* Ends the function by going wherever `pc` leads, with the registers already in sb_cpu. */
void leave_for(Lowering *lowering, Value pc);

/* floating.c: between a floating register and the F or S datum in memory. */
Value widen_single(Lowering *lowering, Value datum, bool ieee);
Value narrow_single(Lowering *lowering, Value value);

#define INSTRUCTION(name, word, syntax, qualifiers, family)                                        \
    void alpha_lower_##family(Lowering *lowering);
#include "alpha/instructions.def"
