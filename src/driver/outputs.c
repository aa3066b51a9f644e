/* Holds a command's outputs back until all that it reads is known, so that none replaces an input,
 * a library, an included file or another output. If one would, none is written. */
#include "driver/job.h"

#include "base/replace.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static int descriptor_of(const char *path) {
    return strcmp(path, "-") == 0 ? STDOUT_FILENO : descriptor_named(path);
}

/* A text that is the same for every name of one file, made or not; NULL for a device or a pipe. */
static const char *identity(Job *job, const char *path) {
    struct stat status;
    const char *name = "";
    if (strcmp(path, "-") == 0 ? fstat(STDOUT_FILENO, &status) == 0 : stat(path, &status) == 0) {
        if (!S_ISREG(status.st_mode))
            return NULL;
    } else {
        char *target = follow_links(path);
        path = arena_format(job_arena(job), "%s", target ? target : path);
        free(target);
        const char *slash = strrchr(path, '/');
        name = slash ? slash + 1 : path;
        if (stat(arena_format(job_arena(job), "%.*s.", (int)(name - path), path), &status) != 0)
            return NULL;
    }
    return arena_format(job_arena(job), "%jx %ju %s", (uintmax_t)status.st_dev,
                        (uintmax_t)status.st_ino, name);
}

void job_protect(Job *job, const char *path) {
    const char *file = access(path, F_OK) == 0 ? identity(job, path) : NULL;
    if (file)
        table_put(&job->files->inputs, file, strlen(file), (void *)file);
}

Output *job_plan_output(Job *job, const char *path) {
    Output *output = ARENA_NEW(job_arena(job), Output);
    *output = (Output){.path = arena_format(job_arena(job), "%s", path), .source = job->source};
    VEC_PUSH(&job->files->outputs, output);
    return output;
}

void job_fill_output(Output *output, const void *data, size_t length) {
    bytes_add(&output->contents, data, length);
    output->is_waiting = true;
}

void driver_output(Settings *settings, const char *path, const void *data, size_t length) {
    job_fill_output(job_plan_output(job_of(settings), path), data, length);
}

static void report_sharing(Job *job, const Output *first, const Output *second) {
    if (first->source && second->source && first->source != second->source) {
        driver_error(&job->settings, "CONFLICT", "%s and %s would both be written to %s",
                     first->source, second->source, second->path);
        diag_hint(&job->settings.diag, "compile them apart, and name each one's output");
    } else {
        driver_error(&job->settings, "CONFLICT", "two outputs would both be written to %s",
                     second->path);
    }
}

static bool outputs_are_safe(Job *job) {
    unsigned errors = job->settings.diag.errors;
    Table planned = {0};
    VEC_EACH(each, &job->files->outputs) {
        const char *file = identity(job, (*each)->path);
        const Output *earlier = file ? table_get(&planned, file, strlen(file)) : NULL;
        if (file && table_get(&job->files->inputs, file, strlen(file)))
            driver_error(&job->settings, "OPENOUT", "the output %s is also an input",
                         (*each)->path);
        else if (earlier && (descriptor_of(earlier->path) < 0 || descriptor_of((*each)->path) < 0))
            report_sharing(job, earlier, *each);
        else if (file)
            table_put(&planned, file, strlen(file), *each);
    }
    table_free(&planned);
    return job->settings.diag.errors == errors;
}

static void write_output(Job *job, const Output *output) {
    const Bytes *contents = &output->contents;
    int descriptor = descriptor_of(output->path);
    struct stat status;
    if (descriptor >= 0 ? !write_fully(descriptor, contents->data, contents->length)
                        : !replace_file(output->path, contents->data, contents->length))
        driver_error(&job->settings, "OPENOUT", "cannot write %s: %s",
                     strcmp(output->path, "-") == 0 ? "the output" : output->path, strerror(errno));
    else if (output->is_program && stat(output->path, &status) == 0 && S_ISREG(status.st_mode))
        chmod(output->path, status.st_mode | (status.st_mode & 0444) >> 2);
}

void job_write_outputs(Job *job) {
    JobFiles *files = job->files;
    if (!files->were_checked)
        files->are_safe = outputs_are_safe(job);
    files->were_checked = true;
    VEC_EACH(each, &files->outputs) {
        if (files->are_safe && (*each)->is_waiting)
            write_output(job, *each);
        (*each)->is_waiting = false;
        bytes_free(&(*each)->contents);
    }
}
