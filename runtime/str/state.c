#include "str/state.h"

StringState string_state;
