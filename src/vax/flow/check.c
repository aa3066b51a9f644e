/* Reports instructions that cannot run as written, and linkages that contradict their routines. */
#include "vax/flow/internal.h"

#include "base/bytes.h"

/* The longest VAX instruction, and how far back a call looks for the load of its target. */
enum { LONGEST_INSTRUCTION = 64, LOOK_BACK = 8 };

static bool is_inside_instruction(const Flow *flow, const Expr *place) {
    for (int back = 0; place->kind == EXPR_PSECT && back < LONGEST_INSTRUCTION; back++) {
        const Step *step = flow_find(&flow->step_at, place->psect, place->value - back);
        if (step)
            return back < step->insn.size && !step->decoded;
    }
    return false;
}

static void check_self_modification(Flow *flow, const Step *step) {
    for (unsigned i = 0; i < step_operand_count(step) && step->writes_memory; i++) {
        const VaxOperand *operand = &step->insn.operands[i];
        char access = vax_operand_access(step->insn.opcode, i);
        if ((access == 'w' || access == 'm' || access == 'v') && operand_is_direct(operand) &&
            is_inside_instruction(flow, &operand->value)) {
            diag_report(flow->diag, DIAG_ERROR, operand_location(step, operand), "SELFMOD",
                        "this changes an instruction; self-modifying code cannot be compiled");
            diag_hint(flow->diag, "keep the value in a variable, and read it from there");
        }
    }
}

static bool is_data(const Flow *flow, const Psect *psect, int64_t offset) {
    return offset < psect->size && !flow_find(&flow->entry_at, psect, offset);
}

static void check_compiler_rules(Flow *flow, Step *step) {
    const Psect *psect = step->insn.psect;
    Location where = step->insn.where;
    if (step->control == CONTROL_JSB) {
        const VaxOperand *to = step_destination(step);
        if (to->mode == MODE_AUTOINCREMENT && to->reg == REG_SP && to->deferred)
            flow_refuse(flow, step, where, "COROUTINE", "call the other routine through a register",
                        "the compiler dialect has no coroutines");
    }
    if (flow->statements_failed)
        return;
    if (step->reads & step->foreign_flags && step->family != FAMILY_movpsl &&
        step->family != FAMILY_psw)
        flow_refuse(flow, step, where, "CCAFTERJSB", "pass a status in a register",
                    "this tests condition codes that come through a JSB or an RSB");
    /* Data may follow a CALLS, since that is how $EXIT ends a routine. */
    if (step_goes_on(step) && !step->next && step->control != CONTROL_CALL &&
        step->control != CONTROL_CASE && is_data(flow, psect, step->next_offset))
        flow_refuse(flow, step, where, "DATINCODE", "move the data to another psect",
                    "data follows this instruction in the flow of control");
    if ((step->control == CONTROL_BRANCH || step->control == CONTROL_JUMP) && !step->target) {
        const VaxOperand *to = step_destination(step);
        if (operand_is_direct(to) && to->value.kind == EXPR_PSECT &&
            to->value.value < to->value.psect->size)
            flow_refuse(flow, step, operand_location(step, to), "DATINCODE",
                        "branch to an instruction", "this branches to data or to an entry mask");
    }
}

/* The routine that a call reaches, when that can be seen: by name, or as MOVAx NAME,Rn and (Rn). */
static const Routine *visible_callee(const Flow *flow, size_t index) {
    const Step *call = flow->steps.items[index];
    const VaxOperand *to = step_destination(call);
    if (call->callee || to->mode != MODE_DISPLACEMENT || to->deferred || to->value.value ||
        to->index != REG_NONE)
        return call->callee;
    for (size_t back = 1; back <= LOOK_BACK && back <= index; back++) {
        const Step *step = flow->steps.items[index - back],
                   *after = flow->steps.items[index - back + 1];
        if (after->labelled || step->next != after)
            break;
        if (step->writes & REGISTER_BIT(to->reg))
            return step->family == FAMILY_move && vax_operand_access(step->insn.opcode, 0) == 'a' &&
                           operand_is_direct(step->insn.operands)
                       ? flow_find_expr(&flow->routine_at, &step->insn.operands->value)
                       : NULL;
    }
    return NULL;
}

static void warn_of_registers(Flow *flow, const Step *call, const Routine *callee,
                              RegisterSet registers, const char *linkage_says,
                              const char *callee_says) {
    if (!(registers &= R2_TO_R15))
        return;
    Bytes names = {0};
    EACH_REGISTER(number, registers)
        bytes_printf(&names, "%sR%u", names.length ? "," : "", (unsigned)number);
    diag_report(flow->diag, DIAG_WARNING, call->insn.where, "LINKCONFL",
                "the linkage %s <%s>, but %s %s", linkage_says, names.data, callee->name,
                callee_says);
    bytes_free(&names);
}

static void check_linkage(Flow *flow, size_t index) {
    const Step *call = flow->steps.items[index];
    const VaxLinkage *linkage = call->insn.linkage;
    const Routine *callee = linkage ? visible_callee(flow, index) : NULL;
    if (!callee || !callee->declaration)
        return;
    const VaxLinkage *declared = &callee->declaration->registers;
    RegisterSet changed = (declared->output | declared->scratch) & ~callee->preserved;
    warn_of_registers(flow, call, callee, linkage->output & callee->preserved, "expects output in",
                      "preserves that");
    warn_of_registers(flow, call, callee, linkage->preserve & changed,
                      "expects the routine to preserve", "changes that");
    warn_of_registers(flow, call, callee,
                      declared->output & changed & ~linkage->output & ~linkage->preserve,
                      "restores", "declares that as output");
}

static void arrive(Steps *pending, Step *step, RegisterSet flags) {
    if (step && flags & ~step->foreign_flags) {
        step->foreign_flags |= flags;
        VEC_PUSH(pending, step);
    }
}

/* Returns whether any instruction reads them. */
static bool spread_foreign_flags(Steps *pending) {
    bool read = false;
    while (pending->count) {
        const Step *step = VEC_POP(pending);
        bool changes_psw = step->family == FAMILY_psw;
        read |= !changes_psw && step->reads & step->foreign_flags;
        for (uint32_t i = 0; i < step_successor_count(step); i++)
            arrive(pending, step_successor(step, i), step->foreign_flags & ~step->writes);
    }
    return read;
}

/* The compiler dialect carries condition codes only into a module's own subroutines, and for
 * MOVPSL. The rest are left marked, to be refused. */
static void find_foreign_flags(Flow *flow) {
    Steps pending = {0};
    for (int is_public = 0; is_public <= 1; is_public++) {
        VEC_EACH(step, &flow->steps)
            (*step)->foreign_flags = 0;
        VEC_EACH(routine, &flow->routines)
            if (!(*routine)->is_call && (*routine)->is_public == is_public)
                arrive(&pending, (*routine)->first, ALL_FLAGS);
        VEC_EACH(step, &flow->steps)
            if ((*step)->control == CONTROL_JSB && is_public)
                arrive(&pending, (*step)->next, ALL_FLAGS);
        flow->carries_flags |= spread_foreign_flags(&pending);
    }
    VEC_FREE(&pending);
}

void flow_check(Flow *flow) {
    flow->carries_flags = flow->is_vax;
    if (!flow->is_vax)
        find_foreign_flags(flow);
    for (size_t i = 0; i < flow->steps.count; i++) {
        Step *step = flow->steps.items[i];
        if (step->decoded)
            continue;
        if (step->family == FAMILY_privileged)
            diag_report(flow->diag, DIAG_WARNING, step->insn.where, "PRIVINST",
                        "%s is a privileged instruction; it will fault if it is reached",
                        vax_opcodes[step->insn.opcode].name);
        if (step->insn.opcode == OP_BISPSW && operand_is_constant(step->insn.operands) &&
            step->insn.operands->value.value & PSW_T)
            diag_report(flow->diag, DIAG_WARNING, step->insn.where, "TRACEBIT",
                        "this sets the trace bit, but trace traps are not implemented");
        check_self_modification(flow, step);
        check_linkage(flow, i);
        if (!flow->is_vax && step->claimed)
            check_compiler_rules(flow, step);
    }
}
