/* TPU for a program to embed: the whole language, with no terminal. Engines share nothing but the
 * process's files, default folder and logical names, so any number can be alive at once. */
#pragma once

#include "tpu/core/host.h"
#include "tpu/core/invocation.h"

typedef enum {
    TPU_DONE,
    TPU_FAILED,        /* the host has been shown why */
    TPU_EXITED,        /* by EXIT, QUIT or tpu_hang_up; no more will run */
    TPU_BUSY,          /* the call came from inside another on the same engine, and did nothing */
    TPU_OUT_OF_MEMORY, /* now or earlier; the engine can only be freed */
} TpuStatus;

/* Copies `host`. `invocation`, which may be zeroed, must outlive the engine. NULL for want of
 * memory. */
Tpu *tpu_create(const TpuHost *host, const Invocation *invocation);
/* Ends what would outlive the process: subprocesses, and journals unless the engine was hung up on
 * or ran out of memory. */
void tpu_finish(Tpu *tpu);
/* Finishes first. After memory has run out, the temporaries of the last operation are not freed. */
void tpu_free(Tpu *tpu);
void *tpu_context(const Tpu *tpu);

TpuStatus tpu_load_section(Tpu *tpu, const char *path);
/* Runs, in DEC's order, TPU$INIT_PROCEDURE, the invocation's command file and statements, and
 * TPU$INIT_POSTPROCEDURE. */
TpuStatus tpu_start(Tpu *tpu);
/* Compiles and runs source. It has failed if it does not compile, or is aborted or interrupted. As
 * in any TPU program, an error with no handler is only shown; ON_ERROR ABORT makes it a failure. */
TpuStatus tpu_execute(Tpu *tpu, const char *source);
/* Runs the console's keys until EXIT or QUIT. */
TpuStatus tpu_control(Tpu *tpu);
/* Shows UTF-8 as a warning of TPU's own. */
TpuStatus tpu_warn(Tpu *tpu, const char *text);

/* Whether all that has run deserves an exit status of success. */
bool tpu_has_succeeded(const Tpu *tpu);
/* Whether the files that were read, or the invocation, call for output in 8-bit characters. */
bool tpu_prefers_8bit(const Tpu *tpu);

/* ---- Safe in a signal handler ---- */

/* Has the host's `attend` called. */
void tpu_alert(Tpu *tpu);
bool tpu_is_alerted(const Tpu *tpu);
/* Likewise, and is Ctrl/C. */
void tpu_interrupt(Tpu *tpu);
/* Likewise, and ends the session as failed. */
void tpu_hang_up(Tpu *tpu);
/* Whether /RECOVER would find edits if the process died now. */
bool tpu_has_journal(const Tpu *tpu);
