/* The command line of tpu and eve. */
#pragma once

#include "tpu/core/invocation.h"

enum { INVOCATION_READY = -1 };

/* `program` is "tpu" or "eve". Returns INVOCATION_READY, or the exit status if there is nothing
 * more to do. The caller frees `invocation` in either case. */
int invocation_parse(Invocation *invocation, const char *program, char **argv);
void invocation_free(Invocation *invocation);
