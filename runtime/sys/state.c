#include "sys/state.h"

ProcessState process_state = {.privileges = AUTHORISED};
MemoryState memory_state;
TimerState timer_state = {.day_timers = {&timer_state.day_timers, &timer_state.day_timers, NULL},
                          .day_watch.fd = NO_FILE};
FaoState fao_state;
