/* Turns each source into an object, and writes the files that go with it. */
#include "driver/job.h"

#include <string.h>

/* Text that is kept in memory until it is whole. */
typedef struct Draft {
    FILE *stream;
    char *text;
    size_t length;
} Draft;

static FILE *begin_draft(Draft *draft) {
    if (!(draft->stream = open_memstream(&draft->text, &draft->length)))
        out_of_memory();
    return draft->stream;
}

static void finish_draft(Job *job, Draft *draft, const char *path) {
    if (!draft->stream)
        return;
    fclose(draft->stream);
    if (path)
        driver_output(&job->settings, path, draft->text, draft->length);
    free(draft->text);
}

void driver_note_files(Settings *settings, const Module *module, Strings *files) {
    VEC_EACH(file, &module->files) {
        VEC_PUSH(files, arena_format(&settings->line.arena, "%s", *file));
        job_protect(job_of(settings), *file);
    }
}

static const char *named_after(Job *job, const Input *input, const char *given, const char *type) {
    return given ? job_with_type(job, given, type)
                 : arena_format(job_arena(job), "%s%s", job_stem(job, input->path), type);
}

static const char *object_name(Job *job, const Input *input) {
    if (job->output && !job->names_object)
        return job->output;
    return named_after(job, input, job->output, job->settings.object_type);
}

static void add_for_make(Bytes *rule, const char *path) {
    for (; *path; path++) {
        if (strchr(" \t#:;$", *path))
            bytes_add_char(rule, *path == '$' ? '$' : '\\');
        bytes_add_char(rule, *path);
    }
}

static void write_dependencies(Job *job, const char *target, const Strings *files) {
    Bytes rule = {0};
    add_for_make(&rule, job->dependency_target ? job->dependency_target : target);
    bytes_add_char(&rule, ':');
    VEC_EACH(file, files) {
        bytes_add_text(&rule, " \\\n  ");
        add_for_make(&rule, *file);
    }
    bytes_add_char(&rule, '\n');
    const char *dot = strrchr(target, '.');
    int stem = (int)(dot && !strchr(dot, '/') ? (size_t)(dot - target) : strlen(target));
    const char *path = job->dependencies.path;
    driver_output(&job->settings,
                  path ? path : arena_format(job_arena(job), "%.*s.d", stem, target), rule.data,
                  rule.length);
    bytes_free(&rule);
}

static void translate(Job *job, Input *input, FILE *expanded, Strings *files) {
    Settings *settings = &job->settings;
    Draft listing = {0};
    AsmOptions options = settings->assembly;
    options.sources = input->sources;
    options.libraries = (Strings){0};
    VEC_EACH(library, &settings->assembly.libraries)
        VEC_PUSH(&options.libraries, *library);
    VEC_EACH(library, &input->libraries)
        VEC_PUSH(&options.libraries, *library);
    options.defines_architecture = input->defines_architecture;
    options.expanded = expanded;
    options.listing = job->listing.wanted ? begin_draft(&listing) : NULL;
    settings->native.machine_listing = job->lists_machine_code ? options.listing : NULL;

    Survey alone = {0};
    settings->survey = settings->whole ? &settings->whole->survey : &alone;
    unsigned earlier_errors = settings->diag.errors;
    settings->diag.errors = 0;
    job->language->translate(settings, &options,
                             settings->goal <= GOAL_OBJECT ? &input->object : NULL, files);
    settings->diag.errors += earlier_errors;
    settings->survey = NULL;
    survey_free(&alone);
    finish_draft(job, &listing, named_after(job, input, job->listing.path, ".lis"));
    VEC_FREE(&options.libraries);
}

static bool check_outputs(Job *job) {
    Goal goal = job->settings.goal;
    size_t sources = 0;
    VEC_EACH(input, &job->inputs) {
        sources += input->kind <= INPUT_C;
        if (input->kind == INPUT_LINKER && goal >= GOAL_OBJECT)
            driver_error(&job->settings, "NOTSOURCE",
                         "%s is an object or a library, not a source file", input->path);
    }
    if (sources > 1 && ((job->output && goal == GOAL_OBJECT) || job->listing.path))
        driver_error(&job->settings, "CONFLICT", "one named output cannot serve %zu source files",
                     sources);
    return !job_failed(job);
}

static const char *temporary_name(Job *job, const Input *input) {
    bool is_archive = input->object.length && input->object.data[0] == '!';
    return arena_format(job_arena(job), "%td-%.200s.%s", input - job->inputs.items,
                        job_stem(job, input->path), is_archive ? "a" : "o");
}

/* What the sources of one command share. */
typedef struct Pass {
    FILE *expanded;
    Strings files;
} Pass;

static void compile_source(Job *job, Input *input, void *context) {
    Pass *pass = context;
    unsigned earlier_errors = job->settings.diag.errors;
    translate(job, input, pass->expanded, &pass->files);
    if (job->settings.goal < GOAL_OBJECT)
        return;
    if (job->settings.goal == GOAL_OBJECT && job->settings.diag.errors == earlier_errors) {
        const char *name = object_name(job, input);
        driver_output(&job->settings, name, input->object.data, input->object.length);
        if (job->dependencies.wanted)
            write_dependencies(job, name, &pass->files);
    }
    pass->files.count = 0;
}

static void compile_foreign(Job *job, Input *input, void *context) {
    Goal goal = job->settings.goal;
    if (goal <= GOAL_OBJECT &&
        !(input->object_path = job_temporary(job, temporary_name(job, input))))
        return;
    VEC_PUSH(&((Pass *)context)->files, input->path);
    if (!job_compile_elsewhere(job, input, input->object_path) || goal != GOAL_OBJECT)
        return;
    if (bytes_read_file(&input->object, input->object_path))
        driver_output(&job->settings, object_name(job, input), input->object.data,
                      input->object.length);
    else
        driver_error(&job->settings, "OPENIN", "the compiler left no object of %s", input->path);
}

static void compile_other(Job *job, Input *input, Pass *pass) {
    if (input->kind == INPUT_LINKER) {
        input->object_path = input->path;
        VEC_PUSH(&pass->files, input->path);
    } else if (input->kind != INPUT_SOURCE) {
        job_with_qualifiers(job, input, compile_foreign, pass);
    }
}

static void make_objects_to_link(Job *job) {
    job_generate(job);
    VEC_EACH(input, &job->inputs)
        if ((input->kind < INPUT_LINKER || input->object.length) && !job_failed(job))
            input->object_path = job_write_temporary(job, temporary_name(job, input),
                                                     input->object.data, input->object.length);
}

void job_compile(Job *job) {
    Goal goal = job->settings.goal;
    Draft expanded = {0};
    if (!check_outputs(job))
        return;
    job->settings.whole = goal <= GOAL_RUN ? &job->whole : NULL;
    Pass pass = {.expanded = goal == GOAL_EXPAND ? begin_draft(&expanded) : NULL};
    VEC_EACH(input, &job->inputs)
        if (input->kind == INPUT_SOURCE)
            job_with_qualifiers(job, input, compile_source, &pass);
    finish_draft(job, &expanded, !job->output ? "-" : job_failed(job) ? NULL : job->output);
    VEC_EACH(input, &job->inputs)
        if (input->kind <= INPUT_LINKER)
            compile_other(job, input, &pass);
    if (goal <= GOAL_RUN)
        make_objects_to_link(job);
    if (goal == GOAL_LINK && job->dependencies.wanted && !job_failed(job))
        write_dependencies(job, job->output ? job->output : "a.out", &pass.files);
    VEC_FREE(&pass.files);
}
