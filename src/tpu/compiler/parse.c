/* Parses statements and declarations. */
#include "tpu/compiler/parser.h"
#include "tpu/core/operator.h"

static Node *parse_statements(Parser *parser);

static bool is_at(const Parser *parser, TokenKind kind) {
    return parser->token.kind == kind;
}

static void skip_semicolons(Parser *parser) {
    while (accept_token(parser, T_SEMICOLON)) {
    }
}

static bool starts_statement(const Parser *parser) {
    TokenKind kind = parser->token.kind;
    return kind == T_NAME || kind == T_IF || kind == T_LOOP || kind == T_EXITIF || kind == T_CASE ||
           kind == T_RETURN || kind == T_ABORT;
}

static bool starts_expression(const Parser *parser) {
    TokenKind kind = parser->token.kind;
    return kind == T_NAME || kind == T_INTEGER || kind == T_STRING || kind == T_OPEN ||
           kind == T_NOT || kind == T_MINUS || kind == T_PLUS;
}

/* ---- Statements ---- */

/* arm = "[" selector {"," selector} "]" ":" statements
 * selector = constant-expression | "INRANGE" | "OUTRANGE" | "OTHERWISE" */
static Node *parse_arms(Parser *parser) {
    Node *arms = NULL;
    skip_semicolons(parser);
    for (Node **tail = &arms; is_at(parser, T_OPEN_BRACKET); tail = &(*tail)->next) {
        Node *arm = *tail = new_node(parser, NODE_ARM, take_token(parser).line);
        Node **selector = &arm->left;
        do {
            int flag = accept_token(parser, T_INRANGE)     ? ARM_INRANGE
                       : accept_token(parser, T_OUTRANGE)  ? ARM_OUTRANGE
                       : accept_token(parser, T_OTHERWISE) ? ARM_OTHERWISE
                                                           : 0;
            arm->number |= flag;
            if (!flag) {
                *selector = parse_constant_expression(parser);
                selector = &(*selector)->next;
            }
        } while (accept_token(parser, T_COMMA));
        expect_token(parser, T_CLOSE_BRACKET);
        expect_token(parser, T_COLON);
        arm->right = parse_statements(parser);
    }
    return arms;
}

/* case = "CASE" expression ["FROM" constant-expression "TO" constant-expression] {arm} "ENDCASE" */
static void parse_case(Parser *parser, Node *node) {
    node->left = parse_expression(parser);
    if (accept_token(parser, T_FROM)) {
        node->other = parse_constant_expression(parser);
        expect_token(parser, T_TO);
        node->other->next = parse_constant_expression(parser);
    }
    node->right = parse_arms(parser);
    expect_token(parser, T_ENDCASE);
}

/* if = "IF" expression "THEN" statements ["ELSE" statements] "ENDIF" */
static void parse_if(Parser *parser, Node *node) {
    node->left = parse_expression(parser);
    expect_token(parser, T_THEN);
    node->right = parse_statements(parser);
    if (accept_token(parser, T_ELSE))
        node->other = parse_statements(parser);
    expect_token(parser, T_ENDIF);
}

/* loop = "LOOP" statements "ENDLOOP" */
static void parse_loop(Parser *parser, Node *node) {
    parser->loop_depth++;
    node->left = parse_statements(parser);
    parser->loop_depth--;
    expect_token(parser, T_ENDLOOP);
}

/* exitif = "EXITIF" [expression]      return = "RETURN" [expression] */
static void parse_exit(Parser *parser, Node *node) {
    if (node->kind == NODE_EXITIF && !parser->loop_depth)
        compile_report(parser->compilation, node->line, NULL, MSG_BADEXITIF);
    if (starts_expression(parser))
        node->left = parse_expression(parser);
}

/* simple = reference [":=" expression] */
static Node *parse_simple(Parser *parser) {
    Node *reference = parse_reference(parser);
    if (is_at(parser, T_ASSIGN)) {
        Node *node = new_node(parser, NODE_ASSIGN, reference->line);
        node->left = as_target(parser, reference);
        take_token(parser);
        node->right = parse_expression(parser);
        return node;
    }
    if (is_at(parser, T_EQUAL))
        syntax_error(parser, "\":=\"");
    if (reference->kind == NODE_LOCAL && reference->number == 0 && parser->routine->symbol) {
        reference->kind = NODE_GLOBAL; /* As a statement, the procedure's name is always a call. */
        reference->symbol = parser->routine->symbol;
    }
    return reference;
}

static Node *parse_statement(Parser *parser) {
    static const struct {
        NodeKind kind;
        void (*parse_rest)(Parser *parser, Node *node);
    } forms[] = {
        [T_IF] = {NODE_IF, parse_if},           [T_LOOP] = {NODE_LOOP, parse_loop},
        [T_CASE] = {NODE_CASE, parse_case},     [T_EXITIF] = {NODE_EXITIF, parse_exit},
        [T_RETURN] = {NODE_RETURN, parse_exit}, [T_ABORT] = {NODE_ABORT, NULL},
    };
    if (is_at(parser, T_NAME))
        return parse_simple(parser);
    Token word = take_token(parser);
    Node *node = new_node(parser, forms[word.kind].kind, word.line);
    if (forms[word.kind].parse_rest)
        forms[word.kind].parse_rest(parser, node);
    return node;
}

/* statements = [statement] {";" [statement]} */
static Node *parse_statements(Parser *parser) {
    Node *first = NULL;
    check_depth(parser, ++parser->depth);
    skip_semicolons(parser);
    for (Node **tail = &first; starts_statement(parser); tail = &(*tail)->next) {
        *tail = parse_statement(parser);
        if (starts_statement(parser))
            syntax_error(parser, "\";\"");
        skip_semicolons(parser);
    }
    parser->depth--;
    return first;
}

/* handler = "ON_ERROR" (statements | {arm}) "ENDON_ERROR" */
static void parse_handler(Parser *parser) {
    Routine *routine = parser->routine;
    take_token(parser);
    skip_semicolons(parser);
    bool is_case_style = is_at(parser, T_OPEN_BRACKET);
    routine->handler_style = is_case_style ? HANDLER_CASE : HANDLER_PROCEDURAL;
    routine->handler = is_case_style ? parse_arms(parser) : parse_statements(parser);
    expect_token(parser, T_ENDON_ERROR);
}

/* ---- Declarations ---- */

/* Returns the symbol, or NULL if it is already something else. */
static Symbol *declare(Parser *parser, Symbol *symbol, SymbolKind kind, uint32_t line) {
    if (!symbol)
        return NULL;
    symbol = symbol_real(symbol);
    if (symbol->kind == SYMBOL_AMBIGUOUS || symbol->kind == kind) {
        compile_declare(parser->compilation, symbol, kind);
        return symbol;
    }
    MessageId id = symbol->kind == SYMBOL_BUILTIN   ? MSG_NOREDEFINE
                   : symbol->kind == SYMBOL_KEYWORD ? MSG_KEYWORDPARAM
                                                    : MSG_CONTRADEF;
    compile_report(parser->compilation, line, NULL, id, symbol->name);
    return NULL;
}

static Symbol *parse_global_name(Parser *parser, uint32_t *line) {
    Token name = expect_token(parser, T_NAME);
    *line = name.line;
    return intern_name(parser, name.text, name.length, name.line);
}

static void add_local(Parser *parser, const Token *name, Node *constant, uint32_t *count) {
    Routine *routine = parser->routine;
    if (parser->is_lost)
        return;
    Local *local = ARENA_NEW(&parser->compilation->arena, Local);
    *local = (Local){upper_case_name(parser, name), name->line, .constant = constant};
    if (find_local(parser, name))
        compile_report(parser->compilation, name->line, NULL, MSG_MULTIDEF, local->name);
    uint32_t limit = constant ? MAX_LOCAL_CONSTANTS : MAX_LOCALS;
    if (++*count == limit + 1)
        compile_report(parser->compilation, name->line,
                       arena_format(&parser->compilation->arena, "the limit is %u", limit),
                       MSG_TOOMANYPARAM);
    if (*count > limit)
        return;
    local->number = routine->parameter_count + routine->variable_count;
    Local **tail = &routine->locals;
    while (*tail)
        tail = &(*tail)->next;
    *tail = local;
}

/* local = name */
static void parse_local(Parser *parser) {
    Token name = expect_token(parser, T_NAME);
    add_local(parser, &name, NULL, &parser->routine->variable_count);
}

/* local-constant = name ":=" constant-expression */
static void parse_local_constant(Parser *parser) {
    Token name = expect_token(parser, T_NAME);
    expect_token(parser, T_ASSIGN);
    add_local(parser, &name, parse_constant_expression(parser), &parser->routine->constant_count);
}

/* constant = name ":=" constant-expression */
static void parse_constant(Parser *parser) {
    uint32_t line;
    Symbol *symbol = parse_global_name(parser, &line);
    expect_token(parser, T_ASSIGN);
    Value value = parse_constant_expression(parser)->value;
    bool was_constant = symbol && symbol_real(symbol)->kind == SYMBOL_CONSTANT;
    if (parser->is_lost || !(symbol = declare(parser, symbol, SYMBOL_CONSTANT, line)))
        return;
    Value *slot = symbol_value(&parser->compilation->tpu->symbols, symbol);
    if (is_object(value) && !is_string(value))
        compile_report(parser->compilation, line, "a constant is an integer, string or keyword",
                       MSG_ILLEGALTYPE);
    else if (was_constant && !values_equal(*slot, value))
        compile_report(parser->compilation, line, NULL, MSG_CONTRADEF, symbol->name);
    else
        assign(slot, retain(value));
}

/* variable = name */
static void parse_variable(Parser *parser) {
    uint32_t line;
    Symbol *symbol = parse_global_name(parser, &line);
    declare(parser, symbol, SYMBOL_VARIABLE, line);
}

/* equivalence = synonym "=" real-name */
static void parse_equivalence(Parser *parser) {
    Compilation *compilation = parser->compilation;
    uint32_t line;
    Symbol *synonym = parse_global_name(parser, &line);
    if (!accept_token(parser, T_ASSIGN))
        expect_token(parser, T_EQUAL);
    Symbol *real = parse_global_name(parser, &line);
    if (!synonym || !real || symbol_real(synonym) == (real = symbol_real(real)))
        return;
    if (real->is_from_section)
        compile_report(compilation, line, "it comes from the base section file", MSG_CONTRADEF,
                       real->name);
    else if (real->kind > SYMBOL_PROCEDURE)
        declare(parser, real, SYMBOL_SYNONYM, line);
    else if (synonym->kind == SYMBOL_SYNONYM)
        compile_report(compilation, line, NULL, MSG_CONTRADEF, synonym->name);
    else if (declare(parser, synonym, SYMBOL_SYNONYM, line))
        symbol_make_synonym(&compilation->tpu->symbols, synonym, real);
}

/* declaration = word item {"," item} ";" */
static bool parse_declaration(Parser *parser, TokenKind word, void (*parse_item)(Parser *parser)) {
    if (!accept_token(parser, word))
        return false;
    do
        parse_item(parser);
    while (accept_token(parser, T_COMMA));
    skip_semicolons(parser);
    return true;
}

static bool parse_global_declaration(Parser *parser) {
    return parse_declaration(parser, T_CONSTANT, parse_constant) ||
           parse_declaration(parser, T_VARIABLE, parse_variable) ||
           parse_declaration(parser, T_EQUIVALENCE, parse_equivalence);
}

/* ---- Procedures and modules ---- */

static Routine *new_procedure(Parser *parser, uint32_t line) {
    Routine *routine = ARENA_NEW(&parser->compilation->arena, Routine);
    routine->first_line = routine->last_line = line;
    VEC_PUSH(&parser->compilation->procedures, routine);
    return routine;
}

/* parameters = "(" [name {"," name}] [";" name {"," name}] ")" */
static void parse_parameters(Parser *parser) {
    Routine *routine = parser->routine;
    for (bool are_optional = false;; are_optional = true) {
        for (bool more = is_at(parser, T_NAME); more; more = accept_token(parser, T_COMMA)) {
            Token name = expect_token(parser, T_NAME);
            add_local(parser, &name, NULL, &routine->parameter_count);
            routine->required_count += !are_optional;
        }
        if (are_optional || !accept_token(parser, T_SEMICOLON))
            break;
    }
    expect_token(parser, T_CLOSE);
}

/* procedure = "PROCEDURE" name [parameters] {locals | constants} [handler] statements
 *             "ENDPROCEDURE" */
static void parse_procedure(Parser *parser) {
    Routine *outer = parser->routine, *routine = new_procedure(parser, parser->token.line);
    parser->routine = parser->transcript = routine;
    take_token(parser);
    uint32_t line;
    Symbol *symbol = parse_global_name(parser, &line);
    routine->symbol = declare(parser, symbol, SYMBOL_PROCEDURE, line);
    if (accept_token(parser, T_OPEN))
        parse_parameters(parser);
    skip_semicolons(parser);
    while (parse_declaration(parser, T_LOCAL, parse_local) ||
           parse_declaration(parser, T_CONSTANT, parse_local_constant)) {
    }
    if (is_at(parser, T_ON_ERROR))
        parse_handler(parser);
    routine->body = parse_statements(parser);
    if (is_at(parser, T_LOCAL) || is_at(parser, T_CONSTANT))
        syntax_error(parser, "a statement (declarations come before ON_ERROR and statements)");
    parser->routine = outer;
    expect_token(parser, T_ENDPROCEDURE);
}

static Routine *module_procedure(Parser *parser, const Token *module, const char *suffix) {
    Routine *routine = new_procedure(parser, module->line);
    char *name = arena_format(&parser->compilation->arena, "%.*s_MODULE_%s", (int)module->length,
                              module->text, suffix);
    Symbol *symbol = intern_name(parser, name, strlen(name), module->line);
    routine->symbol = declare(parser, symbol, SYMBOL_PROCEDURE, module->line);
    bytes_printf(&routine->source, "PROCEDURE %s;", name);
    return routine;
}

static void parse_unit(Parser *parser, Routine *routine, TokenKind end);

/* module = "MODULE" name "IDENT" string unit "ENDMODULE"
 * It defines name_MODULE_IDENT, and name_MODULE_INIT with the unit's statements. */
static void parse_module(Parser *parser) {
    take_token(parser);
    Token name = expect_token(parser, T_NAME);
    expect_token(parser, T_IDENT);
    Routine *ident = module_procedure(parser, &name, "IDENT");
    bytes_add_text(&ident->source, " RETURN");
    ident->body = new_node(parser, NODE_RETURN, name.line);
    parser->transcript = ident;
    ident->body->left = parse_constant_expression(parser);
    bytes_add_text(&ident->source, " ENDPROCEDURE");
    Routine *init = module_procedure(parser, &name, "INIT");
    parse_unit(parser, init, T_ENDMODULE);
    bytes_add_text(&init->source, " ENDPROCEDURE");
    expect_token(parser, T_ENDMODULE);
}

/* unit = {module | procedure | declaration | locals | handler | statements} */
static void parse_unit(Parser *parser, Routine *routine, TokenKind end) {
    for (Node **tail = &routine->body;;) {
        parser->routine = routine;
        parser->transcript = NULL;
        if (parser->is_lost)
            find_next_procedure(parser);
        skip_semicolons(parser);
        if (is_at(parser, end) || parser->is_lost)
            return;
        if (is_at(parser, T_PROCEDURE)) {
            parse_procedure(parser);
        } else if (is_at(parser, T_MODULE) && end == T_END) {
            parse_module(parser);
        } else if (!parse_global_declaration(parser)) {
            bool may_declare = !routine->body && !routine->handler_style;
            parser->transcript = routine;
            if (may_declare && is_at(parser, T_ON_ERROR))
                parse_handler(parser);
            else if (starts_statement(parser))
                *tail = parse_statements(parser);
            else if (!may_declare || !parse_declaration(parser, T_LOCAL, parse_local))
                syntax_error(parser, end == T_END ? "a statement or declaration" : "ENDMODULE");
            bytes_add_char(&routine->source, ';');
        }
        while (*tail)
            tail = &(*tail)->next;
    }
}

void parse(Compilation *compilation, const char *text, size_t length, uint32_t first_line) {
    Parser parser = {
        compilation, {text, text + length, text, first_line}, .routine = &compilation->program};
    compilation->program.first_line = compilation->program.last_line = first_line;
    take_token(&parser);
    parse_unit(&parser, &compilation->program, T_END);
    VEC_FREE(&parser.conditions);
}
