/* CALLS, CALLG, JSB and the returns from them. */
#include "vax/lower/internal.h"

#include <stddef.h>

/* One call: where its arguments are, and SP before and after. */
typedef struct Call {
    Value list;
    Value sp, returned_sp;
    Value arguments[MOST_REGISTER_ARGUMENTS + 1];
} Call;

static Value return_address(Lower *lower) {
    const Step *step = lower->step;
    return lower_address(lower, step->next ? step->next->insn.offset : step->next_offset);
}

static bool forwards_arguments(const Lower *lower) {
    const VaxOperand *list = lower->step->insn.operands;
    return list->mode == MODE_DISPLACEMENT && list->reg == REG_AP && !list->deferred &&
           list->index == REG_NONE && list->value.kind == EXPR_CONSTANT && !list->value.value;
}

static Value call_code(Lower *lower, Value code, unsigned count, Value *arguments) {
    return LLVMBuildCall2(lower->native->builder, LLVMGlobalGetValueType(code), code, arguments,
                          count, "");
}

/* The callee's own function, or NULL if the runtime must find it from its address. */
static Value known_code(Lower *lower) {
    const Step *step = lower->step;
    bool is_call = step->control == CONTROL_CALL;
    const Symbol *external = operand_external(step_destination(step));
    /* The runtime sees to it that a subroutine heeds this module's trap enables. */
    if (!is_call && (lower->is_spare || (external && lower->is_exact && lower->flow->sets_psw)))
        return NULL;
    return step->callee ? step->callee->code
           : external
               ? native_external_code(lower->native, external, lower_call_kind(lower, is_call))
               : NULL;
}

static bool passes_quadwords(const Lower *lower) {
    return lower->opcode == OP_EVAX_CALLG_64 && !forwards_arguments(lower);
}

/* Each of these two returns R0, if the call gives it. */
static Value transfer(Lower *lower, const Call *call, bool preserving) {
    Native *native = lower->native;
    Value address = lower_value(lower, lower_last(lower)), code = known_code(lower);
    Value list = call->list ? ir_address(native, call->list, native->i32) : NULL;
    native_cpu_store(native, return_address(lower), offsetof(Cpu, pc));
    if (passes_quadwords(lower))
        CALL_RUNTIME(native, sb_call_wide, address, call->list);
    else if (code && list)
        return call_code(lower, code, VALUES(list));
    else if (code)
        call_code(lower, code, 0, NULL);
    else if (list)
        native_call(native, preserving ? RUNTIME_sb_call_preserving : RUNTIME_sb_call,
                    VALUES(address, list));
    else
        CALL_RUNTIME(native, sb_jsb, address);
    return NULL;
}

static Value transfer_watched(Lower *lower, const Call *call) {
    Native *native = lower->native;
    Value address = lower_value(lower, lower_last(lower)), code = known_code(lower);
    Value list = call->list ? ir_address(native, call->list, native->i32) : NULL;
    Value next = return_address(lower);
    Value bits = ir_constant(native->i32, (lower->opcode == OP_CALLS ? FRAME_BY_CALLS : 0) |
                                              (lower->flow->is_vax ? 0 : FRAME_KEEPS_ARGUMENTS));
    if (passes_quadwords(lower))
        CALL_RUNTIME(native, sb_enter_wide, address, call->list, next);
    else if (code && list)
        return call_code(lower, code, VALUES(list, next, bits));
    else if (code)
        call_code(lower, code, 0, NULL);
    else if (list)
        return CALL_RUNTIME(native, sb_enter_at, list, next, bits, address);
    else
        CALL_RUNTIME(native, sb_subroutine_at, address);
    return NULL;
}

/* Watched code keeps them where an unwind can find them. */
static Value transfer_keeping(Lower *lower, const Call *call, RegisterSet kept) {
    Native *native = lower->native;
    if (lower->is_exact) {
        if (kept)
            CALL_RUNTIME(native, sb_save,
                         ir_constant(native->i64, (int64_t)(kept | SAVED_BY_CALLER)),
                         return_address(lower));
        Value r0 = transfer_watched(lower, call);
        if (kept)
            CALL_RUNTIME(native, sb_restore_for_caller, return_address(lower));
        return r0;
    }
    Value saved[PRESERVABLE];
    bool preserving =
        kept == R2_TO_R15 && !lower->step->insn.linkage && lower->opcode != OP_EVAX_CALLG_64;
    EACH_REGISTER(number, preserving ? 0 : kept)
        saved[number] = native_cpu_load(native, native->i64, lower_cpu_field(number));
    Value r0 = transfer(lower, call, preserving);
    EACH_REGISTER(number, preserving ? 0 : kept)
        native_cpu_store(native, saved[number], lower_cpu_field(number));
    return r0;
}

/* What is newer than sb_cpu once the operands have been read. */
static RegisterSet dirty_at_call(const Lower *lower) {
    return flow_dirty_during(lower->flow, lower->node) | (lower->step->writes & ~ALL_FLAGS);
}

static void call_through_cpu(Lower *lower, const Call *call) {
    const Step *step = lower->step;
    RegisterSet carried = flow_carried(lower->flow, step->control == CONTROL_CALL);
    lower_spill(lower, dirty_at_call(lower) & carried);
    lower_cpu_store(lower, REG_SP, call->sp);
    Value r0 = transfer_keeping(lower, call, flow_kept_across(lower->flow, step));
    lower_reload(lower, lower->node->live_out & carried);
    if (r0)
        lower_hold(lower, 0, ir_unsigned(lower->native, r0, lower->word));
}

static bool calls_closed(const Lower *lower) {
    return step_calls_closed(lower->step) &&
           !(lower->is_spare && lower->step->control == CONTROL_JSB);
}

static void make_call(Lower *lower, const Call *call) {
    const Step *step = lower->step;
    lower_flush_pushes(lower);
    if (calls_closed(lower))
        lower_call_closed(lower, step->callee, call->sp, call->list, call->arguments,
                          step->callee->modified & ~flow_kept_across(lower->flow, step));
    else
        call_through_cpu(lower, call);
    lower_hold(lower, REG_SP, call->returned_sp);
}

/* Takes arguments from the pushes that made them, which then need no stores. */
static void pass_in_registers(Lower *lower, Call *call, Value count) {
    Native *native = lower->native;
    EACH_REGISTER(number, lower->step->callee->arguments) {
        lower->uses_stack |= number > lower->pending_count;
        if (number == 0)
            call->arguments[0] = count;
        else if (number <= lower->pending_count)
            call->arguments[number] = lower->pending[lower->pending_count - number].value;
        else
            call->arguments[number] = native_load(
                native, native->i32, native_offset(native, call->list, 4 * (int64_t)number));
    }
    unsigned popped = LLVMIsAConstantInt(count) ? (uint8_t)LLVMConstIntGetZExtValue(count) : 0;
    lower->pending_count -= popped < lower->pending_count ? popped : lower->pending_count;
}

void lower_call(Lower *lower) {
    Native *native = lower->native;
    const Step *step = lower->step;
    Value sp = lower_held(lower, REG_SP);
    Call call = {.list = lower->operands[0].pointer, .sp = sp, .returned_sp = sp};
    /* An entry mask that cannot be read is this instruction's fault. */
    if (lower->is_exact && !operand_is_direct(step_destination(step)))
        lower_load(lower, native->i16, lower->operands[1].pointer);
    if (lower->opcode == OP_CALLS) {
        Value count = lower_value(lower, 0);
        call.list = call.sp = native_offset(native, sp, -4);
        call.returned_sp = ir_advance(
            native, sp, ir_left_constant(native, ir_and_constant(native, count, 0xFF), 2));
        if (step_calls_closed(step) && step->callee->takes_register_arguments)
            pass_in_registers(lower, &call, count);
        else
            lower_store(lower, count, call.list);
    }
    make_call(lower, &call);
    for (unsigned flag = FLAG_N; flag <= FLAG_C; flag++)
        lower_clear_flag(lower, flag);
}

void lower_jsb(Lower *lower) {
    const Step *step = lower->step;
    if (!lower->routine && flow_jsb_is_jump(lower->flow, step)) {
        lower_push_longword(lower, return_address(lower));
        lower_spill(lower, dirty_at_call(lower) & (GENERAL_REGISTERS | lower->node->live_out));
        lower_go(lower, step->target, lower_value(lower, 0));
        return;
    }
    Value sp = lower_held(lower, REG_SP);
    Call call = {.sp = native_offset(lower->native, sp, -4), .returned_sp = sp};
    if (!calls_closed(lower) || (lower->flow->is_vax && step->callee->uses_pointer))
        lower_store(lower, return_address(lower), call.sp);
    make_call(lower, &call);
}

static void return_from_routine(Lower *lower) {
    if (lower->routine->form == ROUTINE_CLOSED)
        lower_return_closed(lower);
    else if (lower->is_exact)
        lower_return_watched(lower);
    else
        lower_return_open(lower);
}

void lower_ret(Lower *lower) {
    if (lower->routine)
        return_from_routine(lower);
    else
        lower_go(lower, NULL, ir_constant(lower->native->i32, PC_RET));
}

/* The runtime restores what a subroutine of the compiler dialect preserves. */
void lower_rsb(Lower *lower) {
    if (lower->routine)
        return_from_routine(lower);
    else
        lower_go(lower, NULL,
                 lower->flow->is_vax ? lower_pop_longword(lower)
                                     : ir_constant(lower->native->i32, PC_RSB));
}
