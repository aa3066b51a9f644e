/* The temporary folder, and running the C compiler and the linker. No shell is involved. */
#include "driver/job.h"

#include "base/home.h"
#include "base/replace.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void mask_interrupts(int how) {
    sigset_t interrupts;
    sigemptyset(&interrupts);
    sigaddset(&interrupts, SIGINT);
    sigaddset(&interrupts, SIGTERM);
    sigaddset(&interrupts, SIGHUP);
    sigprocmask(how, &interrupts, NULL);
}

const char *job_temporary(Job *job, const char *name) {
    if (!job->files->folder) {
        const char *parent = getenv("TMPDIR");
        parent = parent && *parent ? parent : "/tmp";
        mask_interrupts(SIG_BLOCK);
        if (!(job->files->folder =
                  mkdtemp(arena_format(job_arena(job), "%s/spitbrook-XXXXXX", parent)))) {
            driver_error(&job->settings, "OPENOUT", "cannot make a folder in %s: %s", parent,
                         strerror(errno));
            return NULL;
        }
    }
    return arena_format(job_arena(job), "%s/%s", job->files->folder, name);
}

const char *job_write_temporary(Job *job, const char *name, const void *data, size_t length) {
    const char *path = job_temporary(job, name);
    if (!path)
        return NULL;
    int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    bool written = file >= 0 && write_fully(file, data, length);
    if ((file < 0 || close(file) == 0) && written)
        return path;
    driver_error(&job->settings, "OPENOUT", "cannot write %s: %s", path, strerror(errno));
    return NULL;
}

/* The C compiler may have left files of its own beside those that it was asked for. */
static void remove_folder(const char *path) {
    DIR *folder = opendir(path);
    if (folder) {
        for (const struct dirent *entry; (entry = readdir(folder));)
            unlinkat(dirfd(folder), entry->d_name, 0);
        closedir(folder);
    }
    rmdir(path);
}

void job_clean_up(Job *job) {
    if (job->files->folder) {
        remove_folder(job->files->folder);
        mask_interrupts(SIG_UNBLOCK);
    }
    job->files->folder = NULL;
}

const char *job_installed(Job *job, const char *name) {
    char *path = home_path(name);
    const char *copy = arena_format(job_arena(job), "%s", path);
    free(path);
    return copy;
}

/* A makefile may well export CC=macro32, which must not start itself for ever. */
static bool is_one_of_ours(Job *job, const char *program) {
    const char *name = job_stem(job, program);
    return strcmp(name, "macro32") == 0 || strcmp(name, "macro64") == 0;
}

void job_start_cc(Job *job, Strings *command) {
    const char *given = getenv("CC");
    char *rest = arena_format(job_arena(job), "%s", given ? given : "");
    const char *separators = strchr(rest, '/') && access(rest, X_OK) == 0 ? "" : " \t";
    for (char *word; (word = strsep(&rest, separators));) {
        if (is_one_of_ours(job, word)) {
            command->count = 0;
            break;
        }
        if (*word)
            VEC_PUSH(command, word);
    }
    if (!command->count)
        VEC_PUSH(command, "cc");
}

static int spawn(pid_t *child, char *const *command, Capture capture, const char *path) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    sigemptyset(&none);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_init(&actions);
    /* Messages that are captured get read, so they must be in English. */
    VEC(char *) environment = {0};
    if (capture != CAPTURE_NOTHING) {
        posix_spawn_file_actions_addopen(&actions, 2, path, O_WRONLY | O_CREAT | O_TRUNC, 0600);
        VEC_PUSH(&environment, "LC_ALL=C");
    }
    if (capture == CAPTURE_BOTH)
        posix_spawn_file_actions_adddup2(&actions, 2, 1);
    for (char **variable = environ; *variable; variable++)
        if (capture == CAPTURE_NOTHING || strncmp(*variable, "LC_ALL=", strlen("LC_ALL=")) != 0)
            VEC_PUSH(&environment, *variable);
    VEC_PUSH(&environment, NULL);
    int error = posix_spawnp(child, command[0], &actions, &attributes, command, environment.items);
    VEC_FREE(&environment);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return error;
}

bool job_run_tool(Job *job, Strings *command, Capture capture, const char *path) {
    for (size_t i = 0; job->verbose && i < command->count; i++)
        fprintf(stderr, "%s%c", command->items[i], i + 1 < command->count ? ' ' : '\n');
    VEC_PUSH(command, NULL);
    pid_t child;
    int status = 0, error = spawn(&child, (char *const *)command->items, capture, path);
    command->count--;
    if (error) {
        driver_error(&job->settings, "NOTOOL", "cannot run %s: %s", command->items[0],
                     strerror(error));
        return false;
    }
    while (waitpid(child, &status, 0) < 0 && errno == EINTR)
        continue;
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}
