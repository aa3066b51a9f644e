/* Parses an operand, picks its encoding as VAX MACRO's first pass would, and stores it. */
#include "vax/assemble/state.h"

#include <inttypes.h>

enum {
    SPEC_INDEX = 0x40,
    SPEC_REGISTER = 0x50,
    SPEC_DEFERRED = 0x60,
    SPEC_AUTODECREMENT = 0x70,
    SPEC_AUTOINCREMENT = 0x80,
    SPEC_IMMEDIATE = 0x8F,
    SPEC_ABSOLUTE = 0x9F,
    SPEC_BYTE_DISPLACEMENT = 0xA0,
    SPEC_INDIRECT = 0x10, /* added to an autoincrement or a displacement */
    SPEC_PC = 0x0F,
    LITERAL_COUNT = 64,
};

/* Consumes B^, W^, L^, S^, I^ or G^, and returns the letter, or zero. */
static char scan_prefix(Assembler *as) {
    char letter = asm_symbol_characters[(unsigned char)asm_peek(as)];
    if (!letter || as->at[1] != '^')
        return 0;
    as->at += 2;
    return letter;
}

static uint8_t expect_register(Assembler *as, char closing) {
    int reg = asm_scan_register(as);
    if (reg < 0)
        asm_expected(as, "a register", "REGOPSYNX");
    asm_expect(as, closing, "REGOPSYNX");
    return reg < 0 ? 0 : (uint8_t)reg;
}

static void set_datum(VaxOperand *record, VaxBits bits) {
    record->value = expr_constant((int64_t)(uint64_t)bits);
    record->high = (uint64_t)(bits >> 64);
}

/* A number that stands alone is converted; a symbol or an expression is taken as bits. */
static bool scan_float_datum(Assembler *as, char type, VaxOperand *record) {
    const char *start = skip_blanks(as->at), *end = float_text_end(start);
    char next = *skip_blanks(end);
    if (end == start || (next != ',' && next != ';' && next != '\n' && next != '['))
        return false;
    set_datum(record, asm_scan_float(as, (FloatFormat)float_format(type)));
    return true;
}

static void parse_datum(Assembler *as, char type, VaxOperand *record) {
    VaxBits bits;
    if (is_float_type(type) && scan_float_datum(as, type, record))
        return;
    if (vax_type_size(type) > 4 && asm_scan_wide_literal(as, &bits)) {
        set_datum(record, bits);
        return;
    }
    record->value = asm_expression(as);
    if (record->value.kind != EXPR_CONSTANT)
        return;
    if (is_float_type(type) && !(as->options & OPTION_QUADWORD))
        set_datum(record, (uint32_t)record->value.value);
    else
        set_datum(record, (VaxBits)record->value.value);
}

/* The short literal for a constant datum, or LITERAL_COUNT if there is none. */
static unsigned short_literal(const VaxOperand *record, char type) {
    VaxBits bits = (VaxBits)record->high << 64 | (uint64_t)record->value.value;
    if (!is_float_type(type))
        return bits < LITERAL_COUNT ? (unsigned)bits : LITERAL_COUNT;
    unsigned literal = 0;
    while (literal < LITERAL_COUNT && vaxfloat_literal(float_format(type), literal) != bits)
        literal++;
    return literal;
}

/* literal = ["S^" | "I^"] "#" datum */
static void parse_literal(Assembler *as, char prefix, char access, char type, Operand *operand) {
    VaxOperand *record = &operand->record;
    record->mode = MODE_VALUE;
    parse_datum(as, type, record);
    bool known = record->value.kind == EXPR_CONSTANT;
    unsigned literal = known ? short_literal(record, type) : LITERAL_COUNT;
    if (record->deferred || (prefix && prefix != 'S' && prefix != 'I'))
        asm_error(as, operand->at, "ILLMODE", "only S^ or I^ may come before a literal");
    if (prefix == 'S' && literal == LITERAL_COUNT) {
        operand->extra_kind = FIXUP_LITERAL;
        if (is_float_type(type))
            asm_error(as, operand->at, "ILLMODE", "the value is not a floating short literal");
    } else if (literal < LITERAL_COUNT && prefix != 'I' && (access == 'r' || prefix == 'S')) {
        operand->specifier = (uint8_t)literal;
    } else {
        record->immediate = true;
        operand->specifier = SPEC_IMMEDIATE;
        operand->extra_size = (uint8_t)vax_type_size(type);
        operand->extra_kind = FIXUP_IMMEDIATE;
    }
}

static unsigned prefix_size(Assembler *as, char prefix, const Operand *operand) {
    if (prefix && prefix != 'B' && prefix != 'W' && prefix != 'L')
        asm_error(as, operand->at, "ILLMODE", "%c^ cannot be used with this addressing mode",
                  prefix);
    return prefix == 'B' ? 1 : prefix == 'W' ? 2 : prefix == 'L' ? 4 : 0;
}

static void use_displacement(Operand *operand, unsigned reg_code, unsigned size, unsigned kind) {
    operand->specifier = (uint8_t)(SPEC_BYTE_DISPLACEMENT + size / 2 * 0x20 + reg_code +
                                   (operand->record.deferred ? SPEC_INDIRECT : 0));
    operand->extra_size = (uint8_t)size;
    operand->extra_kind = (uint8_t)kind;
}

static void choose_displacement(Assembler *as, char prefix, Operand *operand) {
    const VaxOperand *record = &operand->record;
    int64_t value = record->value.value;
    unsigned size = prefix_size(as, prefix, operand);
    operand->record.mode = MODE_DISPLACEMENT;
    if (size == 0 && record->value.kind != EXPR_CONSTANT)
        size = 2;
    else if (size == 0 && (value != 0 || record->deferred))
        size = fits_signed(value, 8) ? 1 : fits_signed(value, 16) ? 2 : 4;
    if (size == 0)
        operand->specifier = (uint8_t)(SPEC_DEFERRED + register_code(record->reg));
    else
        use_displacement(operand, register_code(record->reg), size, FIXUP_DISPLACEMENT);
}

static void use_absolute(Operand *operand) {
    operand->record.mode = MODE_ADDRESS;
    operand->specifier = SPEC_ABSOLUTE;
    operand->extra_size = 4;
    operand->extra_kind = FIXUP_IMMEDIATE;
}

static void choose_relative(Assembler *as, char prefix, Operand *operand) {
    VaxOperand *record = &operand->record;
    record->mode = MODE_ADDRESS;
    operand->is_general = prefix == 'G' && !record->deferred;
    if (operand->is_general ? record->value.kind == EXPR_CONSTANT
                            : (as->options & OPTION_ABSOLUTE) && !prefix && !record->deferred) {
        use_absolute(operand);
        return;
    }
    /* The compiler has no linker modes, so it takes @G^ as it does @L^. */
    bool as_long = prefix == 'G' && (operand->is_general || is_compiler(as));
    unsigned size = as_long ? 4 : prefix_size(as, prefix, operand);
    Expr here = asm_here(as);
    if (size == 0 && expr_same_base(record->value, here)) {
        int64_t distance = record->value.value - (here.value + 1 + (asm_peek(as) == '['));
        size = fits_signed(distance - 1, 8) ? 1 : fits_signed(distance - 2, 16) ? 2 : 4;
    }
    use_displacement(operand, SPEC_PC, size ? size : vax_state(as)->default_displacement,
                     FIXUP_RELATIVE);
}

/* After "(": register ")" ["+"] */
static void parse_indirect(Assembler *as, char prefix, Operand *operand) {
    VaxOperand *record = &operand->record;
    record->reg = expect_register(as, ')');
    if (prefix || !asm_accept(as, '+')) {
        choose_displacement(as, prefix, operand);
        return;
    }
    record->mode = MODE_AUTOINCREMENT;
    operand->specifier = (uint8_t)(SPEC_AUTOINCREMENT + register_code(record->reg) +
                                   (record->deferred ? SPEC_INDIRECT : 0));
}

/* base = register | "-(" register ")" | literal | "@#" expression
 *      | ["@"] ("(" register ")" ["+"] | [prefix] expression ["(" register ")"]) */
static void parse_base(Assembler *as, char access, char type, Operand *operand) {
    VaxOperand *record = &operand->record;
    record->deferred = asm_accept(as, '@');
    char prefix = scan_prefix(as);
    int reg = prefix ? -1 : asm_scan_register(as);
    if (reg >= 0) { /* MACRO-11's @Rn is (Rn). */
        record->reg = (uint8_t)reg;
        record->mode = record->deferred ? MODE_DISPLACEMENT : MODE_REGISTER;
        operand->specifier =
            (record->deferred ? SPEC_DEFERRED : SPEC_REGISTER) + register_code(reg);
        record->deferred = false;
    } else if (record->deferred && !prefix && asm_accept(as, '#')) {
        record->deferred = false;
        record->value = asm_expression(as);
        use_absolute(operand);
    } else if (asm_accept(as, '#')) {
        parse_literal(as, prefix, access, type, operand);
    } else if (asm_accept(as, '(')) {
        parse_indirect(as, prefix, operand);
    } else if (*as->at == '-' && *skip_blanks(as->at + 1) == '(') {
        as->at = skip_blanks(as->at + 1) + 1;
        record->mode = MODE_AUTODECREMENT;
        record->reg = expect_register(as, ')');
        operand->specifier = (uint8_t)(SPEC_AUTODECREMENT + register_code(record->reg));
        if (record->deferred || prefix)
            asm_error(as, operand->at, "ILLMODE", "autodecrement mode has no such form");
    } else {
        record->value = asm_expression(as);
        if (asm_accept(as, '(')) {
            record->reg = expect_register(as, ')');
            choose_displacement(as, prefix == 'G' && is_compiler(as) ? 'L' : prefix, operand);
        } else {
            choose_relative(as, prefix, operand);
        }
    }
}

static void check_operand(Assembler *as, char access, const Operand *operand) {
    const VaxOperand *record = &operand->record;
    bool steps = record->mode == MODE_AUTOINCREMENT || record->mode == MODE_AUTODECREMENT;
    if (record->index != REG_NONE && record->mode <= MODE_REGISTER)
        asm_error(as, operand->at, "MAYNOTINDX", "a register or a literal cannot be indexed");
    else if (record->index == REG_PC || (steps && record->index == record->reg))
        asm_error(as, operand->at, "ILLINDXREG", "the index cannot be %s",
                  record->index == REG_PC ? "the PC" : "the register that the base mode steps");
    else if (record->reg == REG_PC && record->mode != MODE_DISPLACEMENT && access != '?')
        asm_error(as, operand->at, "ILLREGHERE", "the PC cannot be used in this mode");
    else if (record->mode == MODE_VALUE && (access == 'w' || access == 'm'))
        asm_error(as, operand->at, "ILLMODE", "a literal cannot be written to");
    else if (access == 'a' && record->mode == MODE_REGISTER)
        asm_error(as, operand->at, "ILLMODE", "a register has no address");
    else if ((access == 'a' || access == 'v') && record->mode == MODE_VALUE && !record->immediate)
        asm_error(as, operand->at, "ILLMODE", "a short literal has no address");
}

static void parse_branch(Assembler *as, char type, Operand *operand) {
    char prefix = scan_prefix(as), next = asm_peek(as);
    if (next == '#' || next == '@' || next == '(' || asm_scan_register(as) >= 0 ||
        (prefix == 'G' && !is_compiler(as))) {
        asm_error(as, operand->at, "ILLBRDEST", "a branch takes a plain address");
        diag_hint(as->diag, "JMP and JSB take other addressing modes");
    }
    operand->record.mode = MODE_ADDRESS;
    operand->record.value = asm_expression(as);
    operand->extra_size = (uint8_t)vax_type_size(type);
    operand->extra_kind = FIXUP_BRANCH;
}

/* operand = base ["[" register "]"]. The access '?' stands for a use that is not known. */
void parse_operand(Assembler *as, char access, char type, Operand *operand) {
    *operand = (Operand){.record = {.reg = REG_NONE, .index = REG_NONE}, .at = skip_blanks(as->at)};
    if (access == 'b') {
        parse_branch(as, type, operand);
        return;
    }
    parse_base(as, (char)(access == '?' ? 'r' : access), type, operand);
    if (asm_accept(as, '['))
        operand->record.index = expect_register(as, ']');
    check_operand(as, access, operand);
}

/* The compiler dialect has no encodings to overflow: its instruction records hold whole values. */
static void check_fit(Assembler *as, const Fixup *fixup, int64_t value) {
    if (fixup->kind == FIXUP_IMMEDIATE) {
        asm_check_range(as, value, fixup->size, FIXUP_DATA, fixup->where);
    } else if (is_compiler(as)) {
        return;
    } else if (fixup->kind == FIXUP_LITERAL) {
        if (value < 0 || value >= LITERAL_COUNT)
            asm_report(as, DIAG_WARNING, fixup->where, "DATATRUNC",
                       "%" PRId64 " does not fit in a short literal", value);
    } else if (fixup->kind != FIXUP_BRANCH) {
        asm_check_range(as, value, fixup->size, FIXUP_SIGNED, fixup->where);
    } else if (!fits_signed(value, 8 * fixup->size)) {
        asm_report(as, DIAG_ERROR, fixup->where, "BRDESTRANG",
                   "the destination is %" PRId64 " bytes away, out of this branch's range", value);
        diag_hint(as->diag, "reach it through a %s", fixup->size == 1 ? "BRW" : "JMP");
    }
}

bool resolve_operand_fixup(Assembler *as, Psect *psect, Fixup *fixup) {
    int64_t value = fixup->value.value;
    if (fixup->kind >= FIXUP_RELATIVE) {
        if (fixup->value.kind != EXPR_PSECT || fixup->value.psect != psect)
            return false;
        value = (int32_t)(value - fixup->offset - fixup->size);
    } else if (fixup->value.kind != EXPR_CONSTANT) {
        return false;
    }
    check_fit(as, fixup, value);
    asm_patch(psect, fixup, (uint64_t)value);
    return true;
}

static void store_extra(Assembler *as, const Operand *operand, Location where) {
    const VaxOperand *record = &operand->record;
    unsigned size = operand->extra_kind == FIXUP_LITERAL ? 1 : operand->extra_size;
    Fixup fixup = {.size = size < 8 ? size : 8,
                   .in_instruction = true,
                   .kind = operand->extra_kind,
                   .value = record->value,
                   .where = where};
    fixup.field = (OperandField){.width = fixup.kind == FIXUP_LITERAL ? 6 : 8 * fixup.size,
                                 .is_relative = fixup.kind >= FIXUP_RELATIVE};
    if (record->value.kind == EXPR_CONSTANT && fixup.kind < FIXUP_RELATIVE) {
        check_fit(as, &fixup, record->value.value);
        asm_store_integer(as, (VaxBits)record->high << 64 | (uint64_t)record->value.value, size);
        return;
    }
    bool is_known = fixup.kind == FIXUP_RELATIVE && expr_same_base(record->value, asm_here(as));
    asm_store_fixup(as, fixup, 0);
    if (fixup.kind == FIXUP_BRANCH || is_known)
        asm_list_mark(as, LIST_FINAL);
    if (size > 8)
        asm_store_integer(as, 0, 8);
}

void store_operand(Assembler *as, Operand *operand, uint32_t instruction_offset) {
    VaxOperand *record = &operand->record;
    Location where = asm_location(as, operand->at);
    record->column = where.column <= UINT16_MAX ? (uint16_t)where.column : 0;
    if (record->index != REG_NONE) {
        asm_store_integer(as, SPEC_INDEX + register_code(record->index), 1);
        asm_list_mark(as, LIST_JOIN);
    }
    record->offset = (uint8_t)(asm_psect(as)->location - instruction_offset);
    bool has_specifier =
        operand->extra_kind != FIXUP_BRANCH && operand->extra_kind != FIXUP_LITERAL;
    if (operand->is_general)
        asm_list_mark(as, LIST_GENERAL);
    if (has_specifier)
        asm_store_integer(as, operand->specifier, 1);
    if (has_specifier && operand->extra_kind)
        asm_list_mark(as, LIST_ATTACH);
    if (operand->extra_kind)
        store_extra(as, operand, where);
    if (record->reg == REG_PC && record->mode == MODE_DISPLACEMENT) {
        record->value = asm_combine(as, EXPR_ADD, asm_here(as), record->value, where);
        record->mode = MODE_ADDRESS;
        record->reg = REG_NONE;
    }
}
