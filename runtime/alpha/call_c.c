/* Calls C with any mix of integer and floating arguments.
 *
 * The host's convention fills its integer and floating registers apart, and puts what is left on
 * the stack, in order, a quadword each. So one variadic type, called with both sets of registers
 * full, can stand for every function; surplus arguments do no harm. */
#include "alpha/signature.h"

/* On x86-64 one type comes back in both kinds of register, so a call need not say which it wants.
 */
#ifdef __x86_64__
enum { INTEGER_REGISTERS = 6 };
#define INTEGERS(a) FOUR(a, 0), a[4], a[5]
typedef struct Results {
    uint64_t integer;
    double floating;
} Results;
#else
enum { INTEGER_REGISTERS = 8 };
#define INTEGERS(a) EIGHT(a, 0)
typedef struct Results {
    uint64_t integer, floating;
} Results;
#endif

enum { FLOATING_REGISTERS = 8, FEW_STACKED = 8, MOST_STACKED = 256, GUESSED_COUNT = 14 };

#define FOUR(a, i) a[i], a[(i) + 1], a[(i) + 2], a[(i) + 3]
#define EIGHT(a, i) FOUR(a, i), FOUR(a, (i) + 4)
#define THIRTY_TWO(a, i) EIGHT(a, i), EIGHT(a, (i) + 8), EIGHT(a, (i) + 16), EIGHT(a, (i) + 24)
#define HALF(a, i)                                                                                 \
    THIRTY_TWO(a, i), THIRTY_TWO(a, (i) + 32), THIRTY_TWO(a, (i) + 64), THIRTY_TWO(a, (i) + 96)

#define CALL(type, function, c)                                                                    \
    ((c).stacked_count <= FEW_STACKED                                                              \
         ? ((type(*)(uint64_t, ...))(uintptr_t)(function))(                                        \
               INTEGERS((c).integers), EIGHT((c).floats, 0), EIGHT((c).stacked, 0))                \
         : ((type(*)(uint64_t, ...))(uintptr_t)(function))(                                        \
               INTEGERS((c).integers), EIGHT((c).floats, 0), HALF((c).stacked, 0),                 \
               HALF((c).stacked, 128)))

typedef struct HostCall {
    uint64_t integers[INTEGER_REGISTERS];
    double floats[FLOATING_REGISTERS];
    unsigned integer_count, float_count, stacked_count;
    uint64_t stacked[MOST_STACKED];
} HostCall;

static void add(HostCall *host, Passing passing, uint64_t value) {
    bool is_floating = passing == AS_S || passing == AS_T;
    /* An argument whose type nothing gives goes as both. */
    if ((is_floating || passing == AS_UNKNOWN) && host->float_count < FLOATING_REGISTERS) {
        memcpy(&host->floats[host->float_count++], &value, sizeof value);
        if (is_floating)
            return;
    }
    if (!is_floating && host->integer_count < INTEGER_REGISTERS)
        host->integers[host->integer_count++] = value;
    else
        host->stacked[host->stacked_count++] = value;
}

static uint64_t bits_of(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

__attribute__((no_sanitize("undefined"))) void sb_alpha_call_c(const AlphaCall *call,
                                                               Address function) {
    HostCall host;
    host.integer_count = host.float_count = host.stacked_count = 0;
    memset(host.integers, 0, sizeof host.integers);
    memset(host.floats, 0, sizeof host.floats);
    memset(host.stacked, 0, FEW_STACKED * sizeof *host.stacked);
    unsigned least = call->is_counted ? REGISTER_ARGUMENTS : GUESSED_COUNT;
    for (unsigned i = 0; i < call->count || i < least; i++)
        add(&host, alpha_passing(call, i), alpha_argument(call, i));
    SignatureResult result = call->site ? call->site->result : RESULT_QUADWORD;
    bool is_floating = result == RESULT_S || result == RESULT_T;
    Results results = {0};
    size_t entries = sb_leave_for_c();
    if (is_floating) {
        uint64_t bits = bits_of(result == RESULT_S ? CALL(float, function, host)
                                                   : CALL(double, function, host));
        memcpy(&results.floating, &bits, sizeof bits);
    } else {
        results = CALL(Results, function, host);
    }
    sb_back_from_c(entries);
    bool is_longword = result == RESULT_LONGWORD || result == RESULT_UNSIGNED_LONGWORD;
    if (!is_floating)
        sb_cpu.r[0] = is_longword ? (uint64_t)(int64_t)(int32_t)results.integer : results.integer;
    memcpy(&sb_cpu.f[0], &results.floating, sizeof sb_cpu.f[0]);
}
