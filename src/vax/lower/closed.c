/* Closed routines, whose registers and arguments are those of their native functions. */
#include "vax/lower/internal.h"

enum { MOST_PARAMETERS = TRACKED + MOST_REGISTER_ARGUMENTS + 2, SMALLEST_PAGE = 4096 };
/* A recursive routine of up to this many instructions is inlined into itself this many times. */
enum { LONGEST_UNFOLDED = 24, UNFOLDINGS = 2 };

/* A closed routine takes SP, its input registers, and its arguments or their list. It returns its
 * output registers. */
static Type closed_type(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    Type parameters[MOST_PARAMETERS] = {native->pointer}, results[TRACKED];
    unsigned count = 1, result_count = 0;
    EACH_REGISTER(number, flow_parameters(routine))
        parameters[count++] = lower_held_type(lower, number);
    if (routine->takes_register_arguments)
        for (int i = __builtin_popcount(routine->arguments); i > 0; i--)
            parameters[count++] = native->i32;
    else if (routine->is_call)
        parameters[count++] = native->pointer;
    EACH_REGISTER(number, routine->outputs)
        results[result_count++] = lower_held_type(lower, number);
    Type result = result_count == 0 ? native->nothing
                  : result_count == 1
                      ? results[0]
                      : LLVMStructTypeInContext(native->context, results, result_count, false);
    return LLVMFunctionType(result, parameters, count, false);
}

void lower_call_closed(Lower *lower, const Routine *callee, Value sp, Value list,
                       const Value *arguments, RegisterSet results) {
    LLVMBuilderRef builder = lower->native->builder;
    Value values[MOST_PARAMETERS] = {sp};
    unsigned count = 1, field = 0;
    EACH_REGISTER(number, flow_parameters(callee))
        values[count++] = lower_held(lower, number);
    if (callee->takes_register_arguments)
        EACH_REGISTER(number, callee->arguments)
            values[count++] = arguments[number];
    else if (callee->is_call)
        values[count++] = list;
    Value call = LLVMBuildCall2(builder, LLVMGlobalGetValueType(callee->code), callee->code, values,
                                count, "");
    LLVMSetInstructionCallConv(call, LLVMFastCallConv);
    bool several = callee->outputs & (callee->outputs - 1);
    EACH_REGISTER(number, callee->outputs) {
        if (results & REGISTER_BIT(number))
            lower_hold(lower, number,
                       several ? LLVMBuildExtractValue(builder, call, field, "") : call);
        field++;
    }
}

/* Arguments that came in registers are given a list on the native stack, which LLVM dissolves. */
static Value receive_arguments(Lower *lower, const Routine *routine, Value function,
                               unsigned parameter) {
    Native *native = lower->native;
    Value list = native_local(native, LLVMArrayType2(native->i32, MOST_REGISTER_ARGUMENTS + 1), "");
    EACH_REGISTER(number, routine->arguments)
        native_store(native, LLVMGetParam(function, parameter++),
                     native_offset(native, list, 4 * (int64_t)number));
    return list;
}

void lower_enter_closed(Lower *lower, Value function) {
    const Routine *routine = lower->routine;
    unsigned parameter = 0;
    Value sp = LLVMGetParam(function, parameter++);
    lower_hold(lower, REG_SP, sp);
    EACH_REGISTER(number, flow_parameters(routine))
        lower_hold(lower, number, LLVMGetParam(function, parameter++));
    if (!routine->is_call)
        return;
    lower_hold(lower, REG_FP, sp);
    lower_hold(lower, REG_AP,
               routine->takes_register_arguments
                   ? receive_arguments(lower, routine, function, parameter)
                   : LLVMGetParam(function, parameter));
}

void lower_return_closed(Lower *lower) {
    Value values[TRACKED];
    unsigned count = 0;
    EACH_REGISTER(number, lower->routine->outputs)
        values[count++] = lower_held(lower, number);
    if (count > 1)
        LLVMBuildAggregateRet(lower->native->builder, values, count);
    else
        LLVMBuildRet(lower->native->builder, count ? values[0] : NULL);
}

/* Reads an argument before knowing that the routine will; past a short list, that must not fault.
 */
static Value read_ahead(Native *native, Value list, unsigned number) {
    Value start = ir_pointer(native, list), wanted = native_offset(native, start, 4 * number);
    Value passed =
        ir_compare_constant(native, LLVMIntUGE, native_load(native, native->i8, start), number);
    Value apart = ir_xor(native, list, ir_add_constant(native, list, 4 * number + 3));
    Value safe =
        ir_or(native, passed, ir_compare_constant(native, LLVMIntULT, apart, SMALLEST_PAGE));
    return native_load(native, native->i32, ir_select(native, safe, wanted, start));
}

Value lower_closed_entry(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    Value entry = native_function(native, arena_format(&native->arena, "%s.entry", routine->name),
                                  native_entry_type(native, lower_entry_kind(routine)));
    native_begin(native, entry, NULL, (Location){0});
    lower_begin(lower, NULL, NULL, NULL);
    Value list = routine->is_call ? LLVMGetParam(entry, 0) : NULL,
          arguments[MOST_REGISTER_ARGUMENTS + 1];
    if (routine->takes_register_arguments)
        EACH_REGISTER(number, routine->arguments)
            arguments[number] = read_ahead(native, list, number);
    lower_reload(lower, flow_parameters(routine) | REGISTER_BIT(REG_SP));
    lower_call_closed(lower, routine, lower_held(lower, REG_SP),
                      list ? ir_pointer(native, list) : NULL, arguments, routine->outputs);
    lower_spill(lower, routine->outputs);
    native_return(native, lower_entry_kind(routine));
    return entry;
}

Value lower_declare_closed(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    Value function = native_function(native, arena_format(&native->arena, "%s.code", routine->name),
                                     closed_type(lower, routine));
    LLVMSetFunctionCallConv(function, LLVMFastCallConv);
    /* Recursion without end must run out of stack, not become a loop. */
    if (routine->recurses)
        LLVMAddTargetDependentFunctionAttr(function, "disable-tail-calls", "true");
    return function;
}

static bool is_small_recursion(const Lower *lower, const Routine *routine) {
    unsigned calls = 0;
    if (!lower->native->options.optimize || routine->body.count > LONGEST_UNFOLDED)
        return false;
    VEC_EACH(node, &routine->body)
        calls += node->step->callee == routine;
    return calls == 1 || calls == 2;
}

/* LLVM cannot see that a stack pointer which is only passed along is of no use. */
static void pass_no_stack(Value function, Value callee) {
    for (LLVMUseRef use = LLVMGetFirstUse(callee); use; use = LLVMGetNextUse(use)) {
        Value call = LLVMGetUser(use);
        if (LLVMIsACallInst(call) &&
            LLVMGetBasicBlockParent(LLVMGetInstructionParent(call)) == function)
            LLVMSetOperand(call, 0, LLVMConstNull(LLVMTypeOf(LLVMGetOperand(call, 0))));
    }
}

/* LLVM never inlines a function into itself, so the routine calls copies, which it does inline. */
static void unfold_recursion(Lower *lower, Routine *routine) {
    Value first = routine->code;
    for (unsigned copies = UNFOLDINGS + 1; copies-- > 0;) {
        Value function = routine->code;
        routine->code = copies ? lower_declare_closed(lower, routine) : first;
        native_attribute(lower->native, routine->code, copies ? "alwaysinline" : "noinline");
        lower_body(lower, routine, function);
        if (!lower->uses_stack && (!routine->is_call || routine->takes_register_arguments))
            pass_no_stack(function, routine->code);
    }
}

void lower_closed_routine(Lower *lower, Routine *routine) {
    if (is_small_recursion(lower, routine))
        unfold_recursion(lower, routine);
    else
        lower_body(lower, routine, routine->code);
}
