/* The MACRO compiler's own directives: entry points, linkages and hints. Their parameters follow
 * the rules of macro arguments, so they may be given by keyword or by position. */
#include "vax/assemble/state.h"

#include <string.h>
#include <strings.h>

enum { MAX_PARAMETERS = 8, REGISTER_CLAUSES = 4 };

#define CLAUSES "INPUT", "OUTPUT", "SCRATCH", "PRESERVE"

static void bind(Assembler *as, const char *const *keywords, size_t count, Span *values) {
    Name *names[MAX_PARAMETERS];
    for (size_t i = 0; i < count; i++) {
        names[i] = asm_name(as, keywords[i], strlen(keywords[i]));
        values[i] = (Span){NULL, 0};
    }
    /* A lone comma that touches the directive only parts that from its arguments. */
    as->at += *as->at == ',' && !is_blank(as->at[-1]) && *skip_blanks(as->at + 1) != ',';
    asm_bind_arguments(as, names, count, values);
}

/* registers = {register [","]} */
static RegisterSet parse_registers(Assembler *as, Span text) {
    RegisterSet set = 0;
    for (size_t i = 0; i < text.length; i++) {
        size_t start = i;
        while (i < text.length && text.text[i] != ',' && !is_blank(text.text[i]))
            i++;
        if (i == start)
            continue;
        const Name *name = asm_name(as, text.text + start, i - start);
        if (name->reg)
            set |= REGISTER_BIT(name->reg - 1);
        else
            asm_error(as, text.text + start, "ILLREGNUM", "%s is not a register", name->text);
    }
    return set;
}

static VaxLinkage parse_clauses(Assembler *as, const Span clauses[REGISTER_CLAUSES]) {
    VaxLinkage linkage = {.where = asm_location(as, NULL)};
    linkage.input = parse_registers(as, clauses[0]);
    linkage.output = parse_registers(as, clauses[1]);
    linkage.scratch = parse_registers(as, clauses[2]);
    linkage.preserve = parse_registers(as, clauses[3]);
    if (linkage.preserve & (linkage.output | linkage.scratch)) {
        asm_report(as, DIAG_WARNING, linkage.where, "REGDECCON",
                   "a register is in PRESERVE and also in OUTPUT or SCRATCH; it is preserved");
        linkage.output &= ~linkage.preserve;
        linkage.scratch &= ~linkage.preserve;
    }
    return linkage;
}

static bool parse_truth(Assembler *as, Span text) {
    if (text.length == 4 && strncasecmp(text.text, "TRUE", 4) == 0)
        return true;
    if (text.length > 0 && !(text.length == 5 && strncasecmp(text.text, "FALSE", 5) == 0))
        asm_error(as, text.text, "BADVALUE", "expected TRUE or FALSE");
    return false;
}

/* Reports a missing or ill-formed name, and returns NULL for it. */
static Name *parse_name(Assembler *as, Span text, const char *what) {
    bool is_name = text.length > 0 && !is_digit(text.text[0]);
    for (size_t i = 0; i < text.length; i++)
        is_name &= is_symbol_character(text.text[i]);
    if (is_name)
        return asm_name(as, text.text, text.length);
    asm_error(as, text.text, "DIRSYNX", "expected the name of a %s", what);
    return NULL;
}

static void call_entry(Assembler *as, int unused) {
    (void)unused;
    enum { MAX_ARGS, HOME_ARGS, QUAD_ARGS, FIRST_CLAUSE, LABEL = FIRST_CLAUSE + REGISTER_CLAUSES };
    static const char *const keywords[] = {"MAX_ARGS", "HOME_ARGS", "QUAD_ARGS", CLAUSES, "LABEL"};
    Span values[COUNT_OF(keywords)];
    VaxEntry *entry = add_entry(as, ENTRY_CALL);
    if (!entry)
        return;
    bind(as, keywords, COUNT_OF(keywords), values);
    entry->registers = parse_clauses(as, values + FIRST_CLAUSE);
    entry->home_args = parse_truth(as, values[HOME_ARGS]);
    entry->quad_args = parse_truth(as, values[QUAD_ARGS]);
    int64_t max_args = values[MAX_ARGS].length ? asm_evaluate_text(as, values[MAX_ARGS]) : 0;
    if (max_args < 0 || max_args > UINT8_MAX)
        asm_error(as, values[MAX_ARGS].text, "BADVALUE", "MAX_ARGS is from 0 to 255");
    entry->max_args = (uint8_t)max_args;
    if (entry->home_args && entry->quad_args)
        asm_error(as, NULL, "BADVALUE", "HOME_ARGS and QUAD_ARGS cannot both be TRUE");
    if (entry->registers.preserve & (RegisterSet)0xFFFF0000)
        asm_error(as, NULL, "ILLREGHERE", "R16 and higher registers cannot be preserved");
    Name *label = values[LABEL].length ? parse_name(as, values[LABEL], "label") : NULL;
    if (label)
        asm_define_label(as, label, true, values[LABEL].text);
    asm_store_integer(as, entry->registers.preserve & 0x0FFC, 2);
}

static void jsb_entry(Assembler *as, int kind) {
    static const char *const keywords[] = {CLAUSES};
    Span values[COUNT_OF(keywords)];
    VaxEntry *entry = add_entry(as, kind);
    bind(as, keywords, COUNT_OF(keywords), values);
    if (entry)
        entry->registers = parse_clauses(as, values);
}

/* The stack base counts as an input, since entry sets it. */
static void exception_entry(Assembler *as, int unused) {
    (void)unused;
    static const char *const keywords[] = {"PRESERVE", "STACK_BASE"};
    Span values[COUNT_OF(keywords)];
    VaxEntry *entry = add_entry(as, ENTRY_EXCEPTION);
    bind(as, keywords, COUNT_OF(keywords), values);
    if (!entry)
        return;
    entry->registers.preserve = parse_registers(as, values[0]);
    entry->registers.input = parse_registers(as, values[1]);
}

static void global_label(Assembler *as, int unused) {
    (void)unused;
    add_entry(as, ENTRY_GLOBAL_LABEL);
}

static VaxLinkage *new_linkage(Assembler *as, const Span clauses[REGISTER_CLAUSES]) {
    VaxLinkage *linkage = ARENA_NEW(&as->module->arena, VaxLinkage);
    *linkage = parse_clauses(as, clauses);
    return linkage;
}

/* The linkage that `values`, a name and then the register clauses, gives one way or the other. */
static VaxLinkage *choose_linkage(Assembler *as, const Span *values) {
    if (values[0].length == 0)
        return new_linkage(as, values + 1);
    for (size_t i = 1; i <= REGISTER_CLAUSES; i++)
        if (values[i].text)
            asm_error(as, values[i].text, "LNKCONFLICT",
                      "a linkage name cannot be given together with a register clause");
    const Name *name = parse_name(as, values[0], "linkage");
    VaxLinkage *linkage =
        name ? table_get(&vax_state(as)->linkages, name->text, name->length) : NULL;
    if (name && !linkage) {
        asm_error(as, values[0].text, "UNDEFLNK", "the linkage %s is not defined", name->text);
        diag_hint(as->diag, "its .DEFINE_LINKAGE must come first");
    }
    return linkage;
}

static void define_linkage(Assembler *as, int unused) {
    (void)unused;
    static const char *const keywords[] = {"LINKAGE_NAME", CLAUSES};
    Span values[COUNT_OF(keywords)];
    bind(as, keywords, COUNT_OF(keywords), values);
    const Name *name = parse_name(as, values[0], "linkage");
    if (name)
        table_put(&vax_state(as)->linkages, name->text, name->length, new_linkage(as, values + 1));
}

static void call_linkage(Assembler *as, int unused) {
    (void)unused;
    static const char *const keywords[] = {"ROUTINE_NAME", "LINKAGE_NAME", CLAUSES};
    Span values[COUNT_OF(keywords)];
    bind(as, keywords, COUNT_OF(keywords), values);
    const Name *name = parse_name(as, values[0], "routine");
    VaxLinkage *linkage = choose_linkage(as, values + 1);
    if (name)
        table_put(&vax_state(as)->routine_linkages, name->text, name->length, linkage);
}

static void use_linkage(Assembler *as, int unused) {
    (void)unused;
    static const char *const keywords[] = {"LINKAGE_NAME", CLAUSES};
    Span values[COUNT_OF(keywords)];
    bind(as, keywords, COUNT_OF(keywords), values);
    vax_state(as)->next_linkage = choose_linkage(as, values);
}

/* Alignment is checked for form only: the host loads and stores at any address. */
static void set_registers(Assembler *as, int unused) {
    (void)unused;
    static const char *const keywords[] = {"ALIGNED", "UNALIGNED", "READ", "WRITTEN"};
    Span values[COUNT_OF(keywords)];
    bind(as, keywords, COUNT_OF(keywords), values);
    RegisterSet sets[COUNT_OF(keywords)];
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        sets[i] = parse_registers(as, values[i]);
    Psect *psect = asm_psect(as);
    if (sets[2] | sets[3])
        VEC_PUSH(&vax_state(as)->program->register_notes,
                 (VaxRegisterNote){psect, psect->location, sets[2], sets[3]});
}

static void symbol_alignment(Assembler *as, int unused) {
    (void)unused;
    static const Keyword alignments[] = {
        {"LONG", NULL, 0}, {"QUAD", NULL, 0}, {"NONE", NULL, 0}, {0}};
    if (!asm_scan_keyword(as, alignments))
        asm_expected(as, "LONG, QUAD or NONE", "BADVALUE");
}

static void branch_hint(Assembler *as, int flag) {
    vax_state(as)->next_flags = (unsigned)flag;
}

/* Granularity needs no help: the host writes single bytes and words. */
static void preserve(Assembler *as, int on) {
    static const Keyword options[] = {{"ATOMICITY", NULL, true}, {"GRANULARITY", NULL, false}, {0}};
    bool atomicity = asm_at_end(as);
    while (asm_more(as)) {
        const Keyword *option = asm_scan_keyword(as, options);
        if (!option)
            asm_expected(as, "ATOMICITY or GRANULARITY", "BADVALUE");
        atomicity |= option && option->bits;
    }
    if (atomicity)
        vax_state(as)->atomic = on;
}

/* The psect exists, so that its neighbours can be told apart, but it stays empty. */
static void linkage_psect(Assembler *as, int unused) {
    (void)unused;
    Name *name = asm_expect_symbol_name(as);
    if (name && !name->psect)
        name->psect = asm_add_psect(as, name->text, PSECT_REL | PSECT_RD, 0);
}

/* PALcode is Alpha firmware, so the new built-in assembles as a reserved opcode, which faults. */
static void define_pal(Assembler *as, int unused) {
    (void)unused;
    const Name *name = asm_expect_symbol_name(as);
    asm_accept(as, ',');
    asm_absolute(as, "ILLOPDEFVAL");
    char operands[3 * MAX_OPERANDS + 1] = "";
    parse_descriptors(as, operands);
    if (!name || as->failed)
        return;
    const char *text = arena_format(&as->module->arena, "EVAX_%s", name->text);
    Name *built_in = asm_name(as, text, strlen(text));
    if (built_in->opcode)
        return;
    Mnemonic *mnemonic = ARENA_NEW(&as->module->arena, Mnemonic);
    mnemonic->operands = arena_copy(&as->module->arena, operands, strlen(operands));
    mnemonic->code = vax_opcodes[OP_XFC].code;
    mnemonic->opcode = OP_XFC;
    mnemonic->is_pal = true;
    built_in->opcode = mnemonic;
}

const Directive compiler_directives[] = {
    {".BRANCH_LIKELY", branch_hint, INSN_LIKELY, 0},
    {".BRANCH_UNLIKELY", branch_hint, INSN_UNLIKELY, 0},
    {".CALL_ENTRY", call_entry, 0, 0},
    {".CALL_LINKAGE", call_linkage, 0, 0},
    {".DEFINE_LINKAGE", define_linkage, 0, 0},
    {".DEFINE_PAL", define_pal, 0, 0},
    {".EXCEPTION_ENTRY", exception_entry, 0, 0},
    {".GLOBAL_LABEL", global_label, 0, 0},
    {".JSB_ENTRY", jsb_entry, ENTRY_JSB, 0},
    {".JSB32_ENTRY", jsb_entry, ENTRY_JSB32, 0},
    {".LINKAGE_PSECT", linkage_psect, 0, 0},
    {".NOPRESERVE", preserve, false, 0},
    {".PRESERVE", preserve, true, 0},
    {".SET_REGISTERS", set_registers, 0, 0},
    {".SYMBOL_ALIGNMENT", symbol_alignment, 0, 0},
    {".USE_LINKAGE", use_linkage, 0, 0},
    {".ELSE", asm_directive_else, 0, DIRECTIVE_CONDITIONAL | DIRECTIVE_EXPANDS},
    {0},
};
