/* What an assembly produces, in either language: psect images with DEC's byte offsets, the values
 * that only the linker can finish, and symbols. Everything lives as long as the Module. */
#pragma once

#include "base/arena.h"
#include "base/diag.h"
#include "base/vec.h"

typedef struct Psect Psect;
typedef struct Symbol Symbol;

typedef enum {
    EXPR_CONSTANT, /* value */
    EXPR_PSECT,    /* this module's start of `psect`, plus value */
    EXPR_SYMBOL,   /* the external `symbol`, plus value */
    EXPR_MASK,     /* the entry mask of the external `symbol` (.MASK) */
    EXPR_NEGATE,   /* of left */
    EXPR_COMPLEMENT,
    EXPR_ADD, /* of left and right */
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_AND,
    EXPR_OR,
    EXPR_XOR,
    EXPR_SHIFT, /* arithmetic; left for a positive count */
} ExprKind;

/* In a finished module an expression is folded as far as it can be: no EXPR_SYMBOL names a symbol
 * that the module defines, and a label in an ABS psect is a constant. MACRO-32 values are
 * sign-extended from 32 bits. */
typedef struct Expr {
    ExprKind kind;
    int64_t value;
    union {
        Psect *psect;
        Symbol *symbol;
        struct {
            const struct Expr *left, *right;
        };
    };
} Expr;

struct Symbol {
    const char *name;
    Expr value;          /* EXPR_CONSTANT or EXPR_PSECT, when defined */
    Location definition; /* for an external, its first use */
    bool defined;
    bool global; /* defined here for other modules */
    bool weak;
    bool is_label; /* set by `:` or `::` or an entry directive, rather than by `=` */
    bool is_local; /* a local label such as 10$ */
    bool referenced;
    bool declared;    /* named by .EXTERNAL, .GLOBAL or .WEAK */
    bool is_external; /* named by .EXTERNAL */
    bool awaited;     /* assigned a value that is known only at the end */
    bool suppressed;  /* assigned under .ENABLE SUPPRESSION */
    bool either_case; /* a supplied macro's, which /NAMES=AS_IS also knows in lower case */
    bool has_mask;    /* defined by .ENTRY */
    uint16_t mask;
    uint32_t mentions;  /* in expressions; MACRO-64 takes off those that are just a branch target */
    const Psect *psect; /* where a label stands, even if that is ABS; or else the first mention */
    struct Symbol *code; /* MACRO-64: the code label of a procedure descriptor */
};

typedef enum {
    FIXUP_DATA,    /* fits if it does either signed or unsigned */
    FIXUP_SIGNED,  /* must fit as a signed number */
    FIXUP_DIALECT, /* this and later kinds belong to one language */
} FixupKind;

/* The bits that a link-time value takes in an instruction. */
typedef struct OperandField {
    uint8_t shift, width;
    uint8_t scale;    /* the value is first shifted right by this */
    bool is_relative; /* to the end of the fixup */
} OperandField;

/* `size` bytes at `offset` that are to hold `value`; they are zero in the image. */
typedef struct Fixup {
    uint32_t offset;
    uint8_t size;        /* 1, 2, 4 or 8 */
    bool in_instruction; /* an operand's bytes, which the instruction's own record describes */
    uint8_t kind;        /* a FixupKind; always FIXUP_DATA or FIXUP_SIGNED in MACRO-32 data */
    Expr value;          /* never EXPR_CONSTANT */
    Location where;
    OperandField field; /* when in an instruction; of no width if the linker need not fill it */
    const void *detail; /* for a language's own kinds */
} Fixup;

/* Each flag's opposite is its absence. The values are those of an object file's psect record. */
enum {
    PSECT_PIC = 1 << 0,
    PSECT_LIB = 1 << 1,
    PSECT_OVR = 1 << 2,
    PSECT_REL = 1 << 3,
    PSECT_GBL = 1 << 4,
    PSECT_SHR = 1 << 5,
    PSECT_EXE = 1 << 6,
    PSECT_RD = 1 << 7,
    PSECT_WRT = 1 << 8,
    PSECT_VEC = 1 << 9,
    PSECT_MIX = 1 << 16, /* MACRO-64's assembly-time attribute, which no object file holds */
};

/* Bytes that the source stored, as opposed to reserved with .BLKx. */
typedef struct Extent {
    uint32_t offset, size;
} Extent;

/* A store below a psect's end, which cancels any of its first `fixups` fixups that it covers. */
typedef struct Overwrite {
    Extent extent;
    size_t fixups;
} Overwrite;

struct Psect {
    const char *name;
    uint32_t index; /* in Module.psects */
    uint32_t flags;
    uint32_t alignment; /* a power of two's exponent */
    uint32_t size;
    VEC(uint8_t) image; /* may be shorter than `size`: the rest is zero */
    VEC(Fixup) fixups;  /* in any order */
    VEC(Extent) stored; /* in an OVR psect, other modules may fill the gaps */
    Location where;
    uint32_t location; /* the location counter, during assembly */
    int64_t excess;    /* what a 64-bit counter in an ABS psect has beyond that, sign-extended */
    bool is_supplied;  /* only the supplied macros have declared it so far */
    VEC(Overwrite) overwrites;
};

/* What MACRO-64's $CALL knows of the call that returns to `offset`; see Signature in abi.h. */
typedef struct CallNote {
    const Psect *psect;
    uint32_t offset, result;
    const char *types;
} CallNote;

typedef struct Module {
    Arena arena;
    const char *name;  /* from .TITLE */
    const char *ident; /* from .IDENT, or NULL */
    const char *path;  /* of the main source file */
    VEC(Psect *) psects;
    VEC(Symbol *) symbols; /* in order of first mention, local labels included */
    VEC(CallNote) calls;
    VEC(Expr) measured;    /* places that were folded into their distance from another */
    bool transfer_is_data; /* no procedure is described there, and its psect holds no code */
    bool abandoned;        /* a limit was passed, and what follows is incomplete */
    bool has_transfer;     /* .END named where the program starts */
    Expr transfer;
    Location transfer_where;
    Strings files;     /* every file that was read, for -MD */
    VEC(char *) texts; /* their contents, which each Location points into */
} Module;

typedef enum { NAMES_UPPER, NAMES_LOWER, NAMES_AS_IS } NameCase;

typedef struct AsmOptions {
    Strings sources;         /* assembled as one text, as with A+B */
    const char *text;        /* if not NULL, stands for the contents of the one source */
    Strings include_paths;   /* -I: where .LIBRARY and .INCLUDE look */
    Strings definitions;     /* -D: NAME or NAME=VALUE */
    Strings libraries;       /* --library, searched last to first, before the system's */
    Strings enable, disable; /* the keywords of /ENABLE and /DISABLE */
    Strings show, noshow;    /* the keywords of /SHOW and /NOSHOW */
    bool cross_reference;
    bool no_system_libraries;
    bool defines_architecture; /* start with the symbols of SYS$LIBRARY:ARCH_DEFS.MAR */
    unsigned work_allowance;   /* in place of WORK_ALLOWANCE, unless it is 0 */
    bool preserve_atomicity;   /* MACRO-32's /PRESERVE */
    NameCase names;            /* MACRO-64's /NAMES */
    FILE *listing;             /* or NULL */
    FILE *expanded;            /* -E, or NULL */
} AsmOptions;

void module_free(Module *module);
