/* The program's arguments, as DCL would have given them. */
#pragma once

#include "core/routine.h"

/* The command line, as DCL would pass it to a foreign command. */
Text process_command_line(void);
/* Whether a word with a slash in it reads better as a Unix path than as qualifiers. */
bool looks_like_path(Text word);
