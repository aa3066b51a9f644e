/* Removes frames: for $UNWIND, and when a program sets FP to an earlier frame by itself. */
#include "core/condition.h"
#include "vms/symbols.h"

/* Ends a walk along a chain of frames that has been made into a ring. */
enum { MOST_FRAMES = 1 << 23 };

/* A walk outward along the frames and the activations together. */
typedef struct Walk {
    Address frame;
    Activation *activation;
    bool restores; /* registers; otherwise it changes nothing */
} Walk;

static bool is_calling(const Walk *walk) {
    return walk->activation && walk->activation->calling &&
           walk->activation->calling_fp == walk->frame;
}

static void undo_call(const Walk *walk) {
    const Activation *call = walk->activation;
    if (!walk->restores || !is_calling(walk))
        return;
    while (sb_cpu.saved < call->calling_saved)
        sb_pop_saved(true);
    if (call->has_registers)
        memcpy(&sb_cpu.r[2], &call->registers[2], (SAVED_REGISTERS - 2) * sizeof *sb_cpu.r);
    sb_cpu.ap = call->ap;
    sb_cpu.psw = call->psw;
}

/* Passes the calls and subroutines that are in progress under the frame. */
static void leave_callees(Walk *walk) {
    for (;; walk->activation = walk->activation->outer.activation) {
        undo_call(walk);
        if (!walk->activation || walk->activation->frame || walk->activation->fp != walk->frame)
            return;
    }
}

static bool ends_activation(const Walk *walk) {
    return walk->activation && walk->activation->frame == walk->frame;
}

static void step_out(Walk *walk) {
    if (ends_activation(walk))
        walk->activation = walk->activation->outer.activation;
    walk->frame = caller_of(walk->frame);
}

/* DEC's compiler gives JSB routines frames of their own, which a label in their caller leaves. */
static void leave_subroutines(Walk *walk) {
    leave_callees(walk);
    while (walk->restores && sb_cpu.saved->frame == walk->frame &&
           !(sb_cpu.saved->registers & SAVED_BY_CALL)) {
        if (sb_cpu.saved->registers & SAVED_BY_JSB)
            sb_cpu.r[CPU_SP] = sb_cpu.saved->place + 4;
        sb_pop_saved(true);
    }
}

static void pop_frame(const Walk *walk, bool to_newpc) {
    uint32_t word;
    sb_cpu.fp = walk->frame;
    sb_pop_frame(&word);
    if (to_newpc && word & FRAME_KEEPS_ARGUMENTS)
        sb_cpu.r[CPU_SP] += word & FRAME_BY_CALLS ? 4 : 0;
    else
        sb_pop_arguments(word);
}

/* Returns the address at which the unwind goes on in `walk->activation`, or 0 if it cannot. */
static Address remove_frames(const Signal *signal, int depth, Walk *walk) {
    Address pc = 0, newpc = signal->unwind_pc;
    for (int i = (int)signal->hidden; i < depth; i++, step_out(walk)) {
        if (!vms_probe(walk->frame, FRAME_REGISTERS, false))
            return 0;
        leave_callees(walk);
        if (i + 1 == depth && !newpc && ends_activation(walk))
            return PC_RET;
        pc = peek32(walk->frame + FRAME_PC);
        if (walk->restores)
            pop_frame(walk, newpc && i + 1 == depth);
    }
    if (is_calling(walk)) {
        undo_call(walk);
        pc = walk->activation->calling;
        if (walk->restores)
            sb_cpu.r[CPU_SP] = newpc ? walk->activation->newpc_sp : walk->activation->returned_sp;
    } else if (!sb_find_spare(pc) && !(newpc && ends_activation(walk))) {
        return 0;
    }
    if (newpc && walk->restores)
        sb_restore_for_caller(pc);
    if (newpc && sb_find_entry(newpc, ENTRY_KIND_LABEL))
        leave_subroutines(walk);
    walk->activation = sb_nearest_loop(walk->activation);
    return !walk->activation ? 0 : newpc ? newpc : pc;
}

static Walk start_walk(const Signal *signal, bool restores) {
    return (Walk){(Address)signal->raiser.fp, signal->outer.activation, restores};
}

static void tell_handlers(Signal *signal) {
    Address array = vms_stack_alloc(8);
    Address frame = (Address)signal->raiser.fp;
    for (int i = (int)signal->hidden; i < signal->unwind_depth; i++, frame = caller_of(frame)) {
        poke32(array, 1);
        poke32(array + 4, SS$_UNWIND);
        if (peek32(frame + FRAME_HANDLER))
            sb_call_handler(signal, peek32(frame + FRAME_HANDLER), array, frame, 0);
    }
}

void sb_unwind(Signal *signal) {
    tell_handlers(signal);
    sb_leave_handlers(signal);
    Walk walk = start_walk(signal, true);
    Address pc = remove_frames(signal, signal->unwind_depth, &walk);
    if (!pc)
        sb_fatal("BADFRAME", "a frame was changed while it was being unwound");
    sb_cpu.fp = walk.frame;
    sb_load_results(signal);
    sb_set_psw(sb_cpu.psw);
    sb_resume(walk.activation, pc, true);
}

static Status request_unwind(Address depth_address, Address pc) {
    Signal *signal = sb_machine.signal;
    if (!signal)
        return SS$_NOSIGNAL;
    if (signal->unwind_depth)
        return SS$_UNWINDING;
    if (depth_address && !vms_probe(depth_address, 4, false))
        return SS$_ACCVIO;
    int depth = depth_address ? (int)peek32(depth_address) : signal->depth + 1;
    if (depth <= 0)
        return SS$_NORMAL;
    signal->unwind_pc = pc;
    Walk walk = start_walk(signal, false);
    if (!remove_frames(signal, depth, &walk))
        return SS$_INSFRAME;
    signal->unwind_depth = depth;
    return SS$_NORMAL;
}

ROUTINE(SYS$UNWIND) {
    return request_unwind(arg(args, 1), arg(args, 2));
}

ROUTINE(LIB$SIG_TO_RET) {
    if (arg_count(args) < 2)
        return SS$_INSFARG;
    Status condition = peek32(arg(args, 1) + 4);
    if (condition == SS$_UNWIND)
        return SS$_NORMAL;
    poke32(arg(args, 2) + MECHANISM_R0, condition);
    return request_unwind(0, 0);
}

static bool leads_to(Address frame, Address earlier) {
    for (unsigned i = 0; frame != earlier; i++, frame = caller_of(frame))
        if (!frame || i == MOST_FRAMES || !vms_probe(frame, FRAME_REGISTERS, false))
            return false;
    return frame != 0;
}

/* FP may also have gone to another stack's frame, as coroutines switch, or be no frame at all. */
void sb_frame_moved(Address old_fp, Address next) {
    Address fp = (Address)sb_cpu.fp;
    Walk walk = {old_fp, sb_machine.activation, false};
    if (leads_to(old_fp, fp)) {
        for (; walk.frame != fp; step_out(&walk)) {
            leave_callees(&walk);
            while (sb_cpu.saved->frame == walk.frame)
                sb_pop_saved(false);
        }
        walk.activation = sb_nearest_loop(walk.activation);
    } else {
        walk.activation = sb_find_activation(fp);
    }
    if (walk.activation && walk.activation != sb_machine.activation)
        sb_resume(walk.activation, next, true);
}
