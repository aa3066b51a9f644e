/* Makes a Step of each instruction and joins it to those that can follow it. */
#include "vax/flow/internal.h"

/* The greatest alignment that .ALIGN can ask for. */
enum { LONGEST_PADDING = 512, OPCODE_NOP = 1 };

uint16_t flow_image_word(const Psect *psect, uint32_t offset) {
    unsigned low = offset < psect->image.count ? psect->image.items[offset] : 0;
    unsigned high = offset + 1 < psect->image.count ? psect->image.items[offset + 1] : 0;
    return (uint16_t)(high << 8 | low);
}

static int by_address(const void *a, const void *b) {
    return spot_compare((*(Step *const *)a)->spot, (*(Step *const *)b)->spot);
}

void flow_sort_steps(Steps *steps) {
    if (steps->count)
        qsort(steps->items, steps->count, sizeof *steps->items, by_address);
}

/* A later instruction at the same place replaces an earlier one, as its bytes do. */
static Step *add_step(Flow *flow, const VaxInstruction *insn) {
    Step *step = flow_find(&flow->step_at, insn->psect, insn->offset);
    if (!step) {
        step = ARENA_NEW(&flow->arena, Step);
        step->spot = (Spot){insn->psect->index, insn->offset};
        table_put(&flow->step_at, (const char *)&step->spot, sizeof step->spot, step);
        VEC_PUSH(&flow->steps, step);
    }
    step->insn = *insn;
    flow_describe_step(flow, step);
    flow_find_hazards(step);
    return step;
}

/* The instruction that control finds at a place, which a VAX program may have written as data. */
static Step *step_reached(Flow *flow, Psect *psect, int64_t offset, const Step *from, bool decode) {
    Step *step = flow_find(&flow->step_at, psect, offset);
    VaxInstruction insn;
    if (step || !decode || !flow->is_vax || flow->statements_failed || offset < 0 ||
        offset >= (int64_t)psect->image.count || flow_find(&flow->entry_at, psect, offset) ||
        !vax_decode(flow->program, psect, (uint32_t)offset, &insn) || insn.opcode == OP_HALT)
        return step;
    insn.where = from->insn.where;
    step = add_step(flow, &insn);
    step->decoded = true;
    return step;
}

/* The compiler ignores .ALIGN in code, so control passes over its padding. */
static Step *step_after_padding(Flow *flow, Psect *psect, uint32_t offset) {
    for (uint32_t end = offset + LONGEST_PADDING; offset < end && offset < psect->size; offset++) {
        Step *step = flow_find(&flow->step_at, psect, offset);
        if (step || flow_find(&flow->entry_at, psect, offset) ||
            (uint8_t)flow_image_word(psect, offset) > OPCODE_NOP)
            return step;
    }
    return NULL;
}

/* Without a constant limit, the table ends where code begins. */
static uint32_t count_cases(Flow *flow, const Step *step) {
    const VaxOperand *limit = &step->insn.operands[2];
    Psect *psect = step->insn.psect;
    uint64_t most = UINT32_MAX;
    if (operand_is_constant(limit))
        most = 1 + ((uint64_t)limit->value.value &
                    ((1ULL << 8 * vax_type_size(vax_operand_type(step->insn.opcode, 2))) - 1));
    uint32_t count = 0;
    for (uint32_t at = step->next_offset; count < most && at + 2 <= psect->size; at += 2, count++)
        if (flow_find(&flow->step_at, psect, at) || flow_find(&flow->entry_at, psect, at))
            break;
    return count;
}

static void link_cases(Flow *flow, Step *step) {
    uint32_t table = step->next_offset;
    step->case_count = count_cases(flow, step);
    step->cases = ARENA_ARRAY(&flow->arena, Step *, step->case_count);
    for (uint32_t i = 0; i < step->case_count; i++) {
        int16_t displacement = (int16_t)flow_image_word(step->insn.psect, table + 2 * i);
        step->cases[i] =
            step_reached(flow, step->insn.psect, (int64_t)table + displacement, step, false);
        if (step->cases[i])
            step->cases[i]->branched_to = true;
    }
    step->next_offset += 2 * step->case_count;
}

static void link_step(Flow *flow, Step *step) {
    Control control = step->control;
    step->next_offset = step->insn.offset + step->insn.size;
    if (control == CONTROL_CASE)
        link_cases(flow, step);
    if (control == CONTROL_BRANCH || control == CONTROL_JUMP || control == CONTROL_JSB) {
        const VaxOperand *to = step_destination(step);
        if (operand_is_direct(to) && to->value.kind == EXPR_PSECT)
            step->target = step_reached(flow, to->value.psect, to->value.value, step, true);
        if (step->target)
            step->target->branched_to = true;
    }
    if (!step_goes_on(step))
        return;
    /* What follows a call may be its arguments, or data after a call that never returns. */
    bool is_call = control == CONTROL_CALL || control == CONTROL_JSB;
    step->next = step_reached(flow, step->insn.psect, step->next_offset, step, !is_call);
    if (!step->next && !flow->is_vax)
        step->next = step_after_padding(flow, step->insn.psect, step->next_offset);
    if (step->next)
        step->next->branched_to = true;
}

uint32_t step_successor_count(const Step *step) {
    return 2 + step->case_count;
}

Step *step_successor(const Step *step, uint32_t index) {
    if (index >= 2)
        return step->cases[index - 2];
    return index == 0 ? step->next : step->control == CONTROL_JSB ? NULL : step->target;
}

bool flow_sets_trap_enables(const Step *step) {
    const VaxOperand *bits = step->insn.operands;
    return step->family == FAMILY_psw &&
           (!operand_is_constant(bits) || bits->value.value & PSW_ENABLES);
}

static void survey(Flow *flow) {
    VEC_EACH(insn, &flow->program->instructions) {
        flow->wide |= insn->opcode >= OP_EVAX_SEXTB || insn->flags & INSN_QUADWORD;
        for (unsigned i = 0; i < vax_opcodes[insn->opcode].operand_count; i++) {
            const VaxOperand *operand = &insn->operands[i];
            bool has_base = operand->mode != MODE_VALUE && operand->mode != MODE_ADDRESS;
            flow->names_r12 |= (has_base && operand->reg == 12) || operand->index == 12;
        }
    }
    VEC_EACH(entry, &flow->program->entries) {
        flow->wide |= entry->quad_args;
        Spot *spot = ARENA_NEW(&flow->arena, Spot);
        *spot = (Spot){entry->psect->index, entry->offset};
        table_put(&flow->entry_at, (const char *)spot, sizeof *spot, entry);
    }
}

void flow_link_steps(Flow *flow) {
    survey(flow);
    VEC_EACH(insn, &flow->program->instructions)
        if (insn->psect->flags & PSECT_REL)
            add_step(flow, insn);
    for (size_t i = 0; i < flow->steps.count; i++)
        link_step(flow, flow->steps.items[i]);
    flow_sort_steps(&flow->steps);
    flow_find_safe_points(flow);
    VEC_EACH(step, &flow->steps)
        flow->sets_psw |= flow_sets_trap_enables(*step);
    VEC_EACH(note, &flow->program->register_notes) {
        Step *step = flow_find(&flow->step_at, note->psect, note->offset);
        if (step)
            step->declared_writes |= note->written;
    }
}
