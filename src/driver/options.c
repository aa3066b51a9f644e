/* The options that both MACRO commands take. */
#include "driver/job.h"

#include "base/filespec.h"

#include <string.h>

enum {
    OUTPUT,
    COMPILE,
    OBJECT,
    RUN,
    EXPAND,
    SYNTAX_ONLY,
    EMIT_LLVM,
    OPTIMIZE,
    WATCHED,
    DEBUG,
    INCLUDE,
    DEFINE,
    LIBRARY,
    LIST,
    MACHINE,
    CROSS_REFERENCE,
    SHOW,
    ENABLE,
    DISABLE,
    WARNINGS,
    NO_WARNINGS,
    WARNINGS_ARE_ERRORS,
    DIAGNOSTICS,
    DEPENDENCIES,
    DEPENDENCY_FILE,
    DEPENDENCY_TARGET,
    LIBRARY_PATH,
    LINK_LIBRARY,
    LINKER_OPTION,
    STATIC,
    VERBOSE,
    HELP,
    VERSION,
};

static const Option shared_options[] = {
    {OUTPUT, NULL, "-o", TAKES_VALUE, "FILE", "name the output (a.out)"},
    {COMPILE, NULL, "-c", TAKES_NOTHING, NULL, "write objects, and do not link"},
    {OBJECT, "OBJECT", NULL, TAKES_OPTIONAL, "FILE", "the same, with the default type .obj"},
    {RUN, NULL, "--run", TAKES_NOTHING, NULL, "build and run; its arguments follow --"},
    {EXPAND, NULL, "-E", TAKES_NOTHING, NULL, "print the source with its macros expanded"},
    {SYNTAX_ONLY, NULL, "-fsyntax-only", TAKES_NOTHING, NULL, "check, and write no object"},
    {EMIT_LLVM, NULL, "--emit-llvm", TAKES_NOTHING, NULL, "write LLVM's form of the code, as .ll"},
    {OPTIMIZE, "OPTIMIZE", "-O", TAKES_OPTIONAL, "LEVEL", "0 compiles fastest; 2 is the default"},
    {WATCHED, NULL, "--watched", TAKES_NOTHING, NULL, "make only the code that handlers need"},
    {DEBUG, "DEBUG", "-g", TAKES_OPTIONAL, "WHAT", "let gdb see labels and, with -O0, registers"},
    {INCLUDE, NULL, "-I", TAKES_VALUE, "DIR", "look here for libraries and included files"},
    {DEFINE, "DEFINE", "-D", TAKES_VALUE, "NAME[=VALUE]", "define a symbol"},
    {LIBRARY, "LIBRARY", "--library", TAKES_OPTIONAL, "FILE", "search a macro library"},
    {LIST, "LIST", "--list", TAKES_OPTIONAL, "FILE", "write a listing"},
    {MACHINE, "MACHINE_CODE", "--machine-code", TAKES_NOTHING, NULL, "list the native code too"},
    {CROSS_REFERENCE, "CROSS_REFERENCE", "--cross-reference", TAKES_OPTIONAL, "WHAT",
     "list where symbols are used"},
    {SHOW, "SHOW", "--show", TAKES_OPTIONAL_EVEN_NEGATED, "WHAT", "start as after .SHOW"},
    {ENABLE, "ENABLE", "--enable", TAKES_VALUE, "WHAT", "start as after .ENABLE"},
    {DISABLE, "DISABLE", "--disable", TAKES_VALUE, "WHAT", "start as after .DISABLE"},
    {WARNINGS, "WARNINGS", NULL, TAKES_OPTIONAL, "WHAT", "choose WARNINGS and INFORMATIONALS"},
    {NO_WARNINGS, NULL, "-w", TAKES_NOTHING, NULL, "print no warnings"},
    {WARNINGS_ARE_ERRORS, NULL, "-Werror", TAKES_NOTHING, NULL, "fail on a warning"},
    {DIAGNOSTICS, "DIAGNOSTICS", "--diagnostics", TAKES_OPTIONAL, "FILE",
     "copy the messages to a file"},
    {DEPENDENCIES, NULL, "-MD", TAKES_NOTHING, NULL, "write a make rule for the files read"},
    {DEPENDENCY_FILE, NULL, "-MF", TAKES_VALUE, "FILE", "name that rule's file"},
    {DEPENDENCY_TARGET, NULL, "-MT", TAKES_VALUE, "TARGET", "name that rule's target"},
    {LIBRARY_PATH, NULL, "-L", TAKES_VALUE, "DIR", "look here for -l libraries"},
    {LINK_LIBRARY, NULL, "-l", TAKES_VALUE, "NAME", "link with libNAME"},
    {LINKER_OPTION, NULL, "-Wl,", TAKES_VALUE, "OPTION", "pass an option to the linker"},
    {STATIC, NULL, "-static", TAKES_NOTHING, NULL, "link with no shared libraries"},
    {VERBOSE, NULL, "-v", TAKES_NOTHING, NULL, "print the commands that it runs"},
    {HELP, NULL, "--help", TAKES_NOTHING, NULL, "print this"},
    {VERSION, NULL, "--version", TAKES_NOTHING, NULL, "print the version"},
};

static bool same_text(const char *first, const char *second) {
    return first && second && strcmp(first, second) == 0;
}

static void gather_options(Job *job) {
    const Option *own = job->language->options, *end = own;
    while (end->qualifier || end->flag)
        end++;
    for (size_t i = 0; i < COUNT_OF(shared_options); i++) {
        Option option = shared_options[i];
        for (const Option *row = own; row < end; row++) {
            option.qualifier =
                same_text(option.qualifier, row->qualifier) ? NULL : option.qualifier;
            option.flag = same_text(option.flag, row->flag) ? NULL : option.flag;
        }
        if (option.qualifier || option.flag)
            VEC_PUSH(&job->options, option);
    }
    for (const Option *row = own; row <= end; row++)
        VEC_PUSH(&job->options, *row);
}

uint32_t driver_keywords(Settings *settings, const Argument *argument, const char *const *keywords,
                         uint32_t *negated) {
    Strings words = {0};
    uint32_t given = 0;
    if (argument->value)
        command_line_split_list(&settings->line, argument->value, &words);
    VEC_EACH(word, &words) {
        bool is_negated = false;
        int index = qualifier_keyword(*word, keywords, negated ? &is_negated : NULL);
        if (index >= 0) {
            *(is_negated ? negated : &given) |= 1U << index;
            continue;
        }
        Bytes choices = {0};
        for (const char *const *keyword = keywords; *keyword; keyword++)
            bytes_printf(&choices, "%s%s", keyword == keywords ? "" : ", ", *keyword);
        driver_error(settings, "IVKEYW", "'%s' is %s; the choices are %s", *word,
                     index == KEYWORD_AMBIGUOUS ? "ambiguous" : "not a keyword here", choices.data);
        bytes_free(&choices);
    }
    VEC_FREE(&words);
    return given;
}

static void take_optimize(Settings *settings, const Argument *argument) {
    static const char *const keywords[] = {"NONE",      "ALL",        "PEEPHOLE", "SCHEDULE",
                                           "ADDRESSES", "REFERENCES", "VAXREGS",  NULL};
    const char *level = argument->value ? argument->value : "2";
    uint32_t negated = 0;
    if (argument->is_qualifier)
        settings->native.optimize =
            !argument->negated && driver_keywords(settings, argument, keywords, &negated) != 1;
    else if (strlen(level) == 1 && strchr("0123sg", *level))
        settings->native.optimize = *level != '0' && *level != 'g';
    else
        driver_error(settings, "IVVALUE", "-O%s is not a level of optimisation; use -O0 or -O2",
                     level);
}

static void take_debug(Settings *settings, const Argument *argument) {
    static const char *const keywords[] = {"ALL", "SYMBOLS", "TRACEBACK", "NONE", NULL};
    enum { ALL = 1, SYMBOLS = 2, TRACEBACK = 4 };
    if (!argument->is_qualifier) {
        settings->native.debug = !same_text(argument->value, "0");
        return;
    }
    uint32_t negated = 0, given = argument->value
                                      ? driver_keywords(settings, argument, keywords, &negated)
                                  : argument->negated ? 0
                                                      : ALL;
    settings->native.debug = given & (ALL | SYMBOLS);
    settings->native.traceback = given & (ALL | TRACEBACK) || (negated && !(negated & TRACEBACK));
}

static void take_warnings(Settings *settings, const Argument *argument) {
    static const char *const keywords[] = {"WARNINGS", "INFORMATIONALS", "ALL", "NONE", NULL};
    enum { WARNING = 1, INFORMATIONAL = 2, NONE = 8 };
    uint32_t negated = 0, given = driver_keywords(settings, argument, keywords, &negated);
    bool none = argument->negated || given & NONE;
    settings->diag.no_warnings = none || negated & WARNING;
    settings->diag.no_informationals = none || negated & INFORMATIONAL;
}

/* A qualifier's list replaces an earlier one, as in DCL; an option's adds to it. */
static void take_list(Settings *settings, const Argument *argument, Strings *list) {
    if (argument->is_qualifier)
        list->count = 0;
    if (argument->value)
        command_line_split_list(&settings->line, argument->value, list);
}

static void set_goal(Job *job, Goal goal) {
    job->settings.goal = goal;
    job->has_goal = true;
}

/* A Unix option names its file literally. A qualifier may have a VMS specification instead. */
static const char *output_named(Job *job, const Argument *argument, const char *type) {
    char path[FILESPEC_PATH_SIZE];
    const char *name = argument->value;
    if (!name)
        return NULL;
    FileSpecStatus status =
        !argument->is_qualifier || strchr(name, '/') || filespec_is_bare_name(name)
            ? filespec_expand_home(name, path)
            : filespec_resolve_output(name, type, path);
    if (status == FILESPEC_OK || status == FILESPEC_NO_FILE)
        return arena_format(job_arena(job), "%s", path);
    driver_error(&job->settings, "OPENOUT", "cannot write %s: %s", name,
                 filespec_status_text(status));
    return name;
}

static Wanted output_wanted(Job *job, const Argument *argument, const char *type) {
    return (Wanted){!argument->negated, output_named(job, argument, type)};
}

static void take_object(Job *job, const Argument *argument) {
    set_goal(job, argument->negated ? GOAL_CHECK : GOAL_OBJECT);
    job->settings.object_type = ".obj";
    job->names_object = argument->value;
    job->output = argument->value ? output_named(job, argument, ".OBJ") : job->output;
}

static void take_output_option(Job *job, const Argument *argument) {
    Settings *settings = &job->settings;
    switch (argument->id) {
    case OUTPUT: job->output = output_named(job, argument, NULL); break;
    case COMPILE:
        set_goal(job, job->has_goal && settings->goal > GOAL_OBJECT ? settings->goal : GOAL_OBJECT);
        break;
    case OBJECT: take_object(job, argument); break;
    case RUN: set_goal(job, GOAL_RUN); break;
    case EXPAND: set_goal(job, GOAL_EXPAND); break;
    case SYNTAX_ONLY: set_goal(job, GOAL_CHECK); break;
    case EMIT_LLVM:
        set_goal(job, GOAL_OBJECT);
        settings->native.emit_llvm = true;
        settings->object_type = ".ll";
        break;
    case LIST: job->listing = output_wanted(job, argument, ".LIS"); break;
    case MACHINE: job->lists_machine_code = !argument->negated; break;
    case DIAGNOSTICS: job->diagnostics = output_wanted(job, argument, ".DIA"); break;
    case DEPENDENCIES: job->dependencies.wanted = true; break;
    case DEPENDENCY_FILE: job->dependencies = output_wanted(job, argument, NULL); break;
    case DEPENDENCY_TARGET: job->dependency_target = argument->value; break;
    case LIBRARY_PATH: VEC_PUSH(&job->library_paths, argument->value); break;
    case VERBOSE: job->verbose = true; break;
    default: break;
    }
}

static void take_option(Job *job, const Argument *argument) {
    Settings *settings = &job->settings;
    AsmOptions *assembly = &settings->assembly;
    switch (argument->id) {
    case OPTIMIZE: take_optimize(settings, argument); break;
    case WATCHED: settings->is_watched = true; break;
    case DEBUG: take_debug(settings, argument); break;
    case INCLUDE: VEC_PUSH(&assembly->include_paths, argument->value); break;
    case DEFINE: take_list(settings, argument, &assembly->definitions); break;
    case CROSS_REFERENCE: assembly->cross_reference = !argument->negated; break;
    case SHOW:
        take_list(settings, argument, argument->negated ? &assembly->noshow : &assembly->show);
        break;
    case ENABLE: take_list(settings, argument, &assembly->enable); break;
    case DISABLE: take_list(settings, argument, &assembly->disable); break;
    case WARNINGS: take_warnings(settings, argument); break;
    case NO_WARNINGS: settings->diag.no_warnings = settings->diag.no_informationals = true; break;
    case WARNINGS_ARE_ERRORS: settings->diag.warnings_are_errors = true; break;
    default: take_output_option(job, argument); break;
    }
}

static void print_help(const Job *job) {
    const char *command = job->language->command, *type = job->language->source_types[0];
    printf("%s\n\nusage: %s [options] FILE%s... [FILE.c FILE.o ...] [-o PROGRAM]\n"
           "       %s -c FILE%s\n       %s --run FILE%s... [-- ARGUMENT...]\n\n",
           job->language->summary, command, type, command, type, command, type);
    options_print_help(job->options.items, stdout);
}

static bool is_macro_library(const Job *job, int parameter) {
    VEC_EACH(argument, &job->settings.line.arguments)
        if (argument->id == LIBRARY && argument->parameter == parameter && !argument->value &&
            !argument->negated)
            return true;
    const char *type = strrchr(job->settings.line.arguments.items[parameter].value, '.');
    return type && strncasecmp(type, ".mlb", 4) == 0;
}

/* Files joined by plus signs are one input, and a library among them belongs to it alone. */
static void take_parameter(Job *job, const Argument *argument, bool joins) {
    bool is_library = is_macro_library(job, (int)(argument - job->settings.line.arguments.items));
    if (!joins)
        VEC_PUSH(&job->inputs, (Input){.kind = INPUT_SOURCE});
    Input *input = &VEC_LAST(&job->inputs);
    VEC_PUSH(is_library ? &input->libraries : &input->sources, argument->value);
}

static void take_library(Job *job, const Argument *argument) {
    if (argument->value)
        VEC_PUSH(&job->settings.assembly.libraries, argument->value);
    else if (argument->parameter < 0 && !argument->negated)
        driver_error(&job->settings, "VALREQ",
                     "name the macro library, as --library=FILE or FILE/LIBRARY");
}

/* With several inputs, a qualifier that follows one of them holds for that one, as in DCL. A few
 * can only hold for the whole command. */
static bool is_positional(const Job *job, const Argument *argument) {
    static const char *const whole[] = {"LIBRARY", "DIAGNOSTICS", "ANALYZE", "TARGET"};
    if (argument->parameter < 0)
        return false;
    VEC_EACH(option, &job->options)
        for (size_t i = 0; option->id == argument->id && i < COUNT_OF(whole); i++)
            if (same_text(option->qualifier, whole[i]))
                return false;
    size_t inputs = 0;
    VEC_EACH(other, &job->settings.line.arguments)
        inputs += other->id == ARGUMENT_PARAMETER && !other->joined &&
                  !is_macro_library(job, (int)(other - job->settings.line.arguments.items));
    return inputs > 1 && VEC_LAST(&job->inputs).sources.count > 0;
}

static void take_argument(Job *job, const Argument *argument) {
    if (argument->id == ARGUMENT_PARAMETER)
        take_parameter(job, argument, argument->joined && job->inputs.count);
    else if (argument->id == LIBRARY)
        take_library(job, argument);
    else if (argument->id == LINK_LIBRARY)
        VEC_PUSH(&job->inputs, (Input){INPUT_LIBRARY, .path = argument->value});
    else if (argument->id == LINKER_OPTION)
        VEC_PUSH(&job->inputs, (Input){INPUT_FLAG, .path = arena_format(job_arena(job), "-Wl,%s",
                                                                        argument->value)});
    else if (argument->id == STATIC)
        VEC_PUSH(&job->inputs, (Input){INPUT_FLAG, .path = "-static"});
    else if (argument->id >= FIRST_LANGUAGE_OPTION)
        job->language->take_option(&job->settings, argument);
    else
        take_option(job, argument);
}

bool job_read_command_line(Job *job, char **argv) {
    Settings *settings = &job->settings;
    gather_options(job);
    if (!command_line_parse(&settings->line, job->options.items, argv)) {
        driver_error(settings, "IVQUAL", "%s", settings->line.error);
        diag_hint(&settings->diag, "%s --help lists the options", job->language->command);
        return false;
    }
    VEC_EACH(argument, &settings->line.arguments) {
        if (argument->id == HELP)
            print_help(job);
        else if (argument->id == VERSION)
            printf("%s (Spitbrook) " SPITBROOK_VERSION "\n", job->language->command);
        if (argument->id == HELP || argument->id == VERSION)
            return false;
        job->has_qualifiers |= argument->is_qualifier;
        if (is_positional(job, argument))
            VEC_PUSH(&VEC_LAST(&job->inputs).qualifiers, argument);
        else
            take_argument(job, argument);
    }
    /* A command in DCL's style does what DCL's does. */
    if (job->has_qualifiers && !job->has_goal && !job->output && settings->goal == GOAL_LINK)
        take_object(job, &(Argument){0});
    return !job_failed(job) && (!job->language->prepare || job->language->prepare(settings));
}

#define SETTINGS_LISTS(assembly)                                                                   \
    {                                                                                              \
        &(assembly).include_paths, &(assembly).definitions, &(assembly).libraries,                 \
            &(assembly).enable, &(assembly).disable, &(assembly).show, &(assembly).noshow          \
    }

void job_free_settings(Job *job) {
    Strings *lists[] = SETTINGS_LISTS(job->settings.assembly);
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        VEC_FREE(lists[i]);
}

/* A job with settings of its own. It borrows the arena and the diagnostics, and shares the rest. */
static Job copy_of(Job *job) {
    size_t size = job->language->settings_size;
    void *language = memcpy(arena_alloc(job_arena(job), size), job->settings.language, size);
    Job copy = *job;
    copy.settings.language = language;
    Strings *lists[] = SETTINGS_LISTS(copy.settings.assembly);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        Strings shared = *lists[i];
        *lists[i] = (Strings){0};
        VEC_EACH(item, &shared)
            VEC_PUSH(lists[i], *item);
    }
    return copy;
}

void job_with_qualifiers(Job *job, Input *input, void (*work)(Job *, Input *, void *),
                         void *context) {
    Job own = copy_of(job);
    own.source = input->path;
    VEC_EACH(qualifier, &input->qualifiers)
        take_argument(&own, *qualifier);
    if (job->settings.goal <= GOAL_RUN && own.settings.goal != job->settings.goal)
        driver_error(&own.settings, "CONFLICT",
                     "the qualifiers of %s keep it out of the program that is being linked",
                     input->path);
    if (own.settings.diag.errors == job->settings.diag.errors)
        work(&own, input, context);
    job->settings.line.arena = own.settings.line.arena;
    job->settings.diag.errors = own.settings.diag.errors;
    job->settings.diag.warnings = own.settings.diag.warnings;
    job->settings.diag.informationals = own.settings.diag.informationals;
    job_free_settings(&own);
}
