/* The loop that runs threaded and spare code, and the ways into it and out of it. */
#include "core/machine.h"

void sb_begin(Activation *activation, ActivationKind kind, Address frame) {
    activation->calling = 0;
    activation->kind = kind;
    activation->frame = frame;
    activation->fp = (Address)sb_cpu.fp;
    activation->sp = (Address)sb_cpu.r[CPU_SP];
    activation->entry_psw = sb_cpu.psw;
    activation->outer = sb_machine;
    sb_machine.activation = activation;
    if (kind != ACTIVATION_CALL_OUT) {
        activation->entries_from_c = sb_entries_from_c();
        activation->cleanups = cleanup_state.latest;
    }
}

Activation *sb_find_activation(Address frame) {
    Activation *activation = frame ? sb_machine.activation : NULL;
    while (activation && activation->frame != frame)
        activation = activation->outer.activation;
    return activation;
}

Activation *sb_nearest_loop(Activation *activation) {
    while (activation && activation->kind == ACTIVATION_CALL_OUT)
        activation = activation->outer.activation;
    return activation;
}

void sb_resume(Activation *activation, Address pc, bool unwinds_call) {
    INVARIANT(activation->kind != ACTIVATION_CALL_OUT);
    cleanups_run_to(activation->cleanups);
    if (sb_machine.in_interrupt && !activation->outer.in_interrupt)
        sb_attention = 1;
    sb_abandon_entries_from_c(activation->entries_from_c);
    sb_machine = activation->outer;
    sb_machine.activation = activation;
    if (unwinds_call) {
        sb_cpu.wide_list = 0;
        activation->calling = 0;
    }
    activation->call_was_unwound = unwinds_call;
    activation->resume = pc;
    _longjmp(activation->landing, 1);
}

void sb_divert(Address pc) {
    sb_resume(sb_machine.activation, pc, false);
}

/* Ends an activation whose caller does not expect control to go to `pc`. */
static _Noreturn void go_on_outside(const Activation *activation, Address pc) {
    sb_machine.activation = activation->outer.activation;
    if (activation->kind == ACTIVATION_WATCHED)
        sb_divert(pc);
    Activation *call = sb_current_call();
    if (!call)
        sb_fatal("BADFRAME", "%s reached the frame at %08X, whose routine cannot be resumed there",
                 pc == PC_RET ? "RET in a JSB routine" : "a return to a changed address",
                 (Address)sb_cpu.fp);
    if (pc != PC_RET && call->kind != ACTIVATION_CALL_OUT)
        sb_cpu.r[CPU_SP] = call->returned_sp;
    sb_resume(sb_nearest_loop(call), pc, true);
}

static bool returns_as_expected(Address pc, Address next, uint32_t word, Address returned_sp,
                                uint32_t enables) {
    return pc == next && sb_cpu.r[CPU_SP] == returned_sp && (uint8_t)word == enables;
}

void sb_return(Address next, Address sp, Address returned_sp, uint32_t enables) {
    uint32_t word;
    const Activation *owner = sb_find_activation((Address)sb_cpu.fp);
    if (owner && owner != sb_machine.activation)
        sb_divert(PC_RET);
    Address pc = sb_pop_frame(&word);
    sb_pop_arguments(word);
    if (!returns_as_expected(pc, next, word, returned_sp, enables)) {
        if (owner)
            go_on_outside(owner, pc);
        sb_divert(pc);
    }
    sb_cpu.r[CPU_SP] = sp;
}

static Address run_piece(const Entry *entry, Address pc, Activation *activation) {
    return ((Address(*)(Address, Activation *))entry->code)(pc, activation);
}

/* Takes control to `pc`, and returns where it goes next. Spare code is the slowest, but it alone
 * heeds trap enables that were set in another module. */
static Address step(Address pc, Activation *activation) {
    sb_restore_for_caller(pc);
    if (sb_attention)
        sb_attend(pc);
    const Entry *entry = sb_find_entry(pc, ENTRY_KIND_THREADED), *spare = NULL;
    if (sb_cpu.psw && !(entry && entry->detail & ENTRY_CHECKS_ENABLES))
        spare = sb_find_spare(pc);
    if (spare || entry)
        return run_piece(spare ? spare : entry, pc, activation);
    entry = sb_find_entry(pc, ENTRY_KIND_SUBROUTINE);
    if (entry) {
        entry->code();
    } else if ((entry = sb_find_entry(pc, ENTRY_KIND_JSB))) {
        sb_jsb_out(entry->code);
    } else if ((spare = sb_find_spare(pc))) {
        return run_piece(spare, pc, activation);
    } else {
        sb_lend_frame(pc - 2);
        return PC_RET;
    }
    sb_cpu.r[CPU_SP] += 4;
    return peek32((Address)sb_cpu.r[CPU_SP] - 4);
}

/* Performs a RET. Returns where it leads, or PC_RET if it ends the activation. */
static Address return_from_frame(Activation *activation, Address returned_sp) {
    Address frame = (Address)sb_cpu.fp;
    if (!activation->frame && frame == activation->fp)
        go_on_outside(activation, PC_RET);
    Activation *owner = frame == activation->frame ? activation : sb_find_activation(frame);
    if (owner && owner != activation)
        sb_resume(owner, PC_RET, true);
    uint32_t word;
    Address pc = sb_pop_frame(&word);
    sb_pop_arguments(word);
    if (!owner)
        return pc;
    if (activation->kind == ACTIVATION_HOSTED
            ? pc != activation->next
            : !returns_as_expected(pc, activation->next, word, returned_sp, activation->entry_psw))
        go_on_outside(activation, pc);
    return PC_RET;
}

/* Whether a subroutine has returned to its caller. Only a caller that cannot be resumed waits for
 * one that has taken its return address off the stack. */
static bool has_returned(const Activation *activation, Address pc) {
    if (activation->frame || sb_cpu.fp != activation->fp || sb_cpu.r[CPU_SP] <= activation->sp)
        return false;
    if (activation->kind == ACTIVATION_WATCHED &&
        (pc != activation->next || sb_cpu.r[CPU_SP] != activation->sp + 4 ||
         sb_cpu.psw != activation->entry_psw))
        go_on_outside(activation, pc);
    return pc == activation->next;
}

static void run_loop(Activation *activation, Address returned_sp) {
    for (Address pc = activation->resume;;) {
        if (pc == PC_RSB) {
            pc = sb_pop_subroutine();
        } else if (pc == PC_RET) {
            if ((pc = return_from_frame(activation, returned_sp)) == PC_RET)
                return;
        } else if (has_returned(activation, pc)) {
            return;
        } else {
            pc = step(pc, activation);
        }
    }
}

/* What an activation starts with: native code, or else the loop at `resume`. */
typedef struct Start {
    EnterCode routine;
    EntryCode subroutine;
    Args args;
    uint32_t bits;
    Address returned_sp;
} Start;

static void run(Activation *activation, const Start *start) {
    if (_setjmp(activation->landing) || !(start->routine || start->subroutine))
        run_loop(activation, start->returned_sp);
    else if (start->routine)
        start->routine(start->args, activation->next, start->bits);
    else
        start->subroutine();
    sb_machine.activation = activation->outer.activation;
    sb_cpu.r[CPU_SP] = activation->sp;
    sb_cpu.at = 0;
}

static void begin_call(Activation *activation, ActivationKind kind, Address next, uint32_t mask) {
    Address aligned = (Address)sb_cpu.r[CPU_SP] & ~3U;
    sb_begin(activation, kind,
             aligned - FRAME_REGISTERS - 4 * (Address)__builtin_popcount(mask & MASK_REGISTERS));
    activation->next = next;
}

static void begin_subroutine(Activation *activation, ActivationKind kind) {
    sb_begin(activation, kind, 0);
    activation->next = peek32(activation->sp);
}

/* Other code does not say how it calls, but CALLS leaves its list at the top of the stack. */
static uint32_t guessed_bits(Args args) {
    return args == sb_cpu.r[CPU_SP] ? FRAME_BY_CALLS : 0;
}

void sb_enter(Args args, Address pc, uint32_t mask, uint32_t preserve) {
    Activation activation;
    begin_call(&activation, ACTIVATION_HOSTED, (Address)sb_cpu.pc, mask);
    sb_push_frame(args, activation.next, guessed_bits(args), mask, preserve);
    activation.resume = pc;
    run(&activation, &(Start){0});
}

void sb_enter_watched(Args args, Address next, uint32_t bits, Address pc, uint32_t mask,
                      uint64_t preserve) {
    Activation activation;
    begin_call(&activation, ACTIVATION_WATCHED, next, mask);
    Start start = {.returned_sp = activation.sp};
    if (bits & FRAME_BY_CALLS)
        start.returned_sp += 4 + 4 * arg_count(args);
    sb_push_frame(args, next, bits, mask, preserve);
    activation.resume = pc;
    run(&activation, &start);
}

uint64_t sb_host_call(Args args, EnterCode code, uint32_t mask) {
    Activation activation;
    begin_call(&activation, ACTIVATION_HOSTED, (Address)sb_cpu.pc, mask);
    run(&activation, &(Start){.routine = code, .args = args, .bits = guessed_bits(args)});
    return sb_cpu.r[0];
}

void sb_enter_subroutine(Address pc, uint64_t preserve, uint32_t kind) {
    Activation activation;
    Saved *outer = sb_cpu.saved;
    begin_subroutine(&activation, (ActivationKind)kind);
    if (preserve & SAVED_BY_JSB)
        sb_save(preserve, activation.sp);
    activation.resume = pc;
    run(&activation, &(Start){0});
    /* It may have returned by way of code that knows nothing of the record. */
    while (sb_cpu.saved < outer)
        sb_pop_saved(true);
}

void sb_enter_jsb(Address pc, uint32_t preserve) {
    sb_enter_subroutine(pc, preserve ? preserve | SAVED_BY_JSB : 0, ACTIVATION_HOSTED);
}

void sb_host_jsb(EntryCode code) {
    Activation activation;
    begin_subroutine(&activation, ACTIVATION_HOSTED);
    run(&activation, &(Start){.subroutine = code});
}
