/* LIB$SPAWN and LIB$DO_COMMAND. There is no DCL: the command is one for /bin/sh. */
#include "base/filespec.h"
#include "core/routine.h"
#include "io/device.h"
#include "lib/state.h"
#include "rms/rms.h"
#include "sys/process.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHELL "/bin/sh"

/* How often a child that runs alongside is looked at, at first and at last. */
enum { FIRST_INTERVAL = 1000000, LAST_INTERVAL = 50000000, NOT_FOUND = 127 };

typedef struct {
    Watch watch;
    pid_t id;
    int64_t interval;
    Completion completion;
    Address status_address;
    bool awaited, done;
} Child;

/* A shell's status N becomes an error whose message number is N, and which prints nothing. */
static Status status_of(int how) {
    if (!WIFEXITED(how))
        return SS$_ABORT;
    if (WEXITSTATUS(how) == NOT_FOUND)
        return CLI$_IVVERB | STS$M_INHIB_MSG;
    return WEXITSTATUS(how)
               ? WEXITSTATUS(how) << STS$V_CODE | STS$K_ERROR | STS$M_FAC_SP | STS$M_INHIB_MSG
               : SS$_NORMAL;
}

static void look_at_child(Watch *watch, bool timed_out) {
    Child *child = (Child *)watch;
    int how = 0;
    pid_t ended;
    while ((ended = waitpid(child->id, &how, timed_out ? WNOHANG : 0)) < 0 && errno == EINTR) {
    }
    if (!ended) {
        watch->deadline = monotonic_time() + child->interval;
        child->interval += child->interval < LAST_INTERVAL ? child->interval / 4 : 0;
        watch_start(watch);
        return;
    }
    process_remove(child->id);
    give(child->status_address, 4, ended < 0 ? SS$_ABORT : status_of(how));
    completion_post(&child->completion, 0);
    child->done = true;
    if (!child->awaited)
        free(child);
}

static bool has_ended(const void *child) {
    return ((const Child *)child)->done;
}

/* Leaves `fd` as NO_FILE for the child to have the parent's own stream. */
static Status open_stream(Address descriptor, bool for_output, int *fd) {
    Text text = {0};
    Channel channel;
    char name[FILESPEC_PATH_SIZE];
    if (descriptor)
        TRY(string_read(descriptor, &text));
    if (!text_to_string(text_trimmed(text), name, sizeof name) || !name[0])
        return name[0] ? RMS$_FNM : SS$_NORMAL;
    if (!succeeded(device_find(text, &channel)) || channel.device->class == DC$_DISK)
        return rms_open_plain(name, for_output ? ".LOG" : ".COM", for_output, fd);
    if (channel.device->driver->connect_child)
        *fd = channel.device->driver->connect_child(channel.device, for_output);
    return SS$_NORMAL;
}

/* While SIGCHLD is ignored, which a program inherits, Linux keeps no child's status. */
static void keep_statuses(void) {
    struct sigaction action;
    if (sigaction(SIGCHLD, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);
}

/* With no command, the shell reads its input. */
static Status start_shell(Text command, int input, int output, pid_t *id) {
    char *text = xstrndup(command.length ? command.data : "", command.length);
    char *arguments[] = {"sh", command.length ? "-c" : NULL, text, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    if (input != NO_FILE)
        posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    for (int stream = STDOUT_FILENO; stream <= STDERR_FILENO && output != NO_FILE; stream++)
        posix_spawn_file_actions_adddup2(&actions, output, stream);
    keep_statuses();
    fflush(stdout);
    fflush(stdin);
    int error = posix_spawn(id, SHELL, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    free(text);
    return !error            ? SS$_NORMAL
           : error == ENOMEM ? SS$_INSFMEM
           : error == E2BIG  ? SS$_EXQUOTA
                             : SS$_NOSLOT;
}

static void close_streams(void *streams) {
    for (int *fd = streams; fd < (int *)streams + 2; fd++)
        if (*fd != NO_FILE)
            close(*fd);
}

static Status start_child(Args args, bool wait, pid_t *id) {
    Text command = {0}, name = {0};
    int streams[] = {NO_FILE, NO_FILE};
    ON_LEAVING(close_streams, streams);
    if (arg(args, 1))
        TRY(string_read(arg(args, 1), &command));
    if (arg(args, 5))
        TRY(string_read(arg(args, 5), &name));
    TRY(process_check_name(name));
    TRY(open_stream(arg(args, 2), false, &streams[0]));
    Status status = open_stream(arg(args, 3), true, &streams[1]);
    if (wait)
        terminal_release();
    TRY(status);
    TRY(start_shell(text_trimmed(command), streams[0], streams[1], id));
    process_add(*id, name);
    return SS$_NORMAL;
}

/* After an unwind the command runs on, but the place for its status may have gone. */
static void stop_waiting(void *subject) {
    Child *child = subject;
    child->awaited = false;
    child->status_address = 0;
    if (child->done)
        free(child);
}

ROUTINE(LIB$SPAWN) {
    bool wait = !(longword_or(arg(args, 4), 0) & CLI$M_NOWAIT);
    Child model = {.watch = {.fd = NO_FILE, .fire = look_at_child},
                   .interval = FIRST_INTERVAL,
                   .completion = {.flag = EFN$C_ENF},
                   .status_address = arg(args, 7),
                   .awaited = wait};
    if (!wait)
        model.completion = (Completion){arg(args, 8) ? peek8(arg(args, 8)) : EFN$C_ENF, 0,
                                        arg(args, 9), arg(args, 10)};
    TRY(completion_begin(&model.completion));
    TRY(start_child(args, wait, &model.id));
    give(arg(args, 6), 4, model.id);
    Child *child = xmalloc(sizeof *child);
    *child = model;
    look_at_child(&child->watch, !wait || events_outstanding());
    if (wait) {
        ON_LEAVING(stop_waiting, child);
        events_wait(has_ended, child);
    }
    events_poll();
    return SS$_NORMAL;
}

/* Runs at exit, after the exit handlers. */
__attribute__((destructor)) static void run_successor(void) {
    if (!lib_state.successor[0])
        return;
    rms_run_down();
    terminal_release();
    fflush(NULL);
    fflush(stdin);
    execv(lib_state.successor[0], lib_state.successor);
    fprintf(stderr, "%%LIB-E-ACTIMAGE, error activating image %s: %s\n", lib_state.successor[0],
            strerror(errno));
    _exit(NOT_FOUND);
}

LIB_ROUTINE(LIB$DO_COMMAND, 1) {
    Text command;
    TRY(string_read(arg(args, 1), &command));
    lib_state.successor[2] = xstrndup(command.length ? command.data : "", command.length);
    lib_state.successor[0] = SHELL;
    lib_state.successor[1] = "-c";
    vms_exit(SS$_NORMAL);
}

LIB_ROUTINE(LIB$RUN_PROGRAM, 1) {
    char path[FILESPEC_PATH_SIZE], name[FILESPEC_NAME_SIZE];
    Text text;
    TRY(string_read(arg(args, 1), &text));
    if (!text_to_string(text_trimmed(text), name, sizeof name))
        return LIB$_INVARG;
    if (filespec_resolve(name, ".EXE", path) != FILESPEC_OK)
        return RMS$_FNF;
    lib_state.successor[0] = xstrdup(path);
    vms_exit(SS$_NORMAL);
}
