/* Descriptors that the program inherits, in whatever state. */
#pragma once

#include "host/text.h"

/* Makes the three standard streams safe to use. Call it before anything opens a file. */
void standard_inherit(void);

/* Writes across signals, and waits if the descriptor is non-blocking. Returns how much was written;
 * errno says why if that is not all. */
size_t standard_write(int fd, Text text);
