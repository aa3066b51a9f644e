/* What an engine was asked to do: the qualifiers of EDIT/TPU, which GET_INFO reports. */
#pragma once

#include "base/qualifier.h"

/* A qualifier that can be absent, given with or without a file name, or negated. */
typedef struct Choice {
    bool is_given, is_negated;
    const char *file; /* NULL if none was named */
} Choice;

typedef enum {
    CHARACTERS_DETECTED,
    CHARACTERS_DEC_MCS,
    CHARACTERS_LATIN1,
    CHARACTERS_GENERAL
} CharacterSet;

typedef struct Invocation {
    CommandLine line; /* owns the strings */
    Strings files, statements;
    Choice section, command, initialization, output, journal, call_user;
    Choice create, modify, read_only, write, recover, start, work;
    int start_record, start_character;
    CharacterSet character_set;
    bool display;
    bool messages_to_stderr; /* because the text is going to standard output */
} Invocation;
