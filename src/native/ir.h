/* Short names for integer IR. None of these sets a flag that makes wrapping undefined. */
#pragma once

#include "native/interface.h"

static inline Value ir_constant(Type type, int64_t value) {
    return LLVMConstInt(type, (uint64_t)value, true);
}

/* A constant of the same type as `model`. */
static inline Value ir_like(Value model, int64_t value) {
    return ir_constant(LLVMTypeOf(model), value);
}

static inline unsigned ir_bits(Value value) {
    return LLVMGetIntTypeWidth(LLVMTypeOf(value));
}

static inline Type ir_integer(Native *native, unsigned bits) {
    return LLVMIntTypeInContext(native->context, bits);
}

#define IR_BINARY(name, build)                                                                     \
    static inline Value name(Native *native, Value left, Value right) {                            \
        return build(native->builder, left, right, "");                                            \
    }                                                                                              \
    static inline Value name##_constant(Native *native, Value left, int64_t right) {               \
        return name(native, left, ir_like(left, right));                                           \
    }
IR_BINARY(ir_add, LLVMBuildAdd)
IR_BINARY(ir_subtract, LLVMBuildSub)
IR_BINARY(ir_multiply, LLVMBuildMul)
IR_BINARY(ir_and, LLVMBuildAnd)
IR_BINARY(ir_or, LLVMBuildOr)
IR_BINARY(ir_xor, LLVMBuildXor)
/* A count must be less than the width. */
IR_BINARY(ir_left, LLVMBuildShl)
IR_BINARY(ir_right, LLVMBuildLShr)
IR_BINARY(ir_right_signed, LLVMBuildAShr)

static inline Value ir_not(Native *native, Value value) {
    return LLVMBuildNot(native->builder, value, "");
}

static inline Value ir_negate(Native *native, Value value) {
    return LLVMBuildNeg(native->builder, value, "");
}

static inline Value ir_compare(Native *native, LLVMIntPredicate test, Value left, Value right) {
    return LLVMBuildICmp(native->builder, test, left, right, "");
}

static inline Value ir_compare_constant(Native *native, LLVMIntPredicate test, Value left,
                                        int64_t right) {
    return ir_compare(native, test, left, ir_like(left, right));
}

static inline Value ir_is_zero(Native *native, Value value) {
    return ir_compare_constant(native, LLVMIntEQ, value, 0);
}

static inline Value ir_is_set(Native *native, Value value) {
    return ir_compare_constant(native, LLVMIntNE, value, 0);
}

static inline Value ir_is_negative(Native *native, Value value) {
    return ir_compare_constant(native, LLVMIntSLT, value, 0);
}

static inline Value ir_select(Native *native, Value condition, Value yes, Value no) {
    return LLVMBuildSelect(native->builder, condition, yes, no, "");
}

/* Zero-extends or truncates. */
static inline Value ir_unsigned(Native *native, Value value, Type type) {
    return LLVMBuildIntCast2(native->builder, value, type, false, "");
}

/* Sign-extends or truncates. */
static inline Value ir_signed(Native *native, Value value, Type type) {
    return LLVMBuildIntCast2(native->builder, value, type, true, "");
}

static inline Value ir_pointer(Native *native, Value address) {
    return LLVMBuildIntToPtr(native->builder, ir_unsigned(native, address, native->i64),
                             native->pointer, "");
}

static inline Value ir_address(Native *native, Value pointer, Type type) {
    return LLVMBuildPtrToInt(native->builder, pointer, type, "");
}

/* `pointer` plus a signed number of bytes. */
static inline Value ir_advance(Native *native, Value pointer, Value bytes) {
    bytes = ir_signed(native, bytes, native->i64);
    return LLVMBuildGEP2(native->builder, native->i8, pointer, &bytes, 1, "");
}

static inline Value ir_with_lane(Native *native, Value vector, unsigned lane, Value value) {
    return LLVMBuildInsertElement(native->builder, vector, value, ir_constant(native->i32, lane),
                                  "");
}

/* Whether one of the llvm.*.with.overflow operations overflows. */
static inline Value ir_overflows(Native *native, const char *operation, Value left, Value right) {
    return LLVMBuildExtractValue(native->builder,
                                 native_intrinsic(native, operation, VALUES(left, right)), 1, "");
}

static inline void ir_continue_at(Native *native, Block block) {
    LLVMPositionBuilderAtEnd(native->builder, block);
}

/* Shifts left by a positive count and right by a negative one, of any size. */
static inline Value ir_arithmetic_shift(Native *native, Value value, Value count) {
    int64_t most = ir_bits(value) - 1;
    count = ir_signed(native, count, LLVMTypeOf(value));
    Value left =
        ir_select(native, ir_compare_constant(native, LLVMIntUGT, count, most), ir_like(value, 0),
                  ir_left(native, value, ir_and_constant(native, count, most)));
    Value back = ir_negate(native, count);
    back = ir_select(native, ir_compare_constant(native, LLVMIntUGT, back, most),
                     ir_like(value, most), back);
    return ir_select(native, ir_is_negative(native, count), ir_right_signed(native, value, back),
                     left);
}
