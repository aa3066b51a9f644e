/* What is known of a call's arguments: from R25, and from the table of signatures. */
#include "alpha/signature.h"
#include "alpha/state.h"

#include <stdlib.h>

enum { COUNT_BITS = 8, TYPE_BITS = 3 };

extern Signature __start_sb_signatures[] __attribute__((weak)),
    __stop_sb_signatures[] __attribute__((weak));

static int by_address(const void *a, const void *b) {
    const Signature *first = a, *second = b;
    return (first->address > second->address) - (first->address < second->address);
}

static const Signature *search(Address address) {
    size_t count = (size_t)(__stop_sb_signatures - __start_sb_signatures);
    if (count == 0)
        return NULL;
    if (!alpha_state.signatures_are_sorted)
        qsort(__start_sb_signatures, count, sizeof(Signature), by_address);
    alpha_state.signatures_are_sorted = true;
    return bsearch(&(Signature){.address = at(address)}, __start_sb_signatures, count,
                   sizeof(Signature), by_address);
}

/* Every call out looks twice, mostly in vain, so the latest answers are kept. */
static const Signature *signature_at(Address address) {
    struct Answer *answer = &alpha_state.answers[address / 4 % RECENT_ANSWERS];
    if (answer->address != address)
        *answer = (struct Answer){address, search(address)};
    return answer->signature;
}

/* Code that calls a routine of fixed arguments need not set R25, and often has other uses for it.
 */
static bool read_information(AlphaCall *call) {
    uint64_t types = sb_cpu.r[ALPHA_INFORMATION] >> COUNT_BITS;
    unsigned count = (uint8_t)sb_cpu.r[ALPHA_INFORMATION];
    for (unsigned i = 0; i < REGISTER_ARGUMENTS && i < count; i++, types >>= TYPE_BITS) {
        call->types[i] = types & ((1 << TYPE_BITS) - 1);
        if (call->types[i] > AS_T)
            return false;
    }
    call->count = count;
    return types == 0;
}

void sb_alpha_describe_call(AlphaCall *call, Address routine) {
    *call = (AlphaCall){.site = signature_at((Address)sb_cpu.r[ALPHA_RA])};
    call->is_counted = read_information(call);
    if (!call->is_counted)
        *call = (AlphaCall){.site = call->site};
    if (call->site && call->site->count > call->count)
        call->count = call->site->count;
    const Signature *callee = call->count < REGISTER_ARGUMENTS ? signature_at(routine) : NULL;
    if (callee && callee->count > call->count && !(callee->checks_count && call->count))
        call->count = callee->count;
}
