/* Finds the entry points: those declared, and in the VAX dialect those that use implies. */
#include "vax/flow/internal.h"

typedef struct Finder {
    Flow *flow;
    Table label_at;
} Finder;

static const char *name_at(Finder *finder, const Expr *place) {
    const Symbol *label = flow_find_expr(&finder->label_at, place);
    return label ? label->name
                 : arena_format(&finder->flow->arena, "%s+%u", place->psect->name,
                                (unsigned)place->value);
}

static Routine *add_routine(Finder *finder, const Expr *place, bool is_call, Location where) {
    Flow *flow = finder->flow;
    Routine *routine = ARENA_NEW(&flow->arena, Routine);
    const Symbol *label = flow_find_expr(&finder->label_at, place);
    *routine = (Routine){
        .name = name_at(finder, place),
        .psect = place->psect,
        .spot = {place->psect->index, (uint32_t)place->value},
        .where = label ? label->definition : where,
        .first = flow_find(&flow->step_at, place->psect, place->value + (is_call ? 2 : 0)),
        .is_call = is_call,
        .mask = is_call ? flow_image_word(place->psect, (uint32_t)place->value) : 0,
    };
    routine->preserved = routine->mask & MASK_REGISTERS;
    table_put(&flow->routine_at, (const char *)&routine->spot, sizeof routine->spot, routine);
    VEC_PUSH(&flow->routines, routine);
    return routine;
}

/* A word of data and then an instruction: how VAX programs wrote entry points before .ENTRY. */
static bool looks_like_entry_mask(Flow *flow, const Expr *place) {
    return place->kind == EXPR_PSECT && !flow_find_expr(&flow->step_at, place) &&
           !flow_find(&flow->step_at, place->psect, place->value + 1) &&
           flow_find(&flow->step_at, place->psect, place->value + 2) &&
           !(flow_image_word(place->psect, (uint32_t)place->value) & MASK_RESERVED);
}

static void index_labels(Finder *finder) {
    VEC_EACH(each, &finder->flow->program->module.symbols) {
        Symbol *symbol = *each;
        if (!symbol->defined || symbol->value.kind != EXPR_PSECT)
            continue;
        Step *step = flow_find_expr(&finder->flow->step_at, &symbol->value);
        if (step)
            step->labelled = true;
        const Symbol *known = flow_find_expr(&finder->label_at, &symbol->value);
        if (known && (known->global || (!known->is_local && !symbol->global)))
            continue;
        Spot *spot = ARENA_NEW(&finder->flow->arena, Spot);
        *spot = (Spot){symbol->value.psect->index, (uint32_t)symbol->value.value};
        table_put(&finder->label_at, (const char *)spot, sizeof *spot, symbol);
    }
}

static void add_declared(Finder *finder) {
    VEC_EACH(entry, &finder->flow->program->entries) {
        Expr place = {EXPR_PSECT, entry->offset, {.psect = entry->psect}};
        if (entry->kind == ENTRY_GLOBAL_LABEL || !(entry->psect->flags & PSECT_REL) ||
            flow_find_expr(&finder->flow->routine_at, &place))
            continue;
        Routine *routine = add_routine(finder, &place, entry->kind == ENTRY_CALL, entry->where);
        routine->declaration = entry;
        routine->where = entry->where;
    }
}

static void link_call(Finder *finder, Step *step) {
    Flow *flow = finder->flow;
    const VaxOperand *to = step_destination(step);
    if (!operand_is_direct(to) || to->value.kind != EXPR_PSECT)
        return;
    bool is_call = step->control == CONTROL_CALL;
    Location where = operand_location(step, to);
    Routine *callee = flow_find_expr(&flow->routine_at, &to->value);
    if (!callee && (is_call ? looks_like_entry_mask(flow, &to->value) : step->target != NULL)) {
        callee = add_routine(finder, &to->value, is_call, where);
        if (!flow->is_vax)
            flow_refuse(flow, step, where, "UNDECLENT",
                        is_call ? "declare it with .ENTRY or .CALL_ENTRY"
                                : "declare it with .JSB_ENTRY",
                        "%s is called but is not declared as an entry point", callee->name);
    }
    if (callee && callee->is_call == is_call) {
        step->callee = callee;
        callee->called_by_calls |= step->insn.opcode == OP_CALLS;
        callee->called_by_callg |= is_call && step->insn.opcode != OP_CALLS;
        callee->is_public |= step->insn.opcode == OP_EVAX_CALLG_64;
        if (step->insn.opcode == OP_EVAX_CALLG_64)
            step->callee = NULL;
    } else if (!step->decoded && (callee || !flow->statements_failed)) {
        diag_report(flow->diag, DIAG_ERROR, where, "BADCALL", "%s to %s, which is %s",
                    vax_opcodes[step->insn.opcode].name, name_at(finder, &to->value),
                    callee && callee->is_call                    ? "a routine for CALLS or CALLG"
                    : flow_find_expr(&flow->step_at, &to->value) ? "code with no entry mask"
                                                                 : "data");
        if (!callee && !flow_find_expr(&flow->step_at, &to->value))
            diag_hint(flow->diag, "code that is generated at run time cannot be compiled");
    }
}

/* Notes that control may arrive at a place from outside. Returns false if it is code that the
 * compiler dialect wants declared. */
static bool expose(Finder *finder, const Expr *place, Location where) {
    Flow *flow = finder->flow;
    Routine *routine = flow_find_expr(&flow->routine_at, place);
    Step *step = flow_find_expr(&flow->step_at, place);
    if (!routine && flow_find_expr(&flow->entry_at, place))
        return true;
    if (!routine && flow->is_vax && (step || looks_like_entry_mask(flow, place)))
        routine = add_routine(finder, place, !step, where);
    if (routine)
        routine->is_public = true;
    return routine || !step;
}

static void expose_stored(Finder *finder, const Expr *expr, Location where) {
    if (expr->kind >= EXPR_NEGATE)
        expose_stored(finder, expr->left, where);
    if (expr->kind >= EXPR_ADD)
        expose_stored(finder, expr->right, where);
    if (expr->kind == EXPR_PSECT && !expose(finder, expr, where))
        flow_refuse(finder->flow, NULL, where, "CODEADDR",
                    "declare it with .JSB_ENTRY or .GLOBAL_LABEL",
                    "the address of code label %s is stored, but it is neither an entry point nor "
                    "a global label",
                    name_at(finder, expr));
}

static void expose_operands(Finder *finder, Step *step) {
    for (unsigned i = 0; i < step_operand_count(step) && !step->decoded; i++) {
        const VaxOperand *operand = &step->insn.operands[i];
        bool transfers = step->control != CONTROL_NEXT && step->control != CONTROL_CASE &&
                         operand == step_destination(step) && operand_is_direct(operand);
        bool takes_address = vax_operand_access(step->insn.opcode, i) == 'a' && !operand->deferred;
        if (!transfers && (takes_address || operand->mode == MODE_VALUE))
            expose_stored(finder, &operand->value, operand_location(step, operand));
    }
}

static void expose_global(Finder *finder, const Symbol *symbol) {
    Flow *flow = finder->flow;
    bool declared = expose(finder, &symbol->value, symbol->definition);
    Routine *routine = flow_find_expr(&flow->routine_at, &symbol->value);
    if (routine && !symbol->weak)
        VEC_PUSH(&routine->global_names, symbol->name);
    if (flow->is_vax)
        return;
    if (!routine && looks_like_entry_mask(flow, &symbol->value))
        declared = ((Step *)flow_find(&flow->step_at, symbol->value.psect, symbol->value.value + 2))
                       ->labelled;
    else if (routine && !routine->declaration)
        declared = false;
    if (!declared)
        flow_refuse(flow, NULL, symbol->definition, "GLOBLABEL",
                    "declare it with .CALL_ENTRY, .JSB_ENTRY or .GLOBAL_LABEL",
                    "global label %s is in code but is not declared as an entry point",
                    symbol->name);
}

static void expose_transfer(Finder *finder) {
    Flow *flow = finder->flow;
    const Module *module = &flow->program->module;
    if (!module->has_transfer || module->transfer.kind == EXPR_SYMBOL)
        return;
    Routine *routine = flow_find_expr(&flow->routine_at, &module->transfer);
    if (!routine && looks_like_entry_mask(flow, &module->transfer)) {
        routine = add_routine(finder, &module->transfer, true, module->transfer_where);
        if (!flow->is_vax)
            flow_refuse(flow, NULL, module->transfer_where, "UNDECLENT", "declare it with .ENTRY",
                        "the program starts at %s, which is not declared as an entry point",
                        routine->name);
    }
    if (routine && routine->is_call)
        routine->is_public = true;
    else if (!flow->statements_failed)
        diag_report(flow->diag, DIAG_ERROR, module->transfer_where, "BADTRANSFER",
                    "the transfer address is not a routine with an entry mask");
}

static void note_linked_mask(Flow *flow, const Psect *psect, const Fixup *fixup) {
    Routine *routine = flow_find(&flow->routine_at, psect, fixup->offset);
    if (!routine || !routine->is_call)
        return;
    routine->has_linked_mask = true;
    const Step *first = routine->first;
    const VaxOperand *to = first && first->control == CONTROL_JUMP ? step_destination(first) : NULL;
    if (to && operand_is_direct(to) && fixup->value.kind == EXPR_MASK &&
        to->value.kind == EXPR_SYMBOL && to->value.symbol == fixup->value.symbol &&
        to->value.value == 2)
        routine->forward = fixup->value.symbol;
}

static int by_address(const void *a, const void *b) {
    return spot_compare((*(Routine *const *)a)->spot, (*(Routine *const *)b)->spot);
}

static void assign_homes(Flow *flow) {
    if (flow->routines.count)
        qsort(flow->routines.items, flow->routines.count, sizeof(Routine *), by_address);
    size_t next = 0;
    Routine *home = NULL;
    VEC_EACH(each, &flow->steps) {
        for (; next < flow->routines.count &&
               spot_compare(flow->routines.items[next]->spot, (*each)->spot) <= 0;
             next++)
            home = flow->routines.items[next];
        (*each)->home = home && home->psect == (*each)->insn.psect ? home : NULL;
    }
}

static void attach_global_labels(Flow *flow) {
    VEC_EACH(entry, &flow->program->entries) {
        if (entry->kind != ENTRY_GLOBAL_LABEL)
            continue;
        Step *step = flow_find(&flow->step_at, entry->psect, entry->offset);
        if (step && step->home) {
            VEC_PUSH(&step->home->global_labels, step);
            VEC_PUSH(&flow->resumable, step);
        } else if (step || !flow->statements_failed) {
            diag_report(flow->diag, DIAG_ERROR, entry->where, "GLOBLABEL",
                        ".GLOBAL_LABEL is outside a routine");
            diag_hint(flow->diag, "it must label an instruction after an entry point directive");
        }
    }
}

void flow_find_routines(Flow *flow) {
    const Module *module = &flow->program->module;
    Finder finder = {flow, {0}};
    index_labels(&finder);
    add_declared(&finder);
    VEC_EACH(step, &flow->steps)
        if ((*step)->control == CONTROL_CALL || (*step)->control == CONTROL_JSB)
            link_call(&finder, *step);
    expose_transfer(&finder);
    VEC_EACH(step, &flow->steps)
        expose_operands(&finder, *step);
    VEC_EACH(psect, &module->psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            if (!fixup->in_instruction)
                expose_stored(&finder, &fixup->value, fixup->where);
    VEC_EACH(symbol, &module->symbols)
        if ((*symbol)->defined && ((*symbol)->global || (*symbol)->weak))
            expose_global(&finder, *symbol);
    VEC_EACH(psect, &module->psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            note_linked_mask(flow, *psect, fixup);
    assign_homes(flow);
    attach_global_labels(flow);
    table_free(&finder.label_at);
}
