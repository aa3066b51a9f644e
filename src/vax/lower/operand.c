/* Evaluates operands in every addressing mode, stores results, and pushes and pops. */
#include "vax/lower/internal.h"

/* Nothing is mapped this near either end of the address space, so adding a smaller displacement in
 * 64 bits faults exactly when adding it in 32 would. */
enum { SMALL_DISPLACEMENT = 1 << 16 };

/* LLVM may drop or move a plain access. These must happen: a read whose only effect is to fault,
 * and whatever a handler or an AST might see. */
static bool must_access(const Lower *lower) {
    const Step *step = lower->step;
    bool unused = step->control == CONTROL_NEXT && !step->writes_memory &&
                  step->family != FAMILY_push && step->family != FAMILY_pushr &&
                  step->family != FAMILY_popr && !(step->writes & lower->node->live_out);
    return (unused && !step->names_stack) || lower->is_exact;
}

Value lower_load(Lower *lower, Type type, Value pointer) {
    Value load = native_load(lower->native, type, pointer);
    LLVMSetVolatile(load, must_access(lower));
    return load;
}

void lower_store(Lower *lower, Value value, Value pointer) {
    LLVMSetVolatile(native_store(lower->native, value, pointer), lower->is_exact);
}

Value lower_move_stack(Lower *lower, int64_t bytes) {
    Value sp = native_offset(lower->native, lower_held(lower, REG_SP), bytes);
    lower_hold(lower, REG_SP, sp);
    return sp;
}

void lower_flush_pushes(Lower *lower) {
    lower->uses_stack |= lower->pending_count > 0;
    for (unsigned i = 0; i < lower->pending_count; i++)
        lower_store(lower, lower->pending[i].value, lower->pending[i].pointer);
    lower->pending_count = 0;
}

static void store_pushed(Lower *lower, Value value, Value pointer) {
    if (lower->pending_count == MOST_PENDING_PUSHES)
        lower_flush_pushes(lower);
    lower->pending[lower->pending_count++] = (PendingPush){pointer, value};
    if (!lower->defers_pushes)
        lower_flush_pushes(lower);
}

void lower_push_longword(Lower *lower, Value value) {
    store_pushed(lower, value, lower_move_stack(lower, -4));
}

Value lower_pop_longword(Lower *lower) {
    Value value = lower_load(lower, lower->native->i32, lower_held(lower, REG_SP));
    lower_move_stack(lower, 4);
    return value;
}

static Type address_type(const Lower *lower) {
    return lower->step->insn.flags & INSN_QUADWORD ? lower->native->i64 : lower->native->i32;
}

/* An address that has just been accessed is far from wrapping, and saying so lets LLVM step a
 * 64-bit pointer through a loop. */
static void advance_register(Lower *lower, unsigned number, int64_t bytes, bool accessed) {
    Native *native = lower->native;
    if (lower->is_exact && number < REG_PC && !(lower->stepped & REGISTER_BIT(number))) {
        lower->stepped |= REGISTER_BIT(number);
        lower->unstepped[number] = lower_held(lower, number);
    }
    if (register_is_pointer(number)) {
        lower_hold(lower, number, native_offset(native, lower_held(lower, number), bytes));
        return;
    }
    Type type = accessed || lower->flow->wide ? lower->word : native->i32;
    Value value = lower_register(lower, number, type), step = ir_like(value, bytes);
    lower_set_register(lower, number,
                       accessed && bytes > 0 ? LLVMBuildNUWAdd(native->builder, value, step, "")
                                             : ir_add(native, value, step));
}

/* LLVM takes each psect for an object that no access through another can reach. That holds only
 * for an access that is sure to stay within its own; any other goes through a plain address. */
static Value psect_pointer(Lower *lower, const Expr *place, bool is_sure) {
    Native *native = lower->native;
    Value pointer = native_image_pointer(native, place->psect, place->value);
    return is_sure ? pointer : ir_pointer(native, ir_address(native, pointer, native->i32));
}

/* Whether adding a longword to it in 64 bits faults exactly when adding it in 32 would. */
static bool is_near_psect(const Expr *place) {
    return place->kind == EXPR_PSECT && place->value > -SMALL_DISPLACEMENT &&
           place->value < (int64_t)place->psect->size + SMALL_DISPLACEMENT;
}

static Value displaced(Lower *lower, const VaxOperand *operand) {
    Native *native = lower->native;
    const Expr *displacement = &operand->value;
    if (displacement->kind == EXPR_CONSTANT && llabs(displacement->value) < SMALL_DISPLACEMENT)
        return native_offset(native, lower_register_pointer(lower, operand->reg),
                             displacement->value);
    Value base = lower_register(lower, operand->reg, address_type(lower));
    if (is_near_psect(displacement))
        return ir_advance(native, psect_pointer(lower, displacement, false), base);
    Value distance =
        ir_signed(native, native_expression(native, displacement, native->i32), LLVMTypeOf(base));
    return ir_pointer(native, ir_add(native, base, distance));
}

static bool stays_in_psect(const Lower *lower, const VaxOperand *operand) {
    unsigned index = (unsigned)(operand - lower->step->insn.operands);
    return operand->deferred ? flow_is_within_psect(&operand->value, 0, 4)
                             : flow_operand_is_sure(lower->step, index) ||
                                   (operand->index == REG_NONE && !lower->step->uses_memory);
}

static Value base_pointer(Lower *lower, const VaxOperand *operand, unsigned size, bool accessed) {
    Native *native = lower->native;
    const VaxInstruction *insn = &lower->step->insn;
    switch (operand->mode) {
    case MODE_VALUE:
        return native_image_pointer(native, insn->psect, insn->offset + operand->offset + 1);
    case MODE_DISPLACEMENT: return displaced(lower, operand);
    case MODE_AUTODECREMENT:
        advance_register(lower, operand->reg, -(int64_t)size, accessed);
        return lower_register_pointer(lower, operand->reg);
    case MODE_AUTOINCREMENT: {
        Value pointer = lower_register_pointer(lower, operand->reg);
        advance_register(lower, operand->reg, operand->deferred ? 4 : size, accessed);
        return pointer;
    }
    default:
        if (operand->value.kind == EXPR_PSECT)
            return psect_pointer(lower, &operand->value, stays_in_psect(lower, operand));
        return ir_pointer(native, native_expression(native, &operand->value, native->i32));
    }
}

static Value quadword_argument(Lower *lower, const VaxOperand *operand) {
    Native *native = lower->native;
    const Routine *routine = lower->routine ? lower->routine : lower->step->home;
    if (!routine || !routine->declaration || !routine->declaration->quad_args ||
        operand->mode != MODE_DISPLACEMENT || operand->reg != REG_AP ||
        operand->value.kind != EXPR_CONSTANT || operand->value.value <= 0 ||
        operand->value.value % 4)
        return NULL;
    return CALL_RUNTIME(native, sb_wide_argument, lower_register(lower, REG_AP, native->i32),
                        ir_constant(native->i32, operand->value.value / 4));
}

Value lower_quadword_argument(Lower *lower, unsigned index) {
    const VaxOperand *operand = &lower->step->insn.operands[index];
    return operand->deferred || operand->index != REG_NONE ? NULL
                                                           : quadword_argument(lower, operand);
}

static Value indexed(Lower *lower, Value base, const VaxOperand *operand, unsigned size) {
    Native *native = lower->native;
    Type type = address_type(lower);
    Value distance =
        ir_multiply_constant(native, lower_register(lower, operand->index, type), size);
    bool is_table =
        operand->mode == MODE_ADDRESS && !operand->deferred && is_near_psect(&operand->value);
    if (is_table || type == native->i64)
        return ir_advance(native, base, distance);
    return ir_pointer(native, ir_add(native, ir_address(native, base, type), distance));
}

static Value load_address(Lower *lower, Value pointer) {
    Value load = native_load(lower->native, lower->native->i32, pointer);
    LLVMSetVolatile(load, lower->is_exact);
    return load;
}

static Value locate(Lower *lower, const VaxOperand *operand, unsigned size, bool accessed) {
    Native *native = lower->native;
    Value pointer = base_pointer(lower, operand, size, accessed && operand->index == REG_NONE);
    if (operand->deferred) {
        Value wide = quadword_argument(lower, operand);
        pointer = ir_pointer(native, wide ? wide : load_address(lower, pointer));
    }
    return operand->index == REG_NONE ? pointer : indexed(lower, pointer, operand, size);
}

static Value literal(Lower *lower, const VaxOperand *operand, Type type) {
    Native *native = lower->native;
    if (operand->value.kind != EXPR_CONSTANT)
        return ir_signed(native, native_expression(native, &operand->value, native->i32), type);
    uint64_t words[] = {(uint64_t)operand->value.value, operand->high};
    return LLVMConstIntOfArbitraryPrecision(type, type == native->i128 ? 2 : 1, words);
}

static Value read_registers(Lower *lower, unsigned number, Type type) {
    Native *native = lower->native;
    unsigned bits = LLVMGetIntTypeWidth(type);
    Value value = ir_unsigned(native, lower_register(lower, number, native->i32), type);
    for (unsigned shift = 32; shift < bits; shift += 32) {
        number = flow_next_register(lower->flow, number);
        Value part = ir_unsigned(native, lower_register(lower, number, native->i32), type);
        value = ir_or(native, value, ir_left_constant(native, part, shift));
    }
    return value;
}

static void write_registers(Lower *lower, unsigned number, Value value) {
    Native *native = lower->native;
    unsigned bits = ir_bits(value);
    if (bits < 32) {
        Value kept =
            ir_and_constant(native, lower_register(lower, number, lower->word), -(1L << bits));
        lower_set_register(lower, number,
                           ir_or(native, kept, ir_unsigned(native, value, lower->word)));
    }
    for (unsigned shift = 0; shift + 32 <= bits; shift += 32) {
        Value part = shift ? ir_right_constant(native, value, shift) : value;
        lower_set_register(lower, number, ir_unsigned(native, part, native->i32));
        number = flow_next_register(lower->flow, number);
    }
}

static bool is_atomic(const Lower *lower, Type type) {
    return lower->opcode == OP_ADAWI ||
           (lower->step->insn.flags & INSN_ATOMIC && lower->opcode < OP_EVAX_SEXTB &&
            type != lower->native->i128);
}

/* Such a read may never reach memory, so it is never one that must happen. */
static bool is_argument(const Lower *lower, unsigned index) {
    return lower->routine && !lower->is_exact && step_operand_argument(lower->step, index) >= 0 &&
           !lower->step->insn.operands[index].deferred;
}

static void read_memory(Lower *lower, unsigned index, char access) {
    Native *native = lower->native;
    Operand *operand = &lower->operands[index];
    if (access == 'm' && is_atomic(lower, operand->type)) {
        lower->retry = native_block(native);
        LLVMBuildBr(native->builder, lower->retry);
        ir_continue_at(native, lower->retry);
    }
    if (access == 'r' && operand->type == native->i64)
        operand->value = lower_quadword_argument(lower, index);
    if (!operand->value)
        operand->value = is_argument(lower, index)
                             ? native_load(native, operand->type, operand->pointer)
                             : lower_load(lower, operand->type, operand->pointer);
}

static void evaluate(Lower *lower, unsigned index) {
    Native *native = lower->native;
    const VaxOperand *source = &lower->step->insn.operands[index];
    char access = vax_operand_access(lower->opcode, index),
         type = vax_operand_type(lower->opcode, index);
    unsigned size = vax_type_size(type);
    bool reads = access == 'r' || access == 'm', is_address = access == 'a' || access == 'b';
    Operand *operand = &lower->operands[index];
    *operand = (Operand){.type = ir_integer(native, 8 * size)};

    if (source->mode == MODE_REGISTER && !is_address) {
        if (reads)
            operand->value = type == 'x' ? lower_register(lower, source->reg, native->i64)
                                         : read_registers(lower, source->reg, operand->type);
    } else if (source->mode == MODE_VALUE && access == 'r') {
        operand->value = literal(lower, source, operand->type);
    } else {
        if (source->mode == MODE_REGISTER || (source->mode == MODE_VALUE && !source->immediate))
            lower_fault_if(lower, ir_constant(native->i1, 1), TRAP_RESERVED_ADDRESSING);
        operand->pointer = locate(lower, source, size, !is_address && access != 'v');
        if (is_address)
            operand->value = ir_address(native, operand->pointer, native->i32);
        else if (reads)
            read_memory(lower, index, access);
    }
}

void lower_probe(Lower *lower, Type type, Value pointer) {
    if (lower->is_exact)
        lower_store(lower, lower_load(lower, type, pointer), pointer);
}

/* An instruction that changes several places changes none unless it can change them all. */
static void probe_destinations(Lower *lower) {
    Family family = lower->step->family;
    if (family != FAMILY_ediv && family != FAMILY_remque && family != FAMILY_runtime)
        return;
    for (unsigned i = 0; i <= lower_last(lower); i++)
        if (vax_operand_access(lower->opcode, i) == 'w' && lower->operands[i].pointer)
            lower_probe(lower, lower->operands[i].type, lower->operands[i].pointer);
}

void lower_operands(Lower *lower) {
    lower->retry = NULL;
    for (unsigned i = 0; i < step_operand_count(lower->step); i++)
        evaluate(lower, i);
    probe_destinations(lower);
}

static void exchange(Lower *lower, const Operand *operand, Value value) {
    Native *native = lower->native;
    Value outcome = native_compare_exchange(native, operand->pointer, operand->value, value);
    Block done = native_block(native);
    native_branch_likely(native, outcome, done, lower->retry);
    ir_continue_at(native, done);
}

void lower_put(Lower *lower, unsigned index, Value value) {
    const Step *step = lower->step;
    const Operand *operand = &lower->operands[index];
    unsigned number = step->insn.operands[index].reg;
    if (!operand->pointer && vax_operand_type(lower->opcode, index) == 'x')
        lower_set_register(lower, number, value);
    else if (!operand->pointer)
        write_registers(lower, number, value);
    else if (lower->retry)
        exchange(lower, operand, value);
    else if (step_operand_is_push(step, index) && !step->names_stack && index == lower_last(lower))
        store_pushed(lower, value, operand->pointer);
    else
        lower_store(lower, value, operand->pointer);
}

void lower_result(Lower *lower, Value value) {
    lower_put(lower, lower_last(lower), value);
    lower_flags_of(lower, value);
}
