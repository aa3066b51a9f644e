/* The clock that timers and time-outs go by. */
#pragma once

#include <stdint.h>
#include <time.h>

#define NANOSECONDS INT64_C(1000000000)

/* Nanoseconds that never go backward. */
static inline int64_t monotonic_time(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NANOSECONDS + now.tv_nsec;
}

static inline struct timespec time_span(int64_t nanoseconds) {
    return (struct timespec){nanoseconds / NANOSECONDS, nanoseconds % NANOSECONDS};
}
