/* What each instruction reads and writes, and from that the least that a region must load from
 * sb_cpu on the way in and store to it on the way out. */
#include "alpha/lower/plan.h"

#include <string.h>

static const char *const families[] = {
#define INSTRUCTION(name, word, syntax, qualifiers, family) #family,
#include "alpha/instructions.def"
    "privileged", /* ALPHA_RESERVED faults likewise */
};

static bool in_family(const Step *step, const char *family) {
    return strcmp(families[step->opcode], family) == 0;
}

static Flow flow_of(const Step *step) {
    bool links = alpha_register(step->word, SHIFT_RA) != ALPHA_ZERO;
    bool reads_pc = !step->fixup && (step->word & (RA(1) - 1)) == 0;
    switch (step->opcode) {
    case ALPHA_BR: return FLOW_GOTO;
    case ALPHA_BSR: return links && !reads_pc ? FLOW_CALL : FLOW_GOTO;
    case ALPHA_JSR: return links ? FLOW_CALL : FLOW_JUMP;
    case ALPHA_JMP: return FLOW_JUMP;
    case ALPHA_RET:
    case ALPHA_JSR_COROUTINE: return FLOW_RETURN;
    default:
        return in_family(step, "branch")       ? FLOW_BRANCH
               : in_family(step, "pal")        ? FLOW_PAL
               : in_family(step, "privileged") ? FLOW_FAULT
                                               : FLOW_NEXT;
    }
}

static AlphaRegisters field(const Step *step, unsigned shift, bool floating) {
    unsigned number = alpha_register(step->word, shift);
    return number == ALPHA_ZERO ? 0
                                : (AlphaRegisters)1 << (number + (floating ? FIRST_FLOATING : 0));
}

void describe_step(Step *step) {
    step->opcode = (uint16_t)alpha_decode(step->word);
    step->flow = (uint8_t)flow_of(step);
    const char *syntax = step->opcode == ALPHA_RESERVED ? "" : alpha_opcodes[step->opcode].syntax;
    bool is_operate = strpbrk(syntax, "cC") && step->opcode != ALPHA_MF_FPCR;
    bool stores = in_family(step, "store"), conditional = in_family(step, "store_conditional");
    for (; *syntax && *syntax != '|'; syntax++) {
        bool floating = *syntax < 'a';
        if (*syntax == 'a' || *syntax == 'A') {
            bool is_read = is_operate || stores || step->flow == FLOW_BRANCH;
            *(is_read ? &step->reads : &step->writes) |= field(step, SHIFT_RA, floating);
        } else if (*syntax == 'c' || *syntax == 'C') {
            step->writes |= field(step, 0, floating);
        } else if (*syntax != 'd' && *syntax != 'h') {
            step->reads |= field(step, SHIFT_RB, floating);
        }
    }
    if (step->opcode == ALPHA_MT_FPCR)
        step->writes = 0;
    if (step->opcode == ALPHA_MF_FPCR)
        step->writes = field(step, SHIFT_RA, true);
    if (conditional || in_family(step, "select"))
        step->reads |= step->writes;
}

bool step_may_fault(const Step *step) {
    unsigned base = alpha_register(step->word, SHIFT_RB);
    return (in_family(step, "load") || in_family(step, "store") ||
            in_family(step, "store_conditional")) &&
           base != ALPHA_SP;
}

/* The steps that follow with the registers still in SSA form. */
typedef struct Successors {
    Step *steps[2];
    bool leaves; /* some path does not, and stores the dirty registers */
} Successors;

static Successors successors(const Plan *plan, const Region *region, uint32_t index) {
    Step *step = &region->code->steps[index];
    Successors found = {.leaves = step->flow >= FLOW_CALL};
    if (step->flow <= FLOW_BRANCH) {
        found.steps[0] = index + 1 < region->end ? step + 1 : NULL;
        found.leaves = !found.steps[0];
    }
    if (step->flow == FLOW_BRANCH || step->flow == FLOW_GOTO) {
        Step *target = plan_step_at(plan, plan_target(region->code, index));
        found.steps[1] = target && target->region == step->region ? target : NULL;
        found.leaves |= !found.steps[1];
    }
    return found;
}

static bool spread_dirty(const Plan *plan, const Region *region) {
    bool changed = false;
    for (uint32_t i = region->first; i < region->end; i++) {
        const Step *step = &region->code->steps[i];
        Successors next = successors(plan, region, i);
        for (int way = 0; way < 2; way++) {
            if (!next.steps[way])
                continue;
            changed |= next.steps[way] <= step && (dirty_after(step) & ~next.steps[way]->dirty);
            next.steps[way]->dirty |= dirty_after(step);
        }
    }
    return changed;
}

/* Storing a register that may be dirty counts as reading it, since on some paths it is not. */
static bool spread_live(const Plan *plan, const Region *region) {
    bool changed = false;
    for (uint32_t i = region->end; i-- > region->first;) {
        Step *step = &region->code->steps[i];
        Successors next = successors(plan, region, i);
        AlphaRegisters after = next.leaves ? step->dirty : 0;
        for (int way = 0; way < 2; way++)
            after |= next.steps[way] ? next.steps[way]->live : 0;
        AlphaRegisters live =
            step->reads | (after & ~step->writes) | (plan->watched ? step->dirty : 0);
        changed |= live != step->live;
        step->live = live;
    }
    return changed;
}

void trace_registers(const Plan *plan, const Region *region) {
    while (spread_dirty(plan, region))
        continue;
    while (spread_live(plan, region))
        continue;
}
