/* Signal masks and standard streams. A stream's O_NONBLOCK is shared with other processes, so it
 * is put up with rather than turned off. */
#include "tpu/command/inherited.h"

#include "base/replace.h"

#include <fcntl.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <unistd.h>

static ssize_t read_stream(void *fd, char *data, size_t length) {
    return read_patiently((int)(intptr_t)fd, data, length);
}

static ssize_t write_stream(void *fd, const char *data, size_t length) {
    return write_fully((int)(intptr_t)fd, data, length) ? (ssize_t)length : 0;
}

static FILE *patient_stream(FILE *stream, int fd) {
    static const cookie_io_functions_t functions = {.read = read_stream, .write = write_stream};
    FILE *patient =
        fcntl(fd, F_GETFL) & O_NONBLOCK
            ? fopencookie((void *)(intptr_t)fd, fd == STDIN_FILENO ? "r" : "w", functions)
            : NULL;
    if (patient && (fd == STDERR_FILENO || isatty(fd)))
        setvbuf(patient, NULL, _IOLBF, 0);
    return patient ? patient : stream;
}

void settle_inherited_state(bool has_display) {
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGCHLD, SIG_DFL);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0) /* opened the wrong way round, so that using it still fails */
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    if (has_display)
        return;
    stdin = patient_stream(stdin, STDIN_FILENO);
    stdout = patient_stream(stdout, STDOUT_FILENO);
    stderr = patient_stream(stderr, STDERR_FILENO);
}
