/* The directives of MACRO-64 that VAX MACRO lacks or treats differently. */
#include "alpha/assemble/state.h"

/* (".DEFINE_IREG" | ".DEFINE_FREG") name [","] (register | expression) */
static void define_register(Assembler *as, int base) {
    const char *start = skip_blanks(as->at);
    Name *name = asm_expect_symbol_name(as);
    asm_accept(as, ',');
    const char *value_start = skip_blanks(as->at);
    int reg = asm_scan_register(as);
    int64_t number = reg >= 0 ? reg - base : asm_absolute(as, "INVREGNUM");
    if (!name || as->failed)
        return;
    if (number < 0 || number > ALPHA_ZERO)
        asm_error(as, value_start, "INVREGNUM", "expected %s register, or a number from 0 to 31",
                  base ? "a floating" : "an integer");
    else if (name->string || (name->symbol && (name->symbol->defined || name->symbol->referenced)))
        asm_error(as, start, "REGREDEF", "%s is already in use as a symbol", name->text);
    else if (name->reg && name->reg != base + number + 1)
        asm_error(as, start, "REGREDEF", "%s names another register; use .UNDEFINE_REG first",
                  name->text);
    else
        name->reg = (uint8_t)(base + number + 1);
}

static void undefine_register(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at);
    Name *name = asm_expect_symbol_name(as);
    if (name && !name->reg)
        asm_error(as, start, "NOTAREG", "%s is not a register symbol", name->text);
    else if (name)
        name->reg = 0;
}

static void raw_instruction(Assembler *as, int unused) {
    (void)unused;
    if (!begin_instruction(as))
        return;
    const char *start = skip_blanks(as->at);
    int64_t word = asm_absolute(as, "SYMNOTABS");
    if (word < INT32_MIN || word > UINT32_MAX)
        asm_error(as, start, "OUTOFRANGE", "an instruction has 32 bits");
    store_instruction(as, (Encoding){.word = (uint32_t)word});
}

/* Instructions always stay as they were written, so an exact block is only checked. */
static void exact_block(Assembler *as, int begins) {
    AlphaState *state = alpha_state(as);
    if (!psect_holds_code(asm_psect(as)))
        asm_error(as, NULL, "INSNOTINEXE", "an exact block must be in an EXE or MIX psect");
    else if (begins)
        VEC_PUSH(&state->exact_blocks, asm_location(as, NULL));
    else if (state->exact_blocks.count == 0)
        asm_error(as, NULL, "MISSBEGINEXACT", "there is no .BEGIN_EXACT to end");
    else
        state->exact_blocks.count--;
}

/* ".CALL_SIGNATURE" result "," string, just after a call. It is for $CALL, and stores nothing. */
static void call_signature(Assembler *as, int unused) {
    (void)unused;
    Bytes types = {0};
    int64_t result = asm_absolute(as, "SYMNOTABS");
    asm_accept(as, ',');
    if (asm_scan_string(as, &types) && types.length <= UINT8_MAX && psect_holds_code(asm_psect(as)))
        VEC_PUSH(&as->module->calls,
                 (CallNote){as->psect, as->psect->location, (uint32_t)result,
                            arena_copy(&as->module->arena, bytes_text(&types), types.length)});
    bytes_free(&types);
}

const Directive alpha_directives[] = {
    {".ADDRESS", asm_directive_integers, 8, 0},
    {".BASE", declare_base, 0, 0},
    {".BEGIN_EXACT", exact_block, true, 0},
    {".END_EXACT", exact_block, false, 0},
    {".BLKA", asm_directive_block, 8, 0},
    {".BLKS", asm_directive_block, 4, 0},
    {".BLKT", asm_directive_block, 8, 0},
    {".CALL_SIGNATURE", call_signature, 0, 0},
    {".DEFINE_FREG", define_register, FLOAT_REGISTER_BASE, 0},
    {".DEFINE_IREG", define_register, 0, 0},
    {".DEFINE_OPCODE", define_alpha_opcode, 0, 0},
    {".ELSE", asm_directive_else, 0, DIRECTIVE_CONDITIONAL | DIRECTIVE_EXPANDS},
    {".INCLUDE", asm_directive_include, 0, DIRECTIVE_EXPANDS | DIRECTIVE_STRING},
    {".INSTRUCTION", raw_instruction, 0, 0},
    {".S_FLOATING", asm_directive_floats, FLOAT_S, 0},
    {".T_FLOATING", asm_directive_floats, FLOAT_T, 0},
    {".UNDEFINE_REG", undefine_register, 0, 0},
    {0},
};
