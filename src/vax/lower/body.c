/* Walks the instructions of one function in order of address, joining them into blocks. */
#include "vax/lower/internal.h"

static void (*const families[])(Lower *) = {
#define FAMILY(name, control, flags) lower_##name,
#include "vax/families.def"
};

void lower_begin(Lower *lower, Routine *routine, Node *first, Node *end) {
    *lower = (Lower){.native = lower->native,
                     .flow = lower->flow,
                     .word = lower->word,
                     .routine = routine,
                     .first = first,
                     .end = end,
                     .is_spare = lower->is_spare,
                     .is_exact = lower->flow->watched && first &&
                                 !(routine && routine->form == ROUTINE_CLOSED),
                     .defers_pushes = routine && !lower->flow->keep_registers};
    for (Node *node = first; node != end; node++) {
        const Step *step = node->step;
        node->block = NULL;
        lower->uses_stack |= step->names_stack || (step->callee && step->callee != routine);
        if (!lower->is_spare && lower->native->options.optimize)
            lower->twinned |= lower_real_registers(step);
    }
}

Value lower_address(Lower *lower, uint32_t offset) {
    Native *native = lower->native;
    return ir_address(native, native_image_pointer(native, lower->step->insn.psect, offset),
                      native->i32);
}

static bool is_here(const Lower *lower, const Step *step) {
    return step && step->node >= lower->first && step->node < lower->end;
}

Block lower_node_block(Lower *lower, Node *node) {
    if (!node->block)
        node->block = native_block(lower->native);
    return node->block;
}

/* Spare code hands control back wherever faster code can take it. */
static bool stays_here(const Lower *lower, const Step *target) {
    return is_here(lower, target) &&
           !(lower->is_spare && (target->has_door || lower->step->control == CONTROL_JSB));
}

void lower_go(Lower *lower, const Step *target, Value address) {
    Native *native = lower->native;
    lower_flush_pushes(lower);
    if (!lower->routine && (!target || target->node->is_entry))
        lower_catch_up(lower, target ? target->node->live_in : lower->node->live_out);
    if (stays_here(lower, target)) {
        LLVMBuildBr(native->builder, lower_node_block(lower, target->node));
    } else if (target) {
        Value pointer = native_image_pointer(native, target->insn.psect, target->insn.offset);
        lower_leave(lower, ir_address(native, pointer, native->i32));
    } else if (!lower->routine) {
        lower_leave(lower, address);
    } else {
        if (lower->is_exact)
            lower_catch_up(lower, 0);
        native_call(native, lower->is_exact ? RUNTIME_sb_divert : RUNTIME_sb_no_code,
                    VALUES(address));
        LLVMBuildUnreachable(native->builder);
    }
}

void lower_branch_if(Lower *lower, Value condition) {
    Native *native = lower->native;
    const Step *step = lower->step;
    lower_flush_pushes(lower);
    if (lower->trap)
        lower_signal_traps(lower,
                           ir_select(native, condition, lower_value(lower, lower_last(lower)),
                                     lower_address(lower, step->next_offset)));
    bool direct = is_here(lower, step->target) && !step->target->node->is_entry;
    Block on = native_block(native);
    Block taken = direct ? lower_node_block(lower, step->target->node) : native_block(native);
    if (step->insn.flags & INSN_LIKELY)
        native_branch_likely(native, condition, taken, on);
    else if (step->insn.flags & INSN_UNLIKELY)
        native_branch_likely(native, ir_not(native, condition), on, taken);
    else
        LLVMBuildCondBr(native->builder, condition, taken, on);
    if (!direct) {
        ir_continue_at(native, taken);
        lower_go(lower, step->target, lower_value(lower, lower_last(lower)));
    }
    ir_continue_at(native, on);
}

static bool falls_into_next(const Lower *lower, const Node *node) {
    return node + 1 < lower->end && node->step->next == node[1].step &&
           (lower->routine || !flow_jsb_is_jump(lower->flow, node->step));
}

/* An instruction needs a block of its own unless only the one before it leads to it. */
static void mark_blocks(Lower *lower) {
    for (Node *node = lower->first; node != lower->end; node++) {
        const Step *step = node->step;
        if (node == lower->first || node->is_entry || !falls_into_next(lower, node - 1))
            lower_node_block(lower, node);
        if (!falls_into_next(lower, node) && is_here(lower, step->next))
            lower_node_block(lower, step->next->node);
        bool calls = step->control == CONTROL_JSB &&
                     (lower->routine || !flow_jsb_is_jump(lower->flow, step));
        if (!calls && is_here(lower, step->target))
            lower_node_block(lower, step->target->node);
        for (uint32_t i = 0; i < step->case_count; i++)
            if (is_here(lower, step->cases[i]))
                lower_node_block(lower, step->cases[i]->node);
    }
}

static bool block_is_open(const Lower *lower) {
    return !LLVMGetBasicBlockTerminator(LLVMGetInsertBlock(lower->native->builder));
}

/* Whether the instruction might read or write what has been pushed and not yet stored. */
static bool needs_pushes(const Lower *lower) {
    const Step *step = lower->step;
    const Routine *routine = lower->routine;
    bool trusts_ap = routine && routine->is_call && !(routine->writes & REGISTER_BIT(REG_AP));
    return step->names_stack || step->uses_pointer || (step->may_fault && !trusts_ap) ||
           (step->uses_memory && lower->flow->switches_stacks) ||
           (lower->is_exact && (step->may_fault || step->may_signal)) ||
           (step->control != CONTROL_NEXT && step->insn.opcode != OP_CALLS);
}

static void begin_node(Lower *lower, Node *node) {
    Native *native = lower->native;
    lower->node = node;
    lower->step = node->step;
    lower->opcode = node->step->insn.opcode;
    lower->stepped = 0;
    lower->trap = NULL;
    if (node->block) {
        LLVMMoveBasicBlockAfter(node->block, LLVMGetInsertBlock(native->builder));
        ir_continue_at(native, node->block);
    }
    if (!lower->routine)
        lower_name_routine(lower);
    bool uses_sp = !lower->is_spare || node->step->moves_stack || node->step->names_stack;
    native_locate_prologue(native);
    if (node->is_entry)
        lower_reload(lower, node->live_in | (uses_sp ? REGISTER_BIT(REG_SP) : 0));
    native_locate(native, node->step->insn.where);
}

/* A program that sets FP may be leaving frames for good. */
static void note_moved_frame(Lower *lower, Value old_fp, Value next) {
    lower_catch_up(lower, lower->node->live_out);
    CALL_RUNTIME(lower->native, sb_frame_moved, old_fp, next);
}

static void lower_node(Lower *lower, Node *node) {
    Native *native = lower->native;
    const Step *step = node->step;
    begin_node(lower, node);
    if (needs_pushes(lower))
        lower_flush_pushes(lower);
    lower_prepare(lower);
    Value old_fp = step->writes & REGISTER_BIT(REG_FP) && step->control == CONTROL_NEXT
                       ? ir_address(native, lower_cpu_load(lower, REG_FP), native->i32)
                       : NULL;
    lower_operands(lower);
    families[step->family](lower);
    if (!block_is_open(lower))
        return;
    Value next = lower_address(lower, step->next ? step->next->insn.offset : step->next_offset);
    lower_signal_traps(lower, next);
    if (old_fp)
        note_moved_frame(lower, old_fp, next);
    if (!falls_into_next(lower, node) || node[1].block)
        lower_go(lower, step->next, next);
}

void lower_nodes(Lower *lower) {
    mark_blocks(lower);
    for (Node *node = lower->first; node != lower->end; node++)
        lower_node(lower, node);
}
