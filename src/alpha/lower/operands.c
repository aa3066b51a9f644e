/* Registers, literals and addresses, as LLVM values. */
#include "alpha/lower/state.h"
#include "native/quadword.h"

#include <string.h>

size_t register_field(unsigned reg) {
    return reg < FIRST_FLOATING ? offsetof(Cpu, r) + 8 * (size_t)reg
                                : offsetof(Cpu, f) + 8 * (size_t)(reg - FIRST_FLOATING);
}

Value constant(const Lowering *lowering, int64_t value) {
    return ir_constant(lowering->native->i64, value);
}

static Value variable(Lowering *lowering, unsigned reg) {
    if (!lowering->registers[reg])
        lowering->registers[reg] = native_local(lowering->native, lowering->native->i64, "");
    return lowering->registers[reg];
}

Value get_register(Lowering *lowering, unsigned reg) {
    Native *native = lowering->native;
    if (reg % FIRST_FLOATING == ALPHA_ZERO)
        return constant(lowering, 0);
    if (lowering->in_memory)
        return native_cpu_load(native, native->i64, register_field(reg));
    return LLVMBuildLoad2(native->builder, native->i64, variable(lowering, reg), "");
}

static void store_in_cpu(Lowering *lowering, Value value, size_t field) {
    LLVMSetVolatile(native_cpu_store(lowering->native, value, field), lowering->plan->watched);
}

void set_register(Lowering *lowering, unsigned reg, Value value) {
    if (reg % FIRST_FLOATING == ALPHA_ZERO)
        return;
    if (lowering->in_memory)
        store_in_cpu(lowering, value, register_field(reg));
    else
        LLVMBuildStore(lowering->native->builder, value, variable(lowering, reg));
}

void load_registers(Lowering *lowering, AlphaRegisters set) {
    for (; set && !lowering->in_memory; set &= set - 1) {
        unsigned reg = (unsigned)__builtin_ctzll(set);
        set_register(lowering, reg,
                     native_cpu_load(lowering->native, lowering->native->i64, register_field(reg)));
    }
}

void store_registers(Lowering *lowering, AlphaRegisters set) {
    for (; set && !lowering->in_memory; set &= set - 1) {
        unsigned reg = (unsigned)__builtin_ctzll(set);
        store_in_cpu(lowering, get_register(lowering, reg), register_field(reg));
    }
}

void expose_state(Lowering *lowering, AlphaRegisters dirty) {
    if (!lowering->plan->watched)
        return;
    store_registers(lowering, dirty);
    store_in_cpu(lowering,
                 native_image_pointer(lowering->native, lowering->region->code->psect,
                                      4 * (int64_t)lowering->index),
                 offsetof(Cpu, at));
}

static bool has_operand(const Lowering *lowering, char letter) {
    return strchr(alpha_opcodes[lowering->step->opcode].syntax, letter) != NULL;
}

static unsigned named_register(const Lowering *lowering, unsigned shift, char floating_letter) {
    return alpha_register(lowering->step->word, shift) +
           (has_operand(lowering, floating_letter) ? FIRST_FLOATING : 0);
}

unsigned register_a(const Lowering *lowering) {
    return named_register(lowering, SHIFT_RA, 'A');
}

unsigned register_c(const Lowering *lowering) {
    return named_register(lowering, 0, 'C');
}

Value operand_a(Lowering *lowering) {
    return get_register(lowering, register_a(lowering));
}

/* A literal or a displacement, which the linker may be the one to know. */
static Value number(Lowering *lowering, unsigned shift, Type type) {
    const Step *step = lowering->step;
    Native *native = lowering->native;
    if (!step->fixup)
        return ir_unsigned(native, constant(lowering, step->word >> shift), type);
    return ir_unsigned(native, native_expression(native, &step->fixup->value, native->i64), type);
}

Value operand_b(Lowering *lowering) {
    Native *native = lowering->native;
    if (has_operand(lowering, 'l') && (lowering->step->word & HAS_LITERAL))
        return ir_unsigned(native, number(lowering, SHIFT_LITERAL, native->i8), native->i64);
    return get_register(lowering, named_register(lowering, SHIFT_RB, 'B'));
}

Value memory_address(Lowering *lowering) {
    Native *native = lowering->native;
    Value displacement = ir_signed(native, number(lowering, 0, native->i16), native->i64);
    if (lowering->step->opcode == ALPHA_LDAH)
        displacement = ir_multiply_constant(native, displacement, 1 << 16);
    return ir_add(native, operand_b(lowering), displacement);
}

Value code_address(Lowering *lowering, unsigned ahead) {
    Native *native = lowering->native;
    int64_t offset = 4 * ((int64_t)lowering->index + ahead);
    return ir_address(native, native_image_pointer(native, lowering->region->code->psect, offset),
                      native->i32);
}

/* A floating register is tested as an integer, except that minus zero is zero. */
Value test_a(Lowering *lowering, const char *condition) {
    Native *native = lowering->native;
    Value value = operand_a(lowering);
    if (register_a(lowering) >= FIRST_FLOATING)
        value = ir_select(native, ir_compare_constant(native, LLVMIntEQ, value, INT64_MIN),
                          constant(lowering, 0), value);
    return quadword_test(native, condition, value);
}
