/* Prints the routines and source lines that led to a condition, from the executable's own DWARF. */
#include "core/machine.h"
#include "vms/symbols.h"

#include <backtrace.h>
#include <stdarg.h>
#include <stdio.h>

/* Enough to show where runaway recursion began to repeat. */
enum { MOST_ROWS = 40, INHIBIT_MESSAGE = 1 << 28 };

typedef struct Trace {
    char severity;
    unsigned rows;
} Trace;

static bool is_users(const char *path, const char *routine) {
    return path && routine && strncmp(routine, "sb_", 3) != 0 && !strstr(path, "runtime/") &&
           !strstr(path, "src/base/");
}

static int print_row(void *data, uintptr_t pc, const char *path, int line, const char *routine) {
    Trace *trace = data;
    if (pc > INT32_MAX || !is_users(path, routine))
        return 0;
    if (trace->rows == 0)
        fprintf(stderr, "%%TRACE-%c-TRACEBACK, symbolic stack dump follows\n  %-31s %-8s  %s\n",
                trace->severity, "routine", "PC", "source line");
    if (++trace->rows > MOST_ROWS) {
        fputs("  ...\n", stderr);
        return 1;
    }
    fprintf(stderr, "  %-31s %08X  %s:%d\n", routine, (unsigned)pc, path, line);
    return 0;
}

/* A stripped program has no traceback, like one linked /NOTRACEBACK. */
static void ignore_error(void *data, const char *message, int number) {
    (void)data, (void)message, (void)number;
}

void sb_print_traceback(char severity) {
    if (!image_state.backtrace)
        image_state.backtrace = backtrace_create_state(NULL, false, ignore_error, NULL);
    if (image_state.backtrace)
        backtrace_full(image_state.backtrace, 0, print_row, ignore_error, &(Trace){severity, 0});
}

void sb_fatal(const char *ident, const char *format, ...) {
    va_list arguments;
    fflush(stdout);
    fprintf(stderr, "%%SPITBROOK-F-%s, ", ident);
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    sb_print_traceback('F');
    vms_exit(SS$_ABORT | INHIBIT_MESSAGE);
}
