/* Makes the LLVM module, and takes it through the optimiser to an object. */
#include "native/internal.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/DebugInfo.h>
#include <llvm-c/Target.h>
#include <llvm-c/TargetMachine.h>
#include <llvm-c/Transforms/PassBuilder.h>
#include <string.h>

static Value alias_tag(Native *native, const char *name) {
    LLVMContextRef context = native->context;
    LLVMMetadataRef zero = LLVMValueAsMetadata(LLVMConstInt(native->i64, 0, false));
    LLVMMetadataRef root_name = LLVMMDStringInContext2(context, "spitbrook", strlen("spitbrook"));
    LLVMMetadataRef fields[] = {LLVMMDStringInContext2(context, name, strlen(name)),
                                LLVMMDNodeInContext2(context, &root_name, 1), zero};
    LLVMMetadataRef type = LLVMMDNodeInContext2(context, fields, 3);
    return LLVMMetadataAsValue(
        context, LLVMMDNodeInContext2(context, (LLVMMetadataRef[]){type, type, zero}, 3));
}

/* The baseline processor, so that programs move between machines and builds are reproducible. */
static LLVMTargetMachineRef host_machine(bool optimize) {
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
    LLVMInitializeNativeAsmParser();
    char *triple = LLVMGetDefaultTargetTriple();
    LLVMTargetRef target;
    LLVMGetTargetFromTriple(triple, &target, NULL);
    LLVMTargetMachineRef machine = LLVMCreateTargetMachine(
        target, triple, "", "", optimize ? LLVMCodeGenLevelDefault : LLVMCodeGenLevelNone,
        LLVMRelocStatic, LLVMCodeModelSmall);
    LLVMDisposeMessage(triple);
    return machine;
}

static void set_target(Native *native) {
    char *triple = LLVMGetTargetMachineTriple(native->machine);
    LLVMSetTarget(native->module, triple);
    LLVMDisposeMessage(triple);
    LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(native->machine);
    LLVMSetModuleDataLayout(native->module, layout);
    LLVMDisposeTargetData(layout);
}

void native_open(Native *native, const Module *source, NativeOptions options) {
    LLVMContextRef context = LLVMContextCreate();
    LLVMContextSetDiscardValueNames(context, !options.emit_llvm);
    *native = (Native){
        .source = source,
        .options = options,
        .context = context,
        .module = LLVMModuleCreateWithNameInContext(source->path, context),
        .builder = LLVMCreateBuilderInContext(context),
        .machine = host_machine(options.optimize),
        .i1 = LLVMInt1TypeInContext(context),
        .i8 = LLVMInt8TypeInContext(context),
        .i16 = LLVMInt16TypeInContext(context),
        .i32 = LLVMInt32TypeInContext(context),
        .i64 = LLVMInt64TypeInContext(context),
        .i128 = LLVMInt128TypeInContext(context),
        .f64 = LLVMDoubleTypeInContext(context),
        .pointer = LLVMPointerTypeInContext(context, 0),
        .nothing = LLVMVoidTypeInContext(context),
    };
    set_target(native);
    native->cpu = native_variable(native, RUNTIME_sb_cpu);
    native->memory_tag = alias_tag(native, "memory");
    native->cpu_tag = alias_tag(native, "cpu");
    native->psects = ARENA_ARRAY(&native->arena, Value, source->psects.count);
    native_debug_open(native);
}

static bool internal_error(Native *native, Diagnostics *diag, char *message) {
    diag_report(diag, DIAG_ERROR, (Location){0}, "INTERNAL",
                "the code generator failed on %s, through a fault of its own: %.2000s",
                native->source->path, message);
    LLVMDisposeMessage(message);
    return false;
}

static void optimize(Native *native) {
    LLVMPassBuilderOptionsRef options = LLVMCreatePassBuilderOptions();
    /* As with gcc -O2: unrolling costs more compile time than it gains. */
    LLVMPassBuilderOptionsSetLoopUnrolling(options, false);
    LLVMPassBuilderOptionsSetLoopInterleaving(options, false);
    LLVMConsumeError(LLVMRunPasses(native->module, "default<O2>", native->machine, options));
    LLVMDisposePassBuilderOptions(options);
}

static void keep_globals(Native *native) {
    Value list = LLVMConstArray2(native->pointer, native->kept.items, native->kept.count);
    Value used = LLVMAddGlobal(native->module, LLVMTypeOf(list), "llvm.compiler.used");
    LLVMSetInitializer(used, list);
    LLVMSetLinkage(used, LLVMAppendingLinkage);
    LLVMSetSection(used, "llvm.metadata");
}

/* The listing has shown the psects already. */
static void list_machine_code(Native *native, FILE *listing) {
    LLVMModuleRef copy = LLVMCloneModule(native->module);
    LLVMMemoryBufferRef text;
    char *message = NULL;
    LLVMSetModuleInlineAsm2(copy, "", 0);
    LLVMStripModuleDebugInfo(copy);
    if (!LLVMTargetMachineEmitToMemoryBuffer(native->machine, copy, LLVMAssemblyFile, &message,
                                             &text)) {
        fputs("\f\nMachine code\n\n", listing);
        fwrite(LLVMGetBufferStart(text), 1, LLVMGetBufferSize(text), listing);
        LLVMDisposeMemoryBuffer(text);
    }
    LLVMDisposeMessage(message);
    LLVMDisposeModule(copy);
}

bool native_finish(Native *native, Bytes *output, Diagnostics *diag) {
    native_write_image(native);
    native_write_entries(native);
    keep_globals(native);
    native_debug_finish(native);

    char *message = NULL;
    if (LLVMVerifyModule(native->module, LLVMReturnStatusAction, &message))
        return internal_error(native, diag, message);
    LLVMDisposeMessage(message);
    if (native->options.optimize)
        optimize(native);

    if (native->options.machine_listing)
        list_machine_code(native, native->options.machine_listing);
    if (native->options.emit_llvm) {
        char *text = LLVMPrintModuleToString(native->module);
        bytes_add_text(output, text);
        LLVMDisposeMessage(text);
        return true;
    }
    LLVMMemoryBufferRef object;
    if (LLVMTargetMachineEmitToMemoryBuffer(native->machine, native->module, LLVMObjectFile,
                                            &message, &object))
        return internal_error(native, diag, message);
    bytes_add(output, LLVMGetBufferStart(object), LLVMGetBufferSize(object));
    LLVMDisposeMemoryBuffer(object);
    return true;
}

void native_close(Native *native) {
    native_debug_close(native);
    LLVMDisposeBuilder(native->builder);
    LLVMDisposeModule(native->module);
    LLVMDisposeTargetMachine(native->machine);
    LLVMContextDispose(native->context);
    table_free(&native->externals);
    VEC_FREE(&native->external_order);
    VEC_FREE(&native->entries);
    VEC_FREE(&native->kept);
    arena_free(&native->arena);
}
