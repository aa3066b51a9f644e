/* Turns a routine's tree into register bytecode. Variables and constants are operands in their own
 * right, so only the results of operations take temporaries, which are used as a stack. */
#include "tpu/compiler/tree.h"
#include "tpu/core/call.h"

typedef VEC(size_t) Jumps;

typedef struct Generator {
    Compilation *compilation;
    Code *code;
    uint32_t next_temporary;
    Jumps *loop_exits;
} Generator;

static void generate_into(Generator *generator, const Node *node, Operand result);
static void generate_statements(Generator *generator, const Node *statement);

static size_t here(const Generator *generator) {
    return generator->code->instructions.count;
}

static size_t emit(Generator *generator, uint32_t line, Instruction instruction) {
    VEC_PUSH(&generator->code->instructions, instruction);
    VEC_PUSH(&generator->code->lines, line);
    return here(generator) - 1;
}

static void land(Generator *generator, size_t jump) {
    generator->code->instructions.items[jump].a = (Operand)(here(generator) - jump);
}

/* Frees `jumps`. */
static void land_all(Generator *generator, Jumps *jumps) {
    VEC_EACH(jump, jumps)
        land(generator, *jump);
    VEC_FREE(jumps);
}

/* ---- Operands ---- */

static Operand new_temporary(Generator *generator) {
    if (generator->next_temporary == generator->code->register_count)
        generator->code->register_count++;
    return register_operand(generator->next_temporary++);
}

static Operand constant_operand(Generator *generator, const Node *node) {
    enum { RECENT = 16 };
    Code *code = generator->code;
    for (size_t back = 1; back <= RECENT && back <= code->constants.count; back++) {
        Operand known = code->constants.items[code->constants.count - back];
        if (*static_at(code->statics, known) == node->value)
            return known;
    }
    Operand operand = statics_add(code->statics, retain(node->value));
    if (operand < 0)
        compile_report(generator->compilation, node->line, NULL, MSG_SYMTBLFUL);
    else
        VEC_PUSH(&code->constants, operand);
    return operand;
}

static SymbolKind kind_of(const Node *node) {
    return symbol_real(node->symbol)->kind;
}

static bool is_variable(const Node *node) {
    return node->kind == NODE_LOCAL ||
           (node->kind == NODE_GLOBAL && kind_of(node) == SYMBOL_VARIABLE);
}

static Operand generate_operand(Generator *generator, const Node *node) {
    if (node->kind == NODE_CONSTANT)
        return constant_operand(generator, node);
    if (node->kind == NODE_LOCAL)
        return register_operand(node->number);
    if (is_variable(node) || (node->kind == NODE_GLOBAL && kind_of(node) == SYMBOL_CONSTANT))
        return symbol_real(node->symbol)->slot;
    Operand temporary = new_temporary(generator);
    generate_into(generator, node, temporary);
    return temporary;
}

/* A name that is neither a variable nor a procedure yet is looked at again each time it is used.
 * Either way its value is then in its slot. */
static Operand generate_ambiguous(Generator *generator, const Node *node) {
    const Symbol *symbol = symbol_real(node->symbol);
    emit(generator, node->line,
         (Instruction){OP_CALL_IF_DEFINED, .a = symbol->slot, .c = (Operand)symbol->number});
    return symbol->slot;
}

/* ---- Calls ---- */

/* An element that the callee may change goes through a register, and is put back afterwards. */
static Operand lend_element(Generator *generator, const Node *element, Jumps *loans) {
    Operand array = new_temporary(generator), index = new_temporary(generator);
    Operand lent = new_temporary(generator), original = new_temporary(generator);
    generate_into(generator, element->left, array);
    generate_into(generator, element->right, index);
    emit(generator, element->line, (Instruction){OP_GET_ELEMENT, 0, lent, array, index});
    emit(generator, element->line, (Instruction){OP_MOVE, .a = original, .b = lent});
    VEC_PUSH(loans, array);
    return lent;
}

static Operand generate_argument(Generator *generator, const Node *node, bool may_change,
                                 Jumps *loans) {
    bool is_named = node->kind == NODE_GLOBAL || node->kind == NODE_CALL;
    if (is_named && kind_of(node) == SYMBOL_AMBIGUOUS) {
        compile_report(generator->compilation, node->line, NULL, MSG_AMBIGSYMUSED,
                       node->symbol->name);
        if (node->kind == NODE_GLOBAL)
            return generate_ambiguous(generator, node) | OPERAND_IS_VARIABLE;
    }
    if (node->kind == NODE_ELEMENT && may_change)
        return lend_element(generator, node, loans) | OPERAND_IS_VARIABLE;
    Operand operand = generate_operand(generator, node);
    return operand | (is_variable(node)            ? OPERAND_IS_VARIABLE
                      : operand & OPERAND_IN_FRAME ? OPERAND_IS_TEMPORARY
                                                   : 0);
}

static void generate_call(Generator *generator, const Node *node, Opcode opcode, Operand result) {
    bool is_builtin = node->kind == NODE_BUILTIN;
    bool may_change = !is_builtin || node->flags & CHANGES_ARGUMENTS;
    VEC(Operand) operands = {0};
    Jumps loans = {0};
    for (const Node *argument = node->left; argument; argument = argument->next)
        VEC_PUSH(&operands, generate_argument(generator, argument, may_change, &loans));
    Code *code = generator->code;
    if (!is_builtin)
        symbol_real(node->symbol)->is_called = true;
    emit(generator, node->line,
         (Instruction){opcode, operands.count, result, (Operand)code->arguments.count,
                       (Operand)(is_builtin ? node->number : symbol_real(node->symbol)->number)});
    VEC_EACH(operand, &operands)
        VEC_PUSH(&code->arguments, *operand);
    VEC_EACH(loan, &loans)
        emit(generator, node->line, (Instruction){OP_PUT_BACK, .a = (Operand)*loan});
    VEC_FREE(&operands);
    VEC_FREE(&loans);
}

/* ---- Expressions ---- */

static size_t generate_operation(Generator *generator, const Node *node, Instruction instruction) {
    instruction.b = generate_operand(generator, node->left);
    instruction.c = node->right ? generate_operand(generator, node->right) : 0;
    return emit(generator, node->line, instruction);
}

/* Only the last instruction writes `result`, so it may be a variable that the expression reads. */
static void generate_into(Generator *generator, const Node *node, Operand result) {
    uint32_t first_temporary = generator->next_temporary;
    Instruction move = {OP_MOVE, .a = result};
    if (node->kind == NODE_UNARY || node->kind == NODE_BINARY || node->kind == NODE_ELEMENT) {
        generate_operation(generator, node, (Instruction){node->opcode, .a = result});
    } else if (node->kind == NODE_BUILTIN) {
        generate_call(generator, node, OP_BUILTIN, result);
    } else if (node->kind == NODE_CALL ||
               (node->kind == NODE_GLOBAL && kind_of(node) == SYMBOL_PROCEDURE)) {
        generate_call(generator, node, OP_CALL, result);
    } else {
        bool is_ambiguous = node->kind == NODE_GLOBAL && kind_of(node) == SYMBOL_AMBIGUOUS;
        move.b = (is_ambiguous ? generate_ambiguous : generate_operand)(generator, node);
        emit(generator, node->line, move);
    }
    generator->next_temporary = first_temporary;
}

/* Returns a jump that is taken when the condition's truth is `sense`. */
static size_t generate_branch(Generator *generator, const Node *condition, bool sense) {
    if (condition->kind == NODE_BINARY && condition->opcode >= OP_EQUAL &&
        condition->opcode <= OP_GREATER_EQUAL) {
        Opcode opcode = condition->opcode - OP_EQUAL + OP_IF_EQUAL;
        return generate_operation(generator, condition, (Instruction){opcode, .n = sense});
    }
    Operand value = generate_operand(generator, condition);
    return emit(generator, condition->line, (Instruction){OP_IF, sense, .b = value});
}

/* ---- CASE ---- */

static int compare_selectors(const void *a, const void *b) {
    return selector_order(((const Selector *)a)->value, ((const Selector *)b)->value);
}

static void check_selectors(Generator *generator, const Node *node, CaseTable *table) {
    Compilation *compilation = generator->compilation;
    Selector *first = table->selectors.items;
    size_t count = table->selectors.count;
    if (count) {
        qsort(first, count, sizeof *first, compare_selectors);
        table->low = first->value;
        table->high = first[count - 1].value;
    }
    for (size_t i = 1; i < count; i++)
        if (compare_selectors(&first[i - 1], &first[i]) == 0)
            compile_report(compilation, node->line, NULL, MSG_MULTISELECT);
    if (!node->other)
        return;
    Value low = node->other->value, high = node->other->next->value;
    constant_operand(generator, node->other);
    constant_operand(generator, node->other->next);
    bool reversed = selector_order(low, high) > 0;
    if (type_of(low) != type_of(high))
        compile_report(compilation, node->line, NULL, MSG_BADCASERANGE);
    else if (reversed)
        compile_report(compilation, node->line, NULL, MSG_REVERSECASE);
    if (count && (selector_order(table->low, reversed ? high : low) < 0 ||
                  selector_order(table->high, reversed ? low : high) > 0))
        compile_report(compilation, node->line, NULL, MSG_BADCASELIMIT);
    table->low = reversed ? high : low;
    table->high = reversed ? low : high;
}

static void generate_case(Generator *generator, const Node *node) {
    Operand value = generate_operand(generator, node->left);
    size_t dispatch = emit(generator, node->line, (Instruction){OP_CASE, .b = value});
    CaseTable table = {0};
    Jumps ends = {0};
    uint32_t otherwise = 0;
    for (const Node *arm = node->right; arm; arm = arm->next) {
        uint32_t start = here(generator);
        for (const Node *selector = arm->left; selector; selector = selector->next) {
            constant_operand(generator, selector);
            VEC_PUSH(&table.selectors, (Selector){selector->value, start});
        }
        table.in_range = arm->number & ARM_INRANGE ? start : table.in_range;
        table.out_of_range = arm->number & ARM_OUTRANGE ? start : table.out_of_range;
        otherwise = arm->number & ARM_OTHERWISE ? start : otherwise;
        generate_statements(generator, arm->right);
        VEC_PUSH(&ends, emit(generator, arm->line, (Instruction){.opcode = OP_JUMP}));
    }
    land_all(generator, &ends);
    otherwise = otherwise ? otherwise : here(generator);
    table.in_range = table.in_range ? table.in_range : otherwise;
    table.out_of_range = table.out_of_range ? table.out_of_range : otherwise;
    check_selectors(generator, node, &table);
    generator->code->instructions.items[dispatch].c = (Operand)generator->code->cases.count;
    VEC_PUSH(&generator->code->cases, table);
}

/* ---- Statements ---- */

static void generate_if(Generator *generator, const Node *node) {
    const Node *dead = is_true(node->left->value) ? node->other : node->right;
    if (node->left->kind == NODE_CONSTANT && dead)
        compile_report(generator->compilation, dead->line, NULL, MSG_UNREACHABLE);
    size_t skip = generate_branch(generator, node->left, false);
    generate_statements(generator, node->right);
    if (node->other) {
        size_t end = emit(generator, node->line, (Instruction){.opcode = OP_JUMP});
        land(generator, skip);
        generate_statements(generator, node->other);
        skip = end;
    }
    land(generator, skip);
}

static void generate_loop(Generator *generator, const Node *node) {
    Jumps exits = {0}, *outer_exits = generator->loop_exits;
    size_t top = here(generator);
    generator->loop_exits = &exits;
    generate_statements(generator, node->left);
    emit(generator, node->line, (Instruction){OP_JUMP, .a = (Operand)(top - here(generator))});
    land_all(generator, &exits);
    generator->loop_exits = outer_exits;
}

static bool is_sum(const Node *node) {
    return node->kind == NODE_BINARY && node->opcode == OP_ADD;
}

/* Whether working it out can change no variable. */
static bool is_harmless(const Node *node) {
    if (node->kind == NODE_CALL ||
        (node->kind == NODE_BUILTIN && node->flags & CHANGES_ARGUMENTS) ||
        (node->kind == NODE_BUILTIN && !(node->flags & FOLDS)) ||
        (node->kind == NODE_GLOBAL && !is_variable(node)))
        return false;
    for (const Node *operand = node->left; operand; operand = operand->next)
        if (!is_harmless(operand))
            return false;
    return !node->right || is_harmless(node->right);
}

/* A variable with a single term added is left to ADD, which appends in place by itself. */
static bool may_append(Generator *generator, const Node *target, const Node *sum) {
    const Node *start = sum;
    while (is_sum(start))
        start = start->left;
    if (target->kind == NODE_ELEMENT)
        return start != sum && is_harmless(target) &&
               (start->kind == NODE_ELEMENT ||
                (start->kind == NODE_CALL && kind_of(start) == SYMBOL_VARIABLE));
    return start != sum && start != sum->left && is_variable(start) && is_variable(target) &&
           generate_operand(generator, start) == generate_operand(generator, target);
}

/* Emits all steps but the one for `node` itself, which it returns. */
static Instruction generate_steps(Generator *generator, const Node *node, Operand sum) {
    uint32_t first_temporary = generator->next_temporary;
    Instruction step = {OP_APPEND, is_sum(node->left) ? 0 : APPEND_FIRST, sum, sum, 0};
    if (is_sum(node->left))
        emit(generator, node->left->line, generate_steps(generator, node->left, sum));
    else if (is_variable(node->left))
        step.b = generate_operand(generator, node->left);
    else
        generate_into(generator, node->left, sum);
    generator->next_temporary = first_temporary;
    step.c = generate_operand(generator, node->right);
    return step;
}

static void generate_append(Generator *generator, const Node *target, const Node *node) {
    Operand sum = new_temporary(generator);
    new_temporary(generator);
    Instruction last = generate_steps(generator, node, sum), store = {OP_SET_ELEMENT, .a = sum};
    last.n |= APPEND_LAST;
    if (target->kind == NODE_ELEMENT) {
        last.n |= APPEND_TO_ELEMENT;
        store.b = generate_operand(generator, target->left);
        store.c = generate_operand(generator, target->right);
    } else {
        last.a = generate_operand(generator, target);
    }
    emit(generator, node->line, last);
    if (target->kind == NODE_ELEMENT)
        emit(generator, target->line, store);
}

static void generate_assignment(Generator *generator, const Node *node) {
    if (may_append(generator, node->left, node->right)) {
        generate_append(generator, node->left, node->right);
    } else if (node->left->kind == NODE_ELEMENT) {
        Operand value = generate_operand(generator, node->right);
        generate_operation(generator, node->left, (Instruction){OP_SET_ELEMENT, .a = value});
    } else {
        generate_into(generator, node->right, generate_operand(generator, node->left));
    }
}

static void generate_call_statement(Generator *generator, const Node *node) {
    bool is_named = node->kind == NODE_GLOBAL || node->kind == NODE_CALL;
    if (node->kind == NODE_BUILTIN || (is_named && kind_of(node) != SYMBOL_VARIABLE))
        generate_call(generator, node, is_named ? OP_CALL : OP_BUILTIN_VOID,
                      new_temporary(generator));
    else
        compile_report(generator->compilation, node->line, node->symbol ? node->symbol->name : NULL,
                       is_named ? MSG_BADPROCNAME : MSG_NOASSIGNMENT);
}

static void generate_statement(Generator *generator, const Node *node) {
    switch (node->kind) {
    case NODE_ASSIGN: generate_assignment(generator, node); break;
    case NODE_IF: generate_if(generator, node); break;
    case NODE_LOOP: generate_loop(generator, node); break;
    case NODE_CASE: generate_case(generator, node); break;
    case NODE_ABORT: emit(generator, node->line, (Instruction){.opcode = OP_ABORT}); break;
    case NODE_EXITIF:
        VEC_PUSH(generator->loop_exits,
                 node->left ? generate_branch(generator, node->left, true)
                            : emit(generator, node->line, (Instruction){.opcode = OP_JUMP}));
        break;
    case NODE_RETURN: {
        Operand value = node->left ? generate_operand(generator, node->left) : register_operand(0);
        emit(generator, node->line, (Instruction){OP_RETURN, .b = value});
        break;
    }
    default: generate_call_statement(generator, node);
    }
}

static void generate_statements(Generator *generator, const Node *statement) {
    for (; statement; statement = statement->next) {
        uint32_t first_temporary = generator->next_temporary;
        generate_statement(generator, statement);
        generator->next_temporary = first_temporary;
    }
}

/* ---- Routines ---- */

/* An arm that names the error lets the procedure go on; OTHERWISE and Ctrl/C make it fail. */
static void generate_handler_arm(Generator *generator, const Node *arm) {
    Code *code = generator->code;
    bool fails = arm->number != 0;
    if (fails)
        code->handler = here(generator);
    for (const Node *selector = arm->left; selector; selector = selector->next) {
        MessageId id = message_of_keyword(as_keyword(selector->value));
        if (!is_keyword(selector->value) || id == MESSAGE_COUNT)
            compile_report(generator->compilation, arm->line, NULL, MSG_NOTERRORKEYWORD);
        VEC_PUSH(&code->selectors, (Selector){selector->value, here(generator)});
        fails |= id == MSG_CONTROLC;
    }
    generate_statements(generator, arm->right);
    emit(generator, arm->line, (Instruction){.opcode = fails ? OP_FAIL : OP_RESUME});
}

/* A handler interrupts an expression, so its temporaries lie above the body's. */
static void generate_handler(Generator *generator, const Routine *routine) {
    generator->next_temporary = generator->code->register_count;
    generator->code->handler = here(generator);
    if (routine->handler_style == HANDLER_PROCEDURAL) {
        generate_statements(generator, routine->handler);
        emit(generator, routine->first_line, (Instruction){.opcode = OP_RESUME});
        return;
    }
    emit(generator, routine->first_line, (Instruction){.opcode = OP_FAIL});
    for (const Node *arm = routine->handler; arm; arm = arm->next)
        generate_handler_arm(generator, arm);
}

static void report_hidden_names(Compilation *compilation, const Routine *routine) {
    for (const Local *local = routine->locals; local; local = local->next) {
        Symbol *symbol = symbol_find(&compilation->tpu->symbols, local->name, strlen(local->name));
        SymbolKind kind = symbol ? symbol_real(symbol)->kind : SYMBOL_AMBIGUOUS;
        if (kind == SYMBOL_VARIABLE || kind == SYMBOL_KEYWORD || kind == SYMBOL_BUILTIN)
            compile_report(compilation, local->line, NULL,
                           kind == SYMBOL_VARIABLE ? MSG_HIDDEN : MSG_OCCLUDED, local->name);
    }
}

void generate(Compilation *compilation, Routine *routine) {
    Tpu *tpu = compilation->tpu;
    Code *code = routine->code = xmalloc(sizeof *code);
    *code = (Code){NEW_OBJECT(TYPE_PROGRAM),
                   .register_count = 1 + routine->parameter_count + routine->variable_count,
                   .required_count = routine->required_count,
                   .parameter_count = routine->parameter_count,
                   .handler_style = routine->handler_style,
                   .name = routine->symbol ? routine->symbol->name : NULL,
                   .first_line = routine->first_line,
                   .serial = ++tpu->last_code_serial,
                   .source = compilation->saved_source ? retain(compilation->saved_source)
                                                       : string_from_bytes(&routine->source),
                   .statics = &tpu->symbols.statics};
    Generator generator = {compilation, code, .next_temporary = code->register_count};
    report_hidden_names(compilation, routine);
    generate_statements(&generator, routine->body);
    emit(&generator, routine->last_line, (Instruction){OP_RETURN, .b = register_operand(0)});
    if (routine->handler_style)
        generate_handler(&generator, routine);
}
