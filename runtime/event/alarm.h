/* An alarm that asks for the program's attention while it computes. */
#pragma once

#include "host/clock.h"

/* Sets sb_attention at `moment`, unless the alarm is already set for an earlier one. */
void alarm_set(int64_t moment);
