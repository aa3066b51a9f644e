/* The layouts that compiled code and the runtime share; interface.def has the functions. Objects
 * record ABI_VERSION; a change here must keep objects of every released version linking. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { ABI_VERSION = 2 };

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
    /* The image address of the instruction that may fault, when the rest is as it was before that
     * instruction; 0 in code that does not keep it so. */
    uint64_t at;
    struct Saved *saved; /* the latest record; the others follow it in memory */
} Cpu;

enum { PSW_C = 1, PSW_V = 2, PSW_Z = 4, PSW_N = 8, PSW_T = 0x10 };
enum { PSW_IV = 0x20, PSW_FU = 0x40, PSW_DV = 0x80 };

/* A VAX call frame, as offsets from FP. */
enum { FRAME_HANDLER = 0, FRAME_MASK = 4, FRAME_AP = 8, FRAME_FP = 12, FRAME_PC = 16 };
enum { FRAME_REGISTERS = 20 };
/* The longword at FRAME_MASK. Its low byte is the caller's PSW. */
enum { FRAME_MASK_SHIFT = 16, FRAME_ALIGNMENT_SHIFT = 30, FRAME_BY_CALLS = 1 << 29 };
/* The caller is in the compiler dialect, which finds the arguments on the stack at a `newpc`. */
enum { FRAME_KEEPS_ARGUMENTS = 1 << 28 };

/* An entry mask. */
enum { MASK_REGISTERS = 0x0FFF, MASK_RESERVED = 0x3000, MASK_IV = 0x4000, MASK_DV = 0x8000 };
enum { PSW_ENABLES = PSW_IV | PSW_FU | PSW_DV, PSL_USER_MODE = 0x03C00000 };

static inline uint32_t mask_enables(uint32_t mask) {
    return (mask & MASK_IV ? PSW_IV : 0) | (mask & MASK_DV ? PSW_DV : 0);
}

/* Registers to put back that a VAX frame has no room for: those outside its mask, and those that
 * hold more than a longword. The records have a stack of their own. */
typedef struct Saved {
    uint32_t frame;     /* FP while they are held */
    uint32_t place;     /* for SAVED_BY_JSB, SP at entry; for SAVED_BY_CALLER, the return address */
    uint64_t registers; /* a bit for each, with AP as R32, and one of the kinds below */
    uint64_t values[];
} Saved;
#define SAVED_BY_CALL ((uint64_t)1 << 61)
#define SAVED_BY_JSB ((uint64_t)1 << 62)
#define SAVED_BY_CALLER ((uint64_t)1 << 63)

/* An Alpha procedure descriptor's fields and flags. */
enum { PDSC_RSA_OFFSET = 2, PDSC_ENTRY = 8, PDSC_SIZE = 16, PDSC_IREG_MASK = 24 };
enum { PDSC_SAVE_FP = 2, PDSC_REGISTER_HANDLER = 24, PDSC_STACK_HANDLER = 32 };
enum { PDSC_KIND = 15, PDSC_KIND_STACK = 9, PDSC_KIND_REGISTER = 10 };
enum { PDSC_HANDLER_VALID = 0x10, PDSC_HANDLER_DATA_VALID = 0x40, PDSC_BASE_REG_IS_FP = 0x80 };

typedef enum {
    /* uint64_t code(uint32_t argument_list). SP is as it was afterwards: the caller pops. The
     * result is a copy of R0, which spares the caller a wait for the store. */
    ENTRY_KIND_CALL,
    /* void code(void). SP points at the return address, before and after: the caller pops. */
    ENTRY_KIND_JSB,
    /* uint32_t code(uint32_t pc), and in version 1 an Activation. Runs from `pc`, and returns the
     * address to go on from, PC_RET or PC_RSB. Its detail is ENTRY_CHECKS_ENABLES or 0. */
    ENTRY_KIND_THREADED,
    /* uint32_t code(uint32_t pc): the same for MACRO-64. */
    ENTRY_KIND_ALPHA,

    /* The rest are in watched code. The first two are as CALL and JSB, for a caller whose whole
     * state is in sb_cpu and the frames, so that its native frame may be abandoned. */

    /* uint64_t code(uint32_t argument_list, uint32_t return_address, uint32_t frame_bits). */
    ENTRY_KIND_ENTER,
    /* Its detail is the registers that it preserves, with ENTRY_SAVES_AP and ENTRY_SAVES. */
    ENTRY_KIND_SUBROUTINE,
    /* As THREADED, for every instruction in the `detail` bytes that follow. */
    ENTRY_KIND_SPARE,
    /* No code: a .GLOBAL_LABEL in a routine for CALLS. */
    ENTRY_KIND_LABEL,
} EntryKind;

/* Whether the caller of code that runs in the runtime's loop needs its native frame. */
typedef enum { CALLER_NEEDS_FRAME, CALLER_IS_WATCHED } CallerKind;

#define ENTRY_CHECKS_ENABLES 1U
#define ENTRY_SAVES_AP (1U << 30)
#define ENTRY_SAVES (1U << 31)

typedef void (*EntryCode)(void);
typedef uint64_t (*CallCode)(uint32_t argument_list);
typedef uint64_t (*EnterCode)(uint32_t argument_list, uint32_t return_address, uint32_t frame_bits);
typedef uint32_t (*AlphaCode)(uint32_t pc);

/* A row of the section sb_entries: native code for an image address. */
typedef struct Entry {
    const void *address;
    EntryCode code;
    uint32_t kind, detail;
} Entry;

/* Stand for the next address when threaded code leaves a RET or an RSB to the runtime. */
#define PC_RET 0xFFFFFFFEU
#define PC_RSB 0xFFFFFFFDU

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

/* As FUNC_RETURN numbers them. */
typedef enum {
    RESULT_QUADWORD,
    RESULT_LONGWORD = 2,
    RESULT_UNSIGNED_LONGWORD,
    RESULT_S = 7,
    RESULT_T
} SignatureResult;

/* A row of the writable section sb_signatures, for calls from MACRO-64. At a call's return address
 * it says what R25 does not; at a routine of the runtime, how many arguments that always takes. */
typedef struct Signature {
    const void *address;
    const char *types; /* a call's: for each argument F, D, G, S, T, or another for an integer */
    uint32_t count;
    uint16_t result;
    bool checks_count; /* a routine's: it reports too few, so only a count of 0 is made up */
} Signature;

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

/* A linkage pair whose code address is zero if its routine is another language's. */
typedef struct AlphaPair {
    void *place;
    uint64_t is_writable;
} AlphaPair;

/* Objects have these offsets built in, and write the tables' rows field by field. */
#define FIXED_AT(type, field, offset) _Static_assert(offsetof(type, field) == (offset), #field)
#define FIXED_SIZE(type, size) _Static_assert(sizeof(type) == (size), #type)
FIXED_AT(Cpu, ap, 256);
FIXED_AT(Cpu, fp, 264);
FIXED_AT(Cpu, n, 272);
FIXED_AT(Cpu, c, 275);
FIXED_AT(Cpu, psw, 276);
FIXED_AT(Cpu, f, 280);
FIXED_AT(Cpu, fpcr, 536);
FIXED_AT(Cpu, wide_list, 544);
FIXED_AT(Cpu, pc, 560);
FIXED_AT(Cpu, lock_value, 568);
FIXED_AT(Cpu, unique, 576);
FIXED_AT(Cpu, at, 584);
FIXED_AT(Cpu, saved, 592);
FIXED_AT(Saved, place, 4);
FIXED_AT(Saved, registers, 8);
FIXED_AT(Saved, values, 16);
FIXED_AT(Entry, code, 8);
FIXED_AT(Entry, kind, 16);
FIXED_AT(Entry, detail, 20);
FIXED_AT(Heavy, r, 96);
FIXED_AT(Heavy, psw, 144);
FIXED_AT(Heavy, pc, 148);
FIXED_AT(LinkedOperand, size, 16);
FIXED_AT(LinkedOperand, is_relative, 20);
FIXED_SIZE(Entry, 24);
FIXED_SIZE(Heavy, 160);
FIXED_SIZE(InitialData, 24);
FIXED_SIZE(LinkedOperand, 24);
FIXED_SIZE(AlphaPair, 16);
