/* Turns signals into alerts and notices. A handler can reach nothing but a global. */
#include "tpu/screen/signals.h"

#include "base/replace.h"
#include "terminal/modes.h"

#include <errno.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

enum { TICK_MICROSECONDS = 100000, CTRL_C = 3 };

static struct {
    Tpu *volatile tpu;
    volatile sig_atomic_t notices[NOTICE_COUNT];
    volatile sig_atomic_t typed_count;
    char typed[4096];
} caught;

void notice_post(Notice notice) {
    caught.notices[notice] = true;
}

bool notice_is_posted(Notice notice) {
    return caught.notices[notice];
}

bool notice_take(Notice notice) {
    if (!caught.notices[notice])
        return false;
    caught.notices[notice] = false;
    return true;
}

static void read_ahead(Tpu *tpu) {
    int error = errno;
    char *room = caught.typed + caught.typed_count;
    ssize_t length = 0;
    if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0)
        length = read(STDIN_FILENO, room, sizeof caught.typed - caught.typed_count);
    if (length > 0 && memchr(room, CTRL_C, length))
        tpu_interrupt(tpu);
    caught.typed_count += length > 0 ? (int)length : 0;
    errno = error;
}

static void note_signal(int number) {
    Tpu *tpu = caught.tpu;
    if (!tpu)
        return;
    switch (number) {
    case SIGINT: tpu_interrupt(tpu); break;
    case SIGALRM:
        notice_post(NOTICE_TICK);
        read_ahead(tpu);
        break;
    case SIGWINCH: notice_post(NOTICE_RESIZE); break;
    case SIGTSTP: notice_post(NOTICE_SUSPEND); break;
    default: tpu_hang_up(tpu);
    }
    tpu_alert(tpu);
}

/* Journals were written when the editor last waited for a key, so only the command in hand is
 * lost. This makes only calls that are safe in a signal handler. */
static void explain_death(int signal_number) {
    const char *name = signal_number ? sigabbrev_np(signal_number) : NULL;
    const char *cause = name              ? "ended by SIG"
                        : signal_number   ? "ended by a real-time signal"
                        : errno == ENOMEM ? "out of memory"
                                          : "ended early";
    bool can_recover = caught.tpu && tpu_has_journal(caught.tpu);
    const char *const parts[] = {program_invocation_short_name, ": error: ", cause,
                                 name ? name : "",
                                 can_recover ? "; /RECOVER restores unsaved edits\n" : "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        write_fully(STDERR_FILENO, parts[i], strlen(parts[i]));
}

static bool is_ignored(int number) {
    struct sigaction action;
    return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

/* What nohup or a shell has set to be ignored stays so, except for the two that we depend on. */
static void catch_signal(int number, int flags) {
    if (number == SIGALRM || number == SIGWINCH || !is_ignored(number))
        sigaction(number, &(struct sigaction){.sa_handler = note_signal, .sa_flags = flags}, NULL);
}

void notices_begin(Tpu *tpu, bool has_display) {
    static const int for_display[] = {SIGALRM, SIGWINCH, SIGTSTP, SIGHUP, SIGTERM};
    caught.tpu = tpu;
    signal(SIGPIPE, SIG_IGN); /* a write that fails is reported as one */
    signal(SIGXFSZ, SIG_IGN);
    catch_signal(SIGINT, has_display ? SA_RESTART : 0);
    for (size_t i = 0; has_display && i < COUNT_OF(for_display); i++)
        catch_signal(for_display[i], SA_RESTART);
    if (has_display)
        terminal_guard(explain_death);
}

void notices_end(void) {
    caught.tpu = NULL;
}

bool notices_allow_stopping(void) {
    return !is_ignored(SIGTSTP);
}

void notices_set_ticking(bool is_ticking) {
    struct timeval period = {.tv_usec = is_ticking ? TICK_MICROSECONDS : 0};
    setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
}

void notices_collect_typed(Bytes *input) {
    sigset_t alarm, usual;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_BLOCK, &alarm, &usual);
    bytes_add(input, caught.typed, caught.typed_count);
    caught.typed_count = 0;
    sigprocmask(SIG_SETMASK, &usual, NULL);
}

/* Signals are held back until the wait has begun, or one could slip in just before it. */
int notices_poll(Tpu *tpu, struct pollfd *sources, size_t count, int milliseconds) {
    struct timespec timeout = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
    sigset_t all, usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    int ready = tpu_is_alerted(tpu)
                    ? -1
                    : ppoll(sources, count, milliseconds < 0 ? NULL : &timeout, &usual);
    sigprocmask(SIG_SETMASK, &usual, NULL);
    return ready;
}
