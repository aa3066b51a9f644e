/* Gives the terminal back when the editor dies: of a signal, or for want of memory. Journals were
 * written when it last waited for a key, so only the command in hand is lost. */
#include "tpu/screen/screen.h"

#include "base/replace.h"

#include <errno.h>
#include <unistd.h>

static void say(int fd, const char *text) {
    write_fully(fd, text, strlen(text));
}

/* Makes only calls that are safe in a signal handler. */
static void give_back(const char *cause, const char *detail) {
    Rescue *rescue = &tpu_signals.rescue;
    if (!rescue->is_needed)
        return;
    rescue->is_needed = false;
    say(STDOUT_FILENO, rescue->leaving);
    tcsetattr(STDIN_FILENO, TCSANOW, &rescue->modes);
    const char *const parts[] = {program_invocation_short_name, ": error: ", cause, detail,
                                 rescue->has_journal ? "; /RECOVER restores unsaved edits\n"
                                                     : "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        say(STDERR_FILENO, parts[i]);
}

static void die_of(int number) {
    const char *name = sigabbrev_np(number);
    give_back(name ? "ended by SIG" : "ended by a real-time signal", name ? name : "");
    raise(number);
}

static void after_exit(void) {
    give_back(tpu_signals.rescue.is_needed && errno == ENOMEM ? "out of memory" : "ended early",
              "");
}

static bool is_fatal(int number) {
    static const int harmless[] = {SIGCHLD, SIGCONT, SIGSTOP, SIGTSTP,
                                   SIGTTIN, SIGTTOU, SIGURG,  SIGWINCH};
    for (size_t i = 0; i < COUNT_OF(harmless); i++)
        if (number == harmless[i])
            return false;
    return true;
}

/* The handler has a stack of its own, since the signal may be for overflowing the usual one. */
void screen_prepare_rescue(void) {
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){tpu_signals.rescue.stack, 0, sizeof tpu_signals.rescue.stack}, NULL);
    struct sigaction action = {.sa_handler = die_of, .sa_flags = SA_RESETHAND | SA_ONSTACK}, old;
    sigfillset(&action.sa_mask);
    for (int number = 1; number < NSIG; number++)
        if (is_fatal(number) && sigaction(number, NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(number, &action, NULL);
    tcgetattr(STDIN_FILENO, &tpu_signals.rescue.modes);
    atexit(after_exit);
}
