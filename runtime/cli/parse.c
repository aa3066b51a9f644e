/* Parses a command line as DCL does, except that file names keep their case and may be Unix paths.
 *
 *     command   = verb {qualifier} {parameter}
 *     parameter = value {qualifier} {("," | "+") value {qualifier}}
 *     qualifier = "/" ["NO"] name [("=" | ":") (value | "(" value {"," value} ")")]
 *
 * When an entity changes the syntax, the line is read again from the start with the new one. */
#include "base/bytes.h"
#include "cli/command.h"
#include "support/command_line.h"

#include <ctype.h>
#include <limits.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

/* Not a failure of the command, but it unwinds the parser like one. */
enum { SYNTAX_CHANGED = 0 };

typedef struct {
    Command *command;
    const char *next;
    const char *settled; /* entities that end here or before have had their effect on the syntax */
    unsigned depth;
} Parser;

static char peek(Parser *parser) {
    parser->next += strspn(parser->next, " \t");
    return *parser->next == '!' ? '\0' : *parser->next;
}

static bool take(Parser *parser, const char *choices) {
    bool found = peek(parser) && strchr(choices, *parser->next);
    parser->next += found;
    return found;
}

static size_t name_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '$' || text[length] == '_')
        length++;
    return length;
}

static char *copy_upcased(Parser *parser, const char *text, size_t length) {
    char *copy = arena_copy(&parser->command->arena, text, length);
    for (char *c = copy; *c; c++)
        *c = upcase(*c);
    return copy;
}

static Status fail(Parser *parser, Status status, const char *start, size_t length) {
    parser->command->culprit = copy_upcased(parser, start, length);
    return status;
}

static Status fail_here(Parser *parser, Status status) {
    return fail(parser, status, parser->next, strcspn(parser->next, " \t"));
}

/* Verbs and entities both begin with their link and their name. Returns how many match. */
static unsigned find_name(Address first, const char *word, size_t length, Address *found) {
    unsigned matches = 0;
    for (const CliVerb *row = at(first); row && length; row = at(row->next)) {
        if (strncasecmp(string_at(row->name), word, length) != 0)
            continue;
        *found = address_of(row);
        if (!string_at(row->name)[length])
            return 1;
        matches++;
    }
    return matches;
}

static unsigned find_entity(Address first, const char *word, size_t length, Item *item) {
    Address found = 0;
    unsigned matches = find_name(first, word, length, &found);
    item->negated = !matches && length > 2 && !strncasecmp(word, "NO", 2);
    if (item->negated)
        matches = find_name(first, word + 2, length - 2, &found);
    item->entity = at(found);
    return matches;
}

static void append(Item **list, Item *item) {
    while (*list)
        list = &(*list)->next;
    *list = item;
}

/* ---- Unix paths ---- */

static Text word_at(const char *text) {
    return (Text){(char *)text, strcspn(text, " \t,)")};
}

static bool names_qualifier(const Parser *parser, const char *slash) {
    size_t length = name_length(slash + 1);
    return strchr(" \t/=:,+", slash[1 + length]) &&
           find_entity(parser->command->syntax.qualifiers, slash + 1, length, &(Item){0});
}

static bool is_directory(Text path) {
    char name[PATH_MAX];
    struct stat facts;
    return text_to_string(path, name, sizeof name) && stat(name, &facts) == 0 &&
           S_ISDIR(facts.st_mode);
}

/* Whether the slash that begins a word is a path's. */
static bool starts_path(const Parser *parser) {
    Text word = word_at(parser->next);
    bool is_simple = !memchr(word.data + 1, '/', word.length - 1);
    return word.length > 1 && looks_like_path(word) &&
           !(is_simple && names_qualifier(parser, word.data));
}

/* Whether a slash within the value that begins at `start` goes on with a path. */
static bool continues_path(const Parser *parser, const char *start) {
    Text before = {(char *)start, parser->next - start};
    if (!before.length)
        return true;
    if (is_directory(before))
        return !names_qualifier(parser, parser->next) ||
               parser->next[1 + name_length(parser->next + 1)] != '=';
    return memchr(start, '/', before.length) && !names_qualifier(parser, parser->next);
}

/* ---- Values ---- */

static void scan_quoted(Parser *parser, bool keep_quotes, Bytes *text) {
    const char *start = parser->next++;
    for (; *parser->next && (*parser->next != '"' || *++parser->next == '"'); parser->next++)
        if (!keep_quotes)
            bytes_add_char(text, *parser->next);
    if (keep_quotes)
        bytes_add(text, start, parser->next - start);
}

/* An untyped value is taken for a file's name if it has a dot or a slash, or there is such a file.
 */
static bool keeps_case(CliValueType type, const char *text) {
    return type == CLI_FILE || strpbrk(text, "./") || access(text, F_OK) == 0;
}

/* Brackets hold a directory or a UIC together. Times have signs of their own. */
static const char *scan_value(Parser *parser, CliValueType type) {
    const char *start = parser->next;
    const char *stops =
        type == CLI_DATETIME || type == CLI_DELTATIME || *start == '+' ? " \t,)!" : " \t,+)!";
    Bytes text = {0}, upper = {0};
    for (int nesting = 0; *parser->next;) {
        char c = *parser->next;
        if (c == '"') {
            scan_quoted(parser, type == CLI_QUOTED_STRING || type == CLI_PARENTHESIZED, &text);
            bytes_add_text(&upper, bytes_text(&text) + upper.length);
            continue;
        }
        if (!nesting && (strchr(stops, c) || (c == '/' && !continues_path(parser, start))))
            break;
        nesting += (c == '[' || c == '(') - (nesting && (c == ']' || c == ')'));
        bytes_add_char(&upper, upcase(c));
        bytes_add_char(&text, *parser->next++);
    }
    const Bytes *chosen = keeps_case(type, bytes_text(&text)) ? &text : &upper;
    const char *copy = arena_copy(&parser->command->arena, bytes_text(chosen), chosen->length);
    bytes_free(&text);
    bytes_free(&upper);
    return copy;
}

static Status parse_named(Parser *parser, Address entities, Status unknown, Item *item);

static Status parse_value(Parser *parser, Item *owner, Item **value) {
    const CliEntity *entity = owner->entity;
    Arena *arena = &parser->command->arena;
    peek(parser);
    const char *start = parser->next;
    *value = ARENA_NEW(arena, Item);
    if (entity->keywords) {
        TRY(parse_named(parser, entity->keywords, CLI$_IVKEYW, *value));
        char *text = arena_copy(arena, start,
                                text_trimmed((Text){(char *)start, parser->next - start}).length);
        memcpy(text, copy_upcased(parser, start, name_length(start)), name_length(start));
        (*value)->text = text;
    } else if (entity->type == CLI_REST_OF_LINE) {
        parser->next += strlen(start);
        (*value)->text = arena_copy(arena, start, text_trimmed(text_from(start)).length);
    } else {
        (*value)->text = scan_value(parser, entity->type);
        Status status = parser->next == start ? CLI$_VALREQ
                                              : value_convert(arena, entity->type, &(*value)->text);
        if (!succeeded(status))
            return fail(parser, status, start, parser->next - start);
    }
    append(&owner->values, *value);
    return SS$_NORMAL;
}

/* Takes a "," or "+" after a value, if there is one. */
static Status parse_separator(Parser *parser, const CliEntity *entity, Item *value,
                              Status no_list) {
    char separator = peek(parser);
    if (separator != ',' && separator != '+')
        return SS$_NORMAL;
    if (!(entity->flags & (separator == ',' ? CLI_LIST : CLI_CONCATENATE)))
        return fail(parser, separator == ',' ? no_list : CLI$_NOCCAT, parser->next, 1);
    value->separator = *parser->next++;
    return SS$_NORMAL;
}

static Status parse_values(Parser *parser, Item *item) {
    Item *value;
    bool own_parentheses = item->entity->type == CLI_PARENTHESIZED &&
                           !(item->entity->flags & CLI_LIST && !strncmp(parser->next, "((", 2));
    if (own_parentheses || !take(parser, "("))
        return parse_value(parser, item, &value);
    do {
        TRY(parse_value(parser, item, &value));
        TRY(parse_separator(parser, item->entity, value, CLI$_ONEVAL));
    } while (value->separator);
    return take(parser, ")") ? SS$_NORMAL : fail_here(parser, CLI$_NOPAREN);
}

static void change_syntax(CliSyntax *syntax, const CliSyntax *other) {
    syntax->routine = other->routine ? other->routine : syntax->routine;
    syntax->parameters = other->flags & CLI_OWN_PARAMETERS ? other->parameters : syntax->parameters;
    syntax->qualifiers = other->flags & CLI_OWN_QUALIFIERS ? other->qualifiers : syntax->qualifiers;
    syntax->disallows = other->flags & CLI_OWN_DISALLOWS ? other->disallows : syntax->disallows;
}

/* A qualifier without its slash, or a keyword. */
static Status parse_named(Parser *parser, Address entities, Status unknown, Item *item) {
    const char *word = parser->next;
    size_t length = name_length(word);
    unsigned matches = find_entity(entities, word, length, item);
    if (matches != 1 || parser->depth == DEEPEST_KEYWORD)
        return length ? fail(parser, matches ? CLI$_ABKEYW : unknown, word, length)
                      : fail_here(parser, unknown);
    parser->next += length;
    uint32_t flags = item->entity->flags;
    if (item->negated && !(flags & CLI_NEGATABLE))
        return fail(parser, CLI$_NOTNEG, word, length);
    if (item->entity->syntax && !item->negated && parser->next > parser->settled) {
        parser->settled = parser->next;
        change_syntax(&parser->command->syntax, at(item->entity->syntax));
        return SYNTAX_CHANGED;
    }
    if (!take(parser, "=:")) {
        parser->next = word + length;
        return flags & CLI_REQUIRED && !item->negated ? fail(parser, CLI$_VALREQ, word, length)
                                                      : SS$_NORMAL;
    }
    if (item->negated || !(flags & CLI_VALUE))
        return fail(parser, CLI$_NOVALU, word, length);
    parser->depth++;
    Status status = parse_values(parser, item);
    parser->depth--;
    return status;
}

void command_take_default(Command *command, Item *item) {
    const CliEntity *entity = item->entity;
    Parser parser = {command, string_at(entity->default_value), (char *)UINTPTR_MAX, 0};
    if (item->values || !parser.next)
        return;
    item->has_default_values = true;
    bool is_structured =
        entity->keywords || entity->type == CLI_DATETIME || entity->flags & CLI_LIST;
    if (is_structured && entity->flags & CLI_LIST && *parser.next != '(')
        parser.next = arena_format(&command->arena, "(%s)", parser.next);
    if (!is_structured || !succeeded(parse_values(&parser, item)) || peek(&parser)) {
        item->values = ARENA_NEW(&command->arena, Item);
        item->values->text = string_at(entity->default_value);
    }
}

/* ---- The command ---- */

/* One that the new syntax lacks is dropped if it came before the change. */
static Status parse_qualifier(Parser *parser, Item *after_value) {
    static const CliEntity ignored = {.flags = CLI_VALUE | CLI_LIST};
    Command *command = parser->command;
    Item *item = ARENA_NEW(&command->arena, Item);
    parser->next++;
    const char *word = parser->next += strspn(parser->next, " \t");
    size_t length = name_length(word);
    if (!length)
        return fail(parser, CLI$_NOKEYW, "/", 1);
    if (word < parser->settled && !find_entity(command->syntax.qualifiers, word, length, item)) {
        parser->next += length;
        return take(parser, "=:") ? parse_values(parser, &(Item){.entity = &ignored}) : SS$_NORMAL;
    }
    TRY(parse_named(parser, command->syntax.qualifiers,
                    command->syntax.qualifiers ? CLI$_IVQUAL : CLI$_NOQUAL, item));
    uint32_t flags = item->entity->flags;
    if (!after_value && !(flags & CLI_GLOBAL))
        return fail(parser, CLI$_IVQLOC, word, length);
    append(after_value && flags & CLI_LOCAL ? &after_value->qualifiers : &command->qualifiers,
           item);
    return SS$_NORMAL;
}

static Status parse_qualifiers(Parser *parser, Item *after_value) {
    while (peek(parser) == '/' &&
           !(isblank((unsigned char)parser->next[-1]) && starts_path(parser)))
        TRY(parse_qualifier(parser, after_value));
    return SS$_NORMAL;
}

static Status parse_parameter(Parser *parser, const CliEntity *entity) {
    Item *item = ARENA_NEW(&parser->command->arena, Item), *value;
    item->entity = entity;
    append(&parser->command->parameters, item);
    do {
        if (!peek(parser) || (strchr(",)=", *parser->next) && entity->type != CLI_REST_OF_LINE))
            return fail_here(parser, peek(parser) ? CLI$_PARMDEL : CLI$_NULFIL);
        TRY(parse_value(parser, item, &value));
        TRY(parse_qualifiers(parser, value));
        TRY(parse_separator(parser, entity, value, CLI$_NOLIST));
    } while (value->separator);
    return SS$_NORMAL;
}

/* The rest of the line is not looked into for qualifiers that the verb does not have. */
static Status parse_after_verb(Parser *parser) {
    Command *command = parser->command;
    const CliEntity *entity = at(command->syntax.parameters);
    command->parameters = command->qualifiers = NULL;
    if (!entity || entity->type != CLI_REST_OF_LINE || command->syntax.qualifiers ||
        parser->settled > parser->next)
        TRY(parse_qualifiers(parser, NULL));
    for (; peek(parser); entity = at(entity->next)) {
        if (!entity)
            return fail_here(parser, CLI$_MAXPARM);
        TRY(parse_parameter(parser, entity));
    }
    command->missing = entity;
    return entity && entity->flags & CLI_REQUIRED ? CLI$_INSFPRM : command_check_disallows(command);
}

Status command_parse(Command *command, const CliTable *table, Text line) {
    Arena earlier = command->arena;
    *command = (Command){.verb = ""};
    command->line =
        arena_copy(&command->arena, line.length ? line.data : "", text_trimmed(line).length);
    arena_free(&earlier);
    Parser parser = {command, command->line, command->line, 0};
    if (take(&parser, "$") && !isblank((unsigned char)*parser.next))
        parser.next--;
    if (!peek(&parser))
        return CLI$_NOCOMD;
    Address found = 0;
    size_t length = name_length(parser.next);
    unsigned matches = find_name(table->verbs, parser.next, length, &found);
    if (matches != 1)
        return length ? fail(&parser, matches ? CLI$_ABVERB : CLI$_IVVERB, parser.next, length)
                      : fail_here(&parser, CLI$_IVVERB);
    const CliVerb *verb = at(found);
    command->verb = arena_format(&command->arena, "%.4s", string_at(verb->name));
    command->syntax = *(const CliSyntax *)at(verb->syntax);
    const char *after_verb = parser.next + length;
    Status status;
    do {
        parser.next = after_verb;
        status = parse_after_verb(&parser);
    } while (status == SYNTAX_CHANGED);
    return succeeded(status) ? CLI$_NORMAL : status;
}
