#include "io/state.h"

DeviceState device_state;
TtState tt_state;
TtyState tty_state = {.exact_fd = NO_FILE};
InputState input_state;
