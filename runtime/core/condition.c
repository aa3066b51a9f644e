/* Condition handling: the search for a handler along the call frames, and continuing. */
#include "core/condition.h"

#include "data/report.h"
#include "vms/symbols.h"

enum { SEVERITY_MASK = 7, SEVERE = 4, INHIBIT_MESSAGE = 1 << 28 };

Status sb_call_handler(Signal *signal, Address handler, Address array, Address frame, int depth) {
    uint64_t sp = sb_cpu.r[CPU_SP];
    signal->establisher = frame;
    signal->depth = depth;
    poke32(signal->mechanism + MECHANISM_FRAME, frame);
    poke32(signal->mechanism + MECHANISM_DEPTH, (uint32_t)depth);
    sb_call(handler, sb_push_arguments(2, (uint32_t[]){array, signal->mechanism}));
    sb_cpu.r[CPU_SP] = sp;
    return (Status)sb_cpu.r[0];
}

void sb_leave_handlers(const Signal *signal) {
    Cpu changed = signal->raiser;
    memcpy(&changed.r[2], &sb_cpu.r[2], (SAVED_REGISTERS - 2) * sizeof *sb_cpu.r);
    sb_cpu = changed;
}

uint64_t *sb_handler_results(Address mechanism) {
    Signal *signal = sb_machine.signal;
    return signal && signal->mechanism == mechanism ? signal->raiser.r : NULL;
}

void sb_load_results(const Signal *signal) {
    for (unsigned number = 0; number < 2; number++) {
        uint32_t value = peek32(signal->mechanism + MECHANISM_R0 + 4 * number);
        if (value == (uint32_t)signal->raiser.r[number])
            sb_cpu.r[number] = signal->raiser.r[number];
        else
            set_register(number, value);
    }
}

/* Returns whether the handler chose to continue. */
static bool offer(Signal *signal, Address handler, Address frame, int depth) {
    if (!handler)
        return false;
    Status status = sb_call_handler(signal, handler, signal->array, frame, depth);
    if (signal->unwind_depth)
        sb_unwind(signal);
    return status & 1;
}

/* A signal raised inside a handler skips the frames that the earlier signal has been through. */
static bool search(Signal *signal) {
    if (offer(signal, core_state.vectors[VECTOR_PRIMARY], 0, -2) ||
        offer(signal, core_state.vectors[VECTOR_SECONDARY], 0, -1))
        return true;
    const Signal *earlier = signal->outer.signal;
    Address skip_through = 0;
    int depth = (int)signal->hidden;
    for (Address frame = (Address)signal->raiser.fp; frame; frame = caller_of(frame), depth++) {
        if (!vms_probe(frame, FRAME_REGISTERS, false))
            break;
        for (; earlier && earlier->raiser.fp == frame; earlier = earlier->outer.signal)
            skip_through = earlier->establisher ? earlier->establisher : skip_through;
        if (!skip_through && offer(signal, peek32(frame + FRAME_HANDLER), frame, depth))
            return true;
        if (frame == skip_through)
            skip_through = 0;
    }
    return false;
}

/* The catch-all handler: shows the message, and continues unless it is severe. */
static void report(Signal *signal) {
    Status condition = peek32(signal->array + 4);
    unsigned severity = condition & SEVERITY_MASK;
    report_signal(signal->array);
    if (!(severity & 1))
        sb_print_traceback("WSEIF???"[severity]);
    if (severity >= SEVERE)
        vms_exit(condition | INHIBIT_MESSAGE);
}

/* Returns the PC at which the handlers continue, with sb_cpu as they would have it. */
static Address raise_condition(unsigned count, const uint32_t *vector, Address pc, unsigned hidden,
                               const Cpu *raiser) {
    Signal signal = {.outer = sb_machine, .raiser = *raiser, .hidden = hidden};
    signal.array = vms_stack_alloc(4 * (count + 3));
    Address pc_slot = signal.array + 4 + 4 * count;
    poke32(signal.array, count + 2);
    memcpy(at(signal.array + 4), vector, 4 * (size_t)count);
    poke32(pc_slot, pc);
    poke32(pc_slot + 4, sb_psl(raiser));
    signal.mechanism = vms_stack_alloc(MECHANISM_SIZE);
    poke32(signal.mechanism, MECHANISM_SIZE / 4 - 1);
    poke32(signal.mechanism + MECHANISM_R0, (uint32_t)raiser->r[0]);
    poke32(signal.mechanism + MECHANISM_R1, (uint32_t)raiser->r[1]);

    sb_cpu.pc = pc;
    sb_cpu.at = 0;
    sb_machine.signal = &signal;
    if (!search(&signal) && !offer(&signal, core_state.vectors[VECTOR_LAST_CHANCE], 0, -3))
        report(&signal);
    sb_machine.signal = signal.outer.signal;
    sb_leave_handlers(&signal);
    sb_load_results(&signal);
    sb_set_psw(peek32(pc_slot + 4));
    return peek32(pc_slot);
}

/* Goes on in the frame that raised a condition, though its code is not exact there. */
static _Noreturn void continue_elsewhere(Address pc) {
    Activation *call = sb_current_call();
    Activation *loop = call ? sb_nearest_loop(call) : sb_find_activation((Address)sb_cpu.fp);
    if (!loop)
        sb_fatal("BADFRAME", "a handler changed the PC of a routine that has no such label");
    if (call)
        sb_cpu.r[CPU_SP] = call->returned_sp;
    sb_resume(loop, pc, true);
}

static bool differs_from(const Cpu *raiser) {
    return memcmp(sb_cpu.r, raiser->r, sizeof sb_cpu.r) != 0 ||
           memcmp(sb_cpu.f, raiser->f, sizeof sb_cpu.f) != 0 || sb_psl(&sb_cpu) != sb_psl(raiser);
}

void sb_raise(unsigned count, const uint32_t *vector, Address pc, bool is_exact) {
    Cpu raiser = sb_cpu;
    sb_take_spare_stack();
    Address next = raise_condition(count, vector, pc, sb_current_call() != NULL, &raiser);
    sb_machine.stack_level--;
    if (is_exact && (next != pc || differs_from(&raiser)))
        sb_divert(next);
    if (next != pc)
        continue_elsewhere(next);
}

static void signal_from_call(unsigned count, const uint32_t *vector, unsigned hidden, bool stop) {
    uint32_t copy[256];
    sb_set_psw(sb_cpu.psw);
    Cpu raiser = sb_cpu;
    memcpy(copy, vector, 4 * (size_t)count);
    if (stop)
        copy[0] = (copy[0] & ~SEVERITY_MASK) | SEVERE;
    Address next = raise_condition(count, copy, (Address)raiser.pc, hidden, &raiser);
    if (next != raiser.pc ||
        (!hidden && !stop && sb_current_call() && sb_psl(&sb_cpu) != sb_psl(&raiser)))
        continue_elsewhere(next);
}

static _Noreturn void refuse_to_continue(void) {
    sb_fatal("ATTCONSTO", "a handler tried to continue from a condition that cannot be continued");
}

void vms_signal(unsigned count, const uint32_t *vector) {
    signal_from_call(count, vector, 1, false);
}

void vms_stop(unsigned count, const uint32_t *vector) {
    signal_from_call(count, vector, 1, true);
    refuse_to_continue();
}

static void signal_arguments(Args args, bool stop) {
    if (arg_count(args))
        signal_from_call(arg_count(args), at(args + 4), 0, stop);
    else
        signal_from_call(1, (uint32_t[]){SS$_INSFARG}, 0, stop);
}

/* R0 and R1 come back as the handlers left them in the mechanism array. */
QUADWORD_ROUTINE(LIB$SIGNAL) {
    signal_arguments(args, false);
    return sb_cpu.r[0];
}

ROUTINE(LIB$STOP) {
    signal_arguments(args, true);
    refuse_to_continue();
}

static Address exchange_handler(Address handler) {
    if (!sb_cpu.fp)
        sb_fatal("NOFRAME", "a handler can only be established by a MACRO routine");
    Address old = peek32((Address)sb_cpu.fp + FRAME_HANDLER);
    poke32((Address)sb_cpu.fp + FRAME_HANDLER, handler);
    return old;
}

ROUTINE(LIB$ESTABLISH) {
    return exchange_handler(arg(args, 1));
}

ROUTINE(LIB$REVERT) {
    return exchange_handler(0);
}

ROUTINE(SYS$SETEXV) {
    uint32_t vector = arg(args, 1);
    if (vector >= VECTOR_COUNT)
        return SS$_BADPARAM;
    if (arg(args, 4)) {
        if (!vms_probe(arg(args, 4), 4, true))
            return SS$_ACCVIO;
        poke32(arg(args, 4), core_state.vectors[vector]);
    }
    core_state.vectors[vector] = arg(args, 2);
    return SS$_NORMAL;
}
