/* Program sections: their attributes, the stack of saved ones, and the location counter. */
#include "asm/attributes.h"
#include "asm/front.h"
#include "asm/listing.h"

#include <string.h>

enum { DEFAULT_FLAGS = PSECT_REL | PSECT_EXE | PSECT_RD | PSECT_WRT };

/* With this bit, an attribute clears its flag. */
enum { CLEARS = 1 << 24 };

static const Keyword attributes[] = {
    {"PIC", NULL, PSECT_PIC},
    {"NOPIC", NULL, PSECT_PIC | CLEARS},
    {"LIB", NULL, PSECT_LIB},
    {"USR", NULL, PSECT_LIB | CLEARS},
    {"OVR", "OVL", PSECT_OVR},
    {"CON", NULL, PSECT_OVR | CLEARS},
    {"REL", NULL, PSECT_REL},
    {"ABS", NULL, PSECT_REL | CLEARS},
    {"GBL", NULL, PSECT_GBL},
    {"LCL", NULL, PSECT_GBL | CLEARS},
    {"SHR", NULL, PSECT_SHR},
    {"NOSHR", NULL, PSECT_SHR | CLEARS},
    {"EXE", NULL, PSECT_EXE},
    {"NOEXE", NULL, PSECT_EXE | CLEARS},
    {"RD", NULL, PSECT_RD},
    {"NORD", NULL, PSECT_RD | CLEARS},
    {"WRT", NULL, PSECT_WRT},
    {"NOWRT", NULL, PSECT_WRT | CLEARS},
    {"VEC", NULL, PSECT_VEC},
    {"NOVEC", NULL, PSECT_VEC | CLEARS},
    {"MIX", NULL, PSECT_MIX},
    {"NOMIX", NULL, PSECT_MIX | CLEARS},
    {0},
};

static const Keyword alignments[] = {
    {"BYTE", NULL, 0},
    {"WORD", NULL, 1},
    {"LONG", NULL, 2},
    {"QUAD", NULL, 3},
    {"OCTA", NULL, 4},
    {"PAGE", NULL, 9},
    {0},
};

const char *psect_attribute_name(uint32_t flag, uint32_t flags) {
    for (const Keyword *row = attributes; row->name; row++)
        if (row->bits == (flags & flag ? flag : flag | CLEARS))
            return row->name;
    return "otherwise";
}

Psect *asm_add_psect(Assembler *as, const char *name, uint32_t flags, uint32_t alignment) {
    if (as->module->psects.count == MAX_PSECTS)
        refuse(as, "the module passes the limit of %d psects", MAX_PSECTS);
    Psect *psect = ARENA_NEW(&as->module->arena, Psect);
    *psect = (Psect){.name = name,
                     .index = (uint32_t)as->module->psects.count,
                     .flags = flags,
                     .alignment = alignment,
                     .where = asm_location(as, NULL)};
    VEC_PUSH(&as->module->psects, psect);
    return psect;
}

static Name *blank_name(Assembler *as) {
    const char *text = as->dialect->blank_psect ? as->dialect->blank_psect : ". BLANK .";
    return asm_name(as, text, strlen(text));
}

Psect *asm_psect(Assembler *as) {
    if (as->psect)
        return as->psect;
    if (!as->dialect->blank_psect)
        return as->psect = as->module->psects.items[0];
    Name *name = blank_name(as);
    if (!name->psect)
        name->psect = asm_add_psect(as, name->text, DEFAULT_FLAGS, as->dialect->default_alignment);
    return as->psect = name->psect;
}

Expr asm_here(Assembler *as) {
    Psect *psect = asm_psect(as);
    if (!(psect->flags & PSECT_REL))
        return expr_constant(
            (int64_t)((uint64_t)psect->excess + (uint64_t)(int32_t)psect->location));
    return (Expr){.kind = EXPR_PSECT, .value = psect->location, .psect = psect};
}

void set_location(Assembler *as, Expr value, const char *at) {
    Expr here = asm_here(as);
    if (as->dialect->check_data)
        as->dialect->check_data(as, false);
    if (value.kind == EXPR_CONSTANT && here.kind == EXPR_PSECT) {
        asm_report(as, DIAG_WARNING, asm_location(as, at), "BADLOGICPC",
                   "the number is taken as an offset from the start of psect %s", here.psect->name);
        value = (Expr){.kind = EXPR_PSECT, .value = value.value, .psect = here.psect};
    }
    if (!expr_same_base(value, here))
        asm_error(as, at, "BADLOGICPC", "the location counter can be set only %s",
                  here.kind == EXPR_PSECT ? "to an address in this psect" : "to a constant here");
    else if (value.value < 0 && here.kind == EXPR_PSECT)
        asm_error(as, at, "BADLOGICPC", "the location is before the start of the psect");
    else
        asm_reserve(as, (int64_t)((uint64_t)value.value - (uint64_t)here.value));
    if (as->listing)
        listing_value(as->listing, value.value);
}

/* alignment = keyword | expression */
static uint32_t parse_alignment(Assembler *as) {
    const char *start = skip_blanks(as->at);
    const Keyword *keyword = asm_scan_keyword(as, alignments);
    if (keyword && strcmp(keyword->name, "PAGE") == 0 && !as->dialect->page_alignment) {
        asm_error(as, start, "INVALIGN", "PAGE is not an alignment here, where pages vary in size");
        diag_hint(as->diag, "give a power of two: 9 for 512 bytes, or 13 for 8 KiB");
    }
    int64_t power = keyword ? keyword->bits : asm_absolute(as, "INVALIGN");
    if (power >= 0 && power <= as->dialect->max_alignment)
        return (uint32_t)power;
    asm_error(as, start, "INVALIGN", "an alignment is a power of two from 0 to %u",
              as->dialect->max_alignment);
    return 0;
}

typedef struct Attributes {
    uint32_t named, flags; /* the flags that were mentioned, and their values */
    bool has_alignment;
    uint32_t alignment;
} Attributes;

/* Whether the next word, which is no attribute, can be the start of an alignment. */
static bool alignment_is_next(Assembler *as) {
    const char *start = as->at;
    bool is_keyword = asm_scan_keyword(as, alignments) != NULL;
    const Name *name = is_keyword ? NULL : asm_scan_symbol_name(as);
    as->at = start;
    return !name || (name->symbol && name->symbol->defined);
}

static void parse_attribute(Assembler *as, Attributes *given) {
    const char *start = as->at;
    const Keyword *keyword = asm_scan_keyword(as, attributes);
    bool contradicts;
    if (keyword && (keyword->bits & as->dialect->psect_attributes)) {
        uint32_t flag = keyword->bits & ~CLEARS, value = keyword->bits & CLEARS ? 0 : flag;
        contradicts = (given->named & flag) && (given->flags & flag) != value;
        given->named |= flag;
        given->flags = (given->flags & ~flag) | value;
    } else if (!keyword && alignment_is_next(as)) {
        uint32_t alignment = parse_alignment(as);
        contradicts = given->has_alignment && given->alignment != alignment;
        given->has_alignment = true;
        given->alignment = alignment;
    } else {
        asm_error(as, start, "NOTPSECOPT", "%.*s is not a psect attribute",
                  (int)(skip_symbol(start) - start), start);
        return;
    }
    if (contradicts && !as->failed)
        asm_report(as, as->dialect->psect_conflict, asm_location(as, start), "PSECOPCNFL",
                   "the attribute contradicts an earlier one in the list");
}

static void check_continuation(Assembler *as, Psect *psect, const Attributes *given) {
    uint32_t changed = (psect->flags ^ given->flags) & given->named;
    if (changed)
        asm_report(as, as->dialect->psect_conflict, asm_location(as, NULL), "PSECOPCNFL",
                   "psect %s was first declared %s", psect->name,
                   psect_attribute_name(changed & -changed, psect->flags));
    else if (given->has_alignment && given->alignment != psect->alignment)
        asm_report(as, as->dialect->psect_conflict, asm_location(as, NULL), "PSECOPCNFL",
                   "psect %s was first declared with alignment %u", psect->name, psect->alignment);
    if (given->has_alignment && given->alignment > psect->alignment)
        psect->alignment = given->alignment;
}

/* A module may give the sections of $ROUTINE attributes of its own, before that macro or after. */
static bool reconcile(Psect *psect, const Attributes *given, bool is_supplied) {
    enum { FUNDAMENTAL = PSECT_REL | PSECT_OVR | PSECT_EXE | PSECT_MIX };
    bool is_section = strcmp(psect->name, "$CODE$") == 0 || strcmp(psect->name, "$DATA$") == 0 ||
                      strcmp(psect->name, "$LINK$") == 0;
    if (!is_section || !(is_supplied || psect->is_supplied) ||
        (!is_supplied && (psect->flags ^ given->flags) & given->named & FUNDAMENTAL))
        return false;
    if (!is_supplied && (given->named || given->has_alignment)) {
        psect->flags = (psect->flags & ~given->named) | given->flags;
        psect->is_supplied = false;
    }
    if (given->has_alignment && given->alignment > psect->alignment)
        psect->alignment = given->alignment;
    return true;
}

static void enter_psect(Assembler *as, Psect *psect) {
    as->psect = psect;
    as->front->fresh_labels.count = 0;
    if (as->listing)
        listing_psect(as->listing, psect);
}

/* ".PSECT" [name] {[","] (attribute | alignment)} */
static void switch_psect(Assembler *as, int unused) {
    (void)unused;
    Name *name = asm_scan_symbol_name(as);
    if (!name && !as->dialect->blank_psect)
        asm_expected(as, "the psect's name", "DIRSYNX");
    if (!name)
        name = blank_name(as);
    if (!name->psect && name->length > MAX_SYMBOL_LENGTH)
        asm_report(as, DIAG_WARNING, asm_location(as, NULL), "ILLSYMLEN",
                   "the name is longer than DEC's limit of %d characters", MAX_SYMBOL_LENGTH);
    Attributes given = {.alignment = as->dialect->default_alignment};
    while (asm_more(as))
        if (*as->at != ',')
            parse_attribute(as, &given);
    bool is_supplied = is_supplied_line(as, &as->front->line.source);
    if (!name->psect) {
        name->psect = asm_add_psect(as, name->text, (DEFAULT_FLAGS & ~given.named) | given.flags,
                                    given.alignment);
        name->psect->is_supplied = is_supplied;
    } else if (!reconcile(name->psect, &given, is_supplied)) {
        check_continuation(as, name->psect, &given);
    }
    enter_psect(as, name->psect);
    if (!(as->options & OPTION_LOCAL_BLOCK))
        start_local_block(as);
}

static void save_psect(Assembler *as, int unused) {
    (void)unused;
    static const Keyword local_block[] = {{"LOCAL_BLOCK", "LSB", 0}, {0}};
    FrontEnd *front = as->front;
    VEC_PUSH(&front->saved_psects,
             (SavedPsect){as->psect, as->psect ? as->psect->location : 0,
                          as->psect ? as->psect->excess : 0,
                          asm_scan_keyword(as, local_block) ? front->local_block : 0,
                          (as->options & OPTION_LOCAL_BLOCK) != 0});
}

static void restore_psect(Assembler *as, int unused) {
    (void)unused;
    FrontEnd *front = as->front;
    if (front->saved_psects.count == 0) {
        asm_error(as, NULL, "PSECBUFUND", "no .SAVE_PSECT is left to restore");
        return;
    }
    SavedPsect saved = VEC_POP(&front->saved_psects);
    if (saved.psect) {
        saved.psect->location = saved.location;
        saved.psect->excess = saved.excess;
    }
    enter_psect(as, saved.psect);
    if (saved.local_block) {
        front->local_block = saved.local_block;
        as->options &= ~OPTION_LOCAL_BLOCK;
        as->options |= saved.local_block_enabled ? OPTION_LOCAL_BLOCK : 0;
    }
}

/* ".ALIGN" alignment ["," fill] */
static void align(Assembler *as, int unused) {
    (void)unused;
    const char *start = skip_blanks(as->at);
    uint32_t power = parse_alignment(as);
    bool filled = asm_accept(as, ',');
    int64_t fill = filled ? asm_absolute(as, "SYMNOTABS") : 0;
    const Psect *psect = asm_psect(as);
    if (power > psect->alignment && (psect->flags & PSECT_REL)) {
        asm_report(as, as->dialect->excess_alignment, asm_location(as, start), "ALIGNXCEED",
                   "the alignment exceeds that of psect %s", psect->name);
        diag_hint(as->diag, "give its .PSECT an alignment of at least %u", power);
        as->psect->alignment = power;
    }
    uint32_t count = -psect->location & ((1U << power) - 1);
    if (as->dialect->pad && as->dialect->pad(as, count))
        return;
    if (!filled || !(psect->flags & PSECT_REL)) {
        asm_reserve(as, count);
        return;
    }
    asm_check_range(as, fill, 1, FIXUP_DATA, asm_location(as, start));
    asm_charge(as, 4 * (size_t)count);
    while (count-- > 0 && !as->stopped)
        asm_store_integer(as, (uint8_t)fill, 1);
}

static void force_parity(Assembler *as, int odd) {
    if (as->dialect->check_data)
        as->dialect->check_data(as, false);
    asm_reserve(as, (asm_psect(as)->location & 1) != (unsigned)odd);
}

const Directive psect_directives[] = {
    {".PSECT", switch_psect, 0, 0},
    {".SAVE_PSECT", save_psect, 0, 0},
    {".SAVE", save_psect, 0, 0},
    {".RESTORE_PSECT", restore_psect, 0, 0},
    {".RESTORE", restore_psect, 0, 0},
    {".ALIGN", align, 0, 0},
    {".EVEN", force_parity, false, 0},
    {".ODD", force_parity, true, 0},
    {0},
};
