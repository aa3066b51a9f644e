/* Making and unmaking an engine's state. Each step that allocates may be the last to run. */
#pragma once

#include "tpu/core/tpu.h"

/* `tpu` is zeroed, but for its host and invocation. */
void engine_set_up(Tpu *tpu);
void engine_leave_the_world(Tpu *tpu);
/* Frees all but `tpu` itself, however far the setting up got. */
void engine_tear_down(Tpu *tpu);
