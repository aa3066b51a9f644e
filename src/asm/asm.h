/* The MACRO front end, as a language's back end sees it.
 *
 * Assembly takes one pass. Sizes are settled when a statement is read, as DEC's first pass settles
 * them; a value that is not yet known becomes a fixup, filled in at the end or left to the linker.
 *
 * Parsing functions read at `as->at`, in a line that always ends in '\n'. After an error they
 * return a harmless value and set `as->failed`, which silences the rest of the statement. */
#pragma once

#include "asm/bounds.h"
#include "asm/module.h"
#include "base/bytes.h"
#include "base/floattext.h"
#include "base/table.h"

typedef struct Assembler Assembler;
typedef struct Macro Macro;

typedef struct Span {
    const char *text;
    size_t length;
} Span;

enum {
    DIRECTIVE_CONDITIONAL = 1 << 0, /* obeyed even in a block that is being skipped */
    DIRECTIVE_OPENS_BODY = 1 << 1,
    DIRECTIVE_CLOSES_BODY = 1 << 2,
    DIRECTIVE_EXPANDS = 1 << 3,   /* belongs to the macro processor: -E shows only its effect */
    DIRECTIVE_STRING = 1 << 4,    /* takes delimited strings, which may hold semicolons */
    DIRECTIVE_FREE_TEXT = 1 << 5, /* takes the rest of the line, which is never continued */
};

/* A table of these ends with a row that has no name. */
typedef struct Directive {
    const char *name;
    void (*run)(Assembler *as, int argument);
    int argument;
    unsigned flags;
} Directive;

/* A spelling, with everything that it can stand for. Equal spellings share one Name. */
typedef struct Name {
    const char *text;
    uint32_t length;
    uint16_t formal;    /* while a body is being read: one more than this formal argument's index */
    uint8_t reg;        /* one more than the register that it names */
    const void *opcode; /* the back end's description of an instruction */
    const Directive *directive;
    Macro *macro;
    Symbol *symbol;
    Psect *psect;
    Bytes *string; /* a lexical string symbol's value */
} Name;

/* A table of these ends with a row that has no name. */
typedef struct Keyword {
    const char *name, *abbreviation;
    unsigned bits;
} Keyword;

/* The arguments of .ENABLE that the front end obeys. */
enum {
    OPTION_GLOBAL = 1 << 0,
    OPTION_LOCAL_BLOCK = 1 << 1,
    OPTION_SUPPRESSION = 1 << 2,
    OPTION_TRUNCATION = 1 << 3,
    OPTION_QUADWORD = 1 << 4, /* expressions have 64 bits */
    OPTION_ALIGN_DATA = 1 << 5,
    OPTION_PREPROCESS = 1 << 6,     /* statements reach the -E output */
    OPTION_FORWARD_LABELS = 1 << 7, /* a local label is awaited beyond the end of its block */
    OPTION_DIALECT = 1 << 8,        /* this bit and higher ones belong to one language */
};

/* How the languages differ. Any hook but `start` and `instruction` may be NULL. */
#define ALPHA_ARCHITECTURE                                                                         \
    { "ALPHA=1", "EVAX=1", "BIGPAGE=1", "ADDRESSBITS=64", NULL }

typedef struct Dialect {
    const char *title;                   /* for the listing's heading */
    const char *source_type;             /* such as ".MAR" */
    const char *const *system_libraries; /* searched last to first; ends with NULL */
    const char *const *library_folders;  /* where .LIBRARY also looks; likewise, or NULL */
    const char *private_prefix; /* of the library's own symbols, which are not listed; or NULL */
    const Directive *const *directives; /* beyond the common ones; ends with NULL */
    const char *const *architecture;    /* what ARCH_DEFS.MAR defines; ends with NULL */
    const Keyword *options;
    unsigned default_options;

    Psect absolute_psect;    /* the name, flags and alignment of psect 0 */
    const char *blank_psect; /* takes what precedes any .PSECT; if NULL, psect 0 does */
    uint32_t default_alignment, max_alignment;
    uint32_t psect_attributes; /* the flags that .PSECT may name */
    Severity psect_conflict;   /* for attributes that contradict each other or earlier ones */
    Severity excess_alignment; /* for an .ALIGN beyond its psect's alignment */

    bool page_alignment;    /* PAGE is a keyword, for 512 bytes */
    bool quoted_literals;   /* "..." is a macro argument, and takes backslash escapes */
    bool lexical_symbols;   /* string symbols, and all twelve lexical operators on every line */
    bool binary_conditions; /* .IF EQ may compare two expressions */
    bool external_aliases;  /* a symbol may be assigned a declared external plus a constant */
    bool late_assignments;  /* or an expression in symbols that are defined later */

    void (*start)(Assembler *as);
    void (*instruction)(Assembler *as, const Name *name);
    /* Parses the term after ^`letter`, or returns false if the language has no such operator. */
    bool (*unary)(Assembler *as, char letter, int64_t *value);
    /* A hint for the report that `name` is no operator, or NULL. */
    const char *(*explain)(Assembler *as, const Name *name);
    void (*before_label)(Assembler *as);
    /* Reports an error if the current psect may not hold data; or reserved space, if `!stores`. */
    void (*check_data)(Assembler *as, bool stores);
    /* Pads for .ALIGN in the language's own way, or returns false. */
    bool (*pad)(Assembler *as, uint32_t count);
    /* Fills in a fixup of the language's own kind, or returns false to leave it to the linker. */
    bool (*resolve)(Assembler *as, Psect *psect, Fixup *fixup);
    /* Runs after the last statement, and before fixups are resolved. */
    void (*finish)(Assembler *as);
} Dialect;

struct Assembler {
    const char *at;        /* the next character to parse */
    const char *statement; /* where the operator began */
    bool failed;           /* this statement has had an error */
    bool probing;          /* parsing is a trial: it reports nothing and refers to no symbol */
    bool stopped;          /* by .END or by a limit */
    unsigned options;
    Psect *psect;        /* NULL before the first; see asm_psect */
    Symbol *last_symbol; /* the latest that an expression named */
    Module *module;
    Diagnostics *diag;
    const Dialect *dialect;
    const AsmOptions *settings;
    void *target;            /* the back end's own state */
    struct Listing *listing; /* NULL unless one is wanted */
    struct FrontEnd *front;  /* private to src/asm */
};

/* Fills a zeroed module. */
void asm_assemble(Module *module, const Dialect *dialect, void *target, const AsmOptions *options,
                  Diagnostics *diag);

/* ---- Reporting (report.c). `at` points into the current line, or is NULL for the operator. ----
 */

Location asm_location(Assembler *as, const char *at);
void asm_error(Assembler *as, const char *at, const char *ident, const char *format, ...)
    PRINTF_LIKE(4, 5);
void asm_report(Assembler *as, Severity severity, Location where, const char *ident,
                const char *format, ...) PRINTF_LIKE(5, 6);
/* Reports that `what` should have stood at the cursor. */
void asm_expected(Assembler *as, const char *what, const char *ident);
/* Counts work against the limit on expansion. */
void asm_charge(Assembler *as, size_t work);

/* ---- Scanning (scan.c). Each function skips blanks first. ---- */

/* A symbol character's upper-case form, and zero for any other. */
extern const char asm_symbol_characters[256];

static inline bool is_symbol_character(char c) {
    return asm_symbol_characters[(unsigned char)c] != 0;
}

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static inline bool is_blank(char c) {
    return c == ' ' || c == '\t' || c == '\f' || c == '\r';
}

static inline const char *skip_blanks(const char *at) {
    while (is_blank(*at))
        at++;
    return at;
}

static inline char asm_peek(Assembler *as) {
    as->at = skip_blanks(as->at);
    return *as->at;
}

static inline bool asm_accept(Assembler *as, char c) {
    return asm_peek(as) == c && as->at++;
}

static inline bool asm_at_end(Assembler *as) {
    return asm_peek(as) == '\n' || *as->at == ';';
}

/* For lists whose items are parted by commas or blanks: whether another item follows. */
bool asm_more(Assembler *as);
bool asm_expect(Assembler *as, char c, const char *ident);
void asm_skip_line(Assembler *as);
/* The Name for `text` in upper case. */
Name *asm_name(Assembler *as, const char *text, size_t length);
/* The Name for a symbol, in the case that /NAMES asks for. */
Name *asm_symbol_name(Assembler *as, Span spelling);
/* Each returns NULL, consuming nothing, unless a name is next. A symbol's name follows /NAMES; the
 * others are in upper case. */
Name *asm_scan_name(Assembler *as);
Name *asm_scan_symbol_name(Assembler *as);
/* Reports an error if no symbol's name is next. */
Name *asm_expect_symbol_name(Assembler *as);
/* Consumes a register's name and returns its number, or returns -1. */
int asm_scan_register(Assembler *as);
/* Consumes one of the keywords and returns its row, or returns NULL. */
const Keyword *asm_scan_keyword(Assembler *as, const Keyword *keywords);
/* Appends a string between two of any delimiter. */
bool asm_scan_string(Assembler *as, Bytes *text);
/* Parses a floating constant. */
VaxBits asm_scan_float(Assembler *as, FloatFormat format);

/* ---- Macro-style arguments (argument.c) ---- */

/* Parses positional and keyword arguments, each formal's text going to its place in `actuals`.
 * Returns the number of positional ones. */
size_t asm_bind_arguments(Assembler *as, Name *const *formals, size_t count, Span *actuals);

/* ---- Expressions (expression.c) ---- */

Expr asm_expression(Assembler *as);
/* An expression that must be a constant by now. */
int64_t asm_absolute(Assembler *as, const char *ident);
/* The value of an argument's text, taking an address as its offset in its psect. */
int64_t asm_evaluate_text(Assembler *as, Span text);
/* Consumes a number or ^A string of up to 128 bits, provided that no operator follows it. */
bool asm_scan_wide_literal(Assembler *as, VaxBits *bits);
Expr asm_combine(Assembler *as, ExprKind kind, Expr left, Expr right, Location where);
/* Folds in the symbols that have been defined since the expression was parsed. */
Expr asm_resolve(Assembler *as, Expr value, Location where);

static inline Expr expr_constant(int64_t value) {
    return (Expr){.kind = EXPR_CONSTANT, .value = value};
}

/* Whether the two differ by a constant. */
static inline bool expr_same_base(Expr a, Expr b) {
    return a.kind == b.kind &&
           (a.kind == EXPR_CONSTANT || (a.kind == EXPR_PSECT && a.psect == b.psect) ||
            (a.kind == EXPR_SYMBOL && a.symbol == b.symbol));
}

static inline bool fits_signed(int64_t value, unsigned bits) {
    return bits >= 64 || (value >= -((int64_t)1 << (bits - 1)) && value < (int64_t)1 << (bits - 1));
}

/* ---- Symbols (symbol.c) ---- */

/* Finds or makes the symbol, without counting that as a reference. */
Symbol *asm_symbol(Assembler *as, Name *name, const char *at);
/* Returns NULL after an error. */
Symbol *asm_define_label(Assembler *as, Name *name, bool global, const char *at);
void asm_assign(Assembler *as, Name *name, Expr value, const char *at);
/* For directives such as .NARG, whose whole effect is to set a symbol. */
void asm_assign_count(Assembler *as, Name *name, int64_t value);

/* ---- Psects and their contents (psect.c, store.c) ---- */

Psect *asm_add_psect(Assembler *as, const char *name, uint32_t flags, uint32_t alignment);
Psect *asm_psect(Assembler *as);
/* The location counter. */
Expr asm_here(Assembler *as);
/* Starts a data item: checks the psect, and aligns to `size` bytes if that is enabled. */
void asm_begin_data(Assembler *as, unsigned size, bool stores);
void asm_reserve(Assembler *as, int64_t count);
void asm_store_bytes(Assembler *as, const void *bytes, size_t count);
void asm_store_integer(Assembler *as, VaxBits value, unsigned size);
/* Stores a constant, checking its range, or else zeros and a fixup. */
void asm_store_value(Assembler *as, Expr value, unsigned size, unsigned kind, const char *at);
/* Stores `bits`, with a fixup over them. The caller gives all of it but the offset. */
void asm_store_fixup(Assembler *as, Fixup fixup, uint64_t bits);
/* Ors `bits` into the bytes under a fixup. */
void asm_patch(Psect *psect, const Fixup *fixup, uint64_t bits);
/* Warns unless `value` fits as a FIXUP_DATA or FIXUP_SIGNED of `size` bytes. */
void asm_check_range(Assembler *as, int64_t value, unsigned size, unsigned kind, Location where);

/* ---- Directives that only some languages have, for their tables ---- */

void asm_directive_integers(Assembler *as, int size);      /* negative for a signed size */
void asm_directive_wide_integers(Assembler *as, int size); /* literals of up to 128 bits */
void asm_directive_floats(Assembler *as, int format);
void asm_directive_block(Assembler *as, int size);
void asm_directive_include(Assembler *as, int unused);
void asm_directive_else(Assembler *as, int unused);
void asm_directive_cross(Assembler *as, int on);

/* ---- The listing (listing.c) ---- */

typedef enum {
    LIST_INSTRUCTION, /* the line holds an instruction */
    LIST_OPERAND,     /* a wider gap comes before the next field */
    LIST_JOIN,        /* the next field touches the last */
    LIST_ATTACH,      /* the next field stays on the same line as the last */
    LIST_GENERAL,     /* the next field is a general-mode specifier, which the linker chooses */
    LIST_FINAL,       /* the last field shows its final bytes, not its fixup's value */
} ListMark;

void listing_mark(struct Listing *listing, ListMark mark);

static inline void asm_list_mark(Assembler *as, ListMark mark) {
    if (as->listing)
        listing_mark(as->listing, mark);
}

/* What %TYPE says of a name; MACRO-64 predefines a symbol for each. */
extern const Keyword asm_type_bits[];

/* In a Name's `reg`, less one, the floating registers of MACRO-64 follow the integer ones. */
enum { FLOAT_REGISTER_BASE = 32 };

/* Writes "dd-MMM-yyyy hh:mm:ss" for SOURCE_DATE_EPOCH. If that is not set, writes the time now if
 * `or_now`, and otherwise a fixed date, which keeps outputs the same from run to run. */
enum { BUILD_TIME_SIZE = 32 };
void asm_build_time(char text[BUILD_TIME_SIZE], bool or_now);
