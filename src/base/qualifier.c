/* Parses DCL qualifiers and Unix options into one list of arguments. */
#include "base/qualifier.h"

#include "base/bytes.h"
#include "base/filespec.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

typedef struct Parser {
    CommandLine *line;
    const Option *options;
    char **next;
} Parser;

/* ---- Abbreviations ---- */

typedef struct Choice {
    int index;
    bool negated, exact;
} Choice;

static void consider_spelling(Choice *choice, int index, const char *name, const char *word,
                              size_t length, bool negated) {
    if (choice->exact || length == 0 || strncasecmp(name, word, length) != 0)
        return;
    bool exact = name[length] == '\0';
    bool first = choice->index == KEYWORD_UNKNOWN;
    *choice = (Choice){exact || first ? index : KEYWORD_AMBIGUOUS, negated, exact};
}

static void consider(Choice *choice, int index, const char *name, const char *word, size_t length,
                     bool negatable) {
    consider_spelling(choice, index, name, word, length, false);
    if (negatable && length > 2 && strncasecmp(word, "NO", 2) == 0)
        consider_spelling(choice, index, name, word + 2, length - 2, true);
}

int qualifier_keyword(const char *word, const char *const *keywords, bool *negated) {
    Choice choice = {.index = KEYWORD_UNKNOWN};
    for (int i = 0; keywords[i]; i++)
        consider(&choice, i, keywords[i], word, strcspn(word, "=:"), negated != NULL);
    if (negated)
        *negated = choice.negated;
    return choice.index;
}

static size_t name_length(const char *text) {
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_' || text[length] == '$')
        length++;
    return length;
}

/* `text` follows a slash. */
static Choice choose_qualifier(const Option *options, const char *text) {
    Choice choice = {.index = KEYWORD_UNKNOWN};
    size_t length = name_length(text);
    if (text[length] && !strchr("/=:+,", text[length]))
        return choice;
    for (int i = 0; options[i].qualifier || options[i].flag; i++)
        if (options[i].qualifier)
            consider(&choice, i, options[i].qualifier, text, length, true);
    return choice;
}

/* ---- DCL ---- */

static bool exists(Parser *parser, const char *path, size_t length) {
    return access(arena_copy(&parser->line->arena, path, length), F_OK) == 0;
}

/* Returns the first of `stops` that is outside quotes and parentheses, or the end. */
static const char *find_unnested(const char *text, const char *stops) {
    bool quoted = false;
    for (int depth = 0; *text; text++) {
        if (*text == '"')
            quoted = !quoted;
        else if (quoted)
            continue;
        else if (depth == 0 && strchr(stops, *text))
            break;
        else
            depth += (*text == '(') - (*text == ')');
    }
    return text;
}

static const char *unquoted(Arena *arena, const char *text, const char *end) {
    if (end - text < 2 || *text != '"' || end[-1] != '"')
        return arena_copy(arena, text, end - text);
    char *copy = arena_alloc(arena, end - text), *out = copy;
    for (text++, end--; text < end; text++) {
        *out++ = *text;
        text += text[0] == '"' && text[1] == '"';
    }
    return copy;
}

/* Whether `slash` starts qualifiers, rather than going on with the path that starts at `path`. */
static bool starts_qualifiers(Parser *parser, const char *path, const char *slash) {
    if (choose_qualifier(parser->options, slash + 1).index == KEYWORD_UNKNOWN)
        return false;
    char *typed = arena_format(&parser->line->arena, "%.*s/.", (int)(slash - path), path);
    char folder[FILESPEC_PATH_SIZE];
    return filespec_expand_home(typed, folder) != FILESPEC_OK || access(folder, F_OK) != 0;
}

/* Returns where a file name or a value ends: at a qualifier, or at one of `stops`. */
static const char *end_of_value(Parser *parser, const char *value, const char *stops) {
    const char *end = find_unnested(value, stops);
    while (*end == '/' && (end == value || !starts_qualifiers(parser, value, end)))
        end = find_unnested(end + 1, stops);
    return end;
}

/* After a parameter, a value also ends where the next file begins: A/DEFINE=X,B. */
static const char *end_of_qualifier(Parser *parser, const char *value, int parameter) {
    if (parameter < 0 || parser->line->files_are_written)
        return end_of_value(parser, value, "/");
    const char *end = end_of_value(parser, value, "/+,");
    while (*end == '+' && (!end[1] || strchr("0123456789+.", end[1])))
        end = end_of_value(parser, end + 1, "/+,");
    return end;
}

static bool refuse(Parser *parser, const char *why, const char *what, size_t length) {
    parser->line->error = arena_format(&parser->line->arena, "%s '%.*s'", why, (int)length, what);
    return false;
}

/* qualifier = "/" name [("=" | ":") value]. Returns what follows, or NULL after an error. */
static const char *parse_qualifier(Parser *parser, const char *slash, int parameter) {
    Choice choice = choose_qualifier(parser->options, slash + 1);
    const char *end = slash + 1 + name_length(slash + 1), *problem = NULL;
    size_t length = end - slash;
    if (choice.index < 0) {
        bool unknown = choice.index == KEYWORD_UNKNOWN;
        refuse(parser, unknown ? "unrecognized qualifier" : "ambiguous qualifier", slash, length);
        return NULL;
    }
    const Option *option = &parser->options[choice.index];
    Argument argument = {option->id, choice.negated, .is_qualifier = true, .parameter = parameter};
    if (*end == '=' || *end == ':') {
        const char *value = end + 1;
        bool is_path = *value == '/' || exists(parser, value, strlen(value));
        end = is_path ? value + strlen(value) : end_of_qualifier(parser, value, parameter);
        argument.value = unquoted(&parser->line->arena, value, end);
    }
    if (argument.value && (option->takes == TAKES_NOTHING ||
                           (choice.negated && option->takes != TAKES_OPTIONAL_EVEN_NEGATED)))
        problem = "no value is allowed for";
    else if (argument.value ? !*argument.value : option->takes == TAKES_VALUE && !choice.negated)
        problem = "a value is needed for";
    if (problem) {
        refuse(parser, problem, slash, length);
        return NULL;
    }
    VEC_PUSH(&parser->line->arguments, argument);
    return end;
}

static void add_parameter(Parser *parser, const char *value, bool joined) {
    VEC_PUSH(&parser->line->arguments,
             (Argument){ARGUMENT_PARAMETER, .joined = joined, .parameter = -1, .value = value});
}

/* A mistyped qualifier has no dot and no folder; a file yet to be made has one or the other. */
static bool is_absolute_path(Parser *parser, const char *text) {
    size_t first = 1 + strcspn(text + 1, "/=");
    if (text[first] == '/' && exists(parser, text, first))
        return true;
    if (choose_qualifier(parser->options, text + 1).index != KEYWORD_UNKNOWN)
        return false;
    return !strchr(text, '=') && strchr(text, '.');
}

static const char *end_of_file(Parser *parser, const char *file) {
    const char *end = end_of_value(parser, file, parser->line->files_are_written ? "/" : "/+,");
    bool is_path = memchr(file, '/', (size_t)(end - file)) && *file != '"';
    return parser->line->files_are_written && !is_path ? end_of_value(parser, file, "/,") : end;
}

/* argument = {qualifier} | file {qualifier} {("+" | ",") file {qualifier}} */
static bool parse_dcl(Parser *parser, const char *text) {
    int parameter = -1;
    bool file_is_next = *text != '/' || is_absolute_path(parser, text), joined = false;
    while (text && *text) {
        if (*text == ',' || (*text == '+' && !parser->line->files_are_written)) {
            joined = *text++ == '+';
            file_is_next = true;
        } else if (file_is_next) {
            const char *end = end_of_file(parser, text);
            parameter = (int)parser->line->arguments.count;
            add_parameter(parser, unquoted(&parser->line->arena, text, end), joined);
            text = end;
            file_is_next = false;
        } else {
            text = parse_qualifier(parser, text, parameter);
        }
    }
    return text != NULL;
}

void command_line_split_list(CommandLine *line, const char *value, Strings *items) {
    size_t length = strlen(value);
    if (length < 2 || value[0] != '(' || value[length - 1] != ')') {
        VEC_PUSH(items, value);
        return;
    }
    for (const char *item = arena_copy(&line->arena, value + 1, length - 2); *item;) {
        item += strspn(item, " ");
        const char *end = find_unnested(item, ",");
        VEC_PUSH(items, unquoted(&line->arena, item, end));
        item = end + (*end == ',');
    }
}

/* ---- Unix ---- */

static bool is_long(const Option *option) {
    return option->flag[1] == '-';
}

/* A value follows a single letter, or a comma, directly: -lm and -Wl,-s. */
static bool takes_equals(const Option *option) {
    return strlen(option->flag) > 2 && !strchr(option->flag, ',');
}

/* Whether `text` spells `option`; if so fills in the negation and any attached value. */
static bool spells(const Option *option, const char *text, Argument *argument) {
    size_t length = strlen(option->flag);
    if (is_long(option) && strncmp(text, "--no-", 5) == 0 && !strcmp(text + 5, option->flag + 2)) {
        argument->negated = true;
        return true;
    }
    if (strncmp(text, option->flag, length) != 0)
        return false;
    if (text[length] == '\0')
        return true;
    bool needs_equals = takes_equals(option);
    if (option->takes == TAKES_NOTHING || (needs_equals && text[length] != '='))
        return false;
    argument->value = text + length + needs_equals;
    return true;
}

static bool parse_flag(Parser *parser, const char *text) {
    const Option *best = NULL;
    Argument chosen = {0};
    for (const Option *option = parser->options; option->qualifier || option->flag; option++) {
        Argument argument = {option->id, .parameter = -1};
        if (option->flag && spells(option, text, &argument) &&
            (!best || strlen(option->flag) > strlen(best->flag))) {
            best = option;
            chosen = argument;
        }
    }
    if (!best)
        return refuse(parser, "unrecognized option", text, strlen(text));
    if (best->takes == TAKES_VALUE && !chosen.value && !chosen.negated) {
        if (!*parser->next)
            return refuse(parser, "a value is needed for", text, strlen(text));
        chosen.value = *parser->next++;
    }
    VEC_PUSH(&parser->line->arguments, chosen);
    return true;
}

bool command_line_parse(CommandLine *line, const Option *options, char **argv) {
    Parser parser = {line, options, argv + (*argv != NULL)};
    for (bool good = true; *parser.next;) {
        const char *text = *parser.next++;
        if (strcmp(text, "--") == 0) {
            line->rest = parser.next;
            break;
        }
        if (text[0] == '-' && text[1])
            good = parse_flag(&parser, text);
        else if (access(text, F_OK) == 0)
            add_parameter(&parser, text, false);
        else
            good = parse_dcl(&parser, text);
        if (!good)
            return false;
    }
    return true;
}

void command_line_free(CommandLine *line) {
    VEC_FREE(&line->arguments);
    arena_free(&line->arena);
}

/* ---- Help ---- */

static void add_spelling(Bytes *text, const Option *option, const char *name, const char *joint) {
    const char *value = option->value_name ? option->value_name : "VALUE";
    bytes_add_text(text, name);
    if (option->takes == TAKES_VALUE)
        bytes_printf(text, "%s%s", *joint || strchr(name, ',') ? joint : " ", value);
    else if (option->takes != TAKES_NOTHING)
        bytes_printf(text, "[%s%s]", joint, value);
}

void options_print_help(const Option *options, FILE *stream) {
    enum { COLUMN = 30 };
    for (const Option *option = options; option->qualifier || option->flag; option++) {
        if (!option->help)
            continue;
        Bytes text = {0};
        if (option->flag)
            add_spelling(&text, option, option->flag, is_long(option) ? "=" : "");
        if (option->flag && option->qualifier)
            bytes_printf(&text, ", /%s", option->qualifier);
        else if (option->qualifier) {
            bytes_add_char(&text, '/');
            add_spelling(&text, option, option->qualifier, "=");
        }
        if (text.length > COLUMN)
            bytes_printf(&text, "\n  %*s", COLUMN, "");
        fprintf(stream, "  %-*s %s\n", COLUMN, bytes_text(&text), option->help);
        bytes_free(&text);
    }
}
