/* Opens and closes the screen, lends the terminal, waits for input, and acts on notices. */
#include "tpu/screen/screen.h"

#include "base/replace.h"
#include "terminal/modes.h"
#include "tpu/io/file.h"
#include "tpu/screen/host.h"
#include "tpu/screen/signals.h"
#include "tpu/vm/run.h"

#include <errno.h>
#include <unistd.h>

enum { TICKS_PER_SYNC = 6, CTRL_C = 3 };

/* While TPU works, a timer ticks: to look for Ctrl/C, to show the timer message, and so that
 * journals are never far behind. The terminal itself sends no signal, which would also hit
 * whatever started the editor. */
static void set_timing(Screen *screen, bool is_timing) {
    if (is_timing != screen->is_timing)
        notices_set_ticking(is_timing);
    screen->is_timing = is_timing;
    screen->ticks = 0;
}

/* ---- Lending ---- */

static void lend_terminal(Screen *screen) {
    set_timing(screen, false);
    display_leave(screen->display);
}

/* What was typed at the borrower is not meant for us. */
static void reclaim_terminal(Tpu *tpu) {
    display_return(screen_of(tpu)->display);
    tpu->alerts.interrupt = tpu->alerts.hangup;
    notice_take(NOTICE_SUSPEND);
    notice_post(NOTICE_RESIZE);
}

static bool suspend(Tpu *tpu) {
    if (!notices_allow_stopping())
        return false;
    journals_flush(tpu, true);
    lend_terminal(screen_of(tpu));
    terminal_stop();
    reclaim_terminal(tpu);
    return true;
}

/* As with system(3), the terminal's quit key is for the command alone. */
static int run_shell(const char *command) {
    struct sigaction usual;
    pid_t pid = shell_start(command);
    if (pid < 0)
        return -1;
    sigaction(SIGQUIT, &(struct sigaction){.sa_handler = SIG_IGN}, &usual);
    int status = shell_wait(pid);
    sigaction(SIGQUIT, &usual, NULL);
    return status;
}

int screen_run_shell(Tpu *tpu, const char *command) {
    if (!has_console(tpu))
        return run_shell(command);
    lend_terminal(screen_of(tpu));
    int status = run_shell(command), error = errno;
    reclaim_terminal(tpu);
    errno = error;
    return status;
}

/* ---- Notices ---- */

/* Ctrl/C also throws away what was typed ahead of it. */
static void tick(Tpu *tpu) {
    Screen *screen = screen_of(tpu);
    const Layout *layout = tpu->layout;
    notices_collect_typed(&screen->input);
    const char *interrupt = memrchr(screen->input.data + screen->input_used, CTRL_C,
                                    screen->input.length - screen->input_used);
    if (interrupt && screen->is_timing) {
        screen->input_used = interrupt + 1 - screen->input.data;
        tpu->alerts.interrupt = true;
    }
    if (++screen->ticks % TICKS_PER_SYNC)
        return;
    journals_flush(tpu, true);
    if (!layout->shows_timer || !layout->updates || !screen->is_timing)
        return;
    const String *text = as_string(layout->timer_text);
    int32_t row = layout->prompt_length ? layout->prompt_row : layout->length;
    display_show(screen->display, row,
                 screen_draw_text(screen, row, text->text, text->length, VIDEO_BLINK, false));
}

void screen_attend(Tpu *tpu) {
    if (!has_console(tpu))
        return;
    if (notice_take(NOTICE_TICK))
        tick(tpu);
    bool was_interrupted = tpu->alerts.interrupt;
    if (notice_take(NOTICE_SUSPEND) && suspend(tpu) && was_interrupted)
        tpu->alerts.interrupt = true;
}

void screen_resize(Tpu *tpu) {
    int32_t length, width;
    notice_take(NOTICE_RESIZE);
    display_measure(screen_of(tpu)->display, &length, &width);
    if (layout_resize(tpu->layout, length, width))
        vm_run_action(tpu, tpu->layout->resize_action);
}

/* ---- Waiting ---- */

static void read_terminal(Tpu *tpu) {
    char block[1 << 12];
    ssize_t length = read(STDIN_FILENO, block, sizeof block);
    if (length > 0)
        bytes_add(&screen_of(tpu)->input, block, length);
    else if (length == 0 || (errno != EAGAIN && errno != EINTR))
        tpu_hang_up(tpu);
}

WaitResult screen_wait(Tpu *tpu, int milliseconds) {
    set_timing(screen_of(tpu), false);
    WaitResult result = outside_wait(tpu, STDIN_FILENO, milliseconds);
    if (result == WAIT_READY)
        read_terminal(tpu);
    if (tpu->alerts.any)
        tpu_attend(tpu);
    set_timing(screen_of(tpu), true);
    return result;
}

/* ---- The console ---- */

static void forget(Tpu *tpu) {
    display_forget(screen_of(tpu)->display);
}

static void track_mouse(Tpu *tpu, bool tracks) {
    display_track_mouse(screen_of(tpu)->display, tracks);
}

static const Buffer *buffer_in_view(const Tpu *tpu) {
    return tpu->layout->current ? tpu->layout->current->buffer : NULL;
}

static bool has_input(const Tpu *tpu) {
    return screen_of(tpu)->input.length > screen_of(tpu)->input_used;
}

static void wait_for_input(Tpu *tpu, int milliseconds) {
    screen_wait(tpu, milliseconds);
}

bool screen_open(Tpu *tpu) {
    static const Console console = {.update = screen_update,
                                    .forget = forget,
                                    .track_mouse = track_mouse,
                                    .show_message = screen_show_message,
                                    .buffer_in_view = buffer_in_view,
                                    .read_key = screen_read_key,
                                    .has_input = has_input,
                                    .wait = wait_for_input,
                                    .read_line = screen_read_line,
                                    .read_line_aside = screen_read_line_aside,
                                    .suspend = suspend};
    Display *display = display_open(true);
    if (!display) {
        tpu->failed = true;
        return tpu_signal_because(tpu, "use /NODISPLAY to run without a terminal", MSG_NONANSICRT);
    }
    Screen *screen = xmalloc(sizeof *screen);
    *screen = (Screen){console, display, .layout = tpu->layout};
    tpu->console = &screen->console;
    int32_t length, width;
    display_measure(display, &length, &width);
    layout_begin_at(tpu->layout, length, width);
    return true;
}

static void print_without_controls(const Bytes *text) {
    Bytes shown = {0};
    for (const char *next = bytes_text(text), *end = next + text->length; next < end;) {
        const char *start = next;
        uint32_t character = utf8_next(&next, end);
        if (character == '\n' || !character_is_control(character))
            bytes_add(&shown, start, next - start);
    }
    write_fully(STDOUT_FILENO, shown.data, shown.length);
    bytes_free(&shown);
}

void screen_close(Tpu *tpu) {
    Screen *screen = screen_of(tpu);
    if (!screen)
        return;
    set_timing(screen, false);
    display_close(screen->display);
    tpu->console = NULL;
    print_without_controls(&screen->recent_messages);
    bytes_free(&screen->recent_messages);
    bytes_free(&screen->input);
    free(screen);
}
