/* A MACRO-64 module after assembly. The object writer and the lowering read only this. */
#pragma once

#include "alpha/opcode.h"
#include "asm/module.h"

/* The fixups that remain in a finished module, beside FIXUP_DATA. */
enum {
    FIXUP_FIELD = FIXUP_DIALECT, /* part of an instruction; `detail` is an AlphaField */
    FIXUP_CODE_ADDRESS,          /* of the external procedure that the value names */
    FIXUP_LINKAGE,               /* the same, where the next quadword is its procedure value */
    FIXUP_ASSEMBLER,             /* this and later kinds end with the assembly */
};

typedef enum {
    FIELD_SIGNED,
    FIELD_UNSIGNED,
    FIELD_ANY,    /* signed or unsigned */
    FIELD_BRANCH, /* the value is an address, held as instructions from the next one */
    FIELD_HINT,   /* likewise, or a plain number; only its low bits matter */
} AlphaFieldKind;

typedef struct AlphaField {
    uint8_t shift, width;
    uint8_t kind;
} AlphaField;

/* Where an instruction was assembled, and from what. */
typedef struct AlphaLine {
    uint32_t psect, offset;
    const SourceLine *source;
} AlphaLine;

typedef struct AlphaProgram {
    Module module;
    VEC(AlphaLine) lines;     /* by psect, then by offset */
    VEC(Symbol *) procedures; /* by the psect and offset of their `code` */
} AlphaProgram;

/* Fills a zeroed `program`, reporting every problem to `diag`. */
void alpha_assemble(AlphaProgram *program, const AsmOptions *settings, Diagnostics *diag);
/* Adds what only the host's link step needs to know, to a module that has no errors. */
void alpha_prepare_for_host(AlphaProgram *program);
void alpha_program_free(AlphaProgram *program);
/* Adds the machine-code part to a listing (machine_code.c). */
void alpha_list_code(const AlphaProgram *program, FILE *out);

static inline bool psect_holds_code(const Psect *psect) {
    return (psect->flags & PSECT_REL) && (psect->flags & (PSECT_EXE | PSECT_MIX));
}
