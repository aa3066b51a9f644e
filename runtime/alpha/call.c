/* Calls from MACRO-64 to the other languages: MACRO-32, the runtime and C. */
#include "alpha/signature.h"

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

/* As sb_call_wide, but the register arguments are all there, whatever the count: a MACRO-32
 * routine that does not look at the count finds them on an Alpha too. */
static void call_wide(Address routine, const uint64_t *values, unsigned count) {
    const uint64_t outer_list = sb_cpu.wide_list, outer_values = sb_cpu.wide_values;
    unsigned length = count > REGISTER_ARGUMENTS ? count : REGISTER_ARGUMENTS;
    Args args = vms_stack_alloc(4 + 4 * length);
    poke32(args, count);
    for (unsigned i = 0; i < length; i++)
        poke32(args + 4 + 4 * i, (uint32_t)values[i]);
    sb_cpu.wide_list = args;
    sb_cpu.wide_values = (uintptr_t)values;
    sb_call(routine, args);
    sb_cpu.wide_list = outer_list;
    sb_cpu.wide_values = outer_values;
}

/* A handler that passes its mechanism array on, as to LIB$SIG_TO_RET, passes the VAX one. */
static void call_with_list(const AlphaFrame *frame, Address routine, const AlphaCall *call) {
    uint64_t values[MOST_ARGUMENTS];
    unsigned count = call->count, length = 0;
    for (unsigned i = 0; i < call->count || i < REGISTER_ARGUMENTS; i++) {
        uint64_t value = values[length++] = alpha_argument(call, i);
        Passing passing = alpha_passing(call, i);
        /* As on a VAX, a D or G number takes two places. */
        if ((passing == AS_D || passing == AS_G) && i < REGISTER_ARGUMENTS &&
            call->count + REGISTER_ARGUMENTS <= MOST_ARGUMENTS) {
            values[length++] = value >> 32;
            count++;
        }
    }
    bool passes_mechanism = frame->mechanism && count >= 2 && values[1] == frame->mechanism;
    if (passes_mechanism) {
        sb_alpha_results_to_vax(frame->mechanism, frame->vax_mechanism);
        values[1] = frame->vax_mechanism;
    }
    link_callers(frame, routine);
    call_wide(routine, values, count);
    if (passes_mechanism)
        sb_alpha_results_from_vax(frame->mechanism, frame->vax_mechanism);
}

static bool is_routine(Address address) {
    return sb_find_entry(address, ENTRY_KIND_CALL) || sb_is_c_function(address) ||
           sb_find_entry(address, ENTRY_KIND_JSB) || sb_find_entry(address, ENTRY_KIND_THREADED);
}

static void call_routine(const AlphaFrame *frame, Address routine) {
    AlphaCall call;
    sb_alpha_describe_call(&call, routine);
    if (sb_find_entry(routine, ENTRY_KIND_CALL)) {
        call_with_list(frame, routine, &call);
    } else if (sb_is_c_function(routine)) {
        link_callers(frame, routine);
        sb_alpha_call_c(&call, routine);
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
