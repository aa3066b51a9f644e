/* Gives each routine its native functions, in one of the three forms of flow.h, and the names and
 * table rows by which other code reaches it. */
#include "vax/lower/internal.h"

static Value routine_address(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    Value first = native_image_pointer(native, routine->psect,
                                       routine->spot.offset + (routine->is_call ? 2 : 0));
    return ir_address(native, first, native->i32);
}

static void load_argument_registers(Lower *lower, const Routine *routine, Value function) {
    if (routine->reads_argument_registers)
        CALL_RUNTIME(lower->native, sb_load_argument_registers, LLVMGetParam(function, 0));
}

void lower_body(Lower *lower, Routine *routine, Value function) {
    Native *native = lower->native;
    Body *body = &routine->body;
    flow_enter(body);
    native_begin(native, function, routine->name, routine->where);
    if (!routine->first) {
        CALL_RUNTIME(native, sb_no_code, routine_address(lower, routine));
        LLVMBuildUnreachable(native->builder);
        return;
    }
    lower_begin(lower, routine, body->items, body->items + body->count);
    lower_describe_registers(lower);
    native_locate_prologue(native);
    load_argument_registers(lower, routine, function);
    if (routine->form == ROUTINE_CLOSED)
        lower_enter_closed(lower, function);
    else if (lower->is_exact)
        lower_enter_watched(lower);
    else
        lower_enter_open(lower);
    lower_go(lower, routine->first, NULL);
    lower_nodes(lower);
}

static Value declare(Lower *lower, const Routine *routine, const char *suffix, EntryKind kind) {
    Native *native = lower->native;
    return native_function(native, arena_format(&native->arena, "%s.%s", routine->name, suffix),
                           native_entry_type(native, kind));
}

static Value entry_mask(Native *native, const Routine *routine) {
    if (!routine->has_linked_mask)
        return ir_constant(native->i32, routine->mask);
    Value place = native_image_pointer(native, routine->psect, routine->spot.offset);
    return ir_unsigned(native, native_load(native, native->i16, place), native->i32);
}

/* To call a transfer vector is to call its routine. */
static void build_vector(Native *native, const Routine *routine, Value function, EntryKind kind) {
    Value arguments[3], code = native_external_code(native, routine->forward, kind);
    LLVMGetParams(function, arguments);
    LLVMBuildRet(native->builder, LLVMBuildCall2(native->builder, LLVMGlobalGetValueType(code),
                                                 code, arguments, LLVMCountParams(function), ""));
}

static void build_threaded_entry(Lower *lower, const Routine *routine, Value function,
                                 EntryKind kind) {
    Native *native = lower->native;
    native_begin(native, function, NULL, (Location){0});
    if (routine->forward) {
        build_vector(native, routine, function, kind);
        return;
    }
    Value pc = routine_address(lower, routine), mask = entry_mask(native, routine);
    uint64_t record = routine->is_call || lower->flow->is_vax ? 0 : SAVED_BY_JSB;
    Value preserved = ir_constant(native->i64, (int64_t)(routine->preserved | record));
    load_argument_registers(lower, routine, function);
    if (kind == ENTRY_KIND_ENTER)
        CALL_RUNTIME(native, sb_enter_watched, LLVMGetParam(function, 0), LLVMGetParam(function, 1),
                     LLVMGetParam(function, 2), pc, mask, preserved);
    else if (kind == ENTRY_KIND_CALL)
        CALL_RUNTIME(native, sb_enter, LLVMGetParam(function, 0), pc, mask,
                     ir_unsigned(native, preserved, native->i32));
    else
        CALL_RUNTIME(native, sb_enter_subroutine, pc, preserved,
                     ir_constant(native->i32,
                                 kind == ENTRY_KIND_JSB ? CALLER_NEEDS_FRAME : CALLER_IS_WATCHED));
    native_return(native, kind);
}

/* How code that is not watched calls a routine that is. */
static Value build_hosted_entry(Lower *lower, const Routine *routine) {
    Native *native = lower->native;
    EntryKind kind = lower_entry_kind(routine);
    Value entry = declare(lower, routine, "hosted", kind);
    if (routine->form == ROUTINE_THREADED) {
        build_threaded_entry(lower, routine, entry, kind);
        return entry;
    }
    native_begin(native, entry, NULL, (Location){0});
    if (routine->is_call)
        CALL_RUNTIME(native, sb_host_call, LLVMGetParam(entry, 0), routine->code,
                     ir_constant(native->i32, routine->mask));
    else
        CALL_RUNTIME(native, sb_host_jsb, routine->code);
    native_return(native, kind);
    return entry;
}

static void build(Lower *lower, Routine *routine) {
    if (routine->form == ROUTINE_THREADED)
        build_threaded_entry(lower, routine, routine->code,
                             lower_call_kind(lower, routine->is_call));
    else if (routine->form == ROUTINE_CLOSED)
        lower_closed_routine(lower, routine);
    else
        lower_body(lower, routine, routine->code);
    if (routine->no_inline)
        native_attribute(lower->native, routine->code, "noinline");
}

static void offer(Lower *lower, const Routine *routine, EntryKind kind, Value entry) {
    uint32_t detail = 0;
    if (kind == ENTRY_KIND_SUBROUTINE && !lower->flow->is_vax)
        detail = ENTRY_SAVES | (routine->preserved & (ENTRY_SAVES_AP - 1)) |
                 (routine->preserved & REGISTER_BIT(REG_AP) ? ENTRY_SAVES_AP : 0);
    native_add_entry(lower->native, routine->psect, routine->spot.offset, kind, detail, entry);
    VEC_EACH(name, &routine->global_names)
        native_export(lower->native, *name, kind, entry);
}

/* A closed routine's entry serves every caller: it has no use for the further arguments. */
static void publish(Lower *lower, const Routine *routine) {
    bool is_closed = routine->form == ROUTINE_CLOSED;
    Value entry = is_closed ? lower_closed_entry(lower, routine) : routine->code;
    offer(lower, routine, lower_call_kind(lower, routine->is_call), entry);
    if (lower->flow->watched && routine->is_public)
        offer(lower, routine, lower_entry_kind(routine),
              is_closed ? entry : build_hosted_entry(lower, routine));
}

static void publish_labels(Lower *lower, const Routine *routine) {
    VEC_EACH(label, &routine->global_labels)
        native_add_entry(lower->native, (*label)->insn.psect, (*label)->insn.offset,
                         ENTRY_KIND_LABEL, 0, NULL);
}

void vax_lower(Native *native, Flow *flow) {
    /* A register that watched code does not write may hold another module's 64 bits. */
    Lower lower = {.native = native,
                   .flow = flow,
                   .word = flow->wide || flow->watched ? native->i64 : native->i32};
    VEC_EACH(each, &flow->routines) {
        Routine *routine = *each;
        routine->code =
            routine->form == ROUTINE_CLOSED
                ? lower_declare_closed(&lower, routine)
                : declare(&lower, routine, "code", lower_call_kind(&lower, routine->is_call));
    }
    VEC_EACH(routine, &flow->routines) {
        build(&lower, *routine);
        if (flow_has_entry(flow, *routine))
            publish(&lower, *routine);
        if ((*routine)->is_call)
            publish_labels(&lower, *routine);
    }
    lower_threaded(&lower);
}
