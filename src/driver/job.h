/* One run of a MACRO command, as the driver's parts see it. */
#pragma once

#include "base/table.h"
#include "driver/driver.h"

typedef enum {
    INPUT_SOURCE,
    INPUT_SIBLING, /* a source that the other MACRO command compiles */
    INPUT_C,
    INPUT_LINKER,  /* an object, archive or shared library */
    INPUT_LIBRARY, /* -lNAME */
    INPUT_FLAG,    /* for the linker, in its place among the files */
} InputKind;

typedef struct Input {
    InputKind kind;
    const char *path;
    Strings sources, libraries;       /* with A+B and /LIBRARY */
    VEC(const Argument *) qualifiers; /* those that follow it, and hold for it alone */
    bool defines_architecture;        /* ARCH_DEFS was among the sources */
    Bytes object;
    const char *object_path; /* what the linker reads */
} Input;

/* A file that an option asks for, with or without naming it. */
typedef struct Wanted {
    bool wanted;
    const char *path;
} Wanted;

typedef struct Output {
    const char *path;
    const char *source; /* the input that it comes from, or NULL */
    Bytes contents;
    bool is_waiting, is_program;
} Output;

/* What a command has read, and is to write. */
typedef struct JobFiles {
    Table inputs;
    VEC(Output *) outputs;
    bool were_checked, are_safe;
    const char *folder; /* temporary; NULL until needed */
} JobFiles;

typedef struct Job {
    Settings settings; /* first, for job_of */
    const Language *language;
    VEC(Option) options;
    VEC(Input) inputs;
    Whole whole;
    const char *output;
    Wanted listing, dependencies, diagnostics;
    const char *dependency_target;
    Strings library_paths;
    bool has_goal, has_qualifiers, lists_machine_code, verbose;
    bool names_object;      /* the output came from /OBJECT, and takes a default type */
    const char *source;     /* the input that is being compiled, or NULL */
    const char *executable; /* in the temporary folder, once it is linked */
    JobFiles *files;
} Job;

static inline Job *job_of(Settings *settings) {
    return (Job *)settings;
}

static inline Arena *job_arena(Job *job) {
    return &job->settings.line.arena;
}

static inline bool job_failed(const Job *job) {
    return job->settings.diag.errors > 0;
}

/* options.c. Returns false if there is nothing more to do. */
bool job_read_command_line(Job *job, char **argv);
/* Runs `work` with the input's own qualifiers in force. */
void job_with_qualifiers(Job *job, Input *input, void (*work)(Job *, Input *, void *),
                         void *context);
void job_free_settings(Job *job);

/* inputs.c */
void job_find_inputs(Job *job);
/* Whether a file is an object, an archive or a shared library. */
bool job_is_for_linker(const char *path);
/* A file's name without its folder, type and version. */
const char *job_stem(Job *job, const char *path);
/* Adds a type to a name that has none. */
const char *job_with_type(Job *job, const char *path, const char *type);

/* compile.c */
void job_compile(Job *job);

/* foreign.c. With no `object`, only checks or expands. */
bool job_compile_elsewhere(Job *job, const Input *input, const char *object);

/* outputs.c */
/* Notes that the command reads this file. */
void job_protect(Job *job, const char *path);
/* Every output is planned before the first is written, and only those that are filled are written.
 */
Output *job_plan_output(Job *job, const char *path);
void job_fill_output(Output *output, const void *data, size_t length);
void job_write_outputs(Job *job);

/* generate.c. Finishes the units that are waiting, once the other inputs are objects. */
void job_generate(Job *job);

/* link.c */
void job_link(Job *job, const char *executable);

/* tools.c */
/* A path in the temporary folder. From the first, interrupts wait until job_clean_up. */
const char *job_temporary(Job *job, const char *name);
/* The same, for a file that is made to hold `data`. NULL after an error. */
const char *job_write_temporary(Job *job, const char *name, const void *data, size_t length);
/* The path of one of the product's own files, from lib/spitbrook. */
const char *job_installed(Job *job, const char *name);
/* Starts a command with the C compiler: the words of $CC, or cc. */
void job_start_cc(Job *job, Strings *command);
/* Runs a command. What is captured of its output goes to the file `path`. */
typedef enum { CAPTURE_NOTHING, CAPTURE_ERRORS, CAPTURE_BOTH } Capture;
bool job_run_tool(Job *job, Strings *command, Capture capture, const char *path);
void job_clean_up(Job *job);
