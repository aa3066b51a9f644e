/* Floating instructions. IEEE arithmetic with ordinary results is inline; VAX arithmetic, other
 * rounding modes and every exceptional case are the runtime's. */
#include "alpha/lower/state.h"

enum {
    FRACTION_BITS = 52,
    SINGLE_FRACTION_BITS = 23,
    SINGLE_SHIFT = FRACTION_BITS - SINGLE_FRACTION_BITS
};

Value widen_single(Lowering *lowering, Value datum, bool ieee) {
    enum { BIAS_DIFFERENCE = 0x380 };
    Native *native = lowering->native;
    datum = ir_unsigned(native, datum, native->i64);
    Value exponent =
        ir_and_constant(native, ir_right_constant(native, datum, SINGLE_FRACTION_BITS), 0xFF);
    Value increase = ir_select(native, ir_is_zero(native, exponent), exponent,
                               constant(lowering, BIAS_DIFFERENCE));
    if (ieee)
        increase = ir_select(native, ir_compare_constant(native, LLVMIntEQ, exponent, 0xFF),
                             constant(lowering, 0x700), increase);
    Value sign = ir_left_constant(native, ir_right_constant(native, datum, 31), 63);
    Value magnitude =
        ir_left_constant(native, ir_and_constant(native, datum, INT32_MAX), SINGLE_SHIFT);
    return ir_or(native, sign,
                 ir_add(native, magnitude, ir_left_constant(native, increase, FRACTION_BITS)));
}

Value narrow_single(Lowering *lowering, Value value) {
    Native *native = lowering->native;
    Value high = ir_left_constant(native, ir_right_constant(native, value, 62), 30);
    Value low =
        ir_and_constant(native, ir_right_constant(native, value, SINGLE_SHIFT), (1 << 30) - 1);
    return ir_unsigned(native, ir_or(native, high, low), native->i32);
}

static Value reinterpret(Native *native, Value value, Type type) {
    return LLVMBuildBitCast(native->builder, value, type, "");
}

void alpha_lower_floating(Lowering *lowering) {
    Native *native = lowering->native;
    Value left =
        get_register(lowering, FIRST_FLOATING + alpha_register(lowering->step->word, SHIFT_RA));
    if (register_a(lowering) < FIRST_FLOATING)
        left = constant(lowering, 0);
    expose_state(lowering, lowering->step->dirty);
    set_register(lowering, register_c(lowering),
                 CALL_RUNTIME(native, sb_alpha_float,
                              ir_constant(native->i32, lowering->step->word), left,
                              operand_b(lowering), code_address(lowering, 1)));
}

static void finish_unless_exceptional(Lowering *lowering, Value is_ordinary, Value result) {
    Native *native = lowering->native;
    Block after = native_block(native), rare = native_block(native), usual = native_block(native);
    native_branch_likely(native, is_ordinary, usual, rare);
    ir_continue_at(native, usual);
    set_register(lowering, register_c(lowering), result);
    LLVMBuildBr(native->builder, after);
    ir_continue_at(native, rare);
    alpha_lower_floating(lowering);
    LLVMBuildBr(native->builder, after);
    ir_continue_at(native, after);
}

/* Whether the bits of an S or T datum are a number that is neither zero, denormal nor infinite. */
static Value is_normal(Native *native, Value bits) {
    bool single = ir_bits(bits) == 32;
    int64_t ones = single ? 0xFF : 0x7FF;
    Value exponent = ir_and_constant(
        native, ir_right_constant(native, bits, single ? SINGLE_FRACTION_BITS : FRACTION_BITS),
        ones);
    return ir_compare_constant(native, LLVMIntULT, ir_subtract_constant(native, exponent, 1),
                               ones - 1);
}

void alpha_lower_ieee_arithmetic(Lowering *lowering) {
    static const LLVMOpcode operations[] = {LLVMFAdd, LLVMFSub, LLVMFMul, LLVMFDiv};
    enum { ROUNDING_AND_INEXACT = 0x2C0, ROUND_TO_NEAREST = 0x80 };
    Native *native = lowering->native;
    unsigned function = lowering->step->word >> SHIFT_FUNCTION;
    if ((function & ROUNDING_AND_INEXACT) != ROUND_TO_NEAREST) {
        alpha_lower_floating(lowering);
        return;
    }
    bool single = lowering->name[3] == 'S';
    Type type = single ? LLVMFloatTypeInContext(native->context) : native->f64;
    Value operands[] = {operand_a(lowering), operand_b(lowering)};
    for (int i = 0; i < 2; i++)
        operands[i] =
            reinterpret(native, single ? narrow_single(lowering, operands[i]) : operands[i], type);
    Value result =
        LLVMBuildBinOp(native->builder, operations[function & 3], operands[0], operands[1], "");
    Value ordinary =
        is_normal(native, reinterpret(native, result, single ? native->i32 : native->i64));
    result = LLVMBuildFPCast(native->builder, result, native->f64, "");
    finish_unless_exceptional(lowering, ordinary, reinterpret(native, result, native->i64));
}

void alpha_lower_ieee_compare(Lowering *lowering) {
    static const LLVMRealPredicate tests[] = {LLVMRealUNO, LLVMRealOEQ, LLVMRealOLT, LLVMRealOLE};
    Native *native = lowering->native;
    Value left = reinterpret(native, operand_a(lowering), native->f64);
    Value right = reinterpret(native, operand_b(lowering), native->f64);
    Value holds = LLVMBuildFCmp(native->builder, tests[lowering->step->word >> SHIFT_FUNCTION & 3],
                                left, right, "");
    finish_unless_exceptional(
        lowering, LLVMBuildFCmp(native->builder, LLVMRealORD, left, right, ""),
        ir_left_constant(native, ir_unsigned(native, holds, native->i64), 62));
}

void alpha_lower_copy_sign(Lowering *lowering) {
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    int64_t copied = opcode == ALPHA_CPYSE ? -((int64_t)1 << FRACTION_BITS) : INT64_MIN;
    Value left = operand_a(lowering), right = ir_and_constant(native, operand_b(lowering), ~copied);
    left = ir_and_constant(native, opcode == ALPHA_CPYSN ? ir_not(native, left) : left, copied);
    set_register(lowering, register_c(lowering), ir_or(native, left, right));
}

/* ITOFF takes its longword with the words already in order, unlike LDF. */
void alpha_lower_transfer(Lowering *lowering) {
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    Value value = operand_a(lowering);
    if (opcode == ALPHA_FTOIS)
        value = ir_signed(native, narrow_single(lowering, value), native->i64);
    else if (opcode == ALPHA_ITOFS || opcode == ALPHA_ITOFF)
        value =
            widen_single(lowering, ir_unsigned(native, value, native->i32), opcode == ALPHA_ITOFS);
    set_register(lowering, register_c(lowering), value);
}
