/* Chooses the safe points: the instructions before which an AST may be delivered, and at which
 * memory that another process may have changed is read afresh.
 *
 * Every cycle has a branch that does not go forward, or a call, or a computed jump. The first two
 * are marked here; the lowering sees to the third. */
#include "vax/flow/internal.h"

enum { LONGEST_STUDIED = 200 };

static bool is_between(const Step *step, const Step *first, const Step *last) {
    return step && spot_compare(first->spot, step->spot) <= 0 &&
           spot_compare(step->spot, last->spot) <= 0;
}

/* The register that a loop instruction counts in, towards a limit that is not in memory. */
static RegisterSet counter(const Step *step) {
    if ((step->family != FAMILY_sob && step->family != FAMILY_aob && step->family != FAMILY_acb) ||
        step->uses_memory)
        return 0;
    return step->reads & GENERAL_REGISTERS;
}

/* Whether the loop that `last` closes ends as soon whatever happens to memory meanwhile. */
static bool ignores_memory(Step *const *last, Step *const *earliest, const Step *head) {
    bool uses_memory = false, is_counted = counter(*last);
    for (Step *const *each = last; each >= earliest && last - each < LONGEST_STUDIED; each--) {
        const Step *step = *each;
        bool branches = step->control == CONTROL_BRANCH || step->control == CONTROL_JUMP;
        if (!branches && step->control != CONTROL_NEXT)
            return false;
        /* It may come back by a way that does read memory, and has no safe point. */
        if (branches && step->target && spot_compare(step->target->spot, head->spot) < 0)
            return false;
        uses_memory |= step->uses_memory;
        if (each != last)
            is_counted &= !(step->writes & counter(*last)) &&
                          (!branches || is_between(step->target, head, *last));
        if (step == head)
            return is_counted || !uses_memory;
    }
    return false;
}

void flow_find_safe_points(Flow *flow) {
    VEC_EACH(each, &flow->steps) {
        const Step *step = *each;
        for (uint32_t i = 0; i < 2 + step->case_count; i++) {
            Step *head = i == 1 ? step->target : step_successor(step, i);
            if (!head || spot_compare(head->spot, step->spot) > 0)
                continue;
            /* JSB closes a loop only where it is a jump, and such code is watched. */
            if (step->control == CONTROL_JSB)
                head->closes_subroutines = true;
            else
                head->polls |= flow->watched || !ignores_memory(each, flow->steps.items, head);
        }
    }
}
