/* Puts operands into an instruction's fields, now or when their values become known, and chooses
 * base registers. */
#include "alpha/assemble/state.h"

#include <inttypes.h>
#include <string.h>

static const AlphaField displacement = {0, 16, FIELD_SIGNED},
                        literal = {SHIFT_LITERAL, 8, FIELD_UNSIGNED},
                        branch = {0, 21, FIELD_BRANCH}, hint = {0, 14, FIELD_HINT},
                        pal_function = {0, 26, FIELD_UNSIGNED};

bool begin_instruction(Assembler *as) {
    const Psect *psect = asm_psect(as);
    if (!psect_holds_code(psect)) {
        asm_error(as, NULL, "INSNOTINEXE", "an instruction cannot be in psect %s, which is %s",
                  psect->name, psect->flags & PSECT_REL ? "NOEXE" : "ABS");
        diag_hint(as->diag, "instructions need a relocatable .PSECT with EXE or MIX");
        return false;
    }
    if (psect->flags & PSECT_MIX)
        asm_begin_data(as, 4, true);
    if (psect->location % 4 != 0) {
        asm_error(as, NULL, "INSNOTALIGN", "an instruction must be aligned to a longword");
        diag_hint(as->diag, "put .ALIGN LONG before it");
    }
    return !as->failed;
}

void store_instruction(Assembler *as, Encoding encoding) {
    AlphaState *state = alpha_state(as);
    AlphaLine line = {as->psect->index, as->psect->location, asm_location(as, NULL).line};
    const AlphaLine *last = state->program->lines.count ? &VEC_LAST(&state->program->lines) : &line;
    if (line.psect < last->psect || (line.psect == last->psect && line.offset < last->offset))
        state->lines_in_order = false;
    VEC_PUSH(&state->program->lines, line);
    asm_list_mark(as, LIST_INSTRUCTION);
    if (encoding.fixup.size == 0) {
        asm_store_integer(as, encoding.word, 4);
    } else {
        asm_store_fixup(as, encoding.fixup, encoding.word);
        asm_list_mark(as, LIST_FINAL);
    }
}

static bool field_holds(const AlphaField *field, int64_t value) {
    bool as_unsigned = value >= 0 && value >> field->width == 0;
    switch (field->kind) {
    case FIELD_UNSIGNED: return as_unsigned;
    case FIELD_ANY: return as_unsigned || fits_signed(value, field->width);
    case FIELD_HINT: return true;
    default: return fits_signed(value, field->width);
    }
}

static uint32_t field_bits(const AlphaField *field, int64_t value) {
    return (uint32_t)(((uint64_t)value & (((uint64_t)1 << field->width) - 1)) << field->shift);
}

static void report_range(Assembler *as, const AlphaField *field, int64_t value, Location where) {
    int64_t size = (int64_t)1 << field->width;
    if (field->kind == FIELD_BRANCH)
        asm_report(as, DIAG_ERROR, where, "BRDESTRANG",
                   "the destination is %" PRId64 " instructions away, out of range", value);
    else if (field == &displacement && value > 0 && value < size)
        asm_report(as, DIAG_WARNING, where, "DATATRUNC",
                   "the displacement is signed, so %" PRId64 " acts as %" PRId64, value,
                   value - size);
    else
        asm_report(as, DIAG_ERROR, where, "OUTOFRANGE",
                   "%" PRId64 " is outside this operand's range of %" PRId64 " to %" PRId64, value,
                   field->kind == FIELD_UNSIGNED ? 0 : -size / 2,
                   field->kind == FIELD_SIGNED ? size / 2 - 1 : size - 1);
}

static void defer(Assembler *as, Encoding *encoding, unsigned kind, const void *detail,
                  const Operand *operand) {
    if (encoding->fixup.size != 0)
        asm_error(as, operand->at, "ILLEXPR", "only one operand may have a value that comes later");
    encoding->fixup = (Fixup){.size = 4,
                              .in_instruction = true,
                              .kind = (uint8_t)kind,
                              .value = operand->value,
                              .where = asm_location(as, operand->at),
                              .detail = detail};
}

/* Works out a field's value for the instruction at `offset`, unless only the linker can. */
static bool field_value(const AlphaField *field, Expr value, const Psect *psect, uint32_t offset,
                        int64_t *result) {
    *result = value.value;
    if (field->kind < FIELD_BRANCH || value.kind != EXPR_PSECT)
        return value.kind == EXPR_CONSTANT && field->kind != FIELD_BRANCH;
    int64_t distance = (int64_t)((uint64_t)value.value - offset - 4);
    *result = distance >> 2;
    return value.psect == psect && distance % 4 == 0;
}

void encode_field(Assembler *as, Encoding *encoding, const AlphaField *field,
                  const Operand *operand) {
    int64_t value;
    encoding->word &= ~field_bits(field, -1);
    if (!field_value(field, operand->value, as->psect, as->psect->location, &value)) {
        defer(as, encoding, FIXUP_FIELD, field, operand);
        bool branches = field->kind == FIELD_BRANCH;
        if (field->kind != FIELD_HINT)
            encoding->fixup.field =
                (OperandField){field->shift, field->width, 2 * branches, branches};
        return;
    }
    if (!field_holds(field, value))
        report_range(as, field, value, asm_location(as, operand->at));
    encoding->word |= field_bits(field, value);
}

/* The Rb and displacement fields that reach `address` from the lowest-numbered base register that
 * can. R31, which is a base for zero, comes last. */
static bool find_base(const Bases *bases, Expr address, uint32_t *fields) {
    for (const Base *base = bases->items; base < bases->items + bases->count; base++) {
        int64_t distance = (int64_t)((uint64_t)address.value - (uint64_t)base->value.value);
        if (expr_same_base(address, base->value) && fits_signed(distance, 16)) {
            *fields = RB(base->reg) | (uint16_t)distance;
            return true;
        }
    }
    *fields = RB(ALPHA_ZERO) | (uint16_t)address.value;
    return address.kind == EXPR_CONSTANT && fits_signed(address.value, 16);
}

static void set_register(Encoding *encoding, unsigned shift, unsigned reg) {
    encoding->word = (encoding->word & ~(31U << shift)) | reg << shift;
}

static void encode_memory(Assembler *as, Encoding *encoding, const Operand *operand) {
    const Bases *bases = alpha_state(as)->bases;
    uint32_t fields;
    /* LDAH scales its displacement, so no declared base can help it. */
    if (operand->kind == OPERAND_INDIRECT || encoding->word >> SHIFT_OP == 0x09) {
        set_register(encoding, SHIFT_RB, operand->reg);
        encode_field(as, encoding, &displacement, operand);
    } else if (find_base(bases, operand->value, &fields)) {
        encoding->word |= fields;
    } else {
        defer(as, encoding, FIXUP_BASED, bases, operand);
    }
}

/* A label that is only ever branched to need not be ready for a computed jump. */
static void encode_branch(Assembler *as, Encoding *encoding, const Operand *operand) {
    if (as->last_symbol)
        as->last_symbol->mentions--;
    encode_field(as, encoding, &branch, operand);
}

void encode_operand(Assembler *as, Encoding *encoding, char letter, const Operand *operand) {
    switch (letter) {
    case 'a':
    case 'A': set_register(encoding, SHIFT_RA, operand->reg); break;
    case 'c':
    case 'C': set_register(encoding, 0, operand->reg); break;
    case '*': encoding->word |= RA(operand->reg) | RB(operand->reg) | RC(operand->reg); break;
    case '=': encoding->word |= RA(operand->reg) | RB(operand->reg); break;
    case 'm': encode_memory(as, encoding, operand); break;
    case 'd': encode_branch(as, encoding, operand); break;
    case 'h': encode_field(as, encoding, &hint, operand); break;
    case 'p': encode_field(as, encoding, &pal_function, operand); break;
    default:
        if (operand->kind != OPERAND_VALUE) {
            set_register(encoding, SHIFT_RB, operand->reg);
            break;
        }
        encoding->word |= HAS_LITERAL;
        encode_field(as, encoding, &literal, operand);
    }
}

static void resolve_based(Assembler *as, Psect *psect, const Fixup *fixup) {
    uint32_t fields;
    if (find_base(fixup->detail, fixup->value, &fields)) {
        asm_patch(psect, fixup, fields);
        return;
    }
    if (fixup->value.kind == EXPR_SYMBOL && fixup->value.symbol->is_local)
        return; /* reported as undefined */
    asm_report(as, DIAG_ERROR, fixup->where, "BASEFAIL",
               "no base register is within 32,767 bytes of this address");
    if (fixup->value.kind == EXPR_SYMBOL)
        diag_hint(as->diag,
                  "%s is not defined here; load it from an .ADDRESS in the linkage section",
                  fixup->value.symbol->name);
    else if (fixup->value.kind == EXPR_CONSTANT)
        diag_hint(as->diag, "load a number of this size with MOV, or from a .QUAD");
    else
        diag_hint(as->diag, "declare one with .BASE, or write the operand as offset(Rn)");
}

static void check_far_branch(Assembler *as, const Fixup *fixup) {
    const Expr *target = &fixup->value;
    const char *problem = NULL;
    if (target->kind == EXPR_CONSTANT)
        problem = "is a number, not an address";
    else if (target->kind == EXPR_PSECT && !psect_holds_code(target->psect))
        problem = "is in a psect that holds no instructions";
    else if (target->kind == EXPR_PSECT && target->value % 4 != 0)
        problem = "is not aligned to a longword";
    if (problem)
        asm_report(as, DIAG_ERROR, fixup->where, "ILLBRDEST", "the destination %s", problem);
}

bool resolve_instruction_fixup(Assembler *as, Psect *psect, Fixup *fixup) {
    if (fixup->kind == FIXUP_BASED) {
        resolve_based(as, psect, fixup);
        return true;
    }
    const AlphaField *field = fixup->detail;
    int64_t value;
    if (!field_value(field, fixup->value, psect, fixup->offset, &value)) {
        if (field->kind == FIELD_BRANCH)
            check_far_branch(as, fixup);
        return field->kind == FIELD_HINT;
    }
    if (!field_holds(field, value))
        report_range(as, field, value, fixup->where);
    asm_patch(psect, fixup, field_bits(field, value));
    return true;
}

static void set_base(Assembler *as, unsigned reg, const Expr *value) {
    const Bases *old = alpha_state(as)->bases;
    unsigned below = 0;
    while (below < old->count && old->items[below].reg < reg)
        below++;
    unsigned above = below + (below < old->count && old->items[below].reg == reg);
    if (!value && above == below)
        return;
    size_t size = sizeof *old + (old->count + 1) * sizeof(Base);
    Bases *bases = arena_alloc(&as->module->arena, size);
    asm_charge(as, size);
    for (unsigned i = 0; i < below; i++)
        bases->items[bases->count++] = old->items[i];
    if (value)
        bases->items[bases->count++] = (Base){reg, *value};
    for (unsigned i = above; i < old->count; i++)
        bases->items[bases->count++] = old->items[i];
    alpha_state(as)->bases = bases;
}

/* ".BASE" register ["," expression] */
void declare_base(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at);
    int reg = asm_scan_register(as);
    if (reg < 0 || reg >= ALPHA_ZERO) {
        asm_error(as, start, "INVBASEREG", "a base register is one of R0 to R30");
        return;
    }
    if (!asm_more(as)) {
        set_base(as, (unsigned)reg, NULL);
        return;
    }
    start = as->at;
    Expr value = asm_expression(as);
    if (value.kind > EXPR_SYMBOL || (value.kind == EXPR_SYMBOL && !value.symbol->declared))
        asm_error(as, start, "INVBASEEXP",
                  "a base must be defined earlier, or be declared .EXTERNAL, plus a constant");
    else
        set_base(as, (unsigned)reg, &value);
}
