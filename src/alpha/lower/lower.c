/* Lowers a module: its regions, and the ways in for other languages. */
#include "alpha/lower/state.h"

#include <string.h>

void alpha_check_host(const AlphaProgram *program, Diagnostics *diag) {
    VEC_EACH(line, &program->lines) {
        Step step = {0};
        memcpy(&step.word, program->module.psects.items[line->psect]->image.items + line->offset,
               sizeof step.word);
        if (step.word >> SHIFT_OP != 0)
            continue;
        describe_step(&step);
        if (step.flow == FLOW_FAULT && step.opcode != ALPHA_RESERVED)
            diag_report(diag, DIAG_WARNING, (Location){line->source, 0}, "PRIVINSTR",
                        "%s is privileged PALcode, and faults if it is reached",
                        alpha_opcodes[step.opcode].name);
    }
}

/* Lets CALLS, CALLG or C, or else JSB, reach the code at `entry` through the address `value`. */
static Value add_jacket(Native *native, const Expr *value, const Expr *entry, EntryKind kind) {
    Value function = native_plain_function(native, "sb_jacket", native_entry_type(native, kind));
    native_begin(native, function, NULL, (Location){0});
    Value descriptor = value == entry ? ir_constant(native->i32, 0)
                                      : native_expression(native, value, native->i32);
    Value pc = native_expression(native, entry, native->i32);
    if (kind == ENTRY_KIND_CALL)
        CALL_RUNTIME(native, sb_alpha_call, descriptor, pc, LLVMGetParam(function, 0));
    else
        CALL_RUNTIME(native, sb_alpha_jsb, descriptor, pc);
    native_return(native, kind);
    native_add_entry(native, value->psect, (uint32_t)value->value, kind, 0, function);
    return function;
}

static void add_jackets(Native *native, const Plan *plan) {
    const Module *module = &plan->program->module;
    VEC_EACH(slot, &plan->program->procedures) {
        const Symbol *procedure = *slot;
        for (EntryKind kind = ENTRY_KIND_CALL; kind <= ENTRY_KIND_JSB; kind++) {
            Value jacket = add_jacket(native, &procedure->value, &procedure->code->value, kind);
            if (procedure->global && !procedure->weak)
                native_export(native, procedure->name, kind, jacket);
        }
    }
    if (module->has_transfer && plan_step_at(plan, module->transfer))
        add_jacket(native, &module->transfer, &module->transfer, ENTRY_KIND_CALL);
}

static bool needs_spare(const Plan *plan, const Region *region) {
    for (uint32_t i = region->first; (plan->computes_addresses || plan->watched) && i < region->end;
         i++)
        if (!region->code->steps[i].is_entry)
            return true;
    return false;
}

void alpha_lower(Native *native, AlphaProgram *program) {
    Plan plan;
    prepare_linkage(native, program);
    plan_build(&plan, program, native->options.watched);
    Type type = LLVMFunctionType(native->i32, &native->i32, 1, false);
    VEC_EACH(region, &plan.regions)
        region->function =
            native_function(native, arena_format(&native->arena, "%s.alpha", region->name), type);
    VEC_EACH(region, &plan.regions) {
        Lowering lowering = {
            .native = native, .plan = &plan, .region = region, .function = region->function};
        lower_region(lowering);
        if (!needs_spare(&plan, region))
            continue;
        lowering.is_spare = true;
        lowering.function = native_plain_function(
            native, arena_format(&native->arena, "%s.spare", region->name), type);
        lower_region(lowering);
    }
    add_jackets(native, &plan);
    plan_free(&plan);
}
