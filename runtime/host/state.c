#include "host/state.h"

HeapState heap_state;
SignalState signal_state;
_Thread_local ProbeState probe_state;
CleanupState cleanup_state;
