/* Signal masks and standard streams. A stream's O_NONBLOCK is shared with other processes, so it
 * is put up with rather than turned off, and may come at any time. */
#include "tpu/command/inherited.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* Unlike read_patiently, these let a signal end the wait. */
static bool has_waited(int fd, short events) {
    return errno == EAGAIN && poll(&(struct pollfd){fd, events, 0}, 1, -1) >= 0;
}

static ssize_t read_stream(void *cookie, char *data, size_t length) {
    int fd = (int)(intptr_t)cookie;
    ssize_t count;
    while ((count = read(fd, data, length)) < 0 && has_waited(fd, POLLIN)) {
    }
    return count;
}

static ssize_t write_stream(void *cookie, const char *data, size_t length) {
    int fd = (int)(intptr_t)cookie;
    size_t done = 0;
    while (done < length) {
        ssize_t count = write(fd, data + done, length - done);
        if (count < 0 && !has_waited(fd, POLLOUT))
            break;
        done += count > 0 ? (size_t)count : 0;
    }
    return (ssize_t)done;
}

static FILE *patient_stream(FILE *stream, int fd) {
    static const cookie_io_functions_t functions = {.read = read_stream, .write = write_stream};
    struct stat status;
    FILE *patient =
        fstat(fd, &status) == 0 && !S_ISREG(status.st_mode)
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
