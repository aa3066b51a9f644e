/* Puts right what a process can inherit from whatever started it. */
#pragma once

#include <stdbool.h>

/* Unblocks signals, lets children be waited for, and keeps files from taking the place of a
 * standard stream that is closed. In batch, stdio also waits for streams that are non-blocking. */
void settle_inherited_state(bool has_display);
