/* Translates a message file. Each message becomes a global constant, and a row in the psect
 * SB$MESSAGES_2, which runtime/data/message.c finds between the psects that sort around it. */
#include "msg/msg.h"

#include "base/scanner.h"
#include "base/table.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

/* VMS's limits, but for the depth of an expression. */
enum { LAST_FACILITY = 2047, LAST_MESSAGE = 4095, LONGEST_TEXT = 255 };
enum { DEEPEST_EXPRESSION = 200, NO_SEVERITY = -1, ROW_VERSION = 1 };
enum { CUSTOMER_FACILITY = 0x800, FACILITY_SPECIFIC = 0x8000 };

#define PSECT(name) "\t.PSECT\tSB$" name ",NOWRT,NOEXE,LONG\n"

typedef struct {
    Scanner scanner;
    Table symbols; /* to uint32_t */
    Bytes *macro, texts;
    const char *title, *facility, *prefix;
    uint32_t facility_bits, number;
    int severity;
    unsigned depth, facility_label, labels;
} Reader;

static const char *const severities[] = {"WARNING", "SUCCESS", "ERROR", "INFORMATIONAL",
                                         "SEVERE",  "FATAL",   NULL};

static bool fail(Reader *reader, Location where, const char *ident, const char *text) {
    diag_report(reader->scanner.diag, DIAG_ERROR, where, ident, "%s", text);
    return false;
}

/* Redefining a symbol is harmless if the value is the same. */
static bool define(Reader *reader, Location where, const char *name, uint32_t value) {
    uint32_t *stored = table_get(&reader->symbols, name, strlen(name));
    const char *fault =
        stored && *stored != value ? "it is already defined" : macro_symbol_fault(name);
    if (fault) {
        diag_report(reader->scanner.diag, DIAG_ERROR, where, stored ? "DUPSYM" : "SYMTOOLNG",
                    "%s cannot be defined: %s", name, fault);
        return false;
    }
    if (!stored) {
        stored = ARENA_NEW(&reader->scanner.arena, uint32_t);
        *stored = value;
        table_put(&reader->symbols, name, strlen(name), stored);
        bytes_printf(reader->macro, "%s == ^X%" PRIX32 "\n", name, value);
    }
    return true;
}

/* ---- Expressions ---- */

static bool parse_expression(Reader *reader, int level, uint32_t *value);

static bool parse_number(const char *digits, unsigned radix, uint32_t *value) {
    *value = 0;
    for (const char *c = digits; *c; c++) {
        unsigned digit = isdigit((unsigned char)*c)   ? *c - '0'
                         : isalpha((unsigned char)*c) ? *c - 'A' + 10
                                                      : (int)radix;
        if (digit >= radix)
            return false;
        *value = *value * radix + digit;
    }
    return *digits;
}

/* term = ("+" | "-") term | "(" expression ")" | "^" ("X" | "O" | "D") digits | digits | symbol */
static bool parse_term(Reader *reader, uint32_t *value) {
    Scanner *scanner = &reader->scanner;
    Location where = scanner_where(scanner);
    char first = scanner_peek(scanner);
    if (first == '(' || first == '+' || first == '-') {
        if (reader->depth == DEEPEST_EXPRESSION)
            return fail(reader, where, "TOODEEP", "an expression is nested more than 200 deep");
        scanner->next++;
        reader->depth++;
        bool parsed = first == '(' ? parse_expression(reader, 0, value) : parse_term(reader, value);
        reader->depth--;
        *value = parsed && first == '-' ? -*value : *value;
        return parsed &&
               (first != '(' || scanner_take(scanner, ')') || scanner_expected(scanner, "\")\""));
    }
    bool has_radix = scanner_take(scanner, '^');
    const char *word = scanner_name(scanner);
    if (!word)
        return scanner_expected(scanner, "a number or a symbol");
    if (has_radix || isdigit((unsigned char)word[0])) {
        unsigned radix = !has_radix || word[0] == 'D' ? 10
                         : word[0] == 'X'             ? 16
                         : word[0] == 'O'             ? 8
                                                      : 0;
        return parse_number(word + has_radix, radix, value) ||
               fail(reader, where, "BADVALUE", "this is not a number");
    }
    const uint32_t *stored = table_get(&reader->symbols, word, strlen(word));
    *value = stored ? *stored : 0;
    return stored || fail(reader, where, "UNDEFSYM", "this symbol has not been defined");
}

static uint32_t apply(char operation, uint32_t left, uint32_t right) {
    int64_t a = (int32_t)left, b = (int32_t)right;
    switch (operation) {
    case '+': return left + right;
    case '-': return left - right;
    case '*': return left * right;
    case '/': return b ? a / b : 0;
    default: return b > 31 ? 0 : b >= 0 ? left << b : a >> (b < -31 ? 31 : -b);
    }
}

/* A slash before a letter starts a qualifier, unless it is in parentheses. */
static bool parse_expression(Reader *reader, int level, uint32_t *value) {
    static const char *const levels[] = {"+-", "*/", "@"};
    Scanner *scanner = &reader->scanner;
    if (level == (int)COUNT_OF(levels))
        return parse_term(reader, value);
    bool parsed = parse_expression(reader, level + 1, value);
    for (char operation;
         parsed && (operation = scanner_peek(scanner)) && strchr(levels[level], operation);) {
        uint32_t right = 0;
        if (operation == '/' && !reader->depth &&
            isalpha((unsigned char)scanner->next[1 + strspn(scanner->next + 1, " \t")]))
            break;
        scanner->next++;
        parsed = parse_expression(reader, level + 1, &right);
        *value = apply(operation, *value, right);
    }
    return parsed;
}

static bool parse_bounded(Reader *reader, uint32_t largest, uint32_t *value) {
    Location where = scanner_where(&reader->scanner);
    if (!parse_expression(reader, 0, value))
        return false;
    if (*value > largest)
        diag_report(reader->scanner.diag, DIAG_ERROR, where, "BADVALUE",
                    "this must be from 0 to %" PRIu32, largest);
    return *value <= largest;
}

static bool parse_equals(Scanner *scanner) {
    return scanner_take(scanner, '=') || scanner_take(scanner, ':') ||
           scanner_expected(scanner, "\"=\"");
}

static bool parse_name(Scanner *scanner, const char **name) {
    *name = scanner_name(scanner);
    return *name || scanner_expected(scanner, "a name");
}

/* ---- Directives ---- */

static unsigned add_text(Reader *reader, const char *text) {
    bytes_printf(&reader->texts, "$$.%u:", ++reader->labels);
    macro_add_string(&reader->texts, text);
    return reader->labels;
}

/* qualifiers = {"/" ("PREFIX" "=" name | "SYSTEM" | "SHARED")} */
static bool parse_facility_qualifiers(Reader *reader) {
    static const char *const names[] = {"PREFIX", "SYSTEM", "SHARED", NULL};
    Scanner *scanner = &reader->scanner;
    while (scanner_take(scanner, '/')) {
        int which = scanner_keyword(scanner, names);
        if (which < 0)
            return scanner_expected(scanner, "PREFIX, SHARED or SYSTEM");
        if (which == 0 && !(parse_equals(scanner) && parse_name(scanner, &reader->prefix)))
            return false;
        reader->facility_bits &= ~(which == 1   ? CUSTOMER_FACILITY << 16
                                   : which == 2 ? FACILITY_SPECIFIC
                                                : 0);
    }
    return true;
}

/* .FACILITY qualifiers name [","] number qualifiers */
static bool parse_facility(Reader *reader) {
    Scanner *scanner = &reader->scanner;
    const char *name;
    uint32_t number;
    reader->prefix = NULL;
    reader->facility = NULL;
    reader->facility_bits = CUSTOMER_FACILITY << 16 | FACILITY_SPECIFIC;
    reader->number = 1;
    reader->severity = NO_SEVERITY;
    Location where = scanner_where(scanner);
    if (!parse_facility_qualifiers(reader) || !parse_name(scanner, &name))
        return false;
    scanner_take(scanner, ',');
    if (!parse_bounded(reader, LAST_FACILITY, &number) || !parse_facility_qualifiers(reader))
        return false;
    reader->facility_bits |= number << 16;
    reader->facility = name;
    reader->facility_label = add_text(reader, name);
    if (!reader->prefix)
        reader->prefix = arena_format(&scanner->arena, "%s%s_", name,
                                      reader->facility_bits >> 16 & CUSTOMER_FACILITY ? "" : "$");
    return define(reader, where, arena_format(&scanner->arena, "%s$_FACILITY", name),
                  reader->facility_bits >> 16);
}

/* .LITERAL name ["=" expression] {"," ...}; without a value, each is one more than the last. */
static bool parse_literals(Reader *reader) {
    Scanner *scanner = &reader->scanner;
    uint32_t value = 0;
    do {
        const char *name;
        Location where = scanner_where(scanner);
        value++;
        if (!parse_name(scanner, &name) ||
            (scanner_take(scanner, '=') && !parse_expression(reader, 0, &value)) ||
            !define(reader, where, name, value))
            return false;
    } while (scanner_take(scanner, ','));
    return true;
}

static int severity_code(int index) {
    return index < 4 ? index : 4;
}

static bool parse_directive(Reader *reader) {
    enum { BASE, END, FACILITY, IDENT, LITERAL, PAGE, SEVERITY, TITLE };
    static const char *const names[] = {"BASE", "END",      "FACILITY", "IDENT", "LITERAL",
                                        "PAGE", "SEVERITY", "TITLE",    NULL};
    Scanner *scanner = &reader->scanner;
    int which = scanner_keyword(scanner, names);
    switch (which) {
    case BASE: return parse_bounded(reader, LAST_MESSAGE, &reader->number);
    case END: reader->facility = NULL; return true;
    case FACILITY: return parse_facility(reader);
    case LITERAL: return parse_literals(reader);
    case PAGE: return true;
    case SEVERITY:
        which = scanner_keyword(scanner, severities);
        reader->severity = which < 0 ? 0 : severity_code(which);
        return which >= 0 ||
               scanner_expected(scanner, "SUCCESS, INFORMATIONAL, WARNING, ERROR or FATAL");
    case TITLE:
    case IDENT:
        if (which == TITLE && !parse_name(scanner, &reader->title))
            return false;
        scanner->next += strcspn(scanner->next, "\n");
        return true;
    default: return scanner_expected(scanner, "a directive, such as .FACILITY or .SEVERITY");
    }
}

/* ---- Messages ---- */

typedef struct {
    const char *ident, *text;
    uint32_t fao_count, user_value;
    int severity;
} Message;

static bool parse_message_qualifiers(Reader *reader, Message *message) {
    enum { FAO_COUNT, IDENTIFICATION, USER_VALUE, FIRST_SEVERITY };
    static const char *const names[] = {
        "FAO_COUNT", "IDENTIFICATION", "USER_VALUE", "WARNING", "SUCCESS",
        "ERROR",     "INFORMATIONAL",  "SEVERE",     "FATAL",   NULL};
    Scanner *scanner = &reader->scanner;
    while (scanner_take(scanner, '/')) {
        int which = scanner_keyword(scanner, names);
        if (which < 0)
            return scanner_expected(scanner, "FAO_COUNT, IDENTIFICATION, USER_VALUE or a severity");
        if (which >= FIRST_SEVERITY)
            message->severity = severity_code(which - FIRST_SEVERITY);
        else if (!parse_equals(scanner) ||
                 !(which == IDENTIFICATION
                       ? parse_name(scanner, &message->ident)
                       : parse_bounded(reader, UINT8_MAX,
                                       which == FAO_COUNT ? &message->fao_count
                                                          : &message->user_value)))
            return false;
    }
    return true;
}

/* message = name qualifiers ("<" text ">" | '"' text '"') qualifiers */
static bool parse_message(Reader *reader) {
    Scanner *scanner = &reader->scanner;
    Location where = scanner_where(scanner);
    const char *name = scanner_name(scanner);
    Message message = {.ident = name, .severity = reader->severity};
    if (!name)
        return scanner_expected(scanner, "a message name or a directive");
    if (!parse_message_qualifiers(reader, &message))
        return false;
    char open = scanner_peek(scanner);
    if (open != '<' && open != '"')
        return scanner_expected(scanner, "the message's text, in <> or \"\"");
    message.text = scanner_delimited(scanner, open == '<' ? '>' : '"');
    if (!message.text || !parse_message_qualifiers(reader, &message))
        return false;
    if (!reader->facility)
        return fail(reader, where, "NOFAC", "a message must follow a .FACILITY directive");
    if (message.severity == NO_SEVERITY)
        return fail(reader, where, "NOSEVER",
                    "this message has no severity; put .SEVERITY before it");
    if (reader->number > LAST_MESSAGE)
        return fail(reader, where, "MSGTOOBIG", "message numbers end at 4095");
    if (strlen(message.text) > LONGEST_TEXT)
        return fail(reader, where, "TXTTOOLNG", "a message's text has at most 255 characters");
    uint32_t code = reader->facility_bits | reader->number++ << 3 | message.severity;
    unsigned ident = add_text(reader, message.ident), text = add_text(reader, message.text);
    bytes_printf(reader->macro,
                 "\t.LONG\t^X%" PRIX32 "\n\t.BYTE\t%d,%" PRIu32 ",%" PRIu32
                 ",0\n\t.ADDRESS $$.%u,$$.%u,$$.%u\n",
                 code, ROW_VERSION, message.fao_count, message.user_value, reader->facility_label,
                 ident, text);
    return define(reader, where, arena_format(&scanner->arena, "%s%s", reader->prefix, name), code);
}

void msg_translate(const char *path, const SourceText *source, Bytes *macro, Diagnostics *diag) {
    Bytes rows = {0};
    Reader reader = {.macro = &rows};
    Scanner *scanner = &reader.scanner;
    scanner_start(scanner, path, source, diag);
    for (char first; (first = scanner_peek(scanner)); scanner_skip_line(scanner)) {
        bool parsed = first == '\n' || (scanner_take(scanner, '.') ? parse_directive(&reader)
                                                                   : parse_message(&reader));
        if (parsed && scanner_peek(scanner) && scanner_peek(scanner) != '\n')
            scanner_expected(scanner, "the end of the line");
    }
    bytes_printf(macro,
                 "\t.TITLE\t%.31s\n\t.WEAK\tSB$MESSAGES_BEGIN,SB$MESSAGES_END\n" PSECT("MESSAGES_1") "SB$MESSAGES_BEGIN::\n" PSECT(
                     "MESSAGES_2") "%s" PSECT("MESSAGES_3") "SB$MESSAGES_END::\n" PSECT("MESSAGE_"
                                                                                        "TEXT") "%s"
                                                                                                "\t"
                                                                                                ".E"
                                                                                                "ND"
                                                                                                "\n",
                 reader.title ? reader.title : scanner_module_name(scanner), bytes_text(&rows),
                 bytes_text(&reader.texts));
    bytes_free(&rows);
    bytes_free(&reader.texts);
    table_free(&reader.symbols);
    arena_free(&scanner->arena);
}
