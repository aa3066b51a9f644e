/* Loads, stores and barriers. */
#include "alpha/lower/state.h"

/* The third letter of a load or store gives its datum. */
static Type datum_type(const Lowering *lowering) {
    switch (lowering->name[2]) {
    case 'B': return lowering->native->i8;
    case 'W': return lowering->native->i16;
    case 'L':
    case 'F':
    case 'S': return lowering->native->i32;
    default: return lowering->native->i64;
    }
}

static Value datum_pointer(Lowering *lowering) {
    Value address = memory_address(lowering);
    if (lowering->step->opcode == ALPHA_LDQ_U || lowering->step->opcode == ALPHA_STQ_U)
        address = ir_and_constant(lowering->native, address, ~7);
    return ir_pointer(lowering->native, address);
}

static Value rotate(Native *native, Value value, int count) {
    return native_intrinsic(native, "llvm.fshl", VALUES(value, value, ir_like(value, count)));
}

/* In memory a VAX number has its most significant word first. */
static Value reverse_words(Native *native, Value value) {
    value = rotate(native, value, (int)ir_bits(value) / 2);
    if (ir_bits(value) == 32)
        return value;
    const int64_t even_words = 0x0000FFFF0000FFFF;
    return ir_or(native, ir_left_constant(native, ir_and_constant(native, value, even_words), 16),
                 ir_and_constant(native, ir_right_constant(native, value, 16), even_words));
}

void alpha_lower_address(Lowering *lowering) {
    set_register(lowering, register_a(lowering), memory_address(lowering));
}

/* A load into R31 or F31 is a hint, and cannot fault. */
void alpha_lower_load(Lowering *lowering) {
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    bool locks = opcode == ALPHA_LDL_L || opcode == ALPHA_LDQ_L;
    if (!lowering->step->writes && !locks)
        return;
    Value value = native_load(native, datum_type(lowering), datum_pointer(lowering));
    LLVMSetVolatile(value, locks || lowering->plan->watched);
    if (opcode == ALPHA_LDF || opcode == ALPHA_LDG)
        value = reverse_words(native, value);
    if (opcode == ALPHA_LDF || opcode == ALPHA_LDS)
        value = widen_single(lowering, value, opcode == ALPHA_LDS);
    value = (lowering->name[2] == 'L' ? ir_signed : ir_unsigned)(native, value, native->i64);
    if (locks)
        native_cpu_store(native, value, offsetof(Cpu, lock_value));
    set_register(lowering, register_a(lowering), value);
}

void alpha_lower_store(Lowering *lowering) {
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    Value value = operand_a(lowering);
    if (opcode == ALPHA_STF || opcode == ALPHA_STS)
        value = narrow_single(lowering, value);
    if (opcode == ALPHA_STF || opcode == ALPHA_STG)
        value = reverse_words(native, value);
    value = ir_unsigned(native, value, datum_type(lowering));
    LLVMSetVolatile(native_store(native, value, datum_pointer(lowering)), lowering->plan->watched);
}

/* Succeeds if memory still holds what the load-locked read. */
void alpha_lower_store_conditional(Lowering *lowering) {
    Native *native = lowering->native;
    Type type = datum_type(lowering);
    Value expected = native_cpu_load(native, native->i64, offsetof(Cpu, lock_value));
    Value stored = native_compare_exchange(native, datum_pointer(lowering),
                                           ir_unsigned(native, expected, type),
                                           ir_unsigned(native, operand_a(lowering), type));
    set_register(lowering, register_a(lowering), ir_unsigned(native, stored, native->i64));
}

void alpha_lower_barrier(Lowering *lowering) {
    LLVMBuildFence(lowering->native->builder, LLVMAtomicOrderingSequentiallyConsistent, false, "");
}

void alpha_lower_nothing(Lowering *lowering) {
    (void)lowering;
}
