/* Calls from watched code. One that leaves it is noted, so that an unwind can land after it. */
#include "core/machine.h"

static void note_call(Activation *activation, Address next, Address returned_sp, Address newpc_sp) {
    activation->calling = next;
    activation->calling_fp = (Address)sb_cpu.fp;
    activation->returned_sp = returned_sp;
    activation->newpc_sp = newpc_sp;
    activation->calling_saved = sb_cpu.saved;
    activation->has_registers = false;
    activation->ap = sb_cpu.ap;
    activation->psw = sb_cpu.psw;
}

static void note_registers(Activation *activation) {
    activation->has_registers = true;
    memcpy(activation->registers, sb_cpu.r, sizeof activation->registers);
}

void sb_checkpoint(Activation *activation, Address next, Address returned_sp, Address newpc_sp) {
    note_call(activation, next, returned_sp, newpc_sp);
    note_registers(activation);
}

Activation *sb_current_call(void) {
    Activation *activation = sb_machine.activation;
    return activation && activation->calling && activation->calling_fp == sb_cpu.fp ? activation
                                                                                    : NULL;
}

/* The runtime leaves the registers alone. Other code keeps them where an unwind cannot see. */
static void begin_call(Activation *call, Address next, Address popped, Address popped_at_newpc,
                       uintptr_t code) {
    sb_begin(call, ACTIVATION_CALL_OUT, 0);
    note_call(call, next, call->sp + popped, call->sp + popped_at_newpc);
    if (sb_is_compiled(code))
        note_registers(call);
    sb_cpu.pc = next;
    sb_cpu.at = 0;
}

static void begin_list_call(Activation *call, Args args, Address next, uint32_t bits,
                            uintptr_t code) {
    Address popped = bits & FRAME_BY_CALLS ? 4 + 4 * arg_count(args) : 0;
    begin_call(call, next, popped, popped && bits & FRAME_KEEPS_ARGUMENTS ? 4 : popped, code);
}

static uint64_t end_call(const Activation *call) {
    if (sb_attention)
        sb_attend(0);
    sb_machine.activation = call->outer.activation;
    return sb_cpu.r[0];
}

uint64_t sb_call_out(Args args, Address next, uint32_t bits, CallCode code) {
    Activation call;
    begin_list_call(&call, args, next, bits, (uintptr_t)code);
    code(args);
    return end_call(&call);
}

void sb_jsb_out(EntryCode code) {
    Activation call;
    begin_call(&call, peek32((Address)sb_cpu.r[CPU_SP]), 4, 4, (uintptr_t)code);
    code();
    end_call(&call);
}

static uintptr_t code_for_calls(Address routine) {
    const Entry *entry = sb_find_entry(routine, ENTRY_KIND_CALL);
    return entry ? (uintptr_t)entry->code : 0;
}

uint64_t sb_enter_at(Args args, Address next, uint32_t bits, Address routine) {
    const Entry *entry = sb_find_entry(routine, ENTRY_KIND_ENTER);
    if (entry)
        return ((EnterCode)entry->code)(args, next, bits);
    Activation call;
    begin_list_call(&call, args, next, bits, code_for_calls(routine));
    sb_call(routine, args);
    return end_call(&call);
}

void sb_enter_wide(Address routine, const uint64_t *list, Address next) {
    Activation call;
    begin_call(&call, next, 0, 0, code_for_calls(routine));
    sb_call_wide(routine, list);
    end_call(&call);
}

void sb_lend_frame(Address routine) {
    if (!code_for_calls(routine))
        sb_no_code(routine + 2);
    sb_enter_at((Args)sb_cpu.ap, PC_RET, 0, routine);
}

static uint64_t preserved_by(const Entry *subroutine) {
    uint32_t detail = subroutine->detail;
    return (detail & (ENTRY_SAVES_AP - 1)) | (detail & ENTRY_SAVES_AP ? (uint64_t)1 << 32 : 0) |
           (detail & ENTRY_SAVES ? SAVED_BY_JSB : 0);
}

/* With trap enables set, the loop chooses code that heeds them. */
void sb_subroutine_at(Address routine) {
    const Entry *entry = sb_find_entry(routine, ENTRY_KIND_SUBROUTINE);
    if (entry && !sb_cpu.psw)
        entry->code();
    else if (entry)
        sb_enter_subroutine(routine, preserved_by(entry), ACTIVATION_WATCHED);
    else if ((entry = sb_find_entry(routine, ENTRY_KIND_JSB)))
        sb_jsb_out(entry->code);
    else if (code_for_calls(routine))
        sb_jsb(routine);
    else
        sb_enter_subroutine(routine, 0, ACTIVATION_WATCHED);
}
