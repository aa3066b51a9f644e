/* What the rest of the runtime may ask of RMS, besides calling its services. */
#pragma once

#include "rms/common/blocks.h"

/* Closes every file, as happens at exit. Ends the process if data could not be written. */
void rms_run_down(void);
/* Frees what $SEARCH holds for a NAM block. */
void rms_end_search(Address nam);
/* $SEARCH finds a Unix path in any letter case. This fails unless a file has that very name. */
Status rms_check_spelling(Address fab);
/* Opens a file for another program to read; or to write, as a new version with no attributes. */
Status rms_open_plain(const char *name, const char *defaults, bool for_output, int *fd);
