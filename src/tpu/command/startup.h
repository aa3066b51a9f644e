/* Chooses the section, command and initialization files, and decides whether each may run. */
#pragma once

#include "base/bytes.h"
#include "base/filespec.h"
#include "tpu/core/invocation.h"

/* Fills in the files that the command line leaves out, and gives the section's path. It may ask
 * questions on the terminal, so it comes before the screen is opened. */
void choose_start_files(Invocation *invocation, char section[FILESPEC_PATH_SIZE], Bytes *warnings);
