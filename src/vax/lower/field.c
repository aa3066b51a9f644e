/* Bit fields, and branches on a bit. */
#include "vax/lower/internal.h"

/* The bits around a field, as a quadword, and where they came from. */
typedef struct Field {
    Value bits, shift, mask; /* quadwords; the mask is not shifted */
    Value low, high;         /* in memory: pointers; `high` is NULL if one access covers it */
    Type type;               /* of an access */
    unsigned reg;
    bool spans;
} Field;

static Value join(Native *native, Value low, Value high) {
    high = ir_left_constant(native, ir_unsigned(native, high, native->i64), 32);
    return ir_or(native, ir_unsigned(native, low, native->i64), high);
}

static void read_from_registers(Lower *lower, Field *field, unsigned base, Value position,
                                Value size) {
    Native *native = lower->native;
    Value outside = ir_compare_constant(native, LLVMIntUGT, position, 31);
    lower_fault_if(lower, ir_and(native, outside, ir_is_set(native, size)), TRAP_RESERVED_OPERAND);
    field->reg = lower->step->insn.operands[base].reg;
    field->spans = flow_field_spans_registers(lower->step, base);
    Value low = lower_register(lower, field->reg, native->i32);
    Value high = field->spans ? lower_register(lower, flow_next_register(lower->flow, field->reg),
                                               native->i32)
                              : ir_like(low, 0);
    field->bits = join(native, low, high);
    field->shift = ir_unsigned(native, ir_and_constant(native, position, 31), native->i64);
}

static void read_fixed(Lower *lower, Field *field, Value base, int64_t position, unsigned size) {
    Native *native = lower->native;
    field->shift = ir_constant(native->i64, position & 7);
    field->type = ir_integer(native, (unsigned)((position & 7) + size + 7) & ~7U);
    field->low = native_offset(native, base, position >> 3);
    field->bits = ir_unsigned(native, lower_load(lower, field->type, field->low), native->i64);
}

/* Touches only the aligned longwords that hold some of the field, and so no other page. An empty
 * field touches nothing of the program's. */
static void read_varying(Lower *lower, Field *field, Value base, Value position, Value size) {
    Native *native = lower->native;
    Value bit = ir_add(native, ir_left_constant(native, ir_address(native, base, native->i64), 3),
                       ir_signed(native, position, native->i64));
    field->shift = ir_and_constant(native, bit, 31);
    field->type = native->i32;
    field->low = ir_pointer(native, ir_left_constant(native, ir_right_constant(native, bit, 5), 2));
    if (!LLVMIsAConstantInt(size) || LLVMIsNull(size))
        field->low = ir_select(native, ir_is_zero(native, size),
                               native_zeroed_local(native, native->i32), field->low);
    Value spans = ir_compare_constant(native, LLVMIntUGT, ir_add(native, field->shift, size), 32);
    field->high = ir_select(native, spans, native_offset(native, field->low, 4), field->low);
    Value low = lower_load(lower, native->i32, field->low);
    field->bits = join(native, low, lower_load(lower, native->i32, field->high));
}

static bool inserts_atomically(const Lower *lower) {
    return lower->opcode == OP_INSV && lower->step->insn.flags & INSN_ATOMIC &&
           lower->operands[3].pointer;
}

/* The position, size and base are the operands that end at `base`. */
static Field read_field(Lower *lower, unsigned base) {
    Native *native = lower->native;
    Value position = lower_value(lower, base - 2), pointer = lower->operands[base].pointer;
    Value size = ir_unsigned(native, lower_value(lower, base - 1), native->i64);
    lower_fault_if(lower, ir_compare_constant(native, LLVMIntUGT, size, 32), TRAP_RESERVED_OPERAND);
    size = ir_and_constant(native, size, 63);
    Field field = {.mask =
                       ir_subtract_constant(native, ir_left(native, ir_like(size, 1), size), 1)};
    uint64_t fixed_size = LLVMIsAConstantInt(size) ? LLVMConstIntGetZExtValue(size) : 0;
    if (!pointer)
        read_from_registers(lower, &field, base, position, size);
    else if (LLVMIsAConstantInt(position) && fixed_size > 0 && fixed_size <= 32 &&
             !inserts_atomically(lower))
        read_fixed(lower, &field, pointer, LLVMConstIntGetSExtValue(position),
                   (unsigned)fixed_size);
    else
        read_varying(lower, &field, pointer, position, size);
    return field;
}

static Value field_value(Lower *lower, const Field *field, bool is_signed) {
    Native *native = lower->native;
    Value value = ir_and(native, ir_right(native, field->bits, field->shift), field->mask);
    if (is_signed) {
        Value sign = ir_xor(native, field->mask, ir_right_constant(native, field->mask, 1));
        value = ir_subtract(native, ir_xor(native, value, sign), sign);
    }
    return ir_unsigned(native, value, native->i32);
}

void lower_extract(Lower *lower) {
    Field field = read_field(lower, 2);
    lower_result(lower, field_value(lower, &field, lower->opcode == OP_EXTV));
}

void lower_compare_field(Lower *lower) {
    Field field = read_field(lower, 2);
    lower_flags_of_comparison(lower, field_value(lower, &field, lower->opcode == OP_CMPV),
                              lower_value(lower, 3));
}

void lower_find_first(Lower *lower) {
    Native *native = lower->native;
    Field field = read_field(lower, 2);
    if (lower->opcode == OP_FFC)
        field.bits = ir_not(native, field.bits);
    Value value = field_value(lower, &field, false), none = ir_is_zero(native, value);
    Value first = native_intrinsic(native, "llvm.cttz", VALUES(value, ir_constant(native->i1, 0)));
    Value distance =
        ir_select(native, none, ir_unsigned(native, lower_value(lower, 1), native->i32), first);
    lower_put(lower, 3, ir_add(native, lower_value(lower, 0), distance));
    lower_flags_of(lower, ir_unsigned(native, ir_not(native, none), native->i32));
}

/* Changes the bits of one aligned longword that the low half of `mask` selects. */
static void insert_atomically(Lower *lower, Value pointer, Value mask, Value bits) {
    Native *native = lower->native;
    Block done = native_block(native), again = native_block(native);
    mask = ir_unsigned(native, mask, native->i32);
    bits = ir_unsigned(native, bits, native->i32);
    LLVMBuildCondBr(native->builder, ir_is_zero(native, mask), done, again);
    ir_continue_at(native, again);
    Value old = lower_load(lower, native->i32, pointer);
    Value new = ir_or(native, ir_and(native, old, ir_not(native, mask)), bits);
    native_branch_likely(native, native_compare_exchange(native, pointer, old, new), done, again);
    ir_continue_at(native, done);
}

void lower_insert(Lower *lower) {
    Native *native = lower->native;
    Field field = read_field(lower, 3);
    Value value =
        ir_and(native, ir_unsigned(native, lower_value(lower, 0), native->i64), field.mask);
    Value mask = ir_left(native, field.mask, field.shift);
    value = ir_left(native, value, field.shift);
    if (inserts_atomically(lower)) {
        insert_atomically(lower, field.high, ir_right_constant(native, mask, 32),
                          ir_right_constant(native, value, 32));
        insert_atomically(lower, field.low, mask, value);
        return;
    }
    Value bits = ir_or(native, ir_and(native, field.bits, ir_not(native, mask)), value);
    Value high = ir_unsigned(native, ir_right_constant(native, bits, 32), native->i32);
    if (field.high)
        lower_store(lower, high, field.high);
    else if (field.spans)
        lower_set_register(lower, flow_next_register(lower->flow, field.reg), high);
    if (field.low)
        lower_store(lower, ir_unsigned(native, bits, field.type), field.low);
    else
        lower_set_register(lower, field.reg, ir_unsigned(native, bits, native->i32));
}

typedef enum { BIT_KEPT, BIT_SET, BIT_CLEARED } BitChange;

static Value changed(Native *native, Value old, Value mask, BitChange change) {
    return change == BIT_SET ? ir_or(native, old, mask) : ir_and(native, old, ir_not(native, mask));
}

static Value bit_in_register(Lower *lower, BitChange change) {
    Native *native = lower->native;
    Value position = lower_value(lower, 0);
    unsigned number = lower->step->insn.operands[1].reg;
    lower_fault_if(lower, ir_compare_constant(native, LLVMIntUGT, position, 31),
                   TRAP_RESERVED_OPERAND);
    Value mask = ir_left(native, ir_like(position, 1), ir_and_constant(native, position, 31));
    Value old = lower_register(lower, number, native->i32);
    if (change != BIT_KEPT)
        lower_set_register(lower, number, changed(native, old, mask, change));
    return ir_and(native, old, mask);
}

static Value bit_in_memory(Lower *lower, BitChange change) {
    Native *native = lower->native;
    Value position = lower_value(lower, 0);
    Value byte = ir_advance(native, lower->operands[1].pointer,
                            ir_right_signed_constant(native, position, 3));
    Value mask = ir_left(native, ir_like(position, 1), ir_and_constant(native, position, 7));
    mask = ir_unsigned(native, mask, native->i8);
    bool interlocked = lower->opcode == OP_BBSSI || lower->opcode == OP_BBCCI ||
                       lower->step->insn.flags & INSN_ATOMIC;
    Value old;
    if (change != BIT_KEPT && interlocked) {
        old = LLVMBuildAtomicRMW(native->builder,
                                 change == BIT_SET ? LLVMAtomicRMWBinOpOr : LLVMAtomicRMWBinOpAnd,
                                 byte, change == BIT_SET ? mask : ir_not(native, mask),
                                 LLVMAtomicOrderingSequentiallyConsistent, false);
    } else {
        old = lower_load(lower, native->i8, byte);
        if (change != BIT_KEPT)
            lower_store(lower, changed(native, old, mask, change), byte);
    }
    return ir_and(native, old, mask);
}

/* The name spells it out: BB, the state to branch on, the state to leave. */
void lower_branch_on_bit(Lower *lower) {
    Native *native = lower->native;
    const char *name = vax_opcodes[lower->opcode].name;
    BitChange change = !name[3] ? BIT_KEPT : name[3] == 'S' ? BIT_SET : BIT_CLEARED;
    Value bit =
        lower->operands[1].pointer ? bit_in_memory(lower, change) : bit_in_register(lower, change);
    lower_branch_if(lower, name[2] == 'S' ? ir_is_set(native, bit) : ir_is_zero(native, bit));
}
