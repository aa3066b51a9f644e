/* Runs bytecode. Calls between procedures take no C stack.
 *
 * Each instruction does the common case in line, and otherwise saves its place and calls out. An
 * error does not leave the instruction: it yields a default result, and sets `needs_attention` if a
 * handler is to run before the next one. */
#include "tpu/vm/run.h"

#include "tpu/compiler/compiler.h"
#include "tpu/core/message.h"
#include "tpu/core/operator.h"
#include "tpu/pattern/pattern.h"

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* ---- Frames ---- */

static inline Value *listed_slot(const Tpu *tpu, const Frame *frame, Operand operand) {
    Value *base = operand & OPERAND_IN_FRAME ? frame->registers : tpu->symbols.statics.values;
    return base + (uint32_t)operand / sizeof(Value);
}

static inline bool push_frame(Tpu *tpu, Code *code) {
    Frame *caller = tpu->frame;
    Value *registers = caller->registers + caller->code->register_count;
    if (UNLIKELY(caller == tpu->frames + MAX_CALL_DEPTH ||
                 registers + code->register_count > tpu->stack + MAX_STACK_VALUES)) {
        tpu_exceed(tpu, MSG_STACKOVER, "the depth of procedure calls", caller - tpu->frames);
        return false;
    }
    code->object.references++;
    *++tpu->frame = (Frame){code, code->instructions.items, registers, NULL};
    return true;
}

static inline void pop_frame(Tpu *tpu) {
    Frame *frame = tpu->frame--;
    for (Value *slot = frame->registers, *end = slot + frame->code->register_count; slot < end;) {
        Value value = *slot;
        *slot++ = ZERO;
        release(value);
    }
    release(object_value(frame->code));
}

/* Variables go by reference; a temporary gives up its value. */
static inline void pass_arguments(Tpu *tpu, const Frame *caller, const Instruction *call) {
    Value *parameter = caller[1].registers + 1, *end = parameter + caller[1].code->parameter_count;
    for (uint32_t i = 0; i < call->n; i++) {
        Operand operand = caller->code->arguments.items[call->b + i];
        Value *slot = listed_slot(tpu, caller, operand);
        if (operand & OPERAND_IS_TEMPORARY) {
            *parameter++ = *slot;
            *slot = ZERO;
        } else if (operand & OPERAND_IS_VARIABLE) {
            *parameter++ = is_reference(*slot) ? *slot : reference_to(slot);
        } else {
            *parameter++ = *slot == OMITTED ? UNSPECIFIED : retain(*slot);
        }
    }
    while (parameter < end)
        *parameter++ = UNSPECIFIED;
}

/* Deals with a call of anything but a compiled procedure that takes so many arguments. Returns the
 * code to enter, if there turns out to be some. */
static Code *resolve_call(Tpu *tpu, const Instruction *call) {
    const Frame *frame = tpu->frame;
    Symbol *symbol = symbol_real(tpu->symbols.all.items[call->c]);
    Value variable = *symbol_value(&tpu->symbols, symbol), result = ZERO;
    if (symbol->kind == SYMBOL_PROCEDURE && compile_saved_procedure(tpu, symbol)) {
        if (call->n >= symbol->code->required_count && call->n <= symbol->code->parameter_count)
            return symbol->code;
        MessageId id = call->n < symbol->code->required_count ? MSG_TOOFEW : MSG_TOOMANY;
        if (tpu->settings.traceback)
            tpu_signal(tpu, id);
        else /* nothing else would say where */
            tpu_signal_because(tpu, symbol->name, id);
    } else if (call->opcode == OP_CALL_IF_DEFINED) {
        return NULL;
    } else if (call->n == 1 && has_type(variable, TYPE_ARRAY)) {
        Value *index = listed_slot(tpu, frame, frame->code->arguments.items[call->b]);
        result = element_get(tpu, variable, *variable_home(index));
    } else {
        tpu_signal(tpu, symbol->kind == SYMBOL_VARIABLE ? MSG_BADPROCNAME : MSG_UNDEFINEDPROC,
                   symbol->name);
    }
    assign(listed_slot(tpu, frame, call->a), result);
    return NULL;
}

static inline Value call_builtin(Tpu *tpu, const Frame *frame, const Instruction *instruction) {
    Value arguments[MAX_BUILTIN_ARGUMENTS];
    const Operand *operands = instruction->n ? &frame->code->arguments.items[instruction->b] : NULL;
    Call call = {arguments, instruction->n, instruction->opcode == OP_BUILTIN, operands};
    for (int i = 0; i < call.count; i++)
        arguments[i] = *variable_home(listed_slot(tpu, frame, operands[i]));
    return builtin_call(tpu, instruction->c, &call);
}

Value *argument_variable(Tpu *tpu, const Call *call, int index) {
    if (!call->operands || !(call->operands[index] & OPERAND_IS_VARIABLE))
        return NULL;
    return listed_slot(tpu, tpu->frame, call->operands[index]);
}

/* ---- The less common cases ---- */

/* `s := s + t` appends in place, so that building a string takes linear time. */
static void add_strings(Tpu *tpu, Value *sum, Value left, Value right) {
    String *string = as_string(left);
    if (*sum == left && left != right && string->object.references == 1 &&
        (size_t)string->length + as_string(right)->length <= MAX_STRING_BYTES)
        *sum = object_value(string_append(string, as_string(right)));
    else
        assign(sum, concatenate(tpu, string, as_string(right)));
}

/* Where the sum of an APPEND_LAST step is to be kept, or NULL for an element that is not there. */
static Value *append_target(Tpu *tpu, const Instruction *step) {
    if (!(step->n & APPEND_TO_ELEMENT))
        return variable_home(listed_slot(tpu, tpu->frame, step->a));
    Value array = *variable_home(listed_slot(tpu, tpu->frame, step[1].b));
    Value index = *variable_home(listed_slot(tpu, tpu->frame, step[1].c));
    return has_type(array, TYPE_ARRAY) ? array_place(as_object(array), index) : NULL;
}

/* Joins the start, in sum[1], to the rest: in place if only `target` shares the start. */
static void join_sum(Tpu *tpu, Value *sum, Value *target) {
    if (target && *target == sum[1]) {
        assign(&sum[1], ZERO);
        Value start = *target;
        if (as_string(start)->object.references > 1 || start == sum[0])
            assign(sum, concatenate(tpu, as_string(start), as_string(sum[0])));
        else
            assign(sum, retain(*target = object_value(
                                   string_append(as_string(start), as_string(sum[0])))));
    } else {
        assign(sum, concatenate(tpu, as_string(sum[1]), as_string(sum[0])));
        assign(&sum[1], ZERO);
    }
}

/* code.h describes the steps. */
static void append_step(Tpu *tpu, const Instruction *step, Value left, Value right) {
    Value *sum = listed_slot(tpu, tpu->frame, step->n & APPEND_LAST ? step->b : step->a);
    if (step->n & APPEND_FIRST || !is_string(left))
        assign(&sum[1], ZERO);
    bool are_strings = is_string(left) && is_string(right) &&
                       (size_t)as_string(left)->length + as_string(right)->length +
                               (sum[1] ? as_string(sum[1])->length : 0) <=
                           MAX_STRING_BYTES;
    if (are_strings && step->n & APPEND_FIRST) {
        sum[1] = retain(left);
        assign(sum, retain(right));
    } else if (are_strings) {
        add_strings(tpu, sum, left, right);
    } else {
        if (sum[1])
            join_sum(tpu, sum, NULL);
        assign(sum, operate(tpu, OP_ADD, step->n & APPEND_FIRST ? left : *sum, right));
    }
    if (step->n & APPEND_LAST && sum[1])
        join_sum(tpu, sum, append_target(tpu, step));
    if (step->n & APPEND_LAST && step->a != step->b) {
        assign(listed_slot(tpu, tpu->frame, step->a), *sum);
        *sum = ZERO;
    }
}

static Value capture(Tpu *tpu, Value pattern, Operand variable) {
    if (!is_pattern_part(pattern)) {
        tpu_signal(tpu, MSG_BINARYOPER, type_name(pattern), "@", "UNSPECIFIED");
        return UNSPECIFIED;
    }
    const Code *owner = variable & OPERAND_IN_FRAME ? tpu->frame->code : NULL;
    Value result = pattern_capture(
        pattern, (CaptureTarget){variable, owner ? owner->serial : 0, owner ? owner->name : NULL});
    return result ? result
                  : tpu_exceed(tpu, MSG_EXPCOMPLEX, "the number of elements in a pattern",
                               MAX_PATTERN_STEPS);
}

static void put_back(Tpu *tpu, Value *four) {
    if (four[2] != four[3])
        element_set(tpu, four[0], four[1], four[2]);
    for (int i = 0; i < 4; i++)
        assign(&four[i], ZERO);
}

/* What follows an error that a case-style handler has not mended. */
static void abandon_command(Tpu *tpu) {
    if (tpu->settings.special_error_symbol)
        assign(symbol_value(&tpu->symbols, tpu->settings.special_error_symbol), ZERO);
    replays_abort(tpu);
}

/* Enters a pending handler, or leaves frames for an unwind. `next` is where the running frame would
 * go on. Returns false once `entry` has been left too. */
static bool attend(Tpu *tpu, const Frame *entry, const Instruction *next) {
    if (tpu->alerts.any)
        tpu_attend(tpu);
    const Instruction *handler = tpu->handler;
    while (tpu->unwind) {
        if (tpu->unwind == UNWIND_INTERRUPT && (handler = interrupt_handler(tpu, tpu->frame))) {
            tpu->unwind = UNWIND_NONE;
            break;
        }
        pop_frame(tpu);
        if (tpu->frame < entry) {
            tpu->handler = NULL;
            return false;
        }
    }
    tpu->handler = NULL;
    tpu->needs_attention = false;
    if (handler)
        tpu->frame->resume = next;
    tpu->frame->next = handler ? handler : next;
    return true;
}

/* ---- The loop ---- */

#define SLOT(operand)                                                                              \
    ((Value *)(((operand)&OPERAND_IN_FRAME ? registers : statics) + (uint32_t)(operand)))
#define READ(operand) (*variable_home(SLOT(operand)))
#define BOTH_INTEGERS (is_integer(left | right))
#define DISPATCH() goto *labels[pc->opcode]
#define NEXT() goto *labels[(++pc)->opcode]
#define SAVE_PLACE() (frame->next = pc + 1)
#define ENTER_FRAME()                                                                              \
    (frame = tpu->frame, pc = frame->next, registers = (char *)frame->registers - OPERAND_IN_FRAME)
/* Goes on at `pc`, after something that may have signalled. */
#define CONTINUE()                                                                                 \
    if (UNLIKELY(tpu->needs_attention))                                                            \
        goto attention;                                                                            \
    DISPATCH()
/* Loads B and C, and goes to `otherwise` unless both are integers. */
#define LOAD_INTEGERS(otherwise)                                                                   \
    left = *SLOT(pc->b), right = *SLOT(pc->c);                                                     \
    if (UNLIKELY(!BOTH_INTEGERS)) {                                                                \
        left = READ(pc->b), right = READ(pc->c);                                                   \
        if (!BOTH_INTEGERS)                                                                        \
            goto otherwise;                                                                        \
    }
#define ARITHMETIC(name, result, otherwise)                                                        \
    do_##name : LOAD_INTEGERS(otherwise) assign(SLOT(pc->a), result);                              \
    NEXT()
#define RELATION(name, operator, otherwise)                                                        \
    ARITHMETIC(name, integer_value((int64_t)left operator(int64_t) right), binary);                \
    do_IF_##name : LOAD_INTEGERS(otherwise) if (((int64_t)left operator(int64_t) right) != pc->n)  \
                       NEXT();                                                                     \
    pc += pc->a;                                                                                   \
    DISPATCH()

/* Runs until the frame that is on top has been left. One function, because it is one jump table. */
static Value interpret(Tpu *tpu) {
    static const void *const labels[] = {
#define OPCODE(name, spelling) &&do_##name,
#include "tpu/value/opcodes.def"
#undef OPCODE
    };
    const Frame *const entry = tpu->frame;
    char *const statics = (char *)tpu->symbols.statics.values;
    char *registers;
    Frame *frame;
    const Instruction *pc;
    Value left, right, result, *element;
    Code *callee;
    ENTER_FRAME();
    DISPATCH();

    ARITHMETIC(ADD, left + right, add_others);
    ARITHMETIC(APPEND, left + right, append_others);
    ARITHMETIC(SUBTRACT, left - right, binary);
    ARITHMETIC(MULTIPLY, integer_product(left, right), binary);
    ARITHMETIC(AND, left & right, binary);
    ARITHMETIC(OR, left | right, binary);
    ARITHMETIC(XOR, left ^ right, binary);
    RELATION(EQUAL, ==, branch_on_equality);
    RELATION(NOT_EQUAL, !=, branch_on_equality);
    RELATION(LESS, <, branch);
    RELATION(LESS_EQUAL, <=, branch);
    RELATION(GREATER, >, branch);
    RELATION(GREATER_EQUAL, >=, branch);
do_DIVIDE:
    LOAD_INTEGERS(binary)
    if (UNLIKELY(right == ZERO))
        goto binary;
    assign(SLOT(pc->a), integer_quotient(left, right));
    NEXT();
add_others:
    if (!is_string(left) || !is_string(right))
        goto binary;
    SAVE_PLACE();
    add_strings(tpu, variable_home(SLOT(pc->a)), left, right);
    pc++;
    CONTINUE();
append_others:
    SAVE_PLACE();
    append_step(tpu, pc, left, right);
    pc++;
    CONTINUE();
do_JOIN:
do_LINK:
do_ALTERNATE:
binary:
    SAVE_PLACE();
    result = operate(tpu, pc->opcode, READ(pc->b), READ(pc->c));
store_result:
    assign(SLOT(pc->a), result);
    pc++;
    CONTINUE();
do_NOT:
do_NEGATE:
do_AFFIRM:
    SAVE_PLACE();
    result = operate_unary(tpu, pc->opcode, READ(pc->b));
    goto store_result;
do_CAPTURE:
    SAVE_PLACE();
    result = capture(tpu, READ(pc->b), pc->c);
    goto store_result;
do_MOVE:
    assign(SLOT(pc->a), retain(READ(pc->b)));
    NEXT();

branch_on_equality:
    if ((values_equal(left, right) == (pc->opcode == OP_IF_EQUAL)) != pc->n)
        NEXT();
    pc += pc->a;
    DISPATCH();
branch:
    SAVE_PLACE();
    result = operate(tpu, pc->opcode - OP_IF_EQUAL + OP_EQUAL, left, right);
    pc += is_true(result) == pc->n ? pc->a : 1;
    CONTINUE();
do_IF:
    if (is_true(READ(pc->b)) != pc->n)
        NEXT();
    pc += pc->a;
    DISPATCH();
do_JUMP:
    if (UNLIKELY(tpu->alerts.any))
        goto interrupted;
    pc += pc->a;
    DISPATCH();
do_CASE:
    pc = frame->code->instructions.items +
         case_table_target(&frame->code->cases.items[pc->c], READ(pc->b));
    DISPATCH();

do_GET_ELEMENT:
    left = READ(pc->b), right = READ(pc->c);
    if (LIKELY(has_type(left, TYPE_ARRAY) && (element = array_in_run(as_object(left), right)))) {
        assign(SLOT(pc->a), retain(*element));
        NEXT();
    }
    SAVE_PLACE();
    result = element_get(tpu, left, right);
    goto store_result;
do_SET_ELEMENT:
    left = READ(pc->b), right = READ(pc->c);
    if (LIKELY(has_type(left, TYPE_ARRAY) && (element = array_in_run(as_object(left), right)))) {
        array_note_place(as_object(left), element);
        assign(element, retain(READ(pc->a)));
        NEXT();
    }
    SAVE_PLACE();
    element_set(tpu, left, right, READ(pc->a));
    pc++;
    CONTINUE();
do_PUT_BACK:
    SAVE_PLACE();
    put_back(tpu, SLOT(pc->a));
    pc++;
    CONTINUE();

do_BUILTIN:
do_BUILTIN_VOID:
    SAVE_PLACE();
    result = call_builtin(tpu, frame, pc);
    goto store_result;
do_CALL:
do_CALL_IF_DEFINED:
    if (UNLIKELY(tpu->alerts.any))
        goto interrupted;
    SAVE_PLACE();
    callee = tpu->symbols.all.items[pc->c]->code;
    if (UNLIKELY(!callee || pc->n < callee->required_count || pc->n > callee->parameter_count))
        callee = resolve_call(tpu, pc);
    if (UNLIKELY(!callee || !push_frame(tpu, callee))) {
        pc++;
        CONTINUE();
    }
    pass_arguments(tpu, frame, pc);
    ENTER_FRAME();
    DISPATCH();
do_FAIL:
    abandon_command(tpu);
    result = ZERO;
    goto leave;
do_RETURN:
    result = retain(READ(pc->b));
leave:
    pop_frame(tpu);
    if (UNLIKELY(frame == entry))
        return result;
    ENTER_FRAME();
    assign(SLOT(pc[-1].a), result);
    DISPATCH();

do_RESUME:
    pc = frame->resume;
    frame->resume = NULL;
    DISPATCH();
do_ABORT:
    tpu_unwind(tpu, UNWIND_ABORT);
interrupted:
    SAVE_PLACE();
attention:
    if (!attend(tpu, entry, pc))
        return ZERO;
    ENTER_FRAME();
    DISPATCH();
}

/* ---- Entering from C ---- */

Value vm_run(Tpu *tpu, Code *code) {
    if (tpu->unwind)
        return ZERO;
    if (tpu->nesting == MAX_NESTING)
        return tpu_exceed(tpu, MSG_STACKOVER, "the nesting of EXECUTE", MAX_NESTING);
    if (!push_frame(tpu, code))
        return ZERO;
    for (uint32_t i = 1; i <= code->parameter_count; i++)
        tpu->frame->registers[i] = UNSPECIFIED;
    const Instruction *callers_handler = tpu->handler;
    tpu->handler = NULL;
    tpu->needs_attention = false;
    tpu->nesting++;
    Value result = interpret(tpu);
    tpu->nesting--;
    tpu->handler = callers_handler;
    tpu->needs_attention = tpu->handler || tpu->unwind;
    return result;
}

void vm_run_action(Tpu *tpu, Value program) {
    if (has_type(program, TYPE_PROGRAM))
        release(vm_run(tpu, as_object(program)));
}

void vm_call_if_defined(Tpu *tpu, const char *name) {
    Symbol *symbol = symbol_find(&tpu->symbols, name, strlen(name));
    if (symbol && (symbol = symbol_real(symbol))->kind == SYMBOL_PROCEDURE &&
        compile_saved_procedure(tpu, symbol))
        release(vm_run(tpu, symbol->code));
}

void vm_drop_frames(Tpu *tpu) {
    while (tpu->frame > tpu->frames)
        pop_frame(tpu);
}

bool vm_settle(Tpu *tpu) {
    Unwind why = tpu->unwind;
    if (why == UNWIND_NONE || why == UNWIND_EXIT)
        return false;
    tpu->unwind = UNWIND_NONE;
    tpu->needs_attention = false;
    abandon_command(tpu);
    if (why == UNWIND_INTERRUPT) {
        tpu_inform(tpu, MSG_CONTROLC);
        tpu->failed |= !tpu->invocation->display;
    }
    return true;
}
