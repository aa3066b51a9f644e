/* Collects the module's threaded code, and chooses the places in it that an address can reach.
 * Then makes the spare body. */
#include "vax/flow/internal.h"

/* A subroutine that adjusts its return address skips a few instructions, not more. */
enum { LONGEST_SKIP = 4 };
/* Each piece becomes a function, of a size that LLVM handles in linear time. */
enum { SHORTEST_PIECE = 200, LONGEST_PIECE = 600 };

typedef struct Collector {
    Flow *flow;
    Steps found, entries;
    size_t explored;
    bool returns_anywhere, jumps_anywhere;
} Collector;

bool flow_jsb_is_jump(const Flow *flow, const Step *step) {
    return step->control == CONTROL_JSB && flow->is_vax && !step_calls_closed(step);
}

static void visit(Collector *collector, Step *step) {
    if (step && step->visit != collector->flow->visits) {
        step->visit = collector->flow->visits;
        VEC_PUSH(&collector->found, step);
    }
}

static void add_entry(Collector *collector, Step *step) {
    visit(collector, step);
    if (step)
        VEC_PUSH(&collector->entries, step);
}

static Step *physically_next(const Flow *flow, const Step *step) {
    return flow_find(&flow->step_at, step->insn.psect, step->next_offset);
}

/* A jump to a label plus a register may land anywhere in the straight run after the label. */
static void add_run(Collector *collector, const VaxOperand *to) {
    Step *step = to->deferred ? NULL : flow_find_expr(&collector->flow->step_at, &to->value);
    for (; step && !step->in_computed_run; step = step->next) {
        step->in_computed_run = true;
        add_entry(collector, step);
    }
}

static void explore(Collector *collector, Step *step) {
    Flow *flow = collector->flow;
    for (uint32_t i = 0; i < step_successor_count(step); i++)
        visit(collector, step_successor(step, i));
    if (flow_jsb_is_jump(flow, step)) {
        add_entry(collector, step->target);
        collector->returns_anywhere = true;
        Step *after = step->next;
        bool may_skip = !step->callee || step->callee->form == ROUTINE_THREADED;
        for (int i = 0; after && i <= (may_skip ? LONGEST_SKIP : 0);
             i++, after = physically_next(flow, after))
            add_entry(collector, after);
    } else if (step->control == CONTROL_CALL || step->control == CONTROL_JSB) {
        if (!step_calls_closed(step))
            add_entry(collector, step->next);
    } else if (step->control == CONTROL_JUMP && flow->is_vax &&
               !operand_is_direct(step_destination(step))) {
        collector->jumps_anywhere = true;
        add_run(collector, step_destination(step));
    }
}

static void explore_all(Collector *collector) {
    while (collector->explored < collector->found.count)
        explore(collector, collector->found.items[collector->explored++]);
}

/* Computed addresses leave no trace of their destinations. Code that nothing else reaches must be
 * one, and so must code after the arguments of a JSB; and with a computed jump in the module, so
 * may any label be. */
static void add_guessed_entries(Collector *collector) {
    Flow *flow = collector->flow;
    VEC_EACH(each, &flow->steps) {
        Step *step = *each;
        bool follows_arguments =
            each > flow->steps.items && each[-1]->control == CONTROL_JSB && !each[-1]->next;
        if (follows_arguments)
            add_entry(collector, step);
        bool starts_routine = step->home && step->home->first == step;
        if (!starts_routine &&
            (!step->branched_to || (collector->jumps_anywhere && step->labelled)))
            add_entry(collector, step);
    }
}

/* For each node, how many loops a cut just before it would break. The caller frees it. */
static int32_t *count_loops(const Body *body) {
    int32_t *loops = xcalloc(body->count + 1, sizeof *loops);
    VEC_EACH(node, body) {
        const Step *target = node->step->control == CONTROL_JSB ? NULL : node->step->target;
        if (target && target->node < node) {
            loops[target->node - body->items + 1]++;
            loops[node - body->items + 1]--;
        }
    }
    for (size_t i = 1; i <= body->count; i++)
        loops[i] += loops[i - 1];
    return loops;
}

static size_t piece_end(const Body *body, const int32_t *loops, size_t start) {
    size_t best = 0;
    int64_t least = INT64_MAX;
    for (size_t i = start + 1; i <= start + LONGEST_PIECE; i++) {
        if (i == body->count ||
            body->items[i].step->insn.psect != body->items[start].step->insn.psect)
            return i;
        int64_t cost =
            2 * (int64_t)loops[i] + (body->items[i - 1].step->home == body->items[i].step->home);
        if (i >= start + SHORTEST_PIECE && cost <= least) {
            least = cost;
            best = i;
        }
    }
    return best;
}

static void enter_if_outside(const Step *step, const Node *first, const Node *end) {
    if (step && (step->node < first || step->node >= end))
        step->node->is_entry = true;
}

static void mark_crossings(const Flow *flow, const Node *first, const Node *end) {
    for (const Node *node = first; node != end; node++) {
        const Step *step = node->step;
        enter_if_outside(step->next, first, end);
        if (step->control != CONTROL_JSB || flow_jsb_is_jump(flow, step))
            enter_if_outside(step->target, first, end);
        for (uint32_t i = 0; i < step->case_count; i++)
            enter_if_outside(step->cases[i], first, end);
    }
}

static void cut_into_pieces(Flow *flow) {
    Body *body = &flow->threaded;
    int32_t *loops = count_loops(body);
    for (size_t start = 0, end; start < body->count; start = end) {
        end = piece_end(body, loops, start);
        body->items[start].starts_piece = true;
        mark_crossings(flow, body->items + start, body->items + end);
    }
    free(loops);
    VEC_EACH(node, body)
        node->step->has_door = node->is_entry;
}

/* A piece of it is a span of addresses, so that the runtime can find it. */
static void build_spare(Flow *flow) {
    size_t length = 0;
    flow_make_body(&flow->spare, &flow->steps);
    VEC_EACH(node, &flow->spare) {
        node->is_entry = true;
        node->starts_piece = !length || length == LONGEST_PIECE ||
                             node[-1].step->insn.psect != node->step->insn.psect;
        length = node->starts_piece ? 1 : length + 1;
    }
}

void flow_build_threaded(Flow *flow) {
    Collector collector = {.flow = flow};
    flow->visits++;
    VEC_EACH(routine, &flow->routines)
        if ((*routine)->form == ROUTINE_THREADED)
            add_entry(&collector, (*routine)->first);
    VEC_EACH(label, &flow->resumable)
        add_entry(&collector, *label);
    explore_all(&collector);
    for (int round = 0; round < 2 && (collector.returns_anywhere || collector.jumps_anywhere);
         round++) {
        add_guessed_entries(&collector);
        explore_all(&collector);
    }
    flow_make_body(&flow->threaded, &collector.found);
    VEC_EACH(entry, &collector.entries)
        (*entry)->node->is_entry = true;
    cut_into_pieces(flow);
    VEC_FREE(&collector.found);
    VEC_FREE(&collector.entries);
    if (flow->watched)
        build_spare(flow);
}
