/* The layouts that compiled code and the runtime share. Objects record ABI_VERSION; a change here
 * must keep objects of every released version linking. */
#pragma once

#include <stdint.h>

enum { ABI_VERSION = 1 };

enum { CPU_SP = 30 };

/* The machine, wherever control is outside compiled code. Longwords are held sign-extended. */
typedef struct Cpu {
    uint64_t r[32];     /* R0 to R31, in MACRO-32 and MACRO-64 alike */
    uint64_t ap, fp;    /* the VAX's; `fp` heads the chain of call frames */
    uint8_t n, z, v, c; /* condition codes, 0 or 1 */
    uint32_t psw;       /* the trap enables alone */
    uint64_t f[32];     /* Alpha floating registers */
    uint64_t fpcr;
    /* A caller with 64-bit arguments passes a longword list as usual, and notes its address here
     * with that of the full values, for callees that can use them. */
    uint64_t wide_list, wide_values;
    uint64_t pc;         /* the image address that the latest call returns to */
    uint64_t lock_value; /* what the latest load-locked read */
    uint64_t unique;     /* READ_UNQ and WRITE_UNQ */
} Cpu;

enum { PSW_C = 1, PSW_V = 2, PSW_Z = 4, PSW_N = 8, PSW_IV = 0x20, PSW_FU = 0x40, PSW_DV = 0x80 };

/* A VAX call frame, as offsets from FP. */
enum { FRAME_HANDLER = 0, FRAME_MASK = 4, FRAME_AP = 8, FRAME_FP = 12, FRAME_PC = 16 };
enum { FRAME_REGISTERS = 20 };

typedef enum {
    /* uint64_t code(uint32_t argument_list). SP is as it was afterwards: the caller pops. The
     * result is a copy of R0, which spares the caller a wait for the store. */
    ENTRY_KIND_CALL,
    /* void code(void). SP points at the return address, before and after: the caller pops. */
    ENTRY_KIND_JSB,
    /* uint32_t code(uint32_t pc, Activation *). Runs from `pc`, and returns the address to go on
     * from, or PC_RET. */
    ENTRY_KIND_THREADED,
    /* uint32_t code(uint32_t pc): the same for MACRO-64. */
    ENTRY_KIND_ALPHA,
} EntryKind;

typedef void (*EntryCode)(void);

/* A row of the section sb_entries: native code for an image address. */
typedef struct Entry {
    const void *address;
    EntryCode code;
    uint64_t kind;
} Entry;

/* Stands for the next address when threaded code executes RET. */
#define PC_RET 0xFFFFFFFEU

/* What compiled code asks the runtime to signal. */
typedef enum {
    TRAP_NONE,
    TRAP_INTEGER_OVERFLOW,
    TRAP_INTEGER_DIVIDE,
    TRAP_DECIMAL_DIVIDE,
    TRAP_DECIMAL_OVERFLOW,
    TRAP_SUBSCRIPT,
    TRAP_BREAKPOINT,
    TRAP_FLOAT_OVERFLOW,
    TRAP_FLOAT_DIVIDE,
    TRAP_FLOAT_UNDERFLOW,
    TRAP_RESERVED_OPERAND,
    TRAP_RESERVED_ADDRESSING,
    TRAP_RESERVED_OPCODE,
    TRAP_CUSTOMER_OPCODE,
    TRAP_CHANGE_MODE_USER,
    TRAP_GENERATED,
} Trap;

/* The operands and results of an instruction that the runtime performs: Trap sb_vax_NAME(Heavy *).
 * A fault is signalled at once; a trap is returned, to be signalled after the results are stored.
 */
typedef struct Heavy {
    unsigned __int128 operand[6]; /* a value or an address, zero-extended; results replace them */
    uint64_t r[6];                /* the results that the instruction leaves in R0 to R5 */
    uint32_t psw;                 /* trap enables on the way in, condition codes on the way out */
    uint32_t pc;
} Heavy;

/* For sb_vax_float and sb_vax_double, which take this together with the trap enables. */
typedef enum {
    FLOAT_ADD,
    FLOAT_SUBTRACT,
    FLOAT_MULTIPLY,
    FLOAT_DIVIDE,
    FLOAT_FROM_INTEGER,
    FLOAT_TRUNCATE,
    FLOAT_ROUND,
} FloatOperation;
#define FLOAT_REQUEST(operation, format) ((operation) << 16 | (format) << 8)

/* A row of a module's table of initial data: writable psects start as zeros and are filled in. */
typedef struct InitialData {
    void *to;
    const void *from;
    uint64_t size;
} InitialData;

/* A row of a module's table of operands whose values come from the linker. */
typedef struct LinkedOperand {
    void *place;
    uint64_t value;
    uint8_t size, shift, width, scale, is_relative; /* as in a Fixup and its OperandField */
} LinkedOperand;
