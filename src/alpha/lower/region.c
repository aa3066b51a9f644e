/* Builds a region's function: a dispatch on the address, and then the instructions. */
#include "alpha/lower/state.h"

static void (*const families[])(Lowering *lowering) = {
#define INSTRUCTION(name, word, syntax, qualifiers, family) alpha_lower_##family,
#include "alpha/instructions.def"
    alpha_lower_privileged,
};

static void describe_registers(Native *native) {
    for (unsigned reg = 0; reg < REGISTER_COUNT; reg++)
        if (reg % FIRST_FLOATING != ALPHA_ZERO)
            native_describe_cpu(native,
                                arena_format(&native->arena, "%c%u", "RF"[reg / FIRST_FLOATING],
                                             reg % FIRST_FLOATING),
                                register_field(reg), 64);
    native_describe_cpu(native, "FP", register_field(ALPHA_FP), 64);
    native_describe_cpu(native, "SP", register_field(ALPHA_SP), 64);
}

static Block append_block(const Lowering *lowering) {
    return LLVMAppendBasicBlockInContext(lowering->native->context, lowering->function, "");
}

static void add_blocks(Lowering *lowering) {
    Native *native = lowering->native;
    const Region *region = lowering->region;
    for (uint32_t i = 0; i < region->end - region->first; i++) {
        const Step *step = &region->code->steps[region->first + i];
        bool has_door = step->is_entry != lowering->is_spare;
        if (has_door || (step->is_leader && !lowering->is_spare))
            lowering->blocks[i] = append_block(lowering);
        if (!has_door)
            continue;
        lowering->doors[i] = lowering->blocks[i];
        if (!lowering->in_memory) {
            ir_continue_at(native, lowering->doors[i] = append_block(lowering));
            load_registers(lowering, step->live);
            LLVMBuildBr(native->builder, lowering->blocks[i]);
        }
        native_add_entry(native, region->code->psect, 4 * (region->first + i), ENTRY_KIND_ALPHA, 0,
                         lowering->function);
    }
}

/* The runtime makes the frame, and comes back in at the entry address plus one. Calling it from a
 * function with no name keeps the routine from showing twice in a traceback. */
static Value add_establishing(const Lowering *lowering) {
    Native *native = lowering->native;
    Value function =
        native_function(native, "sb_establish", LLVMGlobalGetValueType(lowering->function));
    if (native->options.optimize)
        native_attribute(native, function, "noinline");
    native_begin(native, function, NULL, (Location){0});
    Value descriptor =
        native_expression(native, &lowering->region->establisher->value, native->i32);
    Value body = ir_add_constant(native, LLVMGetParam(function, 0), 1);
    LLVMBuildRet(native->builder,
                 CALL_RUNTIME(native, sb_alpha_establish, descriptor, lowering->function, body));
    return function;
}

static void add_dispatch(Lowering *lowering, Value establishing) {
    Native *native = lowering->native;
    const Region *region = lowering->region;
    Block search = native_block(native), elsewhere = append_block(lowering),
          start = lowering->doors[0];
    ir_continue_at(native, lowering->dispatch);
    Value pc = LLVMBuildLoad2(native->builder, native->i32, lowering->pc, "");
    lowering->index = region->first;
    Value offset = ir_subtract(native, pc, code_address(lowering, 0));
    if (establishing) {
        ir_continue_at(native, start = append_block(lowering));
        native_locate(native, (Location){0});
        tail_call(lowering, establishing, pc);
        native_locate_prologue(native);
    }
    ir_continue_at(native, lowering->dispatch);
    LLVMBuildCondBr(native->builder, ir_is_zero(native, offset), start ? start : elsewhere, search);

    ir_continue_at(native, search);
    Value choice = LLVMBuildSwitch(native->builder, offset, elsewhere, 0);
    if (establishing)
        LLVMAddCase(choice, ir_like(offset, 1), lowering->doors[0]);
    for (uint32_t i = 1; i < region->end - region->first; i++)
        if (lowering->doors[i])
            LLVMAddCase(choice, ir_like(offset, 4 * (int64_t)i), lowering->doors[i]);
    ir_continue_at(native, elsewhere);
    leave_for(lowering, pc);
}

static void add_instructions(Lowering *lowering) {
    Native *native = lowering->native;
    const Region *region = lowering->region;
    const Psect *psect = region->code->psect;
    for (uint32_t i = region->first; i < region->end; i++) {
        const Step *step = lowering->step = &region->code->steps[i];
        if (lowering->is_spare && step->is_entry)
            continue;
        if (lowering->blocks[i - region->first])
            ir_continue_at(native, lowering->blocks[i - region->first]);
        lowering->index = i;
        lowering->name = step->opcode == ALPHA_RESERVED ? NULL : alpha_opcodes[step->opcode].name;
        native_locate(native, (Location){psect->flags & PSECT_MIX ? NULL : step->line, 0});
        if (step->polls)
            native_safe_point(native);
        if (step->may_fault)
            expose_state(lowering, step->dirty);
        families[step->opcode](lowering);
        bool ends_block =
            i + 1 == region->end || step[1].is_leader || step[1].is_entry || lowering->is_spare;
        if (step->flow <= FLOW_BRANCH && ends_block)
            continue_at(
                lowering,
                (Expr){.kind = EXPR_PSECT, .value = 4 * ((int64_t)i + 1), .psect = (Psect *)psect});
    }
}

void lower_region(Lowering lowering) {
    Native *native = lowering.native;
    const Region *region = lowering.region;
    uint32_t size = region->end - region->first;
    lowering.in_memory = lowering.is_spare || !native->options.optimize;
    lowering.blocks = xcalloc(2 * (size_t)size, sizeof(Block));
    lowering.doors = lowering.blocks + size;
    Value establishing =
        region->establisher && !lowering.is_spare ? add_establishing(&lowering) : NULL;
    native_begin(native, lowering.function, region->name, region->where);
    native_locate_prologue(native);
    if (lowering.in_memory)
        describe_registers(native);
    lowering.pc = native_local(native, native->i32, "");
    LLVMBuildStore(native->builder, LLVMGetParam(lowering.function, 0), lowering.pc);
    lowering.dispatch = append_block(&lowering);
    LLVMBuildBr(native->builder, lowering.dispatch);
    add_blocks(&lowering);
    add_dispatch(&lowering, establishing);
    add_instructions(&lowering);
    free(lowering.blocks);
}
