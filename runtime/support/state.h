/* The process's state: its command line. */
#pragma once

#include "base/bytes.h"

typedef struct {
    Bytes command_line; /* as it was last asked for */
} SupportState;
extern SupportState support_state;
