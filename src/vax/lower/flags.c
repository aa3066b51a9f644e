/* Condition codes, computed only where they are live, and the traps that go with them. */
#include "vax/lower/internal.h"

#include <stddef.h>

bool lower_wants(const Lower *lower, unsigned flag) {
    return lower->node->live_out & lower->step->writes & REGISTER_BIT(flag);
}

void lower_set_flag(Lower *lower, unsigned flag, Value value) {
    if (lower_wants(lower, flag))
        lower_hold(lower, flag, value);
}

void lower_clear_flag(Lower *lower, unsigned flag) {
    lower_set_flag(lower, flag, ir_constant(lower->native->i1, 0));
}

static void set_by_test(Lower *lower, unsigned flag, LLVMIntPredicate test, Value left,
                        Value right) {
    if (lower_wants(lower, flag))
        lower_hold(lower, flag, ir_compare(lower->native, test, left, right));
}

void lower_flags_of(Lower *lower, Value value) {
    set_by_test(lower, FLAG_N, LLVMIntSLT, value, ir_like(value, 0));
    set_by_test(lower, FLAG_Z, LLVMIntEQ, value, ir_like(value, 0));
    lower_clear_flag(lower, FLAG_V);
    lower_clear_flag(lower, FLAG_C);
}

void lower_flags_of_comparison(Lower *lower, Value left, Value right) {
    set_by_test(lower, FLAG_N, LLVMIntSLT, left, right);
    set_by_test(lower, FLAG_Z, LLVMIntEQ, left, right);
    lower_clear_flag(lower, FLAG_V);
    set_by_test(lower, FLAG_C, LLVMIntULT, left, right);
}

static bool checks_psw(const Lower *lower) {
    return flow_checks_enables(lower->flow, lower->routine, lower->is_spare);
}

Value lower_trap_enables(Lower *lower) {
    Native *native = lower->native;
    Value enables = checks_psw(lower) ? native_cpu_load(native, native->i32, offsetof(Cpu, psw))
                                      : ir_constant(native->i32, 0);
    return lower->step->insn.flags & INSN_OVERFLOW ? ir_or_constant(native, enables, PSW_IV)
                                                   : enables;
}

static bool may_trap_on_overflow(const Lower *lower) {
    return checks_psw(lower) || lower->step->insn.flags & INSN_OVERFLOW;
}

bool lower_wants_overflow(const Lower *lower) {
    return lower_wants(lower, FLAG_V) || may_trap_on_overflow(lower);
}

void lower_overflow(Lower *lower, Value overflowed) {
    Native *native = lower->native;
    lower_set_flag(lower, FLAG_V, overflowed);
    if (!may_trap_on_overflow(lower))
        return;
    Value enabled = ir_is_set(native, ir_and_constant(native, lower_trap_enables(lower), PSW_IV));
    lower_trap_if(lower, ir_and(native, overflowed, enabled), TRAP_INTEGER_OVERFLOW);
}
