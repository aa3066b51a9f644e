/* Opens and closes the screen, waits for input, and acts on signals. */
#include "tpu/screen/screen.h"

#include "base/replace.h"
#include "terminal/modes.h"
#include "tpu/edit/file.h"
#include "tpu/edit/outside.h"
#include "tpu/vm/run.h"

#include <errno.h>
#include <locale.h>
#include <poll.h>
#include <sys/time.h>
#include <unistd.h>

enum { BATCH_LENGTH = 24, BATCH_WIDTH = 80 };
enum { SYNC_DELAY_MS = 300, TICK_MICROSECONDS = 100000, TICKS_PER_SYNC = 6, CTRL_C = 3 };

Screen *screen_create(void) {
    Screen *screen = xmalloc(sizeof *screen);
    *screen = (Screen){.updates = true, .timer_text = string_of("working...")};
    screen->length = screen->old_length = screen->original_length = BATCH_LENGTH;
    screen->width = screen->old_width = screen->original_width = BATCH_WIDTH;
    return screen;
}

bool screen_open(Tpu *tpu) {
    Screen *screen = tpu->screen;
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return false;
    const char *locale = setlocale(LC_CTYPE, "");
    if (!locale || strcmp(locale, "C") == 0)
        setlocale(LC_CTYPE, "C.UTF-8");
    if (!(screen->display = display_open(true)))
        return false;
    display_measure(screen->display, &screen->length, &screen->width);
    screen->old_length = screen->original_length = screen->length;
    screen->old_width = screen->original_width = screen->width;
    return true;
}

/* While TPU works, a timer ticks: to look for Ctrl/C, to show the timer message, and so that
 * journals are never far behind. The terminal itself sends no signal, which would also hit
 * whatever started the editor. */
static void set_timing(Screen *screen, bool is_timing) {
    struct timeval period = {.tv_usec = is_timing ? TICK_MICROSECONDS : 0};
    if (is_timing != screen->is_timing && screen_is_open(screen))
        setitimer(ITIMER_REAL, &(struct itimerval){period, period}, NULL);
    screen->is_timing = is_timing;
    screen->ticks = 0;
}

void screen_close(Tpu *tpu) {
    Screen *screen = tpu->screen;
    if (!screen_is_open(screen))
        return;
    set_timing(screen, false);
    display_close(screen->display);
    screen->display = NULL;
    Bytes shown = {0};
    const char *next = bytes_text(&screen->recent_messages),
               *end = next + screen->recent_messages.length;
    while (next < end) {
        const char *start = next;
        uint32_t character = utf8_next(&next, end);
        if (character == '\n' || !character_is_control(character))
            bytes_add(&shown, start, next - start);
    }
    write_fully(STDOUT_FILENO, shown.data, shown.length);
    bytes_free(&shown);
}

void screen_free(Tpu *tpu) {
    Screen *screen = tpu->screen;
    while (screen->windows.count)
        window_delete(tpu, VEC_LAST(&screen->windows));
    VEC_FREE(&screen->windows);
    release(screen->timer_text);
    release(screen->resize_action);
    release(screen->detached_action);
    bytes_free(&screen->recent_messages);
    bytes_free(&screen->input);
    free(screen);
}

/* ---- Signals ---- */

static void read_ahead(void) {
    int error = errno;
    char *room = tpu_signals.typed + tpu_signals.typed_count;
    ssize_t length = 0;
    if (poll(&(struct pollfd){STDIN_FILENO, POLLIN, 0}, 1, 0) > 0)
        length = read(STDIN_FILENO, room, sizeof tpu_signals.typed - tpu_signals.typed_count);
    if (length > 0 && memchr(room, CTRL_C, length))
        tpu_signals.interrupt = 1;
    tpu_signals.typed_count += length > 0 ? (int)length : 0;
    errno = error;
}

static void note_signal(int number) {
    switch (number) {
    case SIGINT: tpu_signals.interrupt = 1; break;
    case SIGALRM:
        tpu_signals.tick = 1;
        read_ahead();
        break;
    case SIGWINCH: tpu_signals.resize = 1; break;
    case SIGTSTP: tpu_signals.suspend = 1; break;
    default: tpu_signals.hangup = tpu_signals.interrupt = 1;
    }
    tpu_signals.any = 1;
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

void screen_catch_signals(bool has_display) {
    static const int for_display[] = {SIGALRM, SIGWINCH, SIGTSTP, SIGHUP, SIGTERM};
    signal(SIGPIPE, SIG_IGN); /* a write that fails is reported as one */
    signal(SIGXFSZ, SIG_IGN);
    catch_signal(SIGINT, has_display ? SA_RESTART : 0);
    for (size_t i = 0; has_display && i < COUNT_OF(for_display); i++)
        catch_signal(for_display[i], SA_RESTART);
    if (has_display)
        screen_prepare_rescue();
}

void screen_lend_terminal(Tpu *tpu) {
    journals_flush(tpu, true);
    set_timing(tpu->screen, false);
    if (screen_is_open(tpu->screen))
        display_leave(tpu->screen->display);
}

void screen_reclaim_terminal(Tpu *tpu) {
    if (!screen_is_open(tpu->screen))
        return;
    display_return(tpu->screen->display);
    tpu_signals.interrupt = tpu_signals.hangup;
    tpu_signals.suspend = 0;
    tpu_signals.resize = 1;
}

bool screen_suspend(Tpu *tpu) {
    if (is_ignored(SIGTSTP))
        return false;
    screen_lend_terminal(tpu);
    terminal_stop();
    screen_reclaim_terminal(tpu);
    return true;
}

static void collect_typed(Screen *screen) {
    sigset_t alarm, usual;
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    sigprocmask(SIG_BLOCK, &alarm, &usual);
    bytes_add(&screen->input, tpu_signals.typed, tpu_signals.typed_count);
    tpu_signals.typed_count = 0;
    sigprocmask(SIG_SETMASK, &usual, NULL);
}

/* Ctrl/C also throws away what was typed ahead of it. */
static void tick(Tpu *tpu) {
    Screen *screen = tpu->screen;
    tpu_signals.tick = 0;
    collect_typed(screen);
    const char *interrupt = memrchr(screen->input.data + screen->input_used, CTRL_C,
                                    screen->input.length - screen->input_used);
    if (interrupt && screen->is_timing) {
        screen->input_used = interrupt + 1 - screen->input.data;
        tpu_signals.interrupt = 1;
    }
    if (++screen->ticks % TICKS_PER_SYNC)
        return;
    journals_flush(tpu, true);
    if (!screen->shows_timer || !screen->updates || !screen->is_timing)
        return;
    const String *text = as_string(screen->timer_text);
    int32_t row = screen->prompt_length ? screen->prompt_row : screen->length;
    display_show(screen->display, row,
                 screen_draw_text(screen, row, text->text, text->length, VIDEO_BLINK, false));
}

void screen_attend_to_signals(Tpu *tpu) {
    tpu_signals.any = 0;
    if (tpu_signals.tick)
        tick(tpu);
    if (tpu_signals.hangup) {
        tpu->failed = true;
        tpu_unwind(tpu, UNWIND_EXIT);
    } else if (tpu_signals.interrupt) {
        tpu_signals.interrupt = 0;
        tpu_unwind(tpu, UNWIND_INTERRUPT);
    }
    if (tpu_signals.suspend)
        screen_suspend(tpu);
}

void screen_resize(Tpu *tpu) {
    Screen *screen = tpu->screen;
    int32_t length, width;
    tpu_signals.resize = 0;
    display_measure(screen->display, &length, &width);
    if (length == screen->length && width == screen->width)
        return;
    screen->old_length = screen->length;
    screen->old_width = screen->width;
    screen->length = length;
    screen->width = width;
    VEC_EACH(window, &screen->windows)
        if ((*window)->width == screen->old_width)
            (*window)->width = width;
    vm_run_action(tpu, screen->resize_action);
}

/* ---- Waiting ---- */

static void read_terminal(Screen *screen) {
    char block[1 << 12];
    ssize_t length = read(STDIN_FILENO, block, sizeof block);
    if (length > 0)
        bytes_add(&screen->input, block, length);
    else if (length == 0 || (errno != EAGAIN && errno != EINTR))
        note_signal(SIGHUP);
}

/* Signals are held back until the wait has begun, or one could slip in just before it. */
static WaitResult poll_once(Tpu *tpu, int milliseconds) {
    VEC(struct pollfd) sources = {0};
    VEC_PUSH(&sources, (struct pollfd){screen_is_open(tpu->screen) ? STDIN_FILENO : -1, POLLIN, 0});
    VEC_EACH(process, &tpu->outside->processes)
        VEC_PUSH(&sources, (struct pollfd){(*process)->output, POLLIN, 0});
    struct timespec timeout = {milliseconds / 1000, milliseconds % 1000 * 1000000L};
    sigset_t all, usual;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &usual);
    int ready = tpu_signals.any ? -1
                                : ppoll(sources.items, sources.count,
                                        milliseconds < 0 ? NULL : &timeout, &usual);
    sigprocmask(SIG_SETMASK, &usual, NULL);
    bool has_input = ready > 0 && sources.items[0].revents;
    if (has_input)
        read_terminal(tpu->screen);
    for (size_t i = 1; ready > 0 && i < sources.count; i++)
        if (sources.items[i].revents)
            process_collect(tpu->outside->processes.items[i - 1]);
    VEC_FREE(&sources);
    return has_input ? WAIT_READY : ready ? WAIT_WOKEN : WAIT_TIMED_OUT;
}

WaitResult screen_wait(Tpu *tpu, int milliseconds) {
    set_timing(tpu->screen, false);
    bool syncs_first =
        journals_flush(tpu, false) && (milliseconds < 0 || milliseconds > SYNC_DELAY_MS);
    WaitResult result = poll_once(tpu, syncs_first ? SYNC_DELAY_MS : milliseconds);
    if (syncs_first && result != WAIT_READY)
        journals_flush(tpu, true);
    if (syncs_first && result == WAIT_TIMED_OUT)
        result = poll_once(tpu, milliseconds < 0 ? milliseconds : milliseconds - SYNC_DELAY_MS);
    if (tpu_signals.any)
        screen_attend_to_signals(tpu);
    set_timing(tpu->screen, true);
    return result;
}
