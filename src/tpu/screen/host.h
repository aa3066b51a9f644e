/* What a host calls to give an engine the terminal. It must have called notices_begin. */
#pragma once

#include "tpu/engine.h"

/* Uses the current locale. If there is no terminal that will do, the engine reports that and has
 * failed. */
bool screen_open(Tpu *tpu);
/* Does nothing if the screen is not open. */
void screen_close(Tpu *tpu);

/* The host's `attend` and `run_shell`, whether or not the screen is open. */
void screen_attend(Tpu *tpu);
int screen_run_shell(Tpu *tpu, const char *command);
