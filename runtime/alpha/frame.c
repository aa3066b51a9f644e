/* Runs translated code: the ways in from other languages, the frames that conditions need, and the
 * loop that takes whatever transfers the native stack cannot. */
#include "alpha/alpha.h"
#include "alpha/state.h"

enum { NATIVE_STACK_RUN = 256 << 10, ROUND_TO_NEAREST = 2, FPCR_ROUNDING = 58 };

const uint32_t sb_alpha_way_out;

__attribute__((constructor)) static void start_fpcr(void) {
    sb_cpu.fpcr = (uint64_t)ROUND_TO_NEAREST << FPCR_ROUNDING;
}

__attribute__((noinline)) static AlphaCode find_afresh(Address pc) {
    const Entry *entry = sb_find_entry(pc, ENTRY_KIND_ALPHA);
    if (!entry)
        return sb_alpha_call_out;
    alpha_state.recent[pc / 4 % RECENT_TARGETS] = entry;
    return (AlphaCode)entry->code;
}

AlphaCode sb_alpha_find(Address pc) {
    const Entry *entry = alpha_state.recent[pc / 4 % RECENT_TARGETS];
    return entry && address_of(entry->address) == pc ? (AlphaCode)entry->code : find_afresh(pc);
}

static struct Slot *slot_at(Address vax_frame) {
    return vax_frame - address_of(alpha_state.slots) < sizeof alpha_state.slots ? at(vax_frame)
                                                                                : NULL;
}

const AlphaFrame *sb_alpha_frame_at(Address vax_frame) {
    return slot_at(vax_frame) ? slot_at(vax_frame)->frame : NULL;
}

static struct Slot *free_slot(void) {
    struct Slot *slot = alpha_state.slots + sb_machine.alpha_frames++;
    if (slot == alpha_state.slots + MOST_FRAMES)
        sb_fatal("NESTED", "MACRO-64 routines with handlers are nested more than %d deep",
                 MOST_FRAMES);
    return slot;
}

static unsigned frame_flags(Address descriptor) {
    unsigned flags = descriptor ? peek16(descriptor) : 0, kind = flags & PDSC_KIND;
    return kind == PDSC_KIND_STACK || kind == PDSC_KIND_REGISTER ? flags : 0;
}

static Address handler_field(Address descriptor) {
    bool is_stack = (frame_flags(descriptor) & PDSC_KIND) == PDSC_KIND_STACK;
    return descriptor + (is_stack ? PDSC_STACK_HANDLER : PDSC_REGISTER_HANDLER);
}

static void set_handler(const AlphaFrame *frame) {
    if (frame_flags(frame->descriptor) & PDSC_HANDLER_VALID)
        poke32(frame->activation.frame + FRAME_HANDLER, peek32(handler_field(frame->descriptor)));
}

void sb_alpha_link_frame(Address place) {
    memset(at(place), 0, FRAME_REGISTERS);
    poke32(place + FRAME_AP, (uint32_t)sb_cpu.ap);
    poke32(place + FRAME_FP, (uint32_t)sb_cpu.fp);
    poke32(place + FRAME_PC, (uint32_t)sb_cpu.r[ALPHA_RA]);
    sb_cpu.fp = place;
}

static void push_frame(AlphaFrame *frame, bool establishes) {
    unsigned flags = frame_flags(frame->descriptor);
    frame->entry_fp = frame->own_fp = sb_cpu.r[ALPHA_FP];
    if (flags)
        frame->own_fp = flags & PDSC_BASE_REG_IS_FP
                            ? sb_cpu.r[CPU_SP] - peek32(frame->descriptor + PDSC_SIZE)
                            : frame->descriptor;
    frame->handler_data =
        flags & PDSC_HANDLER_DATA_VALID ? handler_field(frame->descriptor) + 8 : 0;
    frame->stack_limit = (uintptr_t)__builtin_frame_address(0) - NATIVE_STACK_RUN;
    frame->is_calling = false;

    struct Slot *slot = free_slot();
    slot->frame = frame;
    if (establishes && alpha_is_in_callee(alpha_current_frame()))
        sb_alpha_link_frame(address_of(slot->between));
    sb_alpha_link_frame(address_of(slot->vax));
    sb_begin(&frame->activation, ACTIVATION_HOSTED, address_of(slot->vax));
    if (establishes)
        set_handler(frame);
}

/* Returns where control went, or PC_RET if the routine was unwound. A routine that establishes is
 * over when its frame has gone; any other, only when it returns. */
static Address run_in_frame(AlphaFrame *frame, AlphaCode code, Address start, bool establishes) {
    const uint64_t entry_sp = sb_cpu.r[CPU_SP];
    Address pc;
    if (_setjmp(frame->activation.landing)) {
        pc = frame->activation.resume;
        if (frame->is_calling && frame->activation.call_was_unwound)
            alpha_restore(&frame->at_call);
        frame->is_calling &= !frame->activation.call_was_unwound;
    } else {
        sb_alpha_stack_limit = frame->stack_limit;
        pc = code(start);
    }
    for (;;) {
        uint64_t sp = sb_cpu.r[CPU_SP];
        bool frame_has_gone =
            sp > entry_sp || (sp == entry_sp && sb_cpu.r[ALPHA_FP] == frame->entry_fp);
        if (pc == PC_RET || pc == address_of(&sb_alpha_way_out) || (establishes && frame_has_gone))
            return pc;
        sb_alpha_returned(pc);
        if (sb_attention)
            sb_attend_keeping();
        sb_alpha_stack_limit = frame->stack_limit;
        sb_cpu.at = 0;
        pc = sb_alpha_find(pc)(pc);
    }
}

static Address run(AlphaFrame *frame, AlphaCode code, Address pc, bool establishes) {
    const uint64_t sp = sb_cpu.r[CPU_SP], vax_fp = sb_cpu.fp, vax_ap = sb_cpu.ap;
    const Address return_address = (Address)sb_cpu.r[ALPHA_RA];
    const uintptr_t stack_limit = sb_alpha_stack_limit;
    const AlphaKept kept = alpha_kept();
    uint64_t registers[SAVED_REGISTERS - 2];
    memcpy(registers, &sb_cpu.r[2], sizeof registers);
    push_frame(frame, establishes);
    pc = run_in_frame(frame, code, pc, establishes);
    sb_machine.activation = frame->activation.outer.activation;
    sb_machine.alpha_frames--;
    sb_cpu.at = 0;
    sb_alpha_stack_limit = stack_limit;
    sb_cpu.fp = vax_fp;
    sb_cpu.ap = vax_ap;
    if (pc != PC_RET)
        return pc;
    memcpy(&sb_cpu.r[2], registers, sizeof registers);
    alpha_restore(&kept);
    sb_cpu.r[CPU_SP] = sp;
    return return_address;
}

Address sb_alpha_establish(Address descriptor, AlphaCode code, Address pc) {
    AlphaFrame frame, *outer = alpha_current_frame();
    /* If another language called this very routine, the frame that was made then serves. */
    if (outer->descriptor == descriptor && sb_cpu.r[ALPHA_RA] == address_of(&sb_alpha_way_out)) {
        set_handler(outer);
        return code(pc);
    }
    frame.descriptor = descriptor;
    frame.mechanism = outer->mechanism;
    frame.vax_mechanism = outer->vax_mechanism;
    return run(&frame, code, pc, true);
}

void sb_alpha_calling(Address next) {
    AlphaFrame *frame = alpha_current_frame();
    if (frame->is_calling && sb_cpu.r[ALPHA_FP] != frame->own_fp)
        return;
    sb_checkpoint(&frame->activation, next, (Address)sb_cpu.r[CPU_SP], (Address)sb_cpu.r[CPU_SP]);
    frame->at_call = alpha_kept();
    frame->is_calling = true;
}

void sb_alpha_returned(Address next) {
    AlphaFrame *frame = alpha_current_frame();
    if (frame->activation.calling == next) {
        frame->activation.calling = 0;
        frame->is_calling = false;
    }
}

static void enter(AlphaFrame *frame, Address pc) {
    sb_cpu.r[ALPHA_PV] = frame->descriptor;
    sb_cpu.r[ALPHA_RA] = address_of(&sb_alpha_way_out);
    run(frame, sb_alpha_find(pc), pc, false);
}

static void align_stack(size_t room) {
    sb_cpu.r[CPU_SP] = (sb_cpu.r[CPU_SP] - room) & ~(uint64_t)15;
}

void sb_alpha_call(Address descriptor, Address pc, Args args) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    unsigned count = arg_count(args);
    AlphaFrame frame;
    frame.descriptor = descriptor;
    frame.mechanism = 0;
    sb_load_argument_registers(args);
    if (count == 2 && sb_handler_results(arg(args, 2))) {
        frame.vax_mechanism = arg(args, 2);
        frame.mechanism = sb_alpha_mechanism(arg(args, 1), frame.vax_mechanism);
        sb_cpu.r[ALPHA_ARGUMENT + 1] = frame.mechanism;
    }
    unsigned on_stack = count > REGISTER_ARGUMENTS ? count - REGISTER_ARGUMENTS : 0;
    align_stack(8 * (size_t)on_stack);
    for (unsigned i = 0; i < on_stack; i++)
        poke64((Address)sb_cpu.r[CPU_SP] + 8 * i,
               sb_wide_argument(args, REGISTER_ARGUMENTS + 1 + i));
    enter(&frame, pc);
    if (frame.mechanism)
        sb_alpha_results_to_vax(frame.mechanism, frame.vax_mechanism);
    sb_cpu.r[CPU_SP] = sp;
}

void sb_alpha_jsb(Address descriptor, Address pc) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    AlphaFrame frame;
    frame.descriptor = descriptor;
    frame.mechanism = 0;
    align_stack(0);
    enter(&frame, pc);
    sb_cpu.r[CPU_SP] = sp;
}
