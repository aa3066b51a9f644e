/* LIB$TPARSE and LIB$TABLE_PARSE: a finite-state parser, driven by the tables of $STATE and $TRAN.
 * lib/starlet/tparse.mar describes their layout. */
#include "base/filespec.h"
#include "core/routine.h"

#include <ctype.h>

enum { KIND_END, KIND_STATE, KIND_TYPE, KIND_QUOTED, KIND_SUBEXPRESSION };
enum { HAS_MASK = 1, HAS_ARGUMENT = 2 };
enum { TABLE_VERSION = 'T' | 'P' << 8 | 'A' << 16 | '1' << 24, DEEPEST_SUBEXPRESSION = 5000 };

typedef struct __attribute__((packed)) {
    uint32_t kind, operand;
    Address target, action;
    uint32_t mask;
    Address mask_address;
    uint32_t argument, flags;
} Transition;

typedef struct {
    Address block;     /* the argument block, which holds the string and the latest token */
    bool by_reference; /* action routines get its address, rather than it as their arguments */
    unsigned depth;
} Parser;

/* What a transition stores when it has no mask. */
typedef enum { NO_MATCH, MATCHED_CHARACTER, MATCHED_NUMBER, MATCHED_STRING } Match;

static Text load_text(Address count) {
    int32_t length = (int32_t)peek32(count);
    return (Text){at(peek32(count + 4)), length > 0 ? length : 0};
}

static void store_text(Address count, Text text) {
    poke32(count, text.length);
    poke32(count + 4, address_of(text.data));
}

static bool is_letter(int c) {
    return isalpha(c) || (c >= 0xC0 && c <= 0xFD);
}

static int is_alphanumeric(int c) {
    return is_letter(c) || isdigit(c);
}

static int is_symbolic(int c) {
    return is_alphanumeric(c) || c == '$' || c == '_';
}

static size_t span(Text text, int (*belongs)(int)) {
    size_t length = 0;
    while (length < text.length && belongs((unsigned char)text.data[length]))
        length++;
    return length;
}

/* Returns 0 if there are no digits, or too many for a longword. */
static size_t scan_number(Text text, unsigned radix, uint32_t *number) {
    uint64_t value = 0;
    size_t length = 0;
    for (; length < text.length && value <= UINT32_MAX; length++) {
        int c = toupper((unsigned char)text.data[length]);
        unsigned digit = isdigit(c) ? c - '0' : isalpha(c) ? c - 'A' + 10 : (int)radix;
        if (digit >= radix)
            break;
        value = value * radix + digit;
    }
    *number = value;
    return value <= UINT32_MAX ? length : 0;
}

static size_t scan_name(Text text, uint32_t *id) {
    DECLARE_ROUTINE(SYS$ASCTOID);
    uint64_t sp = sb_cpu.r[CPU_SP];
    size_t length = span(text, is_symbolic);
    Address result = vms_stack_alloc(4);
    bool known = succeeded(
        VMS_CALL(address_of(SYS$ASCTOID), string_on_stack((Text){text.data, length}), result));
    *id = peek32(result);
    sb_cpu.r[CPU_SP] = sp;
    return known ? length : 0;
}

static size_t scan_uic_part(Text text, uint32_t wildcard, uint32_t *value) {
    *value = wildcard;
    if (text.length && text.data[0] == '*')
        return 1;
    size_t length = scan_number(text, 8, value);
    return length ? (*value <= wildcard ? length : 0) : scan_name(text, value);
}

/* uic = "[" (part "," part | name) "]", or the same in angle brackets */
static size_t scan_uic(Text text, uint32_t *uic) {
    enum { ANY_GROUP = 037777, ANY_MEMBER = 0177777 };
    uint32_t group, member;
    if (!text.length || (text.data[0] != '[' && text.data[0] != '<'))
        return 0;
    size_t length = 1 + scan_uic_part(text_after(text, 1), ANY_GROUP, &group);
    if (length == 1 || length == text.length)
        return 0;
    *uic = group;
    if (text.data[length] == ',') {
        Text second = text_after(text, length + 1);
        size_t more = scan_uic_part(second, ANY_MEMBER, &member);
        bool named = more && is_letter((unsigned char)second.data[0]);
        *uic = named ? member : (group > ANY_GROUP ? group & 0xFFFF0000 : group << 16) | member;
        length = more ? length + 1 + more : text.length;
    } else if (!is_letter((unsigned char)text.data[1])) {
        return 0;
    }
    return length < text.length && text.data[length] == text.data[0] + 2 ? length + 1 : 0;
}

static size_t scan_identifier(Text text, uint32_t *id) {
    if (text.length > 2 && text.data[0] == '%' && upcase(text.data[1]) == 'X') {
        size_t digits = scan_number(text_after(text, 2), 16, id);
        return digits ? digits + 2 : 0;
    }
    size_t length = scan_uic(text, id);
    return length ? length : scan_name(text, id);
}

/* nodes = {name ['"' access control '"'] "::"} */
static size_t scan_node(Text text, uint32_t type) {
    size_t length = filespec_scan(text.data, text.length).start[FILESPEC_DEVICE], end = 0;
    if (type == TPA$_NODE || !length)
        return length;
    while (text.data[end] != ':' && text.data[end] != '"')
        end++;
    const char *quote = type == TPA$_NODE_ACS && text.data[end] == '"'
                            ? memchr(text.data + end + 1, '"', length - end - 1)
                            : NULL;
    return quote ? (size_t)(quote + 1 - text.data) : end;
}

static Match match_type(const Parser *parser, uint32_t type, Text text, size_t *length) {
    int first = text.length ? (unsigned char)text.data[0] : -1;
    uint32_t number = 0;
    Match match = MATCHED_STRING;
    switch (type) {
    case TPA$_LAMBDA: *length = 0; return MATCHED_STRING;
    case TPA$_EOS: *length = 0; return text.length ? NO_MATCH : MATCHED_STRING;
    case TPA$_STRING: *length = span(text, is_alphanumeric); break;
    case TPA$_SYMBOL: *length = span(text, is_symbolic); break;
    case TPA$_BLANK: *length = span(text, isblank); break;
    case TPA$_FILESPEC:
        *length = filespec_scan(text.data, text.length).start[FILESPEC_FIELD_COUNT];
        break;
    case TPA$_NODE:
    case TPA$_NODE_ACS:
    case TPA$_NODE_PRIMARY: *length = scan_node(text, type); break;
    case TPA$_DECIMAL:
    case TPA$_OCTAL:
    case TPA$_HEX:
    case TPA$_UIC:
    case TPA$_IDENT:
        *length = type == TPA$_UIC     ? scan_uic(text, &number)
                  : type == TPA$_IDENT ? scan_identifier(text, &number)
                                       : scan_number(text,
                                                     type == TPA$_HEX     ? 16
                                                     : type == TPA$_OCTAL ? 8
                                                                          : 10,
                                                     &number);
        if (*length)
            poke32(parser->block + TPA$L_NUMBER, number);
        match = MATCHED_NUMBER;
        break;
    default:
        *length = first >= 0 && (type == TPA$_ANY || (type == TPA$_ALPHA && is_letter(first)) ||
                                 (type == TPA$_DIGIT && isdigit(first)) || type == (uint32_t)first);
        if (*length)
            poke32(parser->block + TPA$L_CHAR, first);
        match = MATCHED_CHARACTER;
    }
    return *length ? match : NO_MATCH;
}

static Text quoted_text(const Transition *transition) {
    return (Text){at(transition->operand + 1), peek8(transition->operand)};
}

/* One quoted character is a character; a keyword of one letter is written 'A*'. */
static bool keyword_of(const Transition *transition, Text *keyword) {
    if (transition->kind != KIND_QUOTED)
        return false;
    *keyword = quoted_text(transition);
    if (keyword->length == 2 && keyword->data[1] == '*') {
        keyword->length = 1;
        return true;
    }
    return keyword->length > 1;
}

static bool begins(Text keyword, Text word) {
    return word.length && word.length <= keyword.length &&
           !memcmp(keyword.data, word.data, word.length);
}

static bool is_ambiguous(const Transition *state, const Transition *chosen, Text word) {
    Text keyword, own;
    keyword_of(chosen, &own);
    for (const Transition *other = state; other->kind > KIND_STATE; other++)
        if (keyword_of(other, &keyword) && begins(keyword, word) &&
            !(keyword.length == own.length && begins(keyword, own)))
            return true;
    return false;
}

static bool match_keyword(const Parser *parser, const Transition *state,
                          const Transition *transition, Text keyword, Text word) {
    uint32_t options = peek32(parser->block + TPA$L_OPTIONS);
    unsigned least = peek8(parser->block + TPA$B_MCOUNT);
    if (!begins(keyword, word) || word.length == keyword.length)
        return begins(keyword, word);
    if (least ? word.length < least : !(options & (TPA$M_ABBREV | TPA$M_ABBRFM)))
        return false;
    if (options & TPA$M_ABBRFM || !(options & TPA$M_ABBREV) ||
        !is_ambiguous(state, transition, word))
        return true;
    poke32(parser->block + TPA$L_OPTIONS, options | TPA$M_AMBIG);
    return false;
}

static Status run(Parser *parser, Address state);

/* Leaves the string after the token. `failure` takes a subexpression's status. */
static Match match(Parser *parser, const Transition *state, const Transition *transition, Text text,
                   Status *failure) {
    Text keyword;
    size_t length = 0;
    Match found = MATCHED_STRING;
    if (transition->kind == KIND_SUBEXPRESSION) {
        Status status = run(parser, transition->operand);
        if (!succeeded(status)) {
            *failure = status == LIB$_SYNTAXERR ? *failure : status;
            return NO_MATCH;
        }
        size_t left = load_text(parser->block + TPA$L_STRINGCNT).length;
        store_text(parser->block + TPA$L_TOKENCNT, (Text){text.data, text.length - left});
        return found;
    }
    if (keyword_of(transition, &keyword)) {
        length = span(text, is_symbolic);
        if (!match_keyword(parser, state, transition, keyword, (Text){text.data, length}))
            return NO_MATCH;
    } else {
        uint32_t type =
            transition->kind == KIND_QUOTED ? peek8(transition->operand + 1) : transition->operand;
        found = match_type(parser, type, text, &length);
    }
    if (found != NO_MATCH) {
        store_text(parser->block + TPA$L_TOKENCNT, (Text){text.data, length});
        store_text(parser->block + TPA$L_STRINGCNT, text_after(text, length));
    }
    return found;
}

/* An action routine starts with success in R0, and many just return. */
static Status act(const Parser *parser, const Transition *transition) {
    if (!transition->action)
        return SS$_NORMAL;
    if (transition->flags & HAS_ARGUMENT)
        poke32(parser->block + TPA$L_PARAM, transition->argument);
    set_register(0, SS$_NORMAL);
    return parser->by_reference ? VMS_CALL(transition->action, parser->block)
                                : vms_callg(transition->action, parser->block);
}

static void store_result(const Parser *parser, const Transition *transition, Match found) {
    Address place = transition->mask_address;
    if (!place)
        return;
    if (transition->flags & HAS_MASK)
        poke32(place, peek32(place) | transition->mask);
    else if (found == MATCHED_CHARACTER)
        poke8(place, peek8(parser->block + TPA$L_CHAR));
    else if (found == MATCHED_NUMBER)
        poke32(place, peek32(parser->block + TPA$L_NUMBER));
    else
        poke64(place, peek64(parser->block + TPA$L_TOKENCNT));
}

/* Takes the first transition of a state that matches and that its action routine accepts. */
static Status step(Parser *parser, const Transition *state, const Transition **taken) {
    Address block = parser->block;
    Status failure = LIB$_SYNTAXERR;
    Text text = load_text(block + TPA$L_STRINGCNT);
    poke32(block + TPA$L_OPTIONS, peek32(block + TPA$L_OPTIONS) & ~TPA$M_AMBIG);
    Text start =
        peek32(block + TPA$L_OPTIONS) & TPA$M_BLANKS ? text : text_after(text, span(text, isblank));
    for (*taken = state; (*taken)->kind > KIND_STATE; ++*taken) {
        bool keeps_blanks = (*taken)->kind == KIND_TYPE && (*taken)->operand == TPA$_LAMBDA;
        store_text(block + TPA$L_STRINGCNT, start);
        Match found = match(parser, state, *taken, keeps_blanks ? text : start, &failure);
        if (found == NO_MATCH)
            continue;
        Status status = act(parser, *taken);
        if (succeeded(status)) {
            store_result(parser, *taken, found);
            return SS$_NORMAL;
        }
        failure = status ? status : LIB$_SYNTAXERR;
    }
    size_t word = span(start, is_symbolic);
    store_text(block + TPA$L_STRINGCNT, start);
    store_text(block + TPA$L_TOKENCNT, (Text){start.data, word ? word : start.length != 0});
    return failure;
}

static Status run_states(Parser *parser, Address state) {
    while (peek32(state) == KIND_STATE) {
        const Transition *taken;
        TRY(step(parser, at(state + 4), &taken));
        state = taken->target;
        if (state == (Address)TPA$_EXIT || state == (Address)TPA$_FAIL)
            return state == (Address)TPA$_EXIT ? SS$_NORMAL : LIB$_SYNTAXERR;
        for (; !state; taken++)
            if (taken->kind <= KIND_STATE)
                state = address_of(taken);
    }
    return LIB$_INVTYPE;
}

static Status run(Parser *parser, Address state) {
    if (parser->depth == DEEPEST_SUBEXPRESSION)
        return LIB$_INSVIRMEM;
    parser->depth++;
    Status status = run_states(parser, state);
    parser->depth--;
    return status;
}

static Status parse(Args args, bool by_reference) {
    if (peek32(arg(args, 2)) != TABLE_VERSION)
        return LIB$_INVTYPE;
    return run(&(Parser){arg(args, 1), by_reference, 0}, arg(args, 2) + 4);
}

LIB_ROUTINE(LIB$TPARSE, 2) {
    return parse(args, false);
}

LIB_ROUTINE(LIB$TABLE_PARSE, 2) {
    return parse(args, true);
}

/* The table is a count of longwords, then pairs: the address of a counted string, and a value. */
LIB_ROUTINE(LIB$LOOKUP_KEY, 2) {
    Text word, found = {0};
    Address table = arg(args, 2), value = 0;
    unsigned matches = 0;
    TRY(string_read(arg(args, 1), &word));
    for (Address pair = table + 4; pair < table + 4 * peek32(table); pair += 8) {
        Text keyword = {at(peek32(pair) + 1), peek8(peek32(pair))};
        if (!begins(keyword, word))
            continue;
        found = keyword;
        value = pair + 4;
        matches = keyword.length == word.length ? 1 : matches + 1;
        if (keyword.length == word.length)
            break;
    }
    if (matches != 1)
        return matches ? LIB$_AMBKEY : LIB$_UNRKEY;
    if (arg(args, 3))
        poke32(arg(args, 3), peek32(value));
    return arg(args, 4) ? string_give(arg(args, 4), arg(args, 5), found) : SS$_NORMAL;
}
