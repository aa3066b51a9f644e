#include "support/state.h"

SupportState support_state;
