/* What a session holds of the world outside: subprocesses, a search for files, a shared library. */
#pragma once

#include "base/filespec.h"
#include "tpu/core/buffer.h"

#include <sys/types.h>

/* A shell that reads what SEND gives it, and whose output goes to the end of a buffer. */
typedef struct Process {
    Object object;
    Buffer *buffer;
    pid_t pid;
    int input, output; /* our ends of its pipes; -1 once closed */
    Bytes partial_line;
} Process;

typedef struct Outside {
    VEC(Process *) processes;
    size_t process_cursor;
    char *searched; /* the specifications that `found` answers */
    FileList found;
    size_t next_found;
    void *user_library;
} Outside;

/* The session holds the process. NULL after a signal. */
Process *process_create(Tpu *tpu, Buffer *buffer);
/* Each returns once the process wants more input, or has ended. */
bool process_send(Tpu *tpu, Process *process, const char *text, size_t length);
void process_send_end(Tpu *tpu, Process *process);
/* Takes what output there is. Returns whether there was any. */
bool process_collect(Process *process);
void process_delete(Tpu *tpu, Process *process);

/* Starts a command, or the shell itself if `command` is NULL. -1 with errno set on failure. */
pid_t shell_start(const char *command);
/* Returns its wait status, or -1. */
int shell_wait(pid_t pid);

typedef enum { WAIT_READY, WAIT_TIMED_OUT, WAIT_WOKEN } WaitResult;

/* Waits for input on `fd`, which may be -1, for `milliseconds` unless that is negative. An alert or
 * a subprocess's output wakes it. Journals reach the disk meanwhile. */
WaitResult outside_wait(Tpu *tpu, int fd, int milliseconds);
