/* Prints the messages of a condition: on stdout for a success, otherwise on stderr. */
#pragma once

#include "data/status.h"

enum { REPORT_LINE_SIZE = 2048 };

/* Returns whether the line is to be printed. It may change it, within REPORT_LINE_SIZE. */
typedef bool ReportFilter(const void *context, Text *line);

/* As $PUTMSG. `facility` replaces that of the first message. It and `filter` may be NULL. */
void report_vector(Address vector, const char *facility, ReportFilter *filter, const void *context);
/* `signal` is a whole signal array: the count, the conditions and arguments, the PC and the PSL. */
void report_signal(Address signal);
