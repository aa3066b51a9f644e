/* RMS's part of the process's state. */
#pragma once

#include "base/table.h"
#include "host/address.h"

enum { FILE_SLOTS = 4096, STREAM_SLOTS = 8192, CHECKED_RABS = 8 };

typedef struct {
    bool runs_down; /* at exit */
    unsigned last_file,
        last_stream; /* Identifiers go in rotation, so that a stale one is noticed. */
    Address checked_rabs[CHECKED_RABS];   /* that need not be probed again, the latest first */
    struct File *files[FILE_SLOTS];       /* by FAB$W_IFI */
    struct Stream *streams[STREAM_SLOTS]; /* by RAB$W_ISI */
} RmsState;
extern RmsState rms_state;

typedef struct {
    Table by_nam;
} SearchState;
extern SearchState search_state;
