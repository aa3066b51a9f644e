/* Parses expressions, and works out those that are constant. Patterns are folded too, which is how
 * one written inside a loop is built only once. */
#include "tpu/compiler/parser.h"
#include "tpu/core/call.h"
#include "tpu/core/operator.h"
#include "tpu/text/utf8.h"

enum { MAX_CONSTANT_STRING = 65535 };

Node *new_node(Parser *parser, NodeKind kind, uint32_t line) {
    Node *node = ARENA_NEW(&parser->compilation->arena, Node);
    node->kind = kind;
    node->line = line;
    return node;
}

/* Takes over `value`. */
static Node *constant_node(Parser *parser, Value value, uint32_t line) {
    Node *node = new_node(parser, NODE_CONSTANT, line);
    node->value = value;
    if (is_object(value))
        VEC_PUSH(&parser->compilation->constants, node);
    return node;
}

/* ---- Names ---- */

const char *upper_case_name(Parser *parser, const Token *name) {
    char *upper = arena_alloc(&parser->compilation->arena, 2 * name->length + 1), *out = upper;
    for (const char *in = name->text, *end = in + name->length; in < end;)
        out += utf8_encode(character_upper(utf8_next(&in, end)), out);
    return upper;
}

Local *find_local(Parser *parser, const Token *name) {
    const char *upper = NULL;
    for (Local *local = parser->routine->locals; local; local = local->next)
        if (*name->text & 0x80 || *local->name == (char)character_upper(*name->text)) {
            upper = upper ? upper : upper_case_name(parser, name);
            if (strcmp(local->name, upper) == 0)
                return local;
        }
    return NULL;
}

Symbol *intern_name(Parser *parser, const char *name, size_t length, uint32_t line) {
    Compilation *compilation = parser->compilation;
    if (parser->is_lost)
        return NULL;
    if (utf8_count(name, length) > MAX_NAME_LENGTH) {
        compile_report(compilation, line, "a name has at most 132 characters", MSG_UNKLEXICAL);
        return NULL;
    }
    Symbol *symbol = symbol_intern(&compilation->tpu->symbols, name, length);
    if (!symbol)
        compile_report(compilation, line, NULL, MSG_SYMTBLFUL);
    return symbol;
}

Node *as_target(Parser *parser, Node *node) {
    if (node->kind == NODE_CALL && node->left && !node->left->next) { /* array (index) */
        node->right = node->left;
        node->left = new_node(parser, NODE_GLOBAL, node->line);
        node->left->symbol = node->symbol;
        node->kind = NODE_ELEMENT;
    }
    Node *base = node->kind == NODE_ELEMENT ? node->left : node;
    if (base->kind == NODE_GLOBAL && base->symbol->kind == SYMBOL_AMBIGUOUS)
        compile_declare(parser->compilation, base->symbol, SYMBOL_VARIABLE);
    bool is_variable = node->kind == NODE_LOCAL ||
                       (node->kind == NODE_GLOBAL && node->symbol->kind == SYMBOL_VARIABLE);
    if (!is_variable && node->kind != NODE_ELEMENT && !parser->is_lost)
        compile_report(parser->compilation, node->line, node->symbol ? node->symbol->name : NULL,
                       MSG_BADASSIGN);
    return node;
}

/* ---- Folding ---- */

static size_t string_size(const Node *node) {
    return is_string(node->value) ? as_string(node->value)->length : 0;
}

static bool can_fold(const Parser *parser, const Node *node) {
    const Node *left = node->left, *right = node->right;
    if (node->kind == NODE_BUILTIN) {
        while (left && left->kind == NODE_CONSTANT)
            left = left->next;
        return !left && (node->flags & PURE) >= (parser->needs_constant ? FOLDS : PURE);
    }
    if (left->kind != NODE_CONSTANT || (right && right->kind != NODE_CONSTANT))
        return false;
    size_t size = right ? string_size(left) + string_size(right) : 0;
    if (node->opcode == OP_MULTIPLY)
        size *= (uint32_t)as_integer(is_integer(left->value) ? left->value : right->value);
    return size <= MAX_CONSTANT_STRING;
}

static Value evaluate(Tpu *tpu, const Node *node) {
    if (node->kind == NODE_UNARY)
        return operate_unary(tpu, node->opcode, node->left->value);
    if (node->kind == NODE_BINARY)
        return operate(tpu, node->opcode, node->left->value, node->right->value);
    Value arguments[MAX_BUILTIN_ARGUMENTS];
    Call call = {arguments, .wants_result = true};
    for (const Node *argument = node->left; argument; argument = argument->next)
        arguments[call.count++] = argument->value;
    return builtin_call(tpu, node->number, &call);
}

/* Finishes an operation. One that would signal is left to do so when it runs. */
static Node *fold(Parser *parser, Node *node) {
    for (const Node *operand = node->left; operand; operand = operand->next)
        node->height = operand->height >= node->height ? operand->height + 1 : node->height;
    if (node->right && node->right->height >= node->height)
        node->height = node->right->height + 1;
    bool computes = node->kind != NODE_CALL && node->kind != NODE_ELEMENT;
    if (!check_depth(parser, node->height) || !computes || !can_fold(parser, node))
        return node;
    Tpu *tpu = parser->compilation->tpu;
    tpu->is_folding = true;
    tpu->fold_failed = false;
    Value value = evaluate(tpu, node);
    tpu->is_folding = false;
    if (tpu->fold_failed) {
        release(value);
        return node;
    }
    if (node->left)
        assign(&node->left->value, ZERO);
    return constant_node(parser, value, node->line);
}

static Node *operation(Parser *parser, NodeKind kind, Opcode opcode, uint32_t line, Node *left,
                       Node *right) {
    Node *node = new_node(parser, kind, line);
    node->opcode = opcode;
    node->left = left;
    node->right = right;
    return fold(parser, node);
}

/* ---- The grammar ---- */

/* arguments = "(" [expression] {"," [expression]} ")" */
static Node *parse_arguments(Parser *parser, Node *call) {
    unsigned count = 0;
    if (accept_token(parser, T_OPEN) && !accept_token(parser, T_CLOSE)) {
        Node **tail = &call->left;
        do {
            bool omitted = parser->token.kind == T_COMMA || parser->token.kind == T_CLOSE;
            *tail = omitted ? constant_node(parser, OMITTED, call->line) : parse_expression(parser);
            tail = &(*tail)->next;
            count++;
        } while (accept_token(parser, T_COMMA));
        expect_token(parser, T_CLOSE);
    }
    if (count <= (call->kind == NODE_BUILTIN ? MAX_BUILTIN_ARGUMENTS : MAX_LOCALS))
        return fold(parser, call);
    compile_report(parser->compilation, call->line, call->symbol->name, MSG_TOOMANY);
    return call;
}

/* A procedure's own name is its result once it has been assigned to, and otherwise calls it. */
static bool names_result(Parser *parser, const Symbol *symbol) {
    Routine *routine = parser->routine;
    if (symbol != routine->symbol || parser->token.kind == T_OPEN)
        return false;
    routine->assigns_result |= parser->token.kind == T_ASSIGN;
    return routine->assigns_result || routine->required_count;
}

static Node *parse_name(Parser *parser) {
    Token name = expect_token(parser, T_NAME);
    const Local *local = find_local(parser, &name);
    if (local && local->constant)
        return constant_node(parser, retain(local->constant->value), name.line);
    Symbol *symbol = local ? NULL : intern_name(parser, name.text, name.length, name.line);
    Node *node = new_node(parser, NODE_LOCAL, name.line);
    if (!symbol || names_result(parser, symbol = symbol_real(symbol))) {
        node->number = local ? local->number : 0;
        return node;
    }
    Value value = *symbol_value(&parser->compilation->tpu->symbols, symbol);
    if (symbol->kind == SYMBOL_KEYWORD || symbol->kind == SYMBOL_CONSTANT)
        node = constant_node(parser, retain(value), name.line);
    node->symbol = symbol;
    if (node->kind == NODE_CONSTANT)
        return node;
    node->number = as_integer(value);
    if (symbol->kind == SYMBOL_BUILTIN)
        node->flags = parser->compilation->tpu->builtins[node->number].flags;
    node->kind = symbol->kind == SYMBOL_BUILTIN ? NODE_BUILTIN
                 : parser->token.kind == T_OPEN ? NODE_CALL
                                                : NODE_GLOBAL;
    return node->kind == NODE_GLOBAL ? node : parse_arguments(parser, node);
}

/* reference = name [arguments] {"{" expression "}" | "(" expression ")"} */
Node *parse_reference(Parser *parser) {
    Node *node = parse_name(parser);
    while (parser->token.kind == T_OPEN_BRACE ||
           (parser->token.kind == T_OPEN && node->kind != NODE_CONSTANT)) {
        Token open = take_token(parser);
        node = operation(parser, NODE_ELEMENT, OP_GET_ELEMENT, open.line, node,
                         parse_expression(parser));
        expect_token(parser, open.kind == T_OPEN ? T_CLOSE : T_CLOSE_BRACE);
    }
    return node;
}

static Value string_literal(const Token *token) {
    Bytes text = {0};
    for (size_t i = 1; i + 1 < token->length; i += 1 + (token->text[i] == token->text[0]))
        bytes_add_char(&text, token->text[i]);
    return string_from_bytes(&text);
}

static Node *parse_unary(Parser *parser);

/* factor = ("+" | "-" | "NOT") factor | integer | string | reference | "(" expression ")" */
static Node *parse_factor(Parser *parser) {
    Token token = parser->token;
    if (token.kind == T_NAME)
        return parse_reference(parser);
    if (accept_token(parser, T_INTEGER))
        return constant_node(parser, integer_value(token.integer), token.line);
    if (accept_token(parser, T_STRING))
        return constant_node(parser, string_literal(&token), token.line);
    if (accept_token(parser, T_OPEN)) {
        Node *inner = parse_expression(parser);
        expect_token(parser, T_CLOSE);
        return inner;
    }
    if (accept_token(parser, T_NOT) || accept_token(parser, T_MINUS) ||
        accept_token(parser, T_PLUS)) {
        Opcode opcode = token.kind == T_NOT     ? OP_NOT
                        : token.kind == T_MINUS ? OP_NEGATE
                                                : OP_AFFIRM;
        return operation(parser, NODE_UNARY, opcode, token.line, parse_unary(parser), NULL);
    }
    syntax_error(parser, "an expression");
    return constant_node(parser, ZERO, token.line);
}

static Node *parse_unary(Parser *parser) {
    check_depth(parser, ++parser->depth);
    Node *node = parse_factor(parser);
    parser->depth--;
    return node;
}

enum { RELATING = 1, ADDING, MULTIPLYING };

static const struct {
    unsigned char precedence, opcode;
} operators[TOKEN_KIND_COUNT] = {
    [T_EQUAL] = {RELATING, OP_EQUAL},
    [T_NOT_EQUAL] = {RELATING, OP_NOT_EQUAL},
    [T_LESS] = {RELATING, OP_LESS},
    [T_LESS_EQUAL] = {RELATING, OP_LESS_EQUAL},
    [T_GREATER] = {RELATING, OP_GREATER},
    [T_GREATER_EQUAL] = {RELATING, OP_GREATER_EQUAL},
    [T_PLUS] = {ADDING, OP_ADD},
    [T_MINUS] = {ADDING, OP_SUBTRACT},
    [T_OR] = {ADDING, OP_OR},
    [T_XOR] = {ADDING, OP_XOR},
    [T_AMPERSAND] = {ADDING, OP_JOIN},
    [T_BAR] = {ADDING, OP_ALTERNATE},
    [T_AT] = {ADDING, OP_CAPTURE},
    [T_STAR] = {MULTIPLYING, OP_MULTIPLY},
    [T_SLASH] = {MULTIPLYING, OP_DIVIDE},
    [T_AND] = {MULTIPLYING, OP_AND},
};

/* expression = factor {operator factor}, grouped from the left within each precedence */
static Node *parse_operations(Parser *parser, int least_precedence) {
    Node *left = parse_unary(parser);
    while (operators[parser->token.kind].precedence >= least_precedence) {
        Token token = take_token(parser);
        Opcode opcode = operators[token.kind].opcode;
        Node *right = opcode == OP_CAPTURE
                          ? as_target(parser, parse_name(parser))
                          : parse_operations(parser, operators[token.kind].precedence + 1);
        if (opcode == OP_CAPTURE && right->kind == NODE_ELEMENT)
            compile_report(parser->compilation, token.line, "@ takes a variable", MSG_BADASSIGN);
        if (opcode == OP_JOIN && (right->kind == NODE_LOCAL || right->kind == NODE_GLOBAL))
            opcode = OP_LINK;
        left = operation(parser, NODE_BINARY, opcode, token.line, left, right);
    }
    return left;
}

Node *parse_expression(Parser *parser) {
    return parse_operations(parser, RELATING);
}

Node *parse_constant_expression(Parser *parser) {
    bool needed_constant = parser->needs_constant;
    parser->needs_constant = true;
    Node *node = parse_expression(parser);
    parser->needs_constant = needed_constant;
    if (node->kind == NODE_CONSTANT)
        return node;
    if (!parser->is_lost)
        compile_report(parser->compilation, node->line, NULL, MSG_MUSTBECONST);
    return constant_node(parser, ZERO, node->line);
}
