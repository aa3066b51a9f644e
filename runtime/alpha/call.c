/* Calls from MACRO-64 to the other languages: MACRO-32, the runtime and C. */
#include "alpha/alpha.h"

enum { MOST_ARGUMENTS = 255, DIRECT_C_ARGUMENTS = 16, FLOATING_C_ARGUMENTS = 8 };

/* How R25 describes each register argument. */
typedef enum { AS_INTEGER, AS_F, AS_D, AS_G, AS_S, AS_T } Passing;

DECLARE_ROUTINE(LIB$SIGNAL);
DECLARE_ROUTINE(LIB$STOP);

void sb_alpha_finish_pairs(const AlphaPair *pairs, uint32_t count) {
    for (const AlphaPair *pair = pairs; pair < pairs + count; pair++) {
        uint64_t values[2];
        memcpy(values, pair->place, sizeof values);
        if (values[0] == 0 && pair->is_writable)
            memcpy(pair->place, &values[1], sizeof values[1]);
        else if (values[0] == 0)
            sb_patch(pair->place, values[1], sizeof values[1]);
    }
}

static Passing passing(unsigned index) {
    return index < REGISTER_ARGUMENTS ? sb_cpu.r[ALPHA_INFORMATION] >> (8 + 3 * index) & 7
                                      : AS_INTEGER;
}

uint64_t sb_alpha_argument(unsigned index) {
    if (index >= REGISTER_ARGUMENTS)
        return peek64((Address)sb_cpu.r[CPU_SP] + 8 * (index - REGISTER_ARGUMENTS));
    uint64_t floating = sb_cpu.f[ALPHA_ARGUMENT + index];
    switch (passing(index)) {
    case AS_F: return alpha_reverse_words(alpha_narrow(floating)) >> 32;
    case AS_D:
    case AS_G: return alpha_reverse_words(floating);
    case AS_S: return alpha_narrow(floating);
    case AS_T: return floating;
    default: return sb_cpu.r[ALPHA_ARGUMENT + index];
    }
}

/* The frame pointer of the routine that called the one at `fp`, or 0 if that cannot be told. */
static Address earlier_frame(Address fp) {
    if (fp < sb_cpu.r[CPU_SP] || !vms_probe(fp, 8, false) ||
        !sb_find_entry(peek32(fp), ENTRY_KIND_CALL))
        return 0;
    Address descriptor = peek32(fp);
    if ((peek16(descriptor) & PDSC_KIND) != PDSC_KIND_STACK)
        return 0;
    unsigned saved_before =
        __builtin_popcount(peek32(descriptor + PDSC_IREG_MASK) & ((1U << ALPHA_FP) - 1));
    Address earlier = peek32(fp + peek16(descriptor + PDSC_RSA_OFFSET) + 8 * (1 + saved_before));
    return earlier > fp ? earlier : 0;
}

/* Gives a VAX frame to each routine since the last that has one, so that a handler sees its true
 * depth. That costs a walk, so except for a signal one frame stands for them all. */
static void link_callers(const AlphaFrame *frame, Address routine) {
    if (!alpha_is_in_callee(frame))
        return;
    bool signals = routine == address_of(LIB$SIGNAL) || routine == address_of(LIB$STOP);
    Address fp = (Address)sb_cpu.r[ALPHA_FP];
    do {
        sb_alpha_link_frame(vms_stack_alloc(FRAME_REGISTERS));
        fp = signals ? earlier_frame(fp) : 0;
    } while (fp && fp != frame->own_fp && fp != frame->entry_fp);
}

/* The C ABI keeps integer and floating arguments apart, and surplus ones do no harm. Which kind of
 * result the function has is not known, so both R0 and F0 are set. */
#ifdef __x86_64__
typedef struct Results {
    uint64_t integer;
    double floating;
} Results;
#else
typedef struct Results {
    uint64_t integer;
    uint64_t floating; /* no one type comes back in both kinds of register here */
} Results;
#endif

__attribute__((no_sanitize("undefined"))) static void call_c(const AlphaFrame *frame,
                                                             Address function, unsigned count) {
    uint64_t n[DIRECT_C_ARGUMENTS] = {0};
    double f[FLOATING_C_ARGUMENTS] = {0};
    unsigned integers = 0, floats = 0;
    for (unsigned i = 0; i < count || i < REGISTER_ARGUMENTS; i++) {
        uint64_t value = sb_alpha_argument(i);
        memcpy(passing(i) >= AS_S ? (void *)&f[floats++] : &n[integers++], &value, sizeof value);
        /* Nothing gives the type of an argument on the stack, so it goes as both. */
        if (i >= REGISTER_ARGUMENTS && floats < FLOATING_C_ARGUMENTS)
            memcpy(&f[floats++], &value, sizeof value);
    }
    link_callers(frame, function);
    Results results = ((Results(*)(uint64_t, ...))(uintptr_t)function)(
        n[0], f[0], f[1], f[2], f[3], f[4], f[5], f[6], f[7], n[1], n[2], n[3], n[4], n[5], n[6],
        n[7], n[8], n[9], n[10], n[11], n[12], n[13], n[14], n[15]);
    sb_cpu.r[0] = results.integer;
    memcpy(&sb_cpu.f[0], &results.floating, sizeof sb_cpu.f[0]);
}

/* A handler that passes its mechanism array on, as to LIB$SIG_TO_RET, passes the VAX one. */
static void call_with_list(const AlphaFrame *frame, Address routine, unsigned count) {
    uint64_t list[1 + MOST_ARGUMENTS];
    list[0] = 0;
    for (unsigned i = 0; i < count; i++) {
        uint64_t value = list[++list[0]] = sb_alpha_argument(i);
        /* As on a VAX, a D or G number takes two places. */
        if ((passing(i) == AS_D || passing(i) == AS_G) && !sb_is_c_function(routine) &&
            count + REGISTER_ARGUMENTS <= MOST_ARGUMENTS)
            list[++list[0]] = value >> 32;
    }
    bool passes_mechanism = frame->mechanism && count >= 2 && list[2] == frame->mechanism;
    if (passes_mechanism) {
        sb_alpha_results_to_vax(frame->mechanism, frame->vax_mechanism);
        list[2] = frame->vax_mechanism;
    }
    link_callers(frame, routine);
    sb_call_wide(routine, list);
    if (passes_mechanism)
        sb_alpha_results_from_vax(frame->mechanism, frame->vax_mechanism);
}

static bool is_routine(Address address) {
    return sb_find_entry(address, ENTRY_KIND_CALL) || sb_is_c_function(address) ||
           sb_find_entry(address, ENTRY_KIND_JSB) || sb_find_entry(address, ENTRY_KIND_THREADED);
}

static void call_routine(const AlphaFrame *frame, Address routine) {
    unsigned count = (uint8_t)sb_cpu.r[ALPHA_INFORMATION];
    if (sb_find_entry(routine, ENTRY_KIND_CALL) ||
        (sb_is_c_function(routine) && count > DIRECT_C_ARGUMENTS)) {
        call_with_list(frame, routine, count);
    } else if (sb_is_c_function(routine)) {
        call_c(frame, routine, count);
    } else {
        link_callers(frame, routine);
        sb_cpu.r[CPU_SP] -= 4;
        poke32((Address)sb_cpu.r[CPU_SP], (uint32_t)sb_cpu.pc);
        sb_jsb(routine);
    }
}

Address sb_alpha_call_out(Address pc) {
    const AlphaFrame *frame = alpha_current_frame();
    Address routine = (Address)sb_cpu.r[ALPHA_PV];
    if (pc % 4 != 0 && sb_find_entry(pc & ~3U, ENTRY_KIND_ALPHA))
        return pc & ~3U;
    if (pc == address_of(&sb_alpha_way_out))
        return pc;
    /* A call through a procedure value jumps to whatever stands where a descriptor has its entry
     * address. If the value is another language's, it is the routine itself. */
    if (pc == routine || !is_routine(routine) || peek32(routine + PDSC_ENTRY) != pc)
        routine = pc;
    if (!is_routine(routine))
        sb_no_code(pc);

    const uint64_t sp = sb_cpu.r[CPU_SP], vax_fp = sb_cpu.fp, next = sb_cpu.r[ALPHA_RA];
    const AlphaKept kept = alpha_kept();
    sb_cpu.pc = next;
    call_routine(frame, routine);
    alpha_restore(&kept);
    sb_alpha_stack_limit = frame->stack_limit;
    sb_cpu.fp = vax_fp;
    sb_cpu.r[CPU_SP] = sp;
    sb_cpu.r[ALPHA_RA] = next;
    sb_cpu.r[ALPHA_PV] = 0; /* so that a later wild jump is not taken for another such call */
    return (Address)next;
}
