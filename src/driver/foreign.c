/* Has other commands compile what is not in this one's language: C, and the other MACRO. */
#include "driver/job.h"

#include <string.h>

static void add_each(Job *job, Strings *command, const char *flag, const Strings *values) {
    VEC_EACH(value, values)
        VEC_PUSH(command, arena_format(job_arena(job), "%s%s", flag, *value));
}

static void start_command(Job *job, const Input *input, Strings *command) {
    if (input->kind == INPUT_C) {
        job_start_cc(job, command);
        VEC_PUSH(command, "-fno-pie");
        VEC_PUSH(command,
                 arena_format(job_arena(job), "-I%s", job_installed(job, "../../include")));
    } else {
        bool is_macro32 = strcmp(job->language->command, "macro32") == 0;
        VEC_PUSH(command,
                 job_installed(job, is_macro32 ? "../../bin/macro64" : "../../bin/macro32"));
        if (job->settings.is_watched || job->settings.whole) /* as any with both languages is */
            VEC_PUSH(command, "--watched");
        add_each(job, command, "--library=", &job->settings.assembly.libraries);
    }
}

/* Protects each file that a make rule names after its target. */
static void protect_prerequisites(Job *job, const char *rule_path) {
    Bytes rule = {0}, name = {0};
    bytes_read_file(&rule, rule_path);
    for (const char *at = bytes_text(&rule); *at; at++) {
        bool is_escape =
            (*at == '\\' && at[1] && strchr(" \t#:;", at[1])) || (*at == '$' && at[1] == '$');
        at += is_escape;
        if (is_escape || !strchr(" \t\n", *at)) {
            bytes_add_char(&name, *at);
        } else if (name.length) {
            job_protect(job, bytes_text(&name));
            name.length = 0;
        }
    }
    bytes_free(&rule);
    bytes_free(&name);
}

bool job_compile_elsewhere(Job *job, const Input *input, const char *object) {
    const Settings *settings = &job->settings;
    Strings command = {0};
    start_command(job, input, &command);
    VEC_PUSH(&command, settings->native.optimize ? "-O2" : "-O0");
    if (settings->native.debug)
        VEC_PUSH(&command, "-g");
    add_each(job, &command, "-I", &settings->assembly.include_paths);
    add_each(job, &command, "-D", &settings->assembly.definitions);
    VEC_PUSH(&command, object ? "-c" : settings->goal == GOAL_EXPAND ? "-E" : "-fsyntax-only");
    VEC_PUSH(&command,
             arena_format(job_arena(job), "%s%s", input->path[0] == '-' ? "./" : "", input->path));
    const char *rule = object ? job_temporary(job, "rule") : NULL;
    const char *outputs[] = {"-o", object, "-MD", "-MF", rule};
    for (size_t i = 0; object && i < COUNT_OF(outputs); i++)
        VEC_PUSH(&command, outputs[i]);
    bool compiled = job_run_tool(job, &command, CAPTURE_NOTHING, NULL);
    if (rule)
        protect_prerequisites(job, rule);
    job->settings.diag.errors += !compiled;
    VEC_FREE(&command);
    return compiled;
}
