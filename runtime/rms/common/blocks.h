/* FABs, RABs and NAM blocks: checking one, and telling the program how a service went. */
#pragma once

#include "core/routine.h"

/* Gives the FAB's NAM block, which may be 0. */
Status nam_of(Address fab, Address *nam);
/* Says why something is refused, which a status alone would not. */
void rms_explain(const char *ident, const char *reason, const char *path);
Status fab_check(Address fab);
/* Turns errno into a status, which is `otherwise` if none is closer, and sets the block's STV. */
Status rms_failure(Address block, int error, Status otherwise);
/* Stores the status in the FAB or RAB of argument 1, and calls the ERR or SUC routine.
 * Returns the service's value. */
Status rms_complete(Args args, Status status);

/* A service on a FAB, whose body sees `fab`. */
#define FAB_SERVICE(name)                                                                          \
    static Status name##_on(Address fab, Args args);                                               \
    SERVICE(name, 1) {                                                                             \
        TRY(fab_check(arg(args, 1)));                                                              \
        poke32(arg(args, 1) + FAB$L_STV, 0);                                                       \
        return rms_complete(args, name##_on(arg(args, 1), args));                                  \
    }                                                                                              \
    static Status name##_on(Address fab, __attribute__((unused)) Args args)
