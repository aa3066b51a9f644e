/* Links through the system's cc, with a script that lays psects out as the VMS linker does. */
#include "driver/resolve.h"

#include <string.h>
#include <unistd.h>

/* The message of the ASSERT in psects.ld. */
#define TOO_LARGE "the psects leave no room for the stack below 2 GiB"

static const char *const last_arguments[] = {
    /* The resolver has judged duplicates; a program's own LIB$ routine replaces the runtime's. */
    "-Wl,-z,muldefs",
    "-Wl,-z,noexecstack",
    "-Wl,--gc-sections",
    /* lld would drop the sections that only their bounds refer to. */
    "-Wl,-z,nostart-stop-gc",
    "-lbacktrace",
    "-Wl,--as-needed",
    "-lm",
#ifdef SPITBROOK_INSTRUMENTATION
    SPITBROOK_INSTRUMENTATION,
#endif
};

static void read_library(Resolver *resolver, const char *name) {
    static const char *const system_folders[] = {"/usr/local/lib",
                                                 ("/usr/lib/" SPITBROOK_ARCHITECTURE), "/usr/lib"};
    Job *job = resolver->job;
    resolver->wants_libm |= strcmp(name, "m") == 0;
    size_t own = job->library_paths.count;
    for (size_t i = 0; i < 2 * (own + COUNT_OF(system_folders)); i++) {
        const char *folder =
            i / 2 < own ? job->library_paths.items[i / 2] : system_folders[i / 2 - own];
        const char *path =
            arena_format(job_arena(job), "%s/lib%s.%s", folder, name, i % 2 ? "a" : "so");
        if (access(path, R_OK) == 0) {
            job_protect(job, path);
            resolver_read(resolver, path, path);
            return;
        }
    }
}

static void add_inputs(Resolver *resolver, Strings *command) {
    Job *job = resolver->job;
    VEC_EACH(folder, &job->library_paths)
        VEC_PUSH(command, arena_format(job_arena(job), "-L%s", *folder));
    VEC_EACH(input, &job->inputs) {
        const char *path = input->object_path, *prefix = input->kind == INPUT_LIBRARY ? "-l" : "";
        if (input->kind == INPUT_LIBRARY)
            read_library(resolver, input->path);
        if (path) {
            resolver_read(resolver, path, input->path);
            prefix = path[0] == '-' || path[0] == '@' ? "./" : "";
        }
        VEC_PUSH(command, arena_format(job_arena(job), "%s%s", prefix, path ? path : input->path));
    }
}

static void add_generated(Job *job, Strings *command, const char *name, const char *data,
                          size_t length) {
    VEC_PUSH(command, job_write_temporary(job, name, data, length));
}

/* An archive's index has no labels of OVR psects, so the linker is handed those members. */
static void add_extracted(Resolver *resolver, Strings *command) {
    VEC_EACH(each, &resolver->modules) {
        const LinkModule *module = *each;
        if (module->must_be_extracted)
            add_generated(resolver->job, command,
                          arena_format(job_arena(resolver->job), "member%td.o",
                                       each - resolver->modules.items),
                          module->bytes, module->size);
    }
}

static void write_command(Resolver *resolver, const char *executable, Strings *command) {
    Job *job = resolver->job;
    const char *runtime = job_installed(job, "libspitbrook.a");
    const char *layout = job_installed(job, "psects.ld");
    const char *first_arguments[] = {"-no-pie", "-o", executable, "-Wl,--start-group"};
    job_protect(job, runtime);
    job_protect(job, layout);
    job_start_cc(job, command);
    for (size_t i = 0; i < COUNT_OF(first_arguments); i++)
        VEC_PUSH(command, first_arguments[i]);
    add_inputs(resolver, command);
    modules_choose(resolver);
    add_extracted(resolver, command);
    resolver_check_reserved(resolver, runtime);
    resolver_check_transfer(resolver);
    resolver_match_c_names(resolver);
    psects_lay_out(resolver);
    if (resolver->assembly.length)
        add_generated(job, command, "joints.s", resolver->assembly.data, resolver->assembly.length);
    VEC_PUSH(command, runtime);
    VEC_PUSH(command, "-Wl,--end-group");
    if (!bytes_read_file(&resolver->script, layout))
        driver_error(&job->settings, "OPENIN", "the installation is not whole: %s is missing",
                     layout);
    VEC_PUSH(command, "-T");
    add_generated(job, command, "psects.ld", resolver->script.data, resolver->script.length);
    for (size_t i = 0; i < COUNT_OF(last_arguments); i++)
        VEC_PUSH(command, last_arguments[i]);
}

/* The name in GNU ld's "undefined reference to `NAME'" or in lld's "undefined symbol: NAME". */
static char *undefined_name(char *line) {
    static const char lld[] = "error: undefined symbol: ";
    char *name = strstr(line, lld), *end = strrchr(line, '\'');
    if (name)
        return name + strlen(lld);
    if (!(name = strstr(line, "undefined reference")) || !(name = strchr(name, '`')) || end < name)
        return NULL;
    *end = '\0';
    return name + 1;
}

static bool is_context(const char *line) {
    return !*line || strstr(line, ": in function `") || strstr(line, "linker command failed") ||
           strstr(line, "collect2: error: ld returned") || strncmp(line, ">>>", 3) == 0;
}

/* Shows the linker's messages, with each undefined symbol's source lines in place of its own. */
static void explain(Resolver *resolver, char *messages) {
    if (strstr(messages, TOO_LARGE)) {
        driver_error(&resolver->job->settings, "IMGTOOBIG",
                     "the program's psects and its stack do not fit in 32-bit addresses");
        diag_hint(&resolver->job->settings.diag, "code and data together may take 1,880 MiB");
        return;
    }
    Table seen = {0};
    Bytes others = {0};
    for (char *line; (line = strsep(&messages, "\n"));) {
        char *name = undefined_name(line);
        if (name && !table_get(&seen, name, strlen(name))) {
            resolver_report_undefined(resolver, name);
            table_put(&seen, name, strlen(name), name);
        } else if (!name && !is_context(line)) {
            bytes_printf(&others, "%s\n", line);
        }
    }
    fputs(bytes_text(&others), stderr);
    table_free(&seen);
    bytes_free(&others);
}

static bool run_linker(Job *job, Strings *command, Capture capture, Bytes *messages) {
    const char *captured = job_temporary(job, "messages");
    bool linked = job_run_tool(job, command, capture, captured);
    messages->length = 0;
    bytes_read_file(messages, captured);
    bytes_add_char(messages, '\0');
    return linked;
}

/* Whether the linker that `cc` runs calls itself `one` or `other`. */
static bool linker_is(Job *job, const char *option, const char *one, const char *other) {
    Bytes version = {0};
    Strings command = {0};
    job_start_cc(job, &command);
    VEC_PUSH(&command, "-Wl,--version");
    if (option)
        VEC_PUSH(&command, option);
    run_linker(job, &command, CAPTURE_BOTH, &version);
    VEC_FREE(&command);
    bool found = strstr(version.data, one) || strstr(version.data, other);
    bytes_free(&version);
    return found;
}

/* gold and mold cannot add a script to their own layout. */
static void link_with(Resolver *resolver, Strings *command) {
    static const char use_gnu_ld[] = "-fuse-ld=bfd";
    Job *job = resolver->job;
    Bytes messages = {0};
    bool linked = run_linker(job, command, CAPTURE_ERRORS, &messages);
    if (!linked && !job_failed(job) && linker_is(job, NULL, "GNU gold", "mold ")) {
        VEC_PUSH(command, use_gnu_ld);
        if (linker_is(job, use_gnu_ld, "GNU ld (", "GNU ld version")) {
            diag_report(&job->settings.diag, DIAG_INFO, (Location){0}, "OTHERLD",
                        "the C compiler's linker cannot lay out psects, so GNU ld was used");
            linked = run_linker(job, command, CAPTURE_ERRORS, &messages);
        } else {
            driver_error(&job->settings, "NOTOOL",
                         "only GNU ld and lld can lay out psects, and the C compiler runs neither");
        }
    }
    if (!job_failed(job))
        explain(resolver, messages.data);
    if (!linked && !job_failed(job))
        driver_error(&job->settings, "LINKERR", "the linker failed");
    bytes_free(&messages);
}

void job_link(Job *job, const char *executable) {
    Resolver resolver = {.job = job};
    Strings command = {0};
    write_command(&resolver, executable, &command);
    if (!job_failed(job))
        link_with(&resolver, &command);
    VEC_FREE(&command);
    resolver_free(&resolver);
}
