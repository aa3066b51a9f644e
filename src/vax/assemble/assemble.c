/* Describes MACRO-32's two dialects to the front end, and runs it. */
#include "vax/assemble/state.h"

#include <string.h>

static void name_register(Assembler *as, const char *text, unsigned reg) {
    asm_name(as, text, strlen(text))->reg = (uint8_t)(reg + 1);
}

static void start(Assembler *as) {
    static const char *const special[] = {"AP", "FP", "SP", "PC"};
    for (unsigned i = 0; i < COUNT_OF(special); i++)
        name_register(as, special[i], REG_AP + i);
    for (unsigned number = 0; number < (is_compiler(as) ? 32 : 16); number++) {
        char text[16];
        snprintf(text, sizeof text, "R%u", number);
        if (is_compiler(as))
            name_register(as, text, number == 29 ? REG_FP : number == 30 ? REG_SP : number);
        else
            name_register(as, text, number < 12 ? number : number - 12 + REG_AP);
    }
    add_mnemonics(as);
}

/* mask = item | "<" {item [","]} ">";  item = register | "IV" | "DV" */
static int64_t register_mask(Assembler *as) {
    static const Keyword traps[] = {{"IV", NULL, 14}, {"DV", NULL, 15}, {0}};
    bool bracketed = asm_accept(as, '<');
    int64_t mask = 0;
    while (!as->failed && !(bracketed && asm_accept(as, '>'))) {
        if (bracketed && asm_accept(as, ','))
            continue;
        const Keyword *trap = asm_scan_keyword(as, traps);
        int reg = trap ? (int)trap->bits : asm_scan_register(as);
        if (reg < 0)
            asm_expected(as, "a register, IV or DV", "ILLMASKBITS");
        else
            mask |= (int64_t)1 << (reg >= REG_AP ? register_code(reg) : (unsigned)reg);
        if (!bracketed)
            break;
    }
    return mask;
}

static bool unary(Assembler *as, char letter, int64_t *value) {
    if (letter == 'M')
        *value = register_mask(as);
    else if (letter == 'F')
        *value = (int32_t)asm_scan_float(as, FLOAT_F);
    return letter == 'M' || letter == 'F';
}

static void check_data(Assembler *as, bool stores) {
    if (stores && !(as->psect->flags & PSECT_REL))
        asm_report(as, DIAG_WARNING, asm_location(as, NULL), "DATINABS",
                   "the ABS psect %s holds no data, so this only reserves space", as->psect->name);
}

static const char *explain(Assembler *as, const Name *name) {
    bool is_compilers = strncmp(name->text, "EVAX_", 5) == 0;
    for (const Directive *row = compiler_directives; row->name; row++)
        is_compilers |= strcmp(row->name, name->text) == 0;
    return is_compilers && !is_compiler(as)
               ? "it belongs to the MACRO compiler: leave out --dialect=vax"
               : NULL;
}

/* DEBUG, TRACEBACK and FLAGGING change nothing: -g decides the first, and the others are always on.
 */
#define COMMON_OPTIONS                                                                             \
    {"ABSOLUTE", "AMA", OPTION_ABSOLUTE}, {"DEBUG", "DBG", 0}, {"GLOBAL", "GBL", OPTION_GLOBAL},   \
        {"LOCAL_BLOCK", "LSB", OPTION_LOCAL_BLOCK}, {"SUPPRESSION", "SUP", OPTION_SUPPRESSION},    \
        {"TRACEBACK", "TBK", 0}, {"TRUNCATION", "FPT", OPTION_TRUNCATION}, {                       \
        "VECTOR", NULL, 0                                                                          \
    }

static const Keyword assembler_options[] = {COMMON_OPTIONS, {0}};
static const Keyword compiler_options[] = {
    COMMON_OPTIONS,
    {"FLAGGING", NULL, 0},
    {"OVERFLOW", NULL, OPTION_OVERFLOW},
    {"QUADWORD", NULL, OPTION_QUADWORD},
    {0},
};

static const Dialect assembler_dialect = {
    .title = "Spitbrook VAX MACRO " SPITBROOK_VERSION,
    .source_type = ".MAR",
    .system_libraries = (const char *const[]){"starlet.mar", NULL},
    .directives = (const Directive *const[]){vax_directives, NULL},
    .architecture = (const char *const[]){"VAX=1", "VAXPAGE=1", "ADDRESSBITS=32", NULL},
    .options = assembler_options,
    .default_options = OPTION_GLOBAL,
    .absolute_psect = {.name = ".  ABS  ."},
    .blank_psect = ". BLANK .",
    .max_alignment = 9,
    .page_alignment = true,
    .psect_attributes = 2 * PSECT_VEC - 1,
    .psect_conflict = DIAG_WARNING,
    .excess_alignment = DIAG_ERROR,
    .late_assignments = true,
    .start = start,
    .instruction = assemble_instruction,
    .unary = unary,
    .explain = explain,
    .check_data = check_data,
    .resolve = resolve_operand_fixup,
    .finish = finish_instructions,
};

void vax_assemble(VaxProgram *program, VaxDialect dialect, const AsmOptions *options,
                  Diagnostics *diag) {
    static const Directive *const both_tables[] = {vax_directives, compiler_directives, NULL};
    static const char *const alpha[] = ALPHA_ARCHITECTURE;
    Dialect language = assembler_dialect;
    if (dialect == DIALECT_COMPILER) {
        language.title = "Spitbrook MACRO compiler " SPITBROOK_VERSION;
        language.directives = both_tables;
        language.architecture = alpha;
        language.options = compiler_options;
        language.default_options |= OPTION_SUPPRESSION;
        language.max_alignment = 16;
        language.excess_alignment = DIAG_WARNING;
    }
    program->dialect = dialect;
    VaxState state = {
        .program = program, .default_displacement = 4, .atomic = options->preserve_atomicity};
    asm_assemble(&program->module, &language, &state, options, diag);
    if (program->module.abandoned)
        program->instructions.count = program->entries.count = program->register_notes.count = 0;
    table_free(&state.linkages);
    table_free(&state.routine_linkages);
}

void vax_program_free(VaxProgram *program) {
    VEC_FREE(&program->instructions);
    VEC_FREE(&program->entries);
    VEC_FREE(&program->register_notes);
    module_free(&program->module);
}
