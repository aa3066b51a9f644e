/* Tells the survey of the whole program what this module does that bears on being watched. */
#include "vax/flow/internal.h"

static bool is_call_target(const Step *step, const VaxOperand *operand) {
    return (step->control == CONTROL_CALL || step->control == CONTROL_JSB) &&
           operand == step_destination(step) && operand_is_direct(operand);
}

static void note_value(const Flow *flow, Survey *survey, const Expr *value) {
    const Routine *routine = flow_find_expr(&flow->routine_at, value);
    survey->takes_routine |= routine && routine->is_call;
    survey_note_value(survey, value);
}

void flow_survey(const Flow *flow, Survey *survey) {
    const Module *module = &flow->program->module;
    survey_note_module(survey, module);
    survey->watches |= flow->watches;
    survey->calls_back |= flow->lends_frame;
    survey->is_wide |= flow->wide;
    survey->sets_enables |= flow->sets_psw;
    VEC_EACH(routine, &flow->routines)
        if ((*routine)->is_call)
            VEC_EACH(name, &(*routine)->global_names)
                survey_note_routine(survey, *name);
    VEC_EACH(step, &flow->steps) {
        for (unsigned i = 0; i < step_operand_count(*step); i++) {
            const VaxOperand *operand = &(*step)->insn.operands[i];
            if (!is_call_target(*step, operand))
                note_value(flow, survey, &operand->value);
        }
    }
    VEC_EACH(place, &module->measured)
        note_value(flow, survey, place);
    VEC_EACH(psect, &module->psects)
        VEC_EACH(fixup, &(*psect)->fixups)
            if (!fixup->in_instruction)
                note_value(flow, survey, &fixup->value);
}
