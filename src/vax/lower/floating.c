/* Floating point instructions. A number is a double for F_floating (real.c), and otherwise its own
 * bits: those move and compare in line, and the runtime does their arithmetic. */
#include "vax/lower/internal.h"

enum { SIGN = 0x8000 };

static VaxFormat format_of(const Lower *lower, unsigned index) {
    char type = vax_operand_type(lower->opcode, index);
    return type == 'f' ? VAX_F : type == 'd' ? VAX_D : type == 'g' ? VAX_G : VAX_H;
}

static bool is_real(const Lower *lower, Value number) {
    return LLVMTypeOf(number) == lower->native->f64;
}

static Value has_sign(Native *native, Value bits) {
    return ir_is_set(native, ir_and_constant(native, bits, SIGN));
}

/* Faults on a reserved operand, and makes any zero the true one. */
static Value checked(Lower *lower, unsigned index) {
    static const unsigned exponents[] = {[VAX_D] = 0x7F80, [VAX_G] = 0x7FF0, [VAX_H] = 0x7FFF};
    Native *native = lower->native;
    if (format_of(lower, index) == VAX_F) {
        Value number = lower_real(lower, index);
        lower_check_reals(lower, number, number);
        return number;
    }
    Value bits = lower_value(lower, index);
    Value zero =
        ir_is_zero(native, ir_and_constant(native, bits, exponents[format_of(lower, index)]));
    lower_fault_if(lower, ir_and(native, zero, has_sign(native, bits)), TRAP_RESERVED_OPERAND);
    return ir_select(native, zero, ir_like(bits, 0), bits);
}

/* An integer that orders as the number does. The VAX keeps the most significant word first. */
static Value ordinal(Native *native, Value bits) {
    unsigned width = ir_bits(bits);
    Value size = ir_like(bits, 0), unsigned_bits = ir_and_constant(native, bits, ~(int64_t)SIGN);
    for (unsigned shift = 0; shift < width; shift += 16) {
        Value word =
            ir_and_constant(native, ir_right_constant(native, unsigned_bits, shift), 0xFFFF);
        size = ir_or(native, size, ir_left_constant(native, word, width - 16 - shift));
    }
    return ir_select(native, has_sign(native, bits), ir_negate(native, size), size);
}

static Value is_less(Lower *lower, Value left, Value right) {
    Native *native = lower->native;
    if (is_real(lower, left))
        return LLVMBuildFCmp(native->builder, LLVMRealOLT, left, right, "");
    left = ordinal(native, left);
    return ir_compare(native, LLVMIntSLT, left, ordinal(native, right));
}

static Value is_equal(Lower *lower, Value left, Value right) {
    return is_real(lower, left)
               ? LLVMBuildFCmp(lower->native->builder, LLVMRealOEQ, left, right, "")
               : ir_compare(lower->native, LLVMIntEQ, left, right);
}

static Value zero_like(Value number) {
    return LLVMConstNull(LLVMTypeOf(number));
}

static void set_flags(Lower *lower, Value left, Value right) {
    if (lower_wants(lower, FLAG_N))
        lower_set_flag(lower, FLAG_N, is_less(lower, left, right));
    if (lower_wants(lower, FLAG_Z))
        lower_set_flag(lower, FLAG_Z, is_equal(lower, left, right));
    lower_clear_flag(lower, FLAG_V);
    lower_clear_flag(lower, FLAG_C);
}

static void put(Lower *lower, unsigned index, Value number) {
    (is_real(lower, number) ? lower_put_real : lower_put)(lower, index, number);
    set_flags(lower, number, zero_like(number));
}

static Value in_runtime(Lower *lower, FloatOperation operation, VaxFormat format, Value left,
                        Value right) {
    Native *native = lower->native;
    Value request =
        ir_or_constant(native, lower_trap_enables(lower), FLOAT_REQUEST(operation, format));
    bool is_double = format != VAX_H;
    Type type = is_double ? native->i64 : native->i128;
    left = ir_signed(native, left, type);
    right = ir_signed(native, right, type);
    return native_call(
        native, is_double ? RUNTIME_sb_vax_double : RUNTIME_sb_vax_float,
        VALUES(left, right, request, lower_address(lower, lower->step->insn.offset)));
}

/* Rounding, or the runtime, finds a reserved operand; but a division must find it before a zero. */
static Value factor(Lower *lower, FloatOperation operation, unsigned index) {
    if (operation == FLOAT_DIVIDE)
        return checked(lower, index);
    return format_of(lower, index) == VAX_F ? lower_real(lower, index) : lower_value(lower, index);
}

static Value operate(Lower *lower, FloatOperation operation, unsigned left_index,
                     unsigned right_index) {
    static const LLVMOpcode opcodes[] = {[FLOAT_ADD] = LLVMFAdd,
                                         [FLOAT_SUBTRACT] = LLVMFSub,
                                         [FLOAT_MULTIPLY] = LLVMFMul,
                                         [FLOAT_DIVIDE] = LLVMFDiv};
    Native *native = lower->native;
    VaxFormat format = format_of(lower, 0);
    Value right = factor(lower, operation, right_index),
          left = factor(lower, operation, left_index);
    if (operation == FLOAT_DIVIDE)
        lower_fault_if(lower, is_equal(lower, right, zero_like(right)), TRAP_FLOAT_DIVIDE);
    if (format == VAX_F)
        return lower_round_real(
            lower, LLVMBuildBinOp(native->builder, opcodes[operation], left, right, ""));
    return in_runtime(lower, operation, format, left, right);
}

/* The opcodes run ADD2, ADD3, SUB2 and so on, in the order of FloatOperation. */
void lower_float_arithmetic(Lower *lower) {
    unsigned code = vax_opcodes[lower->opcode].code;
    put(lower, lower_last(lower), operate(lower, ((code > 0xFF ? code >> 8 : code) & 7) / 2, 1, 0));
}

static Value negated(Lower *lower, Value number) {
    Native *native = lower->native;
    if (is_real(lower, number))
        return LLVMBuildFSub(native->builder, zero_like(number), number, "");
    return ir_select(native, ir_is_zero(native, number), number,
                     ir_xor_constant(native, number, SIGN));
}

void lower_float_move(Lower *lower) {
    Value number = checked(lower, 0);
    unsigned opcode = lower->opcode;
    bool negates =
        opcode == OP_MNEGF || opcode == OP_MNEGD || opcode == OP_MNEGG || opcode == OP_MNEGH;
    if (lower_last(lower) == 0)
        set_flags(lower, number, zero_like(number));
    else
        put(lower, 1, negates ? negated(lower, number) : number);
}

void lower_float_compare(Lower *lower) {
    Value left = checked(lower, 0);
    set_flags(lower, left, checked(lower, 1));
}

void lower_float_acb(Lower *lower) {
    Native *native = lower->native;
    Value step = checked(lower, 1), index = operate(lower, FLOAT_ADD, 2, 1),
          limit = checked(lower, 0);
    put(lower, 2, index);
    Value below = is_less(lower, index, limit), above = is_less(lower, limit, index);
    lower_branch_if(lower, ir_not(native, ir_select(native, is_less(lower, step, zero_like(step)),
                                                    below, above)));
}

void lower_integer_to_float(Lower *lower) {
    Native *native = lower->native;
    Value integer = lower_value(lower, 0);
    VaxFormat format = format_of(lower, 1);
    if (format == VAX_F)
        put(lower, 1,
            lower_round_real(lower, LLVMBuildSIToFP(native->builder, integer, native->f64, "")));
    else
        put(lower, 1,
            ir_unsigned(native, in_runtime(lower, FLOAT_FROM_INTEGER, format, integer, integer),
                        lower->operands[1].type));
}

/* An F_floating number of 2^62 or more has only zeros in its low longword, like 2^62 itself. */
static Value whole_part(Native *native, Value number, bool rounds) {
    Value limit = LLVMConstReal(native->f64, 0x1p62);
    if (rounds) {
        Value half = native_intrinsic(native, "llvm.copysign",
                                      VALUES(LLVMConstReal(native->f64, 0.5), number));
        number = LLVMBuildFAdd(native->builder, number, half, "");
    }
    Value size = native_intrinsic(native, "llvm.fabs", VALUES(number));
    number = ir_select(native, LLVMBuildFCmp(native->builder, LLVMRealOLT, size, limit, ""), number,
                       limit);
    return LLVMBuildFPToSI(native->builder, number, native->i64, "");
}

void lower_float_to_integer(Lower *lower) {
    Native *native = lower->native;
    bool rounds = vax_opcodes[lower->opcode].name[3] == 'R';
    Value number = checked(lower, 0);
    Value whole = is_real(lower, number) ? whole_part(native, number, rounds)
                                         : in_runtime(lower, rounds ? FLOAT_ROUND : FLOAT_TRUNCATE,
                                                      format_of(lower, 0), number, number);
    Value result = ir_signed(native, whole, lower->operands[1].type);
    lower_result(lower, result);
    if (lower_wants_overflow(lower))
        lower_overflow(lower, ir_compare(native, LLVMIntNE,
                                         ir_signed(native, result, LLVMTypeOf(whole)), whole));
}
