/* Turns an assembled module into an ELF object through LLVM. This layer owns psect data, symbols,
 * the entry table, debug information and optimising; a lowering adds the functions. */
#pragma once

#include "asm/module.h"
#include "base/abi.h"
#include "base/bytes.h"
#include "base/table.h"

#include <llvm-c/Core.h>
#include <llvm-c/TargetMachine.h>

typedef LLVMValueRef Value;
typedef LLVMTypeRef Type;
typedef LLVMBasicBlockRef Block;

typedef struct NativeOptions {
    bool optimize;
    bool debug; /* variables and local symbols; line tables come with `traceback` */
    bool traceback;
    bool watched;            /* see asm/survey.h */
    bool quadword_constants; /* link-time values have 64 bits, as in MACRO-64 */
    bool emit_llvm;          /* the optimised IR as text, in place of an object */
    FILE *machine_listing;   /* gets the native code as assembly text, unless it is NULL */
} NativeOptions;

typedef struct NativeDebug {
    LLVMDIBuilderRef builder; /* NULL without line tables */
    LLVMMetadataRef unit, routine_type;
    Table files;
    LLVMMetadataRef scope, scope_file, inlined_at;
} NativeDebug;

typedef struct Native {
    const Module *source;
    NativeOptions options;
    Arena arena;
    LLVMContextRef context;
    LLVMModuleRef module;
    LLVMBuilderRef builder;
    LLVMTargetMachineRef machine;
    Type i1, i8, i16, i32, i64, i128, f64, pointer, nothing;
    Value cpu;
    Value *psects;
    Table externals; /* of struct External, by name */
    VEC(struct External *) external_order;
    VEC(Value) entries;
    VEC(Value) kept;           /* globals that only the linker refers to */
    Value memory_tag, cpu_tag; /* tell LLVM that sb_cpu is never a program's operand */
    NativeDebug debug;
} Native;

void native_open(Native *native, const Module *source, NativeOptions options);
/* Adds the data, optimises, and appends the object's bytes to `output`. */
bool native_finish(Native *native, Bytes *output, Diagnostics *diag);
void native_close(Native *native);

/* Symbols and data (symbols.c, image.c). */

/* A pointer into this module's part of a psect. */
Value native_image_pointer(Native *native, const Psect *psect, int64_t offset);
/* An expression's value, computed in `type` (i32 or i64). */
Value native_expression(Native *native, const Expr *expr, Type type);
/* The native code of an external routine: a function of the kind CALL, JSB, ENTER or SUBROUTINE. If
 * no module defines it, it calls through the symbol's address, which reaches C functions. */
Value native_external_code(Native *native, const Symbol *symbol, EntryKind kind);
/* Tells the link step that the external is a routine, which the C library may supply. */
void native_note_call(Native *native, const Symbol *symbol);
/* Whether the psect's pages can be written at run time. */
static inline bool native_is_writable(const Psect *psect) {
    return psect->flags & (PSECT_WRT | PSECT_OVR);
}
/* Lets calls through an image address reach `code`. */
void native_add_entry(Native *native, const Psect *psect, uint32_t offset, EntryKind kind,
                      uint32_t detail, Value code);
/* Lets other modules call `code` directly by the name of a global symbol. */
void native_export(Native *native, const char *name, EntryKind kind, Value code);
Type native_entry_type(Native *native, EntryKind kind);
/* Ends a function of the kind CALL or JSB, once sb_cpu is up to date. */
void native_return(Native *native, EntryKind kind);

/* Functions (function.c). */

/* Declares a function that is private to the module. */
Value native_function(Native *native, const char *name, Type type);
/* The same for code that is not worth the optimiser's time. */
Value native_plain_function(Native *native, const char *name, Type type);
/* Starts a function's body. In tracebacks and gdb it is `name`, at `where`; a NULL name hides it.
 */
void native_begin(Native *native, Value function, const char *name, Location where);
void native_attribute(Native *native, Value function, const char *name);
Block native_block(Native *native);
/* A variable of the current function; optimisation makes it SSA values. */
Value native_local(Native *native, Type type, const char *name);
Value native_zeroed_local(Native *native, Type type);
/* Calls an LLVM intrinsic that is overloaded on the type of its first argument. */
Value native_intrinsic(Native *native, const char *name, unsigned count, Value *arguments);
/* Branches, telling LLVM which way is usual. */
void native_branch_likely(Native *native, Value condition, Block usual, Block rare);

/* Goes on to build the rare path of such a branch. Returns the block at which the usual one goes.
 */
Block native_begin_unless(Native *native, Value usual);
/* Ends a rare path, and goes on to build the usual one. */
void native_rejoin(Native *native, Block usual);
/* Whether no event wants attention. No later load is made before this. */
Value native_is_undisturbed(Native *native);
/* Lets events in where no AST can see the registers, so that none need be stored. */
void native_safe_point(Native *native);

#define VALUES(...) sizeof((Value[]){__VA_ARGS__}) / sizeof(Value), ((Value[]){__VA_ARGS__})

/* A program's memory: any address, any alignment. */
Value native_load(Native *native, Type type, Value pointer);
Value native_store(Native *native, Value value, Value pointer);
/* Stores `value` if memory still holds `expected`, atomically. Returns whether it did. */
Value native_compare_exchange(Native *native, Value pointer, Value expected, Value value);
Value native_offset(Native *native, Value pointer, int64_t bytes);
/* A field of sb_cpu, by its offsetof. */
Value native_cpu_load(Native *native, Type type, size_t field);
Value native_cpu_store(Native *native, Value value, size_t field);
/* Initialised data that only this module can name. */
Value native_private(Native *native, const char *name, Value contents);

/* Debug information (debug.c). */

/* Ascribes what is built next to the user's line behind `where`. */
void native_locate(Native *native, Location where);
/* Ascribes it to no line, so that a breakpoint on the routine stops after it. */
void native_locate_prologue(Native *native);
/* Within a function that holds the code of several routines, names the one that follows. */
void native_enter_routine(Native *native, const char *name, Location where);
/* With -g, shows a variable from native_local to the debugger. */
void native_describe_local(Native *native, const char *name, Value local, unsigned bits);
/* Likewise a field of sb_cpu, in the current routine. */
void native_describe_cpu(Native *native, const char *name, size_t field, unsigned bits);
