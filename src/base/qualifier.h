/* Reads a command line that mixes DCL qualifiers with Unix options, from one table.
 *
 * Qualifiers come in any case, abbreviated, negated (/NOLIST), joined (/NODISP/NOSEC) or attached
 * to a parameter (MAIN.MAR/LIST). An argument that names an existing file is a file. A value that
 * starts with a slash, or is quoted, is a path. */
#pragma once

#include "base/arena.h"
#include "base/vec.h"

#include <stdbool.h>
#include <stdio.h>

typedef enum {
    TAKES_NOTHING,
    TAKES_OPTIONAL,
    TAKES_VALUE,
    TAKES_OPTIONAL_EVEN_NEGATED
} OptionTakes;

/* A table ends with a row that has neither `qualifier` nor `flag`. */
typedef struct Option {
    int id;                /* the caller's own; not negative */
    const char *qualifier; /* "LIST", or NULL */
    /* "--list" (=VALUE, or the next argument if TAKES_VALUE; negated as --no-list), "-o" (the value
     * attached, or the next argument if TAKES_VALUE), "-fsyntax-only", or NULL */
    const char *flag;
    OptionTakes takes;
    const char *value_name; /* for the help: "FILE" */
    const char *help;       /* NULL leaves the row out of the help */
} Option;

enum { ARGUMENT_PARAMETER = -1 };

typedef struct Argument {
    int id; /* an option's, or ARGUMENT_PARAMETER */
    bool negated;
    bool is_qualifier; /* spelled the DCL way */
    bool joined;       /* a parameter that follows a plus sign: the B of A+B */
    int parameter;     /* for a qualifier attached to a parameter, that one's index; otherwise -1 */
    const char *value; /* without quotes; NULL if there is none */
} Argument;

typedef struct CommandLine {
    VEC(Argument) arguments; /* in the order given */
    char **rest;             /* what follows "--", ending with NULL; NULL if there is no "--" */
    const char *error;       /* why parsing failed */
    /* Set before parsing: "+" is then part of a name, and so is "," in a Unix path. */
    bool files_are_written;
    Arena arena;
} CommandLine;

/* Parses argv[1] onward into a zeroed `line`, which must be freed even after a failure. */
bool command_line_parse(CommandLine *line, const Option *options, char **argv);
void command_line_free(CommandLine *line);

/* Appends the items of "(A,B=(C,D))", or a lone value, to `items`. They live as long as `line`. */
void command_line_split_list(CommandLine *line, const char *value, Strings *items);

enum { KEYWORD_UNKNOWN = -1, KEYWORD_AMBIGUOUS = -2 };
/* Returns the index in the NULL-ended `keywords` of the one that `word` abbreviates in any case.
 * Anything from "=" or ":" on is ignored. With `negated`, a leading NO is allowed and reported. */
int qualifier_keyword(const char *word, const char *const *keywords, bool *negated);

void options_print_help(const Option *options, FILE *stream);
