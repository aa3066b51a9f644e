/* A command line that has been parsed against a command table. */
#pragma once

#include "base/arena.h"
#include "base/clitable.h"
#include "core/routine.h"

enum { DEEPEST_KEYWORD = 8 };

/* A parameter or qualifier as it was given, or one of their values. */
typedef struct Item {
    const CliEntity *entity; /* NULL for a value that is not a keyword */
    const char *text;        /* of a value */
    bool negated, has_default_values;
    char separator; /* "," or "+" if another value follows */
    struct Item *values;
    struct Item *qualifiers; /* those placed after a parameter's value */
    struct Item *next;
    struct Item *fetched; /* the value that CLI$GET_VALUE gave last */
} Item;

typedef struct {
    Arena arena;
    const char *line, *verb;
    CliSyntax syntax;
    Item *parameters, *qualifiers;
    Item *defaults; /* for entities that are present by default */
    const CliEntity *last_asked;
    const Item *context;      /* the parameter value fetched last, for local qualifiers */
    const CliEntity *missing; /* with CLI$_INSFPRM */
    const char *culprit;      /* after a failure, the text to show; may be NULL */
} Command;

static inline const char *string_at(Address address) {
    return at(address);
}

#define EACH_ENTITY(entity, first)                                                                 \
    for (const CliEntity *entity = at(first); entity; entity = at(entity->next))

/* parse.c. `command` is zeroed, or holds an earlier command, which is forgotten. */
Status command_parse(Command *command, const CliTable *table, Text line);
/* Gives an item the values of its entity's default. */
void command_take_default(Command *command, Item *item);

/* values.c: checks a value against its type and puts it in DCL's standard form. */
Status value_convert(Arena *arena, CliValueType type, const char **text);

/* query.c */
Status command_check_disallows(Command *command);
/* Returns CLI$PRESENT's status, or CLI$_ENTNF. */
Status command_present(Command *command, const char *path);
/* Returns CLI$GET_VALUE's status, or CLI$_ENTNF. */
Status command_next_value(Command *command, const char *path, const char **text);
