/* Gathers each routine's body, and decides whether it is closed, open or threaded. */
#include "vax/flow/internal.h"

#include <string.h>

enum {
    /* LLVM's time grows faster than a function's size, so longer routines are threaded, in pieces.
     */
    LONGEST_BODY = 3000,
    /* How much shared code a routine may copy beyond twice its own, before drawing on the module's
     * allowance. Together these keep the total linear in the source. */
    FREE_COPIES = 64,
    /* Inlining is held to this depth of calls, so that a chain cannot become one huge function. */
    DEEPEST_INLINING = 3,
    LONGEST_INLINED = 80,
    MASK_TRAP_ENABLES = MASK_IV | MASK_DV,
    ARGUMENT_REGISTERS = 0x3F << 16 | 1 << 25,
};

static void raise_form(Routine *routine, RoutineForm form) {
    routine->form = form > routine->form ? form : routine->form;
}

/* For what depends on true frames, or on the state of other routines. */
static void need_watching(Flow *flow, Routine *routine, RoutineForm form) {
    flow->watches = true;
    raise_form(routine, form);
}

static void need_activation(Flow *flow, Routine *routine) {
    need_watching(flow, routine, ROUTINE_THREADED);
    routine->needs_activation = true;
}

static void visit(Flow *flow, Steps *found, Step *step) {
    if (step && step->visit != flow->visits) {
        step->visit = flow->visits;
        VEC_PUSH(found, step);
    }
}

/* Returns false if the routine shares too much code to have a body of its own. */
static bool gather(Flow *flow, Routine *routine, int64_t *allowance) {
    Steps found = {0};
    int64_t credit = FREE_COPIES;
    flow->visits++;
    visit(flow, &found, routine->first);
    VEC_EACH(label, &routine->global_labels)
        visit(flow, &found, *label);
    for (size_t i = 0; i < found.count && credit + *allowance >= 0; i++) {
        Step *step = found.items[i];
        credit += step->claimed ? -1 - (int64_t)step->case_count : 2;
        step->claimed = true;
        for (uint32_t j = 0; j < step_successor_count(step); j++)
            visit(flow, &found, step_successor(step, j));
    }
    bool whole = credit + *allowance >= 0;
    if (credit < 0)
        *allowance = whole ? *allowance + credit : 0;
    if (whole)
        flow_make_body(&routine->body, &found);
    VEC_FREE(&found);
    return whole;
}

static bool calls_external(const Step *step, const char *name) {
    const Symbol *symbol = operand_external(step_destination(step));
    return symbol && strcmp(symbol->name, name) == 0;
}

static void study_frame_use(Flow *flow, Routine *routine, Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    char access = vax_operand_access(step->insn.opcode, index);
    bool is_offset = operand->mode == MODE_DISPLACEMENT && operand->value.kind == EXPR_CONSTANT;
    int64_t size =
        operand->deferred ? 4 : vax_type_size(vax_operand_type(step->insn.opcode, index));
    if (is_offset && operand->value.value < 0 && !operand->deferred && operand->index != REG_NONE)
        need_watching(flow, routine, ROUTINE_OPEN);
    flow->lends_frame |= access == 'a' || access == 'v';
    if (is_offset && operand->value.value + (access == 'a' || access == 'v' ? 1 : size) <= 0)
        return;
    if (is_offset && (access == 'r' || operand->deferred)) {
        need_watching(flow, routine, ROUTINE_OPEN);
        return;
    }
    need_activation(flow, routine);
    if (!flow->is_vax && !routine->is_call && is_offset && !operand->value.value && access != 'a')
        flow_refuse(flow, step, operand_location(step, operand), "JSBHANDLER",
                    "establish it in a routine for CALLS",
                    "a JSB routine cannot establish a handler");
}

static void study_operands(Flow *flow, Routine *routine, Step *step) {
    bool reads_arguments = false;
    for (unsigned i = 0; i < step_operand_count(step); i++) {
        const VaxOperand *operand = &step->insn.operands[i];
        bool has_base = operand->mode != MODE_VALUE && operand->mode != MODE_ADDRESS;
        int argument = step_operand_argument(step, i);
        if (argument >= 0) {
            routine->arguments |= 1U << argument;
            reads_arguments = true;
        }
        routine->uses_ap |=
            operand->index == REG_AP || (has_base && operand->reg == REG_AP && argument < 0);
        /* Arithmetic on AP may lead to the frame, or measure it. */
        if (operand->mode == MODE_REGISTER && operand->reg == REG_AP &&
            step->reads & REGISTER_BIT(REG_AP) && !(step->writes & REGISTER_BIT(REG_AP)) &&
            (step->family == FAMILY_subtract || step->family == FAMILY_compare))
            need_watching(flow, routine, ROUTINE_OPEN);
        if (has_base && operand->reg == REG_FP)
            study_frame_use(flow, routine, step, i);
    }
    RegisterSet ap = REGISTER_BIT(REG_AP);
    routine->uses_ap |=
        step->writes & ap || (step->reads & ap && !(reads_arguments && routine->is_call));
    if (step->writes & REGISTER_BIT(REG_FP))
        need_activation(flow, routine);
}

static void study_control(Flow *flow, Routine *routine, Step *step) {
    switch (step->control) {
    case CONTROL_CALL:
    case CONTROL_JSB:
        if (step->callee)
            VEC_PUSH(&step->callee->callers, (struct Caller){routine, step});
        else
            raise_form(routine, step->control == CONTROL_JSB && flow->is_vax ? ROUTINE_THREADED
                                                                             : ROUTINE_OPEN);
        if (calls_external(step, "LIB$ESTABLISH"))
            need_activation(flow, routine);
        /* An address that is computed may be one that no routine is known to start at. */
        flow->watches |= step->control == CONTROL_JSB && !step->callee &&
                         !operand_external(step_destination(step)) &&
                         (flow->is_vax || operand_is_direct(step_destination(step)));
        break;
    case CONTROL_BRANCH:
    case CONTROL_JUMP:
        if (!step->target)
            need_watching(flow, routine, ROUTINE_THREADED);
        break;
    case CONTROL_RET:
        if (!routine->is_call)
            need_activation(flow, routine);
        break;
    case CONTROL_RSB:
        if (routine->is_call)
            need_watching(flow, routine, ROUTINE_THREADED);
        if (routine->is_call && !flow->is_vax)
            flow_refuse(flow, step, step->insn.where, "RSBINCALL", "return with RET",
                        "RSB can be reached from %s, a routine for CALLS", routine->name);
        break;
    default: break;
    }
}

static void study_stack(Flow *flow, Routine *routine) {
    bool looks_up = false;
    const Node *node = flow_trace_stack(flow, routine, &looks_up);
    if (looks_up)
        need_watching(flow, routine, ROUTINE_OPEN);
    if (!node)
        return;
    need_watching(flow, routine, ROUTINE_THREADED);
    if (!flow->is_vax && !routine->is_call && !flow->statements_failed)
        flow_refuse(flow, node->step, node->step->insn.where, "UPLEVSTK",
                    "balance the stack and pass values in registers",
                    node->step->control == CONTROL_RSB
                        ? "%s returns with the stack at another depth than it had on entry"
                        : "%s uses its return address",
                    routine->name);
}

/* The compiler's rule: what the routine changes is kept, unless it is declared to be changed. */
static void choose_preserved(Flow *flow, Routine *routine) {
    const VaxEntry *entry = routine->declaration;
    if (!flow->is_vax && entry) {
        RegisterSet changed = entry->registers.output | entry->registers.scratch;
        if (!flow->names_r12 && changed & REGISTER_BIT(12))
            changed |= REGISTER_BIT(REG_AP);
        routine->preserved = entry->registers.preserve;
        if (entry->kind != ENTRY_JSB32)
            routine->preserved |= routine->writes & (R2_TO_R15 | REGISTER_BIT(REG_AP)) & ~changed;
    }
    if (routine->is_call)
        routine->preserved &= ~REGISTER_BIT(REG_AP);
}

/* A list that comes from elsewhere may not be there to be read. */
static bool may_be_seen(const Routine *routine, const Step *step) {
    return step->polls || step->may_signal || step->uses_pointer ||
           (step->may_fault &&
            (!routine->is_call || routine->is_public || routine->called_by_callg));
}

static void study_routine(Flow *flow, Routine *routine, int64_t *allowance) {
    routine->checks_psw = routine->is_call ? routine->mask & MASK_TRAP_ENABLES : flow->sets_psw;
    if (gather(flow, routine, allowance)) {
        VEC_EACH(node, &routine->body) {
            Step *step = node->step;
            routine->writes |= step->writes | step->declared_writes;
            routine->checks_psw |= flow_sets_trap_enables(step);
            routine->reads_argument_registers |=
                routine->is_call && step->reads & ARGUMENT_REGISTERS;
            routine->uses_pointer |= step->uses_pointer;
            if (flow->watched && may_be_seen(routine, step))
                raise_form(routine, ROUTINE_OPEN);
            study_operands(flow, routine, step);
            study_control(flow, routine, step);
        }
        study_stack(flow, routine);
    } else {
        routine->writes = GENERAL_REGISTERS;
        need_activation(flow, routine);
    }
    if (routine->has_linked_mask)
        need_activation(flow, routine);
    choose_preserved(flow, routine);
    if (routine->body.count > LONGEST_BODY || routine->global_labels.count)
        raise_form(routine, ROUTINE_THREADED);
    if (routine->checks_psw || routine->reads_argument_registers || flow->keep_registers ||
        (routine->declaration && routine->declaration->quad_args))
        raise_form(routine, ROUTINE_OPEN);
}

static void inherit(Flow *flow, Routine *caller, const Step *call, Worklist *work) {
    const Routine *callee = call->callee;
    Routine before = *caller;
    if (callee->form != ROUTINE_CLOSED)
        raise_form(caller, ROUTINE_OPEN);
    if (call->control == CONTROL_JSB) {
        if (callee->needs_activation)
            need_activation(flow, caller);
        if (callee->form == ROUTINE_THREADED && flow->is_vax)
            raise_form(caller, ROUTINE_THREADED);
        caller->uses_ap |= callee->uses_ap;
        caller->checks_psw |= callee->checks_psw;
    }
    caller->uses_pointer |= callee->uses_pointer;
    if (callee != caller && callee->height >= caller->height && caller->height <= DEEPEST_INLINING)
        caller->height = callee->height + 1;
    if (before.form != caller->form || before.needs_activation != caller->needs_activation ||
        before.uses_ap != caller->uses_ap || before.checks_psw != caller->checks_psw ||
        before.uses_pointer != caller->uses_pointer || before.height != caller->height)
        worklist_add(work, caller);
}

/* In the VAX dialect a stored label that is no subroutine may be where an unwind, or a RET with a
 * changed PC, resumes the routine for CALLS that it lies in. */
static void thread_routines_with_labels(Flow *flow) {
    Routine *enclosing = NULL;
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        if (routine->is_call)
            enclosing = routine;
        else if (flow->is_vax && enclosing && enclosing->psect == routine->psect &&
                 routine->is_public && routine->needs_activation)
            raise_form(enclosing, ROUTINE_THREADED);
    }
}

/* Copies cost compile time, and gain little around a loop or a call that leaves the module. */
static bool is_worth_inlining(const Routine *routine) {
    bool loops = false;
    VEC_EACH(node, &routine->body) {
        const Step *step = node->step;
        loops |= step->control != CONTROL_JSB && step->target &&
                 spot_compare(step->target->spot, step->spot) <= 0;
    }
    return routine->form == ROUTINE_CLOSED && routine->height < DEEPEST_INLINING &&
           routine->body.count <= LONGEST_INLINED &&
           (!loops || routine->callers.count + routine->is_public == 1);
}

/* Settles routines from the leaves up. Those that are left recurse, or call one that does. */
static void find_recursion(Flow *flow) {
    Worklist work = {0};
    VEC_EACH(routine, &flow->routines)
        VEC_EACH(caller, &(*routine)->callers)
            caller->routine->unsettled_callees++;
    VEC_EACH(routine, &flow->routines)
        if (!(*routine)->unsettled_callees)
            worklist_add(&work, *routine);
    for (Routine *callee; (callee = worklist_take(&work));)
        VEC_EACH(caller, &callee->callers)
            if (!--caller->routine->unsettled_callees)
                worklist_add(&work, caller->routine);
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        routine->recurses = routine->unsettled_callees && routine->callers.count;
        if (routine->recurses && flow->watched)
            raise_form(routine, ROUTINE_OPEN);
    }
}

/* A cycle of calls may pass through other modules, so any routine that calls starts at a safe
 * point. */
static void poll_before_calls(Routine *routine) {
    VEC_EACH(node, &routine->body)
        if (step_is_call(node->step) && !step_calls_closed(node->step) && routine->first)
            routine->first->polls = true;
}

void flow_build_bodies(Flow *flow) {
    Worklist work = {0};
    int64_t allowance = (int64_t)flow->steps.count + LONGEST_BODY;
    VEC_EACH(routine, &flow->routines)
        flow->sets_psw |= (*routine)->mask & MASK_TRAP_ENABLES;
    VEC_EACH(routine, &flow->routines)
        study_routine(flow, *routine, &allowance);
    find_recursion(flow);
    VEC_EACH(routine, &flow->routines)
        worklist_add(&work, *routine);
    thread_routines_with_labels(flow);
    for (Routine *callee; (callee = worklist_take(&work));)
        VEC_EACH(caller, &callee->callers)
            inherit(flow, caller->routine, caller->step, &work);
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        routine->no_inline = !is_worth_inlining(routine);
        routine->takes_register_arguments = routine->form == ROUTINE_CLOSED && !routine->uses_ap &&
                                            !routine->uses_pointer && routine->called_by_calls &&
                                            !routine->called_by_callg;
        if (flow->watched)
            poll_before_calls(routine);
    }
}
