/* The standard streams as the program inherits them: closed, non-blocking, or left unwritten by a
 * signal. They stay C's streams, so that C modules keep their order with MACRO's. */
#include "io/terminal.h"

#include "support/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/syscall.h>
#include <ucontext.h>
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
static void make_patient(FILE **stream, int *fd) {
    cookie_io_functions_t functions = {.read = patient_read, .write = patient_write};
    FILE *patient = fopencookie(fd, *fd == STDIN_FILENO ? "r" : "w", functions);
    if (!patient)
        return;
    patient->_fileno = *fd;
    if (*fd == STDERR_FILENO || (*fd == STDOUT_FILENO && isatty(*fd)))
        setvbuf(patient, NULL, *fd == STDERR_FILENO ? _IONBF : _IOLBF, 0);
    *stream = patient;
}

/* The first file to be opened would take a closed stream's number, and get its output. The
 * stand-in is open the wrong way, so that using it still fails. */
__attribute__((constructor(101))) static void inherit_streams(void) {
    static int numbers[] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
    FILE **streams[] = {&stdin, &stdout, &stderr};
    for (int fd = 0; fd <= STDERR_FILENO; fd++) {
        int flags = fcntl(fd, F_GETFL);
        if (flags < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
        else if (flags & O_NONBLOCK)
            make_patient(streams[fd], &numbers[fd]);
    }
}

/* Whether the signal came as C was writing out the buffer, which it marks as empty only later: the
 * registers then still hold a write from the buffer. */
static bool is_flushing(const ucontext_t *context) {
#ifdef __x86_64__
    uintptr_t argument = (uintptr_t)context->uc_mcontext.gregs[REG_RSI];
    bool writes = context->uc_mcontext.gregs[REG_RDI] == STDOUT_FILENO;
#else
    uintptr_t argument = context->uc_mcontext.regs[1];
    bool writes = context->uc_mcontext.regs[8] == SYS_write;
#endif
    return writes && !vms_in_macro_code(context) && argument >= (uintptr_t)stdout->_IO_write_base &&
           argument < (uintptr_t)stdout->_IO_write_ptr;
}

static void rescue_output(const void *context) {
    if (stdout->_IO_write_ptr > stdout->_IO_write_base && !(context && is_flushing(context)))
        standard_write(STDOUT_FILENO, (Text){stdout->_IO_write_base,
                                             stdout->_IO_write_ptr - stdout->_IO_write_base});
}

void standard_guard_output(void) {
    signal_hooks.rescue_output = rescue_output;
    signals_guard();
}
