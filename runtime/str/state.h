/* The process's state: working space for strings. */
#pragma once

#include "base/bytes.h"

#include <stdint.h>

typedef struct {
    /* Results are built here, so that a destination may also be a source. */
    Bytes scratch;
    uint16_t copied; /* a length, at an address that fits a longword */
} StringState;
extern StringState string_state;
