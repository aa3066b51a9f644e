/* Runs a command under ptrace, and makes one of its calls on files go wrong. injection.py drives
 * it.
 *
 *     inject LOG START N ACTION COMMAND...
 *
 * Calls are numbered from 1, beginning with the first whose path contains START, and each is named
 * on a line of LOG. Those on the standard streams are left out, and so are other threads and
 * children. Call N meets ACTION:
 *
 *     E     fails with the errno E, a number
 *     E+    likewise, and so does every later call that needs room on the disk
 *     E/    as E+, but a write first takes half of its bytes
 *     kill  is never made, because the process is killed
 *
 * The exit status is the command's, or 128 and the number of its signal. */
#include <elf.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANNOT_TRACE = 125, ON_DESCRIPTOR = -1, SYSCALL_STOP = SIGTRAP | 0x80 };

typedef struct {
    long number;
    const char *name;
    int path; /* which argument it is, or ON_DESCRIPTOR */
    bool needs_room;
} Kind;

#define PATH(name, argument, needs_room)                                                           \
    { SYS_##name, #name, argument, needs_room }
#define FD(name, needs_room)                                                                       \
    { SYS_##name, #name, ON_DESCRIPTOR, needs_room }

/* clang-format off */
static const Kind kinds[] = {
    PATH(openat, 1, false), PATH(newfstatat, 1, false), PATH(statx, 1, false),
    PATH(faccessat, 1, false), PATH(faccessat2, 1, false), PATH(readlinkat, 1, false),
    PATH(linkat, 3, true), PATH(symlinkat, 2, true), PATH(renameat, 1, false),
    PATH(renameat2, 1, false), PATH(unlinkat, 1, false), PATH(mkdirat, 1, true),
    PATH(fchmodat, 1, false), PATH(utimensat, 1, false), PATH(truncate, 0, false),
    PATH(getxattr, 0, false), PATH(setxattr, 0, true), PATH(listxattr, 0, false),
    PATH(removexattr, 0, false),
    FD(read, false), FD(pread64, false), FD(write, true), FD(pwrite64, true), FD(writev, true),
    FD(copy_file_range, true), FD(lseek, false), FD(fstat, false), FD(getdents64, false),
    FD(fsync, true), FD(fdatasync, true), FD(fallocate, true), FD(ftruncate, false),
    FD(fchmod, false), FD(fchown, false), FD(flock, false), FD(fcntl, false), FD(close, false),
    FD(fgetxattr, false), FD(fsetxattr, true), FD(flistxattr, false), FD(fremovexattr, false),
#ifdef SYS_open
    PATH(open, 0, false), PATH(stat, 0, false), PATH(lstat, 0, false), PATH(access, 0, false),
    PATH(readlink, 0, false), PATH(link, 1, true), PATH(symlink, 1, true), PATH(rename, 0, false),
    PATH(unlink, 0, false), PATH(mkdir, 0, true), PATH(chmod, 0, false),
#endif
};
/* clang-format on */

typedef struct {
    pid_t pid;
    FILE *log;
    const char *start, *action;
    long victim, count;
    bool is_over;
    bool is_failing; /* the call in progress */
} Tracer;

/* ---- Registers ---- */

typedef enum { SKIP_CALL, HALVE_LENGTH, SET_RESULT } Change;

static void change_registers(pid_t pid, Change change, long result) {
    struct user_regs_struct registers;
    struct iovec all = {&registers, sizeof registers};
    ptrace(PTRACE_GETREGSET, pid, NT_PRSTATUS, &all);
#if defined(__x86_64__)
    if (change == SKIP_CALL)
        registers.orig_rax = -1;
    else if (change == HALVE_LENGTH)
        registers.rdx -= registers.rdx / 2;
    else
        registers.rax = result;
#elif defined(__aarch64__)
    if (change == SKIP_CALL)
        ptrace(PTRACE_SETREGSET, pid, NT_ARM_SYSTEM_CALL, &(struct iovec){&(int){-1}, sizeof(int)});
    else if (change == HALVE_LENGTH)
        registers.regs[2] -= registers.regs[2] / 2;
    else
        registers.regs[0] = result;
#else
#error "the registers of this processor are not known"
#endif
    ptrace(PTRACE_SETREGSET, pid, NT_PRSTATUS, &all);
}

/* ---- Calls ---- */

static void read_path(pid_t pid, unsigned long address, char *path, size_t size) {
    memset(path, 0, size);
    for (size_t at = 0; address && at + sizeof(long) < size && strlen(path) == at;
         at += sizeof(long)) {
        long word = ptrace(PTRACE_PEEKDATA, pid, address + at, NULL);
        memcpy(path + at, &word, sizeof word);
    }
}

static const Kind *kind_of(const struct __ptrace_syscall_info *call) {
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++)
        if (kinds[i].number == (long)call->entry.nr)
            return &kinds[i];
    return NULL;
}

static void enter_call(Tracer *tracer, const struct __ptrace_syscall_info *call) {
    const Kind *kind = kind_of(call);
    char path[512] = "";
    if (kind && kind->path != ON_DESCRIPTOR)
        read_path(tracer->pid, call->entry.args[kind->path], path, sizeof path);
    /* A build for coverage writes its counts as it ends. */
    tracer->is_over |= strstr(path, ".gcda") != NULL;
    if (!kind || tracer->is_over || (!*path && (unsigned)call->entry.args[0] <= STDERR_FILENO) ||
        (!tracer->count && !strstr(path, tracer->start)))
        return;
    path[strcspn(path, "\n")] = '\0';
    fprintf(tracer->log, "%s %s\n", kind->name, path);
    bool is_victim = ++tracer->count == tracer->victim;
    bool is_write = kind->number == SYS_write || kind->number == SYS_pwrite64;
    if (is_victim && strcmp(tracer->action, "kill") == 0) {
        kill(tracer->pid, SIGKILL);
    } else if (is_victim && is_write && strchr(tracer->action, '/')) {
        change_registers(tracer->pid, HALVE_LENGTH, 0);
    } else if (is_victim || (tracer->victim && tracer->count > tracer->victim && kind->needs_room &&
                             strpbrk(tracer->action, "+/"))) {
        tracer->is_failing = true;
        if (kind->number != SYS_close) /* which frees the descriptor even when it fails */
            change_registers(tracer->pid, SKIP_CALL, 0);
    }
}

static void stop_at_call(Tracer *tracer) {
    struct __ptrace_syscall_info call = {0};
    ptrace(PTRACE_GET_SYSCALL_INFO, tracer->pid, sizeof call, &call);
    if (call.op == PTRACE_SYSCALL_INFO_ENTRY) {
        enter_call(tracer, &call);
    } else if (tracer->is_failing) {
        tracer->is_failing = false;
        change_registers(tracer->pid, SET_RESULT, -strtol(tracer->action, NULL, 10));
    }
}

static int trace(Tracer *tracer) {
    int status;
    waitpid(tracer->pid, &status, 0);
    ptrace(PTRACE_SETOPTIONS, tracer->pid, NULL,
           PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL);
    for (long passed_on = 0; WIFSTOPPED(status);) {
        ptrace(PTRACE_SYSCALL, tracer->pid, NULL, passed_on);
        if (waitpid(tracer->pid, &status, 0) < 0)
            return CANNOT_TRACE;
        int number = WIFSTOPPED(status) ? WSTOPSIG(status) : 0;
        passed_on = number == SYSCALL_STOP || number == SIGTRAP ? 0 : number;
        if (number == SYSCALL_STOP)
            stop_at_call(tracer);
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

int main(int argc, char **argv) {
    FILE *log = argc > 5 ? fopen(argv[1], "we") : NULL;
    if (!log) {
        fputs("usage: inject LOG START N ACTION COMMAND...\n", stderr);
        return CANNOT_TRACE;
    }
    Tracer tracer = {fork(), log, argv[2], argv[4], .victim = strtol(argv[3], NULL, 10)};
    if (tracer.pid == 0) {
        if (ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0)
            execvp(argv[5], argv + 5);
        perror("inject");
        _exit(CANNOT_TRACE);
    }
    int status = tracer.pid < 0 ? CANNOT_TRACE : trace(&tracer);
    fclose(log);
    return status;
}
