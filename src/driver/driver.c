/* Takes a command from its arguments to its outputs. */
#include "driver/job.h"

#include "base/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

void driver_error(Settings *settings, const char *ident, const char *format, ...) {
    Bytes text = {0};
    va_list arguments;
    va_start(arguments, format);
    bytes_vprintf(&text, format, arguments);
    va_end(arguments);
    diag_report(&settings->diag, DIAG_ERROR, (Location){0}, ident, "%s", bytes_text(&text));
    bytes_free(&text);
}

/* The program takes over this process, so its signals and its status are the command's. */
static void run(Job *job, const char *executable) {
    VEC(char *) arguments = {0};
    VEC_EACH(input, &job->inputs)
        if (!arguments.count && input->object_path)
            VEC_PUSH(&arguments, (char *)job_stem(job, input->path));
    for (char **word = job->settings.line.rest; word && *word; word++)
        VEC_PUSH(&arguments, *word);
    VEC_PUSH(&arguments, NULL);
    int program = open(executable, O_RDONLY | O_CLOEXEC);
    job_clean_up(job);
    fflush(NULL);
    fexecve(program, arguments.items, environ);
    driver_error(&job->settings, "NOTOOL", "cannot run the program: %s", strerror(errno));
    diag_hint(&job->settings.diag, "set TMPDIR to a folder from which programs may run");
    VEC_FREE(&arguments);
}

static void link_program(Job *job) {
    Goal goal = job->settings.goal;
    const char *executable = job_temporary(job, "program");
    if (executable)
        job_link(job, executable);
    if (!job_failed(job) && (goal == GOAL_LINK || job->output)) {
        Output *program = job_plan_output(job, job->output ? job->output : "a.out");
        program->is_program = true;
        if (!(program->is_waiting = bytes_read_file(&program->contents, executable)))
            driver_error(&job->settings, "OPENIN", "the linker left no program: %s",
                         strerror(errno));
    }
    job->executable = executable;
}

static void build(Job *job) {
    Goal goal = job->settings.goal;
    if (job->settings.line.rest && goal != GOAL_RUN)
        driver_error(&job->settings, "CONFLICT",
                     "the arguments after -- are for a program started with --run");
    job_find_inputs(job);
    if (!job_failed(job))
        job_compile(job);
    if (goal <= GOAL_RUN && !job_failed(job))
        link_program(job);
}

static ssize_t write_twice(void *copy, const char *text, size_t length) {
    bytes_add(copy, text, length);
    return (ssize_t)fwrite(text, 1, length, stderr);
}

static void build_keeping_messages(Job *job) {
    Bytes copy = {0};
    FILE *both = fopencookie(&copy, "w", (cookie_io_functions_t){.write = write_twice});
    if (!both)
        out_of_memory();
    job->settings.diag.stream = both;
    build(job);
    const char *name = job->diagnostics.path;
    if (!name && job->inputs.count && job->inputs.items->path)
        name = arena_format(job_arena(job), "%s.dia", job_stem(job, job->inputs.items->path));
    Output *output = name ? job_plan_output(job, job_with_type(job, name, ".dia")) : NULL;
    job_write_outputs(job);
    fclose(both);
    job->settings.diag.stream = stderr;
    if (output)
        job_fill_output(output, copy.data, copy.length);
    bytes_free(&copy);
}

/* LLVM aborts when it is refused memory. It runs before there is any file to clear away. */
static void on_abort(int number) {
    static const char message[] = ": error: out of memory\n";
    if (errno != ENOMEM) {
        raise(number);
        return;
    }
    write_fully(STDERR_FILENO, program_invocation_short_name,
                strlen(program_invocation_short_name));
    write_fully(STDERR_FILENO, message, sizeof message - 1);
    _exit(1);
}

static void free_job(Job *job) {
    job_free_settings(job);
    VEC_FREE(&job->library_paths);
    table_free(&job->files->inputs);
    VEC_FREE(&job->files->outputs);
    VEC_EACH(input, &job->inputs) {
        VEC_FREE(&input->sources);
        VEC_FREE(&input->libraries);
        VEC_FREE(&input->qualifiers);
        bytes_free(&input->object);
    }
    VEC_FREE(&job->inputs);
    VEC_FREE(&job->options);
    command_line_free(&job->settings.line);
}

int driver_main(const Language *language, void *language_settings, char **argv) {
    JobFiles files = {.folder = NULL};
    Job job = {
        .settings = {.diag = {.stream = stderr, .program = language->command},
                     .native = {.optimize = true, .traceback = true},
                     .object_type = ".o",
                     .language = language_settings},
        .language = language,
        .files = &files,
    };
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = on_abort, .sa_flags = SA_RESETHAND}, NULL);
    if (job_read_command_line(&job, argv))
        (job.diagnostics.wanted ? build_keeping_messages : build)(&job);
    job_write_outputs(&job);
    if (job.executable && job.settings.goal == GOAL_RUN && !job_failed(&job))
        run(&job, job.executable);
    job_clean_up(&job);
    int status = job_failed(&job);
    free_job(&job);
    return status;
}
