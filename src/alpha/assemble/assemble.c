/* Describes MACRO-64 to the front end, and runs it. */
#include "alpha/assemble/state.h"

#include <string.h>

static void name_register(Assembler *as, const char *text, unsigned reg) {
    asm_name(as, text, strlen(text))->reg = (uint8_t)(reg + 1);
}

static void start(Assembler *as) {
    for (unsigned reg = 0; reg < 2 * FLOAT_REGISTER_BASE; reg++) {
        char text[16];
        snprintf(text, sizeof text, "%c%u", "RF"[reg / FLOAT_REGISTER_BASE],
                 reg % FLOAT_REGISTER_BASE);
        name_register(as, text, reg);
    }
    name_register(as, "FP", ALPHA_FP);
    name_register(as, "SP", ALPHA_SP);
    for (const Keyword *row = asm_type_bits; row->name; row++)
        asm_assign(as, asm_symbol_name(as, (Span){row->name, strlen(row->name)}),
                   expr_constant(row->bits), NULL);
    add_mnemonics(as);
    /* The definition macros lay out their offsets in psect 0, by its name. */
    Psect *absolute = as->module->psects.items[0];
    asm_symbol_name(as, (Span){absolute->name, strlen(absolute->name)})->psect = absolute;
}

static void check_data(Assembler *as, bool stores) {
    const Psect *psect = as->psect;
    if (stores && !(psect->flags & PSECT_REL)) {
        asm_error(as, NULL, "DATAINABS", "the ABS psect %s cannot hold values", psect->name);
        diag_hint(as->diag, "use .BLKx to lay out offsets, or a .PSECT with NOEXE for data");
    } else if (is_pure_code(psect)) {
        asm_error(as, NULL, "DATANOTINNOEXE", "%s cannot be in psect %s, which is EXE",
                  stores ? "data" : "space for data", psect->name);
        diag_hint(as->diag, "data needs a .PSECT with NOEXE or MIX");
    }
}

/* Code is padded with instructions that do nothing, taking the two pipelines in turn. */
static bool pad(Assembler *as, uint32_t count) {
    if (!is_pure_code(as->psect) || count % 4 != 0)
        return false;
    for (; count > 0; count -= 4) {
        uint32_t word = alpha_opcodes[count % 8 ? ALPHA_BIS : ALPHA_CPYS].word;
        if (!(as->options & OPTION_FLOAT))
            word = alpha_opcodes[ALPHA_BIS].word;
        store_instruction(as, (Encoding){.word = word | RA(31) | RB(31) | RC(31)});
        asm_charge(as, WORK_PER_LINE);
    }
    return true;
}

/* Whether the last instruction puts the location counter in a register, as BSR and JSR do. */
static bool is_return_point(const Psect *psect) {
    uint32_t word;
    if (psect->location < sizeof word || psect->location > psect->image.count)
        return false;
    memcpy(&word, psect->image.items + psect->location - sizeof word, sizeof word);
    AlphaOpcode opcode = alpha_decode(word);
    return (opcode == ALPHA_BR || opcode == ALPHA_BSR ||
            (opcode >= ALPHA_JMP && opcode <= ALPHA_JSR_COROUTINE)) &&
           alpha_register(word, SHIFT_RA) != ALPHA_ZERO;
}

static void before_label(Assembler *as) {
    if ((as->options & OPTION_ALIGN_CODE) && asm_psect(as)->alignment >= 3 &&
        !is_return_point(as->psect))
        pad(as, -as->psect->location % 8);
}

static const char *explain(Assembler *as, const Name *name) {
    (void)as;
    if (strcmp(name->text, "PUSHL") == 0 || strcmp(name->text, "CALLS") == 0)
        return "that is MACRO-32; here, use $CALL, as in $CALL SYS$EXIT,ARGS=<R0>";
    if (strcmp(name->text, ".ENTRY") == 0 || strcmp(name->text, ".CALL_ENTRY") == 0)
        return "this looks like MACRO-32, which macro32 compiles";
    return NULL;
}

static bool resolve(Assembler *as, Psect *psect, Fixup *fixup) {
    return fixup->kind == FIXUP_PROCEDURE ? resolve_procedure_fixup(as, fixup)
                                          : resolve_instruction_fixup(as, psect, fixup);
}

static int by_place(const void *a, const void *b) {
    const AlphaLine *left = a, *right = b;
    if (left->psect != right->psect)
        return left->psect < right->psect ? -1 : 1;
    return (left->offset > right->offset) - (left->offset < right->offset);
}

static void finish(Assembler *as) {
    AlphaState *state = alpha_state(as);
    VEC_EACH(where, &state->exact_blocks)
        asm_report(as, DIAG_ERROR, *where, "MISSENDEXACT", "the .BEGIN_EXACT has no .END_EXACT");
    finish_procedures(as);
    VEC_EACH(psect, &as->module->psects)
        if (!((*psect)->flags & PSECT_REL))
            (*psect)->size = 0;
    if (!state->lines_in_order)
        qsort(state->program->lines.items, state->program->lines.count, sizeof(AlphaLine),
              by_place);
}

/* Instructions stay in source order, so PEEPHOLE and SCHEDULE change nothing. */
static const Keyword options[] = {
    {"ALIGN_CODE", NULL, OPTION_ALIGN_CODE},
    {"ALIGN_DATA", NULL, OPTION_ALIGN_DATA},
    {"FLOAT", NULL, OPTION_FLOAT},
    {"FORWARD_LABELS", NULL, OPTION_FORWARD_LABELS},
    {"GLOBAL", "GBL", OPTION_GLOBAL},
    {"LOCAL_BLOCK", "LSB", OPTION_LOCAL_BLOCK},
    {"PEEPHOLE", NULL, 0},
    {"PREPROCESSOR_OUTPUT", NULL, OPTION_PREPROCESS},
    {"SCHEDULE", NULL, 0},
    {0},
};

static const Dialect dialect = {
    .title = "Spitbrook MACRO-64 " SPITBROOK_VERSION,
    .source_type = ".M64",
    .system_libraries = (const char *const[]){"starlet.mar", "macro64.m64", NULL},
    .library_folders =
        (const char *const[]){"MACRO64$LIBRARY:", "ALPHA$LIBRARY:", "SYS$LIBRARY:", NULL},
    .private_prefix = "MACRO64$",
    .directives = (const Directive *const[]){alpha_directives, procedure_directives, NULL},
    .architecture = (const char *const[])ALPHA_ARCHITECTURE,
    .options = options,
    .default_options = OPTION_GLOBAL | OPTION_QUADWORD | OPTION_FLOAT,
    .absolute_psect = {.name = "$ABS$", .flags = PSECT_SHR, .alignment = 4},
    .default_alignment = 3,
    .max_alignment = 16,
    .psect_attributes = (2 * PSECT_VEC - 1) | PSECT_MIX,
    .psect_conflict = DIAG_ERROR,
    .excess_alignment = DIAG_ERROR,
    .quoted_literals = true,
    .lexical_symbols = true,
    .binary_conditions = true,
    .external_aliases = true,
    .start = start,
    .instruction = assemble_alpha_instruction,
    .explain = explain,
    .before_label = before_label,
    .check_data = check_data,
    .pad = pad,
    .resolve = resolve,
    .finish = finish,
};

void alpha_assemble(AlphaProgram *program, const AsmOptions *settings, Diagnostics *diag) {
    static const Bases no_bases = {0};
    AlphaState state = {.program = program, .bases = &no_bases, .lines_in_order = true};
    asm_assemble(&program->module, &dialect, &state, settings, diag);
    VEC_FREE(&state.exact_blocks);
}

static bool is_procedure(const AlphaProgram *program, Expr place) {
    VEC_EACH(procedure, &program->procedures)
        if (expr_same_base((*procedure)->value, place) && (*procedure)->value.value == place.value)
            return true;
    return false;
}

void alpha_prepare_for_host(AlphaProgram *program) {
    Module *module = &program->module;
    module->transfer_is_data = module->has_transfer && !psect_holds_code(module->transfer.psect) &&
                               !is_procedure(program, module->transfer);
    /* Under their plain names, the runtime has the offsets of the VAX's mechanism array. */
    VEC_EACH(symbol, &module->symbols)
        if (!(*symbol)->defined && strncmp((*symbol)->name, "CHF$", strlen("CHF$")) == 0 &&
            strstr((*symbol)->name, "_MCH_"))
            (*symbol)->name = arena_format(&module->arena, "%s.alpha", (*symbol)->name);
}

void alpha_program_free(AlphaProgram *program) {
    VEC_FREE(&program->lines);
    VEC_FREE(&program->procedures);
    module_free(&program->module);
}
