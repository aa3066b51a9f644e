/* The arguments and the result of a call that MACRO-64 code is making. */
#pragma once

#include "alpha/alpha.h"

/* R25's codes, and the letters for them in a Signature. Nothing in R25 describes the stack. */
typedef enum { AS_INTEGER, AS_F, AS_D, AS_G, AS_S, AS_T, AS_UNKNOWN } Passing;
#define PASSING_LETTERS "QFDGST"

typedef struct AlphaCall {
    const Signature *site; /* what $CALL noted, or NULL */
    unsigned count;
    bool is_counted; /* R25 holds what could be argument information */
    uint8_t types[REGISTER_ARGUMENTS];
} AlphaCall;

void sb_alpha_describe_call(AlphaCall *call, Address routine);
Passing sb_alpha_passing(const AlphaCall *call, unsigned index);
/* An argument, from 0, as it would lie in memory. */
uint64_t sb_alpha_argument(const AlphaCall *call, unsigned index);

/* Calls a C function, and sets R0 and F0. */
void sb_alpha_call_c(const AlphaCall *call, Address function);
