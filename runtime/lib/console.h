/* Lines to the user, from the rest of LIB$. */
#pragma once

#include "core/routine.h"

/* What the LIB$SHOW_ routines do with a line: pass it to `action`, or print it if that is 0. */
Status show_line(Text line, Address action, uint32_t parameter);
