/* The integer operate instructions, beyond those that native/quadword.c shares with MACRO-32. */
#include "alpha/lower/state.h"
#include "native/quadword.h"

#include <string.h>

static void set_result(Lowering *lowering, Value value) {
    set_register(lowering, register_c(lowering),
                 ir_signed(lowering->native, value, lowering->native->i64));
}

static Value as_vector(Native *native, Value value, unsigned lane_bits) {
    Type type = LLVMVectorType(ir_integer(native, lane_bits), ir_bits(value) / lane_bits);
    return LLVMBuildBitCast(native->builder, value, type, "");
}

/* The lanes' bits, zero-extended to a quadword. */
static Value from_vector(Native *native, Value vector) {
    Type type = LLVMTypeOf(vector);
    unsigned bits = LLVMGetVectorSize(type) * LLVMGetIntTypeWidth(LLVMGetElementType(type));
    return ir_unsigned(native,
                       LLVMBuildBitCast(native->builder, vector, ir_integer(native, bits), ""),
                       native->i64);
}

/* With /V, an overflow traps after the result is stored. */
static void checked_arithmetic(Lowering *lowering, Value left, Value right) {
    Native *native = lowering->native;
    const char *intrinsic = lowering->name[0] == 'A'   ? "llvm.sadd.with.overflow"
                            : lowering->name[0] == 'S' ? "llvm.ssub.with.overflow"
                                                       : "llvm.smul.with.overflow";
    Value pair = native_intrinsic(native, intrinsic, VALUES(left, right));
    set_result(lowering, LLVMBuildExtractValue(native->builder, pair, 0, ""));
    Block after = native_begin_unless(
        native, ir_not(native, LLVMBuildExtractValue(native->builder, pair, 1, "")));
    expose_state(lowering, dirty_after(lowering->step));
    CALL_RUNTIME(native, sb_alpha_overflow, ir_constant(native->i32, lowering->step->word),
                 code_address(lowering, 1));
    native_rejoin(native, after);
}

/* The name is an optional S4 or S8, then ADD, SUB or MUL, then L or Q. */
static void arithmetic(Lowering *lowering, Value left, Value right) {
    Native *native = lowering->native;
    const char *name = lowering->name;
    if (name[1] == '4' || name[1] == '8') {
        left = ir_multiply_constant(native, left, name[1] - '0');
        name += 2;
    }
    Type type = name[3] == 'L' ? native->i32 : native->i64;
    left = ir_unsigned(native, left, type);
    right = ir_unsigned(native, right, type);
    if (lowering->step->word & FN(0, 0x40))
        checked_arithmetic(lowering, left, right);
    else
        set_result(lowering, (name[0] == 'A'   ? ir_add
                              : name[0] == 'S' ? ir_subtract
                                               : ir_multiply)(native, left, right));
}

void alpha_lower_operate(Lowering *lowering) {
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    Value left = operand_a(lowering), right = operand_b(lowering);
    if ((opcode >= ALPHA_ADDL && opcode <= ALPHA_S8SUBQ) || opcode == ALPHA_MULL ||
        opcode == ALPHA_MULQ)
        arithmetic(lowering, left, right);
    else if (opcode == ALPHA_CMPBGE)
        set_result(lowering,
                   from_vector(native, ir_compare(native, LLVMIntUGE, as_vector(native, left, 8),
                                                  as_vector(native, right, 8))));
    else
        set_result(lowering, quadword_operate(native, lowering->name, left, right));
}

void alpha_lower_select(Lowering *lowering) {
    Value moves = test_a(lowering, strchr(lowering->name, 'V') + 1);
    Value moved = operand_b(lowering);
    set_result(lowering, ir_select(lowering->native, moves, moved,
                                   get_register(lowering, register_c(lowering))));
}

/* Takes the low `lanes` lanes of one width, and gives each another. */
static Value repack(Native *native, Value value, unsigned lanes, unsigned from_bits,
                    unsigned to_bits) {
    Value vector = as_vector(
        native, ir_unsigned(native, value, ir_integer(native, lanes * from_bits)), from_bits);
    return from_vector(
        native, ir_unsigned(native, vector, LLVMVectorType(ir_integer(native, to_bits), lanes)));
}

static Value unary(Native *native, AlphaOpcode opcode, Value value) {
    Value zero_is_defined = ir_constant(native->i1, 0);
    switch (opcode) {
    case ALPHA_SEXTB: return ir_unsigned(native, value, native->i8);
    case ALPHA_SEXTW: return ir_unsigned(native, value, native->i16);
    case ALPHA_CTPOP: return native_intrinsic(native, "llvm.ctpop", VALUES(value));
    case ALPHA_CTLZ: return native_intrinsic(native, "llvm.ctlz", VALUES(value, zero_is_defined));
    case ALPHA_CTTZ: return native_intrinsic(native, "llvm.cttz", VALUES(value, zero_is_defined));
    case ALPHA_UNPKBW: return repack(native, value, 4, 8, 16);
    case ALPHA_UNPKBL: return repack(native, value, 2, 8, 32);
    case ALPHA_PKWB: return repack(native, value, 4, 16, 8);
    default: return repack(native, value, 2, 32, 8);
    }
}

void alpha_lower_unary(Lowering *lowering) {
    set_result(lowering, unary(lowering->native, lowering->step->opcode, operand_b(lowering)));
}

static Value pixel_error(Native *native, Value left, Value right) {
    Value distances =
        ir_subtract(native, native_intrinsic(native, "llvm.umax", VALUES(left, right)),
                    native_intrinsic(native, "llvm.umin", VALUES(left, right)));
    distances = ir_unsigned(native, distances, LLVMVectorType(native->i32, 8));
    return native_intrinsic(native, "llvm.vector.reduce.add", VALUES(distances));
}

/* Apart from PERR, the name is MIN or MAX, then S or U, then B8 or W4. */
void alpha_lower_vector(Lowering *lowering) {
    static const char *const intrinsics[2][2] = {{"llvm.umin", "llvm.smin"},
                                                 {"llvm.umax", "llvm.smax"}};
    Native *native = lowering->native;
    const char *name = lowering->name;
    unsigned lane_bits = name[4] == 'W' ? 16 : 8;
    Value left = as_vector(native, operand_a(lowering), lane_bits);
    Value right = as_vector(native, operand_b(lowering), lane_bits);
    if (lowering->step->opcode == ALPHA_PERR)
        set_result(lowering, pixel_error(native, left, right));
    else
        set_result(
            lowering,
            from_vector(native, native_intrinsic(native, intrinsics[name[1] == 'A'][name[3] == 'S'],
                                                 VALUES(left, right))));
}

/* The program sees an EV67: BWX, FIX, CIX, MVI, precise traps and prefetching to modify. */
void alpha_lower_processor(Lowering *lowering) {
    enum { FEATURES = 0x1307, VERSION = 2, FPCR_FIRST_BIT = 47 };
    Native *native = lowering->native;
    AlphaOpcode opcode = lowering->step->opcode;
    unsigned ra = register_a(lowering);
    switch (opcode) {
    case ALPHA_AMASK:
        set_result(lowering, ir_and_constant(native, operand_b(lowering), ~FEATURES));
        break;
    case ALPHA_IMPLVER: set_result(lowering, constant(lowering, VERSION)); break;
    case ALPHA_RPCC: set_register(lowering, ra, quadword_cycle_count(native)); break;
    case ALPHA_MF_FPCR:
        set_register(lowering, ra, native_cpu_load(native, native->i64, offsetof(Cpu, fpcr)));
        break;
    case ALPHA_MT_FPCR:
        native_cpu_store(
            native, ir_and_constant(native, operand_a(lowering), -((int64_t)1 << FPCR_FIRST_BIT)),
            offsetof(Cpu, fpcr));
        break;
    default:
        set_register(
            lowering, ra,
            CALL_RUNTIME(native, sb_alpha_exchange_flag, constant(lowering, opcode == ALPHA_RS)));
    }
}
