#include "alpha/state.h"

uintptr_t sb_alpha_stack_limit;
AlphaState alpha_state;
