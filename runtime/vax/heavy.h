/* The VAX instructions that compiled code leaves to the runtime. */
#pragma once

#include "base/vaxfloat.h"
#include "core/machine.h"

/* Defines an instruction. The body sees `heavy`, and returns a Trap. */
#define HEAVY(name)                                                                                \
    __typeof__(sb_vax_INSTRUCTION) sb_vax_##name;                                                  \
    Trap sb_vax_##name(Heavy *heavy)

static inline uint32_t operand(const Heavy *heavy, unsigned index) {
    return (uint32_t)heavy->operand[index];
}

static inline uint8_t *operand_bytes(const Heavy *heavy, unsigned index) {
    return at(operand(heavy, index));
}

static inline void set_results(Heavy *heavy, const uint32_t values[6]) {
    for (unsigned number = 0; number < 6; number++)
        heavy->r[number] = values[number];
}
#define SET_RESULTS(heavy, ...) set_results(heavy, (const uint32_t[6]){__VA_ARGS__})

static inline void set_flags(Heavy *heavy, bool n, bool z, bool v, bool c) {
    heavy->psw |= (n ? PSW_N : 0) | (z ? PSW_Z : 0) | (v ? PSW_V : 0) | (c ? PSW_C : 0);
}

/* Takes values sign-extended from the operands' size. */
static inline void set_comparison(Heavy *heavy, int32_t left, int32_t right) {
    set_flags(heavy, left < right, left == right, false, (uint32_t)left < (uint32_t)right);
}

/* The trap, if V is set and so is its enable. */
static inline Trap overflow_trap(const Heavy *heavy, unsigned enable, Trap trap) {
    return heavy->psw & PSW_V && heavy->psw & enable ? trap : TRAP_NONE;
}

static inline void require(const Heavy *heavy, bool valid) {
    if (!valid)
        sb_fault(TRAP_RESERVED_OPERAND, heavy->pc);
}
