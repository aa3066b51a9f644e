/* One run of a MACRO command, as the driver's parts see it. */
#pragma once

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
    Strings sources, libraries; /* with A+B and /LIBRARY */
    Bytes object;
    const char *object_path; /* what the linker reads */
} Input;

/* A file that an option asks for, with or without naming it. */
typedef struct Wanted {
    bool wanted;
    const char *path;
} Wanted;

typedef struct Job {
    Settings settings;
    const Language *language;
    VEC(Option) options;
    VEC(Input) inputs;
    Whole whole;
    const char *output;
    Wanted listing, dependencies, diagnostics;
    const char *dependency_target;
    Strings library_paths;
    bool has_goal, has_qualifiers, lists_machine_code, verbose;
    bool names_object;  /* the output came from /OBJECT, and takes a default type */
    const char *folder; /* temporary; NULL until needed */
    Strings temporaries;
} Job;

static inline Arena *job_arena(Job *job) {
    return &job->settings.line.arena;
}

static inline bool job_failed(const Job *job) {
    return job->settings.diag.errors > 0;
}

/* options.c. Returns false if there is nothing more to do. */
bool job_read_command_line(Job *job, char **argv);

/* inputs.c */
void job_find_inputs(Job *job);
/* A file's name without its folder, type and version. */
const char *job_stem(Job *job, const char *path);
/* Adds a type to a name that has none. */
const char *job_with_type(Job *job, const char *path, const char *type);

/* compile.c */
void job_compile(Job *job);
/* Whether writing `path` would destroy an input; if so, reports it. */
bool job_would_overwrite(Job *job, const char *path);
void job_write(Job *job, const char *path, const void *data, size_t length);

/* generate.c. Finishes the units that are waiting, once the other inputs are objects. */
void job_generate(Job *job);

/* link.c */
void job_link(Job *job, const char *executable);

/* tools.c */
/* A path in the temporary folder. From the first, interrupts wait until job_clean_up. */
const char *job_temporary(Job *job, const char *name);
/* The path of one of the product's own files, from lib/spitbrook. */
const char *job_installed(Job *job, const char *name);
/* Starts a command with the C compiler: the words of $CC, or cc. */
void job_start_cc(Job *job, Strings *command);
/* Runs a command. What is captured of its output goes to the file `path`. */
typedef enum { CAPTURE_NOTHING, CAPTURE_ERRORS, CAPTURE_BOTH } Capture;
bool job_run_tool(Job *job, Strings *command, Capture capture, const char *path);
void job_clean_up(Job *job);
