/* The common string instructions. Each leaves in R0 and up how far it got. */
#include "vax/lower/internal.h"

static Value length(Lower *lower, unsigned index) {
    return ir_unsigned(lower->native, lower_value(lower, index), lower->native->i32);
}

static Value past(Lower *lower, unsigned index, Value count) {
    return ir_add(lower->native, lower_value(lower, index), count);
}

static void set_results(Lower *lower, unsigned count, Value *results) {
    for (unsigned number = 0; number < count; number++)
        lower_set_register(lower, number, results[number]);
}

/* The last argument of memmove and memset says whether they are volatile. */
static void keep_in_order(Lower *lower, Value call) {
    LLVMSetOperand(call, 3, ir_constant(lower->native->i1, lower->is_exact));
}

static void move_bytes(Lower *lower, unsigned to, unsigned from, Value count) {
    keep_in_order(lower, LLVMBuildMemMove(lower->native->builder, lower->operands[to].pointer, 1,
                                          lower->operands[from].pointer, 1, count));
}

void lower_movc3(Lower *lower) {
    Value count = length(lower, 0), zero = ir_like(count, 0);
    move_bytes(lower, 2, 1, count);
    Value source_end = past(lower, 1, count), end = past(lower, 2, count);
    set_results(lower, VALUES(zero, source_end, zero, end, zero, zero));
    lower_flags_of(lower, zero);
}

void lower_movc5(Lower *lower) {
    Native *native = lower->native;
    Value have = length(lower, 0), room = length(lower, 3), zero = ir_like(have, 0);
    Value count = native_intrinsic(native, "llvm.umin", VALUES(have, room));
    move_bytes(lower, 4, 1, count);
    Value rest = ir_advance(native, lower->operands[4].pointer, count);
    keep_in_order(lower, LLVMBuildMemSet(native->builder, rest, lower_value(lower, 2),
                                         ir_subtract(native, room, count), 1));
    Value left = ir_subtract(native, have, count), source_end = past(lower, 1, count),
          end = past(lower, 4, room);
    set_results(lower, VALUES(left, source_end, zero, end, zero, zero));
    lower_flags_of_comparison(lower, lower_value(lower, 0), lower_value(lower, 3));
}

void lower_cmpc3(Lower *lower) {
    Native *native = lower->native;
    Value count = length(lower, 0);
    Value found = CALL_RUNTIME(native, sb_vax_mismatch, lower->operands[1].pointer,
                               lower->operands[2].pointer, count);
    Value same = ir_and_constant(native, found, 0xFFFF), left = ir_subtract(native, count, same);
    Value first = past(lower, 1, same), second = past(lower, 2, same);
    set_results(lower, VALUES(left, first, left, second));
    Value first_byte = ir_unsigned(native, ir_right_constant(native, found, 16), native->i8);
    lower_flags_of_comparison(
        lower, first_byte, ir_unsigned(native, ir_right_constant(native, found, 24), native->i8));
}

static Value stops_at(Lower *lower, Value byte) {
    Native *native = lower->native;
    if (lower->opcode == OP_SKPC)
        return ir_compare(native, LLVMIntNE, byte, lower_value(lower, 0));
    Value row =
        ir_advance(native, lower->operands[2].pointer, ir_unsigned(native, byte, native->i32));
    Value bits = ir_and(native, lower_load(lower, native->i8, row), lower_value(lower, 3));
    return lower->opcode == OP_SCANC ? ir_is_set(native, bits) : ir_is_zero(native, bits);
}

/* Returns how many bytes come before the first that stops the instruction. */
static Value scan(Lower *lower, Value string, Value count) {
    Native *native = lower->native;
    Block before = LLVMGetInsertBlock(native->builder), done = native_block(native);
    Block look = native_block(native), test = native_block(native);
    count = ir_unsigned(native, count, native->i64);
    LLVMBuildBr(native->builder, test);
    ir_continue_at(native, test);
    Value passed = LLVMBuildPhi(native->builder, native->i64, "");
    LLVMBuildCondBr(native->builder, ir_compare(native, LLVMIntEQ, passed, count), done, look);
    ir_continue_at(native, look);
    Value next = ir_add_constant(native, passed, 1);
    LLVMBuildCondBr(
        native->builder,
        stops_at(lower, lower_load(lower, native->i8, ir_advance(native, string, passed))), done,
        test);
    LLVMAddIncoming(passed, (Value[]){ir_like(next, 0), next}, (Block[]){before, look}, 2);
    ir_continue_at(native, done);
    return ir_unsigned(native, passed, native->i32);
}

static Value find_byte(Lower *lower, Value string, Value count) {
    Native *native = lower->native;
    Value byte = ir_unsigned(native, lower_value(lower, 0), native->i32);
    Value found =
        CALL_RUNTIME(native, memchr, string, byte, ir_unsigned(native, count, native->i64));
    Value distance =
        ir_subtract(native, ir_address(native, found, native->i32), lower_value(lower, 2));
    return ir_select(native, LLVMBuildIsNull(native->builder, found, ""), count, distance);
}

void lower_locc(Lower *lower) {
    Value count = length(lower, 1), string = lower->operands[2].pointer;
    Value passed =
        lower->opcode == OP_LOCC ? find_byte(lower, string, count) : scan(lower, string, count);
    Value left = ir_subtract(lower->native, count, passed), end = past(lower, 2, passed);
    set_results(lower, VALUES(left, end));
    lower_flags_of(lower, left);
}

void lower_scanc(Lower *lower) {
    Value count = length(lower, 0), passed = scan(lower, lower->operands[1].pointer, count);
    Value left = ir_subtract(lower->native, count, passed), end = past(lower, 1, passed);
    set_results(lower, VALUES(left, end, ir_like(left, 0), lower_value(lower, 2)));
    lower_flags_of(lower, left);
}
