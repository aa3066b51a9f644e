/* Finds a module's instructions, the places where control may arrive, and its regions. */
#include "alpha/lower/plan.h"

#include <string.h>

/* LLVM's time grows faster than a function's size, so a long run of code is cut up. It grows much
 * faster with joins: the places that control reaches in more than one way. */
enum { LONG_REGION = 400, LONGEST_REGION = 800, MOST_JOINS = 48 };

Expr plan_target(const Code *code, uint32_t index) {
    const Step *step = &code->steps[index];
    if (step->fixup)
        return step->fixup->value;
    int64_t distance = (int32_t)(step->word << 11) >> 11;
    return (Expr){
        .kind = EXPR_PSECT, .value = 4 * (index + 1 + distance), .psect = (Psect *)code->psect};
}

static Step *word_at(const Plan *plan, Expr address) {
    if (address.kind != EXPR_PSECT || address.value % 4 != 0)
        return NULL;
    const Code *code = &plan->codes[address.psect->index];
    return (uint64_t)address.value / 4 < code->count ? &code->steps[address.value / 4] : NULL;
}

Step *plan_step_at(const Plan *plan, Expr address) {
    Step *step = word_at(plan, address);
    return step && step->is_code ? step : NULL;
}

static Expr place(const Psect *psect, int64_t offset) {
    return (Expr){.kind = EXPR_PSECT, .value = offset, .psect = (Psect *)psect};
}

static void lay_out(Plan *plan) {
    const Module *module = &plan->program->module;
    plan->codes = xcalloc(module->psects.count, sizeof *plan->codes);
    VEC_EACH(slot, &module->psects) {
        const Psect *psect = *slot;
        uint32_t count = psect_holds_code(psect) ? (uint32_t)(psect->image.count / 4) : 0;
        plan->codes[psect->index] = (Code){psect, xcalloc(count + 1, sizeof(Step)), count};
        VEC_EACH(fixup, &psect->fixups)
            if (fixup->in_instruction)
                word_at(plan, place(psect, fixup->offset))->fixup = fixup;
    }
}

/* In a MIX psect, data that control reaches is code too. */
static void find_code_from(Plan *plan, Expr start) {
    VEC(Expr) waiting = {0};
    for (Expr at = start;; at = VEC_POP(&waiting)) {
        for (Step *step; (step = word_at(plan, at)) && !step->is_code; at.value += 4) {
            step->is_code = true;
            memcpy(&step->word, at.psect->image.items + at.value, sizeof step->word);
            describe_step(step);
            if (is_direct(step))
                VEC_PUSH(&waiting,
                         plan_target(&plan->codes[at.psect->index], (uint32_t)at.value / 4));
            if (!goes_on(step))
                break;
        }
        if (waiting.count == 0)
            break;
    }
    VEC_FREE(&waiting);
}

/* A little data among instructions may be arguments that a callee steps over, or more code. */
static void find_code_between(Plan *plan, Expr end, uint32_t start) {
    enum { LONGEST_GAP = 256 };
    for (int64_t offset = start; offset < end.value && end.value - start <= LONGEST_GAP;
         offset += 4)
        find_code_from(plan, place(end.psect, offset));
}

static void find_code(Plan *plan) {
    const AlphaProgram *program = plan->program;
    VEC_EACH(line, &program->lines) {
        Expr at = place(program->module.psects.items[line->psect], line->offset);
        find_code_from(plan, at);
        word_at(plan, at)->line = line->source;
        if (line > program->lines.items && line[-1].psect == line->psect)
            find_code_between(plan, at, line[-1].offset + 4);
    }
    VEC_EACH(procedure, &program->procedures) {
        find_code_from(plan, (*procedure)->code->value);
        Step *step = plan_step_at(plan, (*procedure)->code->value);
        if (step && !step->label) {
            step->label = *procedure;
            step->starts_region = true;
        }
    }
    VEC_EACH(slot, &program->module.symbols) {
        if ((*slot)->is_label && ((*slot)->mentions > 0 || (*slot)->global))
            find_code_from(plan, (*slot)->value);
        Step *step = (*slot)->is_label ? plan_step_at(plan, (*slot)->value) : NULL;
        if (step && (!step->label || step->label->is_local))
            step->label = *slot;
    }
}

static void mark_blocks(Plan *plan, const Code *code) {
    for (uint32_t i = 0; i < code->count; i++) {
        Step *step = &code->steps[i];
        if (!step->is_code)
            continue;
        step->starts_region |= i == 0 || !step[-1].is_code;
        step[1].is_leader |= step->flow != FLOW_NEXT;
        Step *target = is_direct(step) ? plan_step_at(plan, plan_target(code, i)) : NULL;
        if (target) {
            target->is_leader = target->is_target = true;
            target->starts_region |= step->flow == FLOW_CALL;
        }
    }
}

static bool has_handler(const Plan *plan, const Symbol *procedure) {
    const Expr *descriptor = &procedure->value;
    if ((size_t)descriptor->value >= descriptor->psect->image.count)
        return false;
    unsigned flags = descriptor->psect->image.items[descriptor->value];
    return ((flags & PDSC_KIND) == PDSC_KIND_STACK || (flags & PDSC_KIND) == PDSC_KIND_REGISTER) &&
           ((flags & PDSC_HANDLER_VALID) || plan->calls_establish);
}

/* A region that is only a further piece of its routine keeps the routine's name. */
static void begin_region(Plan *plan, const Code *code, uint32_t index) {
    const Step *step = &code->steps[index];
    Region region = {.code = code, .name = code->psect->name};
    if (plan->regions.count > 0 && VEC_LAST(&plan->regions).code == code)
        region = VEC_LAST(&plan->regions);
    region.first = index;
    region.establisher = NULL;
    region.where = (Location){step->line, 0};
    if (step->starts_region && step->label && !step->label->is_local)
        region.name = step->label->name;
    if (step->label && step->label->code) {
        region.is_guarded = has_handler(plan, step->label);
        region.establisher = region.is_guarded ? step->label : NULL;
    }
    VEC_PUSH(&plan->regions, region);
}

static void divide(Plan *plan, const Code *code) {
    for (uint32_t i = 0, size = 0, joins = 0; i < code->count; i++, size++) {
        Step *step = &code->steps[i];
        if (!step->is_code)
            continue;
        bool named = step->label && !step->label->is_local;
        joins += (i > 0 && step[-1].flow <= FLOW_BRANCH) + step->is_target + step->is_entry > 1;
        if (step->starts_region || size >= LONGEST_REGION || joins > MOST_JOINS ||
            (size >= LONG_REGION && (named || !goes_on(step - 1)))) {
            begin_region(plan, code, i);
            step->is_entry = true;
            size = joins = 0;
        }
        step->region = (uint32_t)plan->regions.count - 1;
        VEC_LAST(&plan->regions).end = i + 1;
    }
}

static void mark_entry(const Plan *plan, Expr address) {
    Step *step = plan_step_at(plan, address);
    if (step)
        step->is_entry = true;
}

static bool is_arithmetic(const Step *step) {
    if (step->opcode == ALPHA_LDA)
        return (uint16_t)step->word != 0;
    return step->opcode >= ALPHA_ADDL && step->opcode <= ALPHA_S8SUBQ &&
           alpha_register(step->word, SHIFT_RA) != ALPHA_ZERO;
}

/* Follows a jump's register back a little way, to see whether it was computed or merely loaded. */
static bool jumps_to_sum(const Region *region, uint32_t index) {
    enum { LOOK_BACK = 64 };
    AlphaRegisters wanted = region->code->steps[index].reads;
    for (uint32_t i = index; i-- > region->first && index - i < LOOK_BACK;) {
        const Step *step = &region->code->steps[i];
        if (!(step->writes & wanted))
            continue;
        if (is_arithmetic(step))
            return true;
        wanted = (wanted & ~step->writes) | (step->word >> SHIFT_OP == 0x11 ? step->reads : 0);
    }
    return false;
}

/* Every cycle has a branch that does not go forward, a jump whose end is not known, or a call.
 * Without ASTs, a safe point matters only to a loop that is waiting. */
static void mark_safe_points(const Plan *plan, const Code *code, uint32_t index, Step *target) {
    Step *step = &code->steps[index];
    if (step->flow == FLOW_CALL) {
        step->polls |= plan->watched;
    } else if (target) {
        const Code *there = plan->regions.items[target->region].code;
        target->polls |= there != code || target <= step;
    } else {
        step->polls |= step->flow == FLOW_JUMP || is_direct(step);
    }
}

static void mark_entries(Plan *plan, const Region *region) {
    const AlphaRegisters return_address = (AlphaRegisters)1 << ALPHA_RA;
    Step *steps = region->code->steps;
    for (uint32_t i = region->first; i < region->end; i++) {
        Step *step = &steps[i], *target = NULL;
        bool transfers = step->flow >= FLOW_GOTO && step->flow <= FLOW_RETURN;
        if (is_direct(step))
            target = plan_step_at(plan, plan_target(region->code, i));
        if (target && target->region != step->region)
            target->is_entry = true;
        mark_safe_points(plan, region->code, i, target);
        step->may_fault = plan->watched && step_may_fault(step);
        /* A return point, or code that nothing names, such as a table of branches. */
        step[1].is_entry |= step->flow == FLOW_PAL ||
                            (transfers && (step->writes ? target != step + 1 : !step[1].label));
        plan->computes_addresses |= (transfers && !is_direct(step) && jumps_to_sum(region, i)) ||
                                    (is_arithmetic(step) && (step->reads & return_address));
    }
}

static void mark_stored_addresses(Plan *plan) {
    const Module *module = &plan->program->module;
    VEC_EACH(psect, &module->psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            mark_entry(plan, fixup->value);
    VEC_EACH(symbol, &module->symbols)
        if ((*symbol)->global || ((*symbol)->is_label && (*symbol)->mentions > 0))
            mark_entry(plan, (*symbol)->value);
    if (module->has_transfer)
        mark_entry(plan, module->transfer);
}

void plan_build(Plan *plan, const AlphaProgram *program, bool watched) {
    *plan = (Plan){.program = program, .watched = watched};
    VEC_EACH(symbol, &program->module.symbols)
        plan->calls_establish |= strcmp((*symbol)->name, "LIB$ESTABLISH") == 0;
    lay_out(plan);
    find_code(plan);
    for (size_t i = 0; i < program->module.psects.count; i++)
        mark_blocks(plan, &plan->codes[i]);
    mark_stored_addresses(plan);
    for (size_t i = 0; i < program->module.psects.count; i++)
        divide(plan, &plan->codes[i]);
    VEC_EACH(region, &plan->regions)
        mark_entries(plan, region);
    VEC_EACH(region, &plan->regions)
        trace_registers(plan, region);
}

static void note_value(Survey *survey, const Table *descriptors, const Expr *value) {
    int64_t key[] = {value->kind == EXPR_PSECT ? (int64_t)value->psect->index : -1, value->value};
    survey->takes_routine |= table_get(descriptors, (const char *)key, sizeof key) != NULL;
    survey_note_value(survey, value);
}

/* The linkage pair of an external is there to be called. */
static bool is_in_pair(const Psect *psect, const Fixup *fixup) {
    return fixup->kind == FIXUP_LINKAGE ||
           (fixup > psect->fixups.items && fixup[-1].kind == FIXUP_LINKAGE &&
            fixup[-1].offset + 8 == fixup->offset);
}

void alpha_survey(const AlphaProgram *program, Survey *survey) {
    Table descriptors = {0};
    int64_t(*keys)[2] = xcalloc(program->procedures.count + 1, sizeof *keys), (*key)[2] = keys;
    survey_note_module(survey, &program->module);
    survey->is_wide = true;
    VEC_EACH(each, &program->procedures) {
        Symbol *procedure = *each;
        survey->watches |= has_handler(&(Plan){0}, procedure);
        if (procedure->global)
            survey_note_routine(survey, procedure->name);
        (*key)[0] = procedure->value.psect->index;
        (*key)[1] = procedure->value.value;
        table_put(&descriptors, (const char *)*key++, sizeof *key, procedure);
    }
    VEC_EACH(psect, &program->module.psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            if (!is_in_pair(*psect, fixup))
                note_value(survey, &descriptors, &fixup->value);
    table_free(&descriptors);
    free(keys);
}

void plan_free(Plan *plan) {
    for (size_t i = 0; i < plan->program->module.psects.count; i++)
        free(plan->codes[i].steps);
    free(plan->codes);
    VEC_FREE(&plan->regions);
}
