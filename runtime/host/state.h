#pragma once

typedef struct {
    struct Cleanup *latest;
} CleanupState;
extern CleanupState cleanup_state;
