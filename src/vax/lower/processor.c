/* Instructions on the processor's own state: the PSW, register masks, and deliberate faults. */
#include "vax/lower/internal.h"

#include <stddef.h>

enum { MASK_BITS = 16 };

static unsigned psw_bit(unsigned flag) {
    return PSW_N >> (flag - FLAG_N);
}

static Value set_or_clear(Lower *lower, Value old, Value bits) {
    Native *native = lower->native;
    return lower->opcode == OP_BISPSW ? ir_or(native, old, bits)
                                      : ir_and(native, old, ir_not(native, bits));
}

void lower_psw(Lower *lower) {
    Native *native = lower->native;
    Value mask = ir_unsigned(native, lower_value(lower, 0), native->i32);
    lower_fault_if(lower, ir_compare_constant(native, LLVMIntUGT, mask, 0xFF),
                   TRAP_RESERVED_OPERAND);
    for (unsigned flag = FLAG_N; flag <= FLAG_C; flag++) {
        Value bit = ir_is_set(native, ir_and_constant(native, mask, psw_bit(flag)));
        lower_set_flag(lower, flag, set_or_clear(lower, lower_held(lower, flag), bit));
    }
    Value enables = ir_and_constant(native, mask, PSW_ENABLES);
    if (!LLVMIsNull(enables)) {
        Value old = native_cpu_load(native, native->i32, offsetof(Cpu, psw));
        LLVMSetVolatile(
            native_cpu_store(native, set_or_clear(lower, old, enables), offsetof(Cpu, psw)),
            lower->is_exact);
    }
}

void lower_movpsl(Lower *lower) {
    Native *native = lower->native;
    Value psl = ir_or_constant(native, lower_trap_enables(lower), PSL_USER_MODE);
    for (unsigned flag = FLAG_N; flag <= FLAG_C; flag++)
        psl = ir_or(native, psl,
                    ir_select(native, lower_held(lower, flag), ir_like(psl, psw_bit(flag)),
                              ir_like(psl, 0)));
    lower_put(lower, 0, psl);
}

/* Whether the mask names a register: a constant, unless the mask is computed. */
static Value is_named(Lower *lower, unsigned bit) {
    Native *native = lower->native;
    if (!(flow_mask_registers(lower->flow, lower->step) &
          REGISTER_BIT(flow_mask_register(lower->flow, bit))))
        return ir_constant(native->i1, 0);
    return ir_is_set(native, ir_and_constant(native, lower_value(lower, 0), 1 << bit));
}

static Value move_stack_if(Lower *lower, Value named, int64_t bytes) {
    Native *native = lower->native;
    Value sp = lower_held(lower, REG_SP), moved = native_offset(native, sp, bytes);
    lower_hold(lower, REG_SP,
               LLVMIsAConstantInt(named) ? moved : ir_select(native, named, moved, sp));
    return bytes < 0 ? moved : sp;
}

/* With a computed mask, a register that is not named lands in the free space below SP. */
void lower_pushr(Lower *lower) {
    for (unsigned bit = MASK_BITS; bit-- > 0;) {
        Value named = is_named(lower, bit);
        if (LLVMIsNull(named))
            continue;
        Value value =
            lower_register(lower, flow_mask_register(lower->flow, bit), lower->native->i32);
        lower_store(lower, value, move_stack_if(lower, named, -4));
    }
}

void lower_popr(Lower *lower) {
    Native *native = lower->native;
    for (unsigned bit = 0; bit < MASK_BITS; bit++) {
        Value named = is_named(lower, bit);
        if (LLVMIsNull(named))
            continue;
        unsigned number = flow_mask_register(lower->flow, bit);
        Value value = ir_signed(
            native, lower_load(lower, native->i32, move_stack_if(lower, named, 4)), lower->word);
        if (!LLVMIsAConstantInt(named))
            value = ir_select(native, named, value, lower_register(lower, number, lower->word));
        lower_set_register(lower, number, value);
    }
}

void lower_nop(Lower *lower) {
    (void)lower;
}

void lower_fault(Lower *lower) {
    Value always = ir_constant(lower->native->i1, 1);
    switch (lower->opcode) {
    case OP_XFC: lower_fault_if(lower, always, TRAP_CUSTOMER_OPCODE); break;
    case OP_BPT: lower_trap_if(lower, always, TRAP_BREAKPOINT); break;
    case OP_EVAX_GENTRAP: lower_trap_if(lower, always, TRAP_GENERATED); break;
    default: lower_trap_if(lower, always, TRAP_CHANGE_MODE_USER); break;
    }
}

void lower_privileged(Lower *lower) {
    Native *native = lower->native;
    Value name = LLVMBuildGlobalStringPtr(native->builder, vax_opcodes[lower->opcode].name, "");
    lower_back_up(lower);
    CALL_RUNTIME(native, sb_privileged, name, lower_address(lower, lower->step->insn.offset));
    LLVMBuildUnreachable(native->builder);
}
