/* Works out, across the module, which registers and condition codes each routine changes, which
 * it needs, and which are live at each instruction. */
#include "vax/flow/internal.h"

#define AP_AND_FP (REGISTER_BIT(REG_AP) | REGISTER_BIT(REG_FP))

RegisterSet flow_kept_across(const Flow *flow, const Step *call) {
    const VaxLinkage *linkage = call->insn.linkage;
    if (linkage)
        return R2_TO_R15 & ~(linkage->output | linkage->preserve);
    bool indirect = !operand_is_direct(step_destination(call));
    return !flow->is_vax && call->control == CONTROL_CALL && indirect ? R2_TO_R15 : 0;
}

RegisterSet flow_carried(const Flow *flow, bool is_call) {
    return GENERAL_REGISTERS | (flow->carries_flags && !is_call ? ALL_FLAGS : 0);
}

bool flow_checks_enables(const Flow *flow, const Routine *routine, bool is_spare) {
    return routine ? routine->checks_psw : flow->sets_psw || is_spare;
}

static RegisterSet changed_by_callee(const Flow *flow, const Step *step) {
    return step_calls_closed(step) ? step->callee->modified & ~flow_kept_across(flow, step) : 0;
}

static void find_modified(Flow *flow) {
    Worklist work = {0};
    VEC_EACH(routine, &flow->routines)
        if ((*routine)->form == ROUTINE_CLOSED)
            worklist_add(&work, *routine);
    for (Routine *routine; (routine = worklist_take(&work));) {
        RegisterSet modified = 0;
        VEC_EACH(node, &routine->body)
            modified |= node->step->writes | changed_by_callee(flow, node->step);
        modified &= ~routine->preserved & ~(routine->is_call ? AP_AND_FP | ALL_FLAGS : 0);
        if (modified == routine->modified)
            continue;
        routine->modified = modified;
        VEC_EACH(caller, &routine->callers)
            if (caller->routine->form == ROUTINE_CLOSED)
                worklist_add(&work, caller->routine);
    }
}

RegisterSet flow_dirty_during(const Flow *flow, const Node *node) {
    return flow->watched && node->step->may_fault ? 0 : node->dirty;
}

RegisterSet flow_dirty_after(const Flow *flow, const Node *node) {
    const Step *step = node->step;
    RegisterSet sp = step->moves_stack ? REGISTER_BIT(REG_SP) : 0;
    if (step_is_call(step) && !step_calls_closed(step))
        return sp | (step->control == CONTROL_CALL ? ALL_FLAGS : 0);
    return flow_dirty_during(flow, node) | sp | step->writes | changed_by_callee(flow, step);
}

static void find_dirty(const Flow *flow, Body *body) {
    flow_enter(body);
    for (bool changed = true; changed;) {
        changed = false;
        VEC_EACH(node, body) {
            RegisterSet dirty = flow_dirty_after(flow, node);
            for (uint32_t i = 0; i < step_successor_count(node->step); i++) {
                const Step *next = step_successor(node->step, i);
                if (next && !next->node->is_entry && dirty & ~next->node->dirty) {
                    next->node->dirty |= dirty;
                    changed |= next->node <= node;
                }
            }
        }
    }
}

RegisterSet flow_parameters(const Routine *routine) {
    return routine->inputs & ~(routine->is_call ? AP_AND_FP | ALL_FLAGS : 0);
}

RegisterSet flow_returned(const Flow *flow, const Routine *routine, const Node *node) {
    if (routine->form == ROUTINE_CLOSED)
        return routine->outputs;
    return node->dirty & flow_carried(flow, routine->is_call) & ~routine->preserved &
           ~(routine->is_call ? AP_AND_FP : 0);
}

/* One body's liveness. `routine` is NULL for threaded and spare code. */
typedef struct Liveness {
    const Flow *flow;
    const Routine *routine;
    bool keeps_dirty, checks_enables;
    RegisterSet shown; /* to a debugger */
    Worklist *work;
} Liveness;

/* An entry loads its own registers. */
static RegisterSet wanted_by(const Step *step) {
    return !step ? 0 : step->node->live_in & (step->node->is_entry ? ALL_FLAGS : ~(RegisterSet)0);
}

static RegisterSet live_after(const Liveness *liveness, const Node *node) {
    const Flow *flow = liveness->flow;
    const Routine *routine = liveness->routine;
    const Step *step = node->step;
    RegisterSet live = liveness->shown;
    if (liveness->keeps_dirty)
        live |= flow_dirty_after(flow, node) & GENERAL_REGISTERS;
    if (flow->watched && flow_may_trap(step, liveness->checks_enables))
        live |= ALL_FLAGS;
    if (!routine && flow_jsb_is_jump(flow, step))
        return step->target ? wanted_by(step->target) : ALL_FLAGS;
    for (uint32_t i = 0; i < step_successor_count(step); i++)
        live |= wanted_by(step_successor(step, i));
    if (step->control == CONTROL_RSB && flow->carries_flags && liveness->keeps_dirty)
        live |= ALL_FLAGS;
    if (routine)
        return live | (step->control == CONTROL_RET || step->control == CONTROL_RSB
                           ? flow_returned(flow, routine, node)
                           : 0);
    bool jumps =
        (step->control == CONTROL_JUMP || step->control == CONTROL_BRANCH) && !step->target;
    return live | (jumps ? ALL_FLAGS : 0);
}

static RegisterSet live_before(const Liveness *liveness, const Node *node) {
    const Flow *flow = liveness->flow;
    const Step *step = node->step;
    RegisterSet live = node->live_out, always = liveness->shown;
    if (liveness->keeps_dirty)
        always |= node->dirty & GENERAL_REGISTERS;
    if (step_calls_closed(step)) {
        Routine *callee = step->callee;
        RegisterSet results = changed_by_callee(flow, step);
        if (live & results & ~callee->outputs) {
            callee->outputs |= live & results;
            worklist_add(liveness->work, callee);
        }
        live = (live & ~results) | flow_parameters(callee);
    } else if (step_is_call(step) && (liveness->routine || !flow_jsb_is_jump(flow, step))) {
        RegisterSet carried = flow_carried(flow, step->control == CONTROL_CALL);
        /* Condition codes are stored only if they are known to be wanted. */
        live = carried & (node->dirty | ALL_FLAGS);
    }
    return (live & ~step->writes) | step->reads | always;
}

static void find_live(const Flow *flow, const Routine *routine, Body *body, Worklist *work) {
    bool is_spare = body == &flow->spare;
    const Liveness liveness = {flow,
                               routine,
                               !routine || (flow->watched && routine->form == ROUTINE_OPEN),
                               flow_checks_enables(flow, routine, is_spare),
                               flow->keep_registers && !is_spare ? R0_TO_R11 | AP_AND_FP : 0,
                               work};
    flow_enter(body);
    /* Sweeping each way in turn settles a long chain of branches, whichever way they point. */
    for (bool changed = true, backward = true; changed; backward = !backward) {
        changed = false;
        for (size_t i = 0; i < body->count; i++) {
            Node *node = &body->items[backward ? body->count - 1 - i : i];
            node->live_out = live_after(&liveness, node);
            RegisterSet live = node->live_in | live_before(&liveness, node);
            changed |= live != node->live_in;
            node->live_in = live;
        }
    }
}

static void settle(Flow *flow, Worklist *work) {
    for (Routine *routine; (routine = worklist_take(work));) {
        find_live(flow, routine, &routine->body, work);
        RegisterSet inputs = routine->first ? routine->first->node->live_in : 0;
        if (inputs == routine->inputs)
            continue;
        routine->inputs = inputs;
        VEC_EACH(caller, &routine->callers)
            if (routine->form == ROUTINE_CLOSED && caller->routine->form != ROUTINE_THREADED)
                worklist_add(work, caller->routine);
    }
}

/* Its prologue moves SP, and leaves that to be stored. */
static void trace_open_routine(const Flow *flow, Routine *routine) {
    flow_enter(&routine->body);
    if (routine->first)
        routine->first->node->dirty = REGISTER_BIT(REG_SP);
    find_dirty(flow, &routine->body);
}

void flow_trace_registers(Flow *flow) {
    Worklist work = {0};
    find_modified(flow);
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        if (routine->form == ROUTINE_OPEN)
            trace_open_routine(flow, routine);
        if (flow_has_entry(flow, routine))
            routine->outputs = routine->modified & flow_carried(flow, routine->is_call);
        if (routine->form != ROUTINE_THREADED)
            worklist_add(&work, routine);
    }
    find_dirty(flow, &flow->threaded);
    do {
        settle(flow, &work);
        find_live(flow, NULL, &flow->threaded, &work);
        find_live(flow, NULL, &flow->spare, &work);
    } while (work.items.count);
}
