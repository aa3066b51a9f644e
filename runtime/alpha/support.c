/* The OTS$ routines that Alpha code calls for what the processor lacks: integer division, block
 * moves, and calls that may lead to translated VAX code. None reads R25. */
#include "alpha/alpha.h"
#include "vms/symbols.h"

static uint64_t argument(unsigned index) {
    return sb_cpu.r[ALPHA_ARGUMENT + index];
}

static void *pointer(unsigned index) {
    return (void *)(uintptr_t)argument(index);
}

/* Wide enough that no quotient overflows. */
static void divide(__int128 dividend, __int128 divisor, bool remainder, bool longword) {
    if (divisor == 0)
        sb_signal_exception(1, (uint32_t[]){SS$_INTDIV}, (Address)sb_cpu.r[ALPHA_RA]);
    uint64_t result =
        divisor == 0 ? 0 : (uint64_t)(remainder ? dividend % divisor : dividend / divisor);
    sb_cpu.r[0] = longword ? (uint64_t)(int64_t)(int32_t)result : result;
}

#define DIVISION(suffix, type)                                                                     \
    ALPHA_ROUTINE(OTS$DIV_##suffix) {                                                              \
        divide((type)argument(0), (type)argument(1), false, sizeof(type) == 4);                    \
    }                                                                                              \
    ALPHA_ROUTINE(OTS$REM_##suffix) {                                                              \
        divide((type)argument(0), (type)argument(1), true, sizeof(type) == 4);                     \
    }

DIVISION(I, int32_t)
DIVISION(UI, uint32_t)
DIVISION(L, int64_t)
DIVISION(UL, uint64_t)

/* Each of these takes the destination, and then the length. */
ALPHA_ROUTINE(OTS$MOVE) {
    if (argument(1) > 0)
        memmove(pointer(0), pointer(2), argument(1));
}

ALPHA_ROUTINE(OTS$FILL) {
    if (argument(1) > 0)
        memset(pointer(0), (uint8_t)argument(2), argument(1));
}

ALPHA_ROUTINE(OTS$ZERO) {
    if (argument(1) > 0)
        memset(pointer(0), 0, argument(1));
}

/* Every routine here is native, so the signature in R24 is not needed. */
static Address OTS$CALL_PROC_code(Address pc) {
    enum { TARGET = 23 };
    sb_cpu.r[ALPHA_PV] = sb_cpu.r[TARGET];
    pc = peek32((Address)sb_cpu.r[TARGET] + PDSC_ENTRY);
    return sb_alpha_find(pc)(pc);
}

ALPHA_ENTRY(OTS$CALL_PROC, OTS$CALL_PROC_code);
