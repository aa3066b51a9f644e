/* The Alpha form of the mechanism array, which a MACRO-64 handler is given. */
#include "alpha/alpha.h"
#include "base/memory.h"
#include "vms/symbols.h"

enum { VAX_FRAME = CHF$L_MCH_FRAME, VAX_DEPTH = CHF$L_MCH_DEPTH, VAX_R0 = CHF$L_MCH_SAVR0 };
enum { MECHANISM_FRAME = 8, MECHANISM_DEPTH = 16, MECHANISM_DATA = 24, MECHANISM_SIGNAL = 40 };
enum { MECHANISM_R0 = 56, MECHANISM_SIZE = 360, MECHANISM_QUADWORDS = 44 };

/* The scratch registers, in the order in which the array has them after R0 and R1. */
static const struct Run {
    size_t in_cpu, count;
} scratch[] = {{offsetof(Cpu, r[16]), 13}, {offsetof(Cpu, f[0]), 2}, {offsetof(Cpu, f[10]), 21}};

/* `results` is the registers of the Cpu that raised the condition. */
static void copy_scratch(Address mechanism, uint64_t *results, bool into_array) {
    char *cpu = (char *)results - offsetof(Cpu, r), *saved = at(mechanism + MECHANISM_R0 + 16);
    for (const struct Run *run = scratch; run < scratch + COUNT_OF(scratch); run++) {
        memcpy(into_array ? saved : cpu + run->in_cpu, into_array ? cpu + run->in_cpu : saved,
               8 * run->count);
        saved += 8 * run->count;
    }
}

Address sb_alpha_mechanism(Address signal_array, Address vax_mechanism) {
    Address mechanism = vms_stack_alloc(MECHANISM_SIZE),
            vax_frame = peek32(vax_mechanism + VAX_FRAME);
    const AlphaFrame *establisher = sb_alpha_frame_at(vax_frame);
    memset(at(mechanism), 0, MECHANISM_SIZE);
    poke32(mechanism, MECHANISM_QUADWORDS);
    poke64(mechanism + MECHANISM_FRAME, establisher ? establisher->own_fp : vax_frame);
    poke32(mechanism + MECHANISM_DEPTH, peek32(vax_mechanism + VAX_DEPTH));
    poke64(mechanism + MECHANISM_DATA, establisher ? establisher->handler_data : 0);
    poke64(mechanism + MECHANISM_SIGNAL, signal_array);
    memcpy(at(mechanism + MECHANISM_R0), sb_handler_results(vax_mechanism), 16);
    copy_scratch(mechanism, sb_handler_results(vax_mechanism), true);
    sb_alpha_results_from_vax(mechanism, vax_mechanism);
    return mechanism;
}

void sb_alpha_results_to_vax(Address mechanism, Address vax_mechanism) {
    uint64_t *results = sb_handler_results(vax_mechanism);
    if (results)
        copy_scratch(mechanism, results, false);
    for (unsigned i = 0; i < 2; i++) {
        poke32(vax_mechanism + VAX_R0 + 4 * i, peek32(mechanism + MECHANISM_R0 + 8 * i));
        if (results)
            results[i] = peek64(mechanism + MECHANISM_R0 + 8 * i);
    }
}

/* A longword that has not changed keeps its upper half. */
void sb_alpha_results_from_vax(Address mechanism, Address vax_mechanism) {
    for (unsigned i = 0; i < 2; i++) {
        uint32_t value = peek32(vax_mechanism + VAX_R0 + 4 * i);
        if (value != peek32(mechanism + MECHANISM_R0 + 8 * i))
            poke64(mechanism + MECHANISM_R0 + 8 * i, (uint64_t)(int64_t)(int32_t)value);
    }
}
