/* FAO over a program's own memory. */
#pragma once

#include "data/status.h"

/* Formats with the `count` longwords at `list`. `output` is the buffer on entry and what was
 * written on return, even after a failure. Returns $FAO's status. */
Status format_list(Text control, Address list, size_t count, Text *output);

/* The count for a list whose length is not known. */
#define ANY_COUNT SIZE_MAX
