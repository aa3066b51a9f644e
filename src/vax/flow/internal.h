/* The stages of flow analysis, in the order they run, and what they share. */
#pragma once

#include "vax/flow/flow.h"

void flow_link_steps(Flow *flow);       /* steps.c */
void flow_find_routines(Flow *flow);    /* routines.c */
void flow_build_bodies(Flow *flow);     /* bodies.c */
void flow_check(Flow *flow);            /* check.c */
void flow_build_threaded(Flow *flow);   /* threaded.c */
void flow_trace_registers(Flow *flow);  /* registers.c */
void flow_check_invariants(Flow *flow); /* invariants.c */

void flow_find_safe_points(Flow *flow);          /* loops.c */
void flow_find_hazards(Step *step);              /* hazards.c */
void flow_describe_step(Flow *flow, Step *step); /* effects.c */
/* Follows SP through a body (stack.c). Returns the first instruction that reaches the routine's
 * return address or frame by way of SP, or returns with SP moved; or NULL. Sets `looks_up` if the
 * routine may reach those, or its callers', in any other way. */
const Node *flow_trace_stack(Flow *flow, Routine *routine, bool *looks_up);

static inline void *flow_find(const Table *table, const Psect *psect, int64_t offset) {
    Spot spot = {psect->index, (uint32_t)offset};
    return table_get(table, (const char *)&spot, sizeof spot);
}

static inline void *flow_find_expr(const Table *table, const Expr *expr) {
    return expr->kind == EXPR_PSECT ? flow_find(table, expr->psect, expr->value) : NULL;
}

static inline int spot_compare(Spot a, Spot b) {
    return a.psect != b.psect ? (a.psect > b.psect) - (a.psect < b.psect)
                              : (a.offset > b.offset) - (a.offset < b.offset);
}

uint16_t flow_image_word(const Psect *psect, uint32_t offset);
bool flow_sets_trap_enables(const Step *step);

/* Where control goes within a routine, calls being stepped over. An item may be NULL. */
uint32_t step_successor_count(const Step *step);
Step *step_successor(const Step *step, uint32_t index);

void flow_sort_steps(Steps *steps);
/* Makes a body of steps, in order of address, and enters it. */
void flow_make_body(Body *body, Steps *steps);

/* Reports what only the VAX dialect accepts, once for an instruction. `step` may be NULL. */
void flow_refuse(Flow *flow, Step *step, Location where, const char *ident, const char *mend,
                 const char *format, ...) PRINTF_LIKE(6, 7);

static inline Location operand_location(const Step *step, const VaxOperand *operand) {
    return (Location){step->insn.where.line, operand->column};
}

typedef struct Worklist {
    Routines items;
    size_t head;
} Worklist;

void worklist_add(Worklist *list, Routine *routine);
/* Returns NULL, and frees the list, when it is empty. */
Routine *worklist_take(Worklist *list);
