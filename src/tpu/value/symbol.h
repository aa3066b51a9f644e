/* The global names: one table for keywords, built-ins, constants, variables and procedures. */
#pragma once

#include "base/arena.h"
#include "base/table.h"
#include "tpu/value/code.h"

typedef enum {
    SYMBOL_AMBIGUOUS, /* mentioned, and free to become a variable or a procedure */
    SYMBOL_VARIABLE,
    SYMBOL_PROCEDURE,
    SYMBOL_CONSTANT,
    SYMBOL_KEYWORD,
    SYMBOL_BUILTIN,
    SYMBOL_SYNONYM,
} SymbolKind;

typedef struct Symbol {
    const char *name; /* in upper case */
    SymbolKind kind;
    uint32_t number; /* its place in Symbols.all */
    Operand slot; /* holds the value of a variable, constant or keyword, or a built-in's number */
    bool is_predefined, is_from_section, has_synonyms;
    bool is_called;      /* by any code compiled so far */
    struct Symbol *real; /* what a synonym stands for */
    Code *code;          /* a procedure's; NULL until one from a section file is first called */
    Value source;        /* until then, its text */
    uint32_t first_line;
} Symbol;

typedef struct Symbols {
    Table by_name;
    VEC(Symbol *) all;
    Statics statics;
    Arena arena;
} Symbols;

/* Defines the keywords and the predefined constants. */
void symbols_init(Symbols *symbols);
void symbols_free(Symbols *symbols);

/* Names are taken in any case. Synonyms are not followed. */
Symbol *symbol_find(const Symbols *symbols, const char *name, size_t length);
/* Makes an ambiguous symbol if there is none. NULL if the table is full. */
Symbol *symbol_intern(Symbols *symbols, const char *name, size_t length);
Symbol *symbol_predefine(Symbols *symbols, const char *name, SymbolKind kind, Value value);
void symbol_make_synonym(Symbols *symbols, Symbol *synonym, Symbol *real);

static inline Symbol *symbol_real(Symbol *symbol) {
    while (symbol->kind == SYMBOL_SYNONYM)
        symbol = symbol->real;
    return symbol;
}

static inline Value *symbol_value(const Symbols *symbols, Symbol *symbol) {
    return static_at(&symbols->statics, symbol_real(symbol)->slot);
}

/* The borrowed value of the global variable `name`, or UNSPECIFIED. */
Value global_value(const Symbols *symbols, const char *name);
