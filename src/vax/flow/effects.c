/* What one instruction reads and writes. */
#include "vax/flow/internal.h"

#define N REGISTER_BIT(FLAG_N)
#define Z REGISTER_BIT(FLAG_Z)
#define V REGISTER_BIT(FLAG_V)
#define C REGISTER_BIT(FLAG_C)
#define SETS_NONE 0
#define SETS_NZV (N | Z | V)
#define SETS_NZVC ALL_FLAGS

static const struct {
    Control control;
    RegisterSet flags;
} families[] = {
#define FAMILY(name, control, flags) {CONTROL_##control, SETS_##flags},
#include "vax/families.def"
};

static const Family family_of[OP_COUNT] = {
#define INSTRUCTION(name, code, operands, family) FAMILY_##family,
#include "vax/instructions.def"
};

unsigned flow_next_register(const Flow *flow, unsigned number) {
    if (number == 11 && !flow->names_r12)
        return REG_AP;
    return number == 31 || number == REG_PC ? number : number + 1;
}

unsigned flow_mask_register(const Flow *flow, unsigned bit) {
    if (bit == 12 && !flow->names_r12)
        return REG_AP;
    return bit > 12 && flow->is_vax ? REG_AP + bit - 12 : bit;
}

RegisterSet flow_result_registers(unsigned opcode) {
    switch (opcode) {
    case OP_EVAX_REMQHILR:
    case OP_EVAX_REMQTILR:
    case OP_EVAX_REMQHIQR:
    case OP_EVAX_REMQTIQR:
    case OP_LOCC:
    case OP_SKPC: return 0x03;
    case OP_ADDP4:
    case OP_SUBP4:
    case OP_ASHP:
    case OP_CMPP3:
    case OP_CMPP4:
    case OP_CVTLP:
    case OP_CVTPL:
    case OP_CVTPS:
    case OP_CVTPT:
    case OP_CVTSP:
    case OP_CVTTP:
    case OP_MOVP:
    case OP_CMPC3:
    case OP_CMPC5:
    case OP_SCANC:
    case OP_SPANC:
    case OP_MATCHC:
    case OP_CRC:
    case OP_POLYF: return 0x0F;
    case OP_ADDP6:
    case OP_SUBP6:
    case OP_MULP:
    case OP_DIVP:
    case OP_EDITPC:
    case OP_MOVC3:
    case OP_MOVC5:
    case OP_MOVTC:
    case OP_MOVTUC:
    case OP_POLYD:
    case OP_POLYG:
    case OP_POLYH: return 0x3F;
    default: return 0;
    }
}

static RegisterSet flags_read(unsigned opcode) {
    switch (opcode) {
    case OP_BNEQ:
    case OP_BEQL: return Z;
    case OP_BGTR:
    case OP_BLEQ: return N | Z;
    case OP_BGEQ:
    case OP_BLSS: return N;
    case OP_BGTRU:
    case OP_BLEQU: return C | Z;
    case OP_BVC:
    case OP_BVS: return V;
    case OP_BGEQU:
    case OP_BLSSU:
    case OP_ADWC:
    case OP_SBWC: return C;
    case OP_MOVPSL:
    case OP_BISPSW:
    case OP_BICPSW: return ALL_FLAGS;
    default: return 0;
    }
}

static bool keeps_carry(unsigned opcode) {
    return opcode == OP_MOVF || opcode == OP_MOVD || opcode == OP_MOVG || opcode == OP_MOVH ||
           opcode == OP_MOVP || opcode == OP_PROBER || opcode == OP_PROBEW;
}

bool flow_field_spans_registers(const Step *step, unsigned base) {
    if (step->family == FAMILY_branch_on_bit)
        return false;
    const VaxOperand *position = &step->insn.operands[base - 2], *size = position + 1;
    if (!operand_is_constant(size))
        return !operand_is_constant(position) || position->value.value;
    uint64_t last = operand_is_constant(position) ? (uint32_t)position->value.value : 31;
    return last + (uint8_t)size->value.value > 32;
}

static bool changes_field(unsigned opcode) {
    return opcode == OP_INSV ||
           (family_of[opcode] == FAMILY_branch_on_bit && opcode != OP_BBS && opcode != OP_BBC);
}

static void describe_register_operand(Flow *flow, Step *step, unsigned index) {
    char access = vax_operand_access(step->insn.opcode, index);
    char type = vax_operand_type(step->insn.opcode, index);
    unsigned size = type == 'x' ? 4 : vax_type_size(type);
    if (access == 'v') {
        size = flow_field_spans_registers(step, index) ? 8 : 4;
        access = changes_field(step->insn.opcode) ? 'm' : 'r';
    }
    RegisterSet registers = 0;
    unsigned number = step->insn.operands[index].reg;
    for (unsigned done = 0; done < size; done += 4, number = flow_next_register(flow, number))
        registers |= REGISTER_BIT(number);
    bool may_not_write = step->insn.opcode == OP_REMQHI || step->insn.opcode == OP_REMQTI;
    if (access != 'w' || size < 4 || may_not_write)
        step->reads |= registers;
    if (access == 'w' || access == 'm')
        step->writes |= registers;
    step->names_stack |= (registers & (REGISTER_BIT(REG_SP) | REGISTER_BIT(REG_FP))) != 0;
}

static void describe_memory_operand(Step *step, unsigned index) {
    const VaxOperand *operand = &step->insn.operands[index];
    char access = vax_operand_access(step->insn.opcode, index);
    step->writes_memory |=
        access == 'w' || access == 'm' || (access == 'v' && changes_field(step->insn.opcode));
    if (operand->index != REG_NONE)
        step->reads |= REGISTER_BIT(operand->index);
    step->names_stack |= operand->index == REG_SP;
    if (operand->mode == MODE_ADDRESS)
        return;
    step->reads |= REGISTER_BIT(operand->reg);
    if (operand->mode != MODE_DISPLACEMENT)
        step->writes |= REGISTER_BIT(operand->reg);
    step->names_stack |=
        (operand->reg == REG_SP || operand->reg == REG_FP) && !step_operand_is_push(step, index);
}

RegisterSet flow_mask_registers(const Flow *flow, const Step *step) {
    const VaxOperand *mask = step->insn.operands;
    RegisterSet registers = 0;
    EACH_REGISTER(bit, operand_is_constant(mask)
                           ? mask->value.value & (flow->is_vax ? 0x7FFF : 0xFFFF)
                           : 0x1FFF)
        registers |= REGISTER_BIT(flow_mask_register(flow, (unsigned)bit));
    return registers;
}

static void describe_implicit_operands(Flow *flow, Step *step) {
    unsigned opcode = step->insn.opcode;
    step->writes |= flow_result_registers(opcode);
    if (step->family == FAMILY_pushr || step->family == FAMILY_popr) {
        step->names_stack = true;
        if (step->family == FAMILY_pushr || !operand_is_constant(step->insn.operands))
            step->reads |= flow_mask_registers(flow, step);
        if (step->family == FAMILY_popr)
            step->writes |= flow_mask_registers(flow, step);
    }
    if (step->family == FAMILY_resident_queue)
        step->reads |= REGISTER_BIT(16) | REGISTER_BIT(17);
    if (step->family == FAMILY_resident_queue || opcode == OP_EVAX_READ_UNQ)
        step->writes |= REGISTER_BIT(0);
}

void flow_describe_step(Flow *flow, Step *step) {
    unsigned opcode = step->insn.opcode;
    step->family = family_of[opcode];
    step->control = families[step->family].control;
    step->reads = flags_read(opcode);
    step->writes = families[step->family].flags & ~(keeps_carry(opcode) ? C : 0);
    for (unsigned i = 0; i < step_operand_count(step); i++) {
        if (step->insn.operands[i].mode == MODE_REGISTER)
            describe_register_operand(flow, step, i);
        else if (step->insn.operands[i].mode != MODE_VALUE)
            describe_memory_operand(step, i);
    }
    describe_implicit_operands(flow, step);
    step->moves_stack = step->writes & REGISTER_BIT(REG_SP) || step_is_call(step) ||
                        step->control == CONTROL_RSB || step->family == FAMILY_push ||
                        step->family == FAMILY_pushr || step->family == FAMILY_popr;
    RegisterSet untracked = REGISTER_BIT(31) | REGISTER_BIT(REG_PC) | REGISTER_BIT(REG_SP);
    step->reads &= ~untracked;
    step->writes &= ~untracked;
}
