/* Parses expressions, which run left to right with no precedence, folding as it goes. Only a value
 * that is neither a constant nor a base plus a constant becomes a tree. */
#include "asm/front.h"

#include <string.h>

static Expr expression(Assembler *as, unsigned radix);

static int64_t narrow(const Assembler *as, uint64_t value) {
    return as->options & OPTION_QUADWORD ? (int64_t)value : (int32_t)(uint32_t)value;
}

static int64_t shift(int64_t value, int64_t count) {
    if (count >= 0)
        return count < 64 ? (int64_t)((uint64_t)value << count) : 0;
    return value >> (count > -64 ? -count : 63);
}

static uint64_t apply(ExprKind kind, int64_t left, int64_t right) {
    uint64_t a = (uint64_t)left, b = (uint64_t)right;
    switch (kind) {
    case EXPR_NEGATE: return -a;
    case EXPR_COMPLEMENT: return ~a;
    case EXPR_ADD: return a + b;
    case EXPR_SUBTRACT: return a - b;
    case EXPR_MULTIPLY: return a * b;
    case EXPR_DIVIDE: return right == 0 ? a : right == -1 ? -a : (uint64_t)(left / right);
    case EXPR_AND: return a & b;
    case EXPR_OR: return a | b;
    case EXPR_XOR: return a ^ b;
    default: return (uint64_t)shift(left, right);
    }
}

static bool is_unary(ExprKind kind) {
    return kind == EXPR_NEGATE || kind == EXPR_COMPLEMENT;
}

static bool has_base(Expr value) {
    return value.kind == EXPR_PSECT || value.kind == EXPR_SYMBOL;
}

static const Expr *keep(Assembler *as, Expr value) {
    Expr *node = ARENA_NEW(&as->module->arena, Expr);
    *node = value;
    as->front->work_left -= (int64_t)sizeof *node;
    return node;
}

Expr asm_combine(Assembler *as, ExprKind kind, Expr left, Expr right, Location where) {
    bool by_constant = right.kind == EXPR_CONSTANT;
    if (kind == EXPR_DIVIDE && by_constant && right.value == 0) {
        asm_report(as, DIAG_WARNING, where.line ? where : asm_location(as, as->at), "DIVBYZERO",
                   "division by zero");
        return left;
    }
    int64_t value = narrow(as, apply(kind, left.value, right.value));
    if (by_constant && left.kind == EXPR_CONSTANT)
        return expr_constant(value);
    if (kind == EXPR_SUBTRACT && expr_same_base(left, right)) {
        if (left.kind == EXPR_PSECT && left.psect->flags & PSECT_EXE)
            VEC_PUSH(&as->module->measured, left);
        return expr_constant(value);
    }
    if (by_constant && has_base(left) && (kind == EXPR_ADD || kind == EXPR_SUBTRACT)) {
        left.value = value;
        return left;
    }
    if (kind == EXPR_ADD && left.kind == EXPR_CONSTANT && has_base(right)) {
        right.value = value;
        return right;
    }
    as->front->expression_nodes++;
    return (Expr){
        .kind = kind, .left = keep(as, left), .right = is_unary(kind) ? NULL : keep(as, right)};
}

Expr asm_resolve(Assembler *as, Expr value, Location where) {
    if (value.kind == EXPR_SYMBOL && value.symbol->defined)
        return asm_combine(as, EXPR_ADD, value.symbol->value, expr_constant(value.value), where);
    if (value.kind == EXPR_MASK && value.symbol->defined)
        return expr_constant(value.symbol->mask);
    if (value.kind < EXPR_NEGATE)
        return value;
    Expr left = asm_resolve(as, *value.left, where);
    Expr right = value.right ? asm_resolve(as, *value.right, where) : expr_constant(0);
    return asm_combine(as, value.kind, left, right, where);
}

static unsigned digit_value(char c) {
    char upper = asm_symbol_characters[(unsigned char)c];
    return is_digit(c) ? c - '0' : upper >= 'A' && upper <= 'F' ? upper - 'A' + 10 : 16;
}

/* Returns false, consuming nothing, unless the whole word is a number in this radix. */
static bool scan_number(Assembler *as, unsigned radix, VaxBits *number) {
    const char *at = as->at;
    uint64_t small = 0;
    for (; digit_value(*at) < radix && small >> 59 == 0; at++)
        small = small * radix + digit_value(*at);
    bool overflowed = false;
    for (*number = small; digit_value(*at) < radix; at++) {
        overflowed |= __builtin_mul_overflow(*number, radix, number);
        overflowed |= __builtin_add_overflow(*number, digit_value(*at), number);
    }
    if (at == as->at)
        return false;
    at += *at == '.' && radix == 10; /* MACRO-11's mark of a decimal number */
    if (is_symbol_character(*at))
        return false;
    if (overflowed)
        asm_error(as, as->at, "EXPOVR32", "the number has more than 128 bits");
    as->at = at;
    return true;
}

static VaxBits scan_ascii(Assembler *as) {
    const char *start = as->at;
    Bytes text = {0};
    VaxBits bits = 0;
    if (asm_scan_string(as, &text) && text.length > sizeof bits)
        asm_error(as, start, "ASCTOOLONG", "^A takes at most 16 characters");
    else
        memcpy(&bits, bytes_text(&text), as->failed ? 0 : text.length);
    bytes_free(&text);
    return bits;
}

static Expr literal(Assembler *as, VaxBits bits, const char *at) {
    unsigned width = as->options & OPTION_QUADWORD ? 64 : 32;
    if (bits >> width)
        asm_report(as, DIAG_WARNING, asm_location(as, at), "EXPOVR32",
                   "the value is cut to its low %u bits", width);
    return expr_constant(narrow(as, (uint64_t)bits));
}

static unsigned radix_of(char letter) {
    return letter == 'B' ? 2 : letter == 'O' ? 8 : letter == 'D' ? 10 : letter == 'X' ? 16 : 0;
}

static Expr reference(Assembler *as, Symbol *symbol) {
    symbol->referenced |= !as->probing;
    symbol->mentions += !as->probing;
    as->last_symbol = symbol;
    return symbol->defined ? symbol->value : (Expr){.kind = EXPR_SYMBOL, .symbol = symbol};
}

/* primary = number | local_label | "." | symbol */
static Expr primary(Assembler *as, unsigned radix) {
    const char *start = as->at;
    VaxBits bits;
    uint32_t label;
    int64_t value;
    if (scan_number(as, radix, &bits))
        return literal(as, bits, start);
    if (scan_local_label(as, &label))
        return reference(as, local_label(as, label, start));
    if (is_digit(*start)) {
        if (radix == 10 && as->dialect->unary && !is_symbol_character(*float_text_end(start)) &&
            as->dialect->unary(as, 'F', &value))
            return expr_constant(value);
        asm_error(as, start, "ILLEXPR", "%.*s is not a number in radix %u",
                  (int)(skip_symbol(start) - start), start, radix);
        if (radix == 10)
            diag_hint(as->diag, "a hexadecimal number is written as in ^X1F");
        return expr_constant(0);
    }
    Name *name = asm_scan_symbol_name(as);
    if (!name)
        asm_expected(as, "an expression", "ILLEXPR");
    else if (name->length == 1 && name->text[0] == '.')
        return asm_here(as);
    else if (name->reg)
        asm_error(as, start, "ILLREGHERE", "the register %s cannot be in an expression",
                  name->text);
    else if (name->string)
        asm_error(as, start, "ILLEXPR", "%s is a string symbol; write %%%s%% for its text",
                  name->text, name->text);
    else
        return reference(as, asm_symbol(as, name, start));
    return expr_constant(0);
}

static Expr term(Assembler *as, unsigned radix);

static Expr circumflex_term(Assembler *as, unsigned radix) {
    const char *start = as->at - 1;
    char letter = asm_symbol_characters[(unsigned char)*as->at];
    as->at += letter != 0;
    int64_t value = 0;
    if (radix_of(letter))
        return term(as, radix_of(letter));
    if (letter == 'C')
        return asm_combine(as, EXPR_COMPLEMENT, term(as, radix), expr_constant(0), (Location){0});
    if (letter == 'A')
        return literal(as, scan_ascii(as), start);
    if (!as->dialect->unary || !as->dialect->unary(as, letter, &value))
        asm_error(as, start, "ILLEXPR", "there is no such unary operator");
    return expr_constant(narrow(as, (uint64_t)value));
}

static void too_deep(Assembler *as) {
    asm_error(as, as->at, "LIMIT", "the expression nests past the limit of %d",
              MAX_EXPRESSION_DEPTH);
}

/* term = ("+" | "-" | "^" letter) term | "<" expression ">" | primary */
static Expr term(Assembler *as, unsigned radix) {
    char c = asm_peek(as);
    if (c != '+' && c != '-' && c != '^' && c != '<')
        return primary(as, radix);
    Expr value = expr_constant(0);
    as->at++;
    if (++as->front->expression_depth > MAX_EXPRESSION_DEPTH) {
        too_deep(as);
    } else if (c == '^') {
        value = circumflex_term(as, radix);
    } else if (c == '<') {
        value = expression(as, radix);
        asm_expect(as, '>', "ILLEXPR");
    } else if (c == '-') {
        value = asm_combine(as, EXPR_NEGATE, term(as, radix), value, (Location){0});
    } else {
        value = term(as, radix);
    }
    as->front->expression_depth--;
    return value;
}

/* EXPR_CONSTANT stands for no operator. */
static ExprKind binary_operator(char c) {
    switch (c) {
    case '+': return EXPR_ADD;
    case '-': return EXPR_SUBTRACT;
    case '*': return EXPR_MULTIPLY;
    case '/': return EXPR_DIVIDE;
    case '&': return EXPR_AND;
    case '!': return EXPR_OR;
    case '\\': return EXPR_XOR;
    case '@': return EXPR_SHIFT;
    default: return EXPR_CONSTANT;
    }
}

/* expression = term {operator term} */
static Expr expression(Assembler *as, unsigned radix) {
    Expr value = term(as, radix);
    for (ExprKind kind; !as->failed && (kind = binary_operator(asm_peek(as)));) {
        as->at++;
        Expr right = term(as, radix);
        if (as->front->expression_nodes > MAX_EXPRESSION_DEPTH)
            too_deep(as);
        if (!as->failed)
            value = asm_combine(as, kind, value, right, (Location){0});
    }
    return as->failed ? expr_constant(0) : value;
}

Expr asm_expression(Assembler *as) {
    as->front->expression_nodes = 0;
    return expression(as, 10);
}

Symbol *first_undefined(const Expr *value) {
    if (value->kind < EXPR_NEGATE)
        return value->kind == EXPR_SYMBOL && !value->symbol->defined ? value->symbol : NULL;
    Symbol *symbol = first_undefined(value->left);
    return symbol || !value->right ? symbol : first_undefined(value->right);
}

bool require_defined(Assembler *as, Expr value, const char *at) {
    const Symbol *symbol = first_undefined(&value);
    if (symbol) {
        asm_error(as, at, "UNDEFSYM", "%s has no value at this point", symbol->name);
        diag_hint(as->diag, "this expression may use only symbols defined earlier in the module");
    }
    return !symbol;
}

int64_t asm_absolute(Assembler *as, const char *ident) {
    const char *start = skip_blanks(as->at);
    Expr value = asm_expression(as);
    if (value.kind == EXPR_CONSTANT)
        return value.value;
    if (require_defined(as, value, start))
        asm_error(as, start, ident, "the expression must be absolute, not an address");
    return 0;
}

static int64_t offset_of(const Assembler *as, const Expr *value) {
    if (value->kind < EXPR_NEGATE)
        return value->value;
    int64_t right = value->right ? offset_of(as, value->right) : 0;
    return narrow(as, apply(value->kind, offset_of(as, value->left), right));
}

int64_t offset_expression(Assembler *as) {
    const char *start = skip_blanks(as->at);
    Expr value = asm_expression(as);
    return require_defined(as, value, start) ? offset_of(as, &value) : 0;
}

int64_t asm_evaluate_text(Assembler *as, Span text) {
    const char *resume = as->at;
    char *copy = xmalloc(text.length + 1);
    memcpy(copy, text.text, text.length);
    copy[text.length] = '\n';
    as->at = copy;
    int64_t value = offset_expression(as);
    if (!asm_at_end(as))
        asm_expected(as, "the end of the expression", "ILLEXPR");
    as->at = resume;
    free(copy);
    return value;
}

/* wide_literal = ["+" | "-"] (["^" radix] number | "^A" string) */
bool asm_scan_wide_literal(Assembler *as, VaxBits *bits) {
    const char *start = as->at;
    bool negative = asm_accept(as, '-');
    if (!negative)
        asm_accept(as, '+');
    char letter = 'D';
    if (asm_accept(as, '^')) {
        letter = asm_symbol_characters[(unsigned char)*as->at];
        as->at = skip_blanks(as->at + (letter != 0));
    }
    if (letter == 'A')
        *bits = scan_ascii(as);
    if ((letter == 'A' || scan_number(as, radix_of(letter), bits)) &&
        !binary_operator(asm_peek(as))) {
        *bits = negative ? -*bits : *bits;
        return true;
    }
    as->at = start;
    return false;
}
