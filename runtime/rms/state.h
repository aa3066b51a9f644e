/* The process's state: open files, their streams, and wildcard searches. */
#pragma once

#include "base/table.h"
#include "host/address.h"

enum { FILE_SLOTS = 4096, STREAM_SLOTS = 8192, CHECKED_RABS = 8 };

typedef struct {
    bool runs_down; /* at exit */
    /* Identifiers go in rotation, so that a stale one is noticed. */
    unsigned last_file, last_stream;
    Address checked_rabs[CHECKED_RABS];   /* that need not be probed again, the latest first */
    struct File *files[FILE_SLOTS];       /* by FAB$W_IFI */
    struct Stream *streams[STREAM_SLOTS]; /* by RAB$W_ISI */
} RmsState;
extern RmsState rms_state;

typedef struct {
    Table by_nam;
} SearchState;
extern SearchState search_state;
