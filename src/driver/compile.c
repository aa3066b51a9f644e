/* Turns each source into an object, and writes the files that go with it. */
#include "driver/job.h"

#include "base/replace.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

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
        job_write(job, path, draft->text, draft->length);
    free(draft->text);
}

bool job_would_overwrite(Job *job, const char *path) {
    struct stat output, source;
    if (stat(path, &output) != 0 || !S_ISREG(output.st_mode))
        return false;
    VEC_EACH(input, &job->inputs) {
        VEC_EACH(name, &input->sources) {
            if (stat(*name, &source) == 0 && source.st_dev == output.st_dev &&
                source.st_ino == output.st_ino) {
                driver_error(&job->settings, "OPENOUT", "the output %s is also an input", path);
                return true;
            }
        }
    }
    return false;
}

void job_write(Job *job, const char *path, const void *data, size_t length) {
    bool to_stdout = strcmp(path, "-") == 0;
    if (!to_stdout && job_would_overwrite(job, path))
        return;
    if (to_stdout ? !write_fully(1, data, length) : !replace_file(path, data, length))
        driver_error(&job->settings, "OPENOUT", "cannot write %s: %s",
                     to_stdout ? "the output" : path, strerror(errno));
}

void driver_note_files(Settings *settings, const Module *module, Strings *files) {
    VEC_EACH(file, &module->files)
        VEC_PUSH(files, arena_format(&settings->line.arena, "%s", *file));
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
    job_write(job, path ? path : arena_format(job_arena(job), "%.*s.d", stem, target), rule.data,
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
    options.expanded = expanded;
    options.listing = job->listing.wanted ? begin_draft(&listing) : NULL;
    settings->native.machine_listing = job->lists_machine_code ? options.listing : NULL;

    unsigned earlier_errors = settings->diag.errors;
    settings->diag.errors = 0;
    job->language->translate(settings, &options,
                             settings->goal <= GOAL_OBJECT ? &input->object : NULL, files);
    settings->diag.errors += earlier_errors;
    finish_draft(job, &listing, named_after(job, input, job->listing.path, ".lis"));
    VEC_FREE(&options.libraries);
}

static void add_each(Job *job, Strings *command, const char *flag, const Strings *values) {
    VEC_EACH(value, values)
        VEC_PUSH(command, arena_format(job_arena(job), "%s%s", flag, *value));
}

static void compile_elsewhere(Job *job, Input *input, const char *object) {
    const Settings *settings = &job->settings;
    Strings command = {0};
    if (input->kind == INPUT_C) {
        job_start_cc(job, &command);
        VEC_PUSH(&command, "-fno-pie");
        VEC_PUSH(&command,
                 arena_format(job_arena(job), "-I%s", job_installed(job, "../../include")));
    } else {
        bool is_macro32 = strcmp(job->language->command, "macro32") == 0;
        VEC_PUSH(&command,
                 job_installed(job, is_macro32 ? "../../bin/macro64" : "../../bin/macro32"));
        add_each(job, &command, "--library=", &settings->assembly.libraries);
    }
    VEC_PUSH(&command, settings->native.optimize ? "-O2" : "-O0");
    if (settings->native.debug)
        VEC_PUSH(&command, "-g");
    add_each(job, &command, "-I", &settings->assembly.include_paths);
    add_each(job, &command, "-D", &settings->assembly.definitions);
    VEC_PUSH(&command, object ? "-c" : settings->goal == GOAL_EXPAND ? "-E" : "-fsyntax-only");
    VEC_PUSH(&command,
             arena_format(job_arena(job), "%s%s", input->path[0] == '-' ? "./" : "", input->path));
    if (object)
        VEC_PUSH(&command, arena_format(job_arena(job), "-o%s", object));
    if (!job_run_tool(job, &command, CAPTURE_NOTHING, NULL))
        job->settings.diag.errors++;
    VEC_FREE(&command);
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

static void compile_source(Job *job, Input *input, FILE *expanded, Strings *files) {
    unsigned earlier_errors = job->settings.diag.errors;
    translate(job, input, expanded, files);
    if (job->settings.goal != GOAL_OBJECT)
        return;
    if (job->settings.diag.errors == earlier_errors)
        job_write(job, object_name(job, input), input->object.data, input->object.length);
    if (job->settings.diag.errors == earlier_errors && job->dependencies.wanted)
        write_dependencies(job, object_name(job, input), files);
    files->count = 0;
}

static const char *temporary_object(Job *job, const Input *input) {
    return job_temporary(job, arena_format(job_arena(job), "%td-%.200s.o",
                                           input - job->inputs.items, job_stem(job, input->path)));
}

static void compile_other(Job *job, Input *input, Strings *files) {
    Goal goal = job->settings.goal;
    if (input->kind == INPUT_LINKER)
        input->object_path = input->path;
    else if (goal <= GOAL_RUN && !(input->object_path = temporary_object(job, input)))
        return;
    else
        compile_elsewhere(job, input,
                          goal == GOAL_OBJECT ? object_name(job, input) : input->object_path);
    VEC_PUSH(files, input->path);
}

static void make_objects_to_link(Job *job) {
    job_generate(job);
    VEC_EACH(input, &job->inputs)
        if (input->kind < INPUT_LINKER && !job_failed(job) &&
            (input->object_path = temporary_object(job, input)))
            job_write(job, input->object_path, input->object.data, input->object.length);
}

void job_compile(Job *job) {
    Goal goal = job->settings.goal;
    Draft expanded = {0};
    Strings files = {0};
    if (!check_outputs(job))
        return;
    job->settings.whole = goal <= GOAL_RUN ? &job->whole : NULL;
    if (goal == GOAL_EXPAND)
        begin_draft(&expanded);
    VEC_EACH(input, &job->inputs)
        if (input->kind == INPUT_SOURCE)
            compile_source(job, input, expanded.stream, &files);
    finish_draft(job, &expanded, !job->output ? "-" : job_failed(job) ? NULL : job->output);
    VEC_EACH(input, &job->inputs)
        if (input->kind != INPUT_SOURCE && input->kind <= INPUT_LINKER)
            compile_other(job, input, &files);
    if (goal <= GOAL_RUN)
        make_objects_to_link(job);
    if (goal == GOAL_LINK && job->dependencies.wanted && !job_failed(job))
        write_dependencies(job, job->output ? job->output : "a.out", &files);
    VEC_FREE(&files);
}
