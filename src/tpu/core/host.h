/* What a program that embeds the engine supplies. The engine sets no signal handler, timer or
 * locale, shows and asks nothing itself, and never ends the process. */
#pragma once

#include <locale.h>
#include <poll.h>
#include <sys/types.h>

typedef struct Tpu Tpu;

/* Any member may be zero. */
typedef struct TpuHost {
    void *context;
    locale_t locale; /* the thread's while the engine runs; zero is "C" */

    /* Shows one or more lines of UTF-8, which lack the last line end. */
    void (*show_message)(Tpu *tpu, const char *text, size_t length);
    /* As getline, with a buffer that the engine frees. Without it, input is at its end. */
    ssize_t (*read_line)(Tpu *tpu, const char *prompt, char **line);

    /* Called after tpu_alert or its kin, as soon as the engine is between instructions. */
    void (*attend)(Tpu *tpu);
    /* As poll, but returns -1 at once if an alert has come or comes. Without it, only a signal that
     * arrives during the wait cuts it short. */
    int (*poll)(Tpu *tpu, struct pollfd *sources, size_t count, int milliseconds);
    /* Stands around SPAWN: as shell_start and then shell_wait, which are used without it. */
    int (*run_shell)(Tpu *tpu, const char *command);

    /* An allocation has failed. If this returns, so does the call into the engine, with
     * TPU_OUT_OF_MEMORY; any of the host's functions that are in progress are left by longjmp. */
    void (*out_of_memory)(Tpu *tpu);
} TpuHost;
