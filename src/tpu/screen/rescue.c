/* Gives the terminal back when the editor dies: of a signal, or for want of memory. Journals were
 * written when it last waited for a key, so only the command in hand is lost. */
#include "tpu/screen/screen.h"

#include "base/replace.h"
#include "terminal/modes.h"

#include <errno.h>
#include <unistd.h>

/* Makes only calls that are safe in a signal handler. */
static void explain(int signal_number) {
    const char *name = signal_number ? sigabbrev_np(signal_number) : NULL;
    const char *cause = name              ? "ended by SIG"
                        : signal_number   ? "ended by a real-time signal"
                        : errno == ENOMEM ? "out of memory"
                                          : "ended early";
    const char *const parts[] = {
        program_invocation_short_name, ": error: ", cause, name ? name : "",
        tpu_signals.has_journal ? "; /RECOVER restores unsaved edits\n" : "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        write_fully(STDERR_FILENO, parts[i], strlen(parts[i]));
}

void screen_prepare_rescue(void) {
    terminal_guard(explain);
}
