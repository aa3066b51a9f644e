/* Declares the runtime's functions and variables to LLVM, whose verifier then checks each call. */
#include "native/interface.h"

#include <string.h>

enum { MOST_PARAMETERS = 6 };

typedef enum { TYPE_NOTHING, TYPE_NEVER, TYPE_LONG, TYPE_QUAD, TYPE_OCTA, TYPE_POINTER } RowType;

typedef struct Row {
    const char *name;
    RowType result, parameters[MOST_PARAMETERS + 1];
    unsigned size, alignment; /* of a variable */
} Row;

static const Row rows[] = {
#define FUNCTION(name, result, ...) {#name, result, {__VA_ARGS__}, 0, 0},
#define LIBRARY_FUNCTION FUNCTION
#define VARIABLE(symbol, type) {.name = #symbol, .size = sizeof(type), .alignment = _Alignof(type)},
#define LONG(name) TYPE_LONG
#define QUAD(name) TYPE_QUAD
#define OCTA(name) TYPE_OCTA
#define POINTER(type, name) TYPE_POINTER
#define NOTHING TYPE_NOTHING
#define NEVER TYPE_NEVER
#define NO_PARAMETERS TYPE_NOTHING
#include "base/interface.def"
};

static Type type_of(const Native *native, RowType type) {
    switch (type) {
    case TYPE_LONG: return native->i32;
    case TYPE_QUAD: return native->i64;
    case TYPE_OCTA: return native->i128;
    case TYPE_POINTER: return native->pointer;
    default: return native->nothing;
    }
}

static Value declare(Native *native, const char *name, const Row *row) {
    Type parameters[MOST_PARAMETERS];
    unsigned count = 0;
    for (; row->parameters[count] != TYPE_NOTHING; count++)
        parameters[count] = type_of(native, row->parameters[count]);
    Value function =
        LLVMAddFunction(native->module, name,
                        LLVMFunctionType(type_of(native, row->result), parameters, count, false));
    native_attribute(native, function, "nounwind");
    /* LLVM would drop a call to the C library whose only effect is to fault. */
    if (native->options.watched)
        native_attribute(native, function, "nobuiltin");
    if (row->result == TYPE_NEVER)
        native_attribute(native, function, "noreturn");
    return function;
}

static Value call(Native *native, const char *name, const Row *row, unsigned count,
                  Value *arguments) {
    Value function = LLVMGetNamedFunction(native->module, name);
    if (!function)
        function = declare(native, name, row);
    return LLVMBuildCall2(native->builder, LLVMGlobalGetValueType(function), function, arguments,
                          count, "");
}

Value native_call(Native *native, RuntimeName function, unsigned count, Value *arguments) {
    return call(native, rows[function].name, &rows[function], count, arguments);
}

Value native_call_instruction(Native *native, const char *instruction, Value heavy) {
    const Row *row = &rows[RUNTIME_sb_vax_INSTRUCTION];
    int prefix = (int)(strlen(row->name) - strlen("INSTRUCTION"));
    return call(native, arena_format(&native->arena, "%.*s%s", prefix, row->name, instruction), row,
                1, &heavy);
}

Value native_variable(Native *native, RuntimeName variable) {
    const Row *row = &rows[variable];
    Value global = LLVMGetNamedGlobal(native->module, row->name);
    if (!global) {
        global = LLVMAddGlobal(native->module, LLVMArrayType2(native->i8, row->size), row->name);
        LLVMSetVisibility(global, LLVMHiddenVisibility);
        LLVMSetAlignment(global, row->alignment);
    }
    return global;
}
