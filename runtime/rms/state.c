#include "rms/state.h"

RmsState rms_state;
SearchState search_state;
