/* macro32: compiles VAX MACRO to native code. */
#include "cld/cld.h"
#include "driver/driver.h"
#include "msg/msg.h"
#include "vax/lower/lower.h"

#include <string.h>
#include <strings.h>

enum { DIALECT = FIRST_LANGUAGE_OPTION, PRESERVE, FLAG, NO_EFFECT };

static const Option options[] = {
    {DIALECT, "DIALECT", "--dialect", TAKES_VALUE, "NAME",
     "compiler (the default), or vax for the VAX assembler's rules"},
    {PRESERVE, "PRESERVE", "--preserve", TAKES_OPTIONAL, "WHAT", "start as after .PRESERVE"},
    {FLAG, "FLAG", NULL, TAKES_OPTIONAL_EVEN_NEGATED, NULL, NULL},
    /* These choose between Alpha's code sequences, or ask for what is always done. */
    {NO_EFFECT, "MIGRATION", NULL, TAKES_NOTHING, NULL, NULL},
    {NO_EFFECT, "RETRY_COUNT", NULL, TAKES_VALUE, NULL, NULL},
    {NO_EFFECT, "SYMBOLS", NULL, TAKES_NOTHING, NULL, NULL},
    {NO_EFFECT, "TIE", NULL, TAKES_NOTHING, NULL, NULL},
    {NO_EFFECT, "UNALIGNED", NULL, TAKES_NOTHING, NULL, NULL},
    {0},
};

static void take_option(Settings *settings, const Argument *argument) {
    static const char *const dialects[] = {"COMPILER", "VAX", NULL};
    static const char *const guarantees[] = {"ATOMICITY", "GRANULARITY", NULL};
    static const char *const flags[] = {"ALIGNMENT",      "ALL",
                                        "ARGLIST",        "BAD_FIELD_USAGE",
                                        "CODEGEN",        "COMPILER_VERSION",
                                        "DIRECTIVES",     "HINTS",
                                        "INDIRECT_CALLS", "INDIRECT_JSB",
                                        "INSTRUCTIONS",   "JUMPS",
                                        "LINKAGE",        "NONE",
                                        "STACK",          NULL};
    VaxDialect *dialect = settings->language;
    uint32_t negated = 0;
    if (argument->id == DIALECT)
        *dialect = driver_keywords(settings, argument, dialects, NULL) == 1 << DIALECT_VAX
                       ? DIALECT_VAX
                       : DIALECT_COMPILER;
    else if (argument->id == PRESERVE)
        settings->assembly.preserve_atomicity =
            argument->value ? driver_keywords(settings, argument, guarantees, &negated) & 1
                            : !argument->negated;
    else if (argument->id == FLAG)
        driver_keywords(settings, argument, flags, &negated);
}

static void analyse(Flow *flow, VaxProgram *program, NativeOptions native, Diagnostics *diag) {
    flow_analyse(flow, program, (FlowOptions){native.debug && !native.optimize, native.watched},
                 diag);
}

/* The forms of the routines depend on whether the program has turned out to be watched. */
static void lower(Native *native, void *program) {
    Flow flow;
    analyse(&flow, program, native->options, &(Diagnostics){0});
    vax_lower(native, &flow);
    flow_free(&flow);
}

static void release(void *program) {
    vax_program_free(program);
    free(program);
}

static void compile(Settings *settings, const AsmOptions *assembly, Bytes *object, Strings *files) {
    VaxProgram *program = xcalloc(1, sizeof *program);
    vax_assemble(program, *(VaxDialect *)settings->language, assembly, &settings->diag);
    driver_note_files(settings, &program->module, files);
    if (settings->goal != GOAL_EXPAND) {
        Flow flow;
        analyse(&flow, program, settings->native, &settings->diag);
        if (object && !settings->diag.errors)
            flow_survey(&flow, settings->survey);
        flow_free(&flow);
    }
    if (object && !settings->diag.errors)
        driver_generate(settings,
                        (Unit){program, &program->module, lower, release, .object = object});
    else
        release(program);
}

static bool has_type(const char *path, const char *type) {
    const char *dot = strrchr(path, '.');
    return dot && strcspn(dot, ";") == strlen(type) && strncasecmp(dot, type, strlen(type)) == 0;
}

/* Command definitions and message files become MACRO text first. */
static void translate(Settings *settings, const AsmOptions *assembly, Bytes *object,
                      Strings *files) {
    const char *path = assembly->sources.items[0];
    if (!has_type(path, ".cld") && !has_type(path, ".msg")) {
        compile(settings, assembly, object, files);
        return;
    }
    SourceText source;
    const char *failure = source_read(path, &source);
    if (failure) {
        driver_error(settings, "OPENIN", "%s: %s", path, failure);
        return;
    }
    Bytes text = {0};
    unsigned errors = settings->diag.errors;
    (has_type(path, ".cld") ? cld_translate : msg_translate)(path, &source, &text, &settings->diag);
    AsmOptions generated = {.sources = assembly->sources,
                            .text = bytes_text(&text),
                            .listing = assembly->listing,
                            .expanded = assembly->expanded};
    if (settings->diag.errors == errors)
        compile(settings, &generated, object, files);
    bytes_free(&text);
    free(source.text);
}

int main(int argc, char **argv) {
    const Language language = {
        .command = "macro32",
        .summary = "Compiles VAX MACRO (MACRO-32) to native code, and links it.",
        .settings_size = sizeof(VaxDialect),
        .source_types = (const char *const[]){".mar", ".cld", ".msg", NULL},
        .options = options,
        .take_option = take_option,
        .translate = translate,
    };
    VaxDialect dialect = DIALECT_COMPILER;
    (void)argc;
    return driver_main(&language, &dialect, argv);
}
