#include "lib/state.h"

LibState lib_state;
VmState vm_state;
