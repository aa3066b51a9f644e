/* Makes sb_cpu exact where a handler or an AST may look at it: safe points, faults and traps.
 *
 * A fault that the hardware or the runtime finds needs the stores beforehand. For the rest they go
 * on the rare path, and the runtime comes back to it only if nothing has been changed. */
#include "vax/lower/internal.h"

#include <stddef.h>

#define WITH_SP (GENERAL_REGISTERS | REGISTER_BIT(REG_SP))

static Value own_address(Lower *lower) {
    return lower_address(lower, lower->step->insn.offset);
}

static void note_instruction(Lower *lower) {
    Native *native = lower->native;
    Value address = native_image_pointer(native, lower->step->insn.psect, lower->step->insn.offset);
    LLVMSetVolatile(native_cpu_store(native, address, offsetof(Cpu, at)), true);
}

static RegisterSet needed_before(const Lower *lower, RegisterSet dirty) {
    return dirty & (WITH_SP | lower->node->live_in);
}

static void poll(Lower *lower) {
    Native *native = lower->native;
    lower_flush_pushes(lower);
    if (!lower->is_exact) {
        native_safe_point(native);
        return;
    }
    Block on = native_begin_unless(native, native_is_undisturbed(native));
    lower_spill(lower, needed_before(lower, lower->node->dirty));
    CALL_RUNTIME(native, sb_attend, own_address(lower));
    native_rejoin(native, on);
}

void lower_prepare(Lower *lower) {
    const Step *step = lower->step;
    bool is_quiet = lower->flow->watched && !lower->is_exact;
    if (!is_quiet && (step->polls || (step->closes_subroutines && !lower->routine)))
        poll(lower);
    if (lower->is_exact && step->may_fault) {
        lower_spill(lower, needed_before(lower, lower->node->dirty));
        note_instruction(lower);
    }
}

void lower_back_up(Lower *lower) {
    if (!lower->is_exact || lower->step->may_fault)
        return;
    EACH_REGISTER(number, needed_before(lower, lower->node->dirty))
        lower_cpu_store(lower, number,
                        lower->stepped & REGISTER_BIT(number) ? lower->unstepped[number]
                                                              : lower_held(lower, number));
    note_instruction(lower);
}

void lower_catch_up(Lower *lower, RegisterSet flags) {
    lower_flush_pushes(lower);
    lower_spill(lower,
                flow_dirty_after(lower->flow, lower->node) & (WITH_SP | (flags & ALL_FLAGS)));
}

void lower_fault_if(Lower *lower, Value condition, Trap trap) {
    Native *native = lower->native;
    if (LLVMIsNull(condition))
        return;
    Block on = native_begin_unless(native, ir_not(native, condition));
    lower_back_up(lower);
    CALL_RUNTIME(native, sb_fault, ir_constant(native->i32, trap), own_address(lower));
    LLVMBuildUnreachable(native->builder);
    ir_continue_at(native, on);
}

void lower_trap_unless_none(Lower *lower, Value trap) {
    Native *native = lower->native;
    lower->trap =
        lower->trap ? ir_select(native, ir_is_set(native, trap), trap, lower->trap) : trap;
}

void lower_trap_if(Lower *lower, Value condition, Trap trap) {
    Native *native = lower->native;
    Value otherwise = lower->trap ? lower->trap : ir_constant(native->i32, TRAP_NONE);
    if (!LLVMIsNull(condition))
        lower->trap = ir_select(native, condition, ir_constant(native->i32, trap), otherwise);
}

void lower_signal_traps(Lower *lower, Value next) {
    Native *native = lower->native;
    Value trap = lower->trap;
    lower->trap = NULL;
    if (!trap)
        return;
    if (lower->is_exact)
        lower_flush_pushes(lower);
    Block on = native_begin_unless(native, ir_is_zero(native, trap));
    if (lower->is_exact)
        lower_catch_up(lower, ALL_FLAGS);
    native_call(native, lower->is_exact ? RUNTIME_sb_trap_exactly : RUNTIME_sb_trap,
                VALUES(trap, next));
    native_rejoin(native, on);
}
