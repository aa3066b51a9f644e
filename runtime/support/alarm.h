/* The clock, and an alarm that asks for the program's attention while it computes. */
#pragma once

#include <stdint.h>
#include <time.h>

/* Nanoseconds that never go backward. */
int64_t events_clock(void);
#define NANOSECONDS INT64_C(1000000000)

static inline struct timespec alarm_span(int64_t nanoseconds) {
    return (struct timespec){nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS};
}

/* Sets sb_attention at `moment`, unless the alarm is already set for an earlier one. */
void alarm_set(int64_t moment);
