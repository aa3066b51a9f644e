/* What is known of a call's arguments: from R25, and from the table of signatures. */
#include "alpha/signature.h"

#include <stdlib.h>

enum { COUNT_BITS = 8, TYPE_BITS = 3 };

extern Signature __start_sb_signatures[] __attribute__((weak)),
    __stop_sb_signatures[] __attribute__((weak));

static int by_address(const void *a, const void *b) {
    const Signature *first = a, *second = b;
    return (first->address > second->address) - (first->address < second->address);
}

static const Signature *signature_at(Address address) {
    static bool is_sorted;
    size_t count = (size_t)(__stop_sb_signatures - __start_sb_signatures);
    if (count == 0)
        return NULL;
    if (!is_sorted)
        qsort(__start_sb_signatures, count, sizeof(Signature), by_address);
    is_sorted = true;
    return bsearch(&(Signature){.address = at(address)}, __start_sb_signatures, count,
                   sizeof(Signature), by_address);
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

Passing sb_alpha_passing(const AlphaCall *call, unsigned index) {
    if (call->site && index < call->site->count) {
        const char *found = strchr(PASSING_LETTERS, call->site->types[index]);
        return found ? (Passing)(found - PASSING_LETTERS) : AS_INTEGER;
    }
    return index < REGISTER_ARGUMENTS ? call->types[index] : AS_UNKNOWN;
}

uint64_t sb_alpha_argument(const AlphaCall *call, unsigned index) {
    if (index >= REGISTER_ARGUMENTS)
        return peek64((Address)sb_cpu.r[CPU_SP] + 8 * (index - REGISTER_ARGUMENTS));
    uint64_t floating = sb_cpu.f[ALPHA_ARGUMENT + index];
    switch (sb_alpha_passing(call, index)) {
    case AS_F: return alpha_reverse_words(alpha_narrow(floating)) >> 32;
    case AS_D:
    case AS_G: return alpha_reverse_words(floating);
    case AS_S: return alpha_narrow(floating);
    case AS_T: return floating;
    default: return sb_cpu.r[ALPHA_ARGUMENT + index];
    }
}
