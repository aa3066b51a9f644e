/* Writes what waits in C's stdout when a signal ends the program. */
#include "io/terminal.h"

#include "host/signals.h"

#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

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
    signal_state.hooks.rescue_output = rescue_output;
    signals_guard();
}
