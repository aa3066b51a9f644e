#include "host/state.h"

CleanupState cleanup_state;
