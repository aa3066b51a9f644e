/* Runs the stages of flow analysis. */
#include "vax/flow/internal.h"

#include "base/invariant.h"

#include <stdarg.h>

void flow_analyse(Flow *flow, VaxProgram *program, FlowOptions options, Diagnostics *diag) {
    *flow = (Flow){.program = program,
                   .diag = diag,
                   .is_vax = program->dialect == DIALECT_VAX,
                   .keep_registers = options.keep_registers,
                   .watched = options.watched,
                   .statements_failed = diag->errors > 0};
    flow_link_steps(flow);
    flow_find_routines(flow);
    flow_build_bodies(flow);
    flow_check(flow);
    if (diag->errors)
        return;
    flow_build_threaded(flow);
    flow_trace_registers(flow);
    if (CHECKS_INVARIANTS)
        flow_check_invariants(flow);
}

void flow_free(Flow *flow) {
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        VEC_FREE(&routine->global_names);
        VEC_FREE(&routine->global_labels);
        VEC_FREE(&routine->body);
        VEC_FREE(&routine->callers);
    }
    VEC_FREE(&flow->routines);
    VEC_FREE(&flow->steps);
    VEC_FREE(&flow->resumable);
    VEC_FREE(&flow->threaded);
    VEC_FREE(&flow->spare);
    table_free(&flow->step_at);
    table_free(&flow->routine_at);
    table_free(&flow->entry_at);
    arena_free(&flow->arena);
}

void flow_enter(Body *body) {
    VEC_EACH(node, body)
        node->step->node = node;
}

void flow_make_body(Body *body, Steps *steps) {
    flow_sort_steps(steps);
    VEC_RESERVE(body, steps->count);
    VEC_EACH(step, steps)
        VEC_PUSH(body, (Node){.step = *step});
    flow_enter(body);
}

void flow_refuse(Flow *flow, Step *step, Location where, const char *ident, const char *mend,
                 const char *format, ...) {
    if (step && step->reported)
        return;
    if (step)
        step->reported = true;
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    diag_report(flow->diag, DIAG_ERROR, where, ident, "%s", text);
    diag_hint(flow->diag, "%s, or compile it as it stands with --dialect=vax", mend);
}

void worklist_add(Worklist *list, Routine *routine) {
    if (!routine->queued) {
        routine->queued = true;
        VEC_PUSH(&list->items, routine);
    }
}

Routine *worklist_take(Worklist *list) {
    if (list->head == list->items.count) {
        VEC_FREE(&list->items);
        list->head = 0;
        return NULL;
    }
    Routine *routine = list->items.items[list->head++];
    routine->queued = false;
    return routine;
}
