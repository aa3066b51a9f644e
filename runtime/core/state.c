#include "core/state.h"

Cpu sb_cpu;
_Atomic uint32_t sb_attention;
Machine sb_machine;
CoreState core_state;
ImageState image_state;
TurnState turn_state = {.lock = PTHREAD_MUTEX_INITIALIZER};
_Thread_local ThreadState thread_state;
