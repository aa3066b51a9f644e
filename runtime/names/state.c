#include "names/state.h"

NameState name_state;
