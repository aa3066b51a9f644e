/* Registers and condition codes are variables, which LLVM makes SSA values. Here they are read and
 * written, and copied to and from sb_cpu. */
#include "vax/lower/internal.h"

#include <stddef.h>

static bool is_flag(unsigned number) {
    return number >= FLAG_N;
}

Type lower_held_type(const Lower *lower, unsigned number) {
    return is_flag(number)               ? lower->native->i1
           : register_is_pointer(number) ? lower->native->pointer
                                         : lower->word;
}

size_t lower_cpu_field(unsigned number) {
    switch (number) {
    case REG_AP: return offsetof(Cpu, ap);
    case REG_FP: return offsetof(Cpu, fp);
    case REG_SP: return offsetof(Cpu, r[CPU_SP]);
    default:
        return is_flag(number) ? offsetof(Cpu, n) + number - FLAG_N
                               : offsetof(Cpu, r) + sizeof(uint64_t) * number;
    }
}

Value lower_cpu_load(Lower *lower, unsigned number) {
    Native *native = lower->native;
    Type stored = is_flag(number)               ? native->i8
                  : register_is_pointer(number) ? native->pointer
                                                : native->i64;
    Value value = native_cpu_load(native, stored, lower_cpu_field(number));
    return register_is_pointer(number) ? value
                                       : ir_unsigned(native, value, lower_held_type(lower, number));
}

/* A handler must find the registers as they were at a fault, so those stores stay in order. */
void lower_cpu_store(Lower *lower, unsigned number, Value value) {
    Native *native = lower->native;
    if (is_flag(number))
        value = ir_unsigned(native, value, native->i8);
    else if (!register_is_pointer(number))
        value = ir_signed(native, value, native->i64);
    LLVMSetVolatile(native_cpu_store(native, value, lower_cpu_field(number)), lower->is_exact);
}

static Value slot(Lower *lower, unsigned number) {
    if (!lower->slots[number])
        lower->slots[number] = native_zeroed_local(lower->native, lower_held_type(lower, number));
    return lower->slots[number];
}

Value lower_held(Lower *lower, unsigned number) {
    return LLVMBuildLoad2(lower->native->builder, lower_held_type(lower, number),
                          slot(lower, number), "");
}

void lower_hold(Lower *lower, unsigned number, Value value) {
    LLVMBuildStore(lower->native->builder, value, slot(lower, number));
    lower_update_twin(lower, number, value);
}

Value lower_register(Lower *lower, unsigned number, Type type) {
    Native *native = lower->native;
    if (number == 31)
        return ir_constant(type, 0);
    if (number == REG_PC)
        return ir_unsigned(native, lower_address(lower, lower->step->next_offset), type);
    Value value = lower_held(lower, number);
    return register_is_pointer(number) ? ir_address(native, value, type)
                                       : ir_signed(native, value, type);
}

void lower_set_register(Lower *lower, unsigned number, Value value) {
    Native *native = lower->native;
    if (number == REG_PC)
        lower_fault_if(lower, ir_constant(native->i1, 1), TRAP_RESERVED_ADDRESSING);
    else if (number != 31)
        lower_hold(lower, number,
                   register_is_pointer(number) ? ir_pointer(native, value)
                                               : ir_signed(native, value, lower->word));
}

Value lower_register_pointer(Lower *lower, unsigned number) {
    if (register_is_pointer(number))
        return lower_held(lower, number);
    return ir_pointer(lower->native, lower_register(lower, number, lower->word));
}

void lower_spill(Lower *lower, RegisterSet registers) {
    EACH_REGISTER(number, registers)
        lower_cpu_store(lower, number, lower_held(lower, number));
}

void lower_reload(Lower *lower, RegisterSet registers) {
    EACH_REGISTER(number, registers)
        lower_hold(lower, number, lower_cpu_load(lower, number));
}

void lower_describe_registers(Lower *lower) {
    if (!lower->flow->keep_registers)
        return;
    EACH_REGISTER(number, R0_TO_R11 | (RegisterSet)7 << REG_AP) {
        bool is_pointer = register_is_pointer(number);
        const char *name = is_pointer
                               ? (const char *[]){"AP", "FP", "SP"}[number - REG_AP]
                               : arena_format(&lower->native->arena, "R%u", (unsigned)number);
        unsigned bits = is_pointer || lower->flow->wide ? 64 : 32;
        if (!lower->is_spare)
            native_describe_local(lower->native, name, slot(lower, number), bits);
        else
            native_describe_cpu(lower->native, name, lower_cpu_field(number), bits);
    }
}
