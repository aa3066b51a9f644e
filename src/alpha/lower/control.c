/* Branches, calls, jumps and returns; plan.h describes the scheme. */
#include "alpha/lower/state.h"

static Value call_code(Lowering *lowering, Value code, Value pc) {
    return LLVMBuildCall2(lowering->native->builder, LLVMGlobalGetValueType(lowering->function),
                          code, &pc, 1, "");
}

/* What is found may be code that does not keep sb_cpu exact. */
static Value find_code(Lowering *lowering, Value pc) {
    if (lowering->plan->watched)
        native_cpu_store(lowering->native, constant(lowering, 0), offsetof(Cpu, at));
    return CALL_RUNTIME(lowering->native, sb_alpha_find, pc);
}

/* It is only a jump, and inlining along a chain of them would take quadratic time. */
void tail_call(Lowering *lowering, Value code, Value pc) {
    static const char noinline[] = "noinline";
    Value result = call_code(lowering, code, pc);
    LLVMAddCallSiteAttribute(
        result, LLVMAttributeFunctionIndex,
        LLVMCreateEnumAttribute(lowering->native->context,
                                LLVMGetEnumAttributeKindForName(noinline, sizeof noinline - 1), 0));
    LLVMSetTailCallKind(result, LLVMTailCallKindMustTail);
    LLVMBuildRet(lowering->native->builder, result);
}

/* A routine with a handler goes back to the runtime, which notices if its frame has gone. */
void leave_for(Lowering *lowering, Value pc) {
    if (lowering->region->is_guarded)
        LLVMBuildRet(lowering->native->builder, pc);
    else
        tail_call(lowering, find_code(lowering, pc), pc);
}

static void store_dirty(Lowering *lowering) {
    store_registers(lowering, dirty_after(lowering->step));
}

static Value address_value(Lowering *lowering, Expr address) {
    Native *native = lowering->native;
    return ir_unsigned(native, native_expression(native, &address, native->i64), native->i32);
}

/* The index of `step` in the region being lowered, or -1. */
static int64_t local_index(const Lowering *lowering, const Step *step) {
    const Region *region = lowering->region;
    bool is_local = step && &lowering->plan->regions.items[step->region] == region;
    return is_local ? step - region->code->steps - region->first : -1;
}

void continue_at(Lowering *lowering, Expr address) {
    const Step *target = plan_step_at(lowering->plan, address);
    int64_t index = local_index(lowering, target);
    if (index >= 0 && lowering->blocks[index]) {
        LLVMBuildBr(lowering->native->builder, lowering->blocks[index]);
        return;
    }
    store_dirty(lowering);
    if (target)
        tail_call(lowering, lowering->plan->regions.items[target->region].function,
                  address_value(lowering, address));
    else
        leave_for(lowering, address_value(lowering, address));
}

static Expr next_address(const Lowering *lowering) {
    return (Expr){.kind = EXPR_PSECT,
                  .value = 4 * ((int64_t)lowering->index + 1),
                  .psect = (Psect *)lowering->region->code->psect};
}

/* Goes on to the next instruction, with the registers in sb_cpu. */
static void resume(Lowering *lowering) {
    int64_t index = local_index(lowering, plan_step_at(lowering->plan, next_address(lowering)));
    if (index >= 0 && lowering->doors[index])
        LLVMBuildBr(lowering->native->builder, lowering->doors[index]);
    else
        leave_for(lowering, code_address(lowering, 1));
}

static void return_unless(Lowering *lowering, Value stays, Value pc) {
    Native *native = lowering->native;
    Block after = native_begin_unless(native, stays);
    LLVMBuildRet(native->builder, pc);
    ir_continue_at(native, after);
}

/* When the native stack has grown deep, it is abandoned and the call made afresh by the runtime.
 * Deep recursion, and calls that never return, thus need only the Alpha stack. */
static void call(Lowering *lowering, Value pc, const Step *target) {
    Native *native = lowering->native;
    Value next = code_address(lowering, 1);
    Value depth = ir_address(native, native_local(native, native->i8, ""), native->i64);
    return_unless(lowering,
                  ir_compare(native, LLVMIntUGT, depth,
                             native_load(native, native->i64,
                                         native_variable(native, RUNTIME_sb_alpha_stack_limit))),
                  pc);
    if (lowering->region->is_guarded)
        CALL_RUNTIME(native, sb_alpha_calling, next);
    Value code =
        target ? lowering->plan->regions.items[target->region].function : find_code(lowering, pc);
    Value returned = call_code(lowering, code, pc);
    return_unless(lowering, ir_compare(native, LLVMIntEQ, returned, next), returned);
    if (lowering->region->is_guarded)
        CALL_RUNTIME(native, sb_alpha_returned, next);
    resume(lowering);
}

void alpha_lower_go(Lowering *lowering) {
    Native *native = lowering->native;
    const Step *step = lowering->step;
    Expr target =
        is_direct(step) ? plan_target(lowering->region->code, lowering->index) : (Expr){0};
    Value pc = is_direct(step) ? address_value(lowering, target)
                               : ir_unsigned(native, operand_b(lowering), native->i32);
    set_register(lowering, register_a(lowering),
                 ir_unsigned(native, code_address(lowering, 1), native->i64));
    if (step->flow == FLOW_GOTO) {
        continue_at(lowering, target);
        return;
    }
    store_dirty(lowering);
    if (step->flow == FLOW_CALL) {
        call(lowering, pc, plan_step_at(lowering->plan, target));
    } else if (step->flow == FLOW_JUMP) {
        LLVMBuildStore(native->builder, pc, lowering->pc);
        LLVMBuildBr(native->builder, lowering->dispatch);
    } else {
        LLVMBuildRet(native->builder, pc);
    }
}

void alpha_lower_branch(Lowering *lowering) {
    Native *native = lowering->native;
    Value holds = test_a(lowering, lowering->name + (lowering->name[0] == 'F' ? 2 : 1));
    Block not_taken = native_block(native), taken = native_block(native);
    LLVMBuildCondBr(native->builder, holds, taken, not_taken);
    ir_continue_at(native, taken);
    continue_at(lowering, plan_target(lowering->region->code, lowering->index));
    ir_continue_at(native, not_taken);
}

void alpha_lower_pal(Lowering *lowering) {
    Native *native = lowering->native;
    store_dirty(lowering);
    expose_state(lowering, 0);
    CALL_RUNTIME(native, sb_alpha_pal, ir_constant(native->i32, lowering->step->word),
                 code_address(lowering, 1));
    resume(lowering);
}

void alpha_lower_privileged(Lowering *lowering) {
    Native *native = lowering->native;
    Value pc = code_address(lowering, 0);
    store_dirty(lowering);
    expose_state(lowering, 0);
    if (lowering->step->opcode == ALPHA_RESERVED)
        CALL_RUNTIME(native, sb_fault, ir_constant(native->i32, TRAP_RESERVED_OPCODE), pc);
    else
        CALL_RUNTIME(native, sb_privileged,
                     LLVMBuildGlobalString(native->builder, lowering->name, ""), pc);
    LLVMBuildUnreachable(native->builder);
}
