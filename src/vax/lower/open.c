/* Entry to an open routine, and return from it, in a program that is not watched. Nothing can look
 * at the frame, so it lacks the saved registers. */
#include "vax/lower/internal.h"

#include <stddef.h>

/* No handler, the mask, and the caller's AP and FP. */
static Value frame_head(Native *native, Value mask) {
    Type longwords = LLVMVectorType(native->i32, 4);
    Value head = ir_with_lane(native, LLVMConstNull(longwords), 1, mask);
    Value pointers = native_cpu_load(native, longwords, offsetof(Cpu, ap));
    Value lanes[] = {ir_constant(native->i32, 0), ir_constant(native->i32, 1),
                     ir_constant(native->i32, 4), ir_constant(native->i32, 6)};
    return LLVMBuildShuffleVector(native->builder, head, pointers, LLVMConstVector(lanes, 4), "");
}

/* The five longwords that the search for a handler reads. The cost
 * of a call is mostly its stores, so neighbours are stored together, as a vector. */
static void push_frame(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    Value list = ir_pointer(native, LLVMGetParam(routine->code, 0));
    Value frame = native_offset(native, lower->entry.sp, -FRAME_REGISTERS);
    Value by_calls = ir_compare(native, LLVMIntEQ, list, lower->entry.sp);
    Value mask = ir_select(native, by_calls, ir_constant(native->i32, FRAME_BY_CALLS),
                           ir_constant(native->i32, 0));
    native_store(native, frame_head(native, mask), frame);
    native_store(native, native_cpu_load(native, native->i32, offsetof(Cpu, pc)),
                 native_offset(native, frame, FRAME_PC));
    lower_hold(lower, REG_SP, frame);
    lower_hold(lower, REG_FP, frame);
    lower_hold(lower, REG_AP, list);
    Value pointers = LLVMGetPoison(LLVMVectorType(native->i64, 2));
    pointers = ir_with_lane(native, pointers, 0, ir_address(native, list, native->i64));
    pointers = ir_with_lane(native, pointers, 1, ir_address(native, frame, native->i64));
    native_cpu_store(native, pointers, offsetof(Cpu, ap));
    if (!routine->checks_psw)
        return;
    lower->entry.psw = native_cpu_load(native, native->i32, offsetof(Cpu, psw));
    native_cpu_store(native, ir_constant(native->i32, mask_enables(routine->mask)),
                     offsetof(Cpu, psw));
}

void lower_enter_open(Lower *lower) {
    const Routine *routine = lower->routine;
    Native *native = lower->native;
    lower->entry.sp = lower_cpu_load(lower, REG_SP);
    lower_hold(lower, REG_SP, lower->entry.sp);
    EACH_REGISTER(number, routine->preserved)
        lower->entry.registers[number] =
            native_cpu_load(native, native->i64, lower_cpu_field(number));
    lower_reload(lower, flow_parameters(routine));
    if (routine->is_call)
        push_frame(lower, routine);
}

static void restore_from_frame(Lower *lower, Value sp, unsigned number, int offset) {
    Native *native = lower->native;
    Value place = native_offset(native, sp, offset - FRAME_REGISTERS);
    lower_cpu_store(lower, number, ir_pointer(native, native_load(native, native->i32, place)));
}

/* Finding it from FP, as RET does, spares holding it across every call. Only threaded code changes
 * FP. */
static Value sp_at_entry(Lower *lower, const Routine *routine) {
    if (!routine->is_call)
        return lower->entry.sp;
    return native_offset(lower->native, lower_cpu_load(lower, REG_FP), FRAME_REGISTERS);
}

void lower_return_open(Lower *lower) {
    const Routine *routine = lower->routine;
    Native *native = lower->native;
    Value sp = sp_at_entry(lower, routine);
    lower_spill(lower, flow_returned(lower->flow, routine, lower->node));
    EACH_REGISTER(number, routine->preserved)
        native_cpu_store(native, lower->entry.registers[number], lower_cpu_field(number));
    lower_cpu_store(lower, REG_SP, sp);
    if (routine->is_call) {
        restore_from_frame(lower, sp, REG_AP, FRAME_AP);
        restore_from_frame(lower, sp, REG_FP, FRAME_FP);
    }
    if (lower->entry.psw)
        native_cpu_store(native, lower->entry.psw, offsetof(Cpu, psw));
    native_return(native, lower_entry_kind(routine));
}
