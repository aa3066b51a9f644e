/* The process's state: what it knows and holds of the disk. */
#pragma once

#include "base/table.h"

typedef struct {
    unsigned
        locks_held; /* on folders: one that exits while it holds one must not wait for itself */
    unsigned hidden_files; /* made so far */
    struct Temporary *temporaries;
    Table known_files; /* by identifier */
} DiskState;
extern DiskState disk_state;
