/* Entry to an open routine, and return from it, in a watched program. The frame is the VAX's, and
 * is built and removed as runtime/core/frame.c would. If the program has changed what a return
 * depends on, that is left to the runtime. */
#include "vax/lower/internal.h"

#include <stddef.h>

/* A frame's seal is its mask longword, with the argument count in the unused half of the PSW. The
 * trace bit, which no frame has, marks one whose registers have a Saved record too. */
enum { SEAL_COUNT_SHIFT = 8, SEAL_HAS_RECORD = PSW_T };

static Value longword(Lower *lower, uint32_t value) {
    return ir_constant(lower->native->i32, value);
}

static Value cpu_load(Lower *lower, Type type, size_t field) {
    return native_cpu_load(lower->native, type, field);
}

static void cpu_store(Lower *lower, Value value, size_t field) {
    LLVMSetVolatile(native_cpu_store(lower->native, value, field), true);
}

static Value fetch(Lower *lower, Type type, Value base, int64_t offset) {
    return native_load(lower->native, type, native_offset(lower->native, base, offset));
}

static void put(Lower *lower, Value value, Value base, int64_t offset) {
    lower_store(lower, value, native_offset(lower->native, base, offset));
}

static RegisterSet in_frame(const Routine *routine) {
    return routine->mask & MASK_REGISTERS;
}

static RegisterSet in_record(const Routine *routine) {
    return routine->preserved & ~in_frame(routine);
}

static bool has_record(const Lower *lower) {
    return in_record(lower->routine) || (!lower->routine->is_call && !lower->flow->is_vax);
}

static int64_t record_size(const Routine *routine) {
    return (int64_t)sizeof(Saved) + 8 * (int64_t)__builtin_popcountll(in_record(routine));
}

static int64_t frame_size(const Routine *routine) {
    return FRAME_REGISTERS + 4 * (int64_t)__builtin_popcountll(in_frame(routine));
}

static void push_record(Lower *lower, Value frame, Value place, uint64_t kind) {
    Native *native = lower->native;
    const Routine *routine = lower->routine;
    Value record = native_offset(native, cpu_load(lower, native->pointer, offsetof(Cpu, saved)),
                                 -record_size(routine));
    put(lower, frame, record, offsetof(Saved, frame));
    if (place)
        put(lower, place, record, offsetof(Saved, place));
    put(lower, ir_constant(native->i64, (int64_t)(in_record(routine) | kind)), record,
        offsetof(Saved, registers));
    int64_t offset = offsetof(Saved, values) - 8;
    EACH_REGISTER(number, in_record(routine))
        put(lower, cpu_load(lower, native->i64, lower_cpu_field(number)), record, offset += 8);
    cpu_store(lower, record, offsetof(Cpu, saved));
}

static void pop_record(Lower *lower) {
    Native *native = lower->native;
    Value record = cpu_load(lower, native->pointer, offsetof(Cpu, saved));
    int64_t offset = offsetof(Saved, values) - 8;
    EACH_REGISTER(number, in_record(lower->routine))
        cpu_store(lower, fetch(lower, native->i64, record, offset += 8), lower_cpu_field(number));
    cpu_store(lower, native_offset(native, record, record_size(lower->routine)),
              offsetof(Cpu, saved));
}

/* Sets the trap enables and clears the condition codes, which lie just before them. */
static void set_psw(Lower *lower, Value enables) {
    Native *native = lower->native;
    _Static_assert(offsetof(Cpu, psw) == offsetof(Cpu, n) + 4, "one store sets both");
    cpu_store(lower, ir_left_constant(native, ir_unsigned(native, enables, native->i64), 32),
              offsetof(Cpu, n));
}

static Value seal(Lower *lower, Value word, Value sp) {
    Native *native = lower->native;
    Value count = ir_unsigned(native, fetch(lower, native->i8, sp, 0), native->i32);
    return ir_xor(native, word, ir_left_constant(native, count, SEAL_COUNT_SHIFT));
}

/* Returns whether every one of them fits its longword. */
static Value push_registers(Lower *lower, Value frame) {
    Native *native = lower->native;
    Value excess = ir_constant(native->i64, 0);
    int64_t offset = FRAME_REGISTERS - 4;
    EACH_REGISTER(number, in_frame(lower->routine)) {
        Value value = cpu_load(lower, native->i64, lower_cpu_field(number));
        put(lower, ir_unsigned(native, value, native->i32), frame, offset += 4);
        excess = ir_or(native, excess, ir_subtract_constant(native, value, INT32_MIN));
    }
    return ir_is_zero(native, ir_right_constant(native, excess, 32));
}

static void save_upper_halves(Lower *lower, Value fit) {
    Native *native = lower->native;
    Block before = LLVMGetInsertBlock(native->builder), on = native_begin_unless(native, fit);
    Block wide = LLVMGetInsertBlock(native->builder);
    CALL_RUNTIME(native, sb_save,
                 ir_constant(native->i64, (int64_t)(in_frame(lower->routine) | SAVED_BY_CALL)),
                 longword(lower, 0));
    Value marked = ir_or_constant(native, lower->entry.seal, SEAL_HAS_RECORD);
    native_rejoin(native, on);
    Value either = LLVMBuildPhi(native->builder, native->i32, "");
    LLVMAddIncoming(either, (Value[]){lower->entry.seal, marked}, (Block[]){before, wide}, 2);
    lower->entry.seal = either;
}

static void push_frame(Lower *lower, Value sp) {
    Native *native = lower->native;
    const Routine *routine = lower->routine;
    Value list = ir_pointer(native, LLVMGetParam(routine->code, 0));
    Value address = ir_address(native, sp, native->i64);
    Value frame = native_offset(native, ir_pointer(native, ir_and_constant(native, address, ~3)),
                                -frame_size(routine));
    Value word = ir_or(native, LLVMGetParam(routine->code, 2),
                       cpu_load(lower, native->i32, offsetof(Cpu, psw)));
    word = ir_or(
        native, ir_or_constant(native, word, (int64_t)in_frame(routine) << FRAME_MASK_SHIFT),
        ir_left_constant(native, ir_unsigned(native, address, native->i32), FRAME_ALIGNMENT_SHIFT));
    lower->entry.frame = frame;
    lower->entry.next = LLVMGetParam(routine->code, 1);
    lower->entry.seal = seal(lower, word, sp);
    Value fit = push_registers(lower, frame);
    put(lower, lower->entry.next, frame, FRAME_PC);
    put(lower, cpu_load(lower, native->i32, offsetof(Cpu, fp)), frame, FRAME_FP);
    put(lower, cpu_load(lower, native->i32, offsetof(Cpu, ap)), frame, FRAME_AP);
    put(lower, ir_left_constant(native, ir_unsigned(native, word, native->i64), 32), frame,
        FRAME_HANDLER);
    lower_hold(lower, REG_SP, frame);
    lower_hold(lower, REG_FP, frame);
    lower_hold(lower, REG_AP, list);
    lower_spill(lower, REGISTER_BIT(REG_AP) | REGISTER_BIT(REG_FP));
    set_psw(lower, longword(lower, mask_enables(routine->mask)));
    if (has_record(lower))
        push_record(lower, ir_address(native, frame, native->i32), NULL, SAVED_BY_CALL);
    if (in_frame(routine))
        save_upper_halves(lower, fit);
}

/* Its caller, in another module, may not be checking them. */
static bool may_change_enables(const Routine *routine) {
    return routine->is_public && routine->checks_psw;
}

void lower_enter_watched(Lower *lower) {
    Native *native = lower->native;
    const Routine *routine = lower->routine;
    Value sp = lower->entry.sp = lower_cpu_load(lower, REG_SP);
    lower_reload(lower, flow_parameters(routine));
    if (routine->is_call) {
        push_frame(lower, sp);
        return;
    }
    lower_hold(lower, REG_SP, sp);
    lower->entry.next = fetch(lower, native->i32, sp, 0);
    if (may_change_enables(routine))
        lower->entry.psw = cpu_load(lower, native->i32, offsetof(Cpu, psw));
    if (has_record(lower))
        push_record(lower, cpu_load(lower, native->i32, offsetof(Cpu, fp)),
                    ir_address(native, sp, native->i32), SAVED_BY_JSB);
}

static Value both_same(Lower *lower, Value so_far, Value left, Value right) {
    return ir_and(lower->native, so_far, ir_compare(lower->native, LLVMIntEQ, left, right));
}

static void pop_frame(Lower *lower, Value word, Value sp) {
    Native *native = lower->native;
    Value frame = lower->entry.frame;
    int64_t offset = FRAME_REGISTERS - 4;
    EACH_REGISTER(number, in_frame(lower->routine))
        lower_cpu_store(lower, number, fetch(lower, native->i32, frame, offset += 4));
    if (has_record(lower))
        pop_record(lower);
    lower_cpu_store(lower, REG_AP, ir_pointer(native, fetch(lower, native->i32, frame, FRAME_AP)));
    lower_cpu_store(lower, REG_FP, ir_pointer(native, fetch(lower, native->i32, frame, FRAME_FP)));
    lower_cpu_store(lower, REG_SP, sp);
    set_psw(lower, ir_and_constant(native, word, PSW_ENABLES));
}

/* SP as the caller is to find it, were the frame as it was sealed. */
static Value returned_sp(Lower *lower, Value sp) {
    Native *native = lower->native;
    Value sealed = lower->entry.seal;
    Value count =
        ir_and_constant(native, ir_right_constant(native, sealed, SEAL_COUNT_SHIFT), 0xFF);
    Value popped = ir_left_constant(native, ir_add_constant(native, count, 1), 2);
    return ir_select(native, ir_is_set(native, ir_and_constant(native, sealed, FRAME_BY_CALLS)),
                     ir_add(native, sp, popped), sp);
}

static void build_ret(Lower *lower) {
    Native *native = lower->native;
    Value frame = lower->entry.frame, word = fetch(lower, native->i32, frame, FRAME_MASK);
    Value sp = ir_advance(native, native_offset(native, frame, frame_size(lower->routine)),
                          ir_right_constant(native, lower->entry.seal, FRAME_ALIGNMENT_SHIFT));
    Value untouched = ir_compare(native, LLVMIntEQ, seal(lower, word, sp), lower->entry.seal);
    untouched =
        both_same(lower, untouched, fetch(lower, native->i32, frame, FRAME_PC), lower->entry.next);
    untouched = both_same(lower, untouched, lower_cpu_load(lower, REG_FP), frame);
    Block usual = native_begin_unless(native, untouched);
    Value address = ir_address(native, sp, native->i32);
    CALL_RUNTIME(native, sb_return, lower->entry.next, address, returned_sp(lower, address),
                 ir_and_constant(native, lower->entry.seal, PSW_ENABLES));
    native_return(native, ENTRY_KIND_ENTER);
    ir_continue_at(native, usual);
    pop_frame(lower, word, sp);
    native_return(native, ENTRY_KIND_ENTER);
}

static void build_rsb(Lower *lower) {
    Native *native = lower->native;
    Value sp = lower->entry.sp;
    Value untouched = ir_compare(native, LLVMIntEQ, lower_held(lower, REG_SP), sp);
    untouched = both_same(lower, untouched, fetch(lower, native->i32, sp, 0), lower->entry.next);
    if (lower->entry.psw)
        untouched = both_same(lower, untouched, cpu_load(lower, native->i32, offsetof(Cpu, psw)),
                              lower->entry.psw);
    lower_spill(lower, REGISTER_BIT(REG_SP));
    Block usual = native_begin_unless(native, untouched);
    CALL_RUNTIME(native, sb_divert, longword(lower, PC_RSB));
    LLVMBuildUnreachable(native->builder);
    ir_continue_at(native, usual);
    if (has_record(lower))
        pop_record(lower);
    native_return(native, ENTRY_KIND_SUBROUTINE);
}

/* All of a routine's returns share one epilogue. */
void lower_return_watched(Lower *lower) {
    Native *native = lower->native;
    bool is_first = !lower->epilogue;
    lower_spill(lower, flow_returned(lower->flow, lower->routine, lower->node));
    if (is_first)
        lower->epilogue = native_block(native);
    LLVMBuildBr(native->builder, lower->epilogue);
    if (!is_first)
        return;
    ir_continue_at(native, lower->epilogue);
    (lower->routine->is_call ? build_ret : build_rsb)(lower);
}
