/* A condition in progress, as the search for a handler (condition.c) and unwind.c share it. */
#pragma once

#include "core/machine.h"

enum { MECHANISM_FRAME = 4, MECHANISM_DEPTH = 8, MECHANISM_R0 = 12, MECHANISM_R1 = 16 };
enum { MECHANISM_SIZE = 20 };

typedef struct Signal {
    Machine outer;
    Cpu raiser;      /* the machine when it was raised */
    unsigned hidden; /* 1 if it came from a routine that has no frame, which counts as depth 0 */
    Address array, mechanism;
    Address establisher; /* of the handler now running; 0 for an exception vector */
    int depth;
    int unwind_depth; /* what $UNWIND asked for, or 0 */
    Address unwind_pc;
} Signal;

static inline Address caller_of(Address frame) {
    return peek32(frame + FRAME_FP);
}

Status sb_call_handler(Signal *signal, Address handler, Address array, Address frame, int depth);
/* Puts sb_cpu back as it was raised, but for the registers that handlers have changed. */
void sb_leave_handlers(const Signal *signal);
/* Sets R0 and R1 from the mechanism array. */
void sb_load_results(const Signal *signal);
_Noreturn void sb_unwind(Signal *signal);
