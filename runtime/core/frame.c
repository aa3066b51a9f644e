/* Pushes and pops VAX call frames, and the Saved records that go with them. */
#include "core/machine.h"

enum { AP_NUMBER = 32 };
#define REGISTER_BITS (((uint64_t)2 << AP_NUMBER) - 1)

static void push(uint32_t value) {
    sb_cpu.r[CPU_SP] -= 4;
    poke32((Address)sb_cpu.r[CPU_SP], value);
}

static uint32_t pop(void) {
    uint32_t value = peek32((Address)sb_cpu.r[CPU_SP]);
    sb_cpu.r[CPU_SP] += 4;
    return value;
}

static uint64_t *lowest_register(uint64_t registers) {
    unsigned number = (unsigned)__builtin_ctzll(registers);
    return number == AP_NUMBER ? &sb_cpu.ap : &sb_cpu.r[number];
}

void sb_save(uint64_t registers, Address place) {
    uint64_t rest = registers & REGISTER_BITS, *end = (uint64_t *)sb_cpu.saved;
    if (rest == R2_TO_R15) {
        end -= SAVED_REGISTERS - 2;
        memcpy(end, &sb_cpu.r[2], (SAVED_REGISTERS - 2) * sizeof *end);
    } else {
        end -= __builtin_popcountll(rest);
        for (uint64_t *value = end; rest; rest &= rest - 1)
            *value++ = *lowest_register(rest);
    }
    Saved *record = (Saved *)end - 1;
    *record = (Saved){(Address)sb_cpu.fp, place, registers};
    sb_cpu.saved = record;
}

void sb_pop_saved(bool restores) {
    uint64_t *value = sb_cpu.saved->values, rest = sb_cpu.saved->registers & REGISTER_BITS;
    if (rest == R2_TO_R15 && restores) {
        memcpy(&sb_cpu.r[2], value, (SAVED_REGISTERS - 2) * sizeof *value);
        value += SAVED_REGISTERS - 2;
    } else {
        for (; rest; rest &= rest - 1, value++)
            if (restores)
                *lowest_register(rest) = *value;
    }
    sb_cpu.saved = (Saved *)value;
}

static bool latest_is(uint64_t kinds) {
    return sb_cpu.saved->registers & kinds && sb_cpu.saved->frame == sb_cpu.fp;
}

void sb_restore_for_caller(Address next) {
    if (latest_is(SAVED_BY_CALLER) && sb_cpu.saved->place == next)
        sb_pop_saved(true);
}

uint32_t sb_psl(const Cpu *cpu) {
    return PSL_USER_MODE | cpu->psw | (cpu->n ? PSW_N : 0) | (cpu->z ? PSW_Z : 0) |
           (cpu->v ? PSW_V : 0) | (cpu->c ? PSW_C : 0);
}

void sb_set_psw(uint32_t psw) {
    sb_cpu.psw = psw & PSW_ENABLES;
    sb_cpu.n = (psw & PSW_N) != 0;
    sb_cpu.z = (psw & PSW_Z) != 0;
    sb_cpu.v = (psw & PSW_V) != 0;
    sb_cpu.c = (psw & PSW_C) != 0;
}

void sb_push_frame(Args args, Address next, uint32_t bits, uint32_t mask, uint64_t preserve) {
    uint32_t sp = (uint32_t)sb_cpu.r[CPU_SP], registers = mask & MASK_REGISTERS;
    uint64_t wide = 0;
    sb_cpu.r[CPU_SP] = sp & ~3U;
    for (uint32_t rest = registers; rest;) {
        unsigned number = 31 - (unsigned)__builtin_clz(rest);
        push((uint32_t)sb_cpu.r[number]);
        wide |= sb_cpu.r[number] + 0x80000000U;
        rest ^= 1U << number;
    }
    push(next);
    push((uint32_t)sb_cpu.fp);
    push((uint32_t)sb_cpu.ap);
    push(sp << FRAME_ALIGNMENT_SHIFT | bits | registers << FRAME_MASK_SHIFT | sb_cpu.psw);
    push(0);
    sb_cpu.fp = sb_cpu.r[CPU_SP];
    sb_cpu.ap = args;
    sb_set_psw(mask_enables(mask));
    preserve = (preserve & ~(uint64_t)registers) | (wide >> 32 ? registers : 0);
    if (preserve)
        sb_save(preserve | SAVED_BY_CALL, 0);
}

/* A register whose longword in the frame has not been changed keeps its upper half. */
Address sb_pop_frame(uint32_t *word) {
    *word = peek32((Address)sb_cpu.fp + FRAME_MASK);
    while (latest_is(SAVED_BY_JSB | SAVED_BY_CALLER))
        sb_pop_saved(true);
    uint64_t whole = 0;
    for (; latest_is(SAVED_BY_CALL); sb_pop_saved(true))
        whole |= sb_cpu.saved->registers;
    sb_cpu.r[CPU_SP] = sb_cpu.fp + FRAME_AP;
    sb_cpu.ap = pop();
    sb_cpu.fp = pop();
    Address pc = pop();
    for (uint32_t rest = *word >> FRAME_MASK_SHIFT & MASK_REGISTERS; rest; rest &= rest - 1) {
        unsigned number = (unsigned)__builtin_ctz(rest);
        uint32_t value = pop();
        if (!(whole >> number & 1) || value != (uint32_t)sb_cpu.r[number])
            set_register(number, value);
    }
    sb_cpu.r[CPU_SP] += *word >> FRAME_ALIGNMENT_SHIFT;
    sb_set_psw(*word);
    return pc;
}

void sb_pop_arguments(uint32_t word) {
    if (word & FRAME_BY_CALLS) {
        uint8_t count = (uint8_t)pop();
        sb_cpu.r[CPU_SP] += 4 * (uint64_t)count;
    }
}

Address sb_pop_subroutine(void) {
    while (latest_is(SAVED_BY_JSB) && sb_cpu.saved->place <= sb_cpu.r[CPU_SP])
        sb_pop_saved(true);
    return pop();
}
