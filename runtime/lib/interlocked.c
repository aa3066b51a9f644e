/* The LIB$ routines that make the interlocked instructions callable. */
#include "core/routine.h"
#include "vax/heavy.h"

enum { DEFAULT_TRIES = 10 };

typedef Trap Instruction(Heavy *heavy);
Instruction sb_vax_INSQHI, sb_vax_INSQTI, sb_vax_REMQHI, sb_vax_REMQTI;

/* Tries until the queue is not locked. */
static Heavy attempt(Instruction *instruction, Args args) {
    for (uint32_t tries = longword_or(arg(args, 3), DEFAULT_TRIES);; tries--) {
        Heavy heavy = {.operand = {arg(args, 1), arg(args, 2)}, .pc = (uint32_t)sb_cpu.pc};
        instruction(&heavy);
        if (!(heavy.psw & PSW_C) || tries <= 1)
            return heavy;
    }
}

static Status status_of(uint32_t psw) {
    return psw & PSW_C   ? LIB$_SECINTFAI
           : psw & PSW_V ? LIB$_QUEWASEMP
           : psw & PSW_Z ? LIB$_ONEENTQUE
                         : SS$_NORMAL;
}

static Status take(Instruction *instruction, Args args) {
    Heavy heavy = attempt(instruction, args);
    poke32(arg(args, 2), operand(&heavy, 1));
    return status_of(heavy.psw);
}

LIB_ROUTINE(LIB$INSQHI, 2) {
    return status_of(attempt(sb_vax_INSQHI, args).psw);
}

LIB_ROUTINE(LIB$INSQTI, 2) {
    return status_of(attempt(sb_vax_INSQTI, args).psw);
}

LIB_ROUTINE(LIB$REMQHI, 2) {
    return take(sb_vax_REMQHI, args);
}

LIB_ROUTINE(LIB$REMQTI, 2) {
    return take(sb_vax_REMQTI, args);
}

/* Returns the bit as it was. */
static bool change_bit(Args args, bool set) {
    int32_t position = (int32_t)peek32(arg(args, 1));
    uint8_t *byte = at(arg(args, 2) + (uint32_t)(position >> 3)), bit = 1 << (position & 7);
    return bit & (set ? __atomic_fetch_or(byte, bit, __ATOMIC_SEQ_CST)
                      : __atomic_fetch_and(byte, ~bit, __ATOMIC_SEQ_CST));
}

FIXED_ROUTINE(LIB$BBSSI, 2) {
    return change_bit(args, true);
}

FIXED_ROUTINE(LIB$BBCCI, 2) {
    return change_bit(args, false);
}
