/* macro64: assembles MACRO-64, to native code or to OpenVMS Alpha objects. */
#include "alpha/lower/lower.h"
#include "alpha/object/object.h"
#include "base/source.h"
#include "driver/driver.h"

#include <string.h>

enum {
    TARGET = FIRST_LANGUAGE_OPTION,
    ANALYZE,
    NAMES,
    ALIGNMENT,
    ENVIRONMENT,
    PREPROCESS,
    ARCHITECTURE,
    NO_EFFECT
};

typedef struct Choices {
    bool for_vms, analyzes;
    const Argument *preprocess; /* /PREPROCESSOR_ONLY, or NULL */
} Choices;

static const Option options[] = {
    {TARGET, "TARGET", "--target", TAKES_VALUE, "NAME",
     "host (the default), or alpha-vms for an OpenVMS Alpha object"},
    {ANALYZE, "ANALYZE", "--analyze", TAKES_NOTHING, NULL,
     "print the records of OpenVMS Alpha objects"},
    {NAMES, "NAMES", "--names", TAKES_VALUE, "CASE",
     "UPPER_CASE (the default), LOWER_CASE or AS_IS"},
    {ALIGNMENT, "ALIGNMENT", "--alignment", TAKES_OPTIONAL, "WHAT",
     "align CODE labels, DATA or both"},
    {ENVIRONMENT, "ENVIRONMENT", "--environment", TAKES_VALUE, "NOFLOAT",
     "refuse floating-point instructions"},
    {PREPROCESS, "PREPROCESSOR_ONLY", NULL, TAKES_OPTIONAL, "FILE",
     "as -E, but to a file of type .asm"},
    /* Every extension is always assembled. */
    {ARCHITECTURE, "ARCHITECTURE", NULL, TAKES_VALUE, NULL, NULL},
    {NO_EFFECT, "ALPHA_AXP", NULL, TAKES_NOTHING, NULL, NULL},
    {0},
};

static void take_switches(Settings *settings, const Argument *argument, const char *const *keywords,
                          const char *const *switches) {
    uint32_t off = 0,
             on = argument->value ? driver_keywords(settings, argument, keywords, &off) : ~0U;
    for (unsigned i = 0; keywords[i]; i++) {
        if (argument->negated || off >> i & 1)
            VEC_PUSH(&settings->assembly.disable, switches[i]);
        else if (on >> i & 1)
            VEC_PUSH(&settings->assembly.enable, switches[i]);
    }
}

/* The manual spells the keywords both with and without the underscore. */
static void take_names(Settings *settings, const Argument *argument) {
    static const char *const cases[] = {"UPPER_CASE", "LOWER_CASE", "AS_IS", NULL};
    static const char *const joined[] = {"UPPERCASE", "LOWERCASE", NULL};
    int index = argument->value ? qualifier_keyword(argument->value, joined, NULL) : NAMES_UPPER;
    uint32_t given = index >= 0 ? 1U << index : driver_keywords(settings, argument, cases, NULL);
    settings->assembly.names = given ? (NameCase)__builtin_ctz(given) : NAMES_UPPER;
}

static void take_option(Settings *settings, const Argument *argument) {
    static const char *const targets[] = {"HOST", "ALPHA-VMS", NULL};
    static const char *const aligned[] = {"CODE", "DATA", NULL}, *const floating[] = {"FLOAT",
                                                                                      NULL};
    static const char *const processors[] = {"GENERIC", "HOST", "EV4",  "EV5", "EV56", "PCA56",
                                             "EV6",     "EV67", "EV68", "EV7", NULL};
    Choices *choices = settings->language;
    switch (argument->id) {
    case TARGET: choices->for_vms = driver_keywords(settings, argument, targets, NULL) == 2; break;
    case ANALYZE: choices->analyzes = !argument->negated; break;
    case NAMES: take_names(settings, argument); break;
    case ALIGNMENT:
        take_switches(settings, argument, aligned,
                      (const char *const[]){"ALIGN_CODE", "ALIGN_DATA"});
        break;
    case ENVIRONMENT: take_switches(settings, argument, floating, floating); break;
    case PREPROCESS:
        choices->preprocess = argument->negated ? NULL : argument;
        settings->goal = argument->negated ? settings->goal : GOAL_CHECK;
        break;
    case ARCHITECTURE: driver_keywords(settings, argument, processors, NULL); break;
    default: break;
    }
}

static void analyze(Settings *settings, const char *path) {
    SourceText file;
    const char *unreadable = source_read_bytes(path, &file);
    if (unreadable) {
        driver_error(settings, "OPENIN", "%s: %s", path, unreadable);
        return;
    }
    char *problem = alpha_analyze_object(file.text, file.length, stdout);
    if (fflush(stdout) != 0)
        driver_error(settings, "OPENOUT", "cannot write the output");
    if (problem)
        driver_error(settings, "BADOBJ", "%s: %s", path, problem);
    free(problem);
    free(file.text);
}

static void analyze_each(Settings *settings) {
    size_t count = 0;
    VEC_EACH(argument, &settings->line.arguments) {
        if (argument->id == ARGUMENT_PARAMETER) {
            analyze(settings, argument->value);
            count++;
        }
    }
    if (count == 0)
        driver_error(settings, "INSFPRM", "--analyze needs an object file");
}

static bool prepare(Settings *settings) {
    const Choices *choices = settings->language;
    settings->native.quadword_constants = true;
    if (choices->analyzes) {
        analyze_each(settings);
        return false;
    }
    if (choices->for_vms && (settings->goal == GOAL_RUN || settings->native.emit_llvm)) {
        driver_error(settings, "CONFLICT", "an OpenVMS Alpha object is linked and run on OpenVMS");
        diag_hint(&settings->diag, "leave out --target=alpha-vms to run the program here");
        return false;
    }
    if (choices->for_vms) {
        settings->object_type = ".obj";
        settings->goal = settings->goal == GOAL_LINK ? GOAL_OBJECT : settings->goal;
    }
    return true;
}

static void lower(Native *native, void *program) {
    alpha_lower(native, program);
}

static void release(void *program) {
    alpha_program_free(program);
    free(program);
}

static void generate(Settings *settings, AlphaProgram *program, Bytes *object) {
    alpha_prepare_for_host(program);
    alpha_survey(program, settings->survey);
    driver_generate(settings, (Unit){program, &program->module, lower, release, .object = object});
}

static void write_preprocessed(Settings *settings, const char *source, const char *text,
                               size_t length) {
    const char *given = ((const Choices *)settings->language)->preprocess->value;
    const char *slash = strrchr(given ? given : source, '/');
    const char *name = slash ? slash + 1 : given ? given : source;
    char *path = !given ? xformat("%.*s.asm", (int)strcspn(name, ".;"), name)
                        : xformat("%s%s", given, strchr(name, '.') ? "" : ".asm");
    driver_output(settings, path, text, length);
    free(path);
}

static void assemble(Settings *settings, AsmOptions assembly, AlphaProgram *program) {
    bool preprocesses = ((const Choices *)settings->language)->preprocess;
    char *text = NULL;
    size_t length = 0;
    if (preprocesses && !(assembly.expanded = open_memstream(&text, &length)))
        out_of_memory();
    alpha_assemble(program, &assembly, &settings->diag);
    if (preprocesses && fclose(assembly.expanded) == 0 && !settings->diag.errors)
        write_preprocessed(settings, program->module.path, text, length);
    free(text);
}

static void translate(Settings *settings, const AsmOptions *assembly, Bytes *object,
                      Strings *files) {
    const Choices *choices = settings->language;
    AlphaProgram *program = xcalloc(1, sizeof *program);
    assemble(settings, *assembly, program);
    driver_note_files(settings, &program->module, files);
    if (settings->native.machine_listing && !settings->diag.errors)
        alpha_list_code(program, settings->native.machine_listing);
    if (!choices->for_vms && !settings->diag.errors && settings->goal != GOAL_EXPAND)
        alpha_check_host(program, &settings->diag);
    if (object && !settings->diag.errors && choices->for_vms)
        alpha_write_object(program, settings->native.traceback, object, &settings->diag);
    if (object && !settings->diag.errors && !choices->for_vms)
        generate(settings, program, object);
    else
        release(program);
}

int main(int argc, char **argv) {
    const Language language = {
        .command = "macro64",
        .summary = "Assembles MACRO-64 to native code and links it, or to OpenVMS Alpha objects.",
        .settings_size = sizeof(Choices),
        .source_types = (const char *const[]){".m64", NULL},
        .options = options,
        .take_option = take_option,
        .prepare = prepare,
        .translate = translate,
    };
    Choices choices = {0};
    (void)argc;
    return driver_main(&language, &choices, argv);
}
