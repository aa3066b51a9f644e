/* Makes a function of each piece of threaded and spare code. It takes an image address, runs from
 * there, and returns the address at which control left it. */
#include "vax/lower/internal.h"

void lower_leave(Lower *lower, Value address) {
    Native *native = lower->native;
    /* In the compiler dialect a jump may be to a subroutine that the runtime must call. */
    if (LLVMIsConstant(address) || !lower->flow->is_vax || lower->is_spare) {
        LLVMBuildRet(native->builder, address);
        return;
    }
    LLVMBuildStore(native->builder, address, lower->destination);
    /* The runtime's loop is the safe point of a computed jump. */
    Block outside = native_block(native);
    native_branch_likely(native, native_is_undisturbed(native), lower->dispatch, outside);
    ir_continue_at(native, outside);
    LLVMBuildRet(native->builder, address);
}

void lower_name_routine(Lower *lower) {
    const Routine *home = lower->step->home;
    if (lower->node != lower->first && home == lower->named)
        return;
    lower->named = home;
    native_enter_routine(lower->native, home ? home->name : lower->step->insn.psect->name,
                         home ? home->where : lower->step->insn.where);
    lower_describe_registers(lower);
}

static void build_dispatch(Lower *lower, Value function) {
    Native *native = lower->native;
    const Psect *psect = lower->first->step->insn.psect;
    Value address = LLVMBuildLoad2(native->builder, native->i32, lower->destination, "");
    Value base = ir_address(native, native_image_pointer(native, psect, 0), native->i32);
    Block elsewhere = native_block(native);
    Value choice =
        LLVMBuildSwitch(native->builder, ir_subtract(native, address, base), elsewhere, 0);
    ir_continue_at(native, elsewhere);
    if (lower->is_spare)
        CALL_RUNTIME(native, sb_no_code, address);
    LLVMBuildRet(native->builder, address);
    for (Node *node = lower->first; node != lower->end; node++) {
        if (!node->is_entry)
            continue;
        uint32_t offset = node->step->insn.offset;
        LLVMAddCase(choice, ir_constant(native->i32, offset), lower_node_block(lower, node));
        if (!lower->is_spare)
            native_add_entry(native, psect, offset, ENTRY_KIND_THREADED,
                             lower->flow->sets_psw ? ENTRY_CHECKS_ENABLES : 0, function);
    }
}

static void build_piece(Lower *lower, Node *first, Node *end) {
    Native *native = lower->native;
    const Step *step = first->step;
    const char *name = arena_format(&native->arena, "%s.%s",
                                    step->home ? step->home->name : step->insn.psect->name,
                                    lower->is_spare ? "spare" : "threaded");
    Value function = (lower->is_spare ? native_plain_function : native_function)(
        native, name, native_entry_type(native, ENTRY_KIND_THREADED));
    native_begin(native, function, NULL, (Location){0});
    lower_begin(lower, NULL, first, end);
    lower->destination = native_local(native, native->i32, "");
    lower->dispatch = native_block(native);
    LLVMBuildStore(native->builder, LLVMGetParam(function, 0), lower->destination);
    LLVMBuildBr(native->builder, lower->dispatch);
    ir_continue_at(native, lower->dispatch);
    build_dispatch(lower, function);
    lower_nodes(lower);
    if (lower->is_spare)
        native_add_entry(native, step->insn.psect, step->insn.offset, ENTRY_KIND_SPARE,
                         end[-1].step->insn.offset + 1 - step->insn.offset, function);
}

static void build_pieces(Lower *lower, Body *body) {
    flow_enter(body);
    for (size_t start = 0, end = 1; start < body->count; end++) {
        if (end == body->count || body->items[end].starts_piece) {
            build_piece(lower, body->items + start, body->items + end);
            start = end;
        }
    }
}

void lower_threaded(Lower *lower) {
    build_pieces(lower, &lower->flow->threaded);
    lower->is_spare = true;
    build_pieces(lower, &lower->flow->spare);
}
