/* Restates code addresses and linkage pairs for the host's linker.
 *
 * A procedure NAME has the symbols that any routine has, and also NAME.code for its code address.
 * Where no module defines that, NAME is not MACRO-64, and is its own code address. */
#include "alpha/lower/state.h"

#include <string.h>

static Symbol *code_symbol(Module *module, const char *name) {
    Symbol *symbol = ARENA_NEW(&module->arena, Symbol);
    symbol->name = arena_format(&module->arena, "%s.code", name);
    return symbol;
}

static const Expr *node(Module *module, Expr value) {
    return memcpy(ARENA_NEW(&module->arena, Expr), &value, sizeof value);
}

static const Expr *operation(Module *module, ExprKind kind, const Expr *left, const Expr *right) {
    return node(module, (Expr){.kind = kind, .left = left, .right = right});
}

/* `code`, or `procedure` if that is zero: code + (procedure & (code - 1) >> 63). */
static Expr code_or_procedure(Module *module, Expr code, Expr procedure) {
    const Expr *less_one =
        node(module, (Expr){.kind = EXPR_SYMBOL, .symbol = code.symbol, .value = -1});
    const Expr *is_absent =
        operation(module, EXPR_SHIFT, less_one, node(module, (Expr){.value = -63}));
    return *operation(module, EXPR_ADD, node(module, code),
                      operation(module, EXPR_AND, node(module, procedure), is_absent));
}

/* The rows of an AlphaPair table. */
typedef VEC(Value) Pairs;

/* A module has many linkage pairs, so those are finished from a table and not by code. */
static void restate(Native *native, Module *module, const Psect *psect, Fixup *fixup,
                    Pairs *pairs) {
    Expr code = {.kind = EXPR_SYMBOL, .symbol = code_symbol(module, fixup->value.symbol->name)};
    code.symbol->weak = true;
    native_note_call(native, fixup->value.symbol);
    if (fixup->kind == FIXUP_LINKAGE) {
        Value row[] = {native_image_pointer(native, psect, fixup->offset),
                       ir_constant(native->i64, native_is_writable(psect))};
        VEC_PUSH(pairs, LLVMConstStructInContext(native->context, row, COUNT_OF(row), false));
        fixup->value = code;
    } else {
        fixup->value = code_or_procedure(module, code, fixup->value);
    }
    fixup->kind = FIXUP_DATA;
}

/* It runs just after the constructors that fill the psects. */
static void add_constructor(Native *native, const Pairs *pairs) {
    Value table =
        native_private(native, "sb.pairs",
                       LLVMConstArray2(LLVMTypeOf(pairs->items[0]), pairs->items, pairs->count));
    Value function = native_function(native, "sb.link", native_entry_type(native, ENTRY_KIND_JSB));
    native_begin(native, function, NULL, (Location){0});
    CALL_RUNTIME(native, sb_alpha_finish_pairs, table,
                 ir_constant(native->i32, (int64_t)pairs->count));
    LLVMBuildRetVoid(native->builder);
    Value row = native_private(native, "sb.linker", function);
    LLVMSetSection(row, ".init_array.00102");
    VEC_PUSH(&native->kept, row);
}

void prepare_linkage(Native *native, AlphaProgram *program) {
    Module *module = &program->module;
    Pairs pairs = {0};
    VEC_EACH(slot, &module->psects) {
        if (psect_holds_code(*slot) && (*slot)->alignment < 2)
            (*slot)->alignment = 2;
        VEC_EACH(fixup, &(*slot)->fixups)
            if (fixup->kind == FIXUP_CODE_ADDRESS || fixup->kind == FIXUP_LINKAGE)
                restate(native, module, *slot, fixup, &pairs);
    }
    if (pairs.count > 0)
        add_constructor(native, &pairs);
    VEC_FREE(&pairs);
    VEC_EACH(procedure, &program->procedures) {
        if (!(*procedure)->global)
            continue;
        Symbol *symbol = code_symbol(module, (*procedure)->name);
        symbol->value = (*procedure)->code->value;
        symbol->defined = symbol->global = true;
        symbol->weak = (*procedure)->weak;
        VEC_PUSH(&module->symbols, symbol);
    }
}
