/* Runs the user's shell, for SPAWN and CREATE_PROCESS. */
#include "tpu/io/outside.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t start_shell(const char *command, const posix_spawn_file_actions_t *actions,
                         short flags) {
    char *shell = getenv("SHELL");
    shell = shell && *shell ? shell : "/bin/sh";
    char *arguments[] = {shell, command ? "-c" : NULL, (char *)command, NULL};
    posix_spawnattr_t attributes;
    sigset_t ignored;
    sigemptyset(&ignored);
    sigaddset(&ignored, SIGPIPE);
    sigaddset(&ignored, SIGXFSZ);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &ignored);
    posix_spawnattr_setflags(&attributes, (short)(flags | POSIX_SPAWN_SETSIGDEF));
    pid_t pid;
    fflush(stdout);
    int error = posix_spawnp(&pid, shell, actions, &attributes, arguments, environ);
    posix_spawnattr_destroy(&attributes);
    errno = error;
    return error ? -1 : pid;
}

int shell_wait(pid_t pid) {
    int status = -1;
    while (waitpid(pid, &status, 0) < 0 && errno == EINTR) {
    }
    return status;
}

pid_t shell_start(const char *command) {
    return start_shell(command, NULL, 0);
}

/* ---- Subprocesses ---- */

Process *process_create(Tpu *tpu, Buffer *buffer) {
    int input[2] = {-1, -1}, output[2] = {-1, -1};
    pid_t pid = -1;
    if (pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0) {
        posix_spawn_file_actions_t actions;
        posix_spawn_file_actions_init(&actions);
        posix_spawn_file_actions_adddup2(&actions, input[0], STDIN_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output[1], STDOUT_FILENO);
        posix_spawn_file_actions_adddup2(&actions, output[1], STDERR_FILENO);
        pid = start_shell(NULL, &actions, POSIX_SPAWN_SETSID);
        posix_spawn_file_actions_destroy(&actions);
    }
    if (pid < 0)
        tpu_signal_because(tpu, strerror(errno), MSG_CREATEFAIL);
    const int unwanted[] = {input[0], output[1], pid < 0 ? input[1] : -1, pid < 0 ? output[0] : -1};
    for (size_t i = 0; i < COUNT_OF(unwanted); i++)
        if (unwanted[i] >= 0)
            close(unwanted[i]);
    if (pid < 0)
        return NULL;
    fcntl(input[1], F_SETFL, O_NONBLOCK);
    fcntl(output[0], F_SETFL, O_NONBLOCK);
    Process *process = xmalloc(sizeof *process);
    *process = (Process){NEW_OBJECT(TYPE_PROCESS), buffer, pid, input[1], .output = output[0]};
    VEC_PUSH(&tpu->outside->processes, process);
    return process;
}

static void close_pipe(int *fd) {
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

/* Moves the first `length` bytes of pending output to the buffer as lines, and drops `taken`. */
static void deliver(Process *process, size_t length, size_t taken) {
    Bytes *pending = &process->partial_line, lines = {0};
    utf8_add_foreign(&lines, pending->data, length);
    buffer_append_lines(process->buffer, bytes_text(&lines), lines.length);
    bytes_free(&lines);
    memmove(pending->data, pending->data + taken, pending->length - taken);
    bytes_truncate(pending, pending->length - taken);
}

bool process_collect(Process *process) {
    char block[1 << 16];
    ssize_t length = process->output < 0 ? -1 : read(process->output, block, sizeof block);
    if (length == 0)
        close_pipe(&process->output);
    if (length <= 0)
        return false;
    Bytes *pending = &process->partial_line;
    bytes_add(pending, block, length);
    const char *last = memrchr(pending->data + pending->length - length, '\n', length);
    if (last)
        deliver(process, last - pending->data, last - pending->data + 1);
    return true;
}

static bool read_process_file(pid_t pid, const char *name, Bytes *contents) {
    char *path = xformat("/proc/%d/task/%d/%s", pid, pid, name);
    bytes_truncate(contents, 0);
    bool succeeded = bytes_read_file(contents, path);
    free(path);
    return succeeded;
}

/* Whether the process or a descendant is blocked reading the pipe `input`. Where the system will
 * not say what a process is doing, one that sleeps and has no children is taken to be. */
static bool is_reading(pid_t pid, const char *input) {
    Bytes state = {0}, children = {0};
    read_process_file(pid, "children", &children);
    bool reads = false;
    if (read_process_file(pid, "syscall", &state) && state.length) {
        char *end, target[64] = "";
        bool is_read = strtol(state.data, &end, 10) == SYS_read && end > state.data;
        char *link = xformat("/proc/%d/fd/%ld", pid, strtol(end, NULL, 16));
        reads =
            is_read && readlink(link, target, sizeof target - 1) > 0 && strcmp(target, input) == 0;
        free(link);
    } else if (!children.length) {
        reads = !read_process_file(pid, "stat", &state) || strstr(bytes_text(&state), ") S ");
    }
    char *next = children.data;
    for (long child; !reads && next && (child = strtol(next, &next, 10));)
        reads = is_reading((pid_t)child, input);
    bytes_free(&state);
    bytes_free(&children);
    return reads;
}

static bool wants_input(const Process *process) {
    int unread;
    char input[64] = "", *link = xformat("/proc/self/fd/%d", process->input);
    bool is_drained =
        process->input >= 0 && ioctl(process->input, FIONREAD, &unread) == 0 && !unread;
    if (readlink(link, input, sizeof input - 1) < 0)
        input[0] = '\0';
    free(link);
    return is_drained && is_reading(process->pid, input);
}

static bool has_ended(const Process *process) {
    siginfo_t information = {0};
    waitid(P_PID, process->pid, &information, WEXITED | WNOHANG | WNOWAIT);
    return information.si_pid != 0;
}

/* DEC's SEND returns when the subprocess asks for more, so the script can use the output at once.
 */
static void wait_for(const Tpu *tpu, Process *process) {
    enum { LONGEST_PAUSE = 20 };
    for (int pause = 1; !tpu->alerts.interrupt; pause += pause < LONGEST_PAUSE) {
        poll(&(struct pollfd){process->output, POLLIN, 0}, 1, pause);
        if (!process_collect(process) && (has_ended(process) || wants_input(process)))
            break;
    }
    if (tpu->alerts.interrupt)
        kill(-process->pid, SIGINT);
    while (!tpu->alerts.interrupt && process_collect(process)) {
    }
    if (process->partial_line.length)
        deliver(process, process->partial_line.length, process->partial_line.length);
}

bool process_send(Tpu *tpu, Process *process, const char *text, size_t length) {
    if (process->input < 0 || has_ended(process))
        return tpu_signal(tpu, MSG_NOPROCESS);
    while (length && !tpu->alerts.interrupt) {
        struct pollfd pipes[] = {{process->input, POLLOUT, 0}, {process->output, POLLIN, 0}};
        poll(pipes, COUNT_OF(pipes), -1);
        process_collect(process);
        ssize_t written = write(process->input, text, length);
        if (written < 0 && errno != EAGAIN && errno != EINTR)
            return tpu_signal_because(tpu, strerror(errno), MSG_SENDFAIL);
        text += written > 0 ? written : 0;
        length -= written > 0 ? written : 0;
    }
    wait_for(tpu, process);
    return true;
}

void process_send_end(Tpu *tpu, Process *process) {
    if (process->input < 0)
        tpu_signal(tpu, MSG_NOPROCESS);
    close_pipe(&process->input);
    wait_for(tpu, process);
}

void process_delete(Tpu *tpu, Process *process) {
    Outside *outside = tpu->outside;
    size_t index = 0;
    while (outside->processes.items[index] != process)
        index++;
    outside->processes.items[index] = VEC_POP(&outside->processes);
    close_pipe(&process->input);
    close_pipe(&process->output);
    kill(-process->pid, SIGHUP);
    kill(process->pid, SIGKILL);
    shell_wait(process->pid);
    bytes_free(&process->partial_line);
    process->object.type = TYPE_UNSPECIFIED;
    release(object_value(process));
}
