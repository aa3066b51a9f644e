/* What may go wrong in an instruction: which memory it cannot vouch for, and what it may signal. */
#include "vax/flow/internal.h"

/* The stack has a guard of this size at least. */
enum { NEAR_THE_STACK = 1 << 15 };

bool flow_is_within_psect(const Expr *place, int64_t offset, int64_t size) {
    return place->kind == EXPR_PSECT && place->value + offset >= 0 &&
           place->value + offset + size <= place->psect->size;
}

/* Whether `size` bytes at `offset` from the operand's base address are certain to be there. */
static bool is_sure(const VaxOperand *operand, int64_t offset, int64_t size, bool writes) {
    const Expr *place = &operand->value;
    if (operand->mode == MODE_VALUE)
        return !writes;
    if (operand->mode == MODE_ADDRESS)
        return flow_is_within_psect(place, offset, size) &&
               (!writes || place->psect->flags & PSECT_WRT);
    return (operand->reg == REG_SP || operand->reg == REG_FP) &&
           (operand->mode != MODE_DISPLACEMENT ||
            (place->kind == EXPR_CONSTANT && llabs(place->value + offset) < NEAR_THE_STACK));
}

static bool only_takes_address(const Step *step) {
    return step->family == FAMILY_move || step->family == FAMILY_push ||
           step->control != CONTROL_NEXT || step->insn.opcode == OP_EVAX_LDAQ;
}

static bool is_fixed_field(const Step *step, unsigned base) {
    const VaxOperand *operand = &step->insn.operands[base];
    return operand_is_constant(operand - 1) &&
           (step->family == FAMILY_branch_on_bit || operand_is_constant(operand - 2));
}

bool flow_operand_is_sure(const Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    char access = vax_operand_access(step->insn.opcode, index);
    int64_t offset = 0, size = vax_type_size(vax_operand_type(step->insn.opcode, index));
    if (operand->deferred || operand->index != REG_NONE || access == 'a' ||
        (access == 'v' && !is_fixed_field(step, index)))
        return false;
    if (access == 'v') {
        bool is_bit = step->family == FAMILY_branch_on_bit;
        int32_t position = (int32_t)operand[is_bit ? -1 : -2].value.value;
        offset = position >> 3;
        size = ((position & 7) + (is_bit ? 1 : (uint8_t)operand[-1].value.value) + 7) / 8;
    }
    return is_sure(operand, offset, size, access != 'r' && step->writes_memory);
}

static void study_operand(Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    char access = vax_operand_access(step->insn.opcode, index);
    if (operand->mode == MODE_REGISTER) {
        step->may_signal |=
            access == 'a' || operand->reg == REG_PC ||
            (access == 'v' &&
             (!is_fixed_field(step, index) || (uint32_t)operand[-1].value.value > 31 ||
              (step->family != FAMILY_branch_on_bit && (uint32_t)operand[-2].value.value > 31)));
        return;
    }
    if (access == 'b' || (operand->mode == MODE_VALUE && access == 'r'))
        return;
    step->may_signal |=
        operand->mode == MODE_VALUE || (access == 'v' && !is_fixed_field(step, index));
    bool only_address = access == 'a' && only_takes_address(step);
    step->uses_memory |= operand->deferred || (!only_address && !step_operand_is_push(step, index));
    if (only_address ? operand->deferred && !is_sure(operand, 0, 4, false)
                     : !flow_operand_is_sure(step, index)) {
        step->may_fault = true;
        step->uses_pointer |= step_operand_argument(step, index) < 0 || operand->deferred;
    }
}

static bool calls_floating_routine(const Step *step) {
    for (unsigned i = 0; i < step_operand_count(step); i++) {
        char type = vax_operand_type(step->insn.opcode, i);
        if (type == 'd' || type == 'g' || type == 'h')
            return true;
    }
    return false;
}

void flow_find_hazards(Step *step) {
    step->uses_memory = step->uses_pointer = step->may_fault = step->may_signal = false;
    for (unsigned i = 0; i < step_operand_count(step); i++)
        study_operand(step, i);
    switch (step->family) {
    case FAMILY_resident_queue: step->uses_memory = step->uses_pointer = true; /* fall through */
    case FAMILY_runtime: step->may_fault = step->may_signal = true; break;
    case FAMILY_float_acb:
    case FAMILY_float_arithmetic:
    case FAMILY_float_to_integer:
    case FAMILY_integer_to_float:
        step->may_fault |= calls_floating_routine(step); /* fall through */
    case FAMILY_float_compare:
    case FAMILY_float_move:
    case FAMILY_adawi:
    case FAMILY_privileged: step->may_signal = true; break;
    case FAMILY_psw:
        step->may_signal |= !operand_is_constant(step->insn.operands) ||
                            (uint16_t)step->insn.operands->value.value > 0xFF;
        break;
    case FAMILY_call: step->may_fault |= !operand_is_direct(step_destination(step)); break;
    case FAMILY_popr: step->uses_memory = true; break;
    default: break;
    }
    step->may_signal |= flow_may_trap(step, false);
}

bool flow_may_trap(const Step *step, bool checks_enables) {
    const VaxOperand *first = step->insn.operands;
    bool overflow = checks_enables || step->insn.flags & INSN_OVERFLOW;
    switch (step->family) {
    case FAMILY_divide:
    case FAMILY_ediv: return overflow || !operand_is_constant(first) || !first->value.value;
    case FAMILY_fault:
    case FAMILY_index:
    case FAMILY_runtime: return true;
    case FAMILY_acb:
    case FAMILY_adawi:
    case FAMILY_add:
    case FAMILY_aob:
    case FAMILY_convert:
    case FAMILY_decrement:
    case FAMILY_float_to_integer:
    case FAMILY_increment:
    case FAMILY_multiply:
    case FAMILY_negate:
    case FAMILY_shift:
    case FAMILY_sob:
    case FAMILY_subtract:
    case FAMILY_with_carry: return overflow;
    default: return false;
    }
}
