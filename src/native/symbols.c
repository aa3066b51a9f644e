/* Psect bases, externals, link-time expressions and the table of entry points, as LLVM values. */
#include "native/internal.h"

#include "native/ir.h"

#include <stddef.h>
#include <string.h>

Value native_private(Native *native, const char *name, Value contents) {
    Value global = LLVMAddGlobal(native->module, LLVMTypeOf(contents), name);
    LLVMSetInitializer(global, contents);
    LLVMSetLinkage(global, LLVMPrivateLinkage);
    return global;
}

Value native_symbol(Native *native, const char *name) {
    Value symbol = LLVMGetNamedGlobal(native->module, name);
    if (!symbol) {
        symbol = LLVMAddGlobal(native->module, LLVMArrayType2(native->i8, 0), name);
        LLVMSetAlignment(symbol, 1);
        /* Hiding a symbol marks it as within the executable, and that outlasts the hiding. */
        LLVMSetVisibility(symbol, LLVMHiddenVisibility);
        LLVMSetVisibility(symbol, LLVMDefaultVisibility);
    }
    return symbol;
}

/* An assembler would take a name that starts with .L for a private label. */
const char *native_object_name(Native *native, const char *name) {
    return strncmp(name, ".L", 2) == 0 ? arena_format(&native->arena, "sb%s", name) : name;
}

const char *native_psect_symbol(Native *native, const Psect *psect) {
    return arena_format(&native->arena, "%s.%s", native_object_name(native, psect->name),
                        psect->flags & PSECT_OVR ? "ovr" : "psect");
}

/* LLVM sees a psect only as a declaration, so it assumes nothing about its size or contents. */
Value native_image_pointer(Native *native, const Psect *psect, int64_t offset) {
    Value *base = &native->psects[psect->index];
    if (!*base)
        *base = native_symbol(native, native_psect_symbol(native, psect));
    return native_offset(native, *base, offset);
}

External *native_external(Native *native, const Symbol *symbol) {
    External *external = table_get(&native->externals, symbol->name, strlen(symbol->name));
    if (!external) {
        external = ARENA_NEW(&native->arena, External);
        external->symbol = symbol;
        table_put(&native->externals, symbol->name, strlen(symbol->name), external);
        VEC_PUSH(&native->external_order, external);
    }
    return external;
}

/* An external may be any constant, zero included, so its value is read from a slot that the
 * linker fills: LLVM would take the symbol itself for the address of an object. */
static Value external_value(Native *native, const Symbol *symbol) {
    External *external = native_external(native, symbol);
    if (!external->slot) {
        external->slot =
            native_symbol(native, arena_format(&native->arena, ".Lslot.%s", symbol->name));
        LLVMSetGlobalConstant(external->slot, true);
    }
    return native_load(native, native->i64, external->slot);
}

static Value quotient(Native *native, Value left, Value right) {
    Value by_zero = ir_is_zero(native, right);
    Value by_minus_one = ir_compare(native, LLVMIntEQ, right, ir_like(right, -1));
    Value divisor =
        ir_select(native, ir_or(native, by_zero, by_minus_one), ir_like(right, 1), right);
    Value result = LLVMBuildSDiv(native->builder, left, divisor, "");
    result = ir_select(native, by_minus_one, ir_negate(native, left), result);
    return ir_select(native, by_zero, ir_like(left, 0), result);
}

static Value binary(Native *native, ExprKind kind, Value left, Value right) {
    switch (kind) {
    case EXPR_ADD: return ir_add(native, left, right);
    case EXPR_SUBTRACT: return ir_subtract(native, left, right);
    case EXPR_MULTIPLY: return ir_multiply(native, left, right);
    case EXPR_DIVIDE: return quotient(native, left, right);
    case EXPR_AND: return ir_and(native, left, right);
    case EXPR_OR: return ir_or(native, left, right);
    case EXPR_XOR: return ir_xor(native, left, right);
    default: return ir_arithmetic_shift(native, left, right);
    }
}

Value native_expression(Native *native, const Expr *expr, Type type) {
    switch (expr->kind) {
    case EXPR_CONSTANT: return ir_constant(type, expr->value);
    case EXPR_PSECT:
        return ir_address(native, native_image_pointer(native, expr->psect, expr->value), type);
    case EXPR_SYMBOL:
        return ir_add_constant(
            native, ir_unsigned(native, external_value(native, expr->symbol), type), expr->value);
    case EXPR_MASK: {
        Value entry = ir_pointer(native, external_value(native, expr->symbol));
        return ir_unsigned(native, native_load(native, native->i16, entry), type);
    }
    case EXPR_NEGATE: return ir_negate(native, native_expression(native, expr->left, type));
    case EXPR_COMPLEMENT: return ir_not(native, native_expression(native, expr->left, type));
    default: {
        Value left = native_expression(native, expr->left, type);
        return binary(native, expr->kind, left, native_expression(native, expr->right, type));
    }
    }
}

Type native_entry_type(Native *native, EntryKind kind) {
    Type longwords[] = {native->i32, native->i32, native->i32};
    switch (kind) {
    case ENTRY_KIND_THREADED: return LLVMFunctionType(native->i32, longwords, 1, false);
    case ENTRY_KIND_CALL: return LLVMFunctionType(native->i64, longwords, 1, false);
    case ENTRY_KIND_ENTER: return LLVMFunctionType(native->i64, longwords, 3, false);
    default: return LLVMFunctionType(native->nothing, NULL, 0, false);
    }
}

void native_return(Native *native, EntryKind kind) {
    LLVMBuildRet(native->builder, kind == ENTRY_KIND_CALL || kind == ENTRY_KIND_ENTER
                                      ? native_cpu_load(native, native->i64, offsetof(Cpu, r))
                                      : NULL);
}

static const char *code_name(Native *native, const char *name, EntryKind kind) {
    static const char *const suffixes[] = {[ENTRY_KIND_CALL] = "call",
                                           [ENTRY_KIND_JSB] = "jsb",
                                           [ENTRY_KIND_ENTER] = "enter",
                                           [ENTRY_KIND_SUBROUTINE] = "subroutine"};
    return arena_format(&native->arena, "%s.%s", native_object_name(native, name), suffixes[kind]);
}

void native_note_call(Native *native, const Symbol *symbol) {
    native_external(native, symbol)->called = true;
}

static void build_stand_in(Native *native, const Symbol *symbol, EntryKind kind, Value code) {
    if (kind == ENTRY_KIND_ENTER) {
        CALL_RUNTIME(native, sb_call_out, LLVMGetParam(code, 0), LLVMGetParam(code, 1),
                     LLVMGetParam(code, 2), native_external_code(native, symbol, ENTRY_KIND_CALL));
        return;
    }
    Value address = ir_unsigned(native, external_value(native, symbol), native->i32);
    if (kind == ENTRY_KIND_CALL)
        CALL_RUNTIME(native, sb_call, address, LLVMGetParam(code, 0));
    else
        native_call(native, kind == ENTRY_KIND_JSB ? RUNTIME_sb_jsb : RUNTIME_sb_subroutine_at,
                    VALUES(address));
}

Value native_external_code(Native *native, const Symbol *symbol, EntryKind kind) {
    const char *name = code_name(native, symbol->name, kind);
    Value code = LLVMGetNamedFunction(native->module, name);
    if (code)
        return code;
    native_external(native, symbol)->called |= kind == ENTRY_KIND_CALL;
    code = native_function(native, name, native_entry_type(native, kind));
    LLVMSetLinkage(code, LLVMWeakAnyLinkage);

    LLVMBuilderRef callers_builder = native->builder;
    native->builder = LLVMCreateBuilderInContext(native->context);
    LLVMPositionBuilderAtEnd(native->builder,
                             LLVMAppendBasicBlockInContext(native->context, code, ""));
    build_stand_in(native, symbol, kind, code);
    native_return(native, kind);
    LLVMDisposeBuilder(native->builder);
    native->builder = callers_builder;
    return code;
}

void native_export(Native *native, const char *name, EntryKind kind, Value code) {
    LLVMAddAlias2(native->module, LLVMGlobalGetValueType(code), 0, code,
                  code_name(native, name, kind));
}

void native_add_entry(Native *native, const Psect *psect, uint32_t offset, EntryKind kind,
                      uint32_t detail, Value code) {
    Value fields[] = {native_image_pointer(native, psect, offset),
                      code ? code : LLVMConstNull(native->pointer), ir_constant(native->i32, kind),
                      ir_constant(native->i32, detail)};
    VEC_PUSH(&native->entries,
             LLVMConstStructInContext(native->context, fields, COUNT_OF(fields), false));
}

void native_write_entries(Native *native) {
    if (!native->entries.count)
        return;
    Value rows = LLVMConstArray2(LLVMTypeOf(native->entries.items[0]), native->entries.items,
                                 native->entries.count);
    Value table = native_private(native, "sb.entries", rows);
    LLVMSetGlobalConstant(table, true);
    LLVMSetSection(table, "sb_entries");
    LLVMSetAlignment(table, _Alignof(Entry));
    VEC_PUSH(&native->kept, table);
}
