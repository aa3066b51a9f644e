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

static inline Passing alpha_passing(const AlphaCall *call, unsigned index) {
    if (call->site && index < call->site->count) {
        const char *found = strchr(PASSING_LETTERS, call->site->types[index]);
        return found ? (Passing)(found - PASSING_LETTERS) : AS_INTEGER;
    }
    return index < REGISTER_ARGUMENTS ? call->types[index] : AS_UNKNOWN;
}

/* An argument, from 0, as it would lie in memory. */
static inline uint64_t alpha_argument(const AlphaCall *call, unsigned index) {
    if (index >= REGISTER_ARGUMENTS)
        return peek64((Address)sb_cpu.r[CPU_SP] + 8 * (index - REGISTER_ARGUMENTS));
    uint64_t floating = sb_cpu.f[ALPHA_ARGUMENT + index];
    switch (alpha_passing(call, index)) {
    case AS_F: return alpha_reverse_words(alpha_narrow(floating)) >> 32;
    case AS_D:
    case AS_G: return alpha_reverse_words(floating);
    case AS_S: return alpha_narrow(floating);
    case AS_T: return floating;
    default: return sb_cpu.r[ALPHA_ARGUMENT + index];
    }
}

/* Calls a C function, and sets R0 and F0. */
void sb_alpha_call_c(const AlphaCall *call, Address function);
