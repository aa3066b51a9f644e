/* Instructions that the runtime performs, through the Heavy record of base/abi.h. */
#include "vax/lower/internal.h"

#include <stddef.h>

static Value heavy_field(Lower *lower, size_t offset) {
    Native *native = lower->native;
    if (!lower->heavy)
        lower->heavy = native_local(native, LLVMArrayType2(native->i128, sizeof(Heavy) / 16), "");
    return native_offset(native, lower->heavy, (int64_t)offset);
}

static Value heavy_operand(Lower *lower, unsigned index) {
    return heavy_field(lower, offsetof(Heavy, operand) + 16 * index);
}

static void pass(Lower *lower, unsigned index, Value value) {
    native_store(lower->native, ir_unsigned(lower->native, value, lower->native->i128),
                 heavy_operand(lower, index));
}

/* Returns the Trap. */
static Value perform(Lower *lower) {
    Native *native = lower->native;
    native_store(native, lower_trap_enables(lower), heavy_field(lower, offsetof(Heavy, psw)));
    native_store(native, lower_address(lower, lower->step->insn.offset),
                 heavy_field(lower, offsetof(Heavy, pc)));
    return native_call_instruction(native, vax_opcodes[lower->opcode].name, heavy_field(lower, 0));
}

static void take_register(Lower *lower, unsigned number, Type type) {
    lower_set_register(
        lower, number,
        native_load(lower->native, type, heavy_field(lower, offsetof(Heavy, r) + 8 * number)));
}

/* A removal that finds its queue interlocked sets C, and stores nothing. */
static void store_results(Lower *lower, Value psw) {
    Native *native = lower->native;
    Block done = NULL;
    if (lower->opcode == OP_REMQHI || lower->opcode == OP_REMQTI) {
        done = native_block(native);
        Block removed = native_block(native);
        native_branch_likely(native, ir_is_zero(native, ir_and_constant(native, psw, PSW_C)),
                             removed, done);
        ir_continue_at(native, removed);
    }
    for (unsigned i = 0; i <= lower_last(lower); i++)
        if (vax_operand_access(lower->opcode, i) == 'w')
            lower_put(lower, i,
                      native_load(native, lower->operands[i].type, heavy_operand(lower, i)));
    if (done) {
        lower_flush_pushes(lower);
        LLVMBuildBr(native->builder, done);
        ir_continue_at(native, done);
    }
}

void lower_runtime(Lower *lower) {
    Native *native = lower->native;
    lower_flush_pushes(lower);
    for (unsigned i = 0; i <= lower_last(lower); i++) {
        const Operand *operand = &lower->operands[i];
        char access = vax_operand_access(lower->opcode, i);
        if (access != 'w')
            pass(lower, i,
                 access == 'a' ? ir_address(native, operand->pointer, native->i32)
                               : operand->value);
    }
    Value trap = perform(lower);
    /* Registers first: CVTPL may have one of them as its destination. */
    EACH_REGISTER(number, flow_result_registers(lower->opcode))
        take_register(lower, number, native->i32);
    Value psw = native_load(native, native->i32, heavy_field(lower, offsetof(Heavy, psw)));
    store_results(lower, psw);
    for (unsigned flag = FLAG_N; flag <= FLAG_C; flag++)
        if (lower_wants(lower, flag))
            lower_set_flag(
                lower, flag,
                ir_is_set(native, ir_and_constant(native, psw, PSW_N >> (flag - FLAG_N))));
    lower_trap_unless_none(lower, trap);
}

void lower_resident_queue(Lower *lower) {
    pass(lower, 0, lower_register(lower, 16, lower->native->i64));
    pass(lower, 1, lower_register(lower, 17, lower->native->i64));
    perform(lower);
    take_register(lower, 0, lower->native->i64);
    if (flow_result_registers(lower->opcode) & REGISTER_BIT(1))
        take_register(lower, 1, lower->native->i64);
}
