/* The standard streams as the program inherits them: closed, or non-blocking. They stay C's
 * streams, so that C modules keep their order with MACRO's. */
#include "host/streams.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

/* After a failure, waits if that would help, and says whether to try again. */
static bool retries(int fd, short event) {
    if (errno == EAGAIN)
        poll(&(struct pollfd){.fd = fd, .events = event}, 1, -1);
    return errno == EAGAIN || errno == EINTR;
}

size_t standard_write(int fd, Text text) {
    size_t done = 0;
    while (done < text.length) {
        ssize_t count = write(fd, text.data + done, text.length - done);
        if (count >= 0)
            done += (size_t)count;
        else if (!retries(fd, POLLOUT))
            break;
    }
    return done;
}

static ssize_t patient_write(void *fd, const char *data, size_t length) {
    return (ssize_t)standard_write(*(int *)fd, (Text){(char *)data, length});
}

static ssize_t patient_read(void *fd, char *data, size_t length) {
    ssize_t count;
    while ((count = read(*(int *)fd, data, length)) < 0 && retries(*(int *)fd, POLLIN)) {
    }
    return count;
}

/* C's streams drop their data at EAGAIN. The flag belongs to every process that shares the
 * descriptor, so it stays, and the stream is replaced by one that waits. */
static void make_patient(FILE **stream, const int *fd) {
    cookie_io_functions_t functions = {.read = patient_read, .write = patient_write};
    FILE *patient = fopencookie((void *)fd, *fd == STDIN_FILENO ? "r" : "w", functions);
    if (!patient)
        return;
    patient->_fileno = *fd;
    if (*fd == STDERR_FILENO || (*fd == STDOUT_FILENO && isatty(*fd)))
        setvbuf(patient, NULL, *fd == STDERR_FILENO ? _IONBF : _IOLBF, 0);
    *stream = patient;
}

/* The first file to be opened would take a closed stream's number, and get its output. The
 * stand-in is open the wrong way, so that using it still fails. */
void standard_inherit(void) {
    static const int numbers[] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
    FILE **streams[] = {&stdin, &stdout, &stderr};
    for (int fd = 0; fd <= STDERR_FILENO; fd++) {
        int flags = fcntl(fd, F_GETFL);
        if (flags < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
        else if (flags & O_NONBLOCK)
            make_patient(streams[fd], &numbers[fd]);
    }
}
