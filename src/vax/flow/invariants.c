/* Checks the promises that flow.h makes to the lowering, by their numbers there. */
#include "vax/flow/internal.h"

#include "base/invariant.h"

static bool is_in(const Body *body, const Step *step) {
    return step->node >= body->items && step->node < body->items + body->count &&
           step->node->step == step;
}

/* What holds a value once the instruction has ended. */
static RegisterSet known_after(const Flow *flow, const Node *node) {
    const Step *step = node->step;
    if (step_is_call(step) && !step_calls_closed(step))
        return ~(RegisterSet)0;
    RegisterSet results =
        step_calls_closed(step) ? step->callee->outputs & ~flow_kept_across(flow, step) : 0;
    return node->live_in | step->writes | results;
}

static void check_edge(const Flow *flow, const Body *body, const Node *node, const Step *next,
                       bool has_dirty) {
    INVARIANT(is_in(body, next)); /* 1 */
    if (next->node->is_entry)
        return;
    INVARIANT(!has_dirty || !(flow_dirty_after(flow, node) & ~next->node->dirty)); /* 2 */
    INVARIANT(!(next->node->live_in & ~known_after(flow, node)));                  /* 5 */
}

/* `routine` is NULL for threaded and spare code. */
static void check_body(const Flow *flow, const Routine *routine, Body *body) {
    bool is_closed = routine && routine->form == ROUTINE_CLOSED;
    flow_enter(body);
    VEC_EACH(node, body) {
        const Step *step = node->step;
        INVARIANT(node == body->items || spot_compare(node[-1].step->spot, step->spot) < 0); /* 1 */
        for (uint32_t i = 0; i < step_successor_count(step); i++)
            if (step_successor(step, i))
                check_edge(flow, body, node, step_successor(step, i), !is_closed);
        INVARIANT(!node->is_entry || (!routine && !node->dirty)); /* 3 */
        if (!routine || (flow->watched && !is_closed))
            INVARIANT(!(node->dirty & GENERAL_REGISTERS & ~node->live_in)); /* 4 */
        INVARIANT(!(step->reads & ~node->live_in));                         /* 5 */
        if (is_closed) {
            INVARIANT(!step_is_call(step) || step_calls_closed(step));              /* 6 */
            INVARIANT(!flow->watched || !(step->uses_pointer || step->may_signal)); /* 6 */
        }
    }
}

void flow_check_invariants(Flow *flow) {
    VEC_EACH(routine, &flow->routines)
        if ((*routine)->form != ROUTINE_THREADED)
            check_body(flow, *routine, &(*routine)->body);
    check_body(flow, NULL, &flow->threaded);
    check_body(flow, NULL, &flow->spare);
    INVARIANT(flow->spare.count == (flow->watched ? flow->steps.count : 0)); /* 7 */
}
