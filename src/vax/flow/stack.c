/* Follows the depth of the stack through a routine, to learn whether it leaves its return address
 * and its frame alone. */
#include "vax/flow/internal.h"

/* For each register that is given an address on the stack: the displacement from it of the frame,
 * or of the argument count. */
typedef struct Reach {
    int64_t frame[REG_FP], count[REG_FP];
} Reach;

/* Depths are bytes pushed since entry, so the return address lies between depths 0 and -4. */
typedef struct Tracer {
    Flow *flow;
    const Routine *routine;
    int64_t depth;
    bool known, trespasses, looks_up;
    Reach *reach;
} Tracer;

static void note_access(Tracer *tracer, int64_t offset, unsigned size) {
    int64_t start = offset - tracer->depth;
    /* A JSB routine may read what its caller pushed; a CALL routine's frame may not be there. */
    if (tracer->known && start + size > 0 && (tracer->routine->is_call || start < 4))
        tracer->trespasses = true;
    tracer->looks_up |= !tracer->known || start + size > 0;
}

/* A copy of SP could be used to find the return address. */
static void note_escape(Tracer *tracer) {
    tracer->trespasses |= tracer->flow->is_vax && !tracer->routine->is_call;
    tracer->looks_up |= !tracer->routine->is_call;
}

static bool is_sp(const VaxOperand *operand) {
    return operand->mode == MODE_REGISTER && operand->reg == REG_SP;
}

/* Recognises SP moving by a constant. */
static bool trace_adjustment(Tracer *tracer, const Step *step) {
    const VaxOperand *from = step->insn.operands;
    unsigned opcode = step->insn.opcode, count = step_operand_count(step);
    if (count < 2 || !is_sp(&from[count - 1]) || from->value.kind != EXPR_CONSTANT)
        return false;
    bool in_place = from->mode == MODE_VALUE && is_sp(&from[1]);
    if (in_place && (opcode == OP_SUBL2 || opcode == OP_SUBL3))
        tracer->depth += (int32_t)from->value.value;
    else if (in_place && (opcode == OP_ADDL2 || opcode == OP_ADDL3))
        tracer->depth -= (int32_t)from->value.value;
    else if (step->family == FAMILY_move && vax_operand_access(opcode, 0) == 'a' &&
             from->mode == MODE_DISPLACEMENT && from->reg == REG_SP && !from->deferred &&
             from->index == REG_NONE)
        tracer->depth -= from->value.value;
    else
        return false;
    return true;
}

static void trace_operand(Tracer *tracer, const Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    if (operand->mode == MODE_VALUE || operand->mode == MODE_ADDRESS || operand->reg != REG_SP)
        return;
    char access = vax_operand_access(step->insn.opcode, index);
    unsigned size =
        operand->deferred ? 4 : vax_type_size(vax_operand_type(step->insn.opcode, index));
    if (operand->mode == MODE_REGISTER) {
        note_escape(tracer);
        /* Its value shows how large the frames above it are. */
        tracer->looks_up |= access == 'r' && !is_sp(step_destination(step));
        tracer->known &= access == 'r';
        tracer->flow->switches_stacks |= access == 'w';
        return;
    }
    if (operand->mode == MODE_AUTODECREMENT)
        tracer->depth += size;
    bool exact = operand->mode != MODE_DISPLACEMENT || operand->value.kind == EXPR_CONSTANT;
    int64_t offset = operand->mode == MODE_DISPLACEMENT ? operand->value.value : 0;
    bool is_array = !exact || (!operand->deferred && operand->index != REG_NONE);
    if (is_array || (!operand->deferred && access == 'a')) {
        note_escape(tracer);
        tracer->flow->lends_frame = true;
        tracer->looks_up |= is_array || !tracer->known || offset >= tracer->depth;
    } else if (!step_operand_is_push(step, index) || tracer->known) {
        note_access(tracer, offset, size);
    }
    if (operand->mode == MODE_AUTOINCREMENT)
        tracer->depth -= size;
}

/* Whether it gives a register the value of another, plus a constant. */
static bool copies_address(const Step *step) {
    const VaxOperand *from = step->insn.operands;
    return step->family == FAMILY_move && from[1].mode == MODE_REGISTER && from[1].reg < REG_FP &&
           !from->deferred && from->value.kind == EXPR_CONSTANT &&
           from->mode == (vax_operand_access(step->insn.opcode, 0) == 'a' ? MODE_DISPLACEMENT
                                                                          : MODE_REGISTER);
}

static void trace_copy(Tracer *tracer, const Step *step) {
    const VaxOperand *from = step->insn.operands;
    if (!copies_address(step) || !(from->reg == REG_FP || (from->reg == REG_SP && tracer->known)))
        return;
    int64_t frame = (from->reg == REG_SP ? tracer->depth : 0) -
                    (from->mode == MODE_DISPLACEMENT ? from->value.value : 0);
    if (frame < tracer->reach->frame[from[1].reg])
        tracer->reach->frame[from[1].reg] = frame;
}

/* Likewise AP, below which lie the argument count and then the frame. */
static void trace_list_copy(Reach *reach, const Step *step) {
    const VaxOperand *from = step->insn.operands;
    if (!copies_address(step) || from->reg != REG_AP)
        return;
    int64_t count = from->mode == MODE_DISPLACEMENT ? -from->value.value : 0;
    if (count > reach->count[from[1].reg])
        reach->count[from[1].reg] = count;
}

static bool looks_up_by_register(const Step *step, const Reach *reach) {
    for (unsigned i = 0; i < step_operand_count(step); i++) {
        const VaxOperand *operand = &step->insn.operands[i];
        char access = vax_operand_access(step->insn.opcode, i);
        if (operand->mode == MODE_VALUE || operand->mode == MODE_ADDRESS ||
            operand->mode == MODE_REGISTER || operand->reg >= REG_FP ||
            operand->value.kind != EXPR_CONSTANT)
            continue;
        int64_t offset = operand->mode == MODE_AUTODECREMENT ? -4 : operand->value.value;
        bool writes = access != 'r' && !operand->deferred && (access != 'a' || step->uses_pointer);
        bool climbs =
            operand->mode == MODE_AUTOINCREMENT && reach->frame[operand->reg] != INT64_MAX;
        if (climbs || offset >= reach->frame[operand->reg] ||
            offset < reach->count[operand->reg] + (writes ? 4 : 0))
            return true;
    }
    return false;
}

static void trace_step(Tracer *tracer, const Step *step) {
    const VaxOperand *first = step->insn.operands;
    trace_copy(tracer, step);
    if (!trace_adjustment(tracer, step))
        for (unsigned i = 0; i < step_operand_count(step); i++)
            trace_operand(tracer, step, i);
    if (step->family == FAMILY_push) {
        tracer->depth += 4;
    } else if (step->family == FAMILY_pushr || step->family == FAMILY_popr) {
        RegisterSet registers = flow_mask_registers(tracer->flow, step);
        tracer->known &= operand_is_constant(first) && !(registers & REGISTER_BIT(REG_SP));
        tracer->depth += (step->family == FAMILY_pushr ? 4 : -4) * __builtin_popcountll(registers);
    } else if (step->insn.opcode == OP_CALLS) {
        tracer->known &= operand_is_constant(first);
        tracer->depth -= 4 * (uint8_t)first->value.value;
    }
    tracer->known &= tracer->depth > INT32_MIN && tracer->depth < INT32_MAX;
    if (!tracer->routine->is_call && tracer->known)
        tracer->trespasses |= tracer->depth < 0 || (step->control == CONTROL_RSB && tracer->depth);
    else if (step->control == CONTROL_RSB)
        note_escape(tracer);
}

static Tracer trace_node(Flow *flow, const Routine *routine, const Node *node, Reach *reach) {
    Tracer tracer = {flow, routine, node->depth, node->depth != DEPTH_UNKNOWN, false, false, reach};
    if (!tracer.known && node->step->names_stack)
        note_escape(&tracer);
    trace_step(&tracer, node->step);
    return tracer;
}

static void arrive(Steps *pending, Step *step, int32_t depth) {
    Node *node = step->node;
    if (node->reached && (node->depth == depth || node->depth == DEPTH_UNKNOWN))
        return;
    node->depth = node->reached ? DEPTH_UNKNOWN : depth;
    node->reached = true;
    VEC_PUSH(pending, step);
}

const Node *flow_trace_stack(Flow *flow, Routine *routine, bool *looks_up) {
    Steps pending = {0};
    Reach reach;
    for (unsigned number = 0; number < REG_FP; number++) {
        reach.frame[number] = INT64_MAX;
        reach.count[number] = INT64_MIN;
    }
    if (!(routine->writes & REGISTER_BIT(REG_AP)))
        reach.count[REG_AP] = 0;
    if (routine->first)
        arrive(&pending, routine->first, 0);
    while (pending.count) {
        Step *step = VEC_POP(&pending);
        Tracer tracer = trace_node(flow, routine, step->node, &reach);
        trace_list_copy(&reach, step);
        for (uint32_t i = 0; i < step_successor_count(step); i++)
            if (step_successor(step, i))
                arrive(&pending, step_successor(step, i),
                       tracer.known ? (int32_t)tracer.depth : DEPTH_UNKNOWN);
    }
    VEC_FREE(&pending);
    VEC_EACH(node, &routine->body) {
        if (!node->reached)
            continue;
        Tracer tracer = trace_node(flow, routine, node, &reach);
        *looks_up |= tracer.looks_up || looks_up_by_register(node->step, &reach);
        if (tracer.trespasses)
            return node;
    }
    return NULL;
}
