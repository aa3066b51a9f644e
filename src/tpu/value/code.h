/* Compiled procedures and programs: register bytecode whose operands address variables directly. */
#pragma once

#include "base/vec.h"
#include "tpu/value/value.h"

typedef enum {
#define OPCODE(name, spelling) OP_##name,
#include "tpu/value/opcodes.def"
#undef OPCODE
} Opcode;

/* A byte offset into the statics (globals and constants) or, with OPERAND_IN_FRAME, the registers.
 * In an argument list, two more bits say how a procedure takes it. */
typedef int32_t Operand;

enum { OPERAND_IN_FRAME = 1, OPERAND_IS_VARIABLE = 2, OPERAND_IS_TEMPORARY = 4 };
enum { OPERAND_MANNER = OPERAND_IS_VARIABLE | OPERAND_IS_TEMPORARY };

static inline Operand register_operand(size_t number) {
    return (Operand)(number * sizeof(Value) + OPERAND_IN_FRAME);
}

/* The steps of `s := s + a + b`. The running sum is in a temporary. While it is a string, the one
 * after that holds its start, `s`, apart; so the last step can append to `s` in place, though an
 * error or a call on the way still sees `s` unchanged. A step that is not the first reads the sum
 * as B. APPEND_TO_ELEMENT says that the next instruction is the SET_ELEMENT that stores it. */
enum { APPEND_FIRST = 1, APPEND_LAST = 2, APPEND_TO_ELEMENT = 4 };

typedef struct Instruction {
    uint16_t opcode, n;
    Operand a, b, c;
} Instruction;

/* Zeroed address space for what must never move. It takes memory only as it is used. */
void *reserve_space(size_t size);
void release_space(void *space, size_t size);

/* Globals and constants. The values never move, because parameters point at them. */
typedef struct Statics {
    Value *values;
    size_t count;
    /* Those that are free again form a list, each holding the next, so freeing allocates nothing.
     */
    size_t unused_count;
    Operand first_unused;
} Statics;

enum { MAX_STATICS = 1 << 22 };

/* Takes over `value`. Returns a negative operand if there is no room. */
Operand statics_add(Statics *statics, Value value);

static inline Value *static_at(const Statics *statics, Operand operand) {
    return &statics->values[operand / sizeof(Value)];
}

/* A selector of a CASE statement or of an error handler, and the instruction that it leads to. */
typedef struct Selector {
    Value value; /* the code's constants keep it alive */
    uint32_t target;
} Selector;

typedef struct CaseTable {
    VEC(Selector) selectors; /* in the order of selector_order */
    Value low, high;
    uint32_t in_range, out_of_range;
} CaseTable;

/* Orders integers, keywords and strings: by type first. */
int selector_order(Value a, Value b);
uint32_t case_table_target(const CaseTable *table, Value value);

typedef enum { HANDLER_NONE, HANDLER_PROCEDURAL, HANDLER_CASE } HandlerStyle;

/* The registers are the result, the parameters, the locals and the temporaries, in that order. */
typedef struct Code {
    Object object;
    uint32_t register_count, required_count, parameter_count;
    VEC(Instruction) instructions;
    VEC(Operand) arguments;
    VEC(uint32_t) lines; /* of each instruction, in the compilation's source */
    VEC(CaseTable) cases;
    HandlerStyle handler_style;
    uint32_t handler;        /* a procedural handler, or what OTHERWISE leads to */
    VEC(Selector) selectors; /* of a case-style handler */
    const char *name;        /* NULL for a program */
    uint32_t first_line;
    uint64_t serial; /* tells it from all other code, even once it has gone */
    Value source;    /* what SAVE stores: a string that compiles to this */
    Statics *statics;
    VEC(Operand) constants;
} Code;

void code_destroy(Code *code);
