#include "disk/state.h"

DiskState disk_state;
