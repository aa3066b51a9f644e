#include "io/state.h"

DeviceState device_state;
TtState tt_state;
TtyState tty_state;
InputState input_state;
