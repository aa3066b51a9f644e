/* Finds the files that the command line names, and decides what each is. */
#include "driver/job.h"

#include "base/filespec.h"

#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static const char *last_component(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *job_stem(Job *job, const char *path) {
    const char *name = last_component(path), *dot = strrchr(name, '.');
    return arena_copy(job_arena(job), name,
                      dot && dot > name ? (size_t)(dot - name) : strcspn(name, ";"));
}

const char *job_with_type(Job *job, const char *path, const char *type) {
    if (strchr(last_component(path), '.') || strcmp(path, "-") == 0 ||
        strncmp(path, "/dev/", 5) == 0)
        return path;
    return arena_format(job_arena(job), "%s%s", path, type);
}

static bool has_type(const char *path, const char *const *types) {
    const char *dot = strrchr(last_component(path), '.');
    for (; dot && *types; types++)
        if (strcspn(dot, ";") == strlen(*types) && strncasecmp(dot, *types, strlen(*types)) == 0)
            return true;
    return false;
}

/* Only a regular file is opened: a pipe could not be read again. */
bool job_is_for_linker(const char *path) {
    struct stat status;
    char magic[8] = {0};
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    if (!file)
        return false;
    bool whole = fread(magic, sizeof magic, 1, file) == 1;
    fclose(file);
    return whole && (memcmp(magic, "\177ELF", 4) == 0 || memcmp(magic, "!<arch>\n", 8) == 0 ||
                     memcmp(magic, "!<thin>\n", 8) == 0);
}

static InputKind kind_of(const Job *job, const char *path) {
    bool own = has_type(path, job->language->source_types);
    if (!own && job_is_for_linker(path))
        return INPUT_LINKER;
    if (has_type(path, (const char *const[]){".c", NULL}))
        return INPUT_C;
    if (!own && has_type(path, (const char *const[]){".mar", ".m64", ".cld", ".msg", NULL}))
        return INPUT_SIBLING;
    return INPUT_SOURCE;
}

/* A program built from NAME.MAR is often called NAME, so a bare name prefers the source. */
static const char *locate(Job *job, const char *name) {
    char path[FILESPEC_PATH_SIZE];
    const char *type = job->language->source_types[0];
    if (strcmp(name, "-") == 0)
        return "/dev/stdin";
    const char *typed = job_with_type(job, name, type);
    if (typed != name && job_is_for_linker(name) &&
        filespec_resolve(typed, NULL, path) == FILESPEC_OK)
        name = typed;
    FileSpecStatus status = filespec_resolve(name, type, path);
    if (status != FILESPEC_OK) {
        driver_error(&job->settings, "OPENIN", "cannot read %s: %s", name,
                     filespec_status_text(status));
        return NULL;
    }
    /* Messages, and the line tables in an object, name a file as briefly as the user did. */
    char *here = realpath(".", NULL);
    size_t length = here ? strlen(here) : 0;
    bool within = here && name[0] != '/' && strncmp(path, here, length) == 0 && path[length] == '/';
    free(here);
    return arena_format(job_arena(job), "%s", path + (within ? length + 1 : 0));
}

/* The assembler stands in for SYS$LIBRARY:ARCH_DEFS.MAR, unless the user's SYS$LIBRARY has one. */
static bool names_architecture(const char *name) {
    static const char *const spellings[] = {"SYS$LIBRARY:ARCH_DEFS", "SYS$SHARE:ARCH_DEFS",
                                            "ALPHA$LIBRARY:ARCH_DEFS", "IA64$LIBRARY:ARCH_DEFS"};
    char path[FILESPEC_PATH_SIZE];
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        size_t length = strlen(spellings[i]);
        if (strncasecmp(name, spellings[i], length) == 0 &&
            (!name[length] || strncasecmp(name + length, ".MAR", strlen(".MAR")) == 0))
            return filespec_resolve(name, ".mar", path) != FILESPEC_OK;
    }
    return false;
}

static void find_sources(Job *job, Input *input) {
    size_t kept = 0;
    bool found = true;
    VEC_EACH(library, &input->libraries)
        job_protect(job, *library);
    VEC_EACH(source, &input->sources) {
        if (input->sources.count > 1 && !input->defines_architecture &&
            names_architecture(*source)) {
            input->defines_architecture = true;
            continue;
        }
        const char *path = locate(job, *source);
        if (path)
            job_protect(job, path);
        found &= path != NULL;
        input->sources.items[kept++] = path;
    }
    bool is_joined = input->sources.count > 1;
    input->sources.count = kept;
    input->path = input->sources.items[0];
    if (found)
        input->kind = is_joined ? INPUT_SOURCE : kind_of(job, input->path);
}

void job_find_inputs(Job *job) {
    size_t kept = 0;
    bool any = false;
    VEC_EACH(input, &job->inputs) {
        if (input->kind == INPUT_SOURCE && !input->sources.count) {
            VEC_EACH(library, &input->libraries)
                VEC_PUSH(&job->settings.assembly.libraries, *library);
            VEC_FREE(&input->libraries);
            continue;
        }
        any |= input->kind == INPUT_SOURCE;
        if (input->kind == INPUT_SOURCE)
            find_sources(job, input);
        job->inputs.items[kept++] = *input;
    }
    job->inputs.count = kept;
    VEC_EACH(library, &job->settings.assembly.libraries)
        job_protect(job, *library);
    if (!any) {
        driver_error(&job->settings, "INSFPRM", "no input files");
        diag_hint(&job->settings.diag, "%s --help shows how to use it", job->language->command);
    }
}
