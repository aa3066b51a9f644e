/* MACRO-32 from source text to verified LLVM IR, in both dialects. */
#include "base/source.h"
#include "vax/lower/lower.h"

#include <llvm-c/Analysis.h>

static void compile(const char *text, VaxDialect dialect) {
    AsmOptions options = {.sources = {(const char *[]){"fuzz.mar"}, 1, 1}, .text = text};
    Diagnostics diag = {0};
    VaxProgram program = {0};
    Flow flow;
    vax_assemble(&program, dialect, &options, &diag);
    /* A statement that failed leaves no instruction, so the rest still makes a module. */
    diag.errors = 0;
    flow_analyse(&flow, &program, (FlowOptions){.watched = true}, &diag);
    if (!diag.errors) {
        Native native;
        native_open(&native, &program.module, (NativeOptions){0});
        vax_lower(&native, &flow);
        LLVMVerifyModule(native.module, LLVMAbortProcessAction, NULL);
        native_close(&native);
    }
    flow_free(&flow);
    vax_program_free(&program);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    SourceText source;
    if (source_decode(data, size, &source))
        return 0;
    compile(source.text, DIALECT_COMPILER);
    compile(source.text, DIALECT_VAX);
    free(source.text);
    return 0;
}
