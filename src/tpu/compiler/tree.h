/* The syntax tree, and the compilation that owns it. */
#pragma once

#include "tpu/compiler/compiler.h"
#include "tpu/core/message.h"

typedef enum {
    NODE_CONSTANT, /* value */
    NODE_LOCAL,    /* number: a register */
    NODE_GLOBAL,   /* symbol: a variable, a procedure, or not yet either */
    NODE_CALL,     /* symbol (left...), which may also be an array and its index */
    NODE_BUILTIN,  /* number (left...) */
    NODE_ELEMENT,  /* left{right} */
    NODE_UNARY,    /* opcode left */
    NODE_BINARY,   /* left opcode right */

    NODE_ASSIGN, /* left := right */
    NODE_IF,     /* IF left THEN right... ELSE other... */
    NODE_LOOP,   /* LOOP left... */
    NODE_EXITIF, /* EXITIF [left] */
    NODE_CASE,   /* CASE left [FROM other TO other->next] right... */
    NODE_ARM,    /* [left...]: right..., with ARM_ flags in number */
    NODE_RETURN, /* RETURN [left] */
    NODE_ABORT,
} NodeKind;

enum { ARM_INRANGE = 1, ARM_OUTRANGE = 2, ARM_OTHERWISE = 4 };

typedef struct Node {
    NodeKind kind;
    Opcode opcode;
    uint32_t line, height, number;
    int flags; /* a built-in's */
    Value value;
    Symbol *symbol;
    struct Node *left, *right, *other;
    struct Node *next; /* in a list of statements, arguments, arms or selectors */
} Node;

/* A parameter, a LOCAL, or a CONSTANT inside a procedure. */
typedef struct Local {
    const char *name; /* in upper case */
    uint32_t line, number;
    Node *constant; /* or NULL */
    struct Local *next;
} Local;

/* A procedure, or the statements outside all procedures. */
typedef struct Routine {
    Symbol *symbol; /* NULL for the latter */
    uint32_t first_line, last_line;
    uint32_t required_count, parameter_count, variable_count, constant_count;
    Local *locals;
    bool assigns_result;
    HandlerStyle handler_style;
    Node *handler, *body;
    Bytes source; /* its tokens, with the conditionals decided and the comments gone */
    Code *code;
} Routine;

/* How to take back a declaration if the compilation fails. */
typedef struct Declaration {
    Symbol *symbol;
    SymbolKind former_kind;
} Declaration;

typedef struct Compilation {
    Tpu *tpu;
    const char *origin;
    bool is_quiet;
    Value saved_source; /* if one procedure's transcript is what is being compiled */
    unsigned error_count;
    Arena arena;
    VEC(Node *) constants; /* whose values are to be released */
    VEC(Declaration) declarations;
    VEC(Routine *) procedures;
    Routine program;
} Compilation;

/* Shows a message with its source line and, if `detail` is not NULL, that too. */
void compile_report(Compilation *compilation, uint32_t line, const char *detail, MessageId id, ...);
void compile_declare(Compilation *compilation, Symbol *symbol, SymbolKind kind);

void parse(Compilation *compilation, const char *text, size_t length, uint32_t first_line);
/* Sets `routine->code`. */
void generate(Compilation *compilation, Routine *routine);
